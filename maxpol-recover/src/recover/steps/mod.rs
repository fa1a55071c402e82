//! Surfaces that keep their depth steps.

mod links;
mod rounds;

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use maxpol_core::__internal::scale_f64;
use maxpol_core::{Float, Scheme};
use ndarray::{Array2, ArrayRef2, ArrayRef3, Axis};

use self::links::{Links, Tangent};
use self::rounds::Rounds;
use super::camera::{Camera, facing_axes, require_vectors};
use super::error::Error;
use super::options::Watcher;
use super::support::Support;
use super::surface::Surface;
use super::units::power_of_two;
use crate::room::require_room;
use crate::vectors::{largest, zeroed};

/// A link is a step if its jump, in pixel widths, is larger than this.
const SMALLEST_STEP: f64 = 1.5;
/// Beyond this ratio of the spacings, a pixel's width means nothing.
const MAX_ASPECT: f64 = 1e6;
/// The most numbers that a solve holds for each valid pixel, and for each of the whole surface.
const VALID_ROOM: usize = 60;
const SURFACE_ROOM: usize = 4;
/// Rises below this make no step, and the heights are proportional to them. Smaller ones are scaled up to it, so
/// that their squares do not vanish.
const GENTLE: f64 = 1.0 / (1_u64 << 30) as f64;

/// Recovers a surface with occluding edges, which least squares would bend. It is of second order.
///
/// ```
/// use maxpol_core::ndarray::Array2;
/// use maxpol_recover::recover::KeepSteps;
///
/// // A wedge rises from a floor towards the right, with a wall along its upper side.
/// let gx = Array2::from_shape_fn([40, 40], |(y, x)| if y >= 20 && x >= 20 { 0.5 } else { 0.0 });
/// let gy = Array2::from_shape_fn([40, 40], |(y, x)| if y == 19 && x >= 20 { 0.3 * (x as f64 - 19.5) } else { 0.0 });
/// let stepped = KeepSteps::new().solve_gradients(&gy, &gx)?;
/// let heights = stepped.surface.heights();
/// assert!((heights[[30, 39]] - heights[[10, 39]] - 9.75).abs() < 0.3);
/// # Ok::<(), maxpol_recover::recover::Error>(())
/// ```
#[must_use]
pub struct KeepSteps<'a> {
    spacing: [f64; 2],
    mask: Option<&'a ArrayRef2<bool>>,
    weights: Option<&'a ArrayRef2<f64>>,
    watcher: Watcher<'a>,
}

/// A surface with the steps that were found in it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stepped {
    /// Through a camera, its heights are the logarithm of the depth. Its residual leaves out the steps.
    pub surface: Surface<f64>,
    /// For each axis, the jump in height from each pixel to the next one, beyond what the slopes explain.
    /// It is zero where there is no step.
    pub steps: [Array2<f64>; 2],
    /// How many normals were edge-on or facing away, and were turned just enough to face the viewer.
    pub turned: usize,
}

impl<'a> KeepSteps<'a> {
    /// With a spacing of one, and no mask.
    pub fn new() -> Self {
        Self { spacing: [1.0; 2], mask: None, weights: None, watcher: Watcher::default() }
    }

    /// As [`Planner::spacing`](super::Planner::spacing), in the unit of the heights. A camera has no use for it.
    pub fn spacing(self, spacing: [f64; 2]) -> Self {
        Self { spacing, ..self }
    }

    /// As [`Planner::mask`](super::Planner::mask). Keep the grazing pixels in: they show where the steps are.
    pub fn mask(self, mask: &'a ArrayRef2<bool>) -> Self {
        Self { mask: Some(mask), ..self }
    }

    /// As [`Planner::weights`](super::Planner::weights).
    pub fn weights(self, weights: &'a ArrayRef2<f64>) -> Self {
        Self { weights: Some(weights), ..self }
    }

    /// As [`Options::progress`](super::Options::progress).
    pub fn progress(self, progress: impl FnMut(f64) -> ControlFlow<()> + 'a) -> Self {
        Self { watcher: Watcher::new(progress), ..self }
    }

    /// From slopes on the pixels, in units of the spacing. Those that are not finite are holes.
    ///
    /// # Errors
    /// If the shapes differ, a spacing or a weight is not usable, no pixel is left, or the solve is cancelled.
    pub fn solve_gradients<T: Float>(self, gy: &ArrayRef2<T>, gx: &ArrayRef2<T>) -> Result<Stepped, Error> {
        let found: [[usize; 2]; 2] = [gy.dim().into(), gx.dim().into()];
        if found[0] != found[1] {
            let shape = [gx.nrows(), gy.ncols()];
            return Err(Error::GradientShapes {
                sampling: super::sampling::Sampling::Resampled,
                expected: [shape; 2],
                found,
            });
        }
        let (mut support, (sides, unit)) = (self.support(found[0])?, self.sides()?);
        [gy, gx].iter().for_each(|gradient| support.restrict(gradient, |&slope| slope.into().is_finite()));
        self.solve(&support, sides, unit, |at| Tangent::of_slopes([gy[at].into(), gx[at].into()], sides))
    }

    /// From [normals](super::NormalMap::normals), seen through a `camera` or else along parallel rays.
    ///
    /// # Errors
    /// As [`solve_gradients`](Self::solve_gradients), and unless the normals have three components.
    pub fn solve_normals(self, normals: &ArrayRef3<f64>, camera: Option<&Camera>) -> Result<Stepped, Error> {
        let mut support = self.support(require_vectors(normals)?)?;
        support
            .restrict(&normals.map_axis(Axis(2), |normal| normal.fold(0.0, |sum, part| sum + part * part)), |square| {
                square.is_normal()
            });
        let normal = |at| facing_axes(normals, at).unwrap_or([0.0, 0.0, -1.0]);
        match camera {
            Some(camera) => self.solve(&support, [1.0; 2], camera.mean_focal_length().recip(), |at| {
                Tangent::through(camera, at, normal(at))
            }),
            None => self.sides().and_then(|(sides, unit)| {
                self.solve(&support, sides, unit, |at| Tangent::of_normal(normal(at), sides))
            }),
        }
    }

    fn support(&self, shape: [usize; 2]) -> Result<Support, Error> {
        Ok(Support::new(shape, self.mask, self.weights)?.unwrap_or_else(|| Support::full(shape)))
    }

    /// The sides of a pixel in pixel widths, and that width.
    fn sides(&self) -> Result<([f64; 2], f64), Error> {
        self.spacing.iter().try_for_each(|&step| scale_f64(step, 1).map(drop))?;
        let ([dy, dx], unit) =
            (self.spacing.map(f64::abs), self.spacing[0].abs().sqrt() * self.spacing[1].abs().sqrt());
        match dy.max(dx) / dy.min(dx) {
            ratio if ratio > MAX_ASPECT => Err(Error::Aspect { ratio, max: MAX_ASPECT }),
            _ => Ok((self.spacing.map(|step| step / unit), unit)),
        }
    }

    /// `unit` is the height of one pixel width.
    fn solve(
        mut self,
        support: &Support,
        sides: [f64; 2],
        unit: f64,
        tangent: impl Fn([usize; 2]) -> Tangent,
    ) -> Result<Stepped, Error> {
        let window = support.window(Scheme::Centered, [false; 2], None)?;
        let valid = window.pixels.iter().filter(|&&valid| valid).count();
        let surface_room = SURFACE_ROOM * window.whole[0] * window.whole[1];
        require_room(&[VALID_ROOM.saturating_mul(valid).saturating_add(surface_room)])?;
        let mut links = Links::new(&window, tangent, |at| support.weights().map_or(1.0, |weights| weights[at]));
        let steepest = largest(&links.rises);
        let factor = if steepest > 0.0 && steepest < GENTLE { power_of_two(steepest) / GENTLE } else { 1.0 };
        links.rises.iter_mut().for_each(|rise| *rise /= factor);
        let mut rounds = Rounds::new(&links, sides);
        rounds.run(&mut |done| self.watcher.report(done))?;

        let (mut steps, mut misfit, mut total) = ([(); 2].map(|()| Array2::zeros(window.whole)), 0.0, 0.0);
        for (((low, high, weight), rise), &axis) in links.graph.each().zip(&links.rises).zip(&links.axes) {
            let (jump, pixel) = (rounds.heights[high] - rounds.heights[low] - rise, links.pixels[low] as usize);
            let is_step = jump.abs() > SMALLEST_STEP;
            if is_step {
                steps[usize::from(axis)]
                    [[window.origin[0] + pixel / window.shape[1], window.origin[1] + pixel % window.shape[1]]] =
                    jump * unit;
            }
            (misfit, total) = (misfit + if is_step { 0.0 } else { weight * jump * jump }, total + weight * rise * rise);
        }
        let mut heights = zeroed(window.pixels.len())?;
        links
            .pixels
            .iter()
            .zip(&rounds.heights)
            .for_each(|(&pixel, height)| heights[pixel as usize] = height * factor * unit);
        if !(total.is_finite() && heights.iter().all(|height| height.is_finite())) {
            return Err(Error::Overflow);
        }
        self.watcher.report(1.0)?;
        let (regions, residual) = (window.regions(), if total > 0.0 { (misfit / total).sqrt() } else { 0.0 });
        let surface = Surface::free(window.surface(&regions, &heights, |_| None)?, residual, Some(Arc::new(regions)));
        Ok(Stepped { surface, steps, turned: links.clamped })
    }
}

impl Default for KeepSteps<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for KeepSteps<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("KeepSteps").field("spacing", &self.spacing).finish_non_exhaustive()
    }
}

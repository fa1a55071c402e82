//! The least-squares surface on any set of pixels, with optional weights.
//!
//! Each segment, an unbroken run of pixels in a row or column, has an operator of its own ([`segments`]). Conjugate
//! gradients solve the normal equations, with two preconditioners. Multigrid on the five-point
//! Laplacian ([`multigrid`]) matches the operator in the interior. An exact solve on the pixels
//! near the ends of segments ([`rim`]) removes the large and small eigenvalues of the edge rows.

mod convergence;
mod multigrid;
mod rim;
mod segments;
mod support;

use std::sync::Arc;

use ndarray::{Array2, ArrayView2};

use self::convergence::{Convergence, Verdict};
use self::multigrid::{Graph, Lattice, Multigrid};
use self::rim::Rim;
use self::segments::Segments;
pub(super) use self::support::Support;
use super::error::Error;
use super::grid::{Grid, Progress};
use super::regions::Regions;
use super::sampling::Sampling;
use super::surface::Surface;
use super::vectors::{add_scaled, dot, zeroed};

/// The error's energy norm, relative to the solution's, at which a solve stops.
const TOLERANCE: f64 = 1e-10;
/// The same for a correction, which is itself a small part of its surface.
const CORRECTION_TOLERANCE: f64 = 1e-6;
/// How far the energy that the steps add up to may differ from the solution's own.
const ENERGY_DRIFT: f64 = 1e-6;

pub(super) struct Masked {
    support: Support,
    axes: [Segments; 2],
    regions: Arc<Regions>,
    /// Absent for centered sampling, whose chequerboards a Laplacian cannot see.
    multigrid: Option<Multigrid>,
    rim: Option<Rim>,
}

impl Masked {
    /// With `gradients`, their missing values become holes too.
    pub(super) fn new(
        grid: &Grid,
        support: Support,
        gradients: Option<[ArrayView2<'_, f64>; 2]>,
    ) -> Result<Self, Error> {
        let (pixels, links) = support.links(grid, gradients)?;
        let axes = [
            Segments::new(grid, 0, &links[0], support.weights())?,
            Segments::new(grid, 1, &links[1], support.weights())?,
        ];
        let lattice = Lattice::new(grid.shape, [axes[0].stiffness()?, axes[1].stiffness()?]);
        let regions = Arc::new(Regions::new(&pixels, |pixel, visit| {
            lattice.neighbours(pixel, |neighbour, weight| {
                if weight > 0.0 {
                    visit(neighbour);
                }
            });
        }));
        let centered = grid.method.sampling() == Sampling::Centered;
        let rim = Rim::new(&axes, &regions, centered)?;
        if centered && rim.is_none() {
            return Err(Error::CenteredMask { pixels: regions.pixels() });
        }
        Ok(Self { support, axes, regions, multigrid: (!centered).then(|| Multigrid::new(lattice)), rim })
    }

    pub(super) fn support(&self) -> &Support {
        &self.support
    }

    /// Whether every gradient that this plan reads is finite.
    pub(super) fn covers(&self, gradients: [ArrayView2<'_, f64>; 2]) -> bool {
        self.support.covers(&self.axes[0].grid, gradients)
    }

    pub(super) fn solve(
        &self,
        gradients: [ArrayView2<'_, f64>; 2],
        progress: Progress<'_>,
    ) -> Result<Surface<f64>, Error> {
        let targets = [self.axes[0].targets(gradients[0])?, self.axes[1].targets(gradients[1])?];
        let (right, total) = self.descent(&targets, &zeroed(self.regions.len())?)?;
        let heights = self.conjugate_gradients(right, TOLERANCE, progress)?;
        let residual = if total == 0.0 { 0.0 } else { (self.descent(&targets, &heights)?.1 / total).sqrt() };

        Ok(Surface { heights: self.finish(heights)?, residual, regions: Some(Arc::clone(&self.regions)) })
    }

    pub(super) fn correction(
        &self,
        [gy, gx]: [Array2<f64>; 2],
        start: Array2<f64>,
        progress: Progress<'_>,
    ) -> Result<Array2<f64>, Error> {
        let targets = [self.axes[0].targets(gy.view())?, self.axes[1].targets(gx.view())?];
        drop((gy, gx));
        let (right, _) = self.descent(&targets, start.as_slice().ok_or(crate::Error::Internal)?)?;
        drop((targets, start));
        self.finish(self.conjugate_gradients(right, CORRECTION_TOLERANCE, progress)?)
    }

    /// `D' W (g - D z)`, and the weighted sum of squares of `g - D z`.
    fn descent(&self, targets: &[Vec<f64>; 2], heights: &[f64]) -> Result<(Vec<f64>, f64), Error> {
        let (mut descent, mut misfit) = (zeroed(heights.len())?, 0.0);
        for (segments, targets) in self.axes.iter().zip(targets) {
            misfit += segments.accumulate(heights, Some(targets), &mut descent)?;
        }
        Ok((descent, misfit))
    }

    fn finish(&self, mut heights: Vec<f64>) -> Result<Array2<f64>, Error> {
        let means = self.regions.means(heights.iter().copied());
        for (pixel, height) in heights.iter_mut().enumerate() {
            *height = self.regions.of(pixel).map_or(f64::NAN, |region| *height - means[region]);
        }
        Ok(Array2::from_shape_vec(self.axes[0].grid.shape, heights).map_err(|_| crate::Error::Internal)?)
    }

    /// `product = -D' W D x`, and the energy `x' D' W D x`.
    fn negated_product(&self, x: &[f64], product: &mut [f64]) -> Result<f64, Error> {
        product.fill(0.0);
        Ok(self.axes[0].accumulate(x, None, product)? + self.axes[1].accumulate(x, None, product)?)
    }

    /// The flexible form, because the multigrid cycle is not exactly linear. The rim is solved
    /// first, and each direction keeps its residual zero.
    fn conjugate_gradients(
        &self,
        mut residual: Vec<f64>,
        tolerance: f64,
        progress: Progress<'_>,
    ) -> Result<Vec<f64>, Error> {
        let vector = || zeroed(residual.len());
        let (mut heights, mut preconditioned, mut direction, mut product) =
            (vector()?, vector()?, vector()?, vector()?);
        let mut work = self.multigrid.as_ref().map(Multigrid::workspace).unwrap_or_default();
        let mut gained_energy = 0.0;
        if let Some(rim) = &self.rim {
            rim.relax(&residual, &mut heights);
            gained_energy = self.negated_product(&heights, &mut product)?;
            add_scaled(&mut residual, 1.0, &product);
        }
        let (mut convergence, mut direction_energy) = (Convergence::new(tolerance), f64::INFINITY);
        while convergence.is_on_pace() {
            match &self.multigrid {
                Some(multigrid) => multigrid.cycle(&residual, &mut preconditioned, &mut work),
                None => preconditioned.fill(0.0),
            }
            if let Some(rim) = &self.rim {
                rim.relax(&residual, &mut preconditioned);
            }
            let missing_energy = dot(&residual, &preconditioned).abs();
            match convergence.step(gained_energy, missing_energy) {
                Verdict::Overflow => return Err(Error::Overflow),
                Verdict::Going { done } => progress(done),
                Verdict::Converged => {
                    // The estimate rests on recurrences, so check it against the solution's own energy.
                    let energy = self.negated_product(&heights, &mut product)?;
                    let error = (energy - gained_energy).abs() / gained_energy.max(f64::MIN_POSITIVE);
                    let steps = convergence.steps;
                    return if error < ENERGY_DRIFT { Ok(heights) } else { Err(Error::NotConverged { steps, error }) };
                }
            }
            // This much of the last direction makes the new one conjugate to it.
            let kept = dot(&preconditioned, &product) / direction_energy;
            direction.iter_mut().zip(&preconditioned).for_each(|(direction, new)| *direction = new + kept * *direction);
            direction_energy = self.negated_product(&direction, &mut product)?;
            if direction_energy <= 0.0 {
                break;
            }
            let length = dot(&residual, &direction) / direction_energy;
            add_scaled(&mut heights, length, &direction);
            add_scaled(&mut residual, length, &product);
            gained_energy += length * length * direction_energy;
        }
        Err(Error::NotConverged { steps: convergence.steps, error: convergence.error })
    }
}

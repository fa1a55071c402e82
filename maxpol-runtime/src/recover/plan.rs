//! Fits a method to a shape, checks each frame, and chooses the solver.

use std::fmt;
use std::ops::ControlFlow;

use ndarray::{Array2, ArrayRef2, ArrayView2, CowArray, Ix2};

use super::error::Error;
use super::grid::{Grid, Progress};
use super::masked::Masked;
use super::method::Method;
use super::options::Options;
use super::rectangle::Rectangle;
use super::sampling::Sampling;
use super::support::Support;
use super::surface::Surface;
use super::vectors::{PIECE, largest_of_all, on_pieces};
use crate::base::{Float, Floats, Scheme, scale_f64};
use crate::engine::constant::typed;

const TINY: f64 = 1e-100;
/// The solvers square the ratio of the spacings.
const MAX_ASPECT: f64 = 1e50;

/// The options of a [`Plan`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Planner<'a> {
    method: &'a Method,
    shape: [usize; 2],
    spacing: [f64; 2],
    periodic: bool,
    mask: Option<&'a ArrayRef2<bool>>,
    weights: Option<&'a ArrayRef2<f64>>,
}

impl Method {
    /// Starts a plan for surfaces of `shape`, `[height, width]`.
    pub fn planner(&self, shape: [usize; 2]) -> Planner<'_> {
        Planner { method: self, shape, spacing: [1.0; 2], periodic: false, mask: None, weights: None }
    }

    /// Plans and solves one frame, whose pixels lie `[dy, dx]` apart.
    ///
    /// # Errors
    /// As [`Planner::plan`] and [`Plan::solve`].
    pub fn solve<T: Float>(
        &self,
        gy: &ArrayRef2<T>,
        gx: &ArrayRef2<T>,
        spacing: [f64; 2],
    ) -> Result<Surface<T>, Error> {
        self.planner([gx.nrows(), gy.ncols()]).spacing(spacing).plan()?.solve(gy, gx)
    }
}

impl<'a> Planner<'a> {
    /// The distances `[dy, dx]` between pixels; by default 1. A negative one is a descending axis.
    pub fn spacing(self, spacing: [f64; 2]) -> Self {
        Self { spacing, ..self }
    }

    /// Joins opposite edges, so that the surface tiles. Staggered gradients then have the
    /// surface's own shape: their last sample crosses the join, as `StaggeredForward` with
    /// [`Boundary::Wrap`](crate::Boundary::Wrap) gives it.
    pub fn periodic(self, periodic: bool) -> Self {
        Self { periodic, ..self }
    }

    /// Recovers only the pixels that are `true`. Gradients elsewhere are never read, and nor are
    /// staggered ones that do not lie between two such pixels.
    pub fn mask(self, mask: &'a ArrayRef2<bool>) -> Self {
        Self { mask: Some(mask), ..self }
    }

    /// How far to trust each pixel's gradients, as inverse variances. Only ratios matter. A weight
    /// of zero, or below 1e-30 of the largest, makes a hole.
    pub fn weights(self, weights: &'a ArrayRef2<f64>) -> Self {
        Self { weights: Some(weights), ..self }
    }

    /// Does the work that all frames of this shape share.
    ///
    /// # Errors
    /// If a spacing is zero or not finite, the mask or weights have another shape, a weight is
    /// negative or not finite, no pixel is left, or the mask is beyond the sampling or the radius.
    pub fn plan(self) -> Result<Plan, Error> {
        let Self { method, shape, spacing, periodic, mask, weights } = self;
        if crate::tensor::element_count::<f64>(&shape)? == 0 {
            return Err(Error::Empty);
        }
        for step in spacing {
            scale_f64(step, 1)?;
        }
        let unit = spacing[0].abs().min(spacing[1].abs());
        let ratio = spacing[0].abs().max(spacing[1].abs()) / unit;
        if ratio > MAX_ASPECT {
            return Err(Error::Aspect { ratio, max: MAX_ASPECT });
        }
        let grid = Grid { method: method.clone(), shape, spacing: spacing.map(|step| step / unit), periodic };
        let solver = match Support::new(shape, mask, weights)? {
            Some(support) => Solver::Masked(Box::new(Masked::new(&grid, support, None)?)),
            None => Solver::Rectangle(Box::new(Rectangle::new(&grid)?)),
        };
        Ok(Plan { grid, unit, solver })
    }
}

enum Solver {
    Rectangle(Box<Rectangle>),
    Masked(Box<Masked>),
}

/// A recovery fitted to one shape. It is `Send + Sync`, and serves any number of frames.
pub struct Plan {
    grid: Grid,
    unit: f64,
    solver: Solver,
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plan")
            .field("shape", &self.grid.shape)
            .field("sampling", &self.sampling())
            .finish_non_exhaustive()
    }
}

impl Plan {
    fn sampling(&self) -> Sampling {
        self.grid.method.sampling()
    }

    /// The shapes that `[gy, gx]` must have.
    pub fn gradient_shapes(&self) -> [[usize; 2]; 2] {
        let ([height, width], periodic) = (self.grid.shape, self.grid.periodic);
        let scheme = if periodic { Scheme::Centered } else { self.sampling().scheme() };
        [[scheme.output_len(height), width], [height, scheme.output_len(width)]]
    }

    /// The least-squares surface. It is solved to the accuracy of `f64` for either scalar.
    ///
    /// Gradients that are NaN or infinite are holes. A frame with holes that the mask does not
    /// cover is planned afresh.
    ///
    /// # Errors
    /// If the shapes are not the [`gradient_shapes`](Self::gradient_shapes), no pixel is left, or
    /// the iteration cannot fix every part of the surface.
    pub fn solve<T: Float>(&self, gy: &ArrayRef2<T>, gx: &ArrayRef2<T>) -> Result<Surface<T>, Error> {
        self.solve_with(gy, gx, Options::new())
    }

    /// As [`solve`](Self::solve), calling `progress` with the fraction done.
    ///
    /// # Errors
    /// As [`solve`](Self::solve).
    pub fn solve_with_progress<T: Float>(
        &self,
        gy: &ArrayRef2<T>,
        gx: &ArrayRef2<T>,
        mut progress: impl FnMut(f64),
    ) -> Result<Surface<T>, Error> {
        let report = |done| {
            progress(done);
            ControlFlow::Continue(())
        };
        self.solve_with(gy, gx, Options::new().progress(report))
    }

    /// As [`solve`](Self::solve), with a tolerance, a start, or a function that sees progress and can cancel.
    ///
    /// # Errors
    /// As [`solve`](Self::solve), and if an option is out of range or the solve is cancelled.
    pub fn solve_with<T: Float>(
        &self,
        gy: &ArrayRef2<T>,
        gx: &ArrayRef2<T>,
        options: Options<'_, T>,
    ) -> Result<Surface<T>, Error> {
        let Options { tolerance, start, mut watcher } = options;
        if let Some(tolerance) = tolerance.filter(|&tolerance| !(tolerance > 0.0 && tolerance < 1.0)) {
            return Err(Error::Tolerance { tolerance });
        } else if let Some(found) = start.map(|start| start.dim().into()).filter(|found| *found != self.grid.shape) {
            return Err(Error::PixelShape { what: "start", expected: self.grid.shape, found });
        }
        let (expected, found) = (self.gradient_shapes(), [gy, gx].map(|g| g.dim().into()));
        if expected != found {
            return Err(Error::GradientShapes { sampling: self.sampling(), expected, found });
        }
        let mut wide = [widen(gy), widen(gx)];
        // The solvers square their values, which would turn tiny gradients into zeros.
        let is_tiny = !wide.iter().flatten().any(|g| g.is_finite() && g.abs() > TINY);
        let factor = if is_tiny { TINY * TINY } else { 1.0 };
        if is_tiny {
            wide.iter_mut().for_each(|gradient| gradient.mapv_inplace(|g| g / factor));
        }
        let start = start.map(|start| start.mapv(|height| height.into() / self.unit / factor));
        let gradients = [wide[0].view(), wide[1].view()];
        let progress: Progress<'_> = &mut |done| watcher.report(done);
        let Surface { mut heights, residual, regions } =
            match self.solver_for(gradients)?.as_ref().unwrap_or(&self.solver) {
                Solver::Masked(masked) => {
                    masked.solve(gradients, start.as_ref().map(|start| start.view()), tolerance, progress)?
                }
                Solver::Rectangle(rectangle) => rectangle.solve(&self.grid, gradients, progress)?,
            };
        drop(wide);
        let values = heights.as_slice_mut().ok_or(crate::Error::Internal)?;
        let overflows = on_pieces(
            values.len(),
            values.chunks_mut(PIECE),
            #[inline(always)]
            |heights| {
                heights.iter_mut().fold(false, |overflow, height| {
                    *height = *height * factor * self.unit;
                    overflow | T::from_f64(*height).into().is_infinite()
                })
            },
        );
        if overflows.contains(&true) || !residual.is_finite() {
            return Err(Error::Overflow);
        }
        watcher.report(1.0)?;
        Ok(Surface { heights: heights.mapv_into_any(T::from_f64), residual, regions })
    }

    /// Another solver, if these gradients have holes that the plan's does not cover.
    fn solver_for(&self, gradients: [ArrayView2<'_, f64>; 2]) -> Result<Option<Solver>, Error> {
        let is_finite = |gradient: &ArrayView2<'_, f64>| {
            gradient.as_slice().is_some_and(|values| largest_of_all(values).is_finite())
        };
        let support = match &self.solver {
            Solver::Masked(masked) if masked.covers(gradients) => return Ok(None),
            Solver::Rectangle(_) if gradients.iter().all(is_finite) => return Ok(None),
            Solver::Masked(masked) => masked.support().clone(),
            Solver::Rectangle(_) => Support::full(self.grid.shape),
        };
        Ok(Some(Solver::Masked(Box::new(Masked::new(&self.grid, support, Some(gradients))?))))
    }

    /// What must be added to `start` to fit `gradients` best, with mean zero in each region. Both
    /// are freed before the solve. For a unit spacing and a sampling other than `Resampled`.
    pub(crate) fn correction(
        &self,
        gradients: [Array2<f64>; 2],
        start: Array2<f64>,
        progress: Progress<'_>,
    ) -> Result<Array2<f64>, Error> {
        match &self.solver {
            Solver::Rectangle(rectangle) => rectangle.correction(&self.grid, gradients, start, progress),
            Solver::Masked(masked) => masked.correction(gradients, start, progress),
        }
    }
}

/// Standard-layout `f64`, borrowed where it already is.
fn widen<T: Float>(array: &ArrayRef2<T>) -> CowArray<'_, f64, Ix2> {
    let borrowed = match array.as_slice().map(typed) {
        Some(Floats::Double(values)) => ArrayView2::from_shape(array.dim(), values).ok(),
        _ => None,
    };
    borrowed.map_or_else(|| Array2::from_shape_fn(array.dim(), |index| array[index].into()).into(), CowArray::from)
}

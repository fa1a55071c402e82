//! Checks each frame, and chooses its solver.

use std::fmt;
use std::ops::ControlFlow;

use maxpol_core::Float;
use ndarray::{Array2, ArrayRef2, ArrayView2};

use super::error::Error;
use super::grid::{Grid, Progress};
use super::masked::{Masked, Request};
use super::options::Options;
use super::rectangle::Rectangle;
use super::robust;
use super::sampling::Sampling;
use super::support::Support;
use super::surface::Surface;
use super::units::value_unit;
use crate::vectors::{PIECE, largest_of_all, on_pieces, widen};

/// The share of a robust solve's progress that goes to finding the outliers.
const SEARCH_SHARE: f64 = 0.7;

enum Solver {
    Rectangle(Box<Rectangle>),
    Masked(Box<Masked>),
}

/// A recovery fitted to one shape. It is `Send + Sync`, and serves any number of frames.
pub struct Plan {
    grid: Grid,
    /// The solvers' unit of length.
    unit: f64,
    solver: Solver,
    robust: bool,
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
    pub(super) fn new(grid: Grid, unit: f64, support: Option<Support>, robust: bool) -> Result<Self, Error> {
        let solver = match support {
            Some(support) => Solver::Masked(Box::new(Masked::new(&grid, support, None)?)),
            None => Solver::Rectangle(Box::new(Rectangle::new(&grid)?)),
        };
        Ok(Self { grid, unit, solver, robust })
    }

    fn support(&self) -> Support {
        match &self.solver {
            Solver::Masked(masked) => masked.support().clone(),
            Solver::Rectangle(_) => Support::full(self.grid.shape),
        }
    }

    fn sampling(&self) -> Sampling {
        self.grid.method.sampling()
    }

    /// The shapes that `[gy, gx]` must have.
    pub fn gradient_shapes(&self) -> [[usize; 2]; 2] {
        let [height, width] = self.grid.shape;
        let along = |axis: usize| self.sampling().gradients_along(self.grid.shape[axis], self.grid.periodic[axis]);
        [[along(0), width], [height, along(1)]]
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

    /// As [`solve`](Self::solve), into an array or view of any layout. Gives the [residual](Surface::residual).
    ///
    /// # Errors
    /// As [`solve`](Self::solve), and if `heights` has another shape. It is then as it was.
    pub fn solve_into<T: Float>(
        &self,
        gy: &ArrayRef2<T>,
        gx: &ArrayRef2<T>,
        heights: &mut ArrayRef2<T>,
    ) -> Result<f64, Error> {
        let (expected, found) = (self.grid.shape, heights.dim().into());
        (expected == found).then_some(()).ok_or(Error::PixelShape { what: "output", expected, found })?;
        let surface = self.solve(gy, gx)?;
        heights.zip_mut_with(&surface.heights, |out, &height| *out = height);
        Ok(surface.residual)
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
        let mut wide = [widen(gy.view())?, widen(gx.view())?];
        let ties = match &self.solver {
            Solver::Masked(masked) => masked.support().ties.clone(),
            Solver::Rectangle(_) => None,
        };
        let factor = value_unit(ties.iter().map(|ties| ties.largest).chain(wide.iter().flatten().copied()));
        if factor != 1.0 {
            wide.iter_mut().for_each(|gradient| gradient.mapv_inplace(|g| g / factor));
        }
        let start = start.map(|start| start.mapv(|height| height.into() / self.unit / factor));
        let gradients = [wide[0].view(), wide[1].view()];
        let progress: Progress<'_> = &mut |done| watcher.report(done);
        let request = Request { start: start.as_ref().map(|start| start.view()), tolerance, tie_scale: factor.recip() };
        let solved = match self.robust {
            true => self.solve_robustly(gradients, request, progress),
            false => self.least_squares(gradients, request, progress),
        };
        let mut surface = solved.map_err(|error| self.cause_of(error))?;
        drop(wide);
        let values = surface.heights.as_slice_mut().ok_or(maxpol_core::Error::Internal)?;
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
        if overflows.contains(&true) || !surface.residual.is_finite() {
            return Err(Error::Overflow);
        }
        watcher.report(1.0)?;
        ties.as_ref().inspect(|ties| ties.write_heights(&mut surface.heights));
        Ok(Surface { ties, ..surface }.narrow())
    }

    /// An iteration has nothing to converge to where the slopes leave only rounding.
    fn cause_of(&self, error: Error) -> Error {
        let is_short = |&axis: &usize| self.grid.periodic[axis] && self.grid.shape[axis] == 2;
        match (error, (0..2).find(is_short)) {
            (Error::NotConverged { .. }, Some(axis)) if self.sampling() == Sampling::Resampled => {
                Error::ShortPeriod { axis }
            }
            (error, _) => error,
        }
    }

    fn least_squares(
        &self,
        gradients: [ArrayView2<'_, f64>; 2],
        request: Request<'_>,
        progress: Progress<'_>,
    ) -> Result<Surface<f64>, Error> {
        match self.solver_for(gradients)?.as_ref().unwrap_or(&self.solver) {
            Solver::Masked(masked) => masked.solve(gradients, request, progress),
            Solver::Rectangle(rectangle) => rectangle.solve(&self.grid, gradients, progress),
        }
    }

    fn solve_robustly(
        &self,
        gradients: [ArrayView2<'_, f64>; 2],
        request: Request<'_>,
        progress: Progress<'_>,
    ) -> Result<Surface<f64>, Error> {
        let support = self.support();
        let cleaned = robust::clean(&self.grid, &support, gradients, &mut |done| progress(SEARCH_SHARE * done))?;
        let progress = &mut |done: f64| progress(SEARCH_SHARE + (1.0 - SEARCH_SHARE) * done);
        let surface = match cleaned.trust {
            Some(_) => cleaned.solver(&self.grid, support)?.solve(cleaned.views(), request, progress)?,
            None => self.least_squares(gradients, request, progress)?,
        };
        let mut weights = cleaned.pixel_trust(&self.grid);
        weights.zip_mut_with(&surface.heights, |weight, height| *weight = if height.is_nan() { 0.0 } else { *weight });
        Ok(Surface { weights: Some(weights), ..surface })
    }

    /// Another solver, if these gradients have holes that the plan's does not cover.
    fn solver_for(&self, gradients: [ArrayView2<'_, f64>; 2]) -> Result<Option<Solver>, Error> {
        let is_finite = |gradient: &ArrayView2<'_, f64>| {
            gradient.as_slice().is_some_and(|values| largest_of_all(values).is_finite())
        };
        match &self.solver {
            Solver::Masked(masked) if masked.covers(gradients) => Ok(None),
            Solver::Rectangle(_) if gradients.iter().all(is_finite) => Ok(None),
            _ => Ok(Some(Solver::Masked(Box::new(Masked::new(&self.grid, self.support(), Some(gradients))?)))),
        }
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

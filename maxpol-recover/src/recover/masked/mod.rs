//! The least-squares surface on any set of pixels, with optional weights, known heights and a prior.
//!
//! Each unbroken run of pixels in a row or column has an operator of its own ([`segments`], [`rows`]).
//! Conjugate gradients ([`iteration`]) solve the normal [`equations`], with a [`preconditioner`].

mod chequerboard;
mod cholesky;
mod equations;
mod iteration;
mod levels;
mod preconditioner;
mod rim;
mod rows;
mod segments;
mod slowest;
mod springs;

use std::sync::Arc;

use maxpol_core::Scheme;
use ndarray::{Array2, ArrayView2, Zip, s};

use self::equations::{Equations, Goal};
use self::iteration::{Iteration, STALLED_TOLERANCE};
use self::levels::Levels;
use self::preconditioner::Preconditioner;
use self::rows::Rows;
use self::segments::{EndRows, Segments};
use self::springs::Springs;
use super::error::Error;
use super::grid::{Grid, Progress};
use super::support::Support;
use super::surface::Surface;
use crate::room::require_room;
use crate::vectors::{Stored, zeroed};

/// The default tolerance grows with the longer side, as rounding does.
const TOLERANCE_PER_PIXEL: f64 = 5e-13;
/// The tolerance for a correction, which is itself a small part of its surface.
const CORRECTION_TOLERANCE: f64 = 1e-5;
/// Where links differ in stiffness by more than this, no estimate of the error is trusted.
const TRUSTED_CONTRAST: f64 = 1e6;
/// Up to this contrast, the iteration's vectors may have single precision.
const SINGLE_CONTRAST: f64 = 1e3;
/// The numbers that planning holds for each pixel of the window, without ties and with them. The preconditioner asks for
/// its own.
const ROOM: usize = 6;
const TIED_ROOM: usize = 12;

/// What one solve is asked for, beside its gradients.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub(super) start: Option<ArrayView2<'a, f64>>,
    pub(super) tolerance: Option<f64>,
    /// The factor that brings known heights and a prior to the unit of the gradients.
    pub(super) tie_scale: f64,
}

pub(super) struct Masked {
    support: Support,
    levels: Levels,
    equations: Equations,
    preconditioner: Preconditioner,
    is_trusted: bool,
    is_single: bool,
}

impl Masked {
    /// With `gradients`, their missing values become holes too.
    pub(super) fn new(
        grid: &Grid,
        support: Support,
        gradients: Option<[ArrayView2<'_, f64>; 2]>,
    ) -> Result<Self, Error> {
        let window = support.window(grid.method.sampling().scheme(), grid.periodic, gradients)?;
        require_room(&[window.pixels.len(), if support.ties.is_some() { TIED_ROOM } else { ROOM }])?;
        let (grid, weights) =
            (Grid { shape: window.shape, ..grid.clone() }, support.weights().map(|weights| window.of(weights.view())));
        let levels = Levels::new(window);
        let (links, end_rows) = (&levels.window.links, EndRows::choose(&grid, levels.cover()));
        let rows = |axis: usize| {
            let factors = support.link_weights.as_ref().map(|factors| levels.window.of(factors[axis].view()));
            Rows::new(Segments::new(&grid, axis, &links[axis], end_rows), &links[axis], weights, factors)
        };
        let mut equations = Equations { rows: [rows(0)?, rows(1)?], springs: None };
        if let Some(ties) = &support.ties {
            equations.springs = Some(Springs::new(ties, support.heaviest, levels.cover(), equations.stiffness())?);
        }
        chequerboard::require_none(&equations, levels.cover())?;
        let preconditioner = Preconditioner::new(&equations, weights.is_some(), &levels)?;
        let [lightest, heaviest] = equations.stiffness().range();
        let is_trusted = heaviest <= TRUSTED_CONTRAST * lightest;
        let is_single = heaviest <= SINGLE_CONTRAST * lightest && preconditioner.is_single();
        Ok(Self { support, levels, equations, preconditioner, is_trusted, is_single })
    }

    pub(super) fn support(&self) -> &Support {
        &self.support
    }

    /// Whether every gradient that this plan reads is finite.
    pub(super) fn covers(&self, gradients: [ArrayView2<'_, f64>; 2]) -> bool {
        let all_finite = |values: ndarray::ArrayView1<'_, f64>| values.fold(true, |all, value| all & value.is_finite());
        if self.equations.rows[0].segments.grid.method.sampling().scheme() == Scheme::Centered {
            let is_covered = |gradient: &ArrayView2<'_, f64>| {
                self.levels
                    .regions
                    .stretches
                    .iter()
                    .all(|stretch| all_finite(gradient.slice(s![stretch.row, stretch.columns.clone()])))
            };
            return gradients.iter().all(is_covered);
        }
        let is_covered = |(targets, links): (&Vec<f64>, &Vec<bool>)| {
            Zip::from(targets).and(links).fold(true, |all, target, link| all & (target.is_finite() | !link))
        };
        self.targets(gradients).is_ok_and(|targets| targets.iter().zip(&self.levels.window.links).all(is_covered))
    }

    fn targets(&self, [gy, gx]: [ArrayView2<'_, f64>; 2]) -> Result<[Vec<f64>; 2], Error> {
        let [down, along] = &self.equations.rows;
        Ok([down.segments.targets(self.levels.window.of(gy))?, along.segments.targets(self.levels.window.of(gx))?])
    }

    /// For each axis, what each row's target exceeds the slope of `heights` by. It stands in the row's slot on
    /// the whole surface, with NaN where there is none.
    pub(super) fn misfits(
        &self,
        gradients: [ArrayView2<'_, f64>; 2],
        heights: &Array2<f64>,
    ) -> Result<[Array2<f64>; 2], Error> {
        let window = &self.levels.window;
        let (heights, [down, along]) = (window.gather(heights, |height| height)?, self.targets(gradients)?);
        let of = |axis: usize, targets| {
            window.surface(&self.levels.regions, &self.equations.rows[axis].misfits(&heights, targets)?, |_| Some(0.0))
        };
        Ok([of(0, down)?, of(1, along)?])
    }

    fn iteration<V: Stored>(&self, tolerance: f64) -> Result<Iteration<'_, V>, Error> {
        Iteration::new(&self.equations, &self.preconditioner, &self.levels, tolerance)
    }

    pub(super) fn solve(
        &self,
        gradients: [ArrayView2<'_, f64>; 2],
        Request { start, tolerance, tie_scale }: Request<'_>,
        progress: Progress<'_>,
    ) -> Result<Surface<f64>, Error> {
        let side = self.levels.window.shape.into_iter().fold(0, usize::max);
        let tolerance = tolerance.unwrap_or((TOLERANCE_PER_PIXEL * side as f64).clamp(1e-11, 1e-8));
        let targets = self.targets(gradients)?;
        let goal = Goal::Targets { slopes: &targets, tie_scale };
        self.in_either_precision(|is_single| match is_single {
            true => self.solve_in::<f32>(goal, start, tolerance, progress),
            false => self.solve_in::<f64>(goal, start, tolerance, progress),
        })
    }

    /// A long, thin mask can magnify the rounding of single precision past what the iteration removes.
    fn in_either_precision<R>(&self, mut attempt: impl FnMut(bool) -> Result<R, Error>) -> Result<R, Error> {
        match self.is_single.then(|| attempt(true)) {
            None | Some(Err(Error::NotConverged { .. })) => attempt(false),
            Some(outcome) => outcome,
        }
    }

    fn solve_in<V: Stored>(
        &self,
        goal: Goal<'_>,
        start: Option<ArrayView2<'_, f64>>,
        tolerance: f64,
        progress: Progress<'_>,
    ) -> Result<Surface<f64>, Error> {
        let mut iteration = self.iteration::<V>(tolerance)?;
        let (mut heights, mut total) = (zeroed(self.equations.len())?, None);
        let (springs, tie_scale) = (self.equations.springs.as_ref(), goal.tie_scale());
        let centre = |heights: &mut [f64]| self.levels.centre(&self.equations, heights, tie_scale);
        if let Some(springs) = springs {
            total = Some(iteration.measure(&heights, goal)?);
            springs.start_at_rests(&mut heights, tie_scale);
        }
        if let Some(start) = start {
            // A start that fits worse than a flat surface is no help, and could swamp the digits of the answer.
            let mut given = self.levels.window.gather(&start, |height| height)?;
            springs.inspect(|springs| springs.adopt(self.levels.cover(), &mut given, tie_scale));
            centre(&mut given);
            let flat = iteration.measure(&heights, goal)?;
            total.get_or_insert(flat);
            if iteration.measure(&given, goal)? < flat {
                heights = given;
            }
        }
        let share = if self.is_trusted { 1.0 } else { 0.5 };
        let [first, misfit] = iteration.solve(&mut heights, goal, &mut |done| progress(share * done))?;
        let surface = self.levels.surface(&self.equations, &heights, tie_scale)?;
        if !self.is_trusted {
            // A part that the iteration cannot feel stays where it is put, and one that rounding moves does
            // not come back to the same place. A second solve, from scattered heights, shows both.
            let size = centre(&mut heights);
            scatter(&mut heights, size);
            springs.inspect(|springs| springs.start_at_rests(&mut heights, tie_scale));
            iteration.solve(&mut heights, goal, &mut |done| progress(share + share * done))?;
            let again = self.levels.surface(&self.equations, &heights, tie_scale)?;
            let error = Zip::from(&surface).and(&again).fold(0.0, |error: f64, a, b| error.max((a - b).abs())) / size;
            if error > STALLED_TOLERANCE.max(100.0 * tolerance) {
                return Err(Error::WeaklyTied { error });
            }
        }
        // Ties can force a misfit that is larger than the gradients.
        let total = total.unwrap_or(first).max(misfit);
        let residual = if total == 0.0 { 0.0 } else { (misfit / total).sqrt() };
        let surface = Surface::free(surface, residual, Some(Arc::clone(&self.levels.regions)));
        Ok(Surface { tied: springs.map(Springs::tied).unwrap_or_default(), ..surface })
    }

    pub(super) fn correction(
        &self,
        [gy, gx]: [Array2<f64>; 2],
        start: Array2<f64>,
        progress: Progress<'_>,
    ) -> Result<Array2<f64>, Error> {
        let targets = self.targets([gy.view(), gx.view()])?;
        drop((gy, gx));
        let heights = self.levels.window.gather(&start, |height| height)?;
        drop(start);
        let mut pulls = zeroed(heights.len())?;
        self.equations.residual(&heights, Goal::Targets { slopes: &targets, tie_scale: 1.0 }, 1.0, &mut pulls)?;
        drop((targets, heights));
        let change = self.in_either_precision(|is_single| {
            let (mut change, goal) = (zeroed(pulls.len())?, Goal::Pulls(&pulls));
            match is_single {
                true => self.iteration::<f32>(CORRECTION_TOLERANCE)?.solve(&mut change, goal, progress)?,
                false => self.iteration::<f64>(CORRECTION_TOLERANCE)?.solve(&mut change, goal, progress)?,
            };
            Ok(change)
        })?;
        self.levels.surface(&self.equations, &change, 1.0)
    }
}

/// Moves each height by up to `size`, with no pattern.
fn scatter(heights: &mut [f64], size: f64) {
    for (height, index) in heights.iter_mut().zip(1_u64..) {
        let mixed = index.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        *height += size * ((mixed ^ (mixed >> 31)).wrapping_mul(0xbf58_476d_1ce4_e5b9) as i64 as f64 / i64::MAX as f64);
    }
}

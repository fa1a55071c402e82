//! Conjugate gradients, and when they stop.
//!
//! The error is judged pixel by pixel, from the preconditioned residual. Its energy would hide a part
//! that is only weakly tied to the rest.
//!
//! A step waits on memory, so where it can, it keeps its vectors in single precision. The heights and the
//! true residual are still computed in double, and the latter replaces the recurrence's before they part.

use maxpol_core::__internal::zeroed;

use super::equations::{Equations, Goal};
use super::levels::Levels;
use super::preconditioner::{InUse, Preconditioner};
use super::slowest::Slowest;
use crate::recover::error::Error;
use crate::recover::grid::Progress;
use crate::vectors::{PIECE, Stored, dot, largest, largest_of_all, on_pieces};

/// Rounding can keep a tolerance out of reach. An error under this is then accepted.
pub(super) const STALLED_TOLERANCE: f64 = 1e-7;
/// The steps without a new best after which the recurrences are replaced by a true residual.
const STALL: usize = 25;
/// The steps that lattices get for each tenfold, after the first few.
const LATTICE_PACE: f64 = 5.0;
/// The steps that are allowed before any progress shows, and for all of it.
const PATIENCE: f64 = 200.0;
const MAX_STEPS: f64 = 3000.0;
/// In single precision: the fall of the error after which the residual is computed afresh, and how far from
/// one its scaled size may start.
const SINGLE_FALL: f64 = 3e-5;
const SINGLE_RANGE: f64 = 1e5;

pub(super) struct Iteration<'a, V> {
    equations: &'a Equations,
    preconditioner: InUse<'a>,
    levels: &'a Levels,
    tolerance: f64,
    /// The factor in all four vectors, and the largest size in the residual.
    scale: f64,
    pull: f64,
    residual: Vec<V>,
    /// The preconditioned residual: an estimate of the change that the heights still need.
    change: Vec<V>,
    direction: Vec<V>,
    product: Vec<V>,
    steps: usize,
    /// The least estimate of the relative error so far.
    best: f64,
    slowest: Slowest,
}

/// What is known of the preconditioned residual.
#[derive(Clone, Copy, Default)]
struct Estimate {
    largest: f64,
    /// Its products with the residual, and with the last negated product.
    energy: f64,
    overlap: f64,
}

impl Estimate {
    #[inline(always)]
    fn join(self, other: Self) -> Self {
        Self {
            largest: self.largest.max(other.largest),
            energy: self.energy + other.energy,
            overlap: self.overlap + other.overlap,
        }
    }
}

impl<'a, V: Stored> Iteration<'a, V> {
    pub(super) fn new(
        equations: &'a Equations,
        preconditioner: &'a Preconditioner,
        levels: &'a Levels,
        tolerance: f64,
    ) -> Result<Self, Error> {
        let vector = || zeroed(equations.len()).ok_or(maxpol_core::Error::TooLarge);
        let (residual, change, direction, product) = (vector()?, vector()?, vector()?, vector()?);
        Ok(Self {
            equations,
            preconditioner: preconditioner.in_use()?,
            levels,
            tolerance,
            scale: 1.0,
            pull: 0.0,
            residual,
            change,
            direction,
            product,
            steps: 0,
            best: 1.0,
            slowest: Slowest::new(),
        })
    }

    /// Sets the residual to that of `heights`, and returns the weighted sum of squares of their misfit.
    pub(super) fn measure(&mut self, heights: &[f64], goal: Goal<'_>) -> Result<f64, Error> {
        let is_in_range = |size: f64| !V::IS_SINGLE || (SINGLE_RANGE.recip()..SINGLE_RANGE).contains(&size);
        if !is_in_range(self.pull) && (self.scale / self.pull).is_normal() {
            self.scale /= self.pull;
        }
        let [misfit, size] = self.refresh(heights, goal)?;
        if !is_in_range(self.pull) && size.is_normal() {
            self.scale = size.recip();
            self.refresh(heights, goal)?;
        }
        Ok(misfit)
    }

    /// The same at the present scale. Also returns the residual's largest size, without that.
    fn refresh(&mut self, heights: &[f64], goal: Goal<'_>) -> Result<[f64; 2], Error> {
        let [misfit, size] = self.equations.residual(heights, goal, self.scale, &mut self.residual)?;
        self.pull = size * self.scale;
        Ok([misfit, size])
    }

    fn estimate(&mut self) -> Result<Estimate, Error> {
        self.preconditioner.apply(&mut self.residual, self.pull, &mut self.change);
        if let Some(springs) = &self.equations.springs {
            springs.constrain(self.levels.cover(), &mut self.change);
        }
        let pieces = self.change.chunks(PIECE).zip(self.residual.chunks(PIECE).zip(self.product.chunks(PIECE)));
        let is_linear = self.preconditioner.is_nearly_linear();
        let parts = on_pieces(
            self.change.len(),
            pieces.zip(&self.levels.parts),
            #[inline(always)]
            |((change, (residual, product)), parts)| {
                let mut all = Estimate::default();
                for part in parts {
                    let (change, residual, product) =
                        (&change[part.clone()], &residual[part.clone()], &product[part.clone()]);
                    let overlap = if is_linear { 0.0 } else { dot(change, product) };
                    all = all.join(Estimate { largest: largest(change), energy: dot(change, residual), overlap });
                }
                all
            },
        );
        Some(parts.into_iter().fold(Estimate::default(), Estimate::join))
            .filter(|all| all.energy.is_finite())
            .map(|all| Estimate { largest: all.largest / self.scale, ..all })
            .ok_or(Error::Overflow)
    }

    /// Improves `heights` until they meet the tolerance by their true residual. Returns the weighted sums of
    /// squares of their misfit, at first and at last.
    pub(super) fn solve(
        &mut self,
        heights: &mut [f64],
        goal: Goal<'_>,
        progress: Progress<'_>,
    ) -> Result<[f64; 2], Error> {
        (self.steps, self.best) = (0, 1.0);
        let (mut first, mut previous, mut setbacks) = (None, f64::INFINITY, 0);
        loop {
            let size = match self.steps == 0 && self.equations.springs.is_none() {
                true => largest_of_all(heights),
                false => self.levels.centre(self.equations, heights, goal.tie_scale()),
            };
            let misfit = self.measure(heights, goal)?;
            let (first, estimate) = (*first.get_or_insert(misfit), self.estimate()?);
            let error = if estimate.largest == 0.0 { 0.0 } else { estimate.largest / size };
            setbacks += usize::from(error.is_finite() && error > previous / 2.0);
            if error * self.slowest.factor() <= self.tolerance || (setbacks > 0 && error <= STALLED_TOLERANCE) {
                return Ok([first, misfit]);
            } else if setbacks > 3 {
                return Err(Error::NotConverged { steps: self.steps, error });
            }
            previous = previous.min(error);
            self.descend(heights, goal, estimate, progress)?;
        }
    }

    /// Steps until the recurrences say that the tolerance is met, or until they stall.
    /// A preconditioner that is far from linear gets the flexible form.
    fn descend(
        &mut self,
        heights: &mut [f64],
        goal: Goal<'_>,
        mut estimate: Estimate,
        progress: Progress<'_>,
    ) -> Result<(), Error> {
        let (len, first_energy) = (heights.len(), estimate.energy);
        let (mut kept, mut least_energy, mut least_step) = (0.0, f64::INFINITY, self.steps);
        let (mut is_slow, mut fresh) = (false, estimate.largest);
        self.slowest.restart();
        loop {
            self.steps += 1;
            let pieces = self.direction.chunks_mut(PIECE).zip(self.change.chunks(PIECE));
            on_pieces(
                len,
                pieces.zip(&self.levels.parts),
                #[inline(always)]
                |((direction, change), parts)| {
                    let kept = V::from_f64(kept);
                    for part in parts {
                        direction[part.clone()]
                            .iter_mut()
                            .zip(&change[part.clone()])
                            .for_each(|(direction, &change)| *direction = change + kept * *direction);
                    }
                },
            );
            let energy = self.equations.negated_product(&self.direction, &mut self.product)?;
            // Balancing leaves the residual not quite orthogonal to the last direction.
            let slope = if is_slow { dot(&self.direction, &self.residual) } else { estimate.energy };
            let length = if energy > 0.0 { slope / energy } else { 0.0 };
            let unscaled = length / self.scale;
            let pieces = heights
                .chunks_mut(PIECE)
                .zip(self.direction.chunks(PIECE))
                .zip(self.residual.chunks_mut(PIECE).zip(self.product.chunks(PIECE)));
            let sizes = on_pieces(
                len,
                pieces.zip(&self.levels.parts),
                #[inline(always)]
                |(((heights, direction), (residual, product)), parts)| {
                    let mut sizes = [0.0_f64; 2];
                    for part in parts {
                        sizes[0] =
                            sizes[0].max(advance(&mut heights[part.clone()], unscaled, &direction[part.clone()]));
                        sizes[1] = sizes[1].max(advance(
                            &mut residual[part.clone()],
                            V::from_f64(length),
                            &product[part.clone()],
                        ));
                    }
                    sizes
                },
            );
            let [size, pull] = [0, 1].map(|which| sizes.iter().fold(0.0, |most, sizes| sizes[which].max(most)));
            self.pull = pull;
            let is_stale = V::IS_SINGLE && estimate.largest < SINGLE_FALL * fresh;
            if is_stale {
                self.refresh(heights, goal)?;
            }
            if is_slow {
                self.levels.balance(self.equations, &mut self.residual);
            }
            let is_linear = self.preconditioner.is_nearly_linear();
            let before = std::mem::replace(&mut estimate, self.estimate()?);
            fresh = if is_stale { estimate.largest } else { fresh };
            is_slow |= estimate.energy > 0.5 * before.energy;
            self.slowest.record(length, estimate.energy / before.energy);
            // The margin spares a second round when the true residual is a little larger.
            if estimate.largest * self.slowest.factor() <= 0.9 * self.tolerance * size {
                return Ok(());
            }
            self.best = self.best.min(estimate.largest / size);
            let done = self.best.ln() / self.tolerance.ln();
            progress(done.min(1.0))?;
            if self.steps as f64 > PATIENCE + done * MAX_STEPS {
                return Err(Error::NotConverged { steps: self.steps, error: self.best });
            } else if self.steps as f64 > LATTICE_PACE * (2.0 - self.best.log10()) {
                self.preconditioner.generalise(self.equations)?;
            }
            if estimate.energy < least_energy {
                (least_energy, least_step) = (estimate.energy, self.steps);
            }
            // Past this fall, the rounding of the first steps is all that is left in the residual.
            if length <= 0.0 || estimate.energy <= 1e-28 * first_energy || self.steps > least_step + STALL {
                return Ok(());
            }
            kept = if is_linear { estimate.energy / before.energy } else { estimate.overlap / energy };
        }
    }
}

/// `y += factor * x`. Returns the largest size in `y`.
#[inline(always)]
fn advance<Y: Stored, X: Stored>(y: &mut [Y], factor: Y, x: &[X]) -> f64 {
    let sizes = y.iter_mut().zip(x).map(|(y, &x)| {
        *y = *y + factor * Y::from_f64(x.into());
        y.size()
    });
    Y::of_size(sizes.fold(Y::Size::default(), Ord::max))
}

//! Conjugate gradients, and when they stop.
//!
//! The error is judged pixel by pixel, from the preconditioned residual. Its energy would hide a part
//! that is only weakly tied to the rest.

use super::equations::Equations;
use super::levels::Levels;
use super::preconditioner::{InUse, Preconditioner};
use super::slowest::Slowest;
use crate::recover::error::Error;
use crate::recover::grid::Progress;
use crate::recover::vectors::{PIECE, dot, largest, largest_of_all, on_pieces, zeroed};

/// Rounding can keep a tolerance out of reach. An error under this is then accepted.
pub(super) const STALLED_TOLERANCE: f64 = 1e-7;
/// The steps without a new best after which the recurrences are replaced by a true residual.
const STALL: usize = 25;
/// The steps that lattices get for each tenfold, after the first few.
const LATTICE_PACE: f64 = 5.0;
/// The steps that are allowed before any progress shows, and for all of it.
const PATIENCE: f64 = 200.0;
const MAX_STEPS: f64 = 3000.0;

pub(super) struct Iteration<'a> {
    equations: &'a Equations,
    preconditioner: InUse<'a>,
    levels: &'a Levels,
    tolerance: f64,
    pub(super) residual: Vec<f64>,
    /// The preconditioned residual: an estimate of the change that the heights still need.
    change: Vec<f64>,
    direction: Vec<f64>,
    product: Vec<f64>,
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

impl<'a> Iteration<'a> {
    pub(super) fn new(
        equations: &'a Equations,
        preconditioner: &'a Preconditioner,
        levels: &'a Levels,
        tolerance: f64,
    ) -> Result<Self, Error> {
        let vector = || zeroed(equations.len());
        let (residual, change, direction, product) = (vector()?, vector()?, vector()?, vector()?);
        Ok(Self {
            equations,
            preconditioner: preconditioner.in_use()?,
            levels,
            tolerance,
            residual,
            change,
            direction,
            product,
            steps: 0,
            best: 1.0,
            slowest: Slowest::new(),
        })
    }

    /// `size` is the largest value of the residual, where that is known.
    fn estimate(&mut self, size: Option<f64>) -> Result<Estimate, Error> {
        let size = size.unwrap_or_else(|| largest_of_all(&self.residual));
        self.preconditioner.apply(&mut self.residual, size, &mut self.change);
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
            .ok_or(Error::Overflow)
    }

    /// Improves `heights` until they meet the tolerance by their true residual. Returns the weighted sums of
    /// squares of their misfit, at first and at last.
    pub(super) fn solve(
        &mut self,
        heights: &mut [f64],
        targets: &[Vec<f64>; 2],
        progress: Progress<'_>,
    ) -> Result<[f64; 2], Error> {
        (self.steps, self.best) = (0, 1.0);
        let (mut first, mut previous, mut setbacks) = (None, f64::INFINITY, 0);
        loop {
            let size = if self.steps == 0 { largest_of_all(heights) } else { self.levels.centre(heights) };
            let misfit = self.equations.residual(heights, targets, &mut self.residual)?;
            let (first, estimate) = (*first.get_or_insert(misfit), self.estimate(None)?);
            let error = if estimate.largest == 0.0 { 0.0 } else { estimate.largest / size };
            setbacks += usize::from(error.is_finite() && error > previous / 2.0);
            if error * self.slowest.factor() <= self.tolerance || (setbacks > 0 && error <= STALLED_TOLERANCE) {
                return Ok([first, misfit]);
            } else if setbacks > 3 {
                return Err(Error::NotConverged { steps: self.steps, error });
            }
            previous = previous.min(error);
            self.descend(heights, estimate, progress)?;
        }
    }

    /// The heights for the `residual` that was set, by the recurrences alone.
    pub(super) fn correct(&mut self, progress: Progress<'_>) -> Result<Vec<f64>, Error> {
        let (mut heights, mut estimate) = (zeroed(self.residual.len())?, self.estimate(None)?);
        while estimate.largest > 0.0 && !self.descend(&mut heights, estimate, progress)? {
            estimate = self.estimate(None)?;
        }
        Ok(heights)
    }

    /// Steps until the recurrences say that the tolerance is met, and then returns true, or until they stall.
    /// A preconditioner that is far from linear gets the flexible form.
    fn descend(&mut self, heights: &mut [f64], mut estimate: Estimate, progress: Progress<'_>) -> Result<bool, Error> {
        let (len, first_energy) = (heights.len(), estimate.energy);
        let (mut kept, mut least_energy, mut least_step) = (0.0, f64::INFINITY, self.steps);
        let mut is_slow = false;
        self.slowest.restart();
        loop {
            self.steps += 1;
            let pieces = self.direction.chunks_mut(PIECE).zip(self.change.chunks(PIECE));
            on_pieces(
                len,
                pieces.zip(&self.levels.parts),
                #[inline(always)]
                |((direction, change), parts)| {
                    for part in parts {
                        direction[part.clone()]
                            .iter_mut()
                            .zip(&change[part.clone()])
                            .for_each(|(direction, change)| *direction = change + kept * *direction);
                    }
                },
            );
            let energy = self.equations.negated_product(&self.direction, &mut self.product)?;
            // Balancing leaves the residual not quite orthogonal to the last direction.
            let slope = if is_slow { dot(&self.direction, &self.residual) } else { estimate.energy };
            let length = if energy > 0.0 { slope / energy } else { 0.0 };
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
                        sizes[0] = sizes[0].max(advance(&mut heights[part.clone()], length, &direction[part.clone()]));
                        sizes[1] = sizes[1].max(advance(&mut residual[part.clone()], length, &product[part.clone()]));
                    }
                    sizes
                },
            );
            let [size, pull] = [0, 1].map(|which| sizes.iter().fold(0.0, |most, sizes| sizes[which].max(most)));
            if is_slow {
                self.levels.balance(self.equations, &mut self.residual);
            }
            let is_linear = self.preconditioner.is_nearly_linear();
            let before = std::mem::replace(&mut estimate, self.estimate(Some(pull))?);
            is_slow |= estimate.energy > 0.5 * before.energy;
            self.slowest.record(length, estimate.energy / before.energy);
            // The margin spares a second round when the true residual is a little larger.
            if estimate.largest * self.slowest.factor() <= 0.9 * self.tolerance * size {
                return Ok(true);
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
                return Ok(false);
            }
            kept = if is_linear { estimate.energy / before.energy } else { estimate.overlap / energy };
        }
    }
}

/// `y += factor * x`. Returns the largest size in `y`.
#[inline(always)]
fn advance(y: &mut [f64], factor: f64, x: &[f64]) -> f64 {
    let sizes = y.iter_mut().zip(x).map(|(y, x)| {
        *y += factor * x;
        y.abs().to_bits() as i64
    });
    f64::from_bits(sizes.fold(0, i64::max) as u64)
}

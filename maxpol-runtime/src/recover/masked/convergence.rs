//! When the iteration stops.

/// Extreme weights can put a tolerance below rounding. An error under this is accepted once it stalls.
const STALLED_TOLERANCE: f64 = 1e-7;
/// The steps without a new best that count as a stall.
const STALL: usize = 10;
const MAX_STEPS: f64 = 3000.0;
/// The steps that are allowed before any progress shows.
const PATIENCE: f64 = 200.0;

pub(super) enum Verdict {
    Converged,
    /// `done` is the fraction of the wanted digits that has been reached.
    Going {
        done: f64,
    },
    Overflow,
}

pub(super) struct Convergence {
    tolerance: f64,
    pub(super) steps: usize,
    /// The latest estimate of the error's energy norm, relative to the solution's.
    pub(super) error: f64,
    done: f64,
    best_step: usize,
}

impl Convergence {
    pub(super) fn new(tolerance: f64) -> Self {
        Self { tolerance, steps: 0, error: 1.0, done: 0.0, best_step: 0 }
    }

    /// Whether the pace so far could still reach the tolerance within the limit.
    pub(super) fn is_on_pace(&self) -> bool {
        (self.steps as f64) < PATIENCE + self.done * MAX_STEPS
    }

    /// Records a step, from the solution's energy so far and an estimate of what is still missing.
    pub(super) fn step(&mut self, gained: f64, missing: f64) -> Verdict {
        self.steps += 1;
        self.error = (missing / (gained + missing)).sqrt();
        let stalled = self.error <= STALLED_TOLERANCE && self.steps > self.best_step + STALL;
        if !(gained + missing).is_finite() {
            return Verdict::Overflow;
        } else if missing == 0.0 || self.error <= self.tolerance || stalled {
            return Verdict::Converged;
        }
        let done = self.error.ln() / self.tolerance.ln();
        if done > self.done {
            (self.done, self.best_step) = (done, self.steps);
        }
        Verdict::Going { done: self.done }
    }
}

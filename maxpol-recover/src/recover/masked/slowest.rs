//! How far the preconditioned residual understates the error.
//!
//! That is one over the least eigenvalue of the preconditioned equations, which is small where the
//! multigrid steps over a crack. The coefficients of conjugate gradients form a tridiagonal matrix whose
//! own least eigenvalue approaches it (Lanczos).

/// The least eigenvalue under an open mask. The error is then within twice its estimate.
const USUAL: f64 = 0.5;
/// A smaller one comes from rounding.
const LEAST: f64 = 1e-4;

pub(super) struct Slowest {
    /// The length of each step, and the ratio of the energies after and before it.
    steps: Vec<[f64; 2]>,
    /// No eigenvalue has been seen below this.
    bound: f64,
}

impl Slowest {
    pub(super) fn new() -> Self {
        Self { steps: Vec::new(), bound: USUAL }
    }

    pub(super) fn restart(&mut self) {
        self.steps.clear();
    }

    pub(super) fn record(&mut self, length: f64, fall: f64) {
        self.steps.push([length, fall]);
        while self.bound > LEAST && length > 0.0 && !self.is_bound() {
            self.bound *= 0.8;
        }
    }

    /// Whether the matrix less `bound` has only positive pivots.
    fn is_bound(&self) -> bool {
        let mut carried = 0.0;
        self.steps.iter().all(|&[length, fall]| {
            let pivot = 1.0 / length + carried - self.bound;
            carried = fall / length * (1.0 - 1.0 / (length * pivot));
            pivot > 0.0
        })
    }

    pub(super) fn factor(&self) -> f64 {
        USUAL / self.bound
    }
}

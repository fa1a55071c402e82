//! Fixed-point kernels on slices.

use crate::base::{Error, Fixed};
use crate::table::FixedKernel;

impl<Q: Fixed, const N: usize> FixedKernel<Q, N> {
    /// The number of outputs for `len` samples: one for each whole window.
    ///
    /// # Errors
    /// [`Error::TooShort`] if the taps do not fit.
    pub const fn output_len(&self, len: usize) -> Result<usize, Error> {
        if len < N { Err(Error::too_short(len, N)) } else { Ok(len - N + 1) }
    }

    /// Differentiates a signal. Output `i` belongs to sample `i + position()`.
    ///
    /// # Errors
    /// If the signal is too short, or `out` is not [`output_len`](Self::output_len) long.
    pub fn apply(&self, signal: &[Q], out: &mut [Q]) -> Result<(), Error> {
        Error::require_output(self.output_len(signal.len())?, out.len())?;
        self.evaluate_all::<1>(signal, out).ok_or(Error::Internal)
    }
}

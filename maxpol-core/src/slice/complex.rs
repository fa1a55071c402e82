//! Operators on slices of complex samples.

use num_complex::Complex;

use crate::base::{Error, Float};
use crate::engine::complex::{pairs, pairs_mut};
use crate::table::{Operator, OperatorRef, Part};

impl<T: Float, const N: usize> Operator<T, N> {
    /// See [`OperatorRef::apply_complex`], also for its errors.
    pub fn apply_complex(&self, signal: &[Complex<T>], out: &mut [Complex<T>], spacing: T) -> Result<(), Error> {
        self.view().apply_complex(signal, out, spacing)
    }
}

impl<T: Float> OperatorRef<'_, T> {
    /// As [`apply`](Self::apply), on the real and the imaginary parts at once, with no copy.
    ///
    /// # Errors
    /// As [`apply`](Self::apply), and for padding with a non-zero constant.
    pub fn apply_complex(&self, signal: &[Complex<T>], out: &mut [Complex<T>], spacing: T) -> Result<(), Error> {
        self.stencil().require_complex()?;
        let band = self.stencil().fit(signal.len(), spacing)?;
        Error::require_output(band.outputs, out.len())?;
        Part::whole(band).apply_lines(2, pairs(signal), pairs_mut(out))
    }
}

//! Making kernels, and applying them to slices.

#[cfg(feature = "std")]
use crate::base::Sample;
use crate::base::constant::typed;
use crate::base::{Error, Float, attempt};
use crate::engine;
use crate::table::{Kernel, KernelFacts, KernelRef, check};

impl<const N: usize> Kernel<f32, N> {
    /// Wraps taps, earliest sample first, that estimate derivative `order` at `position`
    /// samples after the first. `maxpol!` and generated tables call this.
    ///
    /// # Errors
    /// If a value is not finite, `order` is not below `N`, or the taps do not sum to one
    /// (order 0) or zero (any other order) to within rounding.
    pub const fn new(taps: [f32; N], order: usize, position: f64) -> Result<Self, Error> {
        Self::from_taps(taps, order, position)
    }
}

impl<const N: usize> Kernel<f64, N> {
    /// The same for `f64`.
    ///
    /// # Errors
    /// As for `f32`.
    pub const fn new(taps: [f64; N], order: usize, position: f64) -> Result<Self, Error> {
        Self::from_taps(taps, order, position)
    }
}

impl<T: Float, const N: usize> Kernel<T, N> {
    pub(super) const fn from_taps(taps: [T; N], order: usize, position: f64) -> Result<Self, Error> {
        let form = attempt!(check::kernel(typed(&taps), order, position));
        Ok(Self::checked(taps, KernelFacts::of_derivative(order, position, form, engine::kernel_loops::<T, N>(form))))
    }

    /// Any finite weights, earliest sample first, which are used as they are: a blur, or published taps of a few digits.
    /// The kernel has order 0, so no spacing scales it, and its point is the middle of its window.
    ///
    /// ```
    /// # use maxpol_core::Kernel;
    /// let mut blurred = [0.0; 2];
    /// Kernel::from_weights([1.0, 2.0, 1.0])?.apply(&[0.0, 4.0, 0.0, 0.0], &mut blurred, 1.0)?;
    /// assert_eq!(blurred, [8.0, 4.0]);
    /// # Ok::<(), maxpol_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there is no weight, or one is not finite.
    pub const fn from_weights(weights: [T; N]) -> Result<Self, Error> {
        let form = attempt!(check::weights(typed(&weights)));
        Ok(Self::checked(weights, KernelFacts::of_weights(N, form, engine::kernel_loops::<T, N>(form))))
    }

    /// The number of outputs for `len` samples: one for each whole window.
    ///
    /// # Errors
    /// [`Error::TooShort`] if the taps do not fit.
    pub fn output_len(&self, len: usize) -> Result<usize, Error> {
        self.view().output_len(len)
    }

    /// Differentiates samples that lie `spacing` apart, without allocating. A negative spacing is
    /// a descending axis.
    ///
    /// # Errors
    /// If the signal is too short, `out` is not [`output_len`](Self::output_len) long, or the
    /// spacing is zero or not finite.
    #[inline]
    pub fn apply(&self, signal: &[T], out: &mut [T], spacing: T) -> Result<(), Error> {
        self.view().apply(signal, out, spacing)
    }

    /// As [`apply`](Self::apply), into a new vector. The samples may be [integers](Sample).
    ///
    /// # Errors
    /// If the signal is too short, or the spacing is zero or not finite.
    #[cfg(feature = "std")]
    pub fn apply_to_vec<S: Sample<T>>(&self, signal: &[S], spacing: T) -> Result<Vec<T>, Error> {
        self.view().apply_to_vec(signal, spacing)
    }

    /// Multiplies by the transpose of the matrix that [`apply`](Self::apply) stands for. `out` has
    /// a signal's length, and `values` the matching number of outputs.
    ///
    /// # Errors
    /// As [`apply`](Self::apply).
    pub fn apply_transpose(&self, values: &[T], out: &mut [T], spacing: T) -> Result<(), Error> {
        self.view().apply_transpose(values, out, spacing)
    }
}

impl<'a, T: Float> KernelRef<'a, T> {
    /// Borrows taps, earliest sample first, that estimate derivative `order` at `position`
    /// samples after the first. Up to 11 symmetric or antisymmetric taps get unrolled loops.
    ///
    /// # Errors
    /// As [`Kernel::new`](Kernel#method.new).
    pub fn new(taps: &'a [T], order: usize, position: f64) -> Result<Self, Error> {
        let form = check::kernel(typed(taps), order, position)?;
        let loops = engine::run_time_loops::<T>(taps.len(), form);
        Ok(Self::checked(taps, KernelFacts::of_derivative(order, position, form, loops)))
    }

    /// See [`Kernel::from_weights`], also for its errors.
    pub fn from_weights(weights: &'a [T]) -> Result<Self, Error> {
        let (taps, form) = (weights.len(), check::weights(typed(weights))?);
        Ok(Self::checked(weights, KernelFacts::of_weights(taps, form, engine::run_time_loops::<T>(taps, form))))
    }

    /// See [`Kernel::output_len`], also for its errors.
    pub fn output_len(&self, len: usize) -> Result<usize, Error> {
        Ok(self.stencil().fit(len, T::UNIT)?.outputs)
    }

    /// See [`Kernel::apply`], also for its errors.
    #[inline]
    pub fn apply(&self, signal: &[T], out: &mut [T], spacing: T) -> Result<(), Error> {
        let band = self.stencil().fit(signal.len(), spacing)?;
        Error::require_output(band.outputs, out.len())?;
        engine::windows(band.interior_taps(), 1, signal, out).ok_or(Error::Internal)
    }

    /// See [`Kernel::apply_to_vec`], also for its errors.
    #[cfg(feature = "std")]
    pub fn apply_to_vec<S: Sample<T>>(&self, signal: &[S], spacing: T) -> Result<Vec<T>, Error> {
        self.stencil().fit(signal.len(), spacing)?.line_to_vec(signal)
    }

    /// See [`Kernel::apply_transpose`], also for its errors.
    pub fn apply_transpose(&self, values: &[T], out: &mut [T], spacing: T) -> Result<(), Error> {
        self.stencil().fit(out.len(), spacing)?.transpose_line(values, out)
    }
}

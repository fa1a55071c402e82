//! The methods that owned tables and their views share. Each is a thin call into one loop.

#[cfg(feature = "ndarray")]
use ndarray::{Array, ArrayRef, Axis, Dimension};

use crate::sweep::Sweep;
#[cfg(feature = "ndarray")]
use crate::tensor::Separable;
use crate::{Block, Error, Float, Halo, Kernel, KernelRef, Operator, OperatorRef};

macro_rules! products {
    () => {
        /// The number of outputs for `len` samples.
        ///
        /// # Errors
        /// [`Error::TooShort`] if the taps do not fit.
        pub fn output_len(&self, len: usize) -> Result<usize, Error> {
            Ok(self.stencil().fit(len, T::UNIT)?.outputs)
        }

        /// Differentiates samples that lie `spacing` apart, without allocating. A negative
        /// spacing is a descending axis.
        ///
        /// # Errors
        /// If the signal is too short, `out` is not [`output_len`](Self::output_len) long, or the
        /// spacing is zero or not finite.
        #[inline]
        pub fn apply(&self, signal: &[T], out: &mut [T], spacing: T) -> Result<(), Error> {
            Sweep::whole(self.stencil().fit(signal.len(), spacing)?).apply_line(signal, out)
        }

        /// Multiplies by the transpose of the matrix that [`apply`](Self::apply) stands for.
        /// `out` has a signal's length, and `values` the matching number of outputs.
        ///
        /// # Errors
        /// As [`apply`](Self::apply), and for padding with a non-zero constant.
        pub fn apply_transpose(&self, values: &[T], out: &mut [T], spacing: T) -> Result<(), Error> {
            self.stencil().fit(out.len(), spacing)?.transpose_line(values, out)
        }

        /// Differentiates any array or view along `axis`. The result has standard layout.
        ///
        /// # Errors
        /// If the axis is missing or too short, or the spacing is zero or not finite.
        #[cfg(feature = "ndarray")]
        pub fn apply_axis<D: Dimension>(
            &self,
            array: &ArrayRef<T, D>,
            axis: Axis,
            spacing: T,
        ) -> Result<Array<T, D>, Error> {
            Separable::new().stencil(axis, self.stencil(), spacing).apply(array)
        }

        /// As [`apply_axis`](Self::apply_axis), into an array or view of any layout.
        ///
        /// # Errors
        /// As [`apply_axis`](Self::apply_axis), and if `out` has the wrong shape.
        #[cfg(feature = "ndarray")]
        pub fn apply_axis_into<D: Dimension>(
            &self,
            array: &ArrayRef<T, D>,
            out: &mut ArrayRef<T, D>,
            axis: Axis,
            spacing: T,
        ) -> Result<(), Error> {
            Separable::new().stencil(axis, self.stencil(), spacing).apply_into(array, out)
        }

        /// The sparse matrix for a signal of `len` samples. It stores no zeros.
        ///
        /// # Errors
        /// As [`apply_transpose`](Self::apply_transpose), and if it does not fit in memory.
        #[cfg(feature = "sprs")]
        pub fn to_csr(&self, len: usize, spacing: T) -> Result<sprs::CsMat<T>, Error> {
            Separable::new().stencil(Axis(0), self.stencil(), spacing).to_csr(&[len])
        }
    };
}

macro_rules! blocks {
    () => {
        /// How many samples `block` needs on either side of its own.
        ///
        /// # Errors
        /// If the axis is too short, or the block is empty or leaves the axis.
        pub fn halo(&self, block: &Block) -> Result<Halo, Error> {
            block.halo(self.stencil().fit(block.axis_len(), T::UNIT)?)
        }

        /// Computes the outputs of `block` from `samples`: the block's own, with exactly its
        /// [`halo`](Self::halo) around them.
        ///
        /// # Errors
        /// As [`halo`](Self::halo) and [`apply`](Self::apply), and if `samples` has another length.
        pub fn apply_block(&self, samples: &[T], out: &mut [T], block: &Block, spacing: T) -> Result<(), Error> {
            block.sweep(self.stencil().fit(block.axis_len(), spacing)?)?.apply_line(samples, out)
        }
    };
}

impl<T: Float, const N: usize> Kernel<T, N> {
    products!();
}

impl<T: Float> KernelRef<'_, T> {
    products!();
}

impl<T: Float, const N: usize> Operator<T, N> {
    products!();
    blocks!();
}

impl<T: Float> OperatorRef<'_, T> {
    products!();
    blocks!();
}

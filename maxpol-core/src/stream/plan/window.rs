//! A kernel in floating point.

use crate::base::{Error, Float, attempt};
use crate::stream::float::Stream;
use crate::stream::input::{Input, Linear, Memory, Sealed};
use crate::stream::ready::Plan;
use crate::stream::units::Units;
use crate::table::Kernel;

/// A kernel of `N` taps. Its sums have the bits of a [`Stream`].
#[derive(Clone, Debug)]
pub struct Window<T, const N: usize, I = Linear> {
    /// As the memory takes it.
    kernel: Kernel<T, N>,
    scale: T,
    input: I,
}

impl<T: Float, const N: usize> Window<T, N> {
    /// The plan for results in the unit of the samples, and per sample.
    pub const fn new(kernel: &Kernel<T, N>) -> Self {
        Self { kernel: kernel.without_loops(), scale: T::UNIT, input: Linear }
    }

    /// The same for results in these `units`.
    ///
    /// # Errors
    /// If their scale is zero, or leaves the scalar's range.
    pub const fn in_units(&self, units: Units) -> Result<Self, Error> {
        Ok(Self { scale: attempt!(units.scale(self.kernel.order())), ..*self })
    }

    /// The same for a [`Counter`](crate::stream::Counter) or an [`Angle`](crate::stream::Angle).
    pub const fn wrapping<I: Input<T>>(&self, input: I) -> Window<T, N, I> {
        Window { kernel: Stream::<T, N, I>::for_memory(&self.kernel), scale: self.scale, input }
    }
}

impl<T, const N: usize, I> Sealed for Window<T, N, I> {}

impl<T: Float, const N: usize, I: Input<T>> Plan for Window<T, N, I> {
    type Input = I::Sample;
    type Output = T;
    type State = I::Memory<N>;
    const EMPTY: Self::State = <I::Memory<N>>::EMPTY;

    #[inline(always)]
    fn push(&self, state: &mut Self::State, sample: I::Sample) -> Option<T> {
        state.push(&self.input, sample, &self.kernel, T::UNIT).map(|sum| sum * self.scale)
    }

    fn prime(&self, state: &mut Self::State, sample: I::Sample) {
        state.prime(sample);
    }

    fn reset(state: &mut Self::State) {
        state.reset();
    }
}

//! Streams in floating point.

use super::channels::Channels;
use super::decimate::{Decimate, Decimator};
use super::input::{HAS_BLOCK_LOOP, Input, Linear, Memory, Sealed};
use super::process::{Process, own_methods};
use super::steps::weights_of_steps;
use crate::base::{Error, Float, attempt, scale_f32, scale_f64};
use crate::engine::Ring;
use crate::table::{Kernel, KernelFacts};
use crate::taps::{Form, LoopHandle};

/// A kernel with the last `N` samples, for one sample or one block at a time.
///
/// Outputs have the same bits as [`Kernel::apply`] on the whole signal, however it is split.
///
/// ```
/// # use maxpol_core::Kernel;
/// let slope = Kernel::<f32, 3>::new([0.5, -2.0, 1.5], 1, 2.0)?;
/// let mut stream = slope.stream(0.5)?;
/// assert_eq!([1.0, 2.0, 3.0].map(|x| stream.push(x)), [None, None, Some(2.0)]);
/// # Ok::<(), maxpol_core::Error>(())
/// ```
#[derive(Clone, Debug)]
#[repr(C)]
pub struct Stream<T: Float, const N: usize, I: Input<T> = Linear> {
    /// It comes first, which saves each push an addition.
    memory: I::Memory<N>,
    input: I,
    spacing: T,
    scale: T,
    /// As the memory takes it.
    kernel: Kernel<T, N>,
}

impl<const N: usize> Kernel<f32, N> {
    /// Starts an empty stream of samples that lie `spacing` apart.
    ///
    /// # Errors
    /// If the spacing is zero or not finite.
    pub const fn stream(&self, spacing: f32) -> Result<Stream<f32, N>, Error> {
        Ok(Stream::start(self, spacing, attempt!(scale_f32(spacing, self.order()))))
    }
}

impl<const N: usize> Kernel<f64, N> {
    /// The same for `f64`.
    ///
    /// # Errors
    /// As for `f32`.
    pub const fn stream(&self, spacing: f64) -> Result<Stream<f64, N>, Error> {
        Ok(Stream::start(self, spacing, attempt!(scale_f64(spacing, self.order()))))
    }
}

impl<T: Float, const N: usize> Stream<T, N> {
    /// [`Kernel::stream`](Kernel#method.stream), for code that is generic over the scalar.
    ///
    /// # Errors
    /// If the spacing is zero or not finite.
    pub fn new(kernel: &Kernel<T, N>, spacing: T) -> Result<Self, Error> {
        Ok(Self::start(kernel, spacing, T::scale_for(spacing, kernel.order())?))
    }

    const fn start(kernel: &Kernel<T, N>, spacing: T, scale: T) -> Self {
        Self { kernel: Self::for_memory(kernel), spacing, scale, input: Linear, memory: Ring::new(T::NIL) }
    }

    /// An empty stream with this kernel and spacing, for a [`Counter`](super::Counter) or an
    /// [`Angle`](super::Angle). An order-0 output lies on the same turn as the newest sample.
    pub const fn wrapping<I: Input<T>>(&self, input: I) -> Stream<T, N, I> {
        let Self { kernel, spacing, scale, .. } = *self;
        Stream { kernel: Stream::<T, N, I>::for_memory(&kernel), spacing, scale, input, memory: <I::Memory<N>>::EMPTY }
    }

    /// An empty stream of `C` channels, with this kernel and spacing.
    pub const fn channels<const C: usize>(&self) -> Channels<T, N, C> {
        Channels::start(self.kernel, self.spacing, self.scale)
    }
}

impl<T: Float, const N: usize, I: Input<T>> Stream<T, N, I> {
    pub(super) const fn for_memory(kernel: &Kernel<T, N>) -> Kernel<T, N> {
        let (taps, form) = match <I::Memory<N>>::ON_STEPS {
            true => (weights_of_steps(kernel), Form::Plain),
            false if HAS_BLOCK_LOOP => return *kernel,
            false => (*kernel.taps(), kernel.form()),
        };
        Kernel::checked(taps, KernelFacts { form, handle: LoopHandle::NONE, ..kernel.facts() })
    }

    /// This stream, computing only every `M`th result.
    pub const fn decimate<const M: usize>(self) -> Decimator<Self, M> {
        Decimator::new(self)
    }

    /// Takes the next sample. The result is `None` until `N` samples have arrived.
    #[inline]
    pub fn push(&mut self, sample: I::Sample) -> Option<T> {
        self.memory.push(&self.input, sample, &self.kernel, self.scale)
    }

    /// Takes a block of samples; `out[i]` is what [`push`](Self::push) gives for `samples[i]`.
    /// Returns the part of `out` that was written, which is all of it once the window is full.
    ///
    /// # Errors
    /// If the two slices differ in length. No sample is consumed then.
    pub fn push_block<'o>(&mut self, samples: &[I::Sample], out: &'o mut [T]) -> Result<&'o mut [T], Error> {
        Error::require_output(samples.len(), out.len())?;
        let silent = self.memory.push_block(&self.input, samples, out, &self.kernel, self.scale);
        silent.and_then(|silent| out.get_mut(silent..)).ok_or(Error::Internal)
    }

    /// [`Process::feed`], with no import.
    pub fn feed(&mut self, samples: impl IntoIterator<Item = I::Sample>) -> impl Iterator<Item = T> {
        Process::feed(self, samples)
    }

    /// [`Process::into_feed`], with no import.
    pub fn into_feed(self, samples: impl IntoIterator<Item = I::Sample>) -> impl Iterator<Item = T> {
        Process::into_feed(self, samples)
    }

    /// Evaluates another kernel on the current window, so that one history gives position,
    /// velocity and acceleration. The value is `None` until the window is full.
    ///
    /// # Errors
    /// If the stream's spacing, raised to that kernel's order, leaves the scalar's range.
    #[inline]
    pub fn read(&self, kernel: &Kernel<T, N>) -> Result<Option<T>, Error> {
        Ok(self.memory.read(&Self::for_memory(kernel), T::scale_for(self.spacing, kernel.order())?))
    }

    /// Fills the window as if the signal had always been `sample`, so the next push has a result.
    pub fn prime(&mut self, sample: I::Sample) {
        self.memory.prime(sample);
    }

    /// Forgets all samples.
    pub fn reset(&mut self) {
        self.memory.reset();
    }

    /// How many samples the kernel's evaluation point lies before the newest. For what a result really trails by, see
    /// [`Kernel::lag`].
    pub const fn delay(&self) -> f64 {
        self.kernel.delay()
    }
}

impl<T: Float, const N: usize, I: Input<T>> Process for Stream<T, N, I> {
    own_methods!(I::Sample => T);

    fn push_block<'o>(&mut self, samples: &[I::Sample], out: &'o mut [T]) -> Result<&'o mut [T], Error> {
        Self::push_block(self, samples, out)
    }
}

impl<T: Float, const N: usize, I: Input<T>> Sealed for Stream<T, N, I> {}

impl<T: Float, const N: usize, I: Input<T>> Decimate for Stream<T, N, I> {
    type Sample = I::Sample;
    type Output = T;

    #[inline]
    fn advance(&mut self, samples: &[I::Sample]) {
        self.memory.advance(&self.input, samples);
    }

    #[inline]
    fn current(&self) -> Option<T> {
        self.memory.read(&self.kernel, self.scale)
    }

    #[inline]
    fn without_history(&self, samples: &[I::Sample]) -> Option<T> {
        <I::Memory<N>>::without_history(samples, &self.kernel, self.scale)
    }

    fn clear(&mut self) {
        self.reset();
    }
}

//! Streams in floating point.

use super::history::History;
use super::{Input, Linear};
use crate::check::{Check, attempt};
use crate::{Error, Float, Kernel};

/// A kernel with the last `N` samples, for one sample or one block at a time.
///
/// Outputs have the same bits as [`Kernel::apply`] on the whole signal, however it is split.
///
/// ```
/// # use maxpol_runtime::Kernel;
/// let slope = Kernel::<f32, 3>::new([0.5, -2.0, 1.5], 1, 2.0)?;
/// let mut stream = slope.stream(0.5)?;
/// assert_eq!([1.0, 2.0, 3.0].map(|x| stream.push(x)), [None, None, Some(2.0)]);
/// # Ok::<(), maxpol_runtime::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Stream<T: Float, const N: usize, I: Input<T> = Linear> {
    kernel: Kernel<T, N>,
    spacing: T,
    scale: T,
    input: I,
    history: History<I::Sample, N>,
}

macro_rules! constructor {
    ($($t:ident)*) => {$(
        impl<const N: usize> Kernel<$t, N> {
            /// Starts an empty stream of samples that lie `spacing` apart.
            ///
            /// # Errors
            /// If the spacing is zero or not finite.
            pub const fn stream(&self, spacing: $t) -> Result<Stream<$t, N>, Error> {
                Ok(Stream::start(self, spacing, attempt!(Check::<$t>::scale(spacing, self.order()))))
            }
        }
    )*};
}
constructor!(f32 f64);

impl<T: Float, const N: usize> Stream<T, N> {
    /// [`Kernel::stream`](Kernel#method.stream), for code that is generic over the scalar.
    ///
    /// # Errors
    /// If the spacing is zero or not finite.
    pub fn new(kernel: &Kernel<T, N>, spacing: T) -> Result<Self, Error> {
        Ok(Self::start(kernel, spacing, T::scale_for(spacing, kernel.order())?))
    }

    const fn start(kernel: &Kernel<T, N>, spacing: T, scale: T) -> Self {
        Self { kernel: *kernel, spacing, scale, input: Linear, history: History::new(T::NIL) }
    }

    /// An empty stream with this kernel and spacing, for a [`Counter`](super::Counter) or an
    /// [`Angle`](super::Angle). An order-0 output lies on the same turn as the newest sample.
    pub const fn wrapping<I: Input<T>>(&self, input: I) -> Stream<T, N, I> {
        let Self { kernel, spacing, scale, .. } = *self;
        Stream { kernel, spacing, scale, input, history: History::new(I::BLANK) }
    }
}

impl<T: Float, const N: usize, I: Input<T>> Stream<T, N, I> {
    /// Takes the next sample. The result is `None` until `N` samples have arrived.
    #[inline]
    pub fn push(&mut self, sample: I::Sample) -> Option<T> {
        self.history.push(sample);
        Some(self.input.evaluate(self.kernel.row(self.scale), self.kernel.order(), self.history.window()?))
    }

    /// Takes a block of samples; `out[i]` is what [`push`](Self::push) gives for `samples[i]`.
    /// Returns the part of `out` that was written, which is all of it once the window is full.
    ///
    /// # Errors
    /// If the two slices differ in length. No sample is consumed then.
    pub fn push_block<'o>(&mut self, samples: &[I::Sample], out: &'o mut [T]) -> Result<&'o mut [T], Error> {
        let silent = self.history.warm_up(samples.len(), out.len())?;
        // Only the first `N - 1` windows reach back into earlier blocks.
        let (head, tail) = out.split_at_mut_checked(samples.len().min(N - 1)).ok_or(Error::Internal)?;
        for (output, &sample) in head.iter_mut().zip(samples) {
            if let Some(value) = self.push(sample) {
                *output = value;
            }
        }
        if let Some(newest) = samples.last_chunk() {
            let row = self.kernel.row(self.scale);
            self.input.evaluate_all::<N>(row, self.kernel.order(), samples, tail).ok_or(Error::Internal)?;
            self.history.replace(newest);
        }
        out.get_mut(silent..).ok_or(Error::Internal)
    }

    /// Evaluates another kernel on the current window, so that one history gives position,
    /// velocity and acceleration. The value is `None` until the window is full.
    ///
    /// # Errors
    /// If the stream's spacing, raised to that kernel's order, leaves the scalar's range.
    #[inline]
    pub fn read(&self, kernel: &Kernel<T, N>) -> Result<Option<T>, Error> {
        let row = kernel.row(T::scale_for(self.spacing, kernel.order())?);
        Ok(self.history.window().map(|window| self.input.evaluate(row, kernel.order(), window)))
    }

    /// Fills the window as if the signal had always been `sample`, so the next push has a result.
    pub fn prime(&mut self, sample: I::Sample) {
        self.history.replace(&[sample; N]);
    }

    /// Forgets all samples.
    pub fn reset(&mut self) {
        self.history.reset();
    }

    /// How many samples each result lags the newest sample. It is 0 for `at = last`.
    pub const fn delay(&self) -> f64 {
        self.kernel.delay()
    }
}

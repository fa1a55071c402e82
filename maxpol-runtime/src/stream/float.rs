//! Streams in floating point.

use super::history::History;
use super::wrapping::{Input, Linear};
use crate::base::{Error, Float, attempt, scale_f32, scale_f64};
use crate::table::Kernel;

/// The samples that fit the buffer in which a block meets the history.
const JOINED: usize = 80;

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
        self.advance(samples, out, silent).and_then(|()| out.get_mut(silent..)).ok_or(Error::Internal)
    }

    /// Only the first `N - 1` windows reach back into earlier blocks. They are joined to the
    /// history in a small buffer, with the rest of a short block, so that they run as vectors too.
    #[inline]
    fn advance(&mut self, samples: &[I::Sample], out: &mut [T], silent: usize) -> Option<()> {
        let joins = samples.len() >= N && 2 * N <= JOINED;
        let head = samples.len().min(if joins { JOINED - N } else { N - 1 });
        let (kernel, scale, input) = (self.kernel, self.scale, self.input);
        let windows = |samples: &[I::Sample], out: &mut [T]| {
            input.evaluate_all::<N>(kernel.row(scale), kernel.order(), samples, out)
        };
        if joins {
            let mut joined = [I::BLANK; JOINED];
            let (old, new) = joined.split_first_chunk_mut::<N>()?;
            *old = *self.history.latest()?;
            new.iter_mut().zip(samples).for_each(|(slot, &sample)| *slot = sample);
            windows(joined.get(silent + 1..)?, out.get_mut(silent..head)?)?;
        } else {
            for (output, &sample) in out.iter_mut().zip(samples).take(head) {
                *output = self.push(sample).unwrap_or(*output);
            }
        }
        if head < samples.len() {
            windows(samples.get(head + 1 - N..)?, out.get_mut(head..)?)?;
        }
        if let Some(newest) = samples.last_chunk() {
            self.history.replace(newest);
        }
        Some(())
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

//! Streams in fixed point.

use super::history::History;
use crate::base::{Error, Fixed};
use crate::table::FixedKernel;

/// A [`FixedKernel`] with the last `N` samples. It uses integer arithmetic only.
#[derive(Clone, Debug)]
pub struct FixedStream<Q, const N: usize> {
    kernel: FixedKernel<Q, N>,
    wrapping: bool,
    history: History<Q, N>,
}

impl<Q: Fixed, const N: usize> FixedKernel<Q, N> {
    /// Starts an empty stream.
    pub const fn stream(&self) -> FixedStream<Q, N> {
        FixedStream { kernel: *self, wrapping: false, history: History::new(Q::NIL) }
    }
}

impl<Q: Fixed, const N: usize> FixedStream<Q, N> {
    /// An empty stream with this kernel, for counts that wrap at the ends of `Q` and move by
    /// less than half that range per sample. An order-0 output wraps as well.
    ///
    /// Cast an unsigned count with `as`. Shift a narrower one up to the full width first.
    pub const fn wrapping(&self) -> Self {
        Self { wrapping: true, ..self.kernel.stream() }
    }

    /// Takes the next sample. The result is `None` until `N` samples have arrived.
    #[inline]
    pub fn push(&mut self, sample: Q) -> Option<Q> {
        self.history.push(sample);
        self.read(&self.kernel)
    }

    /// Takes a block of samples, as [`Stream::push_block`](super::Stream::push_block) does.
    ///
    /// # Errors
    /// If the two slices differ in length. No sample is consumed then.
    pub fn push_block<'o>(&mut self, samples: &[Q], out: &'o mut [Q]) -> Result<&'o mut [Q], Error> {
        let silent = self.history.warm_up(samples.len(), out.len())?;
        for (output, &sample) in out.iter_mut().zip(samples) {
            *output = self.push(sample).unwrap_or(*output);
        }
        out.get_mut(silent..).ok_or(Error::Internal)
    }

    /// Evaluates another kernel on the current window, once that is full.
    #[inline]
    pub fn read(&self, kernel: &FixedKernel<Q, N>) -> Option<Q> {
        let window = self.history.window()?;
        Some(if self.wrapping { kernel.evaluate_wrapping(window) } else { kernel.evaluate(window) })
    }

    /// Fills the window as if the signal had always been `sample`, so the next push has a result.
    pub fn prime(&mut self, sample: Q) {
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

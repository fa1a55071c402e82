//! The decimation of streams that can take a whole run of samples without computing their results.

use super::input::Sealed;
pub use super::process::Decimator;
use crate::base::Error;

/// A stream of this crate that can take samples without computing results. A [`Decimator`] of one needs no import of `Process`,
/// and skips whole runs of a block. The trait is sealed.
pub trait Decimate: Sealed {
    /// What it takes.
    type Sample: Copy;
    /// What it gives.
    type Output;

    /// Takes samples, and computes nothing.
    #[doc(hidden)]
    fn advance(&mut self, samples: &[Self::Sample]);
    /// The result for the newest sample.
    #[doc(hidden)]
    fn current(&self) -> Option<Self::Output>;
    /// The result for the last of these samples, if they alone give it.
    #[doc(hidden)]
    fn without_history(&self, _: &[Self::Sample]) -> Option<Self::Output> {
        None
    }
    #[doc(hidden)]
    fn clear(&mut self);
}

impl<S: Decimate, const M: usize> Decimator<S, M> {
    /// Takes the next sample. The result is `None` unless it is kept and the window is full.
    #[inline]
    pub fn push(&mut self, sample: S::Sample) -> Option<S::Output> {
        self.stream.advance(&[sample]);
        if self.count() { self.stream.current() } else { None }
    }

    /// Takes a block of any length, and returns the start of `out`, which holds the results. Room for
    /// `samples.len().div_ceil(M)` is always enough.
    ///
    /// # Errors
    /// If `out` is too short. No sample is consumed then.
    pub fn push_block<'o>(
        &mut self,
        samples: &[S::Sample],
        out: &'o mut [S::Output],
    ) -> Result<&'o mut [S::Output], Error> {
        let kept = (self.skipped + samples.len()) / M;
        if out.len() < kept {
            return Err(Error::OutputLength { expected: kept, found: out.len() });
        }
        let (mut taken, mut written) = (0, 0);
        for index in 1..=kept {
            let so_far = samples.get(..index * M - self.skipped).ok_or(Error::Internal)?;
            let mut result = self.stream.without_history(so_far);
            if result.is_none() {
                self.stream.advance(so_far.get(taken..).ok_or(Error::Internal)?);
                (result, taken) = (self.stream.current(), so_far.len());
            }
            if let Some(result) = result {
                *out.get_mut(written).ok_or(Error::Internal)? = result;
                written += 1;
            }
        }
        self.stream.advance(samples.get(taken..).ok_or(Error::Internal)?);
        self.skipped = (self.skipped + samples.len()) % M;
        out.get_mut(..written).ok_or(Error::Internal)
    }

    /// The results for `samples`, as [`Process::feed`](super::Process::feed) gives them.
    pub fn feed(&mut self, samples: impl IntoIterator<Item = S::Sample>) -> impl Iterator<Item = S::Output> {
        samples.into_iter().filter_map(move |sample| self.push(sample))
    }

    /// Forgets all samples, and counts from the start again.
    pub fn reset(&mut self) {
        self.stream.clear();
        self.skipped = 0;
    }
}

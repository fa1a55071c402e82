//! The last `N` samples of a stream.

use crate::base::Error;

/// A ring that stores each sample twice, `N` apart, so the window is always one slice and a push
/// moves nothing.
#[derive(Clone, Debug)]
pub(super) struct History<S, const N: usize> {
    ring: [[S; N]; 2],
    oldest: usize,
    missing: usize,
}

impl<S: Copy, const N: usize> History<S, N> {
    /// `blank` is never read: it only gives the storage a value.
    pub(super) const fn new(blank: S) -> Self {
        Self { ring: [[blank; N]; 2], oldest: 0, missing: N }
    }

    #[inline]
    pub(super) fn push(&mut self, sample: S) {
        let place = self.oldest;
        for half in &mut self.ring {
            if let Some(slot) = half.get_mut(place) {
                *slot = sample;
            }
        }
        self.oldest = if place + 1 < N { place + 1 } else { 0 };
        self.missing = self.missing.saturating_sub(1);
    }

    /// The window, oldest sample first, once it is full.
    #[inline]
    pub(super) fn window(&self) -> Option<&[S; N]> {
        self.latest().filter(|_| self.missing == 0)
    }

    /// The window, whose oldest places may hold no sample yet.
    #[inline]
    pub(super) fn latest(&self) -> Option<&[S; N]> {
        self.ring.as_flattened().get(self.oldest..)?.first_chunk()
    }

    #[inline]
    pub(super) fn replace(&mut self, window: &[S; N]) {
        *self = Self { ring: [*window; 2], oldest: 0, missing: 0 };
    }

    pub(super) fn reset(&mut self) {
        self.missing = N;
    }

    /// Checks a block's lengths, and counts its leading samples that will give no output.
    #[inline]
    pub(super) fn warm_up(&self, samples: usize, outputs: usize) -> Result<usize, Error> {
        if samples != outputs {
            return Err(Error::OutputLength { expected: samples, found: outputs });
        }
        Ok(self.missing.saturating_sub(1).min(samples))
    }
}

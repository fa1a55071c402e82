//! Streams in fixed point.

use super::decimate::{Decimate, Decimator};
use super::encoder::Encoder;
use super::input::{Sealed, interleaved};
use super::process::{Process, own_methods};
use crate::base::{Error, Fixed};
use crate::engine::Ring;
use crate::table::{FixedKernel, Summation};

/// A [`FixedKernel`] with the last `N` samples. It uses integer arithmetic only.
#[derive(Clone, Debug)]
pub struct FixedStream<Q, const N: usize>(FixedChannels<Q, N, 1>);

/// A [`FixedKernel`] with the last `N` frames of `C` channels. Each channel has the results of a
/// [`FixedStream`] of its own.
#[derive(Clone, Debug)]
#[repr(C)]
pub struct FixedChannels<Q, const N: usize, const C: usize> {
    /// It comes first, which saves each push an addition.
    ring: Ring<Q, N, C>,
    kernel: FixedKernel<Q, N>,
}

impl<Q: Fixed, const N: usize> FixedKernel<Q, N> {
    /// Starts an empty stream.
    pub const fn stream(&self) -> FixedStream<Q, N> {
        FixedStream(FixedChannels::start(*self))
    }
}

impl<Q: Fixed, const N: usize> FixedStream<Q, N> {
    /// An empty stream with this kernel, for counts that wrap at the ends of `Q` and move by
    /// less than half that range per sample. An order-0 output wraps as well.
    ///
    /// Cast an unsigned count with `as`. For any other period, use [`modulo`](Self::modulo).
    pub const fn wrapping(&self) -> Self {
        Self(FixedChannels::start(self.0.kernel.wrapping_if(true)))
    }

    /// An empty stream with this kernel, for counts from 0 to `period - 1` that move by less than half a turn per sample.
    /// An order-0 output lies in that range too.
    ///
    /// Cast an unsigned count with `as`. If the period is at most half the range of `Q`, counts may also be negative.
    ///
    /// # Errors
    /// If `period` is below 2, if `Q` cannot hold a turn, or if `N + 1` half turns reach `2^31` counts.
    pub const fn modulo(&self, period: u32) -> Result<Encoder<Q, N>, Error> {
        Encoder::start(&self.0.kernel, period)
    }

    /// This stream, computing only every `M`th result.
    pub const fn decimate<const M: usize>(self) -> Decimator<Self, M> {
        Decimator::new(self)
    }

    /// An empty stream of `C` channels with this kernel. They wrap if this stream does.
    pub const fn channels<const C: usize>(&self) -> FixedChannels<Q, N, C> {
        FixedChannels::start(self.0.kernel)
    }

    /// Takes the next sample. The result is `None` until `N` samples have arrived.
    #[inline]
    pub fn push(&mut self, sample: Q) -> Option<Q> {
        self.0.ring.push(
            [sample],
            #[inline(always)]
            |window| self.0.kernel.evaluate(window)[0],
        )
    }

    /// Takes a block of samples, as [`Stream::push_block`](super::Stream::push_block) does.
    ///
    /// # Errors
    /// If the two slices differ in length. No sample is consumed then.
    #[inline]
    pub fn push_block<'o>(&mut self, samples: &[Q], out: &'o mut [Q]) -> Result<&'o mut [Q], Error> {
        self.0.push_block(samples, out)
    }

    /// [`Process::feed`], with no import.
    pub fn feed(&mut self, samples: impl IntoIterator<Item = Q>) -> impl Iterator<Item = Q> {
        Process::feed(self, samples)
    }

    /// [`Process::into_feed`], with no import.
    pub fn into_feed(self, samples: impl IntoIterator<Item = Q>) -> impl Iterator<Item = Q> {
        Process::into_feed(self, samples)
    }

    /// Evaluates another kernel on the current window, once that is full.
    #[inline]
    pub fn read(&self, kernel: &FixedKernel<Q, N>) -> Option<Q> {
        self.0.read(kernel).map(|[output]| output)
    }

    /// Fills the window as if the signal had always been `sample`, so the next push has a result.
    pub fn prime(&mut self, sample: Q) {
        self.0.prime([sample]);
    }

    /// Forgets all samples.
    pub fn reset(&mut self) {
        self.0.reset();
    }

    /// How many samples the kernel's evaluation point lies before the newest. For what a result really trails by, see
    /// [`FixedKernel::lag`].
    pub const fn delay(&self) -> f64 {
        self.0.delay()
    }
}

impl<Q: Fixed, const N: usize> Process for FixedStream<Q, N> {
    own_methods!(Q => Q);

    fn push_block<'o>(&mut self, samples: &[Q], out: &'o mut [Q]) -> Result<&'o mut [Q], Error> {
        Self::push_block(self, samples, out)
    }
}

impl<Q, const N: usize> Sealed for FixedStream<Q, N> {}

impl<Q: Fixed, const N: usize> Decimate for FixedStream<Q, N> {
    type Sample = Q;
    type Output = Q;

    #[inline]
    fn advance(&mut self, samples: &[Q]) {
        self.0.ring.advance(samples.as_chunks().0);
    }

    #[inline]
    fn current(&self) -> Option<Q> {
        self.without_history(self.0.ring.window()?.as_flattened())
    }

    #[inline]
    fn without_history(&self, samples: &[Q]) -> Option<Q> {
        Some(self.0.kernel.evaluate::<1>(samples.as_chunks().0.last_chunk()?)[0])
    }

    fn clear(&mut self) {
        self.reset();
    }
}

impl<Q: Fixed, const N: usize, const C: usize> FixedChannels<Q, N, C> {
    const fn start(kernel: FixedKernel<Q, N>) -> Self {
        const { assert!(C > 0, "a stream needs at least one channel") };
        Self { kernel, ring: Ring::new(Q::NIL) }
    }

    /// This stream, computing only every `M`th result.
    pub const fn decimate<const M: usize>(self) -> Decimator<Self, M> {
        Decimator::new(self)
    }

    /// Takes the next sample of every channel. The result is `None` until `N` frames have arrived.
    #[inline(always)]
    pub fn push(&mut self, frame: [Q; C]) -> Option<[Q; C]> {
        self.ring.push(
            frame,
            #[inline(always)]
            |window| self.kernel.evaluate(window),
        )
    }

    /// Takes interleaved frames, as [`Channels::push_block`](super::Channels::push_block) does.
    ///
    /// # Errors
    /// If the two slices differ in length, or that is no multiple of `C`. Nothing is consumed then.
    pub fn push_block<'o>(&mut self, samples: &[Q], out: &'o mut [Q]) -> Result<&'o mut [Q], Error> {
        let Self { kernel, ring } = self;
        let many = |src: &[Q], dst: &mut [Q]| kernel.evaluate_all::<C>(src, dst);
        let one = |window: &[[Q; C]; N]| {
            let mut output = [Q::NIL; C];
            many(window.as_flattened(), &mut output).map(|()| output)
        };
        interleaved(samples, out, |frames, out| ring.push_block(frames, out, one, many))
    }

    /// Evaluates another kernel on the current window, once that is full.
    #[inline]
    pub fn read(&self, kernel: &FixedKernel<Q, N>) -> Option<[Q; C]> {
        Some(kernel.wrapping_if(self.kernel.summation() == Summation::Wrapping).evaluate(self.ring.window()?))
    }

    /// Fills the window as if the signal had always been `frame`, so the next push has a result.
    pub fn prime(&mut self, frame: [Q; C]) {
        self.ring.replace(&[frame; N]);
    }

    /// Forgets all frames.
    pub fn reset(&mut self) {
        self.ring.reset();
    }

    /// How many frames the kernel's evaluation point lies before the newest. For what a result really trails by, see
    /// [`FixedKernel::lag`].
    pub const fn delay(&self) -> f64 {
        self.kernel.delay()
    }
}

impl<Q: Fixed, const N: usize, const C: usize> Process for FixedChannels<Q, N, C> {
    own_methods!([Q; C] => [Q; C]);

    fn push_block<'o>(&mut self, frames: &[[Q; C]], out: &'o mut [[Q; C]]) -> Result<&'o mut [[Q; C]], Error> {
        Error::require_output(frames.len(), out.len())?;
        Ok(Self::push_block(self, frames.as_flattened(), out.as_flattened_mut())?.as_chunks_mut().0)
    }
}

impl<Q, const N: usize, const C: usize> Sealed for FixedChannels<Q, N, C> {}

impl<Q: Fixed, const N: usize, const C: usize> Decimate for FixedChannels<Q, N, C> {
    type Sample = [Q; C];
    type Output = [Q; C];

    #[inline]
    fn advance(&mut self, frames: &[[Q; C]]) {
        self.ring.advance(frames);
    }

    #[inline]
    fn current(&self) -> Option<[Q; C]> {
        Some(self.kernel.evaluate(self.ring.window()?))
    }

    fn clear(&mut self) {
        self.reset();
    }
}

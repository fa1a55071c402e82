//! What a floating-point stream remembers of its samples.

use core::fmt::Debug;

use crate::base::{Error, Float};
use crate::engine::{self, Ring};
use crate::table::Kernel;

/// Whether a stream keeps its kernel's loop, for blocks. A program that only pushes would hold it too.
pub(super) const HAS_BLOCK_LOOP: bool = cfg!(any(feature = "std", not(optimise_for_size)));

/// The kind of sample that a [`Stream`](super::Stream) takes: [`Linear`], [`Counter`](super::Counter)
/// or [`Angle`](super::Angle). The trait is sealed.
pub trait Input<T>: Copy + Debug + Sealed {
    /// The type that [`push`](super::Stream::push) takes.
    type Sample: Copy + Debug + Send + Sync;

    #[doc(hidden)]
    type Memory<const N: usize>: Memory<T, Self, N>;
    /// It only gives the storage a value.
    #[doc(hidden)]
    const BLANK: Self::Sample;

    /// The shortest way from one sample to the next.
    #[doc(hidden)]
    fn step_between(&self, previous: Self::Sample, next: Self::Sample) -> T;
    #[doc(hidden)]
    fn value(sample: Self::Sample) -> T;
}

pub trait Sealed {}

/// The window of a stream. Where it is `ON_STEPS`, kernels hold the weights of the steps between
/// samples, and not their taps.
pub trait Memory<T, I: Input<T>, const N: usize>: Clone + Debug + Send + Sync {
    const EMPTY: Self;
    const ON_STEPS: bool;

    fn push(&mut self, input: &I, sample: I::Sample, kernel: &Kernel<T, N>, scale: T) -> Option<T>;
    /// Returns how many samples gave no output. The slices have one length.
    fn push_block(
        &mut self,
        input: &I,
        samples: &[I::Sample],
        out: &mut [T],
        kernel: &Kernel<T, N>,
        scale: T,
    ) -> Option<usize>;
    fn advance(&mut self, input: &I, samples: &[I::Sample]);
    /// The result for the last of these samples, if they alone give it.
    fn without_history(_: &[I::Sample], _: &Kernel<T, N>, _scale: T) -> Option<T> {
        None
    }
    fn read(&self, kernel: &Kernel<T, N>, scale: T) -> Option<T>;
    fn prime(&mut self, sample: I::Sample);
    fn reset(&mut self);
}

/// Samples that do not wrap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Linear;

impl Sealed for Linear {}

impl<T: Float> Input<T> for Linear {
    type Sample = T;
    type Memory<const N: usize> = Ring<T, N, 1>;
    const BLANK: T = T::NIL;

    #[inline(always)]
    fn step_between(&self, previous: T, next: T) -> T {
        next - previous
    }

    #[inline(always)]
    fn value(sample: T) -> T {
        sample
    }
}

impl<T: Float, const N: usize> Memory<T, Linear, N> for Ring<T, N, 1> {
    const EMPTY: Self = Self::new(T::NIL);
    const ON_STEPS: bool = false;

    #[inline(always)]
    fn push(&mut self, _: &Linear, sample: T, kernel: &Kernel<T, N>, scale: T) -> Option<T> {
        Ring::push(
            self,
            [sample],
            #[inline(always)]
            |window| engine::one_window(kernel, scale, window, [sample])[0],
        )
    }

    #[inline(always)]
    fn push_block(
        &mut self,
        _: &Linear,
        samples: &[T],
        out: &mut [T],
        kernel: &Kernel<T, N>,
        scale: T,
    ) -> Option<usize> {
        push_frames(self, samples.as_chunks().0, out.as_chunks_mut().0, kernel, scale)
    }

    #[inline(always)]
    fn advance(&mut self, _: &Linear, samples: &[T]) {
        Ring::advance(self, samples.as_chunks().0);
    }

    #[inline(always)]
    fn without_history(samples: &[T], kernel: &Kernel<T, N>, scale: T) -> Option<T> {
        let window = samples.as_chunks::<1>().0.last_chunk()?;
        Some(engine::one_window(kernel, scale, window, *window.last()?)[0])
    }

    #[inline(always)]
    fn read(&self, kernel: &Kernel<T, N>, scale: T) -> Option<T> {
        read_frame(self, kernel, scale).map(|[output]| output)
    }

    fn prime(&mut self, sample: T) {
        self.replace(&[[sample]; N]);
    }

    fn reset(&mut self) {
        Ring::reset(self);
    }
}

#[inline(always)]
pub(super) fn read_frame<T: Float, const N: usize, const C: usize>(
    ring: &Ring<T, N, C>,
    kernel: &Kernel<T, N>,
    scale: T,
) -> Option<[T; C]> {
    let window = ring.window()?;
    Some(engine::one_window(kernel, scale, window, *window.last()?))
}

#[inline(always)]
pub(super) fn push_frames<T: Float, const N: usize, const C: usize>(
    ring: &mut Ring<T, N, C>,
    frames: &[[T; C]],
    out: &mut [[T; C]],
    kernel: &Kernel<T, N>,
    scale: T,
) -> Option<usize> {
    let one = |window: &[[T; C]; N]| Some(engine::one_window(kernel, scale, window, *window.last()?));
    let taps = kernel.scaled_taps(scale);
    ring.push_block(frames, out, one, |src, dst| {
        if HAS_BLOCK_LOOP {
            return engine::windows(taps, C, src, dst);
        }
        for (start, output) in dst.as_chunks_mut().0.iter_mut().enumerate() {
            *output = one(src.as_chunks().0.get(start..)?.first_chunk()?)?;
        }
        Some(())
    })
}

/// Checks the lengths of an interleaved block, and has `push` add its frames. That gives how many
/// had no output, and the rest of `out` is returned.
#[inline(always)]
pub(super) fn interleaved<'o, S, const C: usize>(
    samples: &[S],
    out: &'o mut [S],
    push: impl FnOnce(&[[S; C]], &mut [[S; C]]) -> Option<usize>,
) -> Result<&'o mut [S], Error> {
    Error::require_output(samples.len(), out.len())?;
    let (frames, []) = samples.as_chunks() else { return Err(Error::PartialFrame { len: samples.len(), channels: C }) };
    let silent = push(frames, out.as_chunks_mut().0).ok_or(Error::Internal)?;
    out.get_mut(silent * C..).ok_or(Error::Internal)
}

//! Several floating-point channels through one kernel.

use super::decimate::{Decimate, Decimator};
use super::input::{Sealed, interleaved, push_frames, read_frame};
use super::process::{Process, own_methods};
use crate::base::{Error, Float};
use crate::engine::{self, Ring};
use crate::table::Kernel;

/// A kernel with the last `N` frames of `C` channels, such as the axes of one sensor. Each channel
/// has the bits of a [`Stream`](super::Stream) of its own.
///
/// ```
/// # use maxpol_core::Kernel;
/// let slope = Kernel::<f32, 2>::new([-1.0, 1.0], 1, 0.5)?;
/// let mut axes = slope.stream(0.5)?.channels::<3>();
/// assert_eq!(axes.push([0.0, 1.0, 2.0]), None);
/// assert_eq!(axes.push([1.0, 1.0, 0.0]), Some([2.0, 0.0, -4.0]));
/// # Ok::<(), maxpol_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Channels<T, const N: usize, const C: usize> {
    kernel: Kernel<T, N>,
    spacing: T,
    scale: T,
    ring: Ring<T, N, C>,
}

impl<T: Float, const N: usize, const C: usize> Channels<T, N, C> {
    pub(super) const fn start(kernel: Kernel<T, N>, spacing: T, scale: T) -> Self {
        const { assert!(C > 0, "a stream needs at least one channel") };
        Self { kernel, spacing, scale, ring: Ring::new(T::NIL) }
    }

    /// This stream, computing only every `M`th result.
    pub const fn decimate<const M: usize>(self) -> Decimator<Self, M> {
        Decimator::new(self)
    }

    /// Takes the next sample of every channel. The result is `None` until `N` frames have arrived.
    #[inline]
    pub fn push(&mut self, frame: [T; C]) -> Option<[T; C]> {
        self.ring.push(
            frame,
            #[inline(always)]
            |window| engine::one_window(&self.kernel, self.scale, window, frame),
        )
    }

    /// Takes interleaved frames, as a DMA buffer holds them, and interleaves their results in `out`.
    /// Returns the part of `out` that was written, which is all of it once the window is full.
    ///
    /// # Errors
    /// If the two slices differ in length, or that is no multiple of `C`. Nothing is consumed then.
    pub fn push_block<'o>(&mut self, samples: &[T], out: &'o mut [T]) -> Result<&'o mut [T], Error> {
        interleaved(samples, out, |frames, out| push_frames(&mut self.ring, frames, out, &self.kernel, self.scale))
    }

    /// Evaluates another kernel on the current window, once that is full.
    ///
    /// # Errors
    /// If the stream's spacing, raised to that kernel's order, leaves the scalar's range.
    pub fn read(&self, kernel: &Kernel<T, N>) -> Result<Option<[T; C]>, Error> {
        Ok(read_frame(&self.ring, kernel, T::scale_for(self.spacing, kernel.order())?))
    }

    /// Fills the window as if the signal had always been `frame`, so the next push has a result.
    pub fn prime(&mut self, frame: [T; C]) {
        self.ring.replace(&[frame; N]);
    }

    /// Forgets all frames.
    pub fn reset(&mut self) {
        self.ring.reset();
    }

    /// How many frames the kernel's evaluation point lies before the newest. For what a result really trails by, see
    /// [`Kernel::lag`].
    pub const fn delay(&self) -> f64 {
        self.kernel.delay()
    }
}

impl<T: Float, const N: usize, const C: usize> Process for Channels<T, N, C> {
    own_methods!([T; C] => [T; C]);

    fn push_block<'o>(&mut self, frames: &[[T; C]], out: &'o mut [[T; C]]) -> Result<&'o mut [[T; C]], Error> {
        Error::require_output(frames.len(), out.len())?;
        Ok(Self::push_block(self, frames.as_flattened(), out.as_flattened_mut())?.as_chunks_mut().0)
    }
}

impl<T, const N: usize, const C: usize> Sealed for Channels<T, N, C> {}

impl<T: Float, const N: usize, const C: usize> Decimate for Channels<T, N, C> {
    type Sample = [T; C];
    type Output = [T; C];

    #[inline]
    fn advance(&mut self, frames: &[[T; C]]) {
        self.ring.advance(frames);
    }

    #[inline]
    fn current(&self) -> Option<[T; C]> {
        read_frame(&self.ring, &self.kernel, self.scale)
    }

    fn clear(&mut self) {
        self.reset();
    }
}

//! The last `N` frames of a stream, each with a sample of `C` channels.

use core::mem::MaybeUninit;

use crate::engine::simd::HAS_VECTORS;
use crate::engine::simd::hint::rare;
use crate::engine::view::{Ptr, PtrMut};

/// The frames of a block, beyond a window's worth, that are joined to the history. With vectors a
/// short block is then one run. Without, it only rounds the run up to whole bundles.
const JOINED: usize = if HAS_VECTORS { 64 } else { 2 };

/// The most whole words that the compiler copies in line.
const INLINE_BYTES: usize = 64;

/// # Safety
/// Both have `count` frames, and do not overlap.
#[inline(always)]
unsafe fn copy_few<S: Copy, const C: usize>(src: Ptr<[S; C]>, dst: PtrMut<[S; C]>, count: usize) {
    // SAFETY: the pieces cover exactly the `count` frames that the caller vouches for.
    unsafe {
        if HAS_VECTORS || (size_of::<S>() >= 4 && count * size_of::<[S; C]>() <= INLINE_BYTES) {
            return dst.copy_from(src, count);
        }
        // A microcontroller's `memcpy` takes longer to start than this takes to finish.
        let (mut src, dst, len) = (src.cast::<S>(), dst.cast::<S>(), count * C);
        let piece = if size_of::<S>() >= 4 { INLINE_BYTES / size_of::<S>() } else { 2 };
        for first in (0..len / piece).map(|index| index * piece) {
            src = src.opaque();
            dst.add(first).copy_from(src.add(first), piece);
        }
        dst.add(len - len % piece).copy_from(src.add(len - len % piece), len % piece);
    }
}

/// A ring that stores each frame twice, `N` apart, so the window is always one slice and a push
/// moves nothing.
#[derive(Clone, Debug)]
#[repr(C)]
pub struct Ring<S, const N: usize, const C: usize> {
    frames: [[[S; C]; N]; 2],
    /// Until the window is full, the frames in it. After that, where the next goes, less `N`. One
    /// test of its sign then tells a push that it has neither to wait nor to wrap.
    cursor: isize,
}

impl<S: Copy, const N: usize, const C: usize> Ring<S, N, C> {
    /// `blank` is never used: it only gives the storage a value.
    pub(crate) const fn new(blank: S) -> Self {
        Self { frames: [[[blank; C]; N]; 2], cursor: 0 }
    }

    /// Adds a frame, and evaluates the window once it is full.
    #[inline(always)]
    pub(crate) fn push<R>(&mut self, frame: [S; C], evaluate: impl FnOnce(&[[S; C]; N]) -> R) -> Option<R> {
        let mut next = self.cursor + 1;
        self.cursor = next;
        if next >= 0 {
            rare();
            if next > 0 {
                *self.frames[0].get_mut(next as usize - 1)? = frame;
                self.frames[1][next as usize - 1] = frame;
                (next == N as isize).then_some(())?;
            }
            (self.cursor, next) = (-(N as isize), 0);
        }
        // SAFETY: `next` lies in `1 - N..=0` and `N > 0`, so the window and the frame before it are among the `2 N`.
        unsafe {
            let window = PtrMut::new_mut(self.frames.as_flattened_mut()).offset(N as isize + next);
            window.offset(-1).write(frame);
            window.add(N - 1).write(frame);
            Some(evaluate(&*window.checked(N).cast()))
        }
    }

    /// The window, oldest frame first, once it is full.
    #[inline]
    pub(crate) fn window(&self) -> Option<&[[S; C]; N]> {
        let oldest = Ptr::new(self.frames.as_flattened()).offset(N as isize + self.cursor);
        // SAFETY: a negative cursor is at least `-N`, so the window is among the `2 N` frames.
        (self.cursor < 0).then(|| unsafe { &*oldest.checked(N).cast() })
    }

    /// Pushes write the second copy before a window reaches it, so only the first is set.
    #[inline(always)]
    pub(crate) fn replace(&mut self, window: &[[S; C]; N]) {
        // SAFETY: both are arrays of `N` frames, and one is borrowed exclusively.
        unsafe { copy_few(Ptr::new(window), PtrMut::new_mut(&mut self.frames[0]), N) };
        self.cursor = -(N as isize);
    }

    /// Adds frames, and evaluates nothing.
    #[inline(always)]
    pub(crate) fn advance(&mut self, frames: &[[S; C]]) {
        match frames.last_chunk() {
            Some(window) => self.replace(window),
            None => frames.iter().for_each(|&frame| _ = self.push(frame, |_| ())),
        }
    }

    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.cursor == 0
    }

    pub(crate) fn reset(&mut self) {
        self.cursor = 0;
    }

    /// Adds a block of frames, and returns how many of them gave no output. `out` is as long as
    /// `frames`. `one` evaluates a window, and `many` every window of the samples that it is given.
    #[inline(always)]
    pub(crate) fn push_block(
        &mut self,
        frames: &[[S; C]],
        out: &mut [[S; C]],
        one: impl Fn(&[[S; C]; N]) -> Option<[S; C]>,
        many: impl Fn(&[S], &mut [S]) -> Option<()>,
    ) -> Option<usize> {
        let silent = if self.cursor < 0 { 0 } else { N.saturating_sub(self.cursor as usize + 1).min(frames.len()) };
        let fewest = if HAS_VECTORS { N } else { N.saturating_sub(1).next_multiple_of(4) };
        let (Some(newest), true) = (frames.last_chunk(), frames.len() >= fewest) else {
            for (output, &frame) in out.iter_mut().zip(frames) {
                if let Some(result) = self.push(frame, &one) {
                    *output = result?;
                }
            }
            return Some(silent);
        };
        // While the window fills, its frames come last in this too, after some that give no output.
        let oldest = if self.cursor < 0 { N as isize + self.cursor } else { self.cursor };
        // Only the first windows reach back into earlier blocks. They are joined to the history.
        #[repr(C)]
        struct Joined<F, const N: usize>([F; N], [F; N], [F; JOINED]);
        let mut joined = [MaybeUninit::<Joined<[S; C], N>>::uninit()];
        let head = if HAS_VECTORS { frames.len().min(N + JOINED) } else { fewest };
        // SAFETY: `oldest` is at most `N`; `head` is at most `N + JOINED`, and at most the number of frames. The two
        // copies initialise the whole slice.
        let joined = unsafe {
            let start = PtrMut::scratch(&mut joined);
            copy_few(Ptr::new(self.frames.as_flattened()).offset(oldest), start, N);
            copy_few(Ptr::new(frames), start.add(N), head);
            start.slice(N + head)
        };
        let (first, rest) = out.split_at_mut_checked(head)?;
        for (frames, out) in
            [(joined.get(silent + 1..)?, first.get_mut(silent..)?), (frames.get(head + 1 - N..)?, rest)]
        {
            many(frames.as_flattened(), out.as_flattened_mut())?;
        }
        self.replace(newest);
        Some(silent)
    }
}

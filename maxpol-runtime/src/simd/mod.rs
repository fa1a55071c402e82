//! The inner loop, and the choice of its SIMD level. All of the crate's `unsafe` is in this module.
//!
//! It is needed to load and store without a bounds check each, and for the calls in `memory`.
//! Every function that the rest of the crate can reach is safe, and checks the extent of its whole
//! job against its slices once.
#![allow(unsafe_code)]

#[cfg(feature = "std")]
mod memory;
#[cfg(all(test, feature = "std"))]
mod tests;
#[cfg(feature = "std")]
mod vector;

#[cfg(feature = "ndarray")]
pub(crate) use self::memory::{copy_strided, prefetch, zeroed};
#[cfg(feature = "std")]
pub(crate) use self::vector::Level;
use crate::Float;
use crate::row::Row;

/// The instruction set that the loops use on this CPU: `"avx512"`, `"avx2"`, `"sse2"`, `"neon"`,
/// `"simd128"` or `"scalar"`. Every level gives the same bits.
///
/// Without the `std` feature it is always `"scalar"`.
pub fn simd_level() -> &'static str {
    #[cfg(feature = "std")]
    return Level::best().name();
    #[cfg(not(feature = "std"))]
    "scalar"
}

/// One row of taps applied at every place of a 2-D range: for each `line < lines` and
/// `j < width`, `dst[line * dst_step + j]` comes from the window whose sample `k` is
/// `src[line * src_step + j + k * stride]`.
#[derive(Clone, Copy, Debug)]
pub struct Run<'a, T> {
    pub(crate) row: Row<'a, T>,
    pub(crate) stride: usize,
    pub(crate) width: usize,
    pub(crate) lines: usize,
    pub(crate) src_step: usize,
    pub(crate) dst_step: usize,
}

impl<'a, T: Float> Run<'a, T> {
    /// A single line.
    pub(crate) fn line(row: Row<'a, T>, stride: usize, width: usize) -> Self {
        Self { row, stride, width, lines: 1, src_step: 0, dst_step: 0 }
    }

    /// Returns `None`, with nothing written, if the run does not fit its slices.
    #[inline]
    pub(crate) fn apply(&self, src: &[T], dst: &mut [T]) -> Option<()> {
        T::execute_run(self, src, dst)
    }

    /// The starts of both slices, if the run is not empty and lies inside them.
    #[inline(always)]
    fn checked(&self, src: &[T], dst: &mut [T]) -> Option<(*const T, *mut T)> {
        let extent = |step: usize| self.lines.checked_sub(1)?.checked_mul(step)?.checked_add(self.width);
        let reach = self.row.taps.len().checked_sub(1)?.checked_mul(self.stride)?;
        Some((
            src.get(..extent(self.src_step)?.checked_add(reach)?)?.as_ptr(),
            dst.get_mut(..extent(self.dst_step)?)?.as_mut_ptr(),
        ))
    }

    /// One output at a time.
    #[inline(always)]
    pub(crate) fn scalars(&self, src: &[T], dst: &mut [T]) -> Option<()> {
        if self.width == 0 || self.lines == 0 {
            return Some(());
        }
        let (src, dst) = self.checked(src, dst)?;
        for line in 0..self.lines {
            for j in 0..self.width {
                // SAFETY: `line < lines`, `j < width` and `k < taps`, which is the checked extent.
                unsafe {
                    let window = src.add(line * self.src_step + j);
                    *dst.add(line * self.dst_step + j) = self.row.scalar(|k| *window.add(k * self.stride));
                }
            }
        }
        Some(())
    }
}

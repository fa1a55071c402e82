//! Copies of two-dimensional blocks between layouts, and from integers to floats.

use super::hint::opaque;
use super::level::{Task, on_auto};
use super::vector::Vector;
use crate::base::{Float, Sample};

/// The distance between rows, and between columns.
#[derive(Clone, Copy)]
pub(super) struct Steps(pub(super) [isize; 2]);

impl Steps {
    /// For a block of one contiguous row.
    #[cfg(feature = "std")]
    pub(super) const ROW: Self = Self([0, 1]);

    #[inline(always)]
    fn offset(self, row: usize, column: usize) -> isize {
        row as isize * self.0[0] + column as isize * self.0[1]
    }
}

/// Copies a block of `shape`, `[rows, columns]`.
///
/// # Safety
/// Its places can be read in `src` and written in `dst`, and do not overlap.
#[inline(never)]
pub(super) unsafe fn copy<T: Float>(src: *const T, from: Steps, dst: *mut T, to: Steps, shape: [usize; 2]) {
    // SAFETY: the caller's promise.
    unsafe {
        #[cfg(all(feature = "std", target_arch = "x86_64"))]
        match (from.0, to.0) {
            _ if shape[0] < 4 || shape[1] < 4 => {}
            ([1, src_step], [dst_step, 1]) => return transpose(src, src_step, dst, dst_step, [shape[1], shape[0]]),
            ([src_step, 1], [1, dst_step]) => return transpose(src, src_step, dst, dst_step, shape),
            _ => {}
        }
        Conversion { src, from, dst, to, shape }.run::<T>();
    }
}

/// [`copy`], with each sample converted, on the widest vectors.
///
/// # Safety
/// As [`copy`].
#[inline(never)]
pub(super) unsafe fn convert<S: Sample<T>, T: Float>(
    src: *const S,
    from: Steps,
    dst: *mut T,
    to: Steps,
    shape: [usize; 2],
) {
    // SAFETY: the caller's promise.
    unsafe { on_auto(&Conversion { src, from, dst, to, shape }) }
}

struct Conversion<S, T> {
    src: *const S,
    from: Steps,
    dst: *mut T,
    to: Steps,
    shape: [usize; 2],
}

/// The compiler vectorises this loop itself, for the instruction set that `V` stands for.
impl<S: Sample<T>, T: Float> Task<T> for Conversion<S, T> {
    const BUNDLE: usize = 1;

    fn width(&self) -> usize {
        self.shape[1]
    }

    #[inline(always)]
    unsafe fn run<V: Vector<T>>(&self) {
        let Self { src, from, dst, to, shape } = *self;
        // A single column is walked as a row.
        let turned = |steps: Steps| Steps([steps.0[1], steps.0[0]]);
        let (from, to, [rows, columns]) =
            if shape[1] == 1 { (turned(from), turned(to), [1, shape[0]]) } else { (from, to, shape) };
        for row in 0..rows {
            // SAFETY: the caller's promise.
            unsafe {
                let (src, dst) = (src.offset(from.offset(row, 0)), dst.offset(to.offset(row, 0)));
                if from.0[1] == 1 && to.0[1] == 1 {
                    for column in 0..columns {
                        *dst.add(column) = (*src.add(column)).to_float();
                    }
                } else {
                    for column in 0..columns {
                        *dst.offset(to.offset(0, column)) = (*opaque(src.offset(from.offset(0, column)))).to_float();
                    }
                }
            }
        }
    }
}

/// `dst[column * dst_step + row] = src[row * src_step + column]`, in squares of 128-bit rows. The
/// last square of a side overlaps the one before it.
///
/// # Safety
/// As [`copy`], and both sides are at least 4 long.
#[cfg(all(feature = "std", target_arch = "x86_64"))]
unsafe fn transpose<T: Float>(
    src: *const T,
    src_step: isize,
    dst: *mut T,
    dst_step: isize,
    [rows, columns]: [usize; 2],
) {
    use core::arch::x86_64::*;

    let side = 16 / size_of::<T>();
    for row in (0..rows.div_ceil(side)).map(|square| (square * side).min(rows - side)) {
        for column in (0..columns.div_ceil(side)).map(|square| (square * side).min(columns - side)) {
            // SAFETY: the square lies inside the block, and every x86-64 CPU has SSE2.
            unsafe {
                let (src, dst) =
                    (src.offset(row as isize * src_step).add(column), dst.offset(column as isize * dst_step).add(row));
                let load = |k: isize| _mm_loadu_ps(src.offset(k * src_step).cast());
                let store = |k: isize, values| _mm_storeu_ps(dst.offset(k * dst_step).cast(), values);
                // Seen as pairs of `f32`, a square of `f64` needs only the second of the two steps.
                let halves = |k: isize, a, b| {
                    store(k, _mm_movelh_ps(a, b));
                    store(k + 1, _mm_movehl_ps(b, a));
                };
                if T::IS_SINGLE {
                    let (a, b, c, d) = (load(0), load(1), load(2), load(3));
                    halves(0, _mm_unpacklo_ps(a, b), _mm_unpacklo_ps(c, d));
                    halves(2, _mm_unpackhi_ps(a, b), _mm_unpackhi_ps(c, d));
                } else {
                    halves(0, load(0), load(1));
                }
            }
        }
    }
}

//! Copies of two-dimensional blocks between layouts, and from integers to floats.

use crate::base::{Float, Sample};
use crate::engine::simd::{Scalar, with_vectors};
use crate::engine::view::{View, ViewMut};

/// Copies a block of `shape`, `[lines, len]`.
///
/// # Safety
/// Its places can be read in `src` and written in `dst`, and do not overlap.
#[inline(never)]
pub(crate) unsafe fn copy<T: Float>(src: View<T>, dst: ViewMut<T>, shape: [usize; 2]) {
    // SAFETY: the caller vouches for the block, and transposing both views with its shape names the same places.
    unsafe {
        #[cfg(simd = "x86")]
        if transpose(src, dst, shape)
            .or_else(|| transpose(src.transposed(), dst.transposed(), [shape[1], shape[0]]))
            .is_some()
        {
            return;
        }
        each_value(src, dst, shape);
    }
}

/// [`copy`], with each sample converted, on the usual vectors.
///
/// # Safety
/// As [`copy`].
#[inline(never)]
pub(crate) unsafe fn convert<S: Sample<T>, T: Float>(src: View<S>, dst: ViewMut<T>, shape: [usize; 2]) {
    with_vectors(
        // SAFETY: the caller vouches for the block.
        #[inline(always)]
        || unsafe { each_value(src, dst, shape) },
    );
}

/// The compiler vectorises this loop itself.
///
/// # Safety
/// As [`copy`].
#[inline(always)]
unsafe fn each_value<S: Sample<T>, T: Float>(src: View<S>, dst: ViewMut<T>, shape: [usize; 2]) {
    // A single column is walked as a line.
    let (src, dst, [lines, len]) =
        if shape[1] == 1 { (src.transposed(), dst.transposed(), [1, shape[0]]) } else { (src, dst, shape) };
    for line in 0..lines {
        // SAFETY: each place lies in the block that the caller vouches for.
        unsafe {
            if src.stride == 1 && dst.stride == 1 {
                let (src, dst) = (src.at(line, 0).line(len), dst.at(line, 0).line(len));
                for index in 0..len {
                    dst.store(Scalar, 0, index, src.read(0, index).to_float());
                }
            } else {
                for index in 0..len {
                    dst.at(line, index).write(src.at(line, index).opaque().read().to_float());
                }
            }
        }
    }
}

/// [`copy`] from contiguous lines to contiguous columns, in squares of 128-bit lines. The last square of a side overlaps
/// the one before it. Gives `None` for other layouts, and for a block that is smaller than a square.
///
/// # Safety
/// As [`copy`].
#[cfg(simd = "x86")]
unsafe fn transpose<T: Float>(src: View<T>, dst: ViewMut<T>, [lines, len]: [usize; 2]) -> Option<()> {
    use crate::engine::formula::each;
    use crate::engine::plan::thresholds::CACHE_LINE_BYTES;
    use crate::engine::simd::{Simd, Width, x86};

    let (sse2, side) = (x86::BASELINE, Width::Bits128.lanes::<T>());
    let (last_line, last_index) = (lines.checked_sub(side)?, len.checked_sub(side)?);
    (src.stride == 1 && dst.line_stride == 1).then_some(())?;
    let square = |line: usize, index: usize| {
        let (line, index) = (line.min(last_line), index.min(last_index));
        let from = src.at(line, 0).add(index).patch(src.line_stride, [side, side]);
        let to = dst.at(0, index).add(line).patch(dst.stride, [side, side]);
        let mut square = [sse2.splat(T::NIL); 4];
        // SAFETY: the square lies inside the block that the caller vouches for.
        unsafe {
            each!(k < side => square[k] = from.load(sse2, k, 0));
            let square = sse2.transpose(square);
            each!(k < side => to.store(sse2, k, 0, square[k]));
        }
    };
    // A band of squares fills whole cache lines on the side that it crosses, since those may share cache sets. The other
    // side, whose lines lie further apart, is walked along them, and the next band of it is asked for meanwhile.
    let (band, is_src_far) =
        (CACHE_LINE_BYTES / size_of::<T>(), src.line_stride.unsigned_abs() >= dst.stride.unsigned_abs());
    let (far, [across, along]) =
        if is_src_far { (src, [lines, len]) } else { (dst.read_only().transposed(), [len, lines]) };
    for first in (0..across).step_by(band) {
        for start in (0..along).step_by(band) {
            each!(k < band => far.at(first + band + k, start).prefetch(0));
            for place in (start..along.min(start + band)).step_by(side) {
                for line in (first..across.min(first + band)).step_by(side) {
                    if is_src_far { square(line, place) } else { square(place, line) }
                }
            }
        }
    }
    Some(())
}

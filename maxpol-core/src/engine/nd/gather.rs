//! Copies of boxes of any rank, between arrays and buffers.

use super::boxes::{Merged, for_each_index, wrapped_pieces};
use crate::base::{Float, Sample, SampleType};
use crate::engine::job::{Extent, Source, offset_of};
use crate::engine::kernels::copy::{convert, copy};
use crate::engine::view::{Ptr, PtrMut, View};

/// Copies the box `window` of `input` to `dst`, as floats. Indices outside the array wrap around it.
///
/// # Safety
/// `dst` can be written with the lengths and strides of `window`, which has the input's rank.
pub(super) unsafe fn gather<T: Float>(input: &Source<'_, T>, dst: PtrMut<T>, window: &mut [Extent]) -> Option<()> {
    let (start, axes) = (input.grid.start, input.grid.axes);
    wrapped_pieces(axes, axes, None, 0, dst, window, &mut |dst, window| {
        let offset = offset_of(axes, window, None);
        // SAFETY: `wrapped_pieces` gives only pieces inside the array, whose elements have the type that `sample` names.
        // The caller vouches for their places in `dst`.
        unsafe {
            match input.sample {
                SampleType::Float => copy_box(start.offset(offset), axes, dst, window),
                SampleType::U8 => copy_box(start.cast::<u8>().offset(offset), axes, dst, window),
                SampleType::U16 => copy_box(start.cast::<u16>().offset(offset), axes, dst, window),
                SampleType::I16 => copy_box(start.cast::<i16>().offset(offset), axes, dst, window),
            }
        }
        Some(())
    })
}

/// Copies a box with the lengths of `window`, from the strides of `from` to those of `window`.
///
/// # Safety
/// The box can be read at `src` and written at `dst`, and the two do not overlap.
pub(super) unsafe fn copy_box<S: Sample<T>, T: Float>(src: Ptr<S>, from: &[Extent], dst: PtrMut<T>, window: &[Extent]) {
    let layouts = [from, window];
    let inner = Merged::new(window, 0..window.len(), None, layouts, None);
    // The lines follow the axis that is nearest to contiguous, which turns a transpose into blocks.
    let outer = from.iter().zip(window).take(inner.from).enumerate().filter(|(_, (_, to))| to.len > 1);
    let lines = outer.min_by_key(|(_, (from, to))| from.stride.unsigned_abs().min(to.stride.unsigned_abs()));
    let (count, line_strides) = lines.map_or((1, [0; 2]), |(_, (from, to))| (to.len, [from.stride, to.stride]));
    let outer = window.get(..inner.from).unwrap_or_default();
    for_each_index(outer, lines.map(|(axis, _)| axis), layouts, |[from, to]| {
        let (start, line_stride, stride) = (src.offset(from), line_strides[0], inner.strides[0]);
        let dst = View { start: dst.offset(to), line_stride: line_strides[1], stride: inner.strides[1] };
        // SAFETY: the block is part of the box that the caller vouches for. A `Float` sample is a `T`.
        unsafe {
            if S::TYPE == SampleType::Float && inner.strides != [1; 2] {
                copy(View { start: start.cast(), line_stride, stride }, dst, [count, inner.len]);
            } else {
                convert(View { start, line_stride, stride }, dst, [count, inner.len]);
            }
        }
        Some(())
    });
}

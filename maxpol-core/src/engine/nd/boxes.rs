//! Walking over boxes of any rank: in pieces, around periodic axes, and index by index.
#![forbid(unsafe_code)]

use core::ops::Range;

use crate::engine::job::Extent;
use crate::engine::view::PtrMut;

/// Writes piece number `index` of the box `parent` to `piece`, or returns `None` past the last.
/// The axis `leading` varies fastest.
pub(super) fn piece(
    mut index: usize,
    parent: &[Extent],
    len: impl Fn(usize) -> usize,
    leading: usize,
    piece: &mut [Extent],
) -> Option<()> {
    for axis in [leading].into_iter().chain((0..parent.len()).rev().filter(|axis| *axis != leading)) {
        let (parent, len) = (*parent.get(axis)?, len(axis).max(1));
        let mut skipped = 0;
        if len < parent.len {
            let count = parent.len.div_ceil(len);
            (skipped, index) = (index.checked_rem(count)? * len, index.checked_div(count)?);
        }
        *piece.get_mut(axis)? =
            Extent { first: parent.first + skipped as isize, len: len.min(parent.len - skipped), stride: 0 };
    }
    (index == 0).then_some(())
}

/// Takes a piece's place in the destination, and the piece.
type VisitPiece<'a, T> = dyn FnMut(PtrMut<T>, &[Extent]) -> Option<()> + 'a;

/// Cuts `window` into pieces that lie inside `held`, and calls `visit` on each with its place in
/// `dst`. Indices that are not held wrap around the lengths of `periods`. The axes before `from`,
/// and `except`, are left alone.
pub(super) fn wrapped_pieces<T>(
    held: &[Extent],
    periods: &[Extent],
    except: Option<usize>,
    from: usize,
    dst: PtrMut<T>,
    window: &mut [Extent],
    visit: &mut VisitPiece<'_, T>,
) -> Option<()> {
    let mut axes = held.iter().zip(&*window).enumerate().skip(from);
    let Some((axis, (&within, &whole))) =
        axes.find(|(axis, (held, window))| Some(*axis) != except && !held.contains(**window))
    else {
        return visit(dst, window);
    };
    let mut done = 0;
    while done < whole.len {
        let index = whole.first + done as isize;
        let is_held = |index: &isize| (within.first..within.end()).contains(index);
        let first = Some(index)
            .filter(is_held)
            .or(index.checked_rem_euclid(periods.get(axis)?.len as isize))
            .filter(is_held)?;
        let len = (whole.len - done).min((within.end() - first) as usize);
        *window.get_mut(axis)? = Extent { first, len, ..whole };
        wrapped_pieces(held, periods, except, axis + 1, dst.offset(done as isize * whole.stride), window, visit)?;
        done += len;
    }
    *window.get_mut(axis)? = whole;
    Some(())
}

/// Calls `visit` with the offset, in each of `layouts`, of every index of the axes of `window`
/// other than `except`.
#[inline(always)]
pub(super) fn for_each_index<const K: usize>(
    window: &[Extent],
    except: Option<usize>,
    layouts: [&[Extent]; K],
    mut visit: impl FnMut([isize; K]) -> Option<()>,
) -> Option<()> {
    let axes = || window.iter().enumerate().rev().filter(|(axis, extent)| Some(*axis) != except && extent.len > 1);
    for mut count in 0..axes().map(|(_, extent)| extent.len).product() {
        let mut offsets = [0; K];
        for (axis, extent) in axes() {
            let index: usize = usize::checked_rem(count, extent.len)?;
            count = count.checked_div(extent.len)?;
            for (offset, layout) in offsets.iter_mut().zip(layouts) {
                *offset += index as isize * layout.get(axis)?.stride;
            }
        }
        visit(offsets)?;
    }
    Some(())
}

/// The last axes of a box, seen as one.
pub(super) struct Merged<const K: usize> {
    pub(super) len: usize,
    /// The stride in each layout.
    pub(super) strides: [isize; K],
    /// The axes before this one are not part of it.
    pub(super) from: usize,
}

impl<const K: usize> Merged<K> {
    /// Merges as many of the last of `axes` as are evenly spaced in every layout, skipping `except`.
    /// With `strides` given, that must be their spacing.
    #[inline(always)]
    pub(super) fn new(
        window: &[Extent],
        axes: Range<usize>,
        except: Option<usize>,
        layouts: [&[Extent]; K],
        strides: Option<[isize; K]>,
    ) -> Self {
        let (mut len, mut strides, mut from) = (1, strides, axes.end);
        for axis in axes.rev() {
            let count = window.get(axis).map_or(1, |extent| extent.len);
            if count > 1 && Some(axis) != except {
                let own = layouts.map(|layout| layout.get(axis).map_or(0, |extent| extent.stride));
                if own != strides.get_or_insert(own).map(|stride| stride * len as isize) {
                    break;
                }
                len *= count;
            }
            from = axis;
        }
        Self { len, strides: strides.unwrap_or([1; K]), from }
    }
}

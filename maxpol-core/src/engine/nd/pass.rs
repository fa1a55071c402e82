//! One pass over a box of any rank, as sweeps along its axis.

use super::boxes::{Merged, for_each_index, wrapped_pieces};
use super::sweep;
use crate::base::Float;
use crate::engine::job::{Extent, Grid, Pass, Sweep, offset_of, size};
use crate::engine::plan::thresholds::prefetches;
use crate::engine::view::{Ptr, PtrMut, View};

/// Computes the box `window` of the pass's result at `dst`, added to `base`. On the other axes, indices that `src` does
/// not hold wrap around the lengths of `periods`. Gives `None` if `src` lacks a sample all the same.
///
/// # Safety
/// `src` and `base` are valid, initialised grids of the window's rank, and `base` contains the window. `dst` can be
/// written with the window's lengths and strides, and overlaps neither.
pub(super) unsafe fn run<T: Float>(
    pass: &Pass<'_, T>,
    (src, periods): (Grid<'_, T>, &[Extent]),
    (dst, window): (PtrMut<T>, &mut [Extent]),
    base: Option<Grid<'_, T>>,
) -> Option<()> {
    if size(window) == 0 {
        return Some(());
    }
    let (axis, prefetch) = (pass.axis, prefetches::<T>(size(periods)));
    wrapped_pieces(src.axes, periods, Some(axis), 0, dst, window, &mut |dst, window| {
        // The contiguous axes after this one are a sweep's columns. Of the rest, as many as possible are its lines.
        let layouts = [src.axes, window, base.map_or(window, |base| base.axes)];
        let columns = Merged::new(window, axis + 1..window.len(), None, layouts, Some([1; 3]));
        let lines = Merged::new(window, 0..columns.from, Some(axis), layouts, None);
        let src = src.start.offset(offset_of(src.axes, window, Some(axis)));
        let base = base.map(|base| base.start.offset(offset_of(base.axes, window, None)));
        let extents = [*layouts[0].get(axis)?, *layouts[1].get(axis)?, *layouts[2].get(axis)?];
        for_each_index(window.get(..lines.from)?, Some(axis), layouts, |offsets| {
            let strides = |layout: usize| [offsets[layout], lines.strides[layout], extents[layout].stride];
            let sweep = Sweep {
                band: &pass.part.band,
                outputs: pass.outputs(extents[1]),
                first: pass.part.first + extents[0].first,
                held: extents[0].len,
                lines: lines.len,
                columns: columns.len,
                src: view(src, strides(0)),
                dst: view(dst, strides(1)),
                base: base.map(|base| view(base, strides(2))),
                prefetch,
            };
            sweep.is_covered().then_some(())?;
            // SAFETY: `wrapped_pieces` gives only pieces that `src` holds on the other axes, and the sweep is covered on
            // this one. The caller vouches for the piece in `dst` and `base`.
            unsafe { sweep::run(&sweep) }
        })
    })
}

#[inline(always)]
fn view<T, A>(start: Ptr<T, A>, [offset, line_stride, stride]: [isize; 3]) -> View<T, A> {
    View { start: start.offset(offset), line_stride, stride }
}

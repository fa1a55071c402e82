//! Slabs whose terms run in one loop. That loop takes the lines whose windows across are all interior, and the rim
//! around them goes through the strips.

use super::boxes::{Merged, for_each_index, piece};
use crate::base::Float;
use crate::engine::job::{
    ArrayJob, Destinations, Extent, Grid, GridMut, LaplacianTerms, LineEnds, Pass, SobelTerms, offset_of, size,
};
use crate::engine::kernels::laplacian::{CrossAxis, Laplacian};
use crate::engine::kernels::sobel::{LineEnd, Padding, Sobel, TapPair};
use crate::engine::plan::thresholds::prefetches;
use crate::engine::plan::{self, Cut, Fusion};
use crate::engine::simd::{Cpu, Width, dispatch};
use crate::engine::view::View;
use crate::table::Band;

/// Computes `slab`, and hands the parts that no single loop takes to `in_strips`. `spare` is storage for a box.
///
/// # Safety
/// `src` is a valid, initialised grid of the job's first input. `dst` gives valid grids that do not overlap it, and
/// nothing else touches this slab of them.
pub(super) unsafe fn run<T: Float>(
    job: &ArrayJob<'_, T>,
    (src, dst): (Grid<'_, T>, &Destinations<'_, '_, T>),
    cuts: &[Cut],
    slab: &mut [Extent],
    spare: &mut [Extent],
    in_strips: &mut dyn FnMut(&[Extent]) -> Option<()>,
) -> Option<()> {
    match plan::fusion(Cpu::current(), job, (src, dst), slab) {
        Fusion::Strips => in_strips(slab),
        Fusion::Laplacian(terms, width) => {
            peel(slab, terms.across(), in_strips)?;
            let prefetch = prefetches::<T>(size(job.outputs.first()?.grid.axes));
            // SAFETY: the caller vouches for `src` and for the slab, of which this is a piece.
            laplacian_pieces(job, &terms, cuts, slab, spare, &mut |piece| unsafe {
                laplacian(&terms, (width, prefetch), src, dst(0)?, piece)
            })
        }
        Fusion::Sobel(terms, width) => {
            peel(slab, terms.down().into_iter(), in_strips)?;
            if size(slab) == 0 {
                return Some(());
            }
            // SAFETY: `sobel` gives a valid job for valid grids, which the caller vouches for.
            unsafe { dispatch(width, &sobel(&terms, src, [dst(0)?, dst(1)?], slab)?) }
        }
    }
}

/// Cuts the interior of `slab` so that the windows of the outermost term stay in cache. `spare` is storage for a box.
pub(super) fn laplacian_pieces<T: Float>(
    job: &ArrayJob<'_, T>,
    terms: &LaplacianTerms<'_, T>,
    cuts: &[Cut],
    slab: &[Extent],
    spare: &mut [Extent],
    visit: &mut dyn FnMut(&[Extent]) -> Option<()>,
) -> Option<()> {
    let (leading, along) = (plan::leading_axis(job.terms), terms.along().axis);
    let plane = [slab.get(along.checked_sub(1)?)?.len, slab.get(along)?.len];
    let lines = plan::laplacian_lines::<T>(terms.along().part.band.taps(), plane);
    let len = |axis: usize| match cuts.get(axis) {
        Some(cut) if leading < axis && axis + 1 < along => cut.strip,
        Some(_) if leading < axis && axis < along => lines,
        _ => usize::MAX,
    };
    let mut index = 0;
    while size(slab) > 0 && piece(index, slab, len, leading, spare).is_some() {
        visit(spare)?;
        index += 1;
    }
    Some(())
}

/// Shrinks `slab` to where each of `passes` has its interior taps, and hands each box that is cut off to `rim`.
pub(super) fn peel<'a, T: Float>(
    slab: &mut [Extent],
    passes: impl Iterator<Item = &'a Pass<'a, T>>,
    rim: &mut dyn FnMut(&[Extent]) -> Option<()>,
) -> Option<()> {
    for Pass { axis, part } in passes {
        let (whole, interior) = (*slab.get(*axis)?, part.band.interior());
        let [from, to] = [interior.start, interior.end].map(|index| (index as isize).max(whole.first).min(whole.end()));
        for outside in [whole.first..from, to..whole.end()].into_iter().filter(|outside| !outside.is_empty()) {
            slab[*axis] = Extent::over(outside);
            // An earlier axis may have left no interior.
            if size(slab) > 0 {
                rim(slab)?;
            }
        }
        slab[*axis] = Extent::over(from..to);
    }
    Some(())
}

/// Whether `axes` have contiguous lines, and contain `part` with `margin(axis)` on either side.
fn holds(axes: &[Extent], part: &[Extent], margin: impl Fn(usize) -> usize) -> bool {
    let contains = |(axis, (held, part)): (usize, (&Extent, &Extent))| {
        held.contains(Extent::over(part.first - margin(axis) as isize..part.end() + margin(axis) as isize))
    };
    axes.len() == part.len()
        && axes.last().is_some_and(|line| line.stride == 1)
        && axes.iter().zip(part).enumerate().all(contains)
}

/// The terms across the lines, if `part` has whole lines, and a box of these `axes` holds it with their windows.
pub(super) fn cross_axes<'s, T: Float>(
    terms: &LaplacianTerms<'_, T>,
    axes: &[Extent],
    part: &[Extent],
    storage: &'s mut [CrossAxis<T>; 2],
) -> Option<&'s [CrossAxis<T>]> {
    let band = &terms.along().part.band;
    let radius = |axis: usize| if terms.across().any(|pass| pass.axis == axis) { band.taps() / 2 } else { 0 };
    (part.last()?.len == band.len && holds(axes, part, radius)).then_some(())?;
    let across = storage.get_mut(..terms.across().count())?;
    for (axis, pass) in across.iter_mut().zip(terms.across()) {
        *axis = CrossAxis { stride: axes.get(pass.axis)?.stride, scale: pass.part.band.scale };
    }
    Some(across)
}

/// # Safety
/// Both grids are valid and do not overlap, `src` is initialised, and nothing else touches `part` of `dst`.
unsafe fn laplacian<T: Float>(
    terms: &LaplacianTerms<'_, T>,
    (width, prefetch): (Width, bool),
    src: Grid<'_, T>,
    dst: GridMut<'_, T>,
    part: &[Extent],
) -> Option<()> {
    let (band, mut storage) = (&terms.along().part.band, Default::default());
    let ((taps, rows), (line, outer)) = (band.edge_rows()?, part.split_last()?);
    let across = cross_axes(terms, src.axes, part, &mut storage).filter(|_| holds(dst.axes, part, |_| 0))?;
    let layouts = [src.axes, dst.axes];
    let (lines, batch) = (Merged::new(part, 0..outer.len(), None, layouts, None), plan::lines_in_cache::<T>(line.len));
    let starts = (src.start.offset(offset_of(src.axes, part, None)), dst.start.offset(offset_of(dst.axes, part, None)));
    for_each_index(part.get(..lines.from)?, None, layouts, |[src_offset, dst_offset]| {
        let src = View { start: starts.0.offset(src_offset), line_stride: lines.strides[0], stride: 1 };
        let dst = View { start: starts.1.offset(dst_offset), line_stride: lines.strides[1], stride: 1 };
        (0..lines.len).step_by(batch).try_for_each(|first| {
            let (src, dst, count) = (src.from(first, 0), dst.from(first, 0), batch.min(lines.len - first));
            let lines = LineEnds { taps, rows, lines: count, samples: band.len, src, dst, base: None };
            // SAFETY: the lines lie in `part`, which both grids were seen to hold, `src` with the windows across.
            unsafe { Laplacian { lines, across, prefetch, beside: None }.run(width) }
        })
    })
}

/// The job for `part`, if the grids hold it. It is valid if they are, and do not overlap.
fn sobel<T: Float>(
    terms: &SobelTerms<'_, T>,
    src: Grid<'_, T>,
    [gy, gx]: [GridMut<'_, T>; 2],
    part: &[Extent],
) -> Option<Sobel<T>> {
    let [down, along] = [terms.down(), terms.along()].map(|passes| passes.map(|pass| &pass.part.band));
    let &[lines, Extent { len: width, .. }] = part else { return None };
    let fits =
        holds(src.axes, part, |axis| usize::from(axis == 0)) && [gy, gx].iter().all(|dst| holds(dst.axes, part, |_| 0));
    (fits && width == along[0].len).then_some(())?;
    let three = |[gy, gx]: [&[T]; 2]| Some([gy.try_into().ok()?, gx.try_into().ok()?]);
    let end = |output: usize, outside: isize| {
        if along[0].is_padded(output) {
            return Some(LineEnd::Padded([padding(along[0], outside)?, padding(along[1], outside)?]));
        }
        Some(LineEnd::EdgeRows(three([along[0].row(output)?.values(), along[1].row(output)?.values()])?))
    };
    fn view<T, A>(grid: Grid<'_, T, A>, part: &[Extent], lines_above: isize) -> Option<View<T, A>> {
        let line_stride = grid.axes.first()?.stride;
        let start = grid.start.offset(offset_of(grid.axes, part, None) - lines_above * line_stride);
        Some(View { start, line_stride, stride: 1 })
    }
    Some(Sobel {
        down: TapPair { taps: three(down.map(|band| band.stencil.interior))?, scale: down[0].scale },
        along: TapPair { taps: three(along.map(|band| band.stencil.interior))?, scale: along[1].scale },
        ends: [end(0, -1)?, end(width - 1, width as isize)?],
        lines: lines.len,
        width,
        src: view(src, part, 1)?,
        dst: [view(gy, part, 0)?, view(gx, part, 0)?],
    })
}

/// One place past an end, any boundary reads within three samples of an end.
fn padding<T: Float>(band: &Band<'_, T>, position: isize) -> Option<Padding<T>> {
    Some(match band.source(position) {
        None => Padding::Constant(band.padding(position)),
        Some(column) if column < 3 => Padding::Column(column),
        Some(column) => Padding::Column(3 + (column + 3).checked_sub(band.len)?),
    })
}

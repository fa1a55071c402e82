//! Sums whose terms can run in one loop. They then need no buffers, and reading overlaps with writing.

use core::fmt;

use super::thresholds::{LAPLACIAN_VECTORS, LAPLACIAN_WINDOW_BYTES, MIN_SOBEL_VECTORS};
use super::trace::chosen;
use crate::base::Float;
use crate::engine::job::{ArrayJob, Destinations, Extent, Grid, LaplacianTerms, SobelTerms};
use crate::engine::simd::{Cpu, Width};
#[cfg(feature = "ndarray")]
use {super::thresholds::prefetches, crate::engine::job::size};

pub(crate) enum Fusion<'a, T> {
    Laplacian(LaplacianTerms<'a, T>, Width),
    Sobel(SobelTerms<'a, T>, Width),
    /// Each term is computed on its own, a strip at a time.
    Strips,
}

impl<T> fmt::Debug for Fusion<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Laplacian(_, width) => write!(f, "(Laplacian, {width:?})"),
            Self::Sobel(_, width) => write!(f, "(Sobel, {width:?})"),
            Self::Strips => f.write_str("Strips"),
        }
    }
}

/// The strategy for `slab`, whose first input is, or has been copied to, `src`, and whose sums go to `dst`.
pub(crate) fn fusion<'a, T: Float>(
    cpu: Cpu,
    job: &ArrayJob<'a, T>,
    (src, dst): (Grid<'_, T>, &Destinations<'_, '_, T>),
    slab: &[Extent],
) -> Fusion<'a, T> {
    let len = job.inputs.first().and_then(|input| input.grid.axes.last()).map_or(0, |line| line.len);
    let is_whole = |line: &Extent| line.first == 0 && line.len == len;
    let has_whole_lines = |axes: &[Extent]| axes.last().is_some_and(|line| is_whole(line) && line.stride == 1);
    let is_possible = slab.last().is_some_and(is_whole)
        && has_whole_lines(src.axes)
        && job.terms.iter().all(|term| dst(term.output).is_some_and(|grid| has_whole_lines(grid.axes)));
    chosen(is_possible.then(|| laplacian(cpu, job).or_else(|| sobel(cpu, job))).flatten().unwrap_or(Fusion::Strips))
}

/// The Laplacian that takes turns with an update's function on `slab`, and its vectors, if that pays. All the arrays must
/// have one layout.
#[cfg(feature = "ndarray")]
pub(crate) fn interleaving<'a, T: Float>(
    cpu: Cpu,
    job: &ArrayJob<'a, T>,
    slab: &[Extent],
) -> Option<(LaplacianTerms<'a, T>, Width)> {
    let layout = super::tiling::direct_input(job.inputs.first()?)?.axes;
    let has_whole_lines =
        layout.last().is_some_and(|line| line.stride == 1 && Some(line.len) == slab.last().map(|own| own.len));
    let suits = has_whole_lines && prefetches::<T>(size(layout)) && job.updated().all(|axes| axes == layout);
    let Fusion::Laplacian(terms, width) = laplacian(cpu, job).filter(|_| suits)? else { return None };
    Some((terms, chosen(("Interleaved", width)).1))
}

/// The loop needs one-sided ends along the lines. Across them, any boundary goes to the rim.
fn laplacian<'a, T: Float>(cpu: Cpu, job: &ArrayJob<'a, T>) -> Option<Fusion<'a, T>> {
    let terms = LaplacianTerms::of(job)?;
    let band = &terms.along().part.band;
    let (taps, rows) = band.edge_rows()?;
    let has_loop = taps.vector_loops()?.laplacian.is_some() && rows.suit_unrolled_loop();
    let width = cpu.compiled_within::<T>(band.interior().len() / LAPLACIAN_VECTORS)?;
    has_loop.then_some(Fusion::Laplacian(terms, width))
}

/// How many of a plane's `lines` the Laplacian's loop takes before it goes on to the next plane. Each cut reads a halo
/// again, so a piece has no fewer lines than a window, however long they are.
pub(crate) fn laplacian_lines<T>(taps: usize, [lines, len]: [usize; 2]) -> usize {
    let most = (LAPLACIAN_WINDOW_BYTES / size_of::<T>()).checked_div(taps.saturating_mul(len)).unwrap_or(0).max(taps);
    // Equal pieces, so that the last is no sliver.
    lines.div_ceil(lines.div_ceil(most.max(1)).max(1))
}

/// The loop shifts its vectors, which only the wider ones do quickly.
fn sobel<'a, T: Float>(cpu: Cpu, job: &ArrayJob<'a, T>) -> Option<Fusion<'a, T>> {
    let terms = SobelTerms::of(job)?;
    let width = cpu.compiled_within::<T>(terms.along()[0].part.band.len / MIN_SOBEL_VECTORS)?;
    (width >= Width::Bits256).then_some(Fusion::Sobel(terms, width))
}

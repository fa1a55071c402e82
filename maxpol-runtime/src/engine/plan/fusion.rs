//! Sums whose terms can run in one loop. They then need no buffers, and reading overlaps with writing.

use core::fmt;

use super::thresholds::{LAPLACIAN_VECTORS, MIN_SOBEL_VECTORS};
use super::trace::chosen;
use crate::base::Float;
use crate::engine::job::{ArrayJob, Destinations, Extent, Grid, LaplacianTerms, SobelTerms};
use crate::engine::simd::{Cpu, Width};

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

/// The loop needs one-sided ends along the lines. Across them, any boundary goes to the rim.
fn laplacian<'a, T: Float>(cpu: Cpu, job: &ArrayJob<'a, T>) -> Option<Fusion<'a, T>> {
    let terms = LaplacianTerms::of(job)?;
    let band = &terms.along().part.band;
    let (taps, rows) = band.edge_rows()?;
    let has_loop = taps.vector_loops()?.laplacian.is_some() && rows.suit_unrolled_loop();
    let width = cpu.compiled_within::<T>(band.interior().len() / LAPLACIAN_VECTORS)?;
    has_loop.then_some(Fusion::Laplacian(terms, width))
}

/// The loop shifts its vectors, which only the wider ones do quickly.
fn sobel<'a, T: Float>(cpu: Cpu, job: &ArrayJob<'a, T>) -> Option<Fusion<'a, T>> {
    let terms = SobelTerms::of(job)?;
    let width = cpu.compiled_within::<T>(terms.along()[0].part.band.len / MIN_SOBEL_VECTORS)?;
    (width >= Width::Bits256).then_some(Fusion::Sobel(terms, width))
}

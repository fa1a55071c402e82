//! Sums whose terms can run in one loop. They then need no buffers, and reading overlaps with writing.

use core::fmt;

use super::trace::chosen;
use crate::base::Float;
use crate::engine::job::{ArrayJob, Combine, Extent, Grid, Pass, Term};
use crate::engine::simd::{Cpu, Width};
use crate::engine::taps::Form;
use crate::table::Edges;

/// The same even taps along the lines, with one-sided ends, and across one or two other axes.
pub(crate) struct LaplacianTerms<'a, T> {
    /// One pass each.
    pub(crate) across: &'a [Term<'a, T>],
    pub(crate) along: &'a Pass<'a, T>,
}

/// Both components of an image's smoothed gradient, with three taps.
pub(crate) struct SobelTerms<'a, T> {
    /// The first pass of `[gy, gx]`: the derivative and the smoother down the columns.
    pub(crate) down: [&'a Pass<'a, T>; 2],
    /// The second pass of each: the smoother and the derivative along the lines.
    pub(crate) along: [&'a Pass<'a, T>; 2],
}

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

/// The strategy for `slab`, whose first input is, or has been copied to, `src`.
pub(crate) fn fusion<'a, T: Float>(
    cpu: Cpu,
    job: &ArrayJob<'a, T>,
    src: Grid<'_, T>,
    slab: &[Extent],
) -> Fusion<'a, T> {
    let len = job.inputs.first().and_then(|input| input.grid.axes.last()).map_or(0, |line| line.len);
    let is_whole = |line: &Extent| line.first == 0 && line.len == len;
    let has_whole_lines = |axes: &[Extent]| axes.last().is_some_and(|line| is_whole(line) && line.stride == 1);
    let is_possible = job.combine == Combine::Separate
        && job.inputs.len() == 1
        && slab.last().is_some_and(is_whole)
        && has_whole_lines(src.axes)
        && job.outputs.iter().all(|output| has_whole_lines(output.grid.axes))
        && job.terms.iter().flat_map(|term| term.passes).all(|pass| pass.part.is_whole());
    chosen(is_possible.then(|| laplacian(cpu, job).or_else(|| sobel(cpu, job))).flatten().unwrap_or(Fusion::Strips))
}

fn laplacian<'a, T: Float>(cpu: Cpu, job: &ArrayJob<'a, T>) -> Option<Fusion<'a, T>> {
    let (Term { passes: [along], .. }, across @ ([_] | [_, _])) = job.terms.split_last()? else { return None };
    let (band, rows) = (&along.part.band, along.part.band.edge_rows()?);
    let is_alike = |term: &Term<'_, T>| {
        let [Pass { axis, part }] = term.passes else { return false };
        *axis < along.axis
            && part.band.stencil.form == Form::Even
            && part.band.stencil.interior == band.stencil.interior
    };
    let has_loop =
        band.interior_taps().vector_loops()?.laplacian.is_some() && rows.columns().is_some() == rows.wants_columns();
    let width = cpu.compiled_within::<T>(band.interior().len() / 2)?;
    let fits = job.outputs.len() == 1 && along.axis + 1 == job.rank && across.iter().all(is_alike);
    (has_loop && fits).then_some(Fusion::Laplacian(LaplacianTerms { across, along }, width))
}

fn sobel<'a, T: Float>(cpu: Cpu, job: &ArrayJob<'a, T>) -> Option<Fusion<'a, T>> {
    let [Term { passes: [first_y, smooth_x], output: 0, .. }, Term { passes: [smooth_y, first_x], output: 1, .. }] =
        job.terms
    else {
        return None;
    };
    let is = |pass: &Pass<'_, T>, axis: usize, form: Form| {
        let band = &pass.part.band;
        let is_operator = matches!(band.stencil.edges, Edges::Ends { .. }) && band.taps() == 3;
        pass.axis == axis && band.stencil.form == form && is_operator && (form == Form::Odd || band.scale == T::UNIT)
    };
    let one_sided = |pass: &Pass<'_, T>| pass.part.band.stencil.boundaries().map(|end| end.is_one_sided());
    let fits = job.rank == 2
        && is(first_y, 0, Form::Odd)
        && is(smooth_x, 1, Form::Smooth)
        && is(smooth_y, 0, Form::Smooth)
        && is(first_x, 1, Form::Odd)
        && one_sided(smooth_x) == one_sided(first_x);
    // The loop shifts its vectors, which only the wider ones do quickly.
    let width = cpu.compiled_within::<T>(first_x.part.band.len / 4).filter(|&width| width >= Width::Bits256)?;
    fits.then_some(Fusion::Sobel(SobelTerms { down: [first_y, smooth_y], along: [smooth_x, first_x] }, width))
}

//! How the ends of a sweep are computed.

#[cfg(feature = "std")]
use super::thresholds::{
    BUFFER_LANES, END_BUFFER_VALUES, MAX_BATCH_LINES, MAX_BUFFERED_OUTPUTS, MAX_PADDED_LINE, MAX_SHORT_END,
    MAX_SINGLE_LINE, MIN_PADDED_LINE, MIN_UNEVEN_LINES, MIN_VERTICAL_COLUMNS, SINGLE_LINE_VECTORS, UNEVEN_WEIGHTS,
    VERTICAL_LINES,
};
use super::thresholds::{MIN_BUFFERED_COLUMNS, MIN_COLUMNS_IN_PLACE};
use super::trace::chosen;
use crate::base::Float;
use crate::engine::job::{LineEnds, Sweep};
use crate::engine::simd::{Cpu, HAS_VECTORS, Width};
#[cfg(feature = "std")]
use crate::table::Edges;

/// A copy of the loop in `kernels::edge_rows`, which vectorises across the outputs of an end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum EdgeLoop {
    Compiled(Width),
    General(Width),
}

/// The loop for both one-sided ends of contiguous lines, or `None` if each is better left to [`end`].
#[inline(always)]
pub(crate) fn edge_rows<T: Float>(cpu: Cpu, job: &LineEnds<'_, T>) -> Option<EdgeLoop> {
    let is_compiled = job.taps.loops().is_some_and(|loops| loops.edge_rows.is_some());
    let wants_columns = HAS_VECTORS && job.rows.wants_columns();
    let choice = if wants_columns && job.rows.columns().is_none() {
        // Outputs that would be summed one by one are better gathered across many lines.
        (job.lines < MIN_BUFFERED_COLUMNS).then_some(EdgeLoop::General(Width::Scalar))?
    } else if is_compiled && cpu.usual <= cpu.widest {
        EdgeLoop::Compiled(cpu.usual)
    } else {
        // Whole vectors from each end inwards then cover fewer places than there are taps.
        EdgeLoop::General(if wants_columns { cpu.widest_within::<T>(job.taps.len() - 2) } else { Width::Scalar })
    };
    Some(chosen(choice))
}

/// The vectors for the loop that computes a whole short line in one call, if it should take this one.
#[cfg(feature = "std")]
#[inline(always)]
pub(crate) fn short_line<T: Float>(cpu: Cpu, job: &LineEnds<'_, T>) -> Option<Width> {
    let outputs = job.interior().outputs;
    let has_loop = job.taps.vector_loops()?.short_line.is_some() && job.rows.suit_unrolled_loop();
    let width =
        cpu.usual_within::<T>(outputs / SINGLE_LINE_VECTORS).filter(|_| has_loop && outputs <= MAX_SINGLE_LINE)?;
    Some(chosen(("ShortLine", width)).1)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum End {
    /// Each output of each column alone. It takes the least code, and any boundary.
    Scalar,
    /// Each output is a correlation across its columns, with that output's own taps.
    InPlace,
    /// The same for the sparse rows of a transpose.
    #[cfg(feature = "ndarray")]
    SparseRows(Width),
    /// Along single columns, with the weights for uneven coordinates.
    #[cfg(feature = "std")]
    Uneven,
    /// The same for many contiguous lines, in vectors across the outputs.
    #[cfg(feature = "std")]
    UnevenLines(Width),
    /// The few such outputs whose windows wrap are summed one by one, and the others are planned again.
    #[cfg(feature = "std")]
    UnevenSeam,
    /// The few padded samples of a single line are written out, and summed one by one.
    #[cfg(feature = "std")]
    ShortPadded,
    /// This many lines and columns at a time are copied with their padding. The columns fill vectors as they lie.
    #[cfg(feature = "std")]
    Padded([usize; 2]),
    /// This many lines and columns at a time are transposed into a buffer, with their padding, to fill vectors.
    #[cfg(feature = "std")]
    Buffered { lines: usize, columns: usize },
    /// It is too long for the buffer, and is planned again for this many outputs at a time.
    #[cfg(feature = "std")]
    Split { outputs: usize },
}

/// The strategy for a sweep whose outputs lie at one end.
#[inline(always)]
pub(crate) fn end<T: Float>(cpu: Cpu, sweep: &Sweep<'_, T>) -> End {
    #[cfg(feature = "std")]
    if matches!(sweep.band.stencil.edges, Edges::Irregular { wraps: true, .. }) && sweep.unslid() != sweep.outputs {
        return chosen(End::UnevenSeam);
    } else if let Some(width) = uneven_lines(cpu, sweep) {
        return chosen(End::UnevenLines(width));
    }
    let is_padded = sweep.band.is_padded(sweep.outputs.start);
    let is_narrow = sweep.columns < MIN_COLUMNS_IN_PLACE && sweep.columns * sweep.lines >= MIN_BUFFERED_COLUMNS;
    chosen(match (is_padded || is_narrow).then(|| buffered(sweep, is_padded)).flatten() {
        Some(buffered) => buffered,
        None if is_padded || !cfg!(feature = "std") => End::Scalar,
        None => end_in_place(cpu, sweep),
    })
}

#[cfg(feature = "std")]
#[inline(always)]
fn uneven_lines<T: Float>(cpu: Cpu, sweep: &Sweep<'_, T>) -> Option<Width> {
    let Edges::Irregular { .. } = sweep.band.stencil.edges else { return None };
    let lanes = sweep.unslid().len().min(UNEVEN_WEIGHTS / sweep.band.taps());
    let suits = sweep.columns == 1 && sweep.is_dense() && sweep.lines >= MIN_UNEVEN_LINES;
    cpu.compiled_within::<T>(lanes).filter(|_| suits)
}

/// How many lines and columns to copy at a time with their padding, if the lines are so short that their ends would cost more.
#[cfg(feature = "std")]
#[inline(always)]
pub(crate) fn padded_lines<T: Float>(sweep: &Sweep<'_, T>) -> Option<[usize; 2]> {
    let Edges::Ends { boundaries: [first, last], .. } = sweep.band.stencil.edges else { return None };
    let is_padded = !first.is_one_sided() && !last.is_one_sided() && sweep.interior() != sweep.outputs;
    let values = (sweep.outputs.len() + sweep.band.taps() - 1).checked_mul(sweep.columns)?;
    let most = if sweep.columns < MIN_COLUMNS_IN_PLACE { MAX_PADDED_LINE } else { END_BUFFER_VALUES };
    let fills_vectors = sweep.outputs.len() * sweep.columns >= MIN_PADDED_LINE && sweep.is_dense();
    (is_padded && fills_vectors && values <= most)
        .then(|| chosen(("PaddedLines", [END_BUFFER_VALUES / values, sweep.columns])).1)
}

/// Whether such a copy is one correlation along its lines, and not one down the columns of each.
#[cfg(feature = "std")]
#[inline(always)]
pub(crate) fn padded_goes_by_lines<T: Float>(sweep: &Sweep<'_, T>) -> bool {
    sweep.is_dense() && (sweep.columns < MIN_VERTICAL_COLUMNS || sweep.outputs.len() < VERTICAL_LINES)
}

/// The strategy for an end that is not padded, where it lies.
#[inline(always)]
pub(crate) fn end_in_place<T: Float>(_cpu: Cpu, sweep: &Sweep<'_, T>) -> End {
    match sweep.band.stencil.edges {
        #[cfg(feature = "ndarray")]
        Edges::Sparse(_) => End::SparseRows(_cpu.widest_within::<T>(sweep.columns)),
        #[cfg(feature = "std")]
        Edges::Irregular { .. } if sweep.columns == 1 => End::Uneven,
        _ => End::InPlace,
    }
}

#[cfg(not(feature = "std"))]
fn buffered<T>(_: &Sweep<'_, T>, _: bool) -> Option<End> {
    None
}

/// A strategy that copies the samples, unless the windows of one column are too long for that.
#[cfg(feature = "std")]
#[inline(always)]
fn buffered<T: Float>(sweep: &Sweep<'_, T>, is_padded: bool) -> Option<End> {
    let Sweep { lines, columns, .. } = *sweep;
    if is_padded && lines * columns == 1 && sweep.outputs.len() + sweep.band.taps() - 1 <= MAX_SHORT_END {
        return Some(End::ShortPadded);
    }
    if sweep.outputs.len() > MAX_BUFFERED_OUTPUTS {
        return Some(End::Split { outputs: MAX_BUFFERED_OUTPUTS });
    }
    // Each column needs room for its samples, its outputs and its base.
    let is_wide = is_padded && columns >= MIN_COLUMNS_IN_PLACE;
    let copies = if is_wide { 0 } else { 1 + usize::from(sweep.base.is_some()) };
    let room = END_BUFFER_VALUES / (sweep.band.windows(&sweep.outputs).len() + copies * sweep.outputs.len());
    // Whole vectors leave no remainder.
    let rounded = |count: usize, all: usize| {
        if count < all && count > BUFFER_LANES { count - count % BUFFER_LANES } else { count.min(all) }
    };
    match room {
        0 => None,
        _ if is_wide => Some(End::Padded([(room / columns).max(1), rounded(room, columns)])),
        _ if columns < MIN_COLUMNS_IN_PLACE && columns <= room => {
            Some(End::Buffered { lines: rounded((room / columns).min(MAX_BATCH_LINES), lines), columns })
        }
        _ => Some(End::Buffered { lines: 1, columns: rounded(room, columns) }),
    }
}

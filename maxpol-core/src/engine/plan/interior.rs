//! How the interior of a sweep is laid out as correlations.

use super::ends::EdgeLoop;
use super::thresholds::{
    BATCH_BYTES, MAX_BATCH_LINES, MAX_JOINED_ENDS, MAX_UNROLLED_TAPS, MAX_UNTILED_BYTES, MIN_VERTICAL_COLUMNS,
    TILE_BLOCK_BYTES, TILE_BLOCKS, TILE_TAPS_PER_LINE, TILE_WINDOW_BLOCKS, VERTICAL_LINES,
};
use super::trace::chosen;
use crate::base::Float;
use crate::engine::job::Sweep;
use crate::engine::simd::HAS_VECTORS;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Interior {
    /// Adjacent lines are one long line, so that only the last has a remainder. See [`Sweep::joined_interior`].
    Joined,
    /// Each line, with all its columns, is a line of one correlation. See [`Sweep::by_lines`].
    ByLines,
    /// Each line is a correlation down the columns. See [`Sweep::by_outputs`].
    ByOutputs,
    /// The same, from compact copies of the samples.
    Tiles(Tile),
}

/// The outputs that are computed from one copy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Tile {
    pub(crate) lines: usize,
    /// Of `TILE_BLOCK_BYTES`, in each line.
    pub(crate) blocks: usize,
}

/// The layout for a sweep that has an interior.
#[inline(always)]
pub(crate) fn interior<T: Float>(sweep: &Sweep<'_, T>) -> Interior {
    let (taps, count) = (sweep.band.interior_taps(), sweep.interior().len());
    let has_vertical_loop = taps.vector_loops().is_some_and(|loops| loops.vertical.is_some());
    let goes_vertical = has_vertical_loop && count >= VERTICAL_LINES && sweep.columns >= MIN_VERTICAL_COLUMNS;
    let ends = (sweep.outputs.len() - count) * sweep.columns;
    chosen(if let Some(tile) = tile(sweep, count) {
        Interior::Tiles(tile)
    } else if goes_vertical || (count > 1 && !sweep.is_dense()) {
        Interior::ByOutputs
    } else if HAS_VECTORS && sweep.lines > 1 && ends <= MAX_JOINED_ENDS && sweep.has_adjacent_lines() {
        Interior::Joined
    } else {
        Interior::ByLines
    })
}

/// A long window's lines do not fit the first-level cache where they lie, and at a stride of a power of two they share
/// one of its sets. A narrow tile of them fits, and costs one copy for many taps.
#[inline(always)]
fn tile<T: Float>(sweep: &Sweep<'_, T>, outputs: usize) -> Option<Tile> {
    let (taps, blocks) = (sweep.band.taps(), sweep.columns / (TILE_BLOCK_BYTES / size_of::<T>()));
    let is_large = sweep.src.stride.unsigned_abs().saturating_mul(taps * size_of::<T>()) > MAX_UNTILED_BYTES;
    let least = taps.div_ceil(TILE_TAPS_PER_LINE);
    let pays = HAS_VECTORS && taps > MAX_UNROLLED_TAPS && taps + least <= TILE_BLOCKS && outputs >= least;
    (pays && is_large && blocks > 0).then(|| {
        let blocks = (TILE_WINDOW_BLOCKS / taps).clamp(1, blocks);
        Tile { blocks, lines: outputs.div_ceil(outputs.div_ceil(TILE_BLOCKS / blocks - (taps - 1))) }
    })
}

/// How many lines have their interiors computed before their ends, which should find them in cache.
#[inline(always)]
pub(crate) fn lines_per_batch<T: Float>(sweep: &Sweep<'_, T>, edge_loop: Option<EdgeLoop>) -> usize {
    match edge_loop {
        _ if sweep.interior() == sweep.outputs => sweep.lines,
        Some(_) => lines_in_cache::<T>(sweep.held),
        // Other ends gather many lines into their vectors.
        None => MAX_BATCH_LINES,
    }
}

/// The batch for a loop that takes any number of contiguous lines of this length.
#[inline(always)]
pub(crate) fn lines_in_cache<T>(len: usize) -> usize {
    (BATCH_BYTES / size_of::<T>()).checked_div(len).unwrap_or(0).clamp(1, MAX_BATCH_LINES)
}

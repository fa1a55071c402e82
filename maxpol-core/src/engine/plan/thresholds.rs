//! Every size at which the engine changes its method. None of them changes a result.
//!
//! A special path stays only if it gains 15% on ordinary work. A gain here is the time with the next more general path over the time
//! with that one: the median of five runs, in `f32` with 9 taps unless stated.

use crate::engine::simd::HAS_VECTORS;

/// That many kibibytes, or all the memory of a target that has less.
const fn kib(count: usize) -> usize {
    count.saturating_mul(1024)
}

// Which loops a table gets.

/// The most taps that get unrolled loops, which gain 1.3 to 2.6 times. Beyond that the general loop is as fast.
pub(crate) const MAX_UNROLLED_TAPS: usize = 17;
/// The same for tables made at run time. Each length is compiled whether or not it is used, and a long one takes the most
/// time to compile and gains the least.
pub(crate) const MAX_RUN_TIME_TAPS: usize = 11;
/// The most taps for which the registers hold four sums along a line, and the samples that they share. Longer tables
/// sum two vectors at a time.
pub(crate) const MAX_TAPS_IN_FOURS: usize = 9;
/// Fewer taps share too few loads among lines to gain from the vertical loop, which is up to 1.6 times as fast as the
/// strided one.
pub(crate) const MIN_VERTICAL_TAPS: usize = 6;

/// The vectors that the horizontal and strided loops of a table sum side by side.
pub(crate) const fn vectors_per_step(taps: usize) -> usize {
    match taps {
        _ if !HAS_VECTORS => 1,
        ..=MAX_TAPS_IN_FOURS => 4,
        _ => 2,
    }
}

// Which loop a correlation takes.

/// The vectors that the single-line loop sums side by side. Without vectors, four outputs share their loads.
pub(crate) const SINGLE_LINE_VECTORS: usize = if HAS_VECTORS { 2 } else { 4 };
/// The most outputs for which setting up the horizontal loop would show. The single-line loop gains 1.9 times at 32 samples, and
/// taking the ends in the same call 1.2 to 1.4 times at 64.
pub(crate) const MAX_SINGLE_LINE: usize = 64;
/// The vectors that the general loop sums side by side, where they fit.
pub(crate) const GENERAL_VECTORS: usize = 4;
/// The vectors of each term that the Laplacian's loop sums side by side. That loop gains up to 1.3 times over strips.
#[cfg(feature = "std")]
pub(crate) const LAPLACIAN_VECTORS: usize = 2;
/// The vectors that a line must hold for the Sobel loop, which runs that far ahead of its stores. It gains 1.5 to 2.3 times
/// over strips.
#[cfg(feature = "std")]
pub(crate) const MIN_SOBEL_VECTORS: usize = 4;
/// The lines that the vertical loop sums together, and those of its variant for whole cache lines.
pub(crate) const VERTICAL_LINES: usize = 4;
pub(crate) const VERTICAL_WHOLE_LINES: usize = 3;
/// Narrower lines are better taken as one long line by the strided loop.
pub(crate) const MIN_VERTICAL_COLUMNS: usize = 64;
/// Lines that lie a multiple of this many bytes apart fall into one or two sets of the first-level cache. With AVX2 and a cache of 8
/// ways, taking whole cache lines then gains 1.5 times.
pub(crate) const SET_CONFLICT_BYTES: usize = 2048;
/// A line of this many steps is worth one more, after which its vectors no longer straddle cache lines. That gains up to
/// 1.5 times.
pub(crate) const MIN_STEPS_TO_ALIGN: usize = 8;

// Memory.

pub(crate) const CACHE_LINE_BYTES: usize = 64;
const FIRST_LEVEL_BYTES: usize = kib(32);
/// Input and output of this size each no longer share the second-level cache.
const STREAMING_BYTES: usize = kib(512);
/// How far ahead of a loop memory is asked for. Prefetching gains up to 1.4 times.
pub(crate) const PREFETCH_BYTES: usize = 2048;

/// Whether the loops should prefetch, on an array of this many values.
#[inline(always)]
pub(crate) fn prefetches<T>(values: usize) -> bool {
    HAS_VECTORS && values >= STREAMING_BYTES / size_of::<T>()
}

// The lines of a sweep.

/// The most lines whose interiors are computed before their ends.
pub(crate) const MAX_BATCH_LINES: usize = 64;
/// Ends that need no buffer follow after this much of their lines, which is still in the second-level cache.
pub(crate) const BATCH_BYTES: usize = kib(64);
/// Joining lines computes their ends twice, which pays only while those are no more values than this. It gains 1.1 to 1.2
/// times at 256² with AVX-512.
pub(crate) const MAX_JOINED_ENDS: usize = 32;

// Tiles, for long windows down the columns.

/// A window that spans more than this is copied into a tile, which gains 1.2 to 2.9 times at 31 taps.
pub(crate) const MAX_UNTILED_BYTES: usize = FIRST_LEVEL_BYTES;
/// A tile's lines are made of blocks of this size, which holds one step of the general loop at any width.
pub(crate) const TILE_BLOCK_BYTES: usize = 256;
/// The blocks of a tile, which is on the stack, and those of one window that leave room in the first-level cache.
pub(crate) const TILE_BLOCKS: usize = 256;
pub(crate) const TILE_WINDOW_BLOCKS: usize = 96;
/// A tile's halo is copied anew for each, so it leaves room for a line of outputs for every so many taps.
pub(crate) const TILE_TAPS_PER_LINE: usize = 4;

// The ends of a sweep.

/// This many columns fill vectors as they lie.
pub(crate) const MIN_COLUMNS_IN_PLACE: usize = 16;
/// Fewer columns than this, over all lines, are not worth transposing into a buffer. That gains 1.3 to 6.8 times over scalar
/// ends, and the SSE2 transposes 1.3 to 1.5 times over plain copies.
pub(crate) const MIN_BUFFERED_COLUMNS: usize = 4;
/// The values in that buffer, and the most outputs that are computed from one filling of it.
#[cfg(feature = "std")]
pub(crate) const END_BUFFER_VALUES: usize = 4096;
#[cfg(feature = "std")]
pub(crate) const MAX_BUFFERED_OUTPUTS: usize = 32;
/// It takes a multiple of this many lines or columns, which leaves the usual vectors no remainder.
#[cfg(feature = "std")]
pub(crate) const BUFFER_LANES: usize = 8;
/// Padded lines of this many values are copied whole with their padding. Shorter ones fill no step of a loop, and on longer ones
/// the copy costs more than the ends. It gains 1.35 times on an elastic step at 32².
#[cfg(feature = "std")]
pub(crate) const MIN_PADDED_LINE: usize = 32;
#[cfg(feature = "std")]
pub(crate) const MAX_PADDED_LINE: usize = 192;
/// The most samples under the padded end of a single line for which vectors are not worth setting up. Plain sums gain 1.3 to 1.8
/// times there.
#[cfg(feature = "std")]
pub(crate) const MAX_SHORT_END: usize = 32;

/// The weights for uneven coordinates that are transposed at a time, for this many lines or more to share. Loops of their own
/// gain 14 to 36 times over scalar ends, of which unrolling gives 2.4 to 3.3.
#[cfg(feature = "std")]
pub(crate) const UNEVEN_WEIGHTS: usize = 4096;
#[cfg(feature = "std")]
pub(crate) const MIN_UNEVEN_LINES: usize = 4;

// Arrays.

/// Contiguous runs shorter than this are copied together before any loop sees them.
pub(crate) const MIN_DIRECT_RUN: usize = 16;
/// The size of a strip. A few of them share the first-level cache.
pub(crate) const STRIP_BYTES: usize = FIRST_LEVEL_BYTES;
/// The size of a slab that is copied, without its halo. It stays in the second-level cache.
#[cfg(feature = "ndarray")]
pub(crate) const SLAB_BYTES: usize = kib(256);
/// The shares of the work for each thread, so that one that finishes early finds more.
#[cfg(feature = "ndarray")]
pub(crate) const SHARES_PER_THREAD: usize = 8;
/// With scratch from the heap, a slab or a strip is at least this many times as long as its halo.
pub(crate) const MIN_HALOS: usize = 3;
/// The lines of a slab are then also at least this long.
pub(crate) const MIN_SLAB_LINE: usize = 256;
/// A slab grows up to this many times, to have such lines in an input of another layout too.
pub(crate) const SLAB_STRETCH: usize = 2;
/// An update takes this many strips at a time. Each cut costs the Laplacian's loop a halo.
pub(crate) const TILE_STRIPS: usize = 2;
/// A Laplacian and an update's function take turns on runs of about this size, if the arrays come from memory. That gains up
/// to 1.4 times on a wave step.
#[cfg(feature = "ndarray")]
pub(crate) const INTERLEAVED_BYTES: usize = 2048;
/// The Laplacian's loop prefetches this many of that function's arrays. A count that varied would slow it for all callers.
#[cfg(feature = "std")]
pub(crate) const PREFETCHED_ARRAYS: usize = 4;
/// A line that is cut loses its share of the loop for both ends, so a strip then grows up to this many times to hold it.
pub(crate) const MAX_STRIP_STRETCH: usize = 4;
/// The values of scratch that a job without an allocator has on its stack.
pub(crate) const STACK_VALUES: usize = if cfg!(feature = "std") { kib(16) } else { kib(1) };
/// The Laplacian's loop goes through a volume in pieces of its planes. The pieces under one window have at most this size,
/// so that they stay in a second-level cache beside the outputs. At 240³ that gains up to 1.5 times, depending on the cache.
#[cfg(feature = "std")]
pub(crate) const LAPLACIAN_WINDOW_BYTES: usize = kib(384);
/// Multiply-adds below which waking another thread costs more than it saves.
#[cfg(feature = "rayon")]
pub(crate) const MIN_SHARED_WORK: usize = 1 << 21;

/// Whether an array that takes this many `taps` for each element is one thread's work, and so small that planning it
/// on the heap would show. Doing without gains 1.5 to 1.9 times at 32².
#[cfg(feature = "ndarray")]
pub(crate) fn is_small<T>(values: &[T], taps: usize) -> bool {
    size_of_val(values) <= STREAMING_BYTES && threads_for(values.len().saturating_mul(taps)) == 1
}

/// How many indices of the first axis, each of `inner` values, an update of a small array takes at a time. They are whole groups
/// of the vertical loop, and fill about a tile. On an elastic step at 32² that gains 1.65 times over strips.
#[cfg(feature = "ndarray")]
pub(crate) fn lines_per_update<T>(len: usize, inner: usize) -> Option<usize> {
    let bytes = inner.checked_mul(size_of::<T>()).filter(|bytes| bytes.saturating_mul(len) <= STREAMING_BYTES)?;
    Some(
        len.div_ceil(len.div_ceil((TILE_STRIPS * STRIP_BYTES).div_ceil(bytes)))
            .next_multiple_of(VERTICAL_LINES)
            .min(len),
    )
}

/// How many threads of the caller's pool would share this many multiply-adds.
#[cfg(feature = "std")]
pub fn threads_for(_work: usize) -> usize {
    #[cfg(feature = "rayon")]
    if _work >= MIN_SHARED_WORK {
        return crate::engine::pool::threads();
    }
    1
}

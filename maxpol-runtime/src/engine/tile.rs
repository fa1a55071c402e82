//! Long windows down the columns, from a compact copy of their samples.
//!
//! The rows of such a window do not fit the first-level cache where they lie, and at a stride of a power of
//! two they share one of its sets. A narrow tile of them fits, and costs one copy for many taps.

use core::mem::MaybeUninit;

use super::run::{Lines, Run};
use crate::base::Float;

/// A tile's rows are made of blocks of this size, which holds a bundle of the widest vectors.
const BLOCK_BYTES: usize = 256;
const BLOCKS: usize = 256;
/// The size of the first-level cache, and the blocks of one window that leave room in it.
const CACHE_BYTES: usize = 1 << 15;
const WINDOW_BLOCKS: usize = 96;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Block([MaybeUninit<u8>; BLOCK_BYTES]);

/// Whether tiles pay for `lines` rows of `width` outputs, whose samples are `stride` apart.
pub(super) fn pays<T>(taps: usize, stride: isize, [lines, width]: [usize; 2]) -> bool {
    let is_large = stride.unsigned_abs().saturating_mul(taps * size_of::<T>()) > CACHE_BYTES;
    is_large && width * size_of::<T>() > BLOCK_BYTES && 4 * lines >= taps && 5 * taps <= 4 * BLOCKS
}

/// # Safety
/// The run is valid, tiles [pay](pays) for it, and each line's windows are those of the line before, one sample on.
#[inline(never)]
pub(super) unsafe fn apply<T: Float>(run: &Run<'_, T>) {
    let (halo, per_block) = (run.row.taps.len() - 1, BLOCK_BYTES / size_of::<T>());
    let blocks = (WINDOW_BLOCKS / (halo + 1)).min(run.width / per_block).max(1);
    let (width, outputs) = (blocks * per_block, run.lines.div_ceil(run.lines.div_ceil(BLOCKS / blocks - halo)));
    let mut tile = [Block([MaybeUninit::uninit(); BLOCK_BYTES]); BLOCKS];
    for top in (0..run.lines).step_by(outputs) {
        let lines = outputs.min(run.lines - top);
        // Tiles start where the stores no longer straddle cache lines, and so the first and the last overlap others.
        let skew = run.dst.start.wrapping_offset(top as isize * run.dst.step).addr() % 64 / size_of::<T>();
        for left in (0..run.width + skew).step_by(width) {
            let width = (run.width + skew - left).next_multiple_of(per_block).min(width);
            let at = |lines: Lines<T>| Lines {
                start: (lines.start.wrapping_offset(top as isize * lines.step))
                    .wrapping_add(left.saturating_sub(skew).min(run.width - width)),
                ..lines
            };
            let (src, dst, addend) = (at(run.src), at(run.dst), run.addend.map(at));
            // SAFETY: the tile's samples and outputs are among those of the run.
            unsafe {
                for (row, index) in tile.chunks_exact_mut(width / per_block).take(lines + halo).zip(0..) {
                    let samples = src.start.offset(index * run.stride);
                    row.iter_mut().zip(0..).for_each(|(block, k)| block.0 = *samples.add(k * per_block).cast());
                }
                let src = Lines { start: tile.as_mut_ptr().cast(), step: width as isize };
                Run { streaming: false, stride: src.step, width, lines, src, dst, addend, ..*run }.apply();
            }
        }
    }
}

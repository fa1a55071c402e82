//! Long windows down the columns, from compact copies of their samples.

use crate::base::Float;
use crate::engine::job::Correlation;
use crate::engine::kernels::run_correlation;
use crate::engine::plan::thresholds::{CACHE_LINE_BYTES, TILE_BLOCK_BYTES, TILE_BLOCKS};
use crate::engine::plan::{self, Tile};
use crate::engine::simd::Cpu;
use crate::engine::view::{PtrMut, View, with_stack};

/// Gives `None` unless the job is vertical and holds a tile, and a tile with its halo fits the stack.
///
/// # Safety
/// The job is valid.
pub(super) unsafe fn run<T: Float>(job: &Correlation<'_, T>, tile: Tile, cpu: Cpu) -> Option<()> {
    // SAFETY: the caller vouches for the job, and the buffer has that size.
    with_stack::<[u8; TILE_BLOCK_BYTES], TILE_BLOCKS>(&|blocks| unsafe {
        through(job, tile, PtrMut::scratch(blocks), cpu)
    })
}

/// # Safety
/// The job is valid, and `buffer` has room for `TILE_BLOCKS`.
unsafe fn through<T: Float>(job: &Correlation<'_, T>, tile: Tile, buffer: PtrMut<T>, cpu: Cpu) -> Option<()> {
    let (halo, per_block) = (job.taps.len().checked_sub(1)?, TILE_BLOCK_BYTES / size_of::<T>());
    let width = tile.blocks * per_block;
    let fits = (1..=job.outputs).contains(&width) && tile.lines > 0 && (tile.lines + halo) * tile.blocks <= TILE_BLOCKS;
    (fits && job.is_vertical()).then_some(())?;
    for top in (0..job.lines).step_by(tile.lines) {
        let lines = tile.lines.min(job.lines - top);
        // Tiles start where the stores no longer straddle cache lines, and so the first and the last overlap others.
        let skew = job.dst.at(top, 0).misalignment(CACHE_LINE_BYTES / size_of::<T>());
        for left in (0..job.outputs + skew).step_by(width) {
            let outputs = (job.outputs + skew - left).next_multiple_of(per_block).min(width);
            let column = left.saturating_sub(skew).min(job.outputs - outputs);
            let (src, dst) = (job.src.from(top, 0).skip_columns(column), job.dst.from(top, 0).skip_columns(column));
            let base = job.base.map(|base| base.from(top, 0).skip_columns(column));
            let copy = View { start: buffer.read_only(), line_stride: outputs as isize, stride: outputs as isize };
            let part = Correlation { lines, outputs, src: copy, dst, base, prefetch: false, ..*job };
            // SAFETY: the tile's lines and columns are among the job's, and with their halo they were seen to fit the
            // buffer. Once that is filled, `part` is as valid as the job.
            unsafe {
                for line in 0..lines + halo {
                    // Blocks of a constant size are copied in line.
                    for block in (0..outputs).step_by(per_block) {
                        buffer.add(line * outputs + block).copy_from(src.at(line, 0).add(block), per_block);
                    }
                }
                run_correlation(&part, plan::correlation(cpu, &part))?;
            }
        }
    }
    Some(())
}

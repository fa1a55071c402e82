//! One sweep: batches of lines, first their interiors and then their ends.

use super::{ends, tiles};
use crate::base::Float;
use crate::engine::job::Sweep;
use crate::engine::kernels::{run_correlation, run_edge_rows};
use crate::engine::plan::{self, Interior};
use crate::engine::simd::{Cpu, HAS_VECTORS};

/// # Safety
/// The sweep is valid.
#[inline(always)]
pub(super) unsafe fn run<T: Float>(sweep: &Sweep<'_, T>) -> Option<()> {
    let cpu = Cpu::current();
    // SAFETY: the caller vouches for the sweep.
    unsafe { compiled_once!(batches(sweep: &Sweep<T>, cpu: Cpu) -> Option<()>) }
}

/// # Safety
/// The sweep is valid.
#[inline(always)]
unsafe fn batches<T: Float>(sweep: &Sweep<'_, T>, cpu: Cpu) -> Option<()> {
    #[cfg(feature = "std")]
    if let Some(batch) = plan::padded_lines(sweep) {
        // SAFETY: the caller vouches for the sweep.
        return unsafe { super::padded::run(sweep, batch, cpu) };
    }
    let interior = sweep.interior();
    let edge_loop = sweep.line_ends().and_then(|job| plan::edge_rows(cpu, &job));
    let (lines, mut first) = (plan::lines_per_batch(sweep, edge_loop), 0);
    while first < sweep.lines {
        let batch = sweep.only_lines(first, lines);
        first += lines;
        // SAFETY: the batch, its ends and its line ends are parts of a valid sweep.
        unsafe {
            if !interior.is_empty() {
                run_interior(&batch, cpu)?;
            }
            if let Some(edge_loop) = edge_loop {
                run_edge_rows(&batch.line_ends()?, edge_loop)?;
                continue;
            }
            for end in batch.outside(interior.clone()) {
                ends::run(&end, cpu)?;
            }
        }
    }
    Some(())
}

/// # Safety
/// The sweep is valid.
#[inline(always)]
unsafe fn run_interior<T: Float>(sweep: &Sweep<'_, T>, cpu: Cpu) -> Option<()> {
    let (interior, taps, layout) =
        (sweep.only_outputs(sweep.interior())?, sweep.band.interior_taps(), plan::interior(sweep));
    let count = if matches!(layout, Interior::Joined | Interior::ByLines) { 1 } else { sweep.lines };
    for line in 0..count {
        let job = match layout {
            Interior::Joined => sweep.joined_interior()?,
            Interior::ByLines => interior.by_lines(taps)?,
            Interior::ByOutputs | Interior::Tiles(_) => interior.by_outputs(taps, line)?,
        };
        // SAFETY: a valid sweep gives valid correlations.
        unsafe {
            match layout {
                Interior::Tiles(tile) if const { HAS_VECTORS } => tiles::run(&job, tile, cpu)?,
                _ => run_correlation(&job, plan::correlation(cpu, &job))?,
            }
        }
    }
    Some(())
}

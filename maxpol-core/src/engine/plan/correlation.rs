//! Which loop computes a correlation.

use super::thresholds::{
    CACHE_LINE_BYTES, MAX_SINGLE_LINE, SET_CONFLICT_BYTES, SINGLE_LINE_VECTORS, VERTICAL_LINES, vectors_per_step,
};
use super::trace::chosen;
use crate::base::Float;
use crate::engine::job::Correlation;
use crate::engine::simd::{Cpu, HAS_VECTORS, Width};
use crate::taps::Loops;

/// A loop in `kernels`. All but the last are compiled for each table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Loop {
    /// One short line, with little to set up.
    SingleLine,
    /// Contiguous windows, along the lines.
    Horizontal,
    /// Windows whose samples lie any distance apart.
    Strided,
    /// Down the columns, for several lines that share their loads.
    Vertical,
    /// The same, a whole cache line at a time.
    VerticalWholeLines,
    /// Any taps, on any width.
    General,
}

#[inline(always)]
pub(crate) fn correlation<T: Float>(cpu: Cpu, job: &Correlation<'_, T>) -> (Loop, Width) {
    let compiled = job.taps.loops().and_then(|loops| compiled(cpu, job, loops));
    chosen(compiled.unwrap_or_else(|| (Loop::General, cpu.widest_within::<T>(job.outputs))))
}

/// One of the table's own loops, unless its lines are too short for them.
#[inline(always)]
fn compiled<T: Float>(cpu: Cpu, job: &Correlation<'_, T>, loops: &Loops) -> Option<(Loop, Width)> {
    let is_short = job.outputs <= MAX_SINGLE_LINE || !HAS_VECTORS;
    if loops.single_line.is_some()
        && job.is_single_line()
        && is_short
        && let Some(width) = cpu.usual_within::<T>(job.outputs / SINGLE_LINE_VECTORS)
    {
        return Some((Loop::SingleLine, width));
    }
    let Some(loops) = job.taps.vector_loops() else { return Some((Loop::Strided, Width::Scalar)) };
    let width = cpu.compiled_within::<T>(job.outputs / vectors_per_step(job.taps.len()))?;
    if loops.vertical.is_none() || !job.is_vertical() || job.lines < VERTICAL_LINES {
        return Some((if job.src.stride == 1 { Loop::Horizontal } else { Loop::Strided }, width));
    }
    // Where lines conflict, a cache line is evicted by the next step, so each step must use all of it. One vector of
    // 512 bits does that, and four of 128 would not leave the registers for several lines.
    let conflicts = (job.src.stride.unsigned_abs() * size_of::<T>()).is_multiple_of(SET_CONFLICT_BYTES);
    let two_fill_a_line = 2 * width.lanes::<u8>() == CACHE_LINE_BYTES;
    Some((if conflicts && two_fill_a_line { Loop::VerticalWholeLines } else { Loop::Vertical }, width))
}

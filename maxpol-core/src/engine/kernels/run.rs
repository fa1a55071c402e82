//! From a strategy to its loop.

use super::general::General;
use crate::base::Float;
use crate::engine::job::{Correlation, LineEnds};
use crate::engine::plan::{EdgeLoop, Loop};
use crate::engine::simd::{Width, dispatch};

/// Gives `None` if the table has no such loop, or the loop cannot do the job.
///
/// # Safety
/// The job is valid.
#[inline(always)]
pub(crate) unsafe fn run_correlation<T: Float>(job: &Correlation<'_, T>, (choice, width): (Loop, Width)) -> Option<()> {
    let entry = match choice {
        Loop::General => {
            // SAFETY: the caller vouches for the job.
            return unsafe { compiled_once!(general_correlation(job: &Correlation<T>, width: Width) -> Option<()>) };
        }
        Loop::SingleLine => job.taps.loops()?.single_line,
        Loop::Strided => Some(job.taps.loops()?.strided),
        Loop::Horizontal => Some(job.taps.vector_loops()?.horizontal),
        Loop::Vertical => job.taps.vector_loops()?.vertical,
        Loop::VerticalWholeLines => job.taps.vector_loops()?.vertical_whole_lines,
    };
    // SAFETY: the caller vouches for the job, and the loop is that of its taps.
    unsafe { entry?.run(job, width) }
}

/// As [`run_correlation`].
///
/// # Safety
/// The job is valid.
#[inline(always)]
pub(crate) unsafe fn run_edge_rows<T: Float>(job: &LineEnds<'_, T>, choice: EdgeLoop) -> Option<()> {
    // SAFETY: the caller vouches for the job, and the loop is that of its taps.
    unsafe {
        match choice {
            EdgeLoop::Compiled(width) => job.taps.loops()?.edge_rows?.run(job, width),
            EdgeLoop::General(width) => {
                compiled_once!(general_edge_rows(job: &LineEnds<T>, width: Width) -> Option<()>)
            }
        }
    }
}

#[inline(always)]
unsafe fn general_correlation<T: Float>(job: &Correlation<'_, T>, width: Width) -> Option<()> {
    // SAFETY: `run_correlation` is given a valid job.
    unsafe { dispatch(width, &General(job)) }
}

#[inline(always)]
unsafe fn general_edge_rows<T: Float>(job: &LineEnds<'_, T>, width: Width) -> Option<()> {
    // SAFETY: `run_edge_rows` is given a valid job.
    unsafe { dispatch(width, &General(job)) }
}

//! The interior and both ends of one short line in a single call, since each call is a good part of its time.

use super::edge_rows::EdgeRows;
use super::horizontal::SingleLine;
use super::lines::Unrolled;
use crate::base::Float;
use crate::engine::formula::Formula;
use crate::engine::job::LineEnds;
use crate::engine::simd::{Simd, Width, Widths};

/// Writes all outputs of the job's line. Gives `None` if the table has no such loop, or the loop cannot do the job.
///
/// # Safety
/// The job is valid.
#[inline(always)]
pub(crate) unsafe fn run<T: Float>(job: &LineEnds<'_, T>, width: Width) -> Option<()> {
    // SAFETY: the caller vouches for the job, and the loop is that of its taps.
    unsafe { job.taps.vector_loops()?.short_line?.run(job, width) }
}

pub(super) struct ShortLine;

impl<T: Float> Unrolled<T> for ShortLine {
    type Job<'a> = LineEnds<'a, T>;
    const WIDTHS: Widths = Widths::Usual;

    #[inline(always)]
    unsafe fn run<S: Simd<T>, F: Formula, const N: usize>(simd: S, job: &LineEnds<'_, T>) -> Option<()> {
        // SAFETY: the caller vouches for the job and its `N` taps, and a valid job has a valid interior.
        unsafe {
            SingleLine::run::<S, F, N>(simd, &job.interior())?;
            // The first loop has refused any other job. Saying so spares the second its tests.
            EdgeRows::run::<S, F, N>(simd, &LineEnds { lines: 1, base: None, ..*job })
        }
    }
}

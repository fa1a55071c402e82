//! The loops for any taps, whose number and form are known only at run time.

use super::edge_rows::{ScaleAndAdd, write_ends};
use super::lines::each_step;
use crate::base::Float;
use crate::engine::formula::{Difference, Formula, Plain, with_formula};
use crate::engine::job::{Correlation, LineEnds};
use crate::engine::plan::thresholds::GENERAL_VECTORS;
use crate::engine::simd::{Simd, Task, Widths};
use crate::engine::view::Ptr;
use crate::taps::Form;

pub(super) struct General<'j, J>(pub(super) &'j J);

impl<T: Float> Task<T> for General<'_, Correlation<'_, T>> {
    const WIDTHS: Widths = Widths::All;

    #[inline(always)]
    unsafe fn run<S: Simd<T>>(&self, simd: S) -> Option<()> {
        let job = self.0;
        // SAFETY: the caller vouches for the job.
        unsafe {
            with_formula!(job.taps.form(), F => if const { S::LANES > 1 } && job.outputs >= GENERAL_VECTORS * S::LANES {
                correlate::<T, S, F, GENERAL_VECTORS>(simd, job)
            } else {
                correlate::<T, S, F, 1>(simd, job)
            })
        }
    }
}

/// # Safety
/// The job is valid.
#[inline(always)]
unsafe fn correlate<T: Float, S: Simd<T>, F: Formula, const U: usize>(simd: S, job: &Correlation<'_, T>) -> Option<()> {
    let (count, taps, one) = (job.taps.len(), Ptr::new(job.taps.values()), F::one(simd));
    (count > 0).then_some(())?;
    // SAFETY: the caller vouches for the job. `each_step` cuts patches of `count` lines and `U` vectors from its
    // windows, and a formula stays within those counts.
    unsafe {
        each_step::<T, S, U>(
            simd,
            job,
            (count, job.src.stride),
            #[inline(always)]
            |windows| {
                F::sum_with_fma(
                    count,
                    one,
                    // The loop over the taps should stay as it is.
                    #[inline(always)]
                    |k| simd.splat(taps.add(k).opaque().read()),
                    #[inline(always)]
                    |k, u| windows.load(simd, k, u * S::LANES),
                )
            },
        )
    }
}

impl<T: Float> Task<T> for General<'_, LineEnds<'_, T>> {
    const WIDTHS: Widths = Widths::All;

    #[inline(always)]
    unsafe fn run<S: Simd<T>>(&self, simd: S) -> Option<()> {
        let (job, finish) = (self.0, ScaleAndAdd::new(self.0));
        // SAFETY: the caller vouches for the job, and the count and the finish are its own.
        unsafe {
            match job.taps.form() {
                Form::Smooth | Form::Plain => write_ends::<T, S, Plain>(simd, job, job.taps.len(), &finish),
                _ => write_ends::<T, S, Difference>(simd, job, job.taps.len(), &finish),
            }
        }
    }
}

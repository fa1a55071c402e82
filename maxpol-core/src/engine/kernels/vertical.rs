//! Windows down the columns, for several lines of outputs at a time.
//!
//! Neighbouring lines share all but one of their samples, so this loads each about a third as often.
//! That matters most where the lines of one window do not fit the cache.

use super::lines::{Steps, Unrolled};
use crate::base::Float;
use crate::engine::formula::{Formula, each};
use crate::engine::job::Correlation;
use crate::engine::plan::thresholds::{PREFETCH_BYTES, VERTICAL_LINES, VERTICAL_WHOLE_LINES};
use crate::engine::simd::{Simd, Widths};

/// Each step sums `SUMS` vectors, spread evenly over `LINES` lines.
pub(super) struct Groups<const LINES: usize, const SUMS: usize>;

/// One vector of each line.
pub(super) type Vertical = Groups<VERTICAL_LINES, VERTICAL_LINES>;
/// Two vectors of each line, which at 256 bits are a whole cache line.
pub(super) type VerticalWholeLines = Groups<VERTICAL_WHOLE_LINES, { 2 * VERTICAL_WHOLE_LINES }>;

impl<T: Float, const LINES: usize, const SUMS: usize> Unrolled<T> for Groups<LINES, SUMS> {
    type Job<'a> = Correlation<'a, T>;
    const WIDTHS: Widths = if SUMS > LINES { Widths::Usual } else { Widths::UsualAndWider };

    #[inline(always)]
    unsafe fn run<S: Simd<T>, F: Formula, const N: usize>(simd: S, job: &Correlation<'_, T>) -> Option<()> {
        job.is_vertical().then_some(())?;
        let Correlation { lines, outputs, src, dst, base, prefetch, .. } = *job;
        let (stride, dst_stride, len) = (src.line_stride, dst.line_stride, SUMS / LINES * S::LANES);
        let (steps, last_group) = (Steps::new(outputs, len)?, lines.checked_sub(LINES)?);
        let (taps, one): ([T; N], _) = (*job.taps.values().first_chunk()?, F::one(simd));
        let scale = simd.splat(job.taps.scale());
        // The line and the column of sum `u`.
        let (line, column) = (|u: usize| u / (SUMS / LINES), |u: usize| u % (SUMS / LINES) * S::LANES);
        let ahead = (PREFETCH_BYTES / VERTICAL_LINES / size_of::<T>()).min(outputs);
        each!(group < lines.div_ceil(LINES) => {
            // The last group overlaps the one before.
            let top = (group * LINES).min(last_group);
            let (src, dst) = (src.at(top, 0), dst.at(top, 0));
            steps.aligned(src, len).for_each(src, dst, #[inline(always)] |start, src, dst| {
                let windows = src.patch(stride, [N + LINES - 1, len]);
                let mut values: [S::Vector; SUMS] = F::sum_with_fma(
                    N,
                    one,
                    #[inline(always)]
                    |k| simd.splat(taps[k]),
                    // SAFETY: the group and the step lie inside the job, where sample `k` of a line is sample 0 of the
                    // line `k` further down. A formula asks only for `k < N` and `u < SUMS`.
                    #[inline(always)]
                    |k, u| unsafe { windows.load(simd, k + line(u), column(u)) },
                );
                each!(u < SUMS => values[u] = values[u] * scale);
                if let Some(base) = base {
                    let base = base.at(top, 0).add(start).opaque().patch(base.line_stride, [LINES, len]);
                    // SAFETY: the group and the step lie inside the job, which has them in its base.
                    each!(u < SUMS => values[u] = unsafe { base.load(simd, line(u), column(u)) } + values[u]);
                }
                if prefetch {
                    // Past the end of a line, what comes next is the same line of the next group.
                    let (down, back) = if start + ahead < outputs { (0, 0) } else { (LINES as isize, outputs as isize) };
                    let src = src.offset((N as isize - 1 + down) * stride + ahead as isize - back).opaque();
                    let dst = dst.offset(down * dst_stride + ahead as isize - back).opaque();
                    each!(line < LINES => {
                        src.offset(line as isize * stride).prefetch(0);
                        dst.offset(line as isize * dst_stride).prefetch(0);
                    });
                }
                let dst = dst.patch(dst_stride, [LINES, len]);
                // SAFETY: the group and the step lie inside the job, which may write them.
                each!(u < SUMS => unsafe { dst.store(simd, line(u), column(u), values[u]) });
            });
        });
        Some(())
    }
}

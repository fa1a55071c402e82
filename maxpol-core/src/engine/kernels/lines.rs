//! What the loops share: stepping along a line, and turning sums into outputs.

use crate::base::Float;
use crate::engine::formula::{Formula, each};
use crate::engine::job::Correlation;
use crate::engine::plan::thresholds::{CACHE_LINE_BYTES, MIN_STEPS_TO_ALIGN, PREFETCH_BYTES};
use crate::engine::simd::{Simd, Widths};
use crate::engine::view::{Patch, Ptr, PtrMut};
use crate::taps::Job;

/// A loop of which each table gets its own copy, unrolled for its `N` taps.
pub(super) trait Unrolled<T: Float> {
    type Job<'a>: Job;
    const WIDTHS: Widths = Widths::UsualAndWider;

    /// As [`Task::run`](crate::engine::simd::Task::run).
    ///
    /// # Safety
    /// The job is valid, and has `N > 0` taps.
    unsafe fn run<S: Simd<T>, F: Formula, const N: usize>(simd: S, job: &Self::Job<'_>) -> Option<()>;
}

/// The places at which the steps of a loop start. Each step lies inside the line.
#[derive(Clone, Copy)]
pub(super) struct Steps {
    len: usize,
    last: usize,
    second: usize,
}

impl Steps {
    /// Steps of `len` that cover a line of `outputs`, if one fits.
    #[inline(always)]
    pub(super) fn new(outputs: usize, len: usize) -> Option<Self> {
        Some(Self { len, last: outputs.checked_sub(len)?, second: len })
    }

    /// On a long line the second step overlaps the first, so that from then on `line` is aligned to `lanes`.
    #[inline(always)]
    pub(super) fn aligned<T, A>(self, line: Ptr<T, A>, lanes: usize) -> Self {
        let is_long = self.last >= (MIN_STEPS_TO_ALIGN - 1) * self.len;
        Self { second: self.len - if is_long { line.misalignment(lanes) } else { 0 }, ..self }
    }

    /// Calls `step(start, src + start, dst + start)` for each.
    #[inline(always)]
    pub(super) fn for_each<T>(self, src: Ptr<T>, dst: PtrMut<T>, step: impl Fn(usize, Ptr<T>, PtrMut<T>)) {
        let Self { len, last, second } = self;
        let (mut start, mut until) = (0, if second == len { last } else { 0 });
        // The first step, the aligned ones and the last all come from one copy of the code.
        loop {
            let (mut src, mut dst) = (src.add(start), dst.add(start));
            while start <= until {
                (src, dst) = (src.opaque(), dst.opaque());
                step(start, src, dst);
                (start, src, dst) = (start + len, src.add(len), dst.add(len));
            }
            if len == 1 || start == last + len {
                return;
            }
            (start, until) = (if start == len { second } else { start }.min(last), last);
        }
    }
}

/// Asks for the memory that a later step of this many bytes will be the first to touch.
#[inline(always)]
pub(super) fn prefetch_step<T, A>(at: Ptr<T, A>, bytes: usize) {
    each!(line < bytes.div_ceil(CACHE_LINE_BYTES) => at.prefetch(PREFETCH_BYTES + line * CACHE_LINE_BYTES));
}

/// Asks for the memory of this very step, for a later loop.
#[cfg(feature = "std")]
#[inline(always)]
pub(super) fn prefetch_now<T>(at: Ptr<T>, bytes: usize) {
    each!(line < bytes.div_ceil(CACHE_LINE_BYTES) => at.prefetch(line * CACHE_LINE_BYTES));
}

/// Writes every output of `job`, from `sums` of the patch that holds `U` vectors of windows, with a line for each tap.
/// `taps` and `stride` repeat the job's own, as constants where the caller has them.
///
/// # Safety
/// The job is valid, and has that many taps and that stride.
#[inline(always)]
pub(super) unsafe fn each_step<T: Float, S: Simd<T>, const U: usize>(
    simd: S,
    job: &Correlation<'_, T>,
    (taps, stride): (usize, isize),
    sums: impl Fn(Patch<T>) -> [S::Vector; U],
) -> Option<()> {
    let Correlation { lines, outputs, src, dst, base, prefetch, .. } = *job;
    let (len, scale) = (U * S::LANES, simd.splat(job.taps.scale()));
    let steps = Steps::new(outputs, len)?;
    each!(line < lines => {
        let (src, dst, base) = (src.at(line, 0), dst.at(line, 0), base.map(|base| base.at(line, 0)));
        // Contiguous windows cannot all be aligned, so their stores are. Strided ones have more loads than stores.
        let steps = if stride == 1 { steps.aligned(dst, S::LANES) } else { steps.aligned(src, S::LANES) };
        steps.for_each(src, dst, #[inline(always)] |start, src, dst| {
            let mut values = sums(src.patch(stride, [taps, len]));
            each!(u < U => values[u] = values[u] * scale);
            if let Some(base) = base {
                let base = base.add(start).opaque().line(len);
                // SAFETY: the step lies inside the line, which a valid job has in its base.
                each!(u < U => values[u] = unsafe { base.load(simd, 0, u * S::LANES) } + values[u]);
            }
            if const { U > 1 && S::LANES > 1 } && prefetch {
                prefetch_step(src.offset((taps as isize - 1) * stride), len * size_of::<T>());
                prefetch_step(dst, len * size_of::<T>());
            }
            let dst = dst.line(len);
            // SAFETY: the step lies inside the line, which a valid job may write.
            each!(u < U => unsafe { dst.store(simd, 0, u * S::LANES, values[u]) });
        });
    });
    Some(())
}

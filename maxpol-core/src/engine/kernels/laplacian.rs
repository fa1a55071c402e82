//! The same even taps along the lines and across one or two other axes, summed in one loop.
//!
//! The terms are added in their order, so every value has the bits that separate passes give.

use super::edge_rows::{Finish, write_unrolled_ends};
use super::horizontal::contiguous_sample;
use super::lines::{Steps, Unrolled, prefetch_now, prefetch_step};
use crate::base::Float;
use crate::engine::formula::{Formula, each};
use crate::engine::job::LineEnds;
use crate::engine::plan::thresholds::{LAPLACIAN_VECTORS, PREFETCH_BYTES, PREFETCHED_ARRAYS};
use crate::engine::simd::{Simd, Width};
use crate::engine::view::{Patch, Ptr, View};
use crate::taps::{Job, job};

/// The vectors of each term that a step sums.
const U: usize = LAPLACIAN_VECTORS;

/// An axis other than that of the lines.
#[derive(Clone, Copy, Default)]
pub(crate) struct CrossAxis<T> {
    pub(crate) stride: isize,
    pub(crate) scale: T,
}

/// Whole lines of a Laplacian. It is *valid* if `lines` is, and `src` also has a centred window across each of `across`
/// for each sample of those lines.
pub(crate) struct Laplacian<'a, T> {
    /// The lines, and the term along them. It has no base.
    pub(crate) lines: LineEnds<'a, T>,
    /// The terms that come before that one.
    pub(crate) across: &'a [CrossAxis<T>],
    pub(crate) prefetch: bool,
    /// The arrays to prefetch in place of `dst`, for the work that follows. Each is the number of values that it lies
    /// after `src`.
    pub(crate) beside: Option<[isize; PREFETCHED_ARRAYS]>,
}

impl<T> Job for Laplacian<'_, T> {
    type Kind = job::Laplacian;
}

impl<T: Float> Laplacian<'_, T> {
    /// Gives `None` if the table has no such loop, or the loop cannot do the job.
    ///
    /// # Safety
    /// The job is valid.
    pub(crate) unsafe fn run(&self, width: Width) -> Option<()> {
        // SAFETY: the caller vouches for the job, and the loop is that of its taps.
        unsafe { self.lines.taps.vector_loops()?.laplacian?.run(self, width) }
    }
}

/// A table's own copy of the loop, for an odd number of taps.
pub(super) struct LaplacianLoop;

impl<T: Float> Unrolled<T> for LaplacianLoop {
    type Job<'a> = Laplacian<'a, T>;

    #[inline(always)]
    unsafe fn run<S: Simd<T>, F: Formula, const N: usize>(simd: S, job: &Laplacian<'_, T>) -> Option<()> {
        let (taps, src, scale) = (*job.lines.taps.values().first_chunk::<N>()?, job.lines.src, job.lines.taps.scale());
        let formula = core::marker::PhantomData::<F>;
        // SAFETY: the caller vouches for the job, and the terms are its own.
        unsafe {
            match *job.across {
                _ if N.is_multiple_of(2) => None,
                [y] => Terms { taps, src, scale, across: [y], formula }.write::<S, { 2 * U }>(simd, job),
                [z, y] => Terms { taps, src, scale, across: [z, y], formula }.write::<S, { 3 * U }>(simd, job),
                _ => None,
            }
        }
    }
}

/// What the loop keeps in registers.
struct Terms<T, F, const N: usize, const AXES: usize> {
    taps: [T; N],
    src: View<T>,
    /// Of the term along the lines.
    scale: T,
    across: [CrossAxis<T>; AXES],
    formula: core::marker::PhantomData<F>,
}

impl<T: Float, F: Formula, const N: usize, const AXES: usize> Terms<T, F, N, AXES> {
    /// A step has `SUMS` sums: `U` for each term.
    ///
    /// # Safety
    /// The job is valid, these are its terms, and `N` is odd.
    #[inline(always)]
    unsafe fn write<S: Simd<T>, const SUMS: usize>(&self, simd: S, job: &Laplacian<'_, T>) -> Option<()> {
        let LineEnds { lines, samples, src, dst, .. } = job.lines;
        // Adjacent lines are one long line. The ends between them get rubbish, and are written afterwards.
        let are_adjacent = [src.line_stride, dst.line_stride] == [samples as isize; 2];
        let (count, samples) = if are_adjacent { (1, lines * samples) } else { (lines, samples) };
        let (len, one, prefetch, beside) = (U * S::LANES, F::one(simd), job.prefetch, job.beside);
        let steps = Steps::new(samples.checked_sub(N - 1)?, len)?;
        each!(line < count => {
            let (src, dst) = (src.at(line, 0).add(N / 2), dst.at(line, 0).add(N / 2));
            // The terms across have the most loads, and share the alignment of the centre.
            steps.aligned(src, S::LANES).for_each(src, dst, #[inline(always)] |_, centre, dst| {
                let along = Self::windows(centre, 1, len);
                let mut across = [along; AXES];
                each!(axis < AXES => across[axis] = Self::windows(centre, self.across[axis].stride, len));
                // Each tap serves all terms together, and so needs no register for long.
                let sums: [S::Vector; SUMS] = F::sum_with_fma(
                    N,
                    one,
                    #[inline(always)]
                    |k| simd.splat(self.taps[k]),
                    // SAFETY: the step lies in the interior of the lines, whose samples have their windows along and
                    // across. A formula asks only for `k < N`.
                    #[inline(always)]
                    |k, sum| unsafe {
                        match sum / U {
                            0 => contiguous_sample::<T, S, N, U>(simd, along, k, sum),
                            term => across[term - 1].load(simd, k, sum % U * S::LANES),
                        }
                    },
                );
                if prefetch {
                    self.prefetch(centre, len * size_of::<T>());
                    match beside {
                        Some(at) => each!(k < at.len() => prefetch_now(centre.offset(at[k]), len * size_of::<T>())),
                        None => prefetch_step(dst, len * size_of::<T>()),
                    }
                }
                let dst = dst.line(len);
                each!(u < U => {
                    let total = self.total(simd, sums[u], #[inline(always)] |axis| sums[(axis + 1) * U + u]);
                    // SAFETY: the step lies in the interior of the lines, which a valid job may write.
                    unsafe { dst.store(simd, 0, u * S::LANES, total) };
                });
            });
        });
        // SAFETY: the job's lines are valid and have `N` taps, and each of their outputs has its windows across.
        unsafe { write_unrolled_ends::<T, S, F::Edge, N>(simd, &job.lines, self) }
    }

    /// The windows that are centred on `len` samples.
    #[inline(always)]
    fn windows(centre: Ptr<T>, stride: isize, len: usize) -> Patch<T> {
        centre.offset(-((N / 2) as isize) * stride).patch(stride, [N, len])
    }

    /// Scales the sums of the terms, and adds them in their order.
    #[inline(always)]
    fn total<S: Simd<T>>(&self, simd: S, along: S::Vector, across: impl Fn(usize) -> S::Vector) -> S::Vector {
        let mut total = across(0) * simd.splat(self.across[0].scale);
        each!(axis < AXES - 1 => total = total + across(axis + 1) * simd.splat(self.across[axis + 1].scale));
        total + along * simd.splat(self.scale)
    }

    /// Asks for the newest line of the outermost window. In a volume, that of the other comes from afar too.
    #[inline(always)]
    fn prefetch(&self, centre: Ptr<T>, bytes: usize) {
        each!(axis < AXES => {
            let nearer = (axis * PREFETCH_BYTES / 2 / size_of::<T>()) as isize;
            prefetch_step(centre.offset((N / 2) as isize * self.across[axis].stride - nearer), bytes);
        });
    }
}

/// At the ends of a line, only the term along it has edge rows.
impl<T: Float, F: Formula, const N: usize, const AXES: usize> Finish<T> for Terms<T, F, N, AXES> {
    #[inline(always)]
    unsafe fn finish<S: Simd<T>>(&self, simd: S, line: usize, first: usize, along: S::Vector) -> S::Vector {
        let centre = self.src.at(line, 0).add(first).opaque();
        self.total(
            simd,
            along,
            #[inline(always)]
            |axis| {
                let windows = Self::windows(centre, self.across[axis].stride, S::LANES);
                let [sum] = F::sum(
                    N,
                    #[inline(always)]
                    |k| simd.splat(self.taps[k]),
                    // SAFETY: the caller vouches for these outputs, whose samples have their windows across in a valid
                    // job. A formula asks only for `k < N`.
                    #[inline(always)]
                    |k, _| unsafe { windows.load(simd, k, 0) },
                );
                sum
            },
        )
    }
}

//! A table's loops that take one line at a time.

use super::lines::{Steps, Unrolled, each_step};
use crate::base::Float;
use crate::engine::formula::{Formula, each};
use crate::engine::job::Correlation;
use crate::engine::plan::thresholds::SINGLE_LINE_VECTORS;
use crate::engine::simd::{HAS_VECTORS, Simd, Width, Widths};
use crate::engine::view::Patch;

/// Contiguous windows, `U` vectors at a time. A known stride needs no register for each tap.
pub(super) struct Horizontal<const U: usize>;

impl<T: Float, const U: usize> Unrolled<T> for Horizontal<U> {
    type Job<'a> = Correlation<'a, T>;

    #[inline(always)]
    unsafe fn run<S: Simd<T>, F: Formula, const N: usize>(simd: S, job: &Correlation<'_, T>) -> Option<()> {
        (job.src.stride == 1).then_some(())?;
        // The compiler can see that no store changes a copy, so it keeps that in registers.
        let (taps, one): ([T; N], _) = (*job.taps.values().first_chunk()?, F::one(simd));
        // SAFETY: the caller vouches for the job and its `N` taps, and the stride was just seen. `each_step` cuts its
        // patches from the job's windows.
        unsafe {
            each_step(
                simd,
                job,
                (N, 1),
                #[inline(always)]
                |windows| contiguous_sums::<T, S, F, N, U>(simd, &taps, one, windows),
            )
        }
    }
}

/// Windows at any stride, `U` vectors at a time.
pub(super) struct Strided<const U: usize>;

impl<T: Float, const U: usize> Unrolled<T> for Strided<U> {
    type Job<'a> = Correlation<'a, T>;

    #[inline(always)]
    unsafe fn run<S: Simd<T>, F: Formula, const N: usize>(simd: S, job: &Correlation<'_, T>) -> Option<()> {
        let (taps, one): (&[T; N], _) = (job.taps.values().first_chunk()?, F::one(simd));
        // Without vectors this is the loop that takes the least flash, and a copy would need `memcpy`.
        let taps = if HAS_VECTORS { &{ *taps } } else { taps };
        // SAFETY: the caller vouches for the job and its `N` taps. `each_step` cuts patches of `N` lines and `U` vectors
        // from the job's windows, and a formula stays within those counts.
        unsafe {
            each_step::<T, S, U>(
                simd,
                job,
                (N, job.src.stride),
                #[inline(always)]
                |windows| {
                    F::sum_with_fma(
                        N,
                        one,
                        #[inline(always)]
                        |k| simd.splat(*taps.get_unchecked(k)),
                        #[inline(always)]
                        |k, u| windows.load(simd, k, u * S::LANES),
                    )
                },
            )
        }
    }
}

/// One line of contiguous windows and nothing else, with little to set up.
pub(super) struct SingleLine;

impl<T: Float> Unrolled<T> for SingleLine {
    type Job<'a> = Correlation<'a, T>;
    const WIDTHS: Widths = Widths::Usual;

    #[inline(always)]
    unsafe fn run<S: Simd<T>, F: Formula, const N: usize>(simd: S, job: &Correlation<'_, T>) -> Option<()> {
        const U: usize = SINGLE_LINE_VECTORS;
        job.is_single_line().then_some(())?;
        let (taps, one): ([T; N], _) = (*job.taps.values().first_chunk()?, F::one(simd));
        let (src, dst, len, scale) = (job.src.start, job.dst.start, U * S::LANES, simd.splat(job.taps.scale()));
        Steps::new(job.outputs, len)?.for_each(
            src,
            dst,
            #[inline(always)]
            |_, src, dst| {
                let (windows, dst) = (src.patch(1, [N, len]), dst.line(len));
                // SAFETY: the step lies inside the line, whose windows and outputs a valid job has.
                unsafe {
                    let sums = contiguous_sums::<T, S, F, N, U>(simd, &taps, one, windows);
                    each!(u < U => dst.store(simd, 0, u * S::LANES, sums[u] * scale));
                }
            },
        );
        Some(())
    }
}

/// The sums of `U` vectors of windows that follow one another.
///
/// # Safety
/// `windows` can be read. It has `N > 0` lines of `U` vectors, which start one sample apart.
#[inline(always)]
unsafe fn contiguous_sums<T: Float, S: Simd<T>, F: Formula, const N: usize, const U: usize>(
    simd: S,
    taps: &[T; N],
    one: S::Vector,
    windows: Patch<T>,
) -> [S::Vector; U] {
    // SAFETY: a formula asks only for `k < N` and `u < U`, and the caller vouches for the patch.
    unsafe {
        F::sum_with_fma(
            N,
            one,
            #[inline(always)]
            |k| simd.splat(*taps.get_unchecked(k)),
            #[inline(always)]
            |k, u| contiguous_sample::<T, S, N, U>(simd, windows, k, u),
        )
    }
}

/// Sample `k` of vector `u`, among `U` vectors of windows that follow one another.
///
/// Nearly every 512-bit load of such a sample straddles two cache lines. It is quicker to load the middle sample of each
/// vector, which the compiler does once, and shift its neighbours out of those.
///
/// # Safety
/// As [`contiguous_sums`], with `k < N` and `u < U`.
#[inline(always)]
pub(super) unsafe fn contiguous_sample<T: Float, S: Simd<T>, const N: usize, const U: usize>(
    simd: S,
    windows: Patch<T>,
    k: usize,
    u: usize,
) -> S::Vector {
    let shifts = const { matches!(S::WIDTH, Width::Bits512) && N / 2 <= S::LANES };
    let (middle, column) = (N / 2, u * S::LANES);
    // SAFETY: the caller vouches for the patch, and the guards keep the neighbouring vectors among its `U`.
    unsafe {
        if shifts && k < middle && u > 0 {
            let (before, own) = (windows.load(simd, middle, column - S::LANES), windows.load(simd, middle, column));
            simd.shift(before, own, S::LANES - (middle - k))
        } else if shifts && k > middle && u + 1 < U {
            let (own, after) = (windows.load(simd, middle, column), windows.load(simd, middle, column + S::LANES));
            simd.shift(own, after, k - middle)
        } else {
            windows.load(simd, k, column)
        }
    }
}

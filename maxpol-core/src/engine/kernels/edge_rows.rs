//! The one-sided edge rows at both ends of contiguous lines.
//!
//! All outputs of an end read one window, each with its own taps. So a vector holds several outputs, and each sample is
//! broadcast against one column of the table.

use core::ops::{Add, Mul, Range, Sub};

use super::lines::Unrolled;
use crate::base::Float;
use crate::engine::formula::{Formula, each};
use crate::engine::job::LineEnds;
use crate::engine::simd::{Scalar, Simd, Value, Widths};
use crate::engine::view::{Ptr, PtrMut, View};
use crate::table::MIN_TAPS_FOR_COLUMNS;

/// A table's own copy of the loop.
pub(super) struct EdgeRows;

impl<T: Float> Unrolled<T> for EdgeRows {
    type Job<'a> = LineEnds<'a, T>;
    const WIDTHS: Widths = Widths::Usual;

    #[inline(always)]
    unsafe fn run<S: Simd<T>, F: Formula, const N: usize>(simd: S, job: &LineEnds<'_, T>) -> Option<()> {
        // SAFETY: the caller vouches for the job and its `N` taps, and the finish is the job's own.
        unsafe { write_unrolled_ends::<T, S, F::Edge, N>(simd, job, &ScaleAndAdd::new(job)) }
    }
}

/// Turns sums into outputs.
pub(super) trait Finish<T: Float> {
    /// # Safety
    /// `line` is one of the job's, and has a whole vector of outputs from `first` on.
    unsafe fn finish<S: Simd<T>>(&self, simd: S, line: usize, first: usize, sums: S::Vector) -> S::Vector;
}

/// What a plain job asks for.
pub(super) struct ScaleAndAdd<T> {
    scale: T,
    base: Option<View<T>>,
}

impl<T: Float> ScaleAndAdd<T> {
    #[inline(always)]
    pub(super) fn new(job: &LineEnds<'_, T>) -> Self {
        Self { scale: job.taps.scale(), base: job.base }
    }
}

impl<T: Float> Finish<T> for ScaleAndAdd<T> {
    #[inline(always)]
    unsafe fn finish<S: Simd<T>>(&self, simd: S, line: usize, first: usize, sums: S::Vector) -> S::Vector {
        let scaled = sums * simd.splat(self.scale);
        let Some(base) = self.base else { return scaled };
        // SAFETY: the caller vouches for these outputs, and a valid job has all outputs in its base.
        unsafe { base.at(line, 0).add(first).line(S::LANES).load(simd, 0, 0) + scaled }
    }
}

/// A number of taps: [`Unroll`] for a constant, or `usize`.
pub(super) trait Count: Copy {
    const IS_CONSTANT: bool;

    fn get(self) -> usize;
}

#[derive(Clone, Copy)]
struct Unroll<const N: usize>;

impl<const N: usize> Count for Unroll<N> {
    const IS_CONSTANT: bool = true;

    #[inline(always)]
    fn get(self) -> usize {
        N
    }
}

impl Count for usize {
    const IS_CONSTANT: bool = false;

    #[inline(always)]
    fn get(self) -> usize {
        self
    }
}

/// [`write_ends`] for `N` taps, in the narrowest vector that holds the outputs of one end.
///
/// # Safety
/// As [`write_ends`].
#[inline(always)]
pub(super) unsafe fn write_unrolled_ends<T: Float, S: Simd<T>, F: Formula, const N: usize>(
    simd: S,
    job: &LineEnds<'_, T>,
    finish: &impl Finish<T>,
) -> Option<()> {
    // SAFETY: the caller vouches for all that `write_ends` needs, at any width.
    unsafe {
        if const { N < MIN_TAPS_FOR_COLUMNS } {
            write_ends::<T, _, F>(Scalar, job, Unroll::<N>, finish)
        } else if const { N / 2 <= <S::Half as Simd<T>>::Half::LANES } {
            write_ends::<T, _, F>(simd.half().half(), job, Unroll::<N>, finish)
        } else if const { N / 2 <= S::Half::LANES } {
            write_ends::<T, _, F>(simd.half(), job, Unroll::<N>, finish)
        } else {
            write_ends::<T, S, F>(simd, job, Unroll::<N>, finish)
        }
    }
}

/// Writes both ends of every line with the formula `F`. Vectors need the table's columns, and room in the line.
///
/// # Safety
/// The job is valid and has `count` taps. `finish` can take any of its outputs.
#[inline(always)]
pub(super) unsafe fn write_ends<T: Float, S: Simd<T>, F: Formula>(
    simd: S,
    job: &LineEnds<'_, T>,
    count: impl Count,
    finish: &impl Finish<T>,
) -> Option<()> {
    // SAFETY: both need what the caller vouches for.
    unsafe {
        if const { S::LANES > 1 } {
            in_vectors::<T, S, F, _>(simd, job, count, finish)
        } else {
            one_by_one::<T, F>(job, count.get(), finish)
        }
    }
}

/// One output at a time.
///
/// # Safety
/// As [`write_ends`].
#[inline(always)]
unsafe fn one_by_one<T: Float, F: Formula>(job: &LineEnds<'_, T>, n: usize, finish: &impl Finish<T>) -> Option<()> {
    let (rows, [before, after]) = (Ptr::new(job.rows.rows()), counts(job, n));
    // The table has the rows of the first end, the interior row, and the rows of the last end.
    each!(line < job.lines => each!(index < before + after => {
        let (row, window) = if index < before { (index, 0) } else { (index + 1, job.samples - n) };
        let (taps, samples) = (rows.add(row * n).line(n), job.src.at(line, 0).add(window).line(n));
        // SAFETY: the table is `n` square, and a formula asks only for `k < n`. A valid job has the first and the last
        // window of each line, and the output that lies `row` after the start of either.
        unsafe {
            let [sum] = F::sum(n, |k| taps.read(0, k), |k, _| samples.read(0, k));
            job.dst.at(line, 0).add(window + row).write(finish.finish(Scalar, line, window + row, sum));
        }
    }));
    Some(())
}

/// A vector of outputs at a time, from each end inwards, so that only the innermost has spare lanes.
///
/// # Safety
/// As [`write_ends`].
#[inline(always)]
unsafe fn in_vectors<T: Float, S: Simd<T>, F: Formula, C: Count>(
    simd: S,
    job: &LineEnds<'_, T>,
    count: C,
    finish: &impl Finish<T>,
) -> Option<()> {
    let (n, lanes) = (count.get(), S::LANES);
    let (pitch, counts, one) = (n / 2, counts(job, n), simd.opaque_one());
    let outputs = counts[0] + (job.samples + 1 - n) + counts[1];
    let (columns, groups) = (Ptr::new(job.rows.columns()?), pitch.div_ceil(lanes));
    (groups * lanes < n).then_some(())?;
    each!(line < job.lines => {
        let (src, dst, columns) = (job.src.at(line, 0), job.dst.at(line, 0).opaque(), columns.opaque());
        let windows = [src.opaque().line(n), src.add(job.samples - n).opaque().line(n)];
        // SAFETY: a valid job has the first and the last window of each line, and a formula asks only for `k < n`.
        // The vectors of an end cover fewer than `n` places, so they lie inside the line's outputs, and the `n` columns
        // of `pitch` places with that overhang lie inside the square table.
        unsafe {
            // If it saw that both samples of a difference fill their vectors, the compiler would subtract them as
            // scalars, and need a slow shuffle for each.
            let middles = Both([simd.splat(windows[0].read(0, pitch)) * one, simd.splat(windows[1].read(0, pitch)) * one]);
            each!(group < groups => {
                let done = group * lanes;
                let starts = [done, n * n - (n - 1) * pitch - done - lanes];
                let [Both(sums)] = F::sum(
                    n,
                    #[inline(always)]
                    |k| {
                        // A loop over a number of taps that is not constant should stay as it is.
                        let column = if C::IS_CONSTANT { columns.add(k * pitch) } else { columns.add(k * pitch).opaque() };
                        let ends = column.add(starts[0]).patch(starts[1] as isize - starts[0] as isize, [2, lanes]);
                        Both([ends.load(simd, 0, 0), ends.load(simd, 1, 0)])
                    },
                    #[inline(always)]
                    |k, _| match k == pitch {
                        true => middles,
                        false => Both([simd.splat(windows[0].read(0, k)), simd.splat(windows[1].read(0, k))]),
                    },
                );
                each!(end < 2 => {
                    let first = if end == 0 { done } else { outputs - done - lanes };
                    let values = finish.finish(simd, line, first, sums[end]);
                    let kept = |count: usize| match (count - done).min(lanes) {
                        kept if end == 0 => 0..kept,
                        kept => lanes - kept..lanes,
                    };
                    // With a constant `n` each branch knows its lanes, and is plain stores.
                    if counts[end] == pitch {
                        store_lanes(simd, values, dst.add(first), kept(pitch));
                    } else {
                        store_lanes(simd, values, dst.add(first), kept(pitch - 1));
                    }
                });
            });
        }
    });
    Some(())
}

/// The outputs at each end: `n / 2` or, if the operator is staggered, perhaps one fewer.
#[inline(always)]
fn counts<T: Float>(job: &LineEnds<'_, T>, n: usize) -> [usize; 2] {
    if n % 2 == 1 { [n / 2; 2] } else { job.rows.counts(n) }
}

/// Stores only the `kept` lanes of a vector.
///
/// # Safety
/// They are among its lanes, and their places after `dst` can be written.
#[inline(always)]
unsafe fn store_lanes<T: Float, S: Simd<T>>(simd: S, vector: S::Vector, dst: PtrMut<T>, kept: Range<usize>) {
    let lanes = simd.lanes(vector);
    // SAFETY: the caller vouches for the lanes and their places, and `lanes` is a local array.
    unsafe { dst.add(kept.start).copy_from(Ptr::new(&lanes).add(kept.start), kept.len()) };
}

/// The values of both ends, whose sums take turns, so that neither waits for its own last step.
#[derive(Clone, Copy)]
struct Both<V>([V; 2]);

impl<V: Value> Value for Both<V> {}

macro_rules! on_both {
    ($($Op:ident::$op:ident),*) => {$(
        impl<V: Value> $Op for Both<V> {
            type Output = Self;

            #[inline(always)]
            fn $op(self, other: Self) -> Self {
                Self([self.0[0].$op(other.0[0]), self.0[1].$op(other.0[1])])
            }
        }
    )*};
}
on_both!(Add::add, Sub::sub, Mul::mul);

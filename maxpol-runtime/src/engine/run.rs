//! The inner loop: one row of taps over many outputs.
//!
//! It is written once, generic over the vector, the formula and the number of taps `N`.

use super::level::{Task, on_any};
use super::row::{Formula, each, with_formula};
use super::vector::Vector;
use crate::base::Float;
use crate::table::{Corners, FEWEST_TAPS_FOR_COLUMNS, Row};

/// The `N` of a loop that reads its number of taps at run time.
pub(super) const ANY_LENGTH: usize = 0;

/// The longest row that is unrolled, with its taps held in registers as far as they go.
pub(super) const LONGEST_UNROLLED: usize = 17;

/// Lines in memory: the first place of the first, and the step to the next.
#[derive(Clone, Copy)]
pub(super) struct Lines<T> {
    pub(super) start: *mut T,
    pub(super) step: isize,
}

impl<T> Lines<T> {
    #[inline(always)]
    pub(super) fn single(start: *const T) -> Self {
        Self { start: start.cast_mut(), step: 0 }
    }
}

/// In each of `lines` lines, output `j < width` comes from the window whose sample `k` is
/// `src[j + k * stride]`. It goes to `dst[j]`, added to `base[j]` if there is one.
///
/// With `corners` the stride is 1, and the outputs of the edge rows go before and after those.
///
/// A run is *valid* if all those places can be read or written, and `dst` overlaps nothing that is
/// read. Vectors may then overlap, since they rewrite outputs with the same bits.
#[derive(Clone, Copy)]
pub(super) struct Run<'a, T> {
    pub(super) row: Row<'a, T>,
    pub(super) corners: Option<Corners<'a, T>>,
    pub(super) stride: isize,
    pub(super) width: usize,
    pub(super) lines: usize,
    pub(super) src: Lines<T>,
    pub(super) dst: Lines<T>,
    pub(super) base: Option<Lines<T>>,
}

/// One line of a run. `base` is null if there is none.
#[derive(Clone, Copy)]
struct Line<T> {
    src: *const T,
    dst: *mut T,
    base: *const T,
}

impl<T: Float> Line<T> {
    /// Scales sums, and stores them from output `j` on.
    #[inline(always)]
    unsafe fn finish<V: Vector<T>, const U: usize>(&self, j: isize, mut sums: [V; U], scale: V) {
        // SAFETY: the caller stays inside a valid run.
        unsafe {
            each!(u < U => sums[u] = sums[u] * scale);
            if !self.base.is_null() {
                each!(u < U => sums[u] = V::load(self.base.offset(j).add(u * V::LANES)) + sums[u]);
            }
            each!(u < U => sums[u].store(self.dst.offset(j).add(u * V::LANES)));
        }
    }
}

impl<T: Float> Run<'_, T> {
    /// Runs the row's own loop, or the general one.
    ///
    /// # Safety
    /// The run is valid.
    #[inline(always)]
    pub(super) unsafe fn apply(&self) {
        // SAFETY: a row's handle was made for its scalar, length and form.
        unsafe {
            match self.row.handle.0 {
                Some(own) => own(core::ptr::from_ref(self).cast()),
                None => self.apply_general(),
            }
        }
    }

    /// # Safety
    /// The run is valid.
    #[inline(always)]
    pub(super) unsafe fn apply_general(&self) {
        // SAFETY: the caller's promise.
        unsafe { compiled_once!(self: Run<T>.general() -> ()) }
    }

    #[inline(always)]
    unsafe fn general(&self) {
        // SAFETY: the caller's promise.
        unsafe { on_any(self) }
    }

    /// The whole run, `U` vectors at a time. `ENDS` says whether it may have corners.
    ///
    /// # Safety
    /// The run is valid, its row has the formula `F` and `N` taps, and `U` vectors fit its width.
    #[inline(always)]
    pub(super) unsafe fn all_lines<V: Vector<T>, F: Formula, const N: usize, const U: usize, const ENDS: bool>(&self) {
        let Self { row, corners, stride, width, lines, src, dst, base } = *self;
        let n = if N == ANY_LENGTH { row.taps.len() } else { N };
        let unrolled = const { N != ANY_LENGTH && N <= LONGEST_UNROLLED };
        // SAFETY: the caller's promises; each `k` is below `n`, and each bundle ends inside the line.
        unsafe {
            // The compiler can see that no store changes a copy, so it keeps that in registers.
            let copy: [T; N];
            let taps = if unrolled {
                copy = *row.taps.as_ptr().cast();
                copy.as_ptr()
            } else {
                row.taps.as_ptr()
            };
            let scale = V::splat(row.scale);
            let base = base.unwrap_or(Lines::single(core::ptr::null()));
            let mut line = Line { src: src.start, dst: dst.start, base: base.start };
            for _ in 0..lines {
                if ENDS && let Some(corners) = &corners {
                    line.corners::<V, F::Edge>(corners, n, width, row.scale);
                }
                // A known stride needs no register for each tap, and lets neighbouring vectors share loads.
                if const { N != ANY_LENGTH && N <= LONGEST_UNROLLED } && stride == 1 {
                    line.interior::<V, F, U>(taps, n, 1, width, scale);
                } else {
                    line.interior::<V, F, U>(taps, n, stride, width, scale);
                }
                line = Line {
                    src: line.src.wrapping_offset(src.step),
                    dst: line.dst.wrapping_offset(dst.step),
                    base: line.base.wrapping_offset(base.step),
                };
            }
        }
    }
}

impl<T: Float> Line<T> {
    #[inline(always)]
    unsafe fn interior<V: Vector<T>, F: Formula, const U: usize>(
        &self,
        taps: *const T,
        n: usize,
        stride: isize,
        width: usize,
        scale: V,
    ) {
        let (step, last) = (U * V::LANES, width - U * V::LANES);
        // A long line takes one short step, after which its stores, or the many loads of a strided
        // window, no longer straddle cache lines.
        let aligned = if stride == 1 { self.dst.addr() } else { self.src.addr() };
        let skew = if width >= 8 * step { aligned / size_of::<T>() % V::LANES } else { 0 };
        let (mut j, mut next) = (0, step - skew);
        loop {
            // SAFETY: `j <= last`, so the bundle lies inside the line.
            unsafe {
                let window = self.src.add(j);
                let sums: [V; U] = F::sum(
                    n,
                    #[inline(always)]
                    |k| V::splat(*taps.add(k)),
                    #[inline(always)]
                    |k, u| V::load(window.offset(k as isize * stride).add(u * V::LANES)),
                );
                self.finish(j as isize, sums, scale);
            }
            if j == last {
                return;
            }
            j = if next < last { next } else { last };
            next += step;
        }
    }

    /// The outputs of the edge rows. A vector's spare lanes fall on the interior, which is
    /// therefore written afterwards.
    #[inline(always)]
    unsafe fn corners<V: Vector<T>, F: Formula>(&self, corners: &Corners<'_, T>, n: usize, width: usize, scale: T) {
        let Corners { rows, columns, before, after } = *corners;
        let (pitch, lanes) = (n / 2, V::LANES);
        // SAFETY: the run is valid, and at least one vector wide. Neither end has more than `pitch`
        // outputs or fewer than one less, and the columns leave room for the spare lanes.
        unsafe {
            let windows = [self.src, self.src.add(width - 1)];
            if lanes > 1 && n >= FEWEST_TAPS_FOR_COLUMNS && columns.len() == n * n {
                let span = pitch.div_ceil(lanes) * lanes;
                let first_columns = [0, n * n - (n - 1) * pitch - span];
                let first_outputs = [-(before as isize), (width + after) as isize - span as isize];
                each!(end < 2 => each!(group < span / lanes => {
                    let column = columns.as_ptr().add(first_columns[end] + group * lanes);
                    let sums: [V; 1] = F::sum(
                        n,
                        #[inline(always)]
                        |k| V::load(column.add(k * pitch)),
                        #[inline(always)]
                        |k, _| V::splat(*windows[end].add(k)),
                    );
                    self.finish(first_outputs[end] + (group * lanes) as isize, sums, V::splat(scale));
                }));
            } else {
                each!(index < before + after => {
                    let (end, skipped) = if index < before { (0, 0) } else { (1, width) };
                    let row = rows.as_ptr().add((index + end) * n);
                    let sums: [T; 1] = F::sum(n, |k| *row.add(k), |k, _| *windows[end].add(k));
                    self.finish((index + skipped) as isize - before as isize, sums, scale);
                });
            }
        }
    }
}

/// The general loop, for any row and any width.
impl<T: Float> Task<T> for Run<'_, T> {
    const BUNDLE: usize = 1;

    #[inline(always)]
    fn width(&self) -> usize {
        self.width
    }

    #[inline(always)]
    unsafe fn run<V: Vector<T>>(&self) {
        // SAFETY: the caller's promise. Four vectors share each tap, where they fit.
        unsafe {
            with_formula!(self.row.form, F => if V::LANES > 1 && self.width >= 4 * V::LANES {
                self.all_lines::<V, F, ANY_LENGTH, 4, { F::FORM.is_folded() }>();
            } else {
                self.all_lines::<V, F, ANY_LENGTH, 1, { F::FORM.is_folded() }>();
            });
        }
    }
}

//! A run: one row of taps over many lines of outputs.
//!
//! It is written once, generic over the vector, the formula and the number of taps `N`.

use super::bundle::{ANY_LENGTH, Arm, Line, opaque_unit};
use super::level::{HAS_VECTORS, Task, on_any};
use super::row::{Difference, Formula, Plain, each, with_formula};
use super::stack;
use super::vector::Vector;
use crate::base::Float;
use crate::table::{Corners, Form, Row};

/// The longest row that is unrolled, with its taps held in registers as far as they go.
pub(super) const LONGEST_UNROLLED: usize = 17;
/// The longest row for which the registers hold what four neighbouring vectors share.
const LONGEST_IN_FOURS: usize = 9;

/// The vectors that a loop sums side by side, at most.
pub(super) const BUNDLE: usize = 4;

/// Input and output of this size each no longer share the second-level cache.
pub(super) const STREAMING_BYTES: usize = 1 << 19;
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

/// What a run does besides its row.
#[derive(Clone, Copy)]
pub(super) enum Addend<'a, B, T> {
    Nothing,
    /// Adds its outputs to these values.
    Base(B),
    /// Adds its outputs to the sum of one or two arms. The run has corners, and [`takes_arms`].
    Arms(&'a [Arm<T>]),
}

impl<'a, B: Copy, T: Copy> Addend<'a, B, T> {
    #[inline(always)]
    pub(super) fn map<C>(self, map: impl FnOnce(B) -> C) -> Addend<'a, C, T> {
        match self {
            Self::Nothing => Addend::Nothing,
            Self::Base(base) => Addend::Base(map(base)),
            Self::Arms(arms) => Addend::Arms(arms),
        }
    }

    #[inline(always)]
    pub(super) fn base(self) -> Option<B> {
        if let Self::Base(base) = self { Some(base) } else { None }
    }
}

/// Whether the loop for lines of `len` samples with this row and these corners can have arms.
#[cfg(feature = "std")]
pub(super) fn takes_arms<T: Float>(row: &Row<'_, T>, corners: &Corners<'_, T>, len: usize) -> bool {
    let n = row.taps.len();
    let has_own_loop =
        row.handle.0.is_some() && corners.suit_own_loop(n) && super::level::best_fits::<T>(len + 1 - n, BUNDLE);
    has_own_loop && row.form == Form::Even && n % 2 == 1 && n <= LONGEST_UNROLLED
}

/// In each of `lines` lines, output `j < width` comes from the window whose sample `k` is
/// `src[j + k * stride]`, and goes to `dst[j]`.
///
/// A run is *valid* if all those places, and those of its addend, can be read or written, and `dst`
/// overlaps nothing that is read. Vectors may then overlap, since they rewrite the same bits.
#[derive(Clone, Copy)]
pub(super) struct Run<'a, T> {
    pub(super) row: Row<'a, T>,
    /// With these the stride is 1, and the outputs of the edge rows go before and after the others.
    pub(super) corners: Option<Corners<'a, T>>,
    /// Whether lines with corners follow one another without a gap, in `src`, `dst` and any base.
    /// Vectors then run on from one line into the next.
    pub(super) joined: bool,
    /// Whether the data are too large for the cache, and should be requested ahead.
    pub(super) streaming: bool,
    pub(super) stride: isize,
    pub(super) width: usize,
    pub(super) lines: usize,
    pub(super) src: Lines<T>,
    pub(super) dst: Lines<T>,
    pub(super) addend: Addend<'a, Lines<T>, T>,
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
        unsafe { compiled_once!(self => Run<T>.general() -> ()) }
    }

    #[inline(always)]
    unsafe fn general(&self) {
        // SAFETY: the caller's promise.
        unsafe { on_any(self) }
    }

    /// The whole run, up to `U` vectors at a time. `ENDS` says whether it may have corners.
    ///
    /// # Safety
    /// The run is valid, its row has the formula `F` and `N` taps, and `U` vectors fit its width.
    #[inline(always)]
    pub(super) unsafe fn execute<V: Vector<T>, F: Formula, const N: usize, const U: usize, const ENDS: bool>(&self) {
        // SAFETY: the caller's promises. Each `const` test leaves a copy of the loop uncompiled.
        unsafe {
            if const { HAS_VECTORS && ENDS && matches!(F::FORM, Form::Even) && N % 2 == 1 && N <= LONGEST_UNROLLED }
                && let Addend::Arms(arms) = self.addend
            {
                match *arms {
                    [arm] => self.all_lines::<V, F, N, 2, ENDS, 1, true>(1, [arm]),
                    [outer, inner] => self.all_lines::<V, F, N, 2, ENDS, 2, true>(1, [outer, inner]),
                    _ => {}
                }
            } else if const { N > LONGEST_UNROLLED } {
                self.all_lines::<V, F, N, U, ENDS, 0, false>(self.stride, []);
            } else if const { N >= stack::SHORTEST } && self.is_stack() {
                let steps = [self.src.step, self.dst.step, self.addend.base().map_or(0, |base| base.step)];
                // Two of these vectors fill a cache line, and the registers hold three lines of them.
                if const { size_of::<V>() == 32 } && stack::is_crowded::<T>(self.stride) {
                    stack::apply::<T, V, F, N, 3, 6>(self.line(0), steps, self.lines, self.streaming);
                } else {
                    stack::apply::<T, V, F, N, { stack::LINES }, { stack::LINES }>(
                        self.line(0),
                        steps,
                        self.lines,
                        self.streaming,
                    );
                }
            } else if self.stride != 1 {
                // With few registers, more vectors would gain too little for their code.
                if const { N > LONGEST_IN_FOURS && U > 2 && V::REGISTERS <= 16 } {
                    self.all_lines::<V, F, N, 2, false, 0, false>(self.stride, []);
                } else {
                    self.all_lines::<V, F, N, U, false, 0, false>(self.stride, []);
                }
            } else if const { N > LONGEST_IN_FOURS && U > 2 } {
                // A known stride needs no register for each tap, and lets neighbouring vectors share loads.
                self.all_lines::<V, F, N, 2, ENDS, 0, true>(1, []);
            } else {
                self.all_lines::<V, F, N, U, ENDS, 0, true>(1, []);
            }
        }
    }

    /// Whether each line's windows are those of the line before, one sample on.
    #[inline(always)]
    fn is_stack(&self) -> bool {
        self.stride == self.src.step && self.lines >= stack::LINES && self.corners.is_none()
    }

    /// [`execute`](Self::execute) on scalars, in the least code.
    #[inline(always)]
    pub(super) unsafe fn execute_compact<F: Formula, const N: usize, const ENDS: bool>(&self) {
        // SAFETY: the caller's promises.
        unsafe {
            each!(index < self.lines => {
                let line = Line { n: N, n_is_known: true, stride: self.stride, ..self.line(index) };
                each!(j < line.width => line.bundle::<T, F, 1>(T::UNIT, j));
                if ENDS && let Some(corners) = &self.corners {
                    line.corners::<T, F, N>(T::UNIT, corners);
                }
            });
        }
    }

    #[inline(always)]
    pub(super) fn line(&self, index: usize) -> Line<T, 0> {
        let at = |lines: Lines<T>| lines.start.wrapping_offset(index as isize * lines.step);
        Line::alone(
            &self.row,
            self.width,
            at(self.src),
            at(self.dst),
            self.addend.base().map_or(core::ptr::null(), |base| at(base).cast_const()),
        )
    }

    /// Whether the run is one contiguous line and nothing else.
    #[inline(always)]
    pub(super) fn is_one_line(&self) -> bool {
        self.lines == 1 && self.stride == 1 && matches!(self.addend, Addend::Nothing)
    }

    /// [`execute`](Self::execute) for a run that [`is_one_line`](Self::is_one_line), with little to set up.
    #[inline(always)]
    pub(super) unsafe fn execute_line<V: Vector<T>, F: Formula, const N: usize, const U: usize, const ENDS: bool>(
        &self,
    ) {
        // SAFETY: the caller's promises.
        unsafe {
            // The compiler can see that no store changes a copy, so it keeps that in registers.
            let taps: [T; N] = *self.row.taps.as_ptr().cast();
            let line = Line::alone(&self.row, self.width, self.src.start, self.dst.start, core::ptr::null());
            let line = Line { taps: taps.as_ptr(), n: N, n_is_known: true, ..line };
            let width = line.width;
            let (unit, step) = (opaque_unit::<T, V>(ENDS), (U * V::LANES) as isize);
            let mut j = 0;
            while j < width {
                line.bundle::<V, F, U>(unit, j.min(width - step));
                j += step;
            }
            if ENDS && let Some(corners) = &self.corners {
                line.corners::<V, F, N>(unit, corners);
            }
        }
    }

    #[inline(always)]
    unsafe fn all_lines<
        V: Vector<T>,
        F: Formula,
        const N: usize,
        const U: usize,
        const ENDS: bool,
        const ARMS: usize,
        const ALONG: bool,
    >(
        &self,
        stride: isize,
        arms: [Arm<T>; ARMS],
    ) {
        let Self { row, corners, streaming, width, lines, src, dst, .. } = *self;
        let base = self.addend.base().filter(|_| ARMS == 0).unwrap_or(Lines::single(core::ptr::null()));
        // SAFETY: the caller's promises.
        unsafe {
            // The compiler can see that no store changes a copy, so it keeps that in registers.
            let copy: [T; N];
            let taps = if const { N != ANY_LENGTH && N <= LONGEST_UNROLLED } {
                copy = *row.taps.as_ptr().cast();
                copy.as_ptr()
            } else {
                row.taps.as_ptr()
            };
            let n = if N == ANY_LENGTH { row.taps.len() } else { N };
            let unit = opaque_unit::<T, V>(ENDS || matches!(F::FORM, Form::Even));
            let (scale, width) = (row.scale, width as isize);
            // Multiplying by one changes no bit.
            let scaled = scale != T::UNIT || arms.iter().any(|arm| arm.scale != T::UNIT);
            let plain = !(scaled | streaming) & base.start.is_null();
            // Otherwise the compiler tests each part again in the loop.
            let plain = V::LANES > 1 && core::hint::black_box(plain);
            let mut line = Line::<T, ARMS, ALONG> {
                taps,
                n,
                n_is_known: N != ANY_LENGTH && N <= LONGEST_UNROLLED,
                scale,
                arms,
                plain,
                scaled: ARMS == 0 || core::hint::black_box(scaled),
                stride,
                width,
                streaming,
                src: src.start,
                dst: dst.start,
                base: base.start,
            };
            let seam = corners.map_or(0, |corners| width + corners.after as isize);
            let joined_lines =
                if ENDS && V::LANES > 1 && self.joined && corners.is_some() { lines.saturating_sub(1) } else { 0 };
            let mut resume = None;
            each!(index < lines => {
                let seam = if index < joined_lines { Some(seam) } else { None };
                let reached = line.interior::<V, F, U>(unit, resume, seam);
                resume = seam.map(|_| reached - dst.step);
                if ENDS && let Some(corners) = &corners {
                    line.corners::<V, F, N>(unit, corners);
                }
                line.src = line.src.wrapping_offset(src.step);
                line.dst = line.dst.wrapping_offset(dst.step);
                line.base = line.base.wrapping_offset(base.step);
            });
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
        // The corners are a job of their own, so that each copy of the interior need not hold them.
        let Self { row, width, lines, .. } = *self;
        // SAFETY: the caller's promise. A bundle shares each tap, where one fits.
        unsafe {
            with_formula!(row.form, F => if const { V::LANES > 1 } && width >= BUNDLE * V::LANES {
                self.all_lines::<V, F, ANY_LENGTH, BUNDLE, false, 0, false>(self.stride, []);
            } else {
                self.all_lines::<V, F, ANY_LENGTH, 1, false, 0, false>(self.stride, []);
            });
            let Some(corners) = &self.corners else { return };
            let unit = opaque_unit::<T, V>(true);
            for line in (0..lines).map(|index| self.line(index)) {
                if row.form == Form::Smooth {
                    line.corners::<V, Plain, ANY_LENGTH>(unit, corners);
                } else {
                    line.corners::<V, Difference, ANY_LENGTH>(unit, corners);
                }
            }
        }
    }
}

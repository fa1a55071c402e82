//! The inner loop: one row of taps over many outputs.
//!
//! It is written once, generic over the vector, the formula and the number of taps `N`.

use super::hint::{opaque, prefetch};
use super::level::{HAS_VECTORS, Task, on_any};
use super::row::{Difference, Formula, Plain, each, with_formula};
use super::vector::Vector;
use crate::base::Float;
use crate::table::{Corners, FEWEST_TAPS_FOR_COLUMNS, Form, Row};

/// The `N` of a loop that reads its number of taps at run time.
pub(super) const ANY_LENGTH: usize = 0;
/// The longest row that is unrolled, with its taps held in registers as far as they go.
pub(super) const LONGEST_UNROLLED: usize = 17;
/// The longest row for which the registers hold what four neighbouring vectors share.
const LONGEST_IN_FOURS: usize = 9;

/// The vectors that a loop sums side by side, at most.
pub(super) const BUNDLE: usize = 4;

/// Input and output of this size each no longer share the second-level cache.
pub(super) const STREAMING_BYTES: usize = 1 << 19;
/// How far ahead of the loop memory is then requested.
const PREFETCH_BYTES: usize = 2048;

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

/// The run's own row along another axis, centred on the same sample, as in a Laplacian.
#[derive(Clone, Copy)]
pub(super) struct Arm<T> {
    pub(super) stride: isize,
    pub(super) scale: T,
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
                    [arm] => self.all_lines::<V, F, N, 2, ENDS, 1>(1, [arm]),
                    [outer, inner] => self.all_lines::<V, F, N, 2, ENDS, 2>(1, [outer, inner]),
                    _ => {}
                }
            } else if const { N > LONGEST_UNROLLED } {
                self.all_lines::<V, F, N, U, ENDS, 0>(self.stride, []);
            } else if self.stride != 1 {
                self.all_lines::<V, F, N, U, false, 0>(self.stride, []);
            } else if const { N > LONGEST_IN_FOURS && U > 2 } {
                // A known stride needs no register for each tap, and lets neighbouring vectors share loads.
                self.all_lines::<V, F, N, 2, ENDS, 0>(1, []);
            } else {
                self.all_lines::<V, F, N, U, ENDS, 0>(1, []);
            }
        }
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
    fn line(&self, index: usize) -> Line<T, 0> {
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
            let mut line = Line {
                taps,
                n,
                n_is_known: N != ANY_LENGTH && N <= LONGEST_UNROLLED,
                scale,
                arms,
                plain,
                stride,
                width,
                streaming,
                src: src.start,
                dst: dst.start,
                base: base.start,
            };
            let mut resume = None;
            each!(index < lines => {
                let joins = ENDS && V::LANES > 1 && self.joined && index + 1 < lines;
                let seam = if joins { corners.map(|corners| width + corners.after as isize) } else { None };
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

/// A vector of ones. If it is `needed` as such, the compiler cannot see through it.
#[inline(always)]
unsafe fn opaque_unit<T: Float, V: Vector<T>>(needed: bool) -> V {
    // SAFETY: the caller's promise that the CPU has `V`.
    let unit = unsafe { V::splat(T::UNIT) };
    if needed && V::LANES > 1 { core::hint::black_box(unit) } else { unit }
}

/// One line of a run, with everything that the compiler should see as a constant or a register. Its
/// methods take an [`opaque_unit`].
struct Line<T, const ARMS: usize> {
    taps: *const T,
    n: usize,
    /// If not, the loop over the taps should stay as it is.
    n_is_known: bool,
    scale: T,
    arms: [Arm<T>; ARMS],
    /// Whether the sums are the outputs, and nothing need be requested. One test then serves for all.
    plain: bool,
    stride: isize,
    width: isize,
    streaming: bool,
    src: *const T,
    dst: *mut T,
    /// Null if there is none.
    base: *const T,
}

impl<T: Float> Line<T, 0> {
    /// A contiguous line that no other runs on into.
    #[inline(always)]
    fn alone(row: &Row<'_, T>, width: usize, src: *const T, dst: *mut T, base: *const T) -> Self {
        let (taps, n, scale, width) = (row.taps.as_ptr(), row.taps.len(), row.scale, width as isize);
        Self {
            taps,
            n,
            n_is_known: false,
            scale,
            arms: [],
            plain: false,
            stride: 1,
            width,
            streaming: false,
            src,
            dst,
            base,
        }
    }
}

impl<T: Float, const ARMS: usize> Line<T, ARMS> {
    /// The interior row on `U` vectors of windows, the first of which starts at `window`.
    #[inline(always)]
    unsafe fn sums<V: Vector<T>, F: Formula, const U: usize>(
        &self,
        unit: V,
        window: *const T,
        stride: isize,
    ) -> [V; U] {
        // SAFETY: the caller stays inside a valid run.
        unsafe {
            F::balanced_sum(
                self.n,
                unit,
                #[inline(always)]
                |k| V::splat(*if self.n_is_known { self.taps.add(k) } else { opaque(self.taps.add(k)) }),
                #[inline(always)]
                |k, u| V::load(window.offset(k as isize * stride).add(u * V::LANES)),
            )
        }
    }

    /// Turns the row's own sums into the outputs from `j` on. `window` is that of the first.
    #[inline(always)]
    unsafe fn finish<V: Vector<T>, F: Formula, const U: usize>(
        &self,
        unit: V,
        window: *const T,
        j: isize,
        own: &mut [V; U],
    ) {
        // SAFETY: the caller stays inside a valid run.
        unsafe {
            let mut arms = [*own; ARMS];
            if const { ARMS > 0 } {
                let radius = (self.n / 2) as isize;
                each!(arm < ARMS => {
                    let stride = self.arms[arm].stride;
                    arms[arm] = self.sums::<V, F, U>(unit, window.offset(radius - radius * stride), stride);
                });
            }
            if U == 1 || !self.plain {
                each!(u < U => own[u] = own[u] * V::splat(self.scale));
                each!(arm < ARMS => each!(u < U => arms[arm][u] = arms[arm][u] * V::splat(self.arms[arm].scale)));
                if const { ARMS == 0 } && !self.base.is_null() {
                    let base = opaque(self.base.offset(j));
                    each!(u < U => own[u] = V::load(base.add(u * V::LANES)) + own[u]);
                }
            }
            if const { ARMS > 0 } {
                each!(u < U => own[u] = if ARMS > 1 { arms[0][u] + arms[ARMS - 1][u] } else { arms[0][u] } + own[u]);
            }
        }
    }

    /// Writes `U` vectors of interior outputs, from `j` on.
    #[inline(always)]
    unsafe fn bundle<V: Vector<T>, F: Formula, const U: usize>(&self, unit: V, j: isize) {
        // SAFETY: the caller stays inside a valid run.
        unsafe {
            let (window, dst) = (opaque(self.src.offset(j)), opaque(self.dst.offset(j)).cast_mut());
            let mut values = self.sums::<V, F, U>(unit, window, self.stride);
            self.finish::<V, F, U>(unit, window, j, &mut values);
            if const { U > 1 && V::LANES > 1 } && !self.plain && self.streaming {
                self.request(window, dst, U * size_of::<V>());
            }
            each!(u < U => values[u].store(dst.add(u * V::LANES)));
        }
    }

    /// The outputs of the interior row, from `resume` if the line before ran on into this one. With
    /// a `seam`, where the next line starts, this one runs on in turn. Returns how far it got.
    #[inline(always)]
    unsafe fn interior<V: Vector<T>, F: Formula, const U: usize>(
        &self,
        unit: V,
        resume: Option<isize>,
        seam: Option<isize>,
    ) -> isize {
        let Self { src, dst, stride, width, .. } = *self;
        let step = (U * V::LANES) as isize;
        let last_start = seam.map_or(width - step, |seam| seam - 1);
        // A long line takes one short step, after which its stores, or the many loads of a strided
        // window, no longer straddle cache lines.
        let aligns = V::LANES > 1 && resume.is_none() && (seam.is_some() || width >= 8 * step);
        let mut skew = if aligns {
            (if stride == 1 { dst.addr() } else { src.addr() } / size_of::<T>() % V::LANES) as isize
        } else {
            0
        };
        let (mut j, mut end) = (resume.unwrap_or(0).min(last_start), if skew > 0 { 0 } else { last_start });
        // The first bundle, those that are aligned, and the last come from one copy of the code.
        loop {
            while j <= end {
                // SAFETY: `j <= last_start`, so the bundle lies inside this line or the next.
                unsafe { self.bundle::<V, F, U>(unit, j) };
                j += step;
            }
            if skew == 0 && (U * V::LANES == 1 || seam.is_some() || j == width) {
                return j;
            }
            (j, end, skew) = ((j - skew).min(last_start), last_start, 0);
        }
    }

    /// Asks for the memory that a later bundle of this many bytes will be the first to touch.
    #[inline(always)]
    fn request(&self, window: *const T, dst: *const T, bytes: usize) {
        let radius = (self.n / 2) as isize;
        let newest = self.arms.first().map_or((self.n - 1) as isize * self.stride, |arm| radius * arm.stride);
        each!(k < bytes.div_ceil(64) => {
            prefetch(window.wrapping_offset(newest).wrapping_byte_add(PREFETCH_BYTES + 64 * k));
            prefetch(dst.wrapping_byte_add(PREFETCH_BYTES + 64 * k));
        });
    }

    /// The outputs of the edge rows.
    #[inline(always)]
    unsafe fn corners<V: Vector<T>, F: Formula, const N: usize>(&self, unit: V, corners: &Corners<'_, T>) {
        let (Self { n, width, dst, .. }, Corners { rows, columns, before, after }) = (self, *corners);
        let (n, pitch, lanes) = (*n, n / 2, V::LANES);
        // Each end has `pitch` outputs or, if the operator is staggered, perhaps one fewer.
        let counts = if n % 2 == 1 { [pitch; 2] } else { [before, after] };
        // SAFETY: the run is valid, and at least one vector wide. Both the columns and the line leave
        // room for a vector's spare lanes.
        unsafe {
            let windows = [opaque(self.src), opaque(self.src.offset(width - 1))];
            let (dst, columns) = (opaque(*dst).cast_mut(), opaque(columns.as_ptr()));
            if const { V::LANES > 1 && (N == ANY_LENGTH || N >= FEWEST_TAPS_FOR_COLUMNS) }
                && (N != ANY_LENGTH || corners.has_columns(n))
            {
                // Vectors are counted from the end of the line inwards, so only the last has spare lanes.
                each!(end < 2 => each!(group < pitch.div_ceil(lanes) => {
                    let done = group * lanes;
                    let (column, j) = match end {
                        0 => (done, done as isize - counts[0] as isize),
                        _ => (n * n - (n - 1) * pitch - done - lanes, width + counts[1] as isize - (done + lanes) as isize),
                    };
                    // If it saw that both samples of a difference fill their vectors, the compiler would
                    // subtract them as scalars, and need a slow shuffle for each.
                    let middle = V::splat(*windows[end].add(pitch)) * unit;
                    let mut outputs: [V; 1] = F::Edge::sum(
                        n,
                        #[inline(always)]
                        |k| V::load(if self.n_is_known { columns.add(column + k * pitch) } else { opaque(columns.add(column + k * pitch)) }),
                        #[inline(always)]
                        |k, _| if k == pitch { middle } else { V::splat(*windows[end].add(k)) },
                    );
                    self.finish::<V, F, 1>(unit, windows[0].wrapping_offset(j), j, &mut outputs);
                    // Both numbers of lanes are known when `n` is, so these copies are plain stores.
                    let keep = |kept: usize| {
                        let (kept, all) = (kept.min(lanes), (&raw const outputs).cast::<T>());
                        let spare = if end == 0 { 0 } else { lanes - kept };
                        core::ptr::copy_nonoverlapping(all.add(spare), dst.offset(j).add(spare), kept);
                    };
                    if counts[end] == pitch { keep(pitch - done) } else { keep(pitch - 1 - done) }
                }));
            } else {
                each!(end < 2 => each!(index < counts[end] => {
                                   let (row, j) = match end {
                                       0 => (index, index as isize - counts[0] as isize),
                                       _ => (counts[0] + 1 + index, width + index as isize),
                                   };
                                   let mut output: [T; 1] = F::Edge::sum(n, |k| *rows.as_ptr().add(row * n + k), |k, _| *windows[end].add(k));
                                   self.finish::<T, F, 1>(T::UNIT, windows[0].wrapping_offset(j), j, &mut output);
                [*dst.offset(j)] = output;
                               }));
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
        // The corners are a job of their own, so that each copy of the interior need not hold them.
        let Self { row, width, lines, .. } = *self;
        // SAFETY: the caller's promise. A bundle shares each tap, where one fits.
        unsafe {
            with_formula!(row.form, F => if const { V::LANES > 1 } && width >= BUNDLE * V::LANES {
                self.all_lines::<V, F, ANY_LENGTH, BUNDLE, false, 0>(self.stride, []);
            } else {
                self.all_lines::<V, F, ANY_LENGTH, 1, false, 0>(self.stride, []);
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

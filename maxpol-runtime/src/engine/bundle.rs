//! One line of a run: bundles of vectors across its interior, and the outputs of its edge rows.

use super::course::Course;
use super::hint::{opaque, prefetch};
use super::neighbour::{left_neighbour, neighbour};
use super::row::{Both, Formula, Odd, each};
use super::vector::Vector;
use crate::base::Float;
use crate::table::{Corners, FEWEST_TAPS_FOR_COLUMNS, Form, Row};

/// The `N` of a loop that reads its number of taps at run time.
pub(super) const ANY_LENGTH: usize = 0;
/// How far ahead of the loop memory is requested, where the data are too large for the cache.
pub(super) const PREFETCH_BYTES: usize = 2048;

/// The run's own row along another axis, centred on the same sample, as in a Laplacian.
#[derive(Clone, Copy)]
pub(super) struct Arm<T> {
    pub(super) stride: isize,
    pub(super) scale: T,
}

/// A vector of ones. If it is `needed` as such, the compiler cannot see through it.
#[inline(always)]
pub(super) unsafe fn opaque_unit<T: Float, V: Vector<T>>(needed: bool) -> V {
    // SAFETY: the caller's promise that the CPU has `V`.
    let unit = unsafe { V::splat(T::UNIT) };
    if needed && V::LANES > 1 { core::hint::black_box(unit) } else { unit }
}

/// One line of a run, with everything that the compiler should see as a constant or a register. Its
/// methods take an [`opaque_unit`]. `ALONG` says that the stride is 1 and the row is unrolled.
pub(super) struct Line<T, const ARMS: usize, const ALONG: bool = false> {
    pub(super) taps: *const T,
    pub(super) n: usize,
    /// If not, the loop over the taps should stay as it is.
    pub(super) n_is_known: bool,
    pub(super) scale: T,
    pub(super) arms: [Arm<T>; ARMS],
    /// Whether the sums are the outputs, and nothing need be requested. One test then serves for all.
    pub(super) plain: bool,
    /// Whether any scale differs from one. Only a loop with arms, which is bound by arithmetic, asks.
    pub(super) scaled: bool,
    pub(super) stride: isize,
    pub(super) width: isize,
    pub(super) streaming: bool,
    pub(super) src: *const T,
    pub(super) dst: *mut T,
    /// Null if there is none.
    pub(super) base: *const T,
}

impl<T: Float> Line<T, 0> {
    /// A contiguous line that no other runs on into.
    #[inline(always)]
    pub(super) fn alone(row: &Row<'_, T>, width: usize, src: *const T, dst: *mut T, base: *const T) -> Self {
        let (taps, n, scale, width) = (row.taps.as_ptr(), row.taps.len(), row.scale, width as isize);
        Self {
            taps,
            n,
            n_is_known: false,
            scale,
            arms: [],
            plain: false,
            scaled: true,
            stride: 1,
            width,
            streaming: false,
            src,
            dst,
            base,
        }
    }
}

impl<T: Float, const ARMS: usize, const ALONG: bool> Line<T, ARMS, ALONG> {
    /// The interior row on `U` vectors of windows, the first of which starts at `window`. `OWN` says
    /// that they run along the line.
    #[inline(always)]
    unsafe fn sums<V: Vector<T>, F: Formula, const U: usize, const OWN: bool>(
        &self,
        unit: V,
        window: *const T,
        stride: isize,
    ) -> [V; U] {
        // SAFETY: the caller stays inside a valid run. The even form has no unit to spare for shifts.
        unsafe {
            // A single pair shares no load.
            if const { OWN && V::NUDGES && U > 1 && matches!(F::FORM, Form::Odd) } && self.n > 3 {
                return Odd::sum_written_out(
                    self.n,
                    #[inline(always)]
                    |k| V::splat(*self.taps.add(k)),
                    #[inline(always)]
                    |k, u| V::load(window.add(k + u * V::LANES)),
                    #[inline(always)]
                    |k, u| left_neighbour::<T, V>(window, self.n, k, u),
                );
            }
            F::balanced_sum(
                self.n,
                unit,
                #[inline(always)]
                |k| V::splat(*if self.n_is_known { self.taps.add(k) } else { opaque(self.taps.add(k)) }),
                #[inline(always)]
                |k, u| match const { OWN && V::SHIFTS && U > 1 && !matches!(F::FORM, Form::Even) } {
                    true => neighbour::<T, V, U>(window, self.n, k, u),
                    false => V::load(window.offset(k as isize * stride).add(u * V::LANES)),
                },
            )
        }
    }

    /// The row's own sums for two vectors, and those of its arms: `ALL` in all. Each tap serves them
    /// together, and so needs no register for long.
    #[inline(always)]
    unsafe fn with_arms<V: Vector<T>, F: Formula, const U: usize, const ALL: usize>(
        &self,
        unit: V,
        window: *const T,
    ) -> ([V; U], [[V; U]; ARMS]) {
        // SAFETY: the caller stays inside a valid run, and `ALL` is `U * (ARMS + 1)`.
        unsafe {
            let radius = (self.n / 2) as isize;
            let all: [V; ALL] = F::balanced_sum(
                self.n,
                unit,
                #[inline(always)]
                |k| V::splat(*self.taps.add(k)),
                #[inline(always)]
                |k, index| {
                    let stride = if index < U { 1 } else { self.arms.get_unchecked(index / U - 1).stride };
                    V::load(window.offset(radius + (k as isize - radius) * stride).add(index % U * V::LANES))
                },
            );
            debug_assert_eq!(ALL, U * (ARMS + 1));
            (*all.as_ptr().cast(), *all.as_ptr().add(U).cast())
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
                    arms[arm] = self.sums::<V, F, U, false>(unit, window.offset(radius - radius * stride), stride);
                });
            }
            self.combine::<V, U>(j, own, arms);
        }
    }

    #[inline(always)]
    unsafe fn combine<V: Vector<T>, const U: usize>(&self, j: isize, own: &mut [V; U], mut arms: [[V; U]; ARMS]) {
        // SAFETY: the caller stays inside a valid run.
        unsafe {
            if U == 1 || if const { ARMS > 0 } { self.scaled } else { !self.plain } {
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
    pub(super) unsafe fn bundle<V: Vector<T>, F: Formula, const U: usize>(&self, unit: V, j: isize) {
        // SAFETY: the caller stays inside a valid run.
        unsafe { self.bundle_at::<V, F, U>(unit, j, opaque(self.src.offset(j)), opaque(self.dst.offset(j)).cast_mut()) }
    }

    /// The same, given the window and the place of output `j`.
    #[inline(always)]
    unsafe fn bundle_at<V: Vector<T>, F: Formula, const U: usize>(
        &self,
        unit: V,
        j: isize,
        window: *const T,
        dst: *mut T,
    ) {
        // SAFETY: the caller stays inside a valid run.
        unsafe {
            let (mut values, arms) = if const { ARMS == 0 } {
                (self.sums::<V, F, U, ALONG>(unit, window, self.stride), [[unit; U]; ARMS])
            } else if const { ARMS == 1 } {
                self.with_arms::<V, F, U, 4>(unit, window)
            } else {
                self.with_arms::<V, F, U, 6>(unit, window)
            };
            self.combine::<V, U>(j, &mut values, arms);
            if const { U > 1 && V::LANES > 1 } && !self.plain && self.streaming {
                self.request(window, dst, U * size_of::<V>());
            }
            each!(u < U => values[u].store(dst.add(u * V::LANES)));
        }
    }

    /// The outputs of the interior row, from `resume` if the line before ran on into this one. With
    /// a `seam`, where the next line starts, this one runs on in turn. Returns how far it got.
    #[inline(always)]
    pub(super) unsafe fn interior<V: Vector<T>, F: Formula, const U: usize>(
        &self,
        unit: V,
        resume: Option<isize>,
        seam: Option<isize>,
    ) -> isize {
        let Self { src, dst, stride, width, .. } = *self;
        let step = (U * V::LANES) as isize;
        let last = seam.map_or(width - step, |seam| seam - 1);
        // A long line takes one short step, after which its stores, or the many loads of a strided
        // window or an arm, no longer straddle cache lines.
        let aligns = V::LANES > 1 && resume.is_none() && (seam.is_some() || width >= 8 * step);
        let aligned = match stride {
            _ if ARMS > 0 => src.wrapping_add(self.n / 2),
            1 => dst,
            _ => src,
        };
        let skew = if aligns { aligned.addr() / size_of::<T>() % V::LANES } else { 0 };
        let (first, lands) = (resume.unwrap_or(0).min(last), U * V::LANES > 1 && seam.is_none());
        // SAFETY: each bundle starts at or before `last`, and so lies inside this line or the next.
        unsafe {
            Course { first, last, len: step, skew: skew as isize, lands }.take(
                src,
                dst,
                #[inline(always)]
                |j, window, dst| self.bundle_at::<V, F, U>(unit, j, window, dst),
            )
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
            // In a volume the other lines of a window come from further caches too.
            if const { ARMS > 1 } {
                let below = window.wrapping_offset(radius * self.arms[ARMS - 1].stride);
                prefetch(below.wrapping_byte_add(PREFETCH_BYTES / 2 + 64 * k));
            }
        });
    }

    /// The outputs of the edge rows, in the narrowest vector that holds those of one end.
    #[inline(always)]
    pub(super) unsafe fn corners<V: Vector<T>, F: Formula, const N: usize>(&self, unit: V, corners: &Corners<'_, T>) {
        // SAFETY: the caller's promise. A CPU that has a vector has its half.
        unsafe {
            type Quarter<V, T> = <<V as Vector<T>>::Half as Vector<T>>::Half;
            if const { N != ANY_LENGTH && N / 2 <= <Quarter<V, T> as Vector<T>>::LANES } {
                self.corners_in::<Quarter<V, T>, F, N>(*(&raw const unit).cast(), corners);
            } else if const { N != ANY_LENGTH && N / 2 <= <V::Half as Vector<T>>::LANES } {
                self.corners_in::<V::Half, F, N>(*(&raw const unit).cast(), corners);
            } else {
                self.corners_in::<V, F, N>(unit, corners);
            }
        }
    }

    #[inline(always)]
    unsafe fn corners_in<V: Vector<T>, F: Formula, const N: usize>(&self, unit: V, corners: &Corners<'_, T>) {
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
                each!(group < pitch.div_ceil(lanes) => {
                    let done = group * lanes;
                    let starts = [done, n * n - (n - 1) * pitch - done - lanes];
                    // If it saw that both samples of a difference fill their vectors, the compiler would
                    // subtract them as scalars, and need a slow shuffle for each.
                    let middles = Both([V::splat(*windows[0].add(pitch)) * unit, V::splat(*windows[1].add(pitch)) * unit]);
                    let [Both(ends)]: [Both<V>; 1] = F::Edge::sum(
                        n,
                        #[inline(always)]
                        |k| {
                            let columns = if self.n_is_known { columns.add(k * pitch) } else { opaque(columns.add(k * pitch)) };
                            Both([V::load(columns.add(starts[0])), V::load(columns.add(starts[1]))])
                        },
                        #[inline(always)]
                        |k, _| if k == pitch { middles } else { Both([V::splat(*windows[0].add(k)), V::splat(*windows[1].add(k))]) },
                    );
                    each!(end < 2 => {
                        let j = match end {
                            0 => done as isize - counts[0] as isize,
                            _ => width + counts[1] as isize - (done + lanes) as isize,
                        };
                        let mut outputs = [ends[end]];
                        self.finish::<V, F, 1>(unit, windows[0].wrapping_offset(j), j, &mut outputs);
                        // Both numbers of lanes are known when `n` is, so these copies are plain stores.
                        let keep = |kept: usize| {
                            let (kept, all) = (kept.min(lanes), (&raw const outputs).cast::<T>());
                            let spare = if end == 0 { 0 } else { lanes - kept };
                            core::ptr::copy_nonoverlapping(all.add(spare), dst.offset(j).add(spare), kept);
                        };
                        if counts[end] == pitch { keep(pitch - done) } else { keep(pitch - 1 - done) }
                    });
                });
            } else {
                each!(end < 2 => each!(index < counts[end] => {
                    let (row, j) = match end {
                        0 => (index, index as isize - counts[0] as isize),
                        _ => (counts[0] + 1 + index, width + index as isize),
                    };
                    let (tap, sample) = (|k| *rows.as_ptr().add(row * n + k), |k, _| *windows[end].add(k));
                    let mut output: [T; 1] = F::Edge::sum(n, tap, sample);
                    self.finish::<T, F, 1>(T::UNIT, windows[0].wrapping_offset(j), j, &mut output);
                    dst.offset(j).write(output[0]);
                }));
            }
        }
    }
}

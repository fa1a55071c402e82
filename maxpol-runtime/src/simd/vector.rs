//! The inner loop on vectors: one generic function, compiled for each instruction set.

use std::ops::Mul;
use std::slice;

use fearless_simd::{Simd, SimdBase, SimdFloatElement};

use super::Run;
use super::memory::prefetch;
use crate::Float;
use crate::row::{Form, Row, each, evaluate};

/// How far ahead of the loop memory is requested.
const PREFETCH_BYTES: usize = 2048;

/// What this CPU supports.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Level(pub(super) fearless_simd::Level);

/// Runs `$body` for each instruction set that `$level` has, widest first. SSE4.2 is left out,
/// since it adds nothing to these loops.
macro_rules! for_each_set {
    ($level:expr, |$simd:ident, $name:ident| $body:expr) => {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        for_each_set!(@ $level, $simd, $name, $body, as_avx512 "avx512" as_avx2 "avx2" as_sse2 "sse2");
        #[cfg(target_arch = "aarch64")]
        for_each_set!(@ $level, $simd, $name, $body, as_neon "neon");
        #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
        for_each_set!(@ $level, $simd, $name, $body, as_wasm_simd128 "simd128");
    };
    (@ $level:expr, $simd:ident, $name:ident, $body:expr, $($token:ident $text:literal)*) => {$(
        if let (Some($simd), $name) = ($level.0.$token(), $text) {
            $body;
        }
    )*};
}

impl Level {
    #[inline]
    pub(crate) fn best() -> Self {
        Self(fearless_simd::Level::new())
    }

    pub(super) fn name(self) -> &'static str {
        for_each_set!(self, |_simd, name| return name);
        "scalar"
    }
}

impl<T: Float + SimdFloatElement> Run<'_, T> {
    /// Uses the widest vectors that the level has and a line can fill.
    #[inline(always)]
    pub(crate) fn dispatch(&self, level: Level, src: &[T], dst: &mut [T]) -> Option<()> {
        for_each_set!(level, |simd, _name| if self.fills(simd) {
            return self.vectors(simd, src, dst);
        });
        self.scalars(src, dst)
    }

    fn fills<S: Simd>(&self, _: S) -> bool {
        self.width >= T::Native::<S>::LEN && self.lines > 0
    }

    #[inline(always)]
    fn vectors<S: Simd>(&self, simd: S, src: &[T], dst: &mut [T]) -> Option<()> {
        let (src, dst) = self.checked(src, dst).filter(|_| self.fills(simd))?;
        simd.vectorize(
            #[inline(always)]
            || {
                // With a known size, the taps stay in registers and neighbouring vectors share loads.
                macro_rules! unrolled {
                    ($($taps:literal)*) => {$(
                        if let (Form::Odd, 1, Ok(&taps)) = (self.row.form, self.stride, <&[T; $taps]>::try_from(self.row.taps)) {
                            let run = Run { row: Row { taps: &taps, form: Form::Odd, scale: self.row.scale }, stride: 1, ..*self };
                            // SAFETY: it is the run that was just checked.
                            return unsafe { run.lines::<S, T::Native<S>, 4>(simd, src, dst) };
                        }
                    )*};
                }
                unrolled!(3 5 7 11);
                // SAFETY: the run was just checked.
                unsafe {
 match self.width >= 64 * T::Native::<S>::LEN {
 true => self.lines::<S, T::Native<S>, 8>(simd, src, dst),
 false => self.lines::<S, T::Native<S>, 4>(simd, src, dst),
 } }
            },
        );
        Some(())
    }

    /// Sums `BUNDLE` vectors side by side. Eight pay on long lines, and waste work on short ones.
    ///
    /// # Safety
    /// `src` and `dst` cover the run's extent and do not overlap, and `width >= V::LEN`.
    #[inline(always)]
    unsafe fn lines<S: Simd, V: SimdBase<S, Element = T> + Mul<T, Output = V>, const BUNDLE: usize>(
        self,
        simd: S,
        src: *const T,
        dst: *mut T,
    ) {
        let (step, per_cache_line, ahead) = (BUNDLE * V::LEN, 64 / size_of::<T>(), PREFETCH_BYTES / size_of::<T>());
        let newest = (self.row.taps.len() - 1) * self.stride;
        for line in 0..self.lines {
            // SAFETY: `line < lines`, and every bundle ends at or before `width`.
            unsafe {
                let (src, dst) = (src.add(line * self.src_step), dst.add(line * self.dst_step));
                // Vectors may overlap, and then rewrite outputs with the same bits. So a long line
                // takes one short step to where its loads stop straddling cache lines.
                let mut skew = if self.width >= 16 * step { src.addr() % 64 / size_of::<T>() } else { 0 };
                let mut j = 0;
                while j + V::LEN < self.width && self.width >= step {
                    j = j.min(self.width - step);
                    each!(k < step.div_ceil(per_cache_line) => {
                        prefetch(src.wrapping_add(j + newest + ahead + k * per_cache_line));
                        prefetch(dst.wrapping_add(j + ahead + k * per_cache_line));
                    });
                    self.bundle::<S, V, BUNDLE>(simd, src.add(j), dst.add(j));
                    j += step - std::mem::take(&mut skew);
                }
                while j < self.width {
                    j = j.min(self.width - V::LEN);
                    self.bundle::<S, V, 1>(simd, src.add(j), dst.add(j));
                    j += V::LEN;
                }
            }
        }
    }

    /// Writes `U` consecutive vectors of outputs.
    ///
    /// # Safety
    /// `dst` has room for them, and `src` covers all of their windows.
    #[inline(always)]
    unsafe fn bundle<S: Simd, V: SimdBase<S, Element = T> + Mul<T, Output = V>, const U: usize>(
        &self,
        simd: S,
        src: *const T,
        dst: *mut T,
    ) {
        let sums: [V; U] = evaluate(
            &self.row,
            #[inline(always)]
            // SAFETY: `evaluate` asks only for `k < taps` and `u < U`.
            |k, u| V::from_slice(simd, unsafe { slice::from_raw_parts(src.add(k * self.stride + u * V::LEN), V::LEN) }),
        );
        // SAFETY: the caller's promise.
        each!(u < U => sums[u].store_slice(unsafe { slice::from_raw_parts_mut(dst.add(u * V::LEN), V::LEN) }));
    }
}

//! The inner loop at each SIMD level. All of the crate's `unsafe` is in this module.
//!
//! It is needed for two things: to call code compiled for a CPU feature that was detected at run
//! time, and to load and store vectors without a bounds check each. [`Run::dispatch`] checks the
//! extent of a whole run against its slices once, and nothing else here is reachable from outside.
#![allow(unsafe_code)]

use crate::Float;
use crate::row::{Lanes, Row, each, evaluate};

/// A SIMD level that this CPU supports. The field is private, so detection is the only source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Level(Isa);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Isa {
    Baseline,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

/// Whether every CPU of the target has 128-bit vectors.
const BASELINE_VECTORS: bool = cfg!(any(
    target_feature = "sse2",
    all(target_arch = "aarch64", target_feature = "neon"),
    target_feature = "simd128"
));

impl Level {
    #[inline]
    pub(crate) fn best() -> Self {
        #[cfg(target_arch = "x86_64")]
        {
            macro_rules! has {
                ($feature:tt) => {{
                    #[cfg(feature = "std")]
                    let found = std::is_x86_feature_detected!($feature);
                    #[cfg(not(feature = "std"))]
                    let found = cfg!(target_feature = $feature);
                    found
                }};
            }
            if has!("avx512f") {
                return Self(Isa::Avx512);
            }
            if has!("avx2") {
                return Self(Isa::Avx2);
            }
        }
        Self(Isa::Baseline)
    }
}

/// The instruction set that the loops use on this CPU: `"avx512"`, `"avx2"`, `"sse2"`, `"neon"`,
/// `"simd128"` or `"scalar"`. Every level gives the same bits.
///
/// Without the `std` feature there is no detection, and this is what the build targets.
pub fn simd_level() -> &'static str {
    match Level::best().0 {
        #[cfg(target_arch = "x86_64")]
        Isa::Avx512 => "avx512",
        #[cfg(target_arch = "x86_64")]
        Isa::Avx2 => "avx2",
        Isa::Baseline if !BASELINE_VECTORS => "scalar",
        Isa::Baseline if cfg!(target_feature = "sse2") => "sse2",
        Isa::Baseline if cfg!(target_feature = "simd128") => "simd128",
        Isa::Baseline => "neon",
    }
}

/// One row of taps applied at every place of a 2-D range: for each `line < lines` and
/// `j < width`, `dst[line * dst_step + j]` comes from the window whose sample `k` is
/// `src[line * src_step + j + k * stride]`.
#[derive(Clone, Copy, Debug)]
pub struct Run<'a, T> {
    pub(crate) row: Row<'a, T>,
    pub(crate) stride: usize,
    pub(crate) width: usize,
    pub(crate) lines: usize,
    pub(crate) src_step: usize,
    pub(crate) dst_step: usize,
}

impl<'a, T: Float> Run<'a, T> {
    /// A single line.
    pub(crate) fn line(row: Row<'a, T>, stride: usize, width: usize) -> Self {
        Self { row, stride, width, lines: 1, src_step: 0, dst_step: 0 }
    }

    /// Returns `None`, with nothing written, if the run does not fit its slices.
    #[inline]
    pub(crate) fn apply(&self, src: &[T], dst: &mut [T]) -> Option<()> {
        T::execute_run(self, src, dst)
    }

    /// The constants are the numbers of lanes in 128, 256 and 512 bits.
    #[inline(always)]
    pub(crate) fn dispatch<const W128: usize, const W256: usize, const W512: usize>(
        &self,
        level: Level,
        src: &[T],
        dst: &mut [T],
    ) -> Option<()> {
        if self.width == 0 || self.lines == 0 {
            return Some(());
        }
        let extent = |step: usize| (self.lines - 1).checked_mul(step)?.checked_add(self.width);
        let reach = self.row.taps.len().checked_sub(1)?.checked_mul(self.stride)?;
        let src = src.get(..extent(self.src_step)?.checked_add(reach)?)?.as_ptr();
        let dst = dst.get_mut(..extent(self.dst_step)?)?.as_mut_ptr();
        // SAFETY: both slices were just cut to the run's full extent, and a `Level` exists only
        // for features that the CPU has. AVX-512F implies AVX2.
        unsafe {
            match level.0 {
                #[cfg(target_arch = "x86_64")]
                Isa::Avx512 if self.width >= W512 => self.avx512::<W512>(src, dst),
                #[cfg(target_arch = "x86_64")]
                Isa::Avx512 | Isa::Avx2 if self.width >= W256 => self.avx2::<W256>(src, dst),
                _ if BASELINE_VECTORS && self.width >= W128 => self.vectors::<W128>(src, dst),
                _ => self.scalars(src, dst),
            }
        }
        Some(())
    }

    /// # Safety
    /// As [`Self::vectors`], on a CPU with AVX-512F.
    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx512f")]
    unsafe fn avx512<const W: usize>(&self, src: *const T, dst: *mut T) {
        // SAFETY: the caller's promise.
        unsafe { self.vectors::<W>(src, dst) }
    }

    /// # Safety
    /// As [`Self::vectors`], on a CPU with AVX2.
    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    unsafe fn avx2<const W: usize>(&self, src: *const T, dst: *mut T) {
        // SAFETY: the caller's promise.
        unsafe { self.vectors::<W>(src, dst) }
    }

    /// # Safety
    /// `src` and `dst` cover the run's extent and do not overlap.
    #[inline(always)]
    unsafe fn scalars(&self, src: *const T, dst: *mut T) {
        for line in 0..self.lines {
            for j in 0..self.width {
                // SAFETY: `line < lines` and `j < width`.
                unsafe {
                    self.bundle::<1, 1>(src.add(line * self.src_step + j), dst.add(line * self.dst_step + j));
                }
            }
        }
    }

    /// # Safety
    /// As [`Self::scalars`], and `width >= W`.
    #[inline(always)]
    unsafe fn vectors<const W: usize>(&self, src: *const T, dst: *mut T) {
        let run = *self;
        for line in 0..run.lines {
            // SAFETY: `line < lines`, and every bundle ends at or before `width`.
            unsafe {
                let (src, dst) = (src.add(line * run.src_step), dst.add(line * run.dst_step));
                let mut j = 0;
                while j + 4 * W <= run.width {
                    run.bundle::<W, 4>(src.add(j), dst.add(j));
                    j += 4 * W;
                }
                // The last vector steps back over outputs that it rewrites with the same bits.
                while j < run.width {
                    j = j.min(run.width - W);
                    run.bundle::<W, 1>(src.add(j), dst.add(j));
                    j += W;
                }
            }
        }
    }

    /// Writes `U * W` consecutive outputs.
    ///
    /// # Safety
    /// `dst` has room for them, and `src` covers all of their windows.
    #[inline(always)]
    unsafe fn bundle<const W: usize, const U: usize>(&self, src: *const T, dst: *mut T) {
        let stride = self.stride;
        let sums = evaluate::<T, W, U>(
            &self.row,
            #[inline(always)]
            // SAFETY: `evaluate` asks only for `k < taps` and `u < U`; `Lanes` is aligned as `T`.
            |k, u| unsafe { src.add(k * stride + u * W).cast::<Lanes<T, W>>().read() },
        );
        // SAFETY: the caller's promise.
        each!(u < U => unsafe { dst.add(u * W).cast::<Lanes<T, W>>().write(sums[u]) });
    }
}

/// `count` zeros, or `None` if the allocator refuses.
///
/// `vec!` aborts on refusal, and `try_reserve` with `resize` writes every page that the allocator
/// could have handed over already zeroed.
#[cfg(feature = "ndarray")]
pub(crate) fn zeroed<T: Float>(count: usize) -> Option<Vec<T>> {
    if count == 0 {
        return Some(Vec::new());
    }
    let layout = std::alloc::Layout::array::<T>(count).ok()?;
    // SAFETY: the layout has a non-zero size and is the one `Vec` uses for this capacity, and zero
    // bits are the number zero in `f32` and `f64`, the only types that implement `Float`.
    unsafe {
        let start = std::alloc::alloc_zeroed(layout).cast::<T>();
        (!start.is_null()).then(|| Vec::from_raw_parts(start, count, count))
    }
}

#[cfg(all(test, feature = "std"))]
mod tests;

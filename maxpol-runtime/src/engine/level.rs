//! The choice of instruction set.

use super::vector::{BASELINE, Baseline, Vector};
use crate::base::Float;

/// A loop that can be compiled for any vector.
pub(super) trait Task<T: Float> {
    /// The vectors that must fit side by side in [`width`](Self::width).
    const BUNDLE: usize;

    fn width(&self) -> usize;

    /// # Safety
    /// The CPU has `V`, a bundle of them fits, and the task's own pointers are valid.
    unsafe fn run<V: Vector<T>>(&self);
}

#[inline(always)]
fn fits<T: Float, V: Vector<T>, K: Task<T>>(task: &K) -> bool {
    task.width() >= K::BUNDLE * V::LANES
}

/// Targets whose CPUs may have wider vectors than their baseline.
#[cfg(all(feature = "std", any(target_arch = "x86", target_arch = "x86_64"), target_feature = "sse2"))]
mod wide {
    use core::sync::atomic::{AtomicU8, Ordering};

    use super::super::vector::{Avx2, Avx512};
    use super::{BASELINE, Float, Task, fits};

    const NAMES: [&str; 3] = [BASELINE, "avx2", "avx512"];
    const AVX2: u8 = 1;
    const AVX512: u8 = 2;
    const UNKNOWN: u8 = u8::MAX;

    static DETECTED: AtomicU8 = AtomicU8::new(UNKNOWN);

    #[cfg(test)]
    thread_local!(pub(in crate::engine) static CEILING: core::cell::Cell<u8> = const { core::cell::Cell::new(AVX512) });

    #[cold]
    fn detect() -> u8 {
        // VBMI2 leaves out the first AVX-512 CPUs, which slow their clocks for such vectors.
        let level = match is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            true if is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512vbmi2") => AVX512,
            true => AVX2,
            false => 0,
        };
        DETECTED.store(level, Ordering::Relaxed);
        level
    }

    #[inline(always)]
    fn level() -> u8 {
        let level = DETECTED.load(Ordering::Relaxed);
        let level = if level == UNKNOWN { detect() } else { level };
        #[cfg(test)]
        let level = level.min(CEILING.get());
        level
    }

    pub(super) fn name() -> &'static str {
        NAMES[usize::from(level())]
    }

    #[target_feature(enable = "avx2,fma")]
    unsafe fn avx2<T: Float, K: Task<T>>(task: &K) {
        // SAFETY: the caller's promise.
        unsafe { task.run::<Avx2<T>>() }
    }

    #[target_feature(enable = "avx512f")]
    unsafe fn avx512<T: Float, K: Task<T>>(task: &K) {
        // SAFETY: the caller's promise.
        unsafe { task.run::<Avx512<T>>() }
    }

    #[inline(always)]
    pub(in crate::engine) unsafe fn on_best<T: Float, K: Task<T>>(task: &K) -> bool {
        // SAFETY: each arm has seen that the CPU has the vector, and that it fits.
        unsafe {
            match level() {
                AVX512 if fits::<T, Avx512<T>, K>(task) => avx512(task),
                AVX2.. if fits::<T, Avx2<T>, K>(task) => avx2(task),
                _ => return false,
            }
        }
        true
    }

    pub(super) const EXISTS: bool = true;
}

#[cfg(not(all(feature = "std", any(target_arch = "x86", target_arch = "x86_64"), target_feature = "sse2")))]
mod wide {
    use super::{BASELINE, Float, Task, on_baseline};

    pub(super) fn name() -> &'static str {
        BASELINE
    }

    #[inline(always)]
    pub(in crate::engine) unsafe fn on_best<T: Float, K: Task<T>>(task: &K) -> bool {
        // SAFETY: the caller's promise.
        unsafe { on_baseline(task) }
    }

    pub(super) const EXISTS: bool = false;
}

#[cfg(all(test, feature = "std", target_arch = "x86_64"))]
pub(super) use wide::CEILING;
/// Runs the task if one of the vectors that are worth a table's own loop fits, and says whether
/// one did. On x86 that leaves out SSE2, which few CPUs stop at.
///
/// # Safety
/// The task's pointers are valid.
pub(super) use wide::on_best;

#[inline(always)]
unsafe fn on_baseline<T: Float, K: Task<T>>(task: &K) -> bool {
    let fits = fits::<T, Baseline<T>, K>(task);
    if fits {
        // SAFETY: the caller's promise; every CPU of the target has this vector.
        unsafe { task.run::<Baseline<T>>() };
    }
    fits
}

/// Whether the loops use vectors at all.
pub(super) const HAS_VECTORS: bool = <Baseline<f32> as Vector<f32>>::LANES > 1;

/// Runs a task whose bundle is one vector, on the widest that fits, or else on scalars.
///
/// # Safety
/// The task's pointers are valid.
#[inline(always)]
pub(super) unsafe fn on_any<T: Float, K: Task<T>>(task: &K) {
    // SAFETY: the caller's promise.
    unsafe {
        if !(on_best(task) || (wide::EXISTS && on_baseline(task))) && HAS_VECTORS && fits::<T, T, K>(task) {
            task.run::<T>();
        }
    }
}

/// The instruction set that the loops use on this CPU: `"avx512"`, `"avx2"`, `"sse2"`, `"neon"`,
/// `"simd128"` or `"scalar"`. Every level gives the same bits.
///
/// Without the `std` feature it is always `"scalar"`.
pub fn simd_level() -> &'static str {
    wide::name()
}

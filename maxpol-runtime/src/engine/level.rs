//! The choice of instruction set.
//!
//! Each copy of a loop costs build time, so a caller says how many it is worth.

use super::vector::{BASELINE, Baseline, Vector};
use crate::base::Float;

/// Whether the loops use vectors at all.
pub(super) const HAS_VECTORS: bool = <Baseline<f32> as Vector<f32>>::LANES > 1;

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

#[inline(always)]
unsafe fn on_baseline<T: Float, K: Task<T>>(task: &K) -> bool {
    let fits = fits::<T, Baseline<T>, K>(task);
    if fits {
        // SAFETY: the caller's promise; every CPU of the target has this vector.
        unsafe { task.run::<Baseline<T>>() };
    }
    fits
}

/// Targets whose CPUs may have wider vectors than their baseline.
#[cfg(all(feature = "std", any(target_arch = "x86", target_arch = "x86_64"), target_feature = "sse2"))]
mod target {
    use core::sync::atomic::{AtomicU8, Ordering};

    use super::super::vector::{Avx2, Avx512};
    use super::{BASELINE, Float, Task, Vector, fits};

    pub(super) const HAS_WIDER: bool = true;

    const NAMES: [&str; 3] = [BASELINE, "avx2", "avx512"];
    const AVX2: u8 = 1;
    const AVX512: u8 = 2;
    const UNKNOWN: u8 = u8::MAX;

    static DETECTED: AtomicU8 = AtomicU8::new(UNKNOWN);

    #[cfg(test)]
    thread_local!(static FORCED: core::cell::Cell<Option<u8>> = const { core::cell::Cell::new(None) });
    #[cfg(test)]
    const EMULATED: u8 = 3;

    #[cfg(test)]
    pub(crate) fn on_every_level(check: impl Fn(&str)) {
        for level in (0..=detect()).chain((detect() >= AVX2).then_some(EMULATED)) {
            FORCED.set(Some(level));
            check(NAMES.get(usize::from(level)).unwrap_or(&"emulated avx512"));
        }
        FORCED.set(None);
    }

    #[cold]
    fn detect() -> u8 {
        // VBMI2 leaves out the first AVX-512 CPUs, which slow their clocks for such vectors.
        let level = match is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            true if is_x86_feature_detected!("avx512vl") && is_x86_feature_detected!("avx512vbmi2") => AVX512,
            true => AVX2,
            false => 0,
        };
        DETECTED.store(level, Ordering::Relaxed);
        level
    }

    #[inline(always)]
    fn level() -> u8 {
        #[cfg(test)]
        if let Some(level) = FORCED.get() {
            return level;
        }
        let level = DETECTED.load(Ordering::Relaxed);
        if level == UNKNOWN { detect() } else { level }
    }

    pub(super) fn name() -> &'static str {
        NAMES[usize::from(level())]
    }

    #[target_feature(enable = "avx2,fma")]
    unsafe fn avx2<T: Float, K: Task<T>>(task: &K) {
        // SAFETY: the caller's promise.
        unsafe { task.run::<Avx2<T>>() }
    }

    /// VL gives the narrower vectors all 32 registers.
    #[target_feature(enable = "avx512f,avx512vl")]
    unsafe fn avx512<T: Float, K: Task<T>>(task: &K) {
        // SAFETY: the caller's promise.
        unsafe { task.run::<Avx512<T>>() }
    }

    #[inline(always)]
    pub(super) fn usual_lanes<T: Float>() -> Option<usize> {
        (level() >= AVX2).then_some(<Avx2<T> as Vector<T>>::LANES)
    }

    #[inline(always)]
    pub(super) unsafe fn on_usual<T: Float, K: Task<T>>(task: &K) -> bool {
        let can = level() >= AVX2 && fits::<T, Avx2<T>, K>(task);
        if can {
            // SAFETY: the caller's promise. The CPU has the vector, and it fits.
            unsafe { avx2(task) };
        }
        can
    }

    #[inline(always)]
    pub(super) unsafe fn on_widest<T: Float, K: Task<T>>(task: &K) -> bool {
        // SAFETY: the caller's promise. Each arm has seen that the CPU has the vector, and that it fits.
        unsafe {
            match level() {
                AVX512 if fits::<T, Avx512<T>, K>(task) => avx512(task),
                #[cfg(test)]
                EMULATED if fits::<T, Avx512<T>, K>(task) => task.run::<crate::engine::emulated::Emulated<T>>(),
                _ => return false,
            }
        }
        true
    }
}

#[cfg(not(all(feature = "std", any(target_arch = "x86", target_arch = "x86_64"), target_feature = "sse2")))]
mod target {
    use super::{BASELINE, Float, Task, on_baseline};
    #[cfg(feature = "std")]
    use super::{Baseline, HAS_VECTORS, Vector};

    pub(super) const HAS_WIDER: bool = false;

    #[cfg(test)]
    pub(crate) fn on_every_level(check: impl Fn(&str)) {
        check(BASELINE);
    }

    pub(super) fn name() -> &'static str {
        BASELINE
    }

    #[cfg(feature = "std")]
    pub(super) fn usual_lanes<T: Float>() -> Option<usize> {
        HAS_VECTORS.then_some(<Baseline<T> as Vector<T>>::LANES)
    }

    #[inline(always)]
    pub(super) unsafe fn on_usual<T: Float, K: Task<T>>(task: &K) -> bool {
        // SAFETY: the caller's promise.
        unsafe { on_baseline(task) }
    }

    #[inline(always)]
    pub(super) unsafe fn on_widest<T: Float, K: Task<T>>(_: &K) -> bool {
        false
    }
}

#[cfg(test)]
pub(crate) use target::on_every_level;

/// Runs the task on the vector that nearly every CPU of the target has, AVX2 on x86, if this one
/// does and it fits. Says whether it did.
///
/// # Safety
/// The task's pointers are valid.
#[inline(always)]
pub(super) unsafe fn on_one<T: Float, K: Task<T>>(task: &K) -> bool {
    // SAFETY: the caller's promise.
    unsafe { target::on_usual(task) }
}

/// As [`on_one`], but on a wider vector where there is one.
#[inline(always)]
pub(super) unsafe fn on_best<T: Float, K: Task<T>>(task: &K) -> bool {
    // SAFETY: the caller's promise.
    unsafe { target::on_widest(task) || target::on_usual(task) }
}

/// Whether [`on_best`] would run a task of this width and bundle.
#[cfg(feature = "std")]
pub(super) fn best_fits<T: Float>(width: usize, bundle: usize) -> bool {
    target::usual_lanes::<T>().is_some_and(|lanes| width >= bundle * lanes)
}

/// Runs a task whose bundle is one vector, on the widest that fits, or else on scalars.
///
/// # Safety
/// As [`on_one`].
#[inline(always)]
pub(super) unsafe fn on_any<T: Float, K: Task<T>>(task: &K) {
    // SAFETY: the caller's promise.
    unsafe {
        if !(on_best(task) || (const { target::HAS_WIDER } && on_baseline(task)))
            && const { HAS_VECTORS }
            && fits::<T, T, K>(task)
        {
            task.run::<T>();
        }
    }
}

/// Runs a task of plain loops, which the compiler vectorises itself, and which has any width.
///
/// # Safety
/// As [`on_one`].
#[inline(always)]
pub(super) unsafe fn on_auto<T: Float, K: Task<T>>(task: &K) {
    // SAFETY: the caller's promise.
    unsafe {
        if !(const { target::HAS_WIDER } && target::on_usual(task)) {
            task.run::<T>();
        }
    }
}

/// Runs plain loops, which the compiler vectorises itself, with the vector of [`on_one`]. The closure and
/// what it calls must be `#[inline(always)]`.
#[cfg(feature = "std")]
#[inline(always)]
pub(crate) fn with_vectors<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(all(any(target_arch = "x86", target_arch = "x86_64"), target_feature = "sse2"))]
    if target::usual_lanes::<f64>().is_some() {
        #[target_feature(enable = "avx2")]
        fn avx2<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: the CPU has it.
        return unsafe { avx2(work) };
    }
    work()
}

/// The instruction set that the loops use on this CPU: `"avx512"`, `"avx2"`, `"sse2"`, `"neon"`,
/// `"simd128"` or `"scalar"`. Every level gives the same bits.
///
/// Without the `std` feature it is always `"scalar"`.
pub fn simd_level() -> &'static str {
    target::name()
}

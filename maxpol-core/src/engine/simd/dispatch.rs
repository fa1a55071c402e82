//! Runs a loop with the token for the width that the planner chose.

use super::cpu::{BASELINE, USUAL};
use super::token::{Scalar, Simd};
#[cfg(simd = "x86")]
use super::x86::{Avx2, Avx512};
use crate::base::{Float, HAS_VECTORS, Width};

/// The widths for which a loop is compiled. Each copy costs build time.
#[derive(Clone, Copy)]
pub(crate) enum Widths {
    /// Only [`Cpu::usual`](super::cpu::Cpu::usual).
    Usual,
    UsualAndWider,
    All,
}

impl Widths {
    const fn contains(self, width: Width) -> bool {
        // The tests also run the compiled loops at the baseline.
        let is_usual = width as u8 == USUAL as u8 || (cfg!(test) && width as u8 == BASELINE as u8);
        match self {
            Self::Usual => is_usual,
            Self::UsualAndWider => is_usual || width as u8 > USUAL as u8,
            Self::All => true,
        }
    }
}

/// A loop with its arguments, which can be compiled for any instruction set.
pub(crate) trait Task<T: Float> {
    const WIDTHS: Widths;

    /// It must be `#[inline(always)]`, as must all that it calls and its closures. Otherwise they are compiled for
    /// the baseline, and call a function for each vector operation.
    ///
    /// It gives `None`, and touches nothing, if the vector is too wide for the job.
    ///
    /// # Safety
    /// The job that the task holds is valid, as that job's type defines it.
    unsafe fn run<S: Simd<T>>(&self, simd: S) -> Option<()>;
}

/// Runs `task` on vectors of `width`. Gives `None` if the CPU lacks them, or the task is not compiled for them.
///
/// # Safety
/// As [`Task::run`].
#[inline(always)]
pub(crate) unsafe fn dispatch<T: Float, K: Task<T>>(width: Width, task: &K) -> Option<()> {
    // SAFETY: the caller vouches for the task's job. Each `const` guard leaves a copy of the loop uncompiled.
    unsafe {
        match width {
            _ if const { !HAS_VECTORS } => task.run(Scalar),
            Width::Scalar if const { K::WIDTHS.contains(Width::Scalar) } => task.run(Scalar),
            #[cfg(simd = "neon")]
            Width::Bits128 => task.run(super::neon::BASELINE),
            #[cfg(simd = "wasm")]
            Width::Bits128 => task.run(super::wasm::BASELINE),
            #[cfg(simd = "x86")]
            Width::Bits128 if const { K::WIDTHS.contains(Width::Bits128) } => task.run(super::x86::BASELINE),
            #[cfg(simd = "x86")]
            Width::Bits256 => {
                let avx2 = Avx2::detect()?;
                avx2.enable(
                    #[inline(always)]
                    move || task.run(avx2),
                )
            }
            #[cfg(simd = "x86")]
            Width::Bits512 if const { K::WIDTHS.contains(Width::Bits512) } => {
                #[cfg(test)]
                if Avx512::detect().is_none() {
                    return task.run(super::emulated::Emulated512(Avx2::detect()?));
                }
                let avx512 = Avx512::detect()?;
                avx512.enable(
                    #[inline(always)]
                    move || task.run(avx512),
                )
            }
            _ => None,
        }
    }
}

/// Runs plain loops, which the compiler vectorises itself, with the usual vector of the target: AVX2 on x86. The
/// closure and what it calls must be `#[inline(always)]`.
#[inline(always)]
pub fn with_vectors<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(simd = "x86")]
    if let Some(avx2) = Avx2::detect().filter(|_| !cfg!(test) || super::cpu::Cpu::current().widest >= USUAL) {
        return avx2.enable(work);
    }
    work()
}

/// As [`with_vectors`], with the widest that the CPU has. That takes one more copy of the loops.
#[cfg(feature = "ndarray")]
#[inline(always)]
pub(crate) fn with_widest_vectors<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(simd = "x86")]
    if let Some(avx512) = Avx512::detect() {
        return avx512.enable(work);
    }
    with_vectors(work)
}

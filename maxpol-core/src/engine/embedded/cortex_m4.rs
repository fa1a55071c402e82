//! The two first-derivative formulas for one window, on an Arm CPU with an FPU.
//!
//! Half of their work is loads. Loading `n` floats together takes `n + 1` cycles on a Cortex-M4,
//! where single loads take two each, but it needs consecutive registers, which the compiler does
//! not arrange. The operations and their order are those of `formula`; the firmware compares the bits
//! with the host's.
//!
//! The code is written out, not repeated by the assembler, so that the compiler cannot
//! underestimate its size. Sums come back as integers, because some compilers refuse floating-point
//! operands on single-precision FPUs.

use crate::base::Float;
use crate::taps::Form;

/// The most taps, and the most pairs, that one load fetches. All then fits the registers that a
/// function need not save.
const CHUNK: usize = 6;
const PAIRS: usize = 5;

/// The sum of a row of this form on a window, if there is a routine for it.
#[inline(always)]
pub(super) fn sum<T: Float, const N: usize>(form: Form, taps: &[T; N], window: &[T]) -> Option<T> {
    let (taps, samples) = (taps.as_ptr().cast(), window.get(..N)?.as_ptr().cast());
    // Fewer than seven taps would gain nothing.
    // SAFETY: each guard says that `T` is `f32` and that `N` fits the routine. Both pointers have `N` values.
    let sum = unsafe {
        match form {
            Form::Difference if const { T::IS_SINGLE && N >= 7 && N <= 4 * CHUNK + 1 } => {
                difference::<N>(taps, samples)
            }
            Form::Odd if const { T::IS_SINGLE && N >= 7 && N <= 4 * PAIRS + 1 } => odd::<N>(taps, samples),
            _ => return None,
        }
    };
    Some(T::from_f64(sum.into()))
}

/// The size of chunk `index` of the taps before the middle one (0 and 1) and after it (2 and 3).
const fn chunk(taps: usize, index: usize) -> usize {
    let side = if index < 2 { taps / 2 } else { taps.saturating_sub(1) / 2 };
    let left = side.saturating_sub(index % 2 * CHUNK);
    if left < CHUNK { left } else { CHUNK }
}

/// The terms of one chunk: samples in `s0..`, taps in `s10..`, the middle sample in `s6`, the sum in `s7`.
macro_rules! terms {
    ($len:literal, $last:literal, $first_term:literal) => {
        concat!(
            ".if ", $len, " > 0\n",
            "vldmia {x}!, {{s0-s", $last, "}}\n",
            "vldmia {c}!, {{s10-s1", $last, "}}\n",
            "vsub.f32 s0, s0, s6\n", $first_term, "\n.endif\n",
            terms!(@ $len, 1 2 3 4 5),
        )
    };
    ($len:literal, $last:literal) => {
        terms!($len, $last, "vmul.f32 s0, s0, s10\nvadd.f32 s7, s7, s0")
    };
    (@ $len:literal, $($k:literal)*) => {
        concat!($(
            ".if ", $len, " > ", $k, "\n",
            "vsub.f32 s", $k, ", s", $k, ", s6\n",
            "vmul.f32 s", $k, ", s", $k, ", s1", $k, "\n",
            "vadd.f32 s7, s7, s", $k, "\n.endif\n",
        )*)
    };
}

/// # Safety
/// Both have `N` values, and `N` is within the range that [`sum`] allows.
#[inline(always)]
unsafe fn difference<const N: usize>(taps: *const f32, window: *const f32) -> f32 {
    let bits: u32;
    // SAFETY: the chunks add up to at most the `N` values that each pointer has, and every register that changes is
    // declared. So are the flags, since floating-point instructions set the exception bits of FPSCR.
    unsafe {
        core::arch::asm!(
            "vldr s6, [{x}, #{middle}]",
            terms!("{a}", "{a_last}", "vmul.f32 s7, s0, s10"),
            terms!("{b}", "{b_last}"),
            "add {x}, {x}, #4",
            "add {c}, {c}, #4",
            terms!("{d}", "{d_last}"),
            terms!("{e}", "{e_last}"),
            "vmov {x}, s7",
            x = inout(reg) window.expose_provenance() as u32 => bits,
            c = inout(reg) taps => _,
            middle = const N / 2 * 4,
            a = const chunk(N, 0), a_last = const chunk(N, 0).saturating_sub(1),
            b = const chunk(N, 1), b_last = const chunk(N, 1).saturating_sub(1),
            d = const chunk(N, 2), d_last = const chunk(N, 2).saturating_sub(1),
            e = const chunk(N, 3), e_last = const chunk(N, 3).saturating_sub(1),
            out("s0") _, out("s1") _, out("s2") _, out("s3") _, out("s4") _, out("s5") _, out("s6") _, out("s7") _,
            out("s10") _, out("s11") _, out("s12") _, out("s13") _, out("s14") _, out("s15") _,
            options(pure, readonly, nostack),
        );
    }
    f32::from_bits(bits)
}

/// One chunk of pairs: early samples in `s0..`, late ones down from `s9`, taps in `s10..`, the sum in `s15`.
macro_rules! pairs {
    ($len:literal, $last:literal, $first_late:literal, $first_term:literal) => {
        concat!(
            ".if ", $len, " > 0\n",
            "vldmia {x}!, {{s0-s", $last, "}}\n",
            "vldmdb {end}!, {{s", $first_late, "-s9}}\n",
            "vldmia {c}!, {{s10-s1", $last, "}}\n",
            "vsub.f32 s0, s0, s9\n", $first_term, "\n.endif\n",
            pairs!(@ $len, 1 8 2 7 3 6 4 5),
        )
    };
    (@ $len:literal, $($k:literal $late:literal)*) => {
        concat!($(
            ".if ", $len, " > ", $k, "\n",
            "vsub.f32 s", $k, ", s", $k, ", s", $late, "\n",
            "vmul.f32 s", $k, ", s", $k, ", s1", $k, "\n",
            "vadd.f32 s15, s15, s", $k, "\n.endif\n",
        )*)
    };
}

/// The pairs in chunk `index`.
const fn pairs(taps: usize, index: usize) -> usize {
    let left = (taps / 2).saturating_sub(index * PAIRS);
    if left < PAIRS { left } else { PAIRS }
}

/// # Safety
/// Both have `N` values, and `N` is within the range that [`sum`] allows.
#[inline(always)]
unsafe fn odd<const N: usize>(taps: *const f32, window: *const f32) -> f32 {
    let bits: u32;
    // SAFETY: the chunks add up to at most the `N` values that each pointer has, and every register that changes is
    // declared. So are the flags, since floating-point instructions set the exception bits of FPSCR.
    unsafe {
        core::arch::asm!(
            pairs!("{a}", "{a_last}", "{a_late}", "vmul.f32 s15, s0, s10"),
            pairs!("{b}", "{b_last}", "{b_late}", "vmul.f32 s0, s0, s10\nvadd.f32 s15, s15, s0"),
            "vmov {x}, s15",
            x = inout(reg) window.expose_provenance() as u32 => bits,
            end = inout(reg) window.add(N) => _,
            c = inout(reg) taps => _,
            a = const pairs(N, 0), a_last = const pairs(N, 0).saturating_sub(1), a_late = const 10 - pairs(N, 0),
            b = const pairs(N, 1), b_last = const pairs(N, 1).saturating_sub(1), b_late = const 10 - pairs(N, 1),
            out("s0") _, out("s1") _, out("s2") _, out("s3") _, out("s4") _, out("s5") _, out("s6") _, out("s7") _,
            out("s8") _, out("s9") _, out("s10") _, out("s11") _, out("s12") _, out("s13") _, out("s14") _, out("s15") _,
            options(pure, readonly, nostack),
        );
    }
    f32::from_bits(bits)
}

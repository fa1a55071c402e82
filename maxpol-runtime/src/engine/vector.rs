//! The few operations that the loops need, for each instruction set.
//!
//! A general SIMD crate would take longer to build than all the rest of a user's dependencies on
//! this one, and its layers of wrappers would be compiled again for every table.

use super::row::Value;
use crate::base::Float;

/// `LANES` values of `T`. Making one is `unsafe`, because the CPU must have its instructions; a
/// value is then proof of that.
pub(super) trait Vector<T: Float>: Value {
    const LANES: usize;
    /// How many of them the CPU holds.
    const REGISTERS: usize = 16;
    /// Whether [`shifted`](Self::shifted) is quicker than a load that straddles two cache lines.
    const SHIFTS: bool = false;
    /// Whether it has [`shifted`](Self::shifted) at all, which is then quicker than a store and a load.
    #[cfg(feature = "std")]
    const CAN_SHIFT: bool = false;
    /// Whether it has [`nudged`](Self::nudged), which is then quicker than a load.
    const NUDGES: bool = false;
    /// The vector to use for work that fills at most half of this one. It may be this one.
    type Half: Vector<T>;

    /// The lanes from `by <= LANES` on, continued by those of `next`. Only for a vector that `CAN_SHIFT`.
    #[inline(always)]
    fn shifted(self, _next: Self, _by: usize) -> Self {
        self
    }

    /// The lanes from `by < LANES / 2` on, given the vector that starts half of one later. Only for a vector that `NUDGES`.
    #[inline(always)]
    fn nudged(self, _half_on: Self, _by: usize) -> Self {
        self
    }

    /// `self * by + other`, with one rounding where that is quicker.
    #[cfg(feature = "recover")]
    #[inline(always)]
    fn mul_add(self, by: Self, other: Self) -> Self {
        self * by + other
    }

    /// # Safety
    /// The CPU has the instructions.
    unsafe fn splat(value: T) -> Self;
    /// # Safety
    /// As `splat`, and `LANES` values can be read. They need no alignment beyond their own.
    unsafe fn load(from: *const T) -> Self;
    /// # Safety
    /// `LANES` values can be written.
    unsafe fn store(self, to: *mut T);
}

impl<T: Float> Vector<T> for T {
    const LANES: usize = 1;
    type Half = Self;

    #[inline(always)]
    unsafe fn splat(value: T) -> Self {
        value
    }

    #[inline(always)]
    unsafe fn load(from: *const T) -> Self {
        // SAFETY: the caller's promise.
        unsafe { *from }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut T) {
        // SAFETY: the caller's promise.
        unsafe { *to = self }
    }
}

/// Defines a vector of either scalar. Its register is typed as `f32` lanes, and viewed as `f64`
/// lanes, at no cost, where that is the scalar. Each pair names the intrinsics for the two.
#[cfg(feature = "std")]
#[allow(unused_macros, reason = "some targets have no vectors")]
macro_rules! vector {
    ($name:ident($register:ident, $double:ident), half: $half:ident, splat: $splat32:ident $splat64:ident,
     $([minus: $fused32:ident $fused64:ident, mul_add: $plus64:ident],)?
     $({shifted: $shift:ident, beats_loads: $shifts:literal, registers: $registers:literal $(, nudged: $nudge:ident)?},)?
     $($Op:ident::$op:ident: $op32:ident $op64:ident),*) => {
        #[derive(Clone, Copy)]
        pub(in crate::engine) struct $name<T>($register, core::marker::PhantomData<T>);

        impl<T: Float> $crate::engine::row::Value for $name<T> {$(
            #[inline(always)]
            fn minus(self, other: Self, unit: Self) -> Self {
                use core::mem::transmute;
                // SAFETY: the operands prove that the CPU has the instruction.
                let register = unsafe {
                    if T::IS_SINGLE {
                        $fused32(self.0, unit.0, other.0)
                    } else {
                        let [a, b, c] = transmute::<[$register; 3], [$double; 3]>([self.0, unit.0, other.0]);
                        transmute::<$double, $register>($fused64(a, b, c))
                    }
                };
                Self(register, self.1)
            }
        )?}

        impl<T: Float> Vector<T> for $name<T> {
            const LANES: usize = size_of::<$register>() / size_of::<T>();
            type Half = $half<T>;

            $(#[cfg(feature = "recover")]
            #[inline(always)]
            fn mul_add(self, by: Self, other: Self) -> Self {
                use core::mem::transmute;
                if T::IS_SINGLE {
                    return self * by + other;
                }
                // SAFETY: the operands prove that the CPU has the instruction.
                let register = unsafe {
                    let [a, b, c] = transmute::<[$register; 3], [$double; 3]>([self.0, by.0, other.0]);
                    transmute::<$double, $register>($plus64(a, b, c))
                };
                Self(register, self.1)
            })?

            $(const SHIFTS: bool = $shifts;
            const CAN_SHIFT: bool = true;
            const REGISTERS: usize = $registers;

            $(const NUDGES: bool = true;

            #[inline(always)]
            fn nudged(self, half_on: Self, by: usize) -> Self {
                // SAFETY: the operands prove that the CPU has the instruction.
                Self(unsafe { $nudge(self.0, half_on.0, by * size_of::<T>() / 4) }, self.1)
            })?

            #[inline(always)]
            fn shifted(self, next: Self, by: usize) -> Self {
                // SAFETY: the operands prove that the CPU has the instructions.
                Self(unsafe { $shift(self.0, next.0, by.min(Self::LANES) * size_of::<T>() / 4) }, self.1)
            })?

            #[inline(always)]
            unsafe fn splat(value: T) -> Self {
                let value = (&raw const value);
                // SAFETY: the caller's promise. `IS_SINGLE` says which scalar `T` is.
                let register = unsafe {
                    if T::IS_SINGLE {
                        $splat32(*value.cast())
                    } else {
                        core::mem::transmute::<$double, $register>($splat64(*value.cast()))
                    }
                };
                Self(register, core::marker::PhantomData)
            }

            #[inline(always)]
            unsafe fn load(from: *const T) -> Self {
                // SAFETY: the caller's promise.
                Self(unsafe { (*from.cast::<Unaligned<$register>>()).0 }, core::marker::PhantomData)
            }

            #[inline(always)]
            unsafe fn store(self, to: *mut T) {
                // SAFETY: the caller's promise.
                unsafe { (*to.cast::<Unaligned<$register>>()).0 = self.0 }
            }
        }

        $(impl<T: Float> core::ops::$Op for $name<T> {
            type Output = Self;

            #[inline(always)]
            fn $op(self, other: Self) -> Self {
                use core::mem::transmute;
                // SAFETY: the operands prove that the CPU has the instruction.
                let register = unsafe {
                    if T::IS_SINGLE {
                        $op32(self.0, other.0)
                    } else {
                        let (a, b) = (transmute::<$register, $double>(self.0), transmute::<$register, $double>(other.0));
                        transmute::<$double, $register>($op64(a, b))
                    }
                };
                Self(register, self.1)
            }
        })*
    };
}

/// Reads and writes through this compile to one instruction, with less work for the compiler than
/// `read_unaligned` makes.
#[cfg(feature = "std")]
#[allow(dead_code, reason = "some targets have no vectors")]
#[repr(C, packed)]
struct Unaligned<R>(R);

#[cfg(all(feature = "std", any(target_arch = "x86", target_arch = "x86_64"), target_feature = "sse2"))]
mod target {
    #[cfg(target_arch = "x86")]
    use core::arch::x86::*;
    #[cfg(target_arch = "x86_64")]
    use core::arch::x86_64::*;

    use super::{Float, Unaligned, Vector};

    pub(in crate::engine) const BASELINE: &str = "sse2";

    const WORDS: [u32; 32] = [
        0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29,
        30, 31,
    ];

    /// The four-byte words of `low` from `by` on, continued by those of `high`.
    ///
    /// # Safety
    /// The CPU has the instructions, and `by` is at most the words of one register.
    #[inline(always)]
    unsafe fn shift_avx512(low: __m512, high: __m512, by: usize) -> __m512 {
        // SAFETY: the caller's promises.
        unsafe { _mm512_permutex2var_ps(low, (*WORDS.as_ptr().add(by).cast::<Unaligned<_>>()).0, high) }
    }

    /// The same, in two quick steps.
    #[inline(always)]
    unsafe fn shift_avx2(low: __m256, high: __m256, by: usize) -> __m256 {
        // SAFETY: the caller's promises.
        unsafe {
            let between = _mm256_permute2f128_ps::<0x21>(low, high);
            if by < 4 { nudge_avx2(low, between, by) } else { nudge_avx2(between, high, by - 4) }
        }
    }

    /// The same for each half of the registers, so that `by` is at most 4.
    #[inline(always)]
    unsafe fn nudge_avx2(low: __m256, high: __m256, by: usize) -> __m256 {
        // SAFETY: the caller's promise.
        unsafe {
            match by {
                0 => low,
                1 => shift_halves::<4>(low, high),
                2 => shift_halves::<8>(low, high),
                3 => shift_halves::<12>(low, high),
                _ => high,
            }
        }
    }

    /// Shifts each half by `BYTES`. For the intrinsic, the compiler would emit two shuffles of floats.
    #[target_feature(enable = "avx2")]
    #[inline]
    fn shift_halves<const BYTES: i32>(low: __m256, high: __m256) -> __m256 {
        if cfg!(miri) {
            let [low, high] = [_mm256_castps_si256(low), _mm256_castps_si256(high)];
            return _mm256_castsi256_ps(_mm256_alignr_epi8::<BYTES>(high, low));
        }
        let shifted;
        // SAFETY: the instruction is part of AVX2, and touches only its registers.
        unsafe {
            core::arch::asm!(
                "vpalignr {}, {}, {}, {}",
                lateout(ymm_reg) shifted,
                in(ymm_reg) high,
                in(ymm_reg) low,
                const BYTES,
                options(pure, nomem, nostack, preserves_flags),
            );
        }
        shifted
    }

    vector!(Baseline(__m128, __m128d), half: Baseline, splat: _mm_set1_ps _mm_set1_pd,
        Add::add: _mm_add_ps _mm_add_pd, Sub::sub: _mm_sub_ps _mm_sub_pd, Mul::mul: _mm_mul_ps _mm_mul_pd);
    vector!(Avx2(__m256, __m256d), half: Baseline, splat: _mm256_set1_ps _mm256_set1_pd,
        [minus: _mm256_fmsub_ps _mm256_fmsub_pd, mul_add: _mm256_fmadd_pd],
        {shifted: shift_avx2, beats_loads: false, registers: 16, nudged: nudge_avx2},
        Add::add: _mm256_add_ps _mm256_add_pd, Sub::sub: _mm256_sub_ps _mm256_sub_pd,
        Mul::mul: _mm256_mul_ps _mm256_mul_pd);
    vector!(Avx512(__m512, __m512d), half: Avx2, splat: _mm512_set1_ps _mm512_set1_pd,
        [minus: _mm512_fmsub_ps _mm512_fmsub_pd, mul_add: _mm512_fmadd_pd],
        {shifted: shift_avx512, beats_loads: true, registers: 32},
        Add::add: _mm512_add_ps _mm512_add_pd, Sub::sub: _mm512_sub_ps _mm512_sub_pd,
        Mul::mul: _mm512_mul_ps _mm512_mul_pd);
}

#[cfg(all(feature = "std", target_arch = "aarch64", target_feature = "neon"))]
mod target {
    use core::arch::aarch64::*;

    use super::{Float, Unaligned, Vector};

    pub(in crate::engine) const BASELINE: &str = "neon";

    vector!(Baseline(float32x4_t, float64x2_t), half: Baseline, splat: vdupq_n_f32 vdupq_n_f64,
        Add::add: vaddq_f32 vaddq_f64, Sub::sub: vsubq_f32 vsubq_f64, Mul::mul: vmulq_f32 vmulq_f64);
}

#[cfg(all(feature = "std", target_arch = "wasm32", target_feature = "simd128"))]
#[allow(clippy::useless_transmute, reason = "both scalars have one register type here")]
mod target {
    use core::arch::wasm32::*;

    use super::{Float, Unaligned, Vector};

    pub(in crate::engine) const BASELINE: &str = "simd128";

    vector!(Baseline(v128, v128), half: Baseline, splat: f32x4_splat f64x2_splat,
        Add::add: f32x4_add f64x2_add, Sub::sub: f32x4_sub f64x2_sub, Mul::mul: f32x4_mul f64x2_mul);
}

#[cfg(not(all(
    feature = "std",
    any(
        all(any(target_arch = "x86", target_arch = "x86_64"), target_feature = "sse2"),
        all(target_arch = "aarch64", target_feature = "neon"),
        all(target_arch = "wasm32", target_feature = "simd128"),
    )
)))]
mod target {
    pub(in crate::engine) const BASELINE: &str = "scalar";

    pub(in crate::engine) type Baseline<T> = T;
}

/// `Baseline` is the vector that every CPU of the target has, and `BASELINE` its name.
pub(super) use target::*;

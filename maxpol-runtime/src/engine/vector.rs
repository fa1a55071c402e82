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
    ($name:ident($register:ident, $double:ident), splat: $splat32:ident $splat64:ident, $([minus: $fused32:ident $fused64:ident],)?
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

    vector!(Baseline(__m128, __m128d), splat: _mm_set1_ps _mm_set1_pd,
        Add::add: _mm_add_ps _mm_add_pd, Sub::sub: _mm_sub_ps _mm_sub_pd, Mul::mul: _mm_mul_ps _mm_mul_pd);
    vector!(Avx2(__m256, __m256d), splat: _mm256_set1_ps _mm256_set1_pd, [minus: _mm256_fmsub_ps _mm256_fmsub_pd],
        Add::add: _mm256_add_ps _mm256_add_pd, Sub::sub: _mm256_sub_ps _mm256_sub_pd,
        Mul::mul: _mm256_mul_ps _mm256_mul_pd);
    vector!(Avx512(__m512, __m512d), splat: _mm512_set1_ps _mm512_set1_pd, [minus: _mm512_fmsub_ps _mm512_fmsub_pd],
        Add::add: _mm512_add_ps _mm512_add_pd, Sub::sub: _mm512_sub_ps _mm512_sub_pd,
        Mul::mul: _mm512_mul_ps _mm512_mul_pd);
}

#[cfg(all(feature = "std", target_arch = "aarch64", target_feature = "neon"))]
mod target {
    use core::arch::aarch64::*;

    use super::{Float, Unaligned, Vector};

    pub(in crate::engine) const BASELINE: &str = "neon";

    vector!(Baseline(float32x4_t, float64x2_t), splat: vdupq_n_f32 vdupq_n_f64,
        Add::add: vaddq_f32 vaddq_f64, Sub::sub: vsubq_f32 vsubq_f64, Mul::mul: vmulq_f32 vmulq_f64);
}

#[cfg(all(feature = "std", target_arch = "wasm32", target_feature = "simd128"))]
#[allow(clippy::useless_transmute, reason = "both scalars have one register type here")]
mod target {
    use core::arch::wasm32::*;

    use super::{Float, Unaligned, Vector};

    pub(in crate::engine) const BASELINE: &str = "simd128";

    vector!(Baseline(v128, v128), splat: f32x4_splat f64x2_splat,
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

//! The lanes of AVX-512 in plain code, so that the tests try the loops at that width on a CPU without it.

use core::ops::{Add, Mul, Sub};

use super::token::{MAX_LANES, Simd, Value};
use super::x86::Avx2;
use crate::base::{Float, Width};

/// Its halves are real, so that loops narrow their vectors as they do with AVX-512.
#[derive(Clone, Copy)]
pub(super) struct Emulated512(pub(super) Avx2);

#[derive(Clone, Copy)]
pub(super) struct Lanes<T>([T; MAX_LANES]);

impl<T: Float> Value for Lanes<T> {}

impl<T: Float> Simd<T> for Emulated512 {
    type Vector = Lanes<T>;
    type Half = Avx2;

    const WIDTH: Width = Width::Bits512;

    fn half(self) -> Avx2 {
        self.0
    }

    fn splat(self, value: T) -> Lanes<T> {
        Lanes([value; MAX_LANES])
    }

    #[inline(never)]
    unsafe fn load(self, from: *const T) -> Lanes<T> {
        let mut lanes = [T::NIL; MAX_LANES];
        // SAFETY: the caller vouches for `LANES` readable values, and the array holds any vector.
        unsafe { lanes.as_mut_ptr().copy_from(from, <Self as Simd<T>>::LANES) };
        Lanes(lanes)
    }

    #[inline(never)]
    unsafe fn store(self, vector: Lanes<T>, to: *mut T) {
        // SAFETY: the caller vouches for `LANES` writable values, and the array holds any vector.
        unsafe { to.copy_from(vector.0.as_ptr(), <Self as Simd<T>>::LANES) };
    }
}

macro_rules! lanewise {
    ($($Op:ident::$op:ident),*) => {$(
        impl<T: Float> $Op for Lanes<T> {
            type Output = Self;

            #[inline(never)]
            fn $op(self, other: Self) -> Self {
                Self(core::array::from_fn(|lane| self.0[lane].$op(other.0[lane])))
            }
        }
    )*};
}
lanewise!(Add::add, Sub::sub, Mul::mul);

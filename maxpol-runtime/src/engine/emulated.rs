//! The lanes of AVX-512 in plain code, so that the tests try the loops at that width on any CPU.

use core::ops::{Add, Mul, Sub};

use super::row::Value;
use super::vector::Vector;
use crate::base::Float;

#[derive(Clone, Copy)]
pub(super) struct Emulated<T>([T; 16]);

impl<T: Float> Value for Emulated<T> {}

impl<T: Float> Vector<T> for Emulated<T> {
    const LANES: usize = 64 / size_of::<T>();
    const REGISTERS: usize = 32;
    const SHIFTS: bool = true;
    const CAN_SHIFT: bool = true;
    type Half = Self;

    #[inline(never)]
    fn shifted(self, next: Self, by: usize) -> Self {
        let lane = |lane: usize| if lane < Self::LANES { self.0[lane] } else { next.0[(lane - Self::LANES) % 16] };
        Self(core::array::from_fn(|index| lane(index + by)))
    }

    unsafe fn splat(value: T) -> Self {
        Self([value; 16])
    }

    unsafe fn load(from: *const T) -> Self {
        let mut lanes = [T::NIL; 16];
        // SAFETY: the caller's promise.
        unsafe { lanes.as_mut_ptr().copy_from(from, Self::LANES) };
        Self(lanes)
    }

    unsafe fn store(self, to: *mut T) {
        // SAFETY: the caller's promise.
        unsafe { to.copy_from(self.0.as_ptr(), Self::LANES) };
    }
}

macro_rules! lanewise {
    ($($Op:ident::$op:ident),*) => {$(
        impl<T: Float> $Op for Emulated<T> {
            type Output = Self;

            #[inline(never)]
            fn $op(self, other: Self) -> Self {
                Self(core::array::from_fn(|lane| self.0[lane].$op(other.0[lane])))
            }
        }
    )*};
}
lanewise!(Add::add, Sub::sub, Mul::mul);

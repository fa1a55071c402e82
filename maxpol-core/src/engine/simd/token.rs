//! What the loops need of an instruction set.

use core::ops::{Add, Mul, Sub};

use crate::base::{Float, Width};

/// The lanes of the widest vector of the narrowest scalar.
pub(crate) const MAX_LANES: usize = Width::Bits512.lanes::<f32>();

/// A scalar, or a vector of them.
pub(crate) trait Value: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {
    /// `self - other`, to the bit. Where the CPU has a fused multiply-add it is `self * one - other`, which runs on
    /// the multipliers while the adders are busy. `one` comes from [`Simd::opaque_one`].
    #[inline(always)]
    fn sub_by_fma(self, other: Self, _one: Self) -> Self {
        self - other
    }
}

impl<T: Float> Value for T {}

/// A token that proves that the CPU has an instruction set. Only a check of the CPU makes one, so whoever holds it
/// can do arithmetic on vectors in safe code.
pub(crate) trait Simd<T: Float>: Copy {
    type Vector: Value;
    /// The instruction set for vectors of half the width, or this one if there is none.
    type Half: Simd<T>;

    const WIDTH: Width;
    const LANES: usize = Self::WIDTH.lanes::<T>();

    fn half(self) -> Self::Half;

    fn splat(self, value: T) -> Self::Vector;

    /// Loops load through a `Patch`, which asserts the bounds.
    ///
    /// # Safety
    /// `LANES` values can be read at `from`. They need no alignment beyond their own.
    unsafe fn load(self, from: *const T) -> Self::Vector;

    /// # Safety
    /// `LANES` values can be written at `to`.
    unsafe fn store(self, vector: Self::Vector, to: *mut T);

    /// The lanes of `low` from `by` on, continued by those of `high`. A `by` above `LANES` gives `high`.
    #[inline(always)]
    fn shift(self, low: Self::Vector, high: Self::Vector, by: usize) -> Self::Vector {
        let mut lanes = [T::NIL; 2 * MAX_LANES];
        // SAFETY: the array holds two vectors of any width, and the load starts no later than the second.
        unsafe {
            self.store(low, lanes.as_mut_ptr());
            self.store(high, lanes.as_mut_ptr().add(Self::LANES));
            self.load(lanes.as_ptr().add(by.min(Self::LANES)))
        }
    }

    /// The lanes of `vector`, followed by zeros.
    #[inline(always)]
    fn lanes(self, vector: Self::Vector) -> [T; MAX_LANES] {
        let mut lanes = [T::NIL; MAX_LANES];
        // SAFETY: the array holds a vector of any width.
        unsafe { self.store(vector, lanes.as_mut_ptr()) };
        lanes
    }

    /// A vector of ones that the compiler cannot see through, so that it keeps a product with it.
    #[inline(always)]
    fn opaque_one(self) -> Self::Vector {
        let one = self.splat(T::UNIT);
        if Self::LANES > 1 { core::hint::black_box(one) } else { one }
    }
}

/// One value at a time, which every CPU can do.
#[derive(Clone, Copy)]
pub(crate) struct Scalar;

impl<T: Float> Simd<T> for Scalar {
    type Vector = T;
    type Half = Self;

    const WIDTH: Width = Width::Scalar;

    #[inline(always)]
    fn half(self) -> Self {
        self
    }

    #[inline(always)]
    fn splat(self, value: T) -> T {
        value
    }

    #[inline(always)]
    unsafe fn load(self, from: *const T) -> T {
        // SAFETY: the caller vouches for `LANES` readable values, which is one.
        unsafe { from.read() }
    }

    #[inline(always)]
    unsafe fn store(self, value: T, to: *mut T) {
        // SAFETY: the caller vouches for `LANES` writable values, which is one.
        unsafe { to.write(value) }
    }
}

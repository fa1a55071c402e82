//! The two fixed-point scalars.

use core::fmt::Debug;

/// `i16` (q15) or `i32` (q31). The trait is sealed.
pub trait Fixed: Sealed + Copy + Debug + Default + Eq + Into<i64> + TryFrom<i64> + Send + Sync + 'static {}

impl Fixed for i16 {}
impl Fixed for i32 {}

#[doc(hidden)]
pub trait Sealed: Sized {
    const NIL: Self;

    fn typed(values: &[Self]) -> Integers<'_>;
    fn product(self, other: Self) -> i64;
    /// The shortest signed distance from `previous`, on a circle of the type's range.
    fn step_from(self, previous: Self) -> Self;
    fn truncate(value: i64) -> Self;
}

/// A slice of either scalar, for a `const fn`.
#[derive(Clone, Copy, Debug)]
pub enum Integers<'a> {
    Q15(&'a [i16]),
    Q31(&'a [i32]),
}

impl Integers<'_> {
    pub(crate) const fn len(self) -> usize {
        match self {
            Self::Q15(values) => values.len(),
            Self::Q31(values) => values.len(),
        }
    }

    pub(crate) const fn get(self, index: usize) -> i64 {
        match self {
            Self::Q15(values) => values[index] as i64,
            Self::Q31(values) => values[index] as i64,
        }
    }

    pub(crate) const fn bits(self) -> u32 {
        match self {
            Self::Q15(_) => i16::BITS,
            Self::Q31(_) => i32::BITS,
        }
    }
}

macro_rules! scalar {
    ($q:ident, $wide:ident, $variant:ident) => {
        impl Sealed for $q {
            const NIL: Self = 0;

            #[inline]
            fn typed(values: &[Self]) -> Integers<'_> {
                Integers::$variant(values)
            }

            #[inline]
            fn product(self, other: Self) -> i64 {
                ($wide::from(self) * $wide::from(other)) as i64
            }

            #[inline]
            fn step_from(self, previous: Self) -> Self {
                self.wrapping_sub(previous)
            }

            #[inline]
            fn truncate(value: i64) -> Self {
                value as $q
            }
        }
    };
}

scalar!(i16, i32, Q15);
scalar!(i32, i64, Q31);

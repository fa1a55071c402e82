//! Conversions of a generic scalar in a `const fn`, where its methods cannot be called.
#![allow(unsafe_code)]

use super::fixed::Fixed;
use super::float::{Float, Floats};

/// The values, as a slice that a `const fn` can compute with.
pub const fn typed<T: Float>(values: &[T]) -> Floats<'_> {
    let (start, len) = (values.as_ptr(), values.len());
    // SAFETY: `Float` is sealed, so `T` is `f32` if it `IS_SINGLE` and `f64` if not.
    unsafe {
        match T::IS_SINGLE {
            true => Floats::Single(core::slice::from_raw_parts(start.cast(), len)),
            false => Floats::Double(core::slice::from_raw_parts(start.cast(), len)),
        }
    }
}

/// `value.into()`.
#[inline(always)]
pub(crate) const fn to_f64<T: Float>(value: T) -> f64 {
    let value = &raw const value;
    // SAFETY: `Float` is sealed, so `T` is `f32` if it `IS_SINGLE` and `f64` if not.
    unsafe { if T::IS_SINGLE { *value.cast::<f32>() as f64 } else { *value.cast::<f64>() } }
}

/// `T::from_f64(value)`.
#[inline(always)]
pub(crate) const fn from_f64<T: Float>(value: f64) -> T {
    let single = value as f32;
    // SAFETY: `Float` is sealed, so `T` is `f32` if it `IS_SINGLE` and `f64` if not.
    unsafe { if T::IS_SINGLE { *(&raw const single).cast() } else { *(&raw const value).cast() } }
}

/// `value.into()`.
pub(crate) const fn to_i32<Q: Fixed>(value: Q) -> i32 {
    let value = &raw const value;
    // SAFETY: `Fixed` is sealed, so `Q` is `i16` if it has two bytes and `i32` if not.
    unsafe { if size_of::<Q>() == 2 { *value.cast::<i16>() as i32 } else { *value.cast::<i32>() } }
}

/// `Q::truncate(value)`.
pub(crate) const fn from_i32<Q: Fixed>(value: i32) -> Q {
    let half = value as i16;
    // SAFETY: `Fixed` is sealed, so `Q` is `i16` if it has two bytes and `i32` if not.
    unsafe { if size_of::<Q>() == 2 { *(&raw const half).cast() } else { *(&raw const value).cast() } }
}

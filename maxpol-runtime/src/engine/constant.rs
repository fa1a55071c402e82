//! Conversions of a generic scalar in a `const fn`, where its methods cannot be called.

use crate::base::Float;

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

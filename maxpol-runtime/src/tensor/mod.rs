//! Derivatives of `ndarray` arrays of any dimension.
//!
//! | Type | Is |
//! |---|---|
//! | [`Separable`] | One operator or none for each axis |
//! | [`Sum`] | A weighted sum of those |
//! | [`Components`] | Several sums of one array |
//!
//! The functions name their common uses. Each reads its input once, a strip at a time, and makes no
//! temporary array. Spacings and vector components are listed in axis order, which is `(y, x)` for
//! an image. For arrays of [integers](crate::Sample), use the three types.

mod axis;
mod calculus;
mod components;
mod field;
mod plan;
mod separable;
mod small;
mod sum;

pub use calculus::{
    directional, directional_into, gradient, gradient_into, gradient_magnitude, gradient_magnitude_into, hessian,
    hessian_into, laplacian, laplacian_into, smoothed_gradient, smoothed_gradient_into,
};
pub use components::Components;
pub use field::{curl, curl_into, divergence, divergence_into};
#[cfg(feature = "recover")]
pub(crate) use plan::require_room;
#[cfg(feature = "recover")]
pub(crate) use plan::{element_count, zeros};
pub use separable::Separable;
pub use sum::Sum;

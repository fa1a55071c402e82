//! Derivatives of `ndarray` arrays of any dimension.
//!
//! | Type | Is |
//! |---|---|
//! | [`Separable`] | One operator or none for each axis |
//! | [`Product`] | Several of those in turn, with fields of coefficients between them |
//! | [`Sum`] | A weighted sum of either |
//! | [`Components`] | Several sums of one array |
//! | [`Isotropic`] | A matched set of lowpass operators, which gives those |
//!
//! The functions name their common uses. Each reads its input once, a strip at a time, and makes no
//! temporary array. Spacings and vector components are listed in axis order, which is `(y, x)` for
//! an image. For arrays of [integers](crate::Sample) or of complex numbers, use the types. [`Sum::update`] and
//! [`Components::update`] hand their results to a closure while they are in cache.

mod adjoint;
mod axis;
mod calculus;
mod complex;
mod components;
mod field;
mod holes;
mod isotropic;
mod magnitude;
mod plan;
mod product;
mod separable;
mod small;
mod sum;
mod update;

pub use calculus::{
    directional, directional_into, gradient, gradient_into, gradient_magnitude, gradient_magnitude_into,
    gradient_samples, hessian, hessian_into, laplacian, laplacian_into, smoothed_gradient, smoothed_gradient_into,
};
pub use components::Components;
pub use field::{curl, curl_into, divergence, divergence_into};
pub use holes::with_holes;
pub use isotropic::Isotropic;
#[cfg(any(feature = "recover", feature = "sprs"))]
pub(crate) use plan::element_count;
#[cfg(feature = "sprs")]
pub(crate) use plan::require_count;
#[cfg(feature = "recover")]
pub(crate) use plan::require_room;
pub(crate) use plan::zeros;
pub use product::Product;
#[cfg(feature = "sprs")]
pub(crate) use product::broadcast;
pub use separable::Separable;
pub use sum::Sum;

#[cfg(feature = "rayon")]
pub use crate::engine::with_pool;

//! Derivatives of `ndarray` arrays of any dimension.
//!
//! A [`Table`](crate::Table) along an axis is a [`LinearMap`], and so is whatever is built from those:
//!
//! | Map | Is |
//! |---|---|
//! | [`Separable`] | One table or none for each axis |
//! | [`Product`] | Several of those in turn, with fields of coefficients between them |
//! | [`Sum`] | A weighted sum of either |
//! | [`Components`] | Several sums of one array |
//!
//! [`Named`] and [`Isotropic`] build the maps of vector calculus, and the functions apply the common ones to real arrays. Each
//! reads its input once, a strip at a time, and makes no
//! temporary array. Spacings and vector components are listed in axis order, which is `(y, x)` for
//! an image. [`Sum::update`] and
//! [`Components::update`] hand their results to a closure while they are in cache, and [`Fields`] does so for several arrays.

mod adjoint;
mod axis;
mod calculus;
mod chain;
mod complex;
mod components;
mod contiguous;
mod crop;
mod diffusion;
pub(crate) mod element;
mod factor;
mod field;
mod fields;
mod holes;
mod isotropic;
mod magnitude;
mod map;
mod named;
pub(crate) mod plan;
mod product;
mod separable;
mod small;
mod sum;
mod update;

pub use calculus::{
    directional, directional_into, gradient, gradient_into, gradient_magnitude, gradient_magnitude_into,
    gradient_samples, hessian, hessian_into, laplacian, laplacian_into, smoothed_gradient, smoothed_gradient_into,
};
#[cfg(feature = "sprs")]
pub(crate) use chain::{Chain, broadcast};
pub use components::Components;
#[cfg(feature = "sprs")]
pub(crate) use diffusion::slope_correction;
pub use element::Element;
#[cfg(feature = "sprs")]
pub(crate) use element::element_count;
pub(crate) use element::{Results, zeros};
pub use field::{curl, curl_into, divergence, divergence_into};
pub use fields::{Fields, PreparedFields};
pub use holes::with_holes;
pub use isotropic::Isotropic;
pub use map::LinearMap;
pub use named::{Named, Term};
#[cfg(feature = "sprs")]
pub(crate) use plan::require_count;
pub use product::Product;
pub use separable::Separable;
pub use sum::Sum;

#[cfg(feature = "rayon")]
pub use crate::engine::with_pool;

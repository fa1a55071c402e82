//! The bottom layer: scalars, errors, and the schemes that errors name.

pub(crate) mod constant;
pub(crate) mod elementary;
mod error;
mod fixed;
#[allow(missing_docs, reason = "what lacks them is public only through `__internal`")]
mod float;
mod integer;
#[cfg(feature = "std")]
mod order;
#[cfg(feature = "std")]
mod roughness;
mod sample;
mod scheme;
mod width;

pub use error::Error;
#[cfg(feature = "ndarray")]
pub use error::Shape;
pub(crate) use error::attempt;
pub use fixed::Fixed;
pub(crate) use fixed::Integers;
pub use float::Float;
pub use float::{Floats, scale_f32, scale_f64};
pub use integer::Integer;
#[cfg(feature = "ndarray")]
pub use order::order_by;
#[cfg(feature = "std")]
pub use order::{median, ranked};
#[cfg(feature = "std")]
pub(crate) use roughness::{ROUGHNESS_WINDOW, roughness};
pub use sample::Sample;
pub(crate) use sample::SampleType;
#[cfg(feature = "ndarray")]
pub(crate) use sample::Sealed as SampleSealed;
pub use scheme::Scheme;
pub(crate) use width::{HAS_VECTORS, Width};

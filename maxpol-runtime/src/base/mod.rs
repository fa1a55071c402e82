//! The bottom layer: scalars, errors, and the schemes that errors name.

mod error;
mod fixed;
mod float;
mod integer;
#[cfg(feature = "std")]
mod order;
mod sample;
mod scheme;

pub use error::Error;
#[cfg(feature = "ndarray")]
pub use error::Shape;
pub(crate) use error::attempt;
pub use fixed::Fixed;
pub(crate) use fixed::Integers;
pub use float::Float;
pub(crate) use float::{Floats, scale_f32, scale_f64};
pub use integer::Integer;
#[cfg(feature = "ndarray")]
pub(crate) use order::order_by;
#[cfg(feature = "std")]
pub(crate) use order::{median, ranked};
pub use sample::Sample;
pub(crate) use sample::SampleType;
pub use scheme::Scheme;

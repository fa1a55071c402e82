//! Tables of derivative taps, and the loops that apply them. Programs use this crate through `maxpol` or
//! `maxpol-runtime`. It stands apart from surface recovery, so that it need not wait for that one's dependencies.
#![cfg_attr(not(feature = "std"), no_std)]
#![cfg_attr(docsrs, feature(doc_cfg))]

// Each group imports only from those above it.
mod base;

#[allow(missing_docs, reason = "it is public only through `__internal`")]
mod taps;

mod table;

#[cfg(feature = "std")]
pub mod doubt;

mod engine;

pub mod image;
mod slice;
#[cfg(feature = "sprs")]
pub mod sparse;
pub mod stream;
#[cfg(feature = "ndarray")]
pub mod tensor;

#[cfg(feature = "std")]
mod along;
#[cfg(feature = "std")]
pub mod smooth;

#[doc(hidden)]
#[path = "internal.rs"]
pub mod __internal;
#[cfg(all(test, feature = "ndarray"))]
mod tests;

#[cfg(feature = "std")]
pub use along::Table;
#[cfg(feature = "ndarray")]
pub use base::Shape;
pub use base::{Error, Fixed, Float, Integer, Sample, Scheme};
pub use engine::simd_level;
pub use image::recovery::{Modes, Recovery};
#[doc(hidden)]
pub use slice::generic as __macro;
pub use stream::{FixedStream, Stream};
#[cfg(feature = "ndarray")]
pub use table::Holes;
pub use table::{
    Block, Boundary, FixedKernel, FixedOperator, Halo, Kernel, KernelRef, Operator, OperatorRef, SbpOperator,
};
#[cfg(feature = "std")]
pub use table::{Irregular, OwnedOperator, OwnedTable, TableRef};
#[cfg(feature = "ndarray")]
pub use tensor::LinearMap;

#[cfg(feature = "ndarray")]
pub use ndarray;
#[cfg(feature = "num-complex")]
pub use num_complex;
#[cfg(feature = "sprs")]
pub use sprs;

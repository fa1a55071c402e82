//! The run-time half of `maxpol`: tables of derivative taps, and the loops that apply them.
//!
//! Most programs depend on `maxpol`, which re-exports this crate beside the `maxpol!` macro and
//! the manual. Depend on `maxpol-runtime` alone when a build script generates your tables.
//!
//! With no features the crate uses `core` only and never allocates.
//!
//! ```
//! use maxpol_runtime::Kernel;
//!
//! let slope = Kernel::<f64, 3>::new([-0.5, 0.0, 0.5], 1, 1.0)?;
//! let mut out = [0.0; 2];
//! slope.apply(&[0.0, 1.0, 4.0, 9.0], &mut out, 1.0)?;
//! assert_eq!(out, [2.0, 4.0]);
//! # Ok::<(), maxpol_runtime::Error>(())
//! ```
#![cfg_attr(not(feature = "std"), no_std)]
#![cfg_attr(docsrs, feature(doc_cfg))]

// Each group imports only from those above it, except that tables carry the loops of `engine::taps`.
mod base;

mod table;

mod engine;

pub mod image;
mod slice;
#[cfg(feature = "sprs")]
pub mod sparse;
pub mod stream;
#[cfg(feature = "ndarray")]
pub mod tensor;

#[cfg(feature = "recover")]
pub mod recover;
#[cfg(feature = "std")]
pub mod smooth;
#[cfg(feature = "recover")]
pub mod stitch;

#[cfg(all(test, feature = "ndarray"))]
mod tests;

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
pub use table::{Irregular, OwnedOperator};

#[cfg(feature = "ndarray")]
pub use ndarray;
#[cfg(feature = "num-complex")]
pub use num_complex;
#[cfg(feature = "sprs")]
pub use sprs;

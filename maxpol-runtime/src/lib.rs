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

mod apply;
mod band;
mod block;
mod boundary;
mod check;
mod error;
mod fixed;
mod float;
#[cfg(feature = "std")]
mod irregular;
mod kernel;
mod operator;
#[cfg(feature = "recover")]
pub mod recover;
mod row;
mod scheme;
mod simd;
#[cfg(feature = "sprs")]
mod sparse;
#[cfg(feature = "recover")]
pub mod stitch;
pub mod stream;
mod sweep;
#[cfg(feature = "ndarray")]
pub mod tensor;
#[cfg(feature = "ndarray")]
mod threads;
mod transpose;

pub use block::{Block, Halo};
pub use boundary::Boundary;
pub use error::Error;
#[cfg(feature = "ndarray")]
pub use error::Shape;
pub use fixed::{Fixed, FixedKernel};
pub use float::Float;
#[cfg(feature = "std")]
pub use irregular::Irregular;
pub use kernel::{Kernel, KernelRef};
pub use operator::{Operator, OperatorRef};
pub use scheme::Scheme;
pub use simd::simd_level;
pub use stream::{FixedStream, Stream};

#[cfg(feature = "ndarray")]
pub use ndarray;
#[cfg(feature = "sprs")]
pub use sprs;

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
#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]

#[doc(inline)]
pub use maxpol_core::*;
#[cfg(feature = "poisson")]
#[doc(inline)]
pub use maxpol_recover::poisson;
#[cfg(feature = "recover")]
#[doc(inline)]
pub use maxpol_recover::{recover, stitch};

//! Exact numerical differentiation, designed at compile time.
//!
//! [`maxpol!`] solves for a derivative kernel in rational arithmetic while your crate compiles,
//! and leaves a `const` table. At run time there are only tables and loops.
//!
//! ```
//! use maxpol::{Operator, maxpol};
//!
//! const D: Operator<f64, 5> = maxpol!(operator, order = 1, radius = 2);
//!
//! let cubes = [0.0, 1.0, 8.0, 27.0, 64.0, 125.0];
//! let mut slope = [0.0; 6];
//! D.apply(&cubes, &mut slope, 1.0)?;
//! assert!((slope[5] - 75.0).abs() < 1e-12); // exact on a cubic, even at the end
//! # Ok::<(), maxpol::Error>(())
//! ```
//!
//! **Start with the [guide](manual::guide).** The [manual] has a page for each job.
//!
//! | Feature | Adds |
//! |---|---|
//! | none | [`Kernel`], [`Operator`], [`Stream`], their fixed-point forms, [`image`] and [`Recovery`], with `core` alone |
//! | `std` (default) | SIMD, at a level chosen at run time; `Irregular`; the `smooth` module for noisy and uneven samples, and `doubt` for data that mislead |
//! | `num-complex` | `apply_complex`, with no need of `std` |
//! | `ndarray` | That, `Table::along`, `LinearMap` and the `tensor` module |
//! | `sprs` | `LinearMap::matrix`: sparse derivative matrices; and the `sparse` module, for boundary conditions |
//! | `rayon` | Threads for large arrays |
//! | `recover` | The `recover` and `stitch` modules |
//! | `poisson` | The `poisson` module: direct solves of Poisson's and Helmholtz's equations |
//! | `design` | The designer at run time, as the `design` module |
//! | `full` | All of these |
//! | `serde` | Serialising the survey of a mosaic, so that other processes can render it |
//! | `manual-pictures` | The pictures of the [manual], in `cargo doc` |
//! | `defmt` | `defmt::Format` for [`Error`] |
#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]

#[cfg(feature = "std")]
extern crate std;

#[cfg(feature = "design")]
pub mod design;
#[cfg(feature = "recover")]
pub mod recover;
pub mod tables;

#[doc(hidden)]
pub use maxpol_macros::{expand as __expand, expand_items as __expand_items};
#[doc(hidden)]
pub use maxpol_runtime::__macro;
#[cfg(feature = "num-complex")]
pub use maxpol_runtime::num_complex;
#[cfg(feature = "poisson")]
pub use maxpol_runtime::poisson;
#[cfg(feature = "recover")]
pub use maxpol_runtime::stitch;
pub use maxpol_runtime::{
    Block, Boundary, Error, Fixed, FixedKernel, FixedOperator, FixedStream, Float, Halo, Integer, Kernel, KernelRef,
    Modes, Operator, OperatorRef, Recovery, Sample, SbpOperator, Scheme, Stream, image, simd_level, stream,
};
#[cfg(feature = "ndarray")]
pub use maxpol_runtime::{Holes, LinearMap, Shape, ndarray, tensor};
#[cfg(feature = "std")]
pub use maxpol_runtime::{Irregular, OwnedOperator, OwnedTable, Table, TableRef, doubt, smooth};
#[cfg(feature = "sprs")]
pub use maxpol_runtime::{sparse, sprs};

#[doc = include_str!(concat!(env!("OUT_DIR"), "/macro.md"))]
#[macro_export]
macro_rules! maxpol {
    (# $($items:tt)*) => {
        $crate::__expand_items! { $crate, # $($items)* }
    };
    ($visibility:vis const $($items:tt)*) => {
        $crate::__expand_items! { $crate, $visibility const $($items)* }
    };
    ($visibility:vis static $($items:tt)*) => {
        $crate::__expand_items! { $crate, $visibility static $($items)* }
    };
    ($($arguments:tt)*) => {
        $crate::__expand!($crate, $($arguments)*)
    };
}

/// The manual. Start with the [guide](manual::guide); [`maxpol!`] has a page of its own.
///
/// Files that the pages name, such as examples and benchmarks, are in the project's repository.
#[cfg(all(doc, any(not(doctest), feature = "full")))]
pub mod manual {
    include!(concat!(env!("OUT_DIR"), "/manual.rs"));
}

/// Compiles and runs the README's samples.
#[cfg(all(doctest, feature = "full"))]
#[doc = include_str!("../README.md")]
struct Readme;

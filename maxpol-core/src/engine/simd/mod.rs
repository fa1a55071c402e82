//! SIMD: a token for each instruction set, and the dispatch that hands one to a loop.
//!
//! A loop is written once, generic over [`Simd`]. A general SIMD crate would take longer to build than all the
//! rest of a user's dependencies on this one, and its layers of wrappers would be compiled again for every table.

mod cpu;
mod dispatch;
#[cfg(all(test, simd = "x86"))]
mod emulated;
pub(super) mod hint;
#[cfg(simd = "neon")]
mod neon;
mod token;
#[cfg(not(simd = "none"))]
mod vector;
#[cfg(simd = "wasm")]
mod wasm;
#[cfg(simd = "x86")]
pub(super) mod x86;

pub(super) use cpu::Cpu;
#[cfg(all(test, feature = "ndarray"))]
pub(crate) use cpu::on_every_level;
pub use cpu::simd_level;
pub use dispatch::with_vectors;
#[cfg(feature = "ndarray")]
pub(crate) use dispatch::with_widest_vectors;
pub(super) use dispatch::{Task, Widths, dispatch};
#[cfg(feature = "std")]
pub(super) use token::MAX_LANES;
pub(super) use token::{Scalar, Simd, Value};

pub(super) use crate::base::{HAS_VECTORS, Width};

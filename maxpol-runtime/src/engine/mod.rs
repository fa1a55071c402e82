//! The loops. All of the crate's `unsafe` is here, and whatever this module exports is safe.
//!
//! From the inside out:
//!
//! | Module | Job |
//! |---|---|
//! | `row`, `fixed`, `cortex`, `thumb` | The formula for one output |
//! | `vector`, `level`, `neighbour`, `hint` | Vectors, the choice among them, their shifts, and hints |
//! | `course`, `bundle`, `stack`, `tile` | One row along a line, and a short or a long one down the columns of several |
//! | `run`, `specialise` | One row over many outputs; a copy of that loop for each table |
//! | `sweep`, `edge`, `listed` | A band along one axis: its interior and its ends |
//! | `line` | Sweeps over slices |
//! | `grid`, `tiling`, `fused` | Sums of sweeps over arrays, a strip at a time |
//! | `ring`, `constant` | A stream's window, and its set-up at compile time |
//! | `lagrange`, `fit` | Weights for uneven coordinates; a fit to one uneven window |
//! | `pair`, `star` | Smoothed gradients and Laplacians, each in one loop |
//!
//! A function gives `None` where its arguments do not fit together, which the front ends rule out.
#![allow(unsafe_code)]

/// Calls `$job.$method()` through a function that is not generic. Its loops are then compiled
/// once, in this crate, and not again in each crate that uses it.
macro_rules! compiled_once {
    ($job:expr => $Job:ident<$T:ident>.$method:ident() -> $Result:ty) => {{
        #[inline(never)]
        unsafe fn single(job: &$Job<'_, f32>) -> $Result {
            // SAFETY: the caller's promise.
            unsafe { job.$method() }
        }
        #[inline(never)]
        unsafe fn double(job: &$Job<'_, f64>) -> $Result {
            // SAFETY: the caller's promise.
            unsafe { job.$method() }
        }
        // `Float` is sealed, so the casts change only the name of the scalar.
        let job = core::ptr::from_ref($job);
        if $T::IS_SINGLE { single(&*job.cast()) } else { double(&*job.cast()) }
    }};
}

mod bundle;
mod constant;
#[cfg(all(target_arch = "arm", target_abi = "eabihf", target_os = "none", not(optimise_for_size)))]
mod cortex;
mod course;
#[cfg(feature = "std")]
mod edge;
#[cfg(all(test, feature = "std", any(target_arch = "x86", target_arch = "x86_64")))]
mod emulated;
mod fit;
mod fixed;
mod fused;
mod grid;
mod hint;
#[cfg(feature = "std")]
mod lagrange;
mod level;
mod line;
#[cfg(feature = "ndarray")]
mod listed;
#[cfg(feature = "std")]
mod memory;
mod neighbour;
#[cfg(feature = "ndarray")]
mod norm;
#[cfg(feature = "std")]
mod pair;
mod ring;
mod row;
mod run;
mod specialise;
mod stack;
#[cfg(feature = "std")]
mod star;
mod sweep;
#[cfg(feature = "std")]
pub(crate) mod threads;
#[cfg(short_thumb_loop)]
mod thumb;
mod tile;
mod tiling;
mod transfer;
mod vector;

pub(crate) use constant::{check_spacing, weights_of_steps};
pub(crate) use fit::{MAX_FIT_DEGREE, fitted_derivative};
pub(crate) use fused::Fused;
pub(crate) use grid::{Extent, Pass, Source, Target};
#[cfg(feature = "std")]
pub(crate) use lagrange::{Refusal, lagrange_rows};
#[cfg(all(test, feature = "ndarray"))]
pub(crate) use level::on_every_level;
pub use level::simd_level;
#[cfg(feature = "std")]
pub(crate) use level::with_vectors;
#[cfg(feature = "ndarray")]
pub(crate) use line::dense;
pub(crate) use line::{line, one_sided_line, transposed_line, windows};
#[cfg(feature = "std")]
pub(crate) use memory::advise_huge_pages;
#[cfg(feature = "std")]
pub(crate) use memory::zeroed;
pub(crate) use ring::Ring;
pub(crate) use row::{band_output, one_window};
pub(crate) use specialise::{own_loop, short_loop};
pub(crate) use tiling::Term;

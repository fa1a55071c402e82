//! From a large job down to the loops. Each level asks the planner, and runs what it is told.
//!
//! ```text
//! ArrayJob     sums of terms, each a product of passes    nd/array.rs    plan::Tiling
//!   slab       one thread's part                          nd/strips.rs   fused::run -> plan::fusion
//!   strip      a part of that which stays in cache        nd/strips.rs   Walk::strip -> nd/pass.rs
//! Sweep        one pass, on (lines, axis, columns)        nd/sweep.rs    plan::interior, plan::edge_rows, plan::end
//! Correlation  the interior taps, on lines of windows     kernels/run.rs plan::correlation
//! ```
//!
//! A slice, or one pass over a small contiguous array, enters at `nd/slices.rs`, below the slabs. So do images without `std`,
//! which `image/rows.rs` takes a piece of a row at a time, because the strips would cost 20 KB more of flash.
//!
//! | Module | Job |
//! |---|---|
//! | `array`, `slices` | The safe functions: they borrow the memory, and so make valid jobs |
//! | `strips`, `fused` | One slab of an array job: term by term in strips, or in one loop |
//! | `update` | Hands a strip of the sums, and of further arrays, to the caller's function |
//! | `interleaved` | The same for a Laplacian of large arrays, in short runs |
//! | `pass` | One pass over a box of any rank, as sweeps |
//! | `sweep`, `ends`, `padded`, `tiles` | One sweep: its interior as correlations, and its ends |
//! | `boxes`, `gather`, `buffers` | Walking over boxes, copying them, and a worker's scratch |

mod array;
mod boxes;
mod buffers;
mod ends;
#[cfg(feature = "std")]
mod fused;
mod gather;
#[cfg(feature = "ndarray")]
mod interleaved;
#[cfg(feature = "std")]
mod padded;
mod pass;
mod slices;
mod strips;
mod sweep;
mod tiles;
#[cfg(feature = "ndarray")]
mod update;

pub(crate) use array::Failure;
#[cfg(feature = "ndarray")]
pub(crate) use array::Workspace;
#[cfg(feature = "num-complex")]
pub(crate) use slices::dense;
pub use slices::windows;
pub(crate) use slices::{compact_windows, line, one_sided_line, transposed_line};

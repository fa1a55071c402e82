//! From a large job down to the loops. Each level asks the planner, and runs what it is told.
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

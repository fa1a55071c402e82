//! From a large job down to the loops. Each level asks the planner, and runs what it is told.
//!
//! | Module | Job |
//! |---|---|
//! | `array`, `slices` | The safe functions: they borrow the memory, and so make valid jobs |
//! | `strips`, `fused` | One slab of an array job: term by term in strips, or in one loop |
//! | `pass` | One pass over a box of any rank, as sweeps |
//! | `sweep`, `ends`, `tiles` | One sweep: its interior as correlations, and its ends |
//! | `boxes`, `gather`, `norm` | Walking over boxes, copying them, and the lengths of vectors |

mod array;
mod boxes;
mod ends;
#[cfg(feature = "std")]
mod fused;
mod gather;
#[cfg(feature = "ndarray")]
mod norm;
mod pass;
mod slices;
mod strips;
mod sweep;
mod tiles;

pub(crate) use array::Failure;
#[cfg(feature = "ndarray")]
pub(crate) use slices::dense;
pub(crate) use slices::{compact_windows, line, one_sided_line, transposed_line, windows};

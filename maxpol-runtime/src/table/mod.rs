//! Tables of taps, their checks, and which samples each output reads.
//!
//! Nothing here runs a loop over a signal. The public constructors, which attach a table's loop,
//! and the methods that apply it, are with the front ends.

mod band;
mod block;
mod boundary;
mod boundary_map;
pub(crate) mod check;
mod columns;
mod fixed;
#[cfg(feature = "std")]
mod irregular;
mod kernel;
#[cfg(feature = "ndarray")]
mod listing;
mod operator;
mod row;
mod transpose;

pub(crate) use band::Band;
#[cfg(feature = "std")]
pub(crate) use band::Edges;
#[cfg(feature = "ndarray")]
pub(crate) use band::Stencil;
pub(crate) use block::Part;
pub use block::{Block, Halo};
pub use boundary::Boundary;
pub(crate) use columns::{Corners, FEWEST_TAPS_FOR_COLUMNS};
pub use fixed::FixedKernel;
pub(crate) use fixed::Summation;
#[cfg(feature = "std")]
pub use irregular::Irregular;
pub use kernel::{Kernel, KernelRef};
#[cfg(feature = "ndarray")]
pub(crate) use listing::{DenseCorner, Listing};
#[cfg(feature = "recover")]
pub(crate) use operator::OwnedOperator;
pub use operator::{Operator, OperatorRef};
pub(crate) use row::{Form, LoopHandle, Row};
#[cfg(feature = "ndarray")]
pub(crate) use transpose::Transposed;

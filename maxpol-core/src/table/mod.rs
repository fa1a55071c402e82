//! Tables of taps, their checks, and which samples each output reads.
//!
//! Nothing here runs a loop over a signal. The public constructors, which attach a table's loop,
//! and the methods that apply it, are with the front ends.

mod alpha_beta;
#[cfg(feature = "std")]
mod any;
#[allow(missing_docs, reason = "what lacks them is public only through `__internal`")]
mod band;
#[allow(missing_docs, reason = "what lacks them is public only through `__internal`")]
mod block;
mod boundary;
mod by_parts;
pub(crate) mod check;
mod edge_rows;
mod figures;
mod fixed;
mod fixed_operator;
#[cfg(feature = "ndarray")]
mod holes;
#[cfg(feature = "std")]
mod irregular;
mod kernel;
#[cfg(feature = "ndarray")]
mod norm;
mod operator;
#[cfg(feature = "std")]
pub(crate) mod polynomial;
#[cfg(feature = "ndarray")]
mod runs;
#[cfg(feature = "ndarray")]
mod sparse_rows;
#[allow(missing_docs, reason = "what lacks them is public only through `__internal`")]
mod transpose;

pub use alpha_beta::AlphaBeta;
#[cfg(feature = "std")]
pub use any::{OwnedTable, TableRef};
pub use band::Band;
#[cfg(feature = "std")]
pub use band::Edges;
#[cfg(feature = "ndarray")]
pub use band::Stencil;
pub use block::Part;
pub use block::{Block, Halo};
pub use boundary::Boundary;
pub use by_parts::SbpOperator;
pub(crate) use edge_rows::{EdgeRows, MIN_TAPS_FOR_COLUMNS};
pub use fixed::FixedKernel;
pub(crate) use fixed::Summation;
pub use fixed_operator::FixedOperator;
pub(crate) use fixed_operator::FixedWindow;
#[cfg(feature = "ndarray")]
pub use holes::Holes;
#[cfg(feature = "ndarray")]
pub(crate) use holes::Refit;
#[cfg(feature = "std")]
pub use irregular::Irregular;
pub(crate) use kernel::Facts as KernelFacts;
pub use kernel::{Kernel, KernelRef};
#[cfg(feature = "std")]
pub use operator::OwnedOperator;
pub use operator::{Operator, OperatorRef, Stored};
#[cfg(feature = "ndarray")]
pub(crate) use runs::RunRows;
#[cfg(feature = "ndarray")]
pub use transpose::Transposed;

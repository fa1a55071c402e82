//! The loops. Each runs the strategy that it is given, and never hands its job to another. Within that it may suit
//! itself to the job, as by joining adjacent lines.
//!
//! A loop moves along a line in *steps* of `U` vectors, whose sums are independent and so hide each other's latency.
//! Its last step overlaps the one before, so no loop has a scalar remainder.

mod compiled;
pub(super) mod copy;
mod edge_rows;
mod general;
mod horizontal;
#[cfg(feature = "std")]
pub(super) mod laplacian;
mod lines;
mod run;
#[cfg(feature = "std")]
pub(super) mod short_line;
#[cfg(feature = "std")]
pub(super) mod sobel;
#[cfg(feature = "ndarray")]
pub(super) mod sparse_rows;
#[cfg(feature = "std")]
pub(super) mod uneven;
mod vertical;

pub use compiled::run_time_loops;
pub(crate) use compiled::{kernel_loops, operator_loops};
pub(super) use run::{run_correlation, run_edge_rows};

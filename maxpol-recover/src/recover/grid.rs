//! What a plan hands to its solver.

use super::error::Error;
use super::method::Method;

/// What both solvers need to know about a problem.
#[derive(Clone, Debug)]
pub(super) struct Grid {
    pub(super) method: Method,
    pub(super) shape: [usize; 2],
    /// Relative to the smaller spacing, so that the solvers see numbers near one.
    pub(super) spacing: [f64; 2],
    pub(super) periodic: [bool; 2],
}

/// Reports the fraction of a solve that is done, and fails if the caller cancels.
pub(crate) type Progress<'a> = &'a mut dyn FnMut(f64) -> Result<(), Error>;

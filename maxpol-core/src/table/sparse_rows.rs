//! Rows of a matrix that follow no pattern, in compressed sparse row form.

use core::ops::Range;

/// The `(position, weight)` terms of every output outside `interior`.
#[derive(Debug)]
pub struct SparseRows<T> {
    pub(super) interior: Range<usize>,
    /// How far from its own index an output reads. Unless it wraps, one that is within a window of
    /// an end may read up to that end as well.
    pub(super) reach: usize,
    /// Whether positions outside the axis occur, and wrap around it.
    pub(super) wraps: bool,
    pub(super) starts: Vec<usize>,
    pub(super) terms: Vec<(isize, T)>,
}

impl<T> SparseRows<T> {
    /// Gives `None` for an output of the interior.
    pub(crate) fn terms(&self, output: usize) -> Option<&[(isize, T)]> {
        (!self.interior.contains(&output)).then_some(())?;
        let index = if output < self.interior.start { output } else { output - self.interior.len() };
        self.terms.get(*self.starts.get(index)?..*self.starts.get(index + 1)?)
    }
}

//! What a caller can set for one solve.

use std::fmt;
use std::ops::ControlFlow;

use ndarray::ArrayRef2;

use super::error::Error;

/// The options of [`Plan::solve_with`](super::Plan::solve_with).
///
/// A whole rectangle is solved directly, so the tolerance and the start matter only with a mask, holes
/// or weights.
#[must_use]
pub struct Options<'a, T> {
    pub(super) tolerance: Option<f64>,
    pub(super) start: Option<&'a ArrayRef2<T>>,
    pub(super) watcher: Watcher<'a>,
}

impl<'a, T> Options<'a, T> {
    /// The default tolerance, a flat start and no reports.
    pub fn new() -> Self {
        Self { tolerance: None, start: None, watcher: Watcher::default() }
    }

    /// Stops once the estimated error of every height is below this share of the largest, counted from
    /// their mean. Each tenfold costs about two steps.
    ///
    /// The default is 5e-13 for each pixel of the longer side, kept between 1e-11 and 1e-8. Where rounding keeps it out
    /// of reach, 1e-7 is accepted.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Starts from these heights, such as those of the frame before. Any that are not finite count as zero.
    pub fn start(self, heights: &'a ArrayRef2<T>) -> Self {
        Self { start: Some(heights), ..self }
    }

    /// Calls `progress` with the fraction done, after each step. If it breaks, the solve ends with
    /// [`Error::Cancelled`].
    pub fn progress(self, progress: impl FnMut(f64) -> ControlFlow<()> + 'a) -> Self {
        Self { watcher: Watcher::new(progress), ..self }
    }
}

impl<T> Default for Options<'_, T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> fmt::Debug for Options<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options").field("tolerance", &self.tolerance).finish_non_exhaustive()
    }
}

/// A caller's function for progress, if there is one, and the most that it has been told.
#[derive(Default)]
pub(super) struct Watcher<'a>(Option<Box<dyn FnMut(f64) -> ControlFlow<()> + 'a>>, f64);

impl<'a> Watcher<'a> {
    pub(super) fn new(progress: impl FnMut(f64) -> ControlFlow<()> + 'a) -> Self {
        Self(Some(Box::new(progress)), 0.0)
    }

    /// The fraction that the caller sees never falls.
    pub(super) fn report(&mut self, done: f64) -> Result<(), Error> {
        self.1 = self.1.max(done);
        match self.0.as_mut().map(|progress| progress(self.1)) {
            Some(ControlFlow::Break(())) => Err(Error::Cancelled),
            _ => Ok(()),
        }
    }
}

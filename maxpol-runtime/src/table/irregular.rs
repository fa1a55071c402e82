//! Fullband weights for coordinates that are known only at run time.

use super::band::{Edges, Stencil};
use crate::base::{Float, Scheme};
use crate::engine::taps::{Form, LoopHandle};

/// A derivative on unevenly spaced coordinates. The weights are computed once, and then serve
/// any number of signals or lanes.
///
/// Output `i` is the derivative, at coordinate `i`, of the polynomial through the
/// `2 * radius + 1` samples around it. The window slides inside at the ends.
///
/// ```
/// # use maxpol_runtime::Irregular;
/// let slope = Irregular::<f64>::new(&[0.0, 1.0, 3.0, 4.0], 1, 1)?;
/// let mut out = [0.0; 4];
/// slope.apply(&[0.0, 1.0, 9.0, 16.0], &mut out)?;
/// assert!((out[2] - 6.0).abs() < 1e-14);
/// # Ok::<(), maxpol_runtime::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Irregular<T> {
    rows: Vec<T>,
    taps: usize,
    order: usize,
}

impl<T: Float> Irregular<T> {
    /// `rows` has `taps` finite weights for each of at least `taps` coordinates.
    pub(crate) fn checked(rows: Vec<T>, taps: usize, order: usize) -> Self {
        Self { rows, taps, order }
    }

    /// The derivative order.
    pub fn order(&self) -> usize {
        self.order
    }

    /// The weights of each output, earliest sample of its window first.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[T]> {
        self.rows.chunks_exact(self.taps)
    }

    pub(crate) fn stencil(&self) -> Stencil<'_, T> {
        Stencil {
            interior: &self.rows[..self.taps],
            form: Form::unfolded(self.order),
            handle: LoopHandle::NONE,
            order: self.order,
            scheme: Scheme::Centered,
            edges: Edges::Irregular(&self.rows),
        }
    }
}

//! Weights for coordinates that are known only at run time.

use super::band::{Edges, Stencil};
use crate::base::{Float, Scheme};
use crate::engine::taps::{Form, LoopHandle};

/// A derivative on unevenly spaced coordinates. The weights are computed once, and then serve
/// any number of signals or lanes.
///
/// Output `i` is the derivative, at coordinate `i`, of the polynomial through the
/// `2 * radius + 1` samples around it. The window slides inside at the ends. For lowpass, staggered
/// and causal weights, see [`LocalFit::weights`](crate::smooth::LocalFit::weights).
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
    /// The number of coordinates.
    len: usize,
    /// How many samples before its own index the window of an output starts, unless it has slid.
    lead: usize,
}

impl<T: Float> Irregular<T> {
    /// `rows` has `taps` finite weights for each output. There are at least `taps` coordinates, `lead` is below `taps`,
    /// and the outputs take every window.
    pub(crate) fn checked(rows: Vec<T>, order: usize, [taps, lead]: [usize; 2], len: usize) -> Self {
        Self { rows, taps, order, len, lead }
    }

    /// The derivative order.
    pub fn order(&self) -> usize {
        self.order
    }

    /// The weights of each output, earliest sample of its window first.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[T]> {
        self.rows.chunks_exact(self.taps)
    }

    /// The number of coordinates.
    #[cfg(feature = "sprs")]
    pub(crate) fn samples(&self) -> usize {
        self.len
    }

    pub(crate) fn stencil(&self) -> Stencil<'_, T> {
        Stencil {
            interior: &self.rows[..self.taps],
            form: Form::unfolded(self.order),
            handle: LoopHandle::NONE,
            order: self.order,
            scheme: Scheme::Centered,
            edges: Edges::Irregular { rows: &self.rows, len: self.len },
            shift: self.lead as isize - (self.taps / 2) as isize,
            margin: 0,
        }
    }
}

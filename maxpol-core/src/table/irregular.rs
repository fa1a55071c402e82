//! Weights for coordinates that are known only at run time.

use super::band::{Edges, Stencil};
#[cfg(feature = "ndarray")]
use super::holes::{Refit, Rule};
use crate::base::{Error, Float, Scheme};
use crate::taps::{Form, LoopHandle};

/// A derivative on unevenly spaced coordinates. The weights are computed once, and then serve
/// any number of signals or lanes.
///
/// Output `i` is the derivative, at coordinate `i`, of the polynomial through the
/// `2 * radius + 1` samples around it. The window slides inside at the ends. For lowpass, staggered,
/// causal and periodic weights, and those that stop at holes, see [`LocalFit::weights`](crate::smooth::LocalFit::weights).
///
/// ```
/// # use maxpol_core::Irregular;
/// let slope = Irregular::<f64>::new(&[0.0, 1.0, 3.0, 4.0], 1, 1)?;
/// let mut out = [0.0; 4];
/// slope.apply(&[0.0, 1.0, 9.0, 16.0], &mut out)?;
/// assert!((out[2] - 6.0).abs() < 1e-14);
/// # Ok::<(), maxpol_core::Error>(())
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
    wraps: bool,
    #[cfg(feature = "ndarray")]
    refit: Option<Refit>,
}

impl<T: Float> Irregular<T> {
    /// `rows` has `taps` finite weights for each output. There are at least `taps` coordinates, `lead` is below `taps`,
    /// and the outputs take every window.
    pub(crate) fn checked(rows: Vec<T>, order: usize, [taps, lead]: [usize; 2], len: usize) -> Self {
        Self {
            rows,
            taps,
            order,
            len,
            lead,
            wraps: false,
            #[cfg(feature = "ndarray")]
            refit: None,
        }
    }

    /// The same rows, which are at least `taps`, as those of a periodic axis with one sample for each.
    pub(crate) fn periodic(self) -> Self {
        Self { len: self.rows.len() / self.taps, lead: self.taps / 2, wraps: true, ..self }
    }

    /// The weights that stop at holes. They are centered, and `refit` has a time for each sample.
    #[cfg(feature = "ndarray")]
    pub(crate) fn with_refit(self, refit: Option<Refit>) -> Self {
        Self { refit, ..self }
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

    #[doc(hidden)]
    pub fn stencil(&self) -> Stencil<'_, T> {
        let edges = Edges::Irregular { rows: &self.rows, len: self.len, wraps: self.wraps };
        let loops = (Form::unfolded(self.order), LoopHandle::NONE);
        Stencil {
            shift: self.lead as isize - (self.taps / 2) as isize,
            #[cfg(feature = "ndarray")]
            holes: self.refit.as_ref().map(Rule::Uneven),
            ..Stencil::new(&self.rows[..self.taps], loops, self.order, Scheme::Centered, edges)
        }
    }
}

impl Irregular<f64> {
    /// The same weights, rounded for `f32` samples.
    ///
    /// # Errors
    /// If the spacing of the coordinates puts a row outside the range of `f32`.
    pub fn to_single(&self) -> Result<Irregular<f32>, Error> {
        let mut sizes = self.rows().map(|row| row.iter().fold(0.0_f64, |size, tap| size.max(tap.abs())));
        if let Some(size) = sizes.find(|&size| !(size as f32).is_normal()) {
            return Err(Error::Spacing { spacing: size.powf(-1.0 / self.order.max(1) as f64), order: self.order });
        }
        let rows = self.rows.iter().map(|&tap| tap as f32).collect();
        Ok(Irregular {
            wraps: self.wraps,
            #[cfg(feature = "ndarray")]
            refit: self.refit.clone(),
            ..Irregular::checked(rows, self.order, [self.taps, self.lead], self.len)
        })
    }
}

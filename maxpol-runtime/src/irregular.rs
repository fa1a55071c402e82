//! Fullband weights for coordinates that are known only at run time.

#[cfg(feature = "ndarray")]
use ndarray::{Array, ArrayRef, Axis, Dimension};

use crate::band::{Band, Edges, Stencil};
use crate::row::Form;
use crate::sweep::Sweep;
#[cfg(feature = "ndarray")]
use crate::tensor::Separable;
use crate::{Block, Error, Float, Halo, Scheme};

const MAX_RADIUS: usize = 64;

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
    /// Computes the weights for strictly rising or strictly falling `coordinates`. These are
    /// `f64` whatever the samples are, so that time stamps keep their precision.
    ///
    /// # Errors
    /// If a coordinate is out of order or not finite (the error gives its index), `radius` is
    /// outside `1..=64`, `order` exceeds `2 * radius`, there are too few coordinates, or their
    /// spacing puts the weights outside the range of `T`.
    pub fn new(coordinates: &[f64], order: usize, radius: usize) -> Result<Self, Error> {
        if !(1..=MAX_RADIUS).contains(&radius) {
            return Err(Error::Radius { radius, max: MAX_RADIUS });
        }
        let (len, taps) = (coordinates.len(), 2 * radius + 1);
        if order >= taps {
            return Err(Error::Order { order, taps });
        }
        check_monotonic(coordinates)?;
        if len < taps {
            return Err(Error::too_short(len, taps));
        }
        let mut rows = Vec::new();
        rows.try_reserve_exact(len.saturating_mul(taps)).map_err(|_| Error::TooLarge)?;
        let mut derivatives = vec![0.0; order + 1];
        for (index, &at) in coordinates.iter().enumerate() {
            let window = &coordinates[index.saturating_sub(radius).min(len - taps)..][..taps];
            let spacing = (window[taps - 1] - window[0]) / (taps - 1) as f64;
            T::scale_for(T::from_f64(spacing), order)?;
            for node in 0..taps {
                let weight = T::from_f64(lagrange_derivative(window, node, at, &mut derivatives));
                if !weight.into().is_finite() {
                    return Err(Error::Spacing { spacing, order });
                }
                rows.push(weight);
            }
        }
        Ok(Self { rows, taps, order })
    }

    /// The derivative order.
    pub fn order(&self) -> usize {
        self.order
    }

    /// The weights of each output, earliest sample of its window first.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[T]> {
        self.rows.chunks_exact(self.taps)
    }

    /// Differentiates one signal.
    ///
    /// # Errors
    /// Unless `signal` and `out` both have one value per coordinate.
    pub fn apply(&self, signal: &[T], out: &mut [T]) -> Result<(), Error> {
        Sweep::whole(self.band(signal.len())?).apply_line(signal, out)
    }

    /// Multiplies by the transpose of the matrix that [`apply`](Self::apply) stands for.
    ///
    /// # Errors
    /// As [`apply`](Self::apply).
    pub fn apply_transpose(&self, values: &[T], out: &mut [T]) -> Result<(), Error> {
        self.band(out.len())?.transpose_line(values, out)
    }

    /// How many samples `block` needs on either side of its own.
    ///
    /// # Errors
    /// If the block is empty or leaves the axis, or the axis is not as long as the coordinates.
    pub fn halo(&self, block: &Block) -> Result<Halo, Error> {
        block.halo(self.band(block.axis_len())?)
    }

    /// Computes the outputs of `block` from its samples and exactly its [`halo`](Self::halo).
    ///
    /// # Errors
    /// As [`halo`](Self::halo), and if a slice has another length.
    pub fn apply_block(&self, samples: &[T], out: &mut [T], block: &Block) -> Result<(), Error> {
        block.sweep(self.band(block.axis_len())?)?.apply_line(samples, out)
    }

    /// Differentiates any array or view along `axis`.
    ///
    /// # Errors
    /// If the axis is missing, or does not have one sample per coordinate.
    #[cfg(feature = "ndarray")]
    pub fn apply_axis<D: Dimension>(&self, array: &ArrayRef<T, D>, axis: Axis) -> Result<Array<T, D>, Error> {
        Separable::new().irregular(axis, self).apply(array)
    }

    /// As [`apply_axis`](Self::apply_axis), into an array or view of any layout.
    ///
    /// # Errors
    /// As [`apply_axis`](Self::apply_axis), and if `out` has the wrong shape.
    #[cfg(feature = "ndarray")]
    pub fn apply_axis_into<D: Dimension>(
        &self,
        array: &ArrayRef<T, D>,
        out: &mut ArrayRef<T, D>,
        axis: Axis,
    ) -> Result<(), Error> {
        Separable::new().irregular(axis, self).apply_into(array, out)
    }

    /// The sparse matrix.
    ///
    /// # Errors
    /// If it does not fit in memory.
    #[cfg(feature = "sprs")]
    pub fn to_csr(&self) -> Result<sprs::CsMat<T>, Error> {
        Separable::new().irregular(Axis(0), self).to_csr(&[self.rows().len()])
    }

    fn band(&self, len: usize) -> Result<Band<'_, T>, Error> {
        self.stencil().fit(len, T::UNIT)
    }

    pub(crate) fn stencil(&self) -> Stencil<'_, T> {
        Stencil {
            interior: &self.rows[..self.taps],
            form: Form::unfolded(self.order),
            order: self.order,
            scheme: Scheme::Centered,
            edges: Edges::Irregular(&self.rows),
        }
    }
}

fn check_monotonic(coordinates: &[f64]) -> Result<(), Error> {
    let rising = coordinates.get(1) > coordinates.first();
    let mut previous = f64::NAN;
    for (index, &value) in coordinates.iter().enumerate() {
        let continues = index == 0 || if rising { value > previous } else { value < previous };
        if !(value.is_finite() && continues) {
            return Err(Error::NotMonotonic { index, value, previous });
        }
        previous = value;
    }
    Ok(())
}

/// The highest derivative that `derivatives` has room for, at `at`, of the Lagrange polynomial
/// that is one at `nodes[node]`.
///
/// The linear factors are multiplied in one at a time by Leibniz's rule. Only differences of
/// coordinates appear, so a large common offset costs no accuracy.
fn lagrange_derivative(nodes: &[f64], node: usize, at: f64, derivatives: &mut [f64]) -> f64 {
    derivatives.fill(0.0);
    derivatives[0] = 1.0;
    for (_, &root) in nodes.iter().enumerate().filter(|(other, _)| *other != node) {
        let (value, gap) = (at - root, nodes[node] - root);
        for order in (1..derivatives.len()).rev() {
            derivatives[order] = (derivatives[order] * value + derivatives[order - 1] * order as f64) / gap;
        }
        derivatives[0] *= value / gap;
    }
    derivatives[derivatives.len() - 1]
}

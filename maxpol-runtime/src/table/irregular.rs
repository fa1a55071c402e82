//! Fullband weights for coordinates that are known only at run time.

use super::band::{Edges, Stencil};
use super::row::{Form, LoopHandle};
use crate::base::{Error, Float, Scheme};

const MAX_RADIUS: usize = 64;

/// Outputs whose weights are computed side by side, so that the arithmetic vectorises.
const BATCH: usize = 64;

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
    /// Checks the arguments, and fills the table that `allocate` gives for a number of weights.
    pub(crate) fn solve(
        coordinates: &[f64],
        order: usize,
        radius: usize,
        allocate: impl FnOnce(usize) -> Option<Vec<T>>,
    ) -> Result<Self, Error> {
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
        let mut rows = allocate(len.saturating_mul(taps)).ok_or(Error::TooLarge)?;
        let mut derivatives = vec![[0.0; BATCH]; order.max(1)];
        let mut output = 0;
        while output < len {
            // Only interior outputs have the same place in their windows, and can share a batch.
            let start = output.saturating_sub(radius).min(len - taps);
            let count = if output - start == radius { BATCH.min(len - radius - output) } else { 1 };
            let windows =
                Windows { coordinates: &coordinates[start..][..count + taps - 1], count, own: output - start };
            windows.write_rows(order, &mut derivatives, &mut rows[output * taps..][..count * taps])?;
            output += count;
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

    pub(crate) fn stencil(&self) -> Stencil<'_, T> {
        Stencil {
            interior: &self.rows[..self.taps],
            form: Form::unfolded(self.order),
            handle: LoopHandle::GENERAL,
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

/// `count` consecutive windows, each evaluated at its node `own`.
struct Windows<'a> {
    coordinates: &'a [f64],
    count: usize,
    own: usize,
}

impl Windows<'_> {
    fn taps(&self) -> usize {
        self.coordinates.len() + 1 - self.count
    }

    /// That node's coordinate in each window.
    fn node(&self, node: usize) -> &[f64] {
        &self.coordinates[node..][..self.count]
    }

    fn write_rows<T: Float>(
        &self,
        order: usize,
        derivatives: &mut [[f64; BATCH]],
        rows: &mut [T],
    ) -> Result<(), Error> {
        let taps = self.taps();
        let spans = || self.node(taps - 1).iter().zip(self.node(0)).map(|(last, first)| last - first);
        let extremes = |(least, most): (f64, f64), span: f64| {
            (if span < least { span } else { least }, if span > most { span } else { most })
        };
        let (least, most) = spans().fold((f64::INFINITY, f64::NEG_INFINITY), extremes);
        for span in [least, most] {
            T::scale_for(T::from_f64(span / (taps - 1) as f64), order)?;
        }
        // A row sums to one or to zero, which settles the weight of the node that it is taken at.
        let mut own = [if order == 0 { 1.0 } else { 0.0 }; BATCH];
        for node in (0..taps).filter(|node| order > 0 && *node != self.own) {
            let weights = self.lagrange_derivative(node, derivatives);
            own.iter_mut().zip(weights).for_each(|(own, weight)| *own -= weight);
            rows.chunks_exact_mut(taps).zip(weights).for_each(|(row, &weight)| row[node] = T::from_f64(weight));
        }
        rows.chunks_exact_mut(taps).zip(own).for_each(|(row, weight)| row[self.own] = T::from_f64(weight));

        // Zero times a weight is zero unless that is infinite or NaN; without a branch this vectorises.
        let is_finite = |weights: &[T]| weights.iter().fold(true, |all, &weight| all & (weight * T::NIL == T::NIL));
        if is_finite(rows) {
            return Ok(());
        }
        let span = rows.chunks_exact(taps).zip(spans()).find(|(row, _)| !is_finite(row)).map_or(least, |pair| pair.1);
        Err(Error::Spacing { spacing: span / (taps - 1) as f64, order })
    }

    /// Derivative `derivatives.len()`, at the node `own`, of each Lagrange polynomial that is one at `node`.
    ///
    /// The linear factors are multiplied in one at a time by Leibniz's rule. Only differences of
    /// coordinates appear, so a large common offset costs no accuracy. The factor that vanishes at
    /// `own` comes last, and only raises the order by one.
    fn lagrange_derivative<'d>(&self, node: usize, derivatives: &'d mut [[f64; BATCH]]) -> &'d [f64] {
        let (at, peak, count) = (self.node(self.own), self.node(node), self.count);
        for (order, lanes) in derivatives.iter_mut().enumerate() {
            lanes[..count].fill(if order == 0 { 1.0 } else { 0.0 });
        }
        for root in (0..self.taps()).filter(|root| ![node, self.own].contains(root)).map(|root| self.node(root)) {
            for order in (1..derivatives.len()).rev() {
                let (lower, higher) = derivatives.split_at_mut(order);
                let (lower, lanes) = (&lower[order - 1][..count], &mut higher[0][..count]);
                for i in 0..count {
                    lanes[i] = (lanes[i] * (at[i] - root[i]) + lower[i] * order as f64) / (peak[i] - root[i]);
                }
            }
            let values = &mut derivatives[0][..count];
            for i in 0..count {
                values[i] *= (at[i] - root[i]) / (peak[i] - root[i]);
            }
        }
        let order = derivatives.len();
        let weights = &mut derivatives[order - 1][..count];
        for i in 0..count {
            weights[i] *= order as f64 / (peak[i] - at[i]);
        }
        weights
    }
}

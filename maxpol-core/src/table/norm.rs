//! A guaranteed bound on the 2-norm of a band.
//!
//! The norm of `D` is below `b` exactly if `b^2 I - D' D` has a Cholesky factor, so bisection finds it. That matrix is
//! banded, apart from the corners that a periodic axis adds, and the factor stays within its envelope.

use super::band::Band;
use crate::base::{Error, Float};

/// The bisection ends when its squared bounds are this close.
const TOLERANCE: f64 = 1e-3;
/// Far above the rounding of the factorisation, and of the result to `f32`.
const SAFETY: f64 = 1e-6;

impl<T: Float> Band<'_, T> {
    /// At least the largest singular value, and within 0.1% of it. The time is linear in the axis's length.
    pub(crate) fn norm_bound(&self) -> Result<f64, Error> {
        // An axis that is too long is refused before any time goes into it.
        Vec::<f64>::new().try_reserve_exact(self.len.saturating_mul(2 * self.taps())).map_err(|_| Error::TooLarge)?;
        let entries = || (0..self.outputs).flat_map(|output| self.terms(output)).map(|term| term.1.into().abs());
        // In units of the largest entry, no square overflows.
        let unit = entries().fold(0.0, f64::max);
        if unit == 0.0 || unit.is_infinite() {
            return Ok(unit);
        }
        let gram = Envelope::gram(self, unit)?;
        let (mut low, mut high) = gram.eigenvalue_bounds();
        let mut factor = zeros(gram.values.len())?;
        while low > 0.0 && high > low * (1.0 + TOLERANCE) {
            let middle = (low * high).sqrt();
            *if gram.is_below(middle, &mut factor) { &mut high } else { &mut low } = middle;
        }
        Ok(unit * high.sqrt() * (1.0 + SAFETY))
    }
}

fn zeros<V: Clone + Default>(count: usize) -> Result<Vec<V>, Error> {
    let mut values = Vec::new();
    values.try_reserve_exact(count).map_err(|_| Error::TooLarge)?;
    values.resize(count, V::default());
    Ok(values)
}

/// The lower triangle of a symmetric matrix: each row from its first entry to the diagonal.
struct Envelope {
    /// Where each row starts among the values, and where the last one ends.
    starts: Vec<usize>,
    values: Vec<f64>,
}

impl Envelope {
    /// `D' D`, with `D` in multiples of `unit`.
    fn gram<T: Float>(band: &Band<'_, T>, unit: f64) -> Result<Self, Error> {
        let mut starts: Vec<usize> = zeros(band.len + 1)?;
        // First the length of each row, less its diagonal.
        for output in 0..band.outputs {
            let first = band.terms(output).map(|term| term.0).min().unwrap_or(0);
            band.terms(output).for_each(|(sample, _)| starts[sample + 1] = starts[sample + 1].max(sample - first));
        }
        for row in 0..band.len {
            starts[row + 1] = starts[row].checked_add(starts[row + 1] + 1).ok_or(Error::TooLarge)?;
        }
        let (mut values, mut terms): (Vec<f64>, Vec<(usize, f64)>) = (zeros(starts[band.len])?, Vec::new());
        for output in 0..band.outputs {
            terms.clear();
            terms.extend(band.terms(output).map(|(sample, weight)| (sample, weight.into() / unit)));
            for &(row, a) in &terms {
                for &(column, b) in terms.iter().filter(|term| term.0 <= row) {
                    values[starts[row + 1] - 1 - (row - column)] += a * b;
                }
            }
        }
        Ok(Self { starts, values })
    }

    /// The largest eigenvalue is at least each diagonal entry, and at most the largest sum of a row's sizes.
    fn eigenvalue_bounds(&self) -> (f64, f64) {
        let (mut low, mut sums) = (0.0_f64, vec![0.0; self.starts.len() - 1]);
        for (row, ends) in self.starts.windows(2).enumerate() {
            low = low.max(self.values[ends[1] - 1]);
            for (column, value) in (0..=row).rev().zip(self.values[ends[0]..ends[1]].iter().rev()) {
                sums[row] += value.abs();
                sums[column] += if column < row { value.abs() } else { 0.0 };
            }
        }
        (low, sums.into_iter().fold(0.0, f64::max))
    }

    /// Whether all eigenvalues are below `bound`. `factor` is storage as long as the values.
    fn is_below(&self, bound: f64, factor: &mut [f64]) -> bool {
        let dot = |a: &[f64], b: &[f64]| a.iter().rev().zip(b.iter().rev()).map(|(a, b)| a * b).sum::<f64>();
        self.starts.windows(2).enumerate().all(|(row, ends)| {
            let (above, own) = factor[..ends[1]].split_at_mut(ends[0]);
            let (entries, last) = (&self.values[ends[0]..ends[1]], own.len() - 1);
            for (place, column) in (row - last..row).enumerate() {
                let diagonal = self.starts[column + 1] - 1;
                let known = dot(&own[..place], &above[self.starts[column]..diagonal]);
                own[place] = (-entries[place] - known) / above[diagonal];
            }
            own[last] = (bound - entries[last] - dot(&own[..last], &own[..last])).sqrt();
            own[last] > 0.0
        })
    }
}

//! Making operators that sum by parts, and their quadrature.

use crate::base::constant::typed;
use crate::base::{Error, Float, attempt};
use crate::engine;
use crate::table::{Boundary, OperatorRef, SbpOperator, check};

impl<T: Float, const N: usize> SbpOperator<T, N> {
    /// Wraps the matrix and the weights for a signal of `N` samples. `TAPS` is `2 * radius + 1`. `maxpol!` and generated
    /// tables call this.
    ///
    /// # Errors
    /// As [`Operator::new`](crate::Operator#method.new), and unless `N` is `4 * radius + 1`, the interior row has only
    /// `TAPS` taps, and the weights are positive and symmetric.
    pub const fn new<const TAPS: usize>(rows: [[T; N]; N], weights: [T; N], order: usize) -> Result<Self, Error> {
        let form = attempt!(check::by_parts(typed(rows.as_flattened()), typed(&weights), TAPS, order));
        Ok(Self::checked(rows, weights, order, (form, engine::kernel_loops::<T, TAPS>(form))))
    }

    /// See [`OperatorRef::quadrature`], also for its errors.
    pub fn quadrature(&self, weights: &mut [T], spacing: T) -> Result<(), Error> {
        self.view().quadrature(weights, spacing)
    }
}

impl<'a, T: Float> OperatorRef<'a, T> {
    /// Borrows a square table with summation-by-parts edges, row after row, and a weight for each row.
    ///
    /// # Errors
    /// As [`SbpOperator::new`].
    pub fn sbp(rows: &'a [T], weights: &'a [T], order: usize) -> Result<Self, Error> {
        let taps = weights.len().div_ceil(2);
        let form = check::by_parts(typed(rows), typed(weights), taps, order)?;
        Ok(Self::checked_sbp(rows, weights, order, (form, engine::run_time_loops::<T>(taps, form))))
    }

    /// Writes the weight of each sample of a signal, under which the operator sums by parts. They add up to the signal's
    /// extent, so they also integrate it: at twice the radius's order, and on a periodic axis faster than any power.
    ///
    /// # Errors
    /// Unless the operator has [summation-by-parts edges](SbpOperator) at both ends, or wraps; if the signal is too
    /// short; or if the spacing is zero or not finite.
    pub fn quadrature(&self, weights: &mut [T], spacing: T) -> Result<(), Error> {
        let table = self.table_weights();
        let ends = match self.boundaries() {
            [Boundary::Wrap, Boundary::Wrap] => &[],
            [Boundary::OneSided, Boundary::OneSided] if !table.is_empty() => {
                table.get(..table.len() / 2).unwrap_or(&[])
            }
            _ => return Err(Error::NoQuadrature),
        };
        self.output_len(weights.len())?;
        T::scale_for(spacing, 1)?;
        let (step, len) = (if spacing < T::NIL { -spacing } else { spacing }, weights.len());
        for (index, weight) in weights.iter_mut().enumerate() {
            *weight = ends.get(index.min(len - 1 - index)).map_or(step, |&share| share * step);
        }
        Ok(())
    }
}

//! The two small solvers that recovery and stitching share.

use crate::vectors::{add_scaled, dot};

/// Gauss-Jordan elimination with row pivoting. It turns the `rows` of `[A B]`, for a square `A`, into those of `[I A^-1 B]`.
/// `pivot` is scratch for one row.
///
/// Recovery solves thousands of systems, each too small to repay the allocations of a general factorisation.
pub(crate) fn eliminate(rows: &mut [f64], pivot: &mut [f64]) {
    let (width, count) = (pivot.len(), rows.len() / pivot.len());
    for column in 0..count {
        let size = |row: &usize| rows[row * width + column].abs();
        let best = (column..count).max_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or(column);
        let (scale, own) = (rows[best * width + column].recip(), column * width..(column + 1) * width);
        pivot.iter_mut().zip(&rows[best * width..]).for_each(|(slot, value)| *slot = value * scale);
        rows.copy_within(own.clone(), best * width);
        for row in rows.chunks_exact_mut(width) {
            add_scaled(row, -row[column], pivot);
        }
        rows[own].copy_from_slice(pivot);
    }
}

/// Flexible conjugate gradients, for a symmetric matrix with no negative eigenvalue.
pub(crate) struct ConjugateGradients {
    /// The share of the first residual's norm that is small enough.
    pub(crate) tolerance: f64,
    pub(crate) most_steps: usize,
}

impl ConjugateGradients {
    /// Improves `values`, and keeps their `residual` up to date. `multiply` writes the matrix's product with a vector, and
    /// returns the dot product of the two. `precondition` writes an estimate of the solution for a residual.
    pub(crate) fn run(
        &self,
        values: &mut [f64],
        residual: &mut [f64],
        multiply: &dyn Fn(&[f64], &mut [f64]) -> f64,
        precondition: &mut dyn FnMut(&[f64], &mut [f64]),
    ) {
        let [mut change, mut direction, mut product] = [(); 3].map(|()| vec![0.0; values.len()]);
        let (enough, mut energy) = (self.tolerance.powi(2) * dot(residual, residual), f64::INFINITY);
        for _ in 0..self.most_steps {
            precondition(residual, &mut change);
            let kept = -dot(&change, &product) / energy;
            direction.iter_mut().zip(&change).for_each(|(direction, change)| *direction = change + kept * *direction);
            energy = multiply(&direction, &mut product);
            if !energy.is_normal() {
                return;
            }
            let length = dot(residual, &direction) / energy;
            add_scaled(values, length, &direction);
            add_scaled(residual, -length, &product);
            if dot(residual, residual) <= enough {
                return;
            }
        }
    }
}

//! The linear algebra that the solvers share.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{ComputeEigenvectors, self_adjoint_evd, self_adjoint_evd_scratch};
use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};
use maxpol_core::__internal::Band;
use maxpol_core::Error;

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

/// The band as a matrix.
pub(crate) fn dense(band: &Band<'_, f64>) -> Mat<f64> {
    let mut matrix = Mat::zeros(band.outputs, band.len);
    for output in 0..band.outputs {
        band.terms(output).for_each(|(sample, weight)| matrix[(output, sample)] += weight);
    }
    matrix
}

/// `matrix' * matrix`.
pub(crate) fn gram(matrix: &Mat<f64>) -> Mat<f64> {
    let mut gram = Mat::zeros(matrix.ncols(), matrix.ncols());
    matmul(gram.as_mut(), Accum::Replace, matrix.transpose(), matrix.as_ref(), 1.0, Par::Seq);
    gram
}

/// The rising eigenvalues, and the eigenvectors as columns. `Mat::self_adjoint_eigen` would take its number of
/// threads from faer's process-wide setting.
pub(crate) fn symmetric_eigen(matrix: &Mat<f64>) -> Result<(Vec<f64>, Mat<f64>), Error> {
    let size = matrix.nrows();
    let (mut values, mut vectors) = (Diag::zeros(size), Mat::zeros(size, size));
    let mut scratch =
        MemBuffer::new(self_adjoint_evd_scratch::<f64>(size, ComputeEigenvectors::Yes, Par::Seq, Default::default()));
    let stack = MemStack::new(&mut scratch);
    self_adjoint_evd(matrix.as_ref(), values.as_mut(), Some(vectors.as_mut()), Par::Seq, stack, Default::default())
        .map_err(|_| Error::Internal)?;
    Ok((values.column_vector().iter().copied().collect(), vectors))
}

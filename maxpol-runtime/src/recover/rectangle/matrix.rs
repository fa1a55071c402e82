//! Dense matrices that are small or thin.

use std::ops::{Index, IndexMut};

use crate::base::{Error, order_by};
use crate::engine::{Product, View};

/// The values in a cache line.
const LINE: usize = 8;
/// Jacobi's method converges quadratically, in under ten.
const MAX_SWEEPS: usize = 60;

/// Its columns start an odd number of whole cache lines apart, so that they do not evict each other.
pub(super) struct Matrix {
    storage: Vec<f64>,
    start: usize,
    pitch: usize,
    pub(super) shape: [usize; 2],
}

impl Matrix {
    pub(super) fn zeros(shape: [usize; 2]) -> Self {
        let pitch = (shape[0].div_ceil(LINE) | 1) * LINE;
        let storage = vec![0.0; pitch * shape[1] + LINE];
        let start = storage.as_ptr().addr().wrapping_neg() / size_of::<f64>() % LINE;
        Self { storage, start, pitch, shape }
    }

    pub(super) fn from_fn(shape: [usize; 2], entry: impl Fn(usize, usize) -> f64) -> Self {
        let mut matrix = Self::zeros(shape);
        for j in 0..shape[1] {
            matrix.column_mut(j).iter_mut().enumerate().for_each(|(i, value)| *value = entry(i, j));
        }
        matrix
    }

    pub(super) fn values(&self) -> &[f64] {
        &self.storage[self.start..]
    }

    pub(super) fn view(&self) -> View<'_> {
        View::new(self.values(), self.shape, self.pitch)
    }

    pub(super) fn column(&self, j: usize) -> &[f64] {
        &self.values()[j * self.pitch..][..self.shape[0]]
    }

    pub(super) fn column_mut(&mut self, j: usize) -> &mut [f64] {
        &mut self.storage[self.start + j * self.pitch..][..self.shape[0]]
    }

    /// Writes `product` into the columns from `first` on.
    pub(super) fn write(&mut self, first: usize, product: Product<'_>) -> Result<(), Error> {
        product.write(&mut self.storage[self.start + first * self.pitch..], self.pitch).ok_or(Error::Internal)
    }

    /// The transpose, with rows of zeros that make its columns whole vectors.
    pub(super) fn padded_transpose(&self) -> Self {
        let [rows, columns] = self.shape;
        Self::from_fn([columns.next_multiple_of(LINE / 2), rows], |i, j| if i < columns { self[[j, i]] } else { 0.0 })
    }

    /// The transpose times the matrix.
    pub(super) fn gram(&self) -> Self {
        Self::from_fn([self.shape[1]; 2], |i, j| self.column(i).iter().zip(self.column(j)).map(|(a, b)| a * b).sum())
    }

    pub(super) fn largest(&self) -> f64 {
        self.storage.iter().fold(0.0, |most, value| value.abs().max(most))
    }

    /// The rising eigenvalues of a symmetric matrix, and its eigenvectors as columns, by Jacobi's rotations.
    pub(super) fn symmetric_eigen(mut self) -> Result<(Vec<f64>, Self), Error> {
        let (n, negligible) = (self.shape[0], 1e-3 * f64::EPSILON * self.largest());
        let mut vectors = Self::from_fn(self.shape, |i, j| f64::from(i == j));
        for _ in 0..MAX_SWEEPS {
            let mut is_diagonal = true;
            for (p, q) in (0..n).flat_map(|q| (0..q).map(move |p| (p, q))) {
                if self[[p, q]].abs() > negligible {
                    self.annul([p, q], &mut vectors);
                    is_diagonal = false;
                }
            }
            if is_diagonal {
                let order = order_by(n, &|a, b| self[[a, a]].total_cmp(&self[[b, b]]));
                let values = order.iter().map(|&k| self[[k, k]]).collect();
                return Ok((values, Self::from_fn(self.shape, |i, j| vectors[[i, order[j]]])));
            }
        }
        Err(Error::Internal)
    }

    /// Rotates the plane of `p` and `q` by the smaller angle that makes their entry zero.
    fn annul(&mut self, [p, q]: [usize; 2], vectors: &mut Self) {
        let [pp, pq, qq] = [[p, p], [p, q], [q, q]].map(|at| self[at]);
        let cot_twice = (qq - pp) / (2.0 * pq);
        let tan = cot_twice.signum() / (cot_twice.abs() + (1.0 + cot_twice * cot_twice).sqrt());
        let cos = (1.0 + tan * tan).sqrt().recip();
        let turn = |a: f64, b: f64| (cos * (a - tan * b), cos * (b + tan * a));
        for k in 0..self.shape[0] {
            (vectors[[k, p]], vectors[[k, q]]) = turn(vectors[[k, p]], vectors[[k, q]]);
            let turned = turn(self[[p, k]], self[[q, k]]);
            ((self[[k, p]], self[[k, q]]), (self[[p, k]], self[[q, k]])) = (turned, turned);
        }
        (self[[p, p]], self[[p, q]], self[[q, p]], self[[q, q]]) = (pp - tan * pq, 0.0, 0.0, qq + tan * pq);
    }
}

impl Index<[usize; 2]> for Matrix {
    type Output = f64;

    fn index(&self, [i, j]: [usize; 2]) -> &f64 {
        &self.column(j)[i]
    }
}

impl IndexMut<[usize; 2]> for Matrix {
    fn index_mut(&mut self, [i, j]: [usize; 2]) -> &mut f64 {
        &mut self.column_mut(j)[i]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_second_difference_has_sines_for_eigenvectors() {
        for n in [1, 2, 7, 29] {
            let matrix = Matrix::from_fn([n, n], |i, j| [2.0, -1.0, 0.0][i.abs_diff(j).min(2)]);
            let ((values, vectors), step) = (matrix.symmetric_eigen().unwrap(), std::f64::consts::PI / (n + 1) as f64);
            for (k, value) in (1..).zip(values) {
                assert!((value - (2.0 - 2.0 * (k as f64 * step).cos())).abs() < 4.0 * n as f64 * f64::EPSILON);
                let along: f64 = (1..).zip(vectors.column(k - 1)).map(|(i, v)| v * ((i * k) as f64 * step).sin()).sum();
                assert!((along * along * 2.0 / (n + 1) as f64 - 1.0).abs() < 8.0 * n as f64 * f64::EPSILON);
            }
        }
    }
}

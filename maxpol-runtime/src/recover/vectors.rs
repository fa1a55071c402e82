//! Arithmetic on long vectors, which both solvers share.

use crate::base::Error;
use crate::engine;

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    ndarray::aview1(a).dot(&ndarray::aview1(b))
}

/// `y += factor * x`.
pub(super) fn add_scaled(y: &mut [f64], factor: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += factor * x);
}

pub(super) fn zeroed(count: usize) -> Result<Vec<f64>, Error> {
    engine::zeroed(count).ok_or(Error::TooLarge)
}

/// Copies the columns of `image` from `first` on into the rows of `lines`, as many as it holds.
pub(super) fn gather_columns(image: &[f64], width: usize, first: usize, lines: &mut [f64]) {
    let height = image.len() / width;
    // Eight rows at a time fill a cache line of each destination.
    for (block, rows) in image.chunks(8 * width).enumerate() {
        for (column, line) in lines.chunks_exact_mut(height).enumerate() {
            for (slot, row) in line[8 * block..].iter_mut().zip(rows.chunks_exact(width)) {
                *slot = row[first + column];
            }
        }
    }
}

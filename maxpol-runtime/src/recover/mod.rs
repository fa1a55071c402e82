//! Surfaces from their gradients, by least squares at high order.
//!
//! A [`Method`] holds the operators, a [`Plan`] fits them to a shape, and each solve gives a
//! [`Surface`]. Pairs are always in axis order: `gy` before `gx`, and `[dy, dx]`.

mod error;
mod masked;
mod method;
mod normals;
mod plan;
mod rectangle;
mod surface;

pub use error::Error;
pub use method::{MAX_RADIUS, Method, Sampling};
pub use normals::{Convention, Encoding, NormalMap};
pub use plan::{Plan, Planner};
pub use surface::Surface;

/// Reports the fraction of a solve that is done.
pub(crate) type Progress<'a> = &'a mut dyn FnMut(f64);

fn dot(a: &[f64], b: &[f64]) -> f64 {
    ndarray::aview1(a).dot(&ndarray::aview1(b))
}

/// `y += factor * x`.
fn add_scaled(y: &mut [f64], factor: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += factor * x);
}

fn zeroed(count: usize) -> Result<Vec<f64>, crate::Error> {
    crate::simd::zeroed(count).ok_or(crate::Error::TooLarge)
}

/// Copies the columns of `image` from `first` on into the rows of `lines`, as many as it holds.
fn gather_columns(image: &[f64], width: usize, first: usize, lines: &mut [f64]) {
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

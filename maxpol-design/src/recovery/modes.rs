//! The modes of one axis, by one-sided Jacobi rotations of its derivative matrix.
//!
//! Working on `D`, and not on `D' D`, keeps the small eigenvalues accurate beside the large ones of the edge rows. The
//! rotations use only operations that IEEE 754 rounds alike on every host.

use crate::{Design, Error, Scheme};

/// Convergence is quadratic, and takes about ten.
const MAX_SWEEPS: usize = 60;

/// One eigenvector of `D' D`.
pub(crate) struct Mode {
    pub(crate) heights: Vec<f64>,
    /// `D` times it, carried back to where the slopes are measured.
    pub(crate) slopes: Vec<f64>,
    pub(crate) eigenvalue: f64,
}

/// By rising eigenvalue, for `len` pixels.
pub(super) fn modes(len: usize, radius: usize, on_pixels: bool) -> Result<Vec<Mode>, Error> {
    let radius = radius.min(len / 2);
    let (mut images, midpoints) = (columns(1, radius, len)?, columns(0, radius, len)?);
    let mut vectors: Vec<Vec<f64>> = (0..len).map(|i| (0..len).map(|k| f64::from(i == k)).collect()).collect();
    for _ in 0..MAX_SWEEPS {
        let pairs = (0..len).flat_map(|j| (0..j).map(move |i| (i, j)));
        if pairs.filter(|&(i, j)| orthogonalise(&mut images, &mut vectors, [i, j])).count() == 0 {
            break;
        }
    }
    let mode = |(heights, image): (Vec<f64>, Vec<f64>)| Mode {
        heights,
        eigenvalue: dot(&image, &image),
        slopes: if on_pixels { midpoints.iter().map(|column| dot(column, &image)).collect() } else { image },
    };
    let mut modes: Vec<Mode> = vectors.into_iter().zip(images).map(mode).collect();
    modes.sort_by(|a, b| a.eigenvalue.total_cmp(&b.eigenvalue));
    let slopes = vec![0.0; modes[0].slopes.len()];
    modes[0] = Mode { heights: vec![(len as f64).sqrt().recip(); len], slopes, eigenvalue: 0.0 };
    Ok(modes)
}

/// The columns of the staggered operator's matrix.
fn columns(order: usize, radius: usize, len: usize) -> Result<Vec<Vec<f64>>, Error> {
    let operator = Design::new().order(order).radius(radius).scheme(Scheme::Staggered).operator()?;
    let rows = operator.rows().iter().map(|row| row.taps::<f64>()).collect::<Result<Vec<_>, _>>()?;
    let mut columns = vec![vec![0.0; len - 1]; len];
    for output in 0..len - 1 {
        let start = (output + 1).saturating_sub(radius).min(len - 2 * radius);
        columns[start..].iter_mut().zip(&rows[output - start]).for_each(|(column, &tap)| column[output] = tap);
    }
    Ok(columns)
}

/// Rotates two vectors until their images are orthogonal, and tells whether they were not yet.
fn orthogonalise(images: &mut [Vec<f64>], vectors: &mut [Vec<f64>], [i, j]: [usize; 2]) -> bool {
    let (first, second, both) = (dot(&images[i], &images[i]), dot(&images[j], &images[j]), dot(&images[i], &images[j]));
    // The image of the constant shrinks to rounding errors, which have no direction.
    if both.abs() <= 4.0 * f64::EPSILON * (first * second).sqrt() || first.min(second) < 1e-34 {
        return false;
    }
    let cotangent = (second - first) / (2.0 * both);
    let tangent = cotangent.signum() / (cotangent.abs() + (1.0 + cotangent * cotangent).sqrt());
    let cosine = (1.0 + tangent * tangent).sqrt().recip();
    for list in [images, vectors] {
        let (before, after) = list.split_at_mut(j);
        let (a, b, mut k) = (&mut before[i][..], &mut after[0][..], 0);
        // A macro runs unoptimised, where plain loops are several times as fast as iterators.
        while k < a.len() {
            (a[k], b[k], k) = (cosine * (a[k] - tangent * b[k]), cosine * (b[k] + tangent * a[k]), k + 1);
        }
    }
    true
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (mut sum, mut k) = (0.0, 0);
    while k < a.len() {
        (sum, k) = (sum + a[k] * b[k], k + 1);
    }
    sum
}

//! One axis's `D' D`, in a fast basis, as `diag(eigenvalues) + U S U'` with `S = diag(+-1)`.
//!
//! The cosine transform diagonalises `D0' D0`, where `D0` is the interior row with reflected
//! ends. The one-sided `D` differs from `D0` only in two corners, which `U` spans.

use std::f64::consts::{PI, SQRT_2};
use std::ops::Range;

use super::matrix::Matrix;
use super::transform::{Transform, cosine_place};
use crate::base::{Error, Scheme};
use crate::table::{Band, Boundary, Edges, Stencil};

pub(super) struct Spectrum {
    pub(super) transform: Transform,
    /// Exactly zero for each direction that the operator cannot see.
    pub(super) eigenvalues: Vec<f64>,
    pub(super) classes: Vec<Class>,
}

/// Frequencies that are coupled to each other and to no others. An operator with mirror symmetry
/// never mixes even frequencies with odd ones, which halves the rank.
pub(super) struct Class {
    pub(super) places: Range<usize>,
    /// The rows of `U` for these frequencies.
    pub(super) factor: Matrix,
    pub(super) signs: Vec<f64>,
}

impl Spectrum {
    pub(super) fn new(band: &Band<'_, f64>) -> Result<Self, Error> {
        let len = band.len;
        if band.wraps() {
            let eigenvalue =
                |k: usize| if 2 * k == len && band.taps() % 2 == 1 { 0.0 } else { power(band, 2 * k.min(len - k)) };
            return Ok(Self::diagonal(Transform::hartley(len), (0..len).map(eigenvalue).collect()));
        }
        if len < 2 * band.taps() {
            return Self::dense(band);
        }
        let transform = Transform::cosine(len);
        let mut eigenvalues = vec![0.0; len];
        (0..len).for_each(|k| eigenvalues[cosine_place(k, len)] = power(band, k));

        let symmetric = matches!(band.stencil.scheme, Scheme::Centered | Scheme::Staggered);
        let (mut lines, mut signs) = corner(band, false)?;
        if !symmetric {
            let far = corner(band, true)?;
            lines.extend(far.0);
            signs.extend(far.1);
        }
        transform.rows(&mut lines, true, |_, _, _| Some(()))?;
        // The columns are blind to a constant, and must be exactly so beside a far weaker axis.
        lines.iter_mut().step_by(len).for_each(|constant| *constant = 0.0);
        let weight = if symmetric { SQRT_2 } else { 1.0 };
        let class = |places: Range<usize>| Class {
            factor: Matrix::from_fn([places.len(), signs.len()], |k, r| weight * lines[r * len + places.start + k]),
            signs: signs.clone(),
            places,
        };
        let even = len.div_ceil(2);
        let classes = if symmetric { vec![class(0..even), class(even..len)] } else { vec![class(0..len)] };
        Ok(Self { transform, eigenvalues, classes })
    }

    fn diagonal(transform: Transform, eigenvalues: Vec<f64>) -> Self {
        let len = eigenvalues.len();
        Self {
            transform,
            eigenvalues,
            classes: vec![Class { places: 0..len, factor: Matrix::zeros([len, 0]), signs: Vec::new() }],
        }
    }

    /// On a short axis the corners overlap, and the true eigenvectors cost nothing.
    fn dense(band: &Band<'_, f64>) -> Result<Self, Error> {
        let (mut eigenvalues, vectors) = matrix(band).gram().symmetric_eigen()?;
        // The first belongs to the constant.
        eigenvalues[0] = 0.0;
        Ok(Self::diagonal(Transform::dense(vectors), eigenvalues))
    }
}

/// The squared response of the interior row at the frequency `pi k / len`.
fn power(band: &Band<'_, f64>, k: usize) -> f64 {
    let (w, centre) = (PI * k as f64 / band.len as f64, (band.taps() - 1) as f64 / 2.0);
    let response: f64 =
        band.stencil.interior.iter().zip(0..).map(|(tap, j)| tap * ((f64::from(j) - centre) * w).sin()).sum();
    (response * band.scale).powi(2)
}

fn matrix(band: &Band<'_, f64>) -> Matrix {
    let mut matrix = Matrix::zeros([band.outputs, band.len]);
    for output in 0..band.outputs {
        band.terms(output).for_each(|(sample, weight)| matrix[[output, sample]] += weight);
    }
    matrix
}

/// The columns of `U` for one corner, as lines over the samples, and their signs.
fn corner(band: &Band<'_, f64>, far: bool) -> Result<(Vec<f64>, Vec<f64>), Error> {
    let (taps, len) = (band.taps(), band.len);
    // Working on the differences of neighbours keeps every column blind to a constant.
    let on_differences = |edges| -> Result<Matrix, Error> {
        let rows = matrix(&Stencil { edges, ..band.stencil }.fit(2 * taps, 1.0)?);
        let first = if far { taps } else { 0 };
        let tail = |i: usize, j: usize| (first + j + 1..2 * taps).map(|k| rows[[i, k]]).sum();
        Ok(Matrix::from_fn([rows.shape[0], taps - 1], tail).gram())
    };
    let reflected = Edges::Ends { rows: &[], columns: &[], boundaries: [Boundary::Reflect; 2] };
    let (own, even) = (on_differences(band.stencil.edges)?, on_differences(reflected)?);
    let excess = Matrix::from_fn(own.shape, |i, j| own[[i, j]] - even[[i, j]]);
    let negligible = 16.0 * f64::EPSILON * excess.largest().max(1.0);
    let ((values, vectors), mut lines, mut signs) = (excess.symmetric_eigen()?, Vec::new(), Vec::new());
    for (index, value) in values.into_iter().enumerate() {
        if value.abs() > negligible {
            let (size, first) = (value.abs().sqrt() * band.scale, lines.len() + if far { len - taps } else { 0 });
            lines.resize(lines.len() + len, 0.0);
            for (j, component) in vectors.column(index).iter().enumerate() {
                lines[first + j] -= size * component;
                lines[first + j + 1] += size * component;
            }
            signs.push(value.signum());
        }
    }
    Ok((lines, signs))
}

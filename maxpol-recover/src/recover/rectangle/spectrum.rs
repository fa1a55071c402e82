//! One axis's `D' D`, in a fast basis, as `diag(eigenvalues) + U S U'` with `S = diag(+-1)`.
//!
//! The cosine transform diagonalises `D0' D0`, where `D0` is the interior row with reflected
//! ends. The one-sided `D` differs from `D0` only in two corners, which `U` spans.

use std::f64::consts::{PI, SQRT_2};
use std::ops::Range;

use faer::Mat;
use faer::reborrow::ReborrowMut;
use maxpol_core::__internal::{Band, Edges};
use maxpol_core::{Boundary, Error, Scheme};

use crate::linear::{dense, gram, symmetric_eigen};
use crate::room::require_room;
use crate::transform::{Transform, cosine_place};

/// The normal equations square an edge row's size. Past this 1-norm that costs enough digits for
/// a step of iterative refinement to pay.
const REFINE_ABOVE: f64 = 200.0;

/// A frequency that one axis cannot see is fixed by the other alone. Past this ratio of the spacings, the
/// rounding of the first axis's term would show there, so the terms are transformed apart.
pub(super) const APART_ABOVE: f64 = 30.0;
/// The numbers that an axis holds for each sample: for its transform, and for each tap of its corners.
const TRANSFORM_ROOM: usize = 12;
const TAP_ROOM: usize = 4;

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
    pub(super) factor: Mat<f64>,
    pub(super) signs: Vec<f64>,
}

impl Spectrum {
    pub(super) fn new(band: &Band<'_, f64>) -> Result<Self, Error> {
        let len = band.len;
        require_room(&[len, TRANSFORM_ROOM + TAP_ROOM * band.taps()])?;
        if band.wraps() {
            return Ok(Self::diagonal(Transform::hartley(len), periodic_eigenvalues(band)));
        }
        if len < 2 * band.taps() {
            // On a short axis the corners overlap, and the true eigenvectors cost nothing.
            let (eigenvalues, vectors) = eigenbasis(band)?;
            return Ok(Self::diagonal(Transform::dense(vectors), eigenvalues));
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
            factor: Mat::from_fn(places.len(), signs.len(), |k, r| weight * lines[r * len + places.start + k]),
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
            classes: vec![Class { places: 0..len, factor: Mat::zeros(len, 0), signs: Vec::new() }],
        }
    }
}

pub(super) fn needs_refinement(band: &Band<'_, f64>) -> bool {
    let ends = [band.row(0), band.row(band.outputs.saturating_sub(1))].into_iter().flatten();
    ends.map(|row| row.values().iter().map(|tap| tap.abs()).sum()).any(|size: f64| size > REFINE_ABOVE)
}

/// The eigenvalues of `D' D`, and its eigenvectors as columns.
pub(super) fn eigenbasis(band: &Band<'_, f64>) -> Result<(Vec<f64>, Mat<f64>), Error> {
    let len = band.len;
    if band.wraps() {
        let angle = |j: usize, k: usize| 2.0 * PI * (j * k % len) as f64 / len as f64;
        let hartley = Mat::from_fn(len, len, |j, k| (angle(j, k).cos() + angle(j, k).sin()) / (len as f64).sqrt());
        return Ok((periodic_eigenvalues(band), hartley));
    }
    let (mut eigenvalues, mut vectors) = symmetric_eigen(&gram(&dense(band)))?;
    // The first belongs to the constant, and the others must hold none of that.
    eigenvalues[0] = 0.0;
    for (k, mut vector) in vectors.col_iter_mut().enumerate() {
        let mean = vector.as_ref().sum() / len as f64;
        vector
            .rb_mut()
            .iter_mut()
            .for_each(|value| *value = if k == 0 { (len as f64).sqrt().recip() } else { *value - mean });
    }
    Ok((eigenvalues, vectors))
}

/// In the order of the Hartley transform.
fn periodic_eigenvalues(band: &Band<'_, f64>) -> Vec<f64> {
    let len = band.len;
    (0..len).map(|k| if 2 * k == len && band.taps() % 2 == 1 { 0.0 } else { power(band, 2 * k.min(len - k)) }).collect()
}

/// The squared response of the interior row at the frequency `pi k / len`.
fn power(band: &Band<'_, f64>, k: usize) -> f64 {
    let (w, centre) = (PI * k as f64 / band.len as f64, (band.taps() - 1) as f64 / 2.0);
    let response: f64 =
        band.stencil.interior.iter().zip(0..).map(|(tap, j)| tap * ((f64::from(j) - centre) * w).sin()).sum();
    (response * band.scale).powi(2)
}

/// The columns of `U` for one corner, as lines over the samples, and their signs.
fn corner(band: &Band<'_, f64>, far: bool) -> Result<(Vec<f64>, Vec<f64>), Error> {
    let (taps, len) = (band.taps(), band.len);
    // Working on the differences of neighbours keeps every column blind to a constant.
    let on_differences = |edges| -> Result<Mat<f64>, Error> {
        let mut stencil = band.stencil;
        stencil.edges = edges;
        let rows = dense(&stencil.fit(2 * taps, 1.0)?);
        let first = if far { taps } else { 0 };
        Ok(gram(&Mat::from_fn(rows.nrows(), taps - 1, |i, j| rows.row(i).iter().skip(first + j + 1).sum())))
    };
    let reflected = Edges::Ends { rows: &[], columns: &[], boundaries: [Boundary::Reflect; 2] };
    let excess = on_differences(band.stencil.edges)? - on_differences(reflected)?;
    let (values, vectors) = symmetric_eigen(&excess)?;
    let negligible = 16.0 * f64::EPSILON * excess.norm_max().max(1.0);
    let (mut lines, mut signs) = (Vec::new(), Vec::new());
    for (vector, value) in vectors.col_iter().zip(values) {
        if value.abs() > negligible {
            let (size, first) = (value.abs().sqrt() * band.scale, lines.len() + if far { len - taps } else { 0 });
            lines.resize(lines.len() + len, 0.0);
            for (j, component) in vector.iter().enumerate() {
                lines[first + j] -= size * component;
                lines[first + j + 1] += size * component;
            }
            signs.push(value.signum());
        }
    }
    Ok((lines, signs))
}

//! One axis's part of the Laplacian, in the basis that diagonalises it.

use std::f64::consts::PI;

use faer::Mat;
use maxpol_core::__internal::{Band, Edges, FittedFace, Form};
use maxpol_core::{Boundary, OperatorRef, Scheme};

use super::basis::{Basis, Eigenvalues};
use super::ends::Ends;
use super::error::{Error, MAX_DENSE_LEN};
use crate::linear::{dense, gram};
use crate::room::require_room;
use crate::transform::cosine_place;

/// Rounding moves a dense matrix's eigenvalues by up to about this share of its norm.
const DENSE_ROUNDING: f64 = 1024.0 * f64::EPSILON;

pub(super) struct Line {
    pub(super) basis: Basis,
    /// Exactly zero for each direction that the matrix cannot see.
    pub(super) eigenvalues: Eigenvalues,
    pub(super) ends: Ends,
    /// Whether the constant is such a direction.
    pub(super) is_level_free: bool,
    pub(super) has_closed_join: bool,
}

impl Line {
    pub(super) fn new(
        axis: usize,
        band: Band<'_, f64>,
        spacing: f64,
        faces: &[FittedFace<f64>],
    ) -> Result<Self, Error> {
        let boundaries = match band.stencil.edges {
            Edges::Ends { boundaries, .. } => boundaries,
            _ => [if band.wraps() { Boundary::Wrap } else { Boundary::OneSided }; 2],
        };
        let conditions =
            [0, band.len - 1].map(|index| faces.iter().find(|face| (face.axis, face.index) == (axis, index)));
        let is_even_window = matches!(band.stencil.edges, Edges::Ends { .. }) && band.stencil.shift == 0;
        match band.stencil.order {
            2 if band.taps() % 2 == 1 && band.outputs == band.len => {}
            1 if is_even_window && band.stencil.form == Form::Odd => {
                let has_walls = boundaries.iter().all(is_wall) && conditions.iter().all(Option::is_none);
                return if has_walls {
                    Self::of_flux(axis, band, spacing, boundaries)
                } else {
                    Err(Error::Flux { axis })
                };
            }
            _ => return Err(Error::Table { axis }),
        }
        band.linear()?;
        let is_open =
            |end: usize| conditions[end].is_none() && matches!(boundaries[end], Boundary::OneSided | Boundary::Odd);
        if is_open(0) || is_open(1) {
            return Err(Error::Open { axis });
        }
        let is_symmetric = is_even_window && band.stencil.form == Form::Even && boundaries[0] == boundaries[1];
        if is_symmetric && is_wall(&boundaries[0]) && conditions.iter().all(Option::is_none) {
            return Self::between_walls(&band, boundaries[0]);
        }
        require_dense(axis, band.len)?;
        let (ends, matrix) = Ends::eliminate(&dense(&band), conditions).ok_or(Error::IllConditioned { axis })?;
        Self::of_matrix(axis, &band, &matrix, ends)
    }

    /// `-G' G`. Between walls that is the second derivative whose taps are those of `G` applied twice.
    fn of_flux(
        axis: usize,
        band: Band<'_, f64>,
        spacing: f64,
        [first, last]: [Boundary<f64>; 2],
    ) -> Result<Self, Error> {
        if band.wraps() && band.outputs < band.len {
            require_dense(axis, band.len)?;
            return Ok(Self {
                has_closed_join: true,
                ..Self::of_matrix(axis, &band, &-gram(&dense(&band)), Ends::none(band.len))?
            });
        }
        let taps = band.stencil.interior;
        let overlap = |lag: usize| -taps.iter().zip(&taps[lag..]).map(|(a, b)| a * b).sum::<f64>();
        let twice: Vec<f64> = (1..taps.len()).rev().chain(0..taps.len()).map(overlap).collect();
        let second = OperatorRef::padded(&twice, 2, 2, Scheme::Centered, first)?.with_boundaries(first, last);
        Self::new(axis, second.stencil().fit(band.len, spacing)?, spacing, &[])
    }

    /// Each wave that has the symmetry of the `wall` is an eigenvector, at any radius and any length.
    fn between_walls(band: &Band<'_, f64>, wall: Boundary<f64>) -> Result<Self, Error> {
        let len = band.len;
        require_room(&[len, Basis::ROOM])?;
        let (mut real, n) = (vec![0.0; len], len as f64);
        for k in 0..len {
            let (place, half_turns) = match wall {
                Boundary::Wrap => (k, 2.0 * k.min(len - k) as f64 / n),
                Boundary::Mirror => (k, k as f64 / (n - 1.0).max(1.0)),
                Boundary::Negate => (cosine_place(k, len), (len - k) as f64 / n),
                _ => (cosine_place(k, len), k as f64 / n),
            };
            real[place] = response(band, PI * half_turns);
        }
        Ok(Self {
            basis: Basis::between(wall, len),
            eigenvalues: Eigenvalues { real, pairs: Vec::new() },
            ends: Ends::none(len),
            is_level_free: wall != Boundary::Negate,
            has_closed_join: false,
        })
    }

    fn of_matrix(axis: usize, band: &Band<'_, f64>, matrix: &Mat<f64>, ends: Ends) -> Result<Self, Error> {
        let largest_row = |size: fn(f64) -> f64| {
            matrix.row_iter().map(|row| row.iter().map(|&entry| size(entry)).sum::<f64>().abs()).fold(0.0, f64::max)
        };
        // On a very short axis the taps cancel, and the matrix is nothing but their rounding.
        let taps: f64 = band.terms(band.outputs / 2).map(|term| term.1.abs()).sum();
        let negligible = DENSE_ROUNDING * largest_row(f64::abs).max(taps.powi(2 / band.stencil.order as i32));
        let (basis, mut eigenvalues) = Basis::of_matrix(matrix).ok_or(Error::IllConditioned { axis })?;
        eigenvalues.real.iter_mut().filter(|value| value.abs() <= negligible).for_each(|value| *value = 0.0);
        Ok(Self {
            basis,
            eigenvalues,
            ends,
            is_level_free: largest_row(|entry| entry) <= negligible,
            has_closed_join: false,
        })
    }
}

fn is_wall(boundary: &Boundary<f64>) -> bool {
    matches!(boundary, Boundary::Reflect | Boundary::Negate | Boundary::Mirror | Boundary::Wrap)
}

fn require_dense(axis: usize, len: usize) -> Result<(), Error> {
    // The matrix, its eigenvectors, their inverse, and the scratch for those.
    if len > MAX_DENSE_LEN { Err(Error::TooLong { axis, len }) } else { Ok(require_room(&[8, len, len])?) }
}

/// The response of symmetric taps that add up to zero, in a form that loses no digits at a low `frequency`.
fn response(band: &Band<'_, f64>, frequency: f64) -> f64 {
    let side = band.stencil.interior[band.taps() / 2..].iter().zip(0..);
    let terms = side.map(|(tap, k)| -4.0 * tap * (f64::from(k) * frequency / 2.0).sin().powi(2));
    let (sum, size) = terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()));
    // A centered gradient cannot see a chequerboard.
    let is_blind = frequency > 0.0 && sum.abs() <= 16.0 * f64::EPSILON * size.max(frequency.powi(2));
    if is_blind { 0.0 } else { sum * band.scale }
}

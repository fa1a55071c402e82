//! The exact least-squares surface on a whole rectangle, in `O(N^2 log N)`.
//!
//! With `A = Dy' Dy` and `B = Dx' Dx`, the surface solves `A Z + Z B = Dy' Gy + Gx Dx`. A fast
//! transform diagonalises each matrix up to a low-rank term from its edge rows ([`spectrum`]),
//! and a small iteration accounts for those terms ([`capacitance`]).

mod capacitance;
mod gmres;
mod spectrum;
mod volume;

use maxpol_core::__internal::{Band, Part, Transposed, threads};
use ndarray::{Array2, ArrayView2, Axis, CowArray, Ix2};

use self::capacitance::Capacitance;
use self::spectrum::{APART_ABOVE, Spectrum, needs_refinement};
pub(super) use self::volume::Volume;
use super::error::Error;
use super::grid::{Grid, Progress};
use super::surface::Surface;
use crate::room::require_room;
use crate::vectors::{add_scaled, dot, zeroed};

pub(super) struct Rectangle {
    spectra: [Spectrum; 2],
    capacitance: Capacitance,
    refine: bool,
}

fn band(grid: &Grid, axis: usize) -> Result<Band<'_, f64>, maxpol_core::Error> {
    let len = grid.shape[axis];
    grid.method.derivatives.fit(len, grid.periodic[axis]).stencil().fit(len, grid.spacing[axis])
}

impl Rectangle {
    pub(super) fn new(grid: &Grid) -> Result<Self, Error> {
        let bands = [band(grid, 0)?, band(grid, 1)?];
        let spectra = [Spectrum::new(&bands[0])?, Spectrum::new(&bands[1])?];
        Ok(Self { capacitance: Capacitance::new(&spectra, 0.0)?, spectra, refine: bands.iter().any(needs_refinement) })
    }

    /// The gradients are finite and have standard layout.
    pub(super) fn solve(
        &self,
        grid: &Grid,
        gradients: [ArrayView2<'_, f64>; 2],
        progress: Progress<'_>,
    ) -> Result<Surface<f64>, Error> {
        let target = |axis: usize| -> Result<CowArray<'_, f64, Ix2>, Error> {
            let Some(midpoints) = &grid.method.midpoints else { return Ok(gradients[axis].into()) };
            Ok(midpoints
                .fit(grid.shape[axis], grid.periodic[axis])
                .apply_axis(&gradients[axis], Axis(axis), 1.0)?
                .into())
        };
        let (gy, gx) = (target(0)?, target(1)?);
        let targets = [flat(gy.view())?, flat(gx.view())?];
        let mut heights = self.fit(grid, targets, progress)?;
        if self.refine {
            require_room(&[2, heights.len()])?;
            let mut rest = targets.map(<[f64]>::to_vec);
            subtract_gradients(grid, &heights, &mut rest)?;
            add_scaled(&mut heights, 1.0, &self.fit(grid, [&rest[0], &rest[1]], &mut |_| progress(0.75))?);
        }
        let residual = residual(grid, &heights, targets)?;
        Ok(Surface::free(shaped(grid, heights)?, residual, None))
    }

    pub(super) fn correction(
        &self,
        grid: &Grid,
        gradients: [Array2<f64>; 2],
        start: Array2<f64>,
        progress: Progress<'_>,
    ) -> Result<Array2<f64>, Error> {
        let mut rest = gradients.map(|gradient| gradient.into_raw_vec_and_offset().0);
        subtract_gradients(grid, flat(start.view())?, &mut rest)?;
        drop(start);
        shaped(grid, self.fit(grid, [&rest[0], &rest[1]], progress)?)
    }

    fn fit(&self, grid: &Grid, [gy, gx]: [&[f64]; 2], progress: Progress<'_>) -> Result<Vec<f64>, Error> {
        let ([height, width], [along_y, along_x]) = (grid.shape, &self.spectra);
        let transposed = [Transposed::new(band(grid, 0)?)?, Transposed::new(band(grid, 1)?)?];
        let [dy, dx] = transposed.each_ref().map(|transposed| Part::whole(transposed.band()));
        let (mut image, mut spectrum) = (zeroed(height * width)?, zeroed(height * width)?);
        // The right side, or one axis's term of it, is formed a strip at a time and transformed while in cache.
        let mut transform = |spectrum: &mut [f64], [has_y, has_x]: [bool; 2]| {
            along_x.transform.rows(&mut image, true, |first, strip, spare| {
                match has_y {
                    true => dy.only(first..first + strip.len() / width).apply_lines(width, gy, strip).ok()?,
                    false => strip.fill(0.0),
                }
                if has_x {
                    dx.apply_lines(1, gx.get(first * dx.held..)?, spare).ok()?;
                    add_scaled(strip, 1.0, spare);
                }
                Some(())
            })?;
            along_y.transform.columns(&image, spectrum, true)
        };
        if grid.spacing.iter().all(|step| step.abs() <= APART_ABOVE) {
            transform(&mut spectrum, [true; 2])?;
        } else {
            let mut of_x = zeroed(height * width)?;
            transform(&mut spectrum, [true, false])?;
            transform(&mut of_x, [false, true])?;
            for ((column, of_x), &b) in
                spectrum.chunks_exact_mut(height).zip(of_x.chunks_exact(height)).zip(&along_x.eigenvalues)
            {
                for ((sum, &of_x), &a) in column.iter_mut().zip(of_x).zip(&along_y.eigenvalues) {
                    *sum = if a > 0.0 { *sum } else { 0.0 } + if b > 0.0 { of_x } else { 0.0 };
                }
            }
        }
        progress(0.25)?;
        self.capacitance.solve(&self.spectra, &mut spectrum)?;
        progress(0.75)?;
        along_y.transform.rows(&mut spectrum, false, |_, _, _| Some(()))?;
        along_x.transform.columns(&spectrum, &mut image, false)?;
        Ok(image)
    }
}

fn flat(array: ArrayView2<'_, f64>) -> Result<&[f64], maxpol_core::Error> {
    array.to_slice().ok_or(maxpol_core::Error::Internal)
}

fn shaped(grid: &Grid, heights: Vec<f64>) -> Result<Array2<f64>, Error> {
    Ok(Array2::from_shape_vec(grid.shape, heights).map_err(|_| maxpol_core::Error::Internal)?)
}

/// Rows of the surface's own gradient that are computed at a time.
const STRIP: usize = 16;

/// The surface's derivative along `axis`, for the strip with this `index`, into `out`.
fn strip_gradient(
    grid: &Grid,
    axis: usize,
    heights: &[f64],
    index: usize,
    out: &mut [f64],
) -> Result<(), maxpol_core::Error> {
    let (whole, width, first) = (Part::whole(band(grid, axis)?), grid.shape[1], index * STRIP);
    match axis {
        0 => whole.only(first..first + out.len() / width).apply_lines(width, heights, out),
        _ => whole.apply_lines(1, &heights[first * width..], out),
    }
}

fn strip_len(grid: &Grid, axis: usize) -> Result<usize, maxpol_core::Error> {
    Ok(STRIP * if axis == 0 { grid.shape[1] } else { band(grid, 1)?.outputs.max(1) })
}

fn subtract_gradients(grid: &Grid, heights: &[f64], targets: &mut [Vec<f64>; 2]) -> Result<(), maxpol_core::Error> {
    for (axis, target) in targets.iter_mut().enumerate() {
        let len = strip_len(grid, axis)?;
        threads::try_for_each(
            target.chunks_mut(len).enumerate(),
            8 * heights.len(),
            || vec![0.0; len],
            |own, (index, target)| {
                strip_gradient(grid, axis, heights, index, &mut own[..target.len()])
                    .map(|()| add_scaled(target, -1.0, own))
            },
        )?;
    }
    Ok(())
}

fn residual(grid: &Grid, heights: &[f64], targets: [&[f64]; 2]) -> Result<f64, maxpol_core::Error> {
    let (mut unexplained, mut total) = (0.0, 0.0);
    for (axis, target) in targets.into_iter().enumerate() {
        let len = strip_len(grid, axis)?;
        let mut sums = vec![(0.0, 0.0); target.len().div_ceil(len)];
        let strips = target.chunks(len).zip(&mut sums).enumerate();
        threads::try_for_each(
            strips,
            8 * heights.len(),
            || vec![0.0; len],
            |own, (index, (target, sums))| {
                let own = &mut own[..target.len()];
                strip_gradient(grid, axis, heights, index, own)?;
                add_scaled(own, -1.0, target);
                *sums = (dot(own, own), dot(target, target));
                Ok(())
            },
        )?;
        (unexplained, total) = sums.iter().fold((unexplained, total), |sum, part| (sum.0 + part.0, sum.1 + part.1));
    }
    Ok(if total == 0.0 { 0.0 } else { (unexplained / total).sqrt() })
}

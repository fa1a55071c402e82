//! The least-squares surface on any set of pixels, with optional weights.
//!
//! Each unbroken run of pixels in a row or column has an operator of its own ([`runs`]). Conjugate
//! gradients solve the normal equations, with two preconditioners. Multigrid on the five-point
//! Laplacian ([`multigrid`]) matches the operator in the interior. An exact solve on the pixels
//! near the ends of runs ([`rim`]) removes the large and small eigenvalues of the edge rows.

mod domain;
mod multigrid;
mod regions;
mod rim;
mod runs;

use std::sync::Arc;

use ndarray::{Array2, ArrayView2};

pub(super) use self::domain::Domain;
use self::multigrid::{Lattice, Multigrid};
pub(super) use self::regions::Regions;
use self::rim::Rim;
use self::runs::Runs;
use super::plan::Grid;
use super::{Error, Progress, Sampling, Surface, add_scaled, dot, zeroed};

/// The error's energy norm, relative to the solution's, at which a solve stops.
const TOLERANCE: f64 = 1e-10;
/// Extreme weights can put that below rounding. An error under this is accepted once it stalls.
const STALLED_TOLERANCE: f64 = 1e-7;
/// The same for a correction, which is itself a small part of its surface.
const CORRECTION_TOLERANCE: f64 = 1e-6;
const MAX_STEPS: f64 = 3000.0;
const PATIENCE: f64 = 200.0;

pub(super) struct Masked {
    domain: Domain,
    axes: [Runs; 2],
    regions: Arc<Regions>,
    /// Absent for centered sampling, whose chequerboards a Laplacian cannot see.
    multigrid: Option<Multigrid>,
    rim: Option<Rim>,
}

impl Masked {
    /// With `gradients`, their missing values become holes too.
    pub(super) fn new(grid: &Grid, domain: Domain, gradients: Option<[ArrayView2<'_, f64>; 2]>) -> Result<Self, Error> {
        let (pixels, links) = domain.links(grid, gradients)?;
        let axes = [Runs::new(grid, 0, &links[0], domain.weights())?, Runs::new(grid, 1, &links[1], domain.weights())?];
        let lattice = Lattice::new(grid.shape, [axes[0].stiffness()?, axes[1].stiffness()?]);
        let regions = Arc::new(Regions::new(&pixels, &lattice));
        let centered = grid.method.sampling() == Sampling::Centered;
        let rim = Rim::new(&axes, &regions, centered)?;
        if centered && rim.is_none() {
            return Err(Error::CenteredMask { pixels: regions.pixels() });
        }
        Ok(Self { domain, axes, regions, multigrid: (!centered).then(|| Multigrid::new(lattice)), rim })
    }

    pub(super) fn domain(&self) -> &Domain {
        &self.domain
    }

    /// Whether every gradient that this plan reads is finite.
    pub(super) fn covers(&self, gradients: [ArrayView2<'_, f64>; 2]) -> bool {
        self.domain.covers(&self.axes[0].grid, gradients)
    }

    pub(super) fn solve(
        &self,
        gradients: [ArrayView2<'_, f64>; 2],
        progress: Progress<'_>,
    ) -> Result<Surface<f64>, Error> {
        let targets = [self.axes[0].targets(gradients[0])?, self.axes[1].targets(gradients[1])?];
        let (right, total) = self.descent(&targets, &zeroed(self.regions.len())?)?;
        let heights = self.conjugate_gradients(right, TOLERANCE, progress)?;
        let residual = if total == 0.0 { 0.0 } else { (self.descent(&targets, &heights)?.1 / total).sqrt() };

        Ok(Surface { heights: self.finish(heights)?, residual, regions: Some(Arc::clone(&self.regions)) })
    }

    pub(super) fn correction(
        &self,
        [gy, gx]: [Array2<f64>; 2],
        start: Array2<f64>,
        progress: Progress<'_>,
    ) -> Result<Array2<f64>, Error> {
        let targets = [self.axes[0].targets(gy.view())?, self.axes[1].targets(gx.view())?];
        drop((gy, gx));
        let (right, _) = self.descent(&targets, start.as_slice().ok_or(crate::Error::Internal)?)?;
        drop((targets, start));
        self.finish(self.conjugate_gradients(right, CORRECTION_TOLERANCE, progress)?)
    }

    /// `D' W (g - D z)`, and the weighted sum of squares of `g - D z`.
    fn descent(&self, targets: &[Vec<f64>; 2], heights: &[f64]) -> Result<(Vec<f64>, f64), Error> {
        let (mut descent, mut misfit) = (zeroed(heights.len())?, 0.0);
        for (runs, targets) in self.axes.iter().zip(targets) {
            misfit += runs.accumulate(heights, Some(targets), &mut descent)?;
        }
        Ok((descent, misfit))
    }

    fn finish(&self, mut heights: Vec<f64>) -> Result<Array2<f64>, Error> {
        let means = self.regions.means(heights.iter().copied());
        for (pixel, height) in heights.iter_mut().enumerate() {
            *height = self.regions.of(pixel).map_or(f64::NAN, |region| *height - means[region]);
        }
        Ok(Array2::from_shape_vec(self.axes[0].grid.shape, heights).map_err(|_| crate::Error::Internal)?)
    }

    /// `product = -D' W D x`, and the energy `x' D' W D x`.
    fn negated_product(&self, x: &[f64], product: &mut [f64]) -> Result<f64, Error> {
        product.fill(0.0);
        Ok(self.axes[0].accumulate(x, None, product)? + self.axes[1].accumulate(x, None, product)?)
    }

    /// The flexible form, because the multigrid cycle is not exactly linear. The rim is solved
    /// first, and each direction keeps its residual zero.
    fn conjugate_gradients(
        &self,
        mut residual: Vec<f64>,
        tolerance: f64,
        progress: Progress<'_>,
    ) -> Result<Vec<f64>, Error> {
        let vector = || zeroed(residual.len());
        let (mut x, mut z, mut direction, mut product) = (vector()?, vector()?, vector()?, vector()?);
        let mut work = self.multigrid.as_ref().map(Multigrid::workspace).unwrap_or_default();
        let mut gained = 0.0;
        if let Some(rim) = &self.rim {
            rim.relax(&residual, &mut x);
            gained = self.negated_product(&x, &mut product)?;
            add_scaled(&mut residual, 1.0, &product);
        }
        let (mut energy, mut error, mut done) = (f64::INFINITY, 1.0, 0.0_f64);
        let (mut steps, mut best_step) = (0, 0);
        // Give up as soon as the pace so far could not reach the tolerance within the limit.
        while (steps as f64) < PATIENCE + done * MAX_STEPS {
            steps += 1;
            match &self.multigrid {
                Some(multigrid) => multigrid.cycle(&residual, &mut z, &mut work),
                None => z.fill(0.0),
            }
            if let Some(rim) = &self.rim {
                rim.relax(&residual, &mut z);
            }
            // The preconditioned residual estimates the energy that is still missing.
            let missing = dot(&residual, &z).abs();
            error = (missing / (gained + missing)).sqrt();
            if !(gained + missing).is_finite() {
                return Err(Error::Overflow);
            } else if missing == 0.0 || error <= tolerance || (error <= STALLED_TOLERANCE && steps > best_step + 10) {
                // The estimate rests on recurrences, so check it against the solution's own energy.
                error = (self.negated_product(&x, &mut product)? - gained).abs() / gained.max(f64::MIN_POSITIVE);
                return if error < 1e-6 { Ok(x) } else { Err(Error::NotConverged { steps, error }) };
            }
            if error.ln() / tolerance.ln() > done {
                (done, best_step) = (error.ln() / tolerance.ln(), steps);
            }
            progress(done);
            let keep = dot(&z, &product) / energy;
            direction.iter_mut().zip(&z).for_each(|(direction, z)| *direction = z + keep * *direction);
            energy = self.negated_product(&direction, &mut product)?;
            if energy <= 0.0 {
                break;
            }
            let length = dot(&residual, &direction) / energy;
            add_scaled(&mut x, length, &direction);
            add_scaled(&mut residual, length, &product);
            gained += length * length * energy;
        }
        Err(Error::NotConverged { steps, error })
    }
}

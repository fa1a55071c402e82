//! The options that all frames of a recovery share.

use std::sync::Arc;

use maxpol_core::__internal::element_count;
use maxpol_core::Float;
use ndarray::ArrayRef2;

use super::camera::Camera;
use super::error::Error;
use super::grid::Grid;
use super::method::Method;
use super::plan::Plan;
use super::support::Support;
use super::surface::Surface;
use super::ties::{Given, PriorWeight, Ties};
use super::units::length_unit;

/// The options of a [`Plan`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Planner<'a> {
    method: &'a Method,
    shape: [usize; 2],
    spacing: [f64; 2],
    periodic: [bool; 2],
    mask: Option<&'a ArrayRef2<bool>>,
    weights: Option<&'a ArrayRef2<f64>>,
    heights: Given<'a>,
    robust: bool,
}

impl Method {
    /// Starts a plan for surfaces of `shape`, `[height, width]`.
    pub fn planner(&self, shape: [usize; 2]) -> Planner<'_> {
        Planner {
            method: self,
            shape,
            spacing: [1.0; 2],
            periodic: [false; 2],
            mask: None,
            weights: None,
            heights: Given::default(),
            robust: false,
        }
    }

    /// Plans and solves one frame, whose pixels lie `[dy, dx]` apart.
    ///
    /// # Errors
    /// As [`Planner::plan`] and [`Plan::solve`].
    pub fn solve<T: Float>(
        &self,
        gy: &ArrayRef2<T>,
        gx: &ArrayRef2<T>,
        spacing: [f64; 2],
    ) -> Result<Surface<T>, Error> {
        self.planner([gx.nrows(), gy.ncols()]).spacing(spacing).plan()?.solve(gy, gx)
    }
}

impl<'a> Planner<'a> {
    /// The distances `[dy, dx]` between pixels; by default 1. A negative one is a descending axis.
    pub fn spacing(self, spacing: [f64; 2]) -> Self {
        Self { spacing, ..self }
    }

    /// Joins opposite edges, so that the surface tiles. Staggered gradients then have the
    /// surface's own shape: their last sample crosses the join, as `StaggeredForward` with
    /// [`Boundary::Wrap`](maxpol_core::Boundary::Wrap) gives it.
    pub fn periodic(self, periodic: bool) -> Self {
        self.periodic_axes([periodic; 2])
    }

    /// As [`periodic`](Self::periodic), with a flag for each axis, `[y, x]`. A panorama or a cylinder has `[false, true]`.
    pub fn periodic_axes(self, periodic: [bool; 2]) -> Self {
        Self { periodic, ..self }
    }

    /// Recovers only the pixels that are `true`. Gradients elsewhere are never read, and nor are
    /// staggered ones that do not lie between two such pixels.
    ///
    /// - Scattered holes limit the order. If there are over 128, and more than one for every `160 * radius` pixels, a radius above 3
    ///   tapers to 3 at the ends of every run, on the outer edge too. That keeps the cost linear in the pixels.
    /// - `Centered` does not taper, and is factorised directly. Planning refuses it if the factor would pass 1 GiB; a disc of 50,000
    ///   pixels fits up to radius 5. It likewise refuses radius 6 or 7 under a mask that is nearly all edge.
    /// - Around a periodic axis of even length, `Centered` cannot see a chequerboard. A mask, weights or given heights that leave one free
    ///   are an error.
    pub fn mask(self, mask: &'a ArrayRef2<bool>) -> Self {
        Self { mask: Some(mask), ..self }
    }

    /// How far to trust each pixel's gradients, as inverse variances. Only ratios matter, unless there is a
    /// prior. A weight of zero, or below 1e-30 of the largest, makes a hole.
    ///
    /// A row's variance is the mean over the pixels that its gradient comes from.
    ///
    /// Unequal weights and spacings make some links stiffer than others, by the ratio of the weights times the square of that of the
    /// spacings. Beyond a million to one, the surface is solved twice, from different starts. If the two disagree, or the iteration stalls,
    /// the result is [`Error::WeaklyTied`] or [`Error::NotConverged`]. A whole rectangle has no such limit.
    pub fn weights(self, weights: &'a ArrayRef2<f64>) -> Self {
        Self { weights: Some(weights), ..self }
    }

    /// Holds each pixel at this height exactly, unless that is NaN. One outside the mask is not read. One in
    /// a hole is returned, and ties nothing else.
    pub fn known(self, heights: &'a ArrayRef2<f64>) -> Self {
        Self { heights: Given { known: Some(heights), ..self.heights }, ..self }
    }

    /// Adds `weight * (z - heights)^2` at each pixel to the squared misfit of the slopes. A pixel whose height
    /// is NaN, or known, has no prior. The best weight is the slopes' variance over the prior's.
    ///
    /// If the slopes have [`weights`](Self::weights), it is one over the prior's variance. Features wider than about `1 / sqrt(weight)`
    /// then come from the prior.
    pub fn prior(self, heights: &'a ArrayRef2<f64>, weight: f64) -> Self {
        Self { heights: Given { prior: Some((heights, PriorWeight::Uniform(weight))), ..self.heights }, ..self }
    }

    /// As [`prior`](Self::prior), with a weight for each pixel.
    pub fn prior_with_weights(self, heights: &'a ArrayRef2<f64>, weights: &'a ArrayRef2<f64>) -> Self {
        Self { heights: Given { prior: Some((heights, PriorWeight::PerPixel(weights))), ..self.heights }, ..self }
    }

    /// Says that the gradients are [this camera's](Camera::gradients). Known heights and a prior are then
    /// depths, and give [`Surface::into_depths`] its true scale.
    pub fn camera(self, camera: &Camera) -> Self {
        Self { heights: Given { camera: Some(*camera), ..self.heights }, ..self }
    }

    /// Finds the gradients that disagree with those around them, and all but ignores them. The scale of a
    /// disagreement comes from the data. [`Surface::weights`] shows which they were.
    ///
    /// A sample is trusted in full up to 3.5 median misfits, or 5.5 between the pixels. Beyond that its trust falls with the inverse
    /// fourth power, down to 1/512. A distrusted sample that stands out also takes its neighbours' median.
    pub fn robust(self, robust: bool) -> Self {
        Self { robust, ..self }
    }

    /// Does the work that all frames of this shape share.
    ///
    /// # Errors
    /// If a spacing is zero or not finite, an array has another shape, a weight is negative or not finite, a
    /// given height is infinite, no pixel is left, no given height is on a valid pixel, or the mask is beyond
    /// the sampling or the radius.
    pub fn plan(self) -> Result<Plan, Error> {
        let Self { method, shape, spacing, periodic, mask, weights, heights, robust } = self;
        if element_count::<f64>(&shape)? == 0 {
            return Err(Error::Empty);
        }
        let unit = length_unit(&spacing)?;
        let grid = Grid { method: method.clone(), shape, spacing: spacing.map(|step| step / unit), periodic };
        let mut support = Support::new(shape, mask, weights)?;
        if let Some(ties) = Ties::new(heights, shape, mask, unit)? {
            support.get_or_insert_with(|| Support::full(shape)).ties = Some(Arc::new(ties));
        }
        Plan::new(grid, unit, support, robust)
    }
}

//! The result of a recovery.

use std::sync::Arc;

use maxpol_core::Float;
use maxpol_core::doubt::Doubt;
use ndarray::{Array2, s};

use super::error::Error;
use super::regions::Regions;
use super::ties::Ties;

/// Gradients whose [residual](Surface::residual) is above this are far from those of any surface, and usually have a
/// swapped or negated component. Correct normal maps with occluding edges reach 0.4.
pub const SUSPECT_RESIDUAL: f64 = 0.5;

pub(super) fn of_residual(residual: f64, has_heights: bool) -> Option<Doubt> {
    (residual > SUSPECT_RESIDUAL).then_some(Doubt::NoSurface { residual, has_heights })
}

/// Recovered heights. Gradients leave the level of each connected region free, so each starts
/// with mean zero, unless known heights or a prior tie it. Holes are NaN.
#[derive(Clone, Debug)]
pub struct Surface<T> {
    pub(super) heights: Array2<T>,
    pub(super) residual: f64,
    pub(super) regions: Option<Arc<Regions>>,
    /// For each region, whether its level is fixed. It is empty if there are no ties.
    pub(super) tied: Vec<bool>,
    pub(super) ties: Option<Arc<Ties>>,
    pub(super) weights: Option<Array2<f32>>,
}

impl Surface<f64> {
    pub(super) fn free(heights: Array2<f64>, residual: f64, regions: Option<Arc<Regions>>) -> Self {
        Self { heights, residual, regions, tied: Vec::new(), ties: None, weights: None }
    }

    pub(super) fn narrow<T: Float>(self) -> Surface<T> {
        let Self { heights, residual, regions, tied, ties, weights } = self;
        Surface { heights: heights.mapv_into_any(T::from_f64), residual, regions, tied, ties, weights }
    }
}

impl<T: Float> Surface<T> {
    /// The heights, indexed `(y, x)`.
    pub fn heights(&self) -> &Array2<T> {
        &self.heights
    }

    /// The heights, without a copy.
    pub fn into_heights(self) -> Array2<T> {
        self.heights
    }

    /// The depths that a [`Camera`](super::Camera) sees: the exponential of the heights, with known depths exact.
    ///
    /// # Errors
    /// If one leaves the scalar's range.
    pub fn into_depths(self) -> Result<Array2<T>, Error> {
        let mut depths = self.heights.mapv_into(|height| T::from_f64(height.into().exp()));
        self.ties.inspect(|ties| ties.write_depths(&mut depths));
        let is_lost = |&depth: &T| depth.into() == 0.0 || depth.into().is_infinite();
        if depths.iter().any(is_lost) { Err(Error::Overflow) } else { Ok(depths) }
    }

    /// After a [robust](super::Planner::robust) solve, how far each pixel's gradients were trusted: 1 for most,
    /// down to 1/512 for an outlier, and 0 in a hole. The caller's own weights are not part of it. Where
    /// gradients lie between the pixels, a pixel has the least of those that touch it.
    pub fn weights(&self) -> Option<&Array2<f32>> {
        self.weights.as_ref()
    }

    /// The part of the gradients that no surface explains, as a fraction of their weighted 2-norm.
    /// It is near 0 for a true gradient field, and grows towards 1 with noise and curl. A swapped
    /// or negated component shows up here, and so do known heights or a prior that the gradients
    /// disagree with.
    pub fn residual(&self) -> f64 {
        self.residual
    }

    /// Any reasons not to trust the heights: gradients that fit no surface, and regions that the given heights miss.
    pub fn doubts(&self) -> Vec<Doubt> {
        let (has_heights, free, regions) = (self.ties.is_some(), self.free_regions(), self.regions());
        let unfixed = (has_heights && free > 0).then_some(Doubt::FreeRegions { free, regions });
        of_residual(self.residual, has_heights).into_iter().chain(unfixed).collect()
    }

    /// The number of connected regions.
    pub fn regions(&self) -> usize {
        self.regions.as_ref().map_or(1, |regions| regions.count())
    }

    /// The number of regions whose level no known height or prior has fixed.
    pub fn free_regions(&self) -> usize {
        self.regions() - self.tied.iter().filter(|&&is_tied| is_tied).count()
    }

    /// Gives every free region this mean.
    ///
    /// # Errors
    /// If `mean` is not finite, or no region is free.
    pub fn set_mean(&mut self, mean: T) -> Result<(), Error> {
        if self.free_regions() == 0 {
            return Err(Error::Tied);
        }
        let (mean, sum) = (finite(mean)?, |sum: f64, &height: &T| sum + height.into());
        let means = match &self.regions {
            Some(regions) => {
                regions.means(|stretch| self.heights.slice(s![stretch.row, stretch.columns.clone()]).fold(0.0, sum))
            }
            None => vec![self.heights.fold(0.0, sum) / self.heights.len() as f64],
        };
        self.shift(|region| mean - means[region]);
        Ok(())
    }

    /// Moves the region that holds the pixel `at`, `[y, x]`, so that it has this `height` there.
    ///
    /// # Errors
    /// If the pixel is outside or in a hole, its region is not free, or `height` is not finite.
    pub fn set_height(&mut self, at: [usize; 2], height: T) -> Result<(), Error> {
        let now = self.heights.get(at).map(|&now| now.into()).filter(|now: &f64| !now.is_nan());
        let change = finite(height)? - now.ok_or(Error::NoSuchPixel { at })?;
        let chosen = self.regions.as_ref().map_or(Some(0), |regions| regions.of(at));
        if chosen.is_none_or(|region| self.tied.get(region) == Some(&true)) {
            return Err(Error::Tied);
        }
        self.shift(|region| if Some(region) == chosen { change } else { 0.0 });
        self.heights[at] = height;
        Ok(())
    }

    fn shift(&mut self, change: impl Fn(usize) -> f64) {
        let shifted = |region: usize| {
            let change = change(region);
            move |height: T| T::from_f64(height.into() + change)
        };
        let Some(regions) = &self.regions else { return self.heights.mapv_inplace(shifted(0)) };
        for stretch in regions.stretches.iter().filter(|stretch| self.tied.get(stretch.region) != Some(&true)) {
            self.heights.slice_mut(s![stretch.row, stretch.columns.clone()]).mapv_inplace(shifted(stretch.region));
        }
    }
}

fn finite<T: Float>(value: T) -> Result<f64, Error> {
    let value: f64 = value.into();
    if value.is_finite() { Ok(value) } else { Err(Error::Height { value }) }
}

//! The result of a recovery.

use std::sync::Arc;

use ndarray::{Array2, s};

use super::error::Error;
use super::regions::Regions;
use crate::base::Float;

/// Recovered heights. Gradients leave the level of each connected region free, so each starts
/// with mean zero. Holes are NaN.
#[derive(Clone, Debug)]
pub struct Surface<T> {
    pub(super) heights: Array2<T>,
    pub(super) residual: f64,
    pub(super) regions: Option<Arc<Regions>>,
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

    /// The part of the gradients that no surface explains, as a fraction of their weighted 2-norm.
    /// It is near 0 for a true gradient field, and grows towards 1 with noise and curl. A swapped
    /// or negated component shows up here.
    pub fn residual(&self) -> f64 {
        self.residual
    }

    /// The number of connected regions.
    pub fn regions(&self) -> usize {
        self.regions.as_ref().map_or(1, |regions| regions.count())
    }

    /// Gives every region this mean.
    ///
    /// # Errors
    /// If `mean` is not finite.
    pub fn set_mean(&mut self, mean: T) -> Result<(), Error> {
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
    /// If the pixel is outside or in a hole, or `height` is not finite.
    pub fn set_height(&mut self, at: [usize; 2], height: T) -> Result<(), Error> {
        let now = self.heights.get(at).map(|&now| now.into()).filter(|now: &f64| !now.is_nan());
        let change = finite(height)? - now.ok_or(Error::NoSuchPixel { at })?;
        let chosen = self.regions.as_ref().map_or(Some(0), |regions| regions.of(at));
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
        for stretch in &regions.stretches {
            self.heights.slice_mut(s![stretch.row, stretch.columns.clone()]).mapv_inplace(shifted(stretch.region));
        }
    }
}

fn finite<T: Float>(value: T) -> Result<f64, Error> {
    let value: f64 = value.into();
    if value.is_finite() { Ok(value) } else { Err(Error::Height { value }) }
}

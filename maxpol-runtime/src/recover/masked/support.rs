//! Which pixels take part, and which neighbours a gradient joins.

use ndarray::{Array2, ArrayRef2, ArrayView2};

use crate::base::Scheme;
use crate::recover::error::Error;
use crate::recover::grid::Grid;

/// Relative weights below this would underflow in the solver.
const LIGHTEST: f64 = 1e-30;

/// The caller's mask and weights.
#[derive(Clone)]
pub(in crate::recover) struct Support {
    mask: Array2<bool>,
    /// Scaled so that the largest is one.
    weights: Option<Array2<f32>>,
}

/// For each axis, whether a pixel is joined to the next one along it.
type Links = [Array2<bool>; 2];

impl Support {
    pub(in crate::recover) fn full(shape: [usize; 2]) -> Self {
        Self { mask: Array2::from_elem(shape, true), weights: None }
    }

    /// `None` for a whole, unweighted rectangle.
    pub(in crate::recover) fn new(
        shape: [usize; 2],
        mask: Option<&ArrayRef2<bool>>,
        weights: Option<&ArrayRef2<f64>>,
    ) -> Result<Option<Self>, Error> {
        for (what, found) in [("mask", mask.map(|mask| mask.dim())), ("weights", weights.map(|weights| weights.dim()))]
        {
            if let Some(found) = found.map(<[usize; 2]>::from).filter(|found| *found != shape) {
                return Err(Error::PixelShape { what, expected: shape, found });
            }
        }
        if weights.is_none() && mask.is_none_or(|mask| mask.iter().all(|&valid| valid)) {
            return Ok(None);
        }
        let mut support = Self::full(shape);
        if let Some(mask) = mask {
            support.mask.assign(mask);
        }
        if let Some(weights) = weights {
            let mut largest = f64::MIN_POSITIVE;
            for (at, &value) in weights.indexed_iter().filter(|(at, _)| support.mask[*at]) {
                if !(value >= 0.0 && value.is_finite()) {
                    return Err(Error::Weight { at: at.into(), value });
                }
                largest = largest.max(value);
            }
            support.mask.zip_mut_with(weights, |valid, weight| *valid &= weight / largest >= LIGHTEST);
            support.weights = Some(weights.mapv(|weight| (weight / largest) as f32));
        }
        Ok(Some(support))
    }

    pub(super) fn weights(&self) -> Option<&Array2<f32>> {
        self.weights.as_ref()
    }

    /// Whether the gradients have no hole beyond the mask's.
    pub(super) fn covers(&self, grid: &Grid, gradients: [ArrayView2<'_, f64>; 2]) -> bool {
        matches!((self.links(grid, None), self.links(grid, Some(gradients))), (Ok(planned), Ok(found)) if planned == found)
    }

    /// The valid pixels and their links. A missing gradient removes its pixel if it is sampled on
    /// one, and otherwise its link; a pixel that loses all its links in that way is a hole.
    pub(super) fn links(
        &self,
        grid: &Grid,
        gradients: Option<[ArrayView2<'_, f64>; 2]>,
    ) -> Result<(Array2<bool>, Links), Error> {
        if u32::try_from(self.mask.len().saturating_mul(4)).is_err() {
            return Err(crate::Error::TooLarge.into());
        }
        let scheme = grid.method.sampling().scheme();
        let mut pixels = self.mask.clone();
        for gradient in gradients.iter().flatten().filter(|_| scheme == Scheme::Centered) {
            pixels.zip_mut_with(gradient, |valid, value| *valid &= value.is_finite());
        }
        let next = |mut at: [usize; 2], axis: usize| {
            at[axis] = if at[axis] + 1 < grid.shape[axis] { at[axis] + 1 } else { 0 };
            (at[axis] > 0 || (grid.periodic && grid.shape[axis] > 1)).then_some(at)
        };
        let mut links = [0, 1].map(|axis| {
            Array2::from_shape_fn(grid.shape, |at| pixels[at] && next(at.into(), axis).is_some_and(|next| pixels[next]))
        });
        if let Some(gradients) = gradients.filter(|_| scheme != Scheme::Centered) {
            let (mut lost, mut kept) = (Array2::from_elem(grid.shape, false), Array2::from_elem(grid.shape, false));
            for (axis, links) in links.iter_mut().enumerate() {
                for (at, link) in links.indexed_iter_mut().filter(|(_, link)| **link) {
                    let Some(next) = next(at.into(), axis) else { continue };
                    *link =
                        gradients[axis][if scheme == Scheme::StaggeredBackward { next } else { at.into() }].is_finite();
                    let record = if *link { &mut kept } else { &mut lost };
                    (record[at], record[next]) = (true, true);
                }
            }
            ndarray::azip!((valid in &mut pixels, &lost in &lost, &kept in &kept) *valid &= kept || !lost);
        }
        if pixels.iter().any(|&valid| valid) { Ok((pixels, links)) } else { Err(Error::Empty) }
    }
}

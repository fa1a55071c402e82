//! Deals with the free level of each region.
//!
//! No surface can answer a net pull on a region, and rounding leaves one. Once the rest of the residual is
//! as small, conjugate gradients chase it and diverge.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use maxpol_core::__internal::with_vectors;
use ndarray::Array2;

use super::equations::Equations;
use crate::recover::error::Error;
use crate::recover::regions::Regions;
use crate::recover::support::{Cover, Window};
use crate::vectors::{PIECE, Stored, largest};

/// A gap between valid pixels that is shorter than this costs more to skip than to work through.
const SHORTEST_GAP: usize = 128;

pub(super) struct Levels {
    pub(super) window: Window,
    pub(super) regions: Arc<Regions>,
    /// For each piece of a vector, the parts of it that hold the valid pixels.
    pub(super) parts: Vec<Vec<Range<usize>>>,
    anchors: OnceLock<Vec<usize>>,
}

impl Levels {
    pub(super) fn new(window: Window) -> Self {
        let (regions, mut parts) =
            (Arc::new(window.regions()), vec![Vec::<Range<usize>>::new(); window.pixels.len().div_ceil(PIECE)]);
        for pixels in regions.stretches.iter().map(|stretch| window.pixels_of(stretch)) {
            for (piece, parts) in
                (pixels.start / PIECE..pixels.end.div_ceil(PIECE)).zip(&mut parts[pixels.start / PIECE..])
            {
                let [start, end] =
                    [pixels.start, pixels.end].map(|pixel| pixel.saturating_sub(piece * PIECE).min(PIECE));
                match parts.last_mut() {
                    Some(last) if start < last.end + SHORTEST_GAP => last.end = end,
                    _ => parts.push(start..end),
                }
            }
        }
        Self { regions, window, parts, anchors: OnceLock::new() }
    }

    pub(super) fn cover(&self) -> Cover<'_> {
        Cover { window: &self.window, regions: &self.regions }
    }

    /// The whole surface, with mean zero in each region whose level is free.
    pub(super) fn surface(&self, equations: &Equations, heights: &[f64], tie_scale: f64) -> Result<Array2<f64>, Error> {
        self.window.surface(&self.regions, heights, |region| equations.springs.as_ref()?.offset(region, tie_scale))
    }

    /// The pixel of each region that is held most firmly, where a pull moves the heights least.
    fn anchors(&self, equations: &Equations) -> &[usize] {
        self.anchors.get_or_init(|| {
            let (stiffness, mut firmest) = (equations.stiffness(), vec![(-1.0, 0); self.regions.count()]);
            for stretch in &self.regions.stretches {
                for pixel in self.window.pixels_of(stretch) {
                    let firmness = (0..2)
                        .map(|axis| f64::from(stiffness.sizes[axis][pixel].abs()) * stiffness.factors[axis])
                        .sum();
                    if firmness > firmest[stretch.region].0 {
                        firmest[stretch.region] = (firmness, pixel);
                    }
                }
            }
            firmest.into_iter().map(|(_, pixel)| pixel).collect()
        })
    }

    /// The anchors of the floating regions whose pixels are all `inside`.
    pub(super) fn anchors_within(&self, equations: &Equations, inside: impl Fn(usize) -> bool) -> Vec<usize> {
        let mut is_within: Vec<bool> = (0..self.regions.count()).map(|region| floats(equations, region)).collect();
        for stretch in &self.regions.stretches {
            is_within[stretch.region] = is_within[stretch.region] && self.window.pixels_of(stretch).all(&inside);
        }
        (0..is_within.len()).filter(|&region| is_within[region]).map(|region| self.anchors(equations)[region]).collect()
    }

    /// Makes the sum of `residual` over each floating region zero.
    pub(super) fn balance<V: Stored>(&self, equations: &Equations, residual: &mut [V]) {
        let mut sums = vec![0.0; self.regions.count()];
        for stretch in self.regions.stretches.iter().filter(|stretch| floats(equations, stretch.region)) {
            sums[stretch.region] += sum(&residual[self.window.pixels_of(stretch)]);
        }
        for (&anchor, sum) in self.anchors(equations).iter().zip(sums) {
            residual[anchor] = residual[anchor] - V::from_f64(sum);
        }
    }

    /// Moves each region to its level: where its springs cancel, or else a mean of zero. One with a held pixel
    /// stays. Returns the largest height.
    pub(super) fn centre(&self, equations: &Equations, heights: &mut [f64], tie_scale: f64) -> f64 {
        let mut means = self.regions.means(|stretch| ndarray::aview1(&heights[self.window.pixels_of(stretch)]).sum());
        if let Some(springs) = &equations.springs {
            means.iter_mut().zip(springs.tied()).filter(|region| region.1).for_each(|(mean, _)| *mean = 0.0);
            for stretch in &self.regions.stretches {
                means[stretch.region] += springs.excess(self.cover(), stretch, heights, tie_scale);
            }
        }
        self.regions.stretches.iter().fold(0.0, |most, stretch| {
            let heights = &mut heights[self.window.pixels_of(stretch)];
            with_vectors(
                #[inline(always)]
                || {
                    heights.iter_mut().for_each(|height| *height -= means[stretch.region]);
                    largest(heights).max(most)
                },
            )
        })
    }
}

/// Whether a region's level is free as the preconditioner sees it.
fn floats(equations: &Equations, region: usize) -> bool {
    equations.springs.as_ref().is_none_or(|springs| !springs.is_grounded(region))
}

fn sum<V: Stored>(values: &[V]) -> f64 {
    let (blocks, rest) = values.as_chunks::<8>();
    let sums = blocks.iter().fold([0.0; 8], |sums, block| std::array::from_fn(|lane| sums[lane] + block[lane].into()));
    rest.iter().fold(sums.iter().sum(), |sum, &value| sum + value.into())
}

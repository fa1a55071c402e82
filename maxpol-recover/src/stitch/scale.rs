//! The scale on which gradients are taken.
//!
//! The logarithmic one is `asinh(value / knee)`. That differs from a logarithm by only
//! `(knee / 2 value)^2`, and is invertible through zero. Near black it no longer cancels a gain,
//! so tiles are first brought to a common exposure as far as their overlaps tell.

use maxpol_core::__internal::order_by;
use ndarray::Array2;

use super::layout::{Layout, Overlap, sample};
use super::network::quantile;

/// The logarithm of a value near the noise is mostly noise, which a seam would spread as a gain. The knee is
/// at least this many times the noise.
const NOISE_MARGIN: f64 = 20.0;

/// What the gradients are taken of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Domain {
    /// Logarithms, which removes differences of gain, such as exposure. Near black the curve
    /// turns linear, so zero and negative values are safe. On a dark ground it can rescale bright objects.
    #[default]
    Log,
    /// The values themselves, which removes differences of offset. This is the paper's method.
    Linear,
}

pub(super) struct Scale {
    knee: Option<f64>,
    gains: Vec<f64>,
}

impl Scale {
    pub(super) fn new(domain: Domain, layout: &Layout, overlaps: &[Overlap], planes: &[Array2<f64>]) -> Self {
        if domain == Domain::Linear {
            return Self { knee: None, gains: vec![1.0; planes.len()] };
        }
        // The darkest tile sets the knee, so that every exposure is on the logarithmic part.
        let levels = planes.iter().map(|plane| plane.fold(0.0, |sum, value| sum + value.abs()) / plane.len() as f64);
        let knee = 0.01 * levels.filter(|level| level.is_normal()).min_by(f64::total_cmp).unwrap_or(1.0);
        let gains = gains(layout, overlaps, planes);
        Self {
            knee: Some(knee.max(NOISE_MARGIN * disagreement(&sample(overlaps, planes.len()), planes, &gains))),
            gains,
        }
    }

    pub(super) fn equalise(&self, planes: &mut [Array2<f64>]) {
        planes.iter_mut().zip(&self.gains).for_each(|(plane, &gain)| *plane *= gain);
    }

    pub(super) fn forward(&self, value: f64) -> f64 {
        self.knee.map_or(value, |knee| (value / knee).asinh())
    }

    /// The value that lies `change` further along the scale.
    pub(super) fn shift(&self, value: f64, change: f64) -> f64 {
        let Some(knee) = self.knee else { return value + change };
        // One exponential gives the hyperbolic sine, and the cosine less one.
        let up = change.exp_m1();
        let down = up / (up + 1.0);
        value + (value * (up - down) + value.hypot(knee) * (up + down)) / 2.0
    }
}

/// The noise, from how the equalised tiles' steps differ in the overlaps. The lowest quarter of those differences
/// holds none of the edges, where tiles that are slightly misplaced disagree.
fn disagreement(overlaps: &[Overlap], planes: &[Array2<f64>], gains: &[f64]) -> f64 {
    let mut sizes = Vec::new();
    for overlap in overlaps {
        let ([a, b], [gain_a, gain_b]) = (overlap.views(planes), overlap.tiles.map(|tile| gains[tile]));
        let differences: Vec<f64> = a.iter().zip(b).map(|(a, b)| gain_a * a - gain_b * b).collect();
        sizes
            .extend(differences.windows(2).step_by(differences.len() / 4096 + 1).map(|pair| (pair[1] - pair[0]).abs()));
    }
    // Four samples double the deviation, and a quarter of a normal distribution is within 0.32 of that.
    quantile(&mut sizes, 0.25) / 0.64
}

/// Chains the ratios of the brightest overlaps into a gain for each tile. Each group of linked
/// tiles keeps its geometric mean; what a loop leaves over is for the recovery to spread out.
fn gains(layout: &Layout, overlaps: &[Overlap], planes: &[Array2<f64>]) -> Vec<f64> {
    let mut links = Vec::new();
    for overlap in overlaps {
        let sums = overlap
            .views(planes)
            .map(|view| view.fold((0.0, 0.0), |sums, value| (sums.0 + value, sums.1 + value.abs())));
        // An overlap that holds only noise about zero says nothing of the gain.
        if sums.iter().all(|&(sum, magnitude)| sum > 0.5 * magnitude && magnitude.is_finite()) {
            links.push((sums[0].0.min(sums[1].0), overlap.tiles, (sums[0].0 / sums[1].0).ln()));
        }
    }
    let (mut groups, mut logs): (Vec<usize>, _) = ((0..planes.len()).collect(), vec![0.0; planes.len()]);
    for (_, [a, b], ratio) in
        order_by(links.len(), &|a, b| links[b].0.total_cmp(&links[a].0)).into_iter().map(|k| links[k])
    {
        let (keep, merge, change) = (groups[a], groups[b], logs[a] + ratio - logs[b]);
        for (group, log) in groups.iter_mut().zip(&mut logs).filter(|(group, _)| **group == merge && keep != merge) {
            (*group, *log) = (keep, *log + change);
        }
    }
    let mut totals = vec![(0.0, 0.0); planes.len()];
    for &tile in &layout.order {
        let (total, area) = (&mut totals[groups[tile]], planes[tile].len() as f64);
        *total = (total.0 + area * logs[tile], total.1 + area);
    }
    logs.iter().zip(groups).map(|(log, group)| (log - totals[group].0 / totals[group].1).exp()).collect()
}

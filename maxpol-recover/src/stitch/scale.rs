//! The scale on which gradients are taken.
//!
//! The logarithmic one is `asinh(value / knee)`. That differs from a logarithm by only
//! `(knee / 2 value)^2`, and is invertible through zero. Near black it no longer cancels a gain,
//! so tiles are first brought to a common exposure as far as their overlaps tell.

use maxpol_core::__internal::order_by;
use ndarray::Array2;

use super::layout::{Layout, shape_of};
use super::network::quantile;

/// The logarithm of a value near the noise is mostly noise, which a seam would spread as a gain. The knee is
/// at least this many times the noise.
const NOISE_MARGIN: f64 = 20.0;

/// What the gradients are taken of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Domain {
    /// Logarithms, which removes differences of gain, such as exposure. Near black the curve
    /// turns linear, so zero and negative values are safe. On a dark ground it can rescale bright objects.
    #[default]
    Log,
    /// The values themselves, which removes differences of offset. This is the paper's method.
    Linear,
}

/// What one channel of an overlap says of its tiles' exposures and of their noise.
pub(super) struct Exposure {
    tiles: [usize; 2],
    /// The sum of each tile's values, unless the overlap holds only noise about zero.
    sums: Option<[f64; 2]>,
    /// Some steps from one pixel to the next, in each tile.
    steps: Vec<[f64; 2]>,
}

impl Exposure {
    /// Keeps up to this many `steps`. The `views` are in standard layout.
    pub(super) fn new(tiles: [usize; 2], views: &[Array2<f64>; 2], steps: usize) -> Self {
        let sums = views.each_ref().map(|view| (view.sum(), view.abs().sum()));
        let is_lit = sums.iter().all(|&(sum, magnitude)| sum > 0.5 * magnitude && magnitude.is_finite());
        let [a, b] = views.each_ref().map(|view| view.as_slice().unwrap_or_default());
        let places = (1..a.len()).step_by(a.len() / steps.max(1) + 1).take(steps);
        let steps = places.map(|at| [a[at] - a[at - 1], b[at] - b[at - 1]]).collect();
        Self { tiles, sums: is_lit.then(|| sums.map(|sum| sum.0)), steps }
    }
}

/// One channel's scale.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Scale {
    knee: Option<f64>,
    /// What brings each tile to the common exposure.
    pub(super) gains: Vec<f64>,
}

/// The hypotenuse of `x` and one. `hypot` would take ten times as long.
#[inline(always)]
fn hypot_with_one(x: f64) -> f64 {
    let (root, bound) = ((x * x + 1.0).sqrt(), x.abs() + 1.0);
    if root < bound { root } else { bound }
}

impl Scale {
    /// `levels` has the mean size of each tile's values.
    pub(super) fn new(domain: Domain, layout: &Layout, levels: &[f64], exposures: &[&Exposure]) -> Self {
        if domain == Domain::Linear {
            return Self { knee: None, gains: vec![1.0; levels.len()] };
        }
        // The darkest tile sets the knee, so that every exposure is on the logarithmic part.
        let knee =
            0.01 * levels.iter().copied().filter(|level| level.is_normal()).min_by(f64::total_cmp).unwrap_or(1.0);
        let gains = gains(layout, exposures);
        Self { knee: Some(knee.max(NOISE_MARGIN * disagreement(exposures, &gains))), gains }
    }

    /// Where on the scale one of a `tile`'s values lies.
    pub(super) fn forward(&self, tile: usize, value: f64) -> f64 {
        let Some(knee) = self.knee else { return value };
        // Only differences count, so the inverse hyperbolic sine need not keep its relative accuracy near zero.
        let ratio = value * self.gains[tile] / knee;
        (ratio.abs() + hypot_with_one(ratio)).ln().copysign(ratio)
    }

    /// A `change` along the scale in the form that [`shift`](Self::shift) takes: its hyperbolic cosine less one, and its
    /// hyperbolic sine. Between two nearby changes, that form may be interpolated.
    pub(super) fn step(&self, change: f64) -> [f64; 2] {
        let up = self.knee.map_or(0.0, |_| change.exp_m1());
        let down = up / (up + 1.0);
        [(up - down) / 2.0, self.knee.map_or(change, |_| (up + down) / 2.0)]
    }

    /// Brings some of a `tile`'s `values` to the common exposure, and moves each along the scale by the `step` for its index.
    #[inline(always)]
    pub(super) fn shift(&self, tile: usize, values: &mut [f64], step: impl Fn(usize) -> [f64; 2]) {
        let Some(knee) = self.knee else {
            return values.iter_mut().enumerate().for_each(|(index, value)| *value += step(index)[1]);
        };
        let (gain, per_knee) = (self.gains[tile], knee.recip());
        for (index, value) in values.iter_mut().enumerate() {
            let (even, [cosine, sine]) = (gain * *value, step(index));
            *value = even + (even * cosine + knee * hypot_with_one(even * per_knee) * sine);
        }
    }
}

/// The noise, from how the equalised tiles' steps differ in the overlaps. The lowest quarter of those differences
/// holds none of the edges, where tiles that are slightly misplaced disagree.
fn disagreement(exposures: &[&Exposure], gains: &[f64]) -> f64 {
    let sizes = exposures.iter().flat_map(|Exposure { tiles, steps, .. }| {
        steps.iter().map(|[a, b]| (gains[tiles[0]] * a - gains[tiles[1]] * b).abs())
    });
    // Four samples double the deviation, and a quarter of a normal distribution is within 0.32 of that.
    quantile(&mut sizes.collect::<Vec<_>>(), 0.25) / 0.64
}

/// Chains the ratios of the brightest overlaps into a gain for each tile. Each group of linked
/// tiles keeps its geometric mean; what a loop leaves over is for the solve to spread out.
fn gains(layout: &Layout, exposures: &[&Exposure]) -> Vec<f64> {
    let link = |exposure: &&Exposure| exposure.sums.map(|[a, b]| (a.min(b), exposure.tiles, (a / b).ln()));
    let (links, count): (Vec<_>, _) = (exposures.iter().filter_map(link).collect(), layout.order.len());
    let (mut groups, mut logs): (Vec<usize>, _) = ((0..count).collect(), vec![0.0; count]);
    let mut members: Vec<Vec<usize>> = (0..count).map(|tile| vec![tile]).collect();
    for (_, [a, b], ratio) in
        order_by(links.len(), &|a, b| links[b].0.total_cmp(&links[a].0)).into_iter().map(|k| links[k])
    {
        let (mut keep, mut merge, mut change) = (groups[a], groups[b], logs[a] + ratio - logs[b]);
        if members[keep].len() < members[merge].len() {
            (keep, merge, change) = (merge, keep, -change);
        }
        let moved = if keep == merge { Vec::new() } else { std::mem::take(&mut members[merge]) };
        moved.iter().for_each(|&tile| (groups[tile], logs[tile]) = (keep, logs[tile] + change));
        members[keep].extend(moved);
    }
    let mut totals = vec![(0.0, 0.0); count];
    for &tile in &layout.order {
        let (total, area) =
            (&mut totals[groups[tile]], shape_of(&layout.rectangles[tile]).iter().product::<usize>() as f64);
        *total = (total.0 + area * logs[tile], total.1 + area);
    }
    logs.iter().zip(groups).map(|(log, group)| (log - totals[group].0 / totals[group].1).exp()).collect()
}

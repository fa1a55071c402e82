//! Single samples, or pairs, that stand far from a fit and from the samples on both sides.

use super::fit::{FAINTEST_NOISE, Spline};
use crate::smooth::noise::UPPER_QUARTILE;
use crate::smooth::series::quantile;

/// A spike's residual is at least this many deviations of the others'.
const DEVIATIONS: f64 = 5.0;
/// The samples that are looked at on each side. Two of them may be spikes too.
const SIDE: usize = 5;
/// Spikes matter if they hold this share of the residuals' squares.
const SPIKY: f64 = 0.3;

impl Spline {
    /// The indices of the samples that stand far from the fit and from their neighbours on both sides. A
    /// [robust](super::Smoother::robust) fit has left them out.
    pub fn spikes(&self) -> &[usize] {
        if self.left_out.is_empty() { &self.spikes } else { &self.left_out }
    }

    /// Says which samples were hidden from this fit.
    pub(super) fn leaving_out(mut self, spikes: Vec<usize>) -> Self {
        self.left_out = spikes;
        self
    }

    /// Among all of a recording's samples. Those that were left out and lie beyond the fit's ends stay spikes.
    pub(super) fn find_spikes(&mut self, times: &[f64], values: &[f64]) {
        let mut residuals = self.values(times);
        residuals.iter_mut().zip(values).for_each(|(fitted, value)| *fitted = value - *fitted);
        self.spikes = find(times, values, &residuals, self.noise.max(100.0 * FAINTEST_NOISE) * self.value_scale.unit);
        self.spikes.extend(self.left_out.iter().filter(|&&spike| residuals[spike].is_nan()));
        self.spikes.sort_unstable();

        self.left_out.iter().for_each(|&spike| residuals[spike] = f64::NAN);
        let square =
            |residual: &f64| if residual.is_finite() { (residual / self.value_scale.unit).powi(2) } else { 0.0 };
        let of_spikes: f64 = self.spikes.iter().map(|&spike| square(&residuals[spike])).sum();
        self.is_spiky = of_spikes > SPIKY * residuals.iter().map(square).sum::<f64>();
    }

    /// All the spikes, unless those are the samples that were left out.
    pub(super) fn new_spikes(&self) -> Option<Vec<usize>> {
        (self.spikes != self.left_out).then(|| self.spikes.clone())
    }
}

/// The indices of the spikes. `residuals` are NaN where a sample is missing, and none under `faintest` counts.
fn find(times: &[f64], values: &[f64], residuals: &[f64], faintest: f64) -> Vec<usize> {
    let mut sizes: Vec<f64> = residuals.iter().map(|residual| residual.abs()).filter(|size| size.is_finite()).collect();
    if sizes.len() <= 2 * SIDE {
        return Vec::new();
    }
    let limit = faintest.max(DEVIATIONS * quantile(&mut sizes, 0.75) / UPPER_QUARTILE);
    let is_spike = |&index: &usize| {
        let is_known = |other: &usize| residuals[*other].is_finite();
        let sides: [Vec<usize>; 2] = [
            (0..index).rev().filter(is_known).take(SIDE).collect(),
            (index + 1..times.len()).filter(is_known).take(SIDE).collect(),
        ];
        let slope_of = |side: &Vec<usize>| {
            let pairs = side.iter().flat_map(|&a| side.iter().map(move |&b| (a, b)));
            median(pairs.map(|(a, b)| (values[b] - values[a]) / (times[b] - times[a])))
        };
        // A step, or other spikes, would make one side's steeper.
        let slope = sides.iter().filter_map(slope_of).min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
        // At an end, a curve alone leaves the line, by far more than its residual.
        let most = if sides.iter().all(|side| side.len() == SIDE) { f64::INFINITY } else { 2.0 };
        // A stretch that the fit misses has neighbours with like residuals, and a step has like values on one side.
        let stands_out = |side: &Vec<usize>| {
            let over_fit = median(side.iter().map(|&other| residuals[index] - residuals[other]));
            let over_line =
                median(side.iter().map(|&other| values[index] - values[other] - slope * (times[index] - times[other])));
            [over_fit, over_line]
                .into_iter()
                .flatten()
                .all(|excess| (0.5..most).contains(&(excess / residuals[index])) && excess.abs() > limit)
        };
        sides.iter().all(stands_out)
    };
    (0..times.len())
        .filter(|&index| residuals[index].is_finite() && residuals[index].abs() > limit)
        .filter(is_spike)
        .collect()
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    (!values.is_empty()).then(|| quantile(&mut values, 0.5))
}

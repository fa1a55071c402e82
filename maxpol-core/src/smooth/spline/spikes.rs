//! Single samples, or pairs, that stand far from a fit and from the samples on both sides.

use std::collections::BTreeMap;

use super::fit::{FAINTEST_NOISE, Spline};
use crate::base::median;
use crate::smooth::noise::UPPER_QUARTILE;
use crate::smooth::series::quantile;

/// A spike's residual is at least this many deviations of the others'.
const DEVIATIONS: f64 = 5.0;
/// The samples that are looked at on each side. Two of them may be spikes too.
const SIDE: usize = 5;
/// At an end, a spike is this many times as far from its neighbours' line as their noise or their curve could put it.
const END_MARGIN: f64 = 8.0;
/// Further than this from their middle, in halves of their span, that line says nothing.
const END_REACH: f64 = 4.0;
/// A sample lies beside a gap if the step to a neighbour is over this many of the usual ones.
const GAP: f64 = 1.5;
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
        let faintest = self.noise.max(100.0 * FAINTEST_NOISE) * self.value_scale.unit;
        let found = Samples { times, values, residuals: &residuals }.spikes(faintest);
        found.iter().for_each(|(&spike, &excess)| residuals[spike] = excess);
        self.spikes = found.into_keys().collect();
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

/// A recording beside its fit.
struct Samples<'a> {
    times: &'a [f64],
    values: &'a [f64],
    /// NaN where a sample is missing.
    residuals: &'a [f64],
}

impl Samples<'_> {
    /// The index of each spike, and how far it stands out. None under `faintest` counts.
    fn spikes(&self, faintest: f64) -> BTreeMap<usize, f64> {
        let (len, residuals) = (self.times.len(), self.residuals);
        let mut sizes: Vec<f64> = self.known(0..len).map(|index| residuals[index].abs()).collect();
        if sizes.len() <= 2 * SIDE {
            return BTreeMap::new();
        }
        let limit = faintest.max(DEVIATIONS * quantile(&mut sizes, 0.75) / UPPER_QUARTILE);
        let off_the_fit =
            self.known(0..len).filter(|&index| residuals[index].abs() > limit && self.stands_out(index, limit));
        let at_ends = [self.at_an_end(0..len, limit), self.at_an_end((0..len).rev(), limit)];
        let followed = at_ends.into_iter().flatten().chain(self.beside_gaps(limit));
        off_the_fit.map(|index| (index, residuals[index])).chain(followed).collect()
    }

    /// The spikes beside gaps. A fit can follow those too, so they are judged by their neighbours alone.
    fn beside_gaps(&self, limit: f64) -> Vec<(usize, f64)> {
        let Self { times, values, .. } = *self;
        let known = || self.known(0..times.len());
        let triples = || known().zip(known().skip(1)).zip(known().skip(2)).map(|((a, b), c)| [a, b, c]);
        let steps = |[a, b, c]: [usize; 3]| [times[b] - times[a], times[c] - times[b]].map(f64::abs);
        let off_the_chord = |[a, b, c]: [usize; 3]| {
            (values[b] - values[a] - (values[c] - values[a]) * (times[b] - times[a]) / (times[c] - times[a])).abs()
        };
        let gap = GAP * quantile(&mut triples().map(|triple| steps(triple)[0]).collect::<Vec<_>>(), 0.25);
        let mut suspects: Vec<_> = triples()
            .filter(|&triple| steps(triple).iter().any(|&step| step > gap) && off_the_chord(triple) > limit)
            .collect();
        if suspects.is_empty() {
            return Vec::new();
        }
        // A fit that follows a spike follows the noise too, and its residuals then understate that.
        let usual = finite_median(triples().map(off_the_chord)).unwrap_or(0.0);
        let limit = limit.max(DEVIATIONS * usual);
        suspects.retain(|&triple| off_the_chord(triple) > limit);
        suspects.into_iter().flat_map(|[_, index, _]| self.beside_a_gap(index, limit)).collect()
    }

    fn beside_a_gap(&self, index: usize, limit: f64) -> Vec<(usize, f64)> {
        let sides = self.sides(index);
        let is_near = |side: &[usize]| side.len() < SIDE || self.lever(index, side).abs() < 2.0 * END_REACH;
        let on_both_sides = || {
            let both = sides.concat();
            let slope = self.slope(&both)?;
            let excess = self.over_line(index, &both, slope)?;
            let mut misses: Vec<f64> =
                both.iter().filter_map(|&other| self.over_line(other, &both, slope)).map(f64::abs).collect();
            // One neighbour may be a spike too.
            let scatter = quantile(&mut misses, 0.8).max(limit / DEVIATIONS);
            // A smooth peak lies above the line through both sides, but below each side's own.
            let agrees = |side: &Vec<usize>| {
                let own = self.slope(side).filter(|_| side.len() == SIDE).unwrap_or(slope);
                self.over_line(index, side, own).is_some_and(|over| over / excess > 0.5)
            };
            (excess.abs() > END_MARGIN * scatter && sides.iter().all(agrees)).then_some((index, excess))
        };
        match sides.each_ref().map(|side| is_near(side)) {
            [true, true] => on_both_sides().into_iter().collect(),
            [true, false] => self.at_an_end((0..=index).rev(), limit),
            [false, true] => self.at_an_end(index..self.times.len(), limit),
            [false, false] => Vec::new(),
        }
    }

    /// The known samples before one and after it, nearest first.
    fn sides(&self, index: usize) -> [Vec<usize>; 2] {
        [
            self.known((0..index).rev()).take(SIDE).collect(),
            self.known(index + 1..self.times.len()).take(SIDE).collect(),
        ]
    }

    /// How far a sample lies from the middle of a whole `side`, in halves of that one's span.
    fn lever(&self, index: usize, side: &[usize]) -> f64 {
        let [near, far] = [side[0], side[SIDE - 1]].map(|index| self.times[index]);
        (self.times[index] - near.midpoint(far)) / ((far - near) / 2.0)
    }

    fn known(&self, indices: impl Iterator<Item = usize>) -> impl Iterator<Item = usize> {
        indices.filter(|&index| self.residuals[index].is_finite())
    }

    /// The Theil-Sen slope of some samples.
    fn slope(&self, side: &[usize]) -> Option<f64> {
        let pairs = side.iter().flat_map(|&a| side.iter().map(move |&b| (a, b)));
        finite_median(pairs.map(|(a, b)| (self.values[b] - self.values[a]) / (self.times[b] - self.times[a])))
    }

    /// How far a sample lies above the line of this `slope` through a `side`.
    fn over_line(&self, index: usize, side: &[usize], slope: f64) -> Option<f64> {
        let Self { times, values, .. } = self;
        finite_median(side.iter().map(|&other| values[index] - values[other] - slope * (times[index] - times[other])))
    }

    /// Whether a sample's residual parts it from its neighbours on both sides.
    fn stands_out(&self, index: usize, limit: f64) -> bool {
        let (residuals, sides) = (self.residuals, self.sides(index));
        // A step, or other spikes, would make one side's steeper.
        let slopes = sides.iter().filter_map(|side| self.slope(side));
        let slope = slopes.min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
        // At an end, a curve alone leaves the line, by far more than its residual.
        let most = if sides.iter().all(|side| side.len() == SIDE) { f64::INFINITY } else { 2.0 };
        // A stretch that the fit misses has neighbours with like residuals, and a step has like values on one side.
        sides.iter().all(|side| {
            let over_fit = finite_median(side.iter().map(|&other| residuals[index] - residuals[other]));
            [over_fit, self.over_line(index, side, slope)]
                .into_iter()
                .flatten()
                .all(|excess| (0.5..most).contains(&(excess / residuals[index])) && excess.abs() > limit)
        })
    }

    /// The spikes among the first two known samples of `inwards`. A fit can follow those at little cost, which leaves them
    /// no residual, so they are judged by the line through the samples that come next.
    fn at_an_end(&self, inwards: impl Iterator<Item = usize>, limit: f64) -> Vec<(usize, f64)> {
        let nearest: Vec<usize> = self.known(inwards).take(2 + SIDE).collect();
        let first = |count: usize| {
            let (suspects, side) = (nearest.get(..count)?, nearest.get(count..count + SIDE)?);
            let slope = self.slope(side)?;
            let misses = side.iter().filter_map(|&index| self.over_line(index, side, slope));
            let scatter = misses.fold(limit / DEVIATIONS, |most, miss| most.max(miss.abs()));
            let judge = |&index: &usize| {
                // A parabola leaves the line with the square of the distance from the middle.
                let lever = self.lever(index, side);
                let excess = self.over_line(index, side, slope)?;
                (lever.abs() < END_REACH && excess.abs() > END_MARGIN * scatter * lever * lever)
                    .then_some((index, excess))
            };
            suspects.iter().map(judge).collect::<Option<Vec<_>>>()
        };
        first(2).or_else(|| first(1)).unwrap_or_default()
    }
}

fn finite_median(values: impl Iterator<Item = f64>) -> Option<f64> {
    median(values.filter(|value| value.is_finite()).collect())
}

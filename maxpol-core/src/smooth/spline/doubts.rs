//! Why a fit may not be trusted.

use super::fit::{FAINTEST_NOISE, Spline};
use super::record::Scale;
use crate::doubt::Doubt;

/// The fit is too stiff where its estimated bias passes this many standard errors. Noise alone gives that a
/// deviation of about 0.3.
const BIASED: f64 = 1.5;
/// Few places have this many times the usual roughness, so there a smaller bias is no chance.
const ROUGH: f64 = 5.0;
const BIASED_IF_ROUGH: f64 = 1.25;
/// Sharp stretches are local if they cover less than this share of the record, and hold most of the bias.
const WIDESPREAD: f64 = 0.3;

impl Spline {
    /// Every reason not to trust this fit's derivatives: those about the recording's values and times, and then the fit's own
    /// [`doubt`](Self::doubt).
    pub fn doubts(&self) -> Vec<Doubt> {
        self.of_recording.iter().cloned().chain(self.doubt()).collect()
    }

    /// As [`doubts`](Self::doubts), but ending in [`doubt_with_errors`](Self::doubt_with_errors).
    pub fn doubts_with_errors(&self) -> Vec<Doubt> {
        self.of_recording.iter().cloned().chain(self.doubt_with_errors()).collect()
    }

    /// The chief reason why the curve does not suit its recording, if there is one. With a given cutoff, only spikes are one.
    pub fn doubt(&self) -> Option<Doubt> {
        if self.is_spiky {
            return Some(Doubt::Spikes { count: self.spikes.len() });
        } else if self.bias.is_empty() || self.noise <= FAINTEST_NOISE {
            return None;
        }
        let (stretches, share) = self.sharp_stretches();
        let is_local = share > 0.5 && stretches.iter().map(|[first, last]| last - first).sum::<f64>() < WIDESPREAD;
        let Scale { origin, unit } = self.time_scale;
        match self.tone {
            Some(frequency) if !is_local => Some(Doubt::Tone { frequency: frequency / unit.abs() }),
            _ if self.is_correlated && !is_local => Some(Doubt::CorrelatedNoise),
            _ if stretches.is_empty() => None,
            _ => Some(Doubt::Sharp {
                stretches: stretches.iter().map(|ends| ends.map(|time| origin + time * unit)).collect(),
            }),
        }
    }

    /// As [`doubt`](Self::doubt), for a caller who uses the [standard errors](Self::standard_errors) too. Correlated noise
    /// makes those too small at any cutoff.
    pub fn doubt_with_errors(&self) -> Option<Doubt> {
        self.doubt().or(self.is_correlated.then_some(Doubt::CorrelatedNoise))
    }

    /// Where the bias passes its limit, and half a period around. Also their share of its squares.
    fn sharp_stretches(&self) -> (Vec<[f64; 2]>, f64) {
        let biases = self.reduced(&self.bias, self.knots.iter().copied(), self.order);
        let sizes: Vec<f64> =
            biases.zip(self.deviations(&self.knots)).map(|(bias, deviation)| (bias / deviation).abs()).collect();
        let (mut stretches, reach) = (Vec::<[f64; 2]>::new(), self.period / 2.0);
        let ratios = self.roughness();
        let limit = |knot: usize| if ratios[knot.min(ratios.len() - 1)] > ROUGH { BIASED_IF_ROUGH } else { BIASED };
        for time in (0..sizes.len()).filter(|&knot| sizes[knot] > limit(knot)).map(|knot| self.knots[knot]) {
            let [first, last] = [(time - reach).max(0.0), (time + reach).min(1.0)];
            match stretches.last_mut() {
                Some(open) if first <= open[1] => open[1] = last,
                _ => stretches.push([first, last]),
            }
        }
        let is_inside = |time: f64| {
            stretches.get(stretches.partition_point(|ends| ends[1] < time)).is_some_and(|ends| ends[0] <= time)
        };
        let inside: f64 =
            self.knots.iter().zip(&sizes).filter(|knot| is_inside(*knot.0)).map(|knot| knot.1 * knot.1).sum();
        (stretches, inside / sizes.iter().map(|size| size * size).sum::<f64>())
    }
}

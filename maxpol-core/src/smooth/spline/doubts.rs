//! Why a fit may not be trusted.

use core::fmt;

use super::fit::{FAINTEST_NOISE, Spline};
use super::record::Scale;

/// The fit is too stiff where its estimated bias passes this many standard errors. Noise alone gives that a
/// deviation of about 0.3.
const BIASED: f64 = 1.5;
/// Few places have this many times the usual roughness, so there a smaller bias is no chance.
const ROUGH: f64 = 5.0;
const BIASED_IF_ROUGH: f64 = 1.25;
/// Sharp stretches are local if they cover less than this share of the record, and hold most of the bias.
const WIDESPREAD: f64 = 0.3;
/// The stretches that a message names.
const NAMED: usize = 3;

/// A sign that a [`Spline`] does not suit its recording. Times and frequencies are in the
/// recording's unit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's text describes its fields")]
pub enum Doubt {
    /// `count` spikes have raised the noise, and bent the fit. A robust fit leaves them out.
    Spikes { count: usize },
    /// All or part of a tone of about this `frequency` was removed as noise.
    Tone { frequency: f64 },
    /// The signal is too sharp for the cutoff in these `stretches`, each a first and a last time.
    Sharp { stretches: Vec<[f64; 2]> },
    /// The noise is correlated from one sample to the next.
    CorrelatedNoise,
}

impl Spline {
    /// The chief reason not to trust this fit's derivatives, if there is one. With a given cutoff, only spikes are one.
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

impl Doubt {
    /// Says what is wrong, with each time written by `time`.
    pub fn describe(&self, time: impl Fn(f64) -> String) -> String {
        match self {
            Self::Spikes { count } => format!("spikes in {count} of the samples bend the fit"),
            Self::Tone { frequency } => format!(
                "all or part of a tone of about {frequency:.2e} cycles per unit was removed as noise; to keep it, give a \
                 cutoff of twice that"
            ),
            Self::Sharp { stretches } => {
                let named = stretches
                    .iter()
                    .take(NAMED)
                    .map(|&[first, last]| format!("from {} to {}", time(first), time(last)));
                let more = if stretches.len() > NAMED {
                    format!(" and in {} more places", stretches.len() - NAMED)
                } else {
                    String::new()
                };
                format!(
                    "the signal is too sharp for one cutoff {}{more}; results there are blurred, and may be off by more \
                     than their standard errors",
                    named.collect::<Vec<_>>().join(", ")
                )
            }
            Self::CorrelatedNoise => {
                "the noise is correlated from sample to sample, so an automatic cutoff is too high \
                                      and standard errors are too small"
                    .into()
            }
        }
    }
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Times may have many digits in common, so none is dropped but those of rounding.
        f.write_str(&self.describe(|time| format!("{time:.11e}").parse().unwrap_or(time).to_string()))
    }
}

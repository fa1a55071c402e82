//! The known samples of a recording, in units that keep the arithmetic in range.

use crate::smooth::error::Error;
use crate::smooth::noise::Rounding;
use crate::smooth::series::{direction, quantile, require_pairs};

/// `(original - origin) / unit`
#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    pub(super) origin: f64,
    pub(super) unit: f64,
}

impl Scale {
    pub(super) fn reduce(self, original: f64) -> f64 {
        (original - self.origin) / self.unit
    }
}

/// Times that strictly rise from 0 to 1, and values of size up to 1.
pub(super) struct Record {
    pub(super) times: Vec<f64>,
    /// The mean and the number of the samples at each time.
    pub(super) values: Vec<f64>,
    pub(super) counts: Vec<f64>,
    /// All the samples, and their sum of squares about those means.
    pub(super) samples: f64,
    pub(super) scatter: f64,
    /// A short step and the median one.
    pub(super) short_step: f64,
    pub(super) median_step: f64,
    pub(super) rounding: Option<Rounding>,
    pub(super) time_scale: Scale,
    pub(super) value_scale: Scale,
}

impl Record {
    /// Fails unless at least `needed >= 2` different times have a value.
    pub(super) fn new(times: &[f64], values: &[f64], needed: usize) -> Result<Self, Error> {
        require_pairs(times, values)?;
        direction(times, true)?;
        let known = || times.iter().zip(values).filter(|(_, value)| value.is_finite());
        let (Some((&first, _)), Some((&last, _))) = (known().next(), known().next_back()) else {
            return Err(Error::TooFew { found: 0, needed });
        };
        if first == last {
            return Err(Error::TooFew { found: 1, needed });
        }
        let (low, high) = known().fold((f64::MAX, f64::MIN), |(low, high), (_, &y)| (low.min(y), high.max(y)));
        let time_scale = Scale { origin: first, unit: last - first };
        let value_scale = Scale { origin: low.midpoint(high), unit: (high / 2.0 - low / 2.0).max(f64::MIN_POSITIVE) };

        let [mut distinct, mut means, mut counts] = [(); 3].map(|()| Vec::<f64>::with_capacity(times.len()));
        let (mut samples, mut scatter) = (0.0, 0.0);
        for (&time, &value) in known() {
            let (time, value) = (time_scale.reduce(time), value_scale.reduce(value));
            samples += 1.0;
            match (distinct.last(), means.last_mut(), counts.last_mut()) {
                (Some(&previous), Some(mean), Some(count)) if time - previous <= f64::EPSILON * time => {
                    let change = value - *mean;
                    *count += 1.0;
                    *mean += change / *count;
                    scatter += change * (value - *mean);
                }
                _ => {
                    distinct.push(time);
                    means.push(value);
                    counts.push(1.0);
                }
            }
        }
        if distinct.len() < needed {
            return Err(Error::TooFew { found: distinct.len(), needed });
        }
        distinct.last_mut().into_iter().for_each(|end| *end = 1.0);
        let mut steps: Vec<f64> = distinct.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let (short_step, median_step) = (quantile(&mut steps, 0.1), quantile(&mut steps, 0.5));
        Ok(Self {
            rounding: Rounding::of(&means),
            times: distinct,
            values: means,
            counts,
            samples,
            scatter,
            short_step,
            median_step,
            time_scale,
            value_scale,
        })
    }

    /// An eighth of a long record, in stretches from all over it. They are unevenly spaced, so that they do
    /// not keep step with the signal.
    pub(super) fn excerpt(&self) -> Option<Self> {
        const STRETCH: usize = 2048;
        const SHARE: usize = 8;
        let stretches = Some(self.times.len() / (SHARE * STRETCH)).filter(|&stretches| stretches >= 16)?;
        let span = self.times.len() / stretches;
        let start = |k: usize| k * span + ((k as f64 * 0.618_034).fract() * (span - STRETCH) as f64) as usize;
        let [times, values, counts] = [&self.times, &self.values, &self.counts]
            .map(|all| (0..stretches).flat_map(|k| &all[start(k)..][..STRETCH]).copied().collect::<Vec<f64>>());
        let samples = counts.iter().sum();
        Some(Self { times, values, counts, samples, scatter: self.scatter * samples / self.samples, ..*self })
    }

    /// Samples per unit of time, as a filter that reaches over `period` sees them: long gaps do not count.
    pub(super) fn density(&self, period: f64) -> f64 {
        let longest = period.max(4.0 * self.median_step);
        let covered: f64 = self.times.windows(2).map(|pair| (pair[1] - pair[0]).min(longest)).sum();
        self.samples / (covered + self.median_step)
    }
}

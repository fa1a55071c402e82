//! A specification's keys, checked and turned into samples.

use std::f64::consts::PI;

use crate::{Design, Error, Key};

/// Higher orders lose too many digits in the search.
const MAX_ORDER: usize = 4;
/// About 0.8 dB.
pub(super) const DEFAULT_PEAK: f64 = 1.1;

/// What a kernel of `taps` consecutive samples must meet. The gain is the response over the ideal one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    pub(super) taps: usize,
    pub(super) order: usize,
    /// In radians per sample. Zero asks for nothing.
    pub(super) band: f64,
    /// In samples, and at most half the window, which is the lag of a symmetric kernel.
    pub(super) lag: f64,
    pub(super) peak: f64,
    /// Whether the taps must be symmetric, for linear phase and half the products. The lag then allows that.
    pub(super) is_symmetric: bool,
}

impl Limits {
    /// `delay` is how far the evaluation point lies before the newest sample, which is the default for the lag.
    pub(crate) fn new(design: &Design, taps: usize, order: usize, delay: f64) -> Result<Self, Error> {
        if order > MAX_ORDER {
            return Err(Error::invalid(Key::Order, order, format!("at most {MAX_ORDER} for a specification")));
        }
        let rate = design.rate.unwrap_or(1.0);
        if let Some(bandwidth) = design.bandwidth.filter(|&bandwidth| !(bandwidth > 0.0 && bandwidth <= rate / 2.0)) {
            let hint = if design.rate.is_none() { "; without a `rate` it is in cycles per sample" } else { "" };
            let allowed = format!("above 0 and at most {}, which is half the rate{hint}", rate / 2.0);
            return Err(Error::invalid(Key::Bandwidth, bandwidth, allowed));
        }
        for (key, value, least) in [(Key::MaxLag, design.max_lag, 0.0), (Key::MaxPeak, design.max_peak, 1.0)] {
            if let Some(value) = value.filter(|&value| !(value >= least && value.is_finite())) {
                return Err(Error::invalid(key, value, key.form()));
            }
        }
        // A time and a rate seldom multiply to exactly the number of samples that they stand for.
        let lag = design.max_lag.map_or(delay, |lag| lag * rate).min((taps - 1) as f64 / 2.0);
        let neat = (lag * 1024.0).round() / 1024.0;
        let lag = if (lag - neat).abs() <= 4.0 * f64::EPSILON * lag.abs() { neat } else { lag };
        Ok(Self {
            taps,
            order,
            band: design.bandwidth.map_or(0.0, |bandwidth| 2.0 * PI * (bandwidth / rate)),
            lag,
            is_symmetric: lag >= (taps - 1) as f64 / 2.0,
            peak: design.max_peak.unwrap_or(DEFAULT_PEAK),
        })
    }

    pub(super) fn centre(&self) -> f64 {
        (self.taps - 1) as f64 / 2.0
    }

    /// The least gain at `w` in the band: that of a first-order lowpass, which is `1 / sqrt 2` at the edge. A flat floor
    /// would let a long kernel save noise by sagging to that all through the band.
    pub(super) fn floor(&self, w: f64) -> f64 {
        let ratio = w / self.band;
        1.0 / (1.0 + ratio * ratio).sqrt()
    }
}

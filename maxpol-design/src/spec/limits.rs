//! A specification's keys, checked and turned into samples.

use std::f64::consts::{LN_10, PI};

use crate::portable::decay;
use crate::{Design, Error, Key};

/// Higher orders lose too many digits in the search.
const MAX_ORDER: usize = 4;
/// About 0.8 dB.
const DEFAULT_PEAK: f64 = 1.1;
pub(super) const DEFAULT_ATTENUATION: f64 = 40.0;
/// Taps of 24 bits keep no tighter limit than these two.
const MAX_ATTENUATION: f64 = 100.0;
const MIN_ERROR: f64 = 1e-5;
const MAX_REJECTED: usize = 16;

/// What a kernel of `taps` consecutive samples must meet. The gain is the response over the ideal one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    pub(super) taps: usize,
    pub(super) order: usize,
    /// In radians per sample. Zero asks for nothing.
    pub(crate) band: f64,
    /// In samples. Half the window, which is the lag of a symmetric kernel, stands for any more.
    pub(crate) lag: f64,
    /// The lag holds up to this many radians per sample.
    pub(super) lag_band: f64,
    pub(super) peak: f64,
    /// In place of the floor: how far the gain in the band may lie from a pure delay of `lag`.
    pub(crate) error: Option<f64>,
    /// Ranges in radians per sample, and the most gain in them.
    pub(super) rejected: [Option<[f64; 2]>; MAX_REJECTED],
    pub(super) leak: f64,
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
        let (nyquist, hint) =
            (rate / 2.0, if design.rate.is_none() { "; without a `rate` it is in cycles per sample" } else { "" });
        for (key, value) in [(Key::Bandwidth, design.bandwidth), (Key::LagBand, design.lag_band)] {
            if let Some(value) = value.filter(|&value| !(value > 0.0 && value <= nyquist)) {
                return Err(Error::invalid(
                    key,
                    value,
                    format!("above 0 and at most {nyquist}, which is half the rate{hint}"),
                ));
            }
        }
        for (key, value, allowed) in [
            (Key::MaxLag, design.max_lag, 0.0..=f64::MAX),
            (Key::MaxPeak, design.max_peak, 1.0..=f64::MAX),
            (Key::MaxError, design.max_error, MIN_ERROR..=0.5),
            (Key::Attenuation, design.attenuation, 1.0..=MAX_ATTENUATION),
        ] {
            if let Some(value) = value.filter(|value| !allowed.contains(value)) {
                return Err(Error::invalid(key, value, key.form()));
            }
        }
        if design.bandwidth.is_none() {
            design.refuse(&[Key::MaxError], "it holds up to the `bandwidth`; give one")?;
        }
        if design.reject.is_none() {
            design.refuse(&[Key::Attenuation], "it holds at the frequencies of `reject`; give those")?;
        }
        let (radians, mut rejected) = (|frequency: f64| 2.0 * PI * (frequency / rate), [None; MAX_REJECTED]);
        for (index, &(low, high)) in design.reject.iter().flatten().enumerate() {
            let (lowest, high) = (design.bandwidth.unwrap_or(0.0), high.unwrap_or(nyquist));
            if index == MAX_REJECTED || !(lowest < low && low <= high && high <= nyquist) {
                let above =
                    design.bandwidth.map_or("0".to_owned(), |bandwidth| format!("the `bandwidth` of {bandwidth}"));
                let allowed = format!(
                    "up to {MAX_REJECTED} frequencies or rising ranges above {above} and at most {nyquist}, which is half the rate{hint}"
                );
                return Err(Error::invalid(Key::Reject, design.text(Key::Reject).unwrap_or_default(), allowed));
            }
            rejected[index] = Some([radians(low), radians(high)]);
        }
        // A time and a rate seldom multiply to exactly the number of samples that they stand for.
        let (lag, centre) = (design.max_lag.map_or(delay, |lag| lag * rate), (taps - 1) as f64 / 2.0);
        // An error is measured at the evaluation point, even where that is an early one.
        let lag = if design.max_error.is_some() && design.max_lag.is_none() { lag } else { lag.min(centre) };
        let neat = (lag * 1024.0).round() / 1024.0;
        let lag = if (lag - neat).abs() <= 4.0 * f64::EPSILON * lag.abs() { neat } else { lag };
        Ok(Self {
            taps,
            order,
            band: design.bandwidth.map_or(0.0, radians),
            lag,
            lag_band: design.lag_band.map_or(0.0, radians),
            error: design.max_error,
            rejected,
            leak: decay(design.attenuation.unwrap_or(DEFAULT_ATTENUATION) * LN_10 / 20.0),
            is_symmetric: lag == centre,
            peak: design.max_peak.unwrap_or(DEFAULT_PEAK),
        })
    }

    /// Whether it has only the limits that the quick search knows.
    pub(super) fn suit_planes(&self) -> bool {
        self.lag_band == 0.0 && self.error.is_none() && self.rejected[0].is_none()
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

//! A recursive filter from a specification.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use maxpol_core::stream::plan::Tracker;
use maxpol_core::stream::{AlphaBeta, Process, Ready};

use crate::figures::band_lag;
use crate::spec::gains::{self, gain, place};
use crate::{Design, Error, Figures, Key, Warning};

/// The frequencies that the figures try.
const STEPS: usize = 256;

/// The alpha-beta filter of least noise within a specification.
///
/// ```
/// use maxpol_design::Design;
///
/// let speed = Design::new().order(1).rate(10_000.0).bandwidth(300.0).max_lag(0.0005).lag_band(100.0).tracker()?;
/// assert!(speed.figures().lag <= 5.0 && speed.figures().noise_gain < 0.065);
/// # Ok::<(), maxpol_design::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct TrackerDesign {
    gains: AlphaBeta,
    rate: Option<f64>,
    /// In radians per sample, or zero.
    band: f64,
    bare_lag: Option<f64>,
}

impl Design {
    /// Solves for a tracker: of a speed for order 1, or of a position for order 0. It takes the limits of a specification, and
    /// no window. Without `max_lag`, its lag has no limit.
    ///
    /// # Errors
    /// If a key is missing, out of range or meant for a window, or if no tracker meets the limits.
    pub fn tracker(&self) -> Result<TrackerDesign, Error> {
        self.refuse_stream_keys()?;
        let is_own = |key: &Key| [Key::Order, Key::Rate, Key::Scalar].contains(key) || Self::LIMIT_KEYS.contains(key);
        let others: Vec<Key> = Key::ALL.iter().copied().filter(|key| !is_own(key)).collect();
        self.refuse(&others, "a tracker has no window, and follows from its limits; remove it, or design a kernel")?;
        self.check_rate()?;
        let order = self.order.ok_or(Error::Missing { key: Key::Order })?;
        if order > 1 {
            return Err(Error::invalid(
                Key::Order,
                order,
                "1 for a tracker of the speed, or 0 for one of the position",
            ));
        } else if self.max_lag.is_none() {
            self.refuse(&[Key::LagBand], "it says up to where `max_lag` holds; give one")?;
            self.bandwidth.ok_or(Error::Missing { key: Key::Bandwidth })?;
        }
        let (limits, gains) = gains::solve(self, order)?;
        Ok(TrackerDesign { gains, rate: self.rate, band: limits.band, bare_lag: self.bare_lag() })
    }
}

impl TrackerDesign {
    /// Its gains, which every scalar holds exactly. The plans `Tracker` and `FixedTracker` take them.
    pub fn gains(&self) -> AlphaBeta {
        self.gains
    }

    /// As [`KernelDesign::advice`](crate::KernelDesign::advice).
    pub fn advice(&self) -> Vec<Warning> {
        self.bare_lag.and_then(|lag| Warning::for_lag(lag, self.band_lag(), self.rate)).into_iter().collect()
    }

    /// What it does to a signal and to noise.
    pub fn figures(&self) -> Figures {
        Figures {
            rate: self.rate,
            cutoff: self.cutoff().map(|w| w / PI),
            noise_gain: self.gains.noise_gain(),
            lag: self.gains.lag(),
            band_lag: self.band_lag(),
            peak_gain: gains::peak(self.gains),
            overshoot: self.overshoot(),
        }
    }

    fn frequencies(&self, end: f64) -> impl Iterator<Item = f64> {
        (0..=STEPS).map(move |step| place(self.gains, [0.0, end], step as f64 / STEPS as f64))
    }

    /// In radians per sample.
    fn cutoff(&self) -> Option<f64> {
        let passes = |w: f64| gain(self.gains, w).size() > FRAC_1_SQRT_2;
        let (mut low, mut high) = (0.0_f64, self.frequencies(PI).find(|&w| !passes(w))?);
        for _ in 0..50 {
            let middle = low.midpoint(high);
            if passes(middle) { low = middle } else { high = middle }
        }
        Some(high)
    }

    fn band_lag(&self) -> f64 {
        let band = if self.band > 0.0 { self.band } else { self.cutoff().unwrap_or(PI) };
        band_lag(self.gains.lag(), self.frequencies(band), |w| gain(self.gains, w))
    }

    /// The first swing is the largest, and is over within a few natural periods.
    fn overshoot(&self) -> f64 {
        let (mut tracker, len) =
            (Ready::new(Tracker::<f64>::new(self.gains)), 8 + (20.0 / self.gains.beta().sqrt()) as u32);
        tracker.prime(0.0);
        let samples = (1..len).map(|time| if self.gains.order() == 1 { f64::from(time) } else { 1.0 });
        Some(tracker.feed(samples).fold(1.0, f64::max) - 1.0).filter(|&overshoot| overshoot > 1e-10).unwrap_or(0.0)
    }
}

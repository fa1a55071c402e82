//! The figures that kernels and trackers share.

use std::f64::consts::TAU;

use crate::portable::Complex;
use crate::round::significant;

/// What a filter does to a signal and to noise. Each has a method of its name on [`KernelDesign`](crate::KernelDesign).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Figures {
    /// The samples per unit of time, if the design gave them. The other figures count in samples all the same.
    pub rate: Option<f64>,
    /// The fraction of Nyquist at which the gain falls to 71%, if it does.
    pub cutoff: Option<f64>,
    /// The result's deviation for white noise of deviation one.
    pub noise_gain: f64,
    /// How many samples a slow signal comes out late.
    pub lag: f64,
    /// The most by which any frequency in the band does.
    pub band_lag: f64,
    /// The largest gain, as a multiple of the ideal.
    pub peak_gain: f64,
    /// By what share the result overshoots a step.
    pub overshoot: f64,
}

impl Figures {
    /// The lines of a comment. The first goes on from a `start` of its own.
    pub(crate) fn lines(&self, start: &str) -> [String; 2] {
        let in_units =
            |text: &dyn Fn(f64) -> String| self.rate.map_or(String::new(), |rate| format!(" ({})", text(rate)));
        let cutoff = self.cutoff.map_or("no cutoff".to_owned(), |cutoff| {
            let cycles = in_units(&|rate| format!("{} cycles per unit of time", significant(cutoff * rate / 2.0, 4)));
            format!("cutoff {cutoff:.3} of Nyquist{cycles}")
        });
        let [lag, band_lag] = [self.lag, self.band_lag].map(|lag| {
            format!(
                "{} samples{}",
                significant(lag, 4),
                in_units(&|rate| format!("{} in time", significant(lag / rate, 4)))
            )
        });
        let in_band = if band_lag == lag { String::new() } else { format!(", and by up to {band_lag} in its band") };
        let (peak, overshoot) = (significant(self.peak_gain, 4), significant(100.0 * self.overshoot, 3));
        [
            format!("{start}; {cutoff}; noise gain {:.3e}.", self.noise_gain),
            format!("Lags by {lag}{in_band}; peak gain {peak}; overshoots a step by {overshoot}%."),
        ]
    }
}

/// The longest phase delay of `gain` at these rising `frequencies`, and at zero frequency, where it is `lag`.
pub(crate) fn band_lag(lag: f64, frequencies: impl Iterator<Item = f64>, gain: impl Fn(f64) -> Complex) -> f64 {
    let (mut delay, mut longest) = (lag, lag);
    for w in frequencies {
        // Of the phases that differ by whole turns, the one nearest the last delay.
        let Complex { re, im } = gain(w);
        let phase = -im.atan2(re);
        delay = (phase + TAU * ((delay * w - phase) / TAU).round()) / w;
        longest = if delay > longest + 1e-9 { delay } else { longest };
    }
    longest
}

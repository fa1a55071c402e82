//! A kernel as a smoothing window, whose `order`-th difference it is. The window sums to one, so the kernel is exact, and its
//! gain suffers no cancellation at low frequencies.

use std::f64::consts::PI;

use super::super::bounds::{Stretch, dips};
use super::super::limits::Limits;
use crate::portable::{Complex, power, spectrum};

/// The frequencies that a scan tries, for each tap, from zero to Nyquist. That is at least ten in each lobe.
const SCANNED_PER_TAP: f64 = 8.0;
/// Rounding in a gain of about one.
const ROUNDING: f64 = 1e-13;

impl Limits {
    /// The taps of a `window`.
    pub(super) fn taps_of(&self, window: &[f64]) -> Vec<f64> {
        (0..self.order).fold(window.to_vec(), |values, _| {
            [&[0.0], &values[..], &[0.0]].concat().windows(2).map(|pair| pair[0] - pair[1]).collect()
        })
    }

    /// The gain of the differences alone. At zero frequency [`gain`](Self::gain) has another meaning.
    pub(super) fn gain_of_differences(&self, w: f64) -> Complex {
        Complex::turn(-w * self.order as f64 / 2.0).times(power(2.0 * Complex::turn(w / 2.0).im / w, self.order))
    }

    /// The gain of a `window`. At zero frequency, where that is always one, it gives the slope of the phase, times `i`.
    pub(super) fn gain(&self, window: &[f64], w: f64) -> Complex {
        if w > 0.0 {
            return spectrum(window, w) * self.gain_of_differences(w);
        }
        let lags = window.iter().rev().enumerate().map(|(age, value)| value * (age as f64 + self.order as f64 / 2.0));
        Complex::I.times(-lags.sum::<f64>())
    }

    /// The frequency at this `share` of a stretch. They crowd towards its ends, as a good filter's ripples do.
    pub(super) fn place(&self, Stretch { from, to, .. }: Stretch, share: f64) -> f64 {
        // Below this the gain is nearly a parabola, and a slack that starts from zero is mostly rounding.
        let from = if from > 0.0 { from } else { (PI / (32 * self.taps) as f64).min(to / 2.0) };
        from + (to - from) * (1.0 - Complex::turn(PI * share).re) / 2.0
    }

    /// The steps that put this many frequencies on each tap's part of a stretch.
    pub(super) fn steps(&self, stretch: Stretch, per_tap: f64) -> usize {
        (per_tap * (2.0 + self.taps as f64 * (stretch.to - stretch.from) / PI)) as usize
    }

    /// The frequencies of a stretch at which `slack` is least, with its values there.
    pub(super) fn scan(&self, stretch: Stretch, slack: &dyn Fn(f64) -> f64) -> Vec<(f64, f64)> {
        let found = dips(self.steps(stretch, SCANNED_PER_TAP), &|share| slack(self.place(stretch, share)));
        found.into_iter().map(|(share, value)| (self.place(stretch, share), value)).collect()
    }

    /// Whether the gain of a `window` is within its bounds, by this `margin`.
    pub(super) fn allow(&self, window: &[f64], margin: f64) -> bool {
        self.stretches().into_iter().all(|stretch| {
            let slack = |w| {
                let gain = self.gain(window, w);
                self.region(stretch.bound, w, gain, margin).slack(gain)
            };
            self.scan(stretch, &slack).iter().all(|&(_, slack)| slack >= -ROUNDING)
        })
    }
}

/// Whether the gain of exact taps is within the limits.
pub(in super::super) fn holds(limits: Limits, taps: &[f64]) -> bool {
    let mut window = taps.to_vec();
    for _ in 0..limits.order {
        window = window.iter().scan(0.0, |sum, tap| Some(std::mem::replace(sum, *sum - tap) - tap)).collect();
        window.pop();
    }
    limits.allow(&window, 0.0)
}

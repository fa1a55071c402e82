//! The level of the noise in a recording, without a fit.

use super::error::Error;
use super::series::{direction, quantile, require_pairs};
use crate::base::{ROUGHNESS_WINDOW as WINDOW, roughness};

/// More windows than this would improve the estimate by under 1%.
const MAX_WINDOWS: usize = 20_000;
/// Three quarters of a normal variable's sizes are below this many standard deviations.
pub(super) const UPPER_QUARTILE: f64 = 1.150_349;

/// The standard deviation of white noise on a smooth signal, from high divided differences.
///
/// A few steps or spikes do not change it. Windows with a missing value or a repeated time are left out.
///
/// # Errors
/// If the slices differ in length, a time is out of order, or no seven samples in a row can be used.
pub fn noise_level(times: &[f64], values: &[f64]) -> Result<f64, Error> {
    require_pairs(times, values)?;
    direction(times, true)?;
    let windows = roughness(times, values, times.len() / MAX_WINDOWS + 1);
    let mut sizes: Vec<f64> = windows.filter(|size| size.is_finite()).collect();
    if sizes.is_empty() {
        let runs = values.split(|value| !value.is_finite());
        return Err(Error::TooFew { found: runs.map(<[f64]>::len).max().unwrap_or(0).min(WINDOW - 1), needed: WINDOW });
    }
    Ok(quantile(&mut sizes, 0.75) / UPPER_QUARTILE)
}

/// The steps of a counter or a converter that stays on each level for several samples.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rounding {
    pub(super) step: f64,
    /// The samples that it usually spends on a level.
    dwell: f64,
}

impl Rounding {
    /// Fewer levels than this are taken for true steps of the signal.
    const FEWEST_LEVELS: usize = 6;

    /// `None` unless the `values`, which are finite, move by whole steps and dwell between them.
    pub(super) fn of(values: &[f64]) -> Option<Self> {
        let changes = || values.windows(2).enumerate().filter(|(_, pair)| pair[0] != pair[1]);
        (3 * changes().count() < 2 * values.len()).then_some(())?;
        let (mut sizes, mut dwells, mut left, mut since) = (Vec::new(), Vec::new(), f64::NAN, 0);
        for (index, pair) in changes() {
            sizes.push((pair[1] - pair[0]).abs());
            // Flicker between two levels reaches no new one.
            if core::mem::replace(&mut left, pair[0]) != pair[1] {
                dwells.push((index + 1 - core::mem::replace(&mut since, index + 1)) as f64);
            }
        }
        (dwells.len() >= Self::FEWEST_LEVELS).then_some(())?;
        let (step, dwell) = (quantile(&mut sizes, 0.25), quantile(&mut dwells, 0.5));
        let whole = sizes.iter().filter(|&size| (size / step - (size / step).round().max(1.0)).abs() < 0.1).count();
        (dwell >= 2.0 && 10 * whole >= 9 * sizes.len()).then_some(Self { step, dwell })
    }

    /// The variance of white noise that is as strong at low frequencies. A rounding error has the variance `step^2 / 12`, and
    /// lasts for as long as the level does.
    pub(super) fn variance(self) -> f64 {
        self.dwell * self.step * self.step / 12.0
    }
}

//! The level of the noise in a recording, without a fit.

use super::error::Error;
use super::series::{direction, quantile, require_pairs};

/// A difference of this many samples cancels a quintic, and so nearly all of a well-sampled signal.
const WINDOW: usize = 7;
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
    let difference = |(times, values): (&[f64], &[f64])| {
        let span = times[WINDOW - 1] - times[0];
        let (mut sum, mut norm) = (0.0, 0.0);
        for (k, value) in values.iter().enumerate() {
            let gaps: f64 =
                (0..WINDOW).filter(|&other| other != k).map(|other| (times[k] - times[other]) / span).product();
            (sum, norm) = (sum + (value - values[0]) / gaps, norm + 1.0 / (gaps * gaps));
        }
        (sum / norm.sqrt()).abs()
    };
    let windows = times.windows(WINDOW).zip(values.windows(WINDOW)).step_by(times.len() / MAX_WINDOWS + 1);
    let mut sizes: Vec<f64> = windows.map(difference).filter(|size| size.is_finite()).collect();
    if sizes.is_empty() {
        let runs = values.split(|value| !value.is_finite());
        return Err(Error::TooFew { found: runs.map(<[f64]>::len).max().unwrap_or(0).min(WINDOW - 1), needed: WINDOW });
    }
    Ok(quantile(&mut sizes, 0.75) / UPPER_QUARTILE)
}

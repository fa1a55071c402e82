//! What to relax in a specification that cannot be met. Each value that is suggested has been solved.

use super::limits::Limits;
use crate::round::significant;
use crate::{Design, Error, Key};

/// The values of a key that are tried, from its own to the laxest.
const STEPS: usize = 32;
/// A higher peak is no cure for anyone.
const MAX_PEAK: f64 = 10.0;

pub(super) fn refusal(design: &Design, limits: Limits, is_met: &dyn Fn(&Design) -> bool) -> Error {
    let given = [Key::MaxPeak, Key::MaxLag, Key::At, Key::Shift, Key::Bandwidth];
    let given = given.into_iter().find(|&key| design.text(key).is_some()).unwrap_or(Key::Radius);
    let unmet = |key, remedy| Error::Unmet { key, taps: limits.taps, remedy };
    if design.is_trial {
        return unmet(given, "relax it; with a literal `radius`, this error says by how much".to_owned());
    }
    let rate = design.rate.unwrap_or(1.0);
    let least = |design: &Design, set: fn(Design, f64) -> Design, value: &dyn Fn(f64) -> f64| {
        // A binary search for the first step that works.
        let (mut fails, mut works) = (0, STEPS);
        let tries = |step: usize| is_met(&set(design.clone(), value(step as f64 / STEPS as f64)));
        tries(works).then_some(())?;
        while works - fails > 1 {
            let middle = fails.midpoint(works);
            if tries(middle) { works = middle } else { fails = middle }
        }
        Some(value(works as f64 / STEPS as f64))
    };
    // The steps are finest near the value that was given.
    let peak = |share: f64| decimal(limits.peak + (MAX_PEAK - limits.peak) * share * share * share, Round::Up);
    let lag = |share: f64| decimal((limits.lag + (limits.centre() - limits.lag) * share) / rate, Round::Up);
    let bandwidth = |share: f64| decimal(design.bandwidth.unwrap_or(0.0) * (1.0 - 0.99 * share * share), Round::Down);
    let higher_peak = || least(design, Design::max_peak, &peak).filter(|_| limits.peak < MAX_PEAK);

    if !limits.is_symmetric
        && let Some(lag) = least(design, Design::max_lag, &lag)
    {
        return match higher_peak() {
            Some(peak) if given == Key::MaxPeak => {
                unmet(given, format!("`max_peak = {peak}` would do, or `max_lag = {lag}`"))
            }
            Some(peak) => {
                unmet(given, format!("`max_lag = {lag}` would do, or `max_peak = {peak}` in place of {}", limits.peak))
            }
            None => {
                unmet(if design.max_lag.is_some() { Key::MaxLag } else { given }, format!("`max_lag = {lag}` would do"))
            }
        };
    }
    // Even a symmetric kernel misses, so the band is too wide for the window.
    if let Some(bandwidth) = least(design, Design::bandwidth, &bandwidth) {
        return unmet(Key::Bandwidth, format!("`bandwidth = {bandwidth}` would do; a larger `radius` reaches further"));
    }
    match least(&design.clone().max_lag(lag(1.0)), Design::bandwidth, &bandwidth) {
        Some(bandwidth) => {
            unmet(Key::Bandwidth, format!("`bandwidth = {bandwidth}` with `max_lag = {}` would do", lag(1.0)))
        }
        None => unmet(given, "relax it, or take a larger `radius`".to_owned()),
    }
}

enum Round {
    Down,
    Up,
}

/// The next number of three significant digits.
fn decimal(value: f64, round: Round) -> f64 {
    let text = format!("{value:.2e}");
    let (nearest, exponent) = (text.parse().unwrap_or(value), text.split_once('e').map_or("0", |parts| parts.1));
    let unit: f64 = format!("0.01e{exponent}").parse().unwrap_or(0.0);
    let rounded = match round {
        Round::Up if nearest < value => nearest + unit,
        Round::Down if nearest > value => nearest - unit,
        _ => nearest,
    };
    significant(rounded, 3)
}

//! What to relax in a specification that cannot be met. Each value that is suggested has been solved.

use super::limits::{DEFAULT_ATTENUATION, Limits};
use crate::keys::Effort;
use crate::round::significant;
use crate::{Design, Error, Key, MAX_AUTO_RADIUS, Scheme};

/// The values of a key that are tried, from its own to the laxest.
const STEPS: usize = 32;
/// A higher peak is no cure for anyone.
const MAX_PEAK: f64 = 10.0;

struct Cures<'a> {
    limits: Limits,
    /// In samples.
    laxest_lag: f64,
    is_met: &'a dyn Fn(&Design) -> bool,
}

impl Cures<'_> {
    /// The value of `key` at this `share` of the way to the laxest. The steps are finest near the value that was given.
    fn value(&self, design: &Design, key: Key, share: f64) -> f64 {
        let Limits { peak, lag, .. } = self.limits;
        let lower = |given: f64| decimal(given * (1.0 - 0.99 * share * share), Round::Down);
        let higher = |given: f64, laxest: f64| decimal(given + (laxest - given) * share * share * share, Round::Up);
        match key {
            Key::MaxPeak => higher(peak, MAX_PEAK),
            Key::MaxError => higher(design.max_error.unwrap_or(0.0), 0.5).min(0.5),
            Key::MaxLag => decimal((lag + (self.laxest_lag - lag) * share) / design.rate.unwrap_or(1.0), Round::Up),
            Key::Attenuation => lower(design.attenuation.unwrap_or(DEFAULT_ATTENUATION)).max(3.0),
            Key::LagBand => lower(design.lag_band.unwrap_or(0.0)),
            _ => lower(design.bandwidth.unwrap_or(0.0)),
        }
    }

    /// The value of `key` that is nearest its own and works, by a binary search.
    fn least(&self, design: &Design, key: Key) -> Option<f64> {
        let value = |step: usize| self.value(design, key, step as f64 / STEPS as f64);
        let tries = |step| design.clone().set(key, &value(step).to_string()).is_ok_and(|design| (self.is_met)(&design));
        let (mut fails, mut works) = (0, STEPS);
        (tries(works) && (key != Key::MaxPeak || self.limits.peak < MAX_PEAK)).then_some(())?;
        while works - fails > 1 {
            let middle = fails.midpoint(works);
            if tries(middle) { works = middle } else { fails = middle }
        }
        Some(value(works))
    }

    /// The first of the `keys` that was given and has a cure.
    fn first(&self, design: &Design, keys: &[Key]) -> Option<(Key, String)> {
        keys.iter().filter(|&&key| design.text(key).is_some()).find_map(|&given| {
            let key = if given == Key::Reject { Key::Attenuation } else { given };
            Some((given, format!("`{key} = {}` would do", self.least(design, key)?)))
        })
    }
}

/// The key that a refusal names if it has no cure.
pub(crate) fn strictest(design: &Design) -> Key {
    let keys =
        [Key::Reject, Key::MaxError, Key::LagBand, Key::MaxPeak, Key::MaxLag, Key::At, Key::Shift, Key::Bandwidth];
    keys.into_iter().find(|&key| design.text(key).is_some()).unwrap_or(Key::Radius)
}

pub(super) fn refusal(design: &Design, limits: Limits) -> Error {
    let (given, unmet) = (strictest(design), |key, remedy| Error::Unmet { key, taps: limits.taps, remedy });
    if design.effort != Effort::Full {
        return unmet(given, "relax it; with a literal `radius`, this error says by how much".to_owned());
    }
    // What works in a shorter window works in this one, and is found sooner.
    let radius = design.radius.map(|radius| if design.is_placed() { radius } else { radius.min(MAX_AUTO_RADIUS) });
    let scheme = design.scheme.map(|scheme| if scheme == Scheme::Centered { scheme } else { Scheme::Staggered });
    let design = &Design { radius, scheme, edge_degree: None, edges: None, effort: Effort::NoCure, ..design.clone() };
    let cures = Cures { limits, laxest_lag: limits.centre(), is_met: &|design| design.kernel().is_ok() };

    if !limits.suit_planes() {
        let longer = Design { scalar: None, ..design.clone() }
            .shortest_radius((2 * limits.taps).clamp(16, MAX_AUTO_RADIUS))
            .ok()
            .filter(|&longer| longer > limits.taps / 2);
        match (longer, cures.first(design, &[Key::Reject, Key::MaxError, Key::LagBand])) {
            (Some(radius), Some((key, cure))) => return unmet(key, format!("{cure}, or `radius = {radius}`")),
            (Some(radius), None) => return unmet(Key::Radius, format!("`radius = {radius}` would do")),
            (None, Some((key, cure))) => return unmet(key, cure),
            (None, None) => {}
        }
    }
    if !limits.is_symmetric
        && let Some(lag) = cures.least(design, Key::MaxLag)
    {
        return match cures.least(design, Key::MaxPeak) {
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
    if let Some(bandwidth) = cures.least(design, Key::Bandwidth) {
        return unmet(Key::Bandwidth, format!("`bandwidth = {bandwidth}` would do; a larger `radius` reaches further"));
    }
    let lag = cures.value(design, Key::MaxLag, 1.0);
    match cures.least(&design.clone().max_lag(lag), Key::Bandwidth) {
        Some(bandwidth) => unmet(Key::Bandwidth, format!("`bandwidth = {bandwidth}` with `max_lag = {lag}` would do")),
        None => unmet(given, "relax it, or take a larger `radius`".to_owned()),
    }
}

pub(super) fn tracker_refusal(design: &Design, limits: Limits) -> Error {
    let trial = Design { effort: Effort::NoCure, ..design.clone() };
    let cures = Cures { limits, laxest_lag: 4.0 * limits.lag + 4.0, is_met: &|design| design.tracker().is_ok() };
    let keys = [Key::Reject, Key::MaxError, Key::LagBand, Key::MaxLag, Key::MaxPeak, Key::Bandwidth];
    let cure = (design.effort == Effort::Full).then(|| cures.first(&trial, &keys)).flatten();
    let (key, remedy) = cure.unwrap_or((strictest(design), "relax it".to_owned()));
    Error::NoTracker { key, remedy }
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

//! The tracker of least noise within the limits. It has two or three parameters, and a nested search tries those.

use std::f64::consts::{LN_2, PI};

use maxpol_core::stream::AlphaBeta;

use super::bounds::{Bound, Stretch, dips};
use super::limits::Limits;
use super::relax::tracker_refusal;
use crate::portable::{Complex, decay};
use crate::{Design, Error};

/// The frequencies that a scan tries in each stretch. A tracker has one resonance at most.
const STEPS: usize = 24;
/// It covers what a scan can miss.
const MARGIN: f64 = 2e-5;

/// By how much the limits are broken, and then the noise. Of two, the lower is the better.
type Merit = (f64, f64);

/// The limits, and the gains that meet them.
pub(crate) fn solve(design: &Design, order: usize) -> Result<(Limits, AlphaBeta), Error> {
    let limits = Limits::new(design, 2 * AlphaBeta::MAX_DELAY as usize + 1, order, f64::INFINITY)?;
    let limits = Limits { is_symmetric: false, lag: limits.lag.min(AlphaBeta::MAX_DELAY), ..limits };
    let merit = |gains: AlphaBeta| {
        // With no `max_lag`, an error is measured against the tracker's own lag.
        let mut limits = limits;
        if design.max_lag.is_none() && limits.error.is_some() {
            limits.lag = gains.lag();
        }
        ((excess(limits, gains), gains.noise_gain()), Some(gains))
    };
    let of_beta = |share: f64| {
        let beta = stored(1.99 * decay(25.0 * LN_2 * (1.0 - share)), 30).max(AlphaBeta::MIN_BETA);
        // The damping ratio runs from 0.15 to the most that is stable.
        let (least, most) = (0.3 * beta.sqrt(), (2.0 - beta / 2.0).min(1.999));
        let of_alpha = |share: f64| {
            let alpha = stored(least / (1.0 - share * (1.0 - least / most)), 30);
            let or_worst = |gains: Result<_, _>| gains.map_or(((f64::MAX, -alpha * (most - alpha)), None), merit);
            // More delay than that of the speed would only add noise.
            let longest = limits.lag.min(alpha / beta);
            match order {
                1 => or_worst(AlphaBeta::speed(alpha, beta)),
                _ => least_of(1, 10, &|share| or_worst(AlphaBeta::position(alpha, beta, stored(longest * share, 20)))),
            }
        };
        least_of(6, 20, &of_alpha)
    };
    match least_of(12, 18, &of_beta) {
        ((0.0, _), Some(gains)) => Ok((limits, gains)),
        _ => Err(tracker_refusal(design, limits)),
    }
}

/// Rounds down to a number that `f32` holds, and fixed point with this many fraction `bits`. So every scalar has one filter.
fn stored(value: f64, bits: u32) -> f64 {
    let (single, one) = (value as f32, (1_u64 << bits) as f64);
    (f64::from(if f64::from(single) > value { single.next_down() } else { single }) * one).floor() / one
}

/// The best of `trial` from 0 to 1: among this many even `steps`, and then by this many golden `sections` around it.
fn least_of<T: Copy>(steps: usize, sections: usize, trial: &dyn Fn(f64) -> (Merit, T)) -> (Merit, T) {
    const GOLDEN: f64 = 0.381_966;
    let at = |share: f64| (share, trial(share));
    let mut best = at(0.0);
    for step in 1..=steps {
        let next = at(step as f64 / steps as f64);
        best = if next.1.0 < best.1.0 { next } else { best };
    }
    let step = (steps as f64).recip();
    let (mut low, mut high) = ((best.0 - step).max(0.0), (best.0 + step).min(1.0));
    for _ in 0..sections {
        let next = at(best.0 + GOLDEN * (if high - best.0 > best.0 - low { high } else { low } - best.0));
        let worse = if next.1.0 < best.1.0 { std::mem::replace(&mut best, next).0 } else { next.0 };
        if worse < best.0 { low = worse } else { high = worse }
    }
    best.1
}

/// The response over the ideal one.
pub(crate) fn gain(gains: AlphaBeta, w: f64) -> Complex {
    let (re, im) = gains.response(w / PI);
    if gains.order() == 0 { Complex { re, im } } else { Complex { re: im / w, im: -re / w } }
}

/// The frequency at this `share` of the way `from` one `to` another. Half lie below the filter's natural frequency.
pub(crate) fn place(gains: AlphaBeta, [from, to]: [f64; 2], share: f64) -> f64 {
    let natural = gains.beta().sqrt();
    let from = if from > 0.0 { from } else { (natural.min(gains.beta() / gains.alpha()).min(to)) / 64.0 };
    let weighted = share * (natural / (to - from)).min(1.0);
    from + (to - from) * weighted / (weighted + 1.0 - share)
}

/// The largest gain.
pub(crate) fn peak(gains: AlphaBeta) -> f64 {
    let tops = dips(4 * STEPS, &|share| -gain(gains, place(gains, [0.0, PI], share)).size());
    tops.into_iter().fold(1.0, |peak, (_, top)| peak.max(-top))
}

/// By how much the limits are broken, in all.
fn excess(limits: Limits, gains: AlphaBeta) -> f64 {
    let of_stretch = |Stretch { bound, from, to }| {
        // A tracker's phase lags by under half a turn.
        let to = if bound == Bound::Lag { to.min(PI / limits.lag) } else { to };
        let slack = |share| {
            let (w, margin) = (
                place(gains, [from, to], share),
                if bound == Bound::Peak && limits.peak == 1.0 { 0.0 } else { MARGIN },
            );
            let gain = gain(gains, w);
            limits.region(bound, w, gain, margin).slack(gain)
        };
        dips(STEPS, &slack).into_iter().fold(0.0, |worst: f64, (_, slack)| worst.max(-slack))
    };
    limits.stretches().into_iter().map(of_stretch).sum::<f64>()
        + (gains.lag() - limits.lag).max(0.0) / (1.0 + limits.lag)
}

//! The best specification for a recording, by a pattern search over the limits that were not given.

use super::TrackerRecommendation;
use super::polynomials::WORTH_MORE_TAPS;
use super::trial::{Errors, Trial};
use crate::keys::Effort;
use crate::round::significant;
use crate::{Design, Error};

/// The factors by which a limit is moved, from coarse to fine.
const FACTORS: [f64; 2] = [1.5, 1.15];
/// The most moves that are made with each.
const MAX_MOVES: usize = 6;
/// A specification takes longer to solve than a user would wait for hundreds of, beyond this radius.
const MAX_RADIUS: usize = 64;

/// The bandwidth in cycles per sample, the lag in samples, and by how much the peak exceeds one.
type Limits = [f64; 3];

/// The keys that were given, and which of the limits they leave free.
struct Search<'a> {
    keys: &'a Design,
    rate: f64,
    is_free: [bool; 3],
}

impl<'a> Search<'a> {
    fn new(keys: &'a Design, trial: &Trial) -> Self {
        // A centred kernel keeps the default lag, so that it stays symmetric and can be an operator's.
        let is_free = [keys.bandwidth.is_none(), keys.max_lag.is_none() && keys.is_placed(), keys.max_peak.is_none()];
        Self { keys, rate: keys.rate.unwrap_or(significant(trial.step.abs().recip(), 6)), is_free }
    }

    /// The limits that a polynomial `fit` keeps, with a band that ends well below any frequency to reject.
    fn start(&self, fit: &Design) -> Result<Limits, Error> {
        let (kernel, rejected) = (fit.kernel()?, self.keys.reject.iter().flatten());
        let bandwidth =
            rejected.fold(kernel.cutoff().unwrap_or(0.9) / 2.0, |most, range| most.min(0.6 * range.0 / self.rate));
        Ok([bandwidth, kernel.lag().max(0.5), (kernel.peak_gain() - 1.0).max(0.1)])
    }

    fn design(&self, [bandwidth, lag, excess]: Limits) -> Design {
        let Self { keys, rate, is_free } = *self;
        Design {
            rate: Some(rate),
            bandwidth: keys.bandwidth.or(Some(significant(bandwidth * rate, 3))),
            max_lag: keys.max_lag.or(is_free[1].then(|| significant(lag / rate, 3))),
            max_peak: keys.max_peak.or(Some(significant(1.0 + excess, 3))),
            ..keys.clone()
        }
    }

    /// Moves the free limits from `start` for as long as that lowers the `errors`.
    fn descend(
        &self,
        start: Limits,
        errors: &mut dyn FnMut(Design) -> Result<Errors, Error>,
    ) -> Option<(Limits, Errors)> {
        let mut errors = |limits| errors(Design { effort: Effort::Rough, ..self.design(limits) }).ok();
        // A given limit may rule out the start. A higher peak and a narrower band are easier to meet.
        let easier = |limits: &Limits| Some([limits[0] / 1.3, limits[1], limits[2] * 3.0]);
        let mut found =
            std::iter::successors(Some(start), easier).take(4).find_map(|limits| Some((limits, errors(limits)?)))?;
        for factor in FACTORS {
            for _ in 0..MAX_MOVES {
                let moves = (0..3)
                    .filter(|&limit| self.is_free[limit])
                    .flat_map(|limit| [(limit, factor), (limit, factor.recip())]);
                let before = found.1.total;
                for (limit, factor) in moves {
                    let mut moved = found.0;
                    moved[limit] *= factor;
                    found = errors(moved)
                        .filter(|errors| errors.total < found.1.total)
                        .map_or(found, |errors| (moved, errors));
                }
                if found.1.total.is_nan() || found.1.total > WORTH_MORE_TAPS * before {
                    break;
                }
            }
        }
        Some(found)
    }
}

/// Starts from the figures of `fit`, the best polynomial kernel. The keys of a window mean nothing to a tracker.
pub(super) fn best_tracker(keys: &Design, fit: &Design, trial: &mut Trial) -> Option<TrackerRecommendation> {
    let (search, is_placed) = (Search::new(keys, trial), keys.is_placed());
    let Design { order, scalar, lag_band, max_error, attenuation, .. } = *keys;
    let without_window = |design: Design| {
        let Design { rate, bandwidth, max_lag, max_peak, reject, effort, .. } = design;
        Design {
            order,
            scalar,
            rate,
            bandwidth,
            max_lag,
            max_peak,
            lag_band,
            max_error,
            reject,
            attenuation,
            effort,
            ..Design::new()
        }
    };
    let errors = &mut |design| {
        let gains = without_window(design).tracker()?.gains();
        Ok(trial.run_tracker(gains, if is_placed { 0.0 } else { gains.lag() }))
    };
    let (limits, errors) = search.descend(search.start(fit).ok()?, errors).filter(|found| found.1.total.is_finite())?;
    let design = without_window(search.design(limits));
    let lag = design.tracker().ok()?.gains().lag();
    Some(TrackerRecommendation { design, error: errors.total, distortion: errors.distortion, lag })
}

/// Starts from the figures of `fit`, the best polynomial kernel, and tries longer windows up to `max_radius` too.
pub(super) fn best(
    keys: &Design,
    fit: &Design,
    max_radius: Option<usize>,
    trial: &mut Trial,
) -> Result<(Design, Errors), Error> {
    let search = Search::new(keys, trial);
    let design = |radius: Option<usize>, limits| Design { radius, ..search.design(limits) };
    let own = fit.radius.unwrap_or(1);
    let mut radii = match max_radius.map(|max| max.min(MAX_RADIUS)) {
        Some(max) => [2, 3, 4, 8, 16].map(|halves| Some((own * halves).div_ceil(2).min(max))).to_vec(),
        None => vec![keys.radius],
    };
    radii.dedup();

    let (mut limits, mut best): (_, Option<(Design, Errors)>) = (search.start(fit)?, None);
    for &radius in &radii {
        let Some(found) = search.descend(limits, &mut |design| trial.run(&Design { radius, ..design })) else {
            continue;
        };
        let least = best.as_ref().map_or(f64::INFINITY, |best| best.1.total);
        if found.1.total < WORTH_MORE_TAPS * least {
            (limits, best) = (found.0, Some((design(radius, found.0), found.1)));
        } else if best.is_some() {
            break;
        }
    }
    match best {
        Some((best, _)) => trial.run(&best).map(|errors| (best, errors)),
        // The longest window's refusal says what would do.
        None => {
            trial.run(&design(radii[radii.len() - 1], limits)).and(Err(Error::NoRoom { samples: trial.grid.len() }))
        }
    }
}

//! The best specification for a recording, by a pattern search over the limits that were not given.

use super::polynomials::WORTH_MORE_TAPS;
use super::trial::{Errors, Trial};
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

/// Starts from the figures of `fit`, the best polynomial kernel, and tries longer windows up to `max_radius` too.
pub(super) fn best(
    keys: &Design,
    fit: &Design,
    max_radius: Option<usize>,
    trial: &mut Trial,
) -> Result<(Design, Errors), Error> {
    let (kernel, rate) = (fit.kernel()?, keys.rate.unwrap_or(significant(trial.step.abs().recip(), 6)));
    // A centred kernel keeps the default lag, so that it stays symmetric and can be an operator's.
    let is_placed = keys.at.is_some() || keys.shift.is_some();
    let is_free = [keys.bandwidth.is_none(), keys.max_lag.is_none() && is_placed, keys.max_peak.is_none()];
    let design = |radius: Option<usize>, [bandwidth, lag, excess]: Limits| Design {
        radius,
        rate: Some(rate),
        bandwidth: keys.bandwidth.or(Some(significant(bandwidth * rate, 3))),
        max_lag: keys.max_lag.or(is_free[1].then(|| significant(lag / rate, 3))),
        max_peak: keys.max_peak.or(Some(significant(1.0 + excess, 3))),
        ..keys.clone()
    };
    let own = fit.radius.unwrap_or(1);
    let mut radii = match max_radius.map(|max| max.min(MAX_RADIUS)) {
        Some(max) => [2, 3, 4, 8, 16].map(|halves| Some((own * halves).div_ceil(2).min(max))).to_vec(),
        None => vec![keys.radius],
    };
    radii.dedup();

    let mut limits = [kernel.cutoff().unwrap_or(0.9) / 2.0, kernel.lag().max(0.5), (kernel.peak_gain() - 1.0).max(0.1)];
    let mut best: Option<(Design, Errors)> = None;
    for &radius in &radii {
        let mut errors = |limits| trial.run(&Design { is_trial: true, ..design(radius, limits) }).ok();
        // A given limit may rule out the start. A higher peak and a narrower band are easier to meet.
        let easier = |limits: &Limits| Some([limits[0] / 1.3, limits[1], limits[2] * 3.0]);
        let start =
            std::iter::successors(Some(limits), easier).take(4).find_map(|limits| Some((limits, errors(limits)?)));
        let Some(mut found) = start else { continue };
        for factor in FACTORS {
            for _ in 0..MAX_MOVES {
                let moves =
                    (0..3).filter(|&limit| is_free[limit]).flat_map(|limit| [(limit, factor), (limit, factor.recip())]);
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
        let least = best.as_ref().map_or(f64::INFINITY, |best| best.1.total);
        if found.1.total < WORTH_MORE_TAPS * least {
            (limits, best) = (found.0, Some((design(radius, found.0), found.1)));
        } else if best.is_some() {
            break;
        }
    }
    match best {
        Some(best) => Ok(best),
        // The longest window's refusal says what would do.
        None => {
            trial.run(&design(radii[radii.len() - 1], limits)).and(Err(Error::NoRoom { samples: trial.grid.len() }))
        }
    }
}

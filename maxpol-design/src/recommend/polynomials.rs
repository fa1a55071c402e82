//! The best MaxPol or Savitzky-Golay kernel for a recording.

use super::trial::{Errors, Trial};
use crate::{Design, Error, Family};

/// Degrees up to this far above the order are tried.
const DEGREES: usize = 7;
/// A longer kernel must lower the error to this share of a shorter one's.
pub(super) const WORTH_MORE_TAPS: f64 = 0.99;

/// Tries radii up to `max_radius`, or if there is none the window that `keys` give.
pub(super) fn best(keys: &Design, max_radius: Option<usize>, trial: &mut Trial) -> Result<(Design, Errors), Error> {
    // Beyond 16, steps of 6% change the error by well under 1%.
    let grow = |&radius: &usize| max_radius.filter(|&max| radius < max).map(|max| max.min(radius + radius / 16 + 1));
    let radii = std::iter::successors(Some(1), grow).map(|radius| max_radius.map_or(keys.radius, |_| Some(radius)));

    let families = keys
        .family
        .or(keys.sigma.map(|_| Family::Gaussian))
        .map_or(vec![Family::MaxPol, Family::SavitzkyGolay], |family| vec![family]);
    let degrees: Vec<Option<usize>> = match (keys.degree, keys.cutoff, keys.order) {
        (None, None, Some(order)) => (order..=order + DEGREES).map(Some).collect(),
        (given, ..) => vec![given],
    };
    let mut shapes: Vec<_> =
        degrees.iter().flat_map(|&degree| families.iter().map(move |&family| (family, degree))).collect();

    let mut best: Option<(Design, Errors)> = None;
    let mut refusal = Error::NoRoom { samples: trial.grid.len() };
    for radius in radii {
        shapes.retain(|&(family, degree)| {
            let design = Design { radius, degree, family: Some(family), ..keys.clone() };
            let errors = match trial.run(&design) {
                Ok(errors) => errors,
                Err(error) => {
                    // The first refusal of a window says more than those of the higher degrees.
                    if degree == degrees[0] {
                        refusal = error;
                    }
                    return true;
                }
            };
            let least = best.as_ref().map_or(f64::INFINITY, |best| best.1.total);
            if errors.total < WORTH_MORE_TAPS * least {
                best = Some((design, errors));
            }
            // A longer window of this shape would only distort more.
            errors.distortion < 2.0 * least
        });
    }
    best.ok_or(refusal)
}

//! Keeps results from depending on the caller's units. The solvers square their values, so those must be
//! far from both ends of `f64`'s range.

use maxpol_core::__internal::scale_f64;

use super::error::Error;

/// Sizes between this and its reciprocal are left as they are.
const TINY: f64 = 1e-100;
/// The solvers square the ratio of the spacings.
const MAX_ASPECT: f64 = 1e50;

/// The solvers' unit of length: the smallest of the spacings.
pub(super) fn length_unit(spacing: &[f64]) -> Result<f64, Error> {
    spacing.iter().try_for_each(|&step| scale_f64(step, 1).map(drop))?;
    let unit = spacing.iter().fold(f64::INFINITY, |least, step| least.min(step.abs()));
    match spacing.iter().fold(0.0, |most, step| step.abs().max(most)) / unit {
        ratio if ratio > MAX_ASPECT => Err(Error::Aspect { ratio, max: MAX_ASPECT }),
        _ => Ok(unit),
    }
}

/// The power of two to divide `values` by: one if any has an ordinary size, and otherwise near the largest.
pub(super) fn value_unit(values: impl Iterator<Item = f64>) -> f64 {
    let mut largest = 0.0_f64;
    for size in values.map(f64::abs).filter(|size| size.is_finite()) {
        if (TINY..TINY.recip()).contains(&size) && largest < TINY {
            return 1.0;
        }
        largest = largest.max(size);
    }
    if largest == 0.0 { 1.0 } else { power_of_two(largest) }
}

/// The largest normal power of two that is at most `size`, or else the least of them.
pub(super) fn power_of_two(size: f64) -> f64 {
    f64::from_bits(size.to_bits() & f64::INFINITY.to_bits()).max(f64::MIN_POSITIVE)
}

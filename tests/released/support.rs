//! Comparison within a bound on rounding.

use maxpol::Float;

pub type Outcome = Result<(), Box<dyn std::error::Error + Send + Sync>>;

/// The most that rounding can change a sum of `terms` products whose magnitudes add up to `size`.
/// Each term may round in its tap, its sample, a difference, the product, the sum and the scale,
/// by half an epsilon each time, and a difference can double a sample.
pub fn rounding<T: Float>(terms: usize, size: f64) -> f64 {
    let epsilon = if size_of::<T>() == 4 { f32::EPSILON.into() } else { f64::EPSILON };
    6.0 * terms as f64 * epsilon * size
}

/// The error allowed to a least-squares solve for values up to `size`: normal equations keep half
/// the digits, and an iteration may stop two digits short of that.
pub fn solving(size: f64) -> f64 {
    100.0 * f64::EPSILON.sqrt() * size
}

/// NaN is near only NaN.
#[track_caller]
pub fn near<'a, T: Float>(got: impl IntoIterator<Item = &'a T>, expected: impl IntoIterator<Item = f64>, bound: f64) {
    let got: Vec<f64> = got.into_iter().map(|&value| value.into()).collect();
    let expected: Vec<f64> = expected.into_iter().collect();
    let close = |(a, b): (&f64, &f64)| (a - b).abs() <= bound || (a.is_nan() && b.is_nan());
    assert!(got.len() == expected.len() && got.iter().zip(&expected).all(close), "{got:?} against {expected:?}");
}

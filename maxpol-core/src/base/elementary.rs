//! A sine and a square root for a `const fn`, which `core` lacks. They give the same bits on every host.

use core::f64::consts::FRAC_PI_2;

/// The cosine and the sine of `angle`, by Taylor's series.
pub const fn cos_sin(angle: f64) -> (f64, f64) {
    let quarters = (angle / FRAC_PI_2 + 0.5_f64.copysign(angle)) as i64;
    let rest = angle - quarters as f64 * FRAC_PI_2;
    let (mut cos, mut sin, mut power) = (1.0, 1.0, 18.0);
    while power > 0.0 {
        cos = 1.0 - cos * rest * rest / (power * (power - 1.0));
        sin = 1.0 - sin * rest * rest / (power * (power + 1.0));
        power -= 2.0;
    }
    match quarters.rem_euclid(4) {
        0 => (cos, sin * rest),
        1 => (-sin * rest, cos),
        2 => (-cos, -sin * rest),
        _ => (sin * rest, -cos),
    }
}

/// The length of the vector `(a, b)`, with no square that could overflow.
pub(crate) const fn hypot(a: f64, b: f64) -> f64 {
    let largest = a.abs().max(b.abs());
    if largest == 0.0 {
        return a.abs() + b.abs();
    }
    largest * sqrt((a / largest) * (a / largest) + (b / largest) * (b / largest))
}

/// By Newton's method, for zero or a normal number above it.
pub(crate) const fn sqrt(square: f64) -> f64 {
    // Halving the exponent comes within 7%, and each step doubles the digits.
    let (mut root, mut steps) = (f64::from_bits((square.to_bits() >> 1) + (1023 << 51)), 5);
    while steps > 0 {
        (root, steps) = ((root + square / root) / 2.0, steps - 1);
    }
    if square == 0.0 { 0.0 } else { root }
}

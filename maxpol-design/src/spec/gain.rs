//! The gain of floating-point taps, with the same bits on every host.
//!
//! With `x` counted from the newest sample, the gain of order `n` is `sum c[k] exp(i x[k] w) / w^n`. Its size is the
//! response over the ideal one.

use std::f64::consts::FRAC_PI_2;
use std::ops::Mul;

#[derive(Clone, Copy)]
pub(super) struct Complex {
    re: f64,
    im: f64,
}

impl Mul for Complex {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self { re: self.re * other.re - self.im * other.im, im: self.re * other.im + self.im * other.re }
    }
}

impl Complex {
    /// `exp(i angle)`, by Taylor's series: the standard library's sine differs between hosts.
    pub(super) fn turn(angle: f64) -> Self {
        let quarters = (angle / FRAC_PI_2).round();
        let rest = angle - quarters * FRAC_PI_2;
        let (mut cos, mut sin, mut power) = (1.0, 1.0, 18.0);
        while power > 0.0 {
            cos = 1.0 - cos * rest * rest / (power * (power - 1.0));
            sin = 1.0 - sin * rest * rest / (power * (power + 1.0));
            power -= 2.0;
        }
        let (re, im) = match (quarters as i64).rem_euclid(4) {
            0 => (cos, sin * rest),
            1 => (-sin * rest, cos),
            2 => (-cos, -sin * rest),
            _ => (sin * rest, -cos),
        };
        Self { re, im }
    }

    pub(super) fn size(self) -> f64 {
        self.along(self).sqrt()
    }

    /// The number of size one with the same phase.
    pub(super) fn direction(self) -> Self {
        if self.size() > 0.0 { self.over(self.size()) } else { Self { re: 1.0, im: 0.0 } }
    }

    /// Its component along `direction`.
    pub(super) fn along(self, direction: Self) -> f64 {
        self.re * direction.re + self.im * direction.im
    }

    fn over(self, divisor: f64) -> Self {
        Self { re: self.re / divisor, im: self.im / divisor }
    }
}

/// `powi` may round differently between hosts.
pub(super) fn power(base: f64, exponent: usize) -> f64 {
    (0..exponent).fold(1.0, |product, _| product * base)
}

/// The gain at `w > 0`.
pub(super) fn gain(taps: &[f64], order: usize, w: f64) -> Complex {
    // Horner's rule. A macro runs unoptimised, where this plain loop is several times as fast as an iterator.
    let Complex { re: cos, im: sin } = Complex::turn(-w);
    let (mut re, mut im, mut k) = (0.0, 0.0, 0);
    while k < taps.len() {
        (re, im, k) = (re * cos - im * sin + taps[k], re * sin + im * cos, k + 1);
    }
    Complex { re, im }.over(power(w, order))
}

/// The weights on `taps` taps that give the component of their gain at `w` along `direction`.
pub(super) fn weights(taps: usize, order: usize, w: f64, direction: Complex) -> Vec<f64> {
    let (step, mut phasor) = (Complex::turn(-w), Complex::turn(0.0).over(power(w, order)));
    let mut weights = vec![0.0; taps];
    for weight in weights.iter_mut().rev() {
        (*weight, phasor) = (phasor.along(direction), phasor * step);
    }
    weights
}

//! Arithmetic that gives the same bits on every host, which the standard library's powers and sines do not.
//!
//! A macro runs unoptimised, where the plain loops here are several times as fast as iterators.

use std::ops::{Add, Mul, Sub};

use maxpol_core::__internal::cos_sin;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Complex {
    pub(crate) re: f64,
    pub(crate) im: f64,
}

impl Add for Complex {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl Sub for Complex {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}

impl Mul for Complex {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self { re: self.re * other.re - self.im * other.im, im: self.re * other.im + self.im * other.re }
    }
}

impl Complex {
    pub(crate) const ZERO: Self = Self { re: 0.0, im: 0.0 };
    pub(crate) const I: Self = Self { re: 0.0, im: 1.0 };

    /// `exp(i angle)`
    pub(crate) fn turn(angle: f64) -> Self {
        let (re, im) = cos_sin(angle);
        Self { re, im }
    }

    pub(crate) fn size(self) -> f64 {
        self.along(self).sqrt()
    }

    /// The number of size one with the same phase.
    pub(crate) fn direction(self) -> Self {
        if self.size() > 0.0 { self.over(self.size()) } else { Self { re: 1.0, im: 0.0 } }
    }

    /// Its component along `direction`.
    pub(crate) fn along(self, direction: Self) -> f64 {
        self.re * direction.re + self.im * direction.im
    }

    pub(crate) fn over(self, divisor: f64) -> Self {
        Self { re: self.re / divisor, im: self.im / divisor }
    }

    pub(crate) fn times(self, factor: f64) -> Self {
        Self { re: self.re * factor, im: self.im * factor }
    }
}

pub(crate) fn power(base: f64, exponent: usize) -> f64 {
    (0..exponent).fold(1.0, |product, _| product * base)
}

/// `exp(-x)` for `x >= 0`, to twelve digits.
pub(crate) fn decay(x: f64) -> f64 {
    // A series gives the 1024th root.
    let small = x.min(1024.0) / 1024.0;
    let root = (1..20).rev().fold(1.0, |sum, n| 1.0 - sum * small / f64::from(n));
    (0..10).fold(root, |value, _| value * value)
}

/// `sum values[k] exp(i x[k] w)`, with `x` counted from the last value, by Horner's rule.
pub(crate) fn spectrum(values: &[f64], w: f64) -> Complex {
    let Complex { re: cos, im: sin } = Complex::turn(-w);
    let (mut re, mut im, mut k) = (0.0, 0.0, 0);
    while k < values.len() {
        (re, im, k) = (re * cos - im * sin + values[k], re * sin + im * cos, k + 1);
    }
    Complex { re, im }
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (mut sum, mut k) = (0.0, 0);
    while k < a.len() {
        (sum, k) = (sum + a[k] * b[k], k + 1);
    }
    sum
}

pub(crate) fn add_multiple(sum: &mut [f64], factor: f64, other: &[f64]) {
    let (other, mut k) = (&other[..sum.len()], 0);
    while k < sum.len() {
        sum[k] += factor * other[k];
        k += 1;
    }
}

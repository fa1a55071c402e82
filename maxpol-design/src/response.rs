//! A kernel's frequency response, free of cancellation.
//!
//! Near zero frequency the response is `w^order` while the taps are of size one, so summing them
//! would leave only rounding. The factor `(z - 1)^order` is divided out exactly first.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use num_bigint::BigInt;
use num_traits::{FromPrimitive, Zero};

use crate::round::nearest;
use crate::solve::Taps;

/// `Q(z) = C(z) / (z - 1)^order`, for which `Q(1) = 1`.
#[derive(Clone, Debug)]
pub(crate) enum Quotient {
    /// Coefficients small enough that `f64` leaves at least ten digits.
    Small(Vec<f64>),
    /// Far off centre they are huge and cancel, so they are kept with `BITS` fraction bits.
    Large(Vec<BigInt>),
}

const BITS: usize = 64;

impl Quotient {
    /// `taps` has one entry for each sample of the window.
    pub(crate) fn new(taps: Taps, order: usize) -> Self {
        let Taps { mut numerators, denominator } = taps;
        for _ in 0..order {
            let mut running = BigInt::zero();
            for numerator in &mut numerators {
                running -= &*numerator;
                numerator.clone_from(&running);
            }
            numerators.pop();
        }
        let small: Vec<f64> = numerators.iter().map(|numerator| nearest(numerator, &denominator)).collect();
        if small.iter().map(|value| value.abs()).sum::<f64>() < 1e4 {
            return Self::Small(small);
        }
        Self::Large(numerators.into_iter().map(|numerator| (numerator << BITS) / &denominator).collect())
    }

    /// `Q(exp(i w))`, as real and imaginary parts.
    pub(crate) fn at(&self, w: f64) -> (f64, f64) {
        let (sin, cos) = w.sin_cos();
        match self {
            Self::Small(terms) => {
                terms.iter().rev().fold((0.0, 0.0), |(re, im), term| (re * cos - im * sin + term, re * sin + im * cos))
            }
            Self::Large(terms) => {
                let [sin, cos] = [sin, cos].map(|part| i64::from_f64(part * 2_f64.powi(62)).unwrap_or(0));
                let (re, im) = terms.iter().rev().fold((BigInt::zero(), BigInt::zero()), |(re, im), term| {
                    (((&re * cos - &im * sin) >> 62) + term, (re * sin + im * cos) >> 62)
                });
                let one = BigInt::from(1) << BITS;
                (nearest(&re, &one), nearest(&im, &one))
            }
        }
    }

    /// The lowest `w / pi` at which `|H| / w^order` falls to `1 / sqrt 2`.
    pub(crate) fn cutoff(&self, order: usize, span: usize) -> Option<f64> {
        let passes = |frequency: f64| {
            let (w, (re, im)) = (frequency * PI, self.at(frequency * PI));
            re.hypot(im) * (2.0 * (w / 2.0).sin() / w).powi(order as i32) > FRAC_1_SQRT_2
        };
        // A lobe of the response is about 2 / span wide.
        let steps = 4 * span + 32;
        let step = (1..=steps).find(|&step| !passes(step as f64 / steps as f64))?;
        let (mut low, mut high) = ((step - 1) as f64 / steps as f64, step as f64 / steps as f64);
        for _ in 0..44 {
            let middle = low.midpoint(high);
            if passes(middle) { low = middle } else { high = middle }
        }
        Some(high)
    }
}

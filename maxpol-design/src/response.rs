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

/// The frequencies that a scan tries. A lobe of the response is about `2 / span` of Nyquist wide.
fn steps(span: usize) -> usize {
    4 * span + 32
}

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

    /// `|H| / w^order` at this fraction of Nyquist, which is above zero.
    fn gain(&self, order: usize, frequency: f64) -> f64 {
        let (w, (re, im)) = (frequency * PI, self.at(frequency * PI));
        re.hypot(im) * (2.0 * (w / 2.0).sin() / w).powi(order as i32)
    }

    fn terms(&self) -> Vec<f64> {
        match self {
            Self::Small(terms) => terms.clone(),
            Self::Large(terms) => terms.iter().map(|term| nearest(term, &(BigInt::from(1) << BITS))).collect(),
        }
    }

    /// The largest `|H| / w^order`.
    pub(crate) fn peak(&self, order: usize, span: usize) -> f64 {
        // Large terms come with a large peak, which their cancellation does not touch.
        let (rounded, steps) = (Self::Small(self.terms()), steps(span));
        let gain = |step: f64| if step > 0.0 { rounded.gain(order, step / steps as f64) } else { 1.0 };
        let gains: Vec<f64> = (0..=steps).map(|step| gain(step as f64)).collect();
        let highest = gains.iter().copied().fold(1.0, f64::max);
        // A lobe's top is within 3% of its highest step. A ternary search finds it.
        let top = |step: usize| {
            let (mut low, mut high) = (step.saturating_sub(1) as f64, (step + 1).min(steps) as f64);
            for _ in 0..20 {
                let (left, right) = (low + (high - low) / 3.0, high - (high - low) / 3.0);
                if gain(left) < gain(right) { low = left } else { high = right }
            }
            gain(high)
        };
        let is_top = |&step: &usize| {
            let own = gains[step];
            own > 0.97 * highest && own >= gains[step - 1] && gains.get(step + 1).is_none_or(|&next| own > next)
        };
        // On a flat passband, rounding makes many tops that differ from one only in their last bits.
        let peak = (1..=steps)
            .filter(is_top)
            .filter(|&step| (gains[step] - 1.0).abs() > 1e-10)
            .map(top)
            .fold(highest, f64::max);
        if peak > 1.0 + 1e-10 { peak } else { 1.0 }
    }

    /// The response to `x^order / order!` from `x = 0` on, starting with the first sample that is not zero.
    pub(crate) fn step_response(&self, order: usize) -> Vec<f64> {
        // The differences of that input rise to one by the Eulerian numbers over `order!`.
        let mut rises = vec![1.0];
        for n in 2..=order {
            let rise = |k: usize| rises.get(k).copied().unwrap_or(0.0);
            rises = (0..n)
                .map(|k| ((k + 1) as f64 * rise(k) + (n - k) as f64 * rise(k.wrapping_sub(1))) / n as f64)
                .collect();
        }
        let terms = self.terms();
        let mut response = vec![0.0; terms.len() + rises.len() - 1];
        for (age, term) in terms.iter().rev().enumerate() {
            response[age..].iter_mut().zip(&rises).for_each(|(output, rise)| *output += term * rise);
        }
        let mut sum = 0.0;
        for output in &mut response {
            sum += *output;
            *output = if (sum - 1.0).abs() < 1e-10 { 1.0 } else { sum };
        }
        response
    }

    /// The lowest `w / pi` at which `|H| / w^order` falls to `1 / sqrt 2`.
    pub(crate) fn cutoff(&self, order: usize, span: usize) -> Option<f64> {
        let (passes, steps) = (|frequency: f64| self.gain(order, frequency) > FRAC_1_SQRT_2, steps(span));
        let step = (1..=steps).find(|&step| !passes(step as f64 / steps as f64))?;
        let (mut low, mut high) = ((step - 1) as f64 / steps as f64, step as f64 / steps as f64);
        for _ in 0..44 {
            let middle = low.midpoint(high);
            if passes(middle) { low = middle } else { high = middle }
        }
        Some(high)
    }
}

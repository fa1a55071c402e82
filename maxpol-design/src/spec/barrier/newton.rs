//! The equations of one Newton step. The unknowns are the changes of the window, and last that of the relaxation.
//!
//! A frequency adds a Toeplitz matrix and a Hankel one, so all of them together cost less than the factorisation.

use super::super::limits::Limits;
use crate::portable::{Complex, add_multiple, dot};

/// Below this many radians over the whole window, those two matrices would nearly cancel.
const LOW: f64 = 3.0;

/// What one frequency adds, in terms of the change of its gain.
pub(super) struct Share {
    pub(super) w: f64,
    /// The weights on the squares of the components along `direction`, and across it.
    pub(super) direction: Complex,
    pub(super) along: f64,
    pub(super) across: f64,
    /// The weight on its product with the change of the relaxation.
    pub(super) mixed: Complex,
    /// Its part of the right-hand side.
    pub(super) pull: Complex,
}

pub(super) struct Newton<'a> {
    limits: &'a Limits,
    /// Only the upper triangle is used.
    rows: Vec<Vec<f64>>,
    toeplitz: Vec<f64>,
    hankel: Vec<f64>,
    right: Vec<f64>,
}

impl<'a> Newton<'a> {
    /// The equations for the noise's variance alone.
    pub(super) fn new(limits: &'a Limits, window: &[f64]) -> Self {
        // Differences of twice the order are those of the order, followed by their transpose.
        let (len, order) = (window.len(), limits.order);
        let curvature = |values: &[f64]| {
            let sign = if order % 2 == 0 { 2.0 } else { -2.0 };
            limits.taps_of(&limits.taps_of(values))[order..].iter().map(|value| sign * value).collect::<Vec<_>>()
        };
        let (mut toeplitz, mut right) = (curvature(&[1.0]), curvature(window));
        toeplitz.resize(len, 0.0);
        right = right[..len].iter().map(|value| -value).chain([0.0]).collect();
        Self { limits, rows: vec![vec![0.0; len + 1]; len + 1], toeplitz, hankel: vec![0.0; 2 * len - 1], right }
    }

    /// Adds to the relaxation's own weight, and to its right-hand side.
    pub(super) fn add_to_relaxation(&mut self, weight: f64, pull: f64) {
        let last = self.toeplitz.len();
        self.rows[last][last] += weight;
        self.right[last] += pull;
    }

    pub(super) fn add(&mut self, Share { w, direction, along, across, mixed, pull }: Share) {
        let (len, is_low) = (self.toeplitz.len(), w * (self.limits.taps as f64) < LOW);
        let gains = self.gains(w, is_low);
        // The plain loops are for the macro, which runs unoptimised.
        let mut k = 0;
        while k < len {
            let Complex { re, im } = gains[k];
            self.right[k] += pull.re * re + pull.im * im;
            self.rows[k][len] += mixed.re * re + mixed.im * im;
            k += 1;
        }
        if is_low {
            for (direction, weight) in [(direction, along), (Complex::I * direction, across)] {
                let parts: Vec<f64> = gains.iter().map(|gain| gain.along(direction)).collect();
                for (k, row) in self.rows[..len].iter_mut().enumerate().filter(|_| weight != 0.0) {
                    add_multiple(&mut row[k..len], weight * parts[k], &parts[k..]);
                }
            }
            return;
        }
        let back = Complex { im: -direction.im, ..direction };
        let (level, skew) = (gains[0].times((along + across) / 2.0), (back * back).times((along - across) / 2.0));
        let (first, last, mut k) = (skew * gains[0], skew * gains[len - 1], 0);
        while k < len {
            let Complex { re, im } = gains[k];
            self.toeplitz[k] += level.re * re + level.im * im;
            self.hankel[k] += first.re * re - first.im * im;
            if k > 0 {
                self.hankel[len - 1 + k] += last.re * re - last.im * im;
            }
            k += 1;
        }
    }

    /// The gain of each place in the window. The changes sum to zero, so at a low frequency the part in common is left out.
    fn gains(&self, w: f64, is_low: bool) -> Vec<Complex> {
        let len = self.toeplitz.len();
        if w == 0.0 {
            return (0..len).rev().map(|age| Complex::I.times(-(age as f64))).collect();
        }
        let (Complex { mut re, mut im }, step) = (self.limits.gain_of_differences(w), Complex::turn(-w));
        let (common, mut gains, mut k) =
            (if is_low { Complex { re, im } } else { Complex::ZERO }, vec![Complex::ZERO; len], len);
        while k > 0 {
            k -= 1;
            gains[k] = Complex { re: re - common.re, im: im - common.im };
            (re, im) = (re * step.re - im * step.im, re * step.im + im * step.re);
        }
        gains
    }

    /// The step that keeps the window's sum, by Cholesky's method.
    pub(super) fn solve(self) -> Option<Vec<f64>> {
        let Self { mut rows, toeplitz, hankel, right, .. } = self;
        let len = toeplitz.len();
        for (k, row) in rows[..len].iter_mut().enumerate() {
            add_multiple(&mut row[k..len], 1.0, &toeplitz);
            add_multiple(&mut row[k..len], 1.0, &hankel[2 * k..]);
        }
        // Where rounding hides the least curvature, as of a high order in a long window, a ridge shortens the step along it.
        let rows = std::iter::successors(Some(1e-15), |ridge| Some(8.0 * ridge))
            .take(12)
            .find_map(|ridge| factorised(rows.clone(), ridge))?;
        let substitute = |mut x: Vec<f64>| {
            for (k, row) in rows.iter().enumerate() {
                let factor = -x[k] / row[k];
                add_multiple(&mut x[k + 1..], factor, &row[k + 1..]);
            }
            for (k, row) in rows.iter().enumerate().rev() {
                x[k] = (x[k] - dot(&row[k + 1..], &x[k + 1..])) / row[k];
            }
            x
        };
        let ones: Vec<f64> = (0..=len).map(|k| f64::from(k < len)).collect();
        let (mut step, of_sum) = (substitute(right), substitute(ones.clone()));
        let excess = dot(&step, &ones) / dot(&of_sum, &ones);
        add_multiple(&mut step, -excess, &of_sum);
        Some(step)
    }
}

/// The upper factor, once each diagonal entry has grown by the share `ridge`. `None` if a pivot is not positive.
fn factorised(mut rows: Vec<Vec<f64>>, ridge: f64) -> Option<Vec<Vec<f64>>> {
    rows.iter_mut().enumerate().for_each(|(k, row)| row[k] *= 1.0 + ridge);
    for k in 0..rows.len() {
        let (pivot, later) = rows[k..].split_first_mut().filter(|(pivot, _)| pivot[k] > 0.0)?;
        for (row, i) in later.iter_mut().zip(k + 1..) {
            add_multiple(&mut row[i..], -pivot[i] / pivot[k], &pivot[i..]);
        }
    }
    Some(rows)
}

//! Savitzky-Golay taps on `N` consecutive nodes, from the polynomials orthogonal on them.
//!
//! Scaled to integers, those obey `G[j+1] = (2j + 1)(2x - N + 1) G[j] - b(j) G[j-1]` with
//! `b(j) = j^2 (N^2 - j^2)`, and have the squared norm `N b(1) .. b(j) / (2j + 1)`. Tap `k` is the
//! sum over `j <= degree` of `G[j](k)` times the derivative of `G[j]` at `x0`, over that norm.

use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::{Problem, Taps, multiply_linear, unit_series};

pub(super) fn savitzky_golay(problem: &Problem) -> Taps {
    let (n, (p, q)) = (problem.nodes.len() as i128, problem.point());
    let b = |j: i128| j * j * (n * n - j * j);

    // q^j G[j] as a series in the displacement of the evaluation point.
    let (mut previous, mut current) = (vec![BigInt::zero(); problem.order + 1], unit_series(problem.order));
    let mut weights = Vec::with_capacity(problem.degree + 1);
    for j in 0..=problem.degree as i128 {
        weights.push(&current[problem.order] * (2 * j + 1));
        let mut next = current.clone();
        multiply_linear(&mut next, (2 * j + 1) * (2 * p - (n - 1) * q), (2 * j + 1) * 2);
        for (next, previous) in next.iter_mut().zip(previous) {
            *next -= previous * (b(j) * q) * q;
        }
        (previous, current) = (current, next);
    }

    let (factor, mut denominator) = (problem.derivative_factor(), BigInt::one());
    for (j, weight) in weights.iter_mut().enumerate().rev() {
        *weight *= &factor * &denominator;
        denominator *= if j > 0 { b(j as i128) * q } else { n };
    }

    // Clenshaw's recurrence sums the series at a node with small factors only.
    let tap = |k: i128| {
        let (mut sum, mut later) = (BigInt::zero(), BigInt::zero());
        for (j, weight) in weights.iter().enumerate().rev() {
            let j = j as i128;
            (sum, later) = (weight + &sum * ((2 * j + 1) * (2 * k - n + 1)) - later * b(j + 1), sum);
        }
        sum
    };
    Taps::new((0..n).map(tap).collect(), denominator)
}

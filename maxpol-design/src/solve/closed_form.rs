//! MaxPol taps on consecutive nodes, fullband and lowpass alike.
//!
//! Write the taps as `C(z) = sum c[k] z^k`, and let `K = taps - 1 - degree`. Flatness at Nyquist
//! makes `(1 + z)^K` a factor of `C`. Exactness makes `C` match `z^x0 (ln z)^order` up to `degree`
//! around `z = 1`. The other factor is therefore the Taylor polynomial of
//! `z^x0 (ln z)^order / (1 + z)^K`. Nearly all the work is addition.

use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::{Problem, Taps, multiply_linear, unit_series};

pub(super) fn maxpol(problem: &Problem) -> Taps {
    let (degree, (p, q)) = (problem.degree, problem.point());
    let flatness = problem.nodes.len() - 1 - degree;

    // In u = z - 1, coefficient j of z^x (ln z)^order is the order-th derivative of binomial(x, j).
    let mut falling = unit_series(problem.order);
    let mut series = Vec::with_capacity(problem.nodes.len());
    for j in 0..=degree {
        series.push(falling[problem.order].clone());
        multiply_linear(&mut falling, p - j as i128 * q, 1);
    }
    // Bring them over q^degree degree!, and change to v = u / 2, so that 1 + z = 2 (1 + v).
    let (mut factor, mut denominator) = (problem.derivative_factor(), BigInt::one());
    for j in (0..=degree).rev() {
        series[j] = (&series[j] * &factor) << j;
        if j > 0 {
            factor *= j as i128 * q;
            denominator *= j as i128 * q;
        }
    }

    // Divide by (1 + v)^K, and return to u with one more factor 2^degree below the line.
    for _ in 0..flatness {
        for j in 1..=degree {
            let (lower, upper) = series.split_at_mut(j);
            upper[0] -= &lower[j - 1];
        }
    }
    for (j, coefficient) in series.iter_mut().enumerate() {
        *coefficient <<= degree - j;
    }

    // Substitute u = z - 1, by Horner's rule.
    for start in 0..degree {
        for j in (start..degree).rev() {
            let (lower, upper) = series.split_at_mut(j + 1);
            lower[j] -= &upper[0];
        }
    }

    Taps::new(times_binomial(series, flatness), denominator << (flatness + degree))
}

/// Multiplies by `(1 + z)^power`.
fn times_binomial(mut series: Vec<BigInt>, power: usize) -> Vec<BigInt> {
    // A product of two large numbers costs about as much as this many sums.
    const PRODUCT: usize = 16;
    if PRODUCT * series.len() < power {
        let (mut product, mut binomial) = (vec![BigInt::zero(); series.len() + power], BigInt::one());
        for k in 0..=power {
            product[k..].iter_mut().zip(&series).for_each(|(sum, term)| *sum += term * &binomial);
            binomial = binomial * (power - k) / (k + 1);
        }
        return product;
    }
    for _ in 0..power {
        series.push(BigInt::zero());
        for j in (1..series.len()).rev() {
            let (lower, upper) = series.split_at_mut(j);
            upper[0] += &lower[j - 1];
        }
    }
    series
}

//! Taps that have no closed form: on nodes with gaps between them, and for a Gaussian.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{FromPrimitive, One, Pow, Zero};

use super::{Problem, Taps, multiply_linear, unit_series};
use crate::Family;
use crate::portable::{decay, power};

/// Each node's distance from the evaluation point, in units of `1 / q`.
fn distances(problem: &Problem) -> Vec<i128> {
    let (p, q) = problem.point();
    problem.offsets().map(|offset| offset as i128 * q - p).collect()
}

/// The derivatives of the Lagrange polynomials.
pub(super) fn fullband(problem: &Problem) -> Taps {
    let (order, roots) = (problem.order, distances(problem));
    let mut all = unit_series(order + 1);
    for &root in &roots {
        multiply_linear(&mut all, -root, 1);
    }
    // Coefficient `order` of `all / (d - root)`.
    let without = |root: i128| match root {
        0 => all[order + 1].clone(),
        _ => all[..=order].iter().fold(BigInt::zero(), |lower, coefficient| (lower - coefficient) / root),
    };
    let gaps = |node: &i32| -> BigInt {
        problem.nodes.iter().filter(|other| *other != node).map(|other| BigInt::from(node - other)).product()
    };
    let gaps: Vec<BigInt> = problem.nodes.iter().map(gaps).collect();
    let common = gaps.iter().fold(BigInt::one(), |common, gap| gap / (&common % gap).gcd(gap) * common);
    let factor = problem.derivative_factor();
    let numerators = roots.iter().zip(&gaps).map(|(&root, gap)| without(root) * &factor * (&common / gap)).collect();
    Taps::new(numerators, common * BigInt::from(problem.point().1).pow(roots.len() - 1))
}

/// The weights of a least-squares fit, unless the family is no fit. With a Gaussian's, the taps are its sampled derivative,
/// but for the correction that makes them exact.
fn weights(problem: &Problem) -> Option<Vec<BigInt>> {
    if problem.family != Family::Gaussian {
        return (problem.family == Family::SavitzkyGolay).then(|| vec![BigInt::one(); problem.nodes.len()]);
    }
    let unit = problem.point().1 as f64 * problem.sigma;
    let exponents: Vec<f64> = distances(problem).into_iter().map(|x| power(x as f64 / unit, 2) / 2.0).collect();
    let mut sorted = exponents.clone();
    sorted.sort_by(f64::total_cmp);
    // Higher powers reach further into the tails. However narrow it is, the fit needs more nodes than its degree.
    let weight = |&exponent: &f64| {
        let value = decay(exponent - sorted[0]) * power(2.0, 40 + 4 * problem.degree);
        BigInt::from_f64(value.max(f64::from(exponent <= sorted[problem.degree])))
    };
    exponents.iter().map(weight).collect()
}

/// The defining equations, solved by elimination; `None` if they are singular.
pub(super) fn lowpass(problem: &Problem) -> Option<Taps> {
    let (taps, degree, weights) = (problem.nodes.len(), problem.degree, weights(problem));
    // Powers are taken about the first node, which keeps the matrix free of `at`'s digits.
    let powers = |power: usize| problem.offsets().map(move |offset| BigInt::from(offset).pow(power));
    let (p, q) = problem.point();
    // q^degree times the derivative of x^power at the evaluation point.
    let wanted = |power: usize| match power.checked_sub(problem.order) {
        Some(rest) if power <= degree => (rest + 1..=power)
            .fold(BigInt::from(p).pow(rest) * BigInt::from(q).pow(degree - rest), |value, i| value * i),
        _ => BigInt::zero(),
    };
    let moment =
        |power: usize, weights: &[BigInt]| powers(power).zip(weights).map(|(x, weight)| x * weight).sum::<BigInt>();
    let moments: Option<Vec<_>> =
        weights.as_ref().map(|weights| (0..=2 * degree).map(|power| moment(power, weights)).collect());
    let equation = |power: usize| -> Vec<BigInt> {
        let mut row: Vec<BigInt> = match (&moments, power.checked_sub(degree + 1)) {
            // The least-norm solution is a polynomial of `degree` sampled on the nodes, times their weights.
            (Some(moments), _) => moments[power..=power + degree].to_vec(),
            (_, None) => powers(power).collect(),
            (_, Some(power)) => {
                powers(power).zip(&problem.nodes).map(|(x, node)| if node % 2 == 0 { x } else { -x }).collect()
            }
        };
        row.push(wanted(power));
        row
    };
    let unknowns = if weights.is_some() { degree + 1 } else { taps };
    let (mut solution, determinant) = eliminate((0..unknowns).map(equation).collect())?;
    if let Some(weights) = weights {
        let sample = |offset: usize| solution.iter().rev().fold(BigInt::zero(), |sum, term| sum * offset + term);
        solution = problem.offsets().zip(weights).map(|(offset, weight)| sample(offset) * weight).collect();
    }
    Some(Taps::new(solution, determinant * BigInt::from(q).pow(degree)))
}

/// Bareiss's fraction-free elimination on augmented rows. Gives the solution times the
/// determinant, and the determinant; every division is exact.
fn eliminate(mut rows: Vec<Vec<BigInt>>) -> Option<(Vec<BigInt>, BigInt)> {
    let size = rows.len();
    let mut determinant = BigInt::one();
    for column in 0..size {
        let pivot = (column..size).find(|&row| !rows[row][column].is_zero())?;
        rows.swap(column, pivot);
        let (done, rest) = rows.split_at_mut(column + 1);
        let pivot = &done[column];
        for row in rest {
            for j in column + 1..=size {
                row[j] = (&row[j] * &pivot[column] - &row[column] * &pivot[j]) / &determinant;
            }
        }
        determinant = pivot[column].clone();
    }
    let mut solution = vec![BigInt::zero(); size];
    for (i, row) in rows.iter().enumerate().rev() {
        let known: BigInt = (i + 1..size).map(|j| &row[j] * &solution[j]).sum();
        solution[i] = (&row[size] * &determinant - known) / &row[i];
    }
    Some((solution, determinant))
}

//! Exact taps, as integers over one denominator.
//!
//! Macros and build scripts run unoptimised, where a gcd per operation would dominate. So nothing
//! here reduces a fraction.

mod closed_form;
mod gram;
mod uneven;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::{BigRational, Ratio};
use num_traits::{One, Signed, Zero};

use crate::{Error, Family};

/// A validated design: increasing `nodes`, and `order <= degree < nodes.len()`.
#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub(crate) nodes: Vec<i32>,
    pub(crate) at: Ratio<i128>,
    pub(crate) order: usize,
    pub(crate) degree: usize,
    pub(crate) family: Family,
    /// Only a Gaussian has one.
    pub(crate) sigma: f64,
}

/// The taps `numerators[k] / denominator`, with a positive denominator.
#[derive(Clone, Debug)]
pub(crate) struct Taps {
    pub(crate) numerators: Vec<BigInt>,
    pub(crate) denominator: BigInt,
}

impl Taps {
    fn new(mut numerators: Vec<BigInt>, denominator: BigInt) -> Self {
        if denominator.is_negative() {
            numerators = numerators.into_iter().map(|numerator| -numerator).collect();
        }
        Self { numerators, denominator: denominator.abs() }
    }

    pub(crate) fn from_ratios(taps: &[BigRational]) -> Self {
        let denominator = taps.iter().fold(BigInt::one(), |common, tap| common.lcm(tap.denom()));
        Self::new(taps.iter().map(|tap| tap.numer() * (&denominator / tap.denom())).collect(), denominator)
    }

    pub(crate) fn reduced(&self) -> Vec<BigRational> {
        self.numerators.iter().map(|numerator| BigRational::new(numerator.clone(), self.denominator.clone())).collect()
    }

    /// The taps for the mirrored evaluation point: reversed, times `(-1)^order`.
    pub(crate) fn mirrored(&self, order: usize) -> Self {
        let numerators = self.numerators.iter().rev().map(|n| if order % 2 == 1 { -n } else { n.clone() }).collect();
        Self { numerators, denominator: self.denominator.clone() }
    }
}

impl Problem {
    /// The samples from the first node to the last.
    pub(crate) fn span(&self) -> usize {
        self.offsets().last().map_or(0, |last| last + 1)
    }

    /// Each node's distance from the first.
    pub(crate) fn offsets(&self) -> impl Iterator<Item = usize> {
        self.nodes.iter().map(|node| node.abs_diff(self.nodes[0]) as usize)
    }

    pub(crate) fn is_consecutive(&self) -> bool {
        self.span() == self.nodes.len()
    }

    /// The evaluation point `p / q`, counted from the first node, as `(p, q)`.
    pub(crate) fn point(&self) -> (i128, i128) {
        (self.at - i128::from(self.nodes[0])).into_raw()
    }

    /// `order! q^order`: turns the coefficient of `d^order` into the derivative, where `d` is a
    /// displacement of the evaluation point in units of `1 / q`.
    fn derivative_factor(&self) -> BigInt {
        (1..=self.order).fold(BigInt::one(), |product, i| product * i * self.point().1)
    }

    pub(crate) fn solve(&self) -> Result<Taps, Error> {
        let fullband = self.degree + 1 == self.nodes.len();
        match (self.is_consecutive(), self.family) {
            (_, Family::Gaussian) if !fullband => uneven::lowpass(self).ok_or(Error::Singular { degree: self.degree }),
            // The least noise for a degree is Savitzky-Golay, which gives a specification's operator its edge rows.
            (true, Family::SavitzkyGolay | Family::LeastNoise) if !fullband => Ok(gram::savitzky_golay(self)),
            (true, _) => Ok(closed_form::maxpol(self)),
            (false, _) if fullband => Ok(uneven::fullband(self)),
            (false, _) => uneven::lowpass(self).ok_or(Error::Singular { degree: self.degree }),
        }
    }
}

/// The polynomial 1, with room for the powers up to `degree`.
fn unit_series(degree: usize) -> Vec<BigInt> {
    let mut series = vec![BigInt::zero(); degree + 1];
    series[0] = BigInt::one();
    series
}

/// Multiplies a truncated series in `d` by `constant + slope d`.
fn multiply_linear(series: &mut [BigInt], constant: i128, slope: i128) {
    for power in (0..series.len()).rev() {
        series[power] *= constant;
        if power > 0 {
            let carried = &series[power - 1] * slope;
            series[power] += carried;
        }
    }
}

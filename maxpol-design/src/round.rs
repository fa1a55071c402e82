//! One correct rounding from a ratio of integers to a float.

use maxpol_core::Float;
use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive};

use crate::solve::Taps;
use crate::{Error, Scalar};

/// The nearest `T`, ties to even, with gradual underflow and infinity on overflow.
/// `denominator` is positive.
pub(crate) fn nearest<T: Float>(numerator: &BigInt, denominator: &BigInt) -> T {
    // Significant bits, and the exponent of the smallest subnormal.
    let (precision, tiniest) = if scalar::<T>() == Scalar::F32 { (24, -149) } else { (53, -1074) };
    let (top, bottom) = (numerator.magnitude(), denominator.magnitude());
    let scaled =
        |exponent: i64| -> (BigUint, BigUint) { (top << (-exponent).max(0) as u64, bottom << exponent.max(0) as u64) };
    // The ratio lies in [2^(log2 - 1), 2^(log2 + 1)); one comparison settles which half.
    let log2 = log2(numerator, denominator);
    let (above, below) = scaled(log2);
    let unit = (log2 + i64::from(above >= below) - precision).max(tiniest);
    let (above, below) = scaled(unit);
    let (mut mantissa, remainder) = above.div_rem(&below);
    let twice = remainder << 1_u8;
    if twice > below || (twice == below && mantissa.is_odd()) {
        mantissa += 1_u8;
    }
    // The mantissa has at most `precision` bits, so nothing below rounds again.
    let power = |exponent: i64| f64::from_bits(((exponent.min(1023) + 1023) as u64) << 52);
    let magnitude = mantissa.to_f64().unwrap_or(f64::INFINITY) * power(unit / 2) * power(unit - unit / 2);
    T::from_f64(if numerator.is_negative() && magnitude != 0.0 { -magnitude } else { magnitude })
}

/// The nearest number of this many significant digits, for printing.
pub(crate) fn significant(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// The base-2 logarithm of a ratio, to within one.
pub(crate) fn log2(numerator: &BigInt, denominator: &BigInt) -> i64 {
    numerator.bits() as i64 - denominator.bits() as i64
}

fn scalar<T: Float>() -> Scalar {
    if size_of::<T>() == size_of::<f32>() { Scalar::F32 } else { Scalar::F64 }
}

impl Taps {
    pub(crate) fn rounded<T: Float>(&self) -> Result<Vec<T>, Error> {
        let round = |numerator| {
            let tap: T = nearest(numerator, &self.denominator);
            let overflow = || Error::Overflow { scalar: scalar::<T>(), log2: log2(numerator, &self.denominator) };
            tap.into().is_finite().then_some(tap).ok_or_else(overflow)
        };
        self.numerators.iter().map(round).collect()
    }
}

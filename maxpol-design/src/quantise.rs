//! Exact taps to fixed point.

use maxpol_core::{Fixed, FixedKernel};
use num_bigint::BigInt;
use num_traits::{Pow, Signed, ToPrimitive, Zero};

use crate::portable::power;
use crate::round::{log2, nearest};
use crate::spec::{self, Method};
use crate::{Error, KernelDesign, Key, Scalar};

/// The most that quantisation may change the taps or the gain.
const LIMIT: f64 = 0.01;
/// The most fraction bits of any scalar.
const MAX_BITS: u32 = 31;

/// Integer taps, one for each node, each worth `tap / 2^fraction_bits()`.
///
/// They keep the design's symmetry, sum to exactly zero (or one, for order 0), and cannot overflow
/// a 64-bit accumulator on any input.
#[derive(Clone, Debug, PartialEq)]
pub struct Quantised<Q> {
    taps: Vec<Q>,
    fraction_bits: u32,
    tap_error: f64,
    gain_error: f64,
}

impl<Q: Fixed> Quantised<Q> {
    pub(crate) fn new(kernel: &KernelDesign) -> Result<Self, Error> {
        Self::within(kernel, &|_, _| true)
    }

    /// With the most fraction bits that `allows` takes. It is given the taps on consecutive samples, and their fraction bits.
    pub(crate) fn within(kernel: &KernelDesign, allows: &dyn Fn(&[i64], u32) -> bool) -> Result<Self, Error> {
        let (bits, replaced) =
            (8 * size_of::<Q>() as u32, kernel.specified.as_ref().and_then(|specified| specified.replaced.as_deref()));
        let scalar = if bits == 16 { Scalar::Q15 } else { Scalar::Q31 };
        let fits = |wide: Vec<i64>, fraction_bits: u32| {
            allows(&kernel.spread(wide.clone()), fraction_bits).then_some(())?;
            let taps: Vec<Q> = wide.iter().map(|&tap| Q::try_from(tap).ok()).collect::<Option<_>>()?;
            FixedKernel::<Q, 0>::check_taps(&kernel.spread(taps.clone()), kernel.order(), fraction_bits).ok()?;
            let (tap_error, gain_error) = errors(kernel, &wide, fraction_bits);
            Some(Self { taps, fraction_bits, tap_error, gain_error })
        };
        let plain = |of: &KernelDesign, end: u32| (0..end).rev().find_map(|bits| fits(round_to_sum(of, bits)?, bits));
        let Some(usual) = plain(kernel, bits) else {
            let largest = kernel.taps.numerators.iter().map(|tap| log2(tap, &kernel.taps.denominator)).max();
            return Err(Error::Overflow { scalar, log2: largest.unwrap_or(0) });
        };
        // More fraction bits than the type's own go only to taps that need them, since bare arrays cannot carry that scale.
        let Some(specified) = &kernel.specified else {
            let found = if usual.error() <= LIMIT { usual } else { plain(kernel, MAX_BITS + 1).unwrap_or(usual) };
            let error = found.error();
            return if error <= LIMIT { Ok(found) } else { Err(Error::Quantisation { scalar, error, limit: LIMIT }) };
        };
        // These differ a little from the plain taps, so they may need one more whole bit.
        let within = |of: &KernelDesign, method, end| {
            (0..=plain(of, end)?.fraction_bits)
                .rev()
                .take(2)
                .find_map(|bits| fits(spec::fixed_point_taps(of, method, bits)?, bits))
        };
        let found = [replaced.and_then(|of| within(of, Method::Planes, bits)), within(kernel, specified.method, bits)];
        let found = (found.into_iter().flatten().min_by(|a, b| a.variance().total_cmp(&b.variance())))
            .or_else(|| within(kernel, Method::Barrier, MAX_BITS + 1));
        found.ok_or_else(|| {
            let wider = if bits == 16 { "q31, f32 or f64" } else { "f32 or f64" };
            Error::invalid(
                Key::Scalar,
                scalar,
                format!("{wider} for this specification, since rounding would break its limits"),
            )
        })
    }

    fn error(&self) -> f64 {
        self.tap_error.max(self.gain_error.abs())
    }

    fn variance(&self) -> f64 {
        self.taps.iter().map(|&tap| power(tap.into() as f64 / (1_u64 << self.fraction_bits) as f64, 2)).sum()
    }

    /// The taps, earliest sample first.
    pub fn taps(&self) -> &[Q] {
        &self.taps
    }

    /// 15 or 31, or fewer where a tap reaches one or the accumulator needs the room. Small q15 taps that would be too
    /// coarse get more.
    pub fn fraction_bits(&self) -> u32 {
        self.fraction_bits
    }

    /// The 1-norm of the change to the taps, over the 1-norm of the exact taps.
    pub fn tap_error(&self) -> f64 {
        self.tap_error
    }

    /// The relative error of the result on `x^order`: for order 1, of the slope of a ramp.
    pub fn gain_error(&self) -> f64 {
        self.gain_error
    }
}

/// Rounds each tap to nearest, then moves those nearest a tie by one until the sum is exact.
fn round_to_sum(kernel: &KernelDesign, fraction_bits: u32) -> Option<Vec<i64>> {
    let denominator = &kernel.taps.denominator;
    let (mut taps, mut residues) = (Vec::new(), Vec::new());
    for numerator in &kernel.taps.numerators {
        let scaled = numerator << fraction_bits;
        // Ties go away from zero, so antisymmetric taps stay so and already sum to zero.
        let tap = scaled.signum() * ((scaled.abs() * 2 + denominator) / (denominator * 2));
        residues.push(nearest::<f64>(&(scaled - &tap * denominator), denominator));
        taps.push(i64::from(ToPrimitive::to_i32(&tap)?));
    }
    let count = taps.len();
    let symmetric = kernel.is_symmetric();
    let mut deficit = if kernel.order() == 0 { 1 << fraction_bits } else { 0 } - taps.iter().sum::<i64>();
    while deficit != 0 {
        let step = deficit.signum();
        // Symmetric taps move in pairs, and only a middle tap can settle an odd deficit.
        let candidates = match (symmetric, deficit % 2 == 0) {
            (false, _) => 0..count,
            (true, true) => 0..count / 2,
            (true, false) => count / 2..count.div_ceil(2),
        };
        let need = |k: &usize| residues[*k] * step as f64;
        let k = candidates.max_by(|a, b| need(a).total_cmp(&need(b)))?;
        let mirror = Some(count - 1 - k).filter(|&mirror| symmetric && mirror != k);
        for k in [k].into_iter().chain(mirror) {
            taps[k] += step;
            residues[k] -= step as f64;
            deficit -= step;
        }
    }
    Some(taps)
}

fn errors(kernel: &KernelDesign, taps: &[i64], fraction_bits: u32) -> (f64, f64) {
    let (exact, denominator) = (&kernel.taps.numerators, &kernel.taps.denominator);
    let (p, q) = kernel.problem.point();
    let (mut change, mut size, mut moment, mut ideal) =
        (BigInt::zero(), BigInt::zero(), BigInt::zero(), BigInt::zero());
    for ((exact, &tap), offset) in exact.iter().zip(taps).zip(kernel.problem.offsets()) {
        let exact = exact << fraction_bits;
        let difference = denominator * tap - &exact;
        let power = BigInt::from(offset as i128 * q - p).pow(kernel.order());
        change += difference.abs();
        size += exact.abs();
        moment += difference * &power;
        ideal += exact * power;
    }
    (nearest(&change, &size), nearest(&moment, &ideal))
}

//! Kernels in fixed point, for processors with no floating-point unit.

use super::check;
use crate::base::{Error, Fixed, Integers, attempt};

/// A kernel of integer taps, each worth `tap / 2^fraction_bits()`.
///
/// Products are summed exactly in 64 bits; the constructor proves that no input can overflow
/// that sum. Each output is then rounded once, to nearest with ties away from zero, and
/// saturated. There is no spacing: outputs are in input counts per sample to the power `order`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FixedKernel<Q, const N: usize> {
    taps: [Q; N],
    order: usize,
    position: f64,
    fraction_bits: u32,
    output_bits: u32,
}

impl<const N: usize> FixedKernel<i16, N> {
    /// Wraps integer taps, earliest sample first, that estimate derivative `order` at
    /// `position` samples after the first. `maxpol!` and generated tables call this.
    ///
    /// # Errors
    /// If the taps do not sum to exactly one (order 0) or zero, if some input could
    /// overflow the accumulator, or if `order` or `fraction_bits` is too large.
    pub const fn new(taps: [i16; N], order: usize, position: f64, fraction_bits: u32) -> Result<Self, Error> {
        attempt!(check::placement(N, order, position));
        attempt!(check::integer_taps(Integers::Q15(&taps), order, fraction_bits));
        Ok(Self { taps, order, position, fraction_bits, output_bits: 0 })
    }
}

impl<const N: usize> FixedKernel<i32, N> {
    /// The same for q31.
    ///
    /// # Errors
    /// As for q15.
    pub const fn new(taps: [i32; N], order: usize, position: f64, fraction_bits: u32) -> Result<Self, Error> {
        attempt!(check::placement(N, order, position));
        attempt!(check::integer_taps(Integers::Q31(&taps), order, fraction_bits));
        Ok(Self { taps, order, position, fraction_bits, output_bits: 0 })
    }
}

impl<Q: Fixed, const N: usize> FixedKernel<Q, N> {
    /// The integer taps, earliest sample first.
    pub const fn taps(&self) -> &[Q; N] {
        &self.taps
    }

    /// The derivative order (the paper's `n`); 0 smooths or interpolates.
    pub const fn order(&self) -> usize {
        self.order
    }

    /// Where the derivative is evaluated, in samples after the window's first.
    pub const fn position(&self) -> f64 {
        self.position
    }

    /// How many samples the result lags the window's last sample. It is 0 for `at = last`.
    pub const fn delay(&self) -> f64 {
        (N - 1) as f64 - self.position
    }

    /// The taps' fraction bits: 15 or 31, or fewer where large taps need a scale.
    pub const fn fraction_bits(&self) -> u32 {
        self.fraction_bits
    }

    /// The outputs' fraction bits; see [`with_output_bits`](Self::with_output_bits).
    pub const fn output_bits(&self) -> u32 {
        self.output_bits
    }

    /// Keeps `bits` fraction bits in each output, which multiplies it by `2^bits`. Without this,
    /// a slope of 2.4 counts per sample rounds to 2.
    ///
    /// # Errors
    /// If `bits` exceeds [`fraction_bits`](Self::fraction_bits).
    pub const fn with_output_bits(&self, bits: u32) -> Result<Self, Error> {
        if bits > self.fraction_bits {
            return Err(Error::FractionBits { bits, max: self.fraction_bits });
        }
        Ok(Self { output_bits: bits, ..*self })
    }
}

impl<Q: Fixed> FixedKernel<Q, 0> {
    /// Lets the designer apply the constructor's proof of headroom to taps of any length.
    #[doc(hidden)]
    pub fn check_taps(taps: &[Q], order: usize, fraction_bits: u32) -> Result<(), Error> {
        check::integer_taps(Q::typed(taps), order, fraction_bits)
    }
}

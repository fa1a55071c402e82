//! Kernels in fixed point, for processors with no floating-point unit.

use super::check;
use crate::base::{Error, Fixed, Integers, attempt};

/// A kernel of integer taps, each worth `tap / 2^fraction_bits()`.
///
/// Products are summed exactly; the constructor proves that no input can overflow 64 bits, and
/// uses 32 where it can prove that too. Each output is then rounded once, to nearest with ties away from zero, and
/// saturated. There is no spacing: outputs are in input counts per sample to the power `order`.
///
/// `maxpol!(kernel, ..., scalar = q15)` designs one for `i16` samples, and `q31` for `i32`. Its taps get fewer than 15 or 31 fraction
/// bits where one reaches 1, or where the accumulator could otherwise overflow. The `q15` taps of a derivative get up to 30 where 15
/// would be too coarse.
///
/// ```
/// # use maxpol_core::FixedKernel;
/// // The taps -0.5, 0 and 0.5, with four fraction bits in the results.
/// let slope = FixedKernel::<i16, 3>::new([-16384, 0, 16384], 1, 1.0, 15)?.with_output_bits(4)?;
/// let mut stream = slope.stream();
/// assert_eq!([10, 12, 15].map(|count| stream.push(count)), [None, None, Some(40)]); // 2.5 * 16
/// # Ok::<(), maxpol_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FixedKernel<Q, const N: usize> {
    taps: [Q; N],
    order: usize,
    position: f64,
    fraction_bits: u8,
    /// The fraction bits that an output drops.
    shift: u8,
    summation: Summation,
}

/// The width of a kernel's sum, and the symmetry of its taps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Summation {
    NarrowOdd,
    NarrowEven,
    Narrow,
    WideOdd,
    WideEven,
    Wide,
    /// On the steps between samples, for a stream of counts that wrap.
    Wrapping,
}

impl Summation {
    const fn of(taps: Integers<'_>) -> Self {
        let (mut weight, mut odd, mut even, mut k) = (0, true, true, 0);
        while k < taps.len() {
            let (tap, mirror) = (taps.get(k), taps.get(taps.len() - 1 - k));
            (weight, odd, even, k) = (weight + tap.unsigned_abs(), odd && tap == -mirror, even && tap == mirror, k + 1);
        }
        // Samples of up to 2^15 then leave 32 bits room for a rounding term of up to 2^14. A larger one has been checked.
        match (taps.bits() == 16 && weight < 1 << 16, odd, even) {
            (true, true, _) => Self::NarrowOdd,
            (true, _, true) => Self::NarrowEven,
            (true, ..) => Self::Narrow,
            (false, true, _) => Self::WideOdd,
            (false, _, true) => Self::WideEven,
            (false, ..) => Self::Wide,
        }
    }
}

impl<const N: usize> FixedKernel<i16, N> {
    /// Wraps integer taps, earliest sample first, that estimate derivative `order` at
    /// `position` samples after the first. `maxpol!` and generated tables call this.
    ///
    /// # Errors
    /// If the taps do not sum to exactly one (order 0) or zero, if some input could
    /// overflow the accumulator, or if `order` or `fraction_bits` is too large.
    pub const fn new(taps: [i16; N], order: usize, position: f64, fraction_bits: u32) -> Result<Self, Error> {
        attempt!(check::q15_bits(fraction_bits));
        Self::with_small_taps(taps, order, position, fraction_bits)
    }

    /// As [`new`](Self::new), for taps with up to 30 fraction bits.
    ///
    /// # Errors
    /// As that. With more than 15 bits, the sum and its rounding term must fit 32.
    pub const fn with_small_taps(
        taps: [i16; N],
        order: usize,
        position: f64,
        fraction_bits: u32,
    ) -> Result<Self, Error> {
        attempt!(check::placement(N, order, position));
        attempt!(check::integer_taps(Integers::Q15(&taps), order, fraction_bits));
        let (fraction_bits, summation) = (fraction_bits as u8, Summation::of(Integers::Q15(&taps)));
        Ok(Self { taps, order, position, fraction_bits, shift: fraction_bits, summation })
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
        let (fraction_bits, summation) = (fraction_bits as u8, Summation::of(Integers::Q31(&taps)));
        Ok(Self { taps, order, position, fraction_bits, shift: fraction_bits, summation })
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

    /// How many samples the evaluation point lies before the window's last sample. It is 0 for `at = last`, and is the
    /// [`lag`](Self::lag) only if the kernel is exact to a degree above its order.
    pub const fn delay(&self) -> f64 {
        (N - 1) as f64 - self.position
    }

    /// The taps' fraction bits: 15 or 31, fewer where large taps need a scale, and in q15 more where small ones need it.
    pub const fn fraction_bits(&self) -> u32 {
        self.fraction_bits as u32
    }

    /// The outputs' fraction bits; see [`with_output_bits`](Self::with_output_bits).
    pub const fn output_bits(&self) -> u32 {
        (self.fraction_bits - self.shift) as u32
    }

    pub(crate) const fn shift(&self) -> u32 {
        self.shift as u32
    }

    /// The kernel for a stream, whose counts may wrap.
    pub(crate) const fn wrapping_if(&self, wrapping: bool) -> Self {
        if wrapping { Self { summation: Summation::Wrapping, ..*self } } else { *self }
    }

    pub(crate) const fn summation(&self) -> Summation {
        self.summation
    }

    /// Keeps `bits` fraction bits in each output, which multiplies it by `2^bits`. Without this,
    /// a slope of 2.4 counts per sample rounds to 2.
    ///
    /// # Errors
    /// If `bits` exceeds [`fraction_bits`](Self::fraction_bits).
    pub const fn with_output_bits(&self, bits: u32) -> Result<Self, Error> {
        if bits > self.fraction_bits() {
            return Err(Error::FractionBits { bits, max: self.fraction_bits() });
        }
        Ok(Self { shift: self.fraction_bits - bits as u8, ..*self })
    }
}

impl<Q: Fixed> FixedKernel<Q, 0> {
    /// Lets the designer apply the constructor's proof of headroom to taps of any length.
    #[doc(hidden)]
    pub fn check_taps(taps: &[Q], order: usize, fraction_bits: u32) -> Result<(), Error> {
        check::integer_taps(Q::typed(taps), order, fraction_bits)
    }
}

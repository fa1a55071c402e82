//! Kernels in fixed point, for processors with no floating-point unit.

use core::fmt::Debug;

use crate::Error;
use crate::check::{self, Check, attempt};
use crate::kernel::placement;

/// `i16` (q15) or `i32` (q31). The trait is sealed.
pub trait Fixed: Sealed + Copy + Debug + Default + Eq + Into<i64> + TryFrom<i64> + Send + Sync + 'static {}

#[doc(hidden)]
pub trait Sealed: Sized {
    const NIL: Self;

    /// Lets the designer apply the same proof of headroom as the constructor.
    fn check_taps(taps: &[Self], order: usize, fraction_bits: u32) -> Result<(), Error>;
    fn product(self, other: Self) -> i64;
    /// The shortest signed distance from `previous`, on a circle of the type's range.
    fn step_from(self, previous: Self) -> Self;
    fn saturate(value: i64) -> Self;
    fn truncate(value: i64) -> Self;
}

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

macro_rules! fixed {
    ($q:ident, $wide:ident) => {
        impl Fixed for $q {}

        impl Sealed for $q {
            const NIL: Self = 0;

            fn check_taps(taps: &[Self], order: usize, fraction_bits: u32) -> Result<(), Error> {
                Check::<$q>::integer_taps(taps, order, fraction_bits)
            }

            #[inline]
            fn product(self, other: Self) -> i64 {
                ($wide::from(self) * $wide::from(other)) as i64
            }

            #[inline]
            fn step_from(self, previous: Self) -> Self {
                self.wrapping_sub(previous)
            }

            #[inline]
            fn saturate(value: i64) -> Self {
                Self::try_from(value).unwrap_or(if value < 0 { Self::MIN } else { Self::MAX })
            }

            #[inline]
            fn truncate(value: i64) -> Self {
                value as $q
            }
        }

        impl<const N: usize> FixedKernel<$q, N> {
            /// Wraps integer taps, earliest sample first, that estimate derivative `order` at
            /// `position` samples after the first. `maxpol!` and generated tables call this.
            ///
            /// # Errors
            /// If the taps do not sum to exactly one (order 0) or zero, if some input could
            /// overflow the accumulator, or if `order` or `fraction_bits` is too large.
            pub const fn new(taps: [$q; N], order: usize, position: f64, fraction_bits: u32) -> Result<Self, Error> {
                attempt!(check::placement(N, order, position));
                attempt!(Check::<$q>::integer_taps(&taps, order, fraction_bits));
                Ok(Self { taps, order, position, fraction_bits, output_bits: 0 })
            }
        }
    };
}

fixed!(i16, i32);
fixed!(i32, i64);

impl<Q: Fixed, const N: usize> FixedKernel<Q, N> {
    /// The integer taps, earliest sample first.
    pub const fn taps(&self) -> &[Q; N] {
        &self.taps
    }

    placement!();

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

    /// The number of outputs for `len` samples: one for each whole window.
    ///
    /// # Errors
    /// [`Error::TooShort`] if the taps do not fit.
    pub const fn output_len(&self, len: usize) -> Result<usize, Error> {
        if len < N { Err(Error::too_short(len, N)) } else { Ok(len - N + 1) }
    }

    /// Differentiates a signal. Output `i` belongs to sample `i + position()`.
    ///
    /// # Errors
    /// If the signal is too short, or `out` is not [`output_len`](Self::output_len) long.
    pub fn apply(&self, signal: &[Q], out: &mut [Q]) -> Result<(), Error> {
        let expected = self.output_len(signal.len())?;
        if out.len() != expected {
            return Err(Error::OutputLength { expected, found: out.len() });
        }
        for (output, window) in out.iter_mut().zip(signal.windows(N)) {
            *output = self.evaluate(window);
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn evaluate(&self, window: &[Q]) -> Q {
        let sum = self.taps.iter().zip(window).fold(0_i64, |sum, (tap, &x)| sum.wrapping_add(tap.product(x)));
        Q::saturate(self.round(sum))
    }

    /// As `evaluate`, for counts that wrap and move by less than half their range per sample.
    #[inline]
    pub(crate) fn evaluate_wrapping(&self, window: &[Q]) -> Q {
        // Summation by parts: sum c[k] x[k] = (sum c) x[last] - sum (c[0] + .. + c[k]) step[k].
        let (mut running, mut sum) = (0_i64, 0_i64);
        for ((&tap, &previous), &next) in self.taps.iter().zip(window).zip(window.iter().skip(1)) {
            running += tap.into();
            sum = sum.wrapping_sub(running.wrapping_mul(next.step_from(previous).into()));
        }
        match window.last() {
            Some(&newest) if self.order == 0 => {
                Q::truncate(self.round(sum).wrapping_add(newest.into().wrapping_shl(self.output_bits)))
            }
            _ => Q::saturate(self.round(sum)),
        }
    }

    #[inline]
    fn round(&self, sum: i64) -> i64 {
        match self.fraction_bits - self.output_bits {
            0 => sum,
            shift => sum.wrapping_add(i64::from(1_u32 << (shift - 1)) - i64::from(sum < 0)) >> shift,
        }
    }
}

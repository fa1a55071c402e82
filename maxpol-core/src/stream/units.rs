//! An encoder's results in the user's units.

use super::encoder::{Bounded, Encoder, Readout, Sealed, Shaft};
use crate::base::constant::{from_f64, to_f64};
use crate::base::{Error, Fixed, Float, attempt};
use crate::table::FixedKernel;

/// What a count and a sample stand for. With `per_count = TAU / 4000.0` and `rate = 10_000.0`, the speed of a
/// 4000-count encoder that is read at 10 kHz comes in rad/s.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Units {
    /// The distance or angle of one count. A negative one reverses the direction.
    pub per_count: f64,
    /// Samples per unit of time.
    pub rate: f64,
}

impl Units {
    /// `start` times the rate to this `order`.
    const fn times_rate(&self, mut start: f64, order: usize) -> Result<f64, Error> {
        if !(self.rate > 0.0 && self.rate.is_finite()) {
            return Err(Error::Spacing { spacing: 1.0 / self.rate, order });
        }
        let mut power = 0;
        while power < order {
            (start, power) = (start * self.rate, power + 1);
        }
        Ok(start)
    }

    /// The factor on a derivative of this `order`, in floating point.
    #[doc(hidden)]
    pub const fn scale<T: Float>(&self, order: usize) -> Result<T, Error> {
        let scale: T = from_f64(attempt!(self.times_rate(self.per_count, order)));
        let is_normal = if T::IS_SINGLE { (to_f64(scale) as f32).is_normal() } else { to_f64(scale).is_normal() };
        if is_normal { Ok(scale) } else { Err(Error::Scale { scale: to_f64(scale) }) }
    }
}

/// Where a shaft is and how it moves. Each value has the [output bits](FixedKernel::with_output_bits) of its kernel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Motion {
    /// Unwrapped, so it counts whole turns too. It wraps only at the ends of `i64`.
    pub position: i64,
    /// Per unit of time.
    pub speed: i32,
    /// Per unit of time squared.
    pub acceleration: i32,
}

/// Results as `i32` in the user's units; see [`Encoder::in_units`].
#[derive(Clone, Copy, Debug)]
pub struct InUnits {
    /// The bits that a sum drops to fit 31.
    pub(super) dropped: u8,
    pub(super) multiplier: i32,
    pub(super) shift: u8,
}

/// Results as a [`Motion`]; see [`Encoder::motion`].
#[derive(Clone, Copy, Debug)]
pub struct WithMotion<Q, const N: usize> {
    /// One count is this many units of the position, over two to this power.
    per_count: (i64, u8),
    position: (Bounded<Q, N>, InUnits),
    speed: InUnits,
    acceleration: (Bounded<Q, N>, InUnits),
}

/// `value` as a whole number of `bits` bits over a power of two. It must be below `2^bits`, and not far below one.
const fn binary_fraction(mut value: f64, bits: u32) -> (i64, u8) {
    let mut shift = 0;
    while (2.0 * value).abs() + 0.5 < (1_u64 << bits) as f64 {
        (value, shift) = (2.0 * value, shift + 1);
    }
    ((value + 0.5_f64.copysign(value)) as i64, shift)
}

/// Drops `shift < 64` bits, rounding to nearest with ties away from zero.
#[inline(always)]
pub(super) fn round(value: i64, shift: u8) -> i64 {
    (value + ((1_u64.wrapping_shl(shift.into()) - u64::from(value < 0)) >> 1) as i64).wrapping_shr(shift.into())
}

impl InUnits {
    const fn new<Q: Fixed, const N: usize>(bounded: &Bounded<Q, N>, units: Units) -> Result<Self, Error> {
        Self::scaled(bounded.largest, bounded.kernel.shift(), bounded.kernel.order(), units)
    }

    /// For sums of up to `most`, which have `shift` more fraction bits than a result.
    pub(super) const fn scaled(most: u64, shift: u32, order: usize, units: Units) -> Result<Self, Error> {
        let scale = attempt!(units.times_rate(units.per_count / (1_u64 << shift) as f64, order));
        // A position's sum is only its distance from the newest count, which may be nothing.
        let largest = most as f64 * scale.abs();
        if !(largest < (i32::MAX - 4) as f64 && (largest >= 1.0 || order == 0)) {
            return Err(Error::Units { largest, order });
        } else if largest < 0.5 {
            return Ok(Self { dropped: 0, multiplier: 0, shift: 0 });
        }
        let dropped = (u64::BITS - most.leading_zeros()).saturating_sub(31);
        let (multiplier, shift) = binary_fraction(scale * (1_u64 << dropped) as f64, 31);
        Ok(Self { dropped: dropped as u8, multiplier: multiplier as i32, shift })
    }

    #[inline]
    pub(super) fn convert(&self, sum: i64) -> i32 {
        round(i64::from(sum.wrapping_shr(self.dropped.into()) as i32) * i64::from(self.multiplier), self.shift) as i32
    }
}

impl<Q: Fixed, const N: usize> Encoder<Q, N> {
    /// An empty stream that gives the derivative as an `i32` in `units`, times `2^output_bits` of the kernel. Call this in a
    /// `const`: the floating point then stays in the compiler, and a push adds one multiplication.
    ///
    /// A result is within three of the kernel's exact one, and usually the nearest.
    ///
    /// # Errors
    /// If counts that move half a turn per sample could overflow a result, if every result would be zero, or if the kernel
    /// has order 0; [`motion`](Self::motion) gives positions.
    pub const fn in_units(&self, units: Units) -> Result<Encoder<Q, N, InUnits>, Error> {
        if self.shaft.own.kernel.order() == 0 {
            return Err(Error::WrongOrder { expected: 1, found: 0 });
        }
        Ok(self.with_readout(attempt!(InUnits::new(&self.shaft.own, units))))
    }

    /// An empty stream that gives a whole [`Motion`] in `units` from one history. Its own kernel gives the speed.
    ///
    /// # Errors
    /// As [`in_units`](Self::in_units), and unless the three kernels have the orders 0, 1 and 2.
    pub const fn motion(
        &self,
        position: &FixedKernel<Q, N>,
        acceleration: &FixedKernel<Q, N>,
        units: Units,
    ) -> Result<Encoder<Q, N, WithMotion<Q, N>>, Error> {
        let position = attempt!(self.scaled(position, 0, units));
        let speed = attempt!(self.scaled(&self.shaft.own.kernel, 1, units)).1;
        let acceleration = attempt!(self.scaled(acceleration, 2, units));
        let per_count = units.per_count * (1_u64 << position.0.kernel.output_bits()) as f64;
        let turn = per_count.abs() * self.period() as f64;
        if !(turn >= 1.0 && turn < (1_u64 << 53) as f64) {
            return Err(Error::Units { largest: turn, order: 0 });
        }
        Ok(self.with_readout(WithMotion { per_count: binary_fraction(per_count, 53), position, speed, acceleration }))
    }

    const fn scaled(
        &self,
        kernel: &FixedKernel<Q, N>,
        order: usize,
        units: Units,
    ) -> Result<(Bounded<Q, N>, InUnits), Error> {
        if kernel.order() != order {
            return Err(Error::WrongOrder { expected: order, found: kernel.order() });
        }
        let bounded = attempt!(Bounded::new(kernel, self.period()));
        Ok((bounded, attempt!(InUnits::new(&bounded, units))))
    }
}

impl Sealed for InUnits {}

impl<Q: Fixed, const N: usize> Readout<Q, N> for InUnits {
    type Output = i32;

    #[inline(always)]
    fn read(&self, shaft: &Shaft<Q, N>, window: &[[i32; 1]; N]) -> i32 {
        self.convert(shaft.own.sum(window))
    }
}

impl<Q, const N: usize> Sealed for WithMotion<Q, N> {}

impl<Q: Fixed, const N: usize> Readout<Q, N> for WithMotion<Q, N> {
    type Output = Motion;

    #[inline]
    fn read(&self, shaft: &Shaft<Q, N>, window: &[[i32; 1]; N]) -> Motion {
        let Self { per_count: (multiplier, shift), position, speed, acceleration } = self;
        let value = |bounded: &Bounded<Q, N>, units: &InUnits| units.convert(bounded.sum(window));
        let halves = (2 * i128::from(shaft.position) * i128::from(*multiplier)).wrapping_shr((*shift).into());
        Motion {
            position: (((halves + 1) >> 1) as i64).wrapping_add(value(&position.0, &position.1).into()),
            speed: value(&shaft.own, speed),
            acceleration: value(&acceleration.0, &acceleration.1),
        }
    }
}

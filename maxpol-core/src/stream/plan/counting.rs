//! What the integers of a stream stand for.

use crate::base::{Error, attempt};
use crate::engine::rare;
use crate::stream::units::{InUnits, Units, round};
use crate::stream::wrapping::Count;

/// How the samples of a fixed-point stream wrap, and the scale of its results, which are `i32`.
///
/// A result is rounded to nearest, with ties away from zero. With a period or units it cannot overflow, or the plan is
/// refused. With neither, it saturates.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[must_use]
pub struct Counting {
    period: Option<u64>,
    output_bits: u32,
    units: Option<Units>,
}

/// From a sum to a result.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "it is public only for the designer, which writes the same arithmetic in C")]
pub enum Scale {
    Shift { bits: u8, saturates: bool },
    Units { dropped: u8, multiplier: i32, shift: u8 },
}

impl Scale {
    #[inline(always)]
    pub(super) fn apply(self, sum: i64) -> i32 {
        match self {
            Self::Shift { bits, saturates: false } => round(sum, bits) as i32,
            Self::Shift { bits, .. } => round(sum, bits).max(i32::MIN.into()).min(i32::MAX.into()) as i32,
            Self::Units { dropped, multiplier, shift } => InUnits { dropped, multiplier, shift }.convert(sum),
        }
    }
}

impl Counting {
    /// Signed samples that do not wrap, and results in whole counts, or counts per sample.
    pub const fn new() -> Self {
        Self { period: None, output_bits: 0, units: None }
    }

    /// The samples run from 0 to `period - 1`, and move by less than half of that from one to the next. A position lies on the
    /// same turn as the newest sample.
    pub const fn period(self, period: u64) -> Self {
        Self { period: Some(period), ..self }
    }

    /// Keeps `bits` fraction bits in each result, which multiplies it by `2^bits`.
    pub const fn output_bits(self, bits: u32) -> Self {
        Self { output_bits: bits, ..self }
    }

    /// Gives the results in these `units`. Each is then within three of the exact one, and usually the nearest.
    pub const fn units(self, units: Units) -> Self {
        Self { units: Some(units), ..self }
    }

    /// The scale for a kernel whose weights' sizes add up to `weight`. It sums steps if there is a period, and otherwise samples
    /// of `sample_bits`.
    #[doc(hidden)]
    pub const fn scale_of_sum(
        &self,
        weight: u64,
        sample_bits: u32,
        fraction_bits: u32,
        order: usize,
    ) -> Result<(Scale, bool), Error> {
        let (reach, level) = match self.period {
            Some(period) if period < 2 || period > 1 << sample_bits => {
                return Err(Error::Period { period: period as f64 });
            }
            Some(period) => (period / 2, if order == 0 { period.saturating_mul(1 << fraction_bits) } else { 0 }),
            None => (1 << (sample_bits - 1), 0),
        };
        let (largest, most) =
            (weight.saturating_mul(reach).saturating_add(level), i64::MAX as u64 - (1 << fraction_bits));
        if largest > most {
            return Err(Error::Headroom { weight, max: most / reach });
        }
        Ok((attempt!(self.scale(largest, fraction_bits, order)), weight * reach < 1 << 31))
    }

    /// The scale for sums of up to `largest`.
    pub(super) const fn scale(&self, largest: u64, fraction_bits: u32, order: usize) -> Result<Scale, Error> {
        let Some(bits) = fraction_bits.checked_sub(self.output_bits) else {
            return Err(Error::FractionBits { bits: self.output_bits, max: fraction_bits });
        };
        if let Some(units) = self.units {
            let InUnits { dropped, multiplier, shift } = attempt!(InUnits::scaled(largest, bits, order, units));
            return Ok(Scale::Units { dropped, multiplier, shift });
        }
        let saturates = largest >> bits >= i32::MAX as u64;
        if saturates && self.period.is_some() {
            return Err(Error::Units { largest: (largest >> bits) as f64, order });
        }
        Ok(Scale::Shift { bits: bits as u8, saturates })
    }

    /// Refuses output bits in which an `error`, in counts, would reach half of the last one.
    pub(super) const fn require_exact(&self, mut error: f64, order: usize) -> Result<(), Error> {
        if let Some(Units { per_count, rate }) = self.units {
            error *= per_count.abs() * if order == 1 { rate } else { 1.0 };
        }
        let mut max = 62;
        while max > 0 && error * (1_u64 << max) as f64 >= 0.5 {
            max -= 1;
        }
        if self.output_bits > max || error >= 0.5 {
            Err(Error::FractionBits { bits: self.output_bits, max })
        } else {
            Ok(())
        }
    }

    /// The period, if there is one, for samples of the type `S`.
    pub(super) const fn turn<S: Count>(&self) -> Result<Turn, Error> {
        match self.period {
            None if S::IS_SIGNED => Ok(Turn(None)),
            Some(period) if period >= 2 && period <= 1 << S::BITS => Ok(Turn(Some((period - 1) as u32))),
            Some(period) => Err(Error::Period { period: period as f64 }),
            None => Err(Error::Period { period: 0.0 }),
        }
    }
}

/// The highest count of a turn, if the samples wrap.
#[derive(Clone, Copy, Debug)]
pub(super) struct Turn(pub(super) Option<u32>);

impl Turn {
    /// The bits of a sample, which lies within a turn if there are turns.
    #[inline(always)]
    pub(super) fn count<S: Count>(self, sample: S) -> u32 {
        let Some(last) = self.0 else { return sample.bits() };
        let count = sample.bits() & (u32::MAX >> (32 - S::BITS));
        if count <= last {
            return count;
        }
        rare();
        count.checked_rem(last.wrapping_add(1)).unwrap_or(0)
    }

    #[inline(always)]
    pub(super) fn value(self, count: u32) -> i64 {
        if self.0.is_some() { count.into() } else { (count as i32).into() }
    }

    /// The shortest way from one count to the next. Exactly half a turn counts as backwards.
    #[inline(always)]
    pub(super) fn step(self, previous: u32, next: u32) -> i64 {
        let Some(last) = self.0 else { return self.value(next) - self.value(previous) };
        let (period, change) = (last.wrapping_add(1), next.wrapping_sub(previous));
        if period & last == 0 {
            return (change.wrapping_shl(last.leading_zeros()) as i32).wrapping_shr(last.leading_zeros()).into();
        }
        let forward = if next < previous { change.wrapping_add(period) } else { change };
        (if forward > last / 2 { forward.wrapping_sub(period) } else { forward } as i32).into()
    }
}

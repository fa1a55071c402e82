//! Recursive estimates of a speed or a position, in fixed point. The state is that of a [`Tracker`](super::Tracker).

use super::decimate::{Decimate, Decimator};
use super::encoder::mask_of;
use super::input::Sealed;
use super::process::{Process, own_methods};
use super::wrapping::Counter;
use crate::base::{Error, Fixed, attempt};
use crate::table::AlphaBeta;

/// The fraction bits of the state. With the 17 bits of a step in q15, they leave five for its swing.
const STATE_BITS: u32 = 41;
const GAIN_BITS: u32 = 30;
const MAX_OUTPUT_BITS: u32 = 30;

/// An [`AlphaBeta`] filter on integers. It uses integer arithmetic only, and no input can overflow its state.
///
/// A result is an `i32` in counts, or counts per sample, times `2^output_bits`. It is rounded to nearest, with ties away from
/// zero, and saturates. The state has so many more bits that its own rounding stays under half of a result's last bit. So
/// there is no dead band, and a constant speed comes out exactly.
///
/// ```
/// # use maxpol_core::stream::{AlphaBeta, FixedTracker};
/// let mut speed = FixedTracker::<i16>::new(AlphaBeta::speed(0.25, 0.04)?).modulo(4000)?.with_output_bits(8)?;
/// assert_eq!([3990, 3997, 4].map(|count| speed.push(count)), [None, Some(7 << 8), Some(7 << 8)]);
/// # Ok::<(), maxpol_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct FixedTracker<Q: Fixed> {
    speed: Q::Wide,
    change: Q::Wide,
    newest: i32,
    /// The samples so far, up to two.
    count: u8,
    is_speed: bool,
    output_bits: u8,
    max_output_bits: u8,
    counter: Option<Counter<i32>>,
    /// From [`mask_of`].
    mask: i32,
    alpha: i32,
    beta: i32,
    weights: [i64; 2],
}

const fn fixed(value: f64, bits: u32) -> i64 {
    (value * (1_u64 << bits) as f64 + 0.5_f64.copysign(value)) as i64
}

/// Drops `bits`, rounding to nearest with ties away from zero.
#[inline(always)]
fn round(value: i128, bits: u32) -> i128 {
    (value + i128::from((1_u64.wrapping_shl(bits) - u64::from(value < 0)) >> 1)).wrapping_shr(bits)
}

impl<Q: Fixed> FixedTracker<Q> {
    /// An empty tracker for samples that do not wrap. The gains are rounded to 30 fraction bits, which those of `maxpol!` have.
    pub const fn new(gains: AlphaBeta) -> Self {
        let ([of_change, of_speed], mut max_output_bits) = (gains.position_weights(), MAX_OUTPUT_BITS);
        // Each change of the speed is off by up to half its last bit.
        while max_output_bits > 0 && gains.rounding_gain() >= (1_u64 << (STATE_BITS - max_output_bits)) as f64 {
            max_output_bits -= 1;
        }
        Self {
            speed: Q::WIDE_NIL,
            change: Q::WIDE_NIL,
            newest: 0,
            count: 0,
            is_speed: gains.order() == 1,
            output_bits: 0,
            max_output_bits: max_output_bits as u8,
            counter: None,
            mask: -1,
            alpha: fixed(gains.alpha(), GAIN_BITS) as i32,
            beta: fixed(gains.beta().min(2.0 - 1e-9), GAIN_BITS) as i32,
            weights: [fixed(of_change, GAIN_BITS), fixed(of_speed, GAIN_BITS)],
        }
    }

    /// An empty tracker for counts that wrap at the ends of `Q`, and move by less than half that range per sample. Cast an
    /// unsigned count with `as`. A position lies on the same turn as the newest count.
    pub const fn wrapping(&self) -> Self {
        let counter = match Counter::modulo(1 << 16) {
            Ok(counter) if size_of::<Q>() == 2 => counter,
            _ => Counter::FULL,
        };
        Self { count: 0, counter: Some(counter), mask: -1, ..*self }
    }

    /// The same for counts from 0 to `period - 1`.
    ///
    /// # Errors
    /// If `period` is below 2, or `Q` cannot hold a turn.
    pub const fn modulo(&self, period: u32) -> Result<Self, Error> {
        if period as u64 > 1 << (8 * size_of::<Q>()) {
            return Err(Error::Period { period: period as f64 });
        }
        Ok(Self { count: 0, counter: Some(attempt!(Counter::modulo(period))), mask: mask_of::<Q>(period), ..*self })
    }

    /// Keeps `bits` fraction bits in each result, which multiplies it by `2^bits`. Without this, a speed of 2.4 counts per
    /// sample rounds to 2.
    ///
    /// # Errors
    /// If the rounding of the state could show in so many. Any speed can have 11, and the usual ones over 24.
    pub const fn with_output_bits(&self, bits: u32) -> Result<Self, Error> {
        if bits > self.max_output_bits as u32 {
            return Err(Error::FractionBits { bits, max: self.max_output_bits as u32 });
        }
        Ok(Self { output_bits: bits as u8, ..*self })
    }

    /// This tracker, giving only every `M`th result.
    pub const fn decimate<const M: usize>(self) -> Decimator<Self, M> {
        Decimator::new(self)
    }

    /// Takes the next sample. The result is `None` for the first.
    #[inline]
    pub fn push(&mut self, sample: Q) -> Option<i32> {
        self.advance(&[sample]);
        self.current()
    }

    /// The latest speed, whichever a push gives.
    #[inline]
    pub fn speed(&self) -> Option<i32> {
        self.result(self.speed.into())
    }

    /// The latest position, whichever a push gives. That of a tracker for the speed has no lag.
    pub fn position(&self) -> Option<i32> {
        let [of_change, of_speed] = self.weights.map(i128::from);
        let behind = of_change.wrapping_mul(self.change.into()).wrapping_add(of_speed.wrapping_mul(self.speed.into()));
        self.result((i128::from(self.newest) << STATE_BITS) - round(behind, GAIN_BITS))
    }

    #[inline(always)]
    fn result(&self, value: i128) -> Option<i32> {
        let rounded = round(value, STATE_BITS.wrapping_sub(self.output_bits.into()));
        (self.count > 1).then(|| rounded.max(i32::MIN.into()).min(i32::MAX.into()) as i32)
    }

    /// Starts as if the signal had always been `sample`, so the next push has a result.
    pub fn prime(&mut self, sample: Q) {
        (self.speed, self.change, self.newest, self.count) =
            (Q::WIDE_NIL, Q::WIDE_NIL, sample.into() as i32 & self.mask, 2);
    }

    /// Forgets all samples.
    pub fn reset(&mut self) {
        self.count = 0;
    }

    /// Its gains, with their lag, noise gain and response.
    ///
    /// # Errors
    /// If rounding them took them just past a limit of [`AlphaBeta`]. Those of `maxpol!` need no rounding.
    pub const fn gains(&self) -> Result<AlphaBeta, Error> {
        let (one, delay) = ((1 << GAIN_BITS) as f64, self.weights[1] as f64 / (1 << GAIN_BITS) as f64);
        let (alpha, beta) = (self.alpha as f64 / one, self.beta as f64 / one);
        if self.is_speed { AlphaBeta::speed(alpha, beta) } else { AlphaBeta::position(alpha, beta, delay) }
    }
}

impl<Q: Fixed> Process for FixedTracker<Q> {
    own_methods!(Q => i32);
}

impl<Q: Fixed> Sealed for FixedTracker<Q> {}

impl<Q: Fixed> Decimate for FixedTracker<Q> {
    type Sample = Q;
    type Output = i32;

    #[inline]
    fn advance(&mut self, samples: &[Q]) {
        for &sample in samples {
            let next = sample.into() as i32 & self.mask;
            let previous = core::mem::replace(&mut self.newest, next);
            let step = self
                .counter
                .map_or(i64::from(next) - i64::from(previous), |counter| counter.step(previous, next).into());
            let (step, speed, change): (i128, i128, i128) =
                (i128::from(step) << STATE_BITS, self.speed.into(), self.change.into());
            if self.count < 2 {
                (self.speed, self.change, self.count) = (Q::truncate_wide(step), Q::WIDE_NIL, self.count + 1);
            } else {
                let miss: i128 = Q::truncate_wide(step - speed).into();
                let correction = miss.wrapping_mul(self.beta.into()) - change.wrapping_mul(self.alpha.into());
                let change = change + round(correction, GAIN_BITS);
                (self.speed, self.change) = (Q::truncate_wide(speed + change), Q::truncate_wide(change));
            }
        }
    }

    #[inline]
    fn current(&self) -> Option<i32> {
        if self.is_speed { self.speed() } else { self.position() }
    }

    fn clear(&mut self) {
        self.reset();
    }
}

//! An alpha-beta filter in fixed point. Its state is that of a [`Tracker`](super::Tracker), in 64 bits.

use core::marker::PhantomData;

use super::counting::{Counting, Scale, Turn};
use crate::base::{Error, attempt};
use crate::stream::input::Sealed;
use crate::stream::ready::{Plan, Tracks};
use crate::stream::wrapping::Count;
use crate::table::AlphaBeta;

/// An [`AlphaBeta`] filter on samples of `S`. It uses integer arithmetic only, and no input can overflow its state.
///
/// The state has so many more bits than a result that its own rounding stays under half of the last one. So there is no dead
/// band, and a constant speed comes out exactly.
#[derive(Clone, Debug)]
pub struct FixedTracker<S> {
    recursion: Recursion,
    turn: Turn,
    gains: AlphaBeta,
    /// For the position and for the speed.
    scales: [Result<Scale, Error>; 2],
    sample: PhantomData<S>,
}

/// A number that is not negative: `mantissa * 2^(shift - 32)`.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "it is public only for the designer, which writes the same arithmetic in C")]
pub struct Factor {
    pub mantissa: i32,
    pub shift: u32,
}

/// The numbers of one push.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "it is public only for the designer, which writes the same arithmetic in C")]
pub struct Recursion {
    pub fraction_bits: u32,
    /// Whether the gains take only the upper half of a miss. That halves the multiplications, and is chosen if no result can tell.
    pub is_coarse: bool,
    pub alpha: Factor,
    pub beta: Factor,
    pub delay: Factor,
    pub scale: Scale,
}

#[derive(Clone, Debug)]
pub struct State {
    speed: i64,
    /// How far the newest sample lies ahead of the position.
    lead: i64,
    newest: u32,
    /// The samples so far, up to two.
    count: u8,
}

impl Factor {
    const fn new(value: f64) -> Self {
        let (mut scaled, mut shift) = (value * (1_u64 << 32) as f64, 0);
        while scaled > i32::MAX as f64 {
            (scaled, shift) = (scaled / 2.0, shift + 1);
        }
        Self { mantissa: (scaled + 0.5) as i32, shift }
    }

    /// It rounds down, by under `2^shift`. A small CPU needs two multiplications for it.
    #[inline(always)]
    fn times(self, value: i64) -> i64 {
        let low = (u64::from(value as u32) * u64::from(self.mantissa as u32)) >> 32;
        (i64::from((value >> 32) as i32) * i64::from(self.mantissa) + low as i64).wrapping_shl(self.shift)
    }
}

impl<S: Count> FixedTracker<S> {
    /// The gains are rounded to at least 30 fraction bits, which changes none from `maxpol!`.
    ///
    /// # Errors
    /// If `S` does not suit the period, a result could overflow, or the state's rounding could show in the output bits.
    pub const fn new(gains: AlphaBeta, counting: Counting) -> Result<Self, Error> {
        let (turn, delay) = (attempt!(counting.turn::<S>()), gains.delay());
        let (level, step) = match turn.0 {
            Some(last) => (last as f64, (last as f64 + 1.0) / 2.0),
            None => ((1_u64 << (S::BITS - 1)) as f64, (1_u64 << S::BITS) as f64),
        };
        // One count more leaves room for all rounding.
        let [speed, miss] = [gains.swing() * step + 1.0, gains.miss_gain() * step + 1.0];
        let position = level + miss + delay * speed;
        let (mut fraction_bits, range) = (48, position + step + speed + miss);
        while fraction_bits > 0 && range * (1_u64 << fraction_bits) as f64 >= (1_u64 << 62) as f64 {
            fraction_bits -= 1;
        }
        let (one, delay) = ((1_u64 << fraction_bits) as f64, Factor::new(delay));
        // The product with a gain is off by under four.
        let ([of_position, of_speed], [in_position, in_speed]) = (gains.rounding_gains(), gains.truncation_gains());
        let (shifted, half) = ((1 << delay.shift) as f64, (1_u64 << 32) as f64);
        let (fine, coarse) =
            ([4.0 * of_position + shifted, 4.0 * of_speed], [half * in_position + shifted, half * in_speed]);
        let is_coarse = coarse[0] < one
            && counting.require_exact(coarse[0] / one, 0).is_ok()
            && counting.require_exact(coarse[1] / one, 1).is_ok();
        let (mut scales, mut order) = ([Err(Error::Gains); 2], 0);
        while order < 2 {
            let (largest, error) = ([position, speed][order], if is_coarse { coarse } else { fine }[order]);
            scales[order] = match counting.require_exact(error / one, order) {
                Ok(()) => counting.scale((largest * one) as u64, fraction_bits, order),
                Err(error) => Err(error),
            };
            order += 1;
        }
        let (alpha, beta, scale) =
            (Factor::new(gains.alpha()), Factor::new(gains.beta()), attempt!(scales[gains.order()]));
        Ok(Self {
            recursion: Recursion { fraction_bits, is_coarse, alpha, beta, delay, scale },
            turn,
            gains,
            scales,
            sample: PhantomData,
        })
    }

    /// Its gains, with their lag, noise gain and response.
    pub const fn gains(&self) -> AlphaBeta {
        self.gains
    }

    #[doc(hidden)]
    pub const fn recursion(&self) -> Recursion {
        self.recursion
    }

    #[inline(always)]
    fn estimate(&self, state: &State, order: usize, scale: Scale) -> Option<i32> {
        let Recursion { fraction_bits, delay, .. } = self.recursion;
        let behind = state.lead.wrapping_add(delay.times(state.speed));
        let position = self.turn.value(state.newest).wrapping_shl(fraction_bits).wrapping_sub(behind);
        (state.count > 1).then(|| scale.apply(if order == 1 { state.speed } else { position }))
    }
}

impl<S> Sealed for FixedTracker<S> {}

impl<S: Count> Plan for FixedTracker<S> {
    type Input = S;
    type Output = i32;
    type State = State;
    const EMPTY: State = State { speed: 0, lead: 0, newest: 0, count: 0 };

    #[inline(always)]
    fn push(&self, state: &mut State, sample: S) -> Option<i32> {
        let (Recursion { fraction_bits, is_coarse, alpha, beta, scale, .. }, count) =
            (self.recursion, self.turn.count(sample));
        let step = self.turn.step(core::mem::replace(&mut state.newest, count), count).wrapping_shl(fraction_bits);
        if state.count < 2 {
            (state.speed, state.lead, state.count) = (step, 0, state.count + 1);
        } else {
            let miss = step.wrapping_sub(state.speed).wrapping_add(state.lead);
            let seen = if is_coarse { miss >> 32 << 32 } else { miss };
            (state.speed, state.lead) =
                (state.speed.wrapping_add(beta.times(seen)), miss.wrapping_sub(alpha.times(seen)));
        }
        self.estimate(state, self.gains.order(), scale)
    }

    fn prime(&self, state: &mut State, sample: S) {
        *state = State { newest: self.turn.count(sample), count: 2, ..Self::EMPTY };
    }

    fn reset(state: &mut State) {
        state.count = 0;
    }
}

impl<S: Count> Tracks for FixedTracker<S> {
    #[inline(always)]
    fn read(&self, state: &State, order: usize) -> Result<Option<i32>, Error> {
        Ok(self.estimate(state, order, self.scales[order.min(1)]?))
    }
}

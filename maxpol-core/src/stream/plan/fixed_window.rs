//! A kernel in fixed point, on the steps of a counter or on plain samples.

use core::marker::PhantomData;

use super::counting::{Counting, Scale, Turn};
use crate::base::constant::{from_i32, to_i32};
use crate::base::{Error, Fixed, attempt};
use crate::engine::{self, Ring};
use crate::stream::input::Sealed;
use crate::stream::ready::Plan;
use crate::stream::wrapping::Count;
use crate::table::FixedKernel;

/// A kernel with `M` weights of `Q`, for samples of `S`. With a period they weigh the steps between samples, so `M` is one less
/// than the taps. Without, they are the taps, and `S` is `Q`. A result is that of the kernel on the unwrapped counts, exactly.
#[derive(Clone, Debug)]
#[repr(C, align(4))]
pub struct FixedWindow<Q, S, const M: usize> {
    weights: [Q; M],
    turn: Turn,
    scale: Scale,
    /// Whether the sum fits 32 bits.
    is_narrow: bool,
    /// The fraction bits of the newest count, where a position adds that to the sum.
    level: Option<u8>,
    sample: PhantomData<S>,
}

#[derive(Clone, Debug)]
#[repr(C)]
pub struct History<Q, const M: usize> {
    ring: Ring<Q, M, 1>,
    newest: u32,
    has_newest: bool,
}

impl<Q: Fixed, S: Count, const M: usize> FixedWindow<Q, S, M> {
    /// The plan for this `kernel`, whose own output bits do not count.
    ///
    /// # Errors
    /// If `S` or `M` does not suit the period, `Q` cannot hold a step or its weight, there are more output bits than fraction
    /// bits, or a result could overflow.
    pub const fn new<const N: usize>(kernel: &FixedKernel<Q, N>, counting: Counting) -> Result<Self, Error> {
        let (turn, bits) = (attempt!(counting.turn::<S>()), 8 * size_of::<Q>() as u32);
        let wraps = turn.0.is_some();
        if M == 0 || M + wraps as usize != N {
            return Err(Error::InputLength { expected: M + wraps as usize, found: N });
        } else if !wraps && S::BITS != bits {
            return Err(Error::Period { period: 0.0 });
        }
        let (mut weights, mut own, mut weight, mut k) = ([Q::NIL; M], 0_i64, 0, 0);
        while k < M {
            // By parts, a step meets the sum of the taps before it, negated.
            let tap = to_i32(kernel.taps()[k]) as i64;
            own = if wraps { own - tap } else { tap };
            if own >> (bits - 1) != own >> 63 {
                return Err(Error::Headroom { weight: own.unsigned_abs(), max: (1 << (bits - 1)) - 1 });
            }
            (weights[k], weight, k) = (from_i32(own as i32), weight + own.unsigned_abs(), k + 1);
        }
        let (scale, is_narrow) = attempt!(counting.scale_of_sum(weight, bits, kernel.fraction_bits(), kernel.order()));
        let level = if wraps && kernel.order() == 0 { Some(kernel.fraction_bits() as u8) } else { None };
        Ok(Self { weights, turn, scale, is_narrow, level, sample: PhantomData })
    }
}

impl<Q, S, const M: usize> Sealed for FixedWindow<Q, S, M> {}

impl<Q: Fixed, S: Count, const M: usize> Plan for FixedWindow<Q, S, M> {
    type Input = S;
    type Output = i32;
    type State = History<Q, M>;
    const EMPTY: Self::State = History { ring: Ring::new(Q::NIL), newest: 0, has_newest: false };

    #[inline(always)]
    fn push(&self, state: &mut Self::State, sample: S) -> Option<i32> {
        let count = self.turn.count(sample);
        let value = if self.turn.0.is_some() {
            let previous = core::mem::replace(&mut state.newest, count);
            core::mem::replace(&mut state.has_newest, true).then_some(())?;
            self.turn.step(previous, count)
        } else {
            self.turn.value(count)
        };
        state.ring.push(
            [Q::truncate(value)],
            #[inline(always)]
            |window| {
                let level = self.level.map_or(0, |bits| i64::from(count).wrapping_shl(bits.into()));
                self.scale.apply(engine::dot(&self.weights, window, self.is_narrow).wrapping_add(level))
            },
        )
    }

    fn prime(&self, state: &mut Self::State, sample: S) {
        (state.newest, state.has_newest) = (self.turn.count(sample), true);
        state
            .ring
            .replace(&[[if self.turn.0.is_some() { Q::NIL } else { Q::truncate(self.turn.value(state.newest)) }]; M]);
    }

    fn reset(state: &mut Self::State) {
        state.ring.reset();
        state.has_newest = false;
    }
}

//! An alpha-beta filter in floating point.
//!
//! The state holds how far the position is from the newest sample, and never the position itself. So a large position costs no
//! precision, and a count may wrap.

use crate::base::constant::from_f64;
use crate::base::{Error, Float, attempt};
use crate::stream::input::{Input, Linear, Sealed};
use crate::stream::ready::{Plan, Tracks};
use crate::stream::units::Units;
use crate::table::AlphaBeta;

/// An [`AlphaBeta`] filter. A sample that is not finite gives such a result, and the tracker then starts again.
#[derive(Clone, Debug)]
pub struct Tracker<T, I = Linear> {
    gains: AlphaBeta,
    alpha: T,
    beta: T,
    delay: T,
    /// For the position and for the speed.
    scales: [T; 2],
    input: I,
}

#[derive(Clone, Debug)]
pub struct State<T, S> {
    speed: T,
    /// How far the newest sample lies ahead of the position.
    lead: T,
    newest: S,
    /// The samples so far, up to two.
    count: u8,
}

impl<T: Float> Tracker<T> {
    /// The plan for results in the unit of the samples, and per sample.
    pub const fn new(gains: AlphaBeta) -> Self {
        let (alpha, beta, delay) = (from_f64(gains.alpha()), from_f64(gains.beta()), from_f64(gains.delay()));
        Self { gains, alpha, beta, delay, scales: [T::UNIT; 2], input: Linear }
    }

    /// The same for results in these `units`.
    ///
    /// # Errors
    /// If their scale is zero, or leaves the scalar's range.
    pub const fn in_units(&self, units: Units) -> Result<Self, Error> {
        Ok(Self { scales: [attempt!(units.scale(0)), attempt!(units.scale(1))], ..*self })
    }

    /// The same for a [`Counter`](crate::stream::Counter) or an [`Angle`](crate::stream::Angle).
    pub const fn wrapping<I: Input<T>>(&self, input: I) -> Tracker<T, I> {
        let Self { gains, alpha, beta, delay, scales, .. } = *self;
        Tracker { gains, alpha, beta, delay, scales, input }
    }
}

impl<T: Float, I: Input<T>> Tracker<T, I> {
    /// Its gains, with their lag, noise gain and response.
    pub const fn gains(&self) -> AlphaBeta {
        self.gains
    }

    #[inline(always)]
    fn estimate(&self, state: &State<T, I::Sample>, order: usize) -> Option<T> {
        let position = I::value(state.newest) - (state.lead + self.delay * state.speed);
        (state.count > 1).then(|| if order == 1 { state.speed * self.scales[1] } else { position * self.scales[0] })
    }
}

impl<T, I> Sealed for Tracker<T, I> {}

impl<T: Float, I: Input<T>> Plan for Tracker<T, I> {
    type Input = I::Sample;
    type Output = T;
    type State = State<T, I::Sample>;
    const EMPTY: Self::State = State { speed: T::NIL, lead: T::NIL, newest: I::BLANK, count: 0 };

    #[inline(always)]
    fn push(&self, state: &mut Self::State, sample: I::Sample) -> Option<T> {
        let step = self.input.step_between(core::mem::replace(&mut state.newest, sample), sample);
        if state.count < 2 {
            (state.speed, state.lead, state.count) = (step, T::NIL, state.count + 1);
        } else if state.speed * T::NIL == T::NIL {
            let miss = step - state.speed + state.lead;
            (state.speed, state.lead) = (state.speed + self.beta * miss, miss - self.alpha * miss);
        } else {
            state.count = 1;
        }
        self.estimate(state, self.gains.order())
    }

    fn prime(&self, state: &mut Self::State, sample: I::Sample) {
        *state = State { newest: sample, count: 2, ..Self::EMPTY };
    }

    fn reset(state: &mut Self::State) {
        state.count = 0;
    }
}

impl<T: Float, I: Input<T>> Tracks for Tracker<T, I> {
    fn read(&self, state: &Self::State, order: usize) -> Result<Option<T>, Error> {
        Ok(self.estimate(state, order))
    }
}

//! Recursive estimates of a speed or a position, in floating point.
//!
//! The state is the speed and its last change, and never the position itself. So a large position costs no precision, and a
//! count may wrap.

use super::decimate::{Decimate, Decimator};
use super::input::{Input, Linear, Sealed};
use super::process::{Process, own_methods};
use crate::base::constant::{from_f64, to_f64};
use crate::base::{Error, Float, attempt, scale_f32, scale_f64};
use crate::table::AlphaBeta;

/// An [`AlphaBeta`] filter with its state. It passes about the noise of the best kernel within the same limits, for two
/// products a sample.
///
/// It starts from the first step, so its first few lags' worth of results are noisier than the rest. A sample that is not
/// finite gives NaN, and the tracker then starts again.
///
/// ```
/// # use maxpol_core::stream::{AlphaBeta, Counter, Tracker};
/// let mut speed = Tracker::<f32>::new(AlphaBeta::speed(0.25, 0.04)?).with_spacing(0.5)?.wrapping(Counter::<u8>::FULL);
/// assert_eq!([250, 253, 0, 3].map(|count| speed.push(count)), [None, Some(6.0), Some(6.0), Some(6.0)]);
/// assert_eq!(speed.position(), Some(3.0));
/// # Ok::<(), maxpol_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Tracker<T: Float, I: Input<T> = Linear> {
    speed: T,
    change: T,
    newest: I::Sample,
    /// The samples so far, up to two.
    count: u8,
    is_speed: bool,
    input: I,
    alpha: T,
    beta: T,
    weights: [T; 2],
    scale: T,
}

impl<T: Float> Tracker<T> {
    /// An empty tracker, for samples that lie one apart.
    pub const fn new(gains: AlphaBeta) -> Self {
        let [of_change, of_speed] = gains.position_weights();
        Self {
            speed: T::NIL,
            change: T::NIL,
            newest: T::NIL,
            count: 0,
            is_speed: gains.order() == 1,
            input: Linear,
            alpha: from_f64(gains.alpha()),
            beta: from_f64(gains.beta()),
            weights: [from_f64(of_change), from_f64(of_speed)],
            scale: T::UNIT,
        }
    }

    /// An empty tracker with these gains and this spacing, for a [`Counter`](super::Counter) or an [`Angle`](super::Angle).
    /// A position lies on the same turn as the newest sample.
    pub const fn wrapping<I: Input<T>>(&self, input: I) -> Tracker<T, I> {
        let Self { is_speed, alpha, beta, weights, scale, .. } = *self;
        Tracker {
            speed: T::NIL,
            change: T::NIL,
            newest: I::BLANK,
            count: 0,
            is_speed,
            input,
            alpha,
            beta,
            weights,
            scale,
        }
    }
}

impl<T: Float, I: Input<T>> Tracker<T, I> {
    /// The tracker for samples that lie `spacing` apart, which scales its speed.
    ///
    /// # Errors
    /// If the spacing is zero or not finite.
    pub const fn with_spacing(&self, spacing: T) -> Result<Self, Error> {
        let scale = match T::IS_SINGLE {
            true => attempt!(scale_f32(to_f64(spacing) as f32, 1)) as f64,
            false => attempt!(scale_f64(to_f64(spacing), 1)),
        };
        Ok(Self { scale: from_f64(scale), ..*self })
    }

    /// This tracker, giving only every `M`th result.
    pub const fn decimate<const M: usize>(self) -> Decimator<Self, M> {
        Decimator::new(self)
    }

    /// Takes the next sample. The result is `None` for the first.
    #[inline]
    pub fn push(&mut self, sample: I::Sample) -> Option<T> {
        self.advance(&[sample]);
        self.current()
    }

    /// The latest speed, whichever a push gives.
    pub fn speed(&self) -> Option<T> {
        (self.count > 1).then(|| self.speed * self.scale)
    }

    /// The latest position, whichever a push gives. That of a tracker for the speed has no lag.
    pub fn position(&self) -> Option<T> {
        let [of_change, of_speed] = self.weights;
        (self.count > 1).then(|| I::value(self.newest) - (of_change * self.change + of_speed * self.speed))
    }

    /// Starts as if the signal had always been `sample`, so the next push has a result.
    pub fn prime(&mut self, sample: I::Sample) {
        (self.speed, self.change, self.newest, self.count) = (T::NIL, T::NIL, sample, 2);
    }

    /// Forgets all samples.
    pub fn reset(&mut self) {
        self.count = 0;
    }

    /// Its gains, with their lag, noise gain and response.
    ///
    /// # Errors
    /// If rounding them to `T` took them just past a limit of [`AlphaBeta`]. Those of `maxpol!` need no rounding.
    pub const fn gains(&self) -> Result<AlphaBeta, Error> {
        let (alpha, beta) = (to_f64(self.alpha), to_f64(self.beta));
        if self.is_speed {
            AlphaBeta::speed(alpha, beta)
        } else {
            AlphaBeta::position(alpha, beta, to_f64(self.weights[1]))
        }
    }
}

impl<T: Float, I: Input<T>> Process for Tracker<T, I> {
    own_methods!(I::Sample => T);
}

impl<T: Float, I: Input<T>> Sealed for Tracker<T, I> {}

impl<T: Float, I: Input<T>> Decimate for Tracker<T, I> {
    type Sample = I::Sample;
    type Output = T;

    #[inline]
    fn advance(&mut self, samples: &[I::Sample]) {
        for &sample in samples {
            let step = self.input.step_between(core::mem::replace(&mut self.newest, sample), sample);
            if self.count < 2 {
                (self.speed, self.change, self.count) = (step, T::NIL, self.count + 1);
            } else if self.speed * T::NIL == T::NIL {
                self.change = self.change + (self.beta * (step - self.speed) - self.alpha * self.change);
                self.speed = self.speed + self.change;
            } else {
                self.count = 1;
            }
        }
    }

    #[inline]
    fn current(&self) -> Option<T> {
        if self.is_speed { self.speed() } else { self.position() }
    }

    fn clear(&mut self) {
        self.reset();
    }
}

//! The gains of a tracker, and what follows from them.

use core::f64::consts::PI;

use crate::base::Error;
use crate::base::elementary::{cos_sin, hypot, sqrt};

/// The gains of an alpha-beta filter: a recursive estimate of a speed or a position, with two poles.
///
/// For each sample it predicts the position from its speed. It then adds `alpha` times the miss to the position, and `beta`
/// times the miss to the speed. A [`Ready`](crate::stream::Ready) stream runs it. That starts from the first step, so its
/// first few lags' worth of results are noisier than the rest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AlphaBeta {
    alpha: f64,
    beta: f64,
    /// For a position, how many samples it is taken before the newest.
    delay: Option<f64>,
}

impl AlphaBeta {
    /// The least `beta`. Such a filter passes about 1 / 25,000 of the sample rate.
    pub const MIN_BETA: f64 = 1.0 / (1 << 24) as f64;
    /// The longest delay of a position, in samples.
    pub const MAX_DELAY: f64 = 65_536.0;
    /// The speed can reach at most this many times the largest step. That bounds the state in fixed point.
    const MAX_SWING: f64 = 30.0;

    /// A filter that gives the speed. `maxpol!` and generated tables call this.
    ///
    /// # Errors
    /// If `beta` is outside `MIN_BETA..2`, or the filter is unstable or has a damping ratio under about 0.18.
    pub const fn speed(alpha: f64, beta: f64) -> Result<Self, Error> {
        let gains = Self { alpha, beta, delay: None };
        let is_stable = alpha > 0.0 && beta >= Self::MIN_BETA && beta < 2.0 && 2.0 * alpha + beta < 4.0;
        if is_stable && gains.swing() <= Self::MAX_SWING { Ok(gains) } else { Err(Error::Gains) }
    }

    /// A filter that gives the position as it was `delay` samples before the newest, which passes less noise.
    ///
    /// # Errors
    /// As [`speed`](Self::speed), and if `delay` is outside `0..=MAX_DELAY`.
    pub const fn position(alpha: f64, beta: f64, delay: f64) -> Result<Self, Error> {
        match Self::speed(alpha, beta) {
            Ok(gains) if delay >= 0.0 && delay <= Self::MAX_DELAY => Ok(Self { delay: Some(delay), ..gains }),
            _ => Err(Error::Gains),
        }
    }

    /// The share of a miss that corrects the position.
    pub const fn alpha(&self) -> f64 {
        self.alpha
    }

    /// The share of a miss that corrects the speed.
    pub const fn beta(&self) -> f64 {
        self.beta
    }

    /// 1 for a speed, and 0 for a position.
    pub const fn order(&self) -> usize {
        self.delay.is_none() as usize
    }

    /// How many samples the result trails the newest one on a slow signal.
    pub const fn lag(&self) -> f64 {
        if let Some(delay) = self.delay { delay } else { self.alpha / self.beta - 0.5 }
    }

    /// The result's standard deviation for white noise of deviation one, at a spacing of one.
    pub const fn noise_gain(&self) -> f64 {
        let Self { alpha, beta, delay } = *self;
        let of_speed = 2.0 * beta * beta;
        let variance = match delay {
            None => of_speed,
            Some(delay) => {
                let (of_position, of_both) =
                    (alpha * (2.0 * alpha - 3.0 * beta) + 2.0 * beta, beta * (2.0 * alpha - beta));
                of_position - 2.0 * delay * of_both + delay * delay * of_speed
            }
        };
        sqrt(variance / (alpha * (4.0 - 2.0 * alpha - beta)))
    }

    /// The response at `frequency`, a fraction of Nyquist, as real and imaginary parts. With `w = pi * frequency`, the ideal
    /// is `(i w)^order`. The phase is that at the newest sample.
    pub const fn response(&self, frequency: f64) -> (f64, f64) {
        // In powers of the difference `u = 1 - 1 / z`, nothing cancels at low frequencies.
        let (Self { alpha, beta, delay }, (cos, sin)) = (*self, cos_sin(PI * frequency / 2.0));
        let (re, im) = (2.0 * sin * sin, 2.0 * sin * cos);
        let (level, slope) = if let Some(delay) = delay { (beta, alpha - beta - delay * beta) } else { (0.0, beta) };
        let above = (level + slope * re, slope * im);
        let below = (
            beta + (alpha - beta) * re + (1.0 - alpha) * (re * re - im * im),
            (alpha - beta) * im + (1.0 - alpha) * 2.0 * re * im,
        );
        let size = below.0 * below.0 + below.1 * below.1;
        ((above.0 * below.0 + above.1 * below.1) / size, (above.1 * below.0 - above.0 * below.1) / size)
    }

    /// The magnitude of the [`response`](Self::response).
    pub const fn magnitude(&self, frequency: f64) -> f64 {
        let (re, im) = self.response(frequency);
        hypot(re, im)
    }

    /// The transfer function's `b` and `a`, in rising powers of `1 / z`, as `scipy.signal.lfilter` takes them.
    pub const fn transfer_function(&self) -> ([f64; 2], [f64; 3]) {
        let Self { alpha, beta, delay } = *self;
        let b =
            if let Some(delay) = delay { [alpha - delay * beta, beta - alpha + delay * beta] } else { [beta, -beta] };
        (b, [1.0, alpha + beta - 2.0, 1.0 - alpha])
    }

    /// How many samples before the newest the position is taken. For a speed it is 0.
    pub const fn delay(&self) -> f64 {
        if let Some(delay) = self.delay { delay } else { 0.0 }
    }

    /// The most by which the position and the speed can be off, if each product with a gain is off by up to one.
    pub(crate) const fn rounding_gains(&self) -> [f64; 2] {
        let (swing, miss) = (self.swing(), self.miss_gain());
        let speed = self.alpha * swing / self.beta + miss + swing;
        [swing / self.beta + miss + 1.0 + self.delay() * speed, speed]
    }

    /// The same if each sample is read too low by up to one: an offset of a half, and an error of up to a half about that.
    pub(crate) const fn truncation_gains(&self) -> [f64; 2] {
        let swing = self.swing();
        [(1.0 + self.alpha * self.miss_gain() + swing) / 2.0 + self.delay() * swing, swing]
    }

    /// A bound on how far a prediction misses, over the largest step between two samples.
    pub(crate) const fn miss_gain(&self) -> f64 {
        (1.0 + self.swing()) / self.damping()[1]
    }

    /// A bound on the speed, over the largest step between two samples.
    pub(crate) const fn swing(&self) -> f64 {
        let [slow, fast] = self.damping();
        self.beta / (slow * fast)
    }

    /// How far each pole lies inside the unit circle, the nearer first.
    const fn damping(&self) -> [f64; 2] {
        let middle = 1.0 - (self.alpha + self.beta) / 2.0;
        let square = (1.0 - middle) * (1.0 - middle) - self.beta;
        if square < 0.0 {
            return [1.0 - sqrt(1.0 - self.alpha); 2];
        }
        [1.0 - (middle.abs() + sqrt(square)), 1.0 - (middle.abs() - sqrt(square)).abs()]
    }
}

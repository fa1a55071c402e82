//! A stream whose samples carry timestamps.

use super::fit::{MAX_FIT_DEGREE, fitted_derivative};
use super::wrapping::{Count, Counter};
use crate::base::{Error, Float, attempt, scale_f32, scale_f64};
use crate::engine::constant::to_f64;

/// The most samples in a window. The smallest binomial weight must stay well inside `f32`.
const MAX_TAPS: usize = 65;

/// A derivative of the last `N` samples at the times when they were taken, for a loop that jitters
/// or misses a turn.
///
/// Each push fits a polynomial, with binomial weights by position. On even times that gives the
/// result of `maxpol!(kernel, order, degree, at = last)`, to rounding. On any times it is exact up
/// to the degree.
///
/// ```
/// # use maxpol_runtime::stream::{Counter, TimedStream};
/// // A 16-bit timer that counts microseconds.
/// let mut speed = TimedStream::<f64, 4, u16>::new(Counter::FULL, 1e-6, 1, 2)?;
/// let mut latest = None;
/// for micros in [64_000_u32, 65_100, 65_950, 67_000] {
///     latest = speed.push(micros as u16, 3.0 * f64::from(micros) * 1e-6)?;
/// }
/// assert!((latest.unwrap() - 3.0).abs() < 1e-12);
/// # Ok::<(), maxpol_runtime::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct TimedStream<T, const N: usize, C = u32> {
    clock: Counter<C>,
    tick: T,
    order: usize,
    degree: usize,
    delay: usize,
    binomial: bool,
    /// Oldest first.
    times: [C; N],
    values: [T; N],
    missing: usize,
}

impl<T: Float, const N: usize, C: Count> TimedStream<T, N, C> {
    /// An empty stream for derivative `order` at the newest sample, exact up to `degree`. The
    /// timestamps are counts of `clock`, each of which lasts `tick`.
    ///
    /// # Errors
    /// If `N` is outside `2..=65`, `degree` is below `order`, not below `N` or above 6, or `tick`
    /// is zero or not finite.
    pub const fn new(clock: Counter<C>, tick: T, order: usize, degree: usize) -> Result<Self, Error> {
        if degree < order || degree >= N {
            return Err(Error::Degree { degree, order, taps: N });
        }
        if N < 2 || N > MAX_TAPS || degree > MAX_FIT_DEGREE {
            return Err(Error::Fit { taps: N, degree, max_taps: MAX_TAPS, max_degree: MAX_FIT_DEGREE });
        }
        attempt!(check_spacing(tick, order));
        let (times, values) = ([C::BLANK; N], [T::NIL; N]);
        Ok(Self { clock, tick, order, degree, delay: 0, binomial: true, times, values, missing: N })
    }

    /// The stream with its derivative taken `delay` samples before the newest. The middle of the
    /// window passes the least noise.
    ///
    /// # Errors
    /// Unless `delay` is below `N`.
    pub const fn with_delay(&self, delay: usize) -> Result<Self, Error> {
        if delay < N { Ok(Self { delay, ..*self }) } else { Err(Error::Delay { delay, taps: N }) }
    }

    /// The stream with equal weights, which on even times gives `family = savgol`.
    pub const fn savgol(&self) -> Self {
        Self { binomial: false, ..*self }
    }

    /// Takes the next sample and its time. The result is `None` until `N` samples have arrived.
    ///
    /// # Errors
    /// Unless the clock has advanced, by less than half its period. The sample is not consumed
    /// then; after a long pause, [`reset`](Self::reset) the stream.
    pub fn push(&mut self, time: C, value: T) -> Result<Option<T>, Error> {
        if let Some(ticks) = self.times.last().map(|&previous| self.clock.step(previous, time))
            && ticks <= 0
            && self.missing < N
        {
            return Err(Error::Timestamp { ticks });
        }
        for k in 0..N {
            self.times[k] = self.times.get(k + 1).copied().unwrap_or(time);
            self.values[k] = self.values.get(k + 1).copied().unwrap_or(value);
        }
        self.missing = self.missing.saturating_sub(1);
        Ok(self.derivative())
    }

    fn derivative(&self) -> Option<T> {
        let own = self.own()?;
        // Times are counted outwards from the result's own, so the nearest ones round least.
        let step = |k: usize| Some(T::from_count(self.clock.step(*self.times.get(k)?, *self.times.get(k + 1)?)));
        let (mut nodes, mut weights) = ([T::NIL; N], [T::UNIT; N]);
        for k in (0..own).rev() {
            *nodes.get_mut(k)? = *nodes.get(k + 1)? - step(k)?;
        }
        for k in own..N - 1 {
            *nodes.get_mut(k + 1)? = *nodes.get(k)? + step(k)?;
        }
        let mut binomial = T::UNIT;
        for (k, weight) in weights.iter_mut().enumerate().filter(|_| self.binomial) {
            *weight = binomial;
            binomial = binomial * T::from_count((N - 1 - k) as i32) / T::from_count(k as i32 + 1);
        }
        let per_tick = T::from_count(2) / (*nodes.last()? - *nodes.first()?);
        // Differences make a constant's derivative exactly zero.
        let level = *self.values.get(N / 2)?;
        let (nodes, values) = (nodes.map(|ticks| ticks * per_tick), self.values.map(|value| value - level));
        let fitted = fitted_derivative(&nodes, &weights, values, self.order, self.degree);
        let per_second = per_tick / self.tick;
        Some(if self.order == 0 { level + fitted } else { (0..self.order).fold(fitted, |value, _| value * per_second) })
    }

    /// The place of the result in the window, once that is full.
    fn own(&self) -> Option<usize> {
        (N - 1).checked_sub(self.delay).filter(|_| self.missing == 0)
    }

    /// The timestamp that the latest result belongs to, once the window is full.
    pub fn time(&self) -> Option<C> {
        self.times.get(self.own()?).copied()
    }

    /// Forgets all samples.
    pub fn reset(&mut self) {
        self.missing = N;
    }
}

/// Fails unless `spacing^order` and its inverse are normal numbers of `T`.
const fn check_spacing<T: Float>(spacing: T, order: usize) -> Result<(), Error> {
    if T::IS_SINGLE {
        attempt!(scale_f32(to_f64(spacing) as f32, order));
    } else {
        attempt!(scale_f64(to_f64(spacing), order));
    }
    Ok(())
}

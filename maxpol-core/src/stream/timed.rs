//! A stream whose samples carry timestamps.

use super::decimate::Decimator;
use super::fit::{MAX_FIT_DEGREE, fitted_derivative};
use super::input::{Input, Linear};
use super::process::{Process, gather};
use super::wrapping::{Count, Counter};
use crate::base::constant::to_f64;
use crate::base::{Error, Float, attempt, scale_f32, scale_f64};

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
/// # use maxpol_core::stream::{Counter, TimedStream};
/// // A 16-bit timer that counts microseconds.
/// let mut speed = TimedStream::<f64, 4, u16>::new(Counter::FULL, 1e-6, 1, 2)?;
/// let mut latest = None;
/// for micros in [64_000_u32, 65_100, 65_950, 67_000] {
///     latest = speed.push(micros as u16, 3.0 * f64::from(micros) * 1e-6)?;
/// }
/// assert!((latest.unwrap() - 3.0).abs() < 1e-12);
/// # Ok::<(), maxpol_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct TimedStream<T, const N: usize, C = u32, I = Linear, S = T> {
    input: I,
    clock: Counter<C>,
    tick: T,
    order: usize,
    degree: usize,
    delay: usize,
    binomial: bool,
    /// Oldest first.
    times: [C; N],
    values: [S; N],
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
        Ok(Self { input: Linear, clock, tick, order, degree, delay: 0, binomial: true, times, values, missing: N })
    }

    /// An empty stream with these settings, for a [`Counter`] or an [`Angle`](super::Angle). With the time of each edge of an
    /// encoder, it measures a speed of far under one count for each turn of a loop.
    pub const fn wrapping<I: Input<T>>(&self, input: I) -> TimedStream<T, N, C, I, I::Sample> {
        let Self { clock, tick, order, degree, delay, binomial, times, .. } = *self;
        TimedStream { input, clock, tick, order, degree, delay, binomial, times, values: [I::BLANK; N], missing: N }
    }
}

impl<T: Float, const N: usize, C: Count, I: Input<T, Sample = S>, S: Copy> TimedStream<T, N, C, I, S> {
    /// The stream with its derivative taken `delay` samples before the newest. The middle of the
    /// window passes the least noise.
    ///
    /// # Errors
    /// Unless `delay` is below `N`.
    pub const fn with_delay(&self, delay: usize) -> Result<Self, Error> {
        if delay < N { Ok(Self { delay, ..*self }) } else { Err(Error::Delay { delay, taps: N }) }
    }

    /// The stream with equal weights, which on even times gives `family = savitzky_golay`.
    pub const fn savgol(&self) -> Self {
        Self { binomial: false, ..*self }
    }

    /// This stream, computing only every `M`th result.
    pub const fn decimate<const M: usize>(self) -> Decimator<Self, M> {
        Decimator::new(self)
    }

    /// Takes the next sample and its time. The result is `None` until `N` samples have arrived.
    ///
    /// # Errors
    /// Unless the clock has advanced, by less than half its period. The sample is not consumed
    /// then; after a long pause, [`reset`](Self::reset) the stream.
    pub fn push(&mut self, time: C, value: S) -> Result<Option<T>, Error> {
        self.take(time, value).map(|()| self.derivative(self.order))
    }

    /// Takes a block of `values` with their `times`, and returns the part of `out` that was written, as
    /// [`Stream::push_block`](super::Stream::push_block) does.
    ///
    /// # Errors
    /// If the slices differ in length, or [`push`](Self::push) would refuse a time. No sample is consumed then.
    pub fn push_block<'o>(&mut self, times: &[C], values: &[S], out: &'o mut [T]) -> Result<&'o mut [T], Error> {
        Error::require_input(times.len(), values.len()).and(Error::require_output(times.len(), out.len()))?;
        times
            .iter()
            .try_fold(self.newest(), |previous, &time| self.require_later(previous, time).map(|()| Some(time)))?;
        gather(times.iter().zip(values).map(|(&time, &value)| self.push(time, value).ok()?), out)
    }

    /// The derivative of another `order` from the same fit, once the window is full.
    ///
    /// # Errors
    /// If `order` is above the degree, or the tick raised to it leaves the scalar's range.
    pub fn read(&self, order: usize) -> Result<Option<T>, Error> {
        TimedStream::<T, N, C>::new(self.clock, self.tick, order, self.degree).map(|_| self.derivative(order))
    }

    /// How many samples before the newest the derivative is taken.
    pub const fn delay(&self) -> f64 {
        self.delay as f64
    }

    fn newest(&self) -> Option<C> {
        self.times.last().copied().filter(|_| self.missing < N)
    }

    fn require_later(&self, previous: Option<C>, time: C) -> Result<(), Error> {
        match previous.map(|previous| self.clock.step(previous, time)) {
            Some(ticks @ ..=0) => Err(Error::Timestamp { ticks }),
            _ => Ok(()),
        }
    }

    #[inline(always)]
    fn take(&mut self, time: C, value: S) -> Result<(), Error> {
        self.require_later(self.newest(), time)?;
        for k in 0..N {
            self.times[k] = self.times.get(k + 1).copied().unwrap_or(time);
            self.values[k] = self.values.get(k + 1).copied().unwrap_or(value);
        }
        self.missing = self.missing.saturating_sub(1);
        Ok(())
    }

    fn derivative(&self, order: usize) -> Option<T> {
        let own = self.own()?;
        // Times are counted outwards from the result's own, so the nearest ones round least.
        let step = |k: usize| Some(T::from_count(self.clock.step(*self.times.get(k)?, *self.times.get(k + 1)?)));
        let (mut nodes, mut weights) = ([T::NIL; N], [T::UNIT; N]);
        outwards(&mut nodes, own, step)?;
        let mut binomial = T::UNIT;
        for (k, weight) in weights.iter_mut().enumerate().filter(|_| self.binomial) {
            *weight = binomial;
            binomial = binomial * T::from_count((N - 1 - k) as i32) / T::from_count(k as i32 + 1);
        }
        let per_tick = T::from_count(2) / (*nodes.last()? - *nodes.first()?);
        // Differences make a constant's derivative exactly zero.
        let (level, mut values) = (I::value(*self.values.get(N / 2)?), [T::NIL; N]);
        let change = |k: usize| Some(self.input.step_between(*self.values.get(k)?, *self.values.get(k + 1)?));
        outwards(&mut values, N / 2, change)?;
        let nodes = nodes.map(|ticks| ticks * per_tick);
        let fitted = fitted_derivative(&nodes, &weights, values, order, self.degree);
        let per_second = per_tick / self.tick;
        Some(if order == 0 { level + fitted } else { (0..order).fold(fitted, |value, _| value * per_second) })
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

/// A sample is a time and a value. One whose time is refused gives an error, which a [`Decimator`] passes on too.
impl<T: Float, const N: usize, C: Count, I: Input<T, Sample = S>, S: Copy> Process for TimedStream<T, N, C, I, S> {
    type Input = (C, S);
    type Output = Result<T, Error>;

    fn push(&mut self, (time, value): (C, S)) -> Option<Result<T, Error>> {
        Self::push(self, time, value).transpose()
    }

    fn skip(&mut self, (time, value): (C, S)) -> Option<Result<T, Error>> {
        self.take(time, value).err().map(Err)
    }

    fn reset(&mut self) {
        Self::reset(self);
    }
}

/// Adds up the steps on either side of `start`, where `sums` is zero. Step `k` leads from place `k` to the next.
#[inline(always)]
fn outwards<T: Float>(sums: &mut [T], start: usize, step: impl Fn(usize) -> Option<T>) -> Option<()> {
    for k in (0..start).rev() {
        *sums.get_mut(k)? = *sums.get(k + 1)? - step(k)?;
    }
    for k in start..sums.len().checked_sub(1)? {
        *sums.get_mut(k + 1)? = *sums.get(k)? + step(k)?;
    }
    Some(())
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

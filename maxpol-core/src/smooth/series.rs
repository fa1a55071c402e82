//! Checks and repairs that a recording may need before it is differentiated.

use super::error::Error;
use crate::base::ranked;

pub(super) fn require_pairs(times: &[f64], values: &[f64]) -> Result<(), Error> {
    if times.len() == values.len() { Ok(()) } else { Err(Error::Length { times: times.len(), values: values.len() }) }
}

/// Refuses work that holds this many `numbers` for each time, in allocations that would abort if they were refused.
pub(super) fn require_room(times: &[f64], numbers: usize) -> Result<(), Error> {
    crate::engine::has_room::<f64>(numbers.saturating_mul(times.len())).then_some(()).ok_or(Error::TooLarge)
}

/// 1 if the times rise, and -1 if they fall.
pub(super) fn direction(times: &[f64], may_repeat: bool) -> Result<f64, Error> {
    let Some(&first) = times.first() else { return Ok(1.0) };
    let direction = times.iter().find(|&&time| time != first).map_or(1.0, |time| (time - first).signum());
    let mut previous = first;
    for (index, &time) in times.iter().enumerate() {
        let continues = (time - previous) * direction > 0.0 || (time == previous && (may_repeat || index == 0));
        if !(continues && time.is_finite()) {
            return Err(Error::Time { index, time, previous });
        }
        previous = time;
    }
    if (previous - first).is_finite() { Ok(direction) } else { Err(Error::Range) }
}

/// The value that this `fraction` of the others lie below. There is at least one; they are reordered.
pub(super) fn quantile(values: &mut [f64], fraction: f64) -> f64 {
    ranked(values, (fraction * values.len() as f64) as usize)
}

/// Adds whole periods to `values`, so that each is within half a period of the known one before it.
///
/// ```
/// let mut heading = [350.0, 357.0, 4.0, f64::NAN, 18.0];
/// maxpol_core::smooth::unwrap(&mut heading, 360.0)?;
/// assert_eq!([heading[2], heading[4]], [364.0, 378.0]);
/// # Ok::<(), maxpol_core::smooth::Error>(())
/// ```
///
/// # Errors
/// Unless `period` is positive and finite.
pub fn unwrap<'a>(values: impl IntoIterator<Item = &'a mut f64>, period: f64) -> Result<(), Error> {
    if !(period.is_finite() && period > 0.0) {
        return Err(Error::Period { period });
    }
    let (mut previous, mut turns) = (None, 0.0);
    for value in values.into_iter().filter(|value| value.is_finite()) {
        turns += ((previous.replace(*value).unwrap_or(*value) - *value) / period).round_ties_even();
        *value += turns * period;
    }
    Ok(())
}

/// Each run of equal times once, with the mean of its finite values, or NaN if it has none.
///
/// # Errors
/// If the slices differ in length.
pub fn average_repeats(times: &[f64], values: &[f64]) -> Result<(Vec<f64>, Vec<f64>), Error> {
    require_pairs(times, values)?;
    let mut values = values.iter();
    let average = |run: &[f64]| {
        let known = values.by_ref().take(run.len()).filter(|value| value.is_finite());
        let (sum, count) = known.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
        (run[0], sum / count)
    };
    Ok(times.chunk_by(f64::eq).map(average).unzip())
}

/// Replaces the values that are not finite by straight lines between their known neighbours. Those
/// before the first known value and after the last stay as they are.
///
/// # Errors
/// If the slices differ in length, or the times do not strictly rise or strictly fall.
pub fn bridge(times: &[f64], values: &mut [f64]) -> Result<(), Error> {
    require_pairs(times, values)?;
    direction(times, false)?;
    let mut known = None;
    for after in 0..values.len() {
        if values[after].is_finite()
            && let Some(before) = known.replace(after)
        {
            let slope = (values[after] - values[before]) / (times[after] - times[before]);
            (before + 1..after).for_each(|k| values[k] = values[before] + slope * (times[k] - times[before]));
        }
    }
    Ok(())
}

/// The natural logarithm of each time. A derivative against these is `t` times that against `t`, and one cutoff suits all the
/// decades of a pumping test or a creep test.
///
/// # Errors
/// If a time is not above zero.
pub fn log_times(times: &[f64]) -> Result<Vec<f64>, Error> {
    let log = |(index, &time): (usize, &f64)| {
        if time > 0.0 { Ok(time.ln()) } else { Err(Error::NoLogarithm { index, time }) }
    };
    times.iter().enumerate().map(log).collect()
}

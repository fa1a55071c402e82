//! Whether a recording's times lie on an even grid.

use super::error::Error;
use super::series::{direction, quantile};

/// A misfit up to this is taken for the rounding of the times, whatever the tolerance.
const ROUNDING: f64 = 1e-9;
/// A grid with gaps has fewer than this many steps for each time. Any times fit a fine enough one.
const MOST_STEPS_PER_TIME: usize = 4;

/// The fewest times, and the fewest last digits in a step, for which rounding can be told from uneven sampling.
const FEWEST_ROUNDED: usize = 20;
const FINEST_ROUNDED: f64 = 3.0;
/// Among rounded times, at most one step in this many may skip points of the grid.
const STEPS_PER_GAP: usize = 4;

/// The even grid through a recording's first and last time, and how well the others fit it.
///
/// ```
/// use maxpol_core::smooth::EvenGrid;
///
/// let times = [10.0, 10.5, 11.5, 12.0];
/// assert!(!EvenGrid::through(&times)?.is_within(1e-3));
///
/// let grid = EvenGrid::with_gaps(&times)?.expect("only one sample is missing");
/// assert!(grid.is_within(1e-3) && grid.step() == 0.5);
/// assert!(grid.places().eq([0, 1, 3, 4]));
/// # Ok::<(), maxpol_core::smooth::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct EvenGrid {
    step: f64,
    misfit: f64,
    len: usize,
    /// Empty if there are no gaps.
    places: Vec<usize>,
}

impl EvenGrid {
    /// The grid with one point for each of the `times`.
    ///
    /// # Errors
    /// Unless there are two or more times, which strictly rise or strictly fall.
    pub fn through(times: &[f64]) -> Result<Self, Error> {
        check(times)?;
        Ok(Self::fit(times, Vec::new()))
    }

    /// The grid of about the shortest step between the `times`, some of whose points may have no sample.
    /// `None` if three quarters or more would have none.
    ///
    /// # Errors
    /// As [`through`](Self::through).
    pub fn with_gaps(times: &[f64]) -> Result<Option<Self>, Error> {
        check(times)?;
        Ok(Self::of_about(times, steps(times).fold(f64::MAX, f64::min)))
    }

    /// The grid of about the mean of the steps that skip no point, if most are such.
    fn of_usual_step(times: &[f64]) -> Option<Self> {
        check(times).ok()?;
        let mut usual: Vec<f64> = steps(times).collect();
        let median = quantile(&mut usual, 0.5);
        usual.retain(|step| (step / median).round() == 1.0);
        (STEPS_PER_GAP * (times.len() - 1 - usual.len()) < times.len()).then_some(())?;
        Self::of_about(times, usual.iter().sum::<f64>() / usual.len() as f64)
    }

    /// Each time lies a whole number of about this `unit` after the one before.
    fn of_about(times: &[f64], unit: f64) -> Option<Self> {
        let (mut last, mut places) = (0_usize, vec![0]);
        for step in steps(times) {
            last = last.saturating_add(((step / unit).round() as usize).max(1));
            places.push(last);
        }
        (last < MOST_STEPS_PER_TIME * times.len()).then(|| Self::fit(times, places))
    }

    /// The points of an even grid that give these times when they are rounded to a last `digit`, such as 0.001, and the
    /// grid's step. A quarter of the steps may skip points, as where frames were dropped. `None` if there is no such grid,
    /// or if the times are too few or too coarse to tell: under 20, or with a step under three digits.
    pub fn before_rounding(times: &[f64], digit: f64) -> Option<(Vec<f64>, f64)> {
        let grid = (times.len() >= FEWEST_ROUNDED).then(|| Self::of_usual_step(times))??;
        let (step, last, room) = (grid.step, grid.places().last()? as f64, digit * (1.0 + 1e-6));
        if step.abs() < FINEST_ROUNDED * digit || grid.misfit * step.abs() > room {
            return None;
        }
        let offsets = |step: f64| {
            let offsets = times.iter().zip(grid.places()).map(|(time, place)| time - times[0] - step * place as f64);
            offsets.fold([f64::MAX, f64::MIN], |[low, high], offset| [low.min(offset), high.max(offset)])
        };
        // The width of the band that holds the times is convex in the step.
        let (width, mut steps) =
            (|step: f64| offsets(step)[1] - offsets(step)[0], [step - room / last, step + room / last]);
        for _ in 0..40 {
            let [lower, upper] = [1.0, 2.0].map(|thirds| steps[0] + (steps[1] - steps[0]) * thirds / 3.0);
            steps = if width(lower) < width(upper) { [steps[0], upper] } else { [lower, steps[1]] };
        }
        let step = steps[0].midpoint(steps[1]);
        let [low, high] = offsets(step);
        let even = grid.places().map(|place| times[0] + low.midpoint(high) + step * place as f64);
        (high - low <= room).then(|| (even.collect(), step))
    }

    fn fit(times: &[f64], places: Vec<usize>) -> Self {
        let (len, first) = (times.len(), times[0]);
        let step = (times[len - 1] - first) / places.last().copied().unwrap_or(len - 1) as f64;
        let grid = Self { step, misfit: 0.0, len, places };
        let misfits = times.iter().zip(grid.places()).map(|(time, place)| ((time - first) / step - place as f64).abs());
        Self { misfit: misfits.fold(0.0, f64::max), ..grid }
    }

    /// The time from one point to the next. It is negative if the times fall.
    pub fn step(&self) -> f64 {
        self.step
    }

    /// The index of each time's point.
    pub fn places(&self) -> impl Iterator<Item = usize> {
        (0..self.len).map(|index| self.places.get(index).copied().unwrap_or(index))
    }

    /// The largest distance of a time from its point, in steps.
    pub fn misfit(&self) -> f64 {
        self.misfit
    }

    /// Whether the [`misfit`](Self::misfit) is at most `tolerance`, or at most the 1e-9 that is allowed for rounding.
    pub fn is_within(&self, tolerance: f64) -> bool {
        self.misfit <= tolerance || self.misfit <= ROUNDING
    }

    /// Whether the `times` miss this grid by no more than the floats that held them can: two units in the last place of the
    /// largest, and at most a twentieth of a step. Times that all fit single precision are taken to have been stored in it,
    /// unless they are whole numbers.
    pub fn is_within_rounding(&self, times: &[f64]) -> bool {
        let is_single =
            times.iter().all(|&time| f64::from(time as f32) == time) && times.iter().any(|time| time.fract() != 0.0);
        let largest = times.iter().fold(0.0, |largest: f64, time| largest.max(time.abs()));
        let unit = largest * if is_single { f32::EPSILON.into() } else { f64::EPSILON };
        self.is_within((2.0 * unit / self.step.abs()).min(0.05))
    }
}

fn steps(times: &[f64]) -> impl Iterator<Item = f64> {
    times.windows(2).map(|pair| (pair[1] - pair[0]).abs())
}

fn check(times: &[f64]) -> Result<(), Error> {
    if times.len() < 2 {
        return Err(Error::TooFew { found: times.len(), needed: 2 });
    }
    direction(times, false).map(drop)
}

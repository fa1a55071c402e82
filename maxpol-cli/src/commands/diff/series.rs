//! The derivatives of one series of a table: all its rows, or those of one group.

use std::borrow::Cow;

use maxpol::design::Warning;
use maxpol::smooth::{self, average_repeats, bridge};

use super::args::Args;
use super::filter::Filter;
use super::method::Method;
use super::sampling::Sampling;
use super::smooth::{Smoothing, warn_of_noise};
use crate::read::table::Table;
use crate::recording::{Recording, Series, Signal};
use crate::report::{Remarks, Result, data, quote, rough, usage};

/// What was computed from one signal, for each row of the series. A staggered scheme leaves out the last.
#[derive(Default)]
pub struct Results {
    pub values: Vec<f64>,
    /// Empty unless they were asked for.
    pub errors: Vec<f64>,
    /// The smoothed signal, if it is to be drawn.
    pub smoothed: Vec<f64>,
}

pub struct Outcome {
    /// One for each signal.
    pub results: Vec<Results>,
    /// How far each result lies after its row, in the unit of the times. Empty if none does.
    pub shifts: Vec<f64>,
}

pub struct Job<'a> {
    pub args: &'a Args,
    pub table: &'a Table,
    pub recording: &'a Recording,
    pub series: &'a Series,
}

/// The times of samples that are `spacing` apart.
pub fn even_times(len: usize, spacing: f64) -> Result<Vec<f64>> {
    if !spacing.is_normal() {
        return Err(usage(format!("--spacing {spacing} must be finite and not zero")));
    }
    Ok((0..len).map(|index| index as f64 * spacing).collect())
}

impl Job<'_> {
    pub fn run(&self, method: &Method, remarks: &mut Remarks) -> Result<Outcome> {
        let len = self.series.rows(self.table.rows()).count();
        let times = match &self.recording.times {
            Some(times) => self.series.pick(&times.elapsed),
            None => even_times(len, self.args.row_spacing())?.into(),
        };
        match method {
            Method::Smooth(smoothing) => {
                let smooth = |signal| self.smooth(smoothing, &times, signal, remarks);
                Ok(Outcome {
                    results: self.recording.signals.iter().map(smooth).collect::<Result<_>>()?,
                    shifts: Vec::new(),
                })
            }
            Method::Windows(filters) => self.filter(&filters[0], &times, remarks),
        }
    }

    fn subject(&self, signal: &Signal) -> String {
        format!("{}column {}: ", self.series.subject, quote(&self.table.names[signal.column]))
    }

    fn unknown(len: usize, has_errors: bool) -> Results {
        Results {
            values: vec![f64::NAN; len],
            errors: vec![f64::NAN; if has_errors { len } else { 0 }],
            smoothed: Vec::new(),
        }
    }

    fn smooth(&self, smoothing: &Smoothing, times: &[f64], signal: &Signal, remarks: &mut Remarks) -> Result<Results> {
        remarks.subject = self.subject(signal);
        let spline = match smoothing.fit(times, &self.series.pick(&signal.values)) {
            // One short group or empty column does not cost the others their results.
            Err(error @ smooth::Error::TooFew { .. })
                if self.recording.series.len() * self.recording.signals.len() > 1 =>
            {
                remarks.warn("short series", format!("{error}, so its results are NaN"));
                return Ok(Self::unknown(times.len(), smoothing.has_errors));
            }
            other => other?,
        };
        let unit = match &self.recording.times {
            Some(times) => times
                .unit_name()
                .map_or_else(|| format!("unit of {}", quote(&self.table.names[times.columns[0]])), str::to_owned),
            None => (if self.args.spacing.is_empty() { "row" } else { "unit of --spacing" }).to_owned(),
        };
        smoothing.report(&spline, &unit, remarks);
        let restore = |values: Vec<f64>| values.into_iter().map(|value| value + signal.offset).collect();
        Ok(Results {
            values: if smoothing.order == 0 { restore(spline.values(times)) } else { spline.derivatives(times) },
            errors: if smoothing.has_errors { spline.standard_errors(times) } else { Vec::new() },
            smoothed: if self.args.plot.is_some() && smoothing.order > 0 {
                restore(spline.values(times))
            } else {
                Vec::new()
            },
        })
    }

    fn filter(&self, filter: &Filter, all_times: &[f64], remarks: &mut Remarks) -> Result<Outcome> {
        let has_repeats = all_times.windows(2).any(|pair| pair[0] == pair[1]);
        let runs = || all_times.chunk_by(f64::eq);
        let times: Cow<'_, [f64]> = if has_repeats { runs().map(|run| run[0]).collect() } else { all_times.into() };
        // Each of the rows that were averaged gets their result.
        let repeat = |values: Vec<f64>| match has_repeats {
            true => runs().zip(values).flat_map(|(run, value)| std::iter::repeat_n(value, run.len())).collect(),
            false => values,
        };

        remarks.subject.clone_from(&self.series.subject);
        let needed = filter.fewest_samples().max(if self.recording.times.is_some() { 2 } else { 1 });
        if times.len() < needed && self.recording.series.len() > 1 {
            remarks.warn(
                "short series",
                format!("{} rows are too few for this window, so its results are NaN", times.len()),
            );
            let results = self.recording.signals.iter().map(|_| Self::unknown(all_times.len(), false)).collect();
            return Ok(Outcome { results, shifts: Vec::new() });
        }
        let sampling = match &self.recording.times {
            Some(_) if times.len() < 2 => return Err(data("all rows have the same time")),
            _ if times.len() < needed => Sampling::Uniform(filter.spacing),
            Some(column) => Sampling::new(&times, column, filter, &self.args.rows, remarks)?,
            None => Sampling::Uniform(filter.spacing),
        };
        if let Sampling::Uniform(step) | Sampling::Gapped(step, _) = sampling
            && let Some(warning) = filter.design.rate_warning(step).filter(|_| times.len() >= needed)
        {
            remarks.warn("rate", format!("{warning:#}"));
        }

        let mut outcome = Outcome { results: Vec::new(), shifts: Vec::new() };
        for signal in &self.recording.signals {
            let mut values = self.series.pick(&signal.values);
            if has_repeats {
                values = average_repeats(all_times, &values)?.1.into();
            }
            let (mut results, shifts) = self.apply(filter, &sampling, &times, values, signal, remarks)?;
            if filter.design.kernel().order() == 0 {
                results.iter_mut().for_each(|value| *value += signal.offset);
            }
            outcome.results.push(Results { values: repeat(results), ..Results::default() });
            outcome.shifts = repeat(shifts);
        }
        Ok(outcome)
    }

    /// The results for strictly monotonic times, and their shifts.
    fn apply(
        &self,
        filter: &Filter,
        sampling: &Sampling,
        times: &[f64],
        mut values: Cow<'_, [f64]>,
        signal: &Signal,
        remarks: &mut Remarks,
    ) -> Result<(Vec<f64>, Vec<f64>)> {
        let (interpolate, is_shifted) = (self.args.rows.interpolate, filter.design.offset() != 0.0);
        if interpolate && !matches!(sampling, Sampling::Gapped(..)) {
            bridge(times, values.to_mut())?;
        }
        let even_gain =
            |step: f64| filter.design.kernel().noise_gain() / step.abs().powi(filter.design.kernel().order() as i32);
        let (results, shifts, gains) = match sampling {
            Sampling::Uniform(step) => {
                let results = filter.apply_line(&values, signal.offset, *step)?;
                let shifts = vec![filter.design.offset() * step; if is_shifted { results.len() } else { 0 }];
                (results, shifts, vec![even_gain(*step)])
            }
            Sampling::Gapped(step, places) => {
                let mut grid = vec![f64::NAN; places[places.len() - 1] + 1];
                places.iter().zip(values.iter()).for_each(|(&place, &value)| grid[place] = value);
                if interpolate {
                    bridge(&even_times(grid.len(), 1.0)?, &mut grid)?;
                }
                let results = filter.apply_line(&grid, signal.offset, *step)?;
                (places.iter().map(|&place| results[place]).collect(), Vec::new(), vec![even_gain(*step)])
            }
            Sampling::Irregular(fit) => {
                let fitted = fit.apply(times, &values)?;
                if let Some(Warning::CrowdedTimes { index, factor, .. }) = Warning::for_fit(&fitted) {
                    self.warn_of_crowding(times[index], factor, remarks);
                }
                let shifts =
                    fitted.times.iter().zip(times).filter(|_| is_shifted).map(|(output, input)| output - input);
                let shifts = shifts.collect();
                (fitted.values, shifts, fitted.noise_gains)
            }
        };
        if filter.is_default {
            remarks.subject = self.subject(signal);
            warn_of_noise(times, &values, &results, |index| gains[index.min(gains.len() - 1)], remarks);
        }
        Ok((results, shifts))
    }

    fn warn_of_crowding(&self, time: f64, factor: f64, remarks: &mut Remarks) {
        let has_time = |&row: &usize| self.recording.times.as_ref().is_some_and(|times| times.elapsed[row] == time);
        let line = self.table.line(self.series.rows(self.table.rows()).find(has_time).unwrap_or(0));
        remarks.subject.clone_from(&self.series.subject);
        remarks.warn("nearly equal times", format!(
            "nearly equal times around line {line} amplify noise {} times more than even ones would; use --smooth auto, or a lower --degree",
            rough(factor)
        ));
    }
}

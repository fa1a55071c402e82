//! The derivatives of one series of a table: all its rows, or those of one group.

use std::borrow::Cow;

use maxpol::design::Warning;
use maxpol::doubt;
use maxpol::ndarray::{Array2, Axis, aview1};
use maxpol::smooth::{self, Fitted, LocalFit, average_repeats, bridge};

use super::args::Args;
use super::filter::Filter;
use super::method::Method;
use super::sampling::Sampling;
use super::smooth::{Smoothing, warn_of_noise};
use crate::read::table::{Table, Times};
use crate::recording::{Recording, Series, Signal};
use crate::report::{Names, Remarks, Result, data, quote, rough, usage, with_flags};

/// What was computed from one signal, for each row of the series. A staggered scheme leaves out the last.
#[derive(Default)]
pub struct Results {
    pub values: Vec<f64>,
    /// Empty unless they were asked for.
    pub errors: Vec<f64>,
    /// The smoothed signal, if it is to be drawn.
    pub smoothed: Vec<f64>,
}

/// What a filter makes of the signals, on strictly monotonic times.
struct Filtered {
    results: Vec<Vec<f64>>,
    /// As in an [`Outcome`].
    shifts: Vec<f64>,
    /// The noise gain of each output, or one for all.
    gains: Vec<f64>,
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
            Some(times) if self.args.rows.log_time => self.log_times(times)?.into(),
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

    fn log_times(&self, times: &Times) -> Result<Vec<f64>> {
        let since_zero =
            self.series.rows(self.table.rows()).map(|row| times.since_zero(row)).collect::<Option<Vec<_>>>();
        let since_zero =
            since_zero.ok_or_else(|| data("dates have no logarithm; --log-time needs the time since the start"))?;
        smooth::log_times(&since_zero).map_err(|error| match error {
            smooth::Error::NoLogarithm { index, .. } => data(format!(
                "{} has no logarithm; leave out the rows up to time zero, as --first-line can",
                self.table.describe(self.series.row(index), times.columns[0])
            )),
            other => other.into(),
        })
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
        // Whether they cover several decades depends on where they start.
        let start = self.recording.times.as_ref().filter(|_| !self.args.rows.log_time).and_then(Times::small_origin);
        let times = &*start.map_or(Cow::from(times), |start| times.iter().map(|time| time + start).collect());
        let spline = match smoothing.smoother.fit(times, &self.series.pick(&signal.values)) {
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
            Some(_) if self.args.rows.log_time => "unit of the times' logarithm".to_owned(),
            Some(times) => times
                .unit_name()
                .map_or_else(|| format!("unit of {}", quote(&self.table.names[times.columns[0]])), str::to_owned),
            None => (if self.args.spacing.is_empty() { "row" } else { "unit of --spacing" }).to_owned(),
        };
        let place = |time: f64| {
            let nearest = (0..times.len()).min_by(|&a, &b| (times[a] - time).abs().total_cmp(&(times[b] - time).abs()));
            format!("line {}", self.table.line(self.series.row(nearest.unwrap_or(0))))
        };
        smoothing.report(&spline, Names { time: Some(&place), ..Names::default() }, &unit, remarks);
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
            remarks.warn("rate", with_flags(&warning));
        }

        let mut signals = Vec::new();
        for signal in &self.recording.signals {
            let mut values = self.series.pick(&signal.values);
            if has_repeats {
                values = average_repeats(all_times, &values)?.1.into();
            }
            if self.args.rows.interpolate && !matches!(sampling, Sampling::Gapped(..)) {
                bridge(&times, values.to_mut())?;
            }
            signals.push(values);
        }
        let Filtered { results, shifts, gains } = match &sampling {
            Sampling::Uniform(step) => self.on_grid(filter, *step, None, &signals)?,
            Sampling::Gapped(step, places) => self.on_grid(filter, *step, Some(places), &signals)?,
            Sampling::Irregular(fit) => self.on_times(filter, fit, &times, &signals, remarks)?,
        };
        let mut outcome = Outcome { results: Vec::new(), shifts: repeat(shifts) };
        for ((signal, values), mut results) in self.recording.signals.iter().zip(&signals).zip(results) {
            remarks.subject = self.subject(signal);
            if matches!(sampling, Sampling::Irregular(_)) && !self.args.rows.log_time {
                remarks.doubt(doubt::of_times(&times, values), Names::default());
            }
            if filter.is_default {
                warn_of_noise(&times, values, &results, |index| gains[index.min(gains.len() - 1)], remarks);
            }
            if filter.design.kernel().order() == 0 {
                results.iter_mut().for_each(|value| *value += signal.offset);
            }
            outcome.results.push(Results { values: repeat(results), ..Results::default() });
        }
        Ok(outcome)
    }

    /// On a grid of this `step`. Where it has rows missing, `places` are those of the others.
    fn on_grid(
        &self,
        filter: &Filter,
        step: f64,
        places: Option<&[usize]>,
        signals: &[Cow<'_, [f64]>],
    ) -> Result<Filtered> {
        let apply = |(values, signal): (&Cow<'_, [f64]>, &Signal)| {
            let Some(places) = places else { return filter.apply_line(values, signal.offset, step) };
            let mut grid = vec![f64::NAN; places[places.len() - 1] + 1];
            places.iter().zip(values.iter()).for_each(|(&place, &value)| grid[place] = value);
            if self.args.rows.interpolate {
                bridge(&even_times(grid.len(), 1.0)?, &mut grid)?;
            }
            let results = filter.apply_line(&grid, signal.offset, step)?;
            Ok(places.iter().map(|&place| results[place]).collect())
        };
        let results: Vec<_> = signals.iter().zip(&self.recording.signals).map(apply).collect::<Result<_>>()?;
        let (kernel, offset) = (filter.design.kernel(), filter.design.offset());
        let shifts = vec![offset * step; results.first().filter(|_| offset != 0.0).map_or(0, Vec::len)];
        Ok(Filtered { results, shifts, gains: vec![kernel.noise_gain() / step.abs().powi(kernel.order() as i32)] })
    }

    /// On uneven times, whose weights serve all the signals.
    fn on_times(
        &self,
        filter: &Filter,
        fit: &LocalFit,
        times: &[f64],
        signals: &[Cow<'_, [f64]>],
        remarks: &mut Remarks,
    ) -> Result<Filtered> {
        let mut lines = Array2::zeros((signals.len(), times.len()));
        lines.outer_iter_mut().zip(signals).for_each(|(mut line, values)| line.assign(&aview1(values)));
        let fitted = fit.apply_axis(times, &lines, Axis(1))?;
        if let Some(Warning::CrowdedTimes { index, factor, .. }) = Warning::for_fit(&fitted) {
            self.warn_of_crowding(times[index], factor, remarks);
        }
        let Fitted { values, times: points, noise_gains: gains, .. } = fitted;
        let shifts =
            points.iter().zip(times).filter(|_| filter.design.offset() != 0.0).map(|(point, time)| point - time);
        Ok(Filtered {
            results: values.outer_iter().map(|line| line.to_vec()).collect(),
            shifts: shifts.collect(),
            gains,
        })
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

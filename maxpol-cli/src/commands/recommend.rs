//! `maxpol design --from`

use std::path::PathBuf;

use maxpol::design::{Design, Kind, MAX_KERNEL_TAPS, MAX_OPERATOR_TAPS, Recommendation, TrackerRecommendation};
use maxpol::doubt::Doubt;

use crate::read::table::Options;
use crate::read::{self, Input};
use crate::recording::{Columns, Needs, Recording, TIME_TOLERANCE};
use crate::report::{Names, Remarks, Result, data, note, quote, rough, short, usage, warn};

#[derive(clap::Args)]
#[command(next_help_heading = "From a recording")]
pub struct Source {
    /// Find the family, radius and degree or specification with the least error on this table or .npy signal; keys
    /// that are given stay as they are
    #[arg(long, value_name = "FILE")]
    pub from: Option<PathBuf>,
    /// The largest radius to try [default: a sixteenth of the recording, up to 256]
    #[arg(long, value_name = "L", requires = "from", conflicts_with_all = ["radius", "nodes"])]
    max_radius: Option<usize>,
    /// The time between samples, without --time [default: 1]
    #[arg(long, value_name = "H", requires = "from", conflicts_with = "time", allow_hyphen_values = true)]
    spacing: Option<f64>,
    #[command(flatten)]
    columns: Columns,
    #[command(flatten)]
    reading: Options,
}

/// A recommendation, with the unit of its times.
pub struct Found {
    pub best: Recommendation,
    unit: String,
    kind: Kind,
}

impl Source {
    /// `None` without `--from`.
    pub fn recommend(&self, keys: impl FnOnce() -> Result<Design>, kind: Kind) -> Result<Option<Found>> {
        let Some(path) = &self.from else {
            let Columns { column, time, missing, unwrap, .. } = &self.columns;
            let is_unused = column.is_empty()
                && time.is_empty()
                && missing.is_empty()
                && unwrap.is_none()
                && self.reading == Options::default();
            return if is_unused { Ok(None) } else { Err(usage("the flags for reading a table need --from FILE")) };
        };
        let (keys, limit) = (keys()?, if kind == Kind::Operator { MAX_OPERATOR_TAPS / 2 } else { MAX_KERNEL_TAPS / 2 });
        if self.max_radius.is_some_and(|radius| !(1..=limit).contains(&radius)) {
            return Err(usage(format!("--max-radius must be from 1 to {limit}")));
        }
        let input = read::input(path, &self.reading)?;
        let is_table = matches!(input, Input::Table(_));
        let search = || {
            let (times, values, unit) = self.signal(input)?;
            Ok(Found { best: keys.recommend(&times, &values, self.max_radius.unwrap_or(limit))?, unit, kind })
        };
        let found = search().map_err(|failure: crate::report::Failure| failure.within(read::name(path)))?;
        if kind == Kind::Tracker && found.best.tracker.is_none() {
            return Err(usage(
                "no tracker meets these flags; it takes --order 0 or 1, and the limits of a specification",
            ));
        }
        // The smoother stands for the signal, so what misleads it misleads the design. A table's values were judged on reading.
        let signal = &found.best.signal;
        let doubts = signal
            .doubts()
            .into_iter()
            .filter(|doubt| matches!(doubt, Doubt::LateStamps { .. }) || (doubt.sample().is_some() && !is_table));
        Remarks::default().doubt(doubts, Names::default());
        if signal.has_correlated_noise() {
            warn(
                "the noise is correlated from one sample to the next, so part of it passes for signal; a longer window may do better",
            );
        }
        if found.best.is_at_largest_radius() && kind != Kind::Tracker {
            note(
                "the best window is the longest that was tried; a higher --max-radius or a longer recording may find a better one",
            );
        }
        Ok(Some(found))
    }

    fn signal(&self, input: Input) -> Result<(Vec<f64>, Vec<f64>, String)> {
        let even = |values: Vec<f64>| {
            let unit = if self.spacing.is_some() { "unit of --spacing" } else { "sample" };
            Ok((super::diff::even_times(values.len(), self.spacing.unwrap_or(1.0))?, values, unit.to_owned()))
        };
        let table = match input {
            Input::Table(table) => table,
            Input::Stored(stored) => return self.signal(Input::Array(stored.load()?)),
            Input::Array(mut array)
                if array.shape().len() == 1 && self.columns.column.is_empty() && self.columns.time.is_empty() =>
            {
                array.mark_missing(&self.columns.missing);
                let mut values = array.into_values::<f64>();
                self.columns.unwrap.map_or(Ok(()), |period| maxpol::smooth::unwrap(&mut values, period))?;
                return even(values.into_iter().collect());
            }
            Input::Array(_) => {
                return Err(data("a recording is a table, or an array of one dimension with no --column or --time"));
            }
        };
        let needs = Needs {
            groups: &[],
            has_spacing: self.spacing.is_some(),
            times_may_repeat: true,
            sorts: false,
            time_tolerance: TIME_TOLERANCE,
        };
        let Recording { signals, times, .. } = Recording::read(&table, &self.columns, &needs)?;
        let names: Vec<String> = signals.iter().take(20).map(|signal| quote(&table.names[signal.column])).collect();
        let Ok([signal]) = <[_; 1]>::try_from(signals) else {
            return Err(usage(format!("a design suits one signal; pick one of {} with --column", names.join(", "))));
        };
        let Some(times) = times else { return even(signal.values) };
        let unit = times
            .unit_name()
            .map_or_else(|| format!("unit of {}", quote(&table.names[times.columns[0]])), str::to_owned);
        Ok((times.elapsed, signal.values, unit))
    }
}

impl Found {
    /// The tracker, if that is what was asked for.
    fn chosen(&self) -> Option<&TrackerRecommendation> {
        self.best.tracker.as_ref().filter(|_| self.kind == Kind::Tracker)
    }

    pub fn design(&self) -> &Design {
        self.chosen().map_or(&self.best.design, |tracker| &tracker.design)
    }

    /// The error, the distortion and the lag.
    pub fn expected(&self) -> (f64, f64, f64) {
        let best = &self.best;
        self.chosen()
            .map_or((best.error, best.distortion, best.lag), |tracker| (tracker.error, tracker.distortion, tracker.lag))
    }

    /// The lines that go under a design's own figures.
    pub fn text(&self, order: usize) -> String {
        let Recommendation { derivative, step, signal, .. } = &self.best;
        let (error, distortion, lag) = self.expected();
        let per = match order {
            0 => String::new(),
            1 => format!(" per {}", self.unit),
            _ => format!(" per {} squared", self.unit),
        };
        let searched = self.best.max_radius.filter(|_| self.kind != Kind::Tracker);
        let searched = searched.map_or(String::new(), |radius| format!("searched      radii up to {radius}\n"));
        let rival = match &self.best.tracker {
            Some(_) if self.kind == Kind::Tracker => {
                format!("a kernel      would have an error of {} RMS\n", rough(self.best.error))
            }
            Some(tracker) => format!(
                "a tracker     would have an error of {} RMS, for two products a sample; see --tracker\n",
                rough(tracker.error)
            ),
            None => String::new(),
        };
        format!(
            "recording     noise of {} RMS; signal up to {} cycles per {}; a step of {}\n{searched}\
             expected      error of {} RMS{per}, on a result of {}; distortion alone gives {}\n\
             lag           {} samples, or {} in time\n{rival}",
            rough(signal.noise()),
            rough(signal.cutoff()),
            self.unit,
            short(*step),
            rough(error),
            rough(*derivative),
            rough(distortion),
            short(lag),
            short(lag * step.abs()),
        )
    }
}

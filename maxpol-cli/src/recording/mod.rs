//! The signals in a table: which columns they are, their times, and the series that its rows form.

mod suspect;

use std::borrow::Cow;
use std::cell::LazyCell;
use std::collections::{HashMap, HashSet};

use maxpol::doubt::{self, Doubt};
use maxpol::smooth::EvenGrid;

use crate::read::table::{Table, TimeFormat, TimeUnit, Times};
use crate::report::{Names, Remarks, Result, data, note, quote, short, usage, warn};

/// The default of [`Needs::time_tolerance`].
pub const TIME_TOLERANCE: f64 = 1e-3;

#[derive(clap::Args)]
#[command(next_help_heading = "Columns of a table")]
pub struct Columns {
    /// Use this column, by name or by number from 1; may be repeated, and diff then appends its
    /// results [default: every numeric column]
    #[arg(long, value_name = "NAME")]
    pub column: Vec<String>,
    /// The column of times or coordinates, which sets the spacing; repeat it for a date and a clock
    /// time, or for a year, a month and so on
    #[arg(long, value_name = "NAME")]
    pub time: Vec<String>,
    /// For dates, clock times and counts of a known unit: give derivatives per this unit [default: second]
    #[arg(long, value_enum, value_name = "UNIT", requires = "time")]
    time_unit: Option<TimeUnit>,
    /// How the times are written: number, seconds, milliseconds, microseconds, nanoseconds, minutes,
    /// hours, days, dmy, mdy, or a strftime pattern such as '%d-%b-%y %H:%M'
    #[arg(long, value_name = "FORMAT", value_parser = TimeFormat::parse_flag, requires = "time")]
    time_format: Option<TimeFormat>,
    /// Values that mean "missing", such as -9999; for arrays too
    #[arg(long, value_name = "V", value_delimiter = ',', allow_hyphen_values = true)]
    pub missing: Vec<f64>,
    /// The values wrap with this period, such as 360, 2pi or 65536
    #[arg(long, value_name = "PERIOD", value_parser = parse_period, allow_hyphen_values = true)]
    pub unwrap: Option<f64>,
}

impl Columns {
    /// Any doubt about a signal's values, before they are unwrapped.
    pub fn doubt_of(&self, values: &[f64]) -> Option<Doubt> {
        doubt::of_values(values).filter(|doubt| self.unwrap.is_none() || matches!(doubt, Doubt::Code { .. }))
    }
}

fn parse_period(text: &str) -> std::result::Result<f64, &'static str> {
    let period = match text.strip_suffix("pi") {
        Some("") => Ok(std::f64::consts::PI),
        Some(factor) => factor.parse().map(|factor: f64| factor * std::f64::consts::PI),
        None => text.parse(),
    };
    period
        .ok()
        .filter(|period| period.is_finite() && *period > 0.0)
        .ok_or("give a positive number, or a multiple of pi such as 2pi")
}

/// What a command adds to the [`Columns`].
pub struct Needs<'a> {
    pub groups: &'a [String],
    pub has_spacing: bool,
    pub times_may_repeat: bool,
    /// Whether each series is put in the order of its times.
    pub sorts: bool,
    /// The share of a step by which times may miss an even grid. Beyond it, unless it is zero, their rounding is undone.
    pub time_tolerance: f64,
}

/// The rows of one group, or all of them.
pub struct Series {
    /// Empty, or the start of a message about the group.
    pub subject: String,
    rows: Option<Vec<usize>>,
}

impl Series {
    /// The table's row for each of the series' own, out of `all`.
    pub fn rows(&self, all: usize) -> impl Iterator<Item = usize> {
        (0..self.rows.as_ref().map_or(all, Vec::len)).map(|index| self.row(index))
    }

    pub fn row(&self, index: usize) -> usize {
        self.rows.as_ref().map_or(index, |rows| rows[index])
    }

    /// Its part of a column.
    pub fn pick<'a>(&self, column: &'a [f64]) -> Cow<'a, [f64]> {
        self.rows.as_ref().map_or(column.into(), |rows| rows.iter().map(|&row| column[row]).collect())
    }
}

/// One column's values, with NaN for the missing ones.
pub struct Signal {
    pub column: usize,
    pub values: Vec<f64>,
    /// What was taken off each value to keep its last digits.
    pub offset: f64,
}

pub struct Recording {
    pub signals: Vec<Signal>,
    /// Within each series they keep rising or keep falling.
    pub times: Option<Times>,
    pub series: Vec<Series>,
}

impl Recording {
    pub fn read(table: &Table, flags: &Columns, needs: &Needs<'_>) -> Result<Self> {
        let find = |names: &[String]| names.iter().map(|name| table.find(name)).collect::<Result<Vec<_>>>();
        let (mut time, groups, mut chosen) = (find(&flags.time)?, find(needs.groups)?, find(&flags.column)?);
        if chosen.is_empty() {
            chosen = numeric_columns(table, &[&time[..], &groups, &table.time_columns].concat())?;
        }
        if !needs.has_spacing && time.iter().all(|column| table.time_columns.contains(column)) {
            time = instrument_times(table, &chosen, time)?;
        }
        let used: HashSet<usize> = chosen.iter().chain(&time).chain(&groups).copied().collect();
        (0..table.names.len())
            .filter(|column| !used.contains(column))
            .for_each(|column| table.warn_of_stray_text(column));
        if time.is_empty() {
            suspect::unnamed_times(table, &chosen, needs.has_spacing);
        }
        if groups.is_empty() {
            suspect::unnamed_groups(table, &time, if flags.column.is_empty() { &[] } else { &chosen });
        }

        let (mut series, mut remarks) = (split(table, &groups), Remarks::default());
        let read = || Times::read(table, &time, flags.time_format.as_ref(), flags.time_unit);
        let mut times = (!time.is_empty()).then(read).transpose()?;
        for (series, times) in series.iter_mut().filter(|_| needs.sorts).zip(times.iter().cycle()) {
            let rows = series.rows.get_or_insert_with(|| (0..table.rows()).collect());
            rows.sort_by(|&a, &b| times.elapsed[a].total_cmp(&times.elapsed[b]));
        }
        let signals =
            chosen.iter().map(|&column| signal(table, column, flags, &series, &mut remarks)).collect::<Result<_>>()?;
        if let Some(times) = &mut times {
            series
                .iter()
                .try_for_each(|series| times.check_order(table, series.rows(table.rows()), needs.times_may_repeat))?;
            suspect::index_for_times(table, times);
            if needs.time_tolerance > 0.0 {
                undo_rounding(table, times, &series, needs.time_tolerance, &mut remarks);
            }
        }
        Ok(Self { signals, times, series })
    }
}

fn undo_rounding(table: &Table, times: &mut Times, series: &[Series], tolerance: f64, remarks: &mut Remarks) {
    let digit = LazyCell::new(|| times.last_digit(table));
    let evened = |series: &Series| {
        let own = series.pick(&times.elapsed);
        EvenGrid::through(&own).ok().filter(|grid| !grid.is_within(tolerance))?;
        let is_exact = EvenGrid::with_gaps(&own).ok()?.is_some_and(|grid| grid.is_within(tolerance));
        if is_exact { None } else { EvenGrid::before_rounding(&own, *digit) }
    };
    let grids: Vec<_> = series.iter().map(evened).collect();
    for (series, (even, step)) in series.iter().zip(grids).filter_map(|(series, grid)| Some((series, grid?))) {
        series.rows(table.rows()).zip(even).for_each(|(row, time)| times.elapsed[row] = time);
        remarks.note("rounded times", format!(
            "to within their last digit the times have an even step of {}, which is used; --time-tolerance 0 takes them as printed",
            short(step)
        ));
    }
}

fn numeric_columns(table: &Table, taken: &[usize]) -> Result<Vec<usize>> {
    let (numeric, text): (Vec<usize>, Vec<usize>) =
        (0..table.names.len()).filter(|column| !taken.contains(column)).partition(|&column| table.is_numeric(column));
    for column in text.into_iter().filter(|&column| !table.holds_dates(column)) {
        note(format!("column {} holds no plain numbers, and passes through", quote(&table.names[column])));
    }
    if numeric.is_empty() {
        return Err(data("there is no column of numbers to differentiate; check --delimiter and --decimal"));
    }
    Ok(numeric)
}

/// The column of times that the file gives to all the `chosen` columns, or else the `named` ones.
fn instrument_times(table: &Table, chosen: &[usize], named: Vec<usize>) -> Result<Vec<usize>> {
    let own = |column: usize| table.time_columns.iter().copied().rfind(|&time| time <= column);
    let Some(time) = own(chosen[0]) else { return Ok(named) };
    if let Some(&other) = chosen.iter().find(|&&column| own(column) != Some(time)) {
        let [a, b] = [chosen[0], other].map(|column| quote(&table.names[column]));
        return Err(usage(format!("columns {a} and {b} have different times; take one at a time with --column")));
    }
    if !named.is_empty() && named != [time] {
        warn(format!(
            "the times of column {} are in {}, which is used",
            quote(&table.names[chosen[0]]),
            quote(&table.names[time])
        ));
    }
    Ok(vec![time])
}

/// The groups, in the order in which they first appear.
fn split(table: &Table, columns: &[usize]) -> Vec<Series> {
    if columns.is_empty() {
        return vec![Series { subject: String::new(), rows: None }];
    }
    let (mut places, mut series) = (HashMap::new(), Vec::new());
    for row in 0..table.rows() {
        let key: Vec<&str> = columns.iter().map(|&column| table.cell(row, column)).collect();
        let place = *places.entry(key).or_insert_with_key(|key| {
            series.push(Series { subject: format!("group {}: ", quote(&key.join(", "))), rows: Some(Vec::new()) });
            series.len() - 1
        });
        series[place].rows.get_or_insert_default().push(row);
    }
    series
}

fn signal(table: &Table, column: usize, flags: &Columns, series: &[Series], remarks: &mut Remarks) -> Result<Signal> {
    let mut values = table.numbers(column)?;
    values.iter_mut().filter(|value| flags.missing.contains(value)).for_each(|value| *value = f64::NAN);
    for series in series {
        let place = |_: &str, index: usize| table.describe(series.row(index), column);
        remarks.doubt(flags.doubt_of(&series.pick(&values)), Names { place: Some(&place), ..Names::default() });
    }
    let offset = table.keep_last_digits(column, &mut values);
    for (series, period) in series.iter().filter_map(|series| Some((series, flags.unwrap?))) {
        let mut own = series.pick(&values).into_owned();
        maxpol::smooth::unwrap(&mut own, period)?;
        series.rows(table.rows()).zip(own).for_each(|(row, value)| values[row] = value);
    }
    Ok(Signal { column, values, offset })
}

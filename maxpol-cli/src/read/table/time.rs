//! A table's column of times.

use std::fmt::Write;

use super::date::{self, Moment, Parts};
use super::{Table, number};
use crate::report::{Result, data};

/// A Julian year, of 365.25 days.
const YEAR: f64 = 31_557_600.0;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum TimeFormat {
    /// Plain numbers, even if they look like 19580329
    Number,
    /// Numbers of seconds, for --time-unit to convert
    Seconds,
    /// Dates with the day before the month
    Dmy,
    /// Dates with the month before the day
    Mdy,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum TimeUnit {
    #[value(aliases = ["ms", "milliseconds"])]
    Millisecond,
    #[value(aliases = ["s", "sec", "seconds"])]
    Second,
    #[value(aliases = ["min", "minutes"])]
    Minute,
    #[value(aliases = ["h", "hours"])]
    Hour,
    #[value(aliases = ["d", "days"])]
    Day,
    #[value(aliases = ["w", "weeks"])]
    Week,
    /// 365.25 days
    #[value(aliases = ["y", "yr", "years"])]
    Year,
}

impl TimeUnit {
    fn name_and_seconds(self) -> (&'static str, f64) {
        match self {
            Self::Millisecond => ("millisecond", 1e-3),
            Self::Second => ("second", 1.0),
            Self::Minute => ("minute", 60.0),
            Self::Hour => ("hour", 3600.0),
            Self::Day => ("day", 86400.0),
            Self::Week => ("week", 604_800.0),
            Self::Year => ("year", YEAR),
        }
    }
}

/// At least two times that strictly rise or strictly fall.
pub struct Times {
    /// The time since the first row, in the chosen unit.
    pub elapsed: Vec<f64>,
    pub description: &'static str,
    origin: Moment,
    /// Absent for plain numbers.
    parts: Option<Parts>,
    unit: Option<TimeUnit>,
}

/// The whole part is split off as an integer, since an epoch's digits do not fit a float.
fn number_moment(text: &str) -> Option<Moment> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, "0"));
    if let (Ok(whole @ (..-999_999 | 1_000_000..)), false) = (whole.parse::<i64>(), fraction.contains(['e', 'E'])) {
        let fraction: f64 = format!("0.{fraction}").parse().ok()?;
        return Some(Moment { whole: whole.into(), fraction: fraction * whole.signum() as f64 });
    }
    text.parse().ok().filter(|value: &f64| value.is_finite()).map(|fraction| Moment { whole: 0, fraction })
}

impl Times {
    pub fn read(table: &Table, column: usize, format: Option<TimeFormat>, unit: Option<TimeUnit>) -> Result<Self> {
        if table.rows() < 2 {
            return Err(data("one row has no spacing; at least two are needed"));
        }
        let cells = || (0..table.rows()).map(|row| table.cell(row, column));
        let compact = |cell: &str| cell.len() == 8 && ("16".."22").contains(&cell) && date::parse(cell, true).is_some();
        // One impossible date among such numbers is a mistake to report, not a reason to count them.
        let compact = cells().filter(|cell| compact(cell)).count() * 10 >= table.rows() * 9;
        let numeric =
            matches!(format, Some(TimeFormat::Number | TimeFormat::Seconds)) || (table.is_numeric(column) && !compact);
        let day_first = numeric || day_first(table, column, format)?;

        let moment = |row: usize| {
            let cell = table.cell(row, column);
            let parsed = match numeric {
                true => number::plain(cell, table.decimal)
                    .and_then(|text| number_moment(&text))
                    .map(|moment| (moment, None)),
                false => date::parse(cell, day_first).map(|(moment, parts)| (moment, Some(parts))),
            };
            parsed.ok_or_else(|| {
                let why = match () {
                    () if number::is_missing(cell) => "is a missing value; every row needs a time",
                    () if numeric => "is not a number; correct it, or drop a footer with --last-line",
                    () if date::has_short_year(cell) => "has a two-digit year; save the dates with four",
                    () => "is not a valid date or time, such as 1958-03-29 14:30:00; see --time-format and --last-line",
                };
                data(format!("{} {why}", table.describe(row, column)))
            })
        };
        let (origin, parts) = moment(0)?;
        let is_epoch = format.is_none() && (100_000_000..10_000_000_000).contains(&origin.whole);
        if numeric && unit.is_some() && !is_epoch && format != Some(TimeFormat::Seconds) {
            return Err(data(format!(
                "{} is a plain number with no unit; drop --time-unit to differentiate per unit of that column, or \
                 pass --time-format seconds",
                table.describe(0, column)
            )));
        }
        let unit = unit.or(parts.map(|_| TimeUnit::Second));
        let seconds = unit.map_or(1.0, |unit| unit.name_and_seconds().1);
        let mut elapsed: Vec<f64> = Vec::with_capacity(table.rows());
        for row in 0..table.rows() {
            let (moment, own) = moment(row)?;
            let time = ((moment.whole - origin.whole) as f64 + (moment.fraction - origin.fraction)) / seconds;
            let fault = match elapsed[..] {
                _ if own != parts => "differs in having a date or a time zone from the time",
                _ if !time.is_finite() => "is too far from the time",
                [.., previous] if time == previous => "repeats the time",
                [first, second, ..] if (time > elapsed[row - 1]) != (second > first) => {
                    "is out of order after the time"
                }
                _ => {
                    elapsed.push(time);
                    continue;
                }
            };
            let (cell, line) = (table.describe(row, column), table.line(row - 1));
            return Err(data(format!("{cell} {fault} on line {line}; times must strictly rise or strictly fall")));
        }
        let description = match parts {
            None if unit.is_some() => "numbers, taken as seconds",
            None => "numbers",
            Some(Parts { has_date: false, .. }) => "clock times",
            Some(_) if compact => "dates written as YYYYMMDD (--time-format number overrides)",
            Some(_) => "dates",
        };
        Ok(Self { elapsed, description, origin, parts, unit })
    }

    pub fn unit_name(&self) -> Option<&'static str> {
        self.unit.map(|unit| unit.name_and_seconds().0)
    }

    /// The distance from the origin's whole part, in the column's own unit.
    fn offset(&self, row: usize, shift: f64) -> f64 {
        self.origin.fraction + (self.elapsed[row] + shift) * self.unit.map_or(1.0, |unit| unit.name_and_seconds().1)
    }

    /// Appends the time of `row` moved by `shift`: a number, or ISO 8601 to the microsecond.
    pub fn write_shifted(&self, row: usize, shift: f64, out: &mut String) {
        let offset = self.offset(row, shift);
        let micros = self.origin.whole.saturating_mul(1_000_000).saturating_add((offset * 1e6).round() as i128);
        let fraction = |micros: i128| format!(".{micros:06}").trim_end_matches('0').trim_end_matches('.').to_owned();
        let _ = match self.parts.and_then(|parts| Some((date::format(micros.div_euclid(1_000_000), parts)?, parts))) {
            Some((text, parts)) => {
                write!(out, "{text}{}{}", fraction(micros.rem_euclid(1_000_000)), if parts.has_zone { "Z" } else { "" })
            }
            None if self.origin.whole > 0 && micros > 0 => {
                let nanos = ((offset - offset.floor()) * 1e9).round().min(999_999_999.0) as u32;
                write!(
                    out,
                    "{}{}",
                    self.origin.whole.saturating_add(offset.floor() as i128),
                    format!(".{nanos:09}").trim_end_matches('0').trim_end_matches('.')
                )
            }
            // Fifteen digits drop the rounding that the sum left.
            None => write!(out, "{}", format!("{:.14e}", self.origin.whole as f64 + offset).parse().unwrap_or(offset)),
        };
    }

    fn is_calendar(&self) -> bool {
        self.parts.is_some_and(|parts| parts.has_date) && (self.offset(self.elapsed.len() - 1, 0.0)).abs() > YEAR
    }

    fn is_absolute(&self) -> bool {
        self.unit.is_none() && self.origin.whole == 0
    }

    /// Calendar years for a long record, small numbers as they are, and otherwise the time elapsed.
    pub fn for_plot(&self, row: usize, shift: f64) -> f64 {
        match () {
            () if self.is_calendar() => 1970.0 + (self.origin.whole as f64 + self.offset(row, shift)) / YEAR,
            () if self.is_absolute() => self.offset(row, shift),
            () => self.elapsed[row] + shift,
        }
    }

    pub fn plot_label(&self, name: &str) -> String {
        match self.unit_name() {
            _ if self.is_calendar() => "year".to_owned(),
            _ if self.is_absolute() => name.to_owned(),
            Some(unit) => format!("{unit}s from the first row"),
            None => format!("{name} from the first row"),
        }
    }
}

/// Whether the day comes before the month, where the flag or some date settles it.
fn day_first(table: &Table, column: usize, format: Option<TimeFormat>) -> Result<bool> {
    if let Some(format) = format {
        return Ok(format == TimeFormat::Dmy);
    }
    let mut open = None;
    for row in 0..table.rows() {
        let cell = table.cell(row, column);
        if cell.as_bytes().get(..4).is_some_and(|year| year.iter().all(u8::is_ascii_digit)) {
            continue;
        }
        match [true, false].map(|order| date::parse(cell, order).map(|(moment, _)| moment.whole)) {
            [Some(_), None] => return Ok(true),
            [None, Some(_)] => return Ok(false),
            [a, b] if a != b => open = open.or(Some(row)),
            _ => {}
        }
    }
    let ambiguous = |row| {
        data(format!(
            "{} may have its day or its month first; pass --time-format dmy or mdy",
            table.describe(row, column)
        ))
    };
    open.map_or(Ok(true), |row| Err(ambiguous(row)))
}

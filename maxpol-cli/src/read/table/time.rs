//! A table's column of times.

use std::fmt::Write;

use super::columns::Table;
use super::date::{self, Parts};
use super::number::Long;
use super::spelling::{Cells, TimeFormat};
use crate::report::{Result, data, usage, warn};

/// A Julian year, of 365.25 days.
const YEAR: f64 = 31_557_600.0;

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

/// The time of each of at least two rows.
pub struct Times {
    /// The time since the first row, in the chosen unit.
    pub elapsed: Vec<f64>,
    pub description: String,
    pub columns: Vec<usize>,
    origin: Long,
    /// Absent for numbers.
    parts: Option<Parts>,
    unit: Option<TimeUnit>,
    /// How many of the column's own units, or seconds of a date, the chosen unit has.
    ticks: f64,
}

impl Times {
    pub fn read(table: &Table, columns: &[usize], format: Option<&TimeFormat>, unit: Option<TimeUnit>) -> Result<Self> {
        if table.rows() < 2 {
            return Err(data("one row has no spacing; at least two are needed"));
        }
        let cells = Cells { table, columns };
        let format = format.cloned().map_or_else(|| cells.detect(unit.is_some()), Ok)?;
        let tick = match format {
            TimeFormat::Number | TimeFormat::Count(..) if columns.len() > 1 => {
                return Err(usage("several --time columns are the parts of a date, and cannot be read as one number"));
            }
            TimeFormat::Number if unit.is_some() => {
                return Err(data(format!(
                    "{} is a plain number with no unit; drop --time-unit to differentiate per unit of that column, or \
                     pass --time-format seconds, milliseconds, days or the like",
                    cells.describe(0)
                )));
            }
            TimeFormat::Count(_, seconds) => seconds,
            _ => 1.0,
        };
        let unit = unit.or((format != TimeFormat::Number).then_some(TimeUnit::Second));
        let ticks = unit.map_or(1.0, |unit| unit.name_and_seconds().1) / tick;
        let (origin, parts) = cells.read(0, &format)?;
        let (mut elapsed, mut last) = (Vec::with_capacity(table.rows()), origin);
        for row in 0..table.rows() {
            let (moment, own) = cells.read(row, &format)?;
            let time = moment.since(origin) / ticks;
            if own != parts || !time.is_finite() {
                let fault =
                    if own == parts { "is too far from" } else { "differs in having a date or a time zone from" };
                return Err(data(format!("{} {fault} the time on line {}", cells.describe(row), table.line(0))));
            }
            elapsed.push(time);
            last = moment;
        }
        if matches!(&format, TimeFormat::Pattern(pattern) if date::straddles_unknown_leap_day(pattern, [origin, last]))
        {
            warn("the dates have no year, and are read as those of a leap year; add the year if it had no 29 February");
        }
        let description = match (format, parts) {
            (TimeFormat::Count(name, _), _) => format!("numbers, taken as {name}"),
            (TimeFormat::Packed(layout), _) => format!("dates written as {layout} (--time-format number overrides)"),
            (_, None) => "numbers".to_owned(),
            (_, Some(Parts { has_date: false, .. })) => "clock times".to_owned(),
            (_, Some(_)) => "dates".to_owned(),
        };
        Ok(Self { elapsed, description, columns: columns.to_vec(), origin, parts, unit, ticks })
    }

    /// Fails unless the times of these `rows` keep rising or keep falling.
    pub fn check_order(&self, table: &Table, mut rows: impl Iterator<Item = usize>, may_repeat: bool) -> Result<()> {
        let (Some(mut previous), mut rises) = (rows.next(), None) else { return Ok(()) };
        for row in rows {
            let step = self.elapsed[row] - self.elapsed[previous];
            let (fault, remedy) = match () {
                () if step == 0.0 && !may_repeat => ("repeats the time", "pass --repeats mean to average such rows"),
                () if step != 0.0 && *rises.get_or_insert(step > 0.0) != (step > 0.0) => (
                    "is out of order after the time",
                    "times must keep rising or keep falling, unless --sort orders the rows",
                ),
                () => {
                    previous = row;
                    continue;
                }
            };
            let apart = match self.parts {
                Some(_) if self.columns.len() == 1 => ", and --time DATE --time CLOCK joins two columns",
                _ => "",
            };
            return Err(data(format!(
                "{} {fault} on line {}; {remedy}. --group NAME separates several series{apart}",
                Cells { table, columns: &self.columns }.describe(row),
                table.line(previous)
            )));
        }
        Ok(())
    }

    /// What the last digit of the times is worth, in the chosen unit.
    pub fn last_digit(&self, table: &Table) -> f64 {
        let power = |cell: &str| {
            let (digits, exponent) = cell
                .rsplit_once(['e', 'E'])
                .and_then(|(digits, power)| Some((digits, power.parse().ok()?)))
                .unwrap_or((cell, 0_i32));
            let decimals = digits
                .rsplit_once(['.', ','])
                .map_or(0, |parts| parts.1.bytes().take_while(u8::is_ascii_digit).count());
            exponent.saturating_sub(decimals as i32)
        };
        let cells = self
            .columns
            .last()
            .into_iter()
            .flat_map(|&column| (0..table.rows()).map(move |row| table.cell(row, column)));
        10_f64.powi(cells.map(power).min().unwrap_or(0)) / self.ticks
    }

    pub fn unit_name(&self) -> Option<&'static str> {
        self.unit.map(|unit| unit.name_and_seconds().0)
    }

    /// The time of a row since zero, in the chosen unit. A date has none.
    pub fn since_zero(&self, row: usize) -> Option<f64> {
        let origin = (self.origin.whole as f64 + self.origin.fraction) / self.ticks;
        self.parts.is_none_or(|parts| !parts.has_date).then(|| origin + self.elapsed[row])
    }

    /// That of the first row, if adding it to the [`elapsed`](Self::elapsed) times costs them no digits.
    pub fn small_origin(&self) -> Option<f64> {
        self.since_zero(0).filter(|origin| origin.abs() <= 2.0 * self.elapsed[self.elapsed.len() - 1].abs())
    }

    /// The distance from the origin's whole part, in the column's own unit.
    fn offset(&self, row: usize, shift: f64) -> f64 {
        self.origin.fraction + (self.elapsed[row] + shift) * self.ticks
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

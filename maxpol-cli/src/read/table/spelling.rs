//! How a table writes its times. The file settles that where it can, and a flag where it cannot.

use std::borrow::Cow;

use super::columns::Table;
use super::date::{self, Parts};
use super::number::{self, Long};
use crate::report::{Result, data, note, quote, warn};

/// The lengths of stamps that are packed in a number, with their patterns.
const PACKED: [(usize, &str, &str); 6] = [
    (6, "YYYYMM", "%Y%m"),
    (7, "YYYYDDD", "%Y%j"),
    (8, "YYYYMMDD", "%Y%m%d"),
    (10, "YYYYMMDDhh", "%Y%m%d%H"),
    (12, "YYYYMMDDhhmm", "%Y%m%d%H%M"),
    (14, "YYYYMMDDhhmmss", "%Y%m%d%H%M%S"),
];

#[derive(Clone, PartialEq)]
pub enum TimeFormat {
    Number,
    /// Numbers of a unit, which has this name and this many seconds.
    Count(&'static str, f64),
    /// A date, a clock time or both, in any usual form.
    Written {
        day_first: bool,
    },
    Pattern(String),
    /// Digits in the named layout.
    Packed(&'static str),
}

impl TimeFormat {
    const COUNTS: [(&str, f64); 7] = [
        ("nanoseconds", 1e-9),
        ("microseconds", 1e-6),
        ("milliseconds", 1e-3),
        ("seconds", 1.0),
        ("minutes", 60.0),
        ("hours", 3600.0),
        ("days", 86400.0),
    ];
    pub const SECONDS: Self = Self::Count("seconds", 1.0);

    pub fn parse_flag(text: &str) -> std::result::Result<Self, String> {
        match (text, Self::COUNTS.iter().find(|count| count.0 == text)) {
            (_, Some(&(name, seconds))) => Ok(Self::Count(name, seconds)),
            ("number", _) => Ok(Self::Number),
            ("dmy" | "mdy", _) => Ok(Self::Written { day_first: text == "dmy" }),
            _ if text.contains('%') => {
                let sample = jiff::Timestamp::UNIX_EPOCH.to_zoned_datetime(jiff::tz::TimeZone::UTC);
                let checked = jiff::fmt::strtime::format(text, &sample);
                checked.map(|_| Self::Pattern(text.to_owned())).map_err(|error| error.to_string())
            }
            _ => Err(format!(
                "give number, {}, dmy, mdy, or a strftime pattern such as '%d-%b-%y %H:%M'",
                Self::COUNTS.map(|count| count.0).join(", ")
            )),
        }
    }
}

/// The cells that hold the times.
#[derive(Clone, Copy)]
pub struct Cells<'a> {
    pub table: &'a Table,
    pub columns: &'a [usize],
}

impl<'a> Cells<'a> {
    /// Several columns are joined by spaces for a pattern, and otherwise into a date and a clock time.
    fn text(self, row: usize, for_pattern: bool) -> Cow<'a, str> {
        if let [column] = *self.columns {
            return self.table.cell(row, column).into();
        }
        let mut cells: Vec<&str> = self.columns.iter().map(|&column| self.table.cell(row, column)).collect();
        let is_whole = |cell: &&str| !cell.is_empty() && cell.bytes().all(|byte| byte.is_ascii_digit());
        if for_pattern {
            return cells.join(" ").into();
        } else if cells[0].len() == 4 && cells.iter().all(is_whole) {
            let fields = ["", "-", "-", " ", ":", ":"].iter().chain([&"?"]).zip(&cells);
            let text: String = fields.map(|(mark, cell)| format!("{mark}{cell:0>2}")).collect();
            return (text + if cells.len() == 4 { ":00" } else { "" }).into();
        }
        // A spreadsheet may give a date a clock time of its own, and the clock may come first.
        cells.iter_mut().for_each(|cell| *cell = cell.trim_end_matches(" 00:00:00").trim_end_matches("T00:00:00"));
        let rank = |cell: &str| {
            if cell.contains(':') { 1 } else { 2 * usize::from(matches!(cell, "AM" | "PM" | "am" | "pm")) }
        };
        for end in 1..cells.len() {
            let place = cells[..end].partition_point(|cell| rank(cell) <= rank(cells[end]));
            cells[place..=end].rotate_right(1);
        }
        cells.join(" ").into()
    }

    fn all(self) -> impl Iterator<Item = Cow<'a, str>> {
        (0..self.table.rows()).map(move |row| self.text(row, false))
    }

    /// Names a row's time and its place.
    pub fn describe(self, row: usize) -> String {
        match *self.columns {
            [column] => self.table.describe(row, column),
            _ => format!("line {}: {}", self.table.line(row), quote(&self.text(row, true))),
        }
    }

    pub fn read(self, row: usize, format: &TimeFormat) -> Result<(Long, Option<Parts>)> {
        let text = self.text(row, matches!(format, TimeFormat::Pattern(_)));
        let dated = |(moment, parts)| (moment, Some(parts));
        let parsed = match format {
            TimeFormat::Number | TimeFormat::Count(..) => {
                let number = number::plain(&text, self.table.decimal).and_then(|text| Long::parse(&text));
                number.map(|number| (number, None)).ok_or(None)
            }
            TimeFormat::Written { day_first } => date::parse(&text, *day_first).map(dated).ok_or(None),
            TimeFormat::Packed(layout) => {
                date::parse_packed(&text).filter(|_| text.len() == layout.len()).map(dated).ok_or(None)
            }
            TimeFormat::Pattern(pattern) => date::parse_pattern(&text, pattern).map(dated).map_err(Some),
        };
        parsed.map_err(|reason| {
            let why = match (format, reason) {
                _ if number::is_missing(&text) => "is a missing value; every row needs a time".to_owned(),
                (_, Some(reason)) => format!("does not fit --time-format: {reason}"),
                (TimeFormat::Number | TimeFormat::Count(..), _) => {
                    "is not a number; correct it, or drop a footer with --last-line".to_owned()
                }
                (TimeFormat::Packed(layout), _) => {
                    format!("is not a valid date of the form {layout}; see --time-format")
                }
                _ if date::has_short_year(&text) => {
                    "has a two-digit year; give a pattern, such as --time-format %d/%m/%y".to_owned()
                }
                _ => "is not a valid date or time, such as 1958-03-29 14:30:00; see --time-format and --last-line"
                    .to_owned(),
            };
            data(format!("{} {why}", self.describe(row)))
        })
    }

    /// The format that the cells show. `has_unit` says that they are meant as times of some kind.
    pub fn detect(self, has_unit: bool) -> Result<TimeFormat> {
        let column = match *self.columns {
            [column] if self.table.is_numeric(column) => column,
            _ => return self.detect_written(),
        };
        let first = self.table.cell(0, column);
        if let Some(packed) = self.detect_packed(has_unit) {
            return Ok(packed);
        }
        self.warn_of_base_sixty();
        let whole =
            number::plain(first, self.table.decimal).and_then(|text| Long::parse(&text)).map_or(0, |long| long.whole);
        let is_epoch = |ticks: i128| (100_000_000 * ticks..10_000_000_000 * ticks).contains(&whole);
        let finer = [("milliseconds", 1_000), ("microseconds", 1_000_000), ("nanoseconds", 1_000_000_000)];
        match (finer.iter().find(|(_, ticks)| is_epoch(*ticks)), has_unit) {
            _ if has_unit && is_epoch(1) => return Ok(TimeFormat::SECONDS),
            (Some((name, _)), false) => note(format!(
                "{} may count {name} since 1970; results are per unit of that column unless --time-format {name} is given",
                self.describe(0)
            )),
            _ => {}
        }
        Ok(TimeFormat::Number)
    }

    /// Numbers such as 2021030418. Where they carry into a higher field, as from hour 23 to the next
    /// day, they leave a gap that a count would not, and that settles it.
    fn detect_packed(self, has_unit: bool) -> Option<TimeFormat> {
        let (rows, first) = (self.table.rows(), self.text(0, false));
        let &(len, layout, pattern) = PACKED.iter().find(|packed| packed.0 == first.len())?;
        let is_stamp = |cell: &Cow<'_, str>| cell.len() == len && date::parse_packed(cell).is_some();
        // One impossible date among such numbers is a mistake to report, not a reason to count them.
        if self.all().filter(|cell| !is_stamp(cell)).nth(rows / 10).is_some() {
            return None;
        }
        let mut numbers: Vec<i64> = self.all().filter_map(|cell| cell.parse().ok()).collect();
        numbers.dedup();
        let last_field = if len == 7 { 1000 } else { 100 };
        let carries = numbers.windows(2).any(|pair| pair[0] / last_field != pair[1] / last_field);
        let is_even = numbers.windows(3).all(|three| three[1] - three[0] == three[2] - three[1]);
        // Ten digits with a unit may as well be seconds since 1970.
        if len == 8
            || (carries && !is_even && self.all().all(|cell| is_stamp(&cell) || rows >= 30))
            || (has_unit && len != 10)
        {
            return Some(TimeFormat::Packed(layout));
        }
        warn(format!(
            "{} is read as a number; if it is a date of the form {layout}, pass --time-format {pattern}",
            self.describe(0)
        ));
        None
    }

    /// Numbers such as 235959 or 2021.12, which only a pattern can settle.
    fn warn_of_base_sixty(self) {
        let below = |text: Option<&str>, limit: u8| {
            text.and_then(|text| text.parse::<u8>().ok()).is_some_and(|value| value < limit)
        };
        let is_clock = |cell: &str| {
            let whole = cell.split(['.', ',']).next().unwrap_or_default();
            let field = |back: usize| whole.get(whole.len().saturating_sub(back + 2)..whole.len().saturating_sub(back));
            (5..=6).contains(&whole.len()) && below(field(0), 60) && below(field(2), 60) && below(field(4), 24)
        };
        let is_month = |cell: &str| {
            cell.split_once(['.', ',']).is_some_and(|(year, month)| {
                year.len() == 4 && month.len() <= 2 && below(Some(&format!("{month:0<2}")), 13)
            })
        };
        let value = |row: usize| self.table.value(row, self.columns[0]).unwrap_or(f64::NAN);
        let steps = || (1..self.table.rows()).map(|row| (value(row) - value(row - 1)).abs());
        for (test, layout, pattern) in
            [(&is_clock as &dyn Fn(&str) -> bool, "hhmmss", "%H%M%S"), (&is_month, "YYYY.MM", "%Y.%m")]
        {
            if self.all().all(|cell| test(&cell))
                && steps().fold(0.0, f64::max) > 2.0 * steps().fold(f64::MAX, f64::min)
            {
                warn(format!(
                    "{} is read as a number; if it has the form {layout}, pass --time-format {pattern}",
                    self.describe(0)
                ));
            }
        }
    }

    fn detect_written(self) -> Result<TimeFormat> {
        let is_two_fields =
            |cell: Cow<'_, str>| cell.split(':').map(|field| field.parse::<u32>().is_ok()).eq([true; 2]);
        if self.all().all(is_two_fields) {
            let name = self.table.names[self.columns[0]].to_lowercase();
            if ["mm:ss", "m:s", "min:s"].iter().any(|unit| name.contains(unit)) && !name.contains("h:m") {
                return Ok(TimeFormat::Pattern("%M:%S".to_owned()));
            } else if !name.contains("h:m") {
                warn(format!(
                    "{} is read as hours and minutes; pass --time-format %M:%S for minutes and seconds, or %H:%M to confirm",
                    self.describe(0)
                ));
            }
        }
        let mut open = None;
        for (row, cell) in self.all().enumerate() {
            if cell.as_bytes().get(..4).is_some_and(|year| year.iter().all(u8::is_ascii_digit)) {
                continue;
            }
            match [true, false].map(|order| date::parse(&cell, order).map(|(moment, _)| moment.whole)) {
                [Some(_), None] => return Ok(TimeFormat::Written { day_first: true }),
                [None, Some(_)] => return Ok(TimeFormat::Written { day_first: false }),
                [a, b] if a != b => open = open.or(Some(row)),
                _ => {}
            }
        }
        let ambiguous = |row| {
            data(format!("{} may have its day or its month first; pass --time-format dmy or mdy", self.describe(row)))
        };
        open.map_or(Ok(TimeFormat::Written { day_first: true }), |row| Err(ambiguous(row)))
    }
}

//! Dates and clock times.

use jiff::civil::{Date, Time};
use jiff::fmt::strtime::BrokenDownTime;
use jiff::fmt::temporal::DateTimeParser;
use jiff::tz::Offset;

use super::number::Long;

static ISO: DateTimeParser = DateTimeParser::new();

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const EPOCH: Date = Date::constant(1970, 1, 1);

/// The year of a pattern that has none. It has a 29 February.
const NO_YEAR: i16 = 2000;

/// Seconds since 1970 in UTC, or since midnight for a clock time alone.
pub type Moment = (Long, Parts);

/// What a cell said besides its moment.
#[derive(Clone, Copy, PartialEq)]
pub struct Parts {
    pub has_date: bool,
    pub has_zone: bool,
}

pub fn looks_like(cell: &str) -> bool {
    cell.contains(['-', '/', '.', ':', ' ', 'T'])
        && (parse(cell, true).is_some() || parse(cell, false).is_some() || has_short_year(cell))
}

/// Such as `29/03/58`, which leaves both the century and the order open.
pub fn has_short_year(cell: &str) -> bool {
    let date = cell.split(' ').next().unwrap_or_default();
    date.split(['-', '/', '.']).count() == 3
        && date.split(['-', '/', '.']).all(|part| (1..=2).contains(&part.len()) && digits(part).is_some())
}

fn digits(text: &str) -> Option<i32> {
    text.bytes().all(|byte| byte.is_ascii_digit()).then(|| text.parse().ok())?
}

fn moment(date: Option<Date>, seconds: i64, fraction: f64, zone: Option<Offset>) -> Moment {
    let midnight = date.map_or(0, |date| date.duration_since(EPOCH).as_secs());
    let whole = midnight + seconds - zone.map_or(0, |zone| i64::from(zone.seconds()));
    (Long { whole: whole.into(), fraction }, Parts { has_date: date.is_some(), has_zone: zone.is_some() })
}

/// `None` for a leap second, which jiff reads as the second before.
fn on_the_clock(text: &str, date: Option<Date>, time: Time, zone: Option<Offset>) -> Option<Moment> {
    let before_fraction =
        || text.rsplit_once(['.', ',']).filter(|_| time.subsec_nanosecond() > 0).map_or(text, |parts| parts.0);
    let is_leap = time.second() == 59 && ["59:60", "5960"].iter().any(|leap| before_fraction().contains(leap));
    let since = time.duration_since(Time::MIN);
    (!is_leap).then(|| moment(date, since.as_secs(), f64::from(since.subsec_nanos()) / 1e9, zone))
}

/// ISO 8601, or the looser forms that spreadsheets and people write.
pub fn parse(cell: &str, day_first: bool) -> Option<Moment> {
    // A duration may be negative.
    if let Some((seconds, fraction, None)) = cell.strip_prefix('-').and_then(|rest| clock(rest, false)) {
        return Some(moment(None, -seconds, -fraction, None));
    }
    let starts_with_year = cell.get(..4).is_some_and(|year| digits(year).is_some());
    if let Some(Ok(pieces)) = starts_with_year.then(|| ISO.parse_pieces(cell)) {
        return on_the_clock(cell, Some(pieces.date()), pieces.time().unwrap_or(Time::MIN), pieces.to_numeric_offset());
    }
    let (date_text, clock_text) = match cell.find(':') {
        Some(colon) => cell.split_at(cell[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len()),
        None => (cell, ""),
    };
    let date_text = if clock_text.is_empty() { date_text } else { date_text.trim_end_matches(['T', ' ', ',', '_']) };
    if date_text.starts_with([',', '-']) || date_text.ends_with([',', '-']) {
        return None;
    }
    let date = if date_text.is_empty() { None } else { Some(date(date_text, day_first)?) };
    let (seconds, fraction, zone) =
        if clock_text.is_empty() { date.map(|_| (0, 0.0, None))? } else { clock(clock_text, date.is_some())? };
    Some(moment(date, seconds, fraction, zone))
}

/// By a `strftime` pattern. A month or a day that it leaves out is the first.
pub fn parse_pattern(cell: &str, pattern: &str) -> Result<Moment, String> {
    // A stopwatch's minutes go past 59.
    if let (Some("" | "%.f" | ".%f"), Some((minutes, seconds))) = (pattern.strip_prefix("%M:%S"), cell.split_once(':'))
        && let (Some(minutes), Some((seconds, fraction, None))) =
            (digits(minutes), clock(&format!("0:0:{seconds}"), false))
    {
        return Ok(moment(None, 60 * i64::from(minutes) + seconds, fraction, None));
    }
    let read = || -> Result<Option<Moment>, jiff::Error> {
        let mut fields = BrokenDownTime::parse(pattern, cell)?;
        if let Some(stamp) = fields.timestamp() {
            let nanos = fields.subsec_nanosecond().unwrap_or(stamp.subsec_nanosecond());
            return Ok(Some(moment(Some(EPOCH), stamp.as_second(), f64::from(nanos) / 1e9, Some(Offset::UTC))));
        }
        let in_weeks = [fields.iso_week(), fields.sunday_based_week(), fields.monday_based_week()] != [None; 3];
        let by_day = in_weeks || fields.day_of_year().is_some();
        let has_date = by_day || fields.year().is_some() || fields.month().or(fields.day()).is_some();
        if fields.year().or(fields.iso_week_year()).is_none() {
            fields.set_year(Some(NO_YEAR))?;
            fields.set_weekday(fields.weekday().filter(|_| in_weeks));
        }
        if !by_day {
            fields.set_month(fields.month().or(Some(1)))?;
            fields.set_day(fields.day().or(Some(1)))?;
        }
        let time = match fields.hour() {
            Some(_) => fields.to_time()?,
            None => Time::new(
                0,
                fields.minute().unwrap_or(0),
                fields.second().unwrap_or(0),
                fields.subsec_nanosecond().unwrap_or(0),
            )?,
        };
        Ok(on_the_clock(cell, has_date.then(|| fields.to_date()).transpose()?, time, fields.offset()))
    };
    read().map_err(|error| error.to_string())?.ok_or_else(|| "it is a leap second".to_owned())
}

/// Whether dates from a pattern with no year could be a day nearer each other than they were read.
pub fn straddles_unknown_leap_day(pattern: &str, ends: [Long; 2]) -> bool {
    let names = |letters: &str| {
        pattern
            .split('%')
            .skip(1)
            .any(|field| field.trim_start_matches(['-', '_', '0', '^', '#']).starts_with(|c| letters.contains(c)))
    };
    let leap_day = i128::from(Date::constant(NO_YEAR, 2, 29).duration_since(EPOCH).as_secs());
    names("mbBh") && !names("YyGgCFD") && (ends[0].whole < leap_day) != (ends[1].whole < leap_day)
}

/// The digits of a year and a month, or a day of the year, and then two for each further field.
pub fn parse_packed(cell: &str) -> Option<Moment> {
    let field = |start: usize, len: usize| cell.get(start..start + len).and_then(digits);
    let year = field(0, 4).filter(|year| (1600..2200).contains(year))? as i16;
    let two = |start: usize, absent: i8| {
        if start < cell.len() { field(start, 2).map(|value| value as i8) } else { Some(absent) }
    };
    let date = match cell.len() {
        7 => Date::new(year, 1, 1).ok()?.with().day_of_year(field(4, 3)? as i16).build().ok()?,
        6 | 8 | 10 | 12 | 14 => Date::new(year, two(4, 1)?, two(6, 1)?).ok()?,
        _ => return None,
    };
    let [hour, minute, second] = [two(8, 0)?, two(10, 0)?, two(12, 0)?].map(i64::from);
    // Weather services number the hours from 1 to 24.
    let seconds = Some(3600 * hour + 60 * minute + second).filter(|&all| all <= 86400 && minute < 60 && second < 60)?;
    Some(moment(Some(date), seconds, 0.0, None))
}

fn date(text: &str, day_first: bool) -> Option<Date> {
    let named = |part: &str| {
        let known = |name: &&str| {
            part.len() >= 3 && name.get(..part.len()).is_some_and(|start| start.eq_ignore_ascii_case(part))
        };
        MONTHS.iter().position(known).map(|index| index as i32 + 1)
    };
    let mut parts = text.split(['-', '/', '.', ' ', ',']).filter(|part| !part.is_empty());
    let (year, month, day) =
        match [parts.next()?, parts.next().unwrap_or(""), parts.next().unwrap_or(""), parts.next().unwrap_or("")] {
            [all, "", "", ""] if all.len() == 8 && all.len() == text.len() && all.is_ascii() => {
                (&all[..4], &all[4..6], &all[6..])
            }
            [year, month, "", ""] | [month, year, "", ""]
                if year.len() == 4
                    && digits(year).is_some()
                    && (named(month).is_some() || (month.len() == 2 && text.contains(['-', '/']))) =>
            {
                (year, month, "1")
            }
            [year, month, day, ""] if year.len() == 4 && named(year).is_none() => (year, month, day),
            [day, month, year, ""] if named(month).is_some() || (day_first && named(day).is_none()) => {
                (year, month, day)
            }
            [month, day, year, ""] => (year, month, day),
            _ => return None,
        };
    let year = digits(year).filter(|_| year.len() == 4)?;
    Date::new(
        year.try_into().ok()?,
        named(month).or_else(|| digits(month))?.try_into().ok()?,
        digits(day)?.try_into().ok()?,
    )
    .ok()
}

/// Seconds since midnight, their fraction, and the zone's offset. Alone, hours may pass 24.
fn clock(text: &str, has_date: bool) -> Option<(i64, f64, Option<Offset>)> {
    let (time, suffix) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).unwrap_or(text.len()));
    let (time, fraction) = time.split_once(['.', ',']).unwrap_or((time, "0"));
    let mut fields = time.split(':').map(digits);
    let (mut hour, minute, second) = match (fields.next()??, fields.next()??, fields.next(), fields.next()) {
        (hour, minute, Some(second), None) => (hour, minute, second?),
        // A fraction belongs to seconds, so this is a spreadsheet's mm:ss.0.
        (minute, second, None, None) if !has_date && time.len() + suffix.len() < text.len() => (0, minute, second),
        (hour, minute, None, None) if fraction == "0" => (hour, minute, 0),
        _ => return None,
    };
    let zone = match suffix.trim().to_uppercase().as_str() {
        "" => None,
        half @ ("AM" | "PM") if (1..=12).contains(&hour) => {
            hour = hour % 12 + if half == "PM" { 12 } else { 0 };
            None
        }
        "Z" | "UTC" | "GMT" => Some(Offset::UTC),
        offset if offset.starts_with(['+', '-']) => Some(ISO.parse_time_zone(offset).ok()?.to_fixed_offset().ok()?),
        _ => return None,
    };
    Time::new(if has_date { hour.try_into().ok()? } else { 0 }, minute.try_into().ok()?, second.try_into().ok()?, 0)
        .ok()?;
    let seconds = i64::from(hour) * 3600 + i64::from(minute * 60 + second);
    Some((seconds, format!("0.{fraction}").parse().ok()?, zone))
}

/// ISO 8601, without the fraction.
pub fn format(whole: i128, parts: Parts) -> Option<String> {
    let seconds = i64::try_from(whole).ok()?;
    if !parts.has_date {
        let time = if seconds < 0 { seconds.rem_euclid(86400) } else { seconds };
        return Some(format!("{:02}:{:02}:{:02}", time / 3600, time / 60 % 60, time % 60));
    }
    Some(EPOCH.at(0, 0, 0, 0).checked_add(jiff::SignedDuration::from_secs(seconds)).ok()?.to_string())
}

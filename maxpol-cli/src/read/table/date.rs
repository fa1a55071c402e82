//! Dates and clock times.

use jiff::civil::{Date, Time};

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

/// Whole seconds and a fraction, which together keep the precision of a large time stamp.
#[derive(Clone, Copy)]
pub struct Moment {
    pub whole: i128,
    pub fraction: f64,
}

/// What a cell said besides its moment.
#[derive(Clone, Copy, PartialEq)]
pub struct Parts {
    pub has_date: bool,
    pub has_zone: bool,
}

pub fn looks_like(cell: &str) -> bool {
    cell.contains(['-', '/', '.', ':', ' '])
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

/// Seconds since 1970 in UTC, or since midnight for a clock time alone.
pub fn parse(cell: &str, day_first: bool) -> Option<(Moment, Parts)> {
    let (date_text, clock_text) = match cell.find(':') {
        Some(colon) => cell.split_at(cell[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len()),
        None => (cell, ""),
    };
    let date_text = if clock_text.is_empty() { date_text } else { date_text.trim_end_matches(['T', ' ', ',', '_']) };
    if date_text.starts_with([',', '-']) || date_text.ends_with([',', '-']) {
        return None;
    }
    let days =
        if date_text.is_empty() { None } else { Some(date(date_text, day_first)?.duration_since(EPOCH).as_secs()) };
    let (seconds, fraction, zone) =
        if clock_text.is_empty() { days.map(|_| (0, 0.0, None))? } else { clock(clock_text, days.is_some())? };
    let whole = days.unwrap_or(0) + seconds - zone.unwrap_or(0);
    Some((Moment { whole: whole.into(), fraction }, Parts { has_date: days.is_some(), has_zone: zone.is_some() }))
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
            [year, month, "", ""] if year.len() == 4 && month.len() == 2 && text.get(4..5) == Some("-") => {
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
fn clock(text: &str, has_date: bool) -> Option<(i64, f64, Option<i64>)> {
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
        "Z" | "UTC" | "GMT" => Some(0),
        offset => {
            let size = offset.strip_prefix(['+', '-'])?.replace(':', "");
            let size = digits(&size).filter(|_| matches!(size.len(), 2 | 4))? * if size.len() == 2 { 100 } else { 1 };
            Some(i64::from(size / 100 * 3600 + size % 100 * 60) * if offset.starts_with('-') { -1 } else { 1 })
        }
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

//! One sheet of an Excel or OpenDocument workbook, as tab-separated text with a line for each row.

use std::fmt::Write;
use std::io::Cursor;

use calamine::{Data, DataRef, ExcelDateTime, Range, Reader, Sheets};
use jiff::SignedDuration;
use jiff::civil::date;

use crate::report::{Result, data, note, quote};

const MAX_CELLS: u64 = 1 << 27;
/// The number of that day in 1900.
const FIRST_OF_MARCH: f64 = 61.0;
const MICROS_PER_DAY: f64 = 86_400e6;

/// `wanted` is a sheet's name, or its number from 1. The default is the first that holds numbers.
pub fn text(bytes: Vec<u8>, wanted: Option<&str>) -> Result<String> {
    let mut book = calamine::open_workbook_auto_from_rs(Cursor::new(&bytes[..])).map_err(|_| {
        data("this is an archive, but not a readable .xlsx, .xls, .xlsb or .ods workbook; unpack it, or save its data as .csv or .npy")
    })?;
    let names = book.sheet_names();
    let list = || names.iter().map(|name| quote(name)).collect::<Vec<_>>().join(", ");
    let mut read =
        |name: &str| sheet(&mut book, name).map_err(|failure| failure.within(format!("sheet {}", quote(name))));
    if let Some(wanted) = wanted {
        let numbered = || names.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
        let name = names.iter().find(|name| name.to_lowercase() == wanted.to_lowercase()).or_else(numbered);
        let name =
            name.ok_or_else(|| data(format!("there is no sheet {}; the sheets are {}", quote(wanted), list())))?;
        return Ok(lines(&read(name)?));
    }
    for name in &names {
        let sheet = read(name)?;
        if sheet
            .rows()
            .filter(|row| row.iter().any(|cell| matches!(cell, Data::Float(_) | Data::Int(_))))
            .nth(1)
            .is_some()
            || names.len() == 1
        {
            if names.len() > 1 {
                note(format!("sheet {} is read; --sheet picks another of {}", quote(name), list()));
            }
            return Ok(lines(&sheet));
        }
    }
    Err(data(format!("no sheet holds rows of numbers; --sheet picks one of {}", list())))
}

fn sheet(book: &mut Sheets<Cursor<&[u8]>>, name: &str) -> Result<Range<Data>> {
    // The reader fills the whole rectangle around the cells, so one stray cell far away could take all memory.
    if let Sheets::Xlsx(book) = book
        && let Ok(mut cells) = book.worksheet_cells_reader(name)
    {
        let (mut rows, mut columns) = (0, 0);
        while let Some(cell) = cells.next_cell().map_err(data)? {
            if *cell.get_value() != DataRef::Empty {
                (rows, columns) =
                    (rows.max(u64::from(cell.get_position().0) + 1), columns.max(u64::from(cell.get_position().1) + 1));
            }
        }
        if rows.saturating_mul(columns) > MAX_CELLS {
            return Err(data(format!(
                "its cells span {rows} rows and {columns} columns, past the limit of {MAX_CELLS} cells; clear any stray ones"
            )));
        }
    }
    book.worksheet_range(name).map_err(data)
}

/// The columns before any remarks: a few cells that an empty column parts from a table of many more rows.
fn table_width(sheet: &Range<Data>) -> usize {
    let mut filled = vec![0; sheet.width()];
    sheet.used_cells().for_each(|(_, column, _)| filled[column] += 1);
    let longest = filled.iter().copied().max().unwrap_or(0);
    let last_full = filled.iter().rposition(|&cells| 2 * cells >= longest).unwrap_or(0);
    let width = (last_full..filled.len()).find(|&column| filled[column] == 0).unwrap_or(filled.len());
    let remarks: usize = filled[width..].iter().sum();
    if remarks > 0 {
        note(format!(
            "{remarks} cells to the right of the table, past an empty column, are taken for remarks and skipped"
        ));
    }
    width
}

fn lines(sheet: &Range<Data>) -> String {
    let mut text = "\n".repeat(sheet.start().map_or(0, |(row, _)| row as usize));
    let width = table_width(sheet);
    let mut has_dates = vec![false; sheet.width()];
    for (_, column, cell) in sheet.used_cells() {
        has_dates[column] |=
            matches!(cell, Data::DateTime(moment) if !moment.is_duration() && moment.as_f64() >= FIRST_OF_MARCH);
    }
    for row in sheet.rows() {
        for (column, cell) in row.iter().take(width).enumerate() {
            text.push_str(if column > 0 { "\t" } else { "" });
            let _ = match cell {
                Data::DateTime(moment) => {
                    write!(text, "{}", iso(moment, has_dates[column]).unwrap_or_else(|| moment.as_f64().to_string()))
                }
                Data::DurationIso(span) => match span.parse::<SignedDuration>() {
                    Ok(span) => write!(text, "{}", clock(span.as_micros() as i64)),
                    Err(_) => write!(text, "{span}"),
                },
                Data::String(words) if words.starts_with("# ") => {
                    write!(text, "{}", words.replace(char::is_control, " "))
                }
                Data::String(words) if !words.is_empty() => {
                    write!(text, "\"{}\"", words.replace('"', "\"\"").replace(char::is_control, " "))
                }
                other => write!(text, "{other}"),
            };
        }
        text.push('\n');
    }
    text
}

fn clock(micros: i64) -> String {
    let (sign, micros) = (if micros < 0 { "-" } else { "" }, micros.unsigned_abs());
    let seconds = micros / 1_000_000;
    let fraction = format!(".{:06}", micros % 1_000_000);
    format!(
        "{sign}{:02}:{:02}:{:02}{}",
        seconds / 3600,
        seconds / 60 % 60,
        seconds % 60,
        fraction.trim_end_matches('0').trim_end_matches('.')
    )
}

/// A workbook counts days in a float, which resolves about a microsecond.
/// `has_dates` says whether the cell's column holds later dates.
fn iso(moment: &ExcelDateTime, has_dates: bool) -> Option<String> {
    let days = Some(moment.as_f64()).filter(|days| days.abs() < 3e6)?;
    let exact = days.fract() * MICROS_PER_DAY;
    // Writers keep 15 digits, or 9 microseconds, so a time that near a millisecond is on it.
    let micros =
        [(exact / 1e3).round() * 1e3].into_iter().find(|round| (round - exact).abs() < 10.0).unwrap_or(exact.round());
    let micros = days as i64 * MICROS_PER_DAY as i64 + micros as i64;
    // Without such dates, the first days of 1900 are clock times that passed 24 hours.
    if moment.is_duration() || (days < FIRST_OF_MARCH && !has_dates) {
        return Some(clock(micros));
    }
    let from = |epoch: jiff::civil::Date| epoch.at(0, 0, 0, 0).checked_add(SignedDuration::from_micros(micros)).ok();
    // Spreadsheets count a 29 February 1900, which there never was.
    let usual = from(date(1899, 12, if (1.0..FIRST_OF_MARCH - 1.0).contains(&days) { 31 } else { 30 }))?;
    let counts_from_1904 = i32::from(moment.to_ymd_hms_milli().0) > i32::from(usual.year()) + 1;
    let moment = if counts_from_1904 { from(date(1904, 1, 1))? } else { usual };
    Some(if moment.time() == jiff::civil::Time::MIN { moment.date().to_string() } else { moment.to_string() })
}

#[test]
fn early_dates_and_negative_durations_are_read_as_a_spreadsheet_shows_them() {
    use calamine::ExcelDateTimeType::{DateTime, TimeDelta};

    let shown = |days, kind, has_dates| iso(&ExcelDateTime::new(days, kind, false), has_dates).unwrap();
    assert_eq!([1.0, 59.0, 61.0].map(|days| shown(days, DateTime, true)), ["1900-01-01", "1900-02-28", "1900-03-01"]);
    assert_eq!([shown(1.5, DateTime, false), shown(-1.25, TimeDelta, false)], ["36:00:00", "-30:00:00"]);
}

//! Files whose heading states the times, rewritten as plain tables with a column of them.
//!
//! The lines keep their numbers, so messages and flags still refer to the file.

use std::fmt::Write;

use super::grid::{Grid, SAMPLE};
use crate::report::{Result, data, note, quote, short};

/// The lines in which an oscilloscope's names are looked for.
const HEADING: usize = 20;

/// Tab-separated text. Each column of values is sampled at the nearest of the `time_columns` before it.
pub struct Rewritten {
    pub text: String,
    pub time_columns: Vec<usize>,
    line: usize,
}

impl Rewritten {
    fn new() -> Self {
        Self { text: String::new(), time_columns: Vec::new(), line: 1 }
    }

    fn put(&mut self, line: usize, cells: impl IntoIterator<Item = impl AsRef<str>>) {
        self.text.extend(std::iter::repeat_n('\n', line.saturating_sub(self.line)));
        self.line = line;
        for (index, cell) in cells.into_iter().enumerate() {
            let cell = cell.as_ref();
            self.text.push_str(if index > 0 { "\t" } else { "" });
            match number(cell) {
                Some(_) => self.text.push_str(&cell.replace(',', ".")),
                None if cell.is_empty() => {}
                None => drop(write!(self.text, "\"{}\"", cell.replace('"', "\"\"").replace('\n', " "))),
            }
        }
    }

    fn end_as(mut self, original: &str) -> Self {
        self.text.push_str(if original.ends_with('\n') { "\n" } else { "" });
        self
    }
}

/// Instruments never group thousands.
fn number(cell: &str) -> Option<f64> {
    cell.replace(',', ".").parse().ok().filter(|value: &f64| value.is_finite())
}

/// Fifteen digits drop the rounding that the sum left.
fn time(start: f64, step: f64, index: f64) -> String {
    let (time, size) = (start + step * index, start.abs().max((step * index).abs()));
    if time.abs() < 1e-14 * size {
        return "0".to_owned();
    }
    let digits = 14_usize.saturating_sub((size / time.abs()).log10().ceil() as usize);
    format!("{:?}", format!("{time:.digits$e}").parse().unwrap_or(time))
}

/// Rigol's layout: `X,CH1,Start,Increment`, their values on the next line, and then an index in each row.
pub fn oscilloscope(text: &str, delimiter: u8) -> Result<Option<Rewritten>> {
    let head = Grid::parse(text, delimiter, HEADING)?;
    let place = |row: usize, name: &str| head.cells(row).position(|cell| cell.eq_ignore_ascii_case(name));
    let found = |row: usize| {
        let columns = [place(row, "Start")?, place(row, "Increment")?];
        let [start, step] = columns.map(|column| number(head.cell(row + 1, column)));
        // In an ordinary table the columns of those names go on.
        let ends = columns.iter().all(|&column| column > 1 && head.cell(row + 2, column).is_empty());
        Some((row, columns[0].min(columns[1]), start?, step?)).filter(|_| ends)
    };
    let Some((names, width, start, step)) = (0..head.rows().saturating_sub(2)).find_map(found) else { return Ok(None) };
    note(format!(
        "column {} counts steps of {} s from {} s, and is read as those times",
        quote(head.cell(names, 0)),
        short(step),
        short(start)
    ));
    let (grid, mut out) = (Grid::parse(text, delimiter, usize::MAX)?, Rewritten::new());
    out.time_columns.push(0);
    out.put(grid.line(names), grid.cells(names).take(width));
    for row in (names + 2..grid.rows()).filter(|&row| !grid.is_comment(row)) {
        let time = number(grid.cell(row, 0)).map(|index| time(start, step, index));
        out.put(
            grid.line(row),
            [time.as_deref().unwrap_or(grid.cell(row, 0))].into_iter().chain(grid.cells(row).skip(1)),
        );
    }
    Ok(Some(out.end_as(text)))
}

/// Where a column of the rewritten table comes from.
#[derive(Clone, Copy, PartialEq)]
enum Source {
    Column(usize),
    /// The start and the step of this channel.
    Clock(usize),
}

/// A LabVIEW measurement file. Each segment has a heading, which ends in the line of names.
pub fn labview(text: &str) -> Result<Option<Rewritten>> {
    let Some(after_title) = text.trim_start().trim_start_matches('"').strip_prefix("LabVIEW Measurement") else {
        return Ok(None);
    };
    let delimiter = after_title.bytes().find(|byte| b"\t,;".contains(byte)).unwrap_or(b'\t');
    let grid = Grid::parse(text, delimiter, usize::MAX)?;
    let find = |key: &str| (0..grid.rows()).find(|&row| grid.cell(row, 0) == key);
    let names =
        find("X_Value").ok_or_else(|| data("this LabVIEW file has no line of names that starts with X_Value"))?;
    let has_times = find("X_Columns").is_none_or(|row| grid.cell(row, 1) != "No");
    let is_data = |row: usize| grid.cell(row, 0).is_empty() || number(grid.cell(row, 0)).is_some();

    // The rows of the current segment's X0 and Delta_X, and its rows of data so far.
    let (mut clock, mut index, mut in_special) = ([None; 2], 0.0, false);
    let (mut out, mut sources) = (Rewritten::new(), Vec::new());
    for row in 0..grid.rows() {
        let timing = |channel: usize| clock.map(|row: Option<usize>| number(grid.cell(row?, channel)));
        match grid.cell(row, 0) {
            "***Start_Special***" | "***End_Special***" => in_special = !in_special,
            _ if in_special => {}
            "X0" => (clock[0], index) = (Some(row), 0.0),
            "Delta_X" => clock[1] = Some(row),
            _ if row == names => {
                let same_times = |a: usize, b: usize| {
                    (names..grid.rows()).all(|row| !is_data(row) || grid.cell(row, a) == grid.cell(row, b))
                };
                for (column, name) in grid.cells(row).enumerate() {
                    let previous = out.time_columns.last().map(|&place| sources[place]);
                    let new_times = match (previous, has_times) {
                        (Some(Source::Column(other)), _) => {
                            (name == "X_Value" && !same_times(other, column)).then_some(Source::Column(column))
                        }
                        (Some(Source::Clock(other)), _) => {
                            (name != "Comment" && timing(column)[1].is_some() && timing(other) != timing(column))
                                .then_some(Source::Clock(column))
                        }
                        (None, true) => Some(Source::Column(0)),
                        (None, false) => Some(Source::Clock(1)),
                    };
                    out.time_columns.extend(new_times.map(|_| sources.len()));
                    sources.extend(new_times.into_iter().chain((name != "X_Value").then_some(Source::Column(column))));
                }
                let name = |(place, source): (usize, &Source)| match (
                    out.time_columns.iter().position(|&time| time == place),
                    *source,
                ) {
                    (Some(later @ 1..), _) => format!("X_Value_{}", later + 1),
                    (None, Source::Column(column)) => grid.cell(row, column).to_owned(),
                    _ => "X_Value".to_owned(),
                };
                let names: Vec<String> = sources.iter().enumerate().map(name).collect();
                out.put(grid.line(row), names);
            }
            "X_Value" if !grid.cells(row).eq(grid.cells(names)) => {
                return Err(data(format!(
                    "line {}: this segment has other channels than the first; --last-line keeps the first",
                    grid.line(row)
                )));
            }
            _ if row > names && is_data(row) => {
                let cell = |source: &Source| match *source {
                    Source::Column(column) => Ok(grid.cell(row, column).to_owned()),
                    Source::Clock(channel) => match timing(channel) {
                        [start, Some(step)] => Ok(time(start.unwrap_or(0.0), step, index)),
                        _ => Err(data("this LabVIEW file has neither an X column nor a Delta_X")),
                    },
                };
                let mut cells: Vec<String> = sources.iter().map(cell).collect::<Result<_>>()?;
                // A short row stays short, and a long one long, for the checks on the table.
                let is_absent =
                    |source: &&Source| matches!(source, Source::Column(column) if *column >= grid.width(row));
                cells.truncate(cells.len() - sources.iter().rev().take_while(is_absent).count());
                out.put(
                    grid.line(row),
                    cells.iter().map(String::as_str).chain(grid.cells(row).skip(grid.width(names))),
                );
                index += 1.0;
            }
            key if row > names && !is_labview_key(key) && !grid.is_comment(row) => {
                out.put(grid.line(row), grid.cells(row))
            }
            _ => {}
        }
    }
    note(format!(
        "this is a LabVIEW measurement file, with its times in {}",
        if has_times { "X_Value" } else { "X0 and Delta_X" }
    ));
    Ok(Some(out.end_as(text)))
}

/// The first word of a line in a segment's heading.
fn is_labview_key(cell: &str) -> bool {
    const KEYS: [&str; 8] = ["Channels", "Samples", "Date", "Time", "Notes", "Test_", "UUT_", "***"];
    cell.starts_with("X_") || cell.starts_with("Y_") || KEYS.iter().any(|key| cell.starts_with(key))
}

/// The first line that seems to state the time between samples, and a description of it.
pub fn stated_step(grid: &Grid) -> Option<(usize, String)> {
    const PHRASES: [&str; 12] = [
        "increment",
        "tinc",
        "xinc",
        "deltax",
        "deltat",
        "timestep",
        "sampleinterval",
        "samplinginterval",
        "sampleperiod",
        "samplerate",
        "samplingrate",
        "samplingfrequency",
    ];
    (0..grid.rows().min(SAMPLE)).find_map(|row| {
        let text = grid.cells(row).collect::<Vec<_>>().join(" ");
        let letters: String = text.to_lowercase().chars().filter(char::is_ascii_alphabetic).collect();
        let states =
            text.contains(|c: char| c.is_ascii_digit()) && PHRASES.iter().any(|phrase| letters.contains(phrase));
        states.then(|| (grid.line(row), format!("line {}, {},", grid.line(row), quote(&text))))
    })
}

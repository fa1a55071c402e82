//! Lines such as `0,5, 1,25`, where a comma and a space part numbers that hold commas of their own.

use super::grid::{Grid, NO_DELIMITER, SAMPLE, is_value};
use super::number::{Decimal, is_missing};
use super::options::Options;
use crate::report::{note, quote, warn};

const SEPARATOR: &str = ", ";

/// The table with tabs between its cells, if its names or `--decimal` show that it has such lines. Where nothing settles
/// that, it warns.
pub fn with_tabs(text: &str, options: &Options) -> Option<String> {
    let is_open = options.delimiter.is_none_or(|delimiter| delimiter == b',');
    let lines = Grid::parse(text, NO_DELIMITER, SAMPLE).ok().filter(|_| is_open)?;
    let line = |row: usize| lines.cell(row, 0);
    let rows: Vec<usize> = (0..lines.rows()).filter(|&row| !lines.is_comment(row)).collect();
    let (above, data) = rows.split_at(rows.iter().position(|&row| has_values(line(row)))?);
    let width = cells(line(data[0])).count();
    let fitting = data.iter().filter(|&&row| has_values(line(row)) && cells(line(row)).count() == width).count();
    let example = *data.iter().find(|&&row| has_values(line(row)) && line(row).split(',').count() > width)?;
    (10 * fitting >= 9 * data.len()).then_some(())?;

    let has_names = |count: usize| above.iter().any(|&row| line(row).split(',').count() == count);
    if has_names(line(example).split(',').count()) {
        return None;
    } else if has_names(width) || options.decimal == Some(Decimal::Comma) {
        note("cells are parted by a comma and a space; any other comma is part of a number");
        return Some(text.replace(SEPARATOR, "\t").replace(",\n", "\t\n"));
    }
    if options.delimiter.is_none() && options.decimal.is_none() {
        warn(format!(
            "line {}: every comma in {} is taken to part two cells; if those with no space after them are decimal commas, \
             pass --decimal comma, and otherwise --delimiter comma",
            lines.line(example),
            quote(line(example))
        ));
    }
    None
}

fn cells(line: &str) -> impl Iterator<Item = &str> {
    // The line was trimmed, so the separator before an empty last cell has lost its space.
    let (filled, empty) = line.strip_suffix(',').map_or((line, None), |filled| (filled, Some("")));
    filled.split(SEPARATOR).map(str::trim).chain(empty)
}

fn has_values(line: &str) -> bool {
    cells(line).count() > 1 && cells(line).any(is_value) && cells(line).all(|cell| is_value(cell) || is_missing(cell))
}

//! Removes what is not part of a table: prose above it, and a last line that was cut short.

use super::grid::{Grid, SAMPLE, SPACES, is_value};
use super::number::is_missing;
use super::options::Options;
use crate::report::{note, warn};

/// This many rows of numbers in a row are the data, and not part of the prose.
const RUN: usize = 5;
/// The rows just above the data that can be its names, units and rules.
const HEADING: usize = 4;

/// Spaces and commas split prose into cells, so a long preamble holds rows that pass for
/// data or for names. It ends where the rows take the width that they have at the end of the file.
pub fn preamble(grid: &mut Grid, delimiter: u8, options: &Options) {
    let flagged = options.header.filter(|&line| line > 0).into_iter().chain(options.first_line).min();
    if flagged.is_some() && delimiter != SPACES {
        return;
    } else if let Some(line) = flagged {
        return grid.drop_first(
            (0..grid.rows()).take_while(|&row| grid.line(row) < line).count().min(grid.rows().saturating_sub(1)),
        );
    }
    let values = |row: usize| grid.cells(row).filter(|cell| is_value(cell) || is_missing(cell)).count();
    let rows = || (0..grid.rows()).filter(|&row| !grid.is_comment(row));
    let is_numeric = |row: usize| 2 * values(row) >= grid.width(row) && grid.cells(row).any(is_value);
    let mut widths: Vec<usize> =
        rows().rev().filter(|&row| is_numeric(row)).take(2 * RUN).map(|row| grid.width(row)).collect();
    widths.sort_unstable();
    let Some(&width) = widths.get(widths.len() / 2) else { return };
    let starts_run = |&row: &usize| {
        let run = (row..grid.rows()).filter(|&row| !grid.is_comment(row)).take(RUN);
        run.into_iter().all(|row| grid.width(row) == width && is_numeric(row))
    };
    let Some(mut start) = rows().find(starts_run) else { return };
    // A fault in the first rows must not hide them, so any numbers just above are kept to be checked.
    let is_like_data = |row: usize| !grid.is_comment(row) && is_numeric(row);
    let is_names = |row: usize| grid.width(row) == width && !grid.cells(row).any(is_value);
    while let Some(row) = (start.saturating_sub(2)..start)
        .rev()
        .take_while(|&row| !is_names(row) && grid.width(row).abs_diff(width) <= 1)
        .find(|&row| is_like_data(row))
    {
        start = row;
    }
    let is_heading = |&row: &usize| {
        grid.is_comment(row)
            || grid.width(row) == width
            || grid.names(row, SPACES).len() == width
            || values(row) == 0 && grid.cells(row).all(|cell| !cell.contains(char::is_alphabetic))
    };
    let end = start - (start.saturating_sub(HEADING)..start).rev().take_while(is_heading).count();
    let above = || (0..end).filter(|&row| !grid.is_comment(row));
    // Between other separators, a row of numbers is short when its last cells are empty.
    let prose = above().filter(|&row| grid.width(row) != width && (delimiter == SPACES || !is_numeric(row))).count();
    if (delimiter == SPACES || (end..start).any(is_names)) && prose > HEADING && 2 * prose > above().count() {
        note(format!(
            "lines 1 to {} are a preamble, and are skipped; --first-line and --header override",
            grid.line(end) - 1
        ));
        grid.drop_first(end);
    }
}

/// A logger that is stopped while it writes leaves a last line with no line break.
///
/// If that lacks cells, its last one may lack digits too, and it is dropped. If only that cell looks
/// short, it is kept with a warning.
pub fn cut_line(grid: &mut Grid, text: &str, delimiter: u8) {
    let (Some(last), false) =
        (grid.rows().checked_sub(1), text.trim_end_matches([' ']).ends_with(['\n', char::from(delimiter)]))
    else {
        return;
    };
    let before: Vec<usize> = (0..last)
        .rev()
        .filter(|&row| !grid.is_comment(row))
        .take_while(|&row| grid.cells(row).any(is_value))
        .take(SAMPLE)
        .collect();
    let (line, width) = (grid.line(last), grid.width(last));
    if before.len() < 2
        || grid.is_comment(last)
        || !grid.cells(last).any(|cell| cell.starts_with(|c: char| c.is_ascii_digit() || c == '-'))
    {
        return;
    }
    if 10 * before.iter().filter(|&&row| grid.width(row) > width).count() > 9 * before.len() {
        warn(format!("line {line} is cut short, and is left out; end it with a line break if it is whole"));
        return grid.drop_last();
    }
    let cell = |row: usize| grid.cell(row, width - 1).trim_start_matches(['-', '+']);
    let decimals = |row: usize| cell(row).split_once(['.', ',']).map(|parts| parts.1.len());
    let value = |row: usize| cell(row).replace(',', ".").parse::<f64>().unwrap_or(f64::NAN);
    let recent = &before[..before.len().min(20)];
    let is_fixed = recent.len() >= RUN && recent.iter().all(|&row| decimals(row) == decimals(before[0]));
    let largest_step = recent.windows(2).map(|pair| (value(pair[0]) - value(pair[1])).abs()).fold(0.0, f64::max);
    let jumps = (value(last) - value(before[0])).abs() > 3.0 * largest_step;
    if (is_fixed && decimals(last) < decimals(before[0]))
        || (jumps && recent.iter().all(|&row| cell(row).len() > cell(last).len()))
    {
        warn(format!(
            "line {line} has no line break and a short last cell, so it may be cut; --last-line {} leaves it out",
            line - 1
        ));
    }
}

//! Empty cells in a matrix. A table would drop its empty rows, and the empty cells that end its others.

use super::grid::{NO_DELIMITER, SPACES};
use super::number::{is_missing, is_number};
use crate::report::warn;

/// Writes `NaN` into the empty cells of the rows that hold nothing but numbers.
pub fn fill(text: String, delimiter: u8) -> String {
    let mark = char::from(delimiter);
    let is_empty = |cell: &str| cell.trim().trim_matches('"').is_empty();
    let is_row = |line: &str| {
        line.contains(mark)
            && line
                .split(mark)
                .map(|cell| cell.trim().trim_matches('"'))
                .all(|cell| is_missing(cell) || is_number(cell))
    };
    let is_blank = |line: &str| line.split(mark).all(is_empty);
    // The corner and the column numbers that pandas writes.
    let is_numbering = |line: &str| {
        line.split(mark)
            .enumerate()
            .all(|(column, cell)| column.checked_sub(1) == cell.trim().parse().ok() && (column > 0 || is_empty(cell)))
    };
    let has_hole = |line: &str| {
        line.strip_suffix(mark).unwrap_or(line).split(mark).any(is_empty)
            && is_row(line)
            && !(is_numbering(line) && line.len() > 3)
    };
    // A single empty cell at the end of every line, and no other, is only a trailing separator.
    let (mut with_end, mut without_end, mut holes) = (false, false, false);
    for line in text.lines().filter(|_| ![SPACES, NO_DELIMITER].contains(&delimiter)) {
        let ends_empty = line.ends_with(mark);
        holes |= has_hole(line);
        with_end = with_end || (ends_empty && is_row(line));
        without_end = without_end || (!ends_empty && is_row(line));
    }
    if !(holes || (with_end && without_end)) {
        return text;
    }
    let empty_rows = text.lines().rev().take_while(|line| is_blank(line)).filter(|line| line.contains(mark)).count();
    if empty_rows > 0 {
        warn(format!("the matrix ends in {empty_rows} empty rows, which are kept as NaN; --last-line drops them"));
    }
    let (mut filled, mut under_text) = (String::with_capacity(text.len()), false);
    for (number, whole) in text.split_inclusive('\n').enumerate() {
        let line = whole.trim_end_matches('\n');
        // An empty row under a title only sets the table apart.
        under_text = if is_blank(line) { under_text } else { !is_row(line) };
        if under_text || !is_row(line) || (number == 0 && line.len() > 3 && is_numbering(line)) {
            filled.push_str(whole);
            continue;
        }
        for (column, cell) in line.split(mark).enumerate() {
            filled.extend((column > 0).then_some(mark));
            filled.push_str(if is_empty(cell) { "NaN" } else { cell });
        }
        filled.push_str(&whole[line.len()..]);
    }
    filled
}

//! Text split into trimmed cells, all in one buffer.
//!
//! The `csv` crate has no runs of spaces as a separator, would open a quote inside a comment, and
//! lets an unclosed quote swallow the rest of a file, so the splitting is done here.

use super::{date, number};
use crate::report::{Result, data, note};

/// Stands for runs of spaces and tabs.
pub const SPACES: u8 = b' ';
/// Stands for a single column.
pub const NO_DELIMITER: u8 = 0;

/// How many rows decide a table's dialect and the kinds of its columns.
pub const SAMPLE: usize = 400;

struct Row {
    line: usize,
    /// The index of its first cell.
    start: usize,
    /// The number of its cells, without empty ones at the end.
    width: u32,
    /// The number of its cells, with those.
    written: u32,
    is_comment: bool,
}

/// The rows that are not blank.
#[derive(Default)]
pub struct Grid {
    text: String,
    ends: Vec<usize>,
    rows: Vec<Row>,
}

pub fn is_value(cell: &str) -> bool {
    number::is_number(cell) || date::looks_like(cell)
}

impl Grid {
    /// Reads at most `limit` rows.
    pub fn parse(text: &str, delimiter: u8, limit: usize) -> Result<Self> {
        let (mut grid, mut rest, mut line) = (Self::default(), text, 1);
        while !rest.is_empty() && grid.rows.len() < limit {
            let start = grid.ends.len();
            let is_comment = opens_comment(rest.trim_start_matches(' '));
            let (record, lines, quoted_empty) =
                grid.split(rest, delimiter, is_comment).map_err(|failure| failure.within(format!("line {line}")))?;
            let filled = (start..grid.ends.len())
                .rfind(|&cell| !grid.text_of(cell).is_empty())
                .map_or(0, |cell| cell + 1 - start);
            // A lone pair of quotes is how a single column writes a missing value.
            let width = filled.max(usize::from(quoted_empty && grid.ends.len() == start + 1));
            let written = (grid.ends.len() - start).try_into().map_err(data)?;
            grid.ends.truncate(start + width);
            if width > 0 {
                grid.rows.push(Row { line, start, width: width.try_into().map_err(data)?, is_comment, written });
            }
            (rest, line) = (&rest[record..], line + lines);
        }
        Ok(grid)
    }

    /// Adds one record's cells. Returns its length, its lines, and whether a cell was `""`.
    ///
    /// A quote opens only at the start of a cell, and never in a comment.
    fn split(&mut self, text: &str, delimiter: u8, is_comment: bool) -> Result<(usize, usize, bool)> {
        let bytes = text.as_bytes();
        let is_blank = |byte: u8| byte == b' ' || (byte == b'\t' && delimiter != b'\t');
        let ends_cell = |byte: u8| byte == b'\n' || byte == delimiter || (delimiter == SPACES && is_blank(byte));
        let until = |from: usize, stop: &dyn Fn(u8) -> bool| {
            bytes[from..].iter().position(|&byte| stop(byte)).map_or(bytes.len(), |k| from + k)
        };
        let (mut at, mut lines, mut quoted_empty) = (0, 1, false);
        loop {
            at = until(at, &|byte| !is_blank(byte));
            // Between spaces, a quote that its line does not close is part of some prose.
            let is_prose =
                |at: usize| delimiter == SPACES && !bytes[at + 1..until(at, &|byte| byte == b'\n')].contains(&b'"');
            if bytes.get(at) == Some(&b'"') && !is_comment && !is_prose(at) {
                let length = closing_quote(&text[at + 1..]).ok_or_else(|| data("a quote is never closed"))?;
                let inside = &text[at + 1..at + 1 + length];
                self.text.push_str(inside.replace("\"\"", "\"").trim());
                (at, lines, quoted_empty) = (at + length + 2, lines + inside.matches('\n').count(), inside.is_empty());
                if inside.contains('\n') && !bytes.get(at).is_none_or(|&byte| ends_cell(byte)) {
                    return Err(data("a quote is not closed at the end of its cell"));
                }
            }
            let end = until(at, &ends_cell);
            self.text.push_str(text[at..end].trim_matches(|c: char| c.is_whitespace() || c == '\u{200b}'));
            self.ends.push(self.text.len());
            if bytes.get(end).is_none_or(|&byte| byte == b'\n') {
                return Ok((bytes.len().min(end + 1), lines, quoted_empty));
            }
            at = end + 1;
        }
    }

    fn text_of(&self, cell: usize) -> &str {
        &self.text[cell.checked_sub(1).map_or(0, |previous| self.ends[previous])..self.ends[cell]]
    }

    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    pub fn line(&self, row: usize) -> usize {
        self.rows[row].line
    }

    pub fn width(&self, row: usize) -> usize {
        self.rows[row].width as usize
    }

    pub fn is_comment(&self, row: usize) -> bool {
        self.rows[row].is_comment
    }

    /// The number of a row's cells, with the empty ones at its end.
    pub fn written(&self, row: usize) -> usize {
        self.rows[row].written as usize
    }

    /// Whether it holds a delimiter, if only before empty cells.
    pub fn is_split(&self, row: usize) -> bool {
        self.written(row) > 1
    }

    /// Empty past the row's end.
    pub fn cell(&self, row: usize, column: usize) -> &str {
        if column < self.width(row) { self.text_of(self.rows[row].start + column) } else { "" }
    }

    pub fn cells(&self, row: usize) -> impl Iterator<Item = &str> {
        (0..self.width(row)).map(move |column| self.cell(row, column))
    }

    /// A row's cells as names: without the marker of a comment, and with a unit that spaces split off.
    pub fn names(&self, row: usize, delimiter: u8) -> Vec<String> {
        let mut names: Vec<String> = Vec::new();
        for (column, cell) in self.cells(row).enumerate() {
            let is_marker = column == 0 && self.is_comment(row);
            let cell = if is_marker { cell.trim_start_matches(['#', '%', '/']).trim() } else { cell };
            match names.last_mut() {
                _ if is_marker && cell.is_empty() && self.width(row) > 1 => {}
                Some(name) if delimiter == SPACES && cell.starts_with(['(', '[']) && !name.contains(['(', '[']) => {
                    *name = format!("{name} {cell}")
                }
                _ => names.push(cell.to_owned()),
            }
        }
        names
    }

    pub fn drop_first(&mut self, rows: usize) {
        self.rows.drain(..rows);
    }

    pub fn drop_last(&mut self) {
        self.rows.pop();
    }

    /// Whether `test` holds for at least half of a sample of a column's cells that are not missing.
    pub fn mostly(&self, first: usize, column: usize, test: fn(&str) -> bool) -> bool {
        let cells = (first..self.rows()).rev().filter(|&row| !self.is_comment(row)).map(|row| self.cell(row, column));
        let (passed, all) = cells
            .filter(|cell| !number::is_missing(cell))
            .take(SAMPLE)
            .fold((0, 0), |(passed, all), cell| (passed + usize::from(test(cell)), all + 1));
        passed > 0 && 2 * passed >= all
    }

    /// Removes the comments from row `first` on, and reports them and the blank lines.
    pub fn drop_comments(&mut self, first: usize) {
        let start = self.line(first);
        let has_values = |&row: &usize| {
            self.is_comment(row) && self.width(row) == self.width(first) && self.cells(row).any(is_value)
        };
        if let Some(row) = first.checked_sub(1).filter(has_values) {
            note(format!("line {} looks like data, but is a comment and is skipped", self.line(row)));
        }
        let comment = self.rows[first..].iter().find(|row| row.is_comment).map(|row| row.line);
        let before = self.rows();
        let spanned = |row: usize| 1 + self.cells(row).map(|cell| cell.matches('\n').count()).sum::<usize>();
        let mut gaps = (first..before - 1).filter(|&row| {
            self.line(row + 1) > self.line(row) + 1 && self.line(row + 1) > self.line(row) + spanned(row)
        });
        if let Some(row) = gaps.next() {
            note(format!(
                "empty rows are skipped (write NaN for missing values): after line {} and in {} more places",
                self.line(row),
                gaps.count()
            ));
        }
        self.rows.retain(|row| row.line < start || !row.is_comment);
        if let Some(line) = comment {
            note(format!("{} comment lines among the data are skipped, from line {line} on", before - self.rows()));
        }
    }

    /// A short row ends in missing values, unless spaces leave open which cell is missing.
    pub fn check_widths(&self, first: usize, width: usize, delimiter: u8) -> Result<()> {
        let misfit = |&row: &usize| self.width(row) > width || (delimiter == SPACES && self.width(row) < width);
        match (first..self.rows()).find(misfit) {
            None => Ok(()),
            Some(row) => Err(data(format!(
                "line {} has {} cells, but the table has {width} columns; correct it, or check --delimiter and --last-line",
                self.line(row),
                self.width(row)
            ))),
        }
    }
}

/// A spreadsheet's error values start with `#` too, but are cells.
fn opens_comment(line: &str) -> bool {
    const ERRORS: [&str; 8] = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!"];
    (line.starts_with(['#', '%']) || line.starts_with("//")) && !ERRORS.iter().any(|error| line.starts_with(error))
}

/// The place of the first quote that is not doubled.
fn closing_quote(text: &str) -> Option<usize> {
    let mut at = 0;
    loop {
        at += text[at..].find('"')?;
        if !text[at + 1..].starts_with('"') {
            return Some(at);
        }
        at += 2;
    }
}

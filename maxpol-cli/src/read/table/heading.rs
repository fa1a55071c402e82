//! Tells a table's data from the titles, comments, names and units above it.

use std::collections::HashMap;

use super::grid::{Grid, NO_DELIMITER, SAMPLE, SPACES, is_value};
use super::number::is_missing;
use super::options::Options;
use crate::report::{Result, data, note, quote, warn};

/// The most cells that rows may have once the short ones are padded.
const MAX_CELLS: usize = 1 << 30;

/// The first row of data, and the columns' names.
pub fn find(grid: &Grid, delimiter: u8, options: &Options) -> Result<(usize, Vec<String>)> {
    let body = Body::new(grid)?;
    let row_on = |line: usize, flag: &str| {
        let row = (0..grid.rows()).find(|&row| grid.line(row) == line);
        row.ok_or_else(|| data(format!("line {line}, which {flag} names, is blank or past the end")))
    };
    let (header, first) = match options.header {
        None => body.detect()?,
        Some(0) => (None, 0),
        Some(line) => row_on(line, "--header").map(|row| (Some(row), body.after_units(row + 1)))?,
    };
    let first = options.first_line.map_or(Ok(first), |line| row_on(line, "--first-line"))?;
    let first =
        (first..grid.rows()).find(|&row| !grid.is_comment(row)).ok_or_else(|| data("there are no rows of data"))?;
    body.account_for_skipped(header, first, options.header.is_none() && options.first_line.is_none())?;

    // Brackets are names of their own if the table has the columns for them.
    let joins_units = |row: usize| delimiter == SPACES && grid.names(row, NO_DELIMITER).len() != body.width;
    let mut given =
        header.map_or(Vec::new(), |row| grid.names(row, if joins_units(row) { SPACES } else { NO_DELIMITER }));
    let width = if delimiter == SPACES { body.width } else { body.width.max(given.len()) };
    // An empty cell heads a column that has no name.
    let misfits = |&row: &usize| {
        if delimiter == SPACES { given.len() != width } else { given.len().max(grid.written(row)) < body.typical }
    };
    if let Some(row) = header.filter(misfits) {
        return Err(data(format!(
            "line {} has {} names, but the rows have {width} cells; check --delimiter, or pass --header LINE",
            grid.line(row),
            given.len()
        )));
    }
    if let Some(row) = header {
        check_spare_names(grid, row, first, given.len(), options.header.is_none())?;
        join_upper_names(grid, row, &mut given);
    }
    let name = |column: usize| match given.get(column) {
        Some(name) if !name.is_empty() => name.clone(),
        _ => format!("column_{}", column + 1),
    };
    Ok((first, (0..width).map(name).collect()))
}

/// If no row has a cell for each of the `names` on the row `header`, they may start with one that heads no column.
fn check_spare_names(grid: &Grid, header: usize, first: usize, names: usize, guessed: bool) -> Result<()> {
    let cells =
        (first..grid.rows()).filter(|&row| !grid.is_comment(row)).map(|row| grid.written(row)).max().unwrap_or(0);
    let fault = format!("line {} has {names} names, but no row has more than {cells} cells", grid.line(header));
    if names > cells && guessed && grid.cell(header, 0).starts_with(['$', '!', '@', '*', '&']) {
        return Err(data(format!("{fault}; if {} only marks that line, remove it", quote(grid.cell(header, 0)))));
    } else if names > cells {
        warn(format!("{fault}; they are matched from the left, so check that the first one heads the first column"));
    }
    Ok(())
}

/// Where names take two rows, the upper has those that the `lower` lacks, and tells apart those that it repeats.
fn join_upper_names(grid: &Grid, header: usize, lower: &mut [String]) {
    let Some(upper) = header.checked_sub(1).filter(|&row| !grid.is_comment(row) && !grid.cells(row).any(is_value))
    else {
        return;
    };
    let is_named = |column: usize| !(lower[column].is_empty() && grid.cell(upper, column).is_empty());
    if !(lower.iter().any(String::is_empty)
        && (0..lower.len()).all(is_named)
        && (2..=lower.len()).contains(&grid.width(upper)))
    {
        return;
    }
    let (mut counts, mut group) = (HashMap::<String, usize>::new(), "");
    lower.iter().for_each(|name| *counts.entry(name.clone()).or_default() += 1);
    for (column, name) in lower.iter_mut().enumerate() {
        group = Some(grid.cell(upper, column)).filter(|cell| !cell.is_empty()).unwrap_or(group);
        if name.is_empty() || counts[name] > 1 {
            *name = format!("{group} {name}").trim().to_owned();
        }
    }
    note(format!("the column names are joined from lines {} and {}", grid.line(upper), grid.line(header)));
}

/// What the rows of data look like, judged from the end of the file.
struct Body<'a> {
    grid: &'a Grid,
    width: usize,
    /// The median width; empty cells at their ends can make most rows narrower than the table.
    typical: usize,
    /// The columns that hold numbers or dates.
    valued: Vec<usize>,
}

impl<'a> Body<'a> {
    fn new(grid: &'a Grid) -> Result<Self> {
        let with_values = (0..grid.rows()).rev().filter(|&row| !grid.is_comment(row) && grid.cells(row).any(is_value));
        let mut widths: Vec<usize> = with_values.take(SAMPLE).map(|row| grid.width(row)).collect();
        widths.sort_unstable();
        let Some(&typical) = widths.get(widths.len() / 2) else {
            return Err(data("there are no numbers; check --delimiter and --encoding"));
        };
        // A single wider row is a fault, and does not set the width.
        let width = if widths.len() > 2 { widths[widths.len() - 2].max(typical) } else { typical };
        if width.saturating_mul(grid.rows()) > MAX_CELLS {
            return Err(data(format!("{} rows of {width} cells pass the limit of {MAX_CELLS} cells", grid.rows())));
        }
        let is_valued =
            |&column: &usize| [grid.rows() / 2, 0].iter().any(|&first| grid.mostly(first, column, is_value));
        Ok(Self { grid, width, typical, valued: (0..width).filter(is_valued).collect() })
    }

    fn valued_cells(&self, row: usize) -> impl Iterator<Item = &str> {
        self.valued.iter().map(move |&column| self.grid.cell(row, column))
    }

    fn is_wide(&self, row: usize) -> bool {
        self.grid.width(row) >= self.typical
    }

    /// Whether a row could be data: it has no text where numbers belong.
    fn fits(&self, row: usize) -> bool {
        !self.grid.is_comment(row)
            && !self.is_rule(row)
            && self.valued_cells(row).all(|cell| is_value(cell) || is_missing(cell))
            && (self.valued_cells(row).any(is_value) || self.grid.cells(row).all(is_missing) || self.is_wide(row))
    }

    /// Dashes under the names: decoration, or a row of no units.
    fn is_rule(&self, row: usize) -> bool {
        let cells = || self.grid.cells(row);
        cells().all(|cell| cell.chars().all(|c| "-=+_".contains(c))) && cells().any(|cell| !cell.is_empty())
    }

    /// Whether a row has a word over each column of numbers. An index column may go without.
    fn is_names(&self, row: usize) -> bool {
        // A reading such as `<0.1` or `#DIV/0!` is a faulty value, not a name.
        let is_word = |cell: &&str| {
            !cell.is_empty() && !is_value(cell.trim_start_matches(['<', '>', '~', '='])) && !cell.ends_with('!')
        };
        // Where names take two rows, the upper one has those that the lower leaves empty.
        let name = |&column: &usize| match (self.grid.cell(row, column), row.checked_sub(1)) {
            ("", Some(upper)) if self.has_no_value(upper) && self.has_no_value(row) => self.grid.cell(upper, column),
            (own, _) => own,
        };
        let words = self.valued.iter().map(name).filter(is_word).count();
        let unnamed_index = self.grid.cell(row, 0).is_empty() && self.valued.first() == Some(&0) && words > 0;
        !self.grid.is_comment(row)
            && !self.is_rule(row)
            && !self.valued_cells(row).all(is_missing)
            && words + usize::from(unnamed_index) >= self.valued.len()
            && self.is_wide(row)
    }

    fn has_no_value(&self, row: usize) -> bool {
        !self.grid.is_comment(row) && self.grid.width(row) > 1 && !self.grid.cells(row).any(is_value)
    }

    fn is_units(&self, row: usize) -> bool {
        const UNITS: &str = "s sec secs seconds ms us ns min minutes h hours d days yr year years m mm cm km nm um \
            ft in g kg mg V mV kV A mA W kW Hz kHz N Nm Pa hPa kPa MPa bar mbar psi K C degC F deg rad rpm ppm ppb dB \
            counts UTC unit units volt volts Volt second Second metres meters TS RN";
        let is_unit = |cell: &str| {
            let is_compound =
                cell.len() <= 8 && cell.contains(['/', '°', '%', '^', 'µ', '²']) && !cell.starts_with('#');
            cell.starts_with(['[', '(']) || is_compound || UNITS.split(' ').any(|unit| unit == cell)
        };
        self.valued_cells(row).any(is_unit)
            && self.valued_cells(row).all(|cell| !is_value(cell) || cell == "1")
            && !self.fits(row)
    }

    /// Whether a row is data but for a spreadsheet's error, or for a decimal number in other digits. Any word makes it names.
    fn has_faulty_value(&self, row: usize) -> bool {
        let is_decimal = |word: &str| {
            word.split_once(['.', ',', '\u{ff0e}']).is_some_and(|parts| {
                <[&str; 2]>::from(parts).iter().all(|digits| !digits.is_empty() && digits.chars().all(char::is_numeric))
            })
        };
        let is_faulty = |cell: &str| cell.starts_with('#') || is_decimal(cell);
        let mut others = self.valued_cells(row).filter(|cell| !is_value(cell) && !is_missing(cell));
        self.is_wide(row)
            && self.valued_cells(row).any(is_value)
            && others.next().is_some_and(is_faulty)
            && others.next().is_none()
    }

    /// Whether a row is an empty corner and then 0, 1, 2, as pandas heads a matrix with its index.
    fn is_numbering(&self, row: usize) -> bool {
        let mut cells = self.grid.cells(row);
        self.grid.width(row) > 2
            && cells.next() == Some("")
            && cells.zip(0..).all(|(cell, number)| cell.parse() == Ok(number))
    }

    /// The first row from `row` on that is not a rule, units, or a logger's remarks under the units.
    fn after_units(&self, row: usize) -> usize {
        let (grid, mut seen_units) = (self.grid, false);
        let is_heading = |&row: &usize| {
            let is_remarks =
                seen_units && !self.fits(row) && grid.cell(row, 0).is_empty() && !grid.cells(row).any(is_value);
            seen_units |= self.is_units(row);
            self.is_units(row) || self.is_rule(row) || is_remarks || grid.is_comment(row)
        };
        row + (row..grid.rows()).take_while(is_heading).count()
    }

    /// The rows from `first` until 100 in a row could be data.
    fn settings_from(&self, first: usize) -> impl Iterator<Item = usize> {
        let mut run = 0;
        (first..self.grid.rows()).take_while(move |&row| {
            run = if self.fits(row) { run + 1 } else { 0 };
            run < 100
        })
    }

    /// The row of names, if any, and the first row of data.
    fn detect(&self) -> Result<(Option<usize>, usize)> {
        let grid = self.grid;
        let fitting = |from: usize| (from..grid.rows()).find(|&row| self.fits(row));
        let mut first = fitting(0).ok_or_else(|| data("no row holds numbers in every column; check --delimiter"))?;
        // Settings such as `rate,100` can pass for data, but no names come before them.
        if !(0..first).any(|row| self.is_names(row))
            && let Some(names) = self.settings_from(first).find(|&row| self.is_names(row))
        {
            first = fitting(names).unwrap_or(first);
        }
        let above: Vec<usize> = (0..first).filter(|&row| !grid.is_comment(row) && !self.is_rule(row)).collect();
        // Units, and remarks under those, can pass for names too.
        let over_units =
            |pair: &[usize]| self.is_names(pair[0]) && self.is_units(pair[1]) && self.after_units(pair[1]) >= first;
        let Some(place) =
            above.windows(2).rposition(over_units).or_else(|| above.iter().rposition(|&row| self.is_names(row)))
        else {
            let last = above.last().copied().filter(|&row| !self.is_units(row));
            return Ok(if self.is_numbering(first) {
                (Some(first), first + 1)
            } else if let Some(faulty) = last.filter(|&row| self.has_faulty_value(row)) {
                (None, faulty)
            } else {
                (self.unusual_names(first, last), first)
            });
        };
        // Any other row under the names is data, whose fault will be reported.
        Ok((Some(above[place]), self.after_units(above[place] + 1)))
    }

    /// Names that are partly numbers, such as wavelengths, or that stand in the last comment.
    fn unusual_names(&self, first: usize, last_above: Option<usize>) -> Option<usize> {
        let grid = self.grid;
        let spans_all =
            |&row: &usize| grid.width(row) == self.width || (self.has_no_value(row) && grid.written(row) == self.width);
        if let Some(row) = last_above.filter(spans_all) {
            if grid.cells(row).any(is_value) {
                note(format!(
                    "line {} is taken for the column names, though it holds numbers; if it is data, pass --header 0",
                    grid.line(row)
                ));
            }
            return Some(row);
        }
        let row = first.checked_sub(1).filter(|&row| grid.is_comment(row))?;
        let names = grid.names(row, NO_DELIMITER);
        (names.len() == self.width && !names.iter().any(|name| is_value(name))).then_some(row)
    }

    /// Says what is skipped above the data. A `guessed` heading may not hide a row that could be data.
    fn account_for_skipped(&self, header: Option<usize>, first: usize, guessed: bool) -> Result<()> {
        let grid = self.grid;
        let skipped: Vec<usize> = (0..first).filter(|&row| Some(row) != header && !grid.is_comment(row)).collect();
        let like_data = skipped
            .iter()
            .find(|&&row| guessed && self.fits(row) && self.is_wide(row) && self.valued_cells(row).any(is_value));
        if let (Some(header), Some(&row)) = (header, like_data) {
            return Err(data(format!(
                "line {} looks like data, but line {} looks like the column names; correct that line, or pass --header LINE",
                grid.line(row),
                grid.line(header)
            )));
        }
        let start = grid.line(first);
        if let Some(&row) = skipped.first() {
            let names = header.map_or("no line holds column names".to_owned(), |row| {
                format!("the column names are on line {}", grid.line(row))
            });
            let (example, count) = (quote(grid.cell(row, 0)), skipped.len());
            note(format!(
                "the data start on line {start}, and {names}; other lines above, such as {example}, are skipped ({count} in all)"
            ));
        } else if header.is_none() && guessed && self.width > 1 {
            note(format!("line {start} is read as data; if it holds the column names, pass --header {start}"));
        }
        Ok(())
    }
}

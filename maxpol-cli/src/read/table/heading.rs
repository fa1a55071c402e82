//! Tells a table's data from the titles, comments, names and units above it.

use super::grid::{Grid, SPACES, is_value};
use super::number::is_missing;
use crate::report::{Result, data, note, quote};

/// The most cells that rows may have once the short ones are padded.
const MAX_CELLS: usize = 1 << 30;

/// The first row of data, and the columns' names.
pub fn find(grid: &Grid, delimiter: u8, header_line: Option<usize>) -> Result<(usize, Vec<String>)> {
    let body = Body::new(grid)?;
    let (header, mut first) = match header_line {
        None => body.detect()?,
        Some(0) => (None, (0..grid.rows()).find(|&row| !grid.is_comment(row)).unwrap_or(0)),
        Some(line) => {
            let row = (0..grid.rows()).find(|&row| grid.line(row) == line);
            let row =
                row.ok_or_else(|| data(format!("line {line}, which --header names, is blank or past the end")))?;
            (Some(row), row + 1)
        }
    };
    if header_line.is_some() && first < grid.rows() && header.is_some() && !body.fits(first) && body.is_units(first) {
        first += 1;
    }
    let first =
        (first..grid.rows()).find(|&row| !grid.is_comment(row)).ok_or_else(|| data("there are no rows of data"))?;
    if let Some(row) = (0..first).find(|&row| Some(row) != header && !grid.is_comment(row)) {
        let names = header.map_or("no line is taken for the column names".to_owned(), |row| {
            format!("the column names are on line {}", grid.line(row))
        });
        note(format!(
            "the data start on line {}, and {names}; other lines above, such as {}, are skipped",
            grid.line(first),
            quote(grid.cell(row, 0))
        ));
    }
    let given = header.map_or(Vec::new(), |row| names(grid, row));
    let width = if delimiter == SPACES { body.width } else { body.width.max(given.len()) };
    if header.is_some() && given.len() != width && (delimiter == SPACES || given.len() < body.narrowest) {
        return Err(data(format!(
            "line {} has {} names, but the rows have {width} cells; check --delimiter, or pass --header LINE",
            header.map_or(0, |row| grid.line(row)),
            given.len()
        )));
    }
    let name = |column: usize| {
        given
            .get(column)
            .filter(|name| !name.is_empty())
            .map_or_else(|| format!("column_{}", column + 1), |name| (*name).to_owned())
    };
    Ok((first, (0..width).map(name).collect()))
}

/// A row's cells, without the marker of a comment that holds names.
fn names(grid: &Grid, row: usize) -> Vec<&str> {
    let mut names: Vec<&str> = grid.cells(row).collect();
    if grid.is_comment(row) {
        names[0] = names[0].trim_start_matches(['#', '%', '/']).trim();
        if names[0].is_empty() && names.len() > 1 {
            names.remove(0);
        }
    }
    names
}

/// What the rows of data look like, judged from the end of the file.
struct Body<'a> {
    grid: &'a Grid,
    width: usize,
    narrowest: usize,
    /// The columns that hold numbers or dates.
    valued: Vec<usize>,
}

impl<'a> Body<'a> {
    fn new(grid: &'a Grid) -> Result<Self> {
        let with_values = (0..grid.rows()).rev().filter(|&row| !grid.is_comment(row) && grid.cells(row).any(is_value));
        let mut widths: Vec<usize> = with_values.take(super::grid::SAMPLE).map(|row| grid.width(row)).collect();
        widths.sort_unstable();
        let Some(&typical) = widths.get(widths.len() / 2) else {
            return Err(data("there are no numbers; check --delimiter and --encoding"));
        };
        // Empty cells at the end make rows narrower, but one wider row is a fault.
        let width = if widths.len() > 2 { widths[widths.len() - 2].max(typical) } else { typical };
        if width.saturating_mul(grid.rows()) > MAX_CELLS {
            return Err(data(format!("{} rows of {width} cells pass the limit of {MAX_CELLS} cells", grid.rows())));
        }
        let half = grid.rows() / 2;
        let valued = (0..width)
            .filter(|&column| grid.mostly(half, column, is_value) || grid.mostly(0, column, is_value))
            .collect();
        Ok(Self { grid, width, narrowest: typical, valued })
    }

    fn valued_cells(&self, row: usize) -> impl Iterator<Item = &str> {
        self.valued.iter().map(move |&column| self.grid.cell(row, column))
    }

    /// Whether a row could be data: it has no text where numbers belong.
    fn fits(&self, row: usize) -> bool {
        !self.grid.is_comment(row)
            && !self.is_rule(row)
            && self.valued_cells(row).all(|cell| is_value(cell) || is_missing(cell))
            && (self.valued_cells(row).any(is_value)
                || self.grid.cells(row).all(is_missing)
                || self.grid.width(row) >= self.narrowest)
    }

    /// Dashes under the names: decoration, or a row of no units.
    fn is_rule(&self, row: usize) -> bool {
        self.grid.cells(row).all(|cell| cell.chars().all(|c| "-=+_".contains(c)))
            && self.grid.cells(row).any(|cell| !cell.is_empty())
    }

    /// Whether a row has a word over each column of numbers. An index column may go without.
    fn is_names(&self, row: usize) -> bool {
        let words = self.valued_cells(row).filter(|cell| !cell.is_empty() && !is_value(cell)).count();
        let unnamed_index = self.grid.cell(row, 0).is_empty() && self.valued.first() == Some(&0) && words > 0;
        !self.grid.is_comment(row)
            && words + usize::from(unnamed_index) == self.valued.len()
            && self.grid.width(row) >= self.narrowest
    }

    fn is_units(&self, row: usize) -> bool {
        const UNITS: &str = "s sec secs seconds ms us ns min minutes h hours d days yr year years m mm cm km nm um \
            ft in g kg mg V mV kV A mA W kW Hz kHz N Nm Pa hPa kPa MPa bar mbar psi K C degC F deg rad rpm ppm ppb dB \
            counts UTC unit units - 1 volt volts Volt second Second metres meters TS RN";
        let is_unit = |cell: &str| {
            cell.starts_with(['[', '('])
                || cell.len() <= 8 && cell.contains(['/', '°', '%', '^', 'µ', '²'])
                || UNITS.split(' ').any(|unit| unit == cell)
        };
        self.grid.cells(row).any(is_unit) && self.valued_cells(row).all(|cell| !is_value(cell) || cell == "1")
    }

    /// The row of names, if any, and the first row of data.
    fn detect(&self) -> Result<(Option<usize>, usize)> {
        let grid = self.grid;
        let fitting = |from: usize| (from..grid.rows()).find(|&row| self.fits(row));
        let mut first = fitting(0).ok_or_else(|| data("no row holds numbers in every column; check --delimiter"))?;
        // Settings such as `rate,100` can pass for data, but no names come before them.
        if !(0..first).any(|row| self.is_names(row))
            && let Some(names) = (first..grid.rows().min(first + 100)).find(|&row| self.is_names(row))
            && (first..names).all(|row| {
                grid.is_comment(row)
                    || !self.fits(row)
                    || grid.width(row) < self.narrowest
                    || !is_value(grid.cell(row, 0))
            })
            && self.valued.len() < self.width.max(2) + usize::from(grid.width(first) < self.narrowest)
        {
            first = fitting(names).unwrap_or(first);
        }
        let above: Vec<usize> = (0..first).filter(|&row| !grid.is_comment(row) && !self.is_rule(row)).collect();
        let Some(place) =
            above.iter().rposition(|&row| self.is_names(row) || (self.is_units(row) && Some(&row) == above.last()))
        else {
            return Ok((self.unusual_names(first, above.last().copied()), first));
        };
        let (mut header, mut next) = (above[place], place + 1);
        if place > 0 && self.is_units(header) && self.is_names(above[place - 1]) {
            header = above[place - 1];
        } else if !self.is_names(header) {
            return Ok((None, first));
        }
        // Any other row under the names is data, whose fault will be reported.
        while above.get(next).is_some_and(|&row| self.is_units(row)) {
            next += 1;
        }
        Ok((Some(header), above.get(next).copied().unwrap_or(first)))
    }

    /// Names that are partly numbers, such as wavelengths, or that stand in the last comment.
    fn unusual_names(&self, first: usize, last_above: Option<usize>) -> Option<usize> {
        let grid = self.grid;
        let row = last_above.filter(|&row| grid.width(row) == self.width).or_else(|| {
            let row = first.checked_sub(1).filter(|&row| grid.is_comment(row))?;
            Some(row).filter(|&row| names(grid, row).len() == self.width && !names(grid, row).into_iter().any(is_value))
        })?;
        if !grid.is_comment(row) {
            note(format!(
                "line {} is taken for the column names, though it holds numbers; if it is data, pass --header 0",
                grid.line(row)
            ));
        }
        Some(row)
    }
}

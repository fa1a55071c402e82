//! A table's named columns, and the numbers in them.

use super::grid::Grid;
use super::number::{self, Decimal, Long};
use super::options::Options;
use super::{commas, date, dialect, heading, holes, instrument, trim, workbook};
use crate::read::array::{Array, Depth, checked_count};
use crate::read::text;
use crate::report::{Names, Remarks, Result, data, note, quote, usage, warn};

pub struct Table {
    grid: Grid,
    /// The grid's first row of data.
    first: usize,
    pub names: Vec<String>,
    numeric: Vec<bool>,
    pub(super) decimal: Decimal,
    /// The columns of times that an instrument gave to the columns after them.
    pub time_columns: Vec<usize>,
    /// Describes a line above the data that seems to state the time between samples.
    pub stated_step: Option<String>,
}

impl Table {
    pub(in crate::read) fn read(bytes: Vec<u8>, options: &Options) -> Result<Self> {
        if options.sheet.is_some() {
            return Err(usage("--sheet applies only to a workbook, and this is text"));
        }
        Self::parse(text::decode(bytes, options.encoding.as_deref())?, None, options)
    }

    pub(in crate::read) fn read_workbook(bytes: Vec<u8>, options: &Options) -> Result<Self> {
        Self::parse(
            crate::report::guarded("workbook", || workbook::text(bytes, options.sheet.as_deref()))?,
            Some(b'\t'),
            options,
        )
    }

    fn parse(mut text: String, mut delimiter: Option<u8>, options: &Options) -> Result<Self> {
        if let Some(lines) = options.last_line {
            text.truncate(text.split_inclusive('\n').take(lines).map(str::len).sum());
        }
        // Flags that place the heading take the file as it stands.
        let by_hand = options.header.or(options.first_line).is_some();
        let mut rewritten = if by_hand { None } else { instrument::labview(&text)? };
        if delimiter.is_none()
            && let Some(with_tabs) = commas::with_tabs(&text, options)
        {
            (text, delimiter) = (with_tabs, Some(b'\t'));
        }
        let mut delimiter =
            delimiter.or(rewritten.as_ref().map(|_| b'\t')).map_or_else(|| dialect::delimiter(&text, options), Ok)?;
        if rewritten.is_none() && !by_hand {
            rewritten = instrument::oscilloscope(&text, delimiter)?;
        }
        let (mut time_columns, mut decimal) = (Vec::new(), options.decimal);
        if let Some(rewritten) = rewritten {
            (text, time_columns, delimiter, decimal) =
                (rewritten.text, rewritten.time_columns, b'\t', Some(Decimal::Point));
        }
        if options.is_matrix {
            text = holes::fill(text, delimiter);
        }
        let mut grid = Grid::parse(&text, delimiter, usize::MAX)?;
        trim::cut_line(&mut grid, &text, delimiter);
        drop(text);
        let stated_step = instrument::stated_step(&grid);
        trim::preamble(&mut grid, delimiter, options);
        let (first, names) = heading::find(&grid, delimiter, options)?;
        let stated_step = stated_step.filter(|(line, _)| *line < grid.line(first)).map(|(_, description)| description);
        grid.drop_comments(first);
        grid.check_widths(first, names.len(), delimiter)?;
        let numeric = (0..names.len()).map(|column| grid.mostly(first, column, number::is_number)).collect();
        let mut table = Self { grid, first, names, numeric, decimal: Decimal::Point, time_columns, stated_step };
        table.decimal = decimal.map_or_else(|| table.detect_decimal(delimiter), Ok)?;
        Ok(table)
    }

    pub fn rows(&self) -> usize {
        self.grid.rows() - self.first
    }

    pub fn cell(&self, row: usize, column: usize) -> &str {
        self.grid.cell(self.first + row, column)
    }

    pub fn line(&self, row: usize) -> usize {
        self.grid.line(self.first + row)
    }

    /// Names a cell and its place.
    pub fn describe(&self, row: usize, column: usize) -> String {
        format!("line {}: {} in column {}", self.line(row), quote(self.cell(row, column)), quote(&self.names[column]))
    }

    pub fn is_numeric(&self, column: usize) -> bool {
        self.numeric[column]
    }

    pub fn holds_dates(&self, column: usize) -> bool {
        !self.numeric[column] && self.grid.mostly(self.first, column, date::looks_like)
    }

    /// A column by its name, by that name in any case, or by its number from 1.
    pub fn find(&self, wanted: &str) -> Result<usize> {
        let matching = |same: &dyn Fn(&str) -> bool| {
            (0..self.names.len()).filter(|&column| same(&self.names[column])).collect::<Vec<_>>()
        };
        let mut found = matching(&|name| name == wanted.trim());
        if found.is_empty() {
            found = matching(&|name| name.to_lowercase() == wanted.trim().to_lowercase());
        }
        match (&found[..], wanted.parse::<usize>()) {
            (&[column], _) => Ok(column),
            ([], Ok(number)) if (1..=self.names.len()).contains(&number) => Ok(number - 1),
            ([], _) => {
                let names: Vec<_> = self.names.iter().take(20).map(|name| quote(name)).collect();
                Err(data(format!(
                    "there is no column {}; the columns are {} (--header LINE picks the names' line)",
                    quote(wanted),
                    names.join(", ")
                )))
            }
            _ => Err(usage(format!("several columns are named {}; give one's number, counted from 1", quote(wanted)))),
        }
    }

    pub(super) fn value(&self, row: usize, column: usize) -> Option<f64> {
        let cell = self.cell(row, column);
        if number::is_missing(cell) { Some(f64::NAN) } else { number::plain(cell, self.decimal)?.parse().ok() }
    }

    /// A column's values, with NaN for the missing ones.
    pub fn numbers(&self, column: usize) -> Result<Vec<f64>> {
        let refuse = |row: usize| {
            let hint = if row + 1 == self.rows() {
                format!("; if it is a footer, pass --last-line {}", self.line(row) - 1)
            } else {
                "; correct it, empty it, or check --decimal".to_owned()
            };
            data(format!("{} is not a number{hint}", self.describe(row, column)))
        };
        (0..self.rows()).map(|row| self.value(row, column).ok_or_else(|| refuse(row))).collect()
    }

    /// Where a column has more digits than a float, takes its first whole part off its `values`, as
    /// [`numbers`](Self::numbers) gave them, and returns that. Those that are NaN stay so.
    pub fn keep_last_digits(&self, column: usize, values: &mut [f64]) -> f64 {
        const EXACT: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;
        let long = |row: usize| number::plain(self.cell(row, column), self.decimal).and_then(|text| Long::parse(&text));
        let known = |values: &[f64]| (0..values.len()).filter(|&row| values[row].is_finite()).collect::<Vec<_>>();
        let is_long = |row: usize| {
            values[row].abs() >= 1e6
                && self.cell(row, column).len() > 15
                && long(row).is_some_and(|long| long.whole != 0)
        };
        if !(0..values.len()).any(is_long) {
            return 0.0;
        }
        let rows = known(values);
        let origin =
            Long { whole: rows.first().and_then(|&row| long(row)).map_or(0, |first| first.whole), fraction: 0.0 };
        rows.iter().for_each(|&row| values[row] = long(row).map_or(values[row], |value| value.since(origin)));
        if let Some(&row) =
            rows.iter().find(|&&row| values[row].abs() > EXACT && long(row).is_some_and(|long| long.whole != 0))
        {
            warn(format!(
                "{} is over 2^53 from the first value, so its last digits are rounded",
                self.describe(row, column)
            ));
        }
        origin.whole as f64
    }

    /// Text in a column of numbers or dates suggests a row that is not data, even if that column is unused.
    pub fn warn_of_stray_text(&self, column: usize) {
        let dates = self.holds_dates(column);
        let is_stray =
            |&row: &usize| self.value(row, column).is_none() && !(dates && date::looks_like(self.cell(row, column)));
        if let Some(row) = (0..self.rows()).filter(|_| self.numeric[column] || dates).find(is_stray) {
            warn(format!(
                "{} is unlike the rest, but its row is used; --last-line drops a footer",
                self.describe(row, column)
            ));
        }
    }

    /// Appends a cell as plain CSV would have it. Numbers keep all their digits.
    pub fn write_plain(&self, row: usize, column: usize, out: &mut String) {
        let cell = self.cell(row, column);
        match number::plain(cell, self.decimal).filter(|_| self.numeric[column]) {
            Some(plain) => out.push_str(&plain),
            None => out.push_str(cell),
        }
    }

    pub(in crate::read) fn to_array(&self) -> Result<Array> {
        checked_count(&[self.names.len(), self.rows()])?;
        let mut columns: Vec<Vec<f64>> =
            (0..self.names.len()).map(|column| self.numbers(column)).collect::<Result<_>>()?;
        if columns.iter().flatten().any(|value| value.abs() > 2_f64.powi(53) && value.abs() < 2_f64.powi(64)) {
            warn("integers beyond 2^53 are rounded; subtract an offset first to keep their last digits");
        }
        let has_corner = self.first > 0 && self.grid.cell(self.first - 1, 0).is_empty() && columns.len() > 1;
        if has_corner && columns[0].iter().zip(0..).all(|(&value, row)| value == f64::from(row)) {
            note("the unnamed first column counts the rows, and is left out of the matrix");
            columns.remove(0);
        }
        let skipped = self.names.len() - columns.len();
        let place = |noun: &str, index: usize| match noun {
            "row" => format!("line {}", self.line(index)),
            _ => format!("column {}", quote(&self.names[index + skipped])),
        };
        let doubt = maxpol::doubt::of_matrix([self.rows(), columns.len()], &|[row, column]| columns[column][row]);
        Remarks::default().doubt(doubt, Names { place: Some(&place), ..Names::default() });
        Ok(Array::new(&[columns.len(), self.rows()], Depth::Other, columns.into_iter().flatten())?.transposed())
    }

    /// Goes by the cells that only one mark can explain.
    fn detect_decimal(&self, delimiter: u8) -> Result<Decimal> {
        let (mut point, mut comma, mut either, mut dotted) = (None, None, None, None);
        let columns: Vec<usize> = (0..self.names.len()).filter(|&column| self.numeric[column]).collect();
        for (row, &column) in (0..self.rows()).flat_map(|row| columns.iter().map(move |column| (row, column))) {
            let cell = self.cell(row, column);
            if cell.contains(',') || (point.is_none() && cell.contains('.')) {
                let evidence = match [Decimal::Point, Decimal::Comma].map(|mark| number::plain(cell, mark).is_some()) {
                    [true, false] => &mut point,
                    [false, true] => &mut comma,
                    [true, true] if cell.contains(',') => &mut either,
                    [true, true] => &mut dotted,
                    _ => continue,
                };
                evidence.get_or_insert((row, column));
            }
        }
        let describe = |(row, column)| self.describe(row, column);
        // Semicolons suggest a country where 1.000 is a thousand, and bare integers beside it agree.
        if let (None, None, None, Some((row, column)), b';') = (point, comma, either, dotted, delimiter) {
            let cell = describe((row, column));
            if (0..self.rows())
                .any(|row| self.cell(row, column).parse::<i64>().is_ok_and(|whole| whole.unsigned_abs() >= 100))
            {
                return Err(data(format!(
                    "{cell} has either a decimal point or a thousands separator; pass --decimal point or --decimal comma"
                )));
            }
            note(format!("{cell} is read with a decimal point; if that groups thousands, pass --decimal comma"));
        }
        match (point, comma, either) {
            (Some(point), Some(comma), _) => Err(data(format!(
                "{} has a decimal point, but {} has a decimal comma; make them agree",
                describe(point),
                describe(comma)
            ))),
            (None, None, Some(cell)) if delimiter != b';' => Err(data(format!(
                "{} has either a decimal comma or a thousands separator; pass --decimal comma or --decimal point",
                describe(cell)
            ))),
            (Some(_), None, Some(cell)) => {
                note(format!("{} is read with a thousands separator", describe(cell)));
                Ok(Decimal::Point)
            }
            (_, None, None) => Ok(Decimal::Point),
            _ => {
                note("the numbers are read with decimal commas");
                Ok(Decimal::Comma)
            }
        }
    }
}

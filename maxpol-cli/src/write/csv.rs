//! Plain CSV: commas, decimal points, UTF-8 and one header row.

use std::fmt::Write as _;
use std::io::{self, Write};

use maxpol::Float;

use super::output::{Output, stdout};
use crate::report::Result;

/// The shortest text that reads back as the same number.
pub fn number<T: Float>(value: T, cell: &mut String) {
    // Adding zero turns a negative zero into a plain one.
    let _ = write!(cell, "{:?}", value + T::default());
}

/// Writes to `output`, or to standard output. `fill(row, column, cell)` appends a cell's text.
pub fn table(
    output: Option<&Output>,
    header: &[String],
    rows: usize,
    fill: impl Fn(usize, usize, &mut String),
) -> Result<()> {
    let write = |out: &mut dyn Write| {
        let (mut writer, mut cell) = (csv::Writer::from_writer(out), String::new());
        for row in [None].into_iter().chain((0..rows).map(Some)) {
            for (column, name) in header.iter().enumerate() {
                cell.clear();
                match row {
                    Some(row) => fill(row, column, &mut cell),
                    None => cell.push_str(name),
                }
                // A spreadsheet would run such text as a formula; the apostrophe keeps it text.
                if cell.starts_with(['=', '+', '-', '@', '\t', '\r']) && cell.len() > 1 && cell.parse::<f64>().is_err()
                {
                    cell.insert(0, '\'');
                }
                writer.write_field(&cell).map_err(unwrap_io)?;
            }
            writer.write_record(None::<&[u8]>).map_err(unwrap_io)?;
        }
        writer.flush()
    };
    match output {
        Some(output) => output.write(|out| write(out)),
        None => stdout(write),
    }
}

/// Keeps the kind of an I/O error, by which a closed pipe is known.
fn unwrap_io(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}

//! Which character separates a table's cells.

use super::grid::{Grid, NO_DELIMITER, SAMPLE, SPACES, is_value};
use super::number::{self, Decimal};
use super::options::{Options, parse_delimiter};
use crate::report::{Result, data, quote};

/// In order of preference, when two explain a table equally well.
const CANDIDATES: [u8; 5] = [b'\t', b';', b',', b'|', SPACES];

/// The lines at the end of a file that weigh most, and how many of them could be a footer.
const TAIL: usize = 30;
const FOOTER: usize = 3;

pub fn delimiter(text: &str, options: &Options) -> Result<u8> {
    let declared =
        text.lines().next().and_then(|line| parse_delimiter(line.trim_matches('"').strip_prefix("sep=")?).ok());
    if let Some(delimiter) = options.delimiter.or(declared) {
        return Ok(delimiter);
    }
    let (mut best, mut best_end) = ((0, NO_DELIMITER), Grid::default());
    let tail = &text[text.trim_end().rmatch_indices('\n').nth(TAIL).map_or(0, |(at, _)| at + 1)..];
    for candidate in CANDIDATES {
        // An unclosed quote is reported once the delimiter is known.
        let sample = |text: &str| Grid::parse(text, candidate, 4 * SAMPLE);
        let sample = |text: &str| sample(text).or_else(|_| sample(&text.replace('"', "")));
        // A preamble can outweigh the data, so what explains an unbroken run at the end of the file counts for more.
        let end = sample(tail)?;
        let rows = (0..end.rows()).filter(|&row| !end.is_comment(row));
        let is_explained: Vec<bool> = rows.map(|row| end.is_split(row) && end.cells(row).any(is_value)).collect();
        let run = is_explained.split(|&is_explained| !is_explained).map(<[bool]>::len).max().unwrap_or(0);
        let score = (score(&sample(text)?) + score(&end)) * (1 + run.saturating_sub(FOOTER).pow(3));
        if score > best.0 && !(candidate == SPACES && splits_as_well(&best_end, best.1, &end)) {
            (best, best_end) = ((score, candidate), end);
        }
    }
    match best.1 {
        b',' | SPACES => one_column(text, best.1, options),
        other => Ok(other),
    }
}

/// Whether the same lines, split by some `marks`, give as many values and no more words than by `spaces`. Spaces then
/// only pad those marks, or split the names. No value holds a tab, so for that `mark` the words alone decide.
fn splits_as_well(marks: &Grid, mark: u8, spaces: &Grid) -> bool {
    let is_data =
        |grid: &Grid, row: usize| !grid.is_comment(row) && grid.is_split(row) && grid.cells(row).any(is_value);
    let lines =
        |grid: &Grid| (0..grid.rows()).filter(|&row| is_data(grid, row)).map(|row| grid.line(row)).collect::<Vec<_>>();
    let shared = lines(marks);
    let [own, other] = [marks, spaces].map(|grid| {
        let cells = (0..grid.rows()).filter(|&row| shared.contains(&grid.line(row))).flat_map(|row| grid.cells(row));
        let (values, words): (Vec<&str>, Vec<&str>) =
            cells.filter(|cell| !number::is_missing(cell)).partition(|cell| is_value(cell));
        [values.len(), words.len()]
    });
    2 * shared.len() > lines(spaces).len() && (own[0] >= other[0] || mark == b'\t') && own[1] <= other[1]
}

/// The characters that fall into numbers and dates, in rows that the candidate splits. A line of
/// names above them that splits alike is strong evidence.
fn score(grid: &Grid) -> usize {
    let rows = || (0..grid.rows()).filter(|&row| !grid.is_comment(row) && grid.cells(row).any(is_value));
    let split = || rows().filter(|&row| grid.is_split(row));
    let Some(last) = split().next_back() else { return 0 };
    let characters: usize =
        split().flat_map(|row| grid.cells(row)).filter(|cell| is_value(cell)).map(|cell| cell.len() + 1).sum();
    let has_names = |row: usize| {
        !grid.is_comment(row) && grid.width(row) >= grid.width(last).max(2) && !grid.cells(row).any(is_value)
    };
    match (0..last).any(has_names) {
        true => 4 * characters,
        // A title can split by chance above a single column.
        false if 2 * split().count() < rows().count() => 0,
        false => characters,
    }
}

/// `1,5` and `2020-01-01 12:00` split, but may each be one value.
fn one_column(text: &str, delimiter: u8, options: &Options) -> Result<u8> {
    let Ok(whole) = Grid::parse(text, NO_DELIMITER, 4 * SAMPLE) else { return Ok(delimiter) };
    let single = |row: &usize| is_value(whole.cell(*row, 0)) || number::is_missing(whole.cell(*row, 0));
    let parts = |row: usize| whole.cell(row, 0).split(char::from(delimiter));
    let splits = |row: usize| parts(row).nth(1).is_some();
    let rows: Vec<usize> = (0..whole.rows()).filter(|&row| !whole.is_comment(row)).collect();
    let (above, data_rows) = rows.split_at(rows.iter().position(single).unwrap_or(rows.len()));
    let names = above.len();
    let only_split = rows.iter().filter(|row| !single(row) && parts(**row).any(is_value)).count();
    if 2 * only_split > data_rows.len() || data_rows.is_empty() {
        return Ok(delimiter);
    }
    let header_splits = above.last().is_some_and(|&row| splits(row));
    let Some(&example) = data_rows.iter().find(|&&row| splits(row)) else {
        return Ok(if header_splits && delimiter == b',' { delimiter } else { NO_DELIMITER });
    };
    if header_splits || !data_rows.iter().all(single) || delimiter == SPACES {
        return Ok(delimiter);
    }
    match options.decimal {
        Some(Decimal::Comma) => Ok(NO_DELIMITER),
        // One name above the numbers says that they are one column.
        None if names > 0 => Ok(NO_DELIMITER),
        None if data_rows.iter().any(|&row| !splits(row)) => Err(data(format!(
            "line {}: {} is either one number or two; pass --decimal comma or --delimiter comma",
            whole.line(example),
            quote(whole.cell(example, 0))
        ))),
        _ => {
            crate::report::note(
                "each line is read as two whole numbers; for one with a decimal comma, pass --decimal comma",
            );
            Ok(delimiter)
        }
    }
}

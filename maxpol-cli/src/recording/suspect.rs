//! Warnings about columns that can be read in a second way, which only the user can settle.

use std::collections::HashSet;

use crate::read::table::{Table, Times};
use crate::report::{quote, warn};

/// The lower-case words of a column's name.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for (letter, before) in name.chars().zip(" ".chars().chain(name.chars())) {
        spaced.extend(
            (letter.is_uppercase() && before.is_lowercase()).then_some(' ').into_iter().chain(letter.to_lowercase()),
        );
    }
    spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

fn flag_value(name: &str) -> String {
    if name.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c)) { name.to_owned() } else { format!("'{name}'") }
}

/// No `--time` was given.
pub fn unnamed_times(table: &Table, chosen: &[usize], has_spacing: bool) {
    const WORDS: [&str; 14] = [
        "time",
        "date",
        "timestamp",
        "datetime",
        "elapsed",
        "epoch",
        "seconds",
        "secs",
        "millis",
        "micros",
        "year",
        "zeit",
        "temps",
        "tiempo",
    ];
    let is_named_so = |column: usize| {
        let (name, words) = (&table.names[column], words(&table.names[column]));
        // A capital T with a unit is a temperature.
        let is_t = words.first().is_some_and(|word| word == "t") && (name.starts_with('t') || name == "T");
        is_t || words.iter().any(|word| WORDS.contains(&word.as_str()))
    };
    let mut columns = (0..table.names.len())
        .filter(|&column| table.holds_dates(column) || (table.is_numeric(column) && is_named_so(column)));
    if let Some(column) = columns.find(|column| !has_spacing || chosen.contains(column)) {
        let (name, flag) = (quote(&table.names[column]), flag_value(&table.names[column]));
        warn(match chosen.contains(&column) {
            true => {
                format!("column {name} is differentiated like the others; if it holds the times, pass --time {flag}")
            }
            false => format!("the results are per row; if column {name} holds the times, pass --time {flag}"),
        });
    } else if let Some(line) = table.stated_step.as_ref().filter(|_| !has_spacing) {
        warn(format!(
            "the results are per row, but {line} seems to state the time between rows; pass that as --spacing"
        ));
    }
}

/// The times only count the rows, and the heading has the real step.
pub fn index_for_times(table: &Table, times: &Times) {
    let counts = || times.elapsed.iter().enumerate().all(|(row, &time)| time == row as f64);
    if let Some(line) = table.stated_step.as_ref().filter(|_| times.unit_name().is_none() && counts()) {
        warn(format!(
            "the times only count the rows, but {line} seems to state their step; pass that as --spacing in place of --time"
        ));
    }
}

/// No `--group` was given. A column of a few labels may name several series.
pub fn unnamed_groups(table: &Table, time: &[usize], signals: &[usize]) {
    const WORDS: [&str; 16] = [
        "id", "run", "trial", "cycle", "series", "group", "site", "station", "sensor", "channel", "device", "subject",
        "track", "particle", "well", "sweep",
    ];
    let is_label = |column: usize| match table.is_numeric(column) {
        true => words(&table.names[column]).iter().any(|word| WORDS.contains(&word.as_str())),
        false => !table.holds_dates(column),
    };
    // A series has at least three rows, and an empty cell makes the column a remark.
    let count = |column: usize| {
        let mut labels = HashSet::new();
        let is_few = (0..table.rows()).map(|row| table.cell(row, column)).all(|cell| {
            labels.insert(cell);
            !cell.is_empty()
                && 3 * labels.len() <= table.rows()
                && !(table.is_numeric(column) && cell.contains(['.', ',']))
        });
        (is_few && labels.len() > 1).then_some((column, labels.len()))
    };
    let signals: HashSet<usize> = signals.iter().copied().collect();
    let mut labels = (0..table.names.len())
        .filter(|column| !time.contains(column) && !signals.contains(column) && is_label(*column));
    if let Some((column, count)) = labels.find_map(count) {
        let (name, flag) = (quote(&table.names[column]), flag_value(&table.names[column]));
        warn(format!(
            "the rows are taken as one series; if the {count} values of column {name} name separate ones, pass --group {flag}"
        ));
    }
}

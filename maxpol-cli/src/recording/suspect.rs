//! Warnings about data that can be read in a second way, which only the user can settle.

use std::collections::HashSet;
use std::f64::consts::TAU;

use crate::read::table::{Table, Times};
use crate::report::{Remarks, quote, short, warn};

/// The steps from which a signal's usual one is judged.
const SAMPLE: usize = 2000;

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

/// Looks for codes that stand for missing values, and for angles or counters that wrap.
pub fn values(values: &[f64], is_unwrapped: bool, remarks: &mut Remarks, describe: impl Fn(usize) -> String) {
    if let Some(index) = code(values) {
        let flag = if values[index].abs() < 1e15 { values[index].to_string() } else { format!("{:e}", values[index]) };
        remarks.warn(
            "codes",
            format!("{} is used as a value; if {flag} means \"missing\", pass --missing {flag}", describe(index)),
        );
    } else if let Some((index, period)) = wrap(values).filter(|_| !is_unwrapped) {
        let flag = if period == TAU { "2pi".to_owned() } else { period.to_string() };
        let jump = short(period);
        remarks.warn(
            "wraps",
            format!("{} jumps by nearly {jump}; if the values wrap, pass --unwrap {flag}", describe(index)),
        );
    }
}

/// Each known value after the first: its index, that of the known one before, and the step from that.
fn steps(values: &[f64]) -> impl Iterator<Item = (usize, usize, f64)> {
    let known = || (0..values.len()).filter(|&index| values[index].is_finite());
    known().skip(1).zip(known()).map(|(index, before)| (index, before, (values[index] - values[before]).abs()))
}

/// The size that nine in ten of a sample of the steps stay within, of those that `size` accepts.
fn usual_step(values: &[f64], size: impl Fn(f64, f64) -> Option<f64>) -> f64 {
    let pairs = values.windows(2).step_by(values.len() / SAMPLE + 1);
    let mut sizes: Vec<f64> = pairs.filter_map(|pair| size(pair[0], pair[1])).filter(|size| size.is_finite()).collect();
    sizes.sort_unstable_by(f64::total_cmp);
    sizes.get(sizes.len() * 9 / 10).copied().unwrap_or(0.0)
}

/// Whether loggers and archives use this value for "missing".
pub fn is_code(value: f64) -> bool {
    const OTHERS: [f64; 12] = [
        -999.25,
        -6999.0,
        -7777.0,
        -8888.0,
        -888.0,
        -127.0,
        -32768.0,
        -32767.0,
        32767.0,
        65535.0,
        -2_147_483_648.0,
        2_147_483_647.0,
    ];
    if value.abs() < 9.0 {
        return false;
    }
    let digits = || format!("{:e}", value.abs() as f32);
    let is_nines = || {
        digits()
            .split('e')
            .next()
            .is_some_and(|digits| digits.len() > 2 && digits.bytes().all(|byte| b"9.".contains(&byte)))
    };
    OTHERS.contains(&value) || value.abs() >= 9.9e19 || is_nines() || [1e8, 1e9, 1e10].contains(&(value.abs() + 1.0))
}

fn code(values: &[f64]) -> Option<usize> {
    let usual = usual_step(values, |a, b| (!is_code(a) && !is_code(b)).then(|| (a - b).abs()));
    let size = |index: usize| values[index].abs();
    // Among numbers that are all huge, none is a code.
    let stands_out = |index: usize, other: usize| {
        is_code(values[index]) && (size(index) < 9.9e19 || size(index) > 1e6 * size(other))
    };
    let mut jumps = steps(values)
        .filter(|&(index, before, step)| step > 5.0 * usual && step > 0.25 * size(index).max(size(before)));
    jumps.find_map(|(index, before, _)| {
        [(index, before), (before, index)].into_iter().find(|&(a, b)| stands_out(a, b)).map(|pair| pair.0)
    })
}

fn wrap(values: &[f64]) -> Option<(usize, f64)> {
    let known = || values.iter().copied().filter(|value| value.is_finite());
    let (low, high) = known().fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
    // A square wave has nothing between its levels.
    known().find(|&value| low < value && value < high)?;
    let counters = [8, 10, 12, 14, 16, 24, 32, 64].map(|bits| f64::from(bits).exp2());
    let counters = counters.into_iter().filter(|_| known().all(|value| value.fract() == 0.0));
    let holds = |&period: &f64| {
        [0.0, period / 2.0].iter().any(|shift| low + shift >= -1e-3 * period && high + shift <= 1.001 * period)
    };
    let mut periods =
        [TAU, 360.0].into_iter().filter(holds).chain(counters.filter(holds)).filter(|period| high - low > period / 2.0);
    periods.find_map(|period| {
        let usual = usual_step(values, |a, b| Some((a - b).abs().min(period - (a - b).abs())));
        let is_wrap = |&(.., step): &(usize, usize, f64)| {
            step > period / 2.0 && period - step <= (2.0 * usual).max(0.01 * period)
        };
        steps(values).find(is_wrap).filter(|_| usual < 0.35 * period).map(|(index, ..)| (index, period))
    })
}

//! Numbers as spreadsheets and instruments spell them.

use std::borrow::Cow;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Decimal {
    #[value(alias = ".")]
    Point,
    #[value(alias = ",")]
    Comma,
}

pub fn is_missing(cell: &str) -> bool {
    const WORDS: [&str; 13] =
        ["", "nan", "-nan", "na", "n/a", "#n/a", "<na>", "null", "none", "-", "--", "\u{2013}", "\u{2014}"];
    !cell.ends_with(|c: char| c.is_ascii_digit()) && WORDS.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

pub fn is_number(cell: &str) -> bool {
    plain(cell, Decimal::Point).or_else(|| plain(cell, Decimal::Comma)).is_some()
}

/// The cell as `f64::from_str` reads it, or `None` if it is not a number with this decimal mark.
pub fn plain(cell: &str, decimal: Decimal) -> Option<Cow<'_, str>> {
    let (mark, other) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    if !cell.contains(other) && cell.parse::<f64>().is_ok_and(|value| !value.is_nan()) {
        return Some(cell.trim_start_matches('+').into());
    }
    // Fortran writes its exponent with a D, and typeset text has its own minus sign.
    let cell = cell.replace('\u{2212}', "-").replace(['D', 'd'], "e");
    let digits = cell.trim_start_matches(['+', '-']);
    let (whole, rest) = digits.split_at(digits.find([mark, 'e', 'E']).unwrap_or(digits.len()));
    let groups: Vec<&str> = whole.split([other, ' ', '\'', '\u{2019}', '\u{a0}', '\u{202f}', '\u{2009}']).collect();
    let grouped = (1..=3).contains(&groups[0].len())
        && !whole.starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    let sign = cell[..cell.len() - digits.len()].trim_start_matches('+');
    let text = format!("{sign}{}{}", groups.concat(), rest.replacen(mark, ".", 1));
    let valid = (groups.len() == 1 || grouped)
        && !rest.contains(other)
        && text.parse::<f64>().is_ok_and(|value| !value.is_nan());
    valid.then_some(text.into())
}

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
    const WORDS: [&str; 14] =
        ["", "nan", "-nan", "na", "n/a", "#n/a", "<na>", "null", "none", ".", "-", "--", "\u{2013}", "\u{2014}"];
    // Fortran fills a field with stars, and so do the climate records that it wrote.
    let is_stars = || cell.bytes().all(|byte| byte == b'*');
    !cell.ends_with(|c: char| c.is_ascii_digit())
        && (is_stars() || WORDS.iter().any(|word| word.eq_ignore_ascii_case(cell)))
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

/// A whole number and a fraction, which together keep the last digits of a large count or time stamp.
#[derive(Clone, Copy)]
pub struct Long {
    pub whole: i128,
    pub fraction: f64,
}

impl Long {
    /// Reads the text that [`plain`] gives. A small number is all fraction.
    pub fn parse(text: &str) -> Option<Self> {
        const LARGE: std::ops::Range<u128> = 1_000_000..1 << 100;
        let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
        if let (Ok(whole), false) = (whole.parse::<i128>(), fraction.contains(['e', 'E']))
            && LARGE.contains(&whole.unsigned_abs())
        {
            let fraction: f64 =
                if fraction.is_empty() { 0.0 } else { text[text.len() - fraction.len() - 1..].parse().ok()? };
            return Some(Self { whole, fraction: fraction * whole.signum() as f64 });
        }
        text.parse().ok().filter(|value: &f64| value.is_finite()).map(|fraction| Self { whole: 0, fraction })
    }

    pub fn since(self, origin: Self) -> f64 {
        let wholes = self.whole - origin.whole;
        // The conversion from 64 bits is one instruction.
        i64::try_from(wholes).map_or_else(|_| wholes as f64, |wholes| wholes as f64) + (self.fraction - origin.fraction)
    }
}

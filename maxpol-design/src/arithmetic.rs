//! Arithmetic on literals, such as `10_000 / 32`. It is exact, so `1 / 2` is a half.

use std::f64::consts::{PI, TAU};

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Pow, Signed, ToPrimitive, Zero};

use crate::round::nearest;

/// Longer text, or a larger exponent, is no sensible value of any key, and could take long to evaluate.
const MAX_LEN: usize = 200;
const MAX_EXPONENT: i32 = 400;

/// The value of numbers joined by `+ - * /` and parentheses. Gives `None` for other text, and for a division by zero.
pub(crate) fn evaluate(text: &str) -> Option<BigRational> {
    evaluate_with(text, |quotient| quotient)
}

/// What becomes of each quotient.
type Division = fn(BigRational) -> BigRational;

fn evaluate_with(text: &str, division: Division) -> Option<BigRational> {
    let mut rest = Some(text).filter(|text| text.len() <= MAX_LEN)?;
    sum(&mut rest, division).filter(|_| rest.trim().is_empty())
}

/// The value of a constant that a macro can read.
#[derive(Clone)]
pub struct Constant(BigRational);

impl Constant {
    /// Of an integer type, whose divisions truncate.
    pub fn integer(text: &str) -> Option<Self> {
        evaluate_with(text, |quotient| quotient.trunc()).map(Self)
    }

    /// Of a float type.
    pub fn float(text: &str) -> Option<Self> {
        evaluate(text).map(Self)
    }

    /// As an operand in the text of a key.
    pub fn text(&self) -> String {
        if self.0.is_integer() && !self.0.is_negative() { self.0.to_string() } else { format!("({})", self.0) }
    }

    /// The nearest float.
    pub fn value(&self) -> f64 {
        nearest(self.0.numer(), self.0.denom())
    }
}

/// The value, if it is a whole number that `T` holds.
pub(crate) fn whole<T: TryFrom<i128>>(text: &str) -> Option<T> {
    evaluate(text).filter(BigRational::is_integer)?.numer().to_i128()?.try_into().ok()
}

/// The nearest float.
pub(crate) fn real(text: &str) -> Option<f64> {
    evaluate(text).map(|value| nearest(value.numer(), value.denom()))
}

/// Takes one of `symbols` off the front of `rest`.
fn symbol(rest: &mut &str, symbols: &str) -> Option<char> {
    let found = rest.trim_start().chars().next().filter(|&first| symbols.contains(first))?;
    *rest = &rest.trim_start()[1..];
    Some(found)
}

fn sum(rest: &mut &str, division: Division) -> Option<BigRational> {
    let mut value = product(rest, division)?;
    while let Some(operator) = symbol(rest, "+-") {
        value = if operator == '+' { value + product(rest, division)? } else { value - product(rest, division)? };
    }
    Some(value)
}

fn product(rest: &mut &str, division: Division) -> Option<BigRational> {
    let mut value = factor(rest, division)?;
    while let Some(operator) = symbol(rest, "*/") {
        let other = factor(rest, division).filter(|other| operator == '*' || !other.is_zero())?;
        value = if operator == '*' { value * other } else { division(value / other) };
    }
    Some(value)
}

fn factor(rest: &mut &str, division: Division) -> Option<BigRational> {
    match symbol(rest, "-(") {
        Some('-') => Some(-factor(rest, division)?),
        Some(_) => sum(rest, division).filter(|_| symbol(rest, ")").is_some()),
        None => circle(rest).or_else(|| decimal(rest)),
    }
}

/// `pi`, or the path of Rust's `PI` or `TAU`, as the nearest float. A bare `TAU` could be a time constant of the user's.
fn circle(rest: &mut &str) -> Option<BigRational> {
    let text = rest.trim_start();
    let (path, after) =
        text.split_at(text.find(|c: char| !c.is_ascii_alphanumeric() && c != ':').unwrap_or(text.len()));
    let value = match path.split("::").collect::<Vec<_>>()[..] {
        ["pi"] | [.., "f32" | "f64", "consts", "PI"] => PI,
        [.., "f32" | "f64", "consts", "TAU"] => TAU,
        _ => return None,
    };
    *rest = after;
    BigRational::from_float(value)
}

/// A decimal means the fraction that it spells, not the nearest float.
fn decimal(rest: &mut &str) -> Option<BigRational> {
    let text = rest.trim_start();
    let is_part = |(at, c): &(usize, char)| {
        c.is_ascii_digit() || "._eE".contains(*c) || ("+-".contains(*c) && text[..*at].ends_with(['e', 'E']))
    };
    let (number, after) = text.split_at(text.char_indices().take_while(is_part).count());
    *rest = after;
    let number = number.replace('_', "");
    let (digits, exponent) = number.split_once(['e', 'E']).unwrap_or((&number, "0"));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let exponent = exponent.parse::<i32>().ok().filter(|exponent| exponent.unsigned_abs() <= MAX_EXPONENT as u32)?;
    let digits: BigInt = format!("{whole}{fraction}").parse().ok()?;
    Some(BigRational::from(digits) * BigRational::from(BigInt::from(10)).pow(exponent - fraction.len() as i32))
}

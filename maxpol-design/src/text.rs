//! The keys as text. The macro, the command and Python share this parser.

use std::fmt;
use std::str::FromStr;

use num_traits::ToPrimitive;

use crate::keys::EdgeDegree;
use crate::{At, Design, Edges, Error, Family, Key, Scalar, Scheme, arithmetic};

const SCHEMES: &[Scheme] = &[Scheme::Centered, Scheme::Staggered, Scheme::StaggeredForward, Scheme::StaggeredBackward];

impl Key {
    /// How a value of this key is written.
    pub(crate) fn form(self) -> &'static str {
        match self {
            Self::Order | Self::Degree => "a whole number from 0 up",
            Self::EdgeDegree => "a whole number from 0 up, or auto",
            Self::Radius => "a whole number from 1 up, or auto",
            Self::Cutoff => "a fraction of Nyquist, above 0 and at most 1",
            Self::Scheme => "centered, staggered, staggered_forward or staggered_backward",
            Self::Shift => "a 32-bit whole number of samples (`at` takes fractions)",
            Self::At => "first, last, or a coordinate such as 3, 5/2 or 2.5, with at most 18 digits",
            Self::Nodes => "a list of increasing whole numbers, such as [-3, -1, 0, 2]",
            Self::Family => "maxpol, savitzky_golay, least_noise or gaussian",
            Self::Edges => "polynomial or sbp",
            Self::Scalar => "f64, f32, q15 or q31",
            Self::Rate => "a number of samples per unit of time, above 0",
            Self::Bandwidth | Self::LagBand => "a number of cycles per unit of time, above 0 and at most half the rate",
            Self::MaxLag => "a time from 0 up, in the unit of the rate",
            Self::MaxPeak => "a multiple of the ideal gain, from 1 up",
            Self::MaxError => "a share of the ideal response, from 0.00001 to 0.5",
            Self::Reject => "a list of frequencies and ranges, such as [50, 59..61, 120..]",
            Self::Attenuation => "a number of decibels from 1 to 100",
            Self::Sigma => "a number of samples from 0.1 to 1000",
            Self::Period => "a whole number of counts from 2 to 4294967296",
            Self::OutputBits => "a whole number of bits from 0 up",
            Self::PerCount => "a number other than 0, such as 2 * pi / 4000",
        }
    }
}

/// Finds a variant by its word, with `-` accepted for `_`.
fn word<T: Copy + fmt::Display>(choices: &[T], text: &str) -> Option<T> {
    let text = text.replace('-', "_");
    choices.iter().copied().find(|choice| choice.to_string() == text)
}

impl FromStr for Key {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        word(Self::ALL, name).ok_or_else(|| Error::UnknownKey { name: name.to_owned() })
    }
}

impl At {
    fn evaluate(text: &str) -> Option<Self> {
        let value = arithmetic::evaluate(text)?;
        Some(Self::Ratio(value.numer().to_i64()?, value.denom().to_i64()?))
    }

    fn parse(text: &str) -> Option<Self> {
        if let Some((numerator, denominator)) = text.split_once('/') {
            return Some(Self::Ratio(number(numerator)?, number(denominator)?));
        }
        match text {
            "first" => Some(Self::First),
            "last" => Some(Self::Last),
            // A decimal means the fraction that it spells, not the nearest float.
            _ => {
                let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
                let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
                let fraction = fraction.replace('_', "");
                let digits: i64 = number(&format!("{whole}{fraction}"))?;
                let exponent = number::<i32>(exponent)?.checked_sub(fraction.len().try_into().ok()?)?;
                let power = 10_i64.checked_pow(exponent.unsigned_abs())?;
                Some(if exponent < 0 { Self::Ratio(digits, power) } else { Self::Ratio(digits.checked_mul(power)?, 1) })
            }
        }
    }
}

impl fmt::Display for At {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::First => f.write_str("first"),
            Self::Last => f.write_str("last"),
            Self::Ratio(numerator, 1) => write!(f, "{numerator}"),
            Self::Ratio(numerator, denominator) => write!(f, "{numerator}/{denominator}"),
        }
    }
}

fn number<T: FromStr>(text: &str) -> Option<T> {
    text.trim().replace('_', "").parse().ok()
}

fn whole<T: FromStr + TryFrom<i128>>(text: &str) -> Option<T> {
    number(text).or_else(|| arithmetic::whole(text))
}

fn real(text: &str) -> Option<f64> {
    number(text).or_else(|| arithmetic::real(text))
}

/// One frequency, `low..high`, or `low..`.
fn range(text: &str) -> Option<(f64, Option<f64>)> {
    let Some((low, high)) = text.split_once("..") else { return real(text).map(|value| (value, Some(value))) };
    // Three dots could be the start of a decimal.
    let high = Some(high.strip_prefix('=').unwrap_or(high).trim()).filter(|_| !high.starts_with('.'))?;
    Some((real(low)?, if high.is_empty() { None } else { Some(real(high)?) }))
}

fn list<T>(text: &str, item: fn(&str) -> Option<T>) -> Option<Vec<T>> {
    let items = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(text).trim();
    items.strip_suffix(',').unwrap_or(items).split(',').map(item).collect()
}

impl Design {
    /// Sets a key from text, spelt as in the `maxpol!` macro. A number may be exact arithmetic, such as `1 / 3e3`.
    ///
    /// # Errors
    /// [`Error::Invalid`] if the text is not a value of that key.
    pub fn set(self, key: Key, value: &str) -> Result<Self, Error> {
        let text = value.trim();
        match key {
            Key::Order => whole(text).map(|value| self.order(value)),
            Key::Radius if text == "auto" => Some(self.radius_auto()),
            Key::Radius => whole(text).map(|value| self.radius(value)),
            Key::Degree => whole(text).map(|value| self.degree(value)),
            Key::Cutoff => real(text).map(|value| self.cutoff(value)),
            Key::Scheme => word(SCHEMES, text).map(|value| self.scheme(value)),
            Key::Shift => whole(text).map(|value| self.shift(value)),
            Key::At => At::parse(text).or_else(|| At::evaluate(text)).map(|value| self.at(value)),
            Key::Nodes => list(text, whole).map(|value| self.nodes(value)),
            Key::EdgeDegree if text == "auto" => Some(self.edge_degree_auto()),
            Key::EdgeDegree => whole(text).map(|value| self.edge_degree(value)),
            Key::Edges => word(Edges::ALL, text).map(|value| self.edges(value)),
            Key::Family => word(Family::ALL, text).map(|value| self.family(value)),
            Key::Scalar => word(Scalar::ALL, text).map(|value| self.scalar(value)),
            Key::Rate => real(text).map(|value| self.rate(value)),
            Key::Bandwidth => real(text).map(|value| self.bandwidth(value)),
            Key::MaxLag => real(text).map(|value| self.max_lag(value)),
            Key::MaxPeak => real(text).map(|value| self.max_peak(value)),
            Key::LagBand => real(text).map(|value| self.lag_band(value)),
            Key::MaxError => real(text).map(|value| self.max_error(value)),
            Key::Attenuation => real(text).map(|value| self.attenuation(value)),
            Key::Sigma => real(text).map(|value| self.sigma(value)),
            Key::Period => whole(text).map(|value| self.period(value)),
            Key::OutputBits => whole(text).map(|value| self.output_bits(value)),
            Key::PerCount => real(text).map(|value| self.per_count(value)),
            Key::Reject => list(text, range).map(|ranges| Self { reject: Some(ranges), ..self }),
        }
        .ok_or_else(|| Error::invalid(key, text, key.form()))
    }

    /// Each key that is set, with its value as [`set`](Self::set) takes it.
    pub fn keys(&self) -> impl Iterator<Item = (Key, String)> {
        let keys = Key::ALL.iter().filter(|&&key| key != Key::Scalar).chain([&Key::Scalar]);
        keys.filter_map(|&key| Some((key, self.text(key)?)))
    }

    /// The value of `key` as text, if it is set.
    pub(crate) fn text(&self, key: Key) -> Option<String> {
        match key {
            Key::Order => self.order.map(|value| value.to_string()),
            Key::Radius => {
                self.radius.map(|value| value.to_string()).or(self.has_auto_radius.then(|| "auto".to_owned()))
            }
            Key::Degree => self.degree.map(|value| value.to_string()),
            Key::Cutoff => self.cutoff.map(|value| value.to_string()),
            Key::Scheme => self.scheme.map(|value| value.to_string()),
            Key::Shift => self.shift.map(|value| value.to_string()),
            Key::At => self.at.map(|value| value.to_string()),
            Key::Nodes => self.nodes.as_ref().map(|value| format!("{value:?}")),
            Key::EdgeDegree => self.edge_degree.map(|value| match value {
                EdgeDegree::Given(degree) => degree.to_string(),
                EdgeDegree::Auto => "auto".to_owned(),
            }),
            Key::Edges => self.edges.map(|value| value.to_string()),
            Key::Family => self.family.map(|value| value.to_string()),
            Key::Scalar => self.scalar.map(|value| value.to_string()),
            Key::Rate => self.rate.map(|value| value.to_string()),
            Key::Bandwidth => self.bandwidth.map(|value| value.to_string()),
            Key::MaxLag => self.max_lag.map(|value| value.to_string()),
            Key::MaxPeak => self.max_peak.map(|value| value.to_string()),
            Key::LagBand => self.lag_band.map(|value| value.to_string()),
            Key::MaxError => self.max_error.map(|value| value.to_string()),
            Key::Attenuation => self.attenuation.map(|value| value.to_string()),
            Key::Sigma => self.sigma.map(|value| value.to_string()),
            Key::Period => self.period.map(|value| value.to_string()),
            Key::OutputBits => self.output_bits.map(|value| value.to_string()),
            Key::PerCount => self.per_count.map(|value| value.to_string()),
            Key::Reject => self.reject.as_ref().map(|ranges| {
                let range = |&(low, high): &(f64, Option<f64>)| match high {
                    Some(high) if high == low => low.to_string(),
                    Some(high) => format!("{low}..{high}"),
                    None => format!("{low}.."),
                };
                format!("[{}]", ranges.iter().map(range).collect::<Vec<_>>().join(", "))
            }),
        }
    }
}

impl fmt::Display for Design {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pairs: Vec<_> = self.keys().map(|(key, value)| format!("{key} = {value}")).collect();
        f.write_str(&pairs.join(", "))
    }
}

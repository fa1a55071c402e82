//! The design keys, as a builder and as text. The macro and the command line share this parser.

use std::fmt;
use std::str::FromStr;

use num_traits::ToPrimitive;

use crate::{Error, Scheme, arithmetic};

/// Declares an enum whose variants are spelt as words in the macro and on the command line.
macro_rules! words {
    ($(#[$meta:meta])* $name:ident { $($(#[$doc:meta])* $variant:ident = $word:literal,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name { $($(#[$doc])* $variant,)* }

        impl $name {
            pub(crate) const ALL: &[Self] = &[$(Self::$variant),*];
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(match self { $(Self::$variant => $word,)* })
            }
        }
    };
}

words! {
    /// The name of a design parameter. Each has a method of the same name on [`Design`].
    Key {
        /// [`Design::order`]
        Order = "order",
        /// [`Design::radius`]
        Radius = "radius",
        /// [`Design::degree`]
        Degree = "degree",
        /// [`Design::cutoff`]
        Cutoff = "cutoff",
        /// [`Design::scheme`]
        Scheme = "scheme",
        /// [`Design::shift`]
        Shift = "shift",
        /// [`Design::at`]
        At = "at",
        /// [`Design::nodes`]
        Nodes = "nodes",
        /// [`Design::edge_degree`]
        EdgeDegree = "edge_degree",
        /// [`Design::family`]
        Family = "family",
        /// [`Design::scalar`]
        Scalar = "scalar",
        /// [`Design::rate`]
        Rate = "rate",
        /// [`Design::bandwidth`]
        Bandwidth = "bandwidth",
        /// [`Design::max_lag`]
        MaxLag = "max_lag",
        /// [`Design::max_peak`]
        MaxPeak = "max_peak",
        /// [`Design::edges`]
        Edges = "edges",
    }
}

words! {
    /// How an operator's edge rows are designed.
    #[derive(Default)]
    Edges {
        /// Each is exact to the `edge_degree`, on a window that has slid inside.
        #[default]
        Polynomial = "polynomial",
        /// They sum by parts, which gives up some order at the ends and keeps time stepping stable.
        Sbp = "sbp",
    }
}

words! {
    /// How a lowpass design spends the freedom that its degree leaves. Fullband, the first two agree.
    #[derive(Default)]
    Family {
        /// On a response that is as flat as possible at Nyquist, with no side lobes.
        #[default]
        MaxPol = "maxpol",
        /// On the least white noise, which brings side lobes.
        SavitzkyGolay = "savitzky_golay",
        /// On the least white noise within a specification, which takes the place of the degree.
        /// [`bandwidth`](Design::bandwidth), [`max_lag`](Design::max_lag) and [`max_peak`](Design::max_peak) imply it.
        LeastNoise = "least_noise",
    }
}

words! {
    /// The number type of a generated table.
    #[derive(Default)]
    Scalar {
        /// `f64`
        #[default]
        F64 = "f64",
        /// `f32`
        F32 = "f32",
        /// `i16` with up to 15 fraction bits.
        Q15 = "q15",
        /// `i32` with up to 31 fraction bits.
        Q31 = "q31",
    }
}

const SCHEMES: &[Scheme] = &[Scheme::Centered, Scheme::Staggered, Scheme::StaggeredForward, Scheme::StaggeredBackward];

impl Key {
    /// How a value of this key is written.
    pub(crate) fn form(self) -> &'static str {
        match self {
            Self::Order | Self::Degree => "a whole number from 0 up",
            Self::EdgeDegree => "a whole number from 0 up, or auto",
            Self::Radius => "a whole number from 1 up",
            Self::Cutoff => "a fraction of Nyquist, above 0 and at most 1",
            Self::Scheme => "centered, staggered, staggered_forward or staggered_backward",
            Self::Shift => "a 32-bit whole number of samples (`at` takes fractions)",
            Self::At => "first, last, or a coordinate such as 3, 5/2 or 2.5, with at most 18 digits",
            Self::Nodes => "a list of increasing whole numbers, such as [-3, -1, 0, 2]",
            Self::Family => "maxpol, savitzky_golay or least_noise",
            Self::Edges => "polynomial or sbp",
            Self::Scalar => "f64, f32, q15 or q31",
            Self::Rate => "a number of samples per unit of time, above 0",
            Self::Bandwidth => "a number of cycles per unit of time, above 0 and at most half the rate",
            Self::MaxLag => "a time from 0 up, in the unit of the rate",
            Self::MaxPeak => "a multiple of the ideal gain, from 1 up",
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

/// Where a kernel is evaluated, in node coordinates. An `i32` converts into it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum At {
    /// On the earliest sample.
    First,
    /// On the latest sample, which makes a stream causal.
    Last,
    /// At a numerator over a denominator.
    Ratio(i64, i64),
}

impl From<i32> for At {
    fn from(node: i32) -> Self {
        Self::Ratio(node.into(), 1)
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

fn list(text: &str) -> Option<Vec<i32>> {
    let items = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(text).trim();
    items.strip_suffix(',').unwrap_or(items).split(',').map(whole).collect()
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum EdgeDegree {
    Given(usize),
    Auto,
}

/// The parameters of a kernel or operator. Setting them never fails; [`kernel`](Self::kernel) and
/// [`operator`](Self::operator) check them together.
///
/// `Display` prints the keys as `maxpol!` takes them.
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Design {
    pub(crate) order: Option<usize>,
    pub(crate) radius: Option<usize>,
    pub(crate) degree: Option<usize>,
    pub(crate) cutoff: Option<f64>,
    pub(crate) scheme: Option<Scheme>,
    pub(crate) shift: Option<i32>,
    pub(crate) at: Option<At>,
    pub(crate) nodes: Option<Vec<i32>>,
    pub(crate) edge_degree: Option<EdgeDegree>,
    pub(crate) edges: Option<Edges>,
    pub(crate) family: Option<Family>,
    pub(crate) scalar: Option<Scalar>,
    pub(crate) rate: Option<f64>,
    pub(crate) bandwidth: Option<f64>,
    pub(crate) max_lag: Option<f64>,
    pub(crate) max_peak: Option<f64>,
    /// Whether it is one of many that are tried, so that a refusal need not search for a cure.
    pub(crate) is_trial: bool,
}

macro_rules! setters {
    ($($(#[$doc:meta])* $name:ident: $t:ty,)*) => {$(
        $(#[$doc])*
        pub fn $name(self, $name: $t) -> Self {
            Self { $name: Some($name), ..self }
        }
    )*};
}

impl Design {
    /// A design with no key set. It needs `order`, and `radius` or `nodes`.
    pub fn new() -> Self {
        Self::default()
    }

    setters! {
        /// The derivative order (the paper's `n`); 0 smooths or interpolates.
        order: usize,
        /// Gives `2 * radius + 1` taps when centered and `2 * radius` when staggered (the paper's `l`).
        radius: usize,
        /// The highest polynomial degree on which the result is exact (the paper's `P`). A lower
        /// one passes less noise. The default, one below the number of taps, is fullband.
        degree: usize,
        /// In place of `degree`: picks the degree whose cutoff is nearest this fraction of Nyquist, among those that do
        /// not amplify noise.
        cutoff: f64,
        /// Whether outputs lie on the samples, which is the default, or between them.
        scheme: Scheme,
        /// Evaluates a kernel this many samples before its window's centre (the paper's `s`).
        shift: i32,
        /// The kind of an operator's edge rows. Summation by parts takes a fullband, centered design of order 1 or 2, at a
        /// radius up to 4.
        edges: Edges,
        /// By default MaxPol, or for a specification the least noise.
        family: Family,
        /// The number type that [`Tables`](crate::Tables) writes; by default `f64`.
        scalar: Scalar,
        /// The samples per unit of time, which gives `bandwidth`, `max_lag` and the printed figures their units; by
        /// default 1. It does not scale the taps.
        rate: f64,
        /// Part of a specification, in place of `degree`: the gain stays above 71% of the ideal up to this many cycles per
        /// unit of time, and on the way there above that of a first-order lowpass. By default there is no such limit.
        bandwidth: f64,
        /// Part of a specification: the most [lag](crate::KernelDesign::lag), in the unit of time. The default is the
        /// delay of the evaluation point, which is half the window unless `at` or `shift` moves it.
        max_lag: f64,
        /// Part of a specification: the most [gain](crate::KernelDesign::peak_gain) at any frequency, as a multiple of
        /// the ideal; by default 1.1.
        max_peak: f64,
    }

    /// The degree of an operator's edge rows; by default that of its interior.
    pub fn edge_degree(self, edge_degree: usize) -> Self {
        Self { edge_degree: Some(EdgeDegree::Given(edge_degree)), ..self }
    }

    /// `edge_degree = auto`: calm edge rows, which pass at most 1.5 times the interior's noise. Each keeps its point in the
    /// middle of a shorter window, at the highest degree that allows. The outermost repeat the nearest such row, and so are
    /// exact only to the order.
    pub fn edge_degree_auto(self) -> Self {
        Self { edge_degree: Some(EdgeDegree::Auto), ..self }
    }

    /// In place of `shift`: where a kernel is evaluated. Without `nodes`, the samples have the
    /// coordinates 0, 1, 2 and so on. With `nodes`, the default is 0.
    pub fn at(self, at: impl Into<At>) -> Self {
        Self { at: Some(at.into()), ..self }
    }

    /// In place of `radius`: the coordinates of a kernel's samples, in increasing order.
    pub fn nodes(self, nodes: impl IntoIterator<Item = i32>) -> Self {
        // One node past the limit is enough to refuse an endless list.
        Self { nodes: Some(nodes.into_iter().take(crate::MAX_KERNEL_TAPS + 1).collect()), ..self }
    }

    /// Sets a key from text, spelt as in the `maxpol!` macro. A number may be exact arithmetic, such as `1 / 3e3`.
    ///
    /// # Errors
    /// [`Error::Invalid`] if the text is not a value of that key.
    pub fn set(self, key: Key, value: &str) -> Result<Self, Error> {
        let text = value.trim();
        match key {
            Key::Order => whole(text).map(|value| self.order(value)),
            Key::Radius => whole(text).map(|value| self.radius(value)),
            Key::Degree => whole(text).map(|value| self.degree(value)),
            Key::Cutoff => real(text).map(|value| self.cutoff(value)),
            Key::Scheme => word(SCHEMES, text).map(|value| self.scheme(value)),
            Key::Shift => whole(text).map(|value| self.shift(value)),
            Key::At => At::parse(text).or_else(|| At::evaluate(text)).map(|value| self.at(value)),
            Key::Nodes => list(text).map(|value| self.nodes(value)),
            Key::EdgeDegree if text == "auto" => Some(self.edge_degree_auto()),
            Key::EdgeDegree => whole(text).map(|value| self.edge_degree(value)),
            Key::Edges => word(Edges::ALL, text).map(|value| self.edges(value)),
            Key::Family => word(Family::ALL, text).map(|value| self.family(value)),
            Key::Scalar => word(Scalar::ALL, text).map(|value| self.scalar(value)),
            Key::Rate => real(text).map(|value| self.rate(value)),
            Key::Bandwidth => real(text).map(|value| self.bandwidth(value)),
            Key::MaxLag => real(text).map(|value| self.max_lag(value)),
            Key::MaxPeak => real(text).map(|value| self.max_peak(value)),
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
            Key::Radius => self.radius.map(|value| value.to_string()),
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
        }
    }
}

impl fmt::Display for Design {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pairs: Vec<_> = self.keys().map(|(key, value)| format!("{key} = {value}")).collect();
        f.write_str(&pairs.join(", "))
    }
}

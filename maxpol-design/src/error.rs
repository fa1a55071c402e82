//! Why a design was refused.

use std::fmt;

use crate::{BOUNDARY_NAMES, Key, Scalar};

/// Why a design was refused. The message names the key at fault and what it allows.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's text describes its fields")]
pub enum Error {
    /// `name` is not a design key.
    UnknownKey { name: String },
    /// A required `key` was not given.
    Missing { key: Key },
    /// `key` and `other` exclude each other.
    Conflict { key: Key, other: Key },
    /// `key` has the value `given`, which is not among those `allowed`.
    Invalid { key: Key, given: String, allowed: String },
    /// `key` has no meaning for this kind of table; `remedy` says what to do.
    NotApplicable { key: Key, remedy: &'static str },
    /// The equations for this `degree` have no unique solution on the given nodes.
    Singular { degree: usize },
    /// A tap of about `2^log2` is too large for `scalar`.
    Overflow { scalar: Scalar, log2: i64 },
    /// Rounding to `scalar` would change the kernel by the fraction `error`, above `limit`.
    Quantisation { scalar: Scalar, error: f64, limit: f64 },
    /// A table's `name` cannot be used, for this `reason`.
    Name { name: String, reason: &'static str },
    /// The runtime refused a table.
    Table(maxpol_core::Error),
    /// A recording could not be smoothed.
    #[cfg(feature = "recommend")]
    Recording(maxpol_core::smooth::Error),
    /// A recording has only `samples` in a stretch of this many `steps`.
    Sparse { samples: usize, steps: f64 },
    /// No window that was tried fits in a recording of `samples`.
    NoRoom { samples: usize },
    /// `name` is not the name of a boundary.
    UnknownBoundary { name: String },
    /// A single kernel was given a boundary that pads, but is evaluated where an operator has no output.
    PaddedKernel,
    /// The times are uneven, and the design needs even ones for this `reason`.
    NeedsEvenTimes { reason: &'static str },
    /// No kernel of this many `taps` was found that meets a specification. `key` is the one to relax, and `remedy` says
    /// what would do.
    Unmet { key: Key, taps: usize, remedy: String },
    /// A recovery's `key` has the value `given`, which is not among those `allowed`.
    Recovery { key: &'static str, given: String, allowed: String },
    /// A filter is to stop at holes, but has no polynomial edge rows.
    NoRowsForHoles,
    /// The edge rows of this `order` and `radius` failed their proof of summation by parts. This is a defect in the library.
    Unproved { order: usize, radius: usize },
    /// The search for a kernel of this many `taps` ran out of steps or digits. The specification may still be one that can be met.
    Unfinished { taps: usize },
    /// No tracker meets a specification. `key` is the one to relax, and `remedy` says what would do.
    NoTracker { key: Key, remedy: String },
    /// The runtime would refuse a generated stream or tracker with this `error`. `key` is the one to change.
    Stream { key: Key, error: Box<maxpol_core::Error> },
    /// Generated code cannot pad with this `constant`, which is no value of its `scalar`.
    Padding { constant: f64, scalar: Scalar },
}

impl Error {
    /// The key to change, where there is one.
    pub fn key(&self) -> Option<Key> {
        match self {
            Self::Missing { key }
            | Self::Conflict { key, .. }
            | Self::Invalid { key, .. }
            | Self::Unmet { key, .. }
            | Self::NoTracker { key, .. }
            | Self::Stream { key, .. }
            | Self::NotApplicable { key, .. } => Some(*key),
            Self::Singular { .. } => Some(Key::Nodes),
            Self::Overflow { .. } | Self::Quantisation { .. } => Some(Key::Scalar),
            _ => None,
        }
    }

    pub(crate) fn invalid(key: Key, given: impl fmt::Display, allowed: impl Into<String>) -> Self {
        Self::Invalid { key, given: given.to_string(), allowed: allowed.into() }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UnknownKey { name } => {
                let keys: Vec<_> = Key::ALL.iter().map(Key::to_string).collect();
                write!(f, "unknown key `{name}`; the keys are {}", keys.join(", "))
            }
            Self::Missing { key: Key::Radius } => {
                f.write_str("missing key `radius`: give a whole number from 1 up, `auto`, or `nodes` for a kernel")
            }
            Self::Missing { key } => write!(f, "missing key `{key}`: give {}", key.form()),
            Self::Conflict { key, other } => write!(f, "`{key}` conflicts with `{other}`; give only one of them"),
            Self::Invalid { key, given, allowed } => write!(f, "`{key}` is `{given}`, but must be {allowed}"),
            Self::Recovery { key, given, allowed } => write!(f, "a recovery's {key} is `{given}`, but must be {allowed}"),
            Self::NotApplicable { key, remedy } => write!(f, "`{key}` does not apply here: {remedy}"),
            Self::Singular { degree } => write!(
                f,
                "these `nodes` have no lowpass design of degree {degree}; mix odd and even nodes, change \
                 `degree`, or use `family = savitzky_golay`"
            ),
            Self::Overflow { scalar, log2 } => write!(
                f,
                "a tap of about 2^{log2} overflows `scalar = {scalar}`; use a wider scalar, a lower degree \
                 or a point nearer the centre"
            ),
            Self::Quantisation { scalar, error, limit } => write!(
                f,
                "`scalar = {scalar}` would change this kernel by {:.1}%, and at most {}% is allowed; use a \
                 wider scalar, a smaller radius or a lower order",
                error * 100.0,
                limit * 100.0
            ),
            Self::Name { name, reason } => write!(f, "the name `{name}` cannot be used: {reason}"),
            Self::Table(error) => error.fmt(f),
            #[cfg(feature = "recommend")]
            Self::Recording(error) => error.fmt(f),
            Self::Sparse { samples, steps } => write!(
                f,
                "the recording has {samples} samples in {steps} steps, but a kernel needs even times; give a \
                 stretch without the gaps"
            ),
            Self::NoRoom { samples } => write!(f, "no window fits in the recording's {samples} samples"),
            Self::UnknownBoundary { name } => write!(f, "the boundary `{name}` must be one of {}", BOUNDARY_NAMES.join(", ")),
            Self::PaddedKernel => f.write_str("a `boundary` that pads needs the point of `at` or `shift` inside the window, on a sample or midway between two"),
            Self::NoRowsForHoles => f.write_str("`holes = edge` needs polynomial edge rows, so it does not combine with `at`, `shift`, `nodes`, `max_lag` or `edges = sbp`"),
            Self::Unproved { order, radius } => {
                write!(f, "the edge rows of order {order} at radius {radius} do not sum by parts; this is a bug in maxpol")
            }
            Self::Unmet { taps, remedy, .. } => write!(f, "found no kernel of {taps} taps that meets this specification; {remedy}"),
            Self::Unfinished { taps } => write!(
                f,
                "the search for a kernel of {taps} taps did not settle, so it is not known whether one meets this specification; \
                 relax its tightest limit a little, or take a smaller `radius`"
            ),
            Self::NoTracker { remedy, .. } => write!(f, "found no tracker that meets this specification; {remedy}, or design a kernel"),
            Self::Stream { key, error } => {
                let cure = match (key, &**error) {
                    (_, maxpol_core::Error::Period { .. }) => "beyond 65536, it needs `scalar = q31`",
                    (Key::Period, _) => "a divisor of it serves too, such as 65536 for the low half of a 32-bit counter",
                    (Key::PerCount, _) => "take another unit, or change `output_bits`",
                    (Key::OutputBits, _) => "lower it",
                    _ => "take a wider one",
                };
                write!(f, "{error}. Change `{key}`: {cure}")
            }
            Self::Padding { constant, scalar } => write!(f, "the constant {constant} is no value of `scalar = {scalar}`"),
            Self::NeedsEvenTimes { reason } => write!(f, "the samples must be evenly spaced for {reason}"),
        }
    }
}

impl std::error::Error for Error {}

impl From<maxpol_core::Error> for Error {
    fn from(error: maxpol_core::Error) -> Self {
        Self::Table(error)
    }
}

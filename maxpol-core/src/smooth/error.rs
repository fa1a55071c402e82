//! Why a recording could not be smoothed or differentiated.

use core::fmt;

use crate::base;

/// Why a recording could not be smoothed or differentiated.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's text describes its fields")]
pub enum Error {
    /// There are `times` times for `values` values.
    Length { times: usize, values: usize },
    /// The time at `index` is not finite, or does not continue from `previous`.
    Time { index: usize, time: f64, previous: f64 },
    /// There are `found` usable samples, and `needed` are needed.
    TooFew { found: usize, needed: usize },
    /// `order` is above `max`.
    Order { order: usize, max: usize },
    /// `degree` is outside `min..=max`.
    Degree { degree: usize, min: usize, max: usize },
    /// `radius` is outside `1..=max`.
    Radius { radius: usize, max: usize },
    /// The evaluation point is not finite.
    Position { position: f64 },
    /// `cutoff` is not positive and finite.
    Cutoff { cutoff: f64 },
    /// `period` is not positive and finite.
    Period { period: f64 },
    /// Nearly equal times make output `index` amplify noise `factor` times more than even ones would.
    Crowded { index: usize, factor: f64 },
    /// The spacing of the times puts the result outside the range of `f64`.
    Range,
    /// The evaluation point lies at `position`, outside the window of `taps` samples.
    Outside { position: f64, taps: usize },
    /// A fit has a period, or stops at holes, but is not centered.
    OffCentre,
    /// `period` is not finite, or not above the `span` of the times.
    ShortPeriod { period: f64, span: f64 },
    /// An array of `ndim` dimensions has no axis `axis`.
    #[cfg(feature = "ndarray")]
    Axis { axis: usize, ndim: usize },
    /// The output does not have the shape `expected`.
    #[cfg(feature = "ndarray")]
    Output { expected: base::Shape },
    /// There is no room for the weights or the result.
    TooLarge,
    /// A bug in this crate.
    Internal,
    /// The caller's progress function asked to stop.
    Cancelled,
    /// The `time` at `index` is not above zero.
    NoLogarithm { index: usize, time: f64 },
}

/// Holding the other error whole would make each one that wraps this too large to return cheaply.
#[doc(hidden)]
impl From<base::Error> for Error {
    fn from(error: base::Error) -> Self {
        match error {
            #[cfg(feature = "ndarray")]
            base::Error::Axis { axis, ndim } => Self::Axis { axis, ndim },
            #[cfg(feature = "ndarray")]
            base::Error::Shape { expected, .. } => Self::Output { expected },
            base::Error::TooLarge => Self::TooLarge,
            _ => Self::Internal,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Length { times, values } => write!(f, "there are {times} times for {values} values"),
            Self::Time { index, time, .. } if !time.is_finite() => {
                write!(f, "time {index} is {time}; times must be finite")
            }
            Self::Time { index, time, previous } if time == previous => {
                write!(f, "time {index} repeats {time}; average the repeats first")
            }
            Self::Time { index, time, previous } => {
                write!(f, "time {index} is {time} after {previous}; times must keep rising or keep falling")
            }
            Self::TooFew { found, needed } => write!(f, "{found} samples are too few; {needed} are needed"),
            Self::Order { order, max } => write!(f, "order {order} must be at most {max}"),
            Self::Degree { degree, min, max } => write!(f, "degree {degree} must be from {min} to {max}"),
            Self::Radius { radius, max } => write!(f, "radius {radius} must be from 1 to {max}"),
            Self::Position { position } => write!(f, "the evaluation point {position} must be finite"),
            Self::Cutoff { cutoff } => write!(f, "the cutoff {cutoff} must be positive and finite"),
            Self::Period { period } => write!(f, "the period {period} must be positive and finite"),
            Self::Crowded { index, factor } => write!(
                f,
                "nearly equal times make output {index} amplify noise {factor:.0} times more than even times \
                 would; lower the degree, merge those samples, or raise `max_amplification`"
            ),
            Self::Range => f.write_str("the spacing of the times puts the result outside the range of f64"),
            Self::Outside { position, taps } => {
                write!(f, "the evaluation point {position} must lie inside the window of {taps} samples")
            }
            Self::OffCentre => {
                f.write_str("on uneven times, a period and stopping at holes each need a centered window")
            }
            Self::ShortPeriod { period, span } => write!(
                f,
                "the period {period} must be finite and above the span of the times, {span}; the last sample must not repeat the first"
            ),
            #[cfg(feature = "ndarray")]
            Self::Axis { axis, ndim } => base::Error::Axis { axis, ndim }.fmt(f),
            #[cfg(feature = "ndarray")]
            Self::Output { expected } => write!(f, "the output must have the shape {expected}"),
            Self::TooLarge => base::Error::TooLarge.fmt(f),
            Self::Internal => base::Error::Internal.fmt(f),
            Self::NoLogarithm { index, time } => {
                write!(f, "time {index} is {time}, which has no logarithm; leave out the samples up to time zero")
            }
            Self::Cancelled => f.write_str("the fit was cancelled"),
        }
    }
}

impl core::error::Error for Error {}

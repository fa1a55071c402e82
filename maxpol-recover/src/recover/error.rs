//! Why a surface could not be recovered.

use std::fmt;

use maxpol_core::Scheme;

use super::sampling::{MAX_RADIUS, Sampling};

/// Why a surface could not be recovered.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's text describes its fields")]
pub enum Error {
    /// The gradients have the shapes `found`, as `[gy, gx]`, where `sampling` needs `expected`.
    GradientShapes { sampling: Sampling, expected: [[usize; 2]; 2], found: [[usize; 2]; 2] },
    /// The mask, the weights or given heights (`what`) have the shape `found`, and the surface has `expected`.
    PixelShape { what: &'static str, expected: [usize; 2], found: [usize; 2] },
    /// An operator has the order `found` where `expected` is needed.
    Order { expected: usize, found: usize },
    /// An operator of `degree` (the lower of its two) is not fullband, which would be `fullband`.
    Lowpass { degree: usize, fullband: usize },
    /// An operator has the scheme `found` where `expected` is needed.
    Scheme { expected: Scheme, found: Scheme },
    /// An operator is padded. Recovery needs one-sided ends, or the periodic option.
    Padded,
    /// `radius` is outside `1..=MAX_RADIUS`; it is 0 if there is no operator at all.
    Radius { radius: usize },
    /// No pixel is left: the shape is empty, or the mask, weights and NaNs exclude them all.
    Empty,
    /// The weight at `at` is negative or not finite.
    Weight { at: [usize; 2], value: f64 },
    /// The masked problem of `pixels` is too large for centered sampling.
    CenteredMask { pixels: usize },
    /// After `steps` the iteration still has the relative error `error`.
    NotConverged { steps: usize, error: f64 },
    /// The heights leave the scalar's range.
    Overflow,
    /// The pixel `at` is outside the surface, or in a hole.
    NoSuchPixel { at: [usize; 2] },
    /// The height `value` is not finite.
    Height { value: f64 },
    /// A normal map has `channels` channels, not 3 or 4.
    Channels { channels: usize },
    /// The normal map's sample `value` at `at` is outside the range of its encoding.
    Encoding { at: [usize; 2], value: f64 },
    /// An operator could not be applied.
    Operator(maxpol_core::Error),
    /// The caller's function for progress asked to stop.
    Cancelled,
    /// `tolerance` is not between 0 and 1.
    Tolerance { tolerance: f64 },
    /// One spacing is `ratio` times the other, and at most `max` can be solved.
    Aspect { ratio: f64, max: f64 },
    /// Parts of the surface are tied so weakly that rounding moves them by `error` of its size.
    WeaklyTied { error: f64 },
    /// The mask has too much edge, or the weights are too uneven, for this `radius`.
    MaskedRadius { radius: usize },
    /// A camera's `matrix` is not that of a pinhole.
    Camera { matrix: [[f64; 3]; 3] },
    /// A prior's weight, `value`, is negative or not finite.
    PriorWeight { value: f64 },
    /// The depth `value` that is given at `at` is not positive.
    Depth { at: [usize; 2], value: f64 },
    /// Heights are given, but only for pixels outside the mask or in holes.
    Untied,
    /// Known heights or a prior have fixed the level that the caller would move.
    Tied,
    /// Centered sampling around a periodic axis of even length leaves a chequerboard free.
    Chequerboard,
    /// Around a periodic `axis` of two pixels, slopes on the pixels say nothing about the heights.
    ShortPeriod { axis: usize },
    /// A gradient has `components` for an array of `axes`, with `spacings`. All three must be equal, and not zero.
    Axes { components: usize, spacings: usize, axes: usize },
    /// The component along `axis` has the shape `found`, where `sampling` needs `expected`.
    ComponentShape { sampling: Sampling, axis: usize, expected: Vec<usize>, found: Vec<usize> },
    /// The component along `axis` is not finite at `at`, and only a surface of two axes can have holes.
    Hole { axis: usize, at: Vec<usize> },
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::GradientShapes { sampling, expected: [ey, ex], found: [fy, fx] } => {
                write!(f, "gy has shape {fy:?} and gx has {fx:?}, but the {sampling} scheme expects {ey:?} and {ex:?}")
            }
            Self::PixelShape { what, expected, found } => {
                write!(f, "the shape of the {what} is {found:?}, but the surface's is {expected:?}")
            }
            Self::Order { expected, found } => {
                write!(f, "an operator has order {found}, but recovery needs order {expected} here")
            }
            Self::Lowpass { degree, fullband } => write!(
                f,
                "an operator of degree {degree} is lowpass and cannot be inverted; recovery needs degree \
                 and edge degree {fullband}"
            ),
            Self::Scheme { expected, found } => write!(f, "an operator is {found}, but must be {expected}"),
            Self::Padded => f.write_str("recovery needs one-sided operators; for wrapping, make the plan periodic"),
            Self::Radius { radius } => {
                write!(f, "radius {radius} cannot be solved accurately; use a radius from 1 to {MAX_RADIUS}")
            }
            Self::Empty => f.write_str("no pixel is valid: the mask is empty, or every gradient is missing"),
            Self::Weight { at, value } => {
                write!(f, "the weight at {at:?} is {value}, but weights must be finite and not negative")
            }
            Self::CenteredMask { pixels } => write!(
                f,
                "{pixels} pixels with a mask, holes or weights are too many for the centered scheme; \
                 the resampled scheme takes the same gradients at any size"
            ),
            Self::NotConverged { steps, error } => write!(
                f,
                "the solve did not converge: its relative error is {error:.1e} after {steps} steps; try a \
                 smaller radius, or less extreme weights"
            ),
            Self::Overflow => f.write_str("the heights overflow; rescale the gradients or the spacing"),
            Self::NoSuchPixel { at } => write!(f, "the pixel {at:?} is outside the surface or in a hole"),
            Self::Height { value } => write!(f, "the height {value} must be finite"),
            Self::Channels { channels } => {
                write!(
                    f,
                    "a normal map needs 3 channels, 4 with alpha, or 2 if it has no blue, but this one has {channels}"
                )
            }
            Self::Encoding { at, value } => {
                write!(f, "the normal map holds {value} at {at:?}, outside the range of its encoding")
            }
            Self::Operator(error) => error.fmt(f),
            Self::Cancelled => f.write_str("the solve was cancelled"),
            Self::Tolerance { tolerance } => write!(f, "the tolerance {tolerance} must be above 0 and below 1"),
            Self::Aspect { ratio, max } => {
                write!(f, "one spacing is {ratio:.1e} times the other, and at most {max:e} is allowed")
            }
            Self::WeaklyTied { error } => write!(
                f,
                "parts of the surface are tied so weakly that rounding moves them by {error:.1e} of its size; \
                 use less extreme weights or spacings, or mask out the lightest pixels"
            ),
            Self::MaskedRadius { radius } => write!(
                f,
                "radius {radius} cannot be solved under a mask with this much edge, or weights this uneven; use a \
                 radius of 5 or less"
            ),
            Self::Camera { matrix } => write!(
                f,
                "the camera matrix {matrix:?} must be [[fx, s, cx], [0, fy, cy], [0, 0, 1]] in pixels, with fx and \
                 fy positive"
            ),
            Self::PriorWeight { value } => {
                write!(f, "a prior's weight must be finite and not negative, but is {value}")
            }
            Self::Depth { at, value } => {
                write!(f, "the depth given at {at:?} is {value}, but depths must be positive; NaN marks a missing one")
            }
            Self::Untied => f.write_str(
                "every known height and all of the prior lie outside the mask or in holes; widen the mask to take \
                 them in",
            ),
            Self::Tied => f.write_str("known heights or a prior have fixed this level, so it cannot be moved"),
            Self::ShortPeriod { axis } => write!(
                f,
                "axis {axis} is periodic and has only two pixels, so slopes on those say nothing about their heights; use more \
                 pixels, or a staggered scheme"
            ),
            Self::Chequerboard => f.write_str(
                "around a periodic axis of even length, the centered scheme cannot fix a chequerboard here; use the \
                 resampled scheme, which takes the same gradients",
            ),
            Self::Axes { components, spacings, axes } => write!(
                f,
                "a gradient needs one component and one spacing for each axis, but there are {components} \
                 components, {spacings} spacings and {axes} axes"
            ),
            Self::ComponentShape { sampling, axis, expected, found } => write!(
                f,
                "the component along axis {axis} has shape {found:?}, but the {sampling} scheme expects {expected:?}"
            ),
            Self::Hole { axis, at } => write!(
                f,
                "the component along axis {axis} is not finite at {at:?}; only a surface of two axes can have holes"
            ),
        }
    }
}

impl std::error::Error for Error {}

impl From<maxpol_core::Error> for Error {
    fn from(error: maxpol_core::Error) -> Self {
        Self::Operator(error)
    }
}

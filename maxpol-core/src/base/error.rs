//! The error type of kernels, operators, streams and tensors.

use core::fmt;

use super::scheme::Scheme;

/// `?` for a `const fn`.
macro_rules! attempt {
    ($result:expr) => {
        match $result {
            Ok(value) => value,
            Err(error) => return Err(error),
        }
    };
}
pub(crate) use attempt;

/// Why a table could not be built or applied. Outputs are untouched when a call fails.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's text describes its fields")]
pub enum Error {
    /// `len` samples cannot hold a window of `taps`; `max_radius` is the largest radius that fits.
    TooShort { len: usize, taps: usize, max_radius: usize },
    /// The input holds `found` samples where `expected` are needed.
    InputLength { expected: usize, found: usize },
    /// The output holds `found` values where `expected` are produced.
    OutputLength { expected: usize, found: usize },
    /// `spacing` is zero or not finite, or `spacing^order` leaves the scalar's normal range.
    Spacing { spacing: f64, order: usize },
    /// The block `start..end` is empty or reaches past the `outputs` of its axis.
    BlockRange { start: usize, end: usize, outputs: usize },
    /// Padding with a non-zero `value` is affine, so it has no matrix and no transpose.
    AffineBoundary { value: f64 },
    /// The tap at `index` is infinite or NaN.
    NonFiniteTap { index: usize },
    /// A row of taps does not add up to what `order` calls for: one for order 0, else zero.
    TapSum { sum: f64, order: usize },
    /// A derivative of this `order` needs more than `taps` taps.
    Order { order: usize, taps: usize },
    /// `degree` is below `order`, or not below `taps`.
    Degree { degree: usize, order: usize, taps: usize },
    /// A kernel's evaluation point is not finite.
    Position { position: f64 },
    /// `values` numbers are not a square table of `taps` columns with an interior row that is
    /// mirror-symmetric, as `scheme` requires.
    TableLayout { values: usize, taps: usize, scheme: Scheme },
    /// `bits` fraction bits were asked for, and at most `max` exist.
    FractionBits { bits: u32, max: u32 },
    /// Full-scale input could overflow the accumulator: the taps' weight exceeds `max`.
    Headroom { weight: u64, max: u64 },
    /// A wrapping input's `period` is not positive and finite, or does not fit its sample type.
    Period { period: f64 },
    /// `radius` is outside `1..=max`.
    Radius { radius: usize, max: usize },
    /// The coordinate at `index` is not finite, or does not continue strictly from `previous`.
    NotMonotonic { index: usize, value: f64, previous: f64 },
    /// The result needs more memory than can be addressed or allocated.
    TooLarge,
    /// An array of `ndim` dimensions has no such `axis`.
    #[cfg(feature = "ndarray")]
    Axis { axis: usize, ndim: usize },
    /// Two operators were given for one `axis`.
    #[cfg(feature = "ndarray")]
    RepeatedAxis { axis: usize },
    /// An array has the shape `found` where `expected` is needed.
    #[cfg(feature = "ndarray")]
    Shape { expected: Shape, found: Shape },
    /// A list of `what` has `found` entries where `expected` are needed.
    #[cfg(feature = "ndarray")]
    Count { what: &'static str, expected: usize, found: usize },
    /// An operator has the order `found` where `expected` is needed.
    WrongOrder { expected: usize, found: usize },
    /// An operator has the scheme `found`; only `expected` puts all terms at the same point.
    WrongScheme { expected: Scheme, found: Scheme },
    /// A direction's `angle` is not finite.
    #[cfg(feature = "ndarray")]
    Angle { angle: f64 },
    /// An index left its buffer. This is a defect in the library, reported in place of a panic.
    Internal,
    /// Only one end of an axis has [`Boundary::Wrap`](crate::Boundary::Wrap).
    OneEndWraps,
    /// An image of `shape`, `[height, width]`, with rows `stride` apart, does not fit its `len`
    /// pixels, or its rows overlap.
    ImageLayout { shape: [usize; 2], stride: usize, len: usize },
    /// An output image has the shape `found` where `expected` is produced, as `[height, width]`.
    ImageShape { expected: [usize; 2], found: [usize; 2] },
    /// `len` interleaved samples are not whole frames of this many `channels`.
    PartialFrame { len: usize, channels: usize },
    /// A timestamp is `ticks` after the one before, on the shorter way round its clock.
    Timestamp { ticks: i32 },
    /// A timed stream of `taps` samples and this `degree` is beyond `max_taps` or `max_degree`.
    Fit { taps: usize, degree: usize, max_taps: usize, max_degree: usize },
    /// A `delay` does not lie inside the window of `taps` samples.
    Delay { delay: usize, taps: usize },
    /// A term's `weight` is not finite, or leaves the scalar's range once divided by the spacing.
    #[cfg(feature = "ndarray")]
    Weight { weight: f64 },
    /// In these units the `largest` result of this `order` is beyond its integer, or below one.
    Units { largest: f64, order: usize },
    /// The slope along `axis` at `pixel`, `[y, x]`, is infinite or NaN.
    NonFiniteSlope { axis: usize, pixel: [usize; 2] },
    /// A recovery's tables for `axis` are not the modes of a derivative.
    Modes { axis: usize },
    /// An end is [one-sided](crate::Boundary::OneSided), but the table is only for padding.
    NoEdgeRows,
    /// A kernel of `taps` is evaluated at this `position`, where an operator has no output.
    OffGrid { position: f64, taps: usize },
    /// A fixed-point operator has [`Boundary::Odd`](crate::Boundary::Odd) or [`Negate`](crate::Boundary::Negate).
    OddInFixedPoint,
    /// A table with summation-by-parts edges has the wrong size, or damaged weights.
    ByPartsLayout,
    /// The operator has neither summation-by-parts edges at both ends nor a periodic boundary.
    NoQuadrature,
    /// Complex samples cannot be padded with the non-zero constant `value`.
    ComplexPadding { value: f64 },
    /// This call cannot stop at holes.
    #[cfg(feature = "ndarray")]
    HolesInCall,
    /// An operator is to stop at holes, but has no polynomial edge rows.
    #[cfg(feature = "ndarray")]
    HolesInTable,
    /// A direction is zero, or not finite.
    #[cfg(feature = "ndarray")]
    Direction,
    /// A field of coefficients of the shape `found` does not broadcast to the shape `expected`.
    #[cfg(feature = "ndarray")]
    Field { expected: Shape, found: Shape },
    /// The condition on a face of `axis` has no factor but zero, or a number that is not finite.
    #[cfg(feature = "sprs")]
    Condition { axis: usize },
    /// The gains of a tracker are outside the limits of [`AlphaBeta`](crate::stream::AlphaBeta).
    Gains,
    /// Units would multiply each result by this `scale`, which is zero or leaves the scalar's range.
    Scale { scale: f64 },
    /// An end of a staggered diffusion is no wall between samples, and does not wrap.
    #[cfg(feature = "ndarray")]
    DiffusionWall,
}

impl Error {
    pub(crate) const fn too_short(len: usize, taps: usize) -> Self {
        Self::TooShort { len, taps, max_radius: len.saturating_sub(taps % 2) / 2 }
    }

    /// Fails unless an output has exactly the `expected` length.
    #[inline]
    pub(crate) const fn require_output(expected: usize, found: usize) -> Result<(), Self> {
        if expected == found { Ok(()) } else { Err(Self::OutputLength { expected, found }) }
    }

    /// Fails unless an input has exactly the `expected` length.
    #[inline]
    pub(crate) const fn require_input(expected: usize, found: usize) -> Result<(), Self> {
        if expected == found { Ok(()) } else { Err(Self::InputLength { expected, found }) }
    }
}

impl fmt::Display for Error {
    #[cold]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::TooShort { len, taps, max_radius: 0 } => {
                write!(f, "{len} samples are too few for {taps} taps, and no radius fits")
            }
            Self::TooShort { len, taps, max_radius } => {
                write!(f, "{len} samples are too few for {taps} taps; the largest radius that fits is {max_radius}")
            }
            Self::InputLength { expected, found } => {
                write!(f, "the input has {found} samples, but {expected} are needed")
            }
            Self::OutputLength { expected, found } => {
                write!(f, "the output has room for {found} values, but exactly {expected} are produced")
            }
            Self::Spacing { spacing, order } => write!(
                f,
                "spacing {spacing:?} is not usable: it must be finite and non-zero, and its power \
                 {order} must stay in the scalar's range"
            ),
            Self::BlockRange { start, end, outputs } => {
                write!(f, "block {start}..{end} must be a non-empty part of the outputs 0..{outputs}")
            }
            Self::AffineBoundary { value } => write!(
                f,
                "padding with the constant {value} has no matrix or transpose; pad with 0 and add \
                 the derivative of a zero signal"
            ),
            Self::NonFiniteTap { index } => write!(f, "tap {index} is not finite"),
            Self::TapSum { sum, order } => {
                write!(f, "taps of order {order} must sum to {}, but these sum to {sum}", u8::from(order == 0))
            }
            Self::Order { order, taps } => {
                write!(f, "order {order} needs more than {taps} taps; raise the radius")
            }
            Self::Degree { degree, order, taps } => {
                write!(f, "degree {degree} must be at least the order, {order}, and below the {taps} taps")
            }
            Self::Position { position } => write!(f, "the evaluation point {position} must be finite"),
            Self::TableLayout { values, taps, scheme } => write!(
                f,
                "{values} values do not form a {scheme} operator of {taps} taps: it needs a square \
                 table, an odd size if centered and an even one otherwise, and a mirror-symmetric \
                 interior row"
            ),
            Self::FractionBits { bits, max } => {
                write!(f, "{bits} fraction bits are too many; at most {max} are available")
            }
            Self::Headroom { weight, max } => write!(
                f,
                "taps of total weight {weight} could overflow the accumulator, which allows {max}; \
                 use fewer fraction bits"
            ),
            Self::Period { period } => {
                write!(f, "period {period} must be positive, finite and within the sample type's range")
            }
            Self::Radius { radius, max } => write!(f, "radius {radius} must be between 1 and {max}"),
            Self::NotMonotonic { index, value, .. } if !value.is_finite() => {
                write!(f, "coordinate {index} is {value}; coordinates must be finite")
            }
            Self::NotMonotonic { index, value, previous } => write!(
                f,
                "coordinate {index} is {value} after {previous}; coordinates must strictly rise or strictly fall"
            ),
            Self::TooLarge => f.write_str("the result, or the memory to compute it in, is too large to allocate"),
            #[cfg(feature = "ndarray")]
            Self::Axis { axis, ndim } => {
                write!(f, "axis {axis} does not exist in an array of {ndim} dimensions")
            }
            #[cfg(feature = "ndarray")]
            Self::RepeatedAxis { axis } => {
                write!(f, "axis {axis} is given twice; use one operator of the combined order")
            }
            #[cfg(feature = "ndarray")]
            Self::Shape { expected, found } => {
                write!(f, "an array has shape {found}, but {expected} is needed")
            }
            #[cfg(feature = "ndarray")]
            Self::Count { what, expected, found } => {
                write!(f, "{found} {what} were given, but {expected} are needed")
            }
            Self::WrongOrder { expected, found } => {
                write!(f, "an operator has order {found}, but order {expected} is needed")
            }
            Self::WrongScheme { expected, found } => {
                write!(f, "an operator is {found}, but it must be {expected} for all terms to fall on the same point")
            }
            #[cfg(feature = "ndarray")]
            Self::Angle { angle } => write!(f, "the angle {angle} must be finite"),
            Self::Internal => f.write_str("an index left its buffer; this is a bug in maxpol"),
            Self::OneEndWraps => f.write_str("a periodic axis has no ends, so Wrap must be given for both or neither"),
            Self::ImageLayout { shape: [_, width], stride, .. } if stride < width => {
                write!(f, "the row stride {stride} must be at least the width, {width}; it counts pixels, not bytes")
            }
            Self::ImageLayout { shape: [height, width], stride, len } => {
                write!(f, "{len} pixels are too few for {height} rows of {width} that lie {stride} apart")
            }
            Self::PartialFrame { len, channels } => {
                write!(f, "{len} interleaved samples are not a whole number of frames of {channels} channels")
            }
            Self::Scale { scale } => write!(f, "these units scale each result by {scale:?}, which is not usable"),
            Self::Gains => f.write_str(
                "a tracker must be stable, with a damping ratio above 0.18, a beta from 2^-24 to below 2, and a delay from 0 to 65536",
            ),
            Self::Timestamp { ticks } => write!(
                f,
                "a timestamp is {ticks} ticks after the one before, but must advance, by less than half the \
                 clock's period; after a long pause, reset the stream"
            ),
            Self::Fit { taps, degree, max_taps, max_degree } => write!(
                f,
                "a timed stream takes 2 to {max_taps} samples and a degree up to {max_degree}, not {taps} and {degree}"
            ),
            Self::Units { largest, order } => write!(
                f,
                "in these units a result of order {order} can reach {largest:e}, but that must be from 1 to 2^31; change \
                 the unit or the output bits"
            ),
            Self::NonFiniteSlope { axis, pixel } => {
                write!(f, "{} at {pixel:?} is not finite", if axis == 0 { "gy" } else { "gx" })
            }
            Self::Modes { axis } => write!(f, "the recovery's tables for axis {axis} are damaged; generate them again"),
            Self::NoEdgeRows => f.write_str("this table has no rows for the ends, so both boundaries must pad"),
            Self::OffGrid { position, taps } => write!(
                f,
                "to pad, a kernel's point must lie on one of its {taps} samples or midway to the next, not at {position}"
            ),
            Self::OddInFixedPoint => {
                f.write_str("odd or negated padding can leave the range of an integer; use another boundary, or floating point")
            }
            #[cfg(feature = "ndarray")]
            Self::DiffusionWall => f.write_str("the boundary of a staggered diffusion must be reflect, negate or wrap"),
            Self::ByPartsLayout => f.write_str("this summation-by-parts table is damaged; generate it again"),
            Self::NoQuadrature => {
                f.write_str("quadrature weights need `edges = sbp` with one-sided ends, or a boundary that wraps")
            }
            Self::ComplexPadding { value } => {
                write!(f, "complex samples can be padded with zero, but not with the constant {value}")
            }
            #[cfg(feature = "ndarray")]
            Self::HolesInCall => f.write_str(
                "stopping at holes depends on the data, so it works only on arrays, on whole real slices, or for a matrix with a mask",
            ),
            #[cfg(feature = "ndarray")]
            Self::HolesInTable => {
                f.write_str("stopping at holes needs polynomial edge rows, so no single kernel and no `edges = sbp`")
            }
            #[cfg(feature = "ndarray")]
            Self::Direction => f.write_str("a direction must be finite, and not zero"),
            #[cfg(feature = "ndarray")]
            Self::Field { expected, found } => write!(f, "a field of shape {found} does not broadcast to {expected}"),
            #[cfg(feature = "sprs")]
            Self::Condition { axis } => write!(
                f,
                "a boundary condition on axis {axis} must have finite factors and values, and a factor that is not zero"
            ),
            Self::Delay { delay, taps } => write!(f, "the delay {delay} must be below the window's {taps} samples"),
            Self::ImageShape { expected, found } => {
                write!(f, "the output image has shape {found:?}, but {expected:?} is produced")
            }
            #[cfg(feature = "ndarray")]
            Self::Weight { weight } => {
                write!(f, "the weight {weight:?} must be finite, and stay so when divided by the spacing")
            }
        }
    }
}

impl core::error::Error for Error {}

/// An array's shape inside an [`Error`]. It keeps the first six lengths, so errors stay `Copy`.
#[cfg(feature = "ndarray")]
#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Shape {
    lengths: [usize; 6],
    ndim: usize,
}

#[cfg(feature = "ndarray")]
impl Shape {
    pub(crate) fn of(shape: &[usize]) -> Self {
        let lengths = core::array::from_fn(|axis| shape.get(axis).copied().unwrap_or(0));
        Self { lengths, ndim: shape.len() }
    }

    /// Fails with [`Error::Shape`] unless the two shapes are equal.
    #[doc(hidden)]
    pub fn require(expected: &[usize], found: &[usize]) -> Result<(), Error> {
        if expected == found {
            return Ok(());
        }
        Err(Error::Shape { expected: Self::of(expected), found: Self::of(found) })
    }

    /// The lengths of the axes, up to the sixth.
    pub fn lengths(&self) -> &[usize] {
        &self.lengths[..self.ndim.min(self.lengths.len())]
    }
}

#[cfg(feature = "ndarray")]
impl fmt::Debug for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut list = f.debug_list();
        list.entries(self.lengths());
        if self.ndim > self.lengths.len() { list.finish_non_exhaustive() } else { list.finish() }
    }
}

#[cfg(feature = "ndarray")]
impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }
}

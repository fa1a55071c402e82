//! Why tiles could not be stitched.

use std::fmt;

use crate::recover::{self, Sampling};

/// The most pixels that the [exact](super::Join::Exact) method takes on a canvas, covered or not: about 134 million.
pub const MAX_CANVAS_PIXELS: usize = 1 << 27;

/// Why tiles could not be stitched. A `tile` is an index into the list that was given.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's text describes its fields")]
pub enum Error {
    /// The list of tiles is empty.
    NoTiles,
    /// A `tile` has no usable pixel.
    EmptyTile { tile: usize },
    /// A `tile` has `found` channels, and the first has `expected`.
    Channels { tile: usize, expected: usize, found: usize },
    /// A `tile` has an `offset` that is not finite, or beyond 1e15.
    Offset { tile: usize, offset: [f64; 2] },
    /// The flat field has the shape `found`, which does not suit the `expected` one of a `tile`.
    FlatShape { tile: usize, expected: [usize; 3], found: [usize; 3] },
    /// The dark frame has the shape `found`, which does not suit the `expected` one of a `tile`.
    DarkShape { tile: usize, expected: [usize; 3], found: [usize; 3] },
    /// The flat field is nowhere above the dark frame in this `channel`.
    DeadFlat { channel: usize },
    /// With this `tile`, the canvas grows to `shape`. That is past [`MAX_CANVAS_PIXELS`] and nearly empty, or past 2^40 pixels.
    Canvas { tile: usize, shape: [u64; 2] },
    /// A `tile` is `len` pixels across, fewer than the gradient operator's `taps`.
    SmallTile { tile: usize, len: usize, taps: usize },
    /// The method has this `sampling`, which is neither staggered nor centered.
    Sampling { sampling: Sampling },
    /// The recovery failed.
    Recover(recover::Error),
    /// The light is to be estimated, but a `tile` has the shape `found`, and the first has `expected`.
    UnequalTiles { tile: usize, expected: [usize; 2], found: [usize; 2] },
    /// The light is to be estimated, but no tiles overlap.
    NoOverlaps,
    /// The canvas has this `shape`, past the [`MAX_CANVAS_PIXELS`] of the exact method.
    BeyondExact { shape: [u64; 2] },
    /// A gradient operator was given for the method `seams`, which takes no gradients.
    LowpassSeams,
    /// The dark `level` is not finite.
    DarkLevel { level: f64 },
    /// A `tile` was read with the shape `found`, but its place has `expected`.
    TileShape { tile: usize, expected: [usize; 3], found: [usize; 3] },
    /// A window of this `shape`, from `corner` on, leaves a `mosaic` of that shape.
    Window { corner: [usize; 3], shape: [usize; 3], mosaic: [usize; 3] },
}

impl Error {
    /// The index of the tile at fault, where there is one.
    pub fn tile(&self) -> Option<usize> {
        match *self {
            Self::EmptyTile { tile }
            | Self::Channels { tile, .. }
            | Self::Offset { tile, .. }
            | Self::FlatShape { tile, .. }
            | Self::DarkShape { tile, .. }
            | Self::Canvas { tile, .. }
            | Self::UnequalTiles { tile, .. }
            | Self::TileShape { tile, .. }
            | Self::SmallTile { tile, .. } => Some(tile),
            _ => None,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoTiles => f.write_str("there are no tiles"),
            Self::EmptyTile { tile } => write!(f, "the tile at index {tile} has no usable pixel"),
            Self::Channels { tile, expected, found } => {
                write!(f, "the tile at index {tile} has {found} channels, but the first has {expected}")
            }
            Self::Offset { tile, offset } => {
                write!(f, "the tile at index {tile} has the offset {offset:?}; it must be finite and within 1e15")
            }
            Self::FlatShape { tile, expected, found } | Self::DarkShape { tile, expected, found } => {
                let what = if matches!(self, Self::FlatShape { .. }) { "flat field" } else { "dark frame" };
                write!(f, "the {what} has shape {found:?}, but the tile at index {tile} has {expected:?}")
            }
            Self::DeadFlat { channel } => {
                write!(
                    f,
                    "the flat field is nowhere brighter than the dark frame in channel {channel}; if that was already taken off it, scale it to mean one"
                )
            }
            Self::Canvas { tile, shape: [height, width] } => write!(
                f,
                "the tile at index {tile} makes the canvas {width} x {height} pixels, past the limit for these \
                 tiles; check that the offsets are in pixels"
            ),
            Self::SmallTile { tile, len, taps } => write!(
                f,
                "the tile at index {tile} is {len} pixels across, too few for {taps} taps; use a smaller radius"
            ),
            Self::Sampling { sampling } => write!(f, "stitching needs a staggered or centered method, not {sampling}"),
            Self::Recover(error) => error.fmt(f),
            Self::UnequalTiles { tile, expected, found } => {
                write!(
                    f,
                    "the tile at index {tile} has shape {found:?} and the first has {expected:?}, so they share no flat field"
                )
            }
            Self::BeyondExact { shape: [height, width] } => write!(
                f,
                "the canvas of {width} x {height} pixels is past the exact method's limit of {MAX_CANVAS_PIXELS}; use the method \
                 `seams`, with no lowpass gradient"
            ),
            Self::LowpassSeams => f.write_str("a lowpass gradient needs the method `exact`"),
            Self::DarkLevel { level } => write!(f, "the dark level {level} must be finite"),
            Self::TileShape { tile, expected, found } => {
                write!(f, "the tile at index {tile} was to have the shape {expected:?}, but was read with {found:?}")
            }
            Self::Window { corner, shape, mosaic } => {
                write!(f, "a window of shape {shape:?} at {corner:?} leaves the mosaic, whose shape is {mosaic:?}")
            }
            Self::NoOverlaps => {
                f.write_str("no tiles overlap, so the light cannot be estimated; give an image of an empty field")
            }
        }
    }
}

impl std::error::Error for Error {}

impl From<recover::Error> for Error {
    fn from(error: recover::Error) -> Self {
        Self::Recover(error)
    }
}

impl From<maxpol_core::Error> for Error {
    fn from(error: maxpol_core::Error) -> Self {
        Self::Recover(error.into())
    }
}

//! A tile and its place.

use ndarray::{ArrayRef3, ArrayView3};

/// One image of a mosaic.
#[derive(Clone, Copy, Debug)]
pub struct Tile<'a, T> {
    pub(super) pixels: ArrayView3<'a, T>,
    pub(super) offset: [f64; 2],
}

impl<'a, T> Tile<'a, T> {
    /// `pixels` are indexed `(y, x, channel)`, and the first lies at `offset`, `[y, x]`. A tile
    /// that lies between the pixels of the others is resampled, unless the stitcher
    /// [rounds its offset](super::Stitcher::round_offsets).
    pub fn new(pixels: &'a ArrayRef3<T>, offset: [f64; 2]) -> Self {
        Self { pixels: pixels.view(), offset }
    }
}

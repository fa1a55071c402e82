//! A tile: its place, and its pixels.

use std::fmt;
use std::ops::Range;

use ndarray::{Array3, ArrayBase, ArrayRef3, ArrayView3, Data, Ix3, s};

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

/// What a [survey](super::Stitcher::survey) knows of a tile before it reads that.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place {
    pub(super) shape: [usize; 3],
    pub(super) offset: [f64; 2],
}

impl Place {
    /// A tile of this `shape`, `[y, x, channel]`, whose first pixel lies at `offset`, as in [`Tile::new`].
    pub fn new(shape: [usize; 3], offset: [f64; 2]) -> Self {
        Self { shape, offset }
    }
}

/// A tile's pixels, `(y, x, channel)`, from an array or a view of any numbers that `f64` holds exactly.
pub struct Pixels<'a>(pub(super) Box<dyn Rows + Send + Sync + 'a>);

impl Pixels<'_> {
    /// Borrows them again.
    pub fn view(&self) -> Pixels<'_> {
        self.0.again()
    }
}

impl fmt::Debug for Pixels<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Pixels").field(&self.0.shape()).finish()
    }
}

impl<'a, S: Copy + Into<f64> + Send + Sync> From<ArrayView3<'a, S>> for Pixels<'a> {
    fn from(pixels: ArrayView3<'a, S>) -> Self {
        Self(Box::new(pixels))
    }
}

impl<'a, S: Copy + Into<f64> + Send + Sync + 'a> From<Array3<S>> for Pixels<'a> {
    fn from(pixels: Array3<S>) -> Self {
        Self(Box::new(pixels))
    }
}

/// All that depends on the samples' type, so that the rest is compiled once.
pub(super) trait Rows {
    fn shape(&self) -> [usize; 3];
    fn is_finite(&self) -> bool;
    fn again(&self) -> Pixels<'_>;
    /// Fills `out` from some `columns` of row `y`.
    fn read(&self, y: usize, columns: Range<usize>, channel: usize, out: &mut [f64]);
}

impl<S: Copy + Into<f64> + Send + Sync, D: Data<Elem = S>> Rows for ArrayBase<D, Ix3> {
    fn shape(&self) -> [usize; 3] {
        self.dim().into()
    }

    fn again(&self) -> Pixels<'_> {
        self.view().into()
    }

    fn is_finite(&self) -> bool {
        self.fold(true, |is_finite, &value| is_finite & value.into().is_finite())
    }

    fn read(&self, y: usize, columns: Range<usize>, channel: usize, out: &mut [f64]) {
        let (_, width, channels) = self.dim();
        let Some(all) = self.as_slice() else {
            return self.slice(s![y, columns, channel]).iter().zip(out).for_each(|(&value, out)| *out = value.into());
        };
        let row = &all[(y * width + columns.start) * channels..][..columns.len() * channels];
        match channels {
            1 => row.iter().zip(out).for_each(|(&value, out)| *out = value.into()),
            _ => row.chunks_exact(channels).zip(out).for_each(|(pixel, out)| *out = pixel[channel].into()),
        }
    }
}

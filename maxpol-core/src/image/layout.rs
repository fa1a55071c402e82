//! Pixels in a slice, with their shape and row stride.

use crate::base::Error;

/// Pixels to read: `height` rows of `width`, which start `stride` pixels apart.
#[derive(Clone, Copy, Debug)]
pub struct Image<'a, S> {
    pub(super) pixels: &'a [S],
    pub(super) shape: [usize; 2],
    pub(super) stride: usize,
}

/// Pixels to write, laid out as in an [`Image`]. Those between the rows are never touched.
#[derive(Debug)]
pub struct ImageMut<'a, T> {
    pub(super) pixels: &'a mut [T],
    pub(super) shape: [usize; 2],
    pub(super) stride: usize,
}

fn check_layout(len: usize, shape: [usize; 2], stride: usize) -> Result<(), Error> {
    let [height, width] = shape;
    let needed = if height == 0 || width == 0 { 0 } else { (height - 1).saturating_mul(stride).saturating_add(width) };
    if stride < width || len < needed { Err(Error::ImageLayout { shape, stride, len }) } else { Ok(()) }
}

impl<'a, T> ImageMut<'a, T> {
    /// As [`Image::new`].
    ///
    /// # Errors
    /// If `stride` is below the width, or `pixels` ends before the last row does.
    pub fn new(pixels: &'a mut [T], shape: [usize; 2], stride: usize) -> Result<Self, Error> {
        check_layout(pixels.len(), shape, stride).map(|()| Self { pixels, shape, stride })
    }

    /// `[height, width]`.
    pub const fn shape(&self) -> [usize; 2] {
        self.shape
    }
}

impl<'a, S> Image<'a, S> {
    /// Borrows an image of `shape`, `[height, width]`. The `stride` counts pixels, not bytes. For
    /// part of an image, start the slice at that part's first pixel.
    ///
    /// # Errors
    /// If `stride` is below the width, or `pixels` ends before the last row does.
    pub fn new(pixels: &'a [S], shape: [usize; 2], stride: usize) -> Result<Self, Error> {
        check_layout(pixels.len(), shape, stride).map(|()| Self { pixels, shape, stride })
    }

    /// `[height, width]`.
    pub const fn shape(&self) -> [usize; 2] {
        self.shape
    }
}

//! Arrays so small that a plan on the heap would take a tenth of their time.
//!
//! One stencil goes straight to a sweep, and sums in two dimensions through the calls of [`Image`]. Both give
//! the same bits. Arguments that do not fit are left, with nothing written, for the usual path to report.

use ndarray::{ArrayRef, Dimension};

use crate::base::{Error, Float};
use crate::engine::threads;
use crate::image::{Image, ImageMut};
use crate::table::{Part, Stencil};

const SMALL_BYTES: usize = 1 << 19;

/// Whether an array that takes this many `taps` for each element is small, and one thread's work.
pub(super) fn is_small<T>(values: &[T], taps: usize) -> bool {
    size_of_val(values) <= SMALL_BYTES && threads::available(values.len().saturating_mul(taps)) == 1
}

/// One stencil along `axis`, if the arrays are small, in standard layout, and fit it.
pub(super) fn along<T: Float, D: Dimension>(
    stencil: Stencil<'_, T>,
    array: &ArrayRef<T, D>,
    out: &mut ArrayRef<T, D>,
    axis: usize,
    spacing: T,
) -> Option<Result<(), Error>> {
    let src = array.as_slice().filter(|values| !values.is_empty() && is_small(values, stencil.interior.len()))?;
    let band = stencil.fit(*array.shape().get(axis)?, spacing).ok()?;
    let lengths = array.shape().iter().enumerate().map(|(index, &len)| if index == axis { band.outputs } else { len });
    lengths.eq(out.shape().iter().copied()).then_some(())?;
    Some(Part::whole(band).apply_lines(array.shape()[axis + 1..].iter().product(), src, out.as_slice_mut()?))
}

pub(super) fn image<T: Float, D: Dimension>(array: &ArrayRef<T, D>, taps: usize) -> Option<Image<'_, T>> {
    let &[height, width] = array.shape() else { return None };
    Image::new(array.as_slice().filter(|values| is_small(values, taps))?, [height, width], width).ok()
}

pub(super) fn image_mut<T: Float, D: Dimension>(array: &mut ArrayRef<T, D>) -> Option<ImageMut<'_, T>> {
    let &[height, width] = array.shape() else { return None };
    ImageMut::new(array.as_slice_mut()?, [height, width], width).ok()
}

//! Images so small that a plan on the heap would take a good part of their time.
//!
//! Their sums go through the calls of [`Image`], which plan on the stack and give the same bits. Arguments that do not
//! fit are left, with nothing written, for the usual path to report.

use ndarray::{ArrayRef, Dimension};

use crate::base::Float;
use crate::engine::is_small;
use crate::image::{Image, ImageMut};

pub(super) fn image<T: Float, D: Dimension>(array: &ArrayRef<T, D>, taps: usize) -> Option<Image<'_, T>> {
    let &[height, width] = array.shape() else { return None };
    Image::new(array.as_slice().filter(|values| is_small(values, taps))?, [height, width], width).ok()
}

pub(super) fn image_mut<T: Float, D: Dimension>(array: &mut ArrayRef<T, D>) -> Option<ImageMut<'_, T>> {
    let &[height, width] = array.shape() else { return None };
    ImageMut::new(array.as_slice_mut()?, [height, width], width).ok()
}

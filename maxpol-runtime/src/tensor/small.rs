//! Arrays so small that a plan on the heap would take a tenth of their time.
//!
//! Those of two dimensions go through the calls of [`Image`], which give the same bits. If such a call
//! fails it has written nothing, and the usual path reports the error in the terms of arrays.

use ndarray::{ArrayRef, Dimension};

use crate::base::Float;
use crate::engine::threads;
use crate::image::{Image, ImageMut};

const SMALL_BYTES: usize = 1 << 19;

/// Whether an array that takes this many `taps` for each element is small, and one thread's work.
pub(super) fn is_small<T>(values: &[T], taps: usize) -> bool {
    size_of_val(values) <= SMALL_BYTES && threads::available(values.len().saturating_mul(taps)) == 1
}

pub(super) fn image<T: Float, D: Dimension>(array: &ArrayRef<T, D>, taps: usize) -> Option<Image<'_, T>> {
    let &[height, width] = array.shape() else { return None };
    Image::new(array.as_slice().filter(|values| is_small(values, taps))?, [height, width], width).ok()
}

pub(super) fn image_mut<T: Float, D: Dimension>(array: &mut ArrayRef<T, D>) -> Option<ImageMut<'_, T>> {
    let &[height, width] = array.shape() else { return None };
    ImageMut::new(array.as_slice_mut()?, [height, width], width).ok()
}

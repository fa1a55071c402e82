//! Complex samples as pairs of real ones, where they lie.
//!
//! `Complex<T>` is `repr(C)`, with two fields of `T`, so it has the layout of `[T; 2]`.

#[cfg(feature = "ndarray")]
use ndarray::{ArrayBase, ArrayViewD, ArrayViewMutD, Axis, IxDyn, RawData, ShapeBuilder, StrideShape};
use num_complex::Complex;

use crate::base::Float;

pub(crate) fn pairs<T: Float>(values: &[Complex<T>]) -> &[T] {
    // SAFETY: each value has the layout of two of `T`, and the borrow carries over.
    unsafe { core::slice::from_raw_parts(values.as_ptr().cast(), 2 * values.len()) }
}

pub(crate) fn pairs_mut<T: Float>(values: &mut [Complex<T>]) -> &mut [T] {
    // SAFETY: as in `pairs`.
    unsafe { core::slice::from_raw_parts_mut(values.as_mut_ptr().cast(), 2 * values.len()) }
}

/// The array with a further, last axis for the two parts. Gives `None` if that has too many elements.
#[cfg(feature = "ndarray")]
pub(crate) fn with_parts<T: Float>(mut view: ArrayViewD<'_, Complex<T>>) -> Option<ArrayViewD<'_, T>> {
    let (layout, reversed) = rising_layout(&mut view)?;
    let mut parts = match view.is_empty() {
        true => ArrayViewD::from_shape(layout.raw_dim().clone(), &[]).ok()?,
        // SAFETY: the layout has no negative stride, and names exactly the parts of the view's elements.
        false => unsafe { ArrayViewD::from_shape_ptr(layout, view.as_ptr().cast()) },
    };
    reversed.into_iter().for_each(|axis| parts.invert_axis(axis));
    Some(parts)
}

/// As [`with_parts`].
#[cfg(feature = "ndarray")]
pub(crate) fn with_parts_mut<T: Float>(mut view: ArrayViewMutD<'_, Complex<T>>) -> Option<ArrayViewMutD<'_, T>> {
    let (layout, reversed) = rising_layout(&mut view)?;
    let mut parts = match view.is_empty() {
        true => ArrayViewMutD::from_shape(layout.raw_dim().clone(), &mut []).ok()?,
        // SAFETY: as in `with_parts`. The elements do not overlap, so nor do their parts.
        false => unsafe { ArrayViewMutD::from_shape_ptr(layout, view.as_mut_ptr().cast()) },
    };
    reversed.into_iter().for_each(|axis| parts.invert_axis(axis));
    Some(parts)
}

/// Turns around the axes of `view` that run backwards in memory. Gives the layout of its parts then, and those axes.
#[cfg(feature = "ndarray")]
fn rising_layout<S: RawData>(view: &mut ArrayBase<S, IxDyn>) -> Option<(StrideShape<IxDyn>, Vec<Axis>)> {
    let reversed: Vec<_> = (0..view.ndim()).map(Axis).filter(|&axis| view.stride_of(axis) < 0).collect();
    reversed.iter().for_each(|&axis| view.invert_axis(axis));
    let shape: Vec<usize> = view.shape().iter().copied().chain([2]).collect();
    shape.iter().try_fold(1_isize, |size, &len| size.checked_mul(len.max(1) as isize))?;
    // The stride of an axis of one element can be anything.
    let strides =
        view.strides().iter().zip(&shape).map(|(&stride, &len)| if len > 1 { 2 * stride as usize } else { 0 });
    Some((IxDyn(&shape).strides(IxDyn(&strides.chain([1]).collect::<Vec<_>>())), reversed))
}

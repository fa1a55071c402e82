//! The named derivatives of a scalar field.

use ndarray::{Array, Array2, ArrayBase, ArrayRef, ArrayRef2, DataMut, Dimension};

use super::components::Components;
use super::small;
use super::sum::Sum;
use crate::base::{Error, Float, Sample, Scheme};
use crate::table::OperatorRef;

/// The first derivative along each axis.
///
/// # Errors
/// Unless `first` has order 1 and fits every axis, and there is one usable spacing per axis.
pub fn gradient<'a, T: Float, D: Dimension>(
    array: &ArrayRef<T, D>,
    first: impl Into<OperatorRef<'a, T>>,
    spacing: &[T],
) -> Result<Vec<Array<T, D>>, Error> {
    Components::gradient(first, spacing)?.apply(array)
}

/// [`gradient`], into one array or view per axis.
///
/// # Errors
/// As [`gradient`], and if the outputs' number or shapes are wrong.
pub fn gradient_into<'a, T: Float, D: Dimension>(
    array: &ArrayRef<T, D>,
    out: &mut [ArrayBase<impl DataMut<Elem = T>, D>],
    first: impl Into<OperatorRef<'a, T>>,
    spacing: &[T],
) -> Result<(), Error> {
    Components::gradient(first, spacing)?.apply_into(array, out)
}

/// [`gradient`] of an array that may hold [integers](Sample). They are converted as they are read, with no copy of the array.
///
/// # Errors
/// As [`gradient`].
pub fn gradient_samples<'a, T: Float, S: Sample<T>, D: Dimension>(
    array: &ArrayRef<S, D>,
    first: impl Into<OperatorRef<'a, T>>,
    spacing: &[T],
) -> Result<Vec<Array<T, D>>, Error> {
    Components::gradient(first, spacing)?.apply(array)
}

/// The length of the [`gradient`], of floats or of [integers](Sample). For that of a smoothed
/// gradient, see [`Components::magnitude`].
///
/// # Errors
/// As [`gradient`], and unless `first` is centered, so that all components lie on the same point.
pub fn gradient_magnitude<'a, T: Float, S: Sample<T>, D: Dimension>(
    array: &ArrayRef<S, D>,
    first: impl Into<OperatorRef<'a, T>>,
    spacing: &[T],
) -> Result<Array<T, D>, Error> {
    centered_gradient(first.into(), spacing)?.magnitude(array)
}

/// [`gradient_magnitude`], into an array or view.
///
/// # Errors
/// As [`gradient_magnitude`], and if `out` has the wrong shape.
pub fn gradient_magnitude_into<'a, T: Float, S: Sample<T>, D: Dimension>(
    array: &ArrayRef<S, D>,
    out: &mut ArrayRef<T, D>,
    first: impl Into<OperatorRef<'a, T>>,
    spacing: &[T],
) -> Result<(), Error> {
    centered_gradient(first.into(), spacing)?.magnitude_into(array, out)
}

fn centered_gradient<'a, T: Float>(first: OperatorRef<'a, T>, spacing: &[T]) -> Result<Components<'a, T>, Error> {
    first.require(1, Some(Scheme::Centered))?;
    Components::gradient(first, spacing)
}

/// The gradient with `smooth` applied across the other axes, as the Sobel filter does. If both
/// operators have the same staggered scheme, all components fall on the cell corners.
///
/// # Errors
/// As [`gradient`], and unless `smooth` has order 0.
pub fn smoothed_gradient<'a, T: Float, D: Dimension>(
    array: &ArrayRef<T, D>,
    first: impl Into<OperatorRef<'a, T>>,
    smooth: impl Into<OperatorRef<'a, T>>,
    spacing: &[T],
) -> Result<Vec<Array<T, D>>, Error> {
    Components::smoothed_gradient(first, smooth, spacing)?.apply(array)
}

/// [`smoothed_gradient`], into one array or view per axis.
///
/// # Errors
/// As [`smoothed_gradient`], and if the outputs' number or shapes are wrong.
pub fn smoothed_gradient_into<'a, T: Float, D: Dimension>(
    array: &ArrayRef<T, D>,
    out: &mut [ArrayBase<impl DataMut<Elem = T>, D>],
    first: impl Into<OperatorRef<'a, T>>,
    smooth: impl Into<OperatorRef<'a, T>>,
    spacing: &[T],
) -> Result<(), Error> {
    let (first, smooth) = (first.into(), smooth.into());
    if let (Some(image), [gy, gx], &[dy, dx]) = (
        small::image(array, 2 * (first.stencil().interior.len() + smooth.stencil().interior.len())),
        &mut *out,
        spacing,
    ) && let (Some(mut gy), Some(mut gx)) = (small::image_mut(gy), small::image_mut(gx))
        && image.smoothed_gradient([&mut gy, &mut gx], first, smooth, [dy, dx]).is_ok()
    {
        return Ok(());
    }
    Components::smoothed_gradient(first, smooth, spacing)?.apply_into(array, out)
}

/// The upper triangle of the Hessian, row by row: `[yy, yx, xx]` for an image.
///
/// # Errors
/// Unless the operators are centered, have orders 1 and 2 and fit every axis, and there is one
/// usable spacing per axis.
pub fn hessian<'a, T: Float, D: Dimension>(
    array: &ArrayRef<T, D>,
    first: impl Into<OperatorRef<'a, T>>,
    second: impl Into<OperatorRef<'a, T>>,
    spacing: &[T],
) -> Result<Vec<Array<T, D>>, Error> {
    Components::hessian(first, second, spacing)?.apply(array)
}

/// [`hessian`], into one array or view per entry.
///
/// # Errors
/// As [`hessian`], and if the outputs' number or shapes are wrong.
pub fn hessian_into<'a, T: Float, D: Dimension>(
    array: &ArrayRef<T, D>,
    out: &mut [ArrayBase<impl DataMut<Elem = T>, D>],
    first: impl Into<OperatorRef<'a, T>>,
    second: impl Into<OperatorRef<'a, T>>,
    spacing: &[T],
) -> Result<(), Error> {
    Components::hessian(first, second, spacing)?.apply_into(array, out)
}

/// The sum of the second derivatives along all axes.
///
/// # Errors
/// Unless `second` is centered, has order 2 and fits every axis, and there is one usable spacing
/// per axis.
pub fn laplacian<'a, T: Float, D: Dimension>(
    array: &ArrayRef<T, D>,
    second: impl Into<OperatorRef<'a, T>>,
    spacing: &[T],
) -> Result<Array<T, D>, Error> {
    Sum::laplacian(second, spacing)?.apply(array)
}

/// [`laplacian`], into an array or view.
///
/// # Errors
/// As [`laplacian`], and if `out` has the wrong shape.
pub fn laplacian_into<'a, T: Float, D: Dimension>(
    array: &ArrayRef<T, D>,
    out: &mut ArrayRef<T, D>,
    second: impl Into<OperatorRef<'a, T>>,
    spacing: &[T],
) -> Result<(), Error> {
    let second = second.into();
    if let (Some(image), Some(mut out), &[dy, dx]) =
        (small::image(array, 2 * second.stencil().interior.len()), small::image_mut(out), spacing)
        && image.laplacian(&mut out, second, [dy, dx]).is_ok()
    {
        return Ok(());
    }
    Sum::laplacian(second, spacing)?.apply_into(array, out)
}

/// Derivative `n` of an image along a direction, given `operators` of the orders 0 to `n`.
///
/// `angle` is in radians, from x (axis 1) towards y (axis 0). The order-0 operator acts on the
/// axis that a term does not differentiate, so all terms share one position and one passband.
///
/// # Errors
/// Unless `operators[k]` has order `k`, all have one scheme and fit the image, `angle` is finite,
/// and there are two usable spacings.
pub fn directional<T: Float>(
    image: &ArrayRef2<T>,
    operators: &[OperatorRef<'_, T>],
    angle: f64,
    spacing: &[T],
) -> Result<Array2<T>, Error> {
    Sum::directional(operators, angle, spacing)?.apply(image)
}

/// [`directional`], into an array or view.
///
/// # Errors
/// As [`directional`], and if `out` has the wrong shape.
pub fn directional_into<T: Float>(
    image: &ArrayRef2<T>,
    out: &mut ArrayRef2<T>,
    operators: &[OperatorRef<'_, T>],
    angle: f64,
    spacing: &[T],
) -> Result<(), Error> {
    Sum::directional(operators, angle, spacing)?.apply_into(image, out)
}

//! Derivatives of `ndarray` arrays of any dimension.
//!
//! [`Separable`] takes one operator or none for each axis. The functions name its common uses.
//! In all of them, spacings and vector components are listed in axis order, which is `(y, x)`
//! for an image.

mod calculus;
mod passes;
mod separable;
mod sum;

pub use calculus::{
    curl, curl_into, directional, directional_into, divergence, divergence_into, gradient, gradient_into, hessian,
    hessian_into, laplacian, laplacian_into, smoothed_gradient, smoothed_gradient_into,
};
pub(crate) use passes::Passes;
pub use separable::Separable;

use ndarray::{Array, Dimension};

use crate::{Error, Float};

/// The number of elements in `shape`, if that many `T` can be addressed.
pub(crate) fn element_count<T>(shape: &[usize]) -> Result<usize, Error> {
    let bytes = shape.iter().try_fold(size_of::<T>(), |bytes, &len| bytes.checked_mul(len.max(1)));
    bytes.filter(|&bytes| bytes <= isize::MAX as usize).ok_or(Error::TooLarge)?;
    Ok(shape.iter().product())
}

/// A zeroed array, or an error where a broadcast view asks for more memory than there is.
pub(crate) fn zeros<T: Float, D: Dimension>(shape: &[usize]) -> Result<Array<T, D>, Error> {
    let count = element_count::<T>(shape)?;
    let mut dim = D::zeros(shape.len());
    dim.slice_mut().copy_from_slice(shape);
    let values = crate::simd::zeroed(count).ok_or(Error::TooLarge)?;
    Array::from_shape_vec(dim, values).map_err(|_| Error::TooLarge)
}

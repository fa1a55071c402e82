//! What the arrays of a linear map can hold. A complex array is read and written as a real one with a last axis for the two
//! parts.

use ndarray::{Array, ArrayViewD, ArrayViewMutD, Dimension};
use num_complex::Complex;

use crate::base::{Error, Float, Sample};
use crate::engine::complex::{with_parts, with_parts_mut};
use crate::engine::zeroed;

/// A sample for a [`LinearMap`](super::LinearMap) of `T`: `T` itself, `u8`, `u16`, `i16` or `Complex<T>`. The trait is sealed.
#[diagnostic::on_unimplemented(
    message = "a map of `{T}` cannot take samples of `{Self}`",
    label = "the samples must be `{T}`, `Complex<{T}>`, `u8`, `u16` or `i16`",
    note = "for `f32` samples, design the table with `scalar = f32`, or take it from `maxpol::tables::single`",
    note = "convert any other samples to `{T}` first"
)]
pub trait Element<T: Float>: Parts<T> {
    /// What a map makes of it: `T`, or `Complex<T>`.
    type Value: Element<T, Value = Self::Value> + Results<T>;
}

/// Reading real numbers. `None` is an array with too many of them.
pub trait Parts<T: Float>: Copy + Send + Sync + 'static {
    type Part: Sample<T>;
    const IS_COMPLEX: bool = false;

    fn parts(array: ArrayViewD<'_, Self>) -> Option<ArrayViewD<'_, Self::Part>>;
}

/// Writing them.
pub trait Results<T>: Sized {
    /// The value that has this in each part.
    fn filled(part: T) -> Self;
    fn parts_mut(array: ArrayViewMutD<'_, Self>) -> Option<ArrayViewMutD<'_, T>>;
    fn zeros(count: usize) -> Option<Vec<Self>>;
}

macro_rules! real {
    ($($Real:ty),*) => {$(
        impl<T: Float> Element<T> for $Real {
            type Value = T;
        }

        impl<T: Float> Parts<T> for $Real {
            type Part = Self;

            fn parts(array: ArrayViewD<'_, Self>) -> Option<ArrayViewD<'_, Self>> {
                Some(array)
            }
        }
    )*};
}
real!(T, u8, u16, i16);

impl<T: Float> Results<T> for T {
    fn filled(part: T) -> T {
        part
    }

    fn parts_mut(array: ArrayViewMutD<'_, T>) -> Option<ArrayViewMutD<'_, T>> {
        Some(array)
    }

    fn zeros(count: usize) -> Option<Vec<T>> {
        zeroed(count)
    }
}

impl<T: Float> Element<T> for Complex<T> {
    type Value = Self;
}

impl<T: Float> Parts<T> for Complex<T> {
    type Part = T;
    const IS_COMPLEX: bool = true;

    fn parts(array: ArrayViewD<'_, Self>) -> Option<ArrayViewD<'_, T>> {
        with_parts(array)
    }
}

impl<T: Float> Results<T> for Complex<T> {
    fn filled(part: T) -> Self {
        Self::new(part, part)
    }

    fn parts_mut(array: ArrayViewMutD<'_, Self>) -> Option<ArrayViewMutD<'_, T>> {
        with_parts_mut(array)
    }

    fn zeros(count: usize) -> Option<Vec<Self>> {
        let mut values = Vec::new();
        values.try_reserve_exact(count).ok()?;
        values.resize(count, Self::filled(T::NIL));
        Some(values)
    }
}

/// A zeroed array, or an error where a broadcast view asks for more memory than there is.
pub(super) fn zeros_of<T, V: Results<T>, D: Dimension>(shape: &[usize]) -> Result<Array<V, D>, Error> {
    let (count, mut dim) = (element_count::<V>(shape)?, D::zeros(shape.len()));
    dim.slice_mut().copy_from_slice(shape);
    Array::from_shape_vec(dim, V::zeros(count).ok_or(Error::TooLarge)?).map_err(|_| Error::TooLarge)
}

/// `zeros_of` a real scalar.
pub fn zeros<T: Float, D: Dimension>(shape: &[usize]) -> Result<Array<T, D>, Error> {
    zeros_of::<T, T, D>(shape)
}

/// The number of elements in `shape`, if that many `T` can be addressed.
pub fn element_count<T>(shape: &[usize]) -> Result<usize, Error> {
    let bytes = shape.iter().try_fold(size_of::<T>(), |bytes, &len| bytes.checked_mul(len.max(1)));
    bytes.filter(|&bytes| bytes <= isize::MAX as usize).ok_or(Error::TooLarge)?;
    Ok(shape.iter().product())
}

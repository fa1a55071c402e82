//! The named derivatives of vector calculus.

use ndarray::{Array, Array2, ArrayBase, ArrayRef, ArrayRef2, Axis, Data, DataMut, Dimension, Ix2};

use super::Separable;
use super::sum::{Sum, require_count};
use crate::{Error, Float, OperatorRef, Scheme};

/// The first derivative along each axis.
///
/// # Errors
/// Unless `first` has order 1 and fits every axis, and there is one usable spacing per axis.
pub fn gradient<'a, T: Float, D: Dimension>(
    array: &ArrayRef<T, D>,
    first: impl Into<OperatorRef<'a, T>>,
    spacing: &[T],
) -> Result<Vec<Array<T, D>>, Error> {
    Sum::to_arrays(&gradient_terms(array, first.into(), None, spacing)?)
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
    Sum::write_all(&gradient_terms(array, first.into(), None, spacing)?, out)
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
    Sum::to_arrays(&gradient_terms(array, first.into(), Some(smooth.into()), spacing)?)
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
    Sum::write_all(&gradient_terms(array, first.into(), Some(smooth.into()), spacing)?, out)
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
    Sum::to_arrays(&hessian_terms(array, first.into(), second.into(), spacing)?)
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
    Sum::write_all(&hessian_terms(array, first.into(), second.into(), spacing)?, out)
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
    laplacian_terms(array, second.into(), spacing)?.to_array()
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
    laplacian_terms(array, second.into(), spacing)?.write(out)
}

/// The sum of each component's derivative along its own axis. A staggered operator suits
/// components that are sampled on the cell faces.
///
/// # Errors
/// Unless `first` has order 1 and fits, there is one component and one usable spacing per axis,
/// and all terms come out with the same shape.
pub fn divergence<'a, T: Float, D: Dimension>(
    field: &[ArrayBase<impl Data<Elem = T>, D>],
    first: impl Into<OperatorRef<'a, T>>,
    spacing: &[T],
) -> Result<Array<T, D>, Error> {
    divergence_terms(field, first.into(), spacing)?.to_array()
}

/// [`divergence`], into an array or view.
///
/// # Errors
/// As [`divergence`], and if `out` has the wrong shape.
pub fn divergence_into<'a, T: Float, D: Dimension>(
    field: &[ArrayBase<impl Data<Elem = T>, D>],
    out: &mut ArrayRef<T, D>,
    first: impl Into<OperatorRef<'a, T>>,
    spacing: &[T],
) -> Result<(), Error> {
    divergence_terms(field, first.into(), spacing)?.write(out)
}

/// The curl, with the axes taken as right-handed in their own order: three components in 3-D,
/// and in 2-D the single one `d field[1] / d axis 0 - d field[0] / d axis 1`.
///
/// For arrays indexed `(y, x)` or `(z, y, x)` that is the negative of the curl in `(x, y, z)`.
/// A staggered operator suits components that are sampled on the cell edges.
///
/// # Errors
/// As [`divergence`], and unless the arrays have two or three dimensions.
pub fn curl<'a, T: Float, D: Dimension>(
    field: &[ArrayBase<impl Data<Elem = T>, D>],
    first: impl Into<OperatorRef<'a, T>>,
    spacing: &[T],
) -> Result<Vec<Array<T, D>>, Error> {
    Sum::to_arrays(&curl_terms(field, first.into(), spacing)?)
}

/// [`curl`], into one array or view per component.
///
/// # Errors
/// As [`curl`], and if the outputs' number or shapes are wrong.
pub fn curl_into<'a, T: Float, D: Dimension>(
    field: &[ArrayBase<impl Data<Elem = T>, D>],
    out: &mut [ArrayBase<impl DataMut<Elem = T>, D>],
    first: impl Into<OperatorRef<'a, T>>,
    spacing: &[T],
) -> Result<(), Error> {
    Sum::write_all(&curl_terms(field, first.into(), spacing)?, out)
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
    directional_terms(image, operators, angle, spacing)?.to_array()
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
    directional_terms(image, operators, angle, spacing)?.write(out)
}

fn require<T: Float>(operator: OperatorRef<'_, T>, order: usize, scheme: Option<Scheme>) -> Result<(), Error> {
    match scheme {
        _ if operator.order() != order => Err(Error::WrongOrder { expected: order, found: operator.order() }),
        Some(expected) if expected != operator.scheme() => {
            Err(Error::WrongScheme { expected, found: operator.scheme() })
        }
        _ => Ok(()),
    }
}

fn along<'a, T: Float>(axis: usize, operator: OperatorRef<'a, T>, spacing: &[T]) -> Separable<'a, T> {
    Separable::new().axis(Axis(axis), operator, spacing[axis])
}

fn gradient_terms<'a, 'x, T: Float, D: Dimension>(
    array: &'x ArrayRef<T, D>,
    first: OperatorRef<'a, T>,
    smooth: Option<OperatorRef<'a, T>>,
    spacing: &[T],
) -> Result<Vec<Sum<'a, 'x, T, D>>, Error> {
    require(first, 1, None)?;
    smooth.map_or(Ok(()), |smooth| require(smooth, 0, None))?;
    require_count("spacings", array.ndim(), spacing.len())?;
    let component = |axis: usize| {
        let others = (0..array.ndim()).filter(|other| *other != axis).filter_map(|other| Some((other, smooth?)));
        let partial = others.fold(along(axis, first, spacing), |partial, (other, smooth)| {
            partial.axis(Axis(other), smooth, spacing[other])
        });
        Sum::single(partial, array)
    };
    (0..array.ndim()).map(component).collect()
}

fn hessian_terms<'a, 'x, T: Float, D: Dimension>(
    array: &'x ArrayRef<T, D>,
    first: OperatorRef<'a, T>,
    second: OperatorRef<'a, T>,
    spacing: &[T],
) -> Result<Vec<Sum<'a, 'x, T, D>>, Error> {
    require(first, 1, Some(Scheme::Centered))?;
    require(second, 2, Some(Scheme::Centered))?;
    let ndim = array.ndim();
    require_count("spacings", ndim, spacing.len())?;
    let entry = |(i, j): (usize, usize)| {
        let partial =
            if i == j { along(i, second, spacing) } else { along(i, first, spacing).axis(Axis(j), first, spacing[j]) };
        Sum::single(partial, array)
    };
    (0..ndim).flat_map(|i| (i..ndim).map(move |j| (i, j))).map(entry).collect()
}

fn laplacian_terms<'a, 'x, T: Float, D: Dimension>(
    array: &'x ArrayRef<T, D>,
    second: OperatorRef<'a, T>,
    spacing: &[T],
) -> Result<Sum<'a, 'x, T, D>, Error> {
    require(second, 2, Some(Scheme::Centered))?;
    require_count("spacings", array.ndim(), spacing.len())?;
    Sum::new((0..array.ndim()).map(|axis| (T::UNIT, along(axis, second, spacing), array)))
}

fn require_field<T: Float, D: Dimension>(
    field: &[ArrayBase<impl Data<Elem = T>, D>],
    first: OperatorRef<'_, T>,
    spacing: &[T],
) -> Result<(), Error> {
    require(first, 1, None)?;
    for component in field {
        require_count("components", component.ndim(), field.len())?;
    }
    require_count("spacings", field.len(), spacing.len())
}

fn divergence_terms<'a, 'x, T: Float, D: Dimension>(
    field: &'x [ArrayBase<impl Data<Elem = T>, D>],
    first: OperatorRef<'a, T>,
    spacing: &[T],
) -> Result<Sum<'a, 'x, T, D>, Error> {
    require_field(field, first, spacing)?;
    Sum::new(field.iter().enumerate().map(|(axis, component)| (T::UNIT, along(axis, first, spacing), &**component)))
}

fn curl_terms<'a, 'x, T: Float, D: Dimension>(
    field: &'x [ArrayBase<impl Data<Elem = T>, D>],
    first: OperatorRef<'a, T>,
    spacing: &[T],
) -> Result<Vec<Sum<'a, 'x, T, D>>, Error> {
    require_field(field, first, spacing)?;
    require_count("components", field.len().clamp(2, 3), field.len())?;
    let planes: &[(usize, usize)] = if field.len() == 2 { &[(0, 1)] } else { &[(1, 2), (2, 0), (0, 1)] };
    let component = |&(i, j): &(usize, usize)| {
        Sum::new([(T::UNIT, along(i, first, spacing), &*field[j]), (-T::UNIT, along(j, first, spacing), &*field[i])])
    };
    planes.iter().map(component).collect()
}

/// The binomial expansion of `(sin d/dy + cos d/dx)^n`.
fn directional_terms<'a, 'x, T: Float>(
    image: &'x ArrayRef2<T>,
    operators: &[OperatorRef<'a, T>],
    angle: f64,
    spacing: &[T],
) -> Result<Sum<'a, 'x, T, Ix2>, Error> {
    let n = operators.len().checked_sub(1).ok_or(Error::Count { what: "operators", expected: 1, found: 0 })?;
    for (order, operator) in operators.iter().enumerate() {
        require(*operator, order, Some(operators[0].scheme()))?;
    }
    require_count("spacings", 2, spacing.len())?;
    if !angle.is_finite() {
        return Err(Error::Angle { angle });
    }
    let (sin, cos) = angle.sin_cos();
    let mut binomial = 1.0;
    Sum::new((0..=n).map(|k| {
        let weight = binomial * sin.powi(k as i32) * cos.powi((n - k) as i32);
        binomial = binomial * (n - k) as f64 / (k + 1) as f64;
        (T::from_f64(weight), along(0, operators[k], spacing).axis(Axis(1), operators[n - k], spacing[1]), image)
    }))
}

//! The named derivatives of a vector field, which has one array for each axis.

use ndarray::{Array, ArrayBase, ArrayRef, Data, DataMut, Dimension};

use super::plan::{Plan, require_count};
use super::separable::Separable;
use crate::base::{Error, Float};
use crate::table::OperatorRef;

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
    divergence_plan(&arrays(field), first.into(), spacing)?.into_array(&arrays(field))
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
    divergence_plan(&arrays(field), first.into(), spacing)?.write(&arrays(field), out)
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
    curl_plan(&arrays(field), first.into(), spacing)?.into_arrays(&arrays(field))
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
    curl_plan(&arrays(field), first.into(), spacing)?.write_all(&arrays(field), out)
}

fn arrays<T, D>(field: &[ArrayBase<impl Data<Elem = T>, D>]) -> Vec<&ArrayRef<T, D>> {
    field.iter().map(|component| &**component).collect()
}

fn require_field<T: Float, D: Dimension>(
    field: &[&ArrayRef<T, D>],
    first: OperatorRef<'_, T>,
    spacing: &[T],
) -> Result<(), Error> {
    first.require(1, None)?;
    for component in field {
        require_count("components", component.ndim(), field.len())?;
    }
    require_count("spacings", field.len(), spacing.len())
}

fn divergence_plan<'a, T: Float, D: Dimension>(
    field: &[&ArrayRef<T, D>],
    first: OperatorRef<'a, T>,
    spacing: &[T],
) -> Result<Plan<'a, T>, Error> {
    require_field(field, first, spacing)?;
    field.first().ok_or(Error::Axis { axis: 0, ndim: 0 })?;
    let term = |axis: usize| Ok((T::UNIT, axis, Separable::along(axis, first, spacing).fit(field[axis].shape())?));
    Plan::default().output((0..field.len()).map(term))
}

fn curl_plan<'a, T: Float, D: Dimension>(
    field: &[&ArrayRef<T, D>],
    first: OperatorRef<'a, T>,
    spacing: &[T],
) -> Result<Plan<'a, T>, Error> {
    require_field(field, first, spacing)?;
    require_count("components", field.len().clamp(2, 3), field.len())?;
    let planes: &[(usize, usize)] = if field.len() == 2 { &[(0, 1)] } else { &[(1, 2), (2, 0), (0, 1)] };
    let term = |sign: T, component: usize, axis: usize| {
        Ok((sign, component, Separable::along(axis, first, spacing).fit(field[component].shape())?))
    };
    planes.iter().try_fold(Plan::default(), |plan, &(i, j)| plan.output([term(T::UNIT, j, i), term(-T::UNIT, i, j)]))
}

//! The named derivatives of a vector field, which has one array for each axis.

use ndarray::{Array, ArrayBase, ArrayRef, Data, DataMut, Dimension};

use super::named::{Named, Term, all_axes, partial};
use super::plan::{Input, Plan, require_count};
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
    plan(Named::Divergence, &arrays(field), first.into(), spacing)?.into_array(&arrays(field))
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
    plan(Named::Divergence, &arrays(field), first.into(), spacing)?.write(&arrays(field), out)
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
    plan(Named::Curl, &arrays(field), first.into(), spacing)?.into_arrays(&arrays(field))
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
    plan(Named::Curl, &arrays(field), first.into(), spacing)?.write_all(&arrays(field), out)
}

fn arrays<T, D>(field: &[ArrayBase<impl Data<Elem = T>, D>]) -> Vec<&ArrayRef<T, D>> {
    field.iter().map(|component| &**component).collect()
}

fn plan<'a, T: Float, D: Dimension>(
    named: Named,
    field: &[&ArrayRef<T, D>],
    first: OperatorRef<'a, T>,
    spacing: &[T],
) -> Result<Plan<'a, T>, Error> {
    first.require(1, None)?;
    for component in field {
        require_count("components", component.ndim(), field.len())?;
    }
    require_count("spacings", field.len(), spacing.len())?;
    let (sums, axes) = (named.terms(field.len())?, all_axes(spacing));
    field.first().ok_or(Error::Axis { axis: 0, ndim: 0 })?;
    let fit = |term: &Term| {
        let fitted = partial(&term.orders, &axes, &[first.into()])?.fit(field[term.field].shape())?;
        Ok((T::from_f64(term.weight), Input::Given(term.field), fitted))
    };
    sums.iter().try_fold(Plan::default(), |plan, terms| plan.output(terms.iter().map(fit)))
}

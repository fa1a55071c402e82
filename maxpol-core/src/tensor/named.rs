//! The named derivatives, as sums of terms. Every other part of the project takes them from here.

use ndarray::Axis;

use super::components::Components;
use super::plan::require_count;
use super::separable::Separable;
use super::sum::Sum;
use crate::base::{Error, Float, Scheme};
use crate::table::{OperatorRef, TableRef};

/// A derivative of vector calculus, over any of an array's axes.
///
/// The gradient of a colour image, which leaves out the axis of the channels:
///
/// ```
/// # use maxpol_core::ndarray::{Array3, Axis};
/// # use maxpol_core::tensor::Named;
/// # use maxpol_core::{Operator, Scheme, Table};
/// # let rows = [[-1.5, 2.0, -0.5], [-0.5, 0.0, 0.5], [0.5, -2.0, 1.5]];
/// # let first = Operator::<f32, 3>::new(rows, 1, 2, 2, Scheme::Centered)?;
/// let image = Array3::from_shape_fn((5, 6, 3), |(y, x, channel)| (y + channel * x) as u8);
/// let gradient = Named::Gradient.of(&[(Axis(0), 1.0), (Axis(1), 1.0)], &[first.as_table()])?.apply(&image)?;
/// assert_eq!((gradient.len(), gradient[1][[2, 2, 2]]), (2, 2.0));
/// # Ok::<(), maxpol_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Named {
    /// The first derivative along each axis.
    Gradient,
    /// The sum of the second derivatives.
    Laplacian,
    /// The upper triangle of the second derivatives, row by row.
    Hessian,
    /// Of a vector field: the sum of each component's derivative along its own axis.
    Divergence,
    /// Of a vector field, with the axes right-handed in their own order: one component for two axes, and three for three.
    Curl,
}

/// One term of a [`Named`] derivative.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Term {
    /// Which component of a vector field it reads. For a scalar field it is 0.
    pub field: usize,
    /// Its factor in the sum.
    pub weight: f64,
    /// The order of the derivative along each axis.
    pub orders: Vec<usize>,
}

impl Named {
    /// For each of its components over this many `axes`, the terms that are added.
    ///
    /// # Errors
    /// For a curl, unless there are two or three axes.
    pub fn terms(self, axes: usize) -> Result<Vec<Vec<Term>>, Error> {
        let term = |field, weight, along: &[usize]| {
            let orders = (0..axes).map(|axis| along.iter().filter(|own| **own == axis).count()).collect();
            Term { field, weight, orders }
        };
        Ok(match self {
            Self::Gradient => (0..axes).map(|i| vec![term(0, 1.0, &[i])]).collect(),
            Self::Laplacian => vec![(0..axes).map(|i| term(0, 1.0, &[i, i])).collect()],
            Self::Hessian => (0..axes).flat_map(|i| (i..axes).map(move |j| vec![term(0, 1.0, &[i, j])])).collect(),
            Self::Divergence => vec![(0..axes).map(|i| term(i, 1.0, &[i])).collect()],
            Self::Curl => {
                require_count("components", axes.clamp(2, 3), axes)?;
                let planes: &[_] = if axes == 2 { &[(0, 1)] } else { &[(1, 2), (2, 0), (0, 1)] };
                planes.iter().map(|&(i, j)| vec![term(j, 1.0, &[i]), term(i, -1.0, &[j])]).collect()
            }
        })
    }

    /// Whether its tables must be centered, unless they also smooth across. Its terms would otherwise lie on different points.
    pub fn needs_centered(self) -> bool {
        matches!(self, Self::Laplacian | Self::Hessian)
    }

    /// This derivative of one array, over the `axes`, each with its spacing. A term takes from `tables` the one of each
    /// order that it needs. If there is one of order 0, it smooths across the axes that a term does not differentiate.
    ///
    /// # Errors
    /// If no table has an order that is needed, one [must be centered](Self::needs_centered) and is not, or this is a
    /// derivative of a vector field.
    pub fn of<'a, T: Float>(self, axes: &[(Axis, T)], tables: &[TableRef<'a, T>]) -> Result<Components<'a, T>, Error> {
        if self.needs_centered() && tables.iter().all(|table| table.order() > 0) {
            let mut operators = tables.iter().filter_map(TableRef::operator);
            operators.try_for_each(|operator| operator.require(operator.order(), Some(Scheme::Centered)))?;
        }
        let add = |sum: Sum<'a, T>, term: &Term| {
            (term.field == 0).then_some(()).ok_or(Error::Count {
                what: "components",
                expected: axes.len(),
                found: 1,
            })?;
            Ok(sum.term(T::from_f64(term.weight), partial(&term.orders, axes, tables)?))
        };
        let sums = self.terms(axes.len())?.into_iter().map(|terms| terms.iter().try_fold(Sum::new(), add));
        Ok(Components { sums: sums.collect::<Result<_, Error>>()?, ..Components::new() })
    }

    /// The same over all the axes of an array, which has one for each `spacing`.
    pub(super) fn of_all<'a, T: Float>(
        self,
        spacing: &[T],
        operators: &[OperatorRef<'a, T>],
    ) -> Result<Components<'a, T>, Error> {
        let tables: Vec<_> = operators.iter().map(|&operator| operator.into()).collect();
        Ok(Components { spacings: Some(spacing.len()), ..self.of(&all_axes(spacing), &tables)? })
    }
}

pub(super) fn all_axes<T: Float>(spacing: &[T]) -> Vec<(Axis, T)> {
    spacing.iter().enumerate().map(|(axis, &step)| (Axis(axis), step)).collect()
}

/// The derivative of these `orders` along the `axes`, as in [`Named::of`].
pub(super) fn partial<'a, T: Float>(
    orders: &[usize],
    axes: &[(Axis, T)],
    tables: &[TableRef<'a, T>],
) -> Result<Separable<'a, T>, Error> {
    orders.iter().zip(axes).try_fold(Separable::new(), |partial, (&order, &(axis, spacing))| {
        match tables.iter().find(|table| table.order() == order) {
            Some(&table) => Ok(partial.table(axis, table, spacing)),
            None if order == 0 => Ok(partial),
            None => Err(Error::Count { what: "operators", expected: order + 1, found: tables.len() }),
        }
    })
}

impl<'a, T: Float> Sum<'a, T> {
    /// The terms of [`laplacian`](super::laplacian), with one spacing per axis.
    ///
    /// # Errors
    /// Unless `second` is centered and has order 2.
    pub fn laplacian(second: impl Into<OperatorRef<'a, T>>, spacing: &[T]) -> Result<Self, Error> {
        let second = second.into();
        second.require(2, None)?;
        Named::Laplacian.of_all(spacing, &[second]).map(Components::into_sum)
    }
}

impl<'a, T: Float> Components<'a, T> {
    /// The only component.
    pub(super) fn into_sum(mut self) -> Sum<'a, T> {
        Sum { spacings: self.spacings, ..self.sums.pop().unwrap_or_default() }
    }

    /// The components of [`gradient`](super::gradient), with one spacing per axis.
    ///
    /// # Errors
    /// Unless `first` has order 1.
    pub fn gradient(first: impl Into<OperatorRef<'a, T>>, spacing: &[T]) -> Result<Self, Error> {
        let first = first.into();
        first.require(1, None)?;
        Named::Gradient.of_all(spacing, &[first])
    }

    /// The components of [`smoothed_gradient`](super::smoothed_gradient).
    ///
    /// # Errors
    /// Unless `first` has order 1 and `smooth` order 0.
    pub fn smoothed_gradient(
        first: impl Into<OperatorRef<'a, T>>,
        smooth: impl Into<OperatorRef<'a, T>>,
        spacing: &[T],
    ) -> Result<Self, Error> {
        let (first, smooth) = (first.into(), smooth.into());
        first.require(1, None).and(smooth.require(0, None))?;
        Named::Gradient.of_all(spacing, &[first, smooth])
    }

    /// The components of [`hessian`](super::hessian).
    ///
    /// # Errors
    /// Unless the operators are centered, and have orders 1 and 2.
    pub fn hessian(
        first: impl Into<OperatorRef<'a, T>>,
        second: impl Into<OperatorRef<'a, T>>,
        spacing: &[T],
    ) -> Result<Self, Error> {
        let (first, second) = (first.into(), second.into());
        first.require(1, None).and(second.require(2, None))?;
        Named::Hessian.of_all(spacing, &[first, second])
    }
}

//! Lowpass derivatives that favour no direction.

use super::components::Components;
use super::named::{Named, all_axes, partial};
use super::plan::require_count;
use super::sum::Sum;
use crate::base::{Error, Float};
use crate::table::{Boundary, Holes, OperatorRef};

/// Operators of the orders from 0 up that share one passband, as `maxpol!(isotropic, ...)` designs them.
///
/// Every derivative that it gives has one of them on each axis, so all are derivatives of the same smoothed array. Each
/// method takes one spacing per axis. The smoothing is the same in samples, so it is round only where the spacings are equal.
#[derive(Clone, Debug)]
#[must_use]
pub struct Isotropic<'a, T> {
    operators: Vec<OperatorRef<'a, T>>,
}

impl<'a, T: Float> Isotropic<'a, T> {
    /// Borrows the set.
    ///
    /// # Errors
    /// Unless operator `k` has order `k`, and all have one scheme.
    pub fn new(operators: impl IntoIterator<Item: Into<OperatorRef<'a, T>>>) -> Result<Self, Error> {
        let operators: Vec<_> = operators.into_iter().map(Into::into).collect();
        for (order, operator) in operators.iter().enumerate() {
            operator.require(order, Some(operators[0].scheme()))?;
        }
        Ok(Self { operators })
    }

    /// The set with another treatment of the ends.
    pub fn with_boundary(&self, boundary: Boundary<T>) -> Self {
        Self { operators: self.operators.iter().map(|operator| operator.with_boundary(boundary)).collect() }
    }

    /// The set with another treatment of missing samples.
    pub fn with_holes(&self, holes: Holes) -> Self {
        Self { operators: self.operators.iter().map(|operator| operator.with_holes(holes)).collect() }
    }

    /// The first derivative along each axis.
    ///
    /// # Errors
    /// If the set lacks an order that it needs, as for all that follow.
    pub fn gradient(&self, spacing: &[T]) -> Result<Components<'a, T>, Error> {
        Named::Gradient.of_all(spacing, &self.operators)
    }

    /// The sum of the second derivatives.
    ///
    /// # Errors
    /// As [`gradient`](Self::gradient).
    pub fn laplacian(&self, spacing: &[T]) -> Result<Sum<'a, T>, Error> {
        Named::Laplacian.of_all(spacing, &self.operators).map(Components::into_sum)
    }

    /// The upper triangle of the Hessian, row by row.
    ///
    /// # Errors
    /// As [`gradient`](Self::gradient).
    pub fn hessian(&self, spacing: &[T]) -> Result<Components<'a, T>, Error> {
        Named::Hessian.of_all(spacing, &self.operators)
    }

    /// Derivative `order` along `direction`, which has one component per axis and any length.
    ///
    /// # Errors
    /// As [`gradient`](Self::gradient), and if the direction is zero, not finite or of another rank.
    pub fn directional(&self, order: usize, direction: &[f64], spacing: &[T]) -> Result<Sum<'a, T>, Error> {
        self.of_order(order).and(require_count("components", spacing.len(), direction.len()))?;
        let length = direction.iter().fold(0.0, |length, &component| libm::hypot(length, component));
        length.is_normal().then_some(()).ok_or(Error::Direction)?;
        let sum = Sum { spacings: Some(spacing.len()), ..Sum::new() };
        let tables: Vec<_> = self.operators.iter().map(|&operator| operator.into()).collect();
        rising_lists(order, spacing.len()).iter().try_fold(sum, |sum, axes| {
            // The multinomial coefficient grows with each axis, by the count so far over that axis's own.
            let factor = |k: usize| (k + 1) as f64 / axes[..=k].iter().filter(|axis| **axis == axes[k]).count() as f64;
            let weight: f64 = (0..order).map(|k| factor(k) * direction[axes[k]] / length).product();
            let orders: Vec<_> =
                (0..spacing.len()).map(|axis| axes.iter().filter(|own| **own == axis).count()).collect();
            Ok(sum.term(T::from_f64(weight), partial(&orders, &all_axes(spacing), &tables)?))
        })
    }

    fn of_order(&self, order: usize) -> Result<OperatorRef<'a, T>, Error> {
        let missing =
            Error::Count { what: "operators", expected: order.saturating_add(1), found: self.operators.len() };
        self.operators.get(order).copied().ok_or(missing)
    }
}

/// Every list of `len` axes below `rank` that never falls.
fn rising_lists(len: usize, rank: usize) -> Vec<Vec<usize>> {
    let longer = |list: &Vec<usize>| {
        (list.last().copied().unwrap_or(0)..rank).map(|axis| [&list[..], &[axis]].concat()).collect::<Vec<_>>()
    };
    (0..len).fold(vec![Vec::new()], |lists, _| lists.iter().flat_map(longer).collect())
}

//! Operators whose edge rows sum by parts.

use core::ops::Deref;

use super::check;
use super::operator::{Operator, OperatorRef, SamePrecision};
use crate::base::{Float, Scheme};
use crate::taps::{Form, LoopHandle};

/// An operator with summation-by-parts edge rows, and its quadrature weights. `N` is `4 * radius + 1`, the fewest samples
/// that it takes.
///
/// With the weights as a diagonal matrix `H`, a first derivative has `H D + D' H = diag(-1, 0, .., 0, 1)`. A second has
/// `H D = -M + B`, where `M` is symmetric with no negative eigenvalue, and `B` holds the outward slope in the first row
/// and the last. So what integration by parts says of an equation's energy also holds for the matrix.
///
/// It dereferences to an [`Operator`], whose interior row has `radius` zeros at each end. They cost no time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SbpOperator<T, const N: usize> {
    operator: Operator<T, N>,
    weights: [T; N],
}

impl<T: Float, const N: usize> SbpOperator<T, N> {
    /// `form` is what the check of this table gave, and `handle` a loop for its `2 * radius + 1` taps.
    pub(crate) const fn checked(rows: [[T; N]; N], weights: [T; N], order: usize, loops: (Form, LoopHandle)) -> Self {
        let operator = Operator::checked(rows, order, check::by_parts_degrees(N / 4, order), Scheme::Centered, loops);
        Self { operator: operator.with_margin((N / 4) as u8, loops.1), weights }
    }

    /// The weights for a signal of `N` samples, at a spacing of one. A longer signal repeats the middle one, which is 1.
    pub const fn weights(&self) -> &[T; N] {
        &self.weights
    }

    /// Borrows the operator with its weights.
    #[inline(always)]
    pub const fn view(&self) -> OperatorRef<'_, T> {
        self.operator.view().with_weights(&self.weights)
    }
}

impl<'a, T: Float> OperatorRef<'a, T> {
    /// As [`SbpOperator::checked`].
    pub(crate) const fn checked_sbp(rows: &'a [T], weights: &'a [T], order: usize, loops: (Form, LoopHandle)) -> Self {
        let radius = weights.len() / 4;
        let operator = Self::checked(rows, order, check::by_parts_degrees(radius, order), Scheme::Centered, loops);
        operator.with_margin(radius as u8, loops.1).with_weights(weights)
    }
}

impl<T, const N: usize> Deref for SbpOperator<T, N> {
    type Target = Operator<T, N>;

    fn deref(&self) -> &Operator<T, N> {
        &self.operator
    }
}

impl<'a, U: Float, T, const N: usize> From<&'a SbpOperator<U, N>> for OperatorRef<'a, T>
where
    (): SamePrecision<U, T>,
{
    #[inline(always)]
    fn from(operator: &'a SbpOperator<U, N>) -> Self {
        <()>::same(operator.view())
    }
}

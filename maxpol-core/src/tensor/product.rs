//! Derivatives in turn, with fields of coefficients between them.

use ndarray::{ArrayRef, Dimension};

use super::chain::Chain;
use super::separable::Separable;
use crate::base::Float;

/// A term of a [`Sum`](super::Sum) that has fields of coefficients. Its steps run in the order given.
///
/// Each derivative in it takes a temporary array. Where only the value is needed, and no matrix or adjoint,
/// [`Sum::update`](super::Sum::update) multiplies by a field without one.
///
/// ```
/// # use maxpol_core::ndarray::{Axis, array};
/// # use maxpol_core::tensor::{Product, Separable, Sum};
/// # use maxpol_core::{Operator, Scheme};
/// # let rows = [[-1.5, 2.0, -0.5], [-0.5, 0.0, 0.5], [0.5, -2.0, 1.5]];
/// # let first = Operator::<f64, 3>::new(rows, 1, 2, 2, Scheme::Centered)?;
/// let (velocity, slope) = (array![1.0, 2.0, 3.0], Separable::new().axis(Axis(0), &first, 1.0));
/// let advection = Sum::new().product(-1.0, Product::new().then(slope).times(&velocity));
/// assert_eq!(advection.apply(&array![0.0, 1.0, 4.0])?, array![0.0, -4.0, -12.0]);
/// # Ok::<(), maxpol_core::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Product<'a, T> {
    /// It is their sum. Only a diffusion has several.
    pub(super) chains: Vec<Chain<'a, T>>,
}

impl<T: Default> Default for Product<'_, T> {
    fn default() -> Self {
        Self { chains: vec![Chain::default()] }
    }
}

impl<'a, T: Float> Product<'a, T> {
    /// The identity.
    pub fn new() -> Self {
        Self::default()
    }

    /// Then applies `partial`.
    pub fn then(self, partial: Separable<'a, T>) -> Self {
        self.map(&|chain| chain.then(partial.clone()))
    }

    /// Then applies the transpose of `partial`.
    pub fn then_transpose(self, partial: Separable<'a, T>) -> Self {
        self.map(&|chain| chain.then_transpose(partial.clone()))
    }

    /// Then multiplies by `coefficients`, which are broadcast to the shape so far.
    pub fn times<D: Dimension>(self, coefficients: &'a ArrayRef<T, D>) -> Self {
        self.map(&|chain| chain.times(coefficients.view().into_dyn()))
    }

    fn map(self, step: &dyn Fn(Chain<'a, T>) -> Chain<'a, T>) -> Self {
        Self { chains: self.chains.into_iter().map(step).collect() }
    }
}

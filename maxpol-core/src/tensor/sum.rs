//! Weighted sums of separable derivatives.

use core::ops::Range;

use ndarray::{Array, ArrayRef, ArrayViewD, Axis, Dimension};

use super::chain::Chain;
use super::crop::{Held, cropped, cropped_shape};
use super::plan::{Fitted, Input, Plan, require_count};
use super::product::Product;
use super::separable::Separable;
use crate::base::{Error, Float, Sample};
use crate::table::{Block, OperatorRef};

/// A weighted sum of [`Separable`] terms. It reads its input once, and adds the terms, in the order
/// given, while each strip is in cache.
///
/// One step of anisotropic diffusion, `u + 0.1 u_yy + 0.2 u_xx`:
///
/// ```
/// # use maxpol_core::ndarray::{Array2, Axis};
/// # use maxpol_core::tensor::{Separable, Sum};
/// # use maxpol_core::{Operator, Scheme};
/// # let second = Operator::<f64, 3>::new([[1.0, -2.0, 1.0]; 3], 2, 2, 2, Scheme::Centered)?;
/// let along = |axis| Separable::new().axis(Axis(axis), &second, 1.0);
/// let step = Sum::new().term(1.0, Separable::new()).term(0.1, along(0)).term(0.2, along(1));
///
/// let squares = Array2::from_shape_fn((4, 5), |(_, x)| (x * x) as u8);
/// assert_eq!(step.apply(&squares)?[[1, 2]], 4.4);
/// # Ok::<(), maxpol_core::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Sum<'a, T> {
    pub(crate) terms: Vec<(T, Separable<'a, T>)>,
    pub(crate) products: Vec<(T, Chain<'a, T>)>,
    /// The number of spacings that a named sum was given, which must be the array's dimension.
    pub(super) spacings: Option<usize>,
}

impl<'a, T: Float> From<Separable<'a, T>> for Sum<'a, T> {
    fn from(partial: Separable<'a, T>) -> Self {
        Self::new().term(T::UNIT, partial)
    }
}

impl<'a, T: Float> Sum<'a, T> {
    /// No terms yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds `weight` times `partial`. A `partial` with no operator is the array itself.
    pub fn term(mut self, weight: T, partial: Separable<'a, T>) -> Self {
        self.terms.push((weight, partial));
        self
    }

    /// Adds `weight` times a term that has fields of coefficients. Such terms are added after the others.
    pub fn product(mut self, weight: T, product: Product<'a, T>) -> Self {
        self.products.extend(product.chains.into_iter().map(|chain| (weight, chain)));
        self
    }

    /// The terms of [`directional`](super::directional): the binomial expansion of
    /// `(sin d/dy + cos d/dx)^n`.
    ///
    /// # Errors
    /// Unless `operators[k]` has order `k`, all have one scheme, `angle` is finite, and there are
    /// two spacings.
    pub fn directional(operators: &[OperatorRef<'a, T>], angle: f64, spacing: &[T]) -> Result<Self, Error> {
        let n = operators.len().checked_sub(1).ok_or(Error::Count { what: "operators", expected: 1, found: 0 })?;
        for (order, operator) in operators.iter().enumerate() {
            operator.require(order, Some(operators[0].scheme()))?;
        }
        require_count("spacings", 2, spacing.len())?;
        if !angle.is_finite() {
            return Err(Error::Angle { angle });
        }
        // The standard library's sine and `powi` may round differently on each platform.
        let ((sin, cos), power) =
            (libm::sincos(angle), |base: f64, n: usize| (0..n).fold(1.0, |power, _| power * base));
        let mut binomial = 1.0;
        let terms = (0..=n).map(|k| {
            let weight = binomial * power(sin, k) * power(cos, n - k);
            binomial = binomial * (n - k) as f64 / (k + 1) as f64;
            (T::from_f64(weight), operators[k].along(Axis(0), spacing[0]).axis(Axis(1), operators[n - k], spacing[1]))
        });
        Ok(Self { terms: terms.collect(), products: Vec::new(), spacings: Some(2) })
    }

    /// The shape of the result for an input of `shape`.
    ///
    /// # Errors
    /// As [`Separable::output_shape`] for each term; if there is no term, or two give different
    /// shapes; if a weight is not finite; or if a field does not broadcast.
    pub fn output_shape(&self, shape: &[usize]) -> Result<Vec<usize>, Error> {
        Ok(self.plan_terms(Plan::default(), (0, shape), &[])?.common_shape()?.to_vec())
    }

    /// Applies the sum to any array or view, of floats or of [integers](Sample). The result has
    /// standard layout.
    ///
    /// # Errors
    /// As [`output_shape`](Self::output_shape).
    pub fn apply<S: Sample<T>, D: Dimension>(&self, array: &ArrayRef<S, D>) -> Result<Array<T, D>, Error> {
        self.add_to(Plan::default(), (0, &array.view().into_dyn()), &[])?.into_array(&[array])
    }

    /// As [`apply`](Self::apply), into an array or view of any layout.
    ///
    /// # Errors
    /// As [`output_shape`](Self::output_shape), and if `out` has another shape.
    pub fn apply_into<S: Sample<T>, D: Dimension>(
        &self,
        array: &ArrayRef<S, D>,
        out: &mut ArrayRef<T, D>,
    ) -> Result<(), Error> {
        self.add_to(Plan::default(), (0, &array.view().into_dyn()), &[])?.write(&[array], out)
    }

    /// Makes this sum of `array`, which is the plan's `input` of that number, its next output.
    pub(super) fn add_to<S: Sample<T>>(
        &self,
        plan: Plan<'a, T>,
        (input, array): (usize, &ArrayViewD<'_, S>),
        held: &[Held],
    ) -> Result<Plan<'a, T>, Error> {
        let mut plan = self.plan_terms(plan, (input, array.shape()), held)?;
        for (_, product) in &self.products {
            let (part, crop, _) = product.part(array.shape(), held)?;
            plan.temporaries.push(part.apply(&cropped(array.view(), &crop))?);
        }
        Ok(plan)
    }

    /// Each product is a temporary, after those that the plan has.
    pub(super) fn plan_terms(
        &self,
        plan: Plan<'a, T>,
        (input, shape): (usize, &[usize]),
        held: &[Held],
    ) -> Result<Plan<'a, T>, Error> {
        if let Some(spacings) = self.spacings {
            require_count("spacings", shape.len(), spacings)?;
            shape.first().ok_or(Error::Axis { axis: 0, ndim: 0 })?;
        }
        let terms = self.terms.iter().map(|(weight, partial)| {
            if held.is_empty() {
                return Ok((*weight, Input::Given(input), partial.fit(shape)?));
            }
            let crop = Held::crop(held, |held| partial.samples(held.axis, &held.block))?;
            let partial =
                held.iter().fold(partial.clone(), |partial, held| partial.block(Axis(held.axis), held.block.clone()));
            Ok((*weight, Input::Given(input), partial.fit(&cropped_shape(shape, &crop))?.reading(crop)))
        });
        let products = self.products.iter().zip(plan.temporaries.len()..).map(|((weight, product), index)| {
            let (part, crop, kept) = product.part(shape, held)?;
            let shape = cropped_shape(&part.output_shape(&cropped_shape(shape, &crop))?, &kept);
            Ok((*weight, Input::Temporary(index), Fitted::new(&shape, Vec::new())?.reading(kept)))
        });
        plan.output(terms.chain(products))
    }

    /// The same sum, which borrows this one's fields.
    pub(super) fn borrowed(&self) -> Sum<'_, T> {
        let products = self.products.iter().map(|(weight, product)| (*weight, product.borrowed())).collect();
        Sum { terms: self.terms.clone(), products, spacings: self.spacings }
    }

    /// The positions that each term reads for `block` of `axis`.
    pub(super) fn samples(&self, axis: usize, block: &Block) -> impl Iterator<Item = Result<Range<isize>, Error>> {
        let terms = self.terms.iter().map(move |(_, partial)| partial.samples(axis, block));
        terms.chain(self.products.iter().map(move |(_, product)| product.samples(axis, block)))
    }
}

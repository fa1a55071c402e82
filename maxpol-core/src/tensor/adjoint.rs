//! Sums and components as linear maps: their transposes, and bounds on their norms.

use ndarray::{Array, ArrayBase, ArrayRef, Data, Dimension};

use super::components::Components;
use super::element::zeros;
use super::plan::{Fitted, Input, Plan, require_count};
use super::sum::Sum;
use crate::base::{Error, Float, Sample, Shape};

impl<T: Float> Sum<'_, T> {
    /// Multiplies `values` by the transpose of the matrix that [`apply`](Self::apply) stands for, without building it. The
    /// result has the shape of `apply`'s input.
    ///
    /// # Errors
    /// As [`apply_transpose_into`](Self::apply_transpose_into).
    pub fn apply_transpose<D: Dimension>(&self, values: &ArrayRef<T, D>) -> Result<Array<T, D>, Error> {
        let mut out = zeros::<T, D>(&self.input_shape(values.shape())?)?;
        self.apply_transpose_into(values, &mut out).map(|()| out)
    }

    /// As [`apply_transpose`](Self::apply_transpose), into an array or view of any layout.
    ///
    /// # Errors
    /// If `apply` would not turn the shape of `out` into that of `values`, if an axis is padded with a non-zero constant, or
    /// if a block is set.
    pub fn apply_transpose_into<D: Dimension>(
        &self,
        values: &ArrayRef<T, D>,
        out: &mut ArrayRef<T, D>,
    ) -> Result<(), Error> {
        add_transposes(core::slice::from_ref(self), &[values], out)
    }

    /// A number that the 2-norm of the matrix for arrays of `shape` cannot exceed: the sum of its terms' bounds. A
    /// [`Product`](super::Product) counts each field at its largest size.
    ///
    /// # Errors
    /// As [`output_shape`](Self::output_shape), if an axis is padded with a non-zero constant, or if a block is set.
    pub fn norm_bound(&self, shape: &[usize]) -> Result<f64, Error> {
        self.output_shape(shape)?;
        let terms = self.terms.iter().map(|(weight, partial)| (weight, partial.norm_bound(shape)));
        let products = self.products.iter().map(|(weight, product)| (weight, product.norm_bound(shape)));
        terms.chain(products).map(|(&weight, bound)| Ok(weight.into().abs() * bound?)).sum()
    }

    /// The shape of the input that gives its first term a result of `shape`.
    pub(super) fn input_shape(&self, shape: &[usize]) -> Result<Vec<usize>, Error> {
        match (self.terms.first(), self.products.first()) {
            (Some((_, partial)), _) => Ok(partial.input_shape(shape)),
            (_, Some((_, product))) => product.transposed().output_shape(shape),
            _ => Err(Error::Count { what: "terms", expected: 1, found: 0 }),
        }
    }
}

impl<T: Float> Components<'_, T> {
    /// The adjoint: the sum of each component's [transpose](Sum::apply_transpose) on its own array of `values`, in one pass.
    /// That of a gradient is minus a divergence, with the edge rows that make it exact.
    ///
    /// # Errors
    /// As [`apply_transpose_into`](Self::apply_transpose_into).
    pub fn apply_transpose<D: Dimension>(
        &self,
        values: &[ArrayBase<impl Data<Elem = T>, D>],
    ) -> Result<Array<T, D>, Error> {
        let mut out = zeros::<T, D>(&self.input_shape(values)?)?;
        self.apply_transpose_into(values, &mut out).map(|()| out)
    }

    /// The shape of the input that gives results like `values`.
    pub(super) fn input_shape<D: Dimension>(&self, values: &[ArrayBase<impl Data, D>]) -> Result<Vec<usize>, Error> {
        require_count("components", self.sums.len(), values.len())?;
        let (first, own) =
            self.sums.first().zip(values.first()).ok_or(Error::Count { what: "components", expected: 1, found: 0 })?;
        first.input_shape(own.shape())
    }

    /// As [`apply_transpose`](Self::apply_transpose), into an array or view of any layout.
    ///
    /// # Errors
    /// As [`Sum::apply_transpose_into`] for each component, and unless each has one array.
    pub fn apply_transpose_into<D: Dimension>(
        &self,
        values: &[ArrayBase<impl Data<Elem = T>, D>],
        out: &mut ArrayRef<T, D>,
    ) -> Result<(), Error> {
        self.require_linear(out.ndim()).and(require_count("components", self.sums.len(), values.len()))?;
        add_transposes(&self.sums, &values.iter().map(|array| &**array).collect::<Vec<_>>(), out)
    }

    /// A number that the 2-norm of the stacked matrices cannot exceed: the root of the sum of the squares of
    /// [their bounds](Sum::norm_bound). For a gradient with no smoothing across, it is within 0.1%.
    ///
    /// # Errors
    /// As [`Sum::norm_bound`] for each component.
    pub fn norm_bound(&self, shape: &[usize]) -> Result<f64, Error> {
        self.require_linear(shape.len())?;
        self.sums.iter().try_fold(0.0, |bound, sum| Ok(libm::hypot(bound, sum.norm_bound(shape)?)))
    }
}

/// Writes the sum of the transpose of each of `sums` on its `values`.
pub(super) fn add_transposes<T: Float, S: Sample<T>, D: Dimension>(
    sums: &[Sum<'_, T>],
    values: &[&ArrayRef<S, D>],
    out: &mut ArrayRef<T, D>,
) -> Result<(), Error> {
    let (mut plan, mut transposes, mut products) = (Plan::default(), Vec::new(), Vec::new());
    for (input, (sum, own)) in sums.iter().zip(values).enumerate() {
        Shape::require(&sum.output_shape(out.shape())?, own.shape())?;
        for (weight, partial) in &sum.terms {
            transposes.push((*weight, input, partial.transpose(out.shape())?));
        }
        for (weight, product) in &sum.products {
            products.push(Ok((*weight, Input::Temporary(products.len()), Fitted::new(out.shape(), Vec::new())?)));
            plan.temporaries.push(product.transposed().apply(&own.view().into_dyn())?);
        }
    }
    let terms = transposes
        .iter()
        .map(|(weight, input, transpose)| Ok((*weight, Input::Given(*input), transpose.fit(values[*input].shape())?)));
    plan.output(terms.chain(products))?.write(values, out)
}

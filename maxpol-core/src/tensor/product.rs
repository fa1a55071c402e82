//! Derivatives in turn, with fields of coefficients between them.

use core::ops::Range;

use ndarray::{ArrayD, ArrayRef, ArrayViewD, Axis, CowArray, Dimension, IxDyn};

use super::crop::{Crop, Held, cropped, cropped_shape};
use super::element::zeros;
use super::plan::{Plan, require_count};
use super::separable::Separable;
use crate::base::{Error, Float, Sample, Scheme, Shape};
use crate::engine::with_vectors;
use crate::table::{Block, OperatorRef};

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
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Product<'a, T> {
    pub(crate) stages: Vec<Stage<'a, T>>,
}

/// A derivative or its transpose, and the fields that its result is multiplied by.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stage<'a, T> {
    pub(crate) partial: Separable<'a, T>,
    pub(crate) is_transposed: bool,
    fields: Vec<CowArray<'a, T, IxDyn>>,
    /// The number of axes that it needs, if a field was laid along one of them.
    rank: Option<usize>,
}

impl<'a, T: Float> Product<'a, T> {
    /// The identity.
    pub fn new() -> Self {
        Self::default()
    }

    /// `d/dx (k du/dx)` along `axis` for the field `k` of `coefficients`, with no flux through the two faces.
    ///
    /// With `H` the [quadrature weights](OperatorRef::quadrature) of `first`, it is `-H^-1 D' H k D`. Away from the faces that
    /// is `D k D`. Under those weights it is symmetric and conserves the total, and where `k` is not negative it has no
    /// growing mode. The field has as many axes as the arrays, but any other than `axis` may have a length of one.
    ///
    /// # Errors
    /// Unless `first` is centered, has order 1 and quadrature weights, and fits that axis of `coefficients`.
    pub fn diffusion<D: Dimension>(
        axis: Axis,
        first: impl Into<OperatorRef<'a, T>>,
        coefficients: &'a ArrayRef<T, D>,
        spacing: T,
    ) -> Result<Self, Error> {
        let (first, ndim) = (first.into(), coefficients.ndim());
        first.require(1, Some(Scheme::Centered))?;
        // Fields broadcast from the last axis.
        let mut shape = coefficients.shape().iter().skip(axis.0).copied().collect::<Vec<_>>();
        shape.get_mut(1..).ok_or(Error::Axis { axis: axis.0, ndim })?.fill(1);
        let mut weights = zeros::<T, IxDyn>(&shape)?;
        first.quadrature(weights.as_slice_mut().ok_or(Error::Internal)?, T::UNIT)?;
        let (inverse, slope) = (weights.mapv(|weight| -T::UNIT / weight), Separable::new().axis(axis, first, spacing));
        let first = Stage { partial: slope.clone(), rank: Some(ndim), ..Stage::default() };
        let flux = Self { stages: vec![first] }.times(coefficients).field(weights.into());
        Ok(flux.then_transpose(slope).field(inverse.into()))
    }

    /// Then applies `partial`.
    pub fn then(mut self, partial: Separable<'a, T>) -> Self {
        self.stages.push(Stage { partial, ..Stage::default() });
        self
    }

    /// Then applies the transpose of `partial`.
    pub fn then_transpose(mut self, partial: Separable<'a, T>) -> Self {
        self.stages.push(Stage { partial, is_transposed: true, ..Stage::default() });
        self
    }

    /// Then multiplies by `coefficients`, which are broadcast to the shape so far.
    pub fn times<D: Dimension>(self, coefficients: &'a ArrayRef<T, D>) -> Self {
        self.field(CowArray::from(coefficients.view().into_dyn()))
    }

    fn field(mut self, coefficients: CowArray<'a, T, IxDyn>) -> Self {
        let mut last = self.stages.pop().unwrap_or_default();
        last.fields.push(coefficients);
        self.stages.push(last);
        self
    }

    pub(super) fn output_shape(&self, shape: &[usize]) -> Result<Vec<usize>, Error> {
        self.stages.iter().try_fold(shape.to_vec(), |shape, stage| stage.output_shape(&shape))
    }

    pub(super) fn apply<S: Sample<T>>(&self, array: &ArrayViewD<'_, S>) -> Result<ArrayD<T>, Error> {
        let Some((first, rest)) = self.stages.split_first() else { return Stage::default().apply(array) };
        rest.iter().try_fold(first.apply(array)?, |array, stage| stage.apply(&array.view()))
    }

    /// The positions that `block` of `axis` reads. They are taken as a whole axis, so they reach until a false end can no
    /// longer touch the block. Rows that wrap or are uneven need the true one.
    pub(super) fn samples(&self, axis: usize, block: &Block) -> Result<Range<isize>, Error> {
        let (len, mut outputs, mut reach) = (block.axis_len(), block.axis_len(), 0_usize);
        for stage in &self.stages {
            let Some(factor) = stage.partial.on(axis) else { continue };
            outputs = if stage.is_transposed { factor.input_len(outputs) } else { factor.outputs(outputs)? };
            let needs_all = factor.is_uneven() || factor.stencil.boundaries()[0].is_wrap();
            let own = 2 * factor.stencil.width() + factor.lead.map_or(0, isize::unsigned_abs);
            reach = reach.saturating_add(if needs_all { len } else { own });
        }
        let own = block.within(outputs.min(len))?;
        Ok(own.start.saturating_sub(reach) as isize..own.end.saturating_add(reach).min(len) as isize)
    }

    /// For an input of `shape` that holds these blocks: the product with its fields cut to match, the part of the input that
    /// it takes, and the part of its result that is the blocks'.
    pub(super) fn part(&self, shape: &[usize], held: &[Held]) -> Result<(Product<'_, T>, Crop, Crop), Error> {
        let crop = Held::crop(held, |held| self.samples(held.axis, &held.block))?;
        let (mut whole, mut own, mut firsts, mut kept) = (shape.to_vec(), cropped_shape(shape, &crop), vec![], vec![]);
        for Held { axis, block, .. } in held {
            let (first, Range { start, end }) = (self.samples(*axis, block)?.start as usize, block.outputs());
            whole[*axis] = block.axis_len();
            firsts.push((*axis, first));
            kept.push((*axis, start - first..end - first));
        }
        let mut stages = Vec::new();
        for stage in &self.stages {
            (whole, own) = (stage.output_shape(&whole)?, stage.shape_after(&own)?);
            let part: Crop = firsts.iter().map(|&(axis, first)| (axis, first..first + own[axis])).collect();
            let fields = stage.fields(&whole)?.into_iter().map(|field| cropped(field, &part).into()).collect();
            stages.push(Stage { fields, ..stage.with_fields(|field| field) });
        }
        Ok((Product { stages }, crop, kept))
    }

    pub(super) fn stops_at_holes(&self) -> bool {
        self.stages.iter().any(|stage| stage.partial.stops_at_holes())
    }

    /// The same steps transposed, from last to first.
    pub(super) fn transposed(&self) -> Product<'_, T> {
        self.stages.iter().rev().fold(Product::new(), |product, stage| {
            let mut product = stage.fields.iter().fold(product, |product, field| product.times(field));
            let (partial, is_transposed) = (stage.partial.clone(), !stage.is_transposed);
            product.stages.push(Stage { partial, is_transposed, fields: Vec::new(), rank: stage.rank });
            product
        })
    }

    /// The product of its steps' bounds.
    pub(super) fn norm_bound(&self, shape: &[usize]) -> Result<f64, Error> {
        let (mut shape, mut bound) = (shape.to_vec(), 1.0);
        for stage in &self.stages {
            let next = stage.output_shape(&shape)?;
            bound *= stage.partial.norm_bound(if stage.is_transposed { &next } else { &shape })?;
            for field in &stage.fields {
                // Unlike `max`, this keeps a NaN.
                bound *= field.iter().map(|&value| value.into().abs()).max_by(f64::total_cmp).unwrap_or(0.0);
            }
            shape = next;
        }
        Ok(bound)
    }

    /// The same product, which borrows this one's fields.
    pub(super) fn borrowed(&self) -> Product<'_, T> {
        Product { stages: self.stages.iter().map(|stage| stage.with_fields(|field| field)).collect() }
    }

    /// The same product for arrays that have a last axis for the two parts of a complex number.
    pub(super) fn on_parts(&self) -> Result<Product<'_, T>, Error> {
        let mut stages = Vec::new();
        for stage in &self.stages {
            stage.partial.require_complex()?;
            let on_parts = stage.with_fields(|field| field.clone().insert_axis(Axis(field.ndim())));
            stages.push(Stage { rank: stage.rank.map(|rank| rank + 1), ..on_parts });
        }
        Ok(Product { stages })
    }
}

impl<T: Float> Stage<'_, T> {
    pub(crate) fn output_shape(&self, shape: &[usize]) -> Result<Vec<usize>, Error> {
        let result = self.shape_after(shape)?;
        self.fields(&result)?;
        Ok(result)
    }

    /// The same, with no regard to the fields.
    fn shape_after(&self, shape: &[usize]) -> Result<Vec<usize>, Error> {
        require_count("axes of the coefficients", shape.len(), self.rank.unwrap_or(shape.len()))?;
        let result =
            if self.is_transposed { self.partial.input_shape(shape) } else { self.partial.output_shape(shape)? };
        if self.is_transposed {
            Shape::require(&self.partial.fit_linear(&result)?.output_shape, shape)?;
        }
        Ok(result)
    }

    /// The same stage with what `change` makes of each field.
    fn with_fields<'s>(&'s self, change: impl Fn(ArrayViewD<'s, T>) -> ArrayViewD<'s, T>) -> Stage<'s, T> {
        let fields = self.fields.iter().map(|field| change(field.view()).into()).collect();
        Stage { partial: self.partial.clone(), is_transposed: self.is_transposed, fields, rank: self.rank }
    }

    /// Each field, broadcast to `shape`.
    pub(crate) fn fields(&self, shape: &[usize]) -> Result<Vec<ArrayViewD<'_, T>>, Error> {
        self.fields.iter().map(|field| broadcast(field, shape)).collect()
    }

    fn apply<S: Sample<T>>(&self, array: &ArrayViewD<'_, S>) -> Result<ArrayD<T>, Error> {
        let shape = self.output_shape(array.shape())?;
        let transpose = self.is_transposed.then(|| self.partial.transpose(&shape)).transpose()?;
        let fitted = match &transpose {
            Some(transpose) => transpose.fit(array.shape()),
            None => self.partial.fit(array.shape()),
        };
        let (plan, mut out) = (Plan::single(fitted?)?, zeros::<T, IxDyn>(&shape)?);
        // The transpose of a map that has no outputs gives zeros.
        if !array.is_empty() {
            plan.update(array.view(), self.fields(&shape)?, vec![out.view_mut()], &multiply)?;
        }
        Ok(out)
    }
}

pub(crate) fn broadcast<'a, T>(field: &'a ArrayRef<T, IxDyn>, shape: &[usize]) -> Result<ArrayViewD<'a, T>, Error> {
    field.broadcast(shape).ok_or(Error::Field { expected: Shape::of(shape), found: Shape::of(field.shape()) })
}

/// Writes the product of the `factors` to the only output.
fn multiply<T: Float>(factors: &[&[T]], outputs: &mut [&mut [T]]) {
    outputs[0].copy_from_slice(factors[0]);
    with_vectors(
        #[inline(always)]
        || {
            for factor in &factors[1..] {
                outputs[0].iter_mut().zip(*factor).for_each(|(product, &factor)| *product = *product * factor);
            }
        },
    );
}

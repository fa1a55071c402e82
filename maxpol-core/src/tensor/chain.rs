//! The steps of a [`Product`](super::Product), and how they are applied, transposed and cut into blocks.

use core::ops::Range;

use ndarray::{ArrayD, ArrayRef, ArrayViewD, Axis, CowArray, IxDyn};

use super::crop::{Crop, Held, cropped, cropped_shape};
use super::element::zeros;
use super::plan::{Plan, require_count};
use super::separable::Separable;
use crate::base::{Error, Float, Sample, Shape};
use crate::engine::with_vectors;
use crate::table::Block;

#[derive(Clone, Debug, Default)]
pub(crate) struct Chain<'a, T> {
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

impl<'a, T: Float> Chain<'a, T> {
    pub(super) fn new() -> Self {
        Self::default()
    }

    pub(super) fn then(mut self, partial: Separable<'a, T>) -> Self {
        self.stages.push(Stage { partial, ..Stage::default() });
        self
    }

    pub(super) fn then_transpose(mut self, partial: Separable<'a, T>) -> Self {
        self.stages.push(Stage { partial, is_transposed: true, ..Stage::default() });
        self
    }

    pub(super) fn times(mut self, coefficients: impl Into<CowArray<'a, T, IxDyn>>) -> Self {
        let mut last = self.stages.pop().unwrap_or_default();
        last.fields.push(coefficients.into());
        self.stages.push(last);
        self
    }

    /// Refuses arrays of any other rank.
    pub(super) fn of_rank(mut self, rank: usize) -> Self {
        self.stages.iter_mut().for_each(|stage| stage.rank = Some(rank));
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
    pub(super) fn part(&self, shape: &[usize], held: &[Held]) -> Result<(Chain<'_, T>, Crop, Crop), Error> {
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
        Ok((Chain { stages }, crop, kept))
    }

    pub(super) fn stops_at_holes(&self) -> bool {
        self.stages.iter().any(|stage| stage.partial.stops_at_holes())
    }

    /// The same steps transposed, from last to first.
    pub(super) fn transposed(&self) -> Chain<'_, T> {
        self.stages.iter().rev().fold(Chain::new(), |product, stage| {
            let mut product = stage.fields.iter().fold(product, |product, field| product.times(field.view()));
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
    pub(super) fn borrowed(&self) -> Chain<'_, T> {
        Chain { stages: self.stages.iter().map(|stage| stage.with_fields(|field| field)).collect() }
    }

    /// The same product for arrays that have a last axis for the two parts of a complex number.
    pub(super) fn on_parts(&self) -> Result<Chain<'_, T>, Error> {
        let mut stages = Vec::new();
        for stage in &self.stages {
            stage.partial.require_complex()?;
            let on_parts = stage.with_fields(|field| field.clone().insert_axis(Axis(field.ndim())));
            stages.push(Stage { rank: stage.rank.map(|rank| rank + 1), ..on_parts });
        }
        Ok(Chain { stages })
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
            plan.update(vec![array.view()], &self.fields(&shape)?, &mut [out.view_mut()], &multiply)?;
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

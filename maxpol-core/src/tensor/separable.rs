//! One operator or none for each axis.

use core::ops::Range;

use ndarray::{Array, ArrayRef, Axis, Dimension};

use super::element::zeros;
use super::factor::Factor;
use super::plan::{Fitted, Plan};
use crate::base::{Error, Float, Sample, Shape};
use crate::engine::Pass;
use crate::table::{Block, Irregular, KernelRef, OperatorRef, Part, TableRef, Transposed};

/// A partial derivative: one operator or none for each axis, each with its own spacing.
///
/// Axes are processed in rising order, a strip at a time, so a mixed partial reads its input once
/// and needs no array-sized scratch. Padding with a constant equals padding the input once, axis
/// after axis. Where an operator stops at holes, derivatives go before smoothers. Building never fails; the call that applies it checks all.
///
/// ```
/// # use maxpol_core::ndarray::{Array2, Axis};
/// # use maxpol_core::{Kernel, Table};
/// let (blur, step) = (Kernel::from_weights([1.0, 2.0, 1.0])?, Kernel::from_weights([-1.0, 0.0, 1.0])?);
/// let sobel = blur.along(Axis(0), 1.0).and(step.along(Axis(1), 1.0));
/// assert_eq!(sobel.apply(&Array2::from_shape_fn((3, 3), |(_, x)| x as f64))?[[0, 0]], 8.0);
/// # Ok::<(), maxpol_core::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Separable<'a, T> {
    factors: Vec<Factor<'a, T>>,
    blocks: Vec<(usize, Block)>,
}

impl<'a, T: Float> Separable<'a, T> {
    /// The identity: no operator on any axis.
    pub fn new() -> Self {
        Self::default()
    }

    /// Also applies the tables of `other`, which lie along other axes.
    pub fn and(self, other: Self) -> Self {
        other.factors.into_iter().fold(self, Self::factor).blocks(&other.blocks)
    }

    /// Applies `operator` along `axis`, whose samples lie `spacing` apart.
    pub fn axis(self, axis: Axis, operator: impl Into<OperatorRef<'a, T>>, spacing: T) -> Self {
        self.table(axis, operator.into().into(), spacing)
    }

    /// Applies `kernel` along `axis`, which then has an output only where its window fits.
    pub fn kernel(self, axis: Axis, kernel: impl Into<KernelRef<'a, T>>, spacing: T) -> Self {
        self.table(axis, kernel.into().into(), spacing)
    }

    /// Applies weights for uneven coordinates along `axis`.
    pub fn irregular(self, axis: Axis, weights: &'a Irregular<T>) -> Self {
        self.table(axis, weights.into(), T::UNIT)
    }

    /// Computes only `block` of `axis`. The input then holds that block's samples with exactly the
    /// [halo](super::LinearMap::halo) that it asks for; an axis with no table has none.
    pub fn block(mut self, axis: Axis, block: Block) -> Self {
        self.blocks.retain(|(other, _)| *other != axis.index());
        self.blocks.push((axis.index(), block));
        self
    }

    pub(super) fn blocks(self, blocks: &[(usize, Block)]) -> Self {
        blocks.iter().fold(self, |partial, (axis, block)| partial.block(Axis(*axis), block.clone()))
    }

    pub(crate) fn table(self, Axis(axis): Axis, table: TableRef<'a, T>, spacing: T) -> Self {
        self.factor(Factor { axis, stencil: table.stencil(), spacing, lead: table.lead() })
    }

    fn factor(mut self, factor: Factor<'a, T>) -> Self {
        self.factors.insert(self.factors.partition_point(|other| other.axis < factor.axis), factor);
        self
    }

    pub(super) fn on(&self, axis: usize) -> Option<&Factor<'a, T>> {
        self.factors.iter().find(|factor| factor.axis == axis)
    }

    /// The positions that `block` of `axis` reads, with its own.
    pub(super) fn samples(&self, axis: usize, block: &Block) -> Result<Range<isize>, Error> {
        let own = || block.within(block.axis_len()).map(|own| own.start as isize..own.end as isize);
        self.on(axis).map_or_else(own, |factor| factor.samples(block))
    }

    pub(super) fn stops_at_holes(&self) -> bool {
        self.factors.iter().any(|factor| factor.stencil.stops_at_holes())
    }

    /// The shape of the result for an input of `shape`.
    ///
    /// # Errors
    /// If an axis is missing, repeated or too short, a spacing is zero or not finite, or a block
    /// does not match the input.
    pub fn output_shape(&self, shape: &[usize]) -> Result<Vec<usize>, Error> {
        Ok(self.fit(shape)?.output_shape)
    }

    /// Differentiates any array or view. The result has standard layout.
    ///
    /// # Errors
    /// As [`output_shape`](Self::output_shape).
    pub fn apply<D: Dimension>(&self, array: &ArrayRef<T, D>) -> Result<Array<T, D>, Error> {
        let fitted = self.fit(array.shape())?;
        let mut out = zeros::<T, D>(&fitted.output_shape)?;
        fitted.write(array, &mut out).map(|()| out)
    }

    /// As [`apply`](Self::apply), into an array or view of any layout.
    ///
    /// # Errors
    /// As [`output_shape`](Self::output_shape), and if `out` has another shape.
    pub fn apply_into<D: Dimension>(&self, array: &ArrayRef<T, D>, out: &mut ArrayRef<T, D>) -> Result<(), Error> {
        self.fit(array.shape())?.write(array, out)
    }

    /// As [`apply`](Self::apply), for an array that may hold [integers](Sample). They are converted
    /// as they are read, with no copy of the array.
    ///
    /// # Errors
    /// As [`apply`](Self::apply).
    pub fn apply_samples<S: Sample<T>, D: Dimension>(&self, array: &ArrayRef<S, D>) -> Result<Array<T, D>, Error> {
        Plan::single(self.fit(array.shape())?)?.into_array(&[array])
    }

    /// As [`apply_samples`](Self::apply_samples), into an array or view of any layout.
    ///
    /// # Errors
    /// As [`apply_into`](Self::apply_into).
    pub fn apply_samples_into<S: Sample<T>, D: Dimension>(
        &self,
        array: &ArrayRef<S, D>,
        out: &mut ArrayRef<T, D>,
    ) -> Result<(), Error> {
        Plan::single(self.fit(array.shape())?)?.write(&[array], out)
    }

    /// Multiplies `values` by the transpose of the matrix that [`apply`](Self::apply) stands for.
    /// The result has the shape of `apply`'s input.
    ///
    /// # Errors
    /// As [`apply_transpose_into`](Self::apply_transpose_into).
    pub fn apply_transpose<D: Dimension>(&self, values: &ArrayRef<T, D>) -> Result<Array<T, D>, Error> {
        let mut out = zeros::<T, D>(&self.input_shape(values.shape()))?;
        self.apply_transpose_into(values, &mut out)?;
        Ok(out)
    }

    /// As [`apply_transpose`](Self::apply_transpose), into an array or view of any layout.
    ///
    /// # Errors
    /// If `apply` would not turn the shape of `out` into that of `values`, if an axis is padded
    /// with a non-zero constant, or if a block is set.
    pub fn apply_transpose_into<D: Dimension>(
        &self,
        values: &ArrayRef<T, D>,
        out: &mut ArrayRef<T, D>,
    ) -> Result<(), Error> {
        let transpose = self.transpose(out.shape())?;
        transpose.fit(values.shape())?.write(values, out)
    }

    /// A number that the 2-norm of the matrix for arrays of `shape` cannot exceed. It is within 0.1% for each axis.
    ///
    /// # Errors
    /// As [`output_shape`](Self::output_shape), if an axis is padded with a non-zero constant, or if a block is set.
    pub fn norm_bound(&self, shape: &[usize]) -> Result<f64, Error> {
        self.fit_linear(shape)?.passes.iter().map(|pass| pass.part.band.norm_bound()).product()
    }

    /// The shape of the input, if there is one, that gives a result of `shape`.
    pub(crate) fn input_shape(&self, shape: &[usize]) -> Vec<usize> {
        let mut shape = shape.to_vec();
        for factor in &self.factors {
            if let Some(len) = shape.get_mut(factor.axis) {
                *len = factor.input_len(*len);
            }
        }
        shape
    }

    /// The transpose of the map from arrays of `shape`.
    pub(super) fn transpose(&self, shape: &[usize]) -> Result<Transpose<'a, T>, Error> {
        let Fitted { passes, output_shape, .. } = self.fit_linear(shape)?;
        let bands = passes.iter().map(|pass| Ok((pass.axis, Transposed::new(pass.part.band)?)));
        Ok(Transpose { bands: bands.collect::<Result<_, Error>>()?, input_shape: output_shape })
    }

    pub(super) fn require_complex(&self) -> Result<(), Error> {
        self.factors.iter().try_for_each(|factor| factor.stencil.require_complex())
    }

    pub(super) fn fit(&self, shape: &[usize]) -> Result<Fitted<'a, T>, Error> {
        let len_of = |axis: usize| shape.get(axis).copied().ok_or(Error::Axis { axis, ndim: shape.len() });
        for (axis, block) in &self.blocks {
            let len = len_of(*axis)?;
            if self.on(*axis).is_none() {
                Error::require_input(self.samples(*axis, block)?.len(), len)?;
            }
        }
        let (mut passes, mut placements) = (Vec::<Pass<'a, T>>::with_capacity(self.factors.len()), Vec::new());
        for factor @ &Factor { axis, .. } in &self.factors {
            let len = len_of(axis)?;
            if passes.last().is_some_and(|last| last.axis == axis) {
                return Err(Error::RepeatedAxis { axis });
            }
            let block = self.blocks.iter().find(|(other, _)| *other == axis);
            let (part, placement) = factor.fit(len, block.map(|(_, block)| block))?;
            passes.push(Pass { axis, part });
            placements.extend(placement);
        }
        Ok(Fitted::new(shape, passes)?.placed(placements))
    }

    /// As `fit`, for the calls that need one linear map of whole axes.
    pub(crate) fn fit_linear(&self, shape: &[usize]) -> Result<Fitted<'a, T>, Error> {
        if self.stops_at_holes() {
            return Err(Error::HolesInCall);
        }
        self.fit_linear_with_holes(shape)
    }

    /// The same, for a caller that is told where the holes are.
    pub(crate) fn fit_linear_with_holes(&self, shape: &[usize]) -> Result<Fitted<'a, T>, Error> {
        if !self.blocks.is_empty() {
            return Err(Error::Count { what: "blocks", expected: 0, found: self.blocks.len() });
        } else if self.factors.iter().any(|factor| factor.lead.is_some()) {
            return Err(Error::AffineBoundary { value: f64::NAN });
        }
        let fitted = self.fit(shape)?;
        for pass in &fitted.passes {
            pass.part.band.linear()?;
        }
        Ok(fitted)
    }
}

/// The transposed band of each axis that has one.
pub(super) struct Transpose<'a, T> {
    bands: Vec<(usize, Transposed<'a, T>)>,
    input_shape: Vec<usize>,
}

impl<T: Float> Transpose<'_, T> {
    pub(super) fn fit(&self, shape: &[usize]) -> Result<Fitted<'_, T>, Error> {
        Shape::require(&self.input_shape, shape)?;
        let passes = self.bands.iter().map(|(axis, band)| Pass { axis: *axis, part: Part::whole(band.band()) });
        Fitted::new(shape, passes.collect())
    }
}

//! Several derivatives of one array, from one reading of it.

use ndarray::{Array, ArrayBase, ArrayRef, ArrayViewD, Axis, DataMut, Dimension};

use super::magnitude::lengths;
use super::plan::{Plan, require_count, zeros};
use super::separable::Separable;
use super::sum::Sum;
use crate::base::{Error, Float, Sample, Scheme};
use crate::table::OperatorRef;

/// Several [`Sum`]s of one array, which are computed side by side while its strips are in cache.
///
/// ```
/// # use maxpol_runtime::ndarray::Array2;
/// # use maxpol_runtime::tensor::Components;
/// # use maxpol_runtime::{Operator, Scheme};
/// # let rows = [[-1.5, 2.0, -0.5], [-0.5, 0.0, 0.5], [0.5, -2.0, 1.5]];
/// # let first = Operator::<f32, 3>::new(rows, 1, 2, 2, Scheme::Centered)?;
/// let ramp = Array2::from_shape_fn((5, 6), |(y, x)| (3 * y + 4 * x) as u16);
/// let gradient = Components::gradient(&first, &[1.0, 1.0])?;
/// assert_eq!(gradient.apply(&ramp)?[1][[2, 2]], 4.0);
/// assert_eq!(gradient.magnitude(&ramp)?[[2, 2]], 5.0);
/// # Ok::<(), maxpol_runtime::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Components<'a, T> {
    pub(crate) sums: Vec<Sum<'a, T>>,
    /// The number of spacings that named components were given, which must be the array's dimension.
    pub(super) spacings: Option<usize>,
}

impl<'a, T: Float> Components<'a, T> {
    /// No components yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a component: a [`Sum`] or a [`Separable`].
    pub fn component(mut self, sum: impl Into<Sum<'a, T>>) -> Self {
        self.sums.push(sum.into());
        self
    }

    pub(super) fn named(partials: impl Iterator<Item = Separable<'a, T>>, spacing: &[T]) -> Self {
        Self { sums: partials.map(Sum::from).collect(), spacings: Some(spacing.len()) }
    }

    /// The components of [`gradient`](super::gradient), with one spacing per axis.
    ///
    /// # Errors
    /// Unless `first` has order 1.
    pub fn gradient(first: impl Into<OperatorRef<'a, T>>, spacing: &[T]) -> Result<Self, Error> {
        let first = first.into();
        first.require(1, None)?;
        Ok(Self::named((0..spacing.len()).map(|axis| Separable::along(axis, first, spacing)), spacing))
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
        let component = |own: usize| {
            let factor = |partial: Separable<'a, T>, axis| {
                partial.axis(Axis(axis), if axis == own { first } else { smooth }, spacing[axis])
            };
            (0..spacing.len()).fold(Separable::new(), factor)
        };
        Ok(Self::named((0..spacing.len()).map(component), spacing))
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
        let (first, second, ndim) = (first.into(), second.into(), spacing.len());
        first.require(1, Some(Scheme::Centered)).and(second.require(2, Some(Scheme::Centered)))?;
        let entry = |(i, j): (usize, usize)| match i == j {
            true => Separable::along(i, second, spacing),
            false => Separable::along(i, first, spacing).axis(Axis(j), first, spacing[j]),
        };
        Ok(Self::named((0..ndim).flat_map(|i| (i..ndim).map(move |j| (i, j))).map(entry), spacing))
    }

    /// Each component of any array or view, of floats or of [integers](Sample), in standard layout.
    ///
    /// # Errors
    /// As [`Sum::output_shape`] for each component.
    pub fn apply<S: Sample<T>, D: Dimension>(&self, array: &ArrayRef<S, D>) -> Result<Vec<Array<T, D>>, Error> {
        self.plan(&array.view().into_dyn())?.into_arrays(&[array])
    }

    /// As [`apply`](Self::apply), into one array or view per component.
    ///
    /// # Errors
    /// As [`apply`](Self::apply), and if the outputs' number or shapes are wrong.
    pub fn apply_into<S: Sample<T>, D: Dimension>(
        &self,
        array: &ArrayRef<S, D>,
        out: &mut [ArrayBase<impl DataMut<Elem = T>, D>],
    ) -> Result<(), Error> {
        self.plan(&array.view().into_dyn())?.write_all(&[array], out)
    }

    /// The root of the sum of the components' squares. No component is stored, and no square
    /// overflows or vanishes.
    ///
    /// # Errors
    /// As [`apply`](Self::apply), and unless there are components, all of one shape.
    pub fn magnitude<S: Sample<T>, D: Dimension>(&self, array: &ArrayRef<S, D>) -> Result<Array<T, D>, Error> {
        let array = array.view().into_dyn();
        let plan = self.plan(&array)?;
        let mut out = zeros::<T, D>(plan.common_shape()?)?;
        plan.update(array, Vec::new(), vec![out.view_mut().into_dyn()], &lengths)?;
        Ok(out)
    }

    /// As [`magnitude`](Self::magnitude), into an array or view.
    ///
    /// # Errors
    /// As [`magnitude`](Self::magnitude), and if `out` has the wrong shape.
    pub fn magnitude_into<S: Sample<T>, D: Dimension>(
        &self,
        array: &ArrayRef<S, D>,
        out: &mut ArrayRef<T, D>,
    ) -> Result<(), Error> {
        let array = array.view().into_dyn();
        self.plan(&array)?.update(array, Vec::new(), vec![out.view_mut().into_dyn()], &lengths)
    }

    /// The shape of each component, for an input of `shape`.
    ///
    /// # Errors
    /// As [`Sum::output_shape`] for each component.
    pub fn output_shapes(&self, shape: &[usize]) -> Result<Vec<Vec<usize>>, Error> {
        self.require_rank(shape.len())?;
        self.sums.iter().map(|sum| sum.output_shape(shape)).collect()
    }

    pub(super) fn plan<S: Sample<T>>(&self, array: &ArrayViewD<'_, S>) -> Result<Plan<'a, T>, Error> {
        self.require_rank(array.ndim())?;
        self.sums.iter().try_fold(Plan::default(), |plan, sum| sum.add_to(plan, array))
    }

    pub(crate) fn require_rank(&self, ndim: usize) -> Result<(), Error> {
        self.spacings.map_or(Ok(()), |spacings| require_count("spacings", ndim, spacings))
    }
}

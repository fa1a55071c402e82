//! Several derivatives of one array, from one reading of it.

use core::ops::Range;

use ndarray::{Array, ArrayBase, ArrayRef, ArrayViewD, DataMut, Dimension};

use super::crop::Held;
use super::element::zeros;
use super::magnitude::lengths;
use super::plan::{Plan, require_count};
use super::sum::Sum;
use crate::base::{Error, Float, Sample};
use crate::table::Block;

/// Several [`Sum`]s of one array, which are computed side by side while its strips are in cache.
///
/// ```
/// # use maxpol_core::ndarray::Array2;
/// # use maxpol_core::tensor::Components;
/// # use maxpol_core::{Operator, Scheme};
/// # let rows = [[-1.5, 2.0, -0.5], [-0.5, 0.0, 0.5], [0.5, -2.0, 1.5]];
/// # let first = Operator::<f32, 3>::new(rows, 1, 2, 2, Scheme::Centered)?;
/// let ramp = Array2::from_shape_fn((5, 6), |(y, x)| (3 * y + 4 * x) as u16);
/// let gradient = Components::gradient(&first, &[1.0, 1.0])?;
/// assert_eq!(gradient.apply(&ramp)?[1][[2, 2]], 4.0);
/// assert_eq!(gradient.magnitude(&ramp)?[[2, 2]], 5.0);
/// # Ok::<(), maxpol_core::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Components<'a, T> {
    pub(crate) sums: Vec<Sum<'a, T>>,
    /// The number of spacings that named components were given, which must be the array's dimension.
    pub(super) spacings: Option<usize>,
    /// At most one for each axis.
    pub(super) blocks: Vec<(usize, Block)>,
}

impl<'a, T: Float> Components<'a, T> {
    /// No components yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a component: a [`Sum`] or a [`Separable`](super::Separable).
    pub fn component(mut self, sum: impl Into<Sum<'a, T>>) -> Self {
        self.sums.push(sum.into());
        self
    }

    /// Each component, as a map of its own.
    pub fn sums(&self) -> &[Sum<'a, T>] {
        &self.sums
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
        plan.update(vec![array], &[], &mut [out.view_mut().into_dyn()], &lengths)?;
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
        self.plan(&array)?.update(vec![array], &[], &mut [out.view_mut().into_dyn()], &lengths)
    }

    /// The shape of each component, for an input of `shape`.
    ///
    /// # Errors
    /// As [`Sum::output_shape`] for each component.
    pub fn output_shapes(&self, shape: &[usize]) -> Result<Vec<Vec<usize>>, Error> {
        let held = self.held(shape)?;
        self.sums
            .iter()
            .map(|sum| Ok(sum.plan_terms(Plan::default(), (0, shape), &held)?.common_shape()?.to_vec()))
            .collect()
    }

    pub(super) fn plan<S: Sample<T>>(&self, array: &ArrayViewD<'_, S>) -> Result<Plan<'a, T>, Error> {
        let held = self.held(array.shape())?;
        self.sums.iter().try_fold(Plan::default(), |plan, sum| sum.add_to(plan, (0, array), &held))
    }

    /// The positions that any term reads for `block` of `axis`, with the block's own.
    pub(super) fn samples(&self, axis: usize, block: &Block) -> Result<Range<isize>, Error> {
        let own = block.within(block.axis_len())?;
        let mut each = self.sums.iter().flat_map(|sum| sum.samples(axis, block));
        each.try_fold(own.start as isize..own.end as isize, |all, samples| {
            samples.map(|samples| all.start.min(samples.start)..all.end.max(samples.end))
        })
    }

    /// Checks that an input of `shape` has the right rank, and holds the samples of each block.
    fn held(&self, shape: &[usize]) -> Result<Vec<Held>, Error> {
        self.require_rank(shape.len())?;
        let held = |&(axis, ref block): &(usize, Block)| {
            let (len, samples) =
                (shape.get(axis).ok_or(Error::Axis { axis, ndim: shape.len() })?, self.samples(axis, block)?);
            Error::require_input(samples.len(), *len).map(|()| Held { axis, block: block.clone(), samples })
        };
        self.blocks.iter().map(held).collect()
    }

    fn require_rank(&self, ndim: usize) -> Result<(), Error> {
        self.spacings.map_or(Ok(()), |spacings| require_count("spacings", ndim, spacings))
    }

    /// For the calls that need one linear map of whole arrays, which have `ndim` axes.
    pub(crate) fn require_linear(&self, ndim: usize) -> Result<(), Error> {
        self.require_rank(ndim).and(require_count("blocks", 0, self.blocks.len()))
    }
}

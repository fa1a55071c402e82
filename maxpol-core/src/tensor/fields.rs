//! Derivatives of several arrays, and the step that uses them, in one pass.

use core::fmt;

use ndarray::{ArrayRef, ArrayViewD, ArrayViewMutD, Dimension};

use super::contiguous::Contiguous;
use super::plan::{Plan, require_count};
use super::sum::Sum;
use super::update::on_runs;
use crate::base::{Error, Float, Shape};
use crate::engine::{Update, Workspace};

/// The derivatives that one step of a system of equations takes. Each names the field that it reads.
///
/// Half a step of sound waves on a staggered grid, where the pressure follows the divergence of the velocity:
///
/// ```
/// # use maxpol_core::ndarray::{Array2, Axis};
/// # use maxpol_core::tensor::Fields;
/// # use maxpol_core::{Operator, Scheme, Table};
/// # let staggered = Operator::<f32, 2>::new([[-1.0, 1.0]; 2], 1, 1, 1, Scheme::Staggered)?;
/// let (vy, vx) = (Array2::from_elem((5, 6), 1.0), Array2::from_shape_fn((4, 7), |(_, x)| x as f32));
/// let (stiffness, mut pressure) = (Array2::from_elem((4, 6), 0.25), Array2::zeros((4, 6)));
///
/// let [dy, dx] = [0, 1].map(|axis| staggered.along(Axis(axis), 1.0));
/// let mut step = Fields::new([(0, dy), (1, dx)]).prepare(&[4, 6])?;
/// for _ in 0..8 {
///     step.update([&vy, &vx], [&stiffness], [&mut pressure], |[dy, dx], [k], [p]| [p - k * (dy + dx)])?;
/// }
/// assert_eq!(pressure[[2, 3]], -2.0);
/// # Ok::<(), maxpol_core::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Fields<'a, T, const K: usize> {
    derivatives: [(usize, Sum<'a, T>); K],
}

impl<'a, T: Float, const K: usize> Fields<'a, T, K> {
    /// Each derivative is the index of its field, and a [`Separable`](super::Separable) or a [`Sum`].
    pub fn new(derivatives: [(usize, impl Into<Sum<'a, T>>); K]) -> Self {
        Self { derivatives: derivatives.map(|(field, sum)| (field, sum.into())) }
    }

    /// Plans for results of `shape`. A field has the shape from which its derivatives give that, so on a staggered grid the
    /// fields may differ by a sample.
    ///
    /// # Errors
    /// As [`Sum::output_shape`] for each derivative, and if two need different shapes of one field.
    pub fn prepare(self, shape: &[usize]) -> Result<PreparedFields<'a, T, K>, Error> {
        Prepared::new(self.derivatives.into(), shape).map(PreparedFields)
    }
}

/// [`Fields`] that have been planned for a shape.
pub struct PreparedFields<'a, T, const K: usize>(Prepared<'a, T>);

impl<T: fmt::Debug, const K: usize> fmt::Debug for PreparedFields<'_, T, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PreparedFields").field("derivatives", &self.0.derivatives).finish_non_exhaustive()
    }
}

impl<T: Float, const K: usize> PreparedFields<'_, T, K> {
    /// Sets each element of the `outputs` to `function(derivatives, inputs, outputs)`, as [`Sum::update`] does. Each field is
    /// read from memory once, and the arrays may have any layout.
    ///
    /// The first call sets aside the scratch. On one thread the later ones allocate nothing, for up to four axes and 32 terms
    /// and arrays each. Only a [`Product`](super::Product), holes and a kernel that keeps the length need temporary arrays.
    ///
    /// # Errors
    /// Unless there is a field for each index, and every array has the shape that was planned.
    pub fn update<D: Dimension, const F: usize, const I: usize, const O: usize>(
        &mut self,
        fields: [&ArrayRef<T, D>; F],
        inputs: [&ArrayRef<T, D>; I],
        outputs: [&mut ArrayRef<T, D>; O],
        function: impl Fn([T; K], [T; I], [T; O]) -> [T; O] + Sync,
    ) -> Result<(), Error> {
        let (Self(prepared), function, mut outputs) = (self, on_runs(function), outputs);
        prepared.require_shapes(&fields.map(|field| field.shape()), &inputs.map(|input| input.shape()))?;
        prepared.require_results(&outputs.each_ref().map(|output| output.shape()))?;
        if let Some(contiguous) = &mut prepared.contiguous
            && fields.iter().chain(&inputs).all(|array| array.is_standard_layout())
            && outputs.iter().all(|output| output.as_slice().is_some_and(|output| contiguous.suits(output)))
        {
            let mut outputs = outputs.each_mut().map(|output| output.as_slice_mut().unwrap_or_default());
            let (fields, inputs) = (fields.map(flat), inputs.map(flat));
            return contiguous.update(&fields, &inputs, &mut outputs, &function);
        }
        let (fields, inputs) =
            (fields.map(|field| field.view().into_dyn()), inputs.map(|input| input.view().into_dyn()));
        prepared.update(&fields, &inputs, &mut outputs.map(|out| out.view_mut().into_dyn()), &function)
    }
}

fn flat<T, D: Dimension>(array: &ArrayRef<T, D>) -> &[T] {
    array.as_slice().unwrap_or_default()
}

struct Prepared<'a, T> {
    derivatives: Vec<(usize, Sum<'a, T>)>,
    /// The shape of the results, and that of each derivative's field.
    shape: Vec<usize>,
    shapes: Vec<Vec<usize>>,
    plan: Plan<'a, T>,
    workspace: Workspace,
    contiguous: Option<Contiguous<'a, T>>,
}

impl<'a, T: Float> Prepared<'a, T> {
    fn new(derivatives: Vec<(usize, Sum<'a, T>)>, shape: &[usize]) -> Result<Self, Error> {
        let (mut plan, mut shapes) = (Plan::default(), Vec::<Vec<usize>>::new());
        for (field, sum) in &derivatives {
            let own = sum.input_shape(shape)?;
            let mut earlier = derivatives.iter().zip(&shapes).filter(|((other, _), _)| other == field);
            earlier.try_for_each(|(_, other)| Shape::require(other, &own))?;
            plan = sum.plan_terms(plan, (*field, &own), &[])?;
            shapes.push(own);
        }
        Shape::require(shape, plan.common_shape()?)?;
        let contiguous = plan.single_passes().and_then(|passes| Contiguous::new(passes, shape));
        Ok(Self { derivatives, shape: shape.to_vec(), shapes, plan, workspace: Workspace::default(), contiguous })
    }

    fn field_count(&self) -> usize {
        self.derivatives.iter().map(|(field, _)| field.saturating_add(1)).max().unwrap_or(0)
    }

    fn require_shapes(&self, fields: &[&[usize]], inputs: &[&[usize]]) -> Result<(), Error> {
        require_count("fields", self.field_count().max(fields.len()), fields.len())?;
        let mut shapes = self.derivatives.iter().zip(&self.shapes);
        shapes.try_for_each(|((field, _), shape)| Shape::require(shape, fields[*field]))?;
        self.require_results(inputs)
    }

    fn require_results(&self, shapes: &[&[usize]]) -> Result<(), Error> {
        shapes.iter().try_for_each(|shape| Shape::require(&self.shape, shape))
    }

    fn update(
        &mut self,
        fields: &[ArrayViewD<'_, T>],
        operands: &[ArrayViewD<'_, T>],
        outputs: &mut [ArrayViewMutD<'_, T>],
        function: &Update<'_, T>,
    ) -> Result<(), Error> {
        let fields = &fields[..self.field_count()];
        if self.plan.is_reusable() {
            return self.plan.update_again(fields, (operands, function), outputs, &mut self.workspace);
        }
        let add = |plan, (field, sum): &(usize, Sum<'a, T>)| sum.add_to(plan, (*field, &fields[*field]), &[]);
        self.derivatives.iter().try_fold(Plan::default(), add)?.update(fields.to_vec(), operands, outputs, function)
    }
}

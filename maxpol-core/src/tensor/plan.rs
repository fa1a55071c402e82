//! Terms that have been fitted to their inputs, and how they reach the engine.

use ndarray::{Array, ArrayBase, ArrayD, ArrayRef, ArrayViewD, ArrayViewMutD, DataMut, Dimension, IxDyn};
use smallvec::SmallVec;

use super::crop::{Crop, cropped};
use super::element::{element_count, zeros};
use super::factor::Placement;
use super::holes::mend;
use crate::base::{Error, Float, Sample, Scheme, Shape};
use crate::engine::{
    ArrayJob, Combine, Extent, Failure, List, Pass, SHORT_LIST, Source, Target, Term, Update, Workspace, is_small,
};
use crate::table::{Edges, Part, Stencil};
use crate::taps::{Form, LoopHandle};

/// Fails unless there are as many of `what` as `expected`.
pub fn require_count(what: &'static str, expected: usize, found: usize) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::Count { what, expected, found }) }
}

/// Passes along rising axes, fitted to an input shape.
pub(crate) struct Fitted<'a, T> {
    pub(crate) passes: Vec<Pass<'a, T>>,
    pub(crate) output_shape: Vec<usize>,
    placements: Vec<Placement>,
    /// The part of the input that it reads, on each axis where that is not all.
    crop: Crop,
}

/// The array that a term reads.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Input {
    Given(usize),
    Temporary(usize),
}

impl<'a, T: Float> Fitted<'a, T> {
    pub(super) fn new(shape: &[usize], mut passes: Vec<Pass<'a, T>>) -> Result<Self, Error> {
        element_count::<u8>(shape)?;
        let mut output_shape = shape.to_vec();
        passes.iter().for_each(|pass| output_shape[pass.axis] = pass.part.outputs.len());
        Pass::chain(&mut passes);
        Ok(Self { passes, output_shape, placements: Vec::new(), crop: Crop::new() })
    }

    pub(super) fn placed(mut self, placements: Vec<Placement>) -> Self {
        placements.iter().for_each(|placement| self.output_shape[placement.axis] = placement.len);
        Self { placements, ..self }
    }

    /// It was fitted to this part of its input.
    pub(super) fn reading(self, crop: Crop) -> Self {
        Self { crop, ..self }
    }

    /// Applies the passes to an array of floats.
    pub(super) fn write<D: Dimension>(self, array: &ArrayRef<T, D>, out: &mut ArrayRef<T, D>) -> Result<(), Error> {
        Shape::require(&self.output_shape, out.shape())?;
        if let ([pass], Some(src), Some(dst)) = (&self.passes[..], array.as_slice(), out.as_slice_mut())
            && self.placements.is_empty()
            && is_small(src, pass.part.band.taps())
            && !pass.part.band.stencil.stops_at_holes()
        {
            return pass.part.apply_lines(self.output_shape[pass.axis + 1..].iter().product(), src, dst);
        }
        Plan::single(self)?.write(&[array], out)
    }
}

/// A pass of one tap, which stands in for a term that has no operator.
fn identity<T: Float>(shape: &[usize]) -> Result<Pass<'static, T>, Error> {
    let stencil = Stencil::new(T::DIFFERENCES[0], (Form::Plain, LoopHandle::NONE), 0, Scheme::Centered, Edges::Dropped);
    let len = shape.last().map_or(1, |&len| len.max(1));
    Ok(Pass { axis: shape.len().saturating_sub(1), part: Part::whole(stencil.fit(len, T::UNIT)?) })
}

/// A term of the sum that is this `output`.
struct Planned<'a, T> {
    input: Input,
    output: usize,
    passes: Vec<Pass<'a, T>>,
    placements: Vec<Placement>,
    crop: Crop,
}

impl<T: Float> Planned<'_, T> {
    /// Whether it stops at holes, or its results must be moved. Integers have no holes, but several passes still take the order,
    /// and so the bits, that they have on floats.
    fn runs_alone<S: Sample<T>>(&self) -> bool {
        match &self.passes[..] {
            _ if !self.placements.is_empty() => true,
            [pass] => pass.part.band.can_meet_holes::<S>(),
            passes => passes.iter().any(|pass| pass.part.band.stencil.stops_at_holes()),
        }
    }
}

/// The further arrays that an update reads, and its function.
type Updating<'u, 'v, T> = (&'u [ArrayViewD<'v, T>], &'u Update<'u, T>);

/// Sums of terms that have been checked against their inputs and against each other.
#[derive(Default)]
pub(super) struct Plan<'a, T> {
    terms: Vec<Planned<'a, T>>,
    shapes: Vec<Vec<usize>>,
    /// Inputs that were computed beforehand.
    pub(super) temporaries: Vec<ArrayD<T>>,
}

impl<'a, T: Float> Plan<'a, T> {
    pub(super) fn single(fitted: Fitted<'a, T>) -> Result<Self, Error> {
        Self::default().output([Ok((T::UNIT, Input::Given(0), fitted))])
    }

    /// Adds an output: the sum of `terms`, each with its weight and its input.
    pub(super) fn output(
        mut self,
        terms: impl IntoIterator<Item = Result<(T, Input, Fitted<'a, T>), Error>>,
    ) -> Result<Self, Error> {
        let output = self.shapes.len();
        for term in terms {
            let (weight, input, Fitted { mut passes, output_shape, placements, crop }) = term?;
            if passes.is_empty() {
                passes.push(identity(&output_shape)?);
            }
            // The last pass has a factor anyway, so a weight costs nothing per element.
            let band = &mut passes.last_mut().ok_or(Error::Internal)?.part.band;
            *band = band.weighted(weight);
            if !band.scale.into().is_finite() {
                return Err(Error::Weight { weight: weight.into() });
            }
            match self.shapes.get(output) {
                Some(shape) => Shape::require(shape, &output_shape)?,
                None => self.shapes.push(output_shape),
            }
            self.terms.push(Planned { input, output, passes, placements, crop });
        }
        require_count("terms", 1, self.shapes.len() - output).map(|()| self)
    }

    /// The shape that all outputs share.
    pub(super) fn common_shape(&self) -> Result<&[usize], Error> {
        let first = self.shapes.first().ok_or(Error::Count { what: "components", expected: 1, found: 0 })?;
        self.shapes.iter().try_for_each(|shape| Shape::require(first, shape)).map(|()| &first[..])
    }

    /// The only output.
    pub(super) fn into_array<S: Sample<T>, D: Dimension>(
        self,
        inputs: &[&ArrayRef<S, D>],
    ) -> Result<Array<T, D>, Error> {
        let mut out = zeros::<T, D>(self.common_shape()?)?;
        self.write(inputs, &mut out)?;
        Ok(out)
    }

    pub(super) fn write<S: Sample<T>, D: Dimension>(
        self,
        inputs: &[&ArrayRef<S, D>],
        out: &mut ArrayRef<T, D>,
    ) -> Result<(), Error> {
        Shape::require(self.common_shape()?, out.shape())?;
        self.execute(views(inputs), &mut [out.view_mut().into_dyn()], None)
    }

    /// Hands `function` matching runs of the sums and the `operands`, and those of the `outputs`.
    pub(super) fn update<S: Sample<T>>(
        self,
        inputs: Vec<ArrayViewD<'_, S>>,
        operands: &[ArrayViewD<'_, T>],
        outputs: &mut [ArrayViewMutD<'_, T>],
        function: &Update<'_, T>,
    ) -> Result<(), Error> {
        let (shape, others) = (self.common_shape()?, operands.iter().map(|operand| operand.shape()));
        others.chain(outputs.iter().map(|out| out.shape())).try_for_each(|found| Shape::require(shape, found))?;
        self.execute(inputs, outputs, Some((operands, function)))
    }

    /// Whether the engine can take it as it is, with no arrays that belong to one call.
    pub(super) fn is_reusable(&self) -> bool {
        let is_plain = |term: &Planned<'_, T>| matches!(term.input, Input::Given(_)) && term.crop.is_empty();
        self.terms.iter().all(|term| is_plain(term) && !term.runs_alone::<T>())
            && !self.shapes.iter().any(|shape| shape.contains(&0))
    }

    /// The input and the pass of each output of a reusable plan, if none has more.
    pub(super) fn single_passes(&self) -> Option<Vec<(usize, Pass<'a, T>)>> {
        let single = |term: &Planned<'a, T>| match (term.input, &term.passes[..]) {
            (Input::Given(input), [pass]) if pass.part.is_whole() => Some((input, pass.clone())),
            _ => None,
        };
        (self.is_reusable() && self.terms.len() == self.shapes.len())
            .then(|| self.terms.iter().map(single).collect())?
    }

    /// As [`update`](Self::update), for a plan that [is reusable](Self::is_reusable), and arrays that have its shapes.
    pub(super) fn update_again(
        &mut self,
        inputs: &[ArrayViewD<'_, T>],
        update: Updating<'_, '_, T>,
        outputs: &mut [ArrayViewMutD<'_, T>],
        workspace: &mut Workspace,
    ) -> Result<(), Error> {
        self.launch(inputs, outputs, Some(update), workspace)
    }

    pub(super) fn into_arrays<S: Sample<T>, D: Dimension>(
        self,
        inputs: &[&ArrayRef<S, D>],
    ) -> Result<Vec<Array<T, D>>, Error> {
        let mut out = self.shapes.iter().map(|shape| zeros::<T, D>(shape)).collect::<Result<Vec<_>, _>>()?;
        self.write_all(inputs, &mut out)?;
        Ok(out)
    }

    /// Checks every output before it writes the first.
    pub(super) fn write_all<S: Sample<T>, D: Dimension>(
        self,
        inputs: &[&ArrayRef<S, D>],
        out: &mut [ArrayBase<impl DataMut<Elem = T>, D>],
    ) -> Result<(), Error> {
        require_count("outputs", self.shapes.len(), out.len())?;
        self.shapes.iter().zip(&*out).try_for_each(|(shape, out)| Shape::require(shape, out.shape()))?;
        self.execute(views(inputs), &mut out.iter_mut().map(|out| out.view_mut().into_dyn()).collect::<Vec<_>>(), None)
    }

    #[inline(never)]
    fn execute<S: Sample<T>>(
        mut self,
        inputs: Vec<ArrayViewD<'_, S>>,
        outputs: &mut [ArrayViewMutD<'_, T>],
        update: Option<Updating<'_, '_, T>>,
    ) -> Result<(), Error> {
        // A term that runs alone goes into its output if it has that to itself, and otherwise into a new input.
        while let Some(index) = self.terms.iter().position(Planned::runs_alone::<S>) {
            let term = self.terms.remove(index);
            let (output, shape) = (term.output, &self.shapes[term.output]);
            let Input::Given(input) = term.input else { return Err(Error::Internal) };
            let input = cropped(inputs.get(input).ok_or(Error::Internal)?.view(), &term.crop);
            if update.is_none() && self.terms.iter().all(|other| other.output != output) {
                alone(term, input, outputs[output].view_mut())?;
            } else {
                let mut values = zeros::<T, IxDyn>(shape)?;
                alone(term, input, values.view_mut())?;
                let (input, passes) = (Input::Temporary(self.temporaries.len()), vec![identity(shape)?]);
                self.terms.insert(index, Planned { input, output, passes, placements: Vec::new(), crop: Crop::new() });
                self.temporaries.push(values);
            }
        }
        self.on_the_engine(inputs, outputs, update)
    }

    #[inline(never)]
    fn on_the_engine<S: Sample<T>>(
        mut self,
        mut inputs: Vec<ArrayViewD<'_, S>>,
        outputs: &mut [ArrayViewMutD<'_, T>],
        update: Option<Updating<'_, '_, T>>,
    ) -> Result<(), Error> {
        // A part of an array is an input of its own. Only one term reads a temporary.
        for term in self.terms.iter_mut().filter(|term| !term.crop.is_empty()) {
            match &mut term.input {
                Input::Given(index) => {
                    inputs.push(cropped(inputs[*index].clone(), &term.crop));
                    *index = inputs.len() - 1;
                }
                Input::Temporary(index) => {
                    self.temporaries[*index] = cropped(core::mem::take(&mut self.temporaries[*index]), &term.crop);
                }
            }
        }
        // An empty input has only an empty result, or the zeros of a transpose.
        let is_empty = |term: &Planned<'_, T>| match term.input {
            Input::Given(index) => inputs[index].is_empty(),
            Input::Temporary(index) => self.temporaries[index].is_empty(),
        };
        if update.is_none() && self.terms.iter().all(is_empty) {
            self.terms.iter().for_each(|term| outputs[term.output].fill(T::NIL));
        }
        self.terms.retain(|term| !is_empty(term) && !self.shapes[term.output].contains(&0));
        if self.terms.is_empty() { Ok(()) } else { self.launch(&inputs, outputs, update, &mut Workspace::default()) }
    }

    /// Runs terms that are neither empty nor cropped, and leaves them as they were.
    fn launch<S: Sample<T>>(
        &mut self,
        inputs: &[ArrayViewD<'_, S>],
        outputs: &mut [ArrayViewMutD<'_, T>],
        update: Option<Updating<'_, '_, T>>,
        workspace: &mut Workspace,
    ) -> Result<(), Error> {
        // The engine's axes follow the output's memory. Passes keep their order, and so their bits.
        let order = memory_order(outputs.first().ok_or(Error::Internal)?.strides());
        let (rank, operands) = (order.len().max(1), update.map_or(&[][..], |update| update.0));
        let (given, count) = (inputs.len(), inputs.len() + self.temporaries.len());
        let mut storage = SmallVec::<[_; 2 * SHORT_LIST]>::new();
        storage.resize((count + operands.len() + outputs.len()) * rank, Extent::default());
        let (mut storage, mut sources) = (storage.chunks_exact_mut(rank), List::new());
        for (view, axes) in inputs.iter().zip(&mut storage) {
            sources.push(Source::view(view, &order, axes).ok_or(Error::Internal)?);
        }
        let floats = self.temporaries.iter().map(|array| &**array).chain(operands.iter().map(|array| &**array));
        for (array, axes) in floats.zip(&mut storage) {
            sources.push(Source::view(array, &order, axes).ok_or(Error::Internal)?);
        }
        let mut targets = List::new();
        for (view, axes) in outputs.iter_mut().zip(storage) {
            targets.push(Target::view(view, &order, axes).ok_or(Error::Internal)?);
        }
        let (sources, operands) = sources.split_at(count);
        let combine = update.map_or(Combine::Separate, |(_, function)| Combine::Update { operands, function });
        let run = |planned: &[Planned<'_, T>]| {
            let mut terms = List::new();
            for Planned { input, output, passes, .. } in planned {
                let input = match *input {
                    Input::Given(index) => index,
                    Input::Temporary(index) => given + index,
                };
                terms.push(Term { input, output: *output, passes });
            }
            let job = ArrayJob::new(&terms, sources, &mut targets, combine).ok_or(Error::Internal)?;
            job.run(workspace)
                .map_err(|failure| if failure == Failure::NoRoom { Error::TooLarge } else { Error::Internal })
        };
        renumber(&mut self.terms, |axis| order.iter().position(|own| *own == axis));
        let outcome = { run }(&self.terms);
        renumber(&mut self.terms, |axis| order.get(axis).copied());
        outcome
    }
}

/// The axes from the largest stride to the smallest.
fn memory_order(strides: &[isize]) -> List<usize> {
    let mut order = List::new();
    for (axis, stride) in strides.iter().enumerate() {
        order.insert(
            order.partition_point(|&other: &usize| strides[other].unsigned_abs() >= stride.unsigned_abs()),
            axis,
        );
    }
    order
}

fn renumber<T>(terms: &mut [Planned<'_, T>], axis: impl Fn(usize) -> Option<usize>) {
    terms.iter_mut().flat_map(|term| &mut term.passes).for_each(|pass| pass.axis = axis(pass.axis).unwrap_or(0));
}

/// Writes one term, which may stop at holes, and puts its results in their places.
fn alone<S: Sample<T>, T: Float>(
    Planned { mut passes, placements, .. }: Planned<'_, T>,
    input: ArrayViewD<'_, S>,
    mut out: ArrayViewMutD<'_, T>,
) -> Result<(), Error> {
    Pass::order_for_holes(&mut passes);
    if placements.is_empty() {
        return around_holes(&passes, input, out);
    }
    let mut shape = input.shape().to_vec();
    passes.iter().for_each(|pass| shape[pass.axis] = pass.part.outputs.len());
    let mut results = zeros::<T, IxDyn>(&shape)?;
    around_holes(&passes, input, results.view_mut())?;
    let (mut from, mut to) = (Crop::new(), Crop::new());
    for Placement { axis, shift, len } in placements {
        let within = |len: usize, start: isize, count: usize| {
            let [start, end] = [start, start + count as isize].map(|index| index.clamp(0, len as isize) as usize);
            (axis, start..end)
        };
        from.push(within(shape[axis], -shift, len));
        to.push(within(len, shift, shape[axis]));
    }
    out.fill(T::from_f64(f64::NAN));
    cropped(out, &to).assign(&cropped(results, &from));
    Ok(())
}

/// Applies `passes` one after another, and mends the results of each.
fn around_holes<S: Sample<T>, T: Float>(
    passes: &[Pass<'_, T>],
    input: ArrayViewD<'_, S>,
    mut out: ArrayViewMutD<'_, T>,
) -> Result<(), Error> {
    let (first, rest) = passes.split_first().ok_or(Error::Internal)?;
    let plan = Plan::single(Fitted::new(input.shape(), vec![first.clone()])?)?;
    let mut stage = (!rest.is_empty()).then(|| zeros::<T, IxDyn>(plan.common_shape()?)).transpose()?;
    let mut results = stage.as_mut().map_or(out.view_mut(), |stage| stage.view_mut());
    plan.on_the_engine(vec![input.view()], &mut [results.view_mut()], None)?;
    mend(first, input, results);
    stage.map_or(Ok(()), |stage| around_holes(rest, stage.view(), out))
}

pub(super) fn views<'x, S, D: Dimension>(arrays: &[&'x ArrayRef<S, D>]) -> Vec<ArrayViewD<'x, S>> {
    arrays.iter().map(|array| array.view().into_dyn()).collect()
}

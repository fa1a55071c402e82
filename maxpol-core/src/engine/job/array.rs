//! Sums of separable terms, on arrays of any rank.

use core::ops::Range;

use super::grid::{Extent, Source, Target};
use crate::base::Float;
use crate::engine::formula::compact_output;
use crate::table::Part;

/// A band along one axis of an array. Index 0 of the input is the part's first held sample, and
/// index 0 of the result its first output.
#[derive(Clone, Debug)]
pub(crate) struct Pass<'a, T> {
    pub(crate) axis: usize,
    pub(crate) part: Part<'a, T>,
}

impl<T: Float> Pass<'_, T> {
    /// Makes passes that run in this order equal to padding their input once: each pads with what
    /// the ones before it make of its constant.
    #[cfg(feature = "ndarray")]
    pub(crate) fn chain(passes: &mut [Self]) {
        let mut rest = passes;
        while let Some((last, earlier)) = rest.split_last_mut() {
            last.part.band.map_padding(|constant| earlier.iter().fold(constant, |value, pass| pass.of_constant(value)));
            rest = earlier;
        }
    }

    /// Reorders chained passes that run one at a time, if any stops at holes. Beside a hole a smoother's error changes from
    /// line to line, and a later derivative would amplify that, so smoothers go last.
    #[cfg(feature = "ndarray")]
    pub(crate) fn order_for_holes(passes: &mut [Self]) {
        if passes.iter().any(|pass| pass.part.band.stencil.stops_at_holes()) {
            let mut derivatives = 0;
            for index in 0..passes.len() {
                if passes[index].part.band.stencil.order > 0 {
                    passes[derivatives..=index].rotate_right(1);
                    derivatives += 1;
                }
            }
            if derivatives > 0 {
                passes[derivatives..].iter_mut().for_each(|pass| pass.part.band.map_padding(|_| T::NIL));
            }
        }
    }

    /// What this pass makes of a constant, which is what a later pass must pad with.
    #[inline(always)]
    pub(crate) fn of_constant(&self, value: T) -> T {
        let band = &self.part.band;
        if band.stencil.order == 0 { compact_output(&band.interior_taps(), &|_| value) } else { T::NIL }
    }

    /// The band's outputs at these indices of the result.
    pub(in crate::engine) fn outputs(&self, extent: Extent) -> Range<usize> {
        let start = self.part.outputs.start + extent.first as usize;
        start..start + extent.len
    }

    /// The indices of the input that these indices of the result read.
    pub(in crate::engine) fn inputs(&self, outputs: Extent) -> Extent {
        if outputs.len == self.part.outputs.len() {
            return Extent::over(0..self.part.held as isize);
        }
        let positions = self.part.band.inputs(&self.outputs(outputs));
        Extent::over(positions.start - self.part.first..positions.end - self.part.first)
    }
}

/// One product of passes, which is added to the `output` that it names.
#[derive(Clone, Copy)]
pub(crate) struct Term<'a, T> {
    pub(crate) input: usize,
    pub(crate) output: usize,
    /// At least one, on distinct axes, in the order in which they run.
    pub(crate) passes: &'a [Pass<'a, T>],
}

/// What becomes of the sums.
#[derive(Clone, Copy)]
pub(crate) enum Combine<'a, T> {
    /// Each goes to its own output.
    Separate,
    /// A function takes them a strip at a time, beside these further arrays, and updates the outputs. All have one shape.
    #[cfg_attr(not(feature = "ndarray"), expect(dead_code))]
    Update { operands: &'a [Source<'a, T>], function: &'a Update<'a, T> },
}

/// Takes matching runs of the sums and then of the operands, and those of the outputs.
pub(crate) type Update<'a, T> = dyn Fn(&[&[T]], &mut [&mut [T]]) + Sync + 'a;

/// Terms that have been checked against their arrays. Those of one sum follow one another.
///
/// It borrows its outputs exclusively, cannot be copied or shared, and is consumed by running it.
pub(crate) struct ArrayJob<'a, T> {
    pub(in crate::engine) terms: &'a [Term<'a, T>],
    pub(in crate::engine) inputs: &'a [Source<'a, T>],
    pub(in crate::engine) outputs: &'a [Target<'a, T>],
    pub(in crate::engine) combine: Combine<'a, T>,
    pub(in crate::engine) rank: usize,
}

impl<'a, T: Float> ArrayJob<'a, T> {
    /// Gives `None` unless each term turns the shape of its input into that of its output, and they are in the order of
    /// their sums.
    pub(crate) fn new<'o: 'a>(
        terms: &'a [Term<'a, T>],
        inputs: &'a [Source<'a, T>],
        outputs: &'a mut [Target<'o, T>],
        combine: Combine<'a, T>,
    ) -> Option<Self> {
        let job = Self { terms, inputs, rank: outputs.first()?.grid.axes.len(), outputs, combine };
        for term in terms {
            let (input, output) = (inputs.get(term.input)?.grid.axes, job.target(term)?.grid.axes);
            let fits = |(axis, (input, output)): (usize, (&Extent, &Extent))| {
                let mut passes = term.passes.iter().filter(|pass| pass.axis == axis).map(|pass| &pass.part);
                match (passes.next(), passes.next()) {
                    (None, _) => input.len == output.len,
                    (Some(part), other) => {
                        other.is_none() && part.held == input.len && part.outputs.len() == output.len
                    }
                }
            };
            let ranks_agree = input.len() == job.rank && output.len() == job.rank;
            let has_passes = !term.passes.is_empty() && term.passes.iter().all(|pass| pass.axis < job.rank);
            (ranks_agree && has_passes && input.iter().zip(output).enumerate().all(fits)).then_some(())?;
        }
        if let Combine::Update { operands, .. } = combine {
            let is_alike =
                |axes: &[Extent]| axes.iter().map(|axis| axis.len).eq((0..job.rank).map(|axis| job.len(axis)));
            let are_floats = operands.iter().all(|operand| operand.floats().is_some());
            let are_numbered = job.sums().zip(0..).all(|(sum, index)| sum.iter().all(|term| term.output == index));
            (are_floats && are_numbered && job.updated().all(is_alike)).then_some(())?;
        }
        terms.is_sorted_by_key(|term| term.output).then_some(job)
    }

    /// The length of the longest output along `axis`.
    pub(in crate::engine) fn len(&self, axis: usize) -> usize {
        self.outputs.iter().filter_map(|output| output.grid.axes.get(axis)).map(|extent| extent.len).max().unwrap_or(0)
    }

    /// An output that has the shape of the term's sum.
    pub(in crate::engine) fn target(&self, term: &Term<'_, T>) -> Option<&Target<'a, T>> {
        self.outputs.get(if self.is_separate() { term.output } else { 0 })
    }

    pub(in crate::engine) fn is_separate(&self) -> bool {
        matches!(self.combine, Combine::Separate)
    }

    /// The axes of each array that an update takes beside the sums: the operands, and then the outputs.
    pub(in crate::engine) fn updated(&self) -> impl Iterator<Item = &'a [Extent]> + use<'a, T> {
        let (operands, outputs) = match self.combine {
            Combine::Separate => Default::default(),
            Combine::Update { operands, .. } => (operands, self.outputs),
        };
        operands.iter().map(|operand| operand.grid.axes).chain(outputs.iter().map(|output| output.grid.axes))
    }

    /// The terms of each sum.
    pub(in crate::engine) fn sums(&self) -> impl Iterator<Item = &'a [Term<'a, T>]> + use<'a, T> {
        // `chunk_by` would link a panic.
        let mut rest = self.terms;
        core::iter::from_fn(move || {
            let output = rest.first()?.output;
            rest.split_off(..rest.iter().take_while(|term| term.output == output).count())
        })
    }
}

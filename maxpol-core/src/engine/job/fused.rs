//! Array jobs whose terms can run in one loop. Only these constructors recognise them, and each accounts for every term
//! of the job, so none can be lost.

use super::array::{ArrayJob, Pass, Term};
use crate::base::Float;
use crate::table::{Boundary, Edges};
use crate::taps::Form;

/// Whether the job has one input, and each pass covers its whole axis.
fn is_plain<T: Float>(job: &ArrayJob<'_, T>) -> bool {
    let mut passes = job.terms.iter().flat_map(|term| term.passes);
    job.inputs.len() == 1 && passes.all(|pass| pass.part.is_whole())
}

/// The same even taps along the lines, and before that across one or two other axes.
pub(crate) struct LaplacianTerms<'a, T> {
    across: &'a [Term<'a, T>],
    along: &'a Pass<'a, T>,
}

impl<'a, T: Float> LaplacianTerms<'a, T> {
    pub(crate) fn of(job: &ArrayJob<'a, T>) -> Option<Self> {
        let (Term { passes: [along], .. }, across @ ([_] | [_, _])) = job.terms.split_last()? else { return None };
        let is_alike = |term: &Term<'_, T>| {
            let [Pass { part, .. }] = term.passes else { return false };
            let (own, model) = (&part.band.stencil, &along.part.band.stencil);
            let is_centred = part.band.lead == part.band.taps() / 2 && part.band.outputs == part.band.len;
            own.form == Form::Even && is_centred && own.interior == model.interior
        };
        let cross = across.iter().flat_map(|term| term.passes).all(|pass| pass.axis < along.axis);
        let is_one_sum = job.terms.iter().all(|term| term.output == 0);
        let fits = is_one_sum && along.axis + 1 == job.rank && cross && job.terms.iter().all(is_alike);
        (fits && is_plain(job)).then_some(Self { across, along })
    }

    pub(crate) fn across(&self) -> impl Iterator<Item = &'a Pass<'a, T>> + use<'a, T> {
        self.across.iter().flat_map(|term| term.passes)
    }

    pub(crate) fn along(&self) -> &'a Pass<'a, T> {
        self.along
    }
}

/// Both components of an image's smoothed gradient, with three taps, and smoothers that have no scale.
pub(crate) struct SobelTerms<'a, T> {
    down: [&'a Pass<'a, T>; 2],
    along: [&'a Pass<'a, T>; 2],
}

impl<'a, T: Float> SobelTerms<'a, T> {
    pub(crate) fn of(job: &ArrayJob<'a, T>) -> Option<Self> {
        let [Term { passes: [first_y, smooth_x], output: 0, .. }, Term { passes: [smooth_y, first_x], output: 1, .. }] =
            job.terms
        else {
            return None;
        };
        let is = |pass: &Pass<'_, T>, axis: usize, form: Form| {
            let band = &pass.part.band;
            let has_plain_ends = match band.stencil.edges {
                Edges::Ends { boundaries, .. } => !boundaries.iter().any(Boundary::turns),
                _ => false,
            };
            let is_operator = has_plain_ends && [band.taps(), band.stencil.width(), band.lead] == [3, 3, 1];
            pass.axis == axis
                && band.stencil.form == form
                && is_operator
                && (form == Form::Odd || band.scale == T::UNIT)
        };
        let one_sided = |pass: &Pass<'_, T>| pass.part.band.stencil.boundaries().map(|end| end.is_one_sided());
        let fits = job.rank == 2
            && is(first_y, 0, Form::Odd)
            && is(smooth_x, 1, Form::Smooth)
            && is(smooth_y, 0, Form::Smooth)
            && is(first_x, 1, Form::Odd)
            && one_sided(smooth_x) == one_sided(first_x);
        (fits && is_plain(job)).then_some(Self { down: [first_y, smooth_y], along: [smooth_x, first_x] })
    }

    /// The first pass of `[gy, gx]`: the derivative and the smoother down the columns.
    pub(crate) fn down(&self) -> [&'a Pass<'a, T>; 2] {
        self.down
    }

    /// The second pass of each: the smoother and the derivative along the lines.
    pub(crate) fn along(&self) -> [&'a Pass<'a, T>; 2] {
        self.along
    }
}

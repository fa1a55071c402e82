//! How a sum of separable terms is cut up, and how much scratch that takes.
//!
//! The result is cut into *slabs*, and those into *strips*. A slab is what one thread takes at a
//! time, and what is copied, with its halo, from an input that cannot be read where it lies. A
//! strip goes through every pass of every term while it is in the first-level cache. No cut
//! changes a bit of the result.

use super::grid::{Extent, Pass};
use super::stack;
use crate::base::Float;

/// One product of passes, which is added to the `output` that it names.
#[derive(Clone, Copy)]
pub(crate) struct Term<'a, T> {
    pub(crate) input: usize,
    pub(crate) output: usize,
    /// At least one, on distinct axes, in the order in which they run.
    pub(crate) passes: &'a [Pass<'a, T>],
}

/// The lengths of one axis: of the whole result, of a slab and of a strip.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cut {
    pub(super) whole: usize,
    pub(super) slab: usize,
    pub(super) strip: usize,
}

/// The most elements that a slab and a strip should have.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    pub(super) slab: usize,
    pub(super) strip: usize,
    /// Whether to exceed them, so that halos stay a small part of the work.
    pub(super) elastic: bool,
}

/// A piece is at least this many times as long as its halo, where the budget is elastic.
const HALOS: usize = 3;
/// Its rows are also at least this long.
const SHORTEST_ROW: usize = 256;

/// The passes along `axis`; with `later`, only those that follow another pass.
fn passes<'a, T>(terms: &'a [Term<'a, T>], axis: usize, later: bool) -> impl Iterator<Item = &'a Pass<'a, T>> + Clone {
    terms.iter().flat_map(move |term| term.passes.iter().skip(usize::from(later))).filter(move |pass| pass.axis == axis)
}

fn halo<T: Float>(terms: &[Term<'_, T>], axis: usize, later: bool) -> usize {
    passes(terms, axis, later).map(|pass| pass.part.band.halo()).max().unwrap_or(0)
}

/// The first axis that has a pass. Pieces follow one another along it, so that they find most of
/// their windows in cache.
pub(super) fn leading_axis<T>(terms: &[Term<'_, T>]) -> usize {
    terms.iter().flat_map(|term| term.passes).map(|pass| pass.axis).min().unwrap_or(0)
}

/// Sets the slabs and strips of `cuts`. Without `scratch`, a strip need not end along the axes up
/// to the leading one.
pub(super) fn choose<T: Float>(terms: &[Term<'_, T>], budget: Budget, scratch: bool, cuts: &mut [Cut]) {
    let last = cuts.len().saturating_sub(1);
    let least = |axis: usize, later: bool, row: usize| match budget.elastic {
        true => (HALOS * halo(terms, axis, later)).max(if axis == last { row } else { 1 }),
        false => 1,
    };
    fill(cuts, budget.slab, |axis| least(axis, false, SHORTEST_ROW), |cut| (cut.whole, &mut cut.slab));
    // Windows down an image's columns share their loads among a group of lines, so a strip holds whole groups.
    let stacks = budget.elastic && cuts.last().is_some_and(|cut| cut.slab <= budget.strip);
    let is_down = |axis: usize| {
        axis + 1 == last && axis == leading_axis(terms) && halo(terms, axis, false) + 1 >= stack::SHORTEST
    };
    let lines = |axis: usize| if stacks && is_down(axis) { stack::WHOLE_GROUPS } else { 1 };
    // A row that is cut loses its share of the loop for both ends, so a strip stretches to hold it.
    let shortest = |axis: usize| least(axis, true, 4 * budget.strip).max(lines(axis));
    fill(cuts, budget.strip, shortest, |cut| (cut.slab, &mut cut.strip));
    if !scratch {
        cuts.iter_mut().take(leading_axis(terms) + 1).for_each(|cut| cut.strip = cut.slab);
    }
}

/// Gives each axis its least length, and what is left of `budget` to the last axes first.
fn fill(
    cuts: &mut [Cut],
    budget: usize,
    least: impl Fn(usize) -> usize,
    lengths: impl Fn(&mut Cut) -> (usize, &mut usize),
) {
    let mut room = budget;
    for (axis, cut) in cuts.iter_mut().enumerate() {
        let (whole, piece) = lengths(cut);
        *piece = least(axis).min(whole);
        room /= (*piece).max(1);
    }
    for cut in cuts.iter_mut().rev() {
        let (whole, piece) = lengths(cut);
        let allowed = piece.saturating_mul(room.max(1));
        // Equal pieces, so that the last is no sliver.
        *piece = whole.div_ceil(whole.div_ceil(allowed.max(1)).max(1));
        room = allowed / (*piece).max(1);
    }
}

/// The most values in a box of `len(cut)` with the halos that the passes, or the `later` ones, read.
pub(super) fn padded_size<T: Float>(
    terms: &[Term<'_, T>],
    cuts: &[Cut],
    later: bool,
    len: impl Fn(&Cut) -> usize,
) -> usize {
    let padded = |(axis, cut): (usize, &Cut)| {
        let (mut along, halo) = (passes(terms, axis, later), halo(terms, axis, later));
        let held = along.clone().map(|pass| pass.part.held).fold(cut.whole, usize::max);
        let wraps = len(cut) < cut.whole && along.clone().any(|pass| pass.part.band.wraps());
        // Near an end, windows of different kinds can slide to opposite sides.
        let kind = |pass: &Pass<'_, T>| {
            let (band, part) = (&pass.part.band, &pass.part);
            (
                band.halo(),
                band.lead,
                part.first,
                part.outputs.clone(),
                band.stencil.boundaries().map(|end| end.is_one_sided()),
            )
        };
        let first = along.next().map(kind);
        let sides = if along.all(|pass| Some(kind(pass)) == first) { 1 } else { 2 };
        (len(cut) + sides * halo).min(if wraps { usize::MAX } else { held })
    };
    cuts.iter().enumerate().map(padded).fold(1, usize::saturating_mul)
}

/// Writes piece number `index` of the box `parent` to `piece`, or returns `None` past the last.
/// The axis `leading` varies fastest.
pub(super) fn piece(
    mut index: usize,
    parent: &[Extent],
    len: impl Fn(usize) -> usize,
    leading: usize,
    piece: &mut [Extent],
) -> Option<()> {
    for axis in [leading].into_iter().chain((0..parent.len()).rev().filter(|axis| *axis != leading)) {
        let (parent, len) = (*parent.get(axis)?, len(axis).max(1));
        let mut skipped = 0;
        if len < parent.len {
            let count = parent.len.div_ceil(len);
            (skipped, index) = (index.checked_rem(count)? * len, index.checked_div(count)?);
        }
        *piece.get_mut(axis)? =
            Extent { first: parent.first + skipped as isize, len: len.min(parent.len - skipped), stride: 0 };
    }
    (index == 0).then_some(())
}

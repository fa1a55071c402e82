//! How a sum of separable terms is cut up, and how much scratch that takes.
//!
//! The result is cut into *slabs*, and those into *strips*. A slab is what one thread takes at a
//! time, and what is copied, with its halo, from an input that cannot be read where it lies. A
//! strip goes through every pass of every term while it is in the first-level cache. No cut
//! changes a bit of the result.

use super::thresholds::{
    CACHE_LINE_BYTES, MAX_STRIP_STRETCH, MIN_DIRECT_RUN, MIN_HALOS, MIN_SLAB_LINE, MIN_VERTICAL_TAPS, SLAB_STRETCH,
    STACK_VALUES, STRIP_BYTES, TILE_STRIPS, VERTICAL_LINES, VERTICAL_WHOLE_LINES,
};
#[cfg(feature = "ndarray")]
use super::thresholds::{SHARES_PER_THREAD, SLAB_BYTES};
use crate::base::Float;
use crate::engine::job::{ArrayJob, Extent, Grid, Pass, Source, Term};

/// The lengths of one axis: of the whole result, of a slab, of a strip, and of what an update takes at a time.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cut {
    pub(crate) whole: usize,
    pub(crate) slab: usize,
    pub(crate) strip: usize,
    pub(crate) tile: usize,
}

/// `count` buffers of `len` values.
#[derive(Clone, Copy)]
pub(crate) struct Scratch {
    pub(crate) count: usize,
    pub(crate) len: usize,
}

impl Scratch {
    /// Whole cache lines, of either scalar, keep every buffer aligned.
    fn new(count: usize, len: &dyn Fn() -> usize) -> Self {
        const SPARE: usize = CACHE_LINE_BYTES / size_of::<f32>() - 1;
        Self { count, len: if count > 0 { len().saturating_add(SPARE) & !SPARE } else { 0 } }
    }

    fn values(self) -> usize {
        self.count.saturating_mul(self.len)
    }
}

/// The cuts of each axis, and the buffers that one worker needs for them.
pub(crate) struct Tiling<'c> {
    pub(crate) cuts: &'c [Cut],
    /// A slab of each input that has to be copied.
    pub(crate) gathered: Scratch,
    /// What one pass hands to the next.
    pub(crate) stages: Scratch,
    /// The running sums of an output.
    pub(crate) sums: Scratch,
    /// What an update takes: each sum, and then each array that has to be copied.
    pub(crate) components: Scratch,
}

impl<'c> Tiling<'c> {
    /// For scratch from the heap, and this many threads. `cuts` is storage for each axis.
    #[cfg(feature = "ndarray")]
    pub(crate) fn on_heap<T: Float>(job: &ArrayJob<'_, T>, size: usize, threads: usize, cuts: &'c mut [Cut]) -> Self {
        let slab = match threads {
            _ if gathered_inputs(job) > 0 => SLAB_BYTES / size_of::<T>(),
            1 => usize::MAX,
            _ => size / (SHARES_PER_THREAD * threads),
        };
        Self::new(job, Budget { slab, strip: STRIP_BYTES / size_of::<T>(), elastic: true }, cuts)
    }

    /// For at most `STACK_VALUES` of scratch, or `None` if the windows are too large for that.
    pub(crate) fn on_stack<T: Float>(job: &ArrayJob<'_, T>, cuts: &'c mut [Cut]) -> Option<Self> {
        let mut size = STACK_VALUES;
        loop {
            let slab = if gathered_inputs(job) > 0 { size } else { usize::MAX };
            let budget = Budget { slab, strip: size.min(STRIP_BYTES / size_of::<T>()), elastic: false };
            let tiling = Tiling::new(job, budget, cuts);
            if tiling.values() <= STACK_VALUES {
                let Tiling { gathered, stages, sums, components, .. } = tiling;
                return Some(Self { cuts, gathered, stages, sums, components });
            }
            size = Some(size * 2 / 3).filter(|&size| size > 0)?;
        }
    }

    fn new<T: Float>(job: &ArrayJob<'_, T>, budget: Budget, cuts: &'c mut [Cut]) -> Self {
        let (terms, is_separate) = (job.terms, job.is_separate());
        for (axis, cut) in cuts.iter_mut().enumerate() {
            cut.whole = job.len(axis);
        }
        // Passes and sums each alternate between two buffers, because a loop may not write where it reads.
        let stages = terms.iter().map(|term| term.passes.len() - 1).max().unwrap_or(0).min(2);
        let scattered = usize::from(is_separate && !job.outputs.iter().all(|output| is_direct(output.grid.axes)));
        let sums = job.sums().map(|sum| sum.len() - 1 + scattered).max().unwrap_or(0).min(2);
        let copied = job.updated().filter(|axes| !is_direct(axes)).count();
        let components = if is_separate { 0 } else { job.sums().count() + copied };
        choose(terms, turned_axis(job), budget, cuts);
        // A lone pass keeps nothing in a strip, which then need not end along the axes up to its own.
        if stages + sums + components == 0 && terms.len() == 1 {
            cuts.iter_mut().take(leading_axis(terms) + 1).for_each(|cut| cut.strip = cut.slab);
        }
        let mut stretch = TILE_STRIPS;
        for cut in cuts.iter_mut().rev() {
            cut.tile = cut.slab.min(stretch * cut.strip);
            stretch = if cut.strip < cut.slab { 1 } else { stretch };
        }
        let strip = || cuts.iter().map(|cut| cut.strip).product();
        Self {
            gathered: Scratch::new(gathered_inputs(job), &|| padded_size(terms, cuts, Passes::All, |cut| cut.slab)),
            stages: Scratch::new(stages, &|| padded_size(terms, cuts, Passes::AfterTheFirst, |cut| cut.strip)),
            sums: Scratch::new(sums, &strip),
            components: Scratch::new(components, &|| cuts.iter().map(|cut| cut.tile).product()),
            cuts,
        }
    }

    /// The values in all its buffers.
    pub(crate) fn values(&self) -> usize {
        [self.gathered, self.stages, self.sums, self.components]
            .iter()
            .fold(0, |all, kind| all.saturating_add(kind.values()))
    }
}

/// Whether the loops should read or write a box where it lies, and not through a copy.
pub(crate) fn is_direct(axes: &[Extent]) -> bool {
    let mut run = 1;
    for axis in axes.iter().rev() {
        if axis.stride != run as isize {
            return run >= MIN_DIRECT_RUN;
        }
        run *= axis.len;
    }
    true
}

/// The input itself, if the loops should read it where it lies.
pub(crate) fn direct_input<'a, T: Float>(input: &Source<'a, T>) -> Option<Grid<'a, T>> {
    input.floats().filter(|grid| is_direct(grid.axes))
}

fn gathered_inputs<T: Float>(job: &ArrayJob<'_, T>) -> usize {
    job.inputs.iter().filter(|input| direct_input(input).is_none()).count()
}

/// The axis along which a copied input is nearest to contiguous, if that is not the last one.
fn turned_axis<T: Float>(job: &ArrayJob<'_, T>) -> Option<usize> {
    let axes = job.inputs.iter().find(|input| direct_input(input).is_none())?.grid.axes.iter().enumerate();
    let nearest = axes.filter(|(_, axis)| axis.len > 1).min_by_key(|(_, axis)| axis.stride.unsigned_abs())?;
    Some(nearest.0).filter(|axis| axis + 1 < job.rank)
}

/// The most elements that a slab and a strip should have.
#[derive(Clone, Copy)]
struct Budget {
    slab: usize,
    strip: usize,
    /// Whether to exceed them, so that halos stay a small part of the work.
    elastic: bool,
}

/// Which passes of a term are meant. A slab holds the halos of all, and a strip those of the later ones.
#[derive(Clone, Copy, PartialEq)]
enum Passes {
    All,
    AfterTheFirst,
}

fn passes<'a, T>(
    terms: &'a [Term<'a, T>],
    axis: usize,
    which: Passes,
) -> impl Iterator<Item = &'a Pass<'a, T>> + Clone {
    terms
        .iter()
        .flat_map(move |term| term.passes.iter().skip(usize::from(which == Passes::AfterTheFirst)))
        .filter(move |pass| pass.axis == axis)
}

fn halo<T: Float>(terms: &[Term<'_, T>], axis: usize, which: Passes) -> usize {
    passes(terms, axis, which).map(|pass| pass.part.band.halo()).max().unwrap_or(0)
}

/// The first axis that has a pass. Pieces follow one another along it, so that they find most of
/// their windows in cache.
pub(crate) fn leading_axis<T>(terms: &[Term<'_, T>]) -> usize {
    terms.iter().flat_map(|term| term.passes).map(|pass| pass.axis).min().unwrap_or(0)
}

/// Sets the slabs and strips of `cuts`.
fn choose<T: Float>(terms: &[Term<'_, T>], turned: Option<usize>, budget: Budget, cuts: &mut [Cut]) {
    let last = cuts.len().saturating_sub(1);
    let least = |axis: usize, which: Passes, line: usize| match budget.elastic {
        true => (MIN_HALOS * halo(terms, axis, which)).max(if axis == last { line } else { 1 }),
        false => 1,
    };
    // Where the layout changes, a slab has long runs on both sides, as far as the cache has room.
    let plain = |axis: usize| least(axis, Passes::All, MIN_SLAB_LINE);
    let others = cuts.iter().enumerate().filter(|(axis, _)| Some(*axis) != turned);
    let room = others
        .fold(budget.slab.saturating_mul(SLAB_STRETCH), |room, (axis, cut)| room / plain(axis).min(cut.whole).max(1));
    let run = |axis: usize| if budget.elastic && Some(axis) == turned { room.min(MIN_SLAB_LINE) } else { 1 };
    fill(cuts, budget.slab, |axis| plain(axis).max(run(axis)), |cut| (cut.whole, &mut cut.slab));
    // Windows down an image's columns share their loads among a group of lines, so a strip holds whole groups.
    let is_whole_lines = budget.elastic && cuts.last().is_some_and(|cut| cut.slab <= budget.strip);
    let is_down = |axis: usize| {
        axis + 1 == last && axis == leading_axis(terms) && halo(terms, axis, Passes::All) + 1 >= MIN_VERTICAL_TAPS
    };
    let lines = |axis: usize| if is_whole_lines && is_down(axis) { VERTICAL_LINES * VERTICAL_WHOLE_LINES } else { 1 };
    let shortest = |axis: usize| least(axis, Passes::AfterTheFirst, MAX_STRIP_STRETCH * budget.strip).max(lines(axis));
    fill(cuts, budget.strip, shortest, |cut| (cut.slab, &mut cut.strip));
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

/// The most values in a box of `len(cut)` with the halos that these passes read.
fn padded_size<T: Float>(terms: &[Term<'_, T>], cuts: &[Cut], which: Passes, len: impl Fn(&Cut) -> usize) -> usize {
    let padded = |(axis, cut): (usize, &Cut)| {
        let (mut along, halo) = (passes(terms, axis, which), halo(terms, axis, which));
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

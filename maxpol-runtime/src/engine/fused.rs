//! Sums of separable terms, with one or more outputs, in one walk over the arrays.

use core::mem::MaybeUninit;

use super::grid::{Extent, Grid, Source, Target, copy_box, pack};
#[cfg(feature = "std")]
use super::pair::Pair;
use super::run::Addend;
#[cfg(feature = "std")]
use super::star::Star;
use super::tiling::{self, Budget, Cut, Term};
use crate::base::Float;

/// The size of a strip. A few of them share the first-level cache.
const STRIP_BYTES: usize = 1 << 15;
/// The size of a slab that is copied, without its halo. It stays in the second-level cache.
#[cfg(feature = "ndarray")]
const SLAB_BYTES: usize = 1 << 18;
/// The values of scratch that a walk without an allocator has on its stack.
const STACK_VALUES: usize = if cfg!(feature = "std") { 1 << 14 } else { 1 << 10 };
/// The boxes that a walk keeps track of, besides one for each input.
const BOXES: usize = 7;

/// Terms that have been checked against their arrays. Those of one output follow one another.
pub(crate) struct Fused<'a, T> {
    terms: &'a [Term<'a, T>],
    inputs: &'a [Source<'a, T>],
    outputs: &'a [Target<'a, T>],
    /// Whether the sums are the components of a vector, whose length is the only output.
    magnitude: bool,
    rank: usize,
}

// SAFETY: the inputs are shared borrows of `Sync` samples, and threads write disjoint slabs of the
// outputs, which are borrowed exclusively.
unsafe impl<T: Float> Sync for Fused<'_, T> {}

/// The number of buffers of each kind, and the values in each.
#[derive(Clone, Copy)]
struct Buffers {
    /// A slab of each input that has to be copied.
    gathered: (usize, usize),
    /// What one pass hands to the next.
    stages: (usize, usize),
    /// The running sums of an output, and after them the components of a magnitude.
    sums: (usize, usize),
}

impl Buffers {
    fn total(&self) -> usize {
        [self.gathered, self.stages, self.sums]
            .iter()
            .fold(0, |total, (count, len)| total.saturating_add(count.saturating_mul(*len)))
    }
}

impl<'a, T: Float> Fused<'a, T> {
    pub(crate) fn new(
        terms: &'a [Term<'a, T>],
        inputs: &'a [Source<'a, T>],
        outputs: &'a mut [Target<'a, T>],
        magnitude: bool,
    ) -> Option<Self> {
        let fused = Self { terms, inputs, rank: outputs.first()?.grid.axes.len(), outputs, magnitude };
        for term in terms {
            let (input, output) = (inputs.get(term.input)?.axes, fused.target(term)?.grid.axes);
            let fits = |(axis, (input, output)): (usize, (&Extent, &Extent))| {
                let mut passes = term.passes.iter().filter(|pass| pass.axis == axis).map(|pass| &pass.part);
                match (passes.next(), passes.next()) {
                    (None, _) => input.len == output.len,
                    (Some(part), other) => {
                        other.is_none() && part.held == input.len && part.outputs.len() == output.len
                    }
                }
            };
            let ranks_agree = input.len() == fused.rank && output.len() == fused.rank;
            let has_passes = !term.passes.is_empty() && term.passes.iter().all(|pass| pass.axis < fused.rank);
            (ranks_agree && has_passes && input.iter().zip(output).enumerate().all(fits)).then_some(())?;
        }
        Some(fused)
    }

    fn target(&self, term: &Term<'_, T>) -> Option<&Target<'a, T>> {
        self.outputs.get(if self.magnitude { 0 } else { term.output })
    }

    fn sums(&self) -> impl Iterator<Item = &'a [Term<'a, T>]> + use<'a, T> {
        // `chunk_by` would link a panic.
        let mut rest = self.terms;
        core::iter::from_fn(move || {
            let output = rest.first()?.output;
            rest.split_off(..rest.iter().take_while(|term| term.output == output).count())
        })
    }

    /// How many running sums the longest output needs.
    fn running_sums(&self) -> usize {
        let scattered = usize::from(!self.magnitude && !self.outputs.iter().all(Target::is_direct));
        self.sums().map(|sum| sum.len() - 1 + scattered).max().unwrap_or(0).min(2)
    }

    fn gathered_inputs(&self) -> usize {
        self.inputs.iter().filter(|input| input.direct().is_none()).count()
    }

    /// Chooses `cuts`, and gives the scratch that they need.
    fn cut(&self, budget: Budget, cuts: &mut [Cut]) -> Buffers {
        for (axis, cut) in cuts.iter_mut().enumerate() {
            cut.whole = self
                .outputs
                .iter()
                .filter_map(|output| output.grid.axes.get(axis))
                .map(|axis| axis.len)
                .max()
                .unwrap_or(0);
        }
        let stages = self.terms.iter().map(|term| term.passes.len() - 1).max().unwrap_or(0).min(2);
        let sums = self.running_sums() + if self.magnitude { self.sums().count() } else { 0 };
        // Several outputs share their reads only if they take turns.
        tiling::choose(self.terms, budget, stages + sums > 0 || self.terms.len() > 1, cuts);
        // Whole cache lines keep every buffer aligned.
        let aligned =
            |count: usize, len: &dyn Fn() -> usize| (count, if count > 0 { len().saturating_add(15) & !15 } else { 0 });
        Buffers {
            gathered: aligned(self.gathered_inputs(), &|| tiling::padded_size(self.terms, cuts, false, |cut| cut.slab)),
            stages: aligned(stages, &|| tiling::padded_size(self.terms, cuts, true, |cut| cut.strip)),
            sums: aligned(sums, &|| cuts.iter().map(|cut| cut.strip).product()),
        }
    }

    /// Writes every output, with scratch from the heap and the threads of the caller's pool.
    /// `Some(false)` says that there was not enough memory.
    #[cfg(feature = "ndarray")]
    pub(crate) fn run(&self) -> Option<bool> {
        // SAFETY: `on_heap` asks nothing of its caller.
        unsafe { compiled_once!(self => Fused<T>.on_heap() -> Option<bool>) }
    }

    #[cfg(feature = "ndarray")]
    unsafe fn on_heap(&self) -> Option<bool> {
        let size = self.outputs.iter().map(|output| super::grid::size(output.grid.axes)).max()?;
        let taps: usize = self.terms.iter().flat_map(|term| term.passes).map(|pass| pass.part.band.taps()).sum();
        let work = taps.saturating_mul(size);
        let slab = match super::threads::available(work) {
            _ if self.gathered_inputs() > 0 => SLAB_BYTES / size_of::<T>(),
            // SAFETY: this is the only thread, and the input is direct.
            1 if unsafe { self.pair(self.outputs.first()?.grid.axes, self.inputs.first()?.direct()?) }.is_some() => {
                return Some(true);
            }
            1 => usize::MAX,
            threads => size / (8 * threads),
        };
        let mut cuts = vec![Cut::default(); self.rank];
        let buffers = self.cut(Budget { slab, strip: STRIP_BYTES / size_of::<T>(), elastic: true }, &mut cuts);
        let workspace = || {
            let mut values = Vec::<T>::new();
            let spare = if buffers.total() > 0 { 64 / size_of::<T>() } else { 0 };
            values.try_reserve_exact(buffers.total().saturating_add(spare)).ok()?;
            Some((values, vec![Extent::default(); (BOXES + self.inputs.len()) * self.rank]))
        };
        let result = super::threads::try_for_each(0..slabs(&cuts), work, workspace, |workspace, slab| {
            let (values, extents) = workspace.as_mut().ok_or(Some(false))?;
            let scratch = values.as_mut_ptr().map_addr(|address| address.next_multiple_of(64));
            // SAFETY: the scratch holds the buffers, and each slab is taken once.
            unsafe { self.slab(slab, &cuts, buffers, scratch, extents) }.ok_or(None)
        });
        result.map_or_else(|failure| failure, |()| Some(true))
    }

    /// Writes every output of a two-dimensional problem with one input, without allocating.
    /// `Some(false)` says that the windows are too large for the stack, and nothing was written.
    pub(crate) fn run_on_stack(&self) -> Option<bool> {
        (self.rank == 2 && self.inputs.len() == 1).then_some(())?;
        #[cfg(feature = "std")]
        if let Some(src) = self.inputs.first()?.direct()
            // SAFETY: this is the only thread, and the input is direct.
            && unsafe { self.pair(self.outputs.first()?.grid.axes, src) }.is_some()
        {
            return Some(true);
        }
        let (mut cuts, mut size) = ([Cut::default(); 2], STACK_VALUES);
        let buffers = loop {
            let slab = if self.gathered_inputs() > 0 { size } else { usize::MAX };
            let budget = Budget { slab, strip: size.min(STRIP_BYTES / size_of::<T>()), elastic: false };
            match self.cut(budget, &mut cuts) {
                buffers if buffers.total() <= STACK_VALUES => break buffers,
                _ if size == 1 => return Some(false),
                _ => size = size * 2 / 3,
            }
        };
        let walk = |scratch| {
            let mut extents = [Extent::default(); (BOXES + 1) * 2];
            // SAFETY: the scratch holds the buffers, and each slab is taken once.
            (0..slabs(&cuts)).try_for_each(|slab| unsafe { self.slab(slab, &cuts, buffers, scratch, &mut extents) })
        };
        if buffers.total() == 0 { walk(core::ptr::null_mut()) } else { with_stack_scratch(&walk) }.map(|()| true)
    }

    /// # Safety
    /// `scratch` has room for `buffers`, and no one else is working on this slab.
    // Out of line, this crate's copy serves other crates' walks on the stack too.
    #[cfg_attr(feature = "ndarray", inline(never))]
    unsafe fn slab(
        &self,
        index: usize,
        cuts: &[Cut],
        buffers: Buffers,
        scratch: *mut T,
        extents: &mut [Extent],
    ) -> Option<()> {
        let (own, held) = extents.split_at_mut_checked(BOXES * self.rank)?;
        let mut own = own.chunks_exact_mut(self.rank.max(1));
        let (slab, strip, clipped) = (own.next()?, own.next()?, own.next()?);
        let leading = tiling::leading_axis(self.terms);
        strip.iter_mut().zip(cuts).for_each(|(whole, cut)| *whole = Extent::over(0..cut.whole as isize));
        tiling::piece(index, strip, |axis| cuts.get(axis).map_or(1, |cut| cut.slab), leading, slab)?;

        let mut free = scratch;
        for ((index, input), held) in self.inputs.iter().enumerate().zip(held.chunks_exact_mut(self.rank.max(1))) {
            if input.direct().is_none() {
                self.reads(index, slab, clipped, held)?;
                match pack(held) {
                    0 => {}
                    // SAFETY: the buffer has room for the box.
                    size if size <= buffers.gathered.1 => unsafe { input.gather(free, held) }?,
                    _ => return None,
                }
                free = free.wrapping_add(buffers.gathered.1);
            }
        }
        let mut walk = Walk {
            fused: self,
            buffers,
            running_sums: self.running_sums(),
            scratch,
            held,
            window: own.next()?,
            packed: own.next()?,
            stages: [own.next()?, own.next()?],
        };
        // SAFETY: the caller's promise, and the strips lie in the slab that was gathered.
        unsafe {
            #[cfg(feature = "std")]
            if self.pair(slab, walk.input(0)?).is_some() {
                return Some(());
            }
            #[cfg(feature = "std")]
            if let ([_], [target], false) = (self.inputs, self.outputs, self.magnitude)
                && let Some(star) = Star::of(self.terms, slab, walk.input(0)?, target)
            {
                star.peel(slab, &mut |rim| walk.strips(rim, cuts, leading, strip))?;
                return star.apply(slab, |axis| cuts.get(axis).map_or(1, |cut| cut.strip), strip);
            }
            walk.strips(slab, cuts, leading, strip)
        }
    }

    /// Computes `slab` as a [`Pair`], if it is whole lines of one.
    ///
    /// # Safety
    /// `src` is the only input, or what was gathered of it, and no one else is working on the slab.
    #[cfg(feature = "std")]
    #[inline(never)]
    unsafe fn pair(&self, slab: &[Extent], src: Grid<'_, T>) -> Option<()> {
        let Self { terms: [gy, gx], inputs: [_], outputs: [first, second], magnitude: false, .. } = *self else {
            return None;
        };
        let (pair, [rows, columns]) = (Pair::of(gy.passes, gx.passes)?, slab) else { return None };
        let has_whole_lines = |grid: &Grid<'_, T>| matches!(grid.axes, [_, x] if x.stride == 1 && x.first == 0 && x.len == columns.len && x.len == pair.width());
        ([gy.output, gx.output] == [0, 1] && [src, first.grid, second.grid].iter().all(has_whole_lines))
            .then_some(())?;
        // SAFETY: the caller's promise, and the checks above.
        unsafe { pair.apply(rows.first as usize..rows.end() as usize, src, [first.grid, second.grid]) }
    }

    /// Writes to `hull` the smallest box of an input that holds what its terms read for `slab`.
    fn reads(&self, input: usize, slab: &[Extent], clipped: &mut [Extent], hull: &mut [Extent]) -> Option<()> {
        hull.fill(Extent::default());
        for term in self.terms.iter().filter(|term| term.input == input) {
            if clip(slab, self.target(term)?, clipped) {
                widen(term.passes, clipped)?;
                for (hull, &read) in hull.iter_mut().zip(&*clipped) {
                    let before = if hull.len == 0 { read } else { *hull };
                    *hull = Extent::over(before.first.min(read.first)..before.end().max(read.end()));
                }
            }
        }
        Some(())
    }
}

fn slabs(cuts: &[Cut]) -> usize {
    cuts.iter().map(|cut| cut.whole.div_ceil(cut.slab.max(1))).product()
}

/// A function of its own, so that walks which need no scratch do not reserve it.
#[inline(never)]
fn with_stack_scratch<T>(walk: &dyn Fn(*mut T) -> Option<()>) -> Option<()> {
    #[cfg_attr(feature = "std", repr(align(64)))]
    struct Scratch<T>([MaybeUninit<T>; STACK_VALUES]);
    let mut scratch = Scratch([const { MaybeUninit::<T>::uninit() }; STACK_VALUES]);
    walk(scratch.0.as_mut_ptr().cast())
}

/// Writes the part of `piece` that `target` has to `clipped`, and says whether there is any.
/// Outputs differ in shape where one is staggered.
fn clip<T>(piece: &[Extent], target: &Target<'_, T>, clipped: &mut [Extent]) -> bool {
    for ((clipped, piece), axis) in clipped.iter_mut().zip(piece).zip(target.grid.axes) {
        *clipped = Extent::over(piece.first..piece.end().min(axis.end()));
    }
    clipped.iter().all(|axis| axis.len > 0)
}

/// Turns a box of the results of `passes` into the box that they read.
fn widen<T: Float>(passes: &[super::grid::Pass<'_, T>], window: &mut [Extent]) -> Option<()> {
    for pass in passes {
        let extent = window.get_mut(pass.axis)?;
        *extent = pass.inputs(*extent);
    }
    Some(())
}

/// One worker's scratch, while it goes through the strips of a slab.
struct Walk<'w, T> {
    fused: &'w Fused<'w, T>,
    buffers: Buffers,
    running_sums: usize,
    scratch: *mut T,
    /// The box of each gathered input.
    held: &'w [Extent],
    /// The strip, with the strides of the place that it is written to.
    window: &'w mut [Extent],
    /// The strip as it lies in a buffer of sums.
    packed: &'w mut [Extent],
    stages: [&'w mut [Extent]; 2],
}

impl<'w, T: Float> Walk<'w, T> {
    fn stage_buffer(&self, index: usize) -> *mut T {
        let Buffers { gathered, stages, .. } = self.buffers;
        self.scratch.wrapping_add(gathered.0 * gathered.1 + index * stages.1)
    }

    fn sum_buffer(&self, index: usize) -> *mut T {
        self.stage_buffer(self.buffers.stages.0).wrapping_add(index * self.buffers.sums.1)
    }

    fn input(&self, index: usize) -> Option<Grid<'w, T>> {
        let Fused { inputs, rank, .. } = *self.fused;
        inputs.get(index)?.direct().or_else(|| {
            let earlier = inputs.iter().take(index).filter(|input| input.direct().is_none()).count();
            let axes = self.held.get(index * rank..)?.get(..rank)?;
            Some(Grid { start: self.scratch.wrapping_add(earlier * self.buffers.gathered.1), axes })
        })
    }

    /// Computes the box `part`, with `strip` as storage.
    ///
    /// # Safety
    /// The scratch holds the buffers, and the gathered inputs of a slab that contains the box.
    unsafe fn strips(&mut self, part: &[Extent], cuts: &[Cut], leading: usize, strip: &mut [Extent]) -> Option<()> {
        let mut index = 0;
        while tiling::piece(index, part, |axis| cuts.get(axis).map_or(1, |cut| cut.strip), leading, strip).is_some() {
            // SAFETY: the caller's promise.
            unsafe { self.strip(strip) }?;
            index += 1;
        }
        Some(())
    }

    unsafe fn strip(&mut self, strip: &[Extent]) -> Option<()> {
        let fused = self.fused;
        for (component, sum) in fused.sums().enumerate() {
            let target = fused.target(sum.first()?)?;
            if !clip(strip, target, self.packed) {
                continue;
            }
            pack(self.packed);
            // Sums alternate between two buffers, because a loop may not write where it reads.
            let mut so_far = None;
            for (index, term) in sum.iter().enumerate() {
                self.window.iter_mut().zip(&*self.packed).for_each(|(window, packed)| *window = *packed);
                let dst = match index + 1 == sum.len() {
                    true if fused.magnitude => self.sum_buffer(self.running_sums + component),
                    true if target.is_direct() => target.grid.place(self.window),
                    _ => self.sum_buffer(index % 2),
                };
                // SAFETY: `dst` is a buffer that holds a strip, or the strip's place in its output.
                unsafe { self.term(term, dst, so_far) }?;
                so_far = Some(dst);
            }
            if !fused.magnitude && !target.is_direct() {
                // SAFETY: the strip was just written there.
                unsafe { self.scatter(so_far?, target) };
            }
        }
        #[cfg(feature = "ndarray")]
        if fused.magnitude {
            let (first, len) = (self.sum_buffer(self.running_sums), pack(self.packed));
            // SAFETY: each component's strip was just written to its buffer.
            unsafe {
                super::norm::lengths(first, self.buffers.sums.1, self.buffers.sums.0 - self.running_sums, len);
                self.scatter(first, fused.outputs.first()?);
            }
        }
        Some(())
    }

    unsafe fn scatter(&mut self, buffer: *const T, target: &Target<'_, T>) {
        let dst = target.grid.place(self.window);
        // SAFETY: the strip was clipped to the target.
        unsafe { copy_box(buffer, self.packed, dst, self.window) }
    }

    /// Writes one term's strip to `dst`, added to the strip in the buffer `so_far`.
    unsafe fn term(&mut self, term: &Term<'_, T>, dst: *mut T, so_far: Option<*mut T>) -> Option<()> {
        let (input, periods) = (self.input(term.input)?, self.fused.inputs.get(term.input)?.axes);
        let (last, earlier) = term.passes.split_last()?;
        let mut starts = [self.stage_buffer(0), self.stage_buffer(1)];
        let [next, previous] = &mut self.stages;
        for (index, pass) in earlier.iter().enumerate() {
            next.iter_mut().zip(&*self.packed).for_each(|(next, packed)| *next = *packed);
            widen(term.passes.get(index + 1..)?, next)?;
            (pack(next) <= self.buffers.stages.1).then_some(())?;
            let src = if index == 0 { input } else { Grid { start: starts[1], axes: previous } };
            // SAFETY: the stage was just seen to fit its buffer, and the one before is in the other.
            unsafe { pass.apply(src, periods, starts[0], next, Addend::Nothing) }?;
            core::mem::swap(next, previous);
            starts.reverse();
        }
        let src = if earlier.is_empty() { input } else { Grid { start: starts[1], axes: previous } };
        let base = so_far.map_or(Addend::Nothing, |start| Addend::Base(Grid { start, axes: self.packed }));
        // SAFETY: the caller's promise.
        unsafe { last.apply(src, periods, dst, self.window, base) }
    }
}

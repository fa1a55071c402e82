//! One slab of an array job. Each strip of it goes through every pass of every term while it is in cache.

use core::mem::MaybeUninit;

use super::boxes::piece;
use super::gather::{copy_box, gather};
use super::pass;
use crate::base::Float;
use crate::engine::job::{ArrayJob, Combine, Extent, Grid, Pass, Target, Term, pack};
use crate::engine::plan::{self, Scratch, Tiling};
use crate::engine::view::PtrMut;

/// The boxes that a slab keeps track of, besides one for each input.
pub(super) const BOXES: usize = 7;

pub(super) fn slab_count<T: Float>(job: &ArrayJob<'_, T>, tiling: &Tiling<'_>) -> usize {
    (0..job.rank).map(|axis| job.len(axis).div_ceil(slab_len(tiling, axis))).product()
}

fn slab_len(tiling: &Tiling<'_>, axis: usize) -> usize {
    tiling.cuts.get(axis).map_or(1, |cut| cut.slab.max(1))
}

/// Computes slab `index`. `extents` is storage for its boxes.
///
/// # Safety
/// Nothing else touches this slab of the outputs meanwhile.
// Out of line, this crate's copy serves other crates' jobs on the stack too.
#[cfg_attr(feature = "ndarray", inline(never))]
pub(super) unsafe fn run_slab<T: Float>(
    job: &ArrayJob<'_, T>,
    tiling: &Tiling<'_>,
    index: usize,
    scratch: &mut [MaybeUninit<T>],
    extents: &mut [Extent],
) -> Option<()> {
    let (own, held) = extents.split_at_mut_checked(BOXES * job.rank)?;
    let mut own = own.chunks_exact_mut(job.rank.max(1));
    let (slab, strip, spare) = (own.next()?, own.next()?, own.next()?);
    let (cuts, leading) = (tiling.cuts, plan::leading_axis(job.terms));
    spare.iter_mut().enumerate().for_each(|(axis, whole)| *whole = Extent::over(0..job.len(axis) as isize));
    piece(index, spare, |axis| slab_len(tiling, axis), leading, slab)?;

    let mut free = scratch;
    let mut take = |sizes: Scratch| {
        Some(Buffers { start: PtrMut::scratch(free.split_off_mut(..sizes.count.checked_mul(sizes.len)?)?), sizes })
    };
    let (gathered, stages, sums, components) =
        (take(tiling.gathered)?, take(tiling.stages)?, take(tiling.sums)?, take(tiling.components)?);
    let inputs = job.inputs.iter().enumerate().zip(held.chunks_exact_mut(job.rank.max(1)));
    for (copy, ((index, input), held)) in
        inputs.filter(|((_, input), _)| plan::direct_input(input).is_none()).enumerate()
    {
        reads(job, index, slab, spare, held)?;
        match pack(held) {
            0 => {}
            // SAFETY: `get` gives only a buffer that holds the packed box.
            size => unsafe { gather(input, gathered.get(copy, size)?, held) }?,
        }
    }
    let mut walk = Walk {
        job,
        buffers: WalkBuffers { gathered, stages, sums, components },
        held,
        window: own.next()?,
        packed: own.next()?,
        stages: [own.next()?, own.next()?],
    };
    #[cfg(feature = "std")]
    let src = walk.input(0)?;
    let mut in_strips = |part: &[Extent]| {
        let mut index = 0;
        while piece(index, part, |axis| cuts.get(axis).map_or(1, |cut| cut.strip), leading, strip).is_some() {
            // SAFETY: the strip lies in the slab, whose inputs were gathered and whose outputs the caller vouches for.
            unsafe { walk.strip(strip) }?;
            index += 1;
        }
        Some(())
    };
    #[cfg(feature = "std")]
    // SAFETY: `src` is the first input or its gathered box, and the caller vouches for the slab of the outputs.
    return unsafe { super::fused::run(job, src, cuts, slab, spare, &mut in_strips) };
    #[cfg(not(feature = "std"))]
    in_strips(slab)
}

/// Writes to `hull` the smallest box of an input that holds what its terms read for `slab`.
fn reads<T: Float>(
    job: &ArrayJob<'_, T>,
    input: usize,
    slab: &[Extent],
    clipped: &mut [Extent],
    hull: &mut [Extent],
) -> Option<()> {
    hull.fill(Extent::default());
    for term in job.terms.iter().filter(|term| term.input == input) {
        if clip(slab, job.target(term)?, clipped) {
            widen(term.passes, clipped)?;
            for (hull, &read) in hull.iter_mut().zip(&*clipped) {
                let before = if hull.len == 0 { read } else { *hull };
                *hull = Extent::over(before.first.min(read.first)..before.end().max(read.end()));
            }
        }
    }
    Some(())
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
fn widen<T: Float>(passes: &[Pass<'_, T>], window: &mut [Extent]) -> Option<()> {
    for pass in passes {
        let extent = window.get_mut(pass.axis)?;
        *extent = pass.inputs(*extent);
    }
    Some(())
}

/// The buffers of one kind, in their own part of a worker's scratch.
#[derive(Clone, Copy)]
struct Buffers<T> {
    start: PtrMut<T>,
    sizes: Scratch,
}

impl<T> Buffers<T> {
    /// Buffer `index`, if there is one and it holds `len` values.
    fn get(&self, index: usize, len: usize) -> Option<PtrMut<T>> {
        (index < self.sizes.count && len <= self.sizes.len).then(|| self.start.add(index * self.sizes.len).limit(len))
    }
}

/// As [`Tiling`] names them.
struct WalkBuffers<T> {
    gathered: Buffers<T>,
    stages: Buffers<T>,
    sums: Buffers<T>,
    components: Buffers<T>,
}

/// One worker's state, while it goes through the strips of a slab.
struct Walk<'w, T> {
    job: &'w ArrayJob<'w, T>,
    buffers: WalkBuffers<T>,
    /// The box of each gathered input.
    held: &'w [Extent],
    /// The strip, with the strides of the place that it is written to.
    window: &'w mut [Extent],
    /// The strip as it lies in a buffer of sums.
    packed: &'w mut [Extent],
    /// The boxes in the two buffers of stages.
    stages: [&'w mut [Extent]; 2],
}

impl<'w, T: Float> Walk<'w, T> {
    /// An input, or its gathered box.
    fn input(&self, index: usize) -> Option<Grid<'w, T>> {
        let ArrayJob { inputs, rank, .. } = *self.job;
        plan::direct_input(inputs.get(index)?).or_else(|| {
            let copy = inputs.iter().take(index).filter(|input| plan::direct_input(input).is_none()).count();
            let (axes, buffers) = (self.held.get(index * rank..)?.get(..rank)?, self.buffers.gathered);
            Some(Grid { start: buffers.get(copy, buffers.sizes.len)?.read_only(), axes })
        })
    }

    /// # Safety
    /// The buffers lie in this worker's scratch, the inputs are gathered, and nothing else touches this strip of the
    /// outputs meanwhile.
    unsafe fn strip(&mut self, strip: &[Extent]) -> Option<()> {
        let job = self.job;
        for (component, sum) in job.sums().enumerate() {
            let target = job.target(sum.first()?)?;
            if !clip(strip, target, self.packed) {
                continue;
            }
            let (size, is_separate) = (pack(self.packed), job.combine == Combine::Separate);
            let (is_direct, mut so_far) = (is_separate && plan::is_direct(target.grid.axes), None);
            for (index, term) in sum.iter().enumerate() {
                self.window.iter_mut().zip(&*self.packed).for_each(|(window, packed)| *window = *packed);
                let dst = match index + 1 == sum.len() {
                    true if is_direct => target.grid.place(self.window),
                    true if !is_separate => self.buffers.components.get(component, size)?,
                    _ => self.buffers.sums.get(index % 2, size)?,
                };
                // SAFETY: `dst` is the strip's place in its output, or a buffer that holds it. `so_far` is another one.
                unsafe { self.term(term, dst, so_far) }?;
                so_far = Some(dst);
            }
            if is_separate && !is_direct {
                // SAFETY: the sum was just written to that buffer.
                unsafe { self.scatter(so_far?, target) };
            }
        }
        #[cfg(feature = "ndarray")]
        if job.combine == Combine::Magnitude && clip(strip, job.outputs.first()?, self.packed) {
            let (size, components) = (pack(self.packed), self.buffers.components);
            let others = (1..job.sums().count()).filter_map(|index| components.get(index, size));
            let first = components.get(0, size)?;
            // SAFETY: each component has the only output's shape, so its strip was just written to its own buffer.
            unsafe {
                super::norm::lengths(first.slice_mut(size), others.map(|other| other.slice(size)));
                self.window.copy_from_slice(self.packed);
                self.scatter(first, job.outputs.first()?);
            }
        }
        Some(())
    }

    /// # Safety
    /// `buffer` holds the packed strip, which `window` repeats and `target` contains.
    unsafe fn scatter(&mut self, buffer: PtrMut<T>, target: &Target<'_, T>) {
        let dst = target.grid.place(self.window);
        // SAFETY: the caller vouches for the strip in the buffer and in the target, which is not part of the scratch.
        unsafe { copy_box(buffer.read_only(), self.packed, dst, self.window) }
    }

    /// Writes one term's strip to `dst`, added to the packed strip in `so_far`.
    ///
    /// # Safety
    /// As [`strip`](Self::strip). `dst` can be written with the strides of `window`, and is neither `so_far` nor a stage.
    unsafe fn term(&mut self, term: &Term<'_, T>, dst: PtrMut<T>, so_far: Option<PtrMut<T>>) -> Option<()> {
        let (input, periods) = (self.input(term.input)?, self.job.inputs.get(term.input)?.grid.axes);
        let ((last, earlier), [next, previous]) = (term.passes.split_last()?, &mut self.stages);
        let mut staged = None;
        for (index, pass) in earlier.iter().enumerate() {
            next.iter_mut().zip(&*self.packed).for_each(|(next, packed)| *next = *packed);
            widen(term.passes.get(index + 1..)?, next)?;
            let stage = self.buffers.stages.get(index % 2, pack(next))?;
            let src = staged.map_or(input, |start| Grid { start, axes: previous });
            // SAFETY: `get` gave a buffer that holds the stage, and the stage before is in the other one.
            unsafe { pass::run(pass, (src, periods), (stage, next), None) }?;
            core::mem::swap(next, previous);
            staged = Some(stage.read_only());
        }
        let src = staged.map_or(input, |start| Grid { start, axes: previous });
        let base = so_far.map(|start| Grid { start: start.read_only(), axes: self.packed });
        // SAFETY: `src` is an input or the stage just written, and the caller vouches for `dst` and `so_far`.
        unsafe { pass::run(last, (src, periods), (dst, self.window), base) }
    }
}

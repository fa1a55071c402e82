//! One slab of an array job. Each strip of it goes through every pass of every term while it is in cache.

use core::mem::MaybeUninit;

use super::boxes::piece;
use super::buffers::Buffers;
use super::gather::{copy_box, gather};
use super::pass;
use crate::base::Float;
use crate::engine::job::{ArrayJob, Destinations, Extent, Grid, GridMut, Pass, Term, pack};
use crate::engine::plan::{self, Cut, Tiling};
use crate::engine::view::PtrMut;

/// The boxes that a slab keeps track of, besides one for each input.
pub(super) const BOXES: usize = 9;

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
    let mut take = |sizes| Buffers::take(&mut free, sizes);
    let (gathered, stages, sums) = (take(tiling.gathered)?, take(tiling.stages)?, take(tiling.sums)?);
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
        buffers: WalkBuffers { gathered, stages, sums },
        held,
        window: own.next()?,
        packed: own.next()?,
        stages: [own.next()?, own.next()?],
    };
    if job.is_separate() {
        // SAFETY: the inputs were gathered, and the caller vouches for the slab of the outputs.
        return unsafe { walk.part(slab, &|index| Some(job.outputs.get(index)?.grid), cuts, [strip, spare]) };
    }
    #[cfg(feature = "ndarray")]
    {
        let (components, tile, part) = (take(tiling.components)?, own.next()?, own.next()?);
        let mut in_tiles = |whole: &[Extent]| {
            let mut index = 0;
            while piece(index, whole, |axis| cuts.get(axis).map_or(1, |cut| cut.tile), leading, tile).is_some() {
                let size = pack(tile);
                part.copy_from_slice(tile);
                let dst = |index| Some(Grid { start: components.get(index, size)?, axes: &*tile });
                // SAFETY: the inputs were gathered, and each sum goes to a buffer of its own that holds the tile. The
                // caller vouches for the slab of the outputs, of which that is a part.
                unsafe {
                    walk.part(part, &dst, cuts, [&mut *strip, &mut *spare])?;
                    super::update::run(job, tile, components, spare)?;
                }
                index += 1;
            }
            Some(())
        };
        let Some((terms, width)) = plan::interleaving(crate::engine::simd::Cpu::current(), job, slab) else {
            return in_tiles(slab);
        };
        super::fused::peel(slab, terms.across(), &mut in_tiles)?;
        // SAFETY: the caller vouches for the slab of the outputs, of which this is a piece.
        super::fused::laplacian_pieces(job, &terms, cuts, slab, spare, &mut |piece| unsafe {
            super::interleaved::run(job, &terms, width, piece)
        })?;
    }
    Some(())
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
        if clip(slab, job.target(term)?.grid.axes, clipped) {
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
fn clip(piece: &[Extent], target: &[Extent], clipped: &mut [Extent]) -> bool {
    for ((clipped, piece), axis) in clipped.iter_mut().zip(piece).zip(target) {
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

/// As [`Tiling`] names them.
struct WalkBuffers<T> {
    gathered: Buffers<T>,
    stages: Buffers<T>,
    sums: Buffers<T>,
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

    /// Writes every sum on `part` of the slab. `strip` and `spare` are storage for boxes.
    ///
    /// # Safety
    /// The buffers lie in this worker's scratch, and the inputs are gathered. `dst` gives valid grids that overlap none of
    /// those, and nothing else touches this part of them meanwhile.
    unsafe fn part(
        &mut self,
        part: &mut [Extent],
        dst: &Destinations<'_, '_, T>,
        cuts: &[Cut],
        [strip, _spare]: [&mut [Extent]; 2],
    ) -> Option<()> {
        let (job, _src) = (self.job, self.input(0)?);
        let (leading, len) = (plan::leading_axis(job.terms), |axis: usize| cuts.get(axis).map_or(1, |cut| cut.strip));
        let mut in_strips = |part: &[Extent]| {
            let mut index = 0;
            while piece(index, part, len, leading, strip).is_some() {
                // SAFETY: the strip lies in the part that the caller vouches for.
                unsafe { self.strip(strip, dst) }?;
                index += 1;
            }
            Some(())
        };
        #[cfg(feature = "std")]
        // SAFETY: that is the first input or its gathered box, and the caller vouches for `dst`.
        return unsafe { super::fused::run(job, (_src, dst), cuts, part, _spare, &mut in_strips) };
        #[cfg(not(feature = "std"))]
        in_strips(part)
    }

    /// # Safety
    /// As [`part`](Self::part).
    unsafe fn strip(&mut self, strip: &[Extent], dst: &Destinations<'_, '_, T>) -> Option<()> {
        for sum in self.job.sums() {
            let target = dst(sum.first()?.output)?;
            if !clip(strip, target.axes, self.packed) {
                continue;
            }
            let (size, is_direct, mut so_far) = (pack(self.packed), plan::is_direct(target.axes), None);
            for (index, term) in sum.iter().enumerate() {
                self.window.iter_mut().zip(&*self.packed).for_each(|(window, packed)| *window = *packed);
                let dst = match is_direct && index + 1 == sum.len() {
                    true => target.place(self.window),
                    false => self.buffers.sums.get(index % 2, size)?,
                };
                // SAFETY: `dst` is the strip's place in its target, or a buffer that holds it. `so_far` is another one.
                unsafe { self.term(term, dst, so_far) }?;
                so_far = Some(dst);
            }
            if !is_direct {
                // SAFETY: the sum was just written to that buffer.
                unsafe { self.scatter(so_far?, target) };
            }
        }
        Some(())
    }

    /// # Safety
    /// `buffer` holds the packed strip, which `window` repeats and `target` contains.
    unsafe fn scatter(&mut self, buffer: PtrMut<T>, target: GridMut<'_, T>) {
        let dst = target.place(self.window);
        // SAFETY: the caller vouches for the strip in the buffer and in the target, which is not that buffer.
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

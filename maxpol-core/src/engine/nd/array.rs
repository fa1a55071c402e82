//! The safe functions for arrays. They find the scratch, and hand out the slabs.

use core::mem::MaybeUninit;

use super::strips::{BOXES, run_slab, slab_count};
use crate::base::Float;
use crate::engine::job::{ArrayJob, Extent};
use crate::engine::plan::thresholds::STACK_VALUES;
use crate::engine::plan::{Cut, Tiling};

/// Why a job was not done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    /// There is not enough memory for its scratch.
    NoRoom,
    /// Its parts do not fit together, which the front ends rule out.
    Misfit,
}

impl<T: Float> ArrayJob<'_, T> {
    /// Writes every output, with scratch from the heap and the threads of the caller's pool.
    #[cfg(feature = "ndarray")]
    pub(crate) fn run(self) -> Result<(), Failure> {
        let job = &self;
        // SAFETY: this call owns the job.
        unsafe { compiled_once!(on_heap(job: &ArrayJob<T>) -> Result<(), Failure>) }
    }

    /// Writes every output of a two-dimensional job with one input, without allocating. If there is no room, nothing
    /// has been written.
    pub(crate) fn run_on_stack(self) -> Result<(), Failure> {
        (self.rank == 2 && self.inputs.len() == 1).then_some(()).ok_or(Failure::Misfit)?;
        let mut cuts = [Cut::default(); 2];
        let tiling = Tiling::on_stack(&self, &mut cuts).ok_or(Failure::NoRoom)?;
        let walk = |scratch: &mut [MaybeUninit<T>]| {
            let mut extents = [Extent::default(); (BOXES + 1) * 2];
            // SAFETY: this call owns the job, and takes its slabs one after another.
            (0..slab_count(&self, &tiling))
                .try_for_each(|slab| unsafe { run_slab(&self, &tiling, slab, scratch, &mut extents) })
        };
        if tiling.values() == 0 { walk(&mut []) } else { with_stack_scratch(&walk) }.ok_or(Failure::Misfit)
    }
}

/// Runs a job with this scratch.
type Walk<'a, T> = dyn Fn(&mut [MaybeUninit<T>]) -> Option<()> + 'a;

/// A function of its own, so that jobs which need no scratch do not reserve it.
#[inline(never)]
fn with_stack_scratch<T>(walk: &Walk<'_, T>) -> Option<()> {
    #[cfg_attr(feature = "std", repr(align(64)))]
    struct Scratch<T>([MaybeUninit<T>; STACK_VALUES]);
    walk(&mut Scratch([const { MaybeUninit::<T>::uninit() }; STACK_VALUES]).0)
}

/// # Safety
/// Nothing else runs the job meanwhile.
#[cfg(feature = "ndarray")]
unsafe fn on_heap<T: Float>(job: &ArrayJob<'_, T>) -> Result<(), Failure> {
    use crate::engine::job::size;
    use crate::engine::plan::thresholds::CACHE_LINE_BYTES;
    use crate::engine::threads;

    /// The job, as the threads of this one call share it.
    struct Shared<'j, 'a, T>(&'j ArrayJob<'a, T>);
    // SAFETY: the inputs and operands are shared borrows of `Sync` samples, and an update's function is `Sync`. The outputs
    // are borrowed exclusively, and are touched only by the task below, in slabs that are disjoint and taken once each.
    unsafe impl<T: Float> Sync for Shared<'_, '_, T> {}

    let size = job.outputs.iter().map(|output| size(output.grid.axes)).max().ok_or(Failure::Misfit)?;
    let taps: usize = job.terms.iter().flat_map(|term| term.passes).map(|pass| pass.part.band.taps()).sum();
    let (work, mut cuts) = (taps.saturating_mul(size), vec![Cut::default(); job.rank]);
    let tiling = Tiling::on_heap(job, size, threads::available(work), &mut cuts);
    let (shared, boxes) = (&Shared(job), (BOXES + job.inputs.len()) * job.rank);
    let per_line = CACHE_LINE_BYTES / size_of::<T>();
    let workspace = || {
        let (mut values, spare) = (Vec::<T>::new(), if tiling.values() > 0 { per_line } else { 0 });
        values.try_reserve_exact(tiling.values().saturating_add(spare)).ok()?;
        Some((values, vec![Extent::default(); boxes]))
    };
    threads::try_for_each(0..slab_count(job, &tiling), work, workspace, |workspace, slab| {
        let (Shared(job), (values, extents)) = (&*shared, workspace.as_mut().ok_or(Failure::NoRoom)?);
        let scratch = values.spare_capacity_mut();
        let aligned = scratch.as_ptr().align_offset(CACHE_LINE_BYTES).min(per_line).min(scratch.len());
        // SAFETY: each slab is taken once, and the caller vouches that nothing else runs the job.
        unsafe { run_slab(job, &tiling, slab, &mut scratch[aligned..], extents) }.ok_or(Failure::Misfit)
    })
}

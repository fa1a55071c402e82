//! The safe functions for arrays. They find the scratch, and hand out the slabs.

use core::mem::MaybeUninit;

use super::strips::{BOXES, run_slab, slab_count};
use crate::base::Float;
use crate::engine::job::{ArrayJob, Extent};
use crate::engine::plan::thresholds::STACK_VALUES;
use crate::engine::plan::{Cut, Tiling};
use crate::engine::view::with_stack;

/// Why a job was not done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    /// There is not enough memory for its scratch.
    NoRoom,
    /// Its parts do not fit together, which the front ends rule out.
    Misfit,
}

/// One worker's memory, which grows to what a job needs and can serve the next.
#[cfg(feature = "ndarray")]
#[derive(Default)]
pub(crate) struct Workspace {
    /// Only its capacity is used.
    values: Vec<u8>,
    extents: Vec<Extent>,
}

#[cfg(feature = "ndarray")]
impl Workspace {
    /// Room for this many values from the start of a cache line, and this many extents.
    fn take<T: Float>(&mut self, values: usize, extents: usize) -> Option<(&mut [MaybeUninit<T>], &mut [Extent])> {
        use crate::engine::plan::thresholds::CACHE_LINE_BYTES;

        self.extents.resize(extents, Extent::default());
        if values > 0 {
            self.values.try_reserve_exact(values.checked_mul(size_of::<T>())?.checked_add(CACHE_LINE_BYTES)?).ok()?;
        }
        let bytes = self.values.spare_capacity_mut();
        let aligned = bytes.as_ptr().align_offset(CACHE_LINE_BYTES).min(CACHE_LINE_BYTES).min(bytes.len());
        // SAFETY: any bytes are valid as `MaybeUninit`.
        Some((unsafe { bytes[aligned..].align_to_mut().1 }, &mut self.extents))
    }
}

impl<T: Float> ArrayJob<'_, T> {
    /// Writes every output, with the threads of the caller's pool. On one thread all scratch comes from the `workspace`.
    #[cfg(feature = "ndarray")]
    pub(crate) fn run(self, workspace: &mut Workspace) -> Result<(), Failure> {
        let job = &self;
        // SAFETY: this call owns the job.
        unsafe { compiled_once!(on_heap(job: &ArrayJob<T>, workspace: &mut Workspace) -> Result<(), Failure>) }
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
        if tiling.values() == 0 { walk(&mut []) } else { with_stack::<T, STACK_VALUES>(&walk) }.ok_or(Failure::Misfit)
    }
}

/// # Safety
/// Nothing else runs the job meanwhile.
#[cfg(feature = "ndarray")]
unsafe fn on_heap<T: Float>(job: &ArrayJob<'_, T>, workspace: &mut Workspace) -> Result<(), Failure> {
    use crate::engine::job::{List, size};
    use crate::engine::threads;

    /// The job, as the threads of this one call share it.
    struct Shared<'j, 'a, T>(&'j ArrayJob<'a, T>);
    // SAFETY: the inputs and operands are shared borrows of `Sync` samples, and an update's function is `Sync`. The outputs
    // are borrowed exclusively, and are touched only by the task below, in slabs that are disjoint and taken once each.
    unsafe impl<T: Float> Sync for Shared<'_, '_, T> {}

    let size = job.outputs.iter().map(|output| size(output.grid.axes)).max().ok_or(Failure::Misfit)?;
    let taps: usize = job.terms.iter().flat_map(|term| term.passes).map(|pass| pass.part.band.taps()).sum();
    let (work, mut cuts) = (taps.saturating_mul(size), List::from_elem(Cut::default(), job.rank));
    let threads = threads::available(work);
    let tiling = Tiling::on_heap(job, size, threads, &mut cuts);
    let (shared, mut slabs) = (&Shared(job), 0..slab_count(job, &tiling));
    let task = |workspace: &mut Workspace, slab| {
        let Shared(job) = shared;
        let (scratch, extents) =
            workspace.take(tiling.values(), (BOXES + job.inputs.len()) * job.rank).ok_or(Failure::NoRoom)?;
        // SAFETY: each slab is taken once, and the caller vouches that nothing else runs the job.
        unsafe { run_slab(job, &tiling, slab, scratch, extents) }.ok_or(Failure::Misfit)
    };
    match threads {
        1 => slabs.try_for_each(|slab| task(workspace, slab)),
        _ => threads::try_for_each(slabs, work, Workspace::default, task),
    }
}

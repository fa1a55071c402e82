//! One tile of an update: its sums and the matching parts of the other arrays, as slices for the caller's function.

use super::boxes::{Merged, piece};
use super::buffers::Buffers;
use super::gather::copy_box;
use crate::base::Float;
use crate::engine::job::{ArrayJob, Combine, Extent, Grid, List, offset_of, size};
use crate::engine::plan::is_direct;

/// `tile` is a packed box of the outputs, and `spare` storage for another.
///
/// # Safety
/// The first of the `buffers` hold each sum on the tile. They lie in this worker's scratch, and nothing else touches this
/// tile of the outputs meanwhile.
pub(super) unsafe fn run<T: Float>(
    job: &ArrayJob<'_, T>,
    tile: &[Extent],
    buffers: Buffers<T>,
    spare: &mut [Extent],
) -> Option<()> {
    let Combine::Update { operands, function } = job.combine else { return None };
    let mut unused = (0..).map_while(|index| Some(Grid { start: buffers.get(index, size(tile))?, axes: tile }));
    let (mut reads, mut writes) = (List::new(), List::new());
    unused.by_ref().take(job.sums().count()).for_each(|sum| reads.push(sum.read_only()));
    // An array without long runs goes through a buffer.
    let mut copy_of = |array: Grid<'_, T>| {
        let (copy, src) = (unused.next()?, array.start.offset(offset_of(array.axes, tile, None)));
        // SAFETY: every array of the job holds floats and contains the tile, and `get` gave a buffer that holds that.
        unsafe { copy_box(src, array.axes, copy.start, tile) };
        Some(copy)
    };
    for operand in operands.iter().map(|operand| operand.grid) {
        reads.push(if is_direct(operand.axes) { operand } else { copy_of(operand)?.read_only() });
    }
    let outputs = job.outputs.iter().map(|output| output.grid);
    for out in outputs.clone() {
        writes.push(if is_direct(out.axes) { out } else { copy_of(out.read_only())? });
    }

    // A run spans the last axes, as far as they are contiguous in every array.
    let layouts = reads.iter().map(|grid| grid.axes).chain(writes.iter().map(|grid| grid.axes));
    let from = layouts.map(|axes| Merged::new(tile, 0..tile.len(), None, [axes], Some([1])).from).max()?;
    let (len, mut index) = (size(tile.get(from..)?), 0);
    {
        let (mut inputs, mut results) = (List::new(), List::new());
        while piece(index, tile, |axis| if axis < from { 1 } else { usize::MAX }, tile.len() - 1, spare).is_some() {
            let (run, offset) = (&*spare, |axes: &[Extent], run: &[Extent]| offset_of(axes, run, None));
            inputs.clear();
            results.clear();
            // SAFETY: each grid contains the run, which is contiguous in it and initialised. No output overlaps another
            // array, each buffer serves only one, and the caller vouches for this tile of the outputs.
            unsafe {
                reads.iter().for_each(|grid| inputs.push(grid.start.offset(offset(grid.axes, run)).slice(len)));
                writes.iter().for_each(|grid| results.push(grid.start.offset(offset(grid.axes, run)).slice_mut(len)));
            }
            function(&inputs, &mut results);
            index += 1;
        }
    }
    for (out, copy) in outputs.zip(&writes).filter(|(out, _)| !is_direct(out.axes)) {
        spare.copy_from_slice(tile);
        let dst = out.place(spare);
        // SAFETY: the buffer holds the tile, which the output contains and the caller vouches for.
        unsafe { copy_box(copy.start.read_only(), tile, dst, spare) };
    }
    Some(())
}

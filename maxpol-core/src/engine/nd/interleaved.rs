//! An update that takes a Laplacian, on arrays that come from memory.
//!
//! In tiles, the memory would be idle while the Laplacian is computed, and the CPU while the function waits for its other
//! arrays. Here the two take turns on short runs, and the Laplacian's loop prefetches for the function.

use core::mem::MaybeUninit;
use core::ops::Range;

use super::boxes::{Merged, for_each_index};
use super::fused::cross_axes;
use crate::base::Float;
use crate::engine::job::{ArrayJob, Combine, Extent, LaplacianTerms, LineEnds, List, Update, offset_of};
use crate::engine::kernels::laplacian::Laplacian;
use crate::engine::plan::thresholds::{CACHE_LINE_BYTES, INTERLEAVED_BYTES, PREFETCHED_ARRAYS};
use crate::engine::simd::Width;
use crate::engine::view::{Ptr, PtrMut, View};

/// Room for the sums of the longest run in either scalar, with its halo and its alignment.
const BUFFER_VALUES: usize = (2 * INTERLEAVED_BYTES + 4 * CACHE_LINE_BYTES) / size_of::<f32>();

/// Updates `part`, which has whole lines and lies in the interior across them.
///
/// # Safety
/// Nothing else touches this part of the outputs meanwhile.
pub(super) unsafe fn run<T: Float>(
    job: &ArrayJob<'_, T>,
    terms: &LaplacianTerms<'_, T>,
    width: Width,
    part: &[Extent],
) -> Option<()> {
    #[repr(align(64))]
    struct Buffer<T>([MaybeUninit<T>; BUFFER_VALUES]);
    let mut buffer = Buffer([const { MaybeUninit::<T>::uninit() }; BUFFER_VALUES]);
    let (buffer, mut storage) = (PtrMut::<T>::scratch(&mut buffer.0), Default::default());

    let (src, (line, outer)) = (job.inputs.first()?.floats()?, part.split_last()?);
    let (taps, rows) = terms.along().part.band.edge_rows()?;
    let (across, mut arrays) = (cross_axes(terms, src.axes, part, &mut storage)?, Arrays::new(job, src.axes)?);
    let (beside, radius, run) = (arrays.distances(src.start), taps.len() / 2, INTERLEAVED_BYTES / size_of::<T>());
    // A run is a cut of one line, or the whole of `count` adjacent ones. `start` is the offset of the first.
    let update_run = |start: isize, count: usize, cut: Range<usize>, arrays: &mut Arrays<'_, T>| {
        // The loop takes a cut with its halo for a whole line. Its edge rows then fall in that halo, unless the line does
        // end there.
        let (before, after) = (radius.min(cut.start), radius.min(line.len - cut.end));
        let (offset, samples) = (start + cut.start as isize, before + cut.len() + after);
        // The sums have the alignment of the first output.
        let first_sum = 2 * per_cache_line::<T>() - arrays.unaligned(offset);
        let first_sample = first_sum.checked_sub(before).filter(|first| first + count * samples <= BUFFER_VALUES)?;
        let src = View::dense(src.start.offset(offset - before as isize), samples, 1);
        let dst = View::dense(buffer.add(first_sample), samples, 1);
        let lines = LineEnds { taps, rows, lines: count, samples, src, dst, base: None };
        // SAFETY: the lines lie in `part`, which `src` was seen to hold with the windows across, and they were seen to fit
        // the buffer. That then has the sums of this run of `part`, which the caller vouches for.
        unsafe {
            Laplacian { lines, across, prefetch: true, beside: Some(beside) }.run(width)?;
            arrays.update(buffer.add(first_sum).read_only(), offset, count * cut.len());
        }
        Some(())
    };
    let adjacent = Merged::new(part, 0..outer.len(), None, [src.axes], Some([line.len as isize]));
    let (origin, batch) = (offset_of(src.axes, part, None), (2 * run - 1).checked_div(line.len)?.max(1));
    for_each_index(part.get(..adjacent.from)?, None, [src.axes], |[offset]| {
        (0..adjacent.len).step_by(batch).try_for_each(|first| {
            let (start, count) = (origin + offset + (first * line.len) as isize, batch.min(adjacent.len - first));
            cuts(line.len, run, arrays.unaligned(start)).try_for_each(|cut| update_run(start, count, cut, &mut arrays))
        })
    })
}

const fn per_cache_line<T>() -> usize {
    CACHE_LINE_BYTES / size_of::<T>()
}

/// Cuts a line of `len`, unless it is under twice `run`. All cuts but the first start a multiple of `run` after `head`.
fn cuts(len: usize, run: usize, head: usize) -> impl Iterator<Item = Range<usize>> {
    let count = (len / run).max(1);
    let boundary = move |index: usize| {
        if index == 0 {
            0
        } else if index == count {
            len
        } else {
            head + index * run
        }
    };
    (0..count).map(move |index| boundary(index)..boundary(index + 1))
}

/// The arrays of an update, which have one layout, and room for a run of each.
struct Arrays<'a, T> {
    operands: List<Ptr<T>>,
    outputs: List<PtrMut<T>>,
    function: &'a Update<'a, T>,
    reads: List<&'a [T]>,
    writes: List<&'a mut [T]>,
}

impl<'a, T: Float> Arrays<'a, T> {
    /// Gives `None` unless the job is an update whose arrays all have this `layout`.
    fn new(job: &ArrayJob<'a, T>, layout: &[Extent]) -> Option<Self> {
        let Combine::Update { operands, function } = job.combine else { return None };
        job.updated().all(|axes| axes == layout).then(|| Self {
            operands: operands.iter().map(|operand| operand.grid.start).collect(),
            outputs: job.outputs.iter().map(|output| output.grid.start).collect(),
            function,
            reads: List::new(),
            writes: List::new(),
        })
    }

    /// How many values the first few others lie after `src`. A spare place has zero, which asks for `src` again.
    fn distances(&self, src: Ptr<T>) -> [isize; PREFETCHED_ARRAYS] {
        let starts = self.operands.iter().copied().chain(self.outputs.iter().map(|output| output.read_only()));
        let mut distances = starts.map(|start| start.distance_from(src)).filter(|&distance| distance != 0);
        core::array::from_fn(|_| distances.next().unwrap_or(0))
    }

    /// The values of the first output from `offset` on that come before a cache line starts.
    fn unaligned(&self, offset: isize) -> usize {
        let past = self.outputs.first().map_or(0, |output| output.offset(offset).misalignment(per_cache_line::<T>()));
        (per_cache_line::<T>() - past) % per_cache_line::<T>()
    }

    /// Calls the function on `len` values from `offset` on, in such parts that its stores are aligned.
    ///
    /// # Safety
    /// `sums` has `len` initialised values, and overlaps no output. The arrays have that run, and nothing else touches
    /// it in the outputs meanwhile.
    unsafe fn update(&mut self, sums: Ptr<T>, offset: isize, len: usize) {
        let head = self.unaligned(offset).min(len);
        for part in [0..head, head..len].into_iter().filter(|part| !part.is_empty()) {
            let (offset, len) = (offset + part.start as isize, part.len());
            // SAFETY: the caller vouches for the run, and no output overlaps another array. The slices end with the call.
            unsafe {
                self.reads.push(sums.add(part.start).slice(len));
                self.reads.extend(self.operands.iter().map(|operand| operand.offset(offset).slice(len)));
                self.writes.extend(self.outputs.iter().map(|output| output.offset(offset).slice_mut(len)));
            }
            (self.function)(&self.reads, &mut self.writes);
            self.reads.clear();
            self.writes.clear();
        }
    }
}

//! Parts of a sweep that run faster on a small copy of their samples.

use core::ops::Range;

use super::Sweep;
use crate::Float;
use crate::simd::Run;

/// The fewest columns that are worth gathering.
pub(super) const NARROWEST: usize = 8;
const WIDEST: usize = 32;
/// Edge outputs computed from one gather.
const GROUP: usize = 32;
const CAPACITY: usize = 1536;
pub(super) const MAX_TAPS: usize = CAPACITY / NARROWEST - 2 * GROUP + 1;

/// The width of a packed tile, and the outputs computed from it.
const TILE_BYTES: usize = 512;
const TILE_ROWS: usize = 64;

impl<T: Float> Sweep<'_, T> {
    /// Whether a window's rows are so many, and so long, that they evict each other from cache.
    pub(crate) fn rows_collide(&self) -> bool {
        self.band.taps() > 16 && self.inner * size_of::<T>() >= 4 * TILE_BYTES
    }

    /// Interior outputs, from narrow tiles that are first copied together.
    pub(super) fn packed(&self, outputs: Range<usize>, lines: usize, src: &[T], dst: &mut [T]) -> Option<()> {
        let (row, halo) = (self.band.interior_row(), self.band.taps() - 1);
        let stride = TILE_BYTES / size_of::<T>() / if halo > 32 { 2 } else { 1 };
        let mut storage = vec![T::NIL; (TILE_ROWS + halo + 1) * stride];
        let aligned = storage.as_ptr().align_offset(64).min(stride);
        let tile = &mut storage[aligned..];
        for (line, first) in
            (0..lines).flat_map(|line| outputs.clone().step_by(TILE_ROWS).map(move |first| (line, first)))
        {
            let count = TILE_ROWS.min(outputs.end - first);
            let window = usize::try_from(self.band.start(first) - self.first).ok()?;
            let src = src.get(line * self.src_step() + window * self.inner..)?;
            let dst = dst.get_mut(line * self.dst_step() + (first - self.outputs.start) * self.inner..)?;
            for column in (0..self.inner).step_by(stride) {
                let width = stride.min(self.inner - column);
                for (slots, samples) in tile.chunks_exact_mut(stride).zip(src.chunks(self.inner)).take(count + halo) {
                    slots[..width].copy_from_slice(samples.get(column..column + width)?);
                    samples[column + width..]
                        .iter()
                        .take(stride)
                        .step_by(64 / size_of::<T>())
                        .for_each(|next| crate::simd::prefetch(next));
                }
                Run { row, stride, width, lines: count, src_step: stride, dst_step: self.inner }
                    .apply(tile, dst.get_mut(column..)?)?;
            }
        }
        Some(())
    }

    /// The edges of many lines at once. Their samples are gathered side by side, padding
    /// included, so that the vector loop runs across the lines.
    pub(super) fn wide_edge(&self, outputs: Range<usize>, lines: usize, src: &[T], dst: &mut [T]) -> Option<()> {
        let padded = self.band.is_padded();
        if self.inner >= NARROWEST && !padded {
            return outputs.into_iter().try_for_each(|output| self.run(output..output + 1, lines, src, dst));
        }
        let (taps, most) = (self.band.taps(), outputs.len().min(GROUP));
        let width = (CAPACITY / (taps + 2 * most - 1) / NARROWEST * NARROWEST).min(WIDEST);
        // Lines a power of two apart fall into the same few cache sets, of eight lines each.
        let sets = 4096 >> (self.src_step() * size_of::<T>()).trailing_zeros().min(12);
        let width = if lines > self.inner { width.min(NARROWEST * sets) } else { width };
        let mut buffer = [T::NIL; CAPACITY];
        let (results, samples) = buffer.split_at_mut(most * width);
        let mut places = [None; MAX_TAPS + GROUP];
        for first in outputs.clone().step_by(GROUP) {
            let group = first..outputs.end.min(first + GROUP);
            let base = self.band.start(first);
            let places = &mut places[..(self.band.start(group.end - 1) - base) as usize + taps];
            (base..)
                .zip(&mut *places)
                .for_each(|(index, place)| *place = self.locate(index).map(|sample| sample * self.inner));
            let dst = dst.get_mut((first - self.outputs.start) * self.inner..)?;
            for chunk in self.chunks(lines, width) {
                for (place, slots) in places.iter().zip(samples.chunks_exact_mut(width)) {
                    let slots = &mut slots[..chunk.count];
                    match place {
                        None => slots.fill(self.band.padding()),
                        Some(place) => copy(src.get(chunk.src + place..)?, chunk.src_step, slots, 1, chunk.count)?,
                    }
                }
                if padded {
                    Run::line(self.band.interior_row(), width, group.len() * width).apply(samples, results)?;
                } else {
                    for (output, results) in group.clone().zip(results.chunks_exact_mut(width)) {
                        let window = &samples[(self.band.start(output) - base) as usize * width..];
                        Run::line(self.band.row(output)?, width, width).apply(window, results)?;
                    }
                }
                for (index, results) in results.chunks_exact(width).take(group.len()).enumerate() {
                    copy(results, 1, dst.get_mut(chunk.dst + index * self.inner..)?, chunk.dst_step, chunk.count)?;
                }
            }
        }
        Some(())
    }

    /// Cuts the columns of all lines into evenly spaced sets: across the lines where those are
    /// more numerous, and otherwise along each.
    fn chunks(&self, lines: usize, width: usize) -> impl Iterator<Item = Chunk> {
        let (across, along) = ((lines, self.src_step(), self.dst_step()), (self.inner, 1, 1));
        let (outer, (len, src_step, dst_step)) = if lines > self.inner { (along, across) } else { (across, along) };
        (0..outer.0).flat_map(move |k| {
            (0..len).step_by(width).map(move |first| Chunk {
                src: k * outer.1 + first * src_step,
                dst: k * outer.2 + first * dst_step,
                src_step,
                dst_step,
                count: width.min(len - first),
            })
        })
    }
}

/// `count` columns: the offsets of the first, and the steps to the next.
struct Chunk {
    src: usize,
    dst: usize,
    src_step: usize,
    dst_step: usize,
    count: usize,
}

#[inline(always)]
fn copy<T: Float>(src: &[T], src_step: usize, dst: &mut [T], dst_step: usize, count: usize) -> Option<()> {
    if src_step == 1 && dst_step == 1 {
        dst.get_mut(..count)?.copy_from_slice(src.get(..count)?);
        return Some(());
    }
    crate::simd::copy_strided(src, src_step, dst, dst_step, count)
}

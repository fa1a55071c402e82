//! A pair of any short length. The passes down the columns wait in two line buffers, and those along
//! the line read them one line later, so that reading and writing overlap.

use core::mem::MaybeUninit;
use core::ops::Range;

use super::job::{Halo, Job};
use super::rows::Rows;
use crate::base::Float;
use crate::engine::hint::prefetch;
use crate::engine::row::{Difference, Formula, Plain, each};
use crate::engine::sweep::{Sheets, Sweep};
use crate::engine::vector::Vector;

/// The most columns that are handled at a time, so that the buffers stay in the first-level cache.
const CHUNK: usize = 512;
/// The room on either side of a chunk, for its halo. It keeps the chunk aligned.
const MARGIN: usize = 16;

/// The vectors that go through the loop side by side.
pub(super) const U: usize = 4;

/// One line of each pass down the columns: the derivative's, and the smoother's.
#[repr(align(64))]
struct Buffer<T>([[MaybeUninit<T>; CHUNK + 2 * MARGIN]; 2]);

/// A chunk of one line: its row, and its first column.
#[derive(Clone, Copy)]
struct Place {
    y: usize,
    x: usize,
}

impl<T: Float> Job<'_, T> {
    /// Writes `count` columns of one pass down the columns, for a row that is not interior.
    #[inline(never)]
    unsafe fn edge_row(&self, which: usize, Place { y, x }: Place, count: usize, to: *mut T) {
        let sweep = &self.down[which];
        let (src, dst) = (Sheets { start: sweep.src.start.wrapping_add(x), ..sweep.src }, Sheets::dense(to, 1, count));
        // SAFETY: it is part of a covered sweep, which cannot fail, and the caller has room for it.
        unsafe { Sweep { outputs: y..y + 1, inner: count, src, dst, ..*sweep }.apply() };
    }

    #[inline(always)]
    pub(super) unsafe fn buffered<V: Vector<T>, const N: usize, const SCALED: bool>(&self, rows: Range<usize>) {
        let Self { down: [ref first, ref second], along, ref interior } = *self;
        let (src, dst) = (first.src, [first.dst, second.dst]);
        let (width, radius, step) = (self.line_len(), N / 2, U * V::LANES);
        // Chunks have one width, and the last overlaps the one before it.
        let chunk = width.div_ceil(width.div_ceil(CHUNK)).next_multiple_of(2 * MARGIN).min(width);
        let edge_rows = self.edge_rows(radius);
        let padding: [[[Halo<T>; N]; 2]; 2] = [-(radius as isize), width as isize]
            .map(|first| along.map(|band| core::array::from_fn(|k| Halo::at(band, first + k as isize))));
        let mut buffers = [const { Buffer([[const { MaybeUninit::<T>::uninit() }; CHUNK + 2 * MARGIN]; 2]) }; 2];
        // SAFETY: the caller's promises. Chunks lie inside the line, and their halos inside the margins.
        unsafe {
            let rows_down = Rows::<T, N, SCALED>::new(first.band, second.band);
            let rows_along = Rows::<T, N, SCALED>::new(along[1], along[0]);
            let [mut filling, mut filled] = buffers.each_mut().map(|buffer| {
                buffer.0.each_mut().map(|line| {
                    line[..chunk + 2 * MARGIN].fill(MaybeUninit::new(T::NIL));
                    line.as_mut_ptr().add(MARGIN).cast::<T>()
                })
            });
            // The first turn writes rubbish, from empty buffers, to the chunk that the second turn
            // writes properly. The last turn fills a buffer that is not needed.
            let [mut next, mut current] = [Place { y: rows.start, x: 0 }; 2];
            for turns_left in (0..=rows.len() * width.div_ceil(chunk)).rev() {
                // An edge row runs as the nearest interior one, and is then replaced.
                let nearest = next.y.max(interior.start).min(interior.end - 1);
                let windows = src.at(0, (nearest - radius).wrapping_sub(first.first as usize)).cast_const();
                let (ahead, out) = (
                    windows.add(next.x),
                    [dst[0].at(0, current.y).add(current.x), dst[1].at(0, current.y).add(current.x)],
                );
                let mut j = 0;
                loop {
                    let columns: [[V; U]; 2] = rows_down.apply([ahead.add(j); 2], Some(src.along));
                    let [gx, gy]: [[V; U]; 2] =
                        rows_along.apply([filled[1].add(j).sub(radius), filled[0].add(j).sub(radius)], None);
                    let below = ahead.add(j).wrapping_offset(N as isize * src.along);
                    each!(line < (U * size_of::<V>()).div_ceil(64) => prefetch(below.wrapping_byte_add(64 * line)));
                    each!(which < 2 => each!(u < U => columns[which][u].store(filling[which].add(j + u * V::LANES))));
                    each!(u < U => gy[u].store(out[0].add(j + u * V::LANES)));
                    each!(u < U => gx[u].store(out[1].add(j + u * V::LANES)));
                    j += step;
                    if j + step > chunk {
                        if j == chunk {
                            break;
                        }
                        j = chunk - step;
                    }
                }
                if nearest != next.y && turns_left > 0 {
                    each!(which < 2 => self.edge_row(which, next, chunk, filling[which]));
                }
                each!(end < 2 => each!(which < 2 => {
                    let is_end = |place: Place| if end == 0 { place.x == 0 } else { place.x + chunk == width };
                    let halo = if end == 0 { -(radius as isize) } else { chunk as isize };
                    if !is_end(next) || edge_rows[end][which].is_none() {
                        each!(k < radius => {
                            let (x, slot) = (next.x as isize + halo + k as isize, filling[which].offset(halo).add(k));
                            // Another chunk's halo can pass the end as well, and its outputs there are replaced.
                            let inside = Halo::Column(x.max(0).min(width as isize - 1) as usize);
                            match if is_end(next) { padding[end][which][k] } else { inside } {
                                Halo::Column(x) if (next.x..next.x + chunk).contains(&x) => *slot = *filling[which].add(x - next.x),
                                Halo::Column(x) if nearest != next.y => self.edge_row(which, Place { x, ..next }, 1, slot),
                                Halo::Column(x) => *slot = rows_down.columns::<T>(windows.add(x), src.along)[which],
                                Halo::Constant(value) => *slot = value,
                            }
                        });
                    }
                    if let (true, Some(rows)) = (is_end(current), edge_rows[end][which]) {
                        let (window, first) = if end == 0 { (0, 0) } else { (chunk - N, chunk - radius) };
                        each!(output < radius => {
                            let (tap, sample) = (|k| *rows.add(output * N + k), |k, _| *filled[which].add(window + k));
                            let [sum]: [T; 1] = if which == 0 { Plain::sum(N, tap, sample) } else { Difference::sum(N, tap, sample) };
                            *out[which].add(first + output) = if SCALED && which == 1 { sum * rows_along.1 } else { sum };
                        });
                    }
                }));
                (filling, filled, current) = (filled, filling, next);
                if next.x + chunk < width {
                    next.x = (next.x + chunk).min(width - chunk);
                } else if next.y + 1 < rows.end {
                    next = Place { y: next.y + 1, x: 0 };
                }
            }
        }
    }
}

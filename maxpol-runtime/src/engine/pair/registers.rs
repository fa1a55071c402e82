//! A pair of three taps, for vectors that can shift. Nothing is stored but the outputs.

use super::job::{Halo, Job};
use super::rows::Rows;
use crate::base::Float;
use crate::engine::hint::prefetch;
use crate::engine::row::{Difference, Formula, Plain, each};
use crate::engine::vector::Vector;

/// The most lanes of any vector.
const MOST_LANES: usize = 16;

/// One end of a line, for both passes along it.
#[derive(Clone, Copy)]
pub(super) enum End<T> {
    Rows([[T; 3]; 2]),
    Padding([Halo<T>; 2]),
}

impl<T: Float> Job<'_, T> {
    /// Both ends, unless one is padded for only one of the passes.
    ///
    /// # Safety
    /// The rows have three taps.
    #[inline(always)]
    pub(super) unsafe fn ends(&self) -> Option<[End<T>; 2]> {
        let end = |rows: [Option<*const T>; 2], position: isize| match rows {
            // SAFETY: the caller's promise.
            [Some(first), Some(second)] => Some(End::Rows(unsafe { [*first.cast(), *second.cast()] })),
            [None, None] => Some(End::Padding(self.along.map(|band| Halo::at(band, position)))),
            _ => None,
        };
        let [first, last] = self.edge_rows(1);
        Some([end(first, -1)?, end(last, self.line_len() as isize)?])
    }

    /// The interior lines, in groups that have one for each lane.
    #[inline(always)]
    pub(super) unsafe fn in_registers<V: Vector<T>, const SCALED: bool>(&self, ends: [End<T>; 2]) {
        let Self { down: [ref first, ref second], along, ref interior } = *self;
        let (width, stride, steps) = (self.line_len(), first.src.along, [first.dst.along, second.dst.along]);
        let is_dense = [stride, steps[0], steps[1]] == [width as isize; 3];
        // SAFETY: the caller's promises. Lines are joined only where nothing lies between them.
        unsafe {
            let rows = [Rows::<T, 3, SCALED>::new(first.band, second.band), Rows::new(along[1], along[0])];
            let mut y = interior.start;
            while y < interior.end {
                let lines = V::LANES.min(interior.end - y);
                let windows = first.src.at(0, (y - 1).wrapping_sub(first.first as usize)).cast_const();
                let out = |line: usize| [first.dst.at(0, y + line), second.dst.at(0, y + line)];
                let (stretches, len) = if is_dense { (1, lines * width) } else { (lines, width) };
                each!(line < stretches => {
                    stretch::<T, V, SCALED>(&rows, windows.offset(line as isize * stride), stride, out(line), len);
                });
                let outputs = end_outputs::<T, V, SCALED>(&rows, &ends, windows, stride, [lines, width]);
                let (mut lanes, mut out) = ([[[T::NIL; MOST_LANES]; 2]; 2], out(0));
                each!(end < 2 => each!(which < 2 => outputs[end][which].store(lanes[end][which].as_mut_ptr())));
                each!(line < lines => each!(which < 2 => {
                    *out[which] = lanes[0][which][line];
                    *out[which].add(width - 1) = lanes[1][which][line];
                    out[which] = out[which].wrapping_offset(steps[which]);
                }));
                y += lines;
            }
        }
    }
}

/// Writes `len` pixels of both outputs by the interior `[down, along]` rows. The first and the last are rubbish.
///
/// # Safety
/// The CPU has `V`, of which `len` holds four. Three rows of that length start at `windows`.
#[inline(always)]
unsafe fn stretch<T: Float, V: Vector<T>, const SCALED: bool>(
    [down, along]: &[Rows<T, 3, SCALED>; 2],
    windows: *const T,
    stride: isize,
    out: [*mut T; 2],
    len: usize,
) {
    let lanes = V::LANES;
    // SAFETY: the caller's promises, and every vector lies inside the stretch.
    unsafe {
        // Vectors start where the stores no longer straddle cache lines.
        let mut x = lanes - out[0].addr() / size_of::<T>() % lanes;
        along.store(down.window::<V>(windows, stride), out, 1);
        // Where a load may straddle them, the columns start at the left of each window, which saves a shift.
        let columns = if const { V::SHIFTS } { windows } else { windows.wrapping_sub(1) };
        let mut left = down.columns::<V>(windows.add(x - 1), stride);
        let mut own = down.columns::<V>(columns.wrapping_add(x), stride);
        let mut next = down.columns::<V>(columns.wrapping_add(x + lanes), stride);
        // The columns are summed well before they are shifted, so that little waits for them.
        while x + 4 * lanes <= len {
            let third = down.columns::<V>(columns.wrapping_add(x + 2 * lanes), stride);
            along.store(across(&mut left, own, next), out, x);
            let fourth = down.columns::<V>(columns.wrapping_add(x + 3 * lanes), stride);
            each!(line < size_of::<V>().div_ceil(32) => {
                prefetch(windows.add(x).wrapping_offset(3 * stride).wrapping_byte_add(64 * line));
            });
            along.store(across(&mut left, next, third), out, x + lanes);
            (own, next, x) = (third, fourth, x + 2 * lanes);
        }
        along.store(across(&mut left, own, next), out, x);
        x += lanes;
        while x + 1 < len {
            x = x.min(len - lanes - 1);
            along.store(down.window::<V>(windows.add(x - 1), stride), out, x);
            x += lanes;
        }
    }
}

/// Both outputs at each end of `lines` lines, with a line in each lane.
///
/// # Safety
/// The CPU has `V`, with at least that many lanes. Two more rows than that, of `width` pixels, start at `windows`.
#[inline(always)]
unsafe fn end_outputs<T: Float, V: Vector<T>, const SCALED: bool>(
    [down, along]: &[Rows<T, 3, SCALED>; 2],
    ends: &[End<T>; 2],
    windows: *const T,
    stride: isize,
    [lines, width]: [usize; 2],
) -> [[V; 2]; 2] {
    // SAFETY: the caller's promises.
    unsafe {
        let mut outputs = [[V::splat(T::NIL); 2]; 2];
        let samples = upright(windows, stride, lines + 2, [0, 1, 2, width - 3, width - 2, width - 1]);
        each!(end < 2 => {
            let mut columns = [outputs[end]; 3];
            each!(k < 3 => columns[k] = down.columns::<V>(samples[3 * end + k].as_ptr(), 1));
            outputs[end] = match ends[end] {
                End::Rows(rows) => {
                    let [gy]: [V; 1] = Plain::sum(
                        3,
                        #[inline(always)]
                        |k| V::splat(rows[0][k]),
                        #[inline(always)]
                        |k, _| columns[k][0],
                    );
                    let [gx]: [V; 1] = Difference::sum(
                        3,
                        #[inline(always)]
                        |k| V::splat(rows[1][k]),
                        #[inline(always)]
                        |k, _| columns[k][1],
                    );
                    [gy, if SCALED { gx * V::splat(along.1) } else { gx }]
                }
                End::Padding(halos) => {
                    let mut outside = columns[0];
                    each!(which < 2 => outside[which] = match halos[which] {
                        // One step past an end, any boundary reads within two samples of an end.
                        Halo::Column(x) => down.columns::<V>(samples[if x < 3 { x } else { x + 6 - width }].as_ptr(), 1)[which],
                        Halo::Constant(value) => V::splat(value),
                    });
                    along.outputs(if end == 0 { [outside, columns[0], columns[1]] } else { [columns[1], columns[2], outside] })
                }
            };
        });
        outputs
    }
}

/// The first `rows` samples of these `columns`, each as a line of its own.
///
/// # Safety
/// They can be read, and there are at most two more rows than a vector has lanes.
#[inline(always)]
unsafe fn upright<T: Float>(
    mut row: *const T,
    stride: isize,
    rows: usize,
    columns: [usize; 6],
) -> [[T; MOST_LANES + 2]; 6] {
    let mut samples = [[T::NIL; MOST_LANES + 2]; 6];
    each!(y < rows.min(MOST_LANES + 2) => {
        // SAFETY: the caller's promise. Volatile reads stay plain moves, which leave the vector units alone.
        each!(k < 6 => samples[k][y] = unsafe { row.add(columns[k]).read_volatile() });
        row = row.wrapping_offset(stride);
    });
    samples
}

/// The columns across one vector of windows, from its `own` and the `next`. A vector that `SHIFTS` has its own in the
/// middle, and hands the `left` ones on.
#[inline(always)]
fn across<T: Float, V: Vector<T>>(left: &mut [V; 2], own: [V; 2], next: [V; 2]) -> [[V; 2]; 3] {
    if const { V::SHIFTS } {
        [core::mem::replace(left, shifted(own, next, V::LANES - 1)), own, shifted(own, next, 1)]
    } else {
        [own, shifted(own, next, 1), shifted(own, next, 2)]
    }
}

/// [`Vector::shifted`] for the results of both passes down the columns.
#[inline(always)]
fn shifted<T: Float, V: Vector<T>>(low: [V; 2], high: [V; 2], by: usize) -> [V; 2] {
    [low[0].shifted(high[0], by), low[1].shifted(high[1], by)]
}

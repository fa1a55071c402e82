//! A pair of three taps, for vectors that shift. Nothing is stored but the outputs.

use super::job::{Halo, Job};
use super::rows::Rows;
use crate::base::Float;
use crate::engine::hint::prefetch;
use crate::engine::row::{Difference, Formula, Plain, each};
use crate::engine::vector::Vector;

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

    /// The interior lines.
    #[inline(always)]
    pub(super) unsafe fn in_registers<V: Vector<T>, const SCALED: bool>(&self, ends: [End<T>; 2]) {
        let Self { down: [ref first, ref second], along, .. } = *self;
        let (width, lanes, stride) = (self.line_len(), V::LANES, first.src.along);
        // SAFETY: the caller's promises, and every vector lies inside the line, which holds four.
        unsafe {
            let rows_down = Rows::<T, 3, SCALED>::new(first.band, second.band);
            let rows_along = Rows::<T, 3, SCALED>::new(along[1], along[0]);
            for y in self.interior.clone() {
                let windows = first.src.at(0, (y - 1).wrapping_sub(first.first as usize)).cast_const();
                let out = [first.dst.at(0, y), second.dst.at(0, y)];
                // Vectors start where the stores no longer straddle cache lines. The outputs at the ends get
                // rubbish for a neighbour, and are replaced below.
                let mut x = (out[0].addr() / size_of::<T>()).wrapping_neg() % lanes;
                let (mut before, mut middle) =
                    (rows_down.columns::<V>(windows, stride), rows_down.columns::<V>(windows.add(x), stride));
                before = [before[0].shifted(before[0], x), before[1].shifted(before[1], x)];
                if x > 1 {
                    rows_along.store(rows_down.window::<V>(windows, stride), out, 1);
                }
                while x + 2 * lanes <= width {
                    let after = rows_down.columns::<V>(windows.add(x + lanes), stride);
                    prefetch(windows.add(x).wrapping_offset(3 * stride));
                    rows_along.store(neighbours(before, middle, after), out, x);
                    (before, middle, x) = (middle, after, x + lanes);
                }
                rows_along.store(neighbours(before, middle, middle), out, x);
                if x + lanes < width {
                    rows_along.store(
                        rows_down.window::<V>(windows.add(width - lanes - 2), stride),
                        out,
                        width - lanes - 1,
                    );
                }
                each!(end < 2 => {
                    let (window, x) = if end == 0 { (0, 0) } else { (width - 3, width - 1) };
                    let columns = rows_down.window::<T>(windows.add(window), stride);
                    match ends[end] {
                        End::Rows(rows) => {
                            let [gy]: [T; 1] = Plain::sum(3, |k| rows[0][k], |k, _| columns[k][0]);
                            let [gx]: [T; 1] = Difference::sum(3, |k| rows[1][k], |k, _| columns[k][1]);
                            (*out[0].add(x), *out[1].add(x)) = (gy, if SCALED { gx * rows_along.1 } else { gx });
                        }
                        End::Padding(halos) => {
                            let mut outside = [T::NIL; 2];
                            each!(which < 2 => outside[which] = match halos[which] {
                                Halo::Column(x) => rows_down.columns::<T>(windows.add(x), stride)[which],
                                Halo::Constant(value) => value,
                            });
                            let padded = if end == 0 { [outside, columns[0], columns[1]] } else { [columns[1], columns[2], outside] };
                            rows_along.store(padded, out, x);
                        }
                    }
                });
            }
        }
    }
}

/// The lanes of `middle`, between those one to their left and those one to their right.
#[inline(always)]
fn neighbours<T: Float, V: Vector<T>>(before: [V; 2], middle: [V; 2], after: [V; 2]) -> [[V; 2]; 3] {
    let left = [before[0].shifted(middle[0], V::LANES - 1), before[1].shifted(middle[1], V::LANES - 1)];
    [left, middle, [middle[0].shifted(after[0], 1), middle[1].shifted(after[1], 1)]]
}

//! A pair of three taps, for vectors that shift. Nothing is stored but the outputs.

use super::job::Job;
use super::rows::Rows;
use crate::base::Float;
use crate::engine::hint::prefetch;
use crate::engine::row::{Difference, Formula, Plain, each};
use crate::engine::vector::Vector;

impl<T: Float> Job<'_, T> {
    /// The interior lines with the `edge_rows` of one-sided ends.
    #[inline(always)]
    pub(super) unsafe fn in_registers<V: Vector<T>, const SCALED: bool>(&self, edge_rows: [[*const T; 2]; 2]) {
        let Self { down: [ref first, ref second], along, .. } = *self;
        let (width, lanes, stride) = (self.line_len(), V::LANES, first.src.along);
        // SAFETY: the caller's promises, and every vector ends at or before `width`.
        unsafe {
            let rows_down = Rows::<T, 3, SCALED>::new(first.band, second.band);
            let rows_along = Rows::<T, 3, SCALED>::new(along[1], along[0]);
            let edge_rows: [[[T; 3]; 2]; 2] = edge_rows.map(|rows| rows.map(|row| *row.cast()));
            for y in self.interior.clone() {
                let windows = first.src.at(0, (y - 1).wrapping_sub(first.first as usize)).cast_const();
                let out = [first.dst.at(0, y), second.dst.at(0, y)];
                // The first lane of the first vector has no left neighbour, and is replaced below.
                let mut middle = rows_down.columns::<V>(windows, stride);
                let (mut before, mut x) = (middle, 0);
                while x + 2 * lanes <= width {
                    let after = rows_down.columns::<V>(windows.add(x + lanes), stride);
                    let left = [before[0].shifted(middle[0], lanes - 1), before[1].shifted(middle[1], lanes - 1)];
                    let right = [middle[0].shifted(after[0], 1), middle[1].shifted(after[1], 1)];
                    prefetch(windows.add(x).wrapping_offset(3 * stride));
                    rows_along.store([left, middle, right], out, x);
                    (before, middle, x) = (middle, after, x + lanes);
                }
                // So is the last lane of the line. Where vectors do not fill it, the last two load their neighbours.
                if x + lanes == width {
                    let left = [before[0].shifted(middle[0], lanes - 1), before[1].shifted(middle[1], lanes - 1)];
                    rows_along.store(
                        [left, middle, [middle[0].shifted(middle[0], 1), middle[1].shifted(middle[1], 1)]],
                        out,
                        x,
                    );
                } else {
                    for x in [x, width - lanes - 1] {
                        let mut columns = [middle; 3];
                        each!(k < 3 => columns[k] = rows_down.columns(windows.add(x + k - 1), stride));
                        rows_along.store(columns, out, x);
                    }
                }
                each!(end < 2 => {
                    let (window, x) = if end == 0 { (0, 0) } else { (width - 3, width - 1) };
                    let mut columns = [[T::NIL; 2]; 3];
                    each!(k < 3 => columns[k] = rows_down.columns(windows.add(window + k), stride));
                    let [gy]: [T; 1] = Plain::sum(3, |k| edge_rows[end][0][k], |k, _| columns[k][0]);
                    let [gx]: [T; 1] = Difference::sum(3, |k| edge_rows[end][1][k], |k, _| columns[k][1]);
                    (*out[0].add(x), *out[1].add(x)) = (gy, if SCALED { gx * rows_along.1 } else { gx });
                });
            }
        }
    }
}

//! An operator's edge rows, stored column by column so that they vectorise across outputs.
//!
//! The columns take the space of one more square table. Each has `taps / 2` places. Those of the
//! first end start the table and are read forwards; those of the last end close it and are read
//! backwards. A vector that is longer than a column therefore stays inside the table.

use crate::base::Scheme;

/// A smaller table is shorter than the widest vector, and has too few edge rows to gain from one.
pub(crate) const FEWEST_TAPS_FOR_COLUMNS: usize = 5;

/// The one-sided rows of both ends: `before` and `after` the interior row.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Corners<'a, T> {
    pub(crate) rows: &'a [T],
    /// Empty where the table came without them.
    pub(crate) columns: &'a [T],
    pub(crate) before: usize,
    pub(crate) after: usize,
}

impl<T> Corners<'_, T> {
    #[inline(always)]
    pub(crate) fn has_columns(&self, taps: usize) -> bool {
        taps >= FEWEST_TAPS_FOR_COLUMNS && self.columns.len() == taps * taps
    }

    /// Whether they have columns, or are too few to need them.
    #[inline(always)]
    pub(crate) fn suit_own_loop(&self, taps: usize) -> bool {
        taps < FEWEST_TAPS_FOR_COLUMNS || self.has_columns(taps)
    }
}

/// Both slices are `taps` squared long. Places that belong to no output get the nearest row.
pub(super) const fn arrange<T: Copy>(rows: &[T], taps: usize, scheme: Scheme, columns: &mut [T]) {
    let pitch = taps / 2;
    let (last_rows, last_columns) = (scheme.output_len(taps) - pitch, taps * (taps - pitch));
    let mut place = 0;
    while place < taps * pitch {
        let (tap, output) = (place / pitch, place % pitch);
        columns[place] = rows[output * taps + tap];
        columns[last_columns + place] = rows[(last_rows + output) * taps + tap];
        place += 1;
    }
}

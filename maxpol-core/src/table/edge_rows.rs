//! An operator's edge rows, stored column by column so that they vectorise across outputs.
//!
//! The columns take the space of one more square table. Each has `taps / 2` places. Those of the
//! first end start the table and are read forwards; those of the last end close it and are read
//! backwards. A vector that is longer than a column therefore stays inside the table.

use crate::base::Scheme;

/// A smaller table is shorter than the widest vector, and has too few edge rows to gain from one.
pub(crate) const MIN_TAPS_FOR_COLUMNS: usize = 5;

/// The square table of an operator with one-sided ends: the rows of the first end, the interior row, and the rows of
/// the last end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct EdgeRows<'a, T> {
    rows: &'a [T],
    /// Only vectors gain from them.
    #[cfg(feature = "std")]
    columns: &'a [T],
    scheme: Scheme,
}

impl<'a, T> EdgeRows<'a, T> {
    /// Gives `None` unless `rows` is a square table that suits `scheme`. The loops rely on that.
    #[inline(always)]
    pub(super) fn new(rows: &'a [T], _columns: &'a [T], taps: usize, scheme: Scheme) -> Option<Self> {
        let is_square = taps >= 2 && taps.checked_mul(taps) == Some(rows.len());
        (is_square && (taps % 2 == 1) == (scheme == Scheme::Centered)).then_some(Self {
            rows,
            #[cfg(feature = "std")]
            columns: _columns,
            scheme,
        })
    }

    #[inline(always)]
    pub(crate) fn rows(&self) -> &'a [T] {
        self.rows
    }

    /// Given the table's `taps`, the outputs before the interior and after it. Each is `taps / 2`, or for a staggered
    /// table perhaps one fewer.
    #[inline(always)]
    pub(crate) fn counts(&self, taps: usize) -> [usize; 2] {
        let before = self.scheme.lead(taps);
        [before, self.scheme.output_len(taps) - before - 1]
    }

    /// Whether there are enough rows for vectors.
    #[inline(always)]
    pub(crate) fn wants_columns(&self) -> bool {
        self.rows.len() >= MIN_TAPS_FOR_COLUMNS * MIN_TAPS_FOR_COLUMNS
    }

    /// Whether it has the columns that it wants, as the loops that are compiled for a table assume.
    #[cfg(feature = "std")]
    #[inline(always)]
    pub(crate) fn suit_unrolled_loop(&self) -> bool {
        self.columns().is_some() == self.wants_columns()
    }

    /// The columns, if the table wants them and came with them.
    #[inline(always)]
    pub(crate) fn columns(&self) -> Option<&'a [T]> {
        #[cfg(feature = "std")]
        return (self.wants_columns() && self.columns.len() == self.rows.len()).then_some(self.columns);
        #[cfg(not(feature = "std"))]
        None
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

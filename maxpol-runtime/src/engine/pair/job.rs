//! The lines of a pair that one call computes.

use core::ops::Range;

use crate::base::Float;
use crate::engine::sweep::Sweep;
use crate::table::Band;

pub(super) struct Job<'a, T> {
    /// The passes down the columns. Their `dst` are the starts of the final outputs.
    pub(super) down: [Sweep<'a, T>; 2],
    pub(super) along: [&'a Band<'a, T>; 2],
    /// The interior ones among the rows.
    pub(super) interior: Range<usize>,
}

impl<T: Float> Job<'_, T> {
    pub(super) fn line_len(&self) -> usize {
        self.along[0].len
    }

    /// For each end and each pass along the line: the edge rows, if that end is one-sided.
    #[inline(always)]
    pub(super) fn edge_rows(&self, radius: usize) -> [[Option<*const T>; 2]; 2] {
        [0, self.line_len() - radius].map(|output| {
            self.along.map(|band| band.row(output).filter(|_| !band.is_padded(output)).map(|row| row.taps.as_ptr()))
        })
    }
}

/// What stands at a position just outside a line, or a chunk of one.
#[derive(Clone, Copy)]
pub(super) enum Halo<T> {
    Column(usize),
    Constant(T),
}

impl<T: Float> Halo<T> {
    #[inline(always)]
    pub(super) fn at(band: &Band<'_, T>, position: isize) -> Self {
        band.source(position).map_or(Self::Constant(band.padding(position)), Self::Column)
    }
}

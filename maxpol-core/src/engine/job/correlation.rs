//! The two jobs that a table's compiled loops take.

use crate::base::Float;
use crate::engine::view::{View, ViewMut};
use crate::table::EdgeRows;
use crate::taps::{Job, Taps, job};

/// One set of taps over `lines` lines of `outputs` windows each. Sample `k` of window `j` is column `j` of
/// `src.at(line, k)`. Its output, added to that of `base`, is column `j` of `dst.at(line, 0)`.
///
/// It is *valid* if all those places lie in borrowed memory, those that are read are initialised, and `dst` overlaps
/// none of them. Steps of a loop may then overlap, since they write the same bits again.
#[derive(Clone, Copy)]
pub(crate) struct Correlation<'a, T> {
    pub(crate) taps: Taps<'a, T>,
    pub(crate) lines: usize,
    pub(crate) outputs: usize,
    pub(crate) src: View<T>,
    pub(crate) dst: ViewMut<T>,
    pub(crate) base: Option<View<T>>,
    /// Whether to ask for memory ahead of the loop.
    pub(crate) prefetch: bool,
}

impl<T> Job for Correlation<'_, T> {
    type Kind = job::Correlation;
}

impl<T: Float> Correlation<'_, T> {
    /// Whether it is one line of contiguous windows, with nothing to add them to.
    #[inline(always)]
    pub(crate) fn is_single_line(&self) -> bool {
        self.lines == 1 && self.src.stride == 1 && self.base.is_none()
    }

    /// Whether each line's windows are those of the line before, one sample on, as down the columns of an image.
    #[inline(always)]
    pub(crate) fn is_vertical(&self) -> bool {
        self.src.stride == self.src.line_stride
    }
}

/// The outputs of the edge rows, at both ends of `lines` contiguous lines of `samples`. `src` starts at the first
/// sample of a line, and `dst` and `base` at its first output.
///
/// It is *valid* if the views have a stride of one, a line has at least as many samples as there are taps, `rows` are for that many taps, and whole
/// lines are as a valid [`Correlation`] needs them.
#[derive(Clone, Copy)]
pub(crate) struct LineEnds<'a, T> {
    /// The interior taps, for their scale and their compiled loops.
    pub(crate) taps: Taps<'a, T>,
    pub(crate) rows: EdgeRows<'a, T>,
    pub(crate) lines: usize,
    pub(crate) samples: usize,
    pub(crate) src: View<T>,
    pub(crate) dst: ViewMut<T>,
    pub(crate) base: Option<View<T>>,
}

impl<T> Job for LineEnds<'_, T> {
    type Kind = job::LineEnds;
}

#[cfg(feature = "std")]
impl<'a, T: Float> LineEnds<'a, T> {
    /// The outputs between the ends.
    #[inline(always)]
    pub(crate) fn interior(&self) -> Correlation<'a, T> {
        let (Self { taps, lines, src, dst, base, .. }, [before, _]) = (*self, self.rows.counts(self.taps.len()));
        let (dst, base) = (dst.skip_columns(before), base.map(|base| base.skip_columns(before)));
        Correlation { taps, lines, outputs: self.samples + 1 - taps.len(), src, dst, base, prefetch: false }
    }
}

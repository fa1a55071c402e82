//! One operator along one axis.

use core::ops::Range;

use super::correlation::{Correlation, LineEnds};
use crate::base::Float;
use crate::engine::view::{View, ViewMut};
use crate::table::Band;
use crate::taps::Taps;

/// A range of a band's outputs, on data of the shape `(lines, axis, columns)`. Along the last axis of an image there
/// is one column; down its columns there is one line.
///
/// `src` holds the positions `first..first + held` of the axis. `dst` and `base` start at the first of the `outputs`.
///
/// It is *valid* if it [is covered](Self::is_covered), all those places lie in borrowed memory, `src` and `base` are
/// initialised, and `dst` overlaps neither.
#[derive(Clone)]
pub(crate) struct Sweep<'a, T> {
    pub(crate) band: &'a Band<'a, T>,
    pub(crate) outputs: Range<usize>,
    pub(crate) first: isize,
    pub(crate) held: usize,
    pub(crate) lines: usize,
    pub(crate) columns: usize,
    pub(crate) src: View<T>,
    pub(crate) dst: ViewMut<T>,
    /// What the outputs are added to.
    pub(crate) base: Option<View<T>>,
    /// Whether to ask for memory ahead of the loops.
    pub(crate) prefetch: bool,
}

impl<'a, T: Float> Sweep<'a, T> {
    /// Whether there are outputs, all of them the band's, and `src` holds what they read.
    #[inline]
    pub(crate) fn is_covered(&self) -> bool {
        if self.outputs.is_empty() || self.outputs.end > self.band.outputs {
            return false;
        }
        self.holds(0..self.band.len as isize) || self.holds(self.band.inputs(&self.outputs))
    }

    #[inline(always)]
    fn holds(&self, positions: Range<isize>) -> bool {
        self.first <= positions.start && positions.end <= self.first + self.held as isize
    }

    /// Where `position` is among the held samples; `None` for a padding constant. In a covered sweep, every position
    /// in the window of an output is one or the other.
    #[inline]
    pub(crate) fn locate(&self, position: isize) -> Option<usize> {
        // A periodic block brings its own halo from the far end of the axis.
        let direct = position.wrapping_sub(self.first) as usize;
        if direct < self.held && ((position as usize) < self.band.len || self.band.wraps()) {
            return Some(direct);
        }
        Some((self.band.source(position)? as isize - self.first) as usize)
    }

    /// The value at a `position` in the window of an output, if the held sample `index` is `sample(index)`.
    #[inline(always)]
    pub(crate) fn value_at(&self, position: isize, sample: impl Fn(usize) -> T) -> T {
        let Some(index) = self.locate(position) else { return self.band.padding(position) };
        let value = sample(index);
        self.band
            .turn(position)
            .map_or(value, |turn| turn.of(value, |end| sample((end as isize - self.first) as usize)))
    }

    /// The outputs that use the interior taps on real samples. Those before and after them are the *ends*.
    #[inline(always)]
    pub(crate) fn interior(&self) -> Range<usize> {
        let (Range { start, end }, interior) = (self.outputs.clone(), self.band.interior());
        interior.start.max(start).min(end)..interior.end.max(start).min(end)
    }

    /// For a band whose outputs each have their own taps: those whose window neither slides nor wraps at an end.
    #[cfg(feature = "std")]
    #[inline(always)]
    pub(crate) fn unslid(&self) -> Range<usize> {
        let (Range { start, end }, band) = (self.outputs.clone(), self.band);
        let [from, to] = [band.lead, band.lead + band.len + 1 - band.taps()].map(|output| output.max(start).min(end));
        from..to
    }

    /// The sweep for those of its outputs that are among these.
    #[inline(always)]
    pub(crate) fn only_outputs(&self, outputs: Range<usize>) -> Option<Self> {
        let outputs = outputs.start.max(self.outputs.start)..outputs.end.min(self.outputs.end);
        let skipped = outputs.start - self.outputs.start;
        let (dst, base) = (self.dst.from(0, skipped), self.base.map(|base| base.from(0, skipped)));
        (!outputs.is_empty()).then_some(Self { outputs, dst, base, ..*self })
    }

    /// The sweeps for its outputs before these and after them.
    #[inline(always)]
    pub(crate) fn outside(&self, outputs: Range<usize>) -> impl Iterator<Item = Self> {
        [0..outputs.start, outputs.end..usize::MAX].into_iter().filter_map(|outputs| self.only_outputs(outputs))
    }

    /// The sweep for up to `count` of its lines, from `first` on.
    #[inline(always)]
    pub(crate) fn only_lines(&self, first: usize, count: usize) -> Self {
        let (src, dst, base) =
            (self.src.from(first, 0), self.dst.from(first, 0), self.base.map(|base| base.from(first, 0)));
        Self { lines: count.min(self.lines.saturating_sub(first)), src, dst, base, ..self.clone() }
    }

    /// The sweep for up to `count` of its columns, from `first` on.
    #[cfg(feature = "std")]
    pub(crate) fn only_columns(&self, first: usize, count: usize) -> Self {
        let (src, dst) = (self.src.skip_columns(first), self.dst.skip_columns(first));
        let base = self.base.map(|base| base.skip_columns(first));
        Self { columns: count.min(self.columns.saturating_sub(first)), src, dst, base, ..self.clone() }
    }

    /// Whether the columns of each index are followed by those of the next, with no gap.
    #[inline(always)]
    pub(crate) fn is_dense(&self) -> bool {
        let columns = self.columns as isize;
        self.src.stride == columns && self.dst.stride == columns && self.base.is_none_or(|base| base.stride == columns)
    }

    /// Whether whole lines of samples and of outputs have one length, and follow one another with no gap.
    #[inline(always)]
    pub(crate) fn has_adjacent_lines(&self) -> bool {
        let len = (self.held * self.columns) as isize;
        let follow = [self.src.line_stride, self.dst.line_stride, self.base.map_or(len, |base| base.line_stride)];
        self.is_dense() && self.held == self.outputs.len() && follow == [len; 3]
    }

    /// `taps` on the windows of all outputs, which must be consecutive and held. Each line is one line of the
    /// correlation, so several outputs must be dense.
    #[inline(always)]
    pub(crate) fn by_lines(&self, taps: Taps<'a, T>) -> Option<Correlation<'a, T>> {
        (self.outputs.len() == 1 || self.is_dense()).then_some(())?;
        let (outputs, src) = (self.outputs.len() * self.columns, self.windows(taps)?);
        let Self { lines, dst, base, prefetch, .. } = *self;
        Some(Correlation { taps, lines, outputs, src, dst, base, prefetch })
    }

    /// The same for one of its lines, with a line of the correlation for the columns of each output.
    #[inline(always)]
    pub(crate) fn by_outputs(&self, taps: Taps<'a, T>, line: usize) -> Option<Correlation<'a, T>> {
        fn down<T, A>(view: View<T, A>, line: usize) -> View<T, A> {
            let stride = view.stride;
            View { start: view.at(line, 0), line_stride: stride, stride }
        }
        (line < self.lines).then_some(Correlation {
            taps,
            lines: self.outputs.len(),
            outputs: self.columns,
            src: down(self.windows(taps)?, line),
            dst: down(self.dst, line),
            base: self.base.map(|base| down(base, line)),
            prefetch: self.prefetch,
        })
    }

    /// The interiors of [adjacent lines](Self::has_adjacent_lines) as one long line. The ends that lie between them
    /// get rubbish, and must be written afterwards.
    #[inline(always)]
    pub(crate) fn joined_interior(&self) -> Option<Correlation<'a, T>> {
        let first = self.only_outputs(self.interior())?.by_lines(self.band.interior_taps())?;
        let outputs = first.outputs + self.lines.checked_sub(1)? * self.held * self.columns;
        self.has_adjacent_lines().then_some(Correlation { lines: 1, outputs, ..first })
    }

    /// `src` from the window of the first output, if it holds one window more for each further output.
    #[inline(always)]
    fn windows(&self, taps: Taps<'a, T>) -> Option<View<T>> {
        let start = self.band.start(self.outputs.start);
        let is_held = self.holds(start..start + (self.outputs.len() + taps.len()) as isize - 1);
        is_held.then(|| self.src.from(0, (start - self.first) as usize))
    }

    /// Both ends, if the sweep is whole contiguous lines and both are one-sided.
    #[inline(always)]
    pub(crate) fn line_ends(&self) -> Option<LineEnds<'a, T>> {
        let Self { band, lines, dst, base, .. } = *self;
        let is_whole = self.outputs == (0..band.outputs) && self.holds(0..band.len as isize);
        let (taps, rows) = band.edge_rows().filter(|_| is_whole && self.columns == 1 && self.is_dense())?;
        let src = self.src.from(0, self.first.unsigned_abs());
        Some(LineEnds { taps, rows, lines, samples: band.len, src, dst, base })
    }
}

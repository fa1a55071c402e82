//! A band along one axis: the interior as runs, and the ends row by row.
//!
//! The data are `(lines, axis, inner)`, with the `inner` columns side by side. Interior outputs
//! are vectorised across those columns, and along the axis too where the two are contiguous.

use core::ops::Range;

use super::level::HAS_VECTORS;
use super::row::one_output;
use super::run::{Addend, LONGEST_UNROLLED, Lines, Run};
use super::stack;
use super::tile;
use crate::base::Float;
use crate::table::{Band, Row};

/// Lines handled together, so that their ends are still in cache after their interior.
pub(super) const BATCH: usize = 64;

/// Memory whose element `(line, index, column)` is at `start + line * across + index * along + column`.
#[derive(Clone, Copy)]
pub(super) struct Sheets<T> {
    pub(super) start: *mut T,
    pub(super) along: isize,
    pub(super) across: isize,
}

impl<T: Copy> Sheets<T> {
    /// Contiguous lines of `len` rows of `inner` columns.
    #[inline(always)]
    pub(super) fn dense(start: *const T, len: usize, inner: usize) -> Self {
        Self { start: start.cast_mut(), along: inner as isize, across: (len * inner) as isize }
    }

    #[inline(always)]
    pub(super) fn at(self, line: usize, index: usize) -> *mut T {
        self.start.wrapping_offset(line as isize * self.across + index as isize * self.along)
    }

    #[inline(always)]
    pub(super) fn from(self, line: usize, index: usize) -> Self {
        Self { start: self.at(line, index), ..self }
    }

    #[inline(always)]
    fn lines(self, index: usize) -> Lines<T> {
        Lines { start: self.at(0, index), step: self.across }
    }

    /// The rows of one line, as the lines of a run.
    #[inline(always)]
    fn rows(self, line: usize, index: usize) -> Lines<T> {
        Lines { start: self.at(line, index), step: self.along }
    }
}

/// A range of a band's outputs. `src` holds the positions `first..first + held`; `dst` and a base
/// start at the first of the outputs.
///
/// A sweep is *valid* if it [is covered](Self::is_covered), all of those places can be read or
/// written, and `dst` overlaps nothing that is read.
#[derive(Clone)]
pub(super) struct Sweep<'a, T> {
    pub(super) band: &'a Band<'a, T>,
    pub(super) outputs: Range<usize>,
    pub(super) first: isize,
    pub(super) held: usize,
    pub(super) inner: usize,
    pub(super) lines: usize,
    /// As in [`Run`].
    pub(super) streaming: bool,
    pub(super) src: Sheets<T>,
    pub(super) dst: Sheets<T>,
    /// Arms are allowed only where [`with_corners`](Self::with_corners) gives a run.
    pub(super) addend: Addend<'a, Sheets<T>, T>,
}

impl<'a, T: Float> Sweep<'a, T> {
    /// Whether there are outputs, all of them the band's, and `src` holds what they read.
    #[inline]
    pub(super) fn is_covered(&self) -> bool {
        if self.outputs.is_empty() || self.outputs.end > self.band.outputs {
            return false;
        }
        let holds = |range: Range<isize>| self.first <= range.start && range.end <= self.first + self.held as isize;
        holds(0..self.band.len as isize) || holds(self.band.inputs(&self.outputs))
    }

    /// Where `position` is among the held samples; `None` for a padding constant.
    #[inline]
    pub(super) fn locate(&self, position: isize) -> Option<usize> {
        // A periodic block brings its own halo from the far end of the axis.
        let direct = position.wrapping_sub(self.first) as usize;
        if direct < self.held && ((position as usize) < self.band.len || self.band.wraps()) {
            return Some(direct);
        }
        Some((self.band.source(position)? as isize - self.first) as usize)
    }

    /// The same sweep for some of its outputs, on some of its lines.
    #[inline(always)]
    pub(super) fn only(&self, outputs: Range<usize>, lines: Range<usize>) -> Self {
        let place = outputs.start - self.outputs.start;
        let (src, dst) = (self.src.from(lines.start, 0), self.dst.from(lines.start, place));
        Self {
            outputs,
            lines: lines.len(),
            src,
            dst,
            addend: self.addend.map(|base| base.from(lines.start, place)),
            ..*self
        }
    }

    /// Whether the rows of each line follow one another without a gap.
    #[inline(always)]
    fn is_dense(&self) -> bool {
        let inner = self.inner as isize;
        self.src.along == inner && self.dst.along == inner && self.addend.base().is_none_or(|base| base.along == inner)
    }

    /// Whether whole lines of samples and of outputs have one length, and follow one another without
    /// a gap. Their interiors are then one run, if the ends are written afterwards.
    #[inline(always)]
    fn is_joined(&self, interior: usize) -> bool {
        let step = (self.outputs.len() * self.inner) as isize;
        let steps_agree = self.src.across == step
            && self.dst.across == step
            && self.addend.base().is_none_or(|base| base.across == step);
        // Joining computes the ends twice, which pays only while they are short.
        let short_ends = (self.outputs.len() - interior) * self.inner <= 32;
        HAS_VECTORS && self.lines > 1 && self.is_dense() && steps_agree && self.held == self.outputs.len() && short_ends
    }

    /// Whole contiguous lines with one-sided ends, as a single run.
    #[inline(always)]
    pub(super) fn with_corners(&self) -> Option<Run<'a, T>> {
        let corners = self.band.corners().filter(|_| self.inner == 1 && self.is_dense())?;
        let interior = self.band.interior();
        (self.outputs == (0..self.band.outputs)).then(|| Run {
            row: self.band.interior_row(),
            corners: Some(corners),
            joined: self.is_joined(interior.len()),
            streaming: self.streaming,
            stride: 1,
            width: interior.len(),
            lines: self.lines,
            src: self.src.lines(self.first.unsigned_abs()),
            dst: self.dst.lines(interior.start),
            addend: self.addend.map(|base| base.lines(interior.start)),
        })
    }

    /// # Safety
    /// The sweep is valid.
    #[inline(always)]
    pub(super) unsafe fn apply(&self) -> Option<()> {
        // SAFETY: the caller's promise.
        unsafe { compiled_once!(self => Sweep<T>.execute() -> Option<()>) }
    }

    unsafe fn execute(&self) -> Option<()> {
        // Corners that would be summed one by one are better gathered across many lines.
        let scalar_corners =
            |run: &Run<'_, T>| run.corners.is_some_and(|corners| !corners.suit_own_loop(self.band.taps()));
        let (Range { start, end }, interior) = (self.outputs.clone(), self.band.interior());
        let [from, to] = [interior.start, interior.end].map(|output| output.max(start).min(end));
        // SAFETY: every part of a valid sweep is valid.
        unsafe {
            let has_arms = matches!(self.addend, Addend::Arms(_));
            match self.with_corners() {
                Some(run) if has_arms || !(HAS_VECTORS && self.lines > 4 && scalar_corners(&run)) => {
                    run.apply();
                    return Some(());
                }
                None if has_arms => return None,
                _ => {}
            }
            if (from, to) == (start, end) {
                self.shared_row(self.band.interior_row(), false);
                return Some(());
            }
            let mut line = 0;
            while line < self.lines {
                let batch = self.only(start..end, line..self.lines.min(line + BATCH));
                line += BATCH;
                if from < to {
                    let joined = batch.is_joined(to - from);
                    batch.only(from..to, 0..batch.lines).shared_row(self.band.interior_row(), joined);
                }
                for edge in [start..from, to..end] {
                    if !edge.is_empty() {
                        batch.only(edge, 0..batch.lines).edge()?;
                    }
                }
            }
        }
        Some(())
    }

    /// Outputs that all have this row, and whose windows lie among the held samples. If the lines
    /// are `joined`, the places between them get rubbish.
    #[inline(never)]
    pub(super) unsafe fn shared_row(&self, row: Row<'_, T>, joined: bool) {
        let (window, count) = ((self.band.start(self.outputs.start) - self.first) as usize, self.outputs.len());
        let mut run = Run {
            row,
            corners: None,
            joined: false,
            streaming: self.streaming,
            stride: self.src.along,
            width: count * self.inner,
            lines: self.lines,
            src: self.src.lines(window),
            dst: self.dst.lines(0),
            addend: self.addend.map(|base| base.lines(0)),
        };
        // SAFETY: the caller's promise.
        unsafe {
            if joined {
                (run.width, run.lines) = (run.width + (self.lines - 1) * self.dst.across as usize, 1);
            }
            let is_unrolled = HAS_VECTORS && row.handle.0.is_some() && row.taps.len() <= LONGEST_UNROLLED;
            let stacks =
                is_unrolled && count >= stack::LINES && stack::pays(row.taps.len(), self.inner, self.streaming);
            let tiles = HAS_VECTORS
                && row.taps.len() > LONGEST_UNROLLED
                && tile::pays::<T>(row.taps.len(), run.stride, [count, self.inner]);
            if count == 1 || (self.is_dense() && !stacks && !tiles) {
                return run.apply();
            }
            (run.width, run.lines) = (self.inner, count);
            for line in 0..self.lines {
                (run.src, run.dst) = (self.src.rows(line, window), self.dst.rows(line, 0));
                run.addend = self.addend.map(|base| base.rows(line, 0));
                if const { HAS_VECTORS } && tiles { tile::apply(&run) } else { run.apply() }
            }
        }
    }

    #[cfg(not(feature = "std"))]
    unsafe fn edge(&self) -> Option<()> {
        // SAFETY: the caller's promise.
        unsafe { self.one_by_one() }
    }

    /// Any outputs that have a row, each summed alone.
    pub(super) unsafe fn one_by_one(&self) -> Option<()> {
        for output in self.outputs.clone() {
            let (row, start) = (self.band.row(output)?, self.band.start(output));
            let place = output - self.outputs.start;
            for line in 0..self.lines {
                for column in 0..self.inner {
                    // SAFETY: a valid sweep holds every sample that `locate` gives for its windows.
                    unsafe {
                        let value = one_output(&row, |k| match self.locate(start + k as isize) {
                            Some(index) => *self.src.at(line, index).add(column),
                            None => self.band.padding(start + k as isize),
                        });
                        let value = self.addend.base().map_or(value, |base| *base.at(line, place).add(column) + value);
                        *self.dst.at(line, place).add(column) = value;
                    }
                }
            }
        }
        Some(())
    }
}

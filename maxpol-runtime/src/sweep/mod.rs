//! Applies a band along the middle axis of contiguous `(lines, samples, inner)` data.
//!
//! A slice is the case `lines = inner = 1`. Interior outputs form one flat run per line whose
//! taps lie `inner` apart, so a non-contiguous axis is vectorised across its rows.

#[cfg(feature = "ndarray")]
mod gather;

use core::ops::Range;

use crate::band::Band;
use crate::simd::Run;
use crate::{Error, Float};

/// Lines handled together, so that their ends are still in cache after their interior.
const BATCH: usize = 32;
/// The most samples that a padded edge of a single line copies to the stack.
const SHORT_EDGE: usize = 40;

/// A range of a band's outputs, computed from the samples `first..first + held`.
#[derive(Clone, Debug)]
pub struct Sweep<'a, T> {
    pub(crate) band: Band<'a, T>,
    pub(crate) outputs: Range<usize>,
    pub(crate) first: isize,
    pub(crate) held: usize,
    pub(crate) inner: usize,
}

impl<'a, T: Float> Sweep<'a, T> {
    pub(crate) fn whole(band: Band<'a, T>) -> Self {
        Self { outputs: 0..band.outputs, first: 0, held: band.len, inner: 1, band }
    }

    /// Applies the sweep to a single line, after checking both lengths.
    #[inline]
    pub(crate) fn apply_line(&self, src: &[T], dst: &mut [T]) -> Result<(), Error> {
        if src.len() != self.held {
            return Err(Error::InputLength { expected: self.held, found: src.len() });
        }
        if dst.len() != self.outputs.len() {
            return Err(Error::OutputLength { expected: self.outputs.len(), found: dst.len() });
        }
        self.apply(src, dst)
    }

    /// Applies the sweep to as many lines as `dst` has room for.
    #[inline]
    pub(crate) fn apply(&self, src: &[T], dst: &mut [T]) -> Result<(), Error> {
        T::execute_sweep(self, src, dst).ok_or(Error::Internal)
    }

    /// Where window position `index` is among the held samples; `None` for the padding constant.
    #[inline]
    pub(crate) fn locate(&self, index: isize) -> Option<usize> {
        // A periodic block brings its own halo from the far end of the axis.
        let direct = index.wrapping_sub(self.first) as usize;
        if direct < self.held {
            return Some(direct);
        }
        Some((self.band.source(index)? as isize).wrapping_sub(self.first) as usize)
    }

    fn src_step(&self) -> usize {
        self.held * self.inner
    }

    fn dst_step(&self) -> usize {
        self.outputs.len() * self.inner
    }

    pub(crate) fn execute(&self, mut src: &[T], mut dst: &mut [T]) -> Option<()> {
        let Range { start, end } = self.outputs;
        let interior = self.band.interior();
        let [from, to] = [interior.start, interior.end].map(|output| output.max(start).min(end));
        let mut left = dst.len().checked_div(self.dst_step()).unwrap_or(0);
        while left > 0 {
            let lines = left.min(BATCH);
            if from < to {
                self.interior(from..to, lines, src, dst)?;
            }
            for edge in [start..from, to..end] {
                if !edge.is_empty() {
                    self.edge(edge, lines, src, dst)?;
                }
            }
            left -= lines;
            src = src.get(lines * self.src_step()..)?;
            dst = dst.get_mut(lines * self.dst_step()..)?;
        }
        Some(())
    }

    fn interior(&self, outputs: Range<usize>, lines: usize, src: &[T], dst: &mut [T]) -> Option<()> {
        #[cfg(feature = "ndarray")]
        if self.rows_collide() && outputs.len() >= self.band.taps() {
            return self.packed(outputs, lines, src, dst);
        }
        self.run(outputs, lines, src, dst)
    }

    /// Outputs that share a row, and whose windows lie among the held samples.
    fn run(&self, outputs: Range<usize>, lines: usize, src: &[T], dst: &mut [T]) -> Option<()> {
        let run = Run {
            row: self.band.row(outputs.start)?,
            stride: self.inner,
            width: outputs.len() * self.inner,
            lines,
            src_step: self.src_step(),
            dst_step: self.dst_step(),
        };
        let window = usize::try_from(self.band.start(outputs.start) - self.first).ok()?;
        let place = outputs.start - self.outputs.start;
        run.apply(src.get(window * self.inner..)?, dst.get_mut(place * self.inner..)?)
    }

    /// The padded end of each line, from a copy of its few samples.
    fn short_edge(&self, outputs: Range<usize>, lines: usize, src: &[T], dst: &mut [T]) -> Option<()> {
        let mut buffer = [self.band.padding(); SHORT_EDGE];
        let samples = buffer.get_mut(..outputs.len() + self.band.taps() - 1)?;
        for line in 0..lines {
            for (slot, index) in samples.iter_mut().zip(self.band.start(outputs.start)..) {
                if let Some(sample) = self.locate(index) {
                    *slot = *src.get(line * self.src_step() + sample)?;
                }
            }
            let dst = dst.get_mut(line * self.dst_step() + outputs.start - self.outputs.start..)?;
            Run::line(self.band.interior_row(), 1, outputs.len()).apply(samples, dst)?;
        }
        Some(())
    }

    fn edge(&self, outputs: Range<usize>, lines: usize, src: &[T], dst: &mut [T]) -> Option<()> {
        #[cfg(feature = "ndarray")]
        if lines * self.inner >= gather::NARROWEST && self.band.taps() <= gather::MAX_TAPS {
            return self.wide_edge(outputs, lines, src, dst);
        }
        if self.inner == 1 && self.band.is_padded() && outputs.len() + self.band.taps() - 1 <= SHORT_EDGE {
            return self.short_edge(outputs, lines, src, dst);
        }
        for output in outputs {
            let (row, start) = (self.band.row(output)?, self.band.start(output));
            let place = (output - self.outputs.start) * self.inner;
            for line in 0..lines {
                let src = src.get(line * self.src_step()..)?;
                let held = usize::try_from(start - self.first).ok().and_then(|start| src.get(start..self.held));
                if let (1, Some(window)) = (self.inner, held.and_then(|held| held.get(..row.taps.len()))) {
                    *dst.get_mut(line * self.dst_step() + place)? =
                        row.scalar(|k| window.get(k).copied().unwrap_or(T::MISSING));
                    continue;
                }
                for column in 0..self.inner {
                    let at = |k: usize| match self.locate(start + k as isize) {
                        Some(sample) => src.get(sample * self.inner + column).copied().unwrap_or(T::MISSING),
                        None => self.band.padding(),
                    };
                    *dst.get_mut(line * self.dst_step() + place + column)? = row.scalar(at);
                }
            }
        }
        Some(())
    }
}

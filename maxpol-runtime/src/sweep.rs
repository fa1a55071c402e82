//! Applies a band along the middle axis of contiguous `(lines, samples, inner)` data.
//!
//! A slice is the case `lines = inner = 1`. Interior outputs form one flat run per line whose
//! taps lie `inner` apart, so a non-contiguous axis is vectorised across its rows.

use core::ops::Range;

use crate::band::Band;
use crate::simd::Run;
use crate::{Error, Float};

/// Lines handled together, so that their ends are still in cache after their interior.
const BATCH: usize = 32;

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
                self.run(from..to, lines, src, dst)?;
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

    fn edge(&self, outputs: Range<usize>, lines: usize, src: &[T], dst: &mut [T]) -> Option<()> {
        #[cfg(feature = "ndarray")]
        if lines * self.inner >= gathered::NARROWEST && self.band.taps() <= gathered::MAX_TAPS {
            return self.wide_edge(outputs, lines, src, dst);
        }
        for output in outputs {
            let (row, start) = (self.band.row(output)?, self.band.start(output));
            let place = (output - self.outputs.start) * self.inner;
            for line in 0..lines {
                let src = src.get(line * self.src_step()..)?;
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

/// Edges of many lines at once. Their samples are gathered side by side, padding included, so
/// that the vector loop runs across the lines.
#[cfg(feature = "ndarray")]
mod gathered {
    use super::{Float, Range, Run, Sweep};
    use crate::band::Edges;

    pub(super) const NARROWEST: usize = 8;
    const WIDEST: usize = 32;
    const CAPACITY: usize = 1536;
    pub(super) const MAX_TAPS: usize = CAPACITY / NARROWEST - 32;

    impl<T: Float> Sweep<'_, T> {
        pub(super) fn wide_edge(&self, outputs: Range<usize>, lines: usize, src: &[T], dst: &mut [T]) -> Option<()> {
            if self.inner >= NARROWEST && !matches!(self.band.stencil.edges, Edges::Padded(_)) {
                return outputs.into_iter().try_for_each(|output| self.run(output..output + 1, lines, src, dst));
            }
            let taps = self.band.taps();
            let width = (CAPACITY / (taps + outputs.len().min(32)) / NARROWEST * NARROWEST).min(WIDEST);
            let together = CAPACITY / width - taps + 1;
            let mut buffer = [T::NIL; CAPACITY];
            let mut results = [T::NIL; WIDEST];
            let mut columns = (0..lines).flat_map(|line| {
                (0..self.inner).map(move |column| (line * self.src_step() + column, line * self.dst_step() + column))
            });
            let mut offsets = [(0, 0); WIDEST];
            loop {
                let count = offsets[..width].iter_mut().zip(&mut columns).map(|(slot, next)| *slot = next).count();
                if count == 0 {
                    return Some(());
                }
                let offsets = &offsets[..count];
                let adjacent = offsets[count - 1].0 - offsets[0].0 + 1 == count
                    && offsets[count - 1].1 - offsets[0].1 + 1 == count;
                for first in outputs.clone().step_by(together) {
                    let group = first..outputs.end.min(first + together);
                    let base = self.band.start(group.start);
                    let end = self.band.start(group.end - 1) + taps as isize;
                    for (index, slots) in (base..end).zip(buffer.chunks_exact_mut(width)) {
                        let Some(sample) = self.locate(index) else {
                            slots.fill(self.band.padding());
                            continue;
                        };
                        let src = src.get(sample * self.inner..)?;
                        if adjacent {
                            slots[..count].copy_from_slice(src.get(offsets[0].0..)?.get(..count)?);
                        } else {
                            for (slot, offset) in slots.iter_mut().zip(offsets) {
                                *slot = *src.get(offset.0)?;
                            }
                        }
                    }
                    for output in group {
                        let window = &buffer[(self.band.start(output) - base) as usize * width..];
                        let run = Run::line(self.band.row(output)?, width, count);
                        let dst = dst.get_mut((output - self.outputs.start) * self.inner..)?;
                        if adjacent {
                            run.apply(window, dst.get_mut(offsets[0].1..)?)?;
                        } else {
                            run.apply(window, &mut results)?;
                            for (result, offset) in results.iter().zip(offsets) {
                                *dst.get_mut(offset.1)? = *result;
                            }
                        }
                    }
                }
            }
        }
    }
}

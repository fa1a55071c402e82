//! Cuts an array that is too large for memory into slabs, in the order of its file.
//!
//! A slab is read with the samples that its windows reach, is treated as a whole array, and is trimmed. Its
//! ends are then true ends or are trimmed away, so the result has the bits of the whole.

use std::ops::Range;

use maxpol::Boundary;

use super::filter::Filter;

/// One slab's part of an axis.
#[derive(Clone)]
pub struct Cut {
    pub samples: Vec<usize>,
    /// The results to keep, counted among those of the samples.
    pub kept: Range<usize>,
}

/// An axis of `len` samples and as many `outputs`, and its filter if it has one.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub len: usize,
    pub outputs: usize,
    pub filter: Option<&'a Filter>,
}

impl Line<'_> {
    /// The samples that `count` outputs need, at most.
    fn needs(&self, count: usize) -> usize {
        (count + 2 * self.filter.map_or(0, Filter::reach)).min(self.len)
    }

    fn cut(&self, outputs: Range<usize>) -> Cut {
        let (reach, wraps) =
            self.filter.map_or((0, false), |filter| (filter.reach(), filter.boundary == Boundary::Wrap));
        let count = self.needs(outputs.len());
        let first = match wraps && count < self.len {
            true => outputs.start as isize - reach as isize,
            false => outputs.start.saturating_sub(reach).min(self.len - count) as isize,
        };
        let samples = (first..).take(count).map(|sample| sample.rem_euclid(self.len as isize) as usize).collect();
        let skipped = (outputs.start as isize - first) as usize;
        Cut { samples, kept: skipped..skipped + outputs.len() }
    }
}

pub struct Slabs<'a> {
    lines: Vec<Line<'a>>,
    /// The outputs that a slab has on the last axis that is cut. It has one on each before that.
    thickness: usize,
}

impl<'a> Slabs<'a> {
    /// Slabs of about `most` samples, which cut no more than the first `cuttable` axes. `None` if the whole fits.
    pub fn new(lines: &[Line<'a>], cuttable: usize, most: usize) -> Option<Self> {
        let size = |axis: usize, thickness: usize| {
            let len = |(other, line): (usize, &Line<'_>)| {
                if other > axis { line.len } else { line.needs(if other == axis { thickness } else { 1 }) }
            };
            lines.iter().enumerate().map(len).fold(1_usize, usize::saturating_mul)
        };
        if cuttable == 0 || size(0, lines[0].len) <= most || lines.iter().any(|line| line.outputs == 0) {
            return None;
        }
        let axis = (0..cuttable).find(|&axis| size(axis, 1) <= most).unwrap_or(cuttable - 1);
        let layer = size(axis, 1) / lines[axis].needs(1);
        let thickness = (most / layer).saturating_sub(lines[axis].needs(1) - 1).max(1);
        Some(Self { lines: lines[..=axis].to_vec(), thickness })
    }

    fn thickness(&self, axis: usize) -> usize {
        if axis + 1 == self.lines.len() { self.thickness } else { 1 }
    }

    pub fn count(&self) -> usize {
        self.lines.iter().enumerate().map(|(axis, line)| line.outputs.div_ceil(self.thickness(axis))).product()
    }

    /// The cuts of the slab with this `index`.
    pub fn cuts(&self, mut index: usize) -> Vec<Cut> {
        let cut = |(axis, line): (usize, &Line<'_>)| {
            let (thickness, count) = (self.thickness(axis), line.outputs.div_ceil(self.thickness(axis)));
            let start = index % count * thickness;
            index /= count;
            line.cut(start..line.outputs.min(start + thickness))
        };
        let mut cuts: Vec<Cut> = self.lines.iter().enumerate().rev().map(cut).collect();
        cuts.reverse();
        cuts
    }
}

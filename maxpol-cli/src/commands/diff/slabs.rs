//! Cuts an array that is too large for memory into slabs, in the order of its file.

use maxpol::ndarray::Axis;
use maxpol::tensor::Components;
use maxpol::{Block, Float, LinearMap};

use crate::report::Result;

/// An axis of `len` samples and as many `outputs`.
#[derive(Clone, Copy)]
struct Line {
    axis: Axis,
    len: usize,
    outputs: usize,
    /// The further samples that a block in its middle reads.
    halo: usize,
}

impl Line {
    /// About the samples that `count` outputs need.
    fn needs(&self, count: usize) -> usize {
        (count + self.halo).min(self.len)
    }
}

pub struct Slabs {
    lines: Vec<Line>,
    /// The outputs that a slab has on the last axis that is cut. It has one on each before that.
    thickness: usize,
}

impl Slabs {
    /// Slabs of about `most` samples, for a `map` of one result on an array of `shape`. The file has its `axes` in this order,
    /// and no more than the first `cuttable` are cut. `None` if the whole fits.
    pub fn new<T: Float>(
        map: &Components<'_, T>,
        shape: &[usize],
        axes: &[Axis],
        cuttable: usize,
        most: usize,
    ) -> Result<Option<Self>> {
        let outputs = map.output_shapes(shape)?.remove(0);
        if cuttable == 0 || shape.iter().product::<usize>() <= most || outputs.contains(&0) {
            return Ok(None);
        }
        let mut lines = Vec::new();
        for &axis in axes {
            let (len, outputs) = (shape[axis.0], outputs[axis.0]);
            let halo = map.halo(axis, &Block::new(len, outputs / 2..outputs / 2 + 1))?;
            lines.push(Line { axis, len, outputs, halo: halo.before + halo.after });
        }
        let size = |axis: usize, thickness: usize| {
            let len = |(other, line): (usize, &Line)| {
                if other > axis { line.len } else { line.needs(if other == axis { thickness } else { 1 }) }
            };
            lines.iter().enumerate().map(len).fold(1_usize, usize::saturating_mul)
        };
        let axis = (0..cuttable).find(|&axis| size(axis, 1) <= most).unwrap_or(cuttable - 1);
        let layer = size(axis, 1) / lines[axis].needs(1);
        let thickness = (most / layer).saturating_sub(lines[axis].needs(1) - 1).max(1);
        Ok(Some(Self { lines: lines[..=axis].to_vec(), thickness }))
    }

    fn thickness(&self, axis: usize) -> usize {
        if axis + 1 == self.lines.len() { self.thickness } else { 1 }
    }

    pub fn count(&self) -> usize {
        self.lines.iter().enumerate().map(|(axis, line)| line.outputs.div_ceil(self.thickness(axis))).product()
    }

    /// The blocks of the slab with this `index`, on the file's first axes.
    pub fn blocks(&self, mut index: usize) -> Vec<(Axis, Block)> {
        let block = |(axis, line): (usize, &Line)| {
            let (thickness, count) = (self.thickness(axis), line.outputs.div_ceil(self.thickness(axis)));
            let start = index % count * thickness;
            index /= count;
            (line.axis, Block::new(line.len, start..line.outputs.min(start + thickness)))
        };
        let mut blocks: Vec<_> = self.lines.iter().enumerate().rev().map(block).collect();
        blocks.reverse();
        blocks
    }
}

//! One table along one axis of an array, and the samples that a block of it reads.

use core::ops::Range;

use crate::base::{Error, Float};
use crate::table::{Block, Edges, Part, Stencil};

#[derive(Clone, Copy, Debug)]
pub(super) struct Factor<'a, T> {
    pub(super) axis: usize,
    pub(super) stencil: Stencil<'a, T>,
    pub(super) spacing: T,
    /// For a kernel that keeps the axis's length, how many samples after its window's first an output lies.
    pub(super) lead: Option<isize>,
}

/// Where the results of a pass go among `len` outputs: result `j` to `j + shift`. Any other outputs are NaN.
#[derive(Clone, Copy)]
pub(crate) struct Placement {
    pub(super) axis: usize,
    pub(super) shift: isize,
    pub(super) len: usize,
}

impl<'a, T: Float> Factor<'a, T> {
    /// The outputs for `len` samples.
    pub(super) fn outputs(&self, len: usize) -> Result<usize, Error> {
        let band = self.stencil.fit_with_holes(len, self.spacing)?;
        Ok(if self.lead.is_some() { len } else { band.outputs })
    }

    /// The samples that give this many outputs.
    pub(super) fn input_len(&self, outputs: usize) -> usize {
        if self.lead.is_some() { outputs } else { self.stencil.input_len(outputs) }
    }

    /// Whether its rows belong to places on the whole axis, so that part of the axis cannot stand in for it.
    pub(super) fn is_uneven(&self) -> bool {
        matches!(self.stencil.edges, Edges::Irregular { .. })
    }

    /// The positions that `block` reads, with its own.
    pub(super) fn samples(&self, block: &Block) -> Result<Range<isize>, Error> {
        let own = block.within(self.outputs(block.axis_len())?.min(block.axis_len()))?;
        let band = self.stencil.fit_with_holes(block.axis_len(), self.spacing)?;
        let [start, end, len, span] = [own.start, own.end, band.len, band.taps() - 1].map(|index| index as isize);
        Ok(match self.lead {
            // There is always one window, even if no output of the block has one.
            Some(lead) => {
                let first = (start - lead).clamp(0, len - span - 1);
                first.min(start)..((end - lead).clamp(first + 1, len - span) + span).max(end)
            }
            None if !self.stencil.stops_at_holes() => band.inputs(&own),
            None if self.is_uneven() => 0..len,
            // Beside a hole, a window can lie wholly on either side of its output.
            None if band.wraps() => start - span..end + span,
            None => (start - span).max(0)..(end + span).min(len),
        })
    }

    /// Fits it to `len` samples: a whole axis, or those of a `block`.
    pub(super) fn fit(&self, len: usize, block: Option<&Block>) -> Result<(Part<'a, T>, Option<Placement>), Error> {
        let (axis, whole) = (self.axis, || self.stencil.fit_with_holes(len, self.spacing).map(Part::whole));
        let Some(block) = block else {
            return Ok((whole()?, self.lead.map(|shift| Placement { axis, shift, len })));
        };
        let samples = self.samples(block)?;
        Error::require_input(samples.len(), len)?;
        if self.lead.is_none() && !self.stencil.stops_at_holes() {
            return Ok((block.part(self.stencil.fit(block.axis_len(), self.spacing)?)?, None));
        }
        // The samples are taken as a whole axis. Its ends are true ones, or too far away to touch the block.
        let shift = samples.start + self.lead.unwrap_or(0) - block.outputs().start as isize;
        Ok((whole()?, Some(Placement { axis, shift, len: block.outputs().len() })))
    }
}

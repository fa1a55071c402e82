//! Part of an axis, computed from its own samples and a halo.

use core::ops::Range;

use super::band::Band;
use crate::base::{Error, Float};

/// A range of outputs, and the length of the whole axis that it belongs to.
///
/// Blocks give the same bits as one call on the whole axis, however the axis is split.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Block {
    len: usize,
    outputs: Range<usize>,
}

impl Block {
    /// The outputs `outputs` of an axis that has `len` samples in all.
    pub const fn new(len: usize, outputs: Range<usize>) -> Self {
        Self { len, outputs }
    }

    /// The number of samples on the whole axis.
    pub const fn axis_len(&self) -> usize {
        self.len
    }

    /// The outputs that the block produces.
    pub fn outputs(&self) -> Range<usize> {
        self.outputs.clone()
    }

    /// The runs of samples that the block reads with this `halo`, in order. There is one, unless the halo wraps.
    pub fn samples(&self, halo: Halo) -> impl Iterator<Item = Range<usize>> + use<> {
        let (len, Range { start, end }) = (self.len.max(1), self.outputs());
        let mut first = (start % len + (len - halo.before % len)) % len;
        let mut left = halo.before + end.saturating_sub(start) + halo.after;
        core::iter::from_fn(move || {
            let run = first..first + left.min(len - first);
            (first, left) = (0, left - run.len());
            (!run.is_empty()).then_some(run)
        })
    }

    /// Its range, which must be among this many `outputs`.
    pub(crate) fn within(&self, outputs: usize) -> Result<Range<usize>, Error> {
        let Range { start, end } = self.outputs;
        if start < end && end <= outputs { Ok(start..end) } else { Err(Error::BlockRange { start, end, outputs }) }
    }

    pub(crate) fn part<'a, T: Float>(&self, band: Band<'a, T>) -> Result<Part<'a, T>, Error> {
        let Range { start, end } = self.within(band.outputs.min(band.len))?;
        let inputs = band.inputs(&self.outputs);
        Ok(Part { band, outputs: start..end, first: inputs.start, held: inputs.len() })
    }

    pub(crate) fn halo<T: Float>(&self, band: Band<'_, T>) -> Result<Halo, Error> {
        Ok(self.halo_of(band.inputs(&self.within(band.outputs.min(band.len))?)))
    }

    /// The halo that makes its own indices these `samples`, which include them.
    pub(crate) fn halo_of(&self, samples: Range<isize>) -> Halo {
        let before = (self.outputs.start as isize - samples.start) as usize;
        Halo { before, after: samples.len() - before - self.outputs.len() }
    }
}

/// The extra samples that a [`Block`] reads: outputs `a..b` need samples `a - before..b + after`.
///
/// That range stays inside the axis, except with [`Boundary::Wrap`](crate::Boundary::Wrap), where
/// the part outside comes from the other end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Halo {
    /// Samples before the block.
    pub before: usize,
    /// Samples after the block.
    pub after: usize,
}

/// A range of a band's outputs, computed from the samples `first..first + held`.
#[derive(Clone, Debug)]
pub struct Part<'a, T> {
    pub(crate) band: Band<'a, T>,
    pub outputs: Range<usize>,
    pub(crate) first: isize,
    pub held: usize,
}

impl<'a, T> Part<'a, T> {
    #[inline]
    pub fn whole(band: Band<'a, T>) -> Self {
        Self { outputs: 0..band.outputs, first: 0, held: band.len, band }
    }

    /// Only these of its `outputs`, from the same samples.
    #[cfg(feature = "ndarray")]
    pub fn only(&self, outputs: Range<usize>) -> Self
    where
        T: Copy,
    {
        Self { outputs, ..*self }
    }

    /// Whether it is all the band's outputs, from all its samples.
    #[cfg(feature = "std")]
    pub(crate) fn is_whole(&self) -> bool {
        self.outputs == (0..self.band.outputs) && self.first == 0 && self.held == self.band.len
    }
}

//! A table seen as a banded matrix: which samples each output reads, and with which row.
//!
//! A *position* is a signed index along the input axis. Those outside the axis are padding.

use core::ops::{Deref, Range};

use super::boundary::Boundary;
use super::edge_rows::EdgeRows;
#[cfg(feature = "ndarray")]
use super::sparse_rows::SparseRows;
use crate::base::{Error, Float, Scheme};
use crate::engine::taps::{Form, LoopHandle, Taps};

/// What happens away from the interior row.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Edges<'a, T> {
    /// Only whole windows give an output.
    Dropped,
    /// At a one-sided end the window slides inside, and the square table has a row for each place
    /// in it. At any other, the interior row runs over padding.
    Ends { rows: &'a [T], columns: &'a [T], boundaries: [Boundary<T>; 2] },
    /// Every output has a row of its own.
    #[cfg(feature = "std")]
    Irregular(&'a [T]),
    /// The outputs near the ends have sparse rows, as in a transpose.
    #[cfg(feature = "ndarray")]
    Sparse(&'a SparseRows<T>),
}

/// What kernels, operators and irregular weights have in common, before a length is known.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stencil<'a, T> {
    pub(crate) interior: &'a [T],
    pub(crate) form: Form,
    pub(crate) handle: LoopHandle,
    pub(crate) order: usize,
    pub(crate) scheme: Scheme,
    pub(crate) edges: Edges<'a, T>,
}

/// A stencil fitted to an axis. The engine's bounds follow from its fields, so they can be read but not changed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Band<'a, T>(pub(super) BandFields<'a, T>);

impl<'a, T> Deref for Band<'a, T> {
    type Target = BandFields<'a, T>;

    #[inline(always)]
    fn deref(&self) -> &BandFields<'a, T> {
        &self.0
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct BandFields<'a, T> {
    pub(crate) stencil: Stencil<'a, T>,
    /// The samples on the axis.
    pub(crate) len: usize,
    pub(crate) outputs: usize,
    /// How many samples before its own index the window of an interior output starts.
    pub(crate) lead: usize,
    pub(crate) scale: T,
}

impl<'a, T: Float> Stencil<'a, T> {
    /// The treatment of each end. Tables that have no such choice never pad.
    #[inline(always)]
    pub(crate) fn boundaries(&self) -> [Boundary<T>; 2] {
        match self.edges {
            Edges::Ends { boundaries, .. } => boundaries,
            #[cfg(feature = "ndarray")]
            Edges::Sparse(SparseRows { wraps: true, .. }) => [Boundary::Wrap; 2],
            _ => [Boundary::OneSided; 2],
        }
    }

    #[inline(always)]
    pub(crate) fn fit(self, len: usize, spacing: T) -> Result<Band<'a, T>, Error> {
        let (taps, [first, last]) = (self.interior.len(), self.boundaries());
        match self.edges {
            _ if taps == 0 => return Err(Error::Internal),
            #[cfg(feature = "std")]
            Edges::Irregular(rows) => Error::require_input(rows.len() / taps, len)?,
            // They belong to the axis that they were made for.
            #[cfg(feature = "ndarray")]
            Edges::Sparse(_) => return Err(Error::Internal),
            _ => {}
        }
        if first.is_wrap() != last.is_wrap() {
            return Err(Error::OneEndWraps);
        }
        if len < if first.is_one_sided() || last.is_one_sided() { taps } else { 1 } {
            return Err(Error::too_short(len, taps));
        }
        // Positions are signed, and reach one window past either end.
        if len > isize::MAX as usize - taps {
            return Err(Error::TooLarge);
        }
        let (outputs, lead) = match self.edges {
            Edges::Dropped => (len - taps + 1, 0),
            _ => (self.scheme.output_len(len), self.scheme.lead(taps)),
        };
        Ok(Band(BandFields { stencil: self, len, outputs, lead, scale: T::scale_for(spacing, self.order)? }))
    }
}

impl<'a, T: Float> Band<'a, T> {
    #[inline(always)]
    pub(crate) fn taps(&self) -> usize {
        self.stencil.interior.len()
    }

    /// The outputs that use the interior row on real samples only.
    #[inline(always)]
    pub(crate) fn interior(&self) -> Range<usize> {
        match self.stencil.edges {
            #[cfg(feature = "std")]
            Edges::Irregular(_) => 0..0,
            #[cfg(feature = "ndarray")]
            Edges::Sparse(rows) => rows.interior.clone(),
            _ if self.len < self.taps() => 0..0,
            _ => self.lead..self.lead + self.len - self.taps() + 1,
        }
    }

    #[inline(always)]
    pub(crate) fn interior_taps(&self) -> Taps<'a, T> {
        let Stencil { interior, form, handle, edges, .. } = self.stencil;
        let scale = match edges {
            // A transpose shares the taps of its forward band, and reversing odd taps negates them.
            #[cfg(feature = "ndarray")]
            Edges::Sparse(_) if form == Form::Odd => -self.scale,
            _ => self.scale,
        };
        Taps::new(interior, form, scale).with_loops(handle)
    }

    /// The edge rows, if both ends are one-sided. The axis then has at least one window.
    #[inline(always)]
    pub(crate) fn edge_rows(&self) -> Option<EdgeRows<'a, T>> {
        let Edges::Ends { rows, columns, boundaries: [Boundary::OneSided, Boundary::OneSided] } = self.stencil.edges
        else {
            return None;
        };
        EdgeRows::new(rows, columns, self.taps(), self.stencil.scheme)
    }

    /// Whether an output outside the interior runs the interior row over padding.
    #[inline]
    pub(crate) fn is_padded(&self, output: usize) -> bool {
        let Edges::Ends { boundaries: [first, last], .. } = &self.stencil.edges else { return false };
        !if output < self.lead { first } else { last }.is_one_sided()
    }

    #[inline]
    pub(crate) fn wraps(&self) -> bool {
        self.stencil.boundaries()[0].is_wrap()
    }

    /// The position at which the window of `output` starts.
    #[inline]
    pub(crate) fn start(&self, output: usize) -> isize {
        let centred = output as isize - self.lead as isize;
        if self.is_padded(output) { centred } else { centred.min(self.len as isize - self.taps() as isize).max(0) }
    }

    /// The row of `output`. Sparse rows give `None`.
    #[inline]
    pub(crate) fn row(&self, output: usize) -> Option<Taps<'a, T>> {
        let (table, index) = match self.stencil.edges {
            _ if self.interior().contains(&output) || self.is_padded(output) => return Some(self.interior_taps()),
            Edges::Ends { rows, .. } => (rows, output - self.start(output) as usize),
            #[cfg(feature = "std")]
            Edges::Irregular(rows) => (rows, output),
            _ => return None,
        };
        let taps = table.get(index * self.taps()..)?.get(..self.taps())?;
        Some(Taps::new(taps, Form::unfolded(self.stencil.order), self.scale))
    }

    #[inline]
    fn boundary_at(&self, position: isize) -> Boundary<T> {
        let [first, last] = self.stencil.boundaries();
        if position < 0 { first } else { last }
    }

    /// The sample at `position`, or `None` where a padding constant stands.
    #[inline]
    pub(crate) fn source(&self, position: isize) -> Option<usize> {
        self.boundary_at(position).source(position, self.len)
    }

    /// The constant at a position that has no [`source`](Self::source).
    #[inline]
    pub(crate) fn padding(&self, position: isize) -> T {
        if let Boundary::Constant(value) = self.boundary_at(position) { value } else { T::NIL }
    }

    /// Changes each padding constant by `map`.
    #[inline(always)]
    pub(crate) fn map_padding(&mut self, map: impl Fn(T) -> T) {
        if let Edges::Ends { boundaries, .. } = &mut self.0.stencil.edges {
            *boundaries = [boundaries[0].map(&map), boundaries[1].map(&map)];
        }
    }

    /// The band with its outputs multiplied by `weight`.
    #[cfg(feature = "ndarray")]
    pub(crate) fn weighted(self, weight: T) -> Self {
        Self(BandFields { scale: self.scale * weight, ..self.0 })
    }

    /// Refuses the one boundary that is not a linear map.
    pub(crate) fn linear(self) -> Result<Self, Error> {
        match [self.padding(-1), self.padding(0)].into_iter().find(|value| *value != T::NIL) {
            Some(value) => Err(Error::AffineBoundary { value: value.into() }),
            None => Ok(self),
        }
    }

    /// The non-zero `(sample, weight)` terms of one matrix row. Padding can repeat a sample.
    #[cfg(any(feature = "sprs", feature = "recover"))]
    pub(crate) fn terms(&self, output: usize) -> impl Iterator<Item = (usize, T)> {
        let taps = self.row(output).map_or(&[][..], |row| row.values());
        (taps.iter().zip(self.start(output)..))
            .filter(|(tap, _)| **tap != T::NIL)
            .filter_map(|(&tap, position)| Some((self.source(position)?, tap * self.scale)))
    }

    /// The most by which [`inputs`](Self::inputs) is longer than its outputs.
    pub(crate) fn halo(&self) -> usize {
        #[cfg(feature = "ndarray")]
        if let Edges::Sparse(rows) = self.stencil.edges {
            return 2 * rows.reach.max(self.taps());
        }
        self.taps() - 1
    }

    /// The positions in the windows of a non-empty range of outputs.
    #[inline]
    pub(crate) fn windows(&self, outputs: &Range<usize>) -> Range<isize> {
        #[cfg(feature = "ndarray")]
        if let Edges::Sparse(SparseRows { reach, wraps, .. }) = self.stencil.edges {
            let (start, end) = (outputs.start as isize - *reach as isize, (outputs.end + reach) as isize);
            if *wraps {
                return start..end;
            }
            let (near_first, near_last) = (outputs.start < self.taps(), outputs.end + self.taps() > self.outputs);
            return if near_first { 0 } else { start.max(0) }..if near_last {
                self.len as isize
            } else {
                end.min(self.len as isize)
            };
        }
        self.start(outputs.start)..self.start(outputs.end - 1) + self.taps() as isize
    }

    /// The samples that a non-empty range of outputs reads, with the outputs' own indices. Only
    /// a wrapping band reaches outside the axis.
    #[inline]
    pub(crate) fn inputs(&self, outputs: &Range<usize>) -> Range<isize> {
        let (windows, len) = (self.windows(outputs), self.len as isize);
        if (windows.start >= 0 && windows.end <= len) || self.wraps() {
            return windows;
        }
        let mut inputs = windows.start.max(0)..windows.end.min(len);
        for sample in (windows.start..0).chain(len..windows.end).filter_map(|position| self.source(position)) {
            inputs = inputs.start.min(sample as isize)..inputs.end.max(sample as isize + 1);
        }
        inputs
    }
}

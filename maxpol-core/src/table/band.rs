//! A table seen as a banded matrix: which samples each output reads, and with which row.
//!
//! A *position* is a signed index along the input axis. Those outside the axis are padding.

use core::ops::{Deref, Range};

use super::boundary::{Boundary, Turn, check_axis};
use super::edge_rows::EdgeRows;
#[cfg(feature = "ndarray")]
use super::holes::Rule;
#[cfg(feature = "ndarray")]
use super::sparse_rows::SparseRows;
use crate::base::{Error, Float, Scheme};
use crate::taps::{Form, LoopHandle, Taps};

/// What happens away from the interior row.
#[derive(Clone, Copy, Debug)]
pub enum Edges<'a, T> {
    /// Only whole windows give an output.
    Dropped,
    /// At a one-sided end the window slides inside, and the square table has a row for each place
    /// in it. At any other, the interior row runs over padding. A table that is only for padding has no rows.
    Ends { rows: &'a [T], columns: &'a [T], boundaries: [Boundary<T>; 2] },
    /// Every output has a row of its own, for an axis of `len` samples. The window slides inside at the ends, unless it
    /// wraps.
    #[cfg(feature = "std")]
    Irregular { rows: &'a [T], len: usize, wraps: bool },
    /// The outputs near the ends have sparse rows, as in a transpose.
    #[cfg(feature = "ndarray")]
    Sparse(&'a SparseRows<T>),
}

/// What kernels, operators and irregular weights have in common, before a length is known.
#[derive(Clone, Copy, Debug)]
pub struct Stencil<'a, T> {
    pub interior: &'a [T],
    pub form: Form,
    pub handle: LoopHandle,
    pub order: usize,
    pub scheme: Scheme,
    pub edges: Edges<'a, T>,
    /// How many samples earlier than a centred one the interior window starts. It still holds its output's own sample.
    pub shift: isize,
    /// The further edge rows at each end that summation by parts needs. Each makes the square table two wider.
    pub(crate) margin: usize,
    /// Whether it stops at holes. The engine knows nothing of that: the front end mends its results.
    #[cfg(feature = "ndarray")]
    pub(crate) holes: Option<Rule<'a>>,
    /// Whether an axis that does not wrap has one output more than its scheme gives. It then has no edge rows.
    #[cfg(feature = "ndarray")]
    pub(crate) to_faces: bool,
}

/// A stencil fitted to an axis. The engine's bounds follow from its fields, so they can be read but not changed.
#[derive(Clone, Copy, Debug)]
pub struct Band<'a, T>(pub(super) BandFields<'a, T>);

impl<'a, T> Deref for Band<'a, T> {
    type Target = BandFields<'a, T>;

    #[inline(always)]
    fn deref(&self) -> &BandFields<'a, T> {
        &self.0
    }
}

#[derive(Clone, Copy, Debug)]
pub struct BandFields<'a, T> {
    pub stencil: Stencil<'a, T>,
    /// The samples on the axis.
    pub len: usize,
    pub outputs: usize,
    /// How many samples before its own index the window of an interior output starts.
    pub lead: usize,
    pub scale: T,
}

impl<'a, T: Float> Stencil<'a, T> {
    /// A centred stencil with no margin, through which holes spread.
    #[inline(always)]
    pub(crate) const fn new(
        interior: &'a [T],
        (form, handle): (Form, LoopHandle),
        order: usize,
        scheme: Scheme,
        edges: Edges<'a, T>,
    ) -> Self {
        Self {
            interior,
            form,
            handle,
            order,
            scheme,
            edges,
            shift: 0,
            margin: 0,
            #[cfg(feature = "ndarray")]
            holes: None,
            #[cfg(feature = "ndarray")]
            to_faces: false,
        }
    }

    #[cfg(feature = "ndarray")]
    #[inline(always)]
    pub(crate) fn stops_at_holes(&self) -> bool {
        self.holes.is_some()
    }

    #[cfg(feature = "ndarray")]
    #[inline(always)]
    fn has_last_face(&self) -> bool {
        self.to_faces && !self.boundaries()[0].is_wrap()
    }

    /// The treatment of each end. Tables that have no such choice never pad.
    #[inline(always)]
    pub(crate) fn boundaries(&self) -> [Boundary<T>; 2] {
        match self.edges {
            Edges::Ends { boundaries, .. } => boundaries,
            #[cfg(feature = "ndarray")]
            Edges::Sparse(SparseRows { wraps: true, .. }) => [Boundary::Wrap; 2],
            #[cfg(feature = "std")]
            Edges::Irregular { wraps: true, .. } => [Boundary::Wrap; 2],
            _ => [Boundary::OneSided; 2],
        }
    }

    /// Refuses a constant that would pad the imaginary parts too.
    #[cfg(feature = "num-complex")]
    pub(crate) fn require_complex(&self) -> Result<(), Error> {
        self.constant().map_or(Ok(()), |value| Err(Error::ComplexPadding { value }))
    }

    /// The samples that give this many outputs.
    #[cfg(feature = "ndarray")]
    pub(crate) fn input_len(&self, outputs: usize) -> usize {
        match self.edges {
            Edges::Irregular { len, .. } => len,
            Edges::Dropped => outputs + self.interior.len() - 1,
            _ if self.has_last_face() => outputs.saturating_sub(1),
            _ => outputs + usize::from(self.scheme == Scheme::Staggered),
        }
    }

    /// A padding constant that is not zero.
    fn constant(&self) -> Option<f64> {
        self.boundaries().into_iter().find_map(|boundary| match boundary {
            Boundary::Constant(value) if value != T::NIL => Some(value.into()),
            _ => None,
        })
    }

    /// The samples that an edge row reads.
    #[inline(always)]
    pub(crate) fn width(&self) -> usize {
        self.interior.len() + 2 * self.margin
    }

    /// Refuses a stencil that stops at holes, so that no caller can overlook that.
    #[inline(always)]
    pub fn fit(self, len: usize, spacing: T) -> Result<Band<'a, T>, Error> {
        #[cfg(feature = "ndarray")]
        if self.stops_at_holes() {
            return Err(Error::HolesInCall);
        }
        self.fit_with_holes(len, spacing)
    }

    #[inline(always)]
    pub(crate) fn fit_with_holes(self, len: usize, spacing: T) -> Result<Band<'a, T>, Error> {
        let (taps, boundaries) = (self.interior.len(), self.boundaries());
        let (mut outputs, mut lead) =
            (self.scheme.output_len(len), self.scheme.lead(taps).wrapping_add_signed(self.shift));
        match self.edges {
            _ if lead >= taps => return Err(Error::Internal),
            #[cfg(feature = "ndarray")]
            Edges::Ends { rows, .. } if self.stops_at_holes() && rows.len() != taps * taps => {
                return Err(Error::HolesInTable);
            }
            Edges::Dropped => (outputs, lead) = (len.wrapping_sub(taps - 1), 0),
            Edges::Ends { .. } if !(boundaries[0].is_one_sided() || boundaries[1].is_one_sided()) => {}
            Edges::Ends { rows: [], .. } => return Err(Error::NoEdgeRows),
            Edges::Ends { .. } if self.margin > 0 && len < self.width() => {
                return Err(Error::TooShort { len, taps: self.width(), max_radius: len.saturating_sub(1) / 4 });
            }
            Edges::Ends { .. } => {}
            #[cfg(feature = "std")]
            Edges::Irregular { rows, len: own, .. } => {
                Error::require_input(own, len)?;
                outputs = rows.len() / taps;
            }
            // They belong to the axis that they were made for.
            #[cfg(feature = "ndarray")]
            Edges::Sparse(_) => return Err(Error::Internal),
        }
        check_axis(&boundaries, len, taps)?;
        #[cfg(feature = "ndarray")]
        let outputs = outputs + usize::from(self.has_last_face());
        Ok(Band(BandFields { stencil: self, len, outputs, lead, scale: T::scale_for(spacing, self.order)? }))
    }
}

impl<'a, T: Float> Band<'a, T> {
    #[inline(always)]
    pub fn taps(&self) -> usize {
        self.stencil.interior.len()
    }

    /// The outputs that use the interior row on real samples only, whatever the boundaries are.
    #[inline(always)]
    pub(crate) fn interior(&self) -> Range<usize> {
        match self.stencil.edges {
            #[cfg(feature = "std")]
            Edges::Irregular { .. } => 0..0,
            #[cfg(feature = "ndarray")]
            Edges::Sparse(rows) => rows.interior.clone(),
            _ if self.len < self.stencil.width() => 0..0,
            _ => self.edge_lead()..self.edge_lead() + self.len - self.stencil.width() + 1,
        }
    }

    /// The `lead` of a window that is as wide as the edge rows.
    #[inline(always)]
    fn edge_lead(&self) -> usize {
        self.lead + self.stencil.margin
    }

    /// How far from its own index an output reads, at most, away from the ends.
    #[inline]
    pub(super) fn reach(&self) -> usize {
        self.lead.max(self.taps() - 1 - self.lead)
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

    /// The edge rows, if both ends are one-sided, after the interior row at their width. The axis is then that long.
    #[inline(always)]
    pub(crate) fn edge_rows(&self) -> Option<(Taps<'a, T>, EdgeRows<'a, T>)> {
        let Edges::Ends { rows, columns, boundaries: [Boundary::OneSided, Boundary::OneSided] } = self.stencil.edges
        else {
            return None;
        };
        let (Stencil { form, scheme, margin, .. }, width) = (self.stencil, self.stencil.width());
        let taps = match margin {
            0 => self.interior_taps(),
            _ => Taps::new(rows.get(self.edge_lead() * width..)?.get(..width)?, form, self.scale),
        };
        Some((taps, EdgeRows::new(rows, columns, width, scheme)?))
    }

    /// Whether an output outside the interior runs the interior row over padding.
    #[inline]
    pub(crate) fn is_padded(&self, output: usize) -> bool {
        let Edges::Ends { boundaries: [first, last], .. } = &self.stencil.edges else { return false };
        !if output < self.edge_lead() { first } else { last }.is_one_sided()
    }

    #[inline]
    fn has_interior_taps(&self, output: usize) -> bool {
        self.interior().contains(&output) || self.is_padded(output)
    }

    #[inline]
    pub fn wraps(&self) -> bool {
        self.stencil.boundaries()[0].is_wrap()
    }

    /// The position at which the window of `output` starts.
    #[inline]
    pub fn start(&self, output: usize) -> isize {
        let centred = output as isize - self.lead as isize;
        #[cfg(feature = "std")]
        if let Edges::Irregular { wraps: true, .. } = self.stencil.edges {
            return centred;
        }
        if self.has_interior_taps(output) {
            return centred;
        }
        (centred - self.stencil.margin as isize).min(self.len as isize - self.stencil.width() as isize).max(0)
    }

    /// The row of `output`. Sparse rows give `None`.
    #[inline]
    pub fn row(&self, output: usize) -> Option<Taps<'a, T>> {
        let (table, index) = match self.stencil.edges {
            _ if self.has_interior_taps(output) => return Some(self.interior_taps()),
            Edges::Ends { rows, .. } => (rows, output - self.start(output) as usize),
            #[cfg(feature = "std")]
            Edges::Irregular { rows, .. } => (rows, output),
            _ => return None,
        };
        let taps = table.get(index * self.stencil.width()..)?.get(..self.stencil.width())?;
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

    /// What becomes of the source of `position`, if that is padding which changes it.
    #[inline]
    pub(crate) fn turn(&self, position: isize) -> Option<Turn> {
        (position as usize >= self.len).then(|| self.boundary_at(position).turn(position, self.len))?
    }

    /// The value at `position`, on an axis whose sample `index` is `sample(index)`.
    #[inline(always)]
    pub(crate) fn value_at(&self, position: isize, sample: impl Fn(usize) -> T) -> T {
        if (position as usize) < self.len {
            return sample(position as usize);
        }
        let Some(value) = self.source(position).map(&sample) else { return self.padding(position) };
        self.turn(position).map_or(value, |turn| turn.of(value, sample))
    }

    /// The samples that make up the value at `position`, each with its factor.
    #[inline]
    pub(crate) fn sources(&self, position: isize) -> impl Iterator<Item = (usize, T)> + use<T> {
        let turn = self.turn(position);
        let pivot = if let Some(Turn::Through(end)) = turn { Some((end, T::UNIT + T::UNIT)) } else { None };
        let source = self.source(position).map(|sample| (sample, if turn.is_some() { -T::UNIT } else { T::UNIT }));
        source.into_iter().chain(pivot)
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
    pub fn linear(self) -> Result<Self, Error> {
        self.stencil.constant().map_or(Ok(self), |value| Err(Error::AffineBoundary { value }))
    }

    /// The non-zero `(sample, weight)` terms of one matrix row. Padding can repeat a sample.
    #[cfg(feature = "ndarray")]
    pub fn terms(&self, output: usize) -> impl Iterator<Item = (usize, T)> {
        self.terms_of(self.start(output), self.row(output).map_or(&[][..], |row| row.values()))
    }

    /// The same for any `taps`, on a window from the position `start`.
    #[cfg(feature = "ndarray")]
    pub(crate) fn terms_of(&self, start: isize, taps: &[T]) -> impl Iterator<Item = (usize, T)> {
        (taps.iter().zip(start..))
            .filter(|(tap, _)| **tap != T::NIL)
            .flat_map(|(&tap, position)| self.sources(position).map(move |(sample, factor)| (sample, factor * tap)))
            .map(|(sample, tap)| (sample, tap * self.scale))
    }

    /// The most by which [`inputs`](Self::inputs) is longer than its outputs.
    pub(crate) fn halo(&self) -> usize {
        #[cfg(feature = "ndarray")]
        if let Edges::Sparse(rows) = self.stencil.edges {
            return 2 * rows.reach.max(self.stencil.width());
        }
        self.stencil.width() - 1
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
            let width = self.stencil.width();
            let (near_first, near_last) = (outputs.start < width, outputs.end + width > self.outputs);
            return if near_first { 0 } else { start.max(0) }..if near_last {
                self.len as isize
            } else {
                end.min(self.len as isize)
            };
        }
        // The edge rows of summation by parts reach further inside than the interior windows beside them.
        let [first, last] = [outputs.start, outputs.end - 1].map(|output| {
            let len = if self.has_interior_taps(output) { self.taps() } else { self.stencil.width() };
            self.start(output)..self.start(output) + len as isize
        });
        first.start.min(last.start)..first.end.max(last.end)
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

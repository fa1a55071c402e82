//! A table seen as a banded matrix: which samples each output reads, and with which row.

use core::ops::Range;

use crate::row::{Form, Row};
use crate::{Boundary, Error, Float, Scheme};

/// What happens away from the interior row.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Edges<'a, T> {
    /// Only whole windows give an output.
    Dropped,
    /// The window slides inside, and the square table has a row for each place in it.
    OneSided(&'a [T]),
    /// The interior row runs over a padded signal.
    Padded(Boundary<T>),
    /// Every output has a row of its own.
    #[cfg(feature = "std")]
    Irregular(&'a [T]),
}

/// What kernels, operators and irregular weights have in common, before a length is known.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stencil<'a, T> {
    pub(crate) interior: &'a [T],
    pub(crate) form: Form,
    pub(crate) order: usize,
    pub(crate) scheme: Scheme,
    pub(crate) edges: Edges<'a, T>,
}

/// A stencil fitted to an axis of `len` samples.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Band<'a, T> {
    pub(crate) stencil: Stencil<'a, T>,
    pub(crate) len: usize,
    pub(crate) outputs: usize,
    pub(crate) lead: usize,
    pub(crate) scale: T,
}

impl<'a, T: Float> Stencil<'a, T> {
    #[inline]
    pub(crate) fn fit(self, len: usize, spacing: T) -> Result<Band<'a, T>, Error> {
        let taps = self.interior.len();
        let shortest = match self.edges {
            Edges::Padded(_) => 1,
            #[cfg(feature = "std")]
            Edges::Irregular(rows) if len.checked_mul(taps) != Some(rows.len()) => {
                return Err(Error::InputLength { expected: rows.len() / taps, found: len });
            }
            _ => taps,
        };
        if len < shortest {
            return Err(Error::too_short(len, taps));
        }
        // Window arithmetic is signed, and reaches one window past either end.
        if len > isize::MAX as usize - taps {
            return Err(Error::TooLarge);
        }
        let (outputs, lead) = match self.edges {
            Edges::Dropped => (len - taps + 1, 0),
            _ => (self.scheme.output_len(len), self.scheme.lead(taps)),
        };
        Ok(Band { stencil: self, len, outputs, lead, scale: T::scale_for(spacing, self.order)? })
    }
}

impl<'a, T: Float> Band<'a, T> {
    pub(crate) fn taps(&self) -> usize {
        self.stencil.interior.len()
    }

    /// The outputs that use the interior row on real samples only.
    pub(crate) fn interior(&self) -> Range<usize> {
        match self.stencil.edges {
            #[cfg(feature = "std")]
            Edges::Irregular(_) => 0..0,
            _ if self.len < self.taps() => 0..0,
            _ => self.lead..self.lead + self.len - self.taps() + 1,
        }
    }

    pub(crate) fn interior_row(&self) -> Row<'a, T> {
        Row { taps: self.stencil.interior, form: self.stencil.form, scale: self.scale }
    }

    /// Where the window of `output` starts. With padding, this may lie before sample 0.
    #[inline]
    pub(crate) fn start(&self, output: usize) -> isize {
        let centred = output as isize - self.lead as isize;
        match self.stencil.edges {
            Edges::Padded(_) => centred,
            _ => centred.max(0).min((self.len - self.taps()) as isize),
        }
    }

    #[inline]
    pub(crate) fn row(&self, output: usize) -> Option<Row<'a, T>> {
        let (table, index) = match self.stencil.edges {
            Edges::OneSided(table) if !self.interior().contains(&output) => {
                (table, output - self.start(output) as usize)
            }
            #[cfg(feature = "std")]
            Edges::Irregular(table) => (table, output),
            _ => return Some(self.interior_row()),
        };
        let taps = table.get(index * self.taps()..)?.get(..self.taps())?;
        Some(Row { taps, form: Form::unfolded(self.stencil.order), scale: self.scale })
    }

    /// The sample at window position `index`, or `None` where the padding constant stands.
    #[inline]
    pub(crate) fn source(&self, index: isize) -> Option<usize> {
        match &self.stencil.edges {
            Edges::Padded(boundary) => boundary.source(index, self.len),
            _ => Some(index as usize),
        }
    }

    pub(crate) fn padding(&self) -> T {
        match self.stencil.edges {
            Edges::Padded(Boundary::Constant(value)) => value,
            _ => T::NIL,
        }
    }

    pub(crate) fn is_padded(&self) -> bool {
        matches!(self.stencil.edges, Edges::Padded(_))
    }

    pub(crate) fn wraps(&self) -> bool {
        matches!(self.stencil.edges, Edges::Padded(Boundary::Wrap))
    }

    /// Refuses the one boundary that is not a linear map.
    pub(crate) fn linear(self) -> Result<Self, Error> {
        let value = self.padding();
        if value == T::NIL { Ok(self) } else { Err(Error::AffineBoundary { value: value.into() }) }
    }

    /// The non-zero `(sample, weight)` terms of one matrix row. Padding can repeat a sample.
    pub(crate) fn terms(&self, output: usize) -> impl Iterator<Item = (usize, T)> {
        let taps = self.row(output).map_or(&[][..], |row| row.taps);
        (taps.iter().zip(self.start(output)..))
            .filter(|(tap, _)| **tap != T::NIL)
            .filter_map(|(&tap, index)| Some((self.source(index)?, tap * self.scale)))
    }

    /// The samples that a non-empty range of outputs reads, with the outputs' own indices. Only
    /// a wrapping band reaches outside the axis.
    pub(crate) fn inputs(&self, outputs: &Range<usize>) -> Range<isize> {
        let window = self.start(outputs.start)..self.start(outputs.end - 1) + self.taps() as isize;
        if self.wraps() {
            return window;
        }
        let len = self.len as isize;
        let mut inputs = window.start.max(0)..window.end.min(len);
        for sample in (window.start..0).chain(len..window.end).filter_map(|index| self.source(index)) {
            inputs = inputs.start.min(sample as isize)..inputs.end.max(sample as isize + 1);
        }
        inputs
    }
}

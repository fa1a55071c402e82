//! A band's transpose: the interior row reversed, and a few sparse rows near each end.

use core::ops::Range;

use super::band::{Band, Edges};
#[cfg(feature = "ndarray")]
use super::band::{BandFields, Stencil};
#[cfg(feature = "ndarray")]
use super::sparse_rows::SparseRows;
#[cfg(feature = "ndarray")]
use crate::base::Error;
use crate::base::Float;

impl<'a, T: Float> Band<'a, T> {
    /// The samples whose column of the matrix is the interior row, reversed.
    pub(crate) fn regular_columns(&self) -> Range<usize> {
        // Edge rows read a whole window; padding repeats at most the samples within reach and the next one.
        let [first, last] = self
            .stencil
            .boundaries()
            .map(|end| if end.is_one_sided() { self.stencil.width() } else { self.reach() + 1 });
        if self.interior().is_empty() || self.len <= first + last { 0..0 } else { first..self.len - last }
    }

    /// Calls `visit(output, laps, tap)` for each non-zero tap with which an output reads `sample`,
    /// always in the same order. `laps` is how often a periodic window wrapped to get there.
    #[inline]
    pub(crate) fn column(&self, sample: usize, mut visit: impl FnMut(usize, isize, T)) -> Option<()> {
        let (taps, width, len, interior) = (self.taps(), self.stencil.width(), self.len, self.interior());
        let mut visit = |output, laps, tap: Option<T>| {
            tap.map(|tap| {
                if tap != T::NIL {
                    visit(output, laps, tap);
                }
            })
        };
        // The outputs that use the interior row, over padding or not, and the table of the others.
        let (shared, rows) = match self.stencil.edges {
            #[cfg(feature = "std")]
            Edges::Irregular { rows, wraps: true, .. } => {
                return (0..taps).rev().try_for_each(|k| {
                    let unwrapped = (sample + self.lead) as isize - k as isize;
                    let (output, laps) =
                        (unwrapped.rem_euclid(len as isize) as usize, -unwrapped.div_euclid(len as isize));
                    visit(output, laps, rows.get(output * taps + k).copied())
                });
            }
            #[cfg(feature = "std")]
            Edges::Irregular { rows, .. } => {
                let first = if sample < taps { 0 } else { sample + self.lead + 1 - taps };
                let end = if sample + taps >= len { self.outputs } else { sample + self.lead + 1 };
                return (first..end).try_for_each(|output| {
                    visit(output, 0, rows.get(output * taps + sample - self.start(output) as usize).copied())
                });
            }
            Edges::Ends { rows, boundaries: [first, last], .. } => (
                if first.is_one_sided() { interior.start } else { 0 }..if last.is_one_sided() {
                    interior.end
                } else {
                    self.outputs
                },
                rows,
            ),
            _ => (0..self.outputs, &[][..]),
        };
        for output in 0..if sample < width { shared.start } else { 0 } {
            visit(output, 0, rows.get(output * width + sample).copied())?;
        }
        let (lead, axis_end) = (self.lead as isize, len as isize);
        let padding = (shared.start as isize - lead..0).chain(axis_end..(shared.end + taps - 1) as isize - lead);
        let copies = padding.flat_map(|position| {
            self.sources(position).filter(|source| source.0 == sample).map(move |(_, factor)| (position, factor))
        });
        for (position, factor) in [(sample as isize, T::UNIT)].into_iter().chain(copies) {
            let laps =
                if position == sample as isize || !self.wraps() { 0 } else { position.checked_div_euclid(axis_end)? };
            let newest = position + lead;
            for output in (newest + 1 - taps as isize).max(shared.start as isize)..(newest + 1).min(shared.end as isize)
            {
                visit(
                    output as usize,
                    laps,
                    self.stencil.interior.get((newest - output) as usize).map(|&tap| factor * tap),
                )?;
            }
        }
        for output in shared.end..if sample + width >= len { self.outputs } else { 0 } {
            let window = len - width;
            visit(output, 0, rows.get((output - window) * width + sample - window).copied())?;
        }
        Some(())
    }
}

/// The transpose of a band, ready for many lines.
#[cfg(feature = "ndarray")]
pub struct Transposed<'a, T> {
    forward: Band<'a, T>,
    ends: SparseRows<T>,
}

#[cfg(feature = "ndarray")]
impl<'a, T: Float> Transposed<'a, T> {
    pub fn new(forward: Band<'a, T>) -> Result<Self, Error> {
        let forward = forward.linear()?;
        let interior = if forward.stencil.form.is_folded() { forward.regular_columns() } else { 0..0 };
        let (mut starts, mut terms, mut reach) = (Vec::new(), Vec::new(), forward.reach() + forward.stencil.margin + 1);
        let (rows, wraps) = (forward.len - interior.len(), forward.wraps());
        // A window holds each sample once, and the ends add at most as many terms again.
        let room = rows.saturating_add(forward.taps()).saturating_mul(forward.stencil.width());
        terms.try_reserve(room).and(starts.try_reserve(rows + 1)).map_err(|_| Error::TooLarge)?;
        starts.push(0);
        for sample in (0..interior.start).chain(interior.end..forward.len) {
            let list = |output: usize, laps: isize, tap| {
                let position = output as isize - laps * forward.outputs as isize;
                if wraps {
                    reach = reach.max(position.abs_diff(sample as isize));
                }
                terms.push((position, tap));
            };
            forward.column(sample, list).ok_or(Error::Internal)?;
            starts.push(terms.len());
        }
        Ok(Self { forward, ends: SparseRows { interior, reach, wraps, starts, terms } })
    }

    pub fn band(&self) -> Band<'_, T> {
        let BandFields { stencil, len, outputs, lead, scale } = *self.forward;
        let stencil = Stencil { edges: Edges::Sparse(&self.ends), ..stencil };
        Band(BandFields { stencil, len: outputs, outputs: len, lead: self.forward.taps() - 1 - lead, scale })
    }
}

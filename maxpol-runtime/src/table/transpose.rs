//! A band's transpose: the interior row reversed, and a few listed columns near each end.

use core::ops::Range;

use super::band::{Band, Edges};
#[cfg(feature = "ndarray")]
use super::band::{Listing, Stencil};
use super::row::{Form, Row};
#[cfg(feature = "ndarray")]
use crate::base::Error;
use crate::base::Float;

impl<'a, T: Float> Band<'a, T> {
    /// The samples whose column of the matrix is the interior row, reversed.
    pub(crate) fn regular_columns(&self) -> Range<usize> {
        // Edge rows read a whole window; padding repeats at most half of one and the next sample.
        let [first, last] =
            self.stencil.boundaries().map(|end| if end.is_one_sided() { self.taps() } else { self.taps() / 2 + 1 });
        if self.interior().is_empty() || self.len <= first + last { 0..0 } else { first..self.len - last }
    }

    /// The interior row reversed, if it is folded, so that reversal changes at most its sign.
    pub(crate) fn reversed_row(&self) -> Option<Row<'a, T>> {
        let row = self.interior_row();
        row.form.is_folded().then_some(Row { scale: if row.form == Form::Odd { -row.scale } else { row.scale }, ..row })
    }

    /// Calls `visit(output, laps, tap)` for each non-zero tap with which an output reads `sample`,
    /// always in the same order. `laps` is how often a periodic window wrapped to get there.
    #[inline]
    pub(crate) fn column(&self, sample: usize, mut visit: impl FnMut(usize, isize, T)) -> Option<()> {
        let (taps, len, interior) = (self.taps(), self.len, self.interior());
        let mut visit = |output, laps, tap: Option<&T>| {
            tap.map(|&tap| {
                if tap != T::NIL {
                    visit(output, laps, tap);
                }
            })
        };
        // The outputs that use the interior row, over padding or not.
        let mut shared = 0..self.outputs;
        match self.stencil.edges {
            #[cfg(feature = "std")]
            Edges::Irregular(rows) => {
                let first = if sample < taps { 0 } else { sample - self.lead };
                let end = if sample + taps >= len { len } else { sample + self.lead + 1 };
                return (first..end).try_for_each(|output| {
                    visit(output, 0, rows.get(output * taps + sample - self.start(output) as usize))
                });
            }
            Edges::Ends { rows, boundaries: [first, last], .. } => {
                if first.is_one_sided() {
                    shared.start = interior.start;
                    for output in 0..if sample < taps { interior.start } else { 0 } {
                        visit(output, 0, rows.get(output * taps + sample))?;
                    }
                }
                if last.is_one_sided() {
                    shared.end = interior.end;
                    let window = len - taps;
                    for output in interior.end..if sample >= window { self.outputs } else { 0 } {
                        visit(output, 0, rows.get((output - window) * taps + sample - window))?;
                    }
                }
            }
            _ => {}
        }
        let (lead, taps, len) = (self.lead as isize, taps as isize, len as isize);
        let padding = (shared.start as isize - lead..0).chain(len..shared.end as isize - lead + taps - 1);
        let copies = padding.filter(|&position| self.source(position) == Some(sample));
        for position in [sample as isize].into_iter().chain(copies) {
            let laps =
                if position == sample as isize || !self.wraps() { 0 } else { position.checked_div_euclid(len)? };
            let newest = position + lead;
            for output in (newest + 1 - taps).max(shared.start as isize)..(newest + 1).min(shared.end as isize) {
                visit(output as usize, laps, self.stencil.interior.get((newest - output) as usize))?;
            }
        }
        Some(())
    }
}

/// The transpose of a band, ready for many lines.
#[cfg(feature = "ndarray")]
pub(crate) struct Transposed<'a, T> {
    forward: Band<'a, T>,
    listing: Listing<T>,
}

#[cfg(feature = "ndarray")]
impl<'a, T: Float> Transposed<'a, T> {
    pub(crate) fn new(forward: Band<'a, T>) -> Result<Self, Error> {
        let forward = forward.linear()?;
        let interior = if forward.reversed_row().is_some() { forward.regular_columns() } else { 0..0 };
        let (mut starts, mut terms, mut reach) = (vec![0], Vec::new(), forward.taps() / 2 + 1);
        for sample in (0..interior.start).chain(interior.end..forward.len) {
            // A window holds each sample once, unless padding repeats it.
            terms.try_reserve(2 * forward.taps()).and(starts.try_reserve(1)).map_err(|_| Error::TooLarge)?;
            let list = |output: usize, laps: isize, tap| {
                let position = output as isize - laps * forward.outputs as isize;
                reach = reach.max(position.abs_diff(sample as isize));
                terms.push((position, tap));
            };
            forward.column(sample, list).ok_or(Error::Internal)?;
            starts.push(terms.len());
        }
        Ok(Self { forward, listing: Listing { interior, reach, wraps: forward.wraps(), starts, terms } })
    }

    pub(crate) fn band(&self) -> Band<'_, T> {
        let Band { stencil, len, outputs, lead, scale } = self.forward;
        let stencil = Stencil { edges: Edges::Listed(&self.listing), ..stencil };
        Band { stencil, len: outputs, outputs: len, lead: self.forward.taps() - 1 - lead, scale }
    }
}

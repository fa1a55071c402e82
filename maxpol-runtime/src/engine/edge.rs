//! The outputs of a sweep that lie outside its interior, on vectors.
//!
//! Where rows are wide they are vectors already. Otherwise the ends of many lines are turned side
//! by side in a small buffer. Padding is written out in that buffer too.

use core::mem::MaybeUninit;
use core::ops::Range;

use super::row::{Difference, Formula, Plain, one_output};
use super::run::{Addend, Lines, Run};
use super::sweep::{BATCH, Sheets, Sweep};
use super::transfer::{Steps, copy};
use crate::base::Float;
use crate::table::{Edges, Form};

/// Rows of this many columns fill vectors as they lie.
const WIDE: usize = 16;
/// Fewer columns than this, over all lines, are not worth turning.
const FEWEST_TURNED: usize = 4;
/// The values that the buffer holds.
const CAPACITY: usize = 4096;
/// The most outputs that are computed from one filling of it.
const GROUP: usize = 32;
/// The most samples under a single line's end for which vectors are not worth setting up.
const SHORT_END: usize = 32;

impl<T: Float> Sweep<'_, T> {
    /// # Safety
    /// The sweep is valid, and its outputs are all padded or all not.
    pub(super) unsafe fn edge(&self) -> Option<()> {
        let padded = self.band.is_padded(self.outputs.start);
        // SAFETY: the caller's promise.
        unsafe {
            #[cfg(feature = "ndarray")]
            if let Edges::Listed(listing) = self.band.stencil.edges
                && self.listed_corner(listing).is_some()
            {
                return Some(());
            }
            if !padded && (self.inner >= WIDE || self.inner * self.lines < FEWEST_TURNED) {
                return self.row_by_row();
            }
            if padded && self.inner * self.lines == 1 && self.short_end().is_some() {
                return Some(());
            }
            let mut first = self.outputs.start;
            while first < self.outputs.end {
                let group = first..self.outputs.end.min(first + GROUP);
                first = group.end;
                self.only(group, 0..self.lines).through_buffer(padded)?;
            }
        }
        Some(())
    }

    /// A padded end of a single line, if its windows are few. They are written out, and summed one by one.
    #[inline(always)]
    unsafe fn short_end(&self) -> Option<()> {
        let (row, start, count) = (self.band.interior_row(), self.band.start(self.outputs.start), self.outputs.len());
        let mut buffer = [T::NIL; SHORT_END];
        let samples = buffer.get_mut(..count + row.taps.len() - 1)?;
        // SAFETY: a valid sweep holds the real samples of its windows, and all that `locate` gives.
        unsafe {
            for (sample, position) in samples.iter_mut().zip(start..) {
                let is_real = (position as usize) < self.band.len;
                let index = if is_real { Some((position - self.first) as usize) } else { self.locate(position) };
                *sample = index.map_or_else(|| self.band.padding(position), |index| *self.src.at(0, index));
            }
            for place in 0..count {
                let value = one_output(&row, |k| *samples.get_unchecked(place + k));
                *self.dst.at(0, place) = self.addend.base().map_or(value, |base| *base.at(0, place) + value);
            }
        }
        Some(())
    }

    /// Outputs with rows of their own, or listed terms, where they lie.
    unsafe fn row_by_row(&self) -> Option<()> {
        // SAFETY: the caller's promise.
        unsafe {
            match self.band.stencil.edges {
                #[cfg(feature = "ndarray")]
                Edges::Listed(listing) => self.listed_rows(listing),
                Edges::Irregular(rows) if self.inner == 1 => match (self.band.stencil.form, self.band.taps()) {
                    (Form::Plain, taps) => self.irregular_lines::<Plain>(rows, taps),
                    (_, 3) => self.irregular_lines::<Difference>(rows, 3),
                    (_, 5) => self.irregular_lines::<Difference>(rows, 5),
                    (_, 7) => self.irregular_lines::<Difference>(rows, 7),
                    (_, taps) => self.irregular_lines::<Difference>(rows, taps),
                },
                _ => {
                    for output in self.outputs.clone() {
                        self.only(output..output + 1, 0..self.lines).shared_row(self.band.row(output)?, false);
                    }
                }
            }
        }
        Some(())
    }

    /// Single columns of a band that has a row of `n` taps for each output.
    #[inline(always)]
    unsafe fn irregular_lines<F: Formula>(&self, rows: &[T], n: usize) {
        let (&Self { band, src, dst, first, .. }, base) = (self, self.addend.base());
        let (Range { start, end }, scale) = (self.outputs.clone(), band.scale);
        let [from, to] = [n / 2, band.len - n / 2].map(|output| output.max(start).min(end));
        for line in 0..self.lines {
            // SAFETY: the sweep is valid, and fitting the band checked that each output has a row.
            unsafe {
                let value = |output: usize, window: *const T, along: isize| {
                    let [sum]: [T; 1] =
                        F::sum(n, |k| *rows.get_unchecked(output * n + k), |k, _| *window.offset(k as isize * along));
                    sum * scale
                };
                // A plain loop, which the compiler vectorises, takes the centred windows of contiguous lines.
                let plain = if src.along == 1 && dst.along == 1 && base.is_none() { from..to } else { end..end };
                let (samples, out) = (src.at(line, 0).wrapping_offset(-first), dst.at(line, 0));
                for output in plain.clone() {
                    *out.add(output - start) = value(output, samples.wrapping_add(output - n / 2), 1);
                }
                for output in (start..plain.start).chain(plain.end..end) {
                    let value = value(output, src.at(line, (band.start(output) - first) as usize), src.along);
                    *dst.at(line, output - start) = base.map_or(value, |base| *base.at(line, output - start) + value);
                }
            }
        }
    }

    /// Cuts the columns of all lines into sets that fit the buffer.
    unsafe fn through_buffer(&self, padded: bool) -> Option<()> {
        let windows = self.band.windows(&self.outputs);
        let rows = windows.len() + self.outputs.len() * if self.addend.base().is_some() { 2 } else { 1 };
        let room = CAPACITY / rows;
        let (columns, lines) = match self.inner {
            narrow if narrow < WIDE && narrow <= room => (narrow, (room / narrow).min(BATCH)),
            wide => (room.min(wide), 1),
        };
        // Whole vectors leave no remainder.
        let rounded = |count: usize, all: usize| if count < all && count > 8 { count / 8 * 8 } else { count };
        let (columns, lines) = (rounded(columns, self.inner), rounded(lines, self.lines));
        #[repr(align(64))]
        struct Buffer<T>([MaybeUninit<T>; CAPACITY]);
        let mut buffer = Buffer([const { MaybeUninit::<T>::uninit() }; CAPACITY]);
        // SAFETY: every part of a valid sweep is valid, and each has at most `room` columns in all.
        unsafe {
            if room == 0 {
                return if padded { self.one_by_one() } else { self.row_by_row() };
            }
            for line in (0..self.lines).step_by(lines) {
                for column in (0..self.inner).step_by(columns) {
                    let mut part = self.only(self.outputs.clone(), line..self.lines.min(line + lines));
                    part.inner = columns.min(self.inner - column);
                    let shifted = |sheets: Sheets<T>| Sheets { start: sheets.start.add(column), ..sheets };
                    (part.src, part.dst, part.addend) =
                        (shifted(part.src), shifted(part.dst), part.addend.map(shifted));
                    part.buffered(windows.clone(), padded, buffer.0.as_mut_ptr().cast())?;
                }
            }
        }
        Some(())
    }

    /// Computes the sweep in `buffer`, each of whose rows holds all columns of all lines.
    unsafe fn buffered(&self, windows: Range<isize>, padded: bool, buffer: *mut T) -> Option<()> {
        let (count, width) = (self.outputs.len(), self.inner * self.lines);
        let samples = Sheets::dense(buffer, 0, width);
        let results = samples.from(0, windows.len());
        let turned_base = results.from(0, count);
        // SAFETY: the caller sized the buffer for the samples, the results and the base.
        unsafe {
            self.gather(&windows, samples);
            if let Addend::Base(base) = self.addend {
                self.turn::<true>(base, turned_base.start, count);
            }
            let addend = self.addend.map(|_| turned_base);
            if padded {
                let [src, dst] = [samples, results].map(|sheets| Lines::single(sheets.start));
                let (row, addend) = (self.band.interior_row(), addend.map(|base| Lines::single(base.start)));
                Run {
                    row,
                    corners: None,
                    joined: false,
                    streaming: false,
                    stride: width as isize,
                    width: count * width,
                    lines: 1,
                    src,
                    dst,
                    addend,
                }
                .apply();
            } else {
                let (first, held) = (windows.start, windows.len());
                Self {
                    first,
                    held,
                    inner: width,
                    lines: 1,
                    streaming: false,
                    src: samples,
                    dst: results,
                    addend,
                    ..self.clone()
                }
                .row_by_row()?;
            }
            self.turn::<false>(self.dst, results.start, count);
        }
        Some(())
    }

    /// Fills a row of `samples` for each position in `windows`.
    #[inline(never)]
    unsafe fn gather(&self, windows: &Range<isize>, samples: Sheets<T>) {
        let row = |position: isize| samples.at(0, (position - windows.start) as usize);
        let real = windows.start.max(0)..windows.end.min(self.band.len as isize);
        // SAFETY: a valid sweep holds the real samples of its windows, and all that `locate` gives.
        unsafe {
            self.turn::<true>(self.src.from(0, (real.start - self.first) as usize), row(real.start), real.len());
            for position in (windows.start..real.start).chain(real.end..windows.end) {
                match self.locate(position) {
                    Some(index) if real.contains(&(self.first + index as isize)) => {
                        copy(
                            row(self.first + index as isize),
                            Steps::ROW,
                            row(position),
                            Steps::ROW,
                            [1, samples.along as usize],
                        );
                    }
                    Some(index) => self.turn::<true>(self.src.from(0, index), row(position), 1),
                    None => (0..samples.along).for_each(|k| row(position).offset(k).write(self.band.padding(position))),
                }
            }
        }
    }

    /// Copies `count` rows of `sheets` into the buffer, with the lines innermost, or back out of it.
    #[inline(never)]
    unsafe fn turn<const INWARD: bool>(&self, sheets: Sheets<T>, buffer: *mut T, count: usize) {
        let (inner, lines) = (self.inner, self.lines);
        // SAFETY: the caller's promise.
        let transfer = |outside: *mut T, steps: [isize; 2], inside: *mut T, shape: [usize; 2]| unsafe {
            let packed = Steps([shape[1] as isize, 1]);
            if INWARD {
                copy(outside, Steps(steps), inside, packed, shape)
            } else {
                copy(inside, packed, outside, Steps(steps), shape)
            }
        };
        if lines == 1 {
            transfer(sheets.start, [sheets.along, 1], buffer, [count, inner]);
        } else if sheets.along == inner as isize {
            transfer(sheets.start, [1, sheets.across], buffer, [count * inner, lines]);
        } else {
            for row in 0..count {
                transfer(
                    sheets.at(0, row),
                    [1, sheets.across],
                    buffer.wrapping_add(row * inner * lines),
                    [inner, lines],
                );
            }
        }
    }
}

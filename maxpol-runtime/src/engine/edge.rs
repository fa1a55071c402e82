//! The outputs of a sweep that lie outside its interior, on vectors.
//!
//! Where rows are wide they are vectors already. Otherwise the ends of many lines are turned side
//! by side in a small buffer. Padding is written out in that buffer too.

use core::mem::MaybeUninit;
use core::ops::Range;

#[cfg(feature = "ndarray")]
use super::level::{Task, on_any};
#[cfg(feature = "ndarray")]
use super::row::each;
use super::row::{Difference, Formula, Plain};
use super::run::{Lines, Run};
use super::sweep::{BATCH, Sheets, Sweep};
use super::transfer::{Steps, copy};
#[cfg(feature = "ndarray")]
use super::vector::Vector;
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

impl<T: Float> Sweep<'_, T> {
    /// # Safety
    /// The sweep is valid, and its outputs are all padded or all not.
    pub(super) unsafe fn edge(&self) -> Option<()> {
        let padded = self.band.is_padded(self.outputs.start);
        // SAFETY: the caller's promise.
        unsafe {
            if !padded && (self.inner >= WIDE || self.inner * self.lines < FEWEST_TURNED) {
                return self.row_by_row();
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

    /// Outputs with rows of their own, or listed terms, where they lie.
    unsafe fn row_by_row(&self) -> Option<()> {
        // SAFETY: the caller's promise.
        unsafe {
            match self.band.stencil.edges {
                #[cfg(feature = "ndarray")]
                Edges::Listed(listing) => on_any(&ListedRows { sweep: self, terms: &|output| listing.terms(output) }),
                Edges::Irregular(rows) if self.inner == 1 => match (self.band.stencil.form, self.band.taps()) {
                    (Form::Plain, taps) => self.irregular_lines::<Plain>(rows, taps),
                    (_, 3) => self.irregular_lines::<Difference>(rows, 3),
                    (_, 5) => self.irregular_lines::<Difference>(rows, 5),
                    (_, 7) => self.irregular_lines::<Difference>(rows, 7),
                    (_, taps) => self.irregular_lines::<Difference>(rows, taps),
                },
                _ => {
                    for output in self.outputs.clone() {
                        self.only(output..output + 1, 0..self.lines).shared_row(self.band.row(output)?);
                    }
                }
            }
        }
        Some(())
    }

    /// Single columns of a band that has a row of `n` taps for each output.
    #[inline(always)]
    unsafe fn irregular_lines<F: Formula>(&self, rows: &[T], n: usize) {
        let Self { band, src, dst, base, first, .. } = *self;
        let (last_window, scale) = (band.len - n, band.scale);
        for line in 0..self.lines {
            for (place, output) in self.outputs.clone().enumerate() {
                let window = (output.saturating_sub(n / 2).min(last_window) as isize - first) as usize;
                // SAFETY: the sweep is valid, and fitting the band checked that each output has a row.
                unsafe {
                    let [sum]: [T; 1] =
                        F::sum(n, |k| *rows.get_unchecked(output * n + k), |k, _| *src.at(line, window + k));
                    *dst.at(line, place) = base.map_or(sum * scale, |base| *base.at(line, place) + sum * scale);
                }
            }
        }
    }

    /// Cuts the columns of all lines into sets that fit the buffer.
    unsafe fn through_buffer(&self, padded: bool) -> Option<()> {
        let windows = self.band.windows(&self.outputs);
        let rows = windows.len() + self.outputs.len() * if self.base.is_some() { 2 } else { 1 };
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
                    for sheets in [Some(&mut part.src), Some(&mut part.dst), part.base.as_mut()].into_iter().flatten() {
                        sheets.start = sheets.start.add(column);
                    }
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
        let base = self.base.map(|base| (base, results.from(0, count)));
        // SAFETY: the caller sized the buffer for the samples, the results and the base.
        unsafe {
            self.gather(&windows, samples);
            if let Some((base, turned)) = base {
                self.turn::<true>(base, turned.start, count);
            }
            let base = base.map(|(_, turned)| turned);
            if padded {
                let [src, dst] = [samples, results].map(|sheets| Lines::single(sheets.start));
                let (row, base) = (self.band.interior_row(), base.map(|base| Lines::single(base.start)));
                Run { row, corners: None, stride: width as isize, width: count * width, lines: 1, src, dst, base }
                    .apply();
            } else {
                let (first, held) = (windows.start, windows.len());
                Self { first, held, inner: width, lines: 1, src: samples, dst: results, base, ..self.clone() }
                    .row_by_row()?;
            }
            self.turn::<false>(self.dst, results.start, count);
        }
        Some(())
    }

    /// Fills a row of `samples` for each position in `windows`.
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
    #[inline(always)]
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

/// Outputs whose `(position, weight)` terms are listed.
#[cfg(feature = "ndarray")]
struct ListedRows<'s, T> {
    sweep: &'s Sweep<'s, T>,
    terms: &'s dyn Fn(usize) -> &'s [(isize, T)],
}

#[cfg(feature = "ndarray")]
impl<T: Float> ListedRows<'_, T> {
    #[inline(always)]
    unsafe fn bundle<V: Vector<T>, const U: usize>(&self, terms: &[(isize, T)], [line, place, column]: [usize; 3]) {
        let Sweep { band, src, dst, base, first, held, .. } = *self.sweep;
        // SAFETY: the sweep is valid, and the bundle lies inside its columns.
        unsafe {
            let mut sums = [V::splat(T::NIL); U];
            for &(position, weight) in terms {
                let direct = (position - first) as usize;
                let index =
                    if direct < held { direct } else { (position.rem_euclid(band.len as isize) - first) as usize };
                let row = src.at(line, index).add(column);
                each!(u < U => sums[u] = sums[u] + V::load(row.add(u * V::LANES)) * V::splat(weight));
            }
            each!(u < U => {
                let (column, mut value) = (column + u * V::LANES, sums[u] * V::splat(band.scale));
                if let Some(base) = base {
                    value = V::load(base.at(line, place).add(column)) + value;
                }
                value.store(dst.at(line, place).add(column));
            });
        }
    }
}

#[cfg(feature = "ndarray")]
impl<T: Float> Task<T> for ListedRows<'_, T> {
    const BUNDLE: usize = 1;

    fn width(&self) -> usize {
        self.sweep.inner
    }

    #[inline(always)]
    unsafe fn run<V: Vector<T>>(&self) {
        let Sweep { inner, lines, .. } = *self.sweep;
        for (place, output) in self.sweep.outputs.clone().enumerate() {
            let terms = (self.terms)(output);
            for line in 0..lines {
                let mut column = 0;
                // SAFETY: each bundle ends at or before `inner`.
                unsafe {
                    while column + 4 * V::LANES <= inner {
                        self.bundle::<V, 4>(terms, [line, place, column]);
                        column += 4 * V::LANES;
                    }
                    while column < inner {
                        self.bundle::<V, 1>(terms, [line, place, column.min(inner - V::LANES)]);
                        column += V::LANES;
                    }
                }
            }
        }
    }
}

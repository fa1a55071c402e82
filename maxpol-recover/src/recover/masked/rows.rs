//! The weighted rows of one axis, arranged for whole strips of pixels.
//!
//! Nearly all have the interior taps, and the engine applies those to every pixel at once. The few
//! others are sparse rows. A row is also a sum over the differences on its window's links, so what it pulls
//! on the pixels is a flux through those links.

use std::collections::HashMap;
use std::ops::Range;

use maxpol_core::__internal::{Form, LoopHandle, Taps, run_time_loops, with_vectors};
use maxpol_core::{Error, Scheme};
use ndarray::ArrayView2;

use super::segments::Segments;
use crate::recover::sampling::MAX_RADIUS;
use crate::vectors::{Stored, total, zeroed};

/// A row that does not have the interior taps, or whose window wraps.
#[derive(Clone, Copy)]
pub(super) struct SparseRow {
    /// The first pixel of its window.
    pub(super) at: [u32; 2],
    pub(super) slot: u32,
    pub(super) table: u32,
}

pub(super) struct Rows {
    pub(super) segments: Segments,
    /// The weight of the row in each slot: negated if it is sparse, and zero where there is none.
    pub(super) weights: Vec<f32>,
    /// In the order of their first pixels' rows, with where each of those starts.
    pub(super) sparse: Vec<SparseRow>,
    starts: Vec<usize>,
    /// Taps on differences, for a spacing of one. The first are the interior's.
    pub(super) tables: Vec<Vec<f64>>,
    /// One over the spacing.
    pub(super) scale: f64,
}

/// The taps on the differences of neighbours that equal `taps` on the samples. Each is summed from the
/// nearer end, which keeps a symmetry exact.
fn on_differences(taps: &[f64]) -> Vec<f64> {
    let tap = |link: usize| {
        if 2 * link + 1 < taps.len() { -taps[..=link].iter().sum::<f64>() } else { taps[link + 1..].iter().rev().sum() }
    };
    (0..taps.len() - 1).map(tap).collect()
}

impl Rows {
    /// `factors` multiply the weight of the row in each slot.
    pub(super) fn new(
        segments: Segments,
        links: &[bool],
        pixel_weights: Option<ArrayView2<'_, f32>>,
        factors: Option<ArrayView2<'_, f32>>,
    ) -> Result<Self, Error> {
        let (ladder, height) = (&segments.grid.method.derivatives, segments.grid.shape[0]);
        let mut weights = maxpol_core::__internal::zeroed::<f32>(links.len()).ok_or(Error::TooLarge)?;
        let given = pixel_weights.map(|pixels| segments.weights(pixels)).transpose()?;
        let weight_in = |slot: usize| given.as_ref().map_or(1.0, |given| given[slot] as f32);
        for (slot, (weight, &link)) in weights.iter_mut().zip(links).enumerate() {
            *weight = if link { weight_in(slot) } else { 0.0 };
        }
        let largest = ladder.largest().view();
        let usual = (ladder.scheme != Scheme::Centered).then_some(largest.taps().len());
        let (mut tables, mut known, mut sparse) = (vec![on_differences(largest.taps())], HashMap::new(), Vec::new());
        for segment in &segments.segments {
            let band = segments.band(segment)?;
            for row in segments.unusual(segment, &band, usual) {
                let band = segments.band_of_row(segment, band, row)?;
                let (taps, slot) =
                    (band.row(row).ok_or(Error::Internal)?.values(), segments.pixel(segment, row as isize));
                let table = *known.entry(taps.as_ptr()).or_insert_with(|| {
                    tables.push(on_differences(taps));
                    tables.len() as u32 - 1
                });
                weights[slot] = -weight_in(slot);
                sparse.push(SparseRow {
                    at: segments.at(segment, band.start(row)).map(|place| place as u32),
                    slot: slot as u32,
                    table,
                });
            }
        }
        if let Some(factors) = factors {
            weights.iter_mut().zip(factors).for_each(|(weight, factor)| *weight *= factor);
        }
        sparse.sort_by_key(|row| row.at[0]);
        let starts = (0..=height as u32).map(|y| sparse.partition_point(|row| row.at[0] < y)).collect();
        let scale = segments.grid.spacing[segments.axis].recip();
        Ok(Self { segments, weights, sparse, starts, tables, scale })
    }

    pub(super) fn stride(&self) -> usize {
        if self.segments.axis == 0 { self.segments.grid.shape[1] } else { 1 }
    }

    /// The links of an interior window before its slot's own.
    pub(super) fn lead(&self) -> usize {
        self.tables[0].len() / 2
    }

    /// The pixel `steps` along the axis from `at`, around the line if need be.
    #[inline]
    pub(super) fn beside(&self, mut at: [usize; 2], steps: isize) -> usize {
        let (axis, shape) = (self.segments.axis, self.segments.grid.shape);
        let place = at[axis] as isize + steps;
        at[axis] = if (place as usize) < shape[axis] { place } else { place.rem_euclid(shape[axis] as isize) } as usize;
        at[0] * shape[1] + at[1]
    }

    /// `targets - D x` in the slot of each row, and NaN where there is none.
    pub(super) fn misfits(&self, x: &[f64], mut targets: Vec<f64>) -> Result<Vec<f64>, Error> {
        let (ladder, stride) = (&self.segments.grid.method.derivatives, self.stride());
        let (mut slopes, reach) = (zeroed(x.len())?, self.lead() * stride);
        let slots = reach..x.len().saturating_sub(reach + stride);
        if ladder.scheme != Scheme::Centered && !slots.is_empty() {
            let stencil = ladder.largest().view().stencil();
            windows(
                Taps::new(stencil.interior, stencil.form, self.scale),
                stencil.handle,
                stride,
                x,
                &mut slopes[slots],
            )?;
        }
        self.sparse.iter().for_each(|row| slopes[row.slot as usize] = self.sparse_slope(row, x));
        for ((target, slope), &weight) in targets.iter_mut().zip(slopes).zip(&self.weights) {
            *target = if weight == 0.0 { f64::NAN } else { *target - slope };
        }
        Ok(targets)
    }

    #[inline(always)]
    fn sparse_slope<V: Stored>(&self, row: &SparseRow, x: &[V]) -> f64 {
        let at = row.at.map(|place| place as usize);
        let (mut sum, mut previous) = (0.0, x[self.beside(at, 0)]);
        for (tap, k) in self.tables[row.table as usize].iter().zip(1..) {
            let next = x[self.beside(at, k)];
            (sum, previous) = (sum + tap * (next - previous).into(), next);
        }
        sum * self.scale
    }

    /// Writes the flux of `W (targets - D x)` through the links from the pixels of the image rows `strip`,
    /// and for axis 0 from those of the row before as well. Returns the weighted squares of the bracket
    /// for the rows that belong to the strip.
    pub(super) fn flux<V: Stored>(
        &self,
        strip: Range<usize>,
        x: &[V],
        targets: Option<&[V]>,
        pulls: &mut Vec<V>,
        flux: &mut Vec<V>,
    ) -> Result<f64, Error> {
        let (Segments { grid, axis, .. }, stride) = (&self.segments, self.stride());
        let (width, before) = (grid.shape[1], 1 - axis);
        let own = strip.start * width..strip.end * width;
        flux.resize(own.len() + before * width, V::NIL);
        let mut squares = 0.0;
        if grid.method.derivatives.scheme == Scheme::Centered {
            flux.fill(V::NIL);
        } else {
            // The slots that reach those links start at `first`, which may lie before the image.
            let reach = self.lead() * stride;
            let first = own.start as isize - (before * width + reach) as isize;
            pulls.resize(flux.len() + 2 * reach, V::NIL);
            let end = ((first + pulls.len() as isize) as usize).min(x.len().saturating_sub(reach + stride));
            let slots = first.max(reach as isize) as usize..end;
            let place = |slot: usize| (slot as isize - first) as usize;
            if slots.is_empty() {
                pulls.fill(V::NIL);
            } else {
                pulls[..place(slots.start)].fill(V::NIL);
                pulls[place(slots.end)..].fill(V::NIL);
                let stencil = grid.method.derivatives.largest().view().stencil();
                let taps = Taps::new(stencil.interior, stencil.form, -self.scale);
                windows(
                    taps,
                    stencil.handle,
                    stride,
                    &x[slots.start - reach..],
                    &mut pulls[place(slots.start)..place(slots.end)],
                )?;
                let [from, to] = [own.start, own.end].map(|slot| slot.clamp(slots.start, slots.end));
                for (part, counts) in [(slots.start..from, false), (from..to, true), (to..slots.end, false)] {
                    let pulls = &mut pulls[place(part.start)..place(part.end)];
                    let sum = weigh(pulls, &self.weights[part.clone()], targets.map(|targets| &targets[part]));
                    squares += if counts { sum } else { 0.0 };
                }
            }
            let form = if self.lead() > 0 { Form::Smooth } else { Form::Plain };
            windows(Taps::new(&self.tables[0], form, self.scale), LoopHandle::NONE, stride, pulls, flux)?;
        }
        Ok(squares + self.add_sparse(strip, x, targets, flux))
    }

    fn add_sparse<V: Stored>(&self, strip: Range<usize>, x: &[V], targets: Option<&[V]>, flux: &mut [V]) -> f64 {
        let Segments { grid, axis, .. } = &self.segments;
        let ([height, width], mut squares) = (grid.shape, 0.0);
        let (top, bottom) = (strip.start as isize - (1 - axis) as isize, strip.end as isize);
        let reach = if *axis == 0 { self.tables[0].len() as isize - 1 } else { 0 };
        // A window that starts before the image is one that wraps.
        for y in (top - reach..bottom).filter(|&y| y >= 0 || grid.periodic[0]) {
            let wrapped = y.rem_euclid(height as isize) as usize;
            for row @ &SparseRow { at, slot, table } in &self.sparse[self.starts[wrapped]..self.starts[wrapped + 1]] {
                let (at, taps) = (at.map(|place| place as usize), &self.tables[table as usize]);
                let misfit = targets.map_or(0.0, |targets| targets[slot as usize].into()) - self.sparse_slope(row, x);
                let pull = f64::from(-self.weights[slot as usize]) * misfit;
                squares += if y >= strip.start as isize { pull * misfit } else { 0.0 };
                for (tap, k) in taps.iter().zip(0..) {
                    let link = if *axis == 0 {
                        (y + k - top) * width as isize + at[1] as isize
                    } else {
                        self.beside(at, k) as isize - top * width as isize
                    };
                    if let Some(flux) = flux.get_mut(link as usize) {
                        *flux = *flux + V::from_f64(tap * pull * self.scale);
                    }
                }
            }
        }
        squares
    }
}

/// Applies `taps` in the scalar of the vectors, with the loops of `handle` if those suit that.
fn windows<V: Stored>(
    taps: Taps<'_, f64>,
    handle: LoopHandle,
    stride: usize,
    src: &[V],
    dst: &mut [V],
) -> Result<(), Error> {
    let values: [V; 2 * MAX_RADIUS] =
        std::array::from_fn(|k| taps.values().get(k).map_or(V::NIL, |&tap| V::from_f64(tap)));
    let taps = Taps::new(values.get(..taps.len()).ok_or(Error::Internal)?, taps.form(), V::from_f64(taps.scale()));
    let taps = taps.with_loops(run_time_loops::<V>(taps.len(), taps.form())).with_loops(handle);
    maxpol_core::__internal::windows(taps, stride, src, dst).ok_or(Error::Internal)
}

/// Turns `-D x` into `W (targets - D x)` on the rows that are not sparse, and into zero elsewhere.
/// Returns the weighted squares.
fn weigh<V: Stored>(pulls: &mut [V], weights: &[f32], targets: Option<&[V]>) -> f64 {
    const BLOCK: usize = 128;
    let mut squares = [V::NIL; BLOCK];
    with_vectors(
        #[inline(always)]
        || {
            if let Some(targets) = targets {
                pulls.iter_mut().zip(targets).for_each(|(pull, &target)| *pull = *pull + target);
            }
            for (pulls, weights) in pulls.chunks_mut(BLOCK).zip(weights.chunks(BLOCK)) {
                for ((pull, &weight), square) in pulls.iter_mut().zip(weights).zip(&mut squares) {
                    let (weight, given) = (V::widen(weight, 1.0), *pull);
                    let misfit = if weight > V::NIL { given } else { V::NIL };
                    *pull = misfit * weight;
                    *square = *square + misfit * weight * misfit;
                }
            }
        },
    );
    squares.as_chunks().0.iter().map(total).sum()
}

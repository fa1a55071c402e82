//! The derivative along one axis of a mask: an operator for each segment, or unbroken run of pixels.
//!
//! A line is a column for axis 0 and a row for axis 1. Values that belong to an operator's rows are
//! stored at the pixel where the row's output index falls, which is called its slot.

use std::ops::Range;

use ndarray::{ArrayView2, ArrayViewMut2, Axis, Slice};

use crate::base::{Error, Scheme};
use crate::recover::grid::Grid;
use crate::recover::vectors::zeroed;
use crate::table::{Band, Edges};

/// Two or more linked pixels. On a periodic axis a segment may pass the end of its line.
#[derive(Clone, Copy)]
pub(super) struct Segment {
    line: u32,
    start: u32,
    len: u32,
    closed: bool,
}

pub(super) struct Segments {
    /// With the shape of the window.
    pub(super) grid: Grid,
    pub(super) axis: usize,
    pub(super) segments: Vec<Segment>,
}

impl Segments {
    pub(super) fn new(grid: &Grid, axis: usize, links: &[bool]) -> Self {
        let ([height, width], n) = (grid.shape, grid.shape[axis] as u32);
        // For each line, where its open segment starts, and the one that began at its first pixel.
        let (mut open, mut firsts, mut segments) =
            (vec![0; grid.shape[1 - axis]], vec![None; grid.shape[1 - axis]], Vec::new());
        let mut change = |line: usize, place: u32, is_linked: bool| {
            if is_linked {
                return open[line] = place;
            }
            let (start, first) = (open[line], firsts[line]);
            firsts[line] = first.or((start == 0).then_some(segments.len()));
            let segment = Segment { line: line as u32, start, len: place - start + 1, closed: false };
            match first.filter(|_| place == n) {
                // The last link joins the line's first pixel, and any segment that starts there.
                Some(first) => {
                    let first: &mut Segment = &mut segments[first];
                    *first = Segment { len: segment.len + first.len - 1, ..segment };
                }
                None if start == 0 && place == n => segments.push(Segment { len: n, closed: true, ..segment }),
                None => segments.push(segment),
            }
        };
        let unlinked = vec![false; width];
        let row = |y: usize| links.get(y.wrapping_mul(width)..).and_then(|rest| rest.get(..width)).unwrap_or(&unlinked);
        for y in 0..height + 1 - axis {
            if axis == 0 {
                // Most of a row is as the one above, which a block shows at once.
                let blocks = row(y).chunks(32).zip(if y > 0 { row(y - 1) } else { &unlinked }.chunks(32)).enumerate();
                for (block, (now, before)) in blocks.filter(|(_, (now, before))| now != before) {
                    (0..now.len())
                        .filter(|&x| now[x] != before[x])
                        .for_each(|x| change(32 * block + x, y as u32, now[x]));
                }
                continue;
            }
            let (mut x, mut is_linked) = (0, true);
            while let Some(skipped) =
                row(y)[x..].iter().position(|&link| link == is_linked).or((!is_linked).then(|| width - x))
            {
                x += skipped;
                change(y, x as u32, is_linked);
                is_linked = !is_linked;
            }
        }
        Self { grid: grid.clone(), axis, segments }
    }

    /// Where sample `k` of a segment is, as `[y, x]`. Around a loop, `k` may be any number.
    pub(super) fn at(&self, segment: &Segment, k: isize) -> [usize; 2] {
        let (place, n) = (segment.start as isize + k, self.grid.shape[self.axis] as isize);
        let place = if (0..n).contains(&place) { place } else { place.rem_euclid(n) } as usize;
        if self.axis == 0 { [place, segment.line as usize] } else { [segment.line as usize, place] }
    }

    pub(super) fn pixel(&self, segment: &Segment, k: isize) -> usize {
        let [y, x] = self.at(segment, k);
        y * self.grid.shape[1] + x
    }

    /// A segment's operator. A staggered one has a row per link, and none that extrapolates.
    pub(super) fn band(&self, segment: &Segment) -> Result<Band<'_, f64>, Error> {
        let (ladder, len) = (&self.grid.method.derivatives, segment.len as usize);
        let mut stencil = ladder.fit(len, segment.closed).stencil();
        if ladder.scheme != Scheme::Centered {
            // The columns are arranged for the scheme that the table came with.
            match (stencil.scheme, &mut stencil.edges) {
                (Scheme::StaggeredBackward, Edges::Ends { rows, columns, .. }) => {
                    (*rows, *columns) = (&rows[stencil.interior.len()..], &[])
                }
                (Scheme::StaggeredForward, Edges::Ends { columns, .. }) => *columns = &[],
                _ => {}
            }
            stencil.scheme = if segment.closed { Scheme::StaggeredForward } else { Scheme::Staggered };
        }
        stencil.fit(len, self.grid.spacing[self.axis])
    }

    fn midpoints(&self, segment: &Segment) -> Option<Result<Band<'_, f64>, Error>> {
        let len = segment.len as usize;
        Some(self.grid.method.midpoints.as_ref()?.fit(len, segment.closed).stencil().fit(len, 1.0))
    }

    /// The outputs of a segment's `band` that do not simply have the interior row of `taps` on a window that
    /// stays inside its line. `None` makes that all of them.
    pub(super) fn unusual(
        &self,
        segment: &Segment,
        band: &Band<'_, f64>,
        taps: Option<usize>,
    ) -> impl Iterator<Item = usize> + use<> {
        let (n, start) = (self.grid.shape[self.axis], segment.start as usize);
        let usual = |from: usize, to: usize| match taps {
            Some(taps) if taps == band.taps() && to >= from + taps => from + band.lead..to + band.lead + 1 - taps,
            _ => 0..0,
        };
        let before_the_end = band.len.min(n - start);
        let [first, second]: [Range<usize>; 2] = [usual(0, before_the_end), usual(before_the_end, band.len)];
        let second = if second.is_empty() { first.end..first.end } else { second };
        (0..first.start).chain(first.end..second.start).chain(second.end..band.outputs)
    }

    /// The weight of each row, in its slot. A row's variance is the mean of those of the pixels that its
    /// gradient comes from.
    pub(super) fn write_weights(&self, pixels: ArrayView2<'_, f32>, rows: &mut [f32]) -> Result<(), Error> {
        let mut variances = Vec::new();
        for segment in &self.segments {
            let (band, midpoints) = (self.band(segment)?, self.midpoints(segment).transpose()?);
            variances.clear();
            variances
                .extend((0..=band.len).map(|k| f64::from(pixels[self.at(segment, (k % band.len) as isize)]).recip()));
            for row in 0..band.outputs {
                let variance = match &midpoints {
                    Some(band) => {
                        let (start, taps) = (band.start(row), band.row(row).ok_or(Error::Internal)?.values());
                        let add = |(sum, all): (f64, f64), (tap, k): (&f64, isize)| {
                            (sum + tap * tap * variances[band.source(k).unwrap_or(0)], all + tap * tap)
                        };
                        let (sum, all) = taps.iter().zip(start..).fold((0.0, 0.0), add);
                        sum / all
                    }
                    None if self.grid.method.derivatives.scheme == Scheme::Centered => variances[row],
                    None => variances[row].midpoint(variances[row + 1]),
                };
                rows[self.pixel(segment, row as isize)] = variance.recip() as f32;
            }
        }
        Ok(())
    }

    /// The value that each row should take, in its slot. Other places hold anything.
    pub(super) fn targets(&self, gradient: ArrayView2<'_, f64>) -> Result<Vec<f64>, Error> {
        let (axis, n) = (Axis(self.axis), self.grid.shape[self.axis]);
        let mut targets = zeroed(self.grid.shape[0] * self.grid.shape[1])?;
        let mut slots = ArrayViewMut2::from_shape(self.grid.shape, &mut targets).map_err(|_| Error::Internal)?;
        let Some(largest) = self.grid.method.midpoints.as_ref().map(|ladder| ladder.largest().view()) else {
            // A backward gradient lies on the pixel after its slot.
            let (skip, len) =
                (usize::from(self.grid.method.derivatives.scheme == Scheme::StaggeredBackward), gradient.len_of(axis));
            for (to, from) in [(0..len - skip, skip..len), (n - skip..n, 0..skip)] {
                slots.slice_axis_mut(axis, Slice::from(to)).assign(&gradient.slice_axis(axis, Slice::from(from)));
            }
            return Ok(targets);
        };
        let taps = largest.taps().len();
        if n >= taps {
            largest.apply_axis_into(&gradient, &mut slots.slice_axis_mut(axis, Slice::from(..n - 1)), axis, 1.0)?;
        }
        for segment in &self.segments {
            let band = self.midpoints(segment).ok_or(Error::Internal)??;
            for row in self.unusual(segment, &band, Some(taps)) {
                let terms = band.terms(row).map(|(k, tap)| tap * gradient[self.at(segment, k as isize)]);
                slots[self.at(segment, row as isize)] = terms.sum();
            }
        }
        Ok(targets)
    }
}

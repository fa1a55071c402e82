//! The derivative along one axis of a mask: an operator for each segment, or unbroken run of pixels.
//!
//! A line is a column for axis 0 and a row for axis 1. Values that belong to an operator's rows are
//! stored at the pixel where the row's output index falls, which is called its slot.

use std::ops::Range;

use maxpol_core::__internal::{Band, Edges};
use maxpol_core::{Error, Scheme};
use ndarray::{ArrayView2, ArrayViewMut2, Axis, Slice};

use crate::recover::grid::Grid;
use crate::recover::method::Ladder;
use crate::recover::support::Cover;
use crate::vectors::zeroed;

/// Up to this radius, edge rows cost the iteration fewer steps than a factorisation is worth.
pub(super) const MILD_RADIUS: usize = 3;
/// Holes count as scattered if there are more than this, and if the windows that end at one then hold this
/// share of the pixels. Factoring those would take a time that grows far faster than their number.
const FEW_HOLES: usize = 128;
const SCATTERED_SHARE: f64 = 0.05;

/// The rows near the ends of segments.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum EndRows {
    /// One-sided, at the method's radius.
    Full,
    /// Symmetric, at the largest radius that fits, and one-sided only at [`MILD_RADIUS`].
    Tapered,
}

impl EndRows {
    pub(super) fn choose(grid: &Grid, cover: Cover<'_>) -> Self {
        let (ladder, radius) = (&grid.method.derivatives, grid.method.radius());
        let has_mild = |ladder: &Ladder| ladder.fit(2 * MILD_RADIUS, false).radius() == MILD_RADIUS;
        let can_taper =
            ladder.scheme != Scheme::Centered && has_mild(ladder) && grid.method.midpoints.iter().all(has_mild);
        if radius <= MILD_RADIUS || !can_taper {
            return Self::Full;
        }
        let ([down, along], width, pixels) = (&cover.window.links, grid.shape[1], cover.regions.pixels());
        let links = down.iter().chain(along).filter(|&&link| link).count();
        let sides = down.iter().zip(&down[1..]).zip(along.iter().zip(&along[width..]));
        let squares = sides.filter(|&((&left, &right), (&top, &bottom))| left & right & top & bottom).count();
        // Euler's formula. A hole ends two segments on each axis.
        let holes = (cover.regions.count() + links).saturating_sub(pixels + squares);
        let is_scattered = holes > FEW_HOLES && (holes * 8 * radius) as f64 > SCATTERED_SHARE * pixels as f64;
        if is_scattered { Self::Tapered } else { Self::Full }
    }
}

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
    end_rows: EndRows,
}

impl Segments {
    pub(super) fn new(grid: &Grid, axis: usize, links: &[bool], end_rows: EndRows) -> Self {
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
        Self { grid: grid.clone(), axis, segments, end_rows }
    }

    /// The radius of the one-sided rows.
    pub(super) fn end_radius(&self) -> usize {
        if self.end_rows == EndRows::Tapered { MILD_RADIUS } else { self.grid.method.radius() }
    }

    /// The most taps that a segment's `row` may have, if that is fewer than its own operator's.
    fn tapered(&self, segment: &Segment, row: usize) -> Option<usize> {
        let len = segment.len as usize;
        let taps = || 2 * (row + 1).min(len - 1 - row).max(MILD_RADIUS);
        (self.end_rows == EndRows::Tapered && !segment.closed).then(taps).filter(|&taps| taps < len)
    }

    /// The operator that gives a `row` of a segment, whose own is `band`.
    pub(super) fn band_of_row<'a>(
        &'a self,
        segment: &Segment,
        band: Band<'a, f64>,
        row: usize,
    ) -> Result<Band<'a, f64>, Error> {
        self.tapered(segment, row).map_or(Ok(band), |taps| self.band_within(segment, taps))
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

    /// Pairs of pixels whose difference a centered derivative sees. Only an end ties a pixel to the very next.
    pub(super) fn compared_by_centered_rows(&self) -> impl Iterator<Item = [usize; 2]> {
        self.segments.iter().flat_map(move |segment| {
            let (step, count) = if segment.closed { (2, segment.len) } else { (1, segment.len - 1) };
            (0..count as isize).map(move |k| [k, k + step].map(|k| self.pixel(segment, k)))
        })
    }

    /// A segment's operator. A staggered one has a row per link, and none that extrapolates.
    pub(super) fn band(&self, segment: &Segment) -> Result<Band<'_, f64>, Error> {
        self.band_within(segment, segment.len as usize)
    }

    fn band_within(&self, segment: &Segment, taps: usize) -> Result<Band<'_, f64>, Error> {
        let (ladder, len) = (&self.grid.method.derivatives, segment.len as usize);
        let mut stencil = ladder.fit(taps, segment.closed).stencil();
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

    /// Calls `visit(segment, band, row)` for each row of the interpolator `ladder` that is [unusual](Self::unusual).
    fn each_unusual_midpoint(
        &self,
        ladder: &Ladder,
        mut visit: impl FnMut(&Segment, &Band<'_, f64>, usize),
    ) -> Result<(), Error> {
        let usual = ladder.largest().view().taps().len();
        for segment in &self.segments {
            let fit = |taps: usize| ladder.fit(taps, segment.closed).stencil().fit(segment.len as usize, 1.0);
            let band = fit(segment.len as usize)?;
            for row in self.unusual(segment, &band, Some(usual)) {
                visit(segment, &self.tapered(segment, row).map_or(Ok(band), fit)?, row);
            }
        }
        Ok(())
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
    /// gradient comes from. Other places hold anything.
    pub(super) fn weights(&self, pixels: ArrayView2<'_, f32>) -> Result<Vec<f64>, Error> {
        let (axis, n) = (Axis(self.axis), self.grid.shape[self.axis]);
        let (variances, mut sums) = (pixels.mapv(|weight| f64::from(weight).recip()), zeroed(pixels.len())?);
        let mut slots = ArrayViewMut2::from_shape(self.grid.shape, &mut sums).map_err(|_| Error::Internal)?;
        let taps = match &self.grid.method.midpoints {
            Some(ladder) => ladder.largest().view().taps(),
            None if self.grid.method.derivatives.scheme == Scheme::Centered => &[1.0],
            None => &[1.0; 2],
        };
        let (all, lead) = (taps.iter().map(|tap| tap * tap).sum::<f64>(), (taps.len() - 1) / 2);
        for (k, tap) in taps.iter().enumerate() {
            // The pixel `k - lead` further on, around the line.
            let ahead = (k + lead * (n - 1)) % n;
            for (to, from) in [(0..n - ahead, ahead..n), (n - ahead..n, 0..ahead)] {
                let from = variances.slice_axis(axis, Slice::from(from));
                slots.slice_axis_mut(axis, Slice::from(to)).scaled_add(tap * tap / all, &from);
            }
        }
        if let Some(ladder) = &self.grid.method.midpoints {
            self.each_unusual_midpoint(ladder, |segment, band, row| {
                let add = |(sum, all): (f64, f64), (k, tap): (usize, f64)| {
                    (sum + tap * tap * variances[self.at(segment, k as isize)], all + tap * tap)
                };
                let (sum, all) = band.terms(row).fold((0.0, 0.0), add);
                slots[self.at(segment, row as isize)] = sum / all;
            })?;
        }
        sums.iter_mut().for_each(|variance| *variance = variance.recip());
        Ok(sums)
    }

    /// The value that each row should take, in its slot. Other places hold anything.
    pub(super) fn targets(&self, gradient: ArrayView2<'_, f64>) -> Result<Vec<f64>, Error> {
        let (axis, n) = (Axis(self.axis), self.grid.shape[self.axis]);
        let mut targets = zeroed(self.grid.shape[0] * self.grid.shape[1])?;
        let mut slots = ArrayViewMut2::from_shape(self.grid.shape, &mut targets).map_err(|_| Error::Internal)?;
        let Some(ladder) = &self.grid.method.midpoints else {
            // A backward gradient lies on the pixel after its slot.
            let (skip, len) =
                (usize::from(self.grid.method.derivatives.scheme == Scheme::StaggeredBackward), gradient.len_of(axis));
            for (to, from) in [(0..len - skip, skip..len), (n - skip..n, 0..skip)] {
                slots.slice_axis_mut(axis, Slice::from(to)).assign(&gradient.slice_axis(axis, Slice::from(from)));
            }
            return Ok(targets);
        };
        let largest = ladder.largest().view();
        if n >= largest.taps().len() {
            largest.apply_axis_into(&gradient, &mut slots.slice_axis_mut(axis, Slice::from(..n - 1)), axis, 1.0)?;
        }
        self.each_unusual_midpoint(ladder, |segment, band, row| {
            let terms = band.terms(row).map(|(k, tap)| tap * gradient[self.at(segment, k as isize)]);
            slots[self.at(segment, row as isize)] = terms.sum();
        })?;
        Ok(targets)
    }
}

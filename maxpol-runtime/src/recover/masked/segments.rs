//! The derivative along one axis of a mask: an operator for each segment, or unbroken run of pixels.
//!
//! A line is a column for axis 0 and a row for axis 1. Values that belong to the operator's rows
//! are stored line after line, each at the pixel where its row's output index falls.

use ndarray::{Array2, ArrayView2, Axis};

use crate::base::{Error, Scheme};
use crate::engine::threads;
use crate::recover::grid::Grid;
use crate::recover::vectors::{dot, gather_columns, zeroed};
use crate::table::{Band, Edges, Part};

/// Lines per piece of work.
const LINES: usize = 16;

/// Two or more linked pixels. On a periodic axis a segment may pass the end of its line.
#[derive(Clone, Copy)]
pub(super) struct Segment {
    line: u32,
    start: u32,
    len: u32,
    pub(super) closed: bool,
}

pub(super) struct Segments {
    pub(super) grid: Grid,
    axis: usize,
    pub(super) segments: Vec<Segment>,
    weights: Option<Vec<f32>>,
}

impl Segments {
    pub(super) fn new(
        grid: &Grid,
        axis: usize,
        links: &Array2<bool>,
        weights: Option<&Array2<f32>>,
    ) -> Result<Self, Error> {
        let (n, mut segments) = (grid.shape[axis], Vec::new());
        for (line, links) in (0..).zip(links.lanes(Axis(axis))) {
            if links.iter().all(|&link| link) {
                segments.push(Segment { line, start: 0, len: n as u32, closed: true });
            }
            for start in (0..n).filter(|&k| links[k] && !links[if k == 0 { n - 1 } else { k - 1 }]) {
                let len = 1 + (start..n).chain(0..start).take_while(|&k| links[k]).count();
                segments.push(Segment { line, start: start as u32, len: len as u32, closed: false });
            }
        }
        let mut segments = Self { grid: grid.clone(), axis, segments, weights: None };
        segments.weights = weights.map(|weights| segments.row_weights(weights)).transpose()?;
        Ok(segments)
    }

    fn line_len(&self) -> usize {
        self.grid.shape[self.axis]
    }

    /// Where along its line sample `k` of a segment is.
    fn place(&self, segment: &Segment, k: usize) -> usize {
        let place = segment.start as usize + k;
        if place < self.line_len() { place } else { place - self.line_len() }
    }

    fn at(&self, segment: &Segment, k: usize) -> [usize; 2] {
        let (line, place) = (segment.line as usize, self.place(segment, k));
        if self.axis == 0 { [place, line] } else { [line, place] }
    }

    pub(super) fn pixel(&self, segment: &Segment, k: usize) -> usize {
        let [y, x] = self.at(segment, k);
        y * self.grid.shape[1] + x
    }

    fn slot(&self, segment: &Segment, row: usize) -> usize {
        segment.line as usize * self.line_len() + self.place(segment, row)
    }

    pub(super) fn is_weighted(&self) -> bool {
        self.weights.is_some()
    }

    pub(super) fn weight(&self, segment: &Segment, row: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[self.slot(segment, row)].into())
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

    /// A row's variance is the mean of those of the pixels that its gradient comes from.
    fn row_weights(&self, weights: &Array2<f32>) -> Result<Vec<f32>, Error> {
        let mut rows = vec![0.0; weights.len()];
        for segment in &self.segments {
            let (band, midpoints) = (self.band(segment)?, self.midpoints(segment).transpose()?);
            let variance = |k: usize| f64::from(weights[self.at(segment, k % band.len)]).recip();
            for row in 0..band.outputs {
                let variance = match &midpoints {
                    Some(band) => {
                        let shares = || band.terms(row).map(|(k, tap)| (k, tap * tap));
                        shares().map(|(k, share)| share * variance(k)).sum::<f64>()
                            / shares().map(|term| term.1).sum::<f64>()
                    }
                    None if self.grid.method.derivatives.scheme == Scheme::Centered => variance(row),
                    None => variance(row).midpoint(variance(row + 1)),
                };
                rows[self.slot(segment, row)] = variance.recip() as f32;
            }
        }
        Ok(rows)
    }

    /// For each pixel, the weight of its link to the next in a five-point stand-in for `D' W D`.
    pub(super) fn stiffness(&self) -> Result<Vec<f32>, Error> {
        let mut stiffness = vec![0.0_f32; self.grid.shape[0] * self.grid.shape[1]];
        for segment in &self.segments {
            let band = self.band(segment)?;
            for link in 0..band.len - usize::from(!segment.closed) {
                let weight = (self.weight(segment, link) * band.scale * band.scale) as f32;
                stiffness[self.pixel(segment, link)] = weight.max(f32::MIN_POSITIVE);
            }
        }
        Ok(stiffness)
    }

    /// The value that each row should take.
    pub(super) fn targets(&self, gradient: ArrayView2<'_, f64>) -> Result<Vec<f64>, Error> {
        let mut targets = zeroed(self.grid.shape[0] * self.grid.shape[1])?;
        let skip = usize::from(self.grid.method.derivatives.scheme == Scheme::StaggeredBackward);
        for segment in &self.segments {
            let (len, rows) = (segment.len as usize, self.band(segment)?.outputs);
            let read =
                |count: usize| -> Vec<f64> { (skip..skip + count).map(|k| gradient[self.at(segment, k)]).collect() };
            let mut values = read(rows);
            if let Some(band) = self.midpoints(segment) {
                Part::whole(band?).apply_line(&read(len), &mut values)?;
            }
            values.iter().enumerate().for_each(|(row, &value)| targets[self.slot(segment, row)] = value);
        }
        Ok(targets)
    }

    /// Adds `D' W (targets - D x)` to `sum`, and returns the weighted sum of squares of the bracket.
    pub(super) fn accumulate(&self, x: &[f64], targets: Option<&[f64]>, sum: &mut [f64]) -> Result<f64, Error> {
        let ([height, width], n) = (self.grid.shape, self.line_len());
        let mut image = ndarray::ArrayViewMut2::from_shape([height, width], sum).map_err(|_| Error::Internal)?;
        let mut squares = vec![0.0; (x.len() / n).div_ceil(LINES)];
        let pieces = image.axis_chunks_iter_mut(Axis(1 - self.axis), LINES).zip(&mut squares).enumerate();
        threads::try_for_each(
            pieces,
            32 * x.len(),
            || [const { Vec::new() }; 5],
            |scratch, (index, (mut sum, squares))| {
                let [columns, lines, segment_scratch @ ..] = scratch;
                let first = index * LINES;
                let segments =
                    &self.segments[self.segments.partition_point(|segment| (segment.line as usize) < first)..];
                let segments = &segments[..segments.partition_point(|segment| (segment.line as usize) < first + LINES)];
                let x = if self.axis == 0 {
                    columns.resize(sum.len(), 0.0);
                    gather_columns(x, width, first, columns);
                    &columns[..]
                } else {
                    &x[first * n..]
                };
                lines.clear();
                lines.resize(sum.len(), 0.0);
                for segment in segments {
                    let offset = (segment.line as usize - first) * n;
                    *squares += self.one_segment(
                        segment,
                        &x[offset..][..n],
                        targets,
                        &mut lines[offset..][..n],
                        segment_scratch,
                    )?;
                }
                let lines = ArrayView2::from_shape([sum.len() / n, n], &lines[..]).map_err(|_| Error::Internal)?;
                for (mut sum, row) in sum.rows_mut().into_iter().zip(lines.lanes(Axis(self.axis))) {
                    sum += &row;
                }
                Ok::<(), Error>(())
            },
        )?;
        Ok(squares.iter().sum())
    }

    fn one_segment(
        &self,
        segment: &Segment,
        x: &[f64],
        targets: Option<&[f64]>,
        sum: &mut [f64],
        [samples, rows, back]: &mut [Vec<f64>; 3],
    ) -> Result<f64, Error> {
        let mut band = self.band(segment)?;
        let start = segment.start as usize;
        let (head, tail) = (start..x.len().min(start + band.len), 0..(start + band.len).saturating_sub(x.len()));
        samples.clear();
        samples.extend_from_slice(&x[head.clone()]);
        samples.extend_from_slice(&x[tail.clone()]);
        rows.resize(band.outputs, 0.0);
        back.resize(band.len, 0.0);
        Part::whole(band).apply_line(samples, rows)?;
        if let Some(targets) = targets {
            rows.iter_mut().enumerate().for_each(|(row, value)| *value -= targets[self.slot(segment, row)]);
        }
        let squares = if self.is_weighted() {
            let weigh =
                |(row, value): (usize, &mut f64)| std::mem::replace(value, *value * self.weight(segment, row)) * *value;
            rows.iter_mut().enumerate().map(weigh).sum()
        } else {
            dot(rows, rows)
        };
        band.scale = -band.scale;
        band.transpose_line(rows, back)?;
        let (front, rest) = back.split_at(head.len());
        sum[head].copy_from_slice(front);
        sum[tail].copy_from_slice(rest);
        Ok(squares)
    }
}

//! The derivative along one axis of a mask: an operator for each unbroken run of pixels.
//!
//! A line is a column for axis 0 and a row for axis 1. Values that belong to the operator's rows
//! are stored line after line, each at the pixel where its row's output index falls.

use ndarray::{Array2, ArrayView2, Axis};

use crate::band::Band;
use crate::recover::plan::Grid;
use crate::recover::{gather_columns, zeroed};
use crate::sweep::Sweep;
use crate::{Error, Scheme, threads};

/// Lines per piece of work.
const LINES: usize = 16;

/// Two or more linked pixels. On a periodic axis a run may pass the end of its line.
#[derive(Clone, Copy)]
pub(super) struct Run {
    line: u32,
    start: u32,
    len: u32,
    pub(super) closed: bool,
}

pub(super) struct Runs {
    pub(super) grid: Grid,
    axis: usize,
    pub(super) runs: Vec<Run>,
    weights: Option<Vec<f32>>,
}

impl Runs {
    pub(super) fn new(
        grid: &Grid,
        axis: usize,
        links: &Array2<bool>,
        weights: Option<&Array2<f32>>,
    ) -> Result<Self, Error> {
        let (n, mut runs) = (grid.shape[axis], Vec::new());
        for (line, links) in (0..).zip(links.lanes(Axis(axis))) {
            if links.iter().all(|&link| link) {
                runs.push(Run { line, start: 0, len: n as u32, closed: true });
            }
            for start in (0..n).filter(|&k| links[k] && !links[if k == 0 { n - 1 } else { k - 1 }]) {
                let len = 1 + (start..n).chain(0..start).take_while(|&k| links[k]).count();
                runs.push(Run { line, start: start as u32, len: len as u32, closed: false });
            }
        }
        let mut runs = Self { grid: grid.clone(), axis, runs, weights: None };
        runs.weights = weights.map(|weights| runs.row_weights(weights)).transpose()?;
        Ok(runs)
    }

    fn line_len(&self) -> usize {
        self.grid.shape[self.axis]
    }

    /// Where along its line sample `k` of a run is.
    fn place(&self, run: &Run, k: usize) -> usize {
        let place = run.start as usize + k;
        if place < self.line_len() { place } else { place - self.line_len() }
    }

    fn at(&self, run: &Run, k: usize) -> [usize; 2] {
        let (line, place) = (run.line as usize, self.place(run, k));
        if self.axis == 0 { [place, line] } else { [line, place] }
    }

    pub(super) fn pixel(&self, run: &Run, k: usize) -> usize {
        let [y, x] = self.at(run, k);
        y * self.grid.shape[1] + x
    }

    fn slot(&self, run: &Run, row: usize) -> usize {
        run.line as usize * self.line_len() + self.place(run, row)
    }

    pub(super) fn is_weighted(&self) -> bool {
        self.weights.is_some()
    }

    pub(super) fn weight(&self, run: &Run, row: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[self.slot(run, row)].into())
    }

    /// A run's operator. A staggered one has a row per link, and none that extrapolates.
    pub(super) fn band(&self, run: &Run) -> Result<Band<'_, f64>, Error> {
        let (ladder, len) = (&self.grid.method.derivatives, run.len as usize);
        let mut stencil = ladder.fit(len, run.closed).stencil();
        if ladder.scheme != Scheme::Centered {
            if let (Scheme::StaggeredBackward, crate::band::Edges::OneSided(rows)) = (stencil.scheme, stencil.edges) {
                stencil.edges = crate::band::Edges::OneSided(&rows[stencil.interior.len()..]);
            }
            stencil.scheme = if run.closed { Scheme::StaggeredForward } else { Scheme::Staggered };
        }
        stencil.fit(len, self.grid.spacing[self.axis])
    }

    fn midpoints(&self, run: &Run) -> Option<Result<Band<'_, f64>, Error>> {
        let len = run.len as usize;
        Some(self.grid.method.midpoints.as_ref()?.fit(len, run.closed).stencil().fit(len, 1.0))
    }

    /// A row's variance is the mean of those of the pixels that its gradient comes from.
    fn row_weights(&self, weights: &Array2<f32>) -> Result<Vec<f32>, Error> {
        let mut rows = vec![0.0; weights.len()];
        for run in &self.runs {
            let (band, midpoints) = (self.band(run)?, self.midpoints(run).transpose()?);
            let variance = |k: usize| f64::from(weights[self.at(run, k % band.len)]).recip();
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
                rows[self.slot(run, row)] = variance.recip() as f32;
            }
        }
        Ok(rows)
    }

    /// For each pixel, the weight of its link to the next in a five-point stand-in for `D' W D`.
    pub(super) fn stiffness(&self) -> Result<Vec<f32>, Error> {
        let mut stiffness = vec![0.0_f32; self.grid.shape[0] * self.grid.shape[1]];
        for run in &self.runs {
            let band = self.band(run)?;
            for link in 0..band.len - usize::from(!run.closed) {
                let weight = (self.weight(run, link) * band.scale * band.scale) as f32;
                stiffness[self.pixel(run, link)] = weight.max(f32::MIN_POSITIVE);
            }
        }
        Ok(stiffness)
    }

    /// The value that each row should take.
    pub(super) fn targets(&self, gradient: ArrayView2<'_, f64>) -> Result<Vec<f64>, Error> {
        let mut targets = zeroed(self.grid.shape[0] * self.grid.shape[1])?;
        let skip = usize::from(self.grid.method.derivatives.scheme == Scheme::StaggeredBackward);
        for run in &self.runs {
            let (len, rows) = (run.len as usize, self.band(run)?.outputs);
            let read = |count: usize| -> Vec<f64> { (skip..skip + count).map(|k| gradient[self.at(run, k)]).collect() };
            let mut values = read(rows);
            if let Some(band) = self.midpoints(run) {
                Sweep::whole(band?).apply_line(&read(len), &mut values)?;
            }
            values.iter().enumerate().for_each(|(row, &value)| targets[self.slot(run, row)] = value);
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
                let [columns, lines, run_scratch @ ..] = scratch;
                let first = index * LINES;
                let runs = &self.runs[self.runs.partition_point(|run| (run.line as usize) < first)..];
                let runs = &runs[..runs.partition_point(|run| (run.line as usize) < first + LINES)];
                let x = if self.axis == 0 {
                    columns.resize(sum.len(), 0.0);
                    gather_columns(x, width, first, columns);
                    &columns[..]
                } else {
                    &x[first * n..]
                };
                lines.clear();
                lines.resize(sum.len(), 0.0);
                for run in runs {
                    let offset = (run.line as usize - first) * n;
                    *squares +=
                        self.one_run(run, &x[offset..][..n], targets, &mut lines[offset..][..n], run_scratch)?;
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

    fn one_run(
        &self,
        run: &Run,
        x: &[f64],
        targets: Option<&[f64]>,
        sum: &mut [f64],
        [samples, rows, back]: &mut [Vec<f64>; 3],
    ) -> Result<f64, Error> {
        let mut band = self.band(run)?;
        let start = run.start as usize;
        let (head, tail) = (start..x.len().min(start + band.len), 0..(start + band.len).saturating_sub(x.len()));
        samples.clear();
        samples.extend_from_slice(&x[head.clone()]);
        samples.extend_from_slice(&x[tail.clone()]);
        rows.resize(band.outputs, 0.0);
        back.resize(band.len, 0.0);
        Sweep::whole(band).apply(samples, rows)?;
        if let Some(targets) = targets {
            rows.iter_mut().enumerate().for_each(|(row, value)| *value -= targets[self.slot(run, row)]);
        }
        let squares = if self.is_weighted() {
            let weigh =
                |(row, value): (usize, &mut f64)| std::mem::replace(value, *value * self.weight(run, row)) * *value;
            rows.iter_mut().enumerate().map(weigh).sum()
        } else {
            crate::recover::dot(rows, rows)
        };
        band.scale = -band.scale;
        band.transpose_line(rows, back)?;
        let (front, rest) = back.split_at(head.len());
        sum[head].copy_from_slice(front);
        sum[tail].copy_from_slice(rest);
        Ok(squares)
    }
}

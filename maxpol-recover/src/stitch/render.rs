//! A finished survey, from which any window of the mosaic can be rendered.

use maxpol_core::__internal::{threads, with_vectors, zeros};
use maxpol_core::Float;
use ndarray::{Array3, ArrayRef3, ArrayViewMut3, Axis, s};

use super::batches::{self, Read};
use super::correct::{Correction, Loaded};
use super::error::Error;
use super::exact;
use super::findings::Findings;
use super::lattice::{Patch, pieces};
use super::layout::{Footprint, Layout, shape_of, shared, within};
use super::scale::Scale;
use super::tile::Pixels;

/// The rows that one thread renders at a time. One tile's part of them stays in cache.
const STRIP: usize = 32;
/// About the multiply-adds that a sample takes.
const WORK: usize = 8;

/// What is added to each tile, on the scale.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) enum Changes {
    /// For each group of tiles, and the index of each tile's group.
    Exact(Vec<exact::Changes>, Vec<usize>),
    /// The pixels between knots, and for each channel each tile's spline.
    Splines(usize, Vec<Vec<Patch<f64>>>),
}

/// All that is needed to render a mosaic, apart from its tiles. Get one from [`Stitcher::survey`](super::Stitcher::survey).
///
/// It is `Send + Sync`. With the feature `serde` it can also go to another process that runs the same release.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Survey {
    pub(super) findings: Findings,
    pub(super) layout: Layout,
    pub(super) corrections: Vec<Correction>,
    pub(super) scales: Vec<Scale>,
    pub(super) changes: Changes,
    /// For each tile, whether all its samples are.
    pub(super) is_finite: Vec<bool>,
    /// How many tiles are held at a time.
    pub(super) capacity: usize,
}

impl Survey {
    /// What the survey chose and noticed, with its [doubts](Findings::doubts).
    pub fn findings(&self) -> &Findings {
        &self.findings
    }

    /// The mosaic's shape, `[y, x, channel]`.
    pub fn shape(&self) -> [usize; 3] {
        [self.layout.shape[0], self.layout.shape[1], self.scales.len()]
    }

    /// The tiles that a window of this `shape` needs, if its first pixel is the mosaic's `corner`. Both are `[y, x]`.
    pub fn tiles_in(&self, corner: [usize; 2], shape: [usize; 2]) -> Vec<usize> {
        let window = [0, 1].map(|axis| corner[axis]..corner[axis].saturating_add(shape[axis]));
        let is_needed = |&tile: &usize| {
            let [mut rows, columns] = shared(&self.layout.rectangles[tile], &window);
            let is_seen = |run: &std::ops::Range<usize>| run.start < columns.end && columns.start < run.end;
            !columns.is_empty() && rows.any(|y| self.layout.owned(tile, y).iter().any(is_seen))
        };
        (0..self.is_finite.len()).filter(is_needed).collect()
    }

    /// Fills a `window`, whose first sample is the mosaic's at `corner`, `[y, x, channel]`. It gets the bits that the whole mosaic
    /// has there, and NaN where no tile reaches. `read` is as in [`Stitcher::survey`](super::Stitcher::survey).
    ///
    /// # Errors
    /// If the window leaves the mosaic, or as `read`, or if a tile has changed its shape.
    pub fn render<'p, T: Float, E: From<Error>>(
        &self,
        corner: [usize; 3],
        window: &mut ArrayRef3<T>,
        read: impl FnMut(&[usize]) -> Result<Vec<Pixels<'p>>, E>,
    ) -> Result<(), E> {
        batches::reading(read, |read| self.render_from(corner, window.view_mut(), read))
    }

    /// As [`render`](Self::render), into a new array with every channel. `corner` and `shape` are `[y, x]`.
    ///
    /// # Errors
    /// As [`render`](Self::render), and if the window does not fit in memory.
    pub fn window<'p, T: Float, E: From<Error>>(
        &self,
        corner: [usize; 2],
        shape: [usize; 2],
        read: impl FnMut(&[usize]) -> Result<Vec<Pixels<'p>>, E>,
    ) -> Result<Array3<T>, E> {
        let mut image = zeros::<T, _>(&[shape[0], shape[1], self.scales.len()]).map_err(Error::from)?;
        self.render([corner[0], corner[1], 0], &mut image, read).map(|()| image)
    }

    fn render_from<T: Float>(
        &self,
        corner: [usize; 3],
        mut window: ArrayViewMut3<'_, T>,
        read: &mut Read<'_, '_>,
    ) -> Result<(), Error> {
        let (shape, mosaic) = (<[usize; 3]>::from(window.dim()), self.shape());
        if (0..3).any(|axis| corner[axis] > mosaic[axis] || shape[axis] > mosaic[axis] - corner[axis]) {
            return Err(Error::Window { corner, shape, mosaic });
        }
        let tiles = self.tiles_in([corner[0], corner[1]], [shape[0], shape[1]]);
        let batches: Vec<&[usize]> = if tiles.is_empty() { vec![&[]] } else { tiles.chunks(self.capacity).collect() };
        for (index, batch) in batches.into_iter().enumerate() {
            let pixels = batches::load(read, batch, &self.layout, mosaic[2])?;
            let loaded =
                batch.iter().zip(pixels).map(|(&tile, pixels)| (tile, Loaded::new(pixels, Some(self.is_finite[tile]))));
            let (loaded, work): (Vec<_>, _) = (loaded.collect(), WORK.saturating_mul(window.len()));
            let strips = window.axis_chunks_iter_mut(Axis(0), STRIP).zip((corner[0]..).step_by(STRIP));
            threads::try_for_each(
                strips,
                work,
                || (),
                |(), (mut strip, top)| {
                    (index == 0).then(|| strip.fill(T::from_f64(f64::NAN)));
                    loaded
                        .iter()
                        .for_each(|(tile, loaded)| self.draw(*tile, loaded, [top, corner[1], corner[2]], &mut strip));
                    Ok::<(), Error>(())
                },
            )?;
        }
        Ok(())
    }

    /// Writes the pixels of a `window` that one tile owns.
    fn draw<T: Float>(&self, tile: usize, loaded: &Loaded<'_>, corner: [usize; 3], window: &mut ArrayViewMut3<'_, T>) {
        let (rectangle, place): (_, Footprint) =
            (&self.layout.rectangles[tile], [0, 1].map(|axis| corner[axis]..corner[axis] + window.shape()[axis]));
        let part = shared(rectangle, &place);
        if shape_of(&part).contains(&0) {
            return;
        }
        let seen = |run: std::ops::Range<usize>| {
            Some(run.start.max(part[1].start)..run.end.min(part[1].end)).filter(|run| !run.is_empty())
        };
        let runs: Vec<_> = part[0]
            .clone()
            .flat_map(|y| self.layout.owned(tile, y).into_iter().filter_map(seen).map(move |run| (y, run)))
            .collect();
        for (mut out, channel) in window.axis_iter_mut(Axis(2)).zip(corner[2]..) {
            let mut values = loaded.placed(
                &self.corrections[channel],
                channel,
                &within(&part, rectangle),
                self.layout.fractions[tile],
            );
            let values = values.as_slice_mut().unwrap_or_default();
            for (y, run) in &runs {
                let values =
                    &mut values[(y - part[0].start) * part[1].len() + run.start - part[1].start..][..run.len()];
                with_vectors(
                    #[inline(always)]
                    || self.change(tile, channel, [*y, run.start], values),
                );
                let mut row = out.slice_mut(s![y - corner[0], run.start - corner[1]..run.end - corner[1]]);
                row.zip_mut_with(&ndarray::aview1(values), |out, &value| *out = T::from_f64(value));
            }
        }
    }

    /// Turns a run of a tile's `values`, from the canvas's pixel `[y, x]` on, into the mosaic's.
    #[inline(always)]
    fn change(&self, tile: usize, channel: usize, [y, x]: [usize; 2], values: &mut [f64]) {
        let scale = &self.scales[channel];
        match &self.changes {
            Changes::Exact(groups, of_tile) => {
                let exact::Changes { hull, channels } = &groups[of_tile[tile]];
                let row = channels[channel].slice(s![y - hull[0].start, x - hull[1].start..]);
                scale.shift(tile, values, |index| scale.step(row[index]));
            }
            Changes::Splines(pitch, splines) => {
                let (spline, row, per_pitch) = (&splines[channel][tile], y / pitch, (*pitch as f64).recip());
                let lower = ((y % pitch) as f64 + 0.5) * per_pitch;
                let at_knot = |column: usize| {
                    scale.step(spline[[row, column]] + lower * (spline[[row + 1, column]] - spline[[row, column]]))
                };
                let mut right = at_knot(x / pitch);
                for (cell, piece) in pieces(x..x + values.len(), *pitch) {
                    let left = std::mem::replace(&mut right, at_knot(cell + 1));
                    let (slopes, first) =
                        ([0, 1].map(|k| (right[k] - left[k]) * per_pitch), (piece.start % pitch) as f64 + 0.5);
                    scale.shift(tile, &mut values[piece.start - x..piece.end - x], |index| {
                        let distance = first + f64::from(index as i32);
                        [left[0] + distance * slopes[0], left[1] + distance * slopes[1]]
                    });
                }
            }
        }
    }
}

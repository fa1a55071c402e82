//! Flat-field and dark correction, and dead pixels.

use std::collections::VecDeque;

use maxpol_core::Float;
use ndarray::{Array2, ArrayView3, Axis};

use super::error::Error;
use super::tile::Tile;

/// A pixel with less than this share of the flat field's mean response is dead.
const FAINTEST: f64 = 1e-3;

/// One channel's dark level and gain. The gain is NaN on dead pixels.
pub(super) struct Correction {
    channel: usize,
    dark: Option<Array2<f64>>,
    gain: Option<Array2<f64>>,
}

/// In standard layout, whatever the image has. Sums then have one order, and ndarray's `exact_chunks` meets no negative
/// stride, on which it overflows.
fn plane<T: Float>(image: ArrayView3<'_, T>, channel: usize) -> Array2<f64> {
    let pixels = image.index_axis(Axis(2), channel.min(image.dim().2 - 1));
    Array2::from_shape_fn(pixels.dim(), |at| pixels[at].into())
}

impl Correction {
    pub(super) fn new<T: Float>(
        tiles: &[Tile<'_, T>],
        flat: Option<ArrayView3<'_, T>>,
        dark: Option<ArrayView3<'_, T>>,
        channel: usize,
    ) -> Result<Self, Error> {
        for (tile, expected) in tiles.iter().map(|tile| <[usize; 3]>::from(tile.pixels.dim())).enumerate() {
            let misfit = |frame: Option<ArrayView3<'_, T>>| {
                Some(<[usize; 3]>::from(frame?.dim()))
                    .filter(|&found| found != expected && found != [expected[0], expected[1], 1])
            };
            if let Some(found) = misfit(flat) {
                return Err(Error::FlatShape { tile, expected, found });
            } else if let Some(found) = misfit(dark) {
                return Err(Error::DarkShape { tile, expected, found });
            }
        }
        let dark = dark.map(|dark| plane(dark, channel));
        let mut gain = flat.map(|flat| plane(flat, channel));
        if let Some(response) = &mut gain {
            if let Some(dark) = &dark {
                *response -= dark;
            }
            let live = || response.iter().filter(|value| **value > 0.0 && value.is_finite());
            let mean = live().sum::<f64>() / live().count() as f64;
            if mean.is_nan() {
                return Err(Error::DeadFlat { channel });
            }
            response.mapv_inplace(
                |value| if value > FAINTEST * mean && value.is_finite() { mean / value } else { f64::NAN },
            );
        }
        Ok(Self { channel, dark, gain })
    }

    /// This channel of every tile, corrected and finite, and the number of samples filled in.
    pub(super) fn planes<T: Float>(&self, tiles: &[Tile<'_, T>]) -> Result<(Vec<Array2<f64>>, usize), Error> {
        let (mut planes, mut filled) = (Vec::with_capacity(tiles.len()), 0);
        for (index, tile) in tiles.iter().enumerate() {
            let mut plane = plane(tile.pixels, self.channel);
            if let Some(dark) = &self.dark {
                plane -= dark;
            }
            if let Some(gain) = &self.gain {
                plane *= gain;
            }
            filled += fill_dead(&mut plane).ok_or(Error::EmptyTile { tile: index })?;
            planes.push(plane);
        }
        Ok((planes, filled))
    }
}

/// Gives each sample that is not finite the mean of its finite neighbours, from the outside in.
/// Returns how many there were, or `None` if there is nothing to fill them from.
fn fill_dead(plane: &mut Array2<f64>) -> Option<usize> {
    let around = |(y, x): (usize, usize)| [(y.wrapping_sub(1), x), (y + 1, x), (y, x.wrapping_sub(1)), (y, x + 1)];
    let dead = plane.fold(0, |count, value| count + usize::from(!value.is_finite()));
    if dead == 0 || dead == plane.len() {
        return (dead == 0).then_some(0);
    }
    let mut queue: VecDeque<_> =
        plane.indexed_iter().filter(|(_, value)| !value.is_finite()).map(|(at, _)| at).collect();
    while let Some(at) = queue.pop_front() {
        let known = || around(at).into_iter().filter_map(|other| plane.get(other)).filter(|value| value.is_finite());
        let count = known().count() as f64;
        if count > 0.0 && !plane[at].is_finite() {
            plane[at] = known().map(|value| value / count).sum();
            queue.extend(
                around(at).into_iter().filter(|&other| plane.get(other).is_some_and(|value| !value.is_finite())),
            );
        }
    }
    Some(dead)
}

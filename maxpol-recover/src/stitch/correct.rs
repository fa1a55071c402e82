//! From a tile's samples to the values that are joined: the dark level, the flat field, dead pixels and fractional offsets.

use std::collections::VecDeque;
use std::sync::OnceLock;

use ndarray::{Array2, ArrayView2, s};

use super::error::Error;
use super::layout::{Footprint, shape_of, widened, within};
use super::shift::{self, sampled};
use super::tile::{Pixels, Place};

/// A pixel with less than this share of the flat field's mean response is dead.
const FAINTEST: f64 = 1e-3;
/// A flat field whose mean is this near one has been scaled, so its own dark level is already gone.
const NEAR_ONE: f64 = 0.01;

/// One channel's dark level and gains.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Correction {
    level: f64,
    dark: Option<Array2<f64>>,
    /// NaN on dead pixels.
    gain: Option<Array2<f64>>,
    has_dead_pixels: bool,
    /// What evens out the light that the overlaps show. It applies on the canvas's pixels.
    pub(super) evening: Option<Array2<f64>>,
}

fn whole(pixels: &Pixels<'_>) -> Footprint {
    let [rows, columns, _] = pixels.0.shape();
    [0..rows, 0..columns]
}

pub(super) fn cut<'a>(plane: &'a Array2<f64>, [rows, columns]: &Footprint) -> ArrayView2<'a, f64> {
    plane.slice(s![rows.clone(), columns.clone()])
}

/// Part of one channel, in standard layout. A single channel serves for all.
fn plane(pixels: &Pixels<'_>, channel: usize, part: &Footprint) -> Array2<f64> {
    let (mut plane, channel) = (Array2::zeros(shape_of(part)), channel.min(pixels.0.shape()[2] - 1));
    let rows = plane.as_slice_mut().unwrap_or_default().chunks_exact_mut(part[1].len().max(1));
    rows.zip(part[0].clone()).for_each(|(row, y)| pixels.0.read(y, part[1].clone(), channel, row));
    plane
}

impl Correction {
    /// One for each channel. The dark `level` adds to any `dark` frame.
    pub(super) fn all(
        places: &[Place],
        flat: Option<&Pixels<'_>>,
        dark: Option<&Pixels<'_>>,
        level: f64,
    ) -> Result<Vec<Self>, Error> {
        level.is_finite().then_some(()).ok_or(Error::DarkLevel { level })?;
        for (tile, expected) in places.iter().map(|place| place.shape).enumerate() {
            let misfit = |frame: Option<&Pixels<'_>>| {
                Some(frame?.0.shape()).filter(|&found| found != expected && found != [expected[0], expected[1], 1])
            };
            if let Some(found) = misfit(flat) {
                return Err(Error::FlatShape { tile, expected, found });
            } else if let Some(found) = misfit(dark) {
                return Err(Error::DarkShape { tile, expected, found });
            }
        }
        let of_channel = |channel: usize| {
            let [flat, dark] = [flat, dark].map(|frame| frame.map(|frame| plane(frame, channel, &whole(frame))));
            let gain =
                flat.map(|flat| gain(flat, dark.as_ref(), level).ok_or(Error::DeadFlat { channel })).transpose()?;
            let has_dead_pixels = gain.iter().chain(&dark).flatten().any(|value| !value.is_finite());
            Ok(Self { level, dark, gain, has_dead_pixels, evening: None })
        };
        (0..places[0].shape[2]).map(of_channel).collect()
    }

    pub(super) fn has_dead_pixels(&self) -> bool {
        self.has_dead_pixels
    }
}

/// `None` if the flat field responds nowhere.
fn gain(mut response: Array2<f64>, dark: Option<&Array2<f64>>, level: f64) -> Option<Array2<f64>> {
    let live_mean = |response: &Array2<f64>| {
        let live = || response.iter().filter(|value| **value > 0.0 && value.is_finite());
        Some(live().sum::<f64>() / live().count() as f64).filter(|mean| !mean.is_nan())
    };
    if (live_mean(&response)? - 1.0).abs() > NEAR_ONE || dark == Some(&response) {
        response -= level;
        dark.inspect(|&dark| response -= dark);
    }
    let mean = live_mean(&response)?;
    Some(response.mapv_into(|value| if value > FAINTEST * mean && value.is_finite() { mean / value } else { f64::NAN }))
}

/// A tile that has been read. Any part of it can be corrected alone, with the bits of the whole.
pub(super) struct Loaded<'a> {
    pixels: Pixels<'a>,
    is_finite: OnceLock<bool>,
    /// Dead pixels are filled from all around them. So each channel that has any is corrected whole, and kept with their number.
    repaired: Vec<OnceLock<(Array2<f64>, usize)>>,
}

impl<'a> Loaded<'a> {
    /// `is_finite` spares a scan, if it is known.
    pub(super) fn new(pixels: Pixels<'a>, is_finite: Option<bool>) -> Self {
        let repaired = (0..pixels.0.shape()[2]).map(|_| OnceLock::new()).collect();
        Self { pixels, is_finite: is_finite.map_or(OnceLock::new(), OnceLock::from), repaired }
    }

    pub(super) fn whole(&self) -> Footprint {
        whole(&self.pixels)
    }

    pub(super) fn is_finite(&self) -> bool {
        *self.is_finite.get_or_init(|| self.pixels.0.is_finite())
    }

    fn with_dead(&self, correction: &Correction, channel: usize, part: &Footprint) -> Array2<f64> {
        let mut values = plane(&self.pixels, channel, part);
        (correction.level != 0.0).then(|| values -= correction.level);
        correction.dark.iter().for_each(|dark| values -= &cut(dark, part));
        correction.gain.iter().for_each(|gain| values *= &cut(gain, part));
        values
    }

    fn repaired(&self, correction: &Correction, channel: usize) -> Option<&(Array2<f64>, usize)> {
        let repair = || {
            let mut values = self.with_dead(correction, channel, &self.whole());
            let dead = fill_dead(&mut values).unwrap_or(values.len());
            (values, dead)
        };
        (correction.has_dead_pixels || !self.is_finite()).then(|| self.repaired[channel].get_or_init(repair))
    }

    /// The number of a channel's samples that are filled in, or `None` if there is nothing to fill them from.
    pub(super) fn dead(&self, correction: &Correction, channel: usize) -> Option<usize> {
        self.repaired(correction, channel).map_or(Some(0), |(values, dead)| (*dead < values.len()).then_some(*dead))
    }

    /// On the tile's own pixels.
    pub(super) fn corrected(&self, correction: &Correction, channel: usize, part: &Footprint) -> Array2<f64> {
        match self.repaired(correction, channel) {
            Some((values, _)) => cut(values, part).as_standard_layout().into_owned(),
            None => self.with_dead(correction, channel, part),
        }
    }

    /// On the canvas's pixels, for a tile that lies a `fraction` after those, and with the light evened out.
    pub(super) fn placed(
        &self,
        correction: &Correction,
        channel: usize,
        part: &Footprint,
        fraction: [f64; 2],
    ) -> Array2<f64> {
        let mut values = if fraction == [0.0; 2] {
            self.corrected(correction, channel, part)
        } else {
            let around = widened(part, shift::RADIUS, shape_of(&self.whole()));
            let moved = sampled(self.corrected(correction, channel, &around).view(), fraction.map(|part| -part));
            cut(&moved, &within(part, &around)).as_standard_layout().into_owned()
        };
        correction.evening.iter().for_each(|gain| values *= &cut(gain, part));
        values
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

//! What kind of image the tiles show, and how bright each is.

use super::correct::{Correction, Loaded};
use super::layout::shape_of;
use super::network::quantile;

/// The pixels of a tile that are looked at, and how many of those give the median.
const SAMPLE: usize = 1 << 17;
const FOR_MEDIAN: usize = 1 << 13;
/// Objects are bright on a dark ground if they rise this many times further above the median than anything
/// falls below it. For pure noise the ratio is 1.6, and for bright-field images under 1.
const DARK_FIELD: f64 = 3.5;

/// One channel of one tile.
#[derive(Clone, Copy)]
pub(super) struct Tone {
    /// The mean size of its values.
    pub(super) level: f64,
    /// How far they reach on each side of their median.
    above: f64,
    below: f64,
}

impl Tone {
    pub(super) fn new(tile: &Loaded<'_>, correction: &Correction, channel: usize) -> Self {
        let [rows, columns] = shape_of(&tile.whole());
        let mut values = Vec::new();
        for y in (0..rows).step_by((rows * columns).div_ceil(SAMPLE)) {
            values.extend_from_slice(
                tile.corrected(correction, channel, &[y..y + 1, 0..columns]).as_slice().unwrap_or_default(),
            );
        }
        let (count, level) = (values.len(), ndarray::aview1(&values).abs().mean().unwrap_or(0.0));
        let mut some: Vec<f64> = values.iter().step_by((count / FOR_MEDIAN) | 1).copied().collect();
        let [low, middle, bright] = [0.01, 0.5, 0.9].map(|share| quantile(&mut some, share));
        // A few hot pixels are no objects.
        let hot = (4.0 / count as f64).clamp(1e-4, 0.05) * count as f64;
        values.retain(|&value| value > bright);
        let share = 1.0 - hot / values.len() as f64;
        let high = if share > 0.0 { quantile(&mut values, share) } else { bright };
        Self { level, above: high - middle, below: middle - low }
    }

    /// Whether these show bright objects on a dark ground.
    pub(super) fn is_dark_field(tones: impl Iterator<Item = Self>) -> bool {
        tones.map(|tone| tone.above - DARK_FIELD * tone.below).sum::<f64>() > 0.0
    }
}

//! What kind of image the tiles show.

use ndarray::{Array2, s};

use super::network::quantile;

/// The pixels of a tile that are looked at.
const SAMPLE: usize = 1 << 17;
/// Objects are bright on a dark ground if they rise this many times further above the median than anything
/// falls below it. For pure noise the ratio is 1.6, and for bright-field images under 1.
const DARK_FIELD: f64 = 3.5;

/// How far the values of one channel reach on each side of their median, summed over the tiles.
#[derive(Clone, Copy, Default)]
pub(super) struct Tails {
    above: f64,
    below: f64,
}

impl Tails {
    pub(super) fn new(planes: &[Array2<f64>]) -> Self {
        let tails = planes.iter().map(|plane| {
            let mut values: Vec<f64> = plane.slice(s![..;plane.len().div_ceil(SAMPLE), ..]).iter().copied().collect();
            // A few hot pixels are no objects.
            let top = 1.0 - (4.0 / values.len() as f64).clamp(1e-4, 0.05);
            let [low, middle, high] = [0.01, 0.5, top].map(|share| quantile(&mut values, share));
            Self { above: high - middle, below: middle - low }
        });
        tails.fold(Self::default(), Self::join)
    }

    pub(super) fn join(self, other: Self) -> Self {
        Self { above: self.above + other.above, below: self.below + other.below }
    }

    pub(super) fn is_dark_field(self) -> bool {
        self.above > DARK_FIELD * self.below
    }
}

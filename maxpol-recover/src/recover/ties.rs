//! What the caller knows about the heights themselves.

use maxpol_core::Float;
use ndarray::{Array2, ArrayRef2};

use super::camera::Camera;
use super::error::Error;

/// The weight of a height that is known.
pub(super) const KNOWN: f64 = f64::INFINITY;

/// How far to trust a prior.
#[derive(Clone, Copy, Debug)]
pub(super) enum PriorWeight<'a> {
    Uniform(f64),
    PerPixel(&'a ArrayRef2<f64>),
}

/// The heights as a planner is given them.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Given<'a> {
    pub(super) known: Option<&'a ArrayRef2<f64>>,
    pub(super) prior: Option<(&'a ArrayRef2<f64>, PriorWeight<'a>)>,
    pub(super) camera: Option<Camera>,
}

/// Known heights and a prior, merged: each pixel is tied to at most one height.
#[derive(Debug)]
pub(super) struct Ties {
    /// As they were given, so depths if there is a camera.
    given: Array2<f64>,
    /// Zero where there is no tie, or [`KNOWN`].
    weights: Array2<f64>,
    camera: Option<Camera>,
    /// The solvers' unit of length.
    unit: f64,
    /// The largest height, in that unit.
    pub(super) largest: f64,
}

impl Ties {
    /// `None` if no pixel is tied.
    pub(super) fn new(
        Given { known, prior, camera }: Given<'_>,
        shape: [usize; 2],
        mask: Option<&ArrayRef2<bool>>,
        unit: f64,
    ) -> Result<Option<Self>, Error> {
        let weights = match prior {
            None if known.is_none() => return Ok(None),
            Some((_, PriorWeight::PerPixel(weights))) => Some(weights),
            Some((_, PriorWeight::Uniform(weight))) => require_weight(weight).map(|_| None)?,
            None => None,
        };
        for (what, array) in
            [("known heights", known), ("prior", prior.map(|prior| prior.0)), ("prior's weights", weights)]
        {
            if let Some(found) = array.map(|array| array.dim().into()).filter(|found| *found != shape) {
                return Err(Error::PixelShape { what, expected: shape, found });
            }
        }
        let (given, weights) = (Array2::zeros(shape), Array2::zeros(shape));
        let (mut ties, mut any_outside) = (Self { given, weights, camera, unit, largest: 0.0 }, false);
        for at in ndarray::indices(shape).into_iter().map(<[usize; 2]>::from) {
            let (height, weight) = match (known.map(|known| known[at]).filter(|height| !height.is_nan()), prior) {
                (Some(height), _) => (height, KNOWN),
                (None, Some((heights, PriorWeight::Uniform(weight)))) => (heights[at], weight),
                (None, Some((heights, PriorWeight::PerPixel(weights)))) => (heights[at], weights[at]),
                (None, None) => continue,
            };
            if height.is_nan() || weight == 0.0 {
                continue;
            } else if mask.is_some_and(|mask| !mask[at]) {
                any_outside = true;
                continue;
            } else if known.is_none_or(|known| known[at].is_nan()) {
                require_weight(weight)?;
            }
            if height.is_infinite() {
                return Err(Error::Height { value: height });
            } else if camera.is_some() && height <= 0.0 {
                return Err(Error::Depth { at, value: height });
            }
            (ties.given[at], ties.weights[at]) = (height, weight);
            ties.largest = ties.largest.max(ties.at(at)[0].abs());
        }
        match ties.weights.iter().any(|&weight| weight > 0.0) {
            true if ties.largest.is_infinite() => Err(Error::Overflow),
            true => Ok(Some(ties)),
            false if any_outside => Err(Error::Untied),
            false => Ok(None),
        }
    }

    /// A pixel's height and its weight, for the solvers' unit. Through a camera, the first is a logarithm,
    /// and the weight is that of a small change in it against slopes in the scene.
    pub(super) fn at(&self, at: [usize; 2]) -> [f64; 2] {
        let (given, weight) = (self.given[at], self.weights[at]);
        let (height, lever) = match self.camera {
            _ if weight == 0.0 => return [0.0; 2],
            Some(camera) => (given.ln(), self.unit * given / camera.mean_focal_length()),
            None => (given, self.unit),
        };
        [height / self.unit, (weight * lever * lever).max(f64::MIN_POSITIVE)]
    }

    /// Writes the known heights, or their logarithms if they are depths.
    pub(super) fn write_heights(&self, heights: &mut Array2<f64>) {
        self.each_known(heights, |given| if self.camera.is_some() { given.ln() } else { given });
    }

    /// Writes the known depths, if that is what they are.
    pub(super) fn write_depths<T: Float>(&self, depths: &mut Array2<T>) {
        if self.camera.is_some() {
            self.each_known(depths, T::from_f64);
        }
    }

    fn each_known<T>(&self, out: &mut Array2<T>, convert: impl Fn(f64) -> T) {
        let pixels = out.iter_mut().zip(self.given.iter().zip(&self.weights));
        pixels.filter(|(_, (_, weight))| **weight == KNOWN).for_each(|(out, (&given, _))| *out = convert(given));
    }
}

fn require_weight(weight: f64) -> Result<f64, Error> {
    if weight >= 0.0 && weight.is_finite() { Ok(weight) } else { Err(Error::PriorWeight { value: weight }) }
}

//! The options of a stitch, and the calls that run one.

use maxpol_core::{Boundary, Float, OperatorRef, Scheme};
use ndarray::{ArrayRef3, ArrayView3};

use super::batches;
use super::error::{Error, MAX_CANVAS_PIXELS};
use super::findings::Join;
use super::mosaic::Mosaic;
use super::render::Survey;
use super::scale::Domain;
use super::survey::Settings;
use super::tile::{Pixels, Place, Tile};
use crate::recover::{Method, Sampling};

/// The options of a stitch. `maxpol::manual::stitching` has samples.
///
/// Both [methods](Join) correct each tile, and put it on the scale of a [`Domain`]. The exact one goes on in three steps:
///
/// 1. It differentiates each tile alone.
/// 2. It takes each gradient from the tile in which that lies deepest. Where tiles only touch, the gradients at the seam come from
///    both. The seam's median step is then taken off only if it stands out from those of the eight lines on each side.
/// 3. It recovers each group of tiles that lies apart, with one plan for all channels.
///
/// Each channel keeps the tiles' mean level on that scale, and so the white balance.
#[derive(Clone, Debug)]
#[must_use]
pub struct Stitcher<'a, T> {
    settings: Settings<'a>,
    flat: Option<ArrayView3<'a, T>>,
    dark: Option<ArrayView3<'a, T>>,
}

impl<'a, T: Float> Stitcher<'a, T> {
    /// Differentiates and recovers with `method`, which should be staggered. A centered one
    /// works too, and leaves a faint chequerboard.
    pub fn new(method: &'a Method) -> Self {
        let settings = Settings {
            recovery: method,
            gradient: None,
            method: None,
            domain: None,
            estimates_flat: false,
            reach: 0,
            rounds: false,
            dark_level: 0.0,
            memory: None,
        };
        Self { settings, flat: None, dark: None }
    }

    /// Sets how the tiles are joined. Unless it is set, that is [`Exact`](Join::Exact) wherever the canvas and the memory allow,
    /// and otherwise [`Seams`](Join::Seams).
    pub fn method(self, method: Join) -> Self {
        Self { settings: Settings { method: Some(method), ..self.settings }, ..self }
    }

    /// About how many `bytes` the stitch may take, beside its result. Half of them hold tiles, and at least two. By default the
    /// method [`Seams`](Join::Seams) holds 128 MiB of tiles, and the exact one takes what the system gives.
    pub fn memory(self, bytes: usize) -> Self {
        Self { settings: Settings { memory: Some(bytes), ..self.settings }, ..self }
    }

    /// Differentiates the tiles with this operator. A lowpass one trades detail for less noise. It needs the exact
    /// method.
    pub fn gradient(self, operator: impl Into<OperatorRef<'a, f64>>) -> Self {
        Self { settings: Settings { gradient: Some(operator.into()), ..self.settings }, ..self }
    }

    /// Sets what the gradients are taken of. Unless it is set, bright objects on a dark ground are joined as
    /// [`Linear`](Domain::Linear), which keeps their intensities, and anything else as [`Log`](Domain::Log).
    ///
    /// The ground counts as dark if the samples' tail above their median is 3.5 times as long as the one below.
    pub fn domain(self, domain: Domain) -> Self {
        Self { settings: Settings { domain: Some(domain), ..self.settings }, ..self }
    }

    /// Whether to estimate, from the overlaps, light that is uneven in the same way in every tile, and to remove
    /// it. The tiles must have one size. A steady trend in their exposures is taken for a tilt of the light.
    pub fn estimate_flat(self, estimates_flat: bool) -> Self {
        Self { settings: Settings { estimates_flat, ..self.settings }, ..self }
    }

    /// Corrects the offsets, which may be wrong by up to `reach` pixels between neighbours. Zero turns that off.
    ///
    /// Each overlap is matched by normalised cross-correlation, to a small part of a pixel, and all offsets are then solved for together. A
    /// match that misses the others by over a pixel is dropped, and so is an ambiguous one, as on stripes. A tile with no match keeps its
    /// offset. Each group of matched tiles stays, on the whole, where the stage had it.
    pub fn refine(self, reach: usize) -> Self {
        Self { settings: Settings { reach: reach.min(MAX_CANVAS_PIXELS), ..self.settings }, ..self }
    }

    /// Whether to round each offset to the nearest pixel, halves upwards, so that no tile is resampled.
    ///
    /// The canvas has the pixels of the topmost tile. Any tile that lies between those is otherwise resampled by a 10-point polynomial.
    pub fn round_offsets(self, rounds: bool) -> Self {
        Self { settings: Settings { rounds, ..self.settings }, ..self }
    }

    /// Divides each tile by this image of an empty field, less the dark frame, with each channel
    /// scaled to mean one. A single channel serves for all. A flat field that already has mean one is taken to be free of the dark
    /// frame.
    ///
    /// Samples that are not finite, or have under a thousandth of the mean response, are filled from their neighbours.
    pub fn flat(self, flat: &'a ArrayRef3<T>) -> Self {
        Self { flat: Some(flat.view()), ..self }
    }

    /// Subtracts this frame, taken with no light, from each tile. A single channel serves for all.
    pub fn dark(self, dark: &'a ArrayRef3<T>) -> Self {
        Self { dark: Some(dark.view()), ..self }
    }

    /// Subtracts this level from every sample, as a dark frame that holds it everywhere would.
    pub fn dark_level(self, level: f64) -> Self {
        Self { settings: Settings { dark_level: level, ..self.settings }, ..self }
    }

    /// Stitches tiles of any sizes, in any order, whether they overlap, touch or lie apart.
    ///
    /// # Errors
    /// If there is no tile, their channels differ, a flat or dark frame has another size, the
    /// canvas is too large for the method or for the memory, or an operator does not suit.
    pub fn stitch(&self, tiles: &[Tile<'_, T>]) -> Result<Mosaic<T>, Error> {
        self.stitch_with_progress(tiles, |_| ())
    }

    /// As [`stitch`](Self::stitch), calling `progress` with the fraction done.
    ///
    /// # Errors
    /// As [`stitch`](Self::stitch).
    pub fn stitch_with_progress(&self, tiles: &[Tile<'_, T>], progress: impl FnMut(f64)) -> Result<Mosaic<T>, Error> {
        let places: Vec<_> = tiles.iter().map(|tile| Place::new(tile.pixels.dim().into(), tile.offset)).collect();
        let read = |wanted: &[usize]| Ok(wanted.iter().map(|&tile| tiles[tile].pixels.into()).collect());
        let survey = self.survey::<Error>(&places, read, progress)?;
        Ok(Mosaic { image: survey.window([0; 2], survey.layout.shape, read)?, findings: survey.findings })
    }

    /// Finds all that is needed to [render](Survey::render) the mosaic of tiles at these `places`.
    ///
    /// `read` gives the pixels of the tiles whose indices it gets. It is asked for a few at a time, and for some more than once.
    /// `progress` gets the fraction done.
    ///
    /// # Errors
    /// As [`stitch`](Self::stitch) and as `read`, and if a tile does not have the shape of its place.
    pub fn survey<'p, E: From<Error>>(
        &self,
        places: &[Place],
        read: impl FnMut(&[usize]) -> Result<Vec<Pixels<'p>>, E>,
        mut progress: impl FnMut(f64),
    ) -> Result<Survey, E> {
        self.check_operators()?;
        let frames = [self.flat, self.dark].map(|frame| frame.map(Pixels::from));
        batches::reading(read, |read| self.settings.survey(places, frames, size_of::<T>(), read, &mut progress))
    }

    fn check_operators(&self) -> Result<(), Error> {
        use crate::recover::Error::{Order, Padded, Scheme as WrongScheme};
        let sampling = self.settings.recovery.sampling();
        if !matches!(sampling, Sampling::Staggered | Sampling::Centered) {
            return Err(Error::Sampling { sampling });
        }
        let expected: Scheme = sampling.scheme();
        match self.settings.gradient {
            Some(operator) if operator.order() != 1 => Err(Order { expected: 1, found: operator.order() }.into()),
            Some(operator) if operator.scheme() != expected => {
                Err(WrongScheme { expected, found: operator.scheme() }.into())
            }
            Some(operator) if operator.boundaries() != [Boundary::OneSided; 2] => Err(Padded.into()),
            _ => Ok(()),
        }
    }
}

//! The result of a stitch.

use ndarray::Array3;

use super::scale::Domain;
use super::seams::Seam;

/// A stitched image, with what was noticed on the way.
#[derive(Clone, Debug)]
pub struct Mosaic<T> {
    pub(super) image: Array3<T>,
    pub(super) origin: [i64; 2],
    pub(super) seams: Vec<Seam>,
    pub(super) dead_samples: usize,
    pub(super) offsets: Vec<[f64; 2]>,
    pub(super) unmatched: Vec<usize>,
    pub(super) domains: Vec<Domain>,
    pub(super) unevenness: f64,
}

impl<T> Mosaic<T> {
    /// The image, `(y, x, channel)`, in the tiles' units. It is NaN where no tile reaches.
    pub fn image(&self) -> &Array3<T> {
        &self.image
    }

    /// The image, without a copy.
    pub fn into_image(self) -> Array3<T> {
        self.image
    }

    /// The offset `[y, x]` of the image's first pixel.
    pub fn origin(&self) -> [i64; 2] {
        self.origin
    }

    /// Each tile's offset: as given, or as [refined](super::Stitcher::refine).
    pub fn offsets(&self) -> &[[f64; 2]] {
        &self.offsets
    }

    /// The tiles that were to be refined, but matched no neighbour and kept their offsets.
    pub fn unmatched(&self) -> &[usize] {
        &self.unmatched
    }

    /// The domain in which each channel was joined.
    pub fn domains(&self) -> &[Domain] {
        &self.domains
    }

    /// By what share a tile's brightest place outshines its dimmest, as far as the overlaps show, after any
    /// given flat field. Above a few percent, [estimate the flat field](super::Stitcher::estimate_flat).
    pub fn unevenness(&self) -> f64 {
        self.unevenness
    }

    /// Every pair of tiles that overlap.
    pub fn seams(&self) -> &[Seam] {
        &self.seams
    }

    /// How many tile samples were filled in from their neighbours, because they were not finite
    /// or the flat field had no response there.
    pub fn dead_samples(&self) -> usize {
        self.dead_samples
    }
}

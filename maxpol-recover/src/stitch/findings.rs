//! What a stitch noticed on the way.

use maxpol_core::doubt::Doubt;

use super::scale::Domain;
use super::seams::Seam;

/// Uneven light is doubted above this share.
const UNEVEN: f64 = 0.04;

/// How the tiles are joined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Join {
    /// Recovers every pixel from the tiles' gradients, as the paper does. All tiles and several copies of the canvas are in
    /// memory at once, and the canvas has at most [`MAX_CANVAS_PIXELS`](super::MAX_CANVAS_PIXELS).
    Exact,
    /// Solves on the seams alone, for a coarse spline that is added to each tile. It is many times faster, and holds a few tiles
    /// at a time. Detail that differs between two tiles meets in a hard edge, which the exact method softens.
    Seams,
}

/// What a stitch chose, and what it noticed.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Findings {
    pub(super) method: Join,
    pub(super) origin: [i64; 2],
    pub(super) seams: Vec<Seam>,
    pub(super) dead_samples: usize,
    pub(super) offsets: Vec<[f64; 2]>,
    pub(super) unmatched: Vec<usize>,
    pub(super) domains: Vec<Domain>,
    pub(super) unevenness: f64,
    pub(super) dark_level: Option<f64>,
    pub(super) is_refined: bool,
    pub(super) has_flat: bool,
    pub(super) estimates_flat: bool,
}

impl Findings {
    /// The method that was used.
    pub fn method(&self) -> Join {
        self.method
    }

    /// Any reasons not to trust the mosaic: seams that disagree, uneven light that was left in, and a dark level that spoils its
    /// estimate.
    pub fn doubts(&self) -> Vec<Doubt> {
        let Self { is_refined, has_flat, unevenness: share, .. } = *self;
        let seam = |seam: &Seam| Doubt::Seam { tiles: seam.tiles(), disagreement: seam.disagreement(), is_refined };
        let light = match self.estimates_flat {
            true => self.dark_level.map(|level| Doubt::DarkLevel { level }),
            false => (share > UNEVEN).then_some(Doubt::UnevenLight { share, has_flat }),
        };
        self.seams.iter().filter(|seam| seam.is_suspect()).map(seam).chain(light).collect()
    }

    /// The offset `[y, x]` of the mosaic's first pixel.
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

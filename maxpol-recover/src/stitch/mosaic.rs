//! The result of a stitch.

use ndarray::Array3;

use super::findings::Findings;
use super::scale::Domain;
use super::seams::Seam;

/// A stitched image, with what was noticed on the way.
#[derive(Clone, Debug)]
pub struct Mosaic<T> {
    pub(super) image: Array3<T>,
    pub(super) findings: Findings,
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

    /// What the stitch chose and noticed, with its [doubts](Findings::doubts).
    pub fn findings(&self) -> &Findings {
        &self.findings
    }

    /// See [`Findings::origin`].
    pub fn origin(&self) -> [i64; 2] {
        self.findings.origin()
    }

    /// See [`Findings::offsets`].
    pub fn offsets(&self) -> &[[f64; 2]] {
        self.findings.offsets()
    }

    /// See [`Findings::unmatched`].
    pub fn unmatched(&self) -> &[usize] {
        self.findings.unmatched()
    }

    /// See [`Findings::domains`].
    pub fn domains(&self) -> &[Domain] {
        self.findings.domains()
    }

    /// See [`Findings::unevenness`].
    pub fn unevenness(&self) -> f64 {
        self.findings.unevenness()
    }

    /// See [`Findings::seams`].
    pub fn seams(&self) -> &[Seam] {
        self.findings.seams()
    }

    /// See [`Findings::dead_samples`].
    pub fn dead_samples(&self) -> usize {
        self.findings.dead_samples()
    }
}

//! The const tables that recover a surface on a small grid.

mod modes;

pub(crate) use modes::Mode;

use crate::{Error, Scalar, arithmetic};

const MAX_SIDE: usize = 64;
/// As for recovery at run time.
const MAX_RADIUS: usize = 7;

/// Where the slopes of a [`RecoveryDesign`] are measured.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sampling {
    /// On the pixels. They are interpolated to the midpoints, as `sampling = resampled` says.
    #[default]
    Resampled,
    /// Between the pixels, so that each has one fewer along its own axis.
    Staggered,
}

/// The keys of `maxpol!(recovery, ...)`, for a build script.
///
/// ```
/// use maxpol_design::{RecoveryDesign, Scalar};
///
/// let source = RecoveryDesign::new([8, 12]).radius(2).scalar(Scalar::F32).to_rust("PAD", "::maxpol_core")?;
/// assert!(source.contains("pub static PAD: ::maxpol_core::Recovery<f32, 8, 12, 8, 12>"));
/// # Ok::<(), maxpol_design::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RecoveryDesign {
    pub(crate) shape: [usize; 2],
    pub(crate) radius: usize,
    pub(crate) sampling: Sampling,
    pub(crate) scalar: Scalar,
}

fn invalid(key: &'static str, given: impl std::fmt::Display) -> Error {
    let allowed = match key {
        "shape" => format!("`[height, width]`, with literals from 2 to {MAX_SIDE}"),
        "radius" => format!("a literal from 1 to {MAX_RADIUS}"),
        "sampling" => "resampled, for slopes on the pixels, or staggered, for slopes between them".to_owned(),
        _ => "f64 or f32".to_owned(),
    };
    Error::Recovery { key, given: given.to_string(), allowed }
}

impl RecoveryDesign {
    /// The names that [`set`](Self::set) takes.
    pub const KEYS: [&'static str; 4] = ["shape", "radius", "sampling", "scalar"];

    /// For `[height, width]` pixels, with radius 3, slopes on the pixels and `f64`.
    pub fn new(shape: [usize; 2]) -> Self {
        Self { shape, radius: 3, sampling: Sampling::default(), scalar: Scalar::F64 }
    }

    /// The radius of the derivatives. An axis that is too short for it takes the largest that fits.
    pub fn radius(self, radius: usize) -> Self {
        Self { radius, ..self }
    }

    /// Where the slopes are measured.
    pub fn sampling(self, sampling: Sampling) -> Self {
        Self { sampling, ..self }
    }

    /// `F64` or `F32`.
    pub fn scalar(self, scalar: Scalar) -> Self {
        Self { scalar, ..self }
    }

    /// Sets a key from the text that the macro takes.
    ///
    /// # Errors
    /// If the key is not among [`KEYS`](Self::KEYS), or the text is not a value for it.
    pub fn set(self, key: &str, text: &str) -> Result<Self, Error> {
        let Some(key) = Self::KEYS.into_iter().find(|&known| known == key) else {
            let allowed = format!("one of {}", Self::KEYS.join(", "));
            return Err(Error::Recovery { key: "key", given: key.to_owned(), allowed });
        };
        let shape = || {
            let (height, width) = text.trim().strip_prefix('[')?.strip_suffix(']')?.split_once(',')?;
            Some([arithmetic::whole(height)?, arithmetic::whole(width.trim_end().trim_end_matches(','))?])
        };
        let design = match (key, text.trim()) {
            ("shape", _) => shape().map(|shape| Self { shape, ..self }),
            ("radius", _) => arithmetic::whole(text).map(|radius| self.radius(radius)),
            ("sampling", "resampled") => Some(self.sampling(Sampling::Resampled)),
            ("sampling", "staggered") => Some(self.sampling(Sampling::Staggered)),
            ("scalar", "f64") => Some(self.scalar(Scalar::F64)),
            ("scalar", "f32") => Some(self.scalar(Scalar::F32)),
            _ => None,
        };
        design.ok_or_else(|| invalid(key, text))
    }

    /// The modes down the columns, and along the rows.
    pub(crate) fn modes(&self) -> Result<[Vec<Mode>; 2], Error> {
        if !self.shape.iter().all(|side| (2..=MAX_SIDE).contains(side)) {
            return Err(invalid("shape", format_args!("{:?}", self.shape)));
        } else if !(1..=MAX_RADIUS).contains(&self.radius) {
            return Err(invalid("radius", self.radius));
        } else if !matches!(self.scalar, Scalar::F64 | Scalar::F32) {
            return Err(invalid("scalar", self.scalar));
        }
        let [y, x] = self.shape.map(|len| modes::modes(len, self.radius, self.sampling == Sampling::Resampled));
        Ok([y?, x?])
    }
}

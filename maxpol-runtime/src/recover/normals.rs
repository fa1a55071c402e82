//! Normal maps to gradients.

use ndarray::{Array2, ArrayRef3, Axis};

use super::error::Error;
use crate::base::Float;

/// Below this z component, a unit normal is too close to edge-on to give a usable slope.
const STEEPEST: f64 = 0.01;

/// Which way a normal map's green channel points.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Convention {
    /// Up the image, as in OpenGL, Blender and Unity.
    #[default]
    OpenGl,
    /// Down the image, as in DirectX and Unreal.
    DirectX,
}

/// How a normal's components are stored. All are linear, with no gamma.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// As they are. The vectors need not have unit length.
    Signed,
    /// With -1 to 1 mapped onto 0 to 1.
    Unit,
    /// With -1 to 1 mapped onto 0 to 255. Both 127 and 128 mean zero.
    Bits8,
    /// With -1 to 1 mapped onto 0 to 65535. Both 32767 and 32768 mean zero.
    Bits16,
}

/// How to read a normal map.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct NormalMap {
    encoding: Encoding,
    convention: Convention,
    flip_red: bool,
}

impl NormalMap {
    /// A map in the OpenGL convention, with red pointing right.
    pub const fn new(encoding: Encoding) -> Self {
        Self { encoding, convention: Convention::OpenGl, flip_red: false }
    }

    /// Sets which way green points.
    pub const fn convention(self, convention: Convention) -> Self {
        Self { convention, ..self }
    }

    /// Whether red points left.
    pub const fn flip_red(self, flip_red: bool) -> Self {
        Self { flip_red, ..self }
    }

    /// The slopes `[gy, gx]` on the pixels of a `(y, x, channel)` map, with height towards the
    /// viewer. They are NaN, which recovery treats as a hole, where alpha is zero or the normal
    /// is missing, edge-on (z below 0.01) or facing away.
    ///
    /// # Errors
    /// Unless there are 3 or 4 channels, with colours in the range of the encoding.
    pub fn gradients<T: Float>(&self, pixels: &ArrayRef3<T>) -> Result<[Array2<T>; 2], Error> {
        let (height, width, channels) = pixels.dim();
        if !(3..=4).contains(&channels) {
            return Err(Error::Channels { channels });
        }
        let mut slopes = [(); 2].map(|()| Array2::from_elem((height, width), T::from_f64(f64::NAN)));
        for (index, pixel) in pixels.lanes(Axis(2)).into_iter().enumerate() {
            let at = [index / width, index % width];
            let decode = |channel: usize| {
                let value = pixel[channel].into();
                self.decode(value).ok_or(Error::Encoding { at, value })
            };
            let (x, y, z) = (decode(0)?, decode(1)?, decode(2)?);
            if pixel.get(3).is_none_or(|&alpha| alpha > T::NIL) && z > STEEPEST * (x * x + y * y + z * z).sqrt() {
                slopes[0][at] = T::from_f64(if self.convention == Convention::OpenGl { y / z } else { -y / z });
                slopes[1][at] = T::from_f64(if self.flip_red { x / z } else { -x / z });
            }
        }
        Ok(slopes)
    }

    fn decode(&self, value: f64) -> Option<f64> {
        // An even number of levels has none for zero, so the two beside it stand in.
        let (max, dead_zone) = match self.encoding {
            Encoding::Signed => return Some(value),
            Encoding::Unit => (1.0, 0.0),
            Encoding::Bits8 => (255.0, 1.0),
            Encoding::Bits16 => (65535.0, 1.0),
        };
        let centred = 2.0 * value - max;
        if centred.abs() > max * (1.0 + 1e-6) {
            return None;
        }
        Some(if centred.abs() <= dead_zone { 0.0 } else { centred / max })
    }
}

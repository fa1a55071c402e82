//! Normal maps to unit vectors and to gradients.

use maxpol_core::Float;
use ndarray::{Array2, Array3, ArrayRef3, Axis};

use super::error::Error;
use crate::room::require_room;

/// Below this z component, a unit normal is too close to edge-on to give a usable slope.
pub(super) const STEEPEST: f64 = 0.01;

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
    without_blue: bool,
}

impl NormalMap {
    /// A map in the OpenGL convention, with red pointing right.
    pub const fn new(encoding: Encoding) -> Self {
        Self { encoding, convention: Convention::OpenGl, flip_red: false, without_blue: false }
    }

    /// Sets which way green points.
    pub const fn convention(self, convention: Convention) -> Self {
        Self { convention, ..self }
    }

    /// Whether red points left.
    pub const fn flip_red(self, flip_red: bool) -> Self {
        Self { flip_red, ..self }
    }

    /// Whether only red and green are stored, as in BC5 textures. z is then what gives the normal unit
    /// length. The map may have two channels, or a blue one that is not read.
    pub const fn without_blue(self, without_blue: bool) -> Self {
        Self { without_blue, ..self }
    }

    /// The slopes `[gy, gx]` on the pixels of a `(y, x, channel)` map, with height towards the
    /// viewer. They are NaN, which recovery treats as a hole, where there is no
    /// [normal](Self::normals), or it is edge-on (z below 0.01) or facing away.
    ///
    /// # Errors
    /// Unless there are 3 or 4 channels, with colours in the range of the encoding.
    pub fn gradients<T: Float>(&self, pixels: &ArrayRef3<T>) -> Result<[Array2<T>; 2], Error> {
        let (height, width, _) = pixels.dim();
        require_room(&[height, width, 2])?;
        let mut slopes = [(); 2].map(|()| Array2::from_elem((height, width), T::from_f64(f64::NAN)));
        self.for_each(pixels, |at, [x, y, z], length| {
            if z > STEEPEST * length {
                (slopes[0][at], slopes[1][at]) = (T::from_f64(y / z), T::from_f64(-x / z));
            }
        })?;
        Ok(slopes)
    }

    /// The unit normals, `(y, x, component)`, with components to the right, up and towards the viewer.
    /// They are NaN where alpha is zero, the colour is pure white or black, or the vector
    /// is zero or not finite.
    ///
    /// # Errors
    /// As [`gradients`](Self::gradients).
    pub fn normals<T: Float>(&self, pixels: &ArrayRef3<T>) -> Result<Array3<f64>, Error> {
        let (height, width, _) = pixels.dim();
        require_room(&[height, width, 3])?;
        let mut normals = Array3::from_elem((height, width, 3), f64::NAN);
        self.for_each(pixels, |[y, x], vector, length| (0..3).for_each(|k| normals[[y, x, k]] = vector[k] / length))?;
        Ok(normals)
    }

    /// Whether a colour is pure white or pure black. No unit vector is stored as either.
    fn is_background<T: Float>(&self, colour: impl IntoIterator<Item = T>) -> bool {
        let mut components = colour.into_iter().take(3).map(|value| self.decode(value.into()));
        let first = components.next().flatten().filter(|first| first.abs() == 1.0);
        self.encoding != Encoding::Signed && first.is_some() && components.all(|other| other == first)
    }

    /// Calls `visit` with the place, the vector and the length of each normal.
    fn for_each<T: Float>(
        &self,
        pixels: &ArrayRef3<T>,
        mut visit: impl FnMut([usize; 2], [f64; 3], f64),
    ) -> Result<(), Error> {
        let channels = pixels.dim().2;
        if !(3 - usize::from(self.without_blue)..=4).contains(&channels) {
            return Err(Error::Channels { channels });
        }
        for (row, pixels) in pixels.axis_iter(Axis(0)).enumerate() {
            for (at, pixel) in (0..).map(|column| [row, column]).zip(pixels.rows()) {
                let decode = |channel: usize| {
                    let value = pixel[channel].into();
                    self.decode(value).ok_or(Error::Encoding { at, value })
                };
                let (x, y) = (decode(0)?, decode(1)?);
                // Levels can round a normal at the limb to just outside the circle, but not this far.
                let rest = 1.0 - x * x - y * y;
                let z = if !self.without_blue {
                    decode(2)?
                } else if rest > -0.1 {
                    rest.max(0.0).sqrt()
                } else {
                    f64::NAN
                };
                let length = (x * x + y * y + z * z).sqrt();
                if pixel.get(3).is_none_or(|&alpha| alpha > T::NIL)
                    && length.is_normal()
                    && !(x.abs() == 1.0 && self.is_background(pixel.iter().copied()))
                {
                    visit(
                        at,
                        [
                            if self.flip_red { -x } else { x },
                            if self.convention == Convention::OpenGl { y } else { -y },
                            z,
                        ],
                        length,
                    );
                }
            }
        }
        Ok(())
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

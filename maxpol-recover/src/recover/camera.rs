//! A pinhole camera.

use ndarray::{Array2, ArrayRef3};

use super::error::Error;
use super::normals::STEEPEST;
use crate::room::require_room;

/// A pinhole camera, with x to the right, y down and z along the optical axis.
///
/// Seen through one, normals give the gradients of the logarithm of the depth. So a recovered "height" is
/// that logarithm, and its free constant is the scale of the scene.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    /// Along x and along y, in pixels.
    focal: [f64; 2],
    centre: [f64; 2],
    skew: f64,
}

impl Camera {
    /// From the matrix `[[fx, s, cx], [0, fy, cy], [0, 0, 1]]`, in pixels. The centre of the first pixel is
    /// at zero.
    ///
    /// # Errors
    /// Unless it has that form, with finite entries and positive focal lengths.
    pub fn new(matrix: [[f64; 3]; 3]) -> Result<Self, Error> {
        match matrix {
            [[fx, skew, cx], [0.0, fy, cy], [0.0, 0.0, 1.0]]
                if fx > 0.0 && fy > 0.0 && (fx * fy).is_normal() && (skew + cx + cy).is_finite() =>
            {
                Ok(Self { focal: [fx, fy], centre: [cx, cy], skew })
            }
            _ => Err(Error::Camera { matrix }),
        }
    }

    /// The point `[x, y, z]` that the pixel `[row, column]` sees at this `depth`.
    #[inline]
    pub fn point(&self, [row, column]: [usize; 2], depth: f64) -> [f64; 3] {
        let y = (row as f64 - self.centre[1]) / self.focal[1];
        [depth * (column as f64 - self.centre[0] - self.skew * y) / self.focal[0], depth * y, depth]
    }

    /// How the ray at depth one changes from one row to the next, and from one column to the next.
    pub(super) fn ray_steps(&self) -> [[f64; 3]; 2] {
        let [fx, fy] = self.focal;
        [[-self.skew / (fx * fy), 1.0 / fy, 0.0], [1.0 / fx, 0.0, 0.0]]
    }

    /// The depth over the width that a pixel covers there.
    pub(super) fn mean_focal_length(&self) -> f64 {
        (self.focal[0] * self.focal[1]).sqrt()
    }

    /// The gradients `[gy, gx]` of the logarithm of the depth, per pixel, from unit
    /// [normals](super::NormalMap::normals). They are NaN where a normal is missing, edge-on to its ray or
    /// facing away.
    ///
    /// # Errors
    /// Unless the normals have three components.
    pub fn gradients(&self, normals: &ArrayRef3<f64>) -> Result<[Array2<f64>; 2], Error> {
        let shape = require_vectors(normals)?;
        require_room(&[shape[0], shape[1], 2])?;
        let (mut slopes, steps) = ([(); 2].map(|()| Array2::from_elem(shape, f64::NAN)), self.ray_steps());
        for at in (0..shape[0]).flat_map(|y| (0..shape[1]).map(move |x| [y, x])) {
            let Some(normal) = facing_axes(normals, at) else { continue };
            let ray = self.point(at, 1.0);
            let facing = -dot(normal, ray);
            if facing > STEEPEST * dot(ray, ray).sqrt() {
                (0..2).for_each(|axis| slopes[axis][at] = dot(normal, steps[axis]) / facing);
            }
        }
        Ok(slopes)
    }
}

pub(super) fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// The shape of the image.
pub(super) fn require_vectors(normals: &ArrayRef3<f64>) -> Result<[usize; 2], Error> {
    match normals.dim() {
        (height, width, 3) => Ok([height, width]),
        (.., channels) => Err(Error::Channels { channels }),
    }
}

/// The unit normal at a pixel, in a camera's axes, if there is one.
#[inline]
pub(super) fn facing_axes(normals: &ArrayRef3<f64>, [y, x]: [usize; 2]) -> Option<[f64; 3]> {
    let normal = [normals[[y, x, 0]], -normals[[y, x, 1]], -normals[[y, x, 2]]];
    let square = Some(dot(normal, normal)).filter(|square| square.is_normal())?;
    Some(normal.map(|component| component / square.sqrt()))
}

//! The files that a recovery reads: planes, masks, normal maps and cameras.

use std::path::PathBuf;

use maxpol::Float;
use maxpol::ndarray::{Array2, Array3, Axis, Ix2, Ix3};
use maxpol::recover::{Camera, Encoding, NormalMap};

use crate::read::table::Options;
use crate::read::{self, Array, Depth};
use crate::report::{Result, data, note, warn};

/// Reads and converts a file, if there is one.
pub fn optional<V>(path: &Option<PathBuf>, reading: &Options, convert: fn(Array) -> Result<V>) -> Result<Option<V>> {
    let load = |path| convert(read::array(path, reading)?).map_err(|failure| failure.within(read::name(path)));
    path.as_deref().map(load).transpose()
}

/// A normal map's pixels, and how they are stored. `no_blue` forces what a blank channel shows by itself.
pub fn normal_map<T: Float>(input: Array, no_blue: bool) -> Result<(Array3<T>, NormalMap)> {
    let (depth, mut shape, has_extras) =
        (input.depth, input.shape().to_vec(), input.about.has_channels && !input.about.has_alpha);
    let mut pixels = input.into_values::<T>();
    // A further band that is not alpha, such as a height, is no part of the normal.
    if let (true, [_, _, channels @ (4..)]) = (has_extras, &mut shape[..]) {
        pixels.slice_axis_inplace(Axis(2), (..3).into());
        *channels = 3;
    }
    let pixels = pixels.into_dimensionality::<Ix3>();
    let pixels = pixels.map_err(|_| data(format!("a normal map needs the shape (y, x, 3), but this has {shape:?}")))?;
    let encoding = match depth {
        Depth::U8 => Encoding::Bits8,
        Depth::U16 => Encoding::Bits16,
        _ => float_encoding(&pixels, no_blue)?,
    };
    let map = NormalMap::new(encoding);
    // The range of blue, and whether red or green is far from flat, over the pixels that show something.
    let full = depth.full_scale().unwrap_or(1.0);
    let (mut background, mut blue, mut is_tilted) = (0, [f64::INFINITY, f64::NEG_INFINITY], false);
    let standard = pixels.as_standard_layout();
    for pixel in standard.as_slice().unwrap_or_default().chunks(shape[2].max(1)).filter(|pixel| pixel.len() > 2) {
        let level = |channel: usize| pixel[channel].into() / full;
        if pixel.get(3).is_some_and(|&alpha| alpha <= T::default()) {
        } else if pixel[0] == pixel[1]
            && pixel[1] == pixel[2]
            && (level(0) == 0.0 || level(0) == 1.0)
            && encoding != Encoding::Signed
        {
            background += 1;
        } else {
            blue = [blue[0].min(level(2)), blue[1].max(level(2))];
            is_tilted |= (level(0) - 0.5).abs() > 0.15 || (level(1) - 0.5).abs() > 0.15;
        }
    }
    if background > 0 {
        note(format!("{background} pure white or black pixels are background, and are left out"));
    }
    let is_blank =
        shape[2] == 2 || (blue[0] == blue[1] && blue[0] <= if encoding == Encoding::Signed { 0.0 } else { 0.51 });
    if is_blank && !no_blue {
        note("the map has no blue, so z is what gives each normal unit length");
    } else if !no_blue && blue == [1.0; 2] && is_tilted && encoding != Encoding::Signed {
        warn("blue is full everywhere, and is used as it stands; if only red and green are stored, pass --no-blue");
    }
    Ok((pixels, map.without_blue(is_blank || no_blue)))
}

/// Floats are stored either as they are or mapped onto 0 to 1. The right reading has unit length.
fn float_encoding<T: Float>(pixels: &Array3<T>, no_blue: bool) -> Result<Encoding> {
    let unit_vectors = |decode: fn(f64) -> f64| {
        let length = |pixel: maxpol::ndarray::ArrayView1<'_, T>| {
            pixel.iter().take(3).map(|&v| decode(v.into()).powi(2)).sum::<f64>()
        };
        pixels.lanes(Axis(2)).into_iter().filter(|pixel| (length(*pixel) - 1.0).abs() < 0.05).count()
    };
    let is_level = |&value: &T| value.into() >= 0.0 && value.into().fract() == 0.0;
    if pixels.iter().all(is_level) && pixels.iter().any(|&value| value.into() > 127.0) {
        return Err(data("these normals look like 8- or 16-bit levels in a wider type; save them as uint8 or uint16"));
    }
    let in_range = !pixels.iter().any(|&value| value.into() < 0.0 || value.into() > 1.001);
    // With no blue there is no length to go by, but real slopes have both signs.
    let no_blue =
        no_blue || pixels.lanes(Axis(2)).into_iter().all(|pixel| pixel.get(2).is_none_or(|&blue| blue == T::default()));
    let mapped = in_range && (no_blue || unit_vectors(|v| 2.0 * v - 1.0) > unit_vectors(|v| v));
    note(if mapped { "reading the normals as mapped onto 0 to 1" } else { "reading the normals as signed vectors" });
    Ok(if mapped { Encoding::Unit } else { Encoding::Signed })
}

pub fn camera(input: Array) -> Result<Camera> {
    let matrix = plane::<f64>(input)?;
    match matrix.dim() {
        (3, 3) => Ok(Camera::new([0, 1, 2].map(|row| [0, 1, 2].map(|column| matrix[[row, column]])))?),
        (rows, columns) => Err(data(format!("a camera is a matrix of 3 x 3 numbers, but this has {rows} x {columns}"))),
    }
}

pub fn plane<T: Float>(mut input: Array) -> Result<Array2<T>> {
    input.drop_alpha();
    let shape = input.shape().to_vec();
    input
        .into_values()
        .into_dimensionality::<Ix2>()
        .map_err(|_| data(format!("a single plane (y, x) is needed, but this has shape {shape:?}")))
}

/// A picture that uses the upper half of its range may be antialiased or compressed, so it is cut
/// at half. Any other mask is cut at zero. A transparent pixel is always outside.
pub fn mask(input: Array) -> Result<Array2<bool>> {
    let (half, alpha) = (
        input.depth.full_scale().filter(|_| input.about.is_picture).map_or(0.0, |full| full / 2.0),
        input.about.has_alpha,
    );
    let levels = input.into_image::<f64>()?.map_axis(Axis(2), |pixel| {
        let colours = pixel.iter().take(pixel.len() - usize::from(alpha));
        if alpha && pixel[pixel.len() - 1] == 0.0 {
            0.0
        } else {
            colours.fold(0.0, |level, value| value.abs().max(level))
        }
    });
    let cut = if levels.iter().any(|&level| level > half) { half } else { 0.0 };
    Ok(levels.mapv(|level| level > cut))
}

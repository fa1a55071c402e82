//! An array in the format that its destination names.

use std::borrow::Cow;

use maxpol::Float;
use maxpol::ndarray::ArrayViewD;

use super::csv;
use super::output::{Format, Output};
use super::pictures::{self, Extent};
use super::raw::Raw;
use super::shading::Shading;
use crate::read::{About, Depth};
use crate::report::{Result, short, usage, warn};

/// Writes the values themselves, or for a PNG a picture of them. With no output, prints CSV.
pub fn array<T: Float>(
    output: Option<&Output>,
    values: ArrayViewD<'_, T>,
    about: &About,
    shading: Shading,
) -> Result<()> {
    let Some(file) = output.filter(|output| output.format != Format::Csv) else {
        let (rows, columns) = match *values.shape() {
            [rows] => (rows, 1),
            [rows, columns] => (rows, columns),
            ref shape => return Err(usage(format!("a CSV cannot hold the shape {shape:?}; write .npy or .tif"))),
        };
        let header: Vec<String> = (1..=columns).map(|column| format!("column_{column}")).collect();
        let values = flat(&values);
        return csv::table(output, &header, rows, |row, column, cell| {
            csv::number(values[row * columns + column], cell)
        });
    };
    match file.format {
        Format::Png => {
            let extent = Extent::new(values.shape())?;
            shading.write(file, extent, &flat(&values).iter().map(|&value| value.into()).collect::<Vec<f64>>())
        }
        _ => {
            let (mut raw, values) =
                (Raw::new(file.format, values.shape(), float_depth::<T>(), about, false)?, flat(&values));
            file.write(|out| raw.start(out).and_then(|()| raw.put(out, &values)).and_then(|()| raw.finish(out)))
        }
    }
}

/// The values in C order. A loop over a slice is far less code than one over an array of any dimension.
pub fn flat<'a, T: Float>(values: &ArrayViewD<'a, T>) -> Cow<'a, [T]> {
    let copied = || values.as_standard_layout().into_owned().into_raw_vec_and_offset().0.into();
    values.to_slice().map_or_else(copied, Cow::from)
}

pub fn float_depth<T>() -> Depth {
    if size_of::<T>() == 4 { Depth::F32 } else { Depth::Other }
}

/// Writes an image of this `shape` in the type that its source had, and reports what does not fit that. The `bands` give its values
/// in C order. Only a PNG needs them all in memory.
pub fn at_depth<T: Float>(
    output: &Output,
    shape: &[usize],
    (about, depth): (&About, Depth),
    bands: &mut dyn Iterator<Item = Result<Vec<T>>>,
) -> Result<()> {
    let range = depth.range().filter(|_| output.format != Format::Npy);
    let (mut clipped, mut low, mut high) = (0_usize, f64::INFINITY, f64::NEG_INFINITY);
    let mut round = |mut band: Vec<T>| {
        for (value, [least, most]) in band.iter_mut().zip(range.into_iter().cycle()) {
            let level = (*value).into().round();
            clipped += usize::from(level < least || level > most);
            (low, high) = (low.min(level), high.max(level));
            *value = T::from_f64(level.clamp(least, most));
        }
        band
    };
    if output.format == Format::Png {
        let (extent, mut levels) = (Extent::new(shape)?, Vec::new());
        levels
            .try_reserve_exact(shape.iter().product())
            .map_err(|_| usage("this is too large for a PNG; write .tif or .npy"))?;
        for band in bands {
            levels.extend(round(band?).into_iter().map(|level| level.into() as u16));
        }
        pictures::levels(output, extent, &levels, depth == Depth::U16)?;
    } else {
        let depth = if range.is_some() || depth == Depth::F32 { depth } else { Depth::Other };
        let mut raw = Raw::new(output.format, shape, depth, about, false)?;
        output.write_or_fail(|out| {
            let mut written = raw.start(out);
            while let Some(band) = written.as_ref().ok().and_then(|()| bands.next()) {
                written = raw.put(out, &round(band?));
            }
            Ok(written.and_then(|()| raw.finish(out)))
        })?;
    }
    if let Some([least, most]) = range.filter(|_| clipped > 0) {
        let (low, high) = (short(low + 0.0), short(high));
        warn(format!("{clipped} values were clipped to {least}..{most} from {low}..{high}; write .npy to keep them"));
    }
    Ok(())
}

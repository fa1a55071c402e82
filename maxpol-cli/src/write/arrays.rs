//! An array in the format that its destination names.

use maxpol::Float;
use maxpol::ndarray::{ArrayD, ArrayViewD};

use super::pictures::{self, Extent};
use super::{Format, Output, Shading, csv, npy};
use crate::read::Depth;
use crate::report::{Result, short, usage, warn};

/// Writes the values themselves, or for a PNG a picture of them. With no output, prints CSV.
/// `colour` says that the last axis holds channels.
pub fn array<T: Float>(
    output: Option<&Output>,
    values: ArrayViewD<'_, T>,
    colour: bool,
    shading: Shading,
) -> Result<()> {
    let Some(file) = output.filter(|output| output.format != Format::Csv) else {
        let (rows, columns) = match *values.shape() {
            [rows] => (rows, 1),
            [rows, columns] => (rows, columns),
            ref shape => return Err(usage(format!("a CSV cannot hold the shape {shape:?}; write .npy or .tif"))),
        };
        let header: Vec<String> = (1..=columns).map(|column| format!("column_{column}")).collect();
        let at = |row, column| values[&[row, column][..values.ndim()]];
        return csv::table(output, &header, rows, |row, column, cell| csv::number(at(row, column), cell));
    };
    match file.format {
        Format::Png => shading.write(file, Extent::single(values.shape(), colour)?, values),
        Format::Tiff => pictures::float_tiff(file, Extent::new(values.shape(), colour)?, values),
        _ => file.write(|out| npy::write(out, values)),
    }
}

/// Writes an image in the type that its source had, and reports what does not fit that.
pub fn at_depth<T: Float>(output: &Output, values: ArrayViewD<'_, T>, colour: bool, depth: Depth) -> Result<()> {
    match depth.full_scale().filter(|_| output.format != Format::Npy) {
        None if depth == Depth::F32 => array(Some(output), values, colour, Shading::Plain),
        None => array(Some(output), values.mapv(Into::<f64>::into).view(), colour, Shading::Plain),
        Some(full) => {
            let (mut clipped, mut low, mut high) = (0_usize, 0.0_f64, full);
            let levels: ArrayD<u16> = values.mapv(|value| {
                let level = value.into().round();
                clipped += usize::from(level < 0.0 || level > full);
                (low, high) = (low.min(level), high.max(level));
                level.clamp(0.0, full) as u16
            });
            if clipped > 0 {
                let (low, high) = (short(low + 0.0), short(high));
                warn(format!("{clipped} values were clipped to 0..{full} from {low}..{high}; write .npy to keep them"));
            }
            pictures::levels(
                output,
                Extent::single(values.shape(), colour)?,
                levels.iter().copied(),
                depth == Depth::U16,
            )
        }
    }
}

//! PNG and TIFF encoding.

use std::io;

use image::codecs::png::PngEncoder;
use image::{ExtendedColorType, ImageEncoder};
use maxpol::Float;
use maxpol::ndarray::ArrayViewD;
use tiff::encoder::colortype::{self, ColorType};
use tiff::encoder::{TiffEncoder, TiffKind, TiffValue};

use super::{Format, Output};
use crate::report::{Result, usage};

/// The size of an image or a stack of them, grey or RGB.
#[derive(Clone, Copy)]
pub struct Extent {
    width: u32,
    height: u32,
    pub rgb: bool,
}

impl Extent {
    pub fn new(shape: &[usize], colour: bool) -> Result<Self> {
        let side = |len: usize| u32::try_from(len).ok().filter(|&len| len > 0);
        let extent = |height, width| Some(Self { width: side(width)?, height: side(height)?, rgb: colour });
        match (shape, colour) {
            (&[height, width] | &[(1..), height, width], false) => extent(height, width),
            (&[height, width, 3] | &[(1..), height, width, 3], true) => extent(height, width),
            _ => None,
        }
        .ok_or_else(|| usage(format!("an image file cannot hold the shape {shape:?}; write .npy")))
    }

    /// As `new`, for formats that hold one page. Three values per pixel can only be colour there.
    pub fn single(shape: &[usize], colour: bool) -> Result<Self> {
        let colour = colour || matches!(shape, [_, _, 3]);
        if shape.len() > 2 + usize::from(colour) {
            return Err(usage(format!("one picture cannot hold the shape {shape:?}; write .tif or .npy")));
        }
        Self::new(shape, colour)
    }
}

/// Writes whole-number samples, of 16 bits if `deep` and otherwise 8.
pub fn levels(output: &Output, extent: Extent, samples: impl Iterator<Item = u16>, deep: bool) -> Result<()> {
    let (wide, narrow): (Vec<u16>, Vec<u8>) =
        if deep { (samples.collect(), Vec::new()) } else { (Vec::new(), samples.map(|level| level as u8).collect()) };
    let png = |bytes: &[u8], colour| {
        output.write(|out| {
            PngEncoder::new(out).write_image(bytes, extent.width, extent.height, colour).map_err(io::Error::other)
        })
    };
    let wide_bytes = || wide.iter().flat_map(|level| level.to_ne_bytes()).collect::<Vec<u8>>();
    match (output.format, deep, extent.rgb) {
        (Format::Png, false, false) => png(&narrow, ExtendedColorType::L8),
        (Format::Png, false, true) => png(&narrow, ExtendedColorType::Rgb8),
        (Format::Png, true, false) => png(&wide_bytes(), ExtendedColorType::L16),
        (Format::Png, true, true) => png(&wide_bytes(), ExtendedColorType::Rgb16),
        (_, false, false) => tiff::<colortype::Gray8>(output, extent, &narrow),
        (_, false, true) => tiff::<colortype::RGB8>(output, extent, &narrow),
        (_, true, false) => tiff::<colortype::Gray16>(output, extent, &wide),
        (_, true, true) => tiff::<colortype::RGB16>(output, extent, &wide),
    }
}

pub fn float_tiff<T: Float>(output: &Output, extent: Extent, values: ArrayViewD<'_, T>) -> Result<()> {
    let wide = || values.iter().map(|&value| value.into());
    let narrow = || wide().map(|value: f64| value as f32).collect::<Vec<_>>();
    match (size_of::<T>(), extent.rgb) {
        (4, false) => tiff::<colortype::Gray32Float>(output, extent, &narrow()),
        (4, true) => tiff::<colortype::RGB32Float>(output, extent, &narrow()),
        (_, false) => tiff::<colortype::Gray64Float>(output, extent, &wide().collect::<Vec<_>>()),
        (_, true) => tiff::<colortype::RGB64Float>(output, extent, &wide().collect::<Vec<_>>()),
    }
}

fn tiff<C: ColorType>(output: &Output, extent: Extent, samples: &[C::Inner]) -> Result<()>
where
    [C::Inner]: TiffValue,
{
    // Classic TIFF addresses 4 GiB, and more programs read it.
    let big = size_of_val(samples) as u64 > 4_000_000_000;
    output.write(|out| {
        match big {
            true => TiffEncoder::new_big(out).and_then(|encoder| pages::<C, _>(encoder, extent, samples)),
            false => TiffEncoder::new(out).and_then(|encoder| pages::<C, _>(encoder, extent, samples)),
        }
        .map_err(io::Error::other)
    })
}

fn pages<C: ColorType, K: TiffKind>(
    mut encoder: TiffEncoder<impl io::Write + io::Seek, K>,
    Extent { width, height, rgb }: Extent,
    samples: &[C::Inner],
) -> tiff::TiffResult<()>
where
    [C::Inner]: TiffValue,
{
    let page = width as usize * height as usize * if rgb { 3 } else { 1 };
    samples.chunks(page).try_for_each(|page| encoder.write_image::<C>(width, height, page))
}

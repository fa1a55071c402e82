//! PNG, JPEG, BMP and TGA. Values are kept as stored: no gamma, profile or camera orientation is applied.

mod bmp;
mod tga;

use std::fmt::Display;
use std::io::Cursor;

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

pub use self::bmp::bmp;
pub use self::tga::tga;
use super::array::{Array, Depth, checked_count, truncated};
use super::bytes::filled;
use crate::report::{Failure, Result, data, guarded};

/// Deflate shrinks by at most 1032 to 1, a pixel takes at least a bit, and JPEG does no better.
const MOST_PIXELS_PER_BYTE: usize = 1032 * 8;

fn damaged(reason: impl Display) -> Failure {
    data(format!("the image is truncated, damaged or unsupported: {reason}"))
}

/// Zeros for each sample of `shape`, with `size` bytes each, if a `file` this short could hold them.
fn canvas(shape: [usize; 3], size: usize, file: &[u8]) -> Result<Vec<u8>> {
    let count = checked_count(&shape)?;
    if count == 0 {
        return Err(damaged("it has no pixels"));
    } else if shape[0] * shape[1] / MOST_PIXELS_PER_BYTE > file.len() {
        return Err(truncated(&shape, file.len() as u64));
    }
    filled(0, count * size)
}

fn of_bytes(shape: [usize; 3], samples: &[u8]) -> Result<Array> {
    Array::picture(shape, Depth::U8, samples.iter().map(|&value| value.into()))
}

/// Samples of two bytes, the lower first.
fn of_words(shape: [usize; 3], samples: &[u8]) -> Result<Array> {
    Array::picture(shape, Depth::U16, samples.chunks(2).map(|pair| little_endian(pair).into()))
}

/// The `count` bytes from `start` on.
fn span(bytes: &[u8], start: usize, count: usize) -> Result<&[u8]> {
    bytes.get(start..).and_then(|rest| rest.get(..count)).ok_or_else(|| damaged("the file ends early"))
}

/// An unsigned number whose lowest byte comes first.
fn little_endian(bytes: &[u8]) -> u32 {
    bytes.iter().rfold(0, |number, &byte| number << 8 | u32::from(byte))
}

/// The bits of `pixel` under `mask`, which are adjacent, on a scale of 0 to `top`.
fn field(pixel: u32, mask: u32, top: u32) -> u32 {
    let shift = mask.trailing_zeros();
    let (value, most) = ((pixel & mask) >> shift, mask >> shift);
    if most == top { value } else { (value * top + most / 2) / most }
}

pub fn png(bytes: &[u8]) -> Result<Array> {
    let mut decoder = png::Decoder::new_with_limits(Cursor::new(bytes), png::Limits { bytes: 1 << 31 });
    decoder.set_transformations(png::Transformations::EXPAND);
    decoder.set_ignore_text_chunk(true);
    decoder.set_ignore_iccp_chunk(true);
    let mut reader = decoder.read_info().map_err(damaged)?;
    let ((width, height), (colour, depth)) = (reader.info().size(), reader.output_color_type());
    let (shape, is_deep) = ([height as usize, width as usize, colour.samples()], depth == png::BitDepth::Sixteen);
    let mut raw = canvas(shape, 1 + usize::from(is_deep), bytes)?;
    reader.next_frame(&mut raw).map_err(damaged)?;
    if !is_deep {
        return of_bytes(shape, &raw);
    }
    Array::picture(shape, Depth::U16, raw.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair).into()))
}

pub fn jpeg(bytes: &[u8]) -> Result<Array> {
    let bytes = super::jpeg::whole(bytes)?;
    guarded("JPEG", || {
        let options =
            DecoderOptions::default().set_strict_mode(false).set_max_width(usize::MAX).set_max_height(usize::MAX);
        let mut decoder = JpegDecoder::new_with_options(ZCursor::new(bytes), options);
        decoder.decode_headers().map_err(damaged)?;
        let is_grey = decoder.input_colorspace() == Some(ColorSpace::Luma);
        let (colours, (width, height)) =
            (if is_grey { ColorSpace::Luma } else { ColorSpace::RGB }, decoder.dimensions().unwrap_or_default());
        let shape = [height, width, colours.num_components()];
        let mut raw = canvas(shape, 1, bytes)?;
        JpegDecoder::new_with_options(ZCursor::new(bytes), options.jpeg_set_out_colorspace(colours))
            .decode_into(&mut raw)
            .map_err(damaged)?;
        of_bytes(shape, &raw)
    })
}

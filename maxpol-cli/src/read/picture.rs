//! PNG, JPEG, BMP and TGA. Values are kept as stored: no gamma, profile or orientation is applied.

use std::io::Cursor;

use image::{ImageDecoder, ImageFormat, ImageReader};

use super::array::{Array, Depth, checked_count, truncated};
use super::bytes::filled;
use crate::report::{Result, data};

/// Deflate shrinks by at most 1032 to 1, a pixel takes at least a bit, and JPEG does no better.
const MOST_PIXELS_PER_BYTE: usize = 1032 * 8;

pub fn read(bytes: &[u8], format: ImageFormat) -> Result<Array> {
    let damaged = |error| data(format!("the image is truncated, damaged or unsupported: {error}"));
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    let mut limits = image::Limits::default();
    limits.max_alloc = Some(1 << 31);
    reader.limits(limits);
    let decoder = reader.into_decoder().map_err(damaged)?;
    let ((width, height), colour) = (decoder.dimensions(), decoder.color_type());
    let shape = [height as usize, width as usize, colour.channel_count().into()];
    let count = checked_count(&shape)?;
    if shape[0] * shape[1] / MOST_PIXELS_PER_BYTE > bytes.len() {
        return Err(truncated(&shape, bytes.len() as u64));
    }
    let mut raw = filled(0, decoder.total_bytes() as usize)?;
    decoder.read_image(&mut raw).map_err(damaged)?;
    if raw.len() == count {
        return Array::picture(shape, Depth::U8, raw.iter().map(|&value| value.into()));
    }
    Array::picture(shape, Depth::U16, raw.chunks_exact(2).map(|pair| u16::from_ne_bytes([pair[0], pair[1]]).into()))
}

//! What the readers of pictures share: room for the samples, and numbers from bytes.

use std::fmt::Display;

use image::ImageDecoder;

use crate::read::array::{Array, Depth, checked_count, truncated};
use crate::read::bytes::filled;
use crate::report::{Failure, Result, data, guarded};

/// Deflate shrinks by at most 1032 to 1, a pixel takes at least a bit, and JPEG does no better.
const MOST_PIXELS_PER_BYTE: usize = 1032 * 8;

pub fn damaged(reason: impl Display) -> Failure {
    data(format!("the image is truncated, damaged or unsupported: {reason}"))
}

/// Zeros for each sample of `shape`, with `size` bytes each, if a `file` this short could hold them.
pub fn canvas(shape: [usize; 3], size: usize, file: &[u8]) -> Result<Vec<u8>> {
    let count = checked_count(&shape)?;
    if count == 0 {
        return Err(damaged("it has no pixels"));
    } else if shape[0] * shape[1] / MOST_PIXELS_PER_BYTE > file.len() {
        return Err(truncated(&shape, file.len() as u64));
    }
    filled(0, count * size)
}

/// The shape and the 8-bit samples of a picture that came from `file`.
pub fn decode(decoder: impl ImageDecoder, file: &[u8]) -> Result<([usize; 3], Vec<u8>)> {
    let (width, height) = decoder.dimensions();
    let shape = [height as usize, width as usize, decoder.color_type().channel_count().into()];
    let mut samples = canvas(shape, 1, file)?;
    guarded("image", || decoder.read_image(&mut samples).map_err(damaged))?;
    Ok((shape, samples))
}

pub fn of_bytes(shape: [usize; 3], samples: &[u8]) -> Result<Array> {
    Array::picture(shape, Depth::U8, samples.iter().map(|&value| value.into()))
}

/// Samples of two bytes, the lower first.
pub fn of_words(shape: [usize; 3], samples: &[u8]) -> Result<Array> {
    Array::picture(shape, Depth::U16, samples.chunks(2).map(|pair| little_endian(pair).into()))
}

/// The `count` bytes from `start` on.
pub fn span(bytes: &[u8], start: usize, count: usize) -> Result<&[u8]> {
    bytes.get(start..).and_then(|rest| rest.get(..count)).ok_or_else(|| damaged("the file ends early"))
}

/// An unsigned number whose lowest byte comes first.
pub fn little_endian(bytes: &[u8]) -> u32 {
    bytes.iter().rfold(0, |number, &byte| number << 8 | u32::from(byte))
}

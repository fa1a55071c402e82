//! What the readers of pictures share: room for the samples, and numbers from bytes.

use std::fmt::Display;

use crate::read::array::{Array, Depth, checked_count, truncated};
use crate::read::bytes::filled;
use crate::report::{Failure, Result, data};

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

/// The bits of `pixel` under `mask`, which are adjacent, on a scale of 0 to `top`.
pub fn field(pixel: u32, mask: u32, top: u32) -> u32 {
    let shift = mask.trailing_zeros();
    let (value, most) = ((pixel & mask) >> shift, mask >> shift);
    if most == top { value } else { (value * top + most / 2) / most }
}

//! Windows bitmaps, through the `image` crate. All are read as RGB, with alpha where a bit field holds it.
//!
//! The crate refuses some files that programs write: sides over 65535 pixels, runs that cover a row's padding or
//! start at the top, and alpha fields behind an old header. So it gets the pixels under a header that is written
//! here. It also keeps only 8 bits of a field, and shows a colour that the palette lacks as black.

use std::io::Cursor;
use std::ops::Range;

use image::codecs::bmp::BmpDecoder;

use super::samples::{canvas, damaged, decode, little_endian, of_bytes, span};
use crate::read::array::{Array, Depth, checked_count};
use crate::report::Result;

/// Where the header of the image starts, after that of the file.
const HEADER: usize = 14;
/// The length of the oldest header, whose sizes have two bytes and whose colours three.
const OLDEST: usize = 12;
/// The length of the first header that holds all four masks.
const WITH_MASKS: usize = 56;
/// The values of its field for compression.
const PLAIN: usize = 0;
const RUNS_OF_8: usize = 1;
const RUNS_OF_4: usize = 2;
const FIELDS: usize = 3;
const FIELDS_WITH_ALPHA: usize = 6;
/// The columns that are decoded at a time. They end on a whole byte.
const BAND: usize = 1 << 15;

struct Bitmap<'a> {
    file: &'a [u8],
    shape: [usize; 2],
    is_top_first: bool,
    bits: usize,
    coding: usize,
    /// Red, green, blue and any alpha, if there are bit fields.
    masks: Vec<u32>,
    /// Red, green and blue.
    palette: Vec<[u8; 3]>,
    /// Where the pixels start.
    start: usize,
}

pub fn bmp(file: &[u8]) -> Result<Array> {
    let bitmap = Bitmap::parse(file)?;
    if bitmap.masks.iter().any(|mask| mask.count_ones() > 8) { bitmap.of_wide_fields() } else { bitmap.of_bytes() }
}

impl<'a> Bitmap<'a> {
    fn parse(file: &'a [u8]) -> Result<Self> {
        let number = |at: usize, len: usize| span(file, at, len).map(|bytes| little_endian(bytes) as usize);
        let (start, header_len) = (number(10, 4)?, number(HEADER, 4)?);
        let (width, height, bits, coding) = match header_len {
            OLDEST => (number(18, 2)?, number(20, 2)? as i32, number(24, 2)?, PLAIN),
            40 | 52 | 56 | 108 | 124 => (number(18, 4)?, number(22, 4)? as i32, number(28, 2)?, number(30, 4)?),
            _ => return Err(damaged(format!("its header has {header_len} bytes"))),
        };
        let Some(table_len) = start.checked_sub(HEADER + header_len) else {
            return Err(damaged("its pixels start inside its header"));
        };
        let (mut masks, mut palette) = (Vec::new(), Vec::new());
        match (coding, bits) {
            (PLAIN, 16 | 24 | 32) => {}
            (PLAIN, 1 | 2 | 4 | 8) | (RUNS_OF_8, 8) | (RUNS_OF_4, 4) => {
                let size = if header_len == OLDEST { 3 } else { 4 };
                let colours = span(file, HEADER + header_len, table_len.min(size << bits))?.chunks(size);
                palette.extend(colours.filter_map(|colour| colour.first_chunk().map(|&[b, g, r]| [r, g, b])));
            }
            (FIELDS | FIELDS_WITH_ALPHA, 16 | 32) => {
                let count = if coding == FIELDS && header_len < WITH_MASKS { 3 } else { 4 };
                masks.extend(span(file, HEADER + 40, 4 * count)?.chunks(4).map(little_endian));
                masks.truncate(if masks.get(3) == Some(&0) { 3 } else { 4 });
            }
            _ => {
                return Err(damaged(format!(
                    "it has {bits} bits per pixel, with compression {coding}; save it as a PNG"
                )));
            }
        }
        let is_usable = |mask: &u32| {
            (1..=16).contains(&mask.count_ones())
                && mask.count_ones() + mask.leading_zeros() + mask.trailing_zeros() == 32
        };
        if !masks.iter().all(is_usable) {
            return Err(damaged(format!("its colours have the masks {masks:x?}")));
        }
        let shape = [height.unsigned_abs() as usize, width];
        let bitmap = Self { file, shape, is_top_first: height < 0, bits, coding, masks, palette, start };
        if shape.contains(&0) {
            return Err(damaged("it has no pixels"));
        } else if !bitmap.has_runs() {
            // Memory is taken only if the last row is there.
            bitmap.row(bitmap.stored(shape[0] - 1))?;
        }
        Ok(bitmap)
    }

    fn has_runs(&self) -> bool {
        matches!(self.coding, RUNS_OF_8 | RUNS_OF_4)
    }

    /// The place in the file of the row that is `y` from the top.
    fn stored(&self, y: usize) -> usize {
        if self.is_top_first { y } else { self.shape[0] - 1 - y }
    }

    /// The bytes of row `y`, where there are no runs. Rows start at multiples of four.
    fn row(&self, y: usize) -> Result<&[u8]> {
        let len = (self.shape[1] * self.bits).div_ceil(8);
        span(self.file, self.stored(y).saturating_mul(len.next_multiple_of(4)).saturating_add(self.start), len)
    }

    /// Fields of more than eight bits give a 16-bit image.
    fn of_wide_fields(&self) -> Result<Array> {
        let shape = [self.shape[0], self.shape[1], self.masks.len()];
        checked_count(&shape)?;
        let rows: Vec<&[u8]> = (0..shape[0]).map(|y| self.row(y)).collect::<Result<_>>()?;
        let pixels = rows.iter().flat_map(|row| row.chunks_exact(self.bits / 8)).map(little_endian);
        let level = |pixel: u32, mask: u32| {
            let (value, most) = ((pixel & mask) >> mask.trailing_zeros(), mask >> mask.trailing_zeros());
            f64::from((value * 0xffff + most / 2) / most)
        };
        Array::picture(
            shape,
            Depth::U16,
            pixels.flat_map(|pixel| self.masks.iter().map(move |&mask| level(pixel, mask))),
        )
    }

    fn of_bytes(&self) -> Result<Array> {
        let ([height, width], channels) = (self.shape, self.masks.len().max(3));
        let mut samples = canvas([height, width, channels], 1, self.file)?;
        // A colour that stands for those that the palette lacks. It is not black, as the pixels that runs skip are.
        let absent = (0..=u8::MAX).map(|red| [red, 0, 1]).find(|colour| !self.palette.contains(colour));
        let absent = absent.filter(|_| self.bits <= 8 && self.palette.len() < 1 << self.bits);
        let band_width = if self.has_runs() { width } else { BAND };
        for columns in (0..width).step_by(band_width).map(|first| first..width.min(first + band_width)) {
            let band = self.band(columns.clone(), absent.unwrap_or_default())?;
            let (shape, decoded) = decode(BmpDecoder::new(Cursor::new(&band)).map_err(damaged)?, &band)?;
            for (y, row) in decoded.chunks_exact(shape[1] * channels).enumerate() {
                let y = if self.has_runs() && self.is_top_first { height - 1 - y } else { y };
                let len = columns.len() * channels;
                samples[(y * width + columns.start) * channels..][..len].copy_from_slice(&row[..len]);
            }
        }
        if absent.is_some_and(|absent| samples.as_chunks().0.contains(&absent)) {
            return Err(damaged(format!("it uses more than the {} colours of its palette", self.palette.len())));
        }
        of_bytes([height, width, channels], &samples)
    }

    /// A file of these `columns` alone, with `absent` for the rest of the palette. Runs cannot be cut, so they keep
    /// all columns, with their padding, and their order of rows.
    fn band(&self, columns: Range<usize>, absent: [u8; 3]) -> Result<Vec<u8>> {
        let (width, height) = match self.has_runs() {
            true => (columns.len().next_multiple_of(32 / self.bits), self.shape[0] as i64),
            false => (columns.len(), -(self.shape[0] as i64)),
        };
        let colours = if self.bits <= 8 { 1 << self.bits } else { 0 };
        let (start, coding) =
            (HEADER + WITH_MASKS + 4 * colours, if self.masks.is_empty() { self.coding } else { FIELDS });
        let planes_and_bits = 1 | self.bits << 16;
        let mut band = b"BM".to_vec();
        for word in [0, 0, start, WITH_MASKS, width, height as usize, planes_and_bits, coding, 0, 0, 0, 0, 0] {
            band.extend((word as u32).to_le_bytes());
        }
        band.extend((0..4).flat_map(|channel| self.masks.get(channel).unwrap_or(&0).to_le_bytes()));
        band.extend(
            (0..colours).map(|index| *self.palette.get(index).unwrap_or(&absent)).flat_map(|[r, g, b]| [b, g, r, 0]),
        );
        if self.has_runs() {
            band.extend(self.file.get(self.start..).unwrap_or_default());
            return Ok(band);
        }
        for y in 0..self.shape[0] {
            let bytes = &self.row(y)?[columns.start * self.bits / 8..(columns.end * self.bits).div_ceil(8)];
            band.extend(bytes);
            band.resize(band.len() + bytes.len().next_multiple_of(4) - bytes.len(), 0);
        }
        Ok(band)
    }
}

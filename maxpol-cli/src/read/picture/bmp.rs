//! Windows bitmaps, through the `image` crate. All are read as RGB, with alpha where a bit field holds it.
//!
//! `Bitmap` is for the files that the crate misreads or refuses. It keeps only 8 bits of a field, and shows a colour
//! that the palette lacks as black. It refuses sides over 65535 pixels, a last row without padding, alpha fields behind
//! an old header, and runs that cover a row's padding or start at the top.

use std::io::Cursor;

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

pub fn bmp(file: &[u8]) -> Result<Array> {
    let bitmap = Bitmap::parse(file)?;
    if !bitmap.would_be_misread
        && let Ok(decoder) = BmpDecoder::new(Cursor::new(file))
        && let Ok((shape, samples)) = decode(decoder, file)
    {
        return of_bytes(shape, &samples);
    }
    if bitmap.bits > 8 { bitmap.of_fields() } else { bitmap.of_palette() }
}

struct Bitmap<'a> {
    file: &'a [u8],
    shape: [usize; 2],
    is_top_first: bool,
    bits: usize,
    has_runs: bool,
    /// Red, green, blue and any alpha, unless there is a palette.
    masks: Vec<u32>,
    /// Red, green and blue.
    palette: Vec<[u8; 3]>,
    /// A field has more than eight bits, or the file holds or counts fewer colours than a pixel can name.
    would_be_misread: bool,
    /// Where the pixels start.
    start: usize,
}

fn is_wide(masks: &[u32]) -> bool {
    masks.iter().any(|mask| mask.count_ones() > 8)
}

impl<'a> Bitmap<'a> {
    fn parse(file: &'a [u8]) -> Result<Self> {
        let number = |at: usize, len: usize| span(file, at, len).map(|bytes| little_endian(bytes) as usize);
        let (start, header_len) = (number(10, 4)?, number(HEADER, 4)?);
        let (width, height, bits, coding, counted) = match header_len {
            OLDEST => (number(18, 2)?, number(20, 2)? as i32, number(24, 2)?, PLAIN, 0),
            40 | 52 | 56 | 108 | 124 => {
                (number(18, 4)?, number(22, 4)? as i32, number(28, 2)?, number(30, 4)?, number(46, 4)?)
            }
            _ => return Err(damaged(format!("its header has {header_len} bytes"))),
        };
        let table_len =
            start.checked_sub(HEADER + header_len).ok_or_else(|| damaged("its pixels start inside its header"))?;
        let (mut masks, mut palette) = (Vec::new(), Vec::new());
        match (coding, bits) {
            (PLAIN, 16) => masks = vec![0x7c00, 0x3e0, 0x1f],
            (PLAIN, 24 | 32) => masks = vec![0xff_0000, 0xff00, 0xff],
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
                && (mask.ilog2() < bits as u32 || is_wide(&masks))
        };
        let (shape, is_top_first) = ([height.unsigned_abs() as usize, width], height < 0);
        if !masks.iter().all(is_usable) {
            return Err(damaged(format!("its colours have the masks {masks:x?}")));
        } else if shape.contains(&0) {
            return Err(damaged("it has no pixels"));
        }
        let has_runs = matches!(coding, RUNS_OF_8 | RUNS_OF_4);
        let would_be_misread =
            is_wide(&masks) || (bits <= 8 && (palette.len() < 1 << bits || (1..1 << bits).contains(&counted)));
        let bitmap = Self { file, shape, is_top_first, bits, has_runs, masks, palette, would_be_misread, start };
        if !has_runs {
            // Memory is taken only if the last row is there.
            bitmap.row(shape[0] - 1)?;
        }
        Ok(bitmap)
    }

    /// Turns a row's distance from the top into its place in the file, and back.
    fn flipped(&self, y: usize) -> usize {
        if self.is_top_first { y } else { self.shape[0] - 1 - y }
    }

    /// The bytes of the file's row `y`, where there are no runs. Rows start at multiples of four.
    fn row(&self, y: usize) -> Result<&[u8]> {
        let len = (self.shape[1] * self.bits).div_ceil(8);
        span(self.file, y.saturating_mul(len.next_multiple_of(4)).saturating_add(self.start), len)
    }

    /// Fields of more than eight bits give a 16-bit image.
    fn of_fields(&self) -> Result<Array> {
        let shape = [self.shape[0], self.shape[1], self.masks.len()];
        checked_count(&shape)?;
        let rows: Vec<&[u8]> = (0..shape[0]).map(|y| self.row(self.flipped(y))).collect::<Result<_>>()?;
        let pixels = rows.iter().flat_map(|row| row.chunks_exact(self.bits / 8)).map(little_endian);
        let (depth, white) = if is_wide(&self.masks) { (Depth::U16, 0xffff) } else { (Depth::U8, 0xff) };
        let level = |pixel: u32, mask: u32| {
            let (value, most) = ((pixel & mask) >> mask.trailing_zeros(), mask >> mask.trailing_zeros());
            f64::from((value * white + most / 2) / most)
        };
        Array::picture(shape, depth, pixels.flat_map(|pixel| self.masks.iter().map(move |&mask| level(pixel, mask))))
    }

    /// Pixels that runs skip are black.
    fn of_palette(&self) -> Result<Array> {
        let ([height, width], bits) = (self.shape, self.bits);
        let mut samples = canvas([height, width, 3], 1, self.file)?;
        let (mut at, mut x, mut y) = (self.start, 0, 0);
        let mut take = |len: usize| span(self.file, at, len).inspect(|_| at += len);
        while y < height {
            let code = if self.has_runs { take(2)? } else { &[] };
            // The count of pixels, the bytes that they cycle through, and the place after them.
            let (count, bytes, next) = match *code {
                [0, 0] => (0, code, (0, y + 1)),
                [0, 1] => break,
                [0, 2] => take(2).map(|step| (0, code, (x + usize::from(step[0]), y + usize::from(step[1]))))?,
                [0, count] => {
                    (count.into(), take((usize::from(count) * bits).div_ceil(16) * 2)?, (x + usize::from(count), y))
                }
                [count, _] => (count.into(), &code[1..], (x + usize::from(count), y)),
                _ => (width, self.row(y)?, (0, y + 1)),
            };
            // Only a repeated colour of eight bits may go on past the padding.
            let spills = next.0 > width.next_multiple_of(32 / bits) && count > 0 && (bits, bytes.len()) != (8, 1);
            if spills || (code == [0, 2] && next.1 >= height) {
                return Err(damaged("a run leaves the picture"));
            }
            let indices =
                bytes.iter().cycle().flat_map(|byte| (0..8).step_by(bits).map(move |bit| byte << bit >> (8 - bits)));
            for (x, index) in (x..width).zip(indices).take(count) {
                let lacking =
                    || damaged(format!("it uses more than the {} colours of its palette", self.palette.len()));
                samples.as_chunks_mut().0[self.flipped(y) * width + x] =
                    *self.palette.get(usize::from(index)).ok_or_else(lacking)?;
            }
            (x, y) = next;
        }
        of_bytes([height, width, 3], &samples)
    }
}

//! Windows bitmaps: palettes, runs and bit fields. All are read as RGB, with alpha where a field holds it.

use super::samples::{canvas, damaged, field, little_endian, of_bytes, of_words, span};
use crate::read::array::Array;
use crate::report::Result;

/// Where the header of the image starts, after that of the file.
const HEADER: usize = 14;
/// The length of the oldest header, whose sizes have two bytes and whose colours three.
const OLDEST: usize = 12;
const PLAIN: usize = 0;
const RUNS_OF_8: usize = 1;
const RUNS_OF_4: usize = 2;
const FIELDS: usize = 3;
const FIELDS_WITH_ALPHA: usize = 6;

struct Bitmap<'a> {
    file: &'a [u8],
    header_len: usize,
    shape: [usize; 2],
    is_top_first: bool,
    bits: usize,
    coding: usize,
    /// Where the pixels start.
    start: usize,
}

pub fn bmp(file: &[u8]) -> Result<Array> {
    let number = |at: usize, len: usize| span(file, at, len).map(|bytes| little_endian(bytes) as usize);
    let (start, header_len) = (number(10, 4)?, number(HEADER, 4)?);
    let (width, height, bits, coding) = match header_len {
        OLDEST => (number(18, 2)?, number(20, 2)? as i32, number(24, 2)?, PLAIN),
        40 | 52 | 56 | 108 | 124 => (number(18, 4)?, number(22, 4)? as i32, number(28, 2)?, number(30, 4)?),
        _ => return Err(damaged(format!("its header has {header_len} bytes"))),
    };
    if start < HEADER + header_len {
        return Err(damaged("its pixels start inside its header"));
    }
    let shape = [height.unsigned_abs() as usize, width];
    let bitmap = Bitmap { file, header_len, shape, is_top_first: height < 0, bits, coding, start };
    if !matches!(coding, RUNS_OF_8 | RUNS_OF_4) && bits <= 32 && shape[0] > 0 {
        // Memory is taken only if the last row is there.
        bitmap.row(bitmap.stored(shape[0] - 1))?;
    }
    let masks = |count: usize| -> Result<Vec<u32>> {
        Ok(span(file, HEADER + 40, 4 * count)?.chunks(4).map(little_endian).collect())
    };
    match (coding, bits) {
        (PLAIN, 1 | 2 | 4 | 8) | (RUNS_OF_8, 8) | (RUNS_OF_4, 4) => bitmap.of_palette(),
        (PLAIN, 16) => bitmap.of_fields(vec![0x7c00, 0x3e0, 0x1f]),
        (PLAIN, 24 | 32) => bitmap.of_fields(vec![0xff_0000, 0xff00, 0xff]),
        (FIELDS, 16 | 32) if header_len < 56 => bitmap.of_fields(masks(3)?),
        (FIELDS | FIELDS_WITH_ALPHA, 16 | 32) => bitmap.of_fields(masks(4)?),
        _ => Err(damaged(format!("it has {bits} bits per pixel, with compression {coding}; save it as a PNG"))),
    }
}

impl Bitmap<'_> {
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
    fn of_fields(&self, mut masks: Vec<u32>) -> Result<Array> {
        masks.truncate(if masks.get(3) == Some(&0) { 3 } else { 4 });
        let is_usable = |mask: &u32| {
            (1..=16).contains(&mask.count_ones())
                && mask.count_ones() + mask.leading_zeros() + mask.trailing_zeros() == 32
        };
        if !masks.iter().all(is_usable) {
            return Err(damaged(format!("its colours have the masks {masks:x?}")));
        }
        let (shape, size) = (
            [self.shape[0], self.shape[1], masks.len()],
            1 + usize::from(masks.iter().any(|mask| mask.count_ones() > 8)),
        );
        let mut samples = canvas(shape, size, self.file)?;
        for (y, out) in samples.chunks_exact_mut(shape[1] * shape[2] * size).enumerate() {
            for (pixel, out) in self.row(y)?.chunks_exact(self.bits / 8).zip(out.chunks_exact_mut(shape[2] * size)) {
                let pixel = little_endian(pixel);
                for (channel, &mask) in masks.iter().enumerate() {
                    match size {
                        1 => out[channel] = field(pixel, mask, 0xff) as u8,
                        _ => {
                            out[2 * channel..][..2].copy_from_slice(&(field(pixel, mask, 0xffff) as u16).to_le_bytes())
                        }
                    }
                }
            }
        }
        if size == 1 { of_bytes(shape, &samples) } else { of_words(shape, &samples) }
    }

    fn of_palette(&self) -> Result<Array> {
        let ([height, width], first) = (self.shape, HEADER + self.header_len);
        let size = if self.header_len == OLDEST { 3 } else { 4 };
        let palette = span(self.file, first, (self.start - first).min(size << self.bits))?;
        let paint = |out: &mut [u8], index: u8| {
            let colour = palette.get(size * usize::from(index)..).and_then(|rest| rest.get(..3));
            let colour = colour.ok_or_else(|| damaged(format!("its palette has no colour {index}")))?;
            out[..3].copy_from_slice(&[colour[2], colour[1], colour[0]]);
            Ok(())
        };
        let mut samples = canvas([height, width, 3], 1, self.file)?;
        if self.coding == PLAIN {
            for (y, out) in samples.chunks_exact_mut(3 * width).enumerate() {
                let row = self.row(y)?;
                out.chunks_exact_mut(3).enumerate().try_for_each(|(x, out)| paint(out, self.index(row, x)))?;
            }
        } else {
            self.runs(|row, x, index| paint(&mut samples[3 * (self.stored(row) * width + x)..], index))?;
        }
        of_bytes([height, width, 3], &samples)
    }

    /// Index `k` of those packed in `bytes`, from the highest bit down.
    fn index(&self, bytes: &[u8], k: usize) -> u8 {
        bytes[k * self.bits / 8] << (k * self.bits % 8) >> (8 - self.bits)
    }

    /// Calls `paint(stored row, x, index)` for each pixel that the runs give. They may skip some, which stay black.
    fn runs(&self, mut paint: impl FnMut(usize, usize, u8) -> Result<()>) -> Result<()> {
        let ([height, width], mut at, mut row, mut x) = (self.shape, self.start, 0, 0);
        while row < height {
            let code = span(self.file, at, 2)?;
            at += 2;
            let (count, indices, period) = match [code[0], code[1]].map(usize::from) {
                [0, 0] => {
                    (row, x) = (row + 1, 0);
                    continue;
                }
                [0, 1] => break,
                [0, 2] => {
                    let jump = span(self.file, at, 2)?;
                    (x, row, at) = (x + usize::from(jump[0]), row + usize::from(jump[1]), at + 2);
                    continue;
                }
                [0, count] => {
                    let indices = span(self.file, at, (count * self.bits).div_ceil(16) * 2)?;
                    at += indices.len();
                    (count, indices, count)
                }
                [count, _] => (count, &code[1..], 8 / self.bits),
            };
            // Some programs encode the padding of a row too.
            if x + count > width.next_multiple_of(32 / self.bits) {
                return Err(damaged("a run goes past the end of its row"));
            }
            (0..count)
                .filter(|k| x + k < width)
                .try_for_each(|k| paint(row, x + k, self.index(indices, k % period)))?;
            x += count;
        }
        Ok(())
    }
}

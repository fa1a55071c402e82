//! Truevision TGA: grey, colour or a palette, with or without runs, from any corner.

use super::samples::{canvas, damaged, field, little_endian, of_bytes, of_words, span};
use crate::read::array::Array;
use crate::report::Result;

const HEADER: usize = 18;
/// The kinds of image. A further bit says that the pixels come in runs.
const PALETTE: usize = 1;
const GREY: usize = 3;
const RUNS: usize = 8;
const LONGEST_RUN: usize = 128;
/// The parts of the header's last byte.
const ALPHA_BITS: usize = 0xf;
const RIGHT_FIRST: usize = 0x10;
const TOP_FIRST: usize = 0x20;

pub fn tga(file: &[u8]) -> Result<Array> {
    let header = span(file, 0, HEADER)?;
    let number = |at: usize, len: usize| little_endian(&header[at..at + len]) as usize;
    let (kind, width, height, bits, corner) =
        (number(2, 1), number(12, 2), number(14, 2), number(16, 1), number(17, 1));
    let (first_colour, colour_size) = (number(3, 2), number(7, 1).div_ceil(8));
    let palette = span(file, HEADER + number(0, 1), number(1, 1) * number(5, 2) * colour_size)?;
    let has_palette = kind & !RUNS == PALETTE;
    let channels = match (kind & !RUNS == GREY, if has_palette { number(7, 1) } else { bits }) {
        (_, _) if has_palette && !matches!(bits, 8 | 16) => {
            return Err(damaged(format!("its indices have {bits} bits")));
        }
        (true, bits @ (8 | 16)) => bits / 8,
        (false, 15 | 16 | 24) => 3,
        (false, 32) => 4,
        (_, bits) => return Err(damaged(format!("its colours have {bits} bits"))),
    };
    let (shape, size) = ([height, width, channels], bits.div_ceil(8));
    let (mut at, count) = (HEADER + number(0, 1) + palette.len(), width * height);
    span(file, at, if kind & RUNS == 0 { count.saturating_mul(size) } else { count / LONGEST_RUN * (1 + size) })?;
    let mut samples = canvas(shape, 1, file)?;
    // The pixels left in the present run, which may cross rows, and whether they repeat one value.
    let (mut left, mut repeats) = (if kind & RUNS == 0 { usize::MAX } else { 0 }, false);
    let place = |k: usize, len: usize, rises: bool| if rises { k } else { len - 1 - k };
    for y in (0..height).map(|y| place(y, height, corner & TOP_FIRST != 0)) {
        for x in (0..width).map(|x| place(x, width, corner & RIGHT_FIRST == 0)) {
            if left == 0 {
                let code = span(file, at, 1)?[0];
                (left, repeats, at) = (usize::from(code & 0x7f) + 1, code > 0x7f, at + 1);
            }
            let mut pixel = span(file, at, size)?;
            left -= 1;
            at += if repeats && left > 0 { 0 } else { size };
            if has_palette {
                let index = little_endian(pixel) as usize;
                let colour = index.checked_sub(first_colour).and_then(|k| palette.chunks_exact(colour_size).nth(k));
                pixel = colour.ok_or_else(|| damaged(format!("its palette has no colour {index}")))?;
            }
            unpack(pixel, &mut samples[(y * width + x) * channels..][..channels]);
        }
    }
    // With no alpha, both bytes of a grey pixel are its level.
    if channels == 2 && corner & ALPHA_BITS == 0 {
        return of_words([height, width, 1], &samples);
    }
    of_bytes(shape, &samples)
}

fn unpack(pixel: &[u8], out: &mut [u8]) {
    match (pixel, out) {
        (&[b, g, r], [red, green, blue]) => (*red, *green, *blue) = (r, g, b),
        (&[b, g, r, a], [red, green, blue, alpha]) => (*red, *green, *blue, *alpha) = (r, g, b, a),
        (_, [red, green, blue]) => {
            [*red, *green, *blue] = [0x7c00, 0x3e0, 0x1f].map(|mask| field(little_endian(pixel), mask, 0xff) as u8);
        }
        (_, grey) => grey.copy_from_slice(pixel),
    }
}

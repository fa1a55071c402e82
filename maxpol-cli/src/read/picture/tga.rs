//! Truevision TGA, through the `image` crate, once its header has a form that the crate accepts.

use std::io::Cursor;

use image::codecs::tga::TgaDecoder;

use super::samples::{damaged, decode, little_endian, of_bytes, of_words, span};
use crate::read::array::Array;
use crate::report::Result;

const HEADER: usize = 18;
/// Places in the header.
const HAS_PALETTE: usize = 1;
const COLOUR_BITS: usize = 7;
const DESCRIPTOR: usize = 17;
/// The kinds of image. A further bit says that the pixels come in runs.
const PALETTE: usize = 1;
const GREY: usize = 3;
const RUNS: usize = 8;
const LONGEST_RUN: usize = 128;
/// The part of the descriptor that counts the bits of alpha.
const ALPHA_BITS: u8 = 0xf;

pub fn tga(file: &[u8]) -> Result<Array> {
    let mut header = span(file, 0, HEADER)?.to_vec();
    let number = |at: usize, len: usize| little_endian(&file[at..at + len]) as usize;
    let (kind, count, bits) = (number(2, 1), number(12, 2) * number(14, 2), number(16, 1));
    let (id_len, palette_len) =
        (number(0, 1), number(HAS_PALETTE, 1) * number(5, 2) * number(COLOUR_BITS, 1).div_ceil(8));
    let (mut body, size) = (HEADER + id_len, bits.div_ceil(8));
    // Memory is taken only if the file is long enough for its pixels.
    let least = if kind & RUNS == 0 { count.saturating_mul(size) } else { count / LONGEST_RUN * (1 + size) };
    span(file, body + palette_len, least)?;

    // Programs miscount the bits of alpha, and leave in palettes that nothing uses. The decoder refuses some of both.
    let is_grey_pair = kind & !RUNS == GREY && bits == 16;
    let states_alpha = header[DESCRIPTOR] & ALPHA_BITS != 0;
    header[DESCRIPTOR] = header[DESCRIPTOR] & !ALPHA_BITS | if is_grey_pair { 8 } else { 0 };
    header[COLOUR_BITS] += u8::from(header[COLOUR_BITS] == 15);
    if kind & !RUNS != PALETTE {
        (header[HAS_PALETTE], body) = (0, body + palette_len);
    }
    // The identifier is left out.
    header[0] = 0;

    let reader = std::io::Read::chain(Cursor::new(header), &file[body..]);
    let ([height, width, channels], samples) = decode(TgaDecoder::new(reader).map_err(damaged)?, file)?;
    match channels {
        // Both bytes of a pixel are then its level.
        2 if is_grey_pair && !states_alpha => of_words([height, width, 1], &samples),
        // The fourth byte is then only padding.
        4 if !states_alpha => {
            of_bytes([height, width, 3], &samples.chunks(4).flat_map(|pixel| &pixel[..3]).copied().collect::<Vec<_>>())
        }
        _ => of_bytes([height, width, channels], &samples),
    }
}

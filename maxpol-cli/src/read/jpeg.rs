//! What JPEG files and JPEG-compressed TIFFs share.

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use crate::report::{Result, data, guarded};

/// The first image, without what cameras append to it. A decoder would fill a missing end with grey.
pub fn whole(bytes: &[u8]) -> Result<&[u8]> {
    let mut at = 2;
    while let Some(skipped) = bytes.get(at..).and_then(|rest| rest.iter().position(|&byte| byte == 0xff)) {
        at += skipped;
        at += match bytes[at + 1..] {
            [0xd9, ..] => return Ok(&bytes[..at + 2]),
            // Padding, a stuffed byte, and the markers that have no length.
            [0xff | 0 | 1 | 0xd0..=0xd8, ..] => 1,
            [0xc0..=0xc2, _, _, bits, ..] if bits != 8 => {
                return Err(data(format!("{bits}-bit JPEG is not supported; save it as a 16-bit TIFF with Deflate")));
            }
            [0xc3 | 0xc5..=0xc7 | 0xc9..=0xcb | 0xcd..=0xcf, ..] => {
                return Err(data(
                    "lossless and arithmetic JPEG are not supported; save it as a PNG, or a TIFF with Deflate",
                ));
            }
            [_, high, low, ..] => 2 + usize::from(u16::from_be_bytes([high, low])),
            _ => break,
        };
    }
    Err(data("the JPEG has no end marker; the file is truncated"))
}

/// The first rows of an image that has this width and these channels. Colours are converted to RGB if the
/// stream `is_ycbcr`, or says so itself.
pub fn part(bytes: &[u8], [rows, width, channels]: [usize; 3], is_ycbcr: bool) -> Result<Vec<u8>> {
    let (bytes, damaged) = (whole(bytes)?, |error| data(format!("the JPEG data are damaged: {error}")));
    guarded("JPEG", || {
        let options = DecoderOptions::default().set_max_width(width.saturating_add(64)).set_max_height(usize::MAX);
        let mut decoder = JpegDecoder::new_with_options(ZCursor::new(bytes), options);
        decoder.decode_headers().map_err(damaged)?;
        let (stored, (found, height)) =
            (decoder.input_colorspace().unwrap_or(ColorSpace::Luma), decoder.dimensions().unwrap_or_default());
        if stored.num_components() != channels
            || found < width
            || height < rows
            || height.saturating_mul(found) / (1 << 13) > bytes.len()
        {
            return Err(data(format!(
                "a JPEG strip or tile has {found} x {height} pixels in {stored:?}, not {width} x {rows} with {channels} channels"
            )));
        } else if !matches!(channels, 1 | 3) {
            return Err(data(format!(
                "JPEG with {channels} channels is not supported; save it as a TIFF with Deflate"
            )));
        }
        let converts = channels == 3 && (is_ycbcr || bytes.get(6..10) == Some(b"JFIF"));
        let mut decoder = JpegDecoder::new_with_options(
            ZCursor::new(bytes),
            options.jpeg_set_out_colorspace(if converts { ColorSpace::RGB } else { stored }),
        );
        let pixels = decoder.decode().map_err(damaged)?;
        Ok(pixels.chunks(found * channels).take(rows).flat_map(|row| &row[..width * channels]).copied().collect())
    })
}

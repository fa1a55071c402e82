//! PNG, JPEG, BMP and TGA. Values are kept as stored: no gamma, profile or camera orientation is applied.

mod bmp;
mod samples;
mod tga;

use std::io::Cursor;

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

pub use self::bmp::bmp;
use self::samples::{canvas, damaged, of_bytes};
pub use self::tga::tga;
use super::array::{Array, Depth};
use crate::report::{Result, guarded};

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

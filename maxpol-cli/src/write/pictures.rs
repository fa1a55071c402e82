//! PNG encoding.

use super::output::Output;
use crate::report::{Result, usage};

/// The size of an image, grey or RGB.
#[derive(Clone, Copy)]
pub struct Extent {
    width: u32,
    height: u32,
    pub rgb: bool,
}

impl Extent {
    /// Three values per pixel can only be colour here.
    pub fn new(shape: &[usize]) -> Result<Self> {
        let side = |len: usize| u32::try_from(len).ok().filter(|&len| len > 0);
        let extent = |height, width| Some(Self { width: side(width)?, height: side(height)?, rgb: shape.len() == 3 });
        match *shape {
            [height, width] | [height, width, 3] => extent(height, width),
            _ => None,
        }
        .ok_or_else(|| usage(format!("one picture cannot hold the shape {shape:?}; write .tif or .npy")))
    }
}

/// Writes whole-number samples, of 16 bits if `deep` and otherwise 8.
pub fn levels(output: &Output, extent: Extent, samples: &[u16], deep: bool) -> Result<()> {
    let bytes: Vec<u8> = match deep {
        true => samples.iter().map(|level| level.to_be_bytes()).collect::<Vec<_>>().into_flattened(),
        false => samples.iter().map(|&level| level as u8).collect(),
    };
    output.write(|out| {
        let mut encoder = png::Encoder::new(out, extent.width, extent.height);
        encoder.set_color(if extent.rgb { png::ColorType::Rgb } else { png::ColorType::Grayscale });
        encoder.set_depth(if deep { png::BitDepth::Sixteen } else { png::BitDepth::Eight });
        encoder.set_compression(png::Compression::Fast);
        encoder.set_filter(png::Filter::Adaptive);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&bytes)?;
        Ok(writer.finish()?)
    })
}

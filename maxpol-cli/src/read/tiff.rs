//! TIFF of any sample type and byte order. Several pages make a volume.

use std::io::Cursor;

use tiff::ColorType;
use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::tags::Tag;

use super::array::{Array, Depth, checked_count, truncated};
use crate::report::{Failure, Result, data, note};

/// More than any of the supported compressions can achieve.
const BEST_RATIO: usize = 4096;

type Source<'a> = Decoder<Cursor<&'a [u8]>>;

fn damaged(error: tiff::TiffError) -> Failure {
    data(format!("the TIFF is truncated, damaged or unsupported: {error}"))
}

fn open(bytes: &[u8]) -> Result<Source<'_>> {
    let mut limits = Limits::default();
    // Image sizes are checked here, against the file's own size.
    (limits.decoding_buffer_size, limits.intermediate_buffer_size) =
        (BEST_RATIO.saturating_mul(bytes.len()), bytes.len());
    Ok(Decoder::new(Cursor::new(bytes)).map_err(damaged)?.with_limits(limits))
}

/// Visits each page that is not a thumbnail.
fn for_each_page(bytes: &[u8], mut visit: impl FnMut(&mut Source<'_>) -> Result<()>) -> Result<()> {
    let mut decoder = open(bytes)?;
    loop {
        if tag(&mut decoder, Tag::NewSubfileType)?.is_none_or(|kind| kind & 1 == 0) {
            visit(&mut decoder)?;
        }
        if !decoder.more_images() {
            return Ok(());
        }
        decoder.next_image().map_err(damaged)?;
    }
}

fn tag(decoder: &mut Source<'_>, tag: Tag) -> Result<Option<u32>> {
    decoder.find_tag_unsigned(tag).map_err(damaged)
}

/// The decoder refuses palette images, so their pages are relabelled as grey and looked up here.
fn relabel_palettes(bytes: &mut [u8]) -> Result<()> {
    let mut directories = Vec::new();
    for_each_page(bytes, |page| {
        if tag(page, Tag::PhotometricInterpretation)? == Some(3) {
            directories.extend(page.ifd_pointer().map(|pointer| pointer.0 as usize));
        }
        Ok(())
    })?;
    let (little, big_tiff) = (bytes[0] == b'I', bytes[2..4].contains(&43));
    let (first_entry, entry_size, value) = if big_tiff { (8, 20, 12) } else { (2, 12, 8) };
    let short = |value: u16| if little { value.to_le_bytes() } else { value.to_be_bytes() };
    for directory in directories {
        let mut entries = bytes.get_mut(directory + first_entry..).unwrap_or_default().chunks_exact_mut(entry_size);
        if let Some(entry) = entries.find(|entry| entry[..4] == *[short(262), short(3)].as_flattened()) {
            entry[value..value + 2].copy_from_slice(&short(1));
        }
    }
    Ok(())
}

pub fn read(mut bytes: Vec<u8>) -> Result<Array> {
    let palette = tag(&mut open(&bytes)?, Tag::PhotometricInterpretation)? == Some(3);
    if palette {
        relabel_palettes(&mut bytes)?;
    }
    let (mut first, mut pages, mut stored) = (None, 0, 0_usize);
    for_each_page(&bytes, |page| {
        let (shape, bits) = page_shape(page)?;
        if *first.get_or_insert((shape, bits)) != (shape, bits) {
            return Err(data(format!(
                "page {} differs from the first in size or type, so they form no volume",
                pages + 1
            )));
        }
        pages += 1;
        checked_count(&[pages, shape[0], shape[1], if palette { 3 } else { shape[2] }])?;
        let ratio = if tag(page, Tag::Compression)?.is_none_or(|method| method == 1) { 1 } else { BEST_RATIO };
        stored += checked_count(&shape)? * usize::from(bits) / 8 / ratio;
        if stored > bytes.len() {
            return Err(truncated(&[pages, shape[0], shape[1], shape[2]], bytes.len()));
        }
        Ok(())
    })?;
    let ([height, width, mut channels], bits) = first.ok_or_else(|| data("the TIFF holds only thumbnails"))?;
    // Past 4 GiB, ImageJ lists only a stack's first page.
    let [promised, stack @ ..] = imagej_counts(&mut open(&bytes)?);
    if pages < promised {
        return Err(data(format!("this ImageJ stack has {promised} images but lists {pages}; save it as BigTIFF")));
    }

    let (mut values, mut depth) = (Vec::new(), Depth::U8);
    for_each_page(&bytes, |page| {
        let (mut samples, page_depth) = page_values(page, [height, width, channels], bits)?;
        depth = page_depth;
        if palette {
            (samples, depth) = (look_up(page, &samples)?, Depth::U8);
        }
        if values.is_empty() {
            values = samples
        } else {
            values.append(&mut samples)
        }
        Ok(())
    })?;
    if palette {
        channels = 3;
        if values.chunks(3).all(|pixel| pixel.iter().all(|value| *value == pixel[0])) {
            (values, channels) = (values.into_iter().step_by(3).collect(), 1);
        }
    }
    let mut shape: Vec<usize> = stack.into_iter().filter(|&count| count > 1).collect();
    if shape.len() > 1 {
        note(format!(
            "this ImageJ hyperstack has {stack:?} frames, slices and channels; each count above 1 is a leading axis"
        ));
    } else {
        shape = [pages].into_iter().filter(|&pages| pages > 1).collect();
    }
    shape.extend([height, width, channels]);
    checked_count(&shape)?;
    Array::picture(&shape, depth, values.into_iter())
}

fn page_shape(page: &mut Source<'_>) -> Result<([usize; 3], u8)> {
    let (width, height) = page.dimensions().map_err(damaged)?;
    let (channels, bits) = match page.colortype().map_err(damaged)? {
        ColorType::Gray(bits) => (1, bits),
        ColorType::GrayA(bits) | ColorType::Multiband { bit_depth: bits, num_samples: 2 } => (2, bits),
        ColorType::RGB(bits) => (3, bits),
        ColorType::RGBA(bits) => (4, bits),
        other => return Err(data(format!("the TIFF's colours are {other:?}; save it as grey or RGB"))),
    };
    if !bits.is_power_of_two() || (bits < 8 && channels > 1) {
        return Err(data(format!("packed {bits}-bit samples are not supported; save the TIFF with 8 or 16 bits")));
    }
    Ok(([height as usize, width as usize, channels], bits))
}

/// The images, frames, slices and channels that an ImageJ description gives; each is 1 without it.
fn imagej_counts(page: &mut Source<'_>) -> [usize; 4] {
    let description = page.get_tag_ascii_string(Tag::ImageDescription).unwrap_or_default();
    ["images=", "frames=", "slices=", "channels="].map(|key| {
        let count = description.lines().find_map(|line| line.strip_prefix(key)?.parse().ok());
        count.filter(|_| description.starts_with("ImageJ")).unwrap_or(1)
    })
}

/// A page's samples, with the channels of each pixel together.
fn page_values(page: &mut Source<'_>, [height, width, channels]: [usize; 3], bits: u8) -> Result<(Vec<f64>, Depth)> {
    fn widen<V: Copy>(values: Vec<V>, convert: impl Fn(V) -> f64) -> Vec<f64> {
        values.into_iter().map(convert).collect()
    }
    let mut raw = DecodingResult::U8(Vec::new());
    let planes = page.read_image_to_buffer(&mut raw).map_err(damaged)?.planes;
    let (values, depth) = match raw {
        DecodingResult::U8(packed) if bits < 8 => {
            let bits = usize::from(bits);
            let sample = |row: &[u8], x: usize| {
                row.get(x * bits / 8).map(|byte| byte >> (8 - bits - x * bits % 8) & ((1 << bits) - 1))
            };
            let rows = packed.chunks((width * bits).div_ceil(8).max(1));
            (rows.flat_map(|row| (0..width).filter_map(move |x| sample(row, x))).map(f64::from).collect(), Depth::U8)
        }
        DecodingResult::U8(values) => (widen(values, f64::from), Depth::U8),
        DecodingResult::U16(values) => (widen(values, f64::from), Depth::U16),
        DecodingResult::F32(values) => (widen(values, f64::from), Depth::F32),
        DecodingResult::U32(values) => (widen(values, f64::from), Depth::Other),
        DecodingResult::U64(values) => (widen(values, |value| value as f64), Depth::Other),
        DecodingResult::I8(values) => (widen(values, f64::from), Depth::Other),
        DecodingResult::I16(values) => (widen(values, f64::from), Depth::Other),
        DecodingResult::I32(values) => (widen(values, f64::from), Depth::Other),
        DecodingResult::I64(values) => (widen(values, |value| value as f64), Depth::Other),
        DecodingResult::F16(values) => (widen(values, f64::from), Depth::Other),
        DecodingResult::F64(values) => (values, Depth::Other),
    };
    let pixels = height * width;
    if values.len() < pixels * channels || (planes == 1 && values.len() != pixels * channels) {
        return Err(data("the TIFF's samples do not match its size"));
    }
    let interleaved =
        || (0..pixels * channels).map(|index| values[index % channels * pixels + index / channels]).collect();
    Ok((if planes > 1 { interleaved() } else { values }, depth))
}

fn look_up(page: &mut Source<'_>, indices: &[f64]) -> Result<Vec<f64>> {
    let map = page.get_tag_u16_vec(Tag::ColorMap).map_err(damaged)?;
    let size = map.len() / 3;
    if indices.iter().any(|&index| index as usize >= size) {
        return Err(data("the TIFF's palette is too short"));
    }
    Ok(indices
        .iter()
        .flat_map(|&index| [0, 1, 2].map(|channel| f64::from(map[channel * size + index as usize] >> 8)))
        .collect())
}

//! The directories of an uncompressed TIFF, with the axes, pixel size and georeferencing of its source.

use crate::read::{About, Depth, Dialect, Step, tag};
use crate::report::{Result, usage};

/// Classic TIFF addresses 4 GiB, and more programs read it.
const CLASSIC_BYTES: u64 = 4_000_000_000;
/// Readers load a strip at a time, so a larger plane is cut into several.
const STRIP_BYTES: u64 = 16 << 20;

/// A field's type, count and bytes.
type Field = (u16, usize, Vec<u8>);

fn shorts(values: &[u16]) -> Field {
    (3, values.len(), values.iter().flat_map(|value| value.to_le_bytes()).collect())
}

fn longs(values: &[u64], is_big: bool) -> Field {
    let size = if is_big { 8 } else { 4 };
    (
        if is_big { 16 } else { 4 },
        values.len(),
        values.iter().flat_map(|value| value.to_le_bytes().into_iter().take(size)).collect(),
    )
}

fn doubles(values: &[f64]) -> Field {
    (12, values.len(), values.iter().flat_map(|value| value.to_le_bytes()).collect())
}

fn text(text: &str) -> Field {
    if text.is_empty() { (2, 0, Vec::new()) } else { (2, text.len() + 1, [text.as_bytes(), &[0]].concat()) }
}

/// The nearest fraction of two 32-bit numbers, by continued fractions.
fn fraction(value: f64) -> Field {
    let (mut last, mut best, mut rest) = ([0.0, 1.0], [1.0, 0.0], value);
    loop {
        let next = [0, 1].map(|part| rest.floor() * best[part] + last[part]);
        if !next.iter().all(|&part| part <= u32::MAX.into()) {
            return (5, 1, best.iter().flat_map(|&part| (part as u32).to_le_bytes()).collect());
        }
        (last, best, rest) = (best, next, rest.fract().recip());
    }
}

/// A directory at `offset`, followed by the values that do not fit in it. Unless it `is_last`, the next one
/// is `gap` bytes after those.
fn directory(fields: &[(u16, Field)], offset: u64, gap: u64, is_last: bool, is_big: bool) -> Vec<u8> {
    let (count_size, pointer) = if is_big { (8, 8) } else { (2, 4) };
    let (number, mut rising) = (|value: u64| longs(&[value], is_big).2, Vec::<&(u16, Field)>::new());
    for field in fields.iter().filter(|field| field.1.1 > 0) {
        rising.insert(rising.partition_point(|other| other.0 < field.0), field);
    }
    let end = offset + (count_size + rising.len() * (4 + 2 * pointer) + pointer) as u64;
    let (mut entries, mut values) = ((rising.len() as u64).to_le_bytes()[..count_size].to_vec(), Vec::new());
    for (tag, (kind, count, bytes)) in rising {
        entries.extend([&tag.to_le_bytes()[..], &kind.to_le_bytes(), &number(*count as u64)].concat());
        if bytes.len() <= pointer {
            entries.extend(bytes.iter().copied().chain([0; 8]).take(pointer));
        } else {
            entries.extend(number(end + values.len() as u64));
            values.extend(bytes.iter().copied().chain([0]).take(bytes.len().next_multiple_of(2)));
        }
    }
    values.resize((end + values.len() as u64).next_multiple_of(8) as usize - end as usize, 0);
    entries.extend(number(if is_last { 0 } else { end + values.len() as u64 + gap }));
    [entries, values].concat()
}

/// The bytes before and after the values of an array of this `shape`.
pub(super) fn frame(shape: &[usize], depth: Depth, about: &About, no_data: Option<f64>) -> Result<[Vec<u8>; 2]> {
    let fits = |len: usize, most: u32| (1..=most as usize).contains(&len);
    let (lead, [height, width, samples]) = match (shape, about.has_channels) {
        ([lead @ .., height, width], false) => (lead, [*height, *width, 1]),
        ([lead @ .., height, width, samples], true) => (lead, [*height, *width, *samples]),
        _ => (shape, [0; 3]),
    };
    if !(fits(height, u32::MAX) && fits(width, u32::MAX) && fits(samples, u16::MAX.into())) || lead.contains(&0) {
        return Err(usage(format!("an image file cannot hold the shape {shape:?}; write .npy")));
    }
    // Programs for maps read several planes only as the bands of one page.
    let planes = match lead {
        &[bands]
            if about.geography.is_some()
                && about.axes.first() == Some(&'Q')
                && samples == 1
                && fits(bands, u16::MAX.into()) =>
        {
            bands
        }
        _ => 1,
    };
    let (bits, format): (u16, _) = match depth {
        Depth::U8 => (8, 1),
        Depth::U16 => (16, 1),
        Depth::U32 => (32, 1),
        Depth::I8 => (8, 2),
        Depth::I16 => (16, 2),
        Depth::I32 => (32, 2),
        Depth::F32 => (32, 3),
        Depth::Other => (64, 3),
    };
    let (pages, row) =
        ((lead.iter().product::<usize>() / planes) as u64, (width * samples) as u64 * u64::from(bits / 8));
    let (bytes, rows) = (height as u64 * row, (STRIP_BYTES / row.max(1)).clamp(1, height.max(1) as u64));
    let (size, bands, strips) =
        (pages * planes as u64 * bytes, samples * planes, (height as u64).div_ceil(rows).max(1));
    let sizes: Vec<u64> = (0..strips).map(|index| (bytes - index * rows * row).min(rows * row)).collect();
    let is_big = size + pages * (1024 + 8 * strips * planes as u64) > CLASSIC_BYTES;
    let colours = if samples >= 3 && !about.has_bands { 3 } else { 1 };

    let fields = |page: u64, start: u64| {
        let of_plane = |plane: u64| {
            (0..strips).map(move |index| start + (page * planes as u64 + plane) * bytes + index * rows * row)
        };
        let offsets: Vec<u64> = (0..planes as u64).flat_map(of_plane).collect();
        let mut fields = vec![
            (tag::WIDTH, longs(&[width as u64], false)),
            (tag::HEIGHT, longs(&[height as u64], false)),
            (tag::BITS, shorts(&vec![bits; bands])),
            (tag::COMPRESSION, shorts(&[1])),
            (tag::PHOTOMETRIC, shorts(&[if colours == 3 { 2 } else { 1 }])),
            (tag::STRIP_OFFSETS, longs(&offsets, is_big)),
            (tag::SAMPLES, shorts(&[bands as u16])),
            (tag::STRIP_ROWS, longs(&[rows], false)),
            (tag::STRIP_SIZES, longs(&sizes.repeat(planes), is_big)),
            (tag::PLANAR, shorts(&[if planes > 1 { 2 } else { 1 }])),
            (tag::EXTRA_SAMPLES, shorts(&vec![0; bands - colours])),
            (tag::SAMPLE_FORMAT, shorts(&vec![format; bands])),
        ];
        fields.extend(resolution(about));
        if page == 0 {
            fields.push((tag::DESCRIPTION, text(&super::description::of(shape, depth, about))));
            fields.extend(geography(about));
            let unit = about.geography.as_ref().and_then(|map| map.band_unit.as_deref());
            fields.extend(unit.map(|unit| (tag::GDAL_METADATA, text(&super::description::gdal(unit)))));
            fields.extend(no_data.map(|code| {
                (
                    tag::NO_DATA,
                    text(&if code.abs() < 1e15 { code.to_string() } else { format!("{code:e}").to_lowercase() }),
                )
            }));
        }
        fields
    };
    let header: &[u8] = if is_big { b"II+\0\x08\0\0\0\x10\0\0\0\0\0\0\0" } else { b"II*\0\x08\0\0\0" };
    let (offset, padded) = (header.len() as u64, size.next_multiple_of(2));
    // A directory's size does not depend on where the values start.
    let first = |start: u64| directory(&fields(0, start), offset, padded, pages == 1, is_big);
    let start = offset + first(0).len() as u64;
    let mut after = vec![0; (padded - size) as usize];
    for page in 1..pages {
        after.extend(directory(&fields(page, start), start + size + after.len() as u64, 0, page + 1 == pages, is_big));
    }
    Ok([[header, &first(start)].concat(), after])
}

fn resolution(about: &About) -> [(u16, Field); 3] {
    // ImageJ and tifffile keep the unit in the description, and a map has tags of its own.
    let in_unit = |step: &Step| if about.dialect == Dialect::Ome { step.to("cm") } else { Some(step.clone()) };
    let [x, y] = ['X', 'Y'].map(|axis| about.step(axis).filter(|_| about.geography.is_none()).and_then(in_unit));
    let unit = x
        .as_ref()
        .and_then(|step| ["inch", "cm"].iter().position(|&unit| unit == step.unit))
        .map_or(1, |place| place as u16 + 2);
    let [x, y] = [x, y].map(|step| fraction(step.map_or(1.0, |step| step.size.recip())));
    [(tag::X_RESOLUTION, x), (tag::Y_RESOLUTION, y), (tag::RESOLUTION_UNIT, shorts(&[unit]))]
}

fn geography(about: &About) -> impl Iterator<Item = (u16, Field)> {
    about.geography.iter().flat_map(|map| {
        [
            (tag::PIXEL_SCALE, doubles(&map.scale)),
            (tag::TIE_POINTS, doubles(&map.tie_points)),
            (tag::TRANSFORMATION, doubles(&map.transformation)),
            (tag::GEO_KEYS, shorts(&map.keys)),
            (tag::GEO_NUMBERS, doubles(&map.numbers)),
            (tag::GEO_TEXT, text(&map.text)),
        ]
    })
}

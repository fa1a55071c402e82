//! The samples of one page, from its strips or tiles.

use std::ops::Range;

use super::codec::{self, Compression, REWRITE};
use super::directory::{Directory, damaged, tag};
use crate::read::array::{checked_count, truncated};
use crate::read::bytes::filled;
use crate::read::scalar::{Kind, Scalar};
use crate::report::{Result, data};

pub(super) const WHITE_IS_ZERO: usize = 0;
pub(super) const RGB: usize = 2;
pub(super) const PALETTE: usize = 3;
pub(super) const YCBCR: usize = 6;

/// The values of raw strips that are read at a time.
const BAND: usize = 1 << 16;

/// What the pages of a volume have in common.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Form {
    /// Rows, columns and samples per pixel.
    pub(super) shape: [usize; 3],
    pub(super) kind: Kind,
    pub(super) bits: usize,
    pub(super) photometric: usize,
}

pub(super) struct Page<'a> {
    directory: Directory<'a>,
    pub(super) form: Form,
    compression: Compression,
    predictor: usize,
    /// The rows, columns and samples per pixel of a strip or tile.
    chunk: [usize; 3],
    /// Where each starts and how many bytes it has. One with none was never written.
    places: Vec<[u64; 2]>,
}

impl Form {
    pub(super) fn new(directory: Directory<'_>) -> Result<Self> {
        let shape =
            [directory.whole(tag::HEIGHT, 0)?, directory.whole(tag::WIDTH, 0)?, directory.whole(tag::SAMPLES, 1)?];
        if shape.contains(&0) || shape.iter().any(|&len| len > u32::MAX as usize) || shape[2] > u16::MAX.into() {
            return Err(damaged(format!("a page has the shape {shape:?}")));
        }
        let alike = |tag: u16| match &directory.first(tag, shape[2] as u64)?[..] {
            [first, rest @ ..] if rest.iter().any(|other| other != first) => {
                Err(data("the TIFF's channels differ in type or depth; save them all alike"))
            }
            values => Ok(values.first().map_or(1, |&value| value as usize)),
        };
        let (bits, photometric) = (alike(tag::BITS)?, directory.whole(tag::PHOTOMETRIC, 1)?);
        let kind = match (alike(tag::SAMPLE_FORMAT)?, bits) {
            // Writers disagree on the order of three bytes.
            (1 | 4, 1..=23 | 25..=32 | 64) => Kind::Unsigned,
            (2, 8 | 16 | 32 | 64) => Kind::Signed,
            (3, 16 | 32 | 64) => Kind::Float,
            (5 | 6, _) => {
                return Err(data("the TIFF holds complex numbers; save their real part, imaginary part or size"));
            }
            (format, _) => {
                let what = ["samples of an unknown type", "integers", "signed integers", "floats"]
                    .get(format)
                    .unwrap_or(&"samples of an unknown type");
                return Err(data(format!(
                    "{bits}-bit {what} are not supported; save the TIFF with 8, 16, 32 or 64 bits"
                )));
            }
        };
        if matches!(photometric, 8..=10 | 32844 | 32845) {
            return Err(data("the TIFF's colours are Lab or LogLuv; save it as grey or RGB"));
        } else if directory.whole(tag::IMAGE_DEPTH, 1)? > 1 {
            return Err(data("the TIFF has three-dimensional pages; save it with one slice to a page, or as .npy"));
        }
        Ok(Self { shape, kind, bits, photometric })
    }
}

impl<'a> Page<'a> {
    /// `later` counts images that follow the page's own with no directory of theirs.
    pub(super) fn new(directory: Directory<'a>, later: usize) -> Result<Self> {
        let (form, compression) = (Form::new(directory)?, Compression::new(directory.whole(tag::COMPRESSION, 1)?)?);
        let Form { shape: [height, width, samples], bits, kind, photometric } = form;
        // Writers ignore a predictor on data that they do not compress with a dictionary.
        let predictor = if matches!(compression, Compression::None | Compression::Jpeg) {
            1
        } else {
            directory.whole(tag::PREDICTOR, 1)?
        };
        if !matches!((predictor, kind, bits % 8), (1, ..) | (2, _, 0) | (3, Kind::Float, _)) {
            return Err(data(format!(
                "the TIFF's predictor {predictor} is not supported for {bits}-bit samples; save it with no predictor"
            )));
        } else if photometric == YCBCR && (compression != Compression::Jpeg || directory.whole(tag::PLANAR, 1)? == 2) {
            return Err(data("the TIFF's colours are YCbCr, which is read only from interleaved JPEG; save it as RGB"));
        } else if compression == Compression::Jpeg && (bits, kind) != (8, Kind::Unsigned) {
            return Err(data(format!(
                "JPEG compression of {bits}-bit samples is supported only for unsigned 8-bit ones; {REWRITE}"
            )));
        }
        let together = if directory.whole(tag::PLANAR, 1)? == 2 { 1 } else { samples };
        let (chunk, tags) = match directory.count(tag::TILE_WIDTH) {
            0 => (
                [directory.whole(tag::STRIP_ROWS, height)?.min(height), width, together],
                [tag::STRIP_OFFSETS, tag::STRIP_SIZES],
            ),
            _ => (
                [directory.whole(tag::TILE_HEIGHT, 0)?, directory.whole(tag::TILE_WIDTH, 0)?, together],
                [tag::TILE_OFFSETS, tag::TILE_SIZES],
            ),
        };
        if chunk.contains(&0) || chunk.iter().any(|&len| len > u32::MAX as usize) {
            return Err(damaged(format!("its strips or tiles have the shape {chunk:?}")));
        }
        let mut page = Self { directory, form, compression, predictor, chunk, places: Vec::new() };
        let count = page.counts().iter().fold(1_usize, |count, &len| count.saturating_mul(len));
        let [offsets, sizes] = [directory.first(tags[0], count as u64)?, directory.first(tags[1], count as u64)?];
        if offsets.len() < count || (sizes.len() < count && compression != Compression::None) {
            return Err(damaged(format!("it lists {} of its {count} strips or tiles", offsets.len().min(sizes.len()))));
        }
        let (file, [down, across, _]) = (&directory.file.bytes, page.counts());
        let image = (page.row_size() as u64).saturating_mul(height as u64).saturating_mul((samples / together) as u64);
        for (index, &offset) in offsets.iter().enumerate() {
            let rows = chunk[0].min(height - index / across % down * chunk[0]);
            let needed = (page.row_size() as u64).saturating_mul(rows as u64);
            let size = sizes.get(index).map_or(needed, |&size| if offset == 0.0 { 0 } else { size as u64 });
            let offset = (offset as u64).saturating_add(image.saturating_mul(later as u64));
            if size > 0 && needed / compression.best_ratio() > size {
                return Err(truncated(&form.shape, size));
            } else if size > 0 {
                file.require(offset, if compression == Compression::None { needed } else { size })?;
            }
            page.places.push([offset, size]);
        }
        Ok(page)
    }

    /// Whether the samples lie raw and in order, so that more images can follow them.
    pub(super) fn is_plain(&self) -> bool {
        let touch = |pair: &[[u64; 2]]| pair[0][0].saturating_add(pair[0][1]) == pair[1][0];
        self.compression == Compression::None
            && self.chunk[1] == self.form.shape[1]
            && self.places.windows(2).all(touch)
    }

    /// The strips or tiles down, across and in depth.
    fn counts(&self) -> [usize; 3] {
        [0, 1, 2].map(|axis| self.form.shape[axis].div_ceil(self.chunk[axis]))
    }

    fn row_size(&self) -> usize {
        self.chunk[1].saturating_mul(self.chunk[2]).saturating_mul(self.form.bits).div_ceil(8)
    }

    /// Gives `put` the rows and the values of each band of `rows`, with the samples of a pixel together.
    /// What was never written is `blank`.
    pub(super) fn read(
        &self,
        rows: Range<usize>,
        blank: f64,
        mut put: impl FnMut(Range<usize>, &mut Vec<f64>) -> Result<()>,
    ) -> Result<()> {
        let ([_, width, samples], [chunk_rows, chunk_width, together]) = (self.form.shape, self.chunk);
        let ([down, across, deep], mut top, mut values) = (self.counts(), rows.start, Vec::new());
        let most = if self.compression == Compression::None { (BAND / (width * samples)).max(1) } else { chunk_rows };
        while top < rows.end {
            let (level, first) = (top / chunk_rows, top % chunk_rows);
            let count = most.min(chunk_rows - first).min(rows.end - top);
            let mut band = filled(blank, checked_count(&[count, width, samples])?)?;
            for (plane, column) in (0..deep).flat_map(|plane| (0..across).map(move |column| (plane, column))) {
                let Some(mut bytes) = self.bytes((plane * down + level) * across + column, first..first + count)?
                else {
                    continue;
                };
                for (row, out) in bytes.chunks_exact_mut(self.row_size()).zip(band.chunks_exact_mut(width * samples)) {
                    self.decode(row, &mut values);
                    let out = &mut out[column * chunk_width * samples..];
                    match together == samples {
                        true => out.iter_mut().zip(&values).for_each(|(out, &value)| *out = value),
                        false => {
                            out.chunks_exact_mut(samples).zip(&values).for_each(|(pixel, &value)| pixel[plane] = value)
                        }
                    }
                }
            }
            put(top..top + count, &mut band)?;
            top += count;
        }
        Ok(())
    }

    /// Some `rows` of one strip or tile.
    fn bytes(&self, index: usize, rows: Range<usize>) -> Result<Option<Vec<u8>>> {
        let ([offset, size], row_size, file) = (self.places[index], self.row_size(), &self.directory.file.bytes);
        let mut packed = match self.compression {
            _ if size == 0 => return Ok(None),
            Compression::None => file.read(offset + (rows.start * row_size) as u64, (rows.len() * row_size) as u64)?,
            _ => file.read(offset, size)?,
        };
        if self.compression != Compression::Jpeg && self.directory.whole(tag::FILL_ORDER, 1)? == 2 {
            packed.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
        }
        let mut bytes = match self.compression {
            Compression::None => return Ok(Some(packed)),
            Compression::Jpeg => {
                let shape = [rows.end, self.chunk[1], self.chunk[2]];
                codec::expand_jpeg(
                    &self.directory.bytes(tag::JPEG_TABLES)?,
                    &packed,
                    shape,
                    self.form.photometric == YCBCR,
                )?
            }
            other => other.expand(packed, rows.end * row_size)?,
        };
        bytes.drain(..rows.start * row_size);
        Ok(Some(bytes))
    }

    pub(super) fn scalar(&self) -> Scalar {
        Scalar { kind: self.form.kind, size: self.form.bits.div_ceil(8), big_endian: self.directory.file.big_endian }
    }

    fn decode(&self, row: &mut [u8], values: &mut Vec<f64>) {
        let (scalar, bits) = (self.scalar(), self.form.bits);
        match self.predictor {
            2 => codec::sum_integers(row, scalar, self.chunk[2]),
            3 => codec::sum_floats(row, scalar, self.chunk[2]),
            _ => {}
        }
        values.clear();
        if bits % 8 == 0 {
            return scalar.decode(row, values);
        }
        // Packed samples have their highest bit first, in either byte order.
        let (mut held, mut count) = (0_u64, 0);
        for &byte in &*row {
            (held, count) = (held << 8 | u64::from(byte), count + 8);
            while count >= bits {
                count -= bits;
                values.push((held >> count & ((1 << bits) - 1)) as f64);
            }
        }
        values.truncate(self.chunk[1] * self.chunk[2]);
    }
}

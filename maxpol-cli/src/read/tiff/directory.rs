//! The container: a chain of directories of tagged values.

use std::collections::{HashMap, HashSet};

use crate::read::bytes::Bytes;
use crate::read::scalar::{Kind, Scalar};
use crate::report::{Failure, Result, data};

/// The numbers of the tags that are read or written.
pub mod tag {
    pub const SUBFILE_TYPE: u16 = 254;
    pub const WIDTH: u16 = 256;
    pub const HEIGHT: u16 = 257;
    pub const BITS: u16 = 258;
    pub const COMPRESSION: u16 = 259;
    pub const PHOTOMETRIC: u16 = 262;
    pub const FILL_ORDER: u16 = 266;
    pub const DESCRIPTION: u16 = 270;
    pub const STRIP_OFFSETS: u16 = 273;
    pub const SAMPLES: u16 = 277;
    pub const STRIP_ROWS: u16 = 278;
    pub const STRIP_SIZES: u16 = 279;
    pub const X_RESOLUTION: u16 = 282;
    pub const Y_RESOLUTION: u16 = 283;
    pub const PLANAR: u16 = 284;
    pub const RESOLUTION_UNIT: u16 = 296;
    pub const PREDICTOR: u16 = 317;
    pub const PALETTE: u16 = 320;
    pub const TILE_WIDTH: u16 = 322;
    pub const TILE_HEIGHT: u16 = 323;
    pub const TILE_OFFSETS: u16 = 324;
    pub const TILE_SIZES: u16 = 325;
    pub const EXTRA_SAMPLES: u16 = 338;
    pub const SAMPLE_FORMAT: u16 = 339;
    pub const JPEG_TABLES: u16 = 347;
    pub const IMAGE_DEPTH: u16 = 32997;
    pub const PIXEL_SCALE: u16 = 33550;
    pub const METAMORPH_PLANES: u16 = 33629;
    pub const TIE_POINTS: u16 = 33922;
    pub const TRANSFORMATION: u16 = 34264;
    pub const LSM: u16 = 34412;
    pub const GEO_KEYS: u16 = 34735;
    pub const GEO_NUMBERS: u16 = 34736;
    pub const GEO_TEXT: u16 = 34737;
    pub const GDAL_METADATA: u16 = 42112;
    pub const NO_DATA: u16 = 42113;
}

/// How much more than its own size a file's directories may take. Only ones that overlap come near it.
const MOST_REREADS: u64 = 2;

pub(super) fn damaged(what: impl std::fmt::Display) -> Failure {
    data(format!("the TIFF is damaged: {what}"))
}

#[derive(Clone, Copy)]
struct Entry {
    kind: u16,
    count: u64,
    /// Where its values are, which for a few is in the entry itself.
    offset: u64,
}

pub(super) struct Container {
    pub(super) bytes: Bytes,
    pub(super) big_endian: bool,
    directories: Vec<HashMap<u16, Entry>>,
}

#[derive(Clone, Copy)]
pub(super) struct Directory<'a> {
    pub(super) file: &'a Container,
    pub(super) index: usize,
}

/// How each number of a field is stored, and how many of those make a value: two for a fraction.
fn field_type(kind: u16) -> Option<(Kind, usize, u64)> {
    Some(match kind {
        1 | 2 | 7 => (Kind::Unsigned, 1, 1),
        3 => (Kind::Unsigned, 2, 1),
        4 | 13 => (Kind::Unsigned, 4, 1),
        5 => (Kind::Unsigned, 4, 2),
        6 => (Kind::Signed, 1, 1),
        8 => (Kind::Signed, 2, 1),
        9 => (Kind::Signed, 4, 1),
        10 => (Kind::Signed, 4, 2),
        11 => (Kind::Float, 4, 1),
        12 => (Kind::Float, 8, 1),
        16 | 18 => (Kind::Unsigned, 8, 1),
        17 => (Kind::Signed, 8, 1),
        _ => return None,
    })
}

impl Container {
    pub(super) fn open(bytes: Bytes) -> Result<Self> {
        let header = bytes.read(0, 4)?;
        let (big_endian, is_big) = (header[0] == b'M', header[2..].contains(&43));
        let number = |bytes: &[u8]| Scalar { kind: Kind::Unsigned, size: 8, big_endian }.word(bytes) as u64;
        let (count_size, pointer) = if is_big { (8, 8) } else { (2, 4) };
        let (mut next, entry_size) = (number(&bytes.read(pointer, pointer)?), 4 + 2 * pointer);
        let (mut directories, mut seen, mut taken) = (Vec::new(), HashSet::new(), 0);
        while next != 0 {
            let size = number(&bytes.read(next, count_size)?).saturating_mul(entry_size);
            let (start, entries) = (next + count_size, bytes.read(next + count_size, size)?);
            taken += size + count_size;
            if !seen.insert(next) || taken > MOST_REREADS * bytes.len() {
                return Err(damaged("its pages form a loop"));
            }
            let entry = |(entry, index): (&[u8], u64)| {
                let (kind, (count, value)) = (number(&entry[2..4]) as u16, entry[4..].split_at(pointer as usize));
                let ((_, size, parts), count) = (field_type(kind)?, number(count));
                let is_inside = count.saturating_mul(size as u64 * parts) <= pointer;
                let offset = if is_inside { start + index * entry_size + 4 + pointer } else { number(value) };
                Some((number(&entry[..2]) as u16, Entry { kind, count, offset }))
            };
            // Of a repeated tag, the first counts.
            directories.push(
                entries
                    .chunks_exact(entry_size as usize)
                    .zip(0..)
                    .filter_map(entry)
                    .collect::<Vec<_>>()
                    .into_iter()
                    .rev()
                    .collect(),
            );
            next = number(&bytes.read(start + size, pointer)?);
        }
        Ok(Self { bytes, big_endian, directories })
    }

    pub(super) fn directories(&self) -> impl Iterator<Item = Directory<'_>> {
        (0..self.directories.len()).map(|index| Directory { file: self, index })
    }
}

impl Directory<'_> {
    /// The number of a tag's values; zero if it is absent.
    pub(super) fn count(self, tag: u16) -> u64 {
        self.file.directories[self.index].get(&tag).map_or(0, |entry| entry.count)
    }

    /// The bytes of up to `most` values, and their type.
    fn field(self, tag: u16, most: u64) -> Result<Option<(Vec<u8>, Scalar, u64)>> {
        let Some((entry, (kind, size, parts))) =
            self.file.directories[self.index].get(&tag).and_then(|entry| Some((entry, field_type(entry.kind)?)))
        else {
            return Ok(None);
        };
        let bytes = self.file.bytes.read(entry.offset, entry.count.min(most).saturating_mul(size as u64 * parts))?;
        Ok(Some((bytes, Scalar { kind, size, big_endian: self.file.big_endian }, parts)))
    }

    pub(super) fn bytes(self, tag: u16) -> Result<Vec<u8>> {
        Ok(self.field(tag, u64::MAX)?.map_or(Vec::new(), |field| field.0))
    }

    /// The first `most` values.
    pub(super) fn first(self, tag: u16, most: u64) -> Result<Vec<f64>> {
        let (Some((bytes, scalar, parts)), mut values) = (self.field(tag, most)?, Vec::new()) else {
            return Ok(Vec::new());
        };
        scalar.decode(&bytes, &mut values);
        Ok(if parts == 2 { values.as_chunks().0.iter().map(|[above, below]| above / below).collect() } else { values })
    }

    pub(super) fn numbers(self, tag: u16) -> Result<Vec<f64>> {
        self.first(tag, u64::MAX)
    }

    pub(super) fn whole(self, tag: u16, default: usize) -> Result<usize> {
        Ok(self.first(tag, 1)?.first().map_or(default, |&value| value as usize))
    }

    /// UTF-8, or else Latin-1.
    pub(super) fn text(self, tag: u16) -> Result<String> {
        let text = String::from_utf8(self.bytes(tag)?)
            .unwrap_or_else(|error| error.as_bytes().iter().copied().map(char::from).collect());
        Ok(text.split('\0').next().unwrap_or_default().to_owned())
    }
}

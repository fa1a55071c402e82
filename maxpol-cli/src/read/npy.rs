//! NumPy's `.npy`, versions 1 to 3, in any real scalar type.

use std::ops::Range;

use super::about::About;
use super::array::truncated;
use super::bytes::Bytes;
use super::scalar::{Kind, Scalar};
use super::stored::{Reader, Stored};
use crate::report::{Result, data, quote};

/// Values that are decoded at a time.
const PIECE: usize = 1 << 14;

struct Body {
    bytes: Bytes,
    start: u64,
    scalar: Scalar,
}

pub fn open(bytes: Bytes) -> Result<Stored> {
    let damaged = || data("the .npy header is truncated or damaged");
    let (first, length) = match bytes.read(0, bytes.len().min(12))?.get(6..) {
        Some(&[1, _, a, b, ..]) => (10, u64::from(u16::from_le_bytes([a, b]))),
        Some(&[2 | 3, _, a, b, c, d]) => (12, u64::from(u32::from_le_bytes([a, b, c, d]))),
        Some([version @ 4..=255, ..]) => {
            return Err(data(format!(".npy version {version} is not supported; 1 to 3 are")));
        }
        _ => return Err(damaged()),
    };
    let header = bytes.read(first, length).map_err(|_| damaged())?;
    let header: String = String::from_utf8_lossy(&header).replace('"', "'").split_whitespace().collect();
    let field = |name: &str| header.split_once(&format!("'{name}':")).map(|(_, value)| value).ok_or_else(damaged);

    let descr = field("descr")?
        .strip_prefix('\'')
        .ok_or_else(|| data("structured arrays are not supported; save one field"))?;
    let scalar = scalar(descr.split('\'').next().unwrap_or_default())?;
    let lengths = field("shape")?.strip_prefix('(').and_then(|rest| rest.split_once(')')).ok_or_else(damaged)?.0;
    let parse = |len: &str| len.trim_end_matches('L').parse().map_err(|_| damaged());
    let mut shape: Vec<usize> = lengths.split_terminator(',').map(parse).collect::<Result<_>>()?;
    if shape.is_empty() || shape.len() > 64 {
        return Err(data(format!("the array has {} dimensions, but needs 1 to 64", shape.len())));
    }
    let (start, count) = (first + length, shape.iter().fold(1_usize, |count, &len| count.saturating_mul(len)));
    bytes
        .require(start, (count as u64).saturating_mul(scalar.size as u64))
        .map_err(|_| truncated(&shape, bytes.len() - start))?;

    let is_reversed = field("fortran_order")?.starts_with("True");
    if is_reversed {
        shape.reverse();
    }
    let mut body = Body { bytes, start, scalar };
    if scalar.size > 8 {
        body.scalar.kind = body.long_double(count)?;
    }
    let mut stored =
        Stored::new(shape, scalar.depth(), scalar.size == 8 && scalar.kind != Kind::Float, About::default(), body)?;
    stored.is_reversed = is_reversed;
    Ok(stored)
}

fn scalar(descr: &str) -> Result<Scalar> {
    let mut rest = descr.trim_start_matches(['<', '>', '|', '=']).chars();
    let (letter, size) = (rest.next().unwrap_or('?'), rest.as_str().parse().unwrap_or(0));
    let of = |kind| Ok(Scalar { kind, size, big_endian: descr.starts_with('>') });
    let what = match (letter, size) {
        ('b', 1) | ('u', 1 | 2 | 4 | 8) => return of(Kind::Unsigned),
        ('i', 1 | 2 | 4 | 8) => return of(Kind::Signed),
        ('f', 2 | 4 | 8 | 12 | 16) => return of(Kind::Float),
        ('c', _) => "complex numbers",
        ('O', _) => "Python objects",
        ('U' | 'S', _) => "strings",
        ('M' | 'm', _) => "dates or durations",
        _ => "an unknown type",
    };
    Err(data(format!("the array holds {what} ({}); only real numbers and booleans are supported", quote(descr))))
}

impl Body {
    fn pieces(&self, range: Range<usize>, mut visit: impl FnMut(&[u8])) -> Result<()> {
        let size = self.scalar.size as u64;
        for first in range.clone().step_by(PIECE) {
            visit(&self.bytes.read(self.start + first as u64 * size, PIECE.min(range.end - first) as u64 * size)?);
        }
        Ok(())
    }

    /// The header does not say which machine's long double this is. Read in the wrong layout, numbers have
    /// absurd exponents.
    fn long_double(&self, count: usize) -> Result<Kind> {
        let (mut is_extended, mut is_quad, mut shows_extended, mut shows_quad) =
            (true, self.scalar.size == 16, false, false);
        let is_usual = |exponent: u128, reach: u128| exponent == 0x7fff || exponent.abs_diff(0x3fff) <= reach;
        self.pieces(0..count, |bytes| {
            for word in bytes.chunks_exact(self.scalar.size).map(|bytes| self.scalar.word(bytes)) {
                // An x87 number is the low 79 bits and a sign. Its leading bit is set, and its padding is anything.
                let (extended, quad) = (word << 49 != 0, word << 1 != 0);
                is_extended &= !extended || (word >> 63 & 1 == 1 && is_usual(word >> 64 & 0x7fff, 1074));
                is_quad &= !quad || is_usual(word >> 112 & 0x7fff, 700);
                (shows_extended, shows_quad) = (shows_extended | extended, shows_quad | quad);
            }
        })?;
        match (is_extended, is_quad && shows_quad) {
            (true, false) => Ok(Kind::Extended),
            (false, true) => Ok(Kind::Float),
            (true, true) if !shows_extended => Ok(Kind::Float),
            _ => Err(data(
                "these long doubles are not clearly x87 or IEEE quadruple, or are beyond a double's range; save them as float64",
            )),
        }
    }
}

impl Reader for Body {
    fn read(&self, range: Range<usize>, put: &mut dyn FnMut(&[f64])) -> Result<()> {
        let mut values = Vec::new();
        self.pieces(range, |bytes| {
            values.clear();
            self.scalar.decode(bytes, &mut values);
            put(&values);
        })
    }
}

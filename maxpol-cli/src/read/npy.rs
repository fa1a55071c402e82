//! NumPy's `.npy`, versions 1 to 3, in any real scalar type.

use super::array::{Array, Depth, checked_count, truncated};
use crate::report::{Result, data, quote, warn};

pub fn read(bytes: &[u8]) -> Result<Array> {
    let damaged = || data("the .npy header is truncated or damaged");
    let (length, rest) = match bytes.get(6..) {
        Some([1, _, a, b, rest @ ..]) => (usize::from(u16::from_le_bytes([*a, *b])), rest),
        Some([2 | 3, _, a, b, c, d, rest @ ..]) => (u32::from_le_bytes([*a, *b, *c, *d]) as usize, rest),
        Some([version @ 4..=255, ..]) => {
            return Err(data(format!(".npy version {version} is not supported; 1 to 3 are")));
        }
        _ => return Err(damaged()),
    };
    let (header, body) = rest.split_at_checked(length).ok_or_else(damaged)?;
    let header: String = String::from_utf8_lossy(header).replace('"', "'").split_whitespace().collect();
    let field = |name: &str| header.split_once(&format!("'{name}':")).map(|(_, value)| value).ok_or_else(damaged);

    let descr = field("descr")?
        .strip_prefix('\'')
        .ok_or_else(|| data("structured arrays are not supported; save one field"))?;
    let scalar = Scalar::new(descr.split('\'').next().unwrap_or_default())?;
    let lengths = field("shape")?.strip_prefix('(').and_then(|rest| rest.split_once(')')).ok_or_else(damaged)?.0;
    let parse = |len: &str| len.trim_end_matches('L').parse().map_err(|_| damaged());
    let mut shape: Vec<usize> = lengths.split_terminator(',').map(parse).collect::<Result<_>>()?;
    if shape.is_empty() || shape.len() > 64 {
        return Err(data(format!("the array has {} dimensions, but needs 1 to 64", shape.len())));
    }
    let body =
        body.get(..checked_count(&shape)?.saturating_mul(scalar.size)).ok_or_else(|| truncated(&shape, body.len()))?;

    let fortran = field("fortran_order")?.starts_with("True");
    if fortran {
        shape.reverse();
    }
    let words = || body.chunks_exact(scalar.size).map(|bytes| scalar.word(bytes));
    // An x87 number has its leading bit set exactly when its exponent is not zero.
    if scalar.size > 8 && words().any(|word| (word >> 63 & 1 == 1) != (word >> 64 & 0x7fff != 0)) {
        return Err(data("these long doubles are not in the x86 layout; save them as float64"));
    }
    if scalar.size == 8 && scalar.kind != 'f' && words().any(|word| scalar.decode(word).abs() > 2_f64.powi(53)) {
        warn("integers beyond 2^53 are rounded; subtract an offset first to keep their last digits");
    }
    let array = Array::new(&shape, scalar.depth(), words().map(|word| scalar.decode(word)))?;
    Ok(if fortran { array.transposed() } else { array })
}

struct Scalar {
    big_endian: bool,
    kind: char,
    size: usize,
}

impl Scalar {
    fn new(descr: &str) -> Result<Self> {
        let mut rest = descr.trim_start_matches(['<', '>', '|', '=']).chars();
        let (kind, size) = (rest.next().unwrap_or('?'), rest.as_str().parse().unwrap_or(0));
        let what = match (kind, size) {
            ('b', 1) | ('i' | 'u', 1 | 2 | 4 | 8) | ('f', 2 | 4 | 8 | 12 | 16) => {
                return Ok(Self { big_endian: descr.starts_with('>'), kind, size });
            }
            ('c', _) => "complex numbers",
            ('O', _) => "Python objects",
            ('U' | 'S', _) => "strings",
            ('M' | 'm', _) => "dates or durations",
            _ => "an unknown type",
        };
        Err(data(format!("the array holds {what} ({}); only real numbers and booleans are supported", quote(descr))))
    }

    fn depth(&self) -> Depth {
        match (self.kind, self.size) {
            ('u' | 'b', 1) => Depth::U8,
            ('u', 2) => Depth::U16,
            ('f', 4) => Depth::F32,
            _ => Depth::Other,
        }
    }

    fn word(&self, bytes: &[u8]) -> u128 {
        let push = |word: u128, &byte: &u8| word << 8 | u128::from(byte);
        if self.big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) }
    }

    fn decode(&self, word: u128) -> f64 {
        let spare = 64_usize.saturating_sub(8 * self.size);
        match (self.kind, self.size) {
            ('f', 8) => f64::from_bits(word as u64),
            ('f', 4) => f32::from_bits(word as u32).into(),
            ('f', 2) => {
                let exponent = (word >> 10 & 0x1f) as i32;
                unpack(word >> 15 == 1, exponent, 0x1f, (word & 0x3ff) as f64 / 1024.0 + f64::from(exponent.min(1)))
            }
            ('f', _) => {
                unpack(word >> 79 & 1 == 1, (word >> 64 & 0x7fff) as i32, 0x7fff, word as u64 as f64 / 2_f64.powi(63))
            }
            ('i', _) => ((word as i64) << spare >> spare) as f64,
            _ => word as u64 as f64,
        }
    }
}

/// A float from its fields. `top` is the exponent of infinity and NaN.
fn unpack(negative: bool, exponent: i32, top: i32, significand: f64) -> f64 {
    let size = match exponent == top {
        true if significand == 1.0 => f64::INFINITY,
        true => f64::NAN,
        false => significand * f64::from(exponent.max(1) - top / 2).exp2(),
    };
    if negative { -size } else { size }
}

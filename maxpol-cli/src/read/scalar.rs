//! Numbers as files store them.

use super::array::Depth;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Unsigned,
    Signed,
    /// IEEE 754, of 2, 4, 8 or 16 bytes.
    Float,
    /// The ten bytes of an x87 long double, with padding.
    Extended,
}

#[derive(Clone, Copy, Debug)]
pub struct Scalar {
    pub kind: Kind,
    pub size: usize,
    pub big_endian: bool,
}

impl Scalar {
    pub fn depth(self) -> Depth {
        match (self.kind, self.size) {
            (Kind::Unsigned, 1) => Depth::U8,
            (Kind::Unsigned, 2) => Depth::U16,
            (Kind::Unsigned, 3 | 4) => Depth::U32,
            (Kind::Signed, 1) => Depth::I8,
            (Kind::Signed, 2) => Depth::I16,
            (Kind::Signed, 3 | 4) => Depth::I32,
            (Kind::Float, 4) => Depth::F32,
            _ => Depth::Other,
        }
    }

    pub fn word(self, bytes: &[u8]) -> u128 {
        let push = |word: u128, &byte: &u8| word << 8 | u128::from(byte);
        if self.big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) }
    }

    /// Appends the numbers in `bytes`.
    pub fn decode(self, bytes: &[u8], values: &mut Vec<f64>) {
        fn each<const N: usize>(bytes: &[u8], values: &mut Vec<f64>, convert: impl Fn([u8; N]) -> f64) {
            values.extend(bytes.as_chunks().0.iter().map(|&word| convert(word)));
        }
        match (self.kind, self.size, self.big_endian) {
            (Kind::Unsigned, 1, _) => each(bytes, values, |[byte]| byte.into()),
            (Kind::Unsigned, 2, false) => each(bytes, values, |word| u16::from_le_bytes(word).into()),
            (Kind::Unsigned, 2, true) => each(bytes, values, |word| u16::from_be_bytes(word).into()),
            (Kind::Float, 4, false) => each(bytes, values, |word| f32::from_le_bytes(word).into()),
            (Kind::Float, 8, false) => each(bytes, values, f64::from_le_bytes),
            _ => values.extend(bytes.chunks_exact(self.size).map(|bytes| self.value(self.word(bytes)))),
        }
    }

    fn value(self, word: u128) -> f64 {
        let spare = 64_usize.saturating_sub(8 * self.size);
        // A sign, an exponent of `width` bits, and a fraction of `digits` after an implied leading one.
        let ieee = |width: u32, digits: u32| {
            let (top, fraction) = ((1 << width) - 1, (word & ((1 << digits) - 1)) as f64 / f64::from(digits).exp2());
            let exponent = (word >> digits) as i32 & top;
            unpack(word >> (digits + width) == 1, exponent, top, fraction + f64::from(exponent.min(1)))
        };
        match (self.kind, self.size) {
            (Kind::Float, 2) => ieee(5, 10),
            (Kind::Float, 4) => f32::from_bits(word as u32).into(),
            (Kind::Float, 8) => f64::from_bits(word as u64),
            (Kind::Float, _) => ieee(15, 112),
            (Kind::Extended, _) => {
                unpack(word >> 79 & 1 == 1, (word >> 64 & 0x7fff) as i32, 0x7fff, word as u64 as f64 / 2_f64.powi(63))
            }
            (Kind::Signed, _) => ((word as i64) << spare >> spare) as f64,
            (Kind::Unsigned, _) => word as u64 as f64,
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

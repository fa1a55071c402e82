//! `.npy` and TIFF, whose values are written as they come, so that they need not all be in memory.

use std::io::{self, Write};

use maxpol::Float;

use super::output::Format;
use super::tiff;
use crate::read::{About, Depth, Dialect};
use crate::report::{Result, note};

/// Values that are converted at a time.
const PIECE: usize = 1 << 13;

pub struct Raw {
    before: Vec<u8>,
    after: Vec<u8>,
    depth: Depth,
    no_data: Option<f64>,
    /// How many values were moved off the mark for no data.
    moved: usize,
}

/// Version 1, little-endian.
fn npy_header(shape: &[usize], depth: Depth, is_reversed: bool) -> Vec<u8> {
    let (shape, size): (String, _) =
        (shape.iter().map(|len| format!("{len}, ")).collect(), if depth == Depth::F32 { 4 } else { 8 });
    let fields = format!(
        "{{'descr': '<f{size}', 'fortran_order': {}, 'shape': ({shape}), }}",
        if is_reversed { "True" } else { "False" }
    );
    // The data start at a multiple of 64 bytes, after ten of preamble and a final newline.
    let width = (fields.len() + 11).next_multiple_of(64) - 11;
    [b"\x93NUMPY\x01\x00", &(width as u16 + 1).to_le_bytes()[..], format!("{fields:width$}\n").as_bytes()].concat()
}

impl Raw {
    /// Only a TIFF can hold integers, and only `.npy` can have its first axis fastest, if it `is_reversed`.
    pub fn new(format: Format, shape: &[usize], depth: Depth, about: &About, is_reversed: bool) -> Result<Self> {
        if format == Format::Npy {
            return Ok(Self {
                before: npy_header(shape, depth, is_reversed),
                after: Vec::new(),
                depth,
                no_data: None,
                moved: 0,
            });
        }
        // ImageJ cannot open doubles.
        let depth = if depth == Depth::Other && about.dialect == Dialect::ImageJ { Depth::F32 } else { depth };
        let no_data = about.no_data.or(about.has_holes.then_some(f64::NAN)).filter(|_| depth.range().is_none());
        let no_data = no_data.map(|code| if depth == Depth::F32 { f64::from(code as f32) } else { code });
        let [before, after] = tiff::frame(shape, depth, about, no_data)?;
        Ok(Self { before, after, depth, no_data: no_data.filter(|code| code.is_finite()), moved: 0 })
    }

    pub fn start(&self, out: &mut impl Write) -> io::Result<()> {
        out.write_all(&self.before)
    }

    /// The next values, in C order. Integers must be in range.
    pub fn put<T: Float>(&mut self, out: &mut impl Write, values: &[T]) -> io::Result<()> {
        let mut wide = Vec::new();
        for piece in values.chunks(PIECE) {
            wide.clear();
            wide.extend(piece.iter().map(|&value| value.into()));
            if let Some(code) = self.no_data {
                // Readers allow for a few roundings when they compare with the mark.
                let nearby = if code == 0.0 { f32::MIN_POSITIVE.into() } else { code * (1.0 - 1e-6) };
                self.moved += wide.iter().filter(|&&value| value == code).count();
                wide.iter_mut().for_each(|value: &mut f64| {
                    *value = if value.is_nan() {
                        code
                    } else if *value == code {
                        nearby
                    } else {
                        *value
                    }
                });
            }
            match self.depth {
                Depth::F32 if wide.iter().any(|&value| value.is_finite() && (value as f32).is_infinite()) => {
                    Err(io::Error::other("a result is beyond the range of f32; write .npy"))
                }
                Depth::U8 | Depth::I8 => encode(out, &wide, |value| [value as i64 as u8]),
                Depth::U16 | Depth::I16 => encode(out, &wide, |value| (value as i64 as u16).to_le_bytes()),
                Depth::U32 | Depth::I32 => encode(out, &wide, |value| (value as i64 as u32).to_le_bytes()),
                Depth::F32 => encode(out, &wide, |value| (value as f32).to_le_bytes()),
                Depth::Other => encode(out, &wide, f64::to_le_bytes),
            }?;
        }
        Ok(())
    }

    pub fn finish(self, out: &mut impl Write) -> io::Result<()> {
        if let Some(code) = self.no_data.filter(|_| self.moved > 0) {
            note(format!("{} results equal the no-data value of {code}, and are written just off it", self.moved));
        }
        out.write_all(&self.after)
    }
}

fn encode<const N: usize>(out: &mut impl Write, values: &[f64], bytes: impl Fn(f64) -> [u8; N]) -> io::Result<()> {
    out.write_all(values.iter().map(|&value| bytes(value)).collect::<Vec<_>>().as_flattened())
}

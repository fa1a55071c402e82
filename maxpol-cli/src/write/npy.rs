//! NumPy's `.npy`, version 1, little-endian, in C order.

use std::io::{self, Write};

use maxpol::Float;
use maxpol::ndarray::ArrayViewD;

pub fn write<T: Float>(out: &mut impl Write, values: ArrayViewD<'_, T>) -> io::Result<()> {
    let shape: String = values.shape().iter().map(|len| format!("{len}, ")).collect();
    let fields = format!("{{'descr': '<f{}', 'fortran_order': False, 'shape': ({shape}), }}", size_of::<T>());
    // The data start at a multiple of 64 bytes, after ten of preamble and a final newline.
    let width = (fields.len() + 11).next_multiple_of(64) - 11;
    out.write_all(b"\x93NUMPY\x01\x00")?;
    out.write_all(&u16::try_from(width + 1).map_err(io::Error::other)?.to_le_bytes())?;
    writeln!(out, "{fields:width$}")?;
    values.iter().try_for_each(|&value| match size_of::<T>() {
        4 => out.write_all(&(value.into() as f32).to_le_bytes()),
        _ => out.write_all(&value.into().to_le_bytes()),
    })
}

//! The compression of one strip or tile, and the predictors that go with it.

use std::io::Read;

use super::directory::damaged;
use crate::read::bytes::{filled, reserved};
use crate::read::jpeg;
use crate::read::scalar::Scalar;
use crate::report::{Result, data, guarded};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Compression {
    None,
    Lzw,
    Jpeg,
    Deflate,
    PackBits,
    Zstandard,
}

/// Advice that holds for any TIFF that GDAL can read.
pub(super) const REWRITE: &str =
    "rewrite it with Deflate, as `gdal_translate -co COMPRESS=DEFLATE in.tif out.tif` does, or save it as .npy";

impl Compression {
    pub(super) fn new(code: usize) -> Result<Self> {
        let name = match code {
            1 => return Ok(Self::None),
            5 => return Ok(Self::Lzw),
            7 => return Ok(Self::Jpeg),
            8 | 32946 => return Ok(Self::Deflate),
            32773 => return Ok(Self::PackBits),
            34926 | 50000 => return Ok(Self::Zstandard),
            2..=4 => "CCITT fax",
            6 => "old-style JPEG",
            33003..=33005 | 34712 => "JPEG 2000",
            34887 => "LERC",
            34925 => "LZMA",
            34933 => "PNG",
            22610 | 34934 => "JPEG XR",
            34927 | 50001 => "WebP",
            50002 | 52546 => "JPEG XL",
            _ => &format!("method {code}"),
        };
        Err(data(format!("the TIFF is compressed with {name}, which is not supported; {REWRITE}")))
    }

    /// More than it can achieve.
    pub(super) fn best_ratio(self) -> u64 {
        match self {
            Self::None => 1,
            Self::Zstandard => 1 << 16,
            _ => 1 << 12,
        }
    }

    /// The first `len` bytes, for any method but JPEG.
    pub(super) fn expand(self, packed: Vec<u8>, len: usize) -> Result<Vec<u8>> {
        let read = |source: &mut dyn Read, method: &str| {
            let mut bytes = reserved(len + 1)?;
            // Asking for one more reaches the end of the stream, and so its checksum.
            source
                .take(len as u64 + 1)
                .read_to_end(&mut bytes)
                .map_err(|error| damaged(format!("{method}: {error}")))?;
            Ok(bytes)
        };
        let mut bytes = match self {
            Self::None | Self::Jpeg => packed,
            Self::Lzw => lzw(&packed, len)?,
            Self::PackBits => pack_bits(&packed, len),
            Self::Deflate => read(&mut flate2::bufread::ZlibDecoder::new(&packed[..]), "Deflate")?,
            Self::Zstandard => guarded("TIFF's Zstandard data", || {
                read(&mut ruzstd::decoding::StreamingDecoder::new(&packed[..]).map_err(damaged)?, "Zstandard")
            })?,
        };
        if bytes.len() < len {
            return Err(damaged(format!("a strip or tile holds {} of its {len} bytes", bytes.len())));
        }
        bytes.truncate(len);
        Ok(bytes)
    }
}

fn lzw(mut packed: &[u8], len: usize) -> Result<Vec<u8>> {
    use weezl::decode::Decoder;
    // Files from before TIFF 6 have their bits in the other order, and start with its clear code.
    let is_old = matches!(packed, [0, second, ..] if second & 1 == 1);
    let mut decoder = if is_old {
        Decoder::new(weezl::BitOrder::Lsb, 8)
    } else {
        Decoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8)
    };
    let (mut bytes, mut done) = (filled(0, len)?, 0);
    while done < len {
        let step = decoder.decode_bytes(packed, &mut bytes[done..]);
        (packed, done) = (&packed[step.consumed_in..], done + step.consumed_out);
        match step.status {
            Err(error) if done < len => return Err(damaged(format!("LZW: {error}"))),
            _ if step.consumed_in + step.consumed_out == 0 => break,
            _ => {}
        }
    }
    bytes.truncate(done);
    Ok(bytes)
}

fn pack_bits(mut packed: &[u8], len: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while let (true, [count, rest @ ..]) = (bytes.len() < len, packed) {
        let taken = rest.len().min(match *count {
            0..128 => usize::from(*count) + 1,
            128 => 0,
            _ => 1,
        });
        let repeats = if *count > 128 { 257 - usize::from(*count) } else { 1 };
        (0..repeats).for_each(|_| bytes.extend_from_slice(&rest[..taken]));
        packed = &rest[taken..];
    }
    bytes
}

/// A JPEG strip or tile of at least this shape. Its `tables` may be shared with others.
pub(super) fn expand_jpeg(tables: &[u8], packed: &[u8], shape: [usize; 3], is_ycbcr: bool) -> Result<Vec<u8>> {
    let whole = match (tables.strip_suffix(&[0xff, 0xd9]), packed.strip_prefix(&[0xff, 0xd8])) {
        (Some(tables), Some(rest)) => [tables, rest].concat(),
        _ => packed.to_vec(),
    };
    jpeg::part(&whole, shape, is_ycbcr)
}

/// Undoes the differences between each integer of a row and the one `stride` before it.
pub(super) fn sum_integers(row: &mut [u8], scalar: Scalar, stride: usize) {
    let size = scalar.size;
    for at in (stride * size..row.len()).step_by(size) {
        let sum = (scalar.word(&row[at..at + size]) + scalar.word(&row[at - stride * size..][..size])).to_le_bytes();
        row[at..at + size].copy_from_slice(&sum[..size]);
        if scalar.big_endian {
            row[at..at + size].reverse();
        }
    }
}

/// Undoes the predictor for floats, which takes differences of their bytes, sorted by significance.
pub(super) fn sum_floats(row: &mut [u8], scalar: Scalar, stride: usize) {
    (stride..row.len()).for_each(|at| row[at] = row[at].wrapping_add(row[at - stride]));
    let (sorted, count) = (row.to_vec(), row.len() / scalar.size);
    for (index, bytes) in row.chunks_exact_mut(scalar.size).enumerate() {
        bytes.iter_mut().enumerate().for_each(|(rank, byte)| *byte = sorted[rank * count + index]);
        if !scalar.big_endian {
            bytes.reverse();
        }
    }
}

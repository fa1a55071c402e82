//! Input files: one reader for each format, shared by all commands. A file's content decides
//! which reader it gets, not its name.

mod about;
mod array;
mod bytes;
#[cfg(test)]
mod damage;
mod geography;
mod jpeg;
pub mod layout;
mod npy;
mod picture;
mod scalar;
mod sidecar;
mod step;
mod stored;
pub mod table;
mod text;
mod tiff;

use std::path::Path;

pub use self::about::{About, Dialect};
pub use self::array::{Array, Depth};
use self::bytes::Bytes;
pub use self::bytes::name;
pub use self::step::{Spacing, Step, note_steps};
pub use self::stored::Stored;
use self::table::{Options, Table};
pub use self::tiff::tag;
use crate::report::{Result, data};

pub enum Input {
    Array(Array),
    Stored(Stored),
    Table(Table),
}

impl Input {
    /// A table must then hold numbers only.
    pub fn into_array(self) -> Result<Array> {
        match self {
            Self::Array(array) => Ok(array),
            Self::Stored(stored) => stored.load(),
            Self::Table(table) => table.to_array(),
        }
    }
}

pub fn input(path: &Path, options: &Options) -> Result<Input> {
    let input = parse(bytes::open(path)?, path, options).map_err(|failure| failure.within(name(path)))?;
    if matches!(&input, Input::Stored(Stored { about, .. }) | Input::Array(Array { about, .. }) if about.is_picture) {
        sidecar::warn_of(path);
    }
    Ok(input)
}

pub fn array(path: &Path, options: &Options) -> Result<Array> {
    input(path, &options.for_matrix())?.into_array().map_err(|failure| failure.within(name(path)))
}

fn parse(bytes: Bytes, path: &Path, options: &Options) -> Result<Input> {
    let extension = &*path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let file_name = path.file_name().unwrap_or_default().to_string_lossy();
    let bytes = match bytes.read(0, bytes.len().min(6))?[..] {
        [0x93, b'N', b'U', b'M', b'P', b'Y'] => return npy::open(bytes).map(Input::Stored),
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => {
            return tiff::open(bytes, &file_name).map(Input::Stored);
        }
        _ => bytes.into_vec()?,
    };
    let array = match bytes[..] {
        [] => return Err(data("the file is empty")),
        [0x89, b'P', b'N', b'G', ..] => picture::png(&bytes),
        [0xff, 0xd8, 0xff, ..] => picture::jpeg(&bytes),
        [b'B', b'M', _, _, _, _, _, _, _, _, _, _, 0, 0, ..] => picture::bmp(&bytes),
        // A TGA file has no mark at its start, but its third byte is a type of image, and no text is.
        [_, 0 | 1, 1..=3 | 9..=11, ..] if extension == "tga" || bytes.ends_with(b"TRUEVISION-XFILE.\0") => {
            picture::tga(&bytes)
        }
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            return Table::read_workbook(bytes, options).map(Input::Table);
        }
        _ if ["npy", "png", "jpg", "jpeg", "bmp", "tga", "tif", "tiff"].contains(&extension) => {
            Err(data(format!("the file does not start as a .{extension} file does; it is damaged or misnamed")))
        }
        _ => return Table::read(bytes, options).map(Input::Table),
    };
    array.map(Input::Array)
}

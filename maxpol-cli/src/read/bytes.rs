//! A file that is read in parts, so that a large one need not fit in memory.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use crate::report::{Result, data};

pub enum Bytes {
    File(File, u64),
    /// A pipe can be read only once.
    Memory(Vec<u8>),
}

/// What messages call a path.
pub fn name(path: &Path) -> String {
    if path == Path::new("-") { "standard input".to_owned() } else { path.display().to_string() }
}

pub fn open(path: &Path) -> Result<Bytes> {
    Bytes::open(path).map_err(|error| data(format!("cannot read {}: {error}", name(path))))
}

/// `len` copies of `value`, or an error where `vec!` would abort.
pub fn filled<V: Clone>(value: V, len: usize) -> Result<Vec<V>> {
    let mut values = reserved(len)?;
    values.resize(len, value);
    Ok(values)
}

pub fn reserved<V>(len: usize) -> Result<Vec<V>> {
    let mut values = Vec::new();
    values.try_reserve_exact(len).map_err(|_| data(format!("there is not enough memory for {len} values")))?;
    Ok(values)
}

impl Bytes {
    /// `-` is standard input.
    pub fn open(path: &Path) -> io::Result<Self> {
        let mut bytes = Vec::new();
        if path == Path::new("-") {
            return io::stdin().read_to_end(&mut bytes).map(|_| Self::Memory(bytes));
        }
        let mut file = File::open(path)?;
        match file.metadata()? {
            about if about.is_file() && about.len() > 0 => Ok(Self::File(file, about.len())),
            _ => file.read_to_end(&mut bytes).map(|_| Self::Memory(bytes)),
        }
    }

    pub fn len(&self) -> u64 {
        match self {
            Self::File(_, len) => *len,
            Self::Memory(bytes) => bytes.len() as u64,
        }
    }

    pub fn require(&self, offset: u64, len: u64) -> Result<()> {
        match offset.checked_add(len) {
            Some(end) if end <= self.len() => Ok(()),
            _ => Err(data(format!(
                "{len} bytes are needed at {offset}, but the file ends at {}; it is truncated or damaged",
                self.len()
            ))),
        }
    }

    pub fn read(&self, offset: u64, len: u64) -> Result<Vec<u8>> {
        self.require(offset, len)?;
        let mut part = reserved(usize::try_from(len).unwrap_or(usize::MAX))?;
        match self {
            Self::Memory(bytes) => part.extend_from_slice(&bytes[offset as usize..][..len as usize]),
            Self::File(file, _) => {
                let mut file: &File = file;
                let count = file
                    .seek(SeekFrom::Start(offset))
                    .and_then(|_| file.take(len).read_to_end(&mut part))
                    .map_err(data)?;
                if count as u64 != len {
                    return Err(data("the file shrank while it was read"));
                }
            }
        }
        Ok(part)
    }

    pub fn into_vec(self) -> Result<Vec<u8>> {
        match self {
            Self::Memory(bytes) => Ok(bytes),
            Self::File(_, len) => self.read(0, len),
        }
    }
}

//! Where output goes. A file is written beside its destination and then renamed, so a failure leaves
//! neither half a file nor a damaged old one.

use std::cell::RefCell;
use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::report::{Failure, Result, data, usage};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Npy,
    Tiff,
    Csv,
    Png,
    Ply,
    Obj,
    Stl,
    Svg,
    Text,
}

impl Format {
    fn extensions(self) -> &'static [&'static str] {
        match self {
            Self::Npy => &["npy"],
            Self::Tiff => &["tif", "tiff"],
            Self::Csv => &["csv"],
            Self::Png => &["png"],
            Self::Ply => &["ply"],
            Self::Obj => &["obj"],
            Self::Stl => &["stl"],
            Self::Svg => &["svg"],
            Self::Text => &["txt"],
        }
    }
}

type Fill<'a> = Box<dyn FnOnce(&mut BufWriter<&File>) -> io::Result<()> + 'a>;

/// A destination that has been checked before any work is done.
pub struct Output {
    pub(super) path: PathBuf,
    pub format: Format,
}

pub(super) fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn is_stdout(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Where a chain of symbolic links ends, whether or not there is a file yet.
fn followed(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let Ok(target) = fs::read_link(&path) else { return Ok(path) };
        path = folder(&path).join(target);
    }
    Err(io::Error::other("its symbolic links go round in a loop"))
}

/// Whether the file system has no way to sync, as a network share on macOS has none. Any other error means that data are lost.
fn cannot_sync(error: &io::Error) -> bool {
    #[cfg(unix)]
    if [libc::ENOTSUP, libc::ENOTTY].map(Some).contains(&error.raw_os_error()) {
        return true;
    }
    matches!(error.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput)
}

/// Fails if an earlier output of this run goes to the same file.
fn claim(target: &Path) -> Result<()> {
    thread_local!(static CLAIMED: RefCell<HashSet<PathBuf>> = RefCell::default());
    let place = folder(target).canonicalize().map_err(data)?.join(target.file_name().unwrap_or_default());
    match CLAIMED.with_borrow_mut(|claimed| claimed.insert(place)) {
        true => Ok(()),
        false => Err(usage("two outputs would go to this one file; give each its own")),
    }
}

impl Output {
    pub fn new(path: &Path, formats: &[Format]) -> Result<Self> {
        if is_stdout(path) {
            return Err(usage("this output cannot go to standard output; give it a file name"));
        }
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let Some(&format) = formats.iter().find(|format| format.extensions().contains(&extension.as_str())) else {
            let known: Vec<_> = formats.iter().map(|format| format!(".{}", format.extensions()[0])).collect();
            return Err(usage(format!(
                "{}: the extension picks the format, and must be {}",
                path.display(),
                known.join(" or ")
            )));
        };
        let target = followed(path).map_err(|error| data(format!("{}: {error}", path.display())))?;
        if !folder(&target).is_dir() {
            return Err(data(format!("{}: the folder {} does not exist", path.display(), folder(&target).display())));
        }
        claim(&target).map_err(|failure| failure.within(path.display()))?;
        Ok(Self { path: path.to_owned(), format })
    }

    /// As `new`, but `None` for `-`, which stands for standard output.
    pub fn unless_stdout(path: &Path, formats: &[Format]) -> Result<Option<Self>> {
        (!is_stdout(path)).then(|| Self::new(path, formats)).transpose()
    }

    pub fn text(&self, text: &str) -> Result<()> {
        self.write(|out| out.write_all(text.as_bytes()))
    }

    pub fn write(&self, fill: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>) -> Result<()> {
        self.replace(Box::new(fill)).map_err(|error| data(format!("cannot write {}: {error}", self.path.display())))
    }

    /// As `write`, for work that can fail in other ways too. A failure leaves the old file.
    pub fn write_or_fail(&self, fill: impl FnOnce(&mut BufWriter<&File>) -> Result<io::Result<()>>) -> Result<()> {
        let mut failure = None;
        let written = self.write(|out| {
            fill(out).unwrap_or_else(|other| {
                failure = Some(other);
                Err(io::ErrorKind::Other.into())
            })
        });
        failure.map_or(written, Err)
    }

    fn replace(&self, fill: Fill<'_>) -> io::Result<()> {
        let fill = |file: &File| {
            let mut out = BufWriter::with_capacity(1 << 16, file);
            fill(&mut out).and_then(|()| out.flush())
        };
        // A link keeps pointing where it did, and a pipe or device is written and not replaced.
        let old = fs::metadata(&self.path).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return fill(&File::options().write(true).open(&self.path)?);
        }
        let path = followed(&self.path)?;
        let temporary = super::partial::create(folder(&path))?;
        if let Some(old) = old {
            temporary.as_file().set_permissions(old.permissions())?;
        }
        fill(temporary.as_file())?;
        temporary.as_file().sync_all().or_else(|error| if cannot_sync(&error) { Ok(()) } else { Err(error) })?;
        temporary.persist(&path).map(drop).map_err(|error| error.error)
    }
}

pub fn stdout(fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    fill(&mut out).and_then(|()| out.flush()).map_err(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
        _ => data(format!("cannot write to standard output: {error}")),
    })
}

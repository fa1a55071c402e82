//! The temporary file that is being written, which Ctrl-C or a request to end must not leave behind.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::NamedTempFile;

static CURRENT: Mutex<Option<PathBuf>> = Mutex::new(None);

fn current() -> MutexGuard<'static, Option<PathBuf>> {
    CURRENT.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A hidden file in `folder`, which is removed unless it is persisted.
pub(super) fn create(folder: &Path) -> io::Result<NamedTempFile> {
    #[cfg(unix)]
    {
        static WATCHER: std::sync::Once = std::sync::Once::new();
        // If signals cannot be caught, the file can still be written.
        WATCHER.call_once(|| drop(watch()));
    }
    let (mut current, open) = (current(), |path: &Path| File::options().write(true).create_new(true).open(path));
    let file = tempfile::Builder::new().prefix(".maxpol-").make_in(folder, open)?;
    *current = Some(file.path().to_owned());
    Ok(file)
}

#[cfg(unix)]
fn watch() -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

    let mut signals = signal_hook::iterator::Signals::new(
        [SIGHUP, SIGINT, SIGTERM].into_iter().filter(|&signal| !is_ignored(signal)),
    )?;
    let end = move || {
        for signal in signals.forever() {
            // The lock is held to the end, so that no further file is begun.
            let current = current();
            let _ = current.as_ref().map(std::fs::remove_file);
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    };
    std::thread::Builder::new().spawn(end).map(drop)
}

/// Whether the signal was inherited as ignored, as under `nohup` or in a shell's background job.
#[cfg(unix)]
#[expect(unsafe_code, reason = "no safe call reads a signal's action")]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and with no new action the call only writes the current one there.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &raw mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

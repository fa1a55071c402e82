//! Where work runs: outside the interpreter's lock, on threads, and within reach of Ctrl-C.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// Multiply-adds below which the library uses no threads, and a call is too short to give up the interpreter's lock.
const SMALL: usize = 1 << 18;
const POLL: Duration = Duration::from_millis(30);

/// The number of threads that is wanted, and the pool with the process that made it. A forked child has none
/// of its parent's threads, so it makes its own.
type Threads = (usize, Option<(u32, Arc<ThreadPool>)>);
static THREADS: Mutex<Threads> = Mutex::new((0, None));

/// Taken only under the interpreter's lock, so never held across a fork.
fn pool(_: Python<'_>) -> PyResult<Arc<ThreadPool>> {
    let (count, current) = &mut *THREADS.lock().unwrap_or_else(PoisonError::into_inner);
    match current {
        Some((process, pool)) if *process == std::process::id() => Ok(Arc::clone(pool)),
        _ => {
            let pool = ThreadPoolBuilder::new()
                .num_threads(*count)
                .build()
                .map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
            // Ending the parent's pool would wait on threads that are not there.
            std::mem::forget(current.take());
            Ok(Arc::clone(&current.insert((std::process::id(), Arc::new(pool))).1))
        }
    }
}

/// Limits the threads of later calls. Zero means one for each core, or `RAYON_NUM_THREADS`.
#[pyfunction]
pub fn set_threads(py: Python<'_>, count: i64) -> PyResult<()> {
    let count = u16::try_from(count).map_err(|_| crate::invalid(format!("{count} is no number of threads")))?;
    // This leaves no pool of a parent process to be ended here.
    pool(py)?;
    *THREADS.lock().unwrap_or_else(PoisonError::into_inner) = (count.into(), None);
    Ok(())
}

/// For work of about this many multiply-adds that ends soon, or that the caller cuts into pieces. It stays on
/// the calling thread, and only what the library shares goes to the pool.
pub fn brief<R: Send>(py: Python<'_>, size: usize, work: impl FnOnce() -> R + Send) -> PyResult<R> {
    if size < SMALL {
        return Ok(work());
    }
    let pool = pool(py)?;
    Ok(py.detach(|| maxpol::tensor::with_pool(&pool, work)))
}

/// Says whether anyone still waits for the result.
#[derive(Clone, Default)]
pub struct Wanted(Arc<AtomicBool>);

impl Wanted {
    pub fn watcher(self) -> impl FnMut(f64) -> ControlFlow<()> {
        move |_| if self.0.load(Ordering::Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

/// The thread of one lengthy call. It holds the interpreter's lock except inside [`run`](Self::run), so it can
/// borrow arrays, and those borrows last as long as the work does, even after Ctrl-C.
pub struct Worker<'py> {
    pub py: Python<'py>,
    pool: Arc<ThreadPool>,
    wanted: Wanted,
}

impl Worker<'_> {
    pub fn run<R: Send>(self, work: impl FnOnce(Wanted) -> R + Send) -> R {
        let Self { py, pool, wanted } = self;
        py.detach(|| pool.install(|| work(wanted)))
    }
}

/// For work of any length that writes nothing of the caller's. On Ctrl-C the call returns at once, and the
/// work stops where it can, or ends unseen.
pub fn lengthy<R: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(Worker<'_>) -> PyResult<R> + Send + 'static,
) -> PyResult<R> {
    let (pool, wanted, (sender, mut receiver)) = (pool(py)?, Wanted::default(), mpsc::channel());
    let flag = wanted.clone();
    std::thread::Builder::new().spawn(move || {
        // Attaching fails only while the interpreter shuts down, when no one waits for the result.
        if let Some(result) = Python::try_attach(|py| work(Worker { py, pool, wanted: flag })) {
            drop(sender.send(result));
        }
    })?;
    loop {
        let answer;
        (answer, receiver) = py.detach(move || (receiver.recv_timeout(POLL), receiver));
        match answer {
            Ok(result) => return result,
            Err(RecvTimeoutError::Timeout) => {
                py.check_signals().inspect_err(|_| {
                    wanted.0.store(true, Ordering::Relaxed);
                    // Later calls get threads of their own, and do not wait behind this work.
                    THREADS.lock().unwrap_or_else(PoisonError::into_inner).1 = None;
                })?
            }
            Err(RecvTimeoutError::Disconnected) => return Err(PyRuntimeError::new_err("maxpol failed internally")),
        }
    }
}

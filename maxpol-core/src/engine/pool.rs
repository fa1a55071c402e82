//! The threads that large jobs are shared among.

use std::cell::RefCell;
use std::sync::Arc;

use rayon::ThreadPool;

thread_local!(static CHOSEN: RefCell<Option<Arc<ThreadPool>>> = const { RefCell::new(None) });

/// Runs `work` on the calling thread, and gives the large arrays in it to `pool`.
///
/// `pool.install(work)` gives the same results, but moves all the work to another thread. That takes tens of microseconds
/// and leaves the data in the wrong cache, which is more than a small array's whole time.
pub fn with_pool<R>(pool: &Arc<ThreadPool>, work: impl FnOnce() -> R) -> R {
    struct Restore(Option<Arc<ThreadPool>>);
    impl Drop for Restore {
        fn drop(&mut self) {
            CHOSEN.set(self.0.take());
        }
    }
    let _restore = Restore(CHOSEN.replace(Some(Arc::clone(pool))));
    work()
}

pub(super) fn threads() -> usize {
    CHOSEN.with_borrow(|pool| pool.as_ref().map_or_else(rayon::current_num_threads, |pool| pool.current_num_threads()))
}

/// Runs `work` where rayon's calls use those threads.
pub(super) fn enter(work: &(dyn Fn() + Sync)) {
    match CHOSEN.with_borrow(Clone::clone) {
        Some(pool) => pool.install(work),
        None => work(),
    }
}

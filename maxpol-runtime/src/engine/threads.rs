//! Sharing independent pieces of work among the threads of the caller's pool.

/// Multiply-adds below which waking another thread costs more than it saves.
#[cfg(feature = "rayon")]
const WORTH_SHARING: usize = 1 << 21;

/// How many threads would share this many multiply-adds.
pub(crate) fn available(work: usize) -> usize {
    #[cfg(feature = "rayon")]
    if work >= WORTH_SHARING {
        return rayon::current_num_threads();
    }
    let _ = work;
    1
}

/// Calls `task` on each piece, with scratch state that `init` makes for each worker. `work` is
/// the rough number of multiply-adds in all.
///
/// Results must not depend on the number of threads, so nor may pieces whose cut changes a sum.
pub(crate) fn try_for_each<P: Send, S, E: Send>(
    pieces: impl Iterator<Item = P>,
    work: usize,
    init: impl Fn() -> S + Send + Sync,
    task: impl Fn(&mut S, P) -> Result<(), E> + Send + Sync,
) -> Result<(), E> {
    #[cfg(feature = "rayon")]
    if available(work) > 1 {
        use rayon::prelude::*;
        let pieces: Vec<P> = pieces.collect();
        let share = pieces.len().div_ceil(8 * rayon::current_num_threads()).max(1);
        return pieces.into_par_iter().with_min_len(share).try_for_each_init(init, task);
    }
    let _ = work;
    let mut state = init();
    pieces.into_iter().try_for_each(|piece| task(&mut state, piece))
}

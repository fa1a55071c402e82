//! Sharing independent pieces of work among the threads of the caller's pool.

#[cfg(feature = "rayon")]
use std::{
    ops::Range,
    sync::{Mutex, PoisonError},
};

pub use super::plan::thresholds::threads_for as available;

/// Calls `task` on each piece, with scratch state that `init` makes for each worker. `work` is
/// the rough number of multiply-adds in all.
///
/// Results must not depend on the number of threads, so nor may pieces whose cut changes a sum.
pub fn try_for_each<P: Send, S, E: Send>(
    pieces: impl Iterator<Item = P>,
    work: usize,
    init: impl Fn() -> S + Send + Sync,
    task: impl Fn(&mut S, P) -> Result<(), E> + Send + Sync,
) -> Result<(), E> {
    // Behind `dyn`, the task is compiled once for both ways of running it, and rayon once for all tasks.
    let in_turn = |pieces: &mut dyn Iterator<Item = P>| {
        let mut state = init();
        for piece in pieces {
            task(&mut state, piece)?;
        }
        Ok(())
    };
    #[cfg(feature = "rayon")]
    if available(work) > 1 {
        let (pieces, failure): (Vec<_>, _) = (pieces.map(|piece| Mutex::new(Some(piece))).collect(), Mutex::new(None));
        share(pieces.len(), &|range| {
            let outcome = in_turn(&mut pieces[range].iter().filter_map(|piece| piece.lock().ok()?.take()));
            outcome.map_err(|error| drop(failure.lock().map(|mut failure| *failure = Some(error)))).ok()
        });
        return failure.into_inner().unwrap_or_else(PoisonError::into_inner).map_or(Ok(()), Err);
    }
    let _ = work;
    in_turn(&mut { pieces })
}

/// Calls `run` on ranges that cover `0..count`, or until it gives `None`.
#[cfg(feature = "rayon")]
fn share(count: usize, run: &(dyn Fn(Range<usize>) -> Option<()> + Sync)) {
    use rayon::prelude::*;
    let least = count.div_ceil(super::plan::thresholds::SHARES_PER_THREAD * super::pool::threads()).max(1);
    let halve = |range: Range<usize>| match range.start.midpoint(range.end) {
        middle if range.len() >= 2 * least => (range.start..middle, Some(middle..range.end)),
        _ => (range, None),
    };
    super::pool::enter(&|| _ = rayon::iter::split(0..count, halve).try_for_each(run));
}

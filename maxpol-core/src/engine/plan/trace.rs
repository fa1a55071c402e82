//! Lets the tests see which strategies a public call takes.

/// Hands `strategy` back. In tests it is also recorded.
#[inline(always)]
pub(super) fn chosen<S: core::fmt::Debug>(strategy: S) -> S {
    #[cfg(all(test, feature = "ndarray"))]
    TRACE.with_borrow_mut(|trace| trace.as_mut().map(|trace| trace.insert(format!("{strategy:?}"))));
    strategy
}

#[cfg(all(test, feature = "ndarray"))]
thread_local!(static TRACE: core::cell::RefCell<Option<std::collections::BTreeSet<String>>> = Default::default());

/// The strategies that are chosen on this thread during `work`, as `Debug` writes them.
#[cfg(all(test, feature = "ndarray"))]
pub(super) fn record(work: impl FnOnce()) -> std::collections::BTreeSet<String> {
    TRACE.set(Some(Default::default()));
    work();
    TRACE.take().unwrap_or_default()
}

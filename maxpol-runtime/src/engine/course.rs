//! The places at which a loop's vectors start along a line.

use super::hint::opaque;

/// Steps of `len` outputs from `first` on, none of which starts after `last`.
#[derive(Clone, Copy)]
pub(super) struct Course {
    pub(super) first: isize,
    pub(super) last: isize,
    pub(super) len: isize,
    /// By how much the second step overlaps the first, so that later ones are aligned. Less than `len`.
    pub(super) skew: isize,
    /// Whether the final step must start at `last` itself. It then overlaps the one before.
    pub(super) lands: bool,
}

impl Course {
    /// Calls `step(j, src + j, dst + j)` for each start `j`, and returns where the final step ends.
    ///
    /// # Safety
    /// Both lines have the places `first..last + len`, and `first <= last`.
    #[inline(always)]
    pub(super) unsafe fn take<T>(self, src: *const T, dst: *mut T, step: impl Fn(isize, *const T, *mut T)) -> isize {
        let Self { first: mut j, last, len, mut skew, lands } = self;
        let mut end = if skew > 0 { j } else { last };
        // SAFETY: the caller's promises.
        unsafe {
            // The first step, those that are aligned, and the final one come from one copy of the code.
            loop {
                // The two pointers are all that the inner loop counts.
                let (mut window, mut to) = (src.offset(j), dst.offset(j));
                while to <= dst.offset(end) {
                    (window, to) = (opaque(window), opaque(to).cast_mut());
                    step(to.offset_from(dst), window, to);
                    (window, to) = (window.offset(len), to.offset(len));
                }
                j = to.offset_from(dst);
                if skew == 0 && (!lands || j == last + len) {
                    return j;
                }
                (j, end, skew) = ((j - skew).min(last), last, 0);
            }
        }
    }
}

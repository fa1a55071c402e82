//! Windows down the columns, for several lines of outputs at a time.
//!
//! Neighbouring lines share all but one of their samples, so this loads each about a third as often.
//! That matters most where the rows of one window do not fit the cache, or share one of its sets.

use super::bundle::{Line, PREFETCH_BYTES, opaque_unit};
use super::hint::{opaque, prefetch};
use super::row::{Formula, each};
use super::vector::Vector;
use crate::base::Float;
use crate::table::Form;

/// The lines that are summed together.
pub(super) const LINES: usize = 4;
/// A shorter row has too little to share.
pub(super) const SHORTEST: usize = 5;

/// Whether it pays to take contiguous rows of `width` as lines, and not as one long run.
pub(super) fn pays(taps: usize, width: usize, streaming: bool) -> bool {
    width >= 64 && (taps > SHORTEST || (taps == SHORTEST && streaming))
}

/// Writes `lines` lines from `first` on. `steps` lie between those of the samples, the outputs and the
/// base, and the first is also the stride of a window.
///
/// # Safety
/// They are a valid run of at least [`LINES`] lines and one vector, whose row has `N` taps of the formula `F`.
#[inline(always)]
pub(super) unsafe fn apply<T: Float, V: Vector<T>, F: Formula, const N: usize>(
    first: Line<T, 0>,
    [stride, dst_step, base_step]: [isize; 3],
    lines: usize,
    streaming: bool,
) {
    let (lanes, last) = (V::LANES as isize, first.width - V::LANES as isize);
    // SAFETY: the caller's promises. The last group of lines, and of lanes, overlaps the one before.
    unsafe {
        let (taps, scale): ([T; N], _) = (*first.taps.cast(), V::splat(first.scale));
        let unit = opaque_unit::<T, V>(matches!(F::FORM, Form::Even));
        // As along a line, one test skips all that the commonest case does not need.
        let plain = core::hint::black_box(first.scale == T::UNIT && first.base.is_null() && !streaming);
        each!(group < lines.div_ceil(LINES) => {
            let top = (group * LINES).min(lines - LINES) as isize;
            let (src, dst) = (first.src.offset(top * stride), first.dst.offset(top * dst_step));
            // After one short step, the loads no longer straddle cache lines.
            let (mut j, mut next) = (0, lanes - (src.addr() / size_of::<T>() % V::LANES) as isize);
            loop {
                let (window, dst) = (opaque(src.offset(j)), opaque(dst.offset(j)).cast_mut());
                let mut values: [V; LINES] = F::balanced_sum(
                    N,
                    unit,
                    #[inline(always)]
                    |k| V::splat(taps[k]),
                    #[inline(always)]
                    |k, u| V::load(window.offset((k + u) as isize * stride)),
                );
                if !plain {
                    each!(u < LINES => values[u] = values[u] * scale);
                    if !first.base.is_null() {
                        let base = first.base.offset(top * base_step + j);
                        each!(u < LINES => values[u] = V::load(base.offset(u as isize * base_step)) + values[u]);
                    }
                    if streaming {
                        // Past the end of a line, what comes next is the same line of the next group.
                        let ahead = (PREFETCH_BYTES / LINES / size_of::<T>()).min(first.width as usize) as isize;
                        let (ahead, down) = if j + ahead < first.width { (ahead, 0) } else { (ahead - first.width, LINES) };
                        each!(u < LINES => {
                            prefetch(window.wrapping_offset((N - 1 + down + u) as isize * stride + ahead));
                            prefetch(dst.wrapping_offset((down + u) as isize * dst_step + ahead));
                        });
                    }
                }
                each!(u < LINES => values[u].store(dst.offset(u as isize * dst_step)));
                if j == last {
                    break;
                }
                (j, next) = (next.min(last), next + lanes);
            }
        });
    }
}

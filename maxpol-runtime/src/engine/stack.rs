//! Windows down the columns, for several lines of outputs at a time.
//!
//! Neighbouring lines share all but one of their samples, so this loads each about a third as often.
//! That matters most where the rows of one window do not fit the cache, or share one of its sets.

use super::bundle::{Line, PREFETCH_BYTES, opaque_unit};
use super::course::Course;
use super::hint::{opaque, prefetch};
use super::row::{Formula, each};
use super::vector::Vector;
use crate::base::Float;
use crate::table::Form;

/// The most lines that are summed together.
pub(super) const LINES: usize = 4;
/// The fewest lines that leave no group part full, whether it has four or three.
pub(super) const WHOLE_GROUPS: usize = 12;
/// A shorter row has too little to share.
pub(super) const SHORTEST: usize = 5;

/// Rows that lie a multiple of this many bytes apart are crowded.
const CROWDED_BYTES: usize = 2048;

/// Whether it pays to take contiguous rows of `width` as lines, and not as one long run.
pub(super) fn pays(taps: usize, width: usize, streaming: bool) -> bool {
    width >= 64 && (taps > SHORTEST || (taps == SHORTEST && streaming))
}

/// Whether a window's rows, `stride` apart, crowd into one or two sets of the first-level cache. A cache line is
/// then gone by the next step, so each step must use all of it.
#[inline(always)]
pub(super) fn is_crowded<T>(stride: isize) -> bool {
    (stride.unsigned_abs() * size_of::<T>()).is_multiple_of(CROWDED_BYTES)
}

/// Whether, among crowded rows, each step would store where the next two load, but for the high bits of the address.
/// The CPU takes those for the same place and waits, unless the steps go from right to left.
#[inline(always)]
fn stores_lead<T>(src: *const T, dst: *const T) -> bool {
    (1..2 * 64).contains(&(dst.addr().wrapping_sub(src.addr()) % CROWDED_BYTES))
}

/// Writes `lines` lines from `first` on. `steps` lie between those of the samples, the outputs and the
/// base, and the first is also the stride of a window. Each step sums `ALL` vectors, in `GROUP` lines.
///
/// # Safety
/// They are a valid run of at least [`LINES`] lines and one step, whose row has `N` taps of the formula `F`.
#[inline(always)]
pub(super) unsafe fn apply<T: Float, V: Vector<T>, F: Formula, const N: usize, const GROUP: usize, const ALL: usize>(
    first: Line<T, 0>,
    [stride, dst_step, base_step]: [isize; 3],
    lines: usize,
    streaming: bool,
) {
    let lanes = (ALL / GROUP * V::LANES) as isize;
    let last = first.width - lanes;
    // Where vector `u` lies, among lines that are `step` apart.
    let place = |u: usize, step: isize| (u / (ALL / GROUP)) as isize * step + (u % (ALL / GROUP) * V::LANES) as isize;
    // Past the end of a line, what comes next is the same line of the next group.
    let ahead = (PREFETCH_BYTES / LINES / size_of::<T>()).min(first.width as usize) as isize;
    let backwards = const { ALL > GROUP } && stores_lead(first.src, first.dst);
    let (onward, around) = if backwards { (-ahead, first.width - ahead) } else { (ahead, ahead - first.width) };
    let (down, newest) = (GROUP as isize, (N as isize - 1) * stride);
    let requests = [[newest + onward, onward], [newest + down * stride + around, down * dst_step + around]];
    // SAFETY: the caller's promises. The last group of lines, and of lanes, overlaps the one before.
    unsafe {
        let (taps, scale): ([T; N], _) = (*first.taps.cast(), V::splat(first.scale));
        let unit = opaque_unit::<T, V>(matches!(F::FORM, Form::Even));
        // As along a line, one test skips all that the commonest case does not need.
        let plain = core::hint::black_box(first.scale == T::UNIT && first.base.is_null() && !streaming);
        each!(group < lines.div_ceil(GROUP) => {
            let top = (group * GROUP).min(lines - GROUP) as isize;
            let (src, dst) = (first.src.offset(top * stride), first.dst.offset(top * dst_step));
            // After one short step, the loads no longer straddle cache lines.
            let start = src.addr() / size_of::<T>();
            let skew = (if backwards { (start + last as usize).wrapping_neg() } else { start } % lanes as usize) as isize;
            let course = Course { first: 0, last, len: lanes, skew, lands: true };
            course.take(src, dst, #[inline(always)] |done, window, to| {
                let j = if backwards { last - done } else { done };
                let (window, dst) = match const { ALL > GROUP } {
                    true => (opaque(src.offset(j)), opaque(dst.offset(j)).cast_mut()),
                    false => (window, to),
                };
                let mut values: [V; ALL] = F::balanced_sum(
                    N,
                    unit,
                    #[inline(always)]
                    |k| V::splat(taps[k]),
                    #[inline(always)]
                    |k, u| V::load(window.offset(k as isize * stride + place(u, stride))),
                );
                if !plain {
                    each!(u < ALL => values[u] = values[u] * scale);
                    if !first.base.is_null() {
                        let base = first.base.offset(top * base_step + j);
                        each!(u < ALL => values[u] = V::load(base.offset(place(u, base_step))) + values[u]);
                    }
                    if streaming {
                        let [to_src, to_dst] = requests[usize::from(done + ahead >= first.width)];
                        let (window, dst) = (opaque(window.wrapping_offset(to_src)), opaque(dst.wrapping_offset(to_dst)));
                        each!(u < GROUP => {
                            prefetch(window.wrapping_offset(u as isize * stride));
                            prefetch(dst.wrapping_offset(u as isize * dst_step));
                        });
                    }
                }
                each!(u < ALL => values[u].store(dst.offset(place(u, dst_step))));
            });
        });
    }
}

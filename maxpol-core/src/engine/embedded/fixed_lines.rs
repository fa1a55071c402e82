//! One window of a fixed-point operator, slid over a rectangle of integers.

use super::accumulator::Accumulator;
use super::dual;
use crate::base::{Fixed, Integer};
use crate::engine::formula::each;
use crate::engine::simd::hint::opaque;
use crate::engine::view::{Ptr, PtrMut};
use crate::table::FixedWindow;

/// The outputs that share each load of a tap.
const STEP: usize = 4;

/// Writes `lines` of `count` outputs. Each slice comes with the stride of its lines, and the window moves with the output.
#[inline(never)]
pub(crate) fn fixed_lines<Q: Fixed, S: Integer, O: Integer, const N: usize>(
    window: &FixedWindow<Q, N>,
    [lines, count]: [usize; 2],
    (src, src_stride): (&[S], usize),
    (dst, dst_stride): (&mut [O], usize),
) -> Option<()> {
    if lines == 0 || count == 0 {
        return Some(());
    }
    let span = |stride: usize| (lines - 1).checked_mul(stride)?.checked_add(count);
    let src = Ptr::new(src.get(..span(src_stride)?.checked_add(*window.offsets.iter().max()?)?)?);
    let dst = PtrMut::new_mut(dst.get_mut(..span(dst_stride)?)?);
    let is_narrow = size_of::<Q>() == 2 && fits_32_bits::<Q, S, N>(window);
    // Two products at a time need neighbouring samples of `i16`, as along a row.
    let is_dual = const { dual::suits::<Q, N>() && S::RANGE[0] == i16::MIN as i32 }
        && window.offsets.iter().zip(window.offsets.iter().skip(1)).all(|(own, next)| *next == own + 1);
    // SAFETY: both slices were just cut to what the last output needs, and `is_dual` is as `run` needs it.
    unsafe {
        let (shape, src, dst) = ([lines, count], (src, src_stride), (dst, dst_stride));
        match is_narrow {
            true if is_dual => run::<i32, _, _, _, N, true>(window, shape, src, dst),
            true => run::<i32, _, _, _, N, false>(window, shape, src, dst),
            false => run::<i64, _, _, _, N, false>(window, shape, src, dst),
        }
    }
    Some(())
}

/// Whether that holds any sum, with its rounding term.
fn fits_32_bits<Q: Fixed, S: Integer, const N: usize>(window: &FixedWindow<Q, N>) -> bool {
    let (mut positive, mut negative) = (0, 0);
    for &tap in &window.taps {
        *if tap.into() > 0 { &mut positive } else { &mut negative } += tap.into();
    }
    let ([low, high], rounding) = (S::RANGE.map(i64::from), (1 << window.shift) / 2);
    window.padding + positive * high + negative * low + rounding <= i32::MAX.into()
        && window.padding + positive * low + negative * high >= i32::MIN.into()
}

/// # Safety
/// Every output can be written, and its window read. With `DUAL`, taps and samples are `i16`, and a window is at least four
/// neighbours.
#[inline(always)]
unsafe fn run<A: Accumulator, Q: Fixed, S: Integer, O: Integer, const N: usize, const DUAL: bool>(
    window: &FixedWindow<Q, N>,
    [lines, count]: [usize; 2],
    (src, src_stride): (Ptr<S>, usize),
    (dst, dst_stride): (PtrMut<O>, usize),
) {
    each!(line < lines => {
        let (mut src, mut dst, mut left) = (src.add(line * src_stride), dst.add(line * dst_stride), count);
        // SAFETY: `left` outputs of the line remain, and the caller vouches for them.
        unsafe {
            while !cfg!(optimise_for_size) && left >= STEP {
                step::<A, _, _, _, N, DUAL, STEP>(window, src, dst);
                (src, dst, left) = (src.add(STEP).opaque(), dst.add(STEP).opaque(), left - STEP);
            }
            while left > 0 {
                step::<A, _, _, _, N, DUAL, 1>(window, src, dst);
                (src, dst, left) = (src.add(1), dst.add(1), left - 1);
            }
        }
    });
}

/// # Safety
/// `U` outputs can be written, and their windows read. `DUAL` is as for [`run`].
#[inline(always)]
unsafe fn step<A: Accumulator, Q: Fixed, S: Integer, O: Integer, const N: usize, const DUAL: bool, const U: usize>(
    window: &FixedWindow<Q, N>,
    src: Ptr<S>,
    dst: PtrMut<O>,
) {
    // SAFETY: `opaque` gives the reference's own address. The compiler then loads each tap where it is used, and spills none.
    let FixedWindow { taps, offsets, padding, shift } = unsafe { &*opaque(window) };
    let mut sums = [A::truncate(*padding); U];
    // SAFETY: the caller vouches for these outputs and their windows.
    unsafe {
        if DUAL {
            sums = dual::sums::<A, Q, S, N, U>(sums[0], Ptr::new(taps), src.add(offsets[0]));
        }
        each!(k < if DUAL { 0 } else { N } => {
            let samples = src.add(offsets[k]).opaque();
            each!(u < U => sums[u] = sums[u].add_product(taps[k].into() as i32, samples.add(u).read().into()));
        });
        let shift = *shift;
        each!(u < U => dst.add(u).write(O::saturating_from(sums[u].round(shift).to_32_bits())));
    }
}

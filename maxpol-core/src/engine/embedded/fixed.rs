//! The sums of fixed-point kernels. They are exact, so every way of summing gives the same result.

use super::accumulator::{Accumulator, widen};
use super::dual;
use crate::base::Fixed;
use crate::engine::formula::each;
use crate::engine::simd::hint::opaque;
use crate::engine::view::{Ptr, PtrMut};
use crate::table::{FixedKernel, Summation};

/// Whether one instruction adds a product of 32-bit numbers to a sum of 64 bits, but a product of
/// 64-bit numbers takes several. Folding a pair of `i32` then costs more than it saves. Among
/// 32-bit CPUs, those without that instruction are nearly those without atomics.
const LONG_PRODUCTS_ARE_CHEAPER: bool = cfg!(all(target_pointer_width = "32", target_has_atomic = "32"));

/// A stream holds the loop of every case, so the rarer ones are left out where flash matters most.
const EVERY_LOOP: bool = !cfg!(optimise_for_size);

/// How mirrored taps are related.
const UNRELATED: i8 = 0;
const OPPOSITE: i8 = -1;
const EQUAL: i8 = 1;

/// Evaluates `$body` with the accumulator `$A` and the relation `$MIRROR` that suit `$kernel`, or
/// else `$wrapping`.
macro_rules! with_summation {
    ($kernel:expr, $Q:ident, $is_dual:expr, $A:ident, $MIRROR:ident => $body:expr, $wrapping:expr) => {{
        use Summation::*;
        // A case without a loop of its own takes the next more general one.
        match $kernel.summation() {
            Wrapping => $wrapping,
            NarrowOdd | NarrowEven | Narrow if $is_dual => with_summation!($A = i32, $MIRROR = UNRELATED, $body),
            _ if $is_dual => with_summation!($A = i64, $MIRROR = UNRELATED, $body),
            NarrowOdd if const { size_of::<$Q>() == 2 } => with_summation!($A = i32, $MIRROR = OPPOSITE, $body),
            NarrowEven if const { size_of::<$Q>() == 2 && EVERY_LOOP } => {
                with_summation!($A = i32, $MIRROR = EQUAL, $body)
            }
            NarrowEven | Narrow if const { size_of::<$Q>() == 2 && !cfg!(short_thumb_loop) } => {
                with_summation!($A = i32, $MIRROR = UNRELATED, $body)
            }
            WideOdd if const { if size_of::<$Q>() == 2 { EVERY_LOOP } else { !LONG_PRODUCTS_ARE_CHEAPER } } => {
                with_summation!($A = i64, $MIRROR = OPPOSITE, $body)
            }
            WideEven if const { size_of::<$Q>() > 2 && !LONG_PRODUCTS_ARE_CHEAPER && EVERY_LOOP } => {
                with_summation!($A = i64, $MIRROR = EQUAL, $body)
            }
            _ => with_summation!($A = i64, $MIRROR = UNRELATED, $body),
        }
    }};
    ($A:ident = $sum:ty, $MIRROR:ident = $relation:ident, $body:expr) => {{
        type $A = $sum;
        const $MIRROR: i8 = $relation;
        $body
    }};
}

impl<Q: Fixed, const N: usize> FixedKernel<Q, N> {
    /// `U` outputs side by side. Sample `k` of window `u` is at `windows[k * stride + u]`.
    ///
    /// # Safety
    /// All of those can be read.
    #[inline(always)]
    unsafe fn outputs<A: Accumulator, const MIRROR: i8, const U: usize>(
        &self,
        windows: Ptr<Q>,
        stride: usize,
    ) -> [Q; U] {
        let samples = windows.patch(stride as isize, [N, U]);
        // SAFETY: the loops below keep `k < N` and `u < U`, and the caller vouches for those samples.
        let (tap, sample) = unsafe { (|k: usize| *self.taps().get_unchecked(k), |k, u| samples.read(k, u)) };
        #[cfg(short_thumb_loop)]
        if const { size_of::<Q>() == 2 && MIRROR == UNRELATED && U == 1 && 1 < N && N <= super::cortex_m0::MAX_TAPS }
            && stride == 1
        {
            // SAFETY: `Q` is `i16`, `N` is in range, and at a stride of one the window is `N` values in a line.
            let sum =
                unsafe { super::cortex_m0::bounded_sum::<N>(self.taps().as_ptr().cast(), windows.checked(N).cast()) };
            return i32::saturate([sum.round(self.shift()); U]);
        }
        let mut sums = [A::ZERO; U];
        if const { dual::suits::<Q, N>() } && stride == 1 {
            // SAFETY: `Q` is `i16`, there are at least four taps, and at a stride of one the windows lie in a line.
            sums = unsafe { dual::sums::<A, Q, Q, N, U>(A::ZERO, Ptr::new(self.taps()), windows) };
        } else if MIRROR == UNRELATED {
            each!(k < N => each!(u < U => sums[u] = sums[u].add_product(tap(k), sample(k, u))));
        } else {
            each!(k < N / 2 => each!(u < U => {
                sums[u] = sums[u].add_pair::<Q, MIRROR>(tap(k), [sample(k, u), sample(N - 1 - k, u)]);
            }));
            if MIRROR == EQUAL && N % 2 == 1 {
                each!(u < U => sums[u] = sums[u].add_product(tap(N / 2), sample(N / 2, u)));
            }
        }
        each!(u < U => sums[u] = sums[u].round(self.shift()));
        A::saturate(sums)
    }

    /// The output of each of `C` channels, for one window of frames.
    #[inline(always)]
    pub(crate) fn evaluate<const C: usize>(&self, window: &[[Q; C]; N]) -> [Q; C] {
        // SAFETY: the window has `N` frames of `C` samples.
        unsafe {
            with_summation!(self, Q, const { C == 1 && dual::suits::<Q, N>() }, A, MIRROR => self.outputs::<A, MIRROR, C>(Ptr::new(window.as_flattened()), C), self.evaluate_wrapping(window))
        }
    }

    /// One output for each place of `dst`, from `C` interleaved channels.
    #[inline(always)]
    pub(crate) fn evaluate_all<const C: usize>(&self, src: &[Q], dst: &mut [Q]) -> Option<()> {
        let src = src.get(..dst.len() + N.saturating_sub(1) * C)?;
        // SAFETY: `src` was just cut to the length that the last window needs.
        unsafe { self.all_outputs::<C>(Ptr::new(src), dst) };
        Some(())
    }

    /// # Safety
    /// `src` has the window of each output.
    #[inline(never)]
    unsafe fn all_outputs<const C: usize>(&self, mut src: Ptr<Q>, dst: &mut [Q]) {
        // A large CPU does best with the plain loop, of which the compiler makes vectors. On a small one, two outputs share
        // each load, and nothing more is worth a register unless each holds two values.
        const IN_GROUPS: bool = cfg!(all(target_pointer_width = "32", not(optimise_for_size)));
        let group = if const { C == 1 && dual::suits::<Q, N>() } { 4 } else { 2 };
        let (len, mut out) = (dst.len(), PtrMut::new_mut(dst));
        let end = out.add(len);
        // SAFETY: `src` and `out` advance together through the `len` outputs, whose windows the caller vouches for.
        unsafe {
            with_summation!(self, Q, const { C == 1 && dual::suits::<Q, N>() }, A, MIRROR => {
                each!(_single < if IN_GROUPS { len % group } else { len } => {
                    out.cast().write(self.outputs::<A, MIRROR, 1>(src, C));
                    (src, out) = (src.add(1), out.add(1));
                });
                let mut kernel = core::ptr::from_ref(self);
                while IN_GROUPS && out.checked(0) != end.checked(0) {
                    if group == 4 {
                        // With four sums, no register is left for a copy of either address.
                        (kernel, src) = (opaque(kernel), src.opaque());
                        out.cast().write((*kernel).outputs::<A, MIRROR, 4>(src, C));
                    } else {
                        out.cast().write((*opaque(self)).outputs::<A, MIRROR, 2>(src.opaque(), C));
                    }
                    (src, out) = (src.add(group), out.add(group));
                }
            }, each!(frame < len / C => {
                let window = &*src.add(frame * C).checked(N * C).cast();
                out.add(frame * C).cast().write(self.evaluate_wrapping::<C>(window));
            }));
        }
    }

    /// As `evaluate`, for counts that wrap and move by less than half their range per sample.
    #[cfg_attr(optimise_for_size, inline(never))]
    #[cfg_attr(not(optimise_for_size), inline(always))]
    fn evaluate_wrapping<const C: usize>(&self, window: &[[Q; C]; N]) -> [Q; C] {
        let mut outputs = window.last().copied().unwrap_or([Q::NIL; C]);
        each!(c < C => {
            let (sum, newest) = self.sum_from_oldest(#[inline(always)] |k| window[k][c].step_from(window[k - 1][c]));
            outputs[c] = if self.order() > 0 {
                i64::saturate([sum.round(self.shift())])[0]
            } else {
                // A smoother lands on the newest count's turn.
                let change = sum.wrapping_sub(newest.wrapping_mul((1_u32 << (self.fraction_bits() % 32)).into()));
                Q::truncate(change.round(self.shift()).wrapping_add(widen(outputs[c]).wrapping_shl(self.output_bits()).into()))
            };
        });
        outputs
    }

    /// The sum on counts that are unwrapped from zero at the oldest, and the newest of them. `step(k)` leads to count `k`.
    /// Whatever wraps on the way cancels.
    #[inline(always)]
    fn sum_from_oldest(&self, step: impl Fn(usize) -> Q) -> (i64, i64) {
        let (taps, last) = (self.taps(), N.saturating_sub(1));
        if size_of::<Q>() > 2 || N >> 15 > 1 {
            let (mut sum, mut count) = (0_i64, 0_i64);
            each!(k < last => {
                count = count.wrapping_add(step(k + 1).into());
                sum = sum.wrapping_add(count.wrapping_mul(taps[k + 1].into()));
            });
            return (sum, count);
        }
        // Fewer than 2^16 steps of 16 bits add up within 32.
        let (mut sum, mut count, [mut coarse, mut exact]) = (0_i64, 0_i32, [0_i32; 2]);
        // Without a long product, the counts' high bits give the sum's size and 32 bits the rest. Up to 64 taps, both fit.
        let has_two_sums = cfg!(target_pointer_width = "32") && !LONG_PRODUCTS_ARE_CHEAPER && N <= 64;
        each!(k < last => {
            let tap = widen(taps[k + 1]);
            count += widen(step(k + 1));
            if has_two_sums {
                (coarse, exact) = (coarse.add_product(tap, count >> 10), exact.add_product(tap, count));
            } else {
                sum = sum.add_product(tap, count);
            }
        });
        (sum + (i64::from(coarse) << 10) + i64::from(exact.wrapping_sub(coarse << 10)), count.into())
    }
}

/// `sum weights[k] * values[k]`. With `is_narrow` it must fit 32 bits.
#[inline(always)]
pub(crate) fn dot<Q: Fixed, const N: usize>(weights: &[Q; N], values: &[[Q; 1]; N], is_narrow: bool) -> i64 {
    #[inline(always)]
    fn sum<A: Accumulator, Q: Fixed, const N: usize>(weights: &[Q; N], values: &[[Q; 1]; N]) -> A {
        if const { dual::suits::<Q, N>() } {
            // Loading two weights takes half the instructions of building them.
            // SAFETY: `Q` is `i16`, `N` is at least four, and both have `N` values.
            return unsafe {
                dual::sums::<A, Q, Q, N, 1>(A::ZERO, Ptr::new(weights).opaque(), Ptr::new(values.as_flattened()))[0]
            };
        }
        let mut sum = A::ZERO;
        each!(k < N => sum = sum.add_product(weights[k], values[k][0]));
        sum
    }
    if is_narrow { sum::<i32, Q, N>(weights, values).into() } else { sum(weights, values) }
}

//! The sums of fixed-point kernels. They are exact, so every way of summing gives the same result.

use crate::base::Fixed;
use crate::engine::formula::each;
use crate::engine::simd::hint::{opaque, rare};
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

#[inline(always)]
fn widen<Q: Fixed>(value: Q) -> i32 {
    value.into() as i32
}

/// A sum of 32 or 64 bits. It may wrap on the way; the kernel's proof covers its final value.
pub(super) trait Accumulator: Copy {
    const ZERO: Self;

    fn truncate(value: i64) -> Self;
    /// Saturates.
    fn to_32_bits(self) -> i32;
    fn add_product<Q: Fixed>(self, tap: Q, sample: Q) -> Self;
    /// Adds the products of a tap and its mirror image.
    fn add_pair<Q: Fixed, const MIRROR: i8>(self, tap: Q, samples: [Q; 2]) -> Self;
    /// Drops `shift < 32` bits, rounding to nearest with ties away from zero.
    fn round(self, shift: u32) -> Self;
    fn saturate<Q: Fixed, const U: usize>(sums: [Self; U]) -> [Q; U];
}

/// Half of the last place that a shift keeps, and just under that for a negative sum.
#[inline(always)]
fn rounding_bias(shift: u32, is_negative: bool) -> u32 {
    (1_u32.wrapping_shl(shift) - u32::from(is_negative)) >> 1
}

impl Accumulator for i32 {
    const ZERO: Self = 0;

    #[inline(always)]
    fn truncate(value: i64) -> Self {
        value as i32
    }

    #[inline(always)]
    fn to_32_bits(self) -> i32 {
        self
    }

    #[inline(always)]
    fn add_product<Q: Fixed>(self, tap: Q, sample: Q) -> Self {
        self.wrapping_add(widen(tap).wrapping_mul(widen(sample)))
    }

    #[inline(always)]
    fn add_pair<Q: Fixed, const MIRROR: i8>(self, tap: Q, [near, far]: [Q; 2]) -> Self {
        self.wrapping_add(widen(tap).wrapping_mul(widen(near).wrapping_add(widen(far).wrapping_mul(MIRROR.into()))))
    }

    #[inline(always)]
    fn round(self, shift: u32) -> Self {
        self.wrapping_add_unsigned(rounding_bias(shift, self < 0)).wrapping_shr(shift)
    }

    #[inline(always)]
    fn saturate<Q: Fixed, const U: usize>(sums: [Self; U]) -> [Q; U] {
        let mut outputs = [Q::NIL; U];
        each!(u < U => outputs[u] = Q::truncate(sums[u].max(i16::MIN.into()).min(i16::MAX.into()).into()));
        outputs
    }
}

impl Accumulator for i64 {
    const ZERO: Self = 0;

    #[inline(always)]
    fn truncate(value: i64) -> Self {
        value
    }

    #[inline(always)]
    fn to_32_bits(self) -> i32 {
        Self::saturate([self])[0]
    }

    #[inline(always)]
    fn add_product<Q: Fixed>(self, tap: Q, sample: Q) -> Self {
        self.wrapping_add(tap.product(sample))
    }

    #[inline(always)]
    fn add_pair<Q: Fixed, const MIRROR: i8>(self, tap: Q, samples: [Q; 2]) -> Self {
        if size_of::<Q>() == 2 {
            // Only opposite taps come here. Neither is the smallest `i16`, so their product fits.
            self.wrapping_add(0_i32.add_pair::<Q, MIRROR>(tap, samples).into())
        } else {
            self.wrapping_add(tap.into().wrapping_mul(samples[0].into() + samples[1].into() * i64::from(MIRROR)))
        }
    }

    #[inline(always)]
    fn round(self, shift: u32) -> Self {
        self.wrapping_add(rounding_bias(shift, self < 0).into()) >> (shift % 32)
    }

    #[inline(always)]
    fn saturate<Q: Fixed, const U: usize>(sums: [Self; U]) -> [Q; U] {
        // One seldom-taken branch costs less than comparing 64 bits twice for each.
        let (mut outputs, mut all_fit) = ([Q::NIL; U], true);
        each!(u < U => outputs[u] = Q::truncate(sums[u]));
        each!(u < U => all_fit &= outputs[u].into() == sums[u]);
        if !all_fit {
            rare();
            let largest = i64::MAX >> (64 - 8 * size_of::<Q>());
            each!(u < U => if outputs[u].into() != sums[u] {
                outputs[u] = Q::truncate((sums[u] >> 63) ^ largest);
            });
        }
        outputs
    }
}

/// Evaluates `$body` with the accumulator `$A` and the relation `$MIRROR` that suit `$kernel`, or
/// else `$wrapping`.
macro_rules! with_summation {
    ($kernel:expr, $Q:ident, $A:ident, $MIRROR:ident => $body:expr, $wrapping:expr) => {{
        use Summation::*;
        // A case without a loop of its own takes the next more general one.
        match $kernel.summation() {
            Wrapping => $wrapping,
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
        if MIRROR == UNRELATED {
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
            with_summation!(self, Q, A, MIRROR => self.outputs::<A, MIRROR, C>(Ptr::new(window.as_flattened()), C), self.evaluate_wrapping(window))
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
        // A large CPU does best with the plain loop, of which the compiler makes vectors. On a small
        // one, two outputs share each load, and nothing more is worth a register.
        const IN_TWOS: bool = cfg!(all(target_pointer_width = "32", not(optimise_for_size)));
        let (len, mut out) = (dst.len(), PtrMut::new_mut(dst));
        let end = out.add(len);
        // SAFETY: `src` and `out` advance together through the `len` outputs, whose windows the caller vouches for.
        unsafe {
            with_summation!(self, Q, A, MIRROR => {
                each!(_single < if IN_TWOS { len % 2 } else { len } => {
                    out.cast().write(self.outputs::<A, MIRROR, 1>(src, C));
                    (src, out) = (src.add(1), out.add(1));
                });
                while IN_TWOS && out.checked(0) != end.checked(0) {
                    out.cast().write((*opaque(self)).outputs::<A, MIRROR, 2>(src.opaque(), C));
                    (src, out) = (src.add(2), out.add(2));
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

//! Sums of 32 and 64 bits, with their rounding and saturation.

use crate::base::Fixed;
use crate::engine::formula::each;
use crate::engine::simd::hint::rare;

#[inline(always)]
pub(super) fn widen<Q: Fixed>(value: Q) -> i32 {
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
    /// Adds the products of the two words' lower halves and of their upper ones, which are `i16`.
    fn add_dual(self, taps: u32, samples: u32) -> Self;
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
    fn add_dual(self, taps: u32, samples: u32) -> Self {
        #[cfg(not(dual_multiply))]
        return self.add_product(taps as i16, samples as i16).add_product((taps >> 16) as i16, (samples >> 16) as i16);
        #[cfg(dual_multiply)]
        // SAFETY: the target has this instruction, which changes only its output and a flag.
        unsafe {
            let sum;
            core::arch::asm!("smlad {}, {}, {}, {}", lateout(reg) sum, in(reg) taps, in(reg) samples, in(reg) self, options(pure, nomem, nostack));
            sum
        }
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
    fn add_dual(self, taps: u32, samples: u32) -> Self {
        #[cfg(not(dual_multiply))]
        return self.add_product(taps as i16, samples as i16).add_product((taps >> 16) as i16, (samples >> 16) as i16);
        #[cfg(dual_multiply)]
        // SAFETY: the target has this instruction, which changes only its two outputs.
        unsafe {
            let (mut low, mut high) = (self as u32, (self >> 32) as i32);
            core::arch::asm!(
                "smlald {}, {}, {}, {}", inout(reg) low, inout(reg) high, in(reg) taps, in(reg) samples,
                options(pure, nomem, nostack, preserves_flags),
            );
            (i64::from(high) << 32) | i64::from(low)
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

//! The sums of fixed-point kernels.

use crate::base::Fixed;
use crate::table::FixedKernel;

impl<Q: Fixed, const N: usize> FixedKernel<Q, N> {
    #[inline]
    pub(crate) fn evaluate(&self, window: &[Q]) -> Q {
        let sum = self.taps().iter().zip(window).fold(0_i64, |sum, (tap, &x)| sum.wrapping_add(tap.product(x)));
        Q::saturate(self.round(sum))
    }

    /// As `evaluate`, for counts that wrap and move by less than half their range per sample.
    #[inline]
    pub(crate) fn evaluate_wrapping(&self, window: &[Q]) -> Q {
        // Summation by parts: sum c[k] x[k] = (sum c) x[last] - sum (c[0] + .. + c[k]) step[k].
        let (mut running, mut sum) = (0_i64, 0_i64);
        for ((&tap, &previous), &next) in self.taps().iter().zip(window).zip(window.iter().skip(1)) {
            running += tap.into();
            sum = sum.wrapping_sub(running.wrapping_mul(next.step_from(previous).into()));
        }
        match window.last() {
            Some(&newest) if self.order() == 0 => {
                Q::truncate(self.round(sum).wrapping_add(newest.into().wrapping_shl(self.output_bits())))
            }
            _ => Q::saturate(self.round(sum)),
        }
    }

    #[inline]
    fn round(&self, sum: i64) -> i64 {
        match self.fraction_bits() - self.output_bits() {
            0 => sum,
            shift => sum.wrapping_add(i64::from(1_u32 << (shift - 1)) - i64::from(sum < 0)) >> shift,
        }
    }
}

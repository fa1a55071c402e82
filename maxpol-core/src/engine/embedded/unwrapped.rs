//! Fixed-point kernels on unwrapped counts, which are kept modulo `2^32`.

use super::accumulator::Accumulator;
use crate::base::Fixed;
use crate::engine::formula::each;
use crate::table::FixedKernel;

impl<Q: Fixed, const N: usize> FixedKernel<Q, N> {
    /// `sum taps[k] (window[k] - newest)`, for a window that spans under `2^31`. With `is_narrow` the sum must fit 32 bits.
    #[inline(always)]
    pub(crate) fn sum_from_newest(&self, window: &[[i32; 1]; N], is_narrow: bool) -> i64 {
        let (taps, newest) = (self.taps(), window.last().map_or(0, |frame| frame[0]));
        if size_of::<Q>() == 2 && is_narrow {
            // The taps sum to zero or one, so the newest count comes off once. Whatever wraps on the way cancels.
            let mut sum = if self.order() == 0 { newest.wrapping_shl(self.fraction_bits()).wrapping_neg() } else { 0 };
            each!(k < N => sum = sum.add_product(taps[k].into() as i32, window[k][0]));
            return sum.into();
        }
        let mut sum = 0_i64;
        each!(k < N => sum = sum.add_product(taps[k].into() as i32, window[k][0].wrapping_sub(newest)));
        sum
    }

    /// That sum with the output's fraction bits.
    #[inline(always)]
    pub(crate) fn rounded(&self, sum: i64) -> i64 {
        sum.round(self.shift())
    }

    /// The same, saturated.
    #[inline(always)]
    pub(crate) fn output(&self, sum: i64, is_narrow: bool) -> Q {
        match size_of::<Q>() == 2 && is_narrow {
            true => i32::saturate([(sum as i32).round(self.shift())])[0],
            false => i64::saturate([sum.round(self.shift())])[0],
        }
    }
}

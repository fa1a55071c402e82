//! The lengths of vectors, whose squares neither overflow nor vanish.

use super::level::{Task, on_auto};
use super::vector::Vector;
use crate::base::Float;

/// Vectors that are handled together.
const BATCH: usize = 256;

/// Replaces the `len` values at `first` by the lengths of vectors whose `count` components lie
/// `step` apart.
///
/// # Safety
/// All those values can be read and written.
pub(super) unsafe fn lengths<T: Float>(first: *mut T, step: usize, count: usize, len: usize) {
    // SAFETY: the caller's promise.
    unsafe { on_auto(&Lengths { first, step, count, len }) }
}

struct Lengths<T> {
    first: *mut T,
    step: usize,
    count: usize,
    len: usize,
}

/// Through `f64`, the root of an `f32` is still rounded correctly, and the compiler knows that.
#[inline(always)]
fn root<T: Float>(value: T) -> T {
    T::from_f64(value.into().sqrt())
}

/// The compiler vectorises these loops itself, for the instruction set that `V` stands for.
impl<T: Float> Task<T> for Lengths<T> {
    const BUNDLE: usize = 1;

    fn width(&self) -> usize {
        self.len
    }

    #[inline(always)]
    unsafe fn run<V: Vector<T>>(&self) {
        // Scaling by a power of two is exact. These bring every finite value's square into range.
        let (limit, factor) = if T::IS_SINGLE { (40, 100) } else { (400, 700) };
        let power = |exponent: i64| T::from_f64(f64::from_bits(((1023 + exponent) as u64) << 52));
        let ([small, large], [down, up]) = ([-2 * limit, 2 * limit].map(power), [-factor, factor].map(power));
        for start in (0..self.len).step_by(BATCH) {
            let len = BATCH.min(self.len - start);
            // SAFETY: the caller's promise.
            let component =
                |k: usize| unsafe { core::slice::from_raw_parts(self.first.add(k * self.step + start), len) };
            let (mut sums, mut scales) = ([T::NIL; BATCH], [T::UNIT; BATCH]);
            for k in 0..self.count {
                sums.iter_mut().zip(component(k)).for_each(|(sum, &value)| *sum = *sum + value * value);
            }
            // Flat parts of an image come here too, so the second try has no branch either.
            let in_range = sums[..len].iter().fold(true, |all, &sum| all & (sum >= small) & (sum <= large));
            if !in_range {
                for (sum, scale) in sums.iter_mut().zip(&mut scales) {
                    *scale = if *sum < small {
                        up
                    } else if *sum > large {
                        down
                    } else {
                        T::UNIT
                    };
                    *sum = T::NIL;
                }
                for k in 0..self.count {
                    for ((sum, &scale), &value) in sums.iter_mut().zip(&scales).zip(component(k)) {
                        *sum = *sum + (value * scale) * (value * scale);
                    }
                }
            }
            // SAFETY: the caller's promise; the components are no longer borrowed.
            let lengths = unsafe { core::slice::from_raw_parts_mut(self.first.add(start), len) };
            if in_range {
                lengths.iter_mut().zip(sums).for_each(|(length, sum)| *length = root(sum));
            } else {
                lengths
                    .iter_mut()
                    .zip(&sums)
                    .zip(&scales)
                    .for_each(|((length, &sum), &scale)| *length = root(sum) / scale);
            }
        }
    }
}

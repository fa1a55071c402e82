//! The lengths of vectors, whose squares neither overflow nor vanish.
#![forbid(unsafe_code)]

use crate::base::Float;
use crate::engine::simd::with_vectors;

/// Vectors that are handled together.
const BATCH: usize = 256;

/// Replaces the `first` component of each vector by its length. The `others` are as long as that.
pub(super) fn lengths<'a, T: Float>(first: &mut [T], others: impl Iterator<Item = &'a [T]> + Clone) {
    with_vectors(
        #[inline(always)]
        || {
            for (index, batch) in first.chunks_mut(BATCH).enumerate() {
                batch_lengths(batch, others.clone().map(|component| &component[index * BATCH..]));
            }
        },
    );
}

#[inline(always)]
fn batch_lengths<'a, T: Float>(first: &mut [T], others: impl Iterator<Item = &'a [T]> + Clone) {
    // Scaling by a power of two is exact. These bring every finite value's square into range.
    let (limit, factor) = if T::IS_SINGLE { (40, 100) } else { (400, 700) };
    let power = |exponent: i64| T::from_f64(f64::from_bits(((1023 + exponent) as u64) << 52));
    let ([small, large], [down, up]) = ([-2 * limit, 2 * limit].map(power), [-factor, factor].map(power));
    let (mut sums, mut scales) = ([T::NIL; BATCH], [T::UNIT; BATCH]);
    let sums = &mut sums[..first.len()];
    sums.iter_mut().zip(&*first).for_each(|(sum, &value)| *sum = value * value);
    for component in others.clone() {
        sums.iter_mut().zip(component).for_each(|(sum, &value)| *sum = *sum + value * value);
    }
    if sums.iter().fold(true, |all, &sum| all & (sum >= small) & (sum <= large)) {
        return first.iter_mut().zip(sums).for_each(|(length, sum)| *length = root(*sum));
    }
    // Flat parts of an image come here too, so the second try has no branch either.
    for ((sum, scale), &value) in sums.iter_mut().zip(&mut scales).zip(&*first) {
        let unless_small = if *sum > large { down } else { T::UNIT };
        *scale = if *sum < small { up } else { unless_small };
        *sum = (value * *scale) * (value * *scale);
    }
    for component in others {
        for ((sum, &scale), &value) in sums.iter_mut().zip(&scales).zip(component) {
            *sum = *sum + (value * scale) * (value * scale);
        }
    }
    first.iter_mut().zip(sums).zip(scales).for_each(|((length, sum), scale)| *length = root(*sum) / scale);
}

/// Through `f64`, the root of an `f32` is still rounded correctly, and the compiler knows that.
#[inline(always)]
fn root<T: Float>(value: T) -> T {
    T::from_f64(value.into().sqrt())
}

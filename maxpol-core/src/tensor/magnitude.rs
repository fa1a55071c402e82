//! The lengths of vectors, whose squares neither overflow nor vanish.

use crate::base::Float;
use crate::engine::with_vectors;

/// Vectors that are handled together.
const BATCH: usize = 256;

/// Writes the length of each vector of `components` to the only output.
pub(super) fn lengths<T: Float>(components: &[&[T]], outputs: &mut [&mut [T]]) {
    with_vectors(
        #[inline(always)]
        || {
            for (index, batch) in outputs[0].chunks_mut(BATCH).enumerate() {
                batch_lengths(components.iter().map(|component| &component[index * BATCH..]), batch);
            }
        },
    );
}

#[inline(always)]
fn batch_lengths<'a, T: Float>(components: impl Iterator<Item = &'a [T]> + Clone, lengths: &mut [T]) {
    // Scaling by a power of two is exact. These bring every finite value's square into range.
    let (limit, factor) = if T::IS_SINGLE { (40, 100) } else { (400, 700) };
    let power = |exponent: i64| T::from_f64(f64::from_bits(((1023 + exponent) as u64) << 52));
    let ([small, large], [down, up]) = ([-2 * limit, 2 * limit].map(power), [-factor, factor].map(power));
    let sums = &mut [T::NIL; BATCH][..lengths.len()];
    for component in components.clone() {
        sums.iter_mut().zip(component).for_each(|(sum, &value)| *sum = *sum + value * value);
    }
    if sums.iter().fold(true, |all, &sum| all & (sum >= small) & (sum <= large)) {
        return lengths.iter_mut().zip(sums).for_each(|(length, sum)| *length = root(*sum));
    }
    // Flat parts of an image come here too, so the second try has no branch either.
    let mut scales = [T::UNIT; BATCH];
    for (sum, scale) in sums.iter_mut().zip(&mut scales) {
        let unless_small = if *sum > large { down } else { T::UNIT };
        (*scale, *sum) = (if *sum < small { up } else { unless_small }, T::NIL);
    }
    for component in components {
        for ((sum, &scale), &value) in sums.iter_mut().zip(&scales).zip(component) {
            *sum = *sum + (value * scale) * (value * scale);
        }
    }
    lengths.iter_mut().zip(sums).zip(scales).for_each(|((length, sum), scale)| *length = root(*sum) / scale);
}

/// Through `f64`, the root of an `f32` is still rounded correctly, and the compiler knows that.
#[inline(always)]
fn root<T: Float>(value: T) -> T {
    T::from_f64(value.into().sqrt())
}

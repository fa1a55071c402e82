//! Arithmetic on a generic scalar in a `const fn`, where its operators cannot be called.

use crate::base::{Error, Float, scale_f32, scale_f64};

const fn cast<A: Copy, B: Copy>(value: A) -> B {
    // SAFETY: the callers have seen that both types are the same scalar.
    unsafe { *(&raw const value).cast() }
}

const fn add<T: Float>(a: T, b: T) -> T {
    if T::IS_SINGLE { cast(cast::<T, f32>(a) + cast::<T, f32>(b)) } else { cast(cast::<T, f64>(a) + cast::<T, f64>(b)) }
}

const fn subtract<T: Float>(a: T, b: T) -> T {
    if T::IS_SINGLE { cast(cast::<T, f32>(a) - cast::<T, f32>(b)) } else { cast(cast::<T, f64>(a) - cast::<T, f64>(b)) }
}

/// Fails unless `spacing^order` and its inverse are normal numbers.
pub(crate) const fn check_spacing<T: Float>(spacing: T, order: usize) -> Result<(), Error> {
    let refusal = if T::IS_SINGLE {
        if let Err(error) = scale_f32(cast(spacing), order) { Some(error) } else { None }
    } else if let Err(error) = scale_f64(cast(spacing), order) {
        Some(error)
    } else {
        None
    };
    if let Some(error) = refusal { Err(error) } else { Ok(()) }
}

/// The weights `w` with `sum c[k] x[k] = (sum c) x[last] + sum w[k] (x[k] - x[k - 1])`; `w[0]` is unused.
/// Each is summed from the nearer end, which rounds least.
pub(crate) const fn weights_of_steps<T: Float, const N: usize>(taps: &[T; N], order: usize) -> [T; N] {
    let mut weights = [T::NIL; N];
    let (mut from_first, mut from_last) = (T::NIL, if order == 0 { subtract(T::NIL, T::UNIT) } else { T::NIL });
    let mut k = 1;
    while k <= N / 2 {
        from_first = subtract(from_first, taps[k - 1]);
        from_last = add(from_last, taps[N - k]);
        (weights[k], weights[N - k]) = (from_first, from_last);
        k += 1;
    }
    weights
}

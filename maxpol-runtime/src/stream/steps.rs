//! A kernel rewritten for the steps between samples, which is what a stream of wrapping input remembers.

use crate::base::Float;
use crate::engine::constant::{from_f64, to_f64};

/// `a + b` in a `const fn`. Through `f64`, a sum of `f32` is still rounded correctly, and the compiler knows that.
const fn add<T: Float>(a: T, b: T) -> T {
    from_f64(to_f64(a) + to_f64(b))
}

const fn subtract<T: Float>(a: T, b: T) -> T {
    from_f64(to_f64(a) - to_f64(b))
}

/// The weights `w` with `sum c[k] x[k] = (sum c) x[last] + sum w[k] (x[k] - x[k - 1])`; `w[0]` is unused.
/// Each is summed from the nearer end, which rounds least.
pub(super) const fn weights_of_steps<T: Float, const N: usize>(taps: &[T; N], order: usize) -> [T; N] {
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

//! A kernel rewritten for the steps between samples, which is what a stream of wrapping input remembers.

use crate::base::Float;
use crate::base::constant::{from_f64, to_f64};
use crate::table::Kernel;

/// `a + b` in a `const fn`. Through `f64`, a sum of `f32` is still rounded correctly, and the compiler knows that.
const fn add<T: Float>(a: T, b: T) -> T {
    from_f64(to_f64(a) + to_f64(b))
}

const fn subtract<T: Float>(a: T, b: T) -> T {
    from_f64(to_f64(a) - to_f64(b))
}

/// The weights `w` with `sum c[k] x[k] = w[0] x[last] + sum w[k] (x[k] - x[k - 1])`, where the second sum starts at 1.
/// Each is summed from the nearer end, which rounds least.
pub(super) const fn weights_of_steps<T: Float, const N: usize>(kernel: &Kernel<T, N>) -> [T; N] {
    let (taps, mut weights, mut k) = (kernel.taps(), [T::NIL; N], 0);
    while kernel.facts().has_any_sum && k < N {
        (weights[0], k) = (add(weights[0], taps[k]), k + 1);
    }
    if kernel.order() == 0 && !kernel.facts().has_any_sum {
        weights[0] = T::UNIT;
    }
    let (mut from_first, mut from_last) = (T::NIL, subtract(T::NIL, weights[0]));
    let mut k = 1;
    while k <= N / 2 {
        from_first = subtract(from_first, taps[k - 1]);
        from_last = add(from_last, taps[N - k]);
        (weights[k], weights[N - k]) = (from_first, from_last);
        k += 1;
    }
    weights
}

//! The one formula that turns a window of samples into an output.
//!
//! Slices, streams and every SIMD level sum their taps through a [`Formula`], with the same roundings
//! in the same order. Results are therefore bit-identical across CPUs,
//! thread counts, layouts and splits into blocks. Derivative forms take differences first, so a
//! constant of any size gives exactly zero.

use super::simd::{Simd, Value};
use crate::base::Float;
use crate::table::Band;
use crate::taps::{Form, Taps};

/// Runs `$body` for each `$i` below `$count`. Unlike `for`, it is cheap to compile, and to run
/// unoptimised.
macro_rules! each {
    ($i:ident < $count:expr => $body:expr) => {{
        let mut $i = 0;
        while $i < $count {
            $body;
            $i += 1;
        }
    }};
}
pub(super) use each;

/// A [`Form`] as a type, so that a loop holds only its own.
pub(super) trait Formula {
    const FORM: Form;
    /// The formula of an operator's edge rows, if this is that of its interior.
    type Edge: Formula;

    /// `U` sums side by side, which hides their latency. `sample(k, u)` is sample `k` of window `u`.
    ///
    /// Given `n > 0` taps, it asks only for `k < n` and `u < U`. The loops' unchecked loads rely on that.
    fn sum<V: Value, const U: usize>(n: usize, tap: impl Fn(usize) -> V, sample: impl Fn(usize, usize) -> V) -> [V; U];

    /// The `one` that [`sum_with_fma`](Self::sum_with_fma) takes. A loop makes it once.
    #[inline(always)]
    fn one<T: Float, S: Simd<T>>(simd: S) -> S::Vector {
        if matches!(Self::FORM, Form::Even) { simd.opaque_one() } else { simd.splat(T::UNIT) }
    }

    /// [`sum`](Self::sum), with the help of [`Value::sub_by_fma`] where it pays.
    #[inline(always)]
    fn sum_with_fma<V: Value, const U: usize>(
        n: usize,
        _one: V,
        tap: impl Fn(usize) -> V,
        sample: impl Fn(usize, usize) -> V,
    ) -> [V; U] {
        Self::sum(n, tap, sample)
    }
}

/// `sum tap(k) * term` over the `k` from 0 up to `$count`, which is at least 1. The outermost taps,
/// which are the smallest, come first.
macro_rules! weigh {
    ($count:expr, |$k:ident, $u:ident| $tap:expr, $term:expr) => {{
        let $k = 0;
        let first = $tap;
        let mut sums = [first; U];
        each!($u < U => sums[$u] = $term * first);
        let mut $k = 1;
        while $k < $count {
            let tap = $tap;
            each!($u < U => sums[$u] = sums[$u] + $term * tap);
            $k += 1;
        }
        sums
    }};
}

/// `sum c[k] (x[k] - x[mirror k])`.
pub(super) struct Odd;
/// `sum c[k] ((x[k] - m) - (m - x[mirror k]))`, with `m` the middle sample.
pub(super) struct Even;
/// `sum c[k] (x[k] + x[mirror k])`, then the middle tap.
pub(super) struct Smooth;
/// `sum c[k] (x[k] - m)`, without the middle tap.
pub(super) struct Difference;
/// `sum c[k] x[k]`.
pub(super) struct Plain;

#[inline(always)]
fn middles<V: Value, const U: usize>(n: usize, sample: &impl Fn(usize, usize) -> V) -> [V; U] {
    let mut middle = [sample(n / 2, 0); U];
    each!(u < U - 1 => middle[u + 1] = sample(n / 2, u + 1));
    middle
}

impl Formula for Odd {
    const FORM: Form = Form::Odd;
    type Edge = Difference;

    #[inline(always)]
    fn sum<V: Value, const U: usize>(n: usize, tap: impl Fn(usize) -> V, sample: impl Fn(usize, usize) -> V) -> [V; U] {
        weigh!(n / 2, |k, u| tap(k), sample(k, u) - sample(n - 1 - k, u))
    }
}

impl Formula for Even {
    const FORM: Form = Form::Even;
    type Edge = Difference;

    #[inline(always)]
    fn sum<V: Value, const U: usize>(n: usize, tap: impl Fn(usize) -> V, sample: impl Fn(usize, usize) -> V) -> [V; U] {
        let middle: [V; U] = middles(n, &sample);
        weigh!(n / 2, |k, u| tap(k), (sample(k, u) - middle[u]) - (middle[u] - sample(n - 1 - k, u)))
    }

    /// This form has four additions for each product, so it moves one to the multipliers.
    #[inline(always)]
    fn sum_with_fma<V: Value, const U: usize>(
        n: usize,
        one: V,
        tap: impl Fn(usize) -> V,
        sample: impl Fn(usize, usize) -> V,
    ) -> [V; U] {
        let middle: [V; U] = middles(n, &sample);
        weigh!(n / 2, |k, u| tap(k), (sample(k, u) - middle[u]).sub_by_fma(middle[u] - sample(n - 1 - k, u), one))
    }
}

impl Formula for Smooth {
    const FORM: Form = Form::Smooth;
    type Edge = Plain;

    #[inline(always)]
    fn sum<V: Value, const U: usize>(n: usize, tap: impl Fn(usize) -> V, sample: impl Fn(usize, usize) -> V) -> [V; U] {
        let mut sums = weigh!(n / 2, |k, u| tap(k), sample(k, u) + sample(n - 1 - k, u));
        if n % 2 == 1 {
            each!(u < U => sums[u] = sums[u] + sample(n / 2, u) * tap(n / 2));
        }
        sums
    }
}

impl Formula for Difference {
    const FORM: Form = Form::Difference;
    type Edge = Self;

    #[inline(always)]
    fn sum<V: Value, const U: usize>(n: usize, tap: impl Fn(usize) -> V, sample: impl Fn(usize, usize) -> V) -> [V; U] {
        let middle: [V; U] = middles(n, &sample);
        let mut sums = weigh!(n / 2, |k, u| tap(k), sample(k, u) - middle[u]);
        let mut k = n / 2 + 1;
        while k < n {
            let tap = tap(k);
            each!(u < U => sums[u] = sums[u] + (sample(k, u) - middle[u]) * tap);
            k += 1;
        }
        sums
    }
}

impl Formula for Plain {
    const FORM: Form = Form::Plain;
    type Edge = Self;

    #[inline(always)]
    fn sum<V: Value, const U: usize>(n: usize, tap: impl Fn(usize) -> V, sample: impl Fn(usize, usize) -> V) -> [V; U] {
        weigh!(n, |k, u| tap(k), sample(k, u))
    }
}

/// Evaluates `$body` with `$F` naming the [`Formula`] of `$form`.
macro_rules! with_formula {
    ($form:expr, $F:ident => $body:expr) => {
        with_formula!(@ $form, $F, $body, Odd Even Smooth Difference Plain)
    };
    (@ $form:expr, $F:ident, $body:expr, $($name:ident)*) => {
        match $form {$(
            $crate::taps::Form::$name => {
                type $F = $crate::engine::formula::$name;
                $body
            }
        )*}
    };
}
pub(super) use with_formula;

/// One output, from a window whose sample `k` is `sample(k)`. It asks only for `k` below the number of taps.
#[inline(always)]
pub(crate) fn one_output<T: Float>(taps: &Taps<'_, T>, sample: impl Fn(usize) -> T) -> T {
    let values = taps.values();
    if values.is_empty() {
        return T::NIL;
    }
    // SAFETY: a formula asks only for taps below the count that it is given.
    let tap = |k| unsafe { *values.get_unchecked(k) };
    let [sum] = with_formula!(taps.form(), F => F::sum(values.len(), tap, |k, _| sample(k)));
    sum * taps.scale()
}

/// [`one_output`], in one copy for all the callers that need it seldom.
#[inline(never)]
pub(crate) fn compact_output<T: Float>(taps: &Taps<'_, T>, sample: &dyn Fn(usize) -> T) -> T {
    one_output(taps, sample)
}

/// One output of a band, on an axis whose sample `index` is `sample(index)`. Sparse rows give `None`.
#[inline(never)]
pub(crate) fn band_output<T: Float>(band: &Band<'_, T>, output: usize, sample: &dyn Fn(usize) -> T) -> Option<T> {
    let start = band.start(output);
    Some(compact_output(&band.row(output)?, &|k| band.value_at(start + k as isize, sample)))
}

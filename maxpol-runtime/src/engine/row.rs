//! The one formula that turns a window of samples into an output.
//!
//! Slices, streams and every SIMD level sum a row through a [`Formula`], with the same roundings
//! in the same order. Results are therefore bit-identical across CPUs,
//! thread counts, layouts and splits into blocks. Derivative forms take differences first, so a
//! constant of any size gives exactly zero.

use core::ops::{Add, Mul, Sub};

use crate::base::Float;
use crate::table::{Band, Form, Kernel, Row};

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

/// A scalar, or a vector of them.
pub(super) trait Value: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {
    /// `self - other`, to the bit. Where the CPU has a multiply-add it is `self * unit - other`,
    /// which runs on the multipliers while the adders are busy. The compiler must not know that
    /// `unit` is one, or it turns this back into a subtraction.
    #[inline(always)]
    fn minus(self, other: Self, _unit: Self) -> Self {
        self - other
    }
}

impl<T: Float> Value for T {}

/// Two unrelated values whose sums take turns, so that neither waits for its own last step.
#[derive(Clone, Copy)]
pub(super) struct Both<V>(pub(super) [V; 2]);

impl<V: Value> Value for Both<V> {}

macro_rules! on_both {
    ($($Op:ident::$op:ident),*) => {$(
        impl<V: Value> $Op for Both<V> {
            type Output = Self;

            #[inline(always)]
            fn $op(self, other: Self) -> Self {
                Self([self.0[0].$op(other.0[0]), self.0[1].$op(other.0[1])])
            }
        }
    )*};
}
on_both!(Add::add, Sub::sub, Mul::mul);

/// A [`Form`] as a type, so that a loop holds only its own.
pub(super) trait Formula {
    const FORM: Form;
    /// The form of an operator's edge rows, if this is that of its interior row.
    type Edge: Formula;

    /// `U` sums side by side, which hides their latency. `sample(k, u)` is sample `k` of window
    /// `u`. There are `n > 0` taps, and `k` stays below that.
    fn sum<V: Value, const U: usize>(n: usize, tap: impl Fn(usize) -> V, sample: impl Fn(usize, usize) -> V) -> [V; U];

    /// The same sums, with the help of [`Value::minus`] where it pays.
    #[inline(always)]
    fn balanced_sum<V: Value, const U: usize>(
        n: usize,
        _unit: V,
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

impl Odd {
    /// [`Formula::sum`], with no loop over the three innermost pairs. Their first samples come from `left`, which may
    /// hold assembly: the compiler does not unroll a long loop around that.
    #[inline(always)]
    pub(super) fn sum_written_out<V: Value, const U: usize>(
        n: usize,
        tap: impl Fn(usize) -> V,
        sample: impl Fn(usize, usize) -> V,
        left: impl Fn(usize, usize) -> V,
    ) -> [V; U] {
        let pairs = n / 2;
        let mut sums = match pairs {
            ..=3 => weigh!(1, |k, u| tap(k), left(k, u) - sample(n - 1 - k, u)),
            _ => weigh!(pairs - 3, |k, u| tap(k), sample(k, u) - sample(n - 1 - k, u)),
        };
        macro_rules! add_pairs {
            ($($distance:literal)*) => {$(
                if pairs > $distance {
                    let k = pairs - $distance;
                    each!(u < U => sums[u] = sums[u] + (left(k, u) - sample(n - 1 - k, u)) * tap(k));
                }
            )*};
        }
        add_pairs!(3 2 1);
        sums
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

    /// This form has four additions for each product.
    #[inline(always)]
    fn balanced_sum<V: Value, const U: usize>(
        n: usize,
        unit: V,
        tap: impl Fn(usize) -> V,
        sample: impl Fn(usize, usize) -> V,
    ) -> [V; U] {
        let middle: [V; U] = middles(n, &sample);
        weigh!(n / 2, |k, u| tap(k), (sample(k, u) - middle[u]).minus(middle[u] - sample(n - 1 - k, u), unit))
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
            $crate::table::Form::$name => {
                type $F = $crate::engine::row::$name;
                $body
            }
        )*}
    };
}
pub(super) use with_formula;

/// One output, from a window whose sample `k` is `sample(k)`.
#[inline(always)]
pub(crate) fn one_output<T: Float>(row: &Row<'_, T>, sample: impl Fn(usize) -> T) -> T {
    let n = row.taps.len();
    if n == 0 {
        return T::NIL;
    }
    // SAFETY: a formula asks only for `k < n`.
    let tap = |k| unsafe { *row.taps.get_unchecked(k) };
    let [sum] = with_formula!(row.form, F => F::sum(n, tap, |k, _| sample(k)));
    sum * row.scale
}

/// The output of each of `C` channels, for one window of frames that ends in `newest`.
#[inline(always)]
pub(crate) fn one_window<T: Float, const N: usize, const C: usize>(
    kernel: &Kernel<T, N>,
    scale: T,
    window: &[[T; C]; N],
    newest: [T; C],
) -> [T; C] {
    if N == 0 || C == 0 {
        return newest;
    }
    // SAFETY: a formula asks only for `k < N` and `u < C`.
    let mut sums: [T; C] = unsafe {
        let sample = |k: usize, u: usize| match window.as_ptr().add(k).cast::<T>().add(u) {
            _ if k == N - 1 && !cfg!(optimise_for_size) => *newest.get_unchecked(u),
            // The compiler would load several at once, and stall on those that were only just stored.
            sample if cfg!(target_pointer_width = "64") && C == 1 => sample.read_volatile(),
            sample => *sample,
        };
        // On a large CPU the jump to a form's code is a tenth of a short push, so the commonest comes first.
        if cfg!(target_pointer_width = "64") {
            if kernel.form() == Form::Odd {
                let mut sums: [T; C] = Odd::sum(N, |k| *kernel.taps().get_unchecked(k), sample);
                each!(u < C => sums[u] = sums[u] * scale);
                return sums;
            }
            super::hint::rare();
        }
        with_formula!(kernel.form(), F => 'sum: {
            #[cfg(all(target_arch = "arm", target_abi = "eabihf", target_os = "none", not(optimise_for_size)))]
            if C == 1 && let Some(sum) = super::cortex::sum(F::FORM, kernel.taps(), window.as_flattened()) {
                break 'sum [sum; C];
            }
            break 'sum F::sum(N, |k| *kernel.taps().get_unchecked(k), sample);
        })
    };
    each!(u < C => sums[u] = sums[u] * scale);
    sums
}

/// One output of a band that has rows, on an axis whose sample `index` is `sample(index)`.
pub(crate) fn band_output<T: Float>(band: &Band<'_, T>, output: usize, sample: &dyn Fn(usize) -> T) -> Option<T> {
    let start = band.start(output);
    let at = |position: isize| band.source(position).map_or_else(|| band.padding(position), sample);
    Some(one_output(&band.row(output)?, |k| at(start + k as isize)))
}

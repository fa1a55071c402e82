//! The one formula that turns a window of samples into an output.
//!
//! Slices, streams and every SIMD level evaluate a row through [`evaluate`], with the same
//! operations in the same order and no fused multiply-add. Results are therefore bit-identical
//! across CPUs, thread counts, layouts and splits into blocks.

use core::ops::{Add, Mul, Sub};

use crate::Float;

/// How a row is summed. Derivative forms take differences first, so a constant of any size
/// gives exactly zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Antisymmetric: `sum c[k] (x[k] - x[mirror k])`.
    Odd,
    /// Symmetric with sum zero: `sum c[k] ((x[k] - m) + (x[mirror k] - m))`, `m` the middle sample.
    Even,
    /// Symmetric with sum one: `sum c[k] (x[k] + x[mirror k])`, then the middle tap.
    Smooth,
    /// Sum zero: `sum c[k] (x[k] - m)`.
    Difference,
    /// `sum c[k] x[k]`.
    Plain,
}

impl Form {
    /// The form that assumes no symmetry.
    pub(crate) const fn unfolded(order: usize) -> Self {
        if order == 0 { Self::Plain } else { Self::Difference }
    }

    pub(crate) const fn is_folded(self) -> bool {
        matches!(self, Self::Odd | Self::Even | Self::Smooth)
    }
}

/// Taps, how to sum them, and the factor that accounts for the spacing.
#[derive(Clone, Copy, Debug)]
pub struct Row<'a, T> {
    pub(crate) taps: &'a [T],
    pub(crate) form: Form,
    pub(crate) scale: T,
}

impl<T: Float> Row<'_, T> {
    /// One output, from a window whose sample `k` is `sample(k)`.
    #[inline(always)]
    pub(crate) fn scalar(&self, sample: impl Fn(usize) -> T) -> T {
        let [value] = evaluate(self, |k, _| sample(k));
        value
    }
}

/// Runs `$body` for each `$i` below `$count`. Unlike `for`, it stays cheap in unoptimised builds.
macro_rules! each {
    ($i:ident < $count:expr => $body:expr) => {{
        let mut $i = 0;
        while $i < $count {
            $body;
            $i += 1;
        }
    }};
}
#[cfg(feature = "std")]
pub(crate) use each;

/// Evaluates `U` scalars or vectors of outputs at once, which hides the latency of the sums.
/// `sample(k, u)` is the window's sample `k` for vector `u`; `k` stays below the number of taps.
#[inline(always)]
pub(crate) fn evaluate<T: Float, V, const U: usize>(row: &Row<'_, T>, sample: impl Fn(usize, usize) -> V) -> [V; U]
where
    V: Copy + Add<Output = V> + Sub<Output = V> + Mul<T, Output = V>,
{
    let taps = row.taps;
    // The array only needs some value to start from.
    let mut sums = [sample(0, 0); U];
    let Some(&first) = taps.first() else { return sums };
    let (last, half) = (taps.len() - 1, taps.len() / 2);

    // The outermost taps, which are the smallest, come first.
    macro_rules! sum {
        ($count:expr, |$k:ident, $u:ident| $term:expr) => {{
            let mut $k = 0;
            each!($u < U => sums[$u] = $term * first);
            $k += 1;
            while $k < $count {
                let tap = taps[$k];
                each!($u < U => sums[$u] = sums[$u] + $term * tap);
                $k += 1;
            }
        }};
    }

    match row.form {
        Form::Odd => sum!(half, |k, u| sample(k, u) - sample(last - k, u)),
        Form::Even => {
            let mut middle = sums;
            each!(u < U => middle[u] = sample(half, u));
            sum!(half, |k, u| (sample(k, u) - middle[u]) + (sample(last - k, u) - middle[u]));
        }
        Form::Smooth => {
            sum!(half, |k, u| sample(k, u) + sample(last - k, u));
            if last % 2 == 0 {
                each!(u < U => sums[u] = sums[u] + sample(half, u) * taps[half]);
            }
        }
        Form::Difference => {
            let mut middle = sums;
            each!(u < U => middle[u] = sample(half, u));
            sum!(taps.len(), |k, u| sample(k, u) - middle[u]);
        }
        Form::Plain => sum!(taps.len(), |k, u| sample(k, u)),
    }
    each!(u < U => sums[u] = sums[u] * row.scale);
    sums
}

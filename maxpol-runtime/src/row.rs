//! The one formula that turns a window of samples into an output.
//!
//! Slices, streams and every SIMD level evaluate a row through [`evaluate`], with the same
//! operations in the same order and no fused multiply-add. Results are therefore bit-identical
//! across CPUs, thread counts, layouts and splits into blocks.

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
        let [Lanes([value])] = evaluate::<T, 1, 1>(self, |k, _| Lanes([sample(k)]));
        value
    }
}

/// `W` values that the compiler keeps in one SIMD register.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Lanes<T, const W: usize>(pub(crate) [T; W]);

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
pub(crate) use each;

impl<T: Float, const W: usize> Lanes<T, W> {
    #[inline(always)]
    fn plus(mut self, other: Self) -> Self {
        each!(i < W => self.0[i] = self.0[i] + other.0[i]);
        self
    }

    #[inline(always)]
    fn minus(mut self, other: Self) -> Self {
        each!(i < W => self.0[i] = self.0[i] - other.0[i]);
        self
    }

    #[inline(always)]
    fn times(mut self, factor: T) -> Self {
        each!(i < W => self.0[i] = self.0[i] * factor);
        self
    }
}

/// Evaluates `U` vectors of outputs at once, which hides the latency of the sums.
/// `sample(k, u)` is the window's sample `k` for vector `u`; `k` stays below the number of taps.
#[inline(always)]
pub(crate) fn evaluate<T: Float, const W: usize, const U: usize>(
    row: &Row<'_, T>,
    sample: impl Fn(usize, usize) -> Lanes<T, W>,
) -> [Lanes<T, W>; U] {
    let taps = row.taps;
    let mut sums = [Lanes([T::NIL; W]); U];
    let Some(&first) = taps.first() else { return sums };
    let (last, half) = (taps.len() - 1, taps.len() / 2);

    // The outermost taps, which are the smallest, come first.
    macro_rules! sum {
        ($count:expr, |$k:ident, $u:ident| $term:expr) => {{
            let mut $k = 0;
            each!($u < U => sums[$u] = $term.times(first));
            $k += 1;
            while $k < $count {
                let tap = taps[$k];
                each!($u < U => sums[$u] = sums[$u].plus($term.times(tap)));
                $k += 1;
            }
        }};
    }

    match row.form {
        Form::Odd => sum!(half, |k, u| sample(k, u).minus(sample(last - k, u))),
        Form::Even => {
            let mut middle = sums;
            each!(u < U => middle[u] = sample(half, u));
            sum!(half, |k, u| sample(k, u).minus(middle[u]).plus(sample(last - k, u).minus(middle[u])));
        }
        Form::Smooth => {
            sum!(half, |k, u| sample(k, u).plus(sample(last - k, u)));
            if last % 2 == 0 {
                each!(u < U => sums[u] = sums[u].plus(sample(half, u).times(taps[half])));
            }
        }
        Form::Difference => {
            let mut middle = sums;
            each!(u < U => middle[u] = sample(half, u));
            sum!(taps.len(), |k, u| sample(k, u).minus(middle[u]));
        }
        Form::Plain => sum!(taps.len(), |k, u| sample(k, u)),
    }
    each!(u < U => sums[u] = sums[u].times(row.scale));
    sums
}

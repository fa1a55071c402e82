//! Samples that wrap: counts and angles.

use core::fmt::Debug;

use super::input::{Input, Memory, Sealed};
use crate::base::{Error, Float};
use crate::table::Kernel;

/// The steps between the last `N` samples, each taken once, as its sample arrives.
#[derive(Clone, Debug)]
pub struct Steps<T, S, const N: usize> {
    /// Step `k` leads to sample `k`, so the first is unused.
    steps: [T; N],
    newest: S,
    missing: usize,
}

impl<T: Float, S: Copy, const N: usize> Steps<T, S, N> {
    /// A smoother lands on the newest sample's turn.
    #[inline(always)]
    fn finish<I: Input<T, Sample = S>>(&self, sum: T, kernel: &Kernel<T, N>, scale: T) -> T {
        if kernel.order() == 0 { I::value(self.newest) * kernel.taps()[0] + sum } else { sum * scale }
    }
}

impl<T: Float, I: Input<T>, const N: usize> Memory<T, I, N> for Steps<T, I::Sample, N> {
    const EMPTY: Self = Self { steps: [T::NIL; N], newest: I::BLANK, missing: N };
    const ON_STEPS: bool = true;

    #[inline(always)]
    fn push(&mut self, input: &I, sample: I::Sample, kernel: &Kernel<T, N>, scale: T) -> Option<T> {
        // Moving each step as it is read costs less than keeping a ring.
        let (newest_step, mut sum) = (input.step_between(self.newest, sample), T::NIL);
        for k in 1..N {
            self.steps[k] = self.steps.get(k + 1).copied().unwrap_or(newest_step);
            sum = sum + self.steps[k] * kernel.taps()[k];
        }
        self.newest = sample;
        if self.missing > 0 {
            self.missing -= 1;
            if self.missing > 0 {
                return None;
            }
        }
        Some(self.finish::<I>(sum, kernel, scale))
    }

    fn push_block(
        &mut self,
        input: &I,
        samples: &[I::Sample],
        out: &mut [T],
        kernel: &Kernel<T, N>,
        scale: T,
    ) -> Option<usize> {
        let silent = self.missing.saturating_sub(1).min(samples.len());
        for (output, &sample) in out.iter_mut().zip(samples) {
            *output = self.push(input, sample, kernel, scale).unwrap_or(*output);
        }
        Some(silent)
    }

    fn advance(&mut self, input: &I, samples: &[I::Sample]) {
        for &sample in samples {
            let newest_step = input.step_between(self.newest, sample);
            for k in 1..N {
                self.steps[k] = self.steps.get(k + 1).copied().unwrap_or(newest_step);
            }
            (self.newest, self.missing) = (sample, self.missing.saturating_sub(1));
        }
    }

    fn read(&self, kernel: &Kernel<T, N>, scale: T) -> Option<T> {
        let sum =
            self.steps.iter().zip(kernel.taps()).skip(1).fold(T::NIL, |sum, (&step, &weight)| sum + step * weight);
        (self.missing == 0).then(|| self.finish::<I>(sum, kernel, scale))
    }

    fn prime(&mut self, sample: I::Sample) {
        *self = Self { steps: [T::NIL; N], newest: sample, missing: 0 };
    }

    fn reset(&mut self) {
        self.missing = N;
    }
}

/// An integer type that a [`Counter`] can have: 8, 16 or 32 bits, signed or not. The trait is
/// sealed.
pub trait Count: Copy + Debug + Send + Sync + Sealed {
    #[doc(hidden)]
    const BLANK: Self;
    #[doc(hidden)]
    const BITS: u32;
    #[doc(hidden)]
    const IS_SIGNED: bool;
    /// Extended by its sign.
    #[doc(hidden)]
    fn bits(self) -> u32;
    #[doc(hidden)]
    fn wrapping_step(previous: Self, next: Self) -> i32;
    #[doc(hidden)]
    fn distance(previous: Self, next: Self) -> (bool, u32);
    #[doc(hidden)]
    fn value<T: Float>(self) -> T;
}

macro_rules! count {
    ($($t:ident as $signed:ident),*) => {$(
        impl Sealed for $t {}

        impl Count for $t {
            const BLANK: Self = 0;
            const BITS: u32 = $t::BITS;
            const IS_SIGNED: bool = $t::MIN != 0;

            #[inline]
            fn bits(self) -> u32 {
                self as u32
            }

            #[inline]
            fn wrapping_step(previous: Self, next: Self) -> i32 {
                (next.wrapping_sub(previous) as $signed).into()
            }

            #[inline]
            fn distance(previous: Self, next: Self) -> (bool, u32) {
                (next < previous, next.abs_diff(previous).into())
            }

            #[inline]
            fn value<T: Float>(self) -> T {
                // Two exact halves, so that the sum is the only rounding.
                let wide = i64::from(self);
                T::from_count((wide >> 16) as i32) * T::from_count(1 << 16) + T::from_count(wide as u16 as i32)
            }
        }
    )*};
}
count!(u8 as i8, i8 as i8, u16 as i16, i16 as i16, u32 as i32, i32 as i32);

/// An integer count that wraps, such as an encoder's. Steps are taken between the integers,
/// before any conversion to float, and must stay below half a turn per sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Counter<C> {
    /// Zero stands for the whole range of `C`.
    period: u32,
    count: core::marker::PhantomData<C>,
}

impl<C: Count> Counter<C> {
    /// A counter that wraps at the ends of its type.
    pub const FULL: Self = Self { period: 0, count: core::marker::PhantomData };

    /// A counter that wraps after `period` counts: 4096 for a 12-bit sensor.
    ///
    /// # Errors
    /// If `period` is below 2, or more than `C` can count.
    pub const fn modulo(period: u32) -> Result<Self, Error> {
        if period < 2 || period as u64 > 1 << C::BITS {
            return Err(Error::Period { period: period as f64 });
        }
        Ok(Self { period, ..Self::FULL })
    }

    pub(super) const fn period(&self) -> u32 {
        self.period
    }

    #[inline]
    pub(super) fn step(&self, previous: C, next: C) -> i32 {
        let Some(period) = core::num::NonZeroU32::new(self.period) else { return C::wrapping_step(previous, next) };
        let (backward, distance) = C::distance(previous, next);
        // A small CPU has no division, and counts within one turn need none.
        let distance = if distance < self.period { distance } else { distance % period };
        let step = if distance > self.period / 2 { distance.wrapping_sub(self.period) } else { distance } as i32;
        if backward { step.wrapping_neg() } else { step }
    }
}

impl<C> Sealed for Counter<C> {}

impl<T: Float, C: Count> Input<T> for Counter<C> {
    type Sample = C;
    type Memory<const N: usize> = Steps<T, C, N>;
    const BLANK: C = C::BLANK;

    #[inline(always)]
    fn step_between(&self, previous: C, next: C) -> T {
        T::from_count(self.step(previous, next))
    }

    #[inline(always)]
    fn value(sample: C) -> T {
        sample.value()
    }
}

/// A floating-point angle that wraps. It must move by less than half a turn per sample.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Angle<T> {
    period: T,
}

impl Angle<f32> {
    /// An angle with a period of 2π.
    pub const RADIANS: Self = Self { period: core::f32::consts::TAU };
    /// An angle with a period of 360.
    pub const DEGREES: Self = Self { period: 360.0 };

    /// An angle with any other period.
    ///
    /// # Errors
    /// Unless `period` is positive and finite.
    pub const fn modulo(period: f32) -> Result<Self, Error> {
        if period > 0.0 && period.is_finite() {
            Ok(Self { period })
        } else {
            Err(Error::Period { period: period as f64 })
        }
    }
}

impl Angle<f64> {
    /// An angle with a period of 2π.
    pub const RADIANS: Self = Self { period: core::f64::consts::TAU };
    /// An angle with a period of 360.
    pub const DEGREES: Self = Self { period: 360.0 };

    /// An angle with any other period.
    ///
    /// # Errors
    /// Unless `period` is positive and finite.
    pub const fn modulo(period: f64) -> Result<Self, Error> {
        if period > 0.0 && period.is_finite() { Ok(Self { period }) } else { Err(Error::Period { period }) }
    }
}

impl<T> Sealed for Angle<T> {}

impl<T: Float> Input<T> for Angle<T> {
    type Sample = T;
    type Memory<const N: usize> = Steps<T, T, N>;
    const BLANK: T = T::NIL;

    #[inline(always)]
    fn step_between(&self, previous: T, next: T) -> T {
        // Adding and removing this rounds to a whole number, which `core` has no call for.
        let rounder = T::from_f64(1.5 / if T::IS_SINGLE { f32::EPSILON.into() } else { f64::EPSILON });
        let turns = ((next - previous) / self.period + rounder) - rounder;
        (next - previous) - turns * self.period
    }

    #[inline(always)]
    fn value(angle: T) -> T {
        angle
    }
}

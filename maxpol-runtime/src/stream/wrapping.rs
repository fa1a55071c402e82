//! What a floating-point stream's samples are: plain values, counts that wrap, or angles.

use core::fmt::Debug;

use crate::base::{Error, Float};
use crate::engine;
use crate::table::Row;

/// The kind of sample that a [`Stream`](super::Stream) takes: [`Linear`], [`Counter`] or
/// [`Angle`]. The trait is sealed.
pub trait Input<T>: Copy + Sealed {
    /// The type that [`push`](super::Stream::push) takes.
    type Sample: Copy + Debug;

    #[doc(hidden)]
    const BLANK: Self::Sample;

    #[doc(hidden)]
    fn evaluate<const N: usize>(&self, row: Row<'_, T>, order: usize, window: &[Self::Sample; N]) -> T;

    /// Evaluates every window of `samples` into `out`, which has one place for each.
    #[doc(hidden)]
    fn evaluate_all<const N: usize>(
        &self,
        row: Row<'_, T>,
        order: usize,
        samples: &[Self::Sample],
        out: &mut [T],
    ) -> Option<()>
    where
        T: Float,
    {
        for (start, output) in out.iter_mut().enumerate() {
            *output = self.evaluate::<N>(row, order, samples.get(start..)?.first_chunk()?);
        }
        Some(())
    }
}

pub trait Sealed {}

/// Samples that do not wrap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Linear;

impl Sealed for Linear {}

impl<T: Float> Input<T> for Linear {
    type Sample = T;
    const BLANK: T = T::NIL;

    #[inline(always)]
    fn evaluate<const N: usize>(&self, row: Row<'_, T>, _: usize, window: &[T; N]) -> T {
        engine::one_window(&row, window).unwrap_or(T::from_f64(f64::NAN))
    }

    #[inline]
    fn evaluate_all<const N: usize>(&self, row: Row<'_, T>, _: usize, samples: &[T], out: &mut [T]) -> Option<()> {
        engine::windows(row, samples, out)
    }
}

/// Evaluates a row on the path that the steps trace. A smoother lands on the newest sample's turn.
#[inline(always)]
fn unwrapped<T: Float, S: Copy, const N: usize>(
    row: Row<'_, T>,
    order: usize,
    window: &[S; N],
    step: impl Fn(S, S) -> T,
    value: impl Fn(S) -> T,
) -> T {
    let Some((&oldest, &newest)) = window.first().zip(window.last()) else { return T::from_f64(f64::NAN) };
    let (mut previous, mut travel) = (oldest, T::NIL);
    let path = window.map(|sample| {
        travel = travel + step(previous, sample);
        previous = sample;
        travel
    });
    let result = Linear.evaluate(row, order, &path);
    if order == 0 { value(newest) + (result - travel) } else { result }
}

/// An integer type that a [`Counter`] can have: 8, 16 or 32 bits, signed or not. The trait is
/// sealed.
pub trait Count: Copy + Debug + Sealed {
    #[doc(hidden)]
    const BLANK: Self;
    #[doc(hidden)]
    const BITS: u32;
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

    #[inline]
    fn step(&self, previous: C, next: C) -> i32 {
        let (backward, distance) = C::distance(previous, next);
        let Some(distance) = distance.checked_rem(self.period) else { return C::wrapping_step(previous, next) };
        let step = if distance > self.period / 2 { distance.wrapping_sub(self.period) } else { distance } as i32;
        if backward { step.wrapping_neg() } else { step }
    }
}

impl<C> Sealed for Counter<C> {}

impl<T: Float, C: Count> Input<T> for Counter<C> {
    type Sample = C;
    const BLANK: C = C::BLANK;

    #[inline]
    fn evaluate<const N: usize>(&self, row: Row<'_, T>, order: usize, window: &[C; N]) -> T {
        unwrapped(row, order, window, |previous, next| T::from_count(self.step(previous, next)), C::value)
    }
}

/// A floating-point angle that wraps. It must move by less than half a turn per sample.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Angle<T> {
    period: T,
}

macro_rules! angle {
    ($($t:ident)*) => {$(
        impl Angle<$t> {
            /// An angle with a period of 2π.
            pub const RADIANS: Self = Self { period: core::$t::consts::TAU };
            /// An angle with a period of 360.
            pub const DEGREES: Self = Self { period: 360.0 };

            /// An angle with any other period.
            ///
            /// # Errors
            /// Unless `period` is positive and finite.
            pub const fn modulo(period: $t) -> Result<Self, Error> {
                if period > 0.0 && period.is_finite() {
                    Ok(Self { period })
                } else {
                    Err(Error::Period { period: period as f64 })
                }
            }
        }

        impl Input<$t> for Angle<$t> {
            type Sample = $t;
            const BLANK: $t = 0.0;

            #[inline]
            fn evaluate<const N: usize>(&self, row: Row<'_, $t>, order: usize, window: &[$t; N]) -> $t {
                // Adding and removing this rounds to a whole number, which `core` has no call for.
                const ROUNDER: $t = 1.5 / $t::EPSILON;
                let step = |previous: $t, next: $t| {
                    let turns = ((next - previous) / self.period + ROUNDER) - ROUNDER;
                    (next - previous) - turns * self.period
                };
                unwrapped(row, order, window, step, |angle| angle)
            }
        }
    )*};
}
angle!(f32 f64);

impl<T> Sealed for Angle<T> {}

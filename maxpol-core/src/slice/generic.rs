//! What `maxpol!` calls, at compile time, where its radius is a constant or its scalar a type. It is not part of the API.
#![allow(missing_docs)]

use crate::base::constant::{from_f64, to_f64};
use crate::base::{Error, Float, Scheme};
use crate::table::{Kernel, Operator, SbpOperator};

pub const fn is_single<T: Float>() -> bool {
    T::IS_SINGLE
}

/// A table's number of taps, as a value that carries it through type inference.
#[derive(Clone, Copy)]
pub struct Length<const N: usize>;

impl<const N: usize> Length<N> {
    pub const fn radius(self, is_centered: bool) -> usize {
        assert!(N % 2 == 1 || !is_centered, "a centered table has an odd number of taps, but its type has an even one");
        assert!(N % 2 != 1 || is_centered, "a staggered table has an even number of taps, but its type has an odd one");
        N / 2
    }

    pub const fn check_radius(self, radius: usize, is_centered: bool) -> usize {
        assert!(self.radius(is_centered) == radius, "`radius` contradicts the number of taps in the table's type");
        radius
    }

    pub const fn sbp_radius(self) -> usize {
        assert!(N % 4 == 1, "with `edges = sbp` a table has `4 * radius + 1` rows, but its type has another number");
        N / 4
    }

    pub const fn check_sbp_radius(self, radius: usize) -> usize {
        assert!(self.sbp_radius() == radius, "`radius` contradicts the number of rows in the table's type");
        radius
    }

    /// There are `N` values, as for all that follow.
    pub const fn integers<Q: Copy>(self, values: &[Q]) -> [Q; N] {
        *values.first_chunk().expect("the radius gives the length")
    }

    /// There are `N` rows of `N` values.
    pub const fn square<Q: Copy>(self, values: &[Q]) -> [[Q; N]; N] {
        *values.as_chunks().0.first_chunk().expect("the radius gives the length")
    }

    /// `S` is `T` in the arm that is taken, so no value changes.
    pub const fn floats<T: Float, S: Float>(self, values: &[S]) -> [T; N] {
        let (mut taps, mut k) = ([T::NIL; N], 0);
        while k < N {
            taps[k] = from_f64(to_f64(values[k]));
            k += 1;
        }
        taps
    }

    pub const fn kernel<T: Float, S: Float>(
        self,
        taps: &[S],
        order: usize,
        position: f64,
    ) -> Result<Kernel<T, N>, Error> {
        Kernel::from_taps(self.floats(taps), order, position)
    }

    /// There are `N` rows of `N` values.
    pub const fn operator<T: Float, S: Float>(
        self,
        values: &[S],
        order: usize,
        degree: usize,
        edge_degree: usize,
        scheme: Scheme,
    ) -> Result<Operator<T, N>, Error> {
        Operator::from_rows(self.float_rows(values), order, [degree, edge_degree], scheme)
    }

    /// There are `N` rows of `N` values, and `N` weights.
    pub const fn sbp_operator<T: Float, S: Float, const TAPS: usize>(
        self,
        values: &[S],
        weights: &[S],
        order: usize,
    ) -> Result<SbpOperator<T, N>, Error> {
        SbpOperator::new::<TAPS>(self.float_rows(values), self.floats(weights), order)
    }

    const fn float_rows<T: Float, S: Float>(self, values: &[S]) -> [[T; N]; N] {
        let (mut rows, mut row) = ([[T::NIL; N]; N], 0);
        while row < N {
            rows[row] = self.floats(values.split_at(row * N).1);
            row += 1;
        }
        rows
    }
}

/// Gives the [`Length`] for a radius, since `2 * R + 1` cannot stand in a type where `R` is a const parameter.
///
/// For a constant `R`, `Radius::<R>::CENTERED` finds the inherent constant, whose type has the length. For a parameter
/// that one's bound does not hold, so it finds that of [`AnyRadius`], and leaves the length to inference.
pub struct Radius<const R: usize>;

impl<const R: usize> Radius<R>
where
    Self: KnownRadius,
{
    pub const CENTERED: <Self as KnownRadius>::Centered = Self::LENGTHS.0;
    pub const STAGGERED: <Self as KnownRadius>::Staggered = Self::LENGTHS.1;
    pub const SBP: <Self as KnownRadius>::Sbp = Self::LENGTHS.2;
}

pub trait AnyRadius<const N: usize> {
    const CENTERED: Length<N> = Length;
    const STAGGERED: Length<N> = Length;
    const SBP: Length<N> = Length;
    /// `Length::<0>::IMPORTED` always needs this trait, so that its import is never an unused one.
    const IMPORTED: () = ();
}

impl AnyRadius<0> for Length<0> {}

impl<const R: usize, const N: usize> AnyRadius<N> for Radius<R> {}

pub trait KnownRadius {
    type Centered: Copy;
    type Staggered: Copy;
    type Sbp: Copy;
    const LENGTHS: (Self::Centered, Self::Staggered, Self::Sbp);
}

/// Implements [`KnownRadius`] from 1 to 256, the largest radius of any design.
macro_rules! known_radii {
    ($($sixteens:literal)*) => {
        $(known_radii!(@ $sixteens: 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16);)*
    };
    (@ $sixteens:literal: $($rest:literal)*) => {$(
        impl KnownRadius for Radius<{ 16 * $sixteens + $rest }> {
            type Centered = Length<{ 2 * (16 * $sixteens + $rest) + 1 }>;
            type Staggered = Length<{ 2 * (16 * $sixteens + $rest) }>;
            type Sbp = Length<{ 4 * (16 * $sixteens + $rest) + 1 }>;
            const LENGTHS: (Self::Centered, Self::Staggered, Self::Sbp) = (Length, Length, Length);
        }
    )*};
}
known_radii!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);

//! The two floating-point scalars.

use core::fmt::{Debug, Display};
use core::ops::{Add, Div, Mul, Neg, Sub};

use super::error::Error;

/// `f32` or `f64`. The trait is sealed.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is neither `f32` nor `f64`",
    note = "write a spacing with a decimal point, as in `1.0`",
    note = "for integer results, design the table with `scalar = q15` or `scalar = q31`"
)]
pub trait Float:
    Sealed
    + Copy
    + Debug
    + Display
    + Default
    + PartialOrd
    + Into<f64>
    + Send
    + Sync
    + 'static
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    /// The nearest value of this type.
    fn from_f64(value: f64) -> Self;
}

#[doc(hidden)]
pub trait Sealed: Sized + 'static {
    const NIL: Self;
    const UNIT: Self;
    /// The undivided differences of orders 0 to 4. The first changes nothing.
    const DIFFERENCES: [&'static [Self]; 5];
    /// Whether this is `f32`.
    const IS_SINGLE: bool;

    fn from_count(value: i32) -> Self;
    /// `1 / spacing^order`.
    fn scale_for(spacing: Self, order: usize) -> Result<Self, Error>;
}

/// A slice of either scalar. A `const fn` cannot do arithmetic on a generic type, but it can on this.
#[derive(Clone, Copy, Debug)]
pub enum Floats<'a> {
    Single(&'a [f32]),
    Double(&'a [f64]),
}

impl Floats<'_> {
    pub(crate) const fn len(self) -> usize {
        match self {
            Self::Single(values) => values.len(),
            Self::Double(values) => values.len(),
        }
    }

    pub(crate) const fn get(self, index: usize) -> f64 {
        match self {
            Self::Single(values) => values[index] as f64,
            Self::Double(values) => values[index],
        }
    }

    /// The scalar's epsilon, and its smallest normal value.
    pub(crate) const fn precision(self) -> (f64, f64) {
        match self {
            Self::Single(_) => (f32::EPSILON as f64, f32::MIN_POSITIVE as f64),
            Self::Double(_) => (f64::EPSILON, f64::MIN_POSITIVE),
        }
    }
}

macro_rules! scalar {
    ($t:ident, $scale:ident) => {
        /// `1 / spacing^order`, for a `const`.
        #[inline]
        pub const fn $scale(spacing: $t, order: usize) -> Result<$t, Error> {
            let mut power: $t = 1.0;
            let mut left = order;
            while left > 0 {
                power *= spacing;
                left -= 1;
            }
            let scale = 1.0 / power;
            // Any normal power of the spacing but the zeroth shows that it is finite and not zero.
            if (order > 0 || (spacing != 0.0 && spacing.is_finite())) && power.is_normal() && scale.is_normal() {
                Ok(scale)
            } else {
                Err(Error::Spacing { spacing: spacing as f64, order })
            }
        }

        impl Sealed for $t {
            const NIL: Self = 0.0;
            const UNIT: Self = 1.0;
            const DIFFERENCES: [&'static [Self]; 5] =
                [&[1.0], &[-1.0, 1.0], &[1.0, -2.0, 1.0], &[-1.0, 3.0, -3.0, 1.0], &[1.0, -4.0, 6.0, -4.0, 1.0]];
            const IS_SINGLE: bool = size_of::<$t>() == 4;

            #[inline]
            fn from_count(value: i32) -> Self {
                value as $t
            }

            #[inline]
            fn scale_for(spacing: Self, order: usize) -> Result<Self, Error> {
                $scale(spacing, order)
            }
        }
    };
}

scalar!(f32, scale_f32);
scalar!(f64, scale_f64);

impl Float for f32 {
    #[inline]
    fn from_f64(value: f64) -> Self {
        value as f32
    }
}

impl Float for f64 {
    #[inline]
    fn from_f64(value: f64) -> Self {
        value
    }
}

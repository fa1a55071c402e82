//! The two floating-point scalars.

use core::fmt::{Debug, Display};
use core::ops::{Add, Div, Mul, Neg, Sub};

#[cfg(feature = "ndarray")]
use ndarray::{ArrayViewD, ArrayViewMutD};

use crate::check::Check;
use crate::row::Form;
use crate::simd::Run;
use crate::sweep::Sweep;
#[cfg(feature = "ndarray")]
use crate::tensor::Passes;
use crate::{Error, Scheme};

/// `f32` or `f64`. The trait is sealed.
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

/// Per-scalar entry points. The loops behind them are not generic, so they are compiled once, in
/// this crate, however many kernels a program has.
#[doc(hidden)]
pub trait Sealed: Sized {
    const NIL: Self;
    const UNIT: Self;
    const MISSING: Self;

    fn from_count(value: i32) -> Self;
    /// The same slice, if this is `f64`.
    fn as_f64(values: &[Self]) -> Option<&[f64]>;
    fn scale_for(spacing: Self, order: usize) -> Result<Self, Error>;
    fn check_kernel(taps: &[Self], order: usize, position: f64) -> Result<Form, Error>;
    fn check_operator(
        rows: &[Self],
        taps: usize,
        order: usize,
        degrees: [usize; 2],
        scheme: Scheme,
    ) -> Result<Form, Error>;
    fn execute_run(run: &Run<'_, Self>, src: &[Self], dst: &mut [Self]) -> Option<()>;
    fn execute_sweep(sweep: &Sweep<'_, Self>, src: &[Self], dst: &mut [Self]) -> Option<()>;
    #[cfg(feature = "ndarray")]
    fn execute_passes(
        passes: &Passes<'_, Self>,
        array: ArrayViewD<'_, Self>,
        out: ArrayViewMutD<'_, Self>,
    ) -> Result<(), Error>;
}

macro_rules! float {
    ($t:ident, $as_f64:expr) => {
        impl Float for $t {
            #[inline]
            fn from_f64(value: f64) -> Self {
                value as $t
            }
        }

        impl Sealed for $t {
            const NIL: Self = 0.0;
            const UNIT: Self = 1.0;
            const MISSING: Self = $t::NAN;

            #[inline]
            fn from_count(value: i32) -> Self {
                value as $t
            }

            fn as_f64(values: &[Self]) -> Option<&[f64]> {
                $as_f64(values)
            }

            #[inline]
            fn scale_for(spacing: Self, order: usize) -> Result<Self, Error> {
                Check::<$t>::scale(spacing, order)
            }

            fn check_kernel(taps: &[Self], order: usize, position: f64) -> Result<Form, Error> {
                Check::<$t>::kernel(taps, order, position)
            }

            fn check_operator(
                rows: &[Self],
                taps: usize,
                order: usize,
                degrees: [usize; 2],
                scheme: Scheme,
            ) -> Result<Form, Error> {
                Check::<$t>::operator(rows, taps, order, degrees, scheme)
            }

            #[inline(never)]
            fn execute_run(run: &Run<'_, Self>, src: &[Self], dst: &mut [Self]) -> Option<()> {
                #[cfg(feature = "std")]
                return run.dispatch(crate::simd::Level::best(), src, dst);
                #[cfg(not(feature = "std"))]
                run.scalars(src, dst)
            }

            #[inline(never)]
            fn execute_sweep(sweep: &Sweep<'_, Self>, src: &[Self], dst: &mut [Self]) -> Option<()> {
                sweep.execute(src, dst)
            }

            #[cfg(feature = "ndarray")]
            #[inline(never)]
            fn execute_passes(
                passes: &Passes<'_, Self>,
                array: ArrayViewD<'_, Self>,
                out: ArrayViewMutD<'_, Self>,
            ) -> Result<(), Error> {
                passes.execute(array, out)
            }
        }
    };
}

float!(f32, |_| None);
float!(f64, Some);

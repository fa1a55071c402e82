//! The types that input can have.

use super::float::Float;

/// Input for a table of `T`: `T` itself, `u8`, `u16` or `i16`. Every such value is exact in both
/// floats, so the result has the bits that a converted copy would give. The trait is sealed.
#[diagnostic::on_unimplemented(
    message = "a table of `{T}` cannot take samples of `{Self}`",
    label = "the samples must be `{T}`, `u8`, `u16` or `i16`",
    note = "for `f32` samples, design the table with `scalar = f32`, or take it from `maxpol::tables::single`",
    note = "convert any other samples to `{T}` first"
)]
pub trait Sample<T: Float>: Sealed<T> + Copy + Send + Sync + 'static {}

impl<T: Float> Sample<T> for T {}
impl<T: Float> Sample<T> for u8 {}
impl<T: Float> Sample<T> for u16 {}
impl<T: Float> Sample<T> for i16 {}

/// Which of them an input is, so that the loops need not be generic over it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SampleType {
    Float,
    U8,
    U16,
    I16,
}

#[doc(hidden)]
pub trait Sealed<T> {
    const TYPE: SampleType;

    fn to_float(self) -> T;
}

impl<T: Float> Sealed<T> for T {
    const TYPE: SampleType = SampleType::Float;

    #[inline(always)]
    fn to_float(self) -> T {
        self
    }
}

macro_rules! integers {
    ($($integer:ident is $variant:ident),*) => {$(
        impl<T: Float> Sealed<T> for $integer {
            const TYPE: SampleType = SampleType::$variant;

            #[inline(always)]
            fn to_float(self) -> T {
                T::from_count(self.into())
            }
        }
    )*};
}
integers!(u8 is U8, u16 is U16, i16 is I16);

//! The integers that fixed-point operators read and write.

/// `u8`, `u16`, `i16` or `i32`. The trait is sealed.
pub trait Integer: Sealed + Copy + Into<i32> + Send + Sync + 'static {}

#[doc(hidden)]
pub trait Sealed {
    /// The smallest value and the largest.
    const RANGE: [i32; 2];

    fn saturating_from(value: i32) -> Self;
}

macro_rules! integers {
    ($($integer:ident),*) => {$(
        impl Integer for $integer {}

        impl Sealed for $integer {
            const RANGE: [i32; 2] = [$integer::MIN as i32, $integer::MAX as i32];

            #[inline(always)]
            fn saturating_from(value: i32) -> Self {
                value.max(Self::RANGE[0]).min(Self::RANGE[1]) as $integer
            }
        }
    )*};
}
integers!(u8, u16, i16, i32);

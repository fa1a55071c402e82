//! Builds a vector type, and the [`Simd`](super::token::Simd) of its token, from the names of intrinsics.

/// Reads and writes through this compile to one instruction, with less work for the compiler than
/// `read_unaligned` makes.
#[repr(C, packed)]
pub(super) struct Unaligned<R>(pub(super) R);

/// Defines `$Vector<T>` for either scalar, and implements `Simd<T>` for `$Token`. The register is typed as `f32`
/// lanes, and viewed as `f64` lanes, at no cost, where that is the scalar. Each pair names the intrinsics for the two.
macro_rules! vector {
    (
        token: $Token:ident,
        half: $Half:ident,
        width: $width:ident,
        vector: $Vector:ident($Singles:ident, $Doubles:ident),
        splat: [$splat32:ident, $splat64:ident],
        add: $add:tt,
        sub: $sub:tt,
        mul: $mul:tt,
        $(multiply_subtract: $multiply_subtract:tt, shift_words: $shift_words:ident,)?
    ) => {
        /// Only its token makes one, so a value proves that the CPU has the instructions.
        #[derive(Clone, Copy)]
        pub(crate) struct $Vector<T>($Singles, core::marker::PhantomData<T>);

        impl<T: $crate::base::Float> $crate::engine::simd::token::Simd<T> for $Token {
            type Vector = $Vector<T>;
            type Half = $Half;

            const WIDTH: $crate::base::Width = $crate::base::Width::$width;

            #[inline(always)]
            fn half(self) -> $Half {
                $Half(())
            }

            #[inline(always)]
            fn splat(self, value: T) -> $Vector<T> {
                let value = &raw const value;
                // SAFETY: the token proves that the CPU has the instruction. `Float` is sealed, so `T` is `f32` if it
                // `IS_SINGLE` and `f64` if not. Both register types are plain bits of one size.
                let register = unsafe {
                    if T::IS_SINGLE {
                        $splat32(value.cast::<f32>().read())
                    } else {
                        core::mem::transmute::<$Doubles, $Singles>($splat64(value.cast::<f64>().read()))
                    }
                };
                $Vector(register, core::marker::PhantomData)
            }

            #[inline(always)]
            unsafe fn load(self, from: *const T) -> $Vector<T> {
                // SAFETY: the caller vouches for `LANES` readable values, which fill the register.
                let unaligned = unsafe { from.cast::<$crate::engine::simd::vector::Unaligned<$Singles>>().read() };
                $Vector(unaligned.0, core::marker::PhantomData)
            }

            #[inline(always)]
            unsafe fn store(self, vector: $Vector<T>, to: *mut T) {
                let unaligned = $crate::engine::simd::vector::Unaligned(vector.0);
                // SAFETY: the caller vouches for `LANES` writable values, which the register fills.
                unsafe { to.cast::<$crate::engine::simd::vector::Unaligned<$Singles>>().write(unaligned) }
            }

            $(#[inline(always)]
            fn shift(self, low: $Vector<T>, high: $Vector<T>, by: usize) -> $Vector<T> {
                $Vector(self.$shift_words(low.0, high.0, by * size_of::<T>() / 4), low.1)
            })?
        }

        impl<T: $crate::base::Float> $crate::engine::simd::token::Value for $Vector<T> {$(
            #[inline(always)]
            fn sub_by_fma(self, other: Self, one: Self) -> Self {
                vector!(@call $multiply_subtract, $Singles, $Doubles, self, one, other)
            }
        )?}

        vector!(@operator Add::add, $add, $Vector, $Singles, $Doubles);
        vector!(@operator Sub::sub, $sub, $Vector, $Singles, $Doubles);
        vector!(@operator Mul::mul, $mul, $Vector, $Singles, $Doubles);
    };
    (@operator $Op:ident::$op:ident, $intrinsics:tt, $Vector:ident, $Singles:ident, $Doubles:ident) => {
        impl<T: $crate::base::Float> core::ops::$Op for $Vector<T> {
            type Output = Self;

            #[inline(always)]
            fn $op(self, other: Self) -> Self {
                vector!(@call $intrinsics, $Singles, $Doubles, self, other)
            }
        }
    };
    (@call [$single:ident, $double:ident], $Singles:ident, $Doubles:ident, $($operand:ident),*) => {{
        use core::mem::transmute;
        // SAFETY: the operands prove that the CPU has the instruction. Both register types are plain bits of one size.
        let register = unsafe {
            if T::IS_SINGLE {
                $single($($operand.0),*)
            } else {
                transmute::<$Doubles, $Singles>($double($(transmute::<$Singles, $Doubles>($operand.0)),*))
            }
        };
        Self(register, core::marker::PhantomData)
    }};
}
pub(super) use vector;

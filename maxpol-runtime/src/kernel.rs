//! One row of taps.

use crate::band::{Edges, Stencil};
use crate::check::{Check, attempt};
use crate::row::{Form, Row};
use crate::{Error, Float, Scheme};

/// One row of `N` taps that knows its derivative order and where it is evaluated.
///
/// A kernel gives an output only where its whole window fits: `len - N + 1` of them, output `i`
/// at sample `i + position()`. To cover the ends as well, use an [`Operator`](crate::Operator).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Kernel<T, const N: usize> {
    taps: [T; N],
    order: usize,
    position: f64,
    form: Form,
}

/// A [`Kernel`] whose taps are borrowed, and whose length need not be known at compile time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct KernelRef<'a, T> {
    taps: &'a [T],
    order: usize,
    position: f64,
    form: Form,
}

macro_rules! constructor {
    ($($t:ident)*) => {$(
        impl<const N: usize> Kernel<$t, N> {
            /// Wraps taps, earliest sample first, that estimate derivative `order` at `position`
            /// samples after the first. `maxpol!` and generated tables call this.
            ///
            /// # Errors
            /// If a value is not finite, `order` is not below `N`, or the taps do not sum to one
            /// (order 0) or zero (any other order) to within rounding.
            pub const fn new(taps: [$t; N], order: usize, position: f64) -> Result<Self, Error> {
                let form = attempt!(Check::<$t>::kernel(&taps, order, position));
                Ok(Self { taps, order, position, form })
            }
        }
    )*};
}
constructor!(f32 f64);

/// Accessors that every kind of kernel has.
macro_rules! placement {
    () => {
        /// The derivative order (the paper's `n`); 0 smooths or interpolates.
        pub const fn order(&self) -> usize {
            self.order
        }

        /// Where the derivative is evaluated, in samples after the window's first.
        pub const fn position(&self) -> f64 {
            self.position
        }

        /// How many samples the result lags the window's last sample. It is 0 for `at = last`.
        pub const fn delay(&self) -> f64 {
            (self.taps.len() - 1) as f64 - self.position
        }
    };
}
pub(crate) use placement;

impl<T: Float, const N: usize> Kernel<T, N> {
    /// The taps, earliest sample first.
    pub const fn taps(&self) -> &[T; N] {
        &self.taps
    }

    placement!();

    /// Borrows the kernel, hiding its length from the type.
    pub const fn view(&self) -> KernelRef<'_, T> {
        KernelRef { taps: &self.taps, order: self.order, position: self.position, form: self.form }
    }

    pub(crate) const fn stencil(&self) -> Stencil<'_, T> {
        self.view().stencil()
    }

    pub(crate) const fn row(&self, scale: T) -> Row<'_, T> {
        Row { taps: &self.taps, form: self.form, scale }
    }
}

impl<'a, T: Float> KernelRef<'a, T> {
    /// Borrows taps, earliest sample first, that estimate derivative `order` at `position`
    /// samples after the first.
    ///
    /// # Errors
    /// As [`Kernel::new`](Kernel#method.new).
    pub fn new(taps: &'a [T], order: usize, position: f64) -> Result<Self, Error> {
        Ok(Self { taps, order, position, form: T::check_kernel(taps, order, position)? })
    }

    /// The taps, earliest sample first.
    pub const fn taps(&self) -> &'a [T] {
        self.taps
    }

    placement!();

    pub(crate) const fn stencil(&self) -> Stencil<'a, T> {
        Stencil {
            interior: self.taps,
            form: self.form,
            order: self.order,
            scheme: Scheme::Centered,
            edges: Edges::Dropped,
        }
    }
}

impl<'a, T: Float, const N: usize> From<&'a Kernel<T, N>> for KernelRef<'a, T> {
    fn from(kernel: &'a Kernel<T, N>) -> Self {
        kernel.view()
    }
}

/// Copies the taps, for instance to stream a kernel that was designed at run time.
impl<T: Float, const N: usize> TryFrom<KernelRef<'_, T>> for Kernel<T, N> {
    type Error = Error;

    fn try_from(view: KernelRef<'_, T>) -> Result<Self, Error> {
        let KernelRef { taps, order, position, form } = view;
        let taps = taps.try_into().map_err(|_| Error::InputLength { expected: N, found: taps.len() })?;
        Ok(Self { taps, order, position, form })
    }
}

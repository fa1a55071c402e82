//! The calls that name complex samples. Each is [`LinearMap::forward`] or [`LinearMap::forward_into`].

use ndarray::{Array, ArrayBase, ArrayRef, DataMut, Dimension};
use num_complex::Complex;

use super::components::Components;
use super::map::LinearMap;
use super::separable::Separable;
use super::sum::Sum;
use crate::base::{Error, Float};

macro_rules! with_one_result {
    ($($Map:ident),*) => {$(
        impl<T: Float> $Map<'_, T> {
            /// See [`LinearMap::forward`], also for its errors.
            pub fn apply_complex<D: Dimension>(
                &self,
                array: &ArrayRef<Complex<T>, D>,
            ) -> Result<Array<Complex<T>, D>, Error> {
                self.forward(array).map(|[result]| result)
            }

            /// See [`LinearMap::forward_into`], also for its errors.
            pub fn apply_complex_into<D: Dimension>(
                &self,
                array: &ArrayRef<Complex<T>, D>,
                out: &mut ArrayRef<Complex<T>, D>,
            ) -> Result<(), Error> {
                self.forward_into(array, &mut [out.view_mut()])
            }
        }
    )*};
}
with_one_result!(Separable, Sum);

impl<T: Float> Components<'_, T> {
    /// See [`LinearMap::forward`], also for its errors.
    pub fn apply_complex<D: Dimension>(
        &self,
        array: &ArrayRef<Complex<T>, D>,
    ) -> Result<Vec<Array<Complex<T>, D>>, Error> {
        self.forward(array)
    }

    /// See [`LinearMap::forward_into`], also for its errors.
    pub fn apply_complex_into<D: Dimension>(
        &self,
        array: &ArrayRef<Complex<T>, D>,
        out: &mut [ArrayBase<impl DataMut<Elem = Complex<T>>, D>],
    ) -> Result<(), Error> {
        self.forward_into(array, out)
    }
}

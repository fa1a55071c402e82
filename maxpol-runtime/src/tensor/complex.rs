//! Complex arrays, which are read and written as real ones with a last axis for the two parts.

use ndarray::{Array, ArrayBase, ArrayRef, DataMut, Dimension};
use num_complex::Complex;

use super::components::Components;
use super::plan::{element_count, require_count};
use super::separable::Separable;
use super::sum::Sum;
use crate::base::{Error, Float, Shape};
use crate::engine::complex::{with_parts, with_parts_mut};

impl<T: Float> Separable<'_, T> {
    /// See [`Sum::apply_complex`], also for its errors.
    pub fn apply_complex<D: Dimension>(&self, array: &ArrayRef<Complex<T>, D>) -> Result<Array<Complex<T>, D>, Error> {
        Sum::from(self.clone()).apply_complex(array)
    }

    /// See [`Sum::apply_complex_into`], also for its errors.
    pub fn apply_complex_into<D: Dimension>(
        &self,
        array: &ArrayRef<Complex<T>, D>,
        out: &mut ArrayRef<Complex<T>, D>,
    ) -> Result<(), Error> {
        Sum::from(self.clone()).apply_complex_into(array, out)
    }
}

impl<T: Float> Sum<'_, T> {
    /// As [`apply`](Self::apply), on complex samples, with no copy of them. Each part has the bits that it would alone.
    ///
    /// # Errors
    /// As [`apply`](Self::apply), and for padding with a non-zero constant.
    pub fn apply_complex<D: Dimension>(&self, array: &ArrayRef<Complex<T>, D>) -> Result<Array<Complex<T>, D>, Error> {
        let mut out = zeros(&self.output_shape(array.shape())?)?;
        self.apply_complex_into(array, &mut out).map(|()| out)
    }

    /// As [`apply_complex`](Self::apply_complex), into an array or view of any layout.
    ///
    /// # Errors
    /// As [`apply_complex`](Self::apply_complex), and if `out` has another shape.
    pub fn apply_complex_into<D: Dimension>(
        &self,
        array: &ArrayRef<Complex<T>, D>,
        out: &mut ArrayRef<Complex<T>, D>,
    ) -> Result<(), Error> {
        Components::new().component(self.clone()).apply_complex_into(array, &mut [out.view_mut()])
    }

    fn on_parts(&self) -> Result<Sum<'_, T>, Error> {
        self.terms.iter().try_for_each(|term| term.1.require_complex())?;
        let products = self.products.iter().map(|(weight, product)| Ok((*weight, product.on_parts()?)));
        Ok(Sum { terms: self.terms.clone(), products: products.collect::<Result<_, Error>>()?, spacings: None })
    }
}

impl<T: Float> Components<'_, T> {
    /// [`Sum::apply_complex`] for each component, also for its errors.
    pub fn apply_complex<D: Dimension>(
        &self,
        array: &ArrayRef<Complex<T>, D>,
    ) -> Result<Vec<Array<Complex<T>, D>>, Error> {
        let shapes = self.output_shapes(array.shape())?;
        let mut out = shapes.iter().map(|shape| zeros(shape)).collect::<Result<Vec<_>, _>>()?;
        self.apply_complex_into(array, &mut out).map(|()| out)
    }

    /// As [`apply_complex`](Self::apply_complex), into one array or view per component.
    ///
    /// # Errors
    /// As [`apply_complex`](Self::apply_complex), and if the outputs' number or shapes are wrong.
    pub fn apply_complex_into<D: Dimension>(
        &self,
        array: &ArrayRef<Complex<T>, D>,
        out: &mut [ArrayBase<impl DataMut<Elem = Complex<T>>, D>],
    ) -> Result<(), Error> {
        // These checks see the caller's own axes.
        let shapes = self.output_shapes(array.shape())?;
        require_count("outputs", shapes.len(), out.len())?;
        shapes.iter().zip(&*out).try_for_each(|(shape, out)| Shape::require(shape, out.shape()))?;
        let on_parts =
            Components { sums: self.sums.iter().map(Sum::on_parts).collect::<Result<_, _>>()?, spacings: None };
        let out = out.iter_mut().map(|out| with_parts_mut(out)).collect::<Option<Vec<_>>>();
        let (array, mut out) = with_parts(array).zip(out).ok_or(Error::TooLarge)?;
        on_parts.apply_into(&array, &mut out)
    }
}

fn zeros<T: Float, D: Dimension>(shape: &[usize]) -> Result<Array<Complex<T>, D>, Error> {
    let (count, mut values, mut dim) = (element_count::<Complex<T>>(shape)?, Vec::new(), D::zeros(shape.len()));
    values.try_reserve_exact(count).map_err(|_| Error::TooLarge)?;
    values.resize(count, Complex::new(T::NIL, T::NIL));
    dim.slice_mut().copy_from_slice(shape);
    Array::from_shape_vec(dim, values).map_err(|_| Error::TooLarge)
}

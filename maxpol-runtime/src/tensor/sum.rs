//! Results that are weighted sums of separable derivatives.

use ndarray::{Array, ArrayBase, ArrayRef, ArrayView, DataMut, Dimension};

use super::passes::Passes;
use super::{Separable, zeros};
use crate::{Error, Float, Shape};

/// Terms that have been checked against their inputs and against each other.
pub(super) struct Sum<'a, 'x, T, D> {
    terms: Vec<(Passes<'a, T>, ArrayView<'x, T, D>)>,
}

impl<'a, 'x, T: Float, D: Dimension + 'x> Sum<'a, 'x, T, D> {
    pub(super) fn new(
        terms: impl IntoIterator<Item = (T, Separable<'a, T>, &'x ArrayRef<T, D>)>,
    ) -> Result<Self, Error> {
        let terms = terms
            .into_iter()
            .map(|(weight, partial, array)| Ok((partial.plan(array.shape())?.weighted(weight), array.view())))
            .collect::<Result<Vec<_>, Error>>()?;
        if terms.is_empty() {
            return Err(Error::Axis { axis: 0, ndim: 0 });
        }
        let sum = Self { terms };
        for (passes, _) in &sum.terms {
            Shape::require(sum.shape(), &passes.output_shape)?;
        }
        Ok(sum)
    }

    pub(super) fn single(partial: Separable<'a, T>, array: &'x ArrayRef<T, D>) -> Result<Self, Error> {
        Self::new([(T::UNIT, partial, array)])
    }

    fn shape(&self) -> &[usize] {
        &self.terms[0].0.output_shape
    }

    pub(super) fn to_array(&self) -> Result<Array<T, D>, Error> {
        let mut out = zeros::<T, D>(self.shape())?;
        self.write(&mut out)?;
        Ok(out)
    }

    pub(super) fn write(&self, out: &mut ArrayRef<T, D>) -> Result<(), Error> {
        Shape::require(self.shape(), out.shape())?;
        let (passes, array) = &self.terms[0];
        if self.terms.len() == 1 {
            return passes.apply(array, out);
        }
        let mut term = zeros::<T, D>(self.shape())?;
        passes.apply(array, out)?;
        for (passes, array) in &self.terms[1..] {
            passes.apply(array, &mut term)?;
            out.zip_mut_with(&term, |sum, &value| *sum = *sum + value);
        }
        Ok(())
    }

    pub(super) fn to_arrays(sums: &[Self]) -> Result<Vec<Array<T, D>>, Error> {
        sums.iter().map(Self::to_array).collect()
    }

    /// Checks every output before it writes the first.
    pub(super) fn write_all<S: DataMut<Elem = T>>(sums: &[Self], out: &mut [ArrayBase<S, D>]) -> Result<(), Error> {
        require_count("outputs", sums.len(), out.len())?;
        for (sum, out) in sums.iter().zip(out.iter()) {
            Shape::require(sum.shape(), out.shape())?;
        }
        sums.iter().zip(out).try_for_each(|(sum, out)| sum.write(out))
    }
}

pub(super) fn require_count(what: &'static str, expected: usize, found: usize) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::Count { what, expected, found }) }
}

//! Derivative matrices, assembled straight into compressed sparse rows.

use ndarray::Axis;
use sprs::CsMat;

use super::rows::Rows;
use crate::base::{Error, Float};
use crate::table::{Band, Irregular, Kernel, KernelRef, Operator, OperatorRef};
use crate::tensor::{Chain, Components, Separable, Sum, element_count};

impl<T: Float> Separable<'_, T> {
    /// The Kronecker matrix for arrays of `shape`. It maps the flattened standard-layout input to
    /// the flattened result, stores no zeros, and takes time linear in its entries to assemble.
    ///
    /// # Errors
    /// As [`output_shape`](Self::output_shape), if an axis is padded with a non-zero constant or a
    /// block is set, or if the matrix does not fit in memory.
    pub fn to_csr(&self, shape: &[usize]) -> Result<CsMat<T>, Error> {
        self.kronecker(shape, Rows::of)?.finish()
    }

    /// The Kronecker product of what `factor` makes of each axis's band.
    fn kronecker(&self, shape: &[usize], factor: fn(&Band<'_, T>) -> Result<Rows<T>, Error>) -> Result<Rows<T>, Error> {
        let fitted = self.fit_linear(shape)?;
        let mut factors = shape.iter().enumerate().map(|(axis, &len)| {
            let pass = fitted.passes.iter().find(|pass| pass.axis == axis);
            pass.map_or_else(|| Rows::identity(len), |pass| factor(&pass.part.band))
        });
        let first = factors.next().unwrap_or_else(|| Rows::identity(1))?;
        factors.try_fold(first, |product, factor| product.kronecker(&factor?))
    }
}

impl<T: Float> Chain<'_, T> {
    fn rows(&self, shape: &[usize]) -> Result<Rows<T>, Error> {
        let (mut shape, mut product) = (shape.to_vec(), None);
        for stage in &self.stages {
            let next = stage.output_shape(&shape)?;
            let mut rows = match stage.is_transposed {
                true => stage.partial.kronecker(&next, Rows::transpose_of),
                false => stage.partial.kronecker(&shape, Rows::of),
            }?;
            stage.fields(&next)?.iter().for_each(|field| rows.scale_rows(field.iter()));
            product = Some(if let Some(so_far) = &product { rows.product(so_far)? } else { rows });
            shape = next;
        }
        product.map_or_else(|| Rows::identity(shape.iter().product()), Ok)
    }
}

impl<T: Float> Sum<'_, T> {
    /// The weighted sum of its terms' matrices, as [`Separable::to_csr`] lays them out. Its pattern does not depend on the
    /// weights or the fields of coefficients, so it stores the zeros that those give, and a symbolic factorisation can be reused.
    ///
    /// # Errors
    /// As [`output_shape`](Self::output_shape), and as [`Separable::to_csr`] for each term.
    pub fn to_csr(&self, shape: &[usize]) -> Result<CsMat<T>, Error> {
        stack(core::slice::from_ref(self), shape)
    }
}

impl<T: Float> Components<'_, T> {
    /// The [matrix](Sum::to_csr) of each component, one below the other.
    ///
    /// # Errors
    /// As [`Sum::to_csr`] for each component.
    pub fn to_csr(&self, shape: &[usize]) -> Result<CsMat<T>, Error> {
        self.require_linear(shape.len())?;
        stack(&self.sums, shape)
    }
}

fn stack<T: Float>(sums: &[Sum<'_, T>], shape: &[usize]) -> Result<CsMat<T>, Error> {
    let mut matrix = Rows::with_capacity(0, element_count::<u8>(shape)?, 0)?;
    for sum in sums {
        sum.output_shape(shape)?;
        let terms = sum.terms.iter().map(|(weight, partial)| Ok((*weight, partial.kronecker(shape, Rows::of)?)));
        let products = sum.products.iter().map(|(weight, product)| Ok((*weight, product.rows(shape)?)));
        matrix.append_sum(&terms.chain(products).collect::<Result<Vec<_>, Error>>()?)?;
    }
    matrix.finish()
}

impl<T: Float, const N: usize> Operator<T, N> {
    /// The sparse matrix for a signal of `len` samples. It stores no zeros.
    ///
    /// # Errors
    /// As [`apply_transpose`](Self::apply_transpose), and if it does not fit in memory.
    pub fn to_csr(&self, len: usize, spacing: T) -> Result<CsMat<T>, Error> {
        Separable::new().axis(Axis(0), self, spacing).to_csr(&[len])
    }
}

impl<T: Float> OperatorRef<'_, T> {
    /// See [`Operator::to_csr`], also for its errors.
    pub fn to_csr(&self, len: usize, spacing: T) -> Result<CsMat<T>, Error> {
        Separable::new().axis(Axis(0), self, spacing).to_csr(&[len])
    }
}

impl<T: Float, const N: usize> Kernel<T, N> {
    /// See [`Operator::to_csr`], also for its errors.
    pub fn to_csr(&self, len: usize, spacing: T) -> Result<CsMat<T>, Error> {
        Separable::new().kernel(Axis(0), self, spacing).to_csr(&[len])
    }
}

impl<T: Float> KernelRef<'_, T> {
    /// See [`Operator::to_csr`], also for its errors.
    pub fn to_csr(&self, len: usize, spacing: T) -> Result<CsMat<T>, Error> {
        Separable::new().kernel(Axis(0), *self, spacing).to_csr(&[len])
    }
}

impl<T: Float> Irregular<T> {
    /// The sparse matrix.
    ///
    /// # Errors
    /// If it does not fit in memory.
    pub fn to_csr(&self) -> Result<CsMat<T>, Error> {
        Separable::new().irregular(Axis(0), self).to_csr(&[self.samples()])
    }
}

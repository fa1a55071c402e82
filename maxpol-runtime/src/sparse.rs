//! Derivative matrices, assembled straight into compressed sparse rows.

use ndarray::Axis;
use sprs::CsMat;

use crate::base::{Error, Float};
use crate::table::{Band, Irregular, Kernel, KernelRef, Operator, OperatorRef};
use crate::tensor::Separable;

impl<T: Float> Separable<'_, T> {
    /// The Kronecker matrix for arrays of `shape`. It maps the flattened standard-layout input to
    /// the flattened result, stores no zeros, and takes time linear in its entries to assemble.
    ///
    /// # Errors
    /// As [`output_shape`](Self::output_shape), if an axis is padded with a non-zero constant or a
    /// block is set, or if the matrix does not fit in memory.
    pub fn to_csr(&self, shape: &[usize]) -> Result<CsMat<T>, Error> {
        let fitted = self.fit_linear(shape)?;
        let mut product: Option<Rows<T>> = None;
        for (axis, &len) in shape.iter().enumerate() {
            let factor = match fitted.passes.iter().find(|pass| pass.axis == axis) {
                Some(pass) => Rows::of(&pass.part.band)?,
                None => Rows::identity(len)?,
            };
            product = Some(match product {
                Some(product) => product.kronecker(&factor)?,
                None => factor,
            });
        }
        let Rows { columns, starts, indices, values } = product.map_or_else(|| Rows::identity(1), Ok)?;
        CsMat::try_new((starts.len() - 1, columns), starts, indices, values).map_err(|_| Error::Internal)
    }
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
        Separable::new().stencil(Axis(0), self.view().stencil(), spacing).to_csr(&[len])
    }
}

impl<T: Float> KernelRef<'_, T> {
    /// See [`Operator::to_csr`], also for its errors.
    pub fn to_csr(&self, len: usize, spacing: T) -> Result<CsMat<T>, Error> {
        Separable::new().stencil(Axis(0), self.stencil(), spacing).to_csr(&[len])
    }
}

impl<T: Float> Irregular<T> {
    /// The sparse matrix.
    ///
    /// # Errors
    /// If it does not fit in memory.
    pub fn to_csr(&self) -> Result<CsMat<T>, Error> {
        Separable::new().irregular(Axis(0), self).to_csr(&[self.rows().len()])
    }
}

struct Rows<T> {
    columns: usize,
    starts: Vec<usize>,
    indices: Vec<usize>,
    values: Vec<T>,
}

impl<T: Float> Rows<T> {
    fn with_capacity(rows: usize, columns: usize, entries: usize) -> Result<Self, Error> {
        let mut matrix = Self { columns, starts: vec![0], indices: Vec::new(), values: Vec::new() };
        (matrix.indices.try_reserve_exact(entries))
            .and_then(|()| matrix.values.try_reserve_exact(entries))
            .and_then(|()| matrix.starts.try_reserve_exact(rows))
            .map_err(|_| Error::TooLarge)?;
        Ok(matrix)
    }

    fn push_row(&mut self, entries: impl Iterator<Item = (usize, T)>) {
        for (index, value) in entries.filter(|(_, value)| *value != T::NIL) {
            self.indices.push(index);
            self.values.push(value);
        }
        self.starts.push(self.indices.len());
    }

    fn rows(&self) -> impl Iterator<Item = impl Iterator<Item = (usize, T)> + Clone> {
        self.starts.windows(2).map(|ends| (ends[0]..ends[1]).map(|entry| (self.indices[entry], self.values[entry])))
    }

    fn identity(len: usize) -> Result<Self, Error> {
        let mut matrix = Self::with_capacity(len, len, len)?;
        (0..len).for_each(|index| matrix.push_row([(index, T::UNIT)].into_iter()));
        Ok(matrix)
    }

    fn of(band: &Band<'_, T>) -> Result<Self, Error> {
        let mut matrix = Self::with_capacity(band.outputs, band.len, band.outputs.saturating_mul(band.taps()))?;
        let mut terms = Vec::with_capacity(band.taps());
        for output in 0..band.outputs {
            terms.clear();
            terms.extend(band.terms(output));
            // Padding can reorder and repeat the samples of an edge row.
            terms.sort_by_key(|term| term.0);
            let merged = terms.chunk_by(|a, b| a.0 == b.0);
            matrix.push_row(merged.map(|same| (same[0].0, same.iter().fold(T::NIL, |sum, term| sum + term.1))));
        }
        Ok(matrix)
    }

    fn kronecker(&self, right: &Self) -> Result<Self, Error> {
        let mut matrix = Self::with_capacity(
            (self.starts.len() - 1) * (right.starts.len() - 1),
            self.columns * right.columns,
            self.values.len().saturating_mul(right.values.len()),
        )?;
        for outer in self.rows() {
            for inner in right.rows() {
                let scaled = |(i, a): (usize, T)| inner.clone().map(move |(j, b)| (i * right.columns + j, a * b));
                matrix.push_row(outer.clone().flat_map(scaled));
            }
        }
        Ok(matrix)
    }
}

//! Matrices in compressed sparse rows, while they are assembled. Unlike the arithmetic of `sprs`, this takes any
//! [`Float`], and gives an error where memory runs out. Only a table's own zeros are left out of a pattern.

use sprs::CsMat;

use crate::base::{Error, Float};
use crate::table::Band;

pub(super) struct Rows<T> {
    columns: usize,
    starts: Vec<usize>,
    indices: Vec<usize>,
    values: Vec<T>,
}

impl<T: Float> Rows<T> {
    /// No rows yet, with room for this many, and for as many entries.
    pub(super) fn with_capacity(rows: usize, columns: usize, entries: usize) -> Result<Self, Error> {
        let mut matrix = Self { columns, starts: vec![0], indices: Vec::new(), values: Vec::new() };
        matrix.reserve(entries)?;
        matrix.starts.try_reserve_exact(rows).map_err(|_| Error::TooLarge)?;
        Ok(matrix)
    }

    fn reserve(&mut self, entries: usize) -> Result<(), Error> {
        self.indices.try_reserve(entries).and_then(|()| self.values.try_reserve(entries)).map_err(|_| Error::TooLarge)
    }

    /// The entries come in rising columns, and there is room for them.
    fn push_sorted(&mut self, entries: impl Iterator<Item = (usize, T)>) {
        for (index, value) in entries {
            self.indices.push(index);
            self.values.push(value);
        }
        self.starts.push(self.indices.len());
    }

    /// Adds a row whose `terms` may repeat columns, in any order. It empties them.
    pub(super) fn push(&mut self, terms: &mut Vec<(usize, T)>) -> Result<(), Error> {
        merge(terms);
        self.reserve(terms.len())?;
        self.push_sorted(terms.drain(..));
        Ok(())
    }

    /// The same for a row of a table, without the terms that cancel over padding.
    pub(super) fn push_taps(&mut self, terms: &mut Vec<(usize, T)>) -> Result<(), Error> {
        merge(terms);
        terms.retain(|term| term.1 != T::NIL);
        self.push(terms)
    }

    /// The matrix whose row `index` has the terms that `row(index)` gives. `entries` is a guess at their number.
    fn from_rows<I: Iterator<Item = (usize, T)>>(
        [rows, columns, entries]: [usize; 3],
        row: impl Fn(usize) -> I,
    ) -> Result<Self, Error> {
        let (mut matrix, mut terms) = (Self::with_capacity(rows, columns, entries)?, Vec::new());
        for index in 0..rows {
            terms.extend(row(index));
            matrix.push(&mut terms)?;
        }
        Ok(matrix)
    }

    fn len(&self) -> usize {
        self.starts.len() - 1
    }

    fn row(&self, index: usize) -> impl Iterator<Item = (usize, T)> + Clone {
        (self.starts[index]..self.starts[index + 1]).map(|entry| (self.indices[entry], self.values[entry]))
    }

    pub(super) fn identity(len: usize) -> Result<Self, Error> {
        Self::from_rows([len; 3], |index| [(index, T::UNIT)].into_iter())
    }

    pub(super) fn of(band: &Band<'_, T>) -> Result<Self, Error> {
        let mut matrix = Self::with_capacity(band.outputs, band.len, band.outputs.saturating_mul(band.taps()))?;
        let mut terms = Vec::new();
        for output in 0..band.outputs {
            terms.extend(band.terms(output));
            matrix.push_taps(&mut terms)?;
        }
        Ok(matrix)
    }

    pub(super) fn transpose_of(band: &Band<'_, T>) -> Result<Self, Error> {
        let mut matrix = Self::with_capacity(band.len, band.outputs, band.outputs.saturating_mul(band.taps()))?;
        let mut terms = Vec::new();
        for sample in 0..band.len {
            band.column(sample, |output, _, tap| terms.push((output, tap * band.scale))).ok_or(Error::Internal)?;
            matrix.push_taps(&mut terms)?;
        }
        Ok(matrix)
    }

    pub(super) fn kronecker(&self, right: &Self) -> Result<Self, Error> {
        let entries = self.values.len().saturating_mul(right.values.len());
        let mut matrix = Self::with_capacity(self.len() * right.len(), self.columns * right.columns, entries)?;
        for outer in (0..self.len()).map(|index| self.row(index)) {
            for inner in (0..right.len()).map(|index| right.row(index)) {
                let scaled = |(i, a): (usize, T)| inner.clone().map(move |(j, b)| (i * right.columns + j, a * b));
                matrix.push_sorted(outer.clone().flat_map(scaled));
            }
        }
        Ok(matrix)
    }

    /// `self * right`.
    pub(super) fn product(&self, right: &Self) -> Result<Self, Error> {
        let mut matrix = Self::with_capacity(self.len(), right.columns, self.values.len().max(right.values.len()))?;
        // Where each column stands among the terms of the last row that had it.
        let (mut places, mut terms) = (Vec::new(), Vec::<(usize, T)>::new());
        places.try_reserve_exact(right.columns).map_err(|_| Error::TooLarge)?;
        places.resize(right.columns, 0);
        for index in 0..self.len() {
            for (k, a) in self.row(index) {
                for (column, b) in right.row(k) {
                    match terms.get_mut(places[column]) {
                        Some((own, sum)) if *own == column => *sum = *sum + a * b,
                        _ => {
                            places[column] = terms.len();
                            terms.push((column, a * b));
                        }
                    }
                }
            }
            matrix.push(&mut terms)?;
        }
        Ok(matrix)
    }

    /// Empties the rows that are not to be `kept`.
    pub(super) fn keep_rows(&self, kept: &[bool]) -> Result<Self, Error> {
        Self::from_rows([self.len(), self.columns, self.values.len()], |index| {
            self.row(index).filter(move |_| kept[index])
        })
    }

    /// Multiplies each row by its factor.
    pub(super) fn scale_rows<'f>(&mut self, factors: impl Iterator<Item = &'f T>) {
        for (ends, &factor) in self.starts.windows(2).zip(factors) {
            self.values[ends[0]..ends[1]].iter_mut().for_each(|value| *value = *value * factor);
        }
    }

    /// Adds the rows of the weighted sum of `terms`, which are at least one and have one shape.
    pub(super) fn append_sum(&mut self, terms: &[(T, Self)]) -> Result<(), Error> {
        let (rows, mut row) = (terms.first().ok_or(Error::Internal)?.1.len(), Vec::new());
        self.starts.try_reserve(rows).map_err(|_| Error::TooLarge)?;
        for index in 0..rows {
            for (weight, term) in terms {
                row.extend(term.row(index).map(|(column, value)| (column, *weight * value)));
            }
            self.push(&mut row)?;
        }
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result<CsMat<T>, Error> {
        self.indices.shrink_to_fit();
        self.values.shrink_to_fit();
        CsMat::try_new((self.len(), self.columns), self.starts, self.indices, self.values).map_err(|_| Error::Internal)
    }
}

/// Sorts the terms of a row, and adds those of one column in their order.
fn merge<T: Float>(terms: &mut Vec<(usize, T)>) {
    terms.sort_by_key(|term| term.0);
    terms.dedup_by(|next, kept| {
        let is_same = next.0 == kept.0;
        if is_same {
            kept.1 = kept.1 + next.1;
        }
        is_same
    });
}

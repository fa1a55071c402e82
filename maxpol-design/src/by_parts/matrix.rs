//! Small dense matrices of fractions.

use std::ops::{Add, Index, Mul, Sub};

use num_rational::BigRational;
use num_traits::{Signed, Zero};

use crate::solve::Taps;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Matrix(pub(super) Vec<Vec<BigRational>>);

pub(super) fn whole(value: i64) -> BigRational {
    BigRational::from_integer(value.into())
}

impl Matrix {
    /// Both sizes are positive.
    pub(super) fn from_fn([rows, columns]: [usize; 2], entry: impl Fn(usize, usize) -> BigRational) -> Self {
        Self((0..rows).map(|i| (0..columns).map(|j| entry(i, j)).collect()).collect())
    }

    pub(super) fn shape(&self) -> [usize; 2] {
        [self.0.len(), self.0[0].len()]
    }

    /// Its first rows and columns, with zeros where it has none.
    pub(super) fn resized(&self, shape: [usize; 2]) -> Self {
        Self::from_fn(shape, |i, j| self.0.get(i).and_then(|row| row.get(j)).cloned().unwrap_or_default())
    }

    pub(super) fn transposed(&self) -> Self {
        let [rows, columns] = self.shape();
        Self::from_fn([columns, rows], |i, j| self[(j, i)].clone())
    }

    pub(super) fn scale_rows(&self, factor: impl Fn(usize) -> BigRational) -> Self {
        Self::from_fn(self.shape(), |i, j| &self[(i, j)] * factor(i))
    }

    /// `self^-1 right`, or `None` if this square matrix is singular.
    pub(super) fn solve(&self, right: &Self) -> Option<Self> {
        let size = self.0.len();
        let mut rows: Vec<_> = self.0.iter().zip(&right.0).map(|(left, right)| [&left[..], right].concat()).collect();
        for column in 0..size {
            let found = (column..size).find(|&row| !rows[row][column].is_zero())?;
            rows.swap(column, found);
            let pivot: Vec<_> = rows[column].iter().map(|entry| entry / &rows[column][column]).collect();
            rows.iter_mut().for_each(|row| eliminate(row, &pivot, column));
            rows[column] = pivot;
        }
        Some(Self(rows.into_iter().map(|mut row| row.split_off(size)).collect()))
    }

    /// Whether it is symmetric and has no negative eigenvalue, by an exact `L D L'`.
    pub(super) fn is_positive_semidefinite(&self) -> bool {
        let mut rows = self.0.clone();
        for column in 0..rows.len() {
            let pivot = rows[column].clone();
            if pivot[column].is_positive() {
                let pivot: Vec<_> = pivot.iter().map(|entry| entry / &pivot[column]).collect();
                rows[column + 1..].iter_mut().for_each(|row| eliminate(row, &pivot, column));
            } else if !pivot.iter().all(Zero::is_zero) {
                return false;
            }
        }
        *self == self.transposed()
    }
}

/// Makes `row` zero in `column`, where `pivot` has its first entry, a one.
fn eliminate(row: &mut [BigRational], pivot: &[BigRational], column: usize) {
    let factor = row[column].clone();
    for (entry, own) in row.iter_mut().zip(pivot).filter(|(_, own)| !own.is_zero()) {
        *entry -= &factor * own;
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = BigRational;

    fn index(&self, (row, column): (usize, usize)) -> &BigRational {
        &self.0[row][column]
    }
}

impl Add for &Matrix {
    type Output = Matrix;

    fn add(self, other: Self) -> Matrix {
        Matrix::from_fn(self.shape(), |i, j| &self[(i, j)] + &other[(i, j)])
    }
}

impl Sub for &Matrix {
    type Output = Matrix;

    fn sub(self, other: Self) -> Matrix {
        Matrix::from_fn(self.shape(), |i, j| &self[(i, j)] - &other[(i, j)])
    }
}

impl Mul for &Matrix {
    type Output = Matrix;

    /// Each entry is reduced only once, because a gcd is slow in a macro.
    fn mul(self, other: Self) -> Matrix {
        let over_one_denominator =
            |matrix: &Matrix| matrix.0.iter().map(|row| Taps::from_ratios(row)).collect::<Vec<_>>();
        let (rows, columns) = (over_one_denominator(self), over_one_denominator(&other.transposed()));
        Matrix::from_fn([rows.len(), columns.len()], |i, j| {
            let products = rows[i].numerators.iter().zip(&columns[j].numerators).map(|(a, b)| a * b);
            BigRational::new(products.sum(), &rows[i].denominator * &columns[j].denominator)
        })
    }
}

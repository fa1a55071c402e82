//! faer's sparse Cholesky factorisation, in approximate minimum degree order.
//!
//! It runs on the calling thread, so its bits do not depend on the number of threads.

use std::ops::Range;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::supernodal::{SupernodalLltRef, SupernodeRef};
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::linalg::{SupernodalThreshold, SymbolicSupernodalParams};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{MatRef, Par, Side};
use maxpol_core::__internal::with_vectors;
use maxpol_core::Error;

use crate::vectors::{add_scaled, short_dot, zeroed};

/// Supernodes are merged if, for one of these pairs, the result has at most that many columns and that share of
/// zeros. faer's default allows more zeros, which every solve would then have to read.
const RELAXATION: [(usize, f64); 3] = [(4, 1.0), (16, 0.3), (usize::MAX, 0.06)];

/// The upper triangle of a symmetric matrix, column after column. Rows rise, and end on the diagonal.
pub(super) struct Upper {
    pub(super) starts: Vec<usize>,
    pub(super) rows: Vec<usize>,
    pub(super) values: Vec<f64>,
}

pub(super) struct Cholesky {
    symbolic: SymbolicCholesky<usize>,
    values: Vec<f64>,
}

impl Cholesky {
    /// Raises the diagonal by each of `shifts` in turn, as a share of it, until the matrix is definite. Gives
    /// `None` if it never is, or if the factor would have more entries than `budget`.
    pub(super) fn new(mut matrix: Upper, shifts: &[f64], budget: usize) -> Result<Option<Self>, Error> {
        let size = matrix.starts.len() - 1;
        let pattern = SymbolicSparseColMatRef::new_checked(size, size, &matrix.starts, None, &matrix.rows);
        let parameters = CholeskySymbolicParams {
            // `FORCE_SUPERNODAL` is zero, which the work on a diagonal matrix does not exceed.
            supernodal_flop_ratio_threshold: SupernodalThreshold(-1.0),
            supernodal_params: SymbolicSupernodalParams { relax: Some(&RELAXATION) },
            ..Default::default()
        };
        let symbolic = factorize_symbolic_cholesky(pattern, Side::Upper, SymmetricOrdering::Amd, parameters)
            .map_err(|_| Error::TooLarge)?;
        if symbolic.len_val() > budget {
            return Ok(None);
        }
        let mut scratch =
            MemBuffer::try_new(symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default()))
                .map_err(|_| Error::TooLarge)?;
        let mut values = zeroed(symbolic.len_val())?;
        let is_definite = |shift: &f64| {
            matrix.starts[1..].iter().for_each(|end| matrix.values[end - 1] *= 1.0 + shift);
            let (shifted, stack) = (SparseColMatRef::new(pattern, &matrix.values), MemStack::new(&mut scratch));
            let no_regularisation = Default::default();
            symbolic
                .factorize_numeric_llt(
                    &mut values,
                    shifted,
                    Side::Upper,
                    no_regularisation,
                    Par::Seq,
                    stack,
                    Default::default(),
                )
                .is_ok()
        };
        Ok(shifts.iter().any(is_definite).then_some(Self { symbolic, values }))
    }

    /// Replaces the right side by the solution.
    ///
    /// A rim's supernodes are a few columns wide, and the iteration solves with them twice a step. faer's own
    /// solve calls general dense routines on each, which makes a whole masked recovery up to half again as slow.
    pub(super) fn solve(&self, right: &mut [f64]) {
        let (SymbolicCholeskyRaw::Supernodal(structure), Some(permutation)) =
            (self.symbolic.raw(), self.symbolic.perm())
        else {
            unreachable!("`new` asks for supernodes and an ordering");
        };
        let (factor, order) = (SupernodalLltRef::new(structure, &self.values), permutation.arrays().0);
        let mut x: Vec<f64> = order.iter().map(|&index| right[index]).collect();
        let mut gathered = Vec::new();
        with_vectors(
            #[inline(always)]
            || {
                let supernodes = || (0..structure.n_supernodes()).map(|index| Supernode::new(factor.supernode(index)));
                for supernode in supernodes() {
                    supernode.substitute_forward(&mut x, &mut gathered);
                }
                for supernode in supernodes().rev() {
                    supernode.substitute_backward(&mut x, &mut gathered);
                }
            },
        );
        order.iter().zip(x).for_each(|(&index, value)| right[index] = value);
    }
}

/// Adjacent columns of the factor that share their rows below the diagonal block, stored as one dense matrix.
struct Supernode<'a> {
    columns: Range<usize>,
    rows_below: &'a [usize],
    values: MatRef<'a, f64>,
}

impl<'a> Supernode<'a> {
    #[inline(always)]
    fn new(supernode: SupernodeRef<'a, usize, f64>) -> Self {
        let (start, values) = (supernode.start(), supernode.val());
        Self { columns: start..start + values.ncols(), rows_below: supernode.pattern(), values }
    }

    /// The diagonal entry of column `k`, and the entries under it.
    #[inline(always)]
    fn column(&self, k: usize) -> (f64, &'a [f64]) {
        let column =
            self.values.col(k).try_as_col_major().expect("faer stores a supernode column after column").as_slice();
        (column[k], &column[k + 1..])
    }

    /// Copies out the entries of `x` for each of its rows.
    #[inline(always)]
    fn gather(&self, x: &[f64], gathered: &mut Vec<f64>) {
        gathered.clear();
        gathered.extend_from_slice(&x[self.columns.clone()]);
        gathered.extend(self.rows_below.iter().map(|&row| x[row]));
    }

    /// Its step in solving with the factor.
    #[inline(always)]
    fn substitute_forward(&self, x: &mut [f64], gathered: &mut Vec<f64>) {
        self.gather(x, gathered);
        for (k, own) in x[self.columns.clone()].iter_mut().enumerate() {
            let (diagonal, under) = self.column(k);
            *own = gathered[k] * diagonal.recip();
            add_scaled(&mut gathered[k + 1..], -*own, under);
        }
        self.rows_below.iter().zip(&gathered[self.columns.len()..]).for_each(|(&row, &value)| x[row] = value);
    }

    /// Its step in solving with the factor's transpose.
    #[inline(always)]
    fn substitute_backward(&self, x: &mut [f64], gathered: &mut Vec<f64>) {
        self.gather(x, gathered);
        for (k, own) in x[self.columns.clone()].iter_mut().enumerate().rev() {
            let (diagonal, under) = self.column(k);
            *own = (gathered[k] - short_dot(under, &gathered[k + 1..])) * diagonal.recip();
            gathered[k] = *own;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Diagonally dominant, with the entries off the diagonal that `is_linked` chooses.
    fn matrix(count: usize, is_linked: impl Fn(usize, usize) -> bool) -> Upper {
        let mut matrix = Upper { starts: vec![0], rows: Vec::new(), values: Vec::new() };
        for column in 0..count {
            for row in (0..=column).filter(|&row| row == column || is_linked(row, column)) {
                matrix.rows.push(row);
                matrix.values.push(if row == column {
                    3.0 * count as f64
                } else {
                    ((row + 3 * column) % 5) as f64 - 2.0
                });
            }
            matrix.starts.push(matrix.rows.len());
        }
        matrix
    }

    #[test]
    fn solutions_are_found_for_any_pattern() {
        let patterns: [fn(usize, usize) -> bool; 5] = [
            |_, _| false,
            |_, _| true,
            |row, column| [1, 2, 17, 34].contains(&(column - row)),
            |row, column| (row * row + 31 * column + row * column) % 97 == 0,
            |row, column| row % 3 == column % 3 && column - row < 20,
        ];
        for (count, pattern) in [1, 5, 203].into_iter().flat_map(|count| patterns.map(|pattern| (count, pattern))) {
            let (matrix, x) = (matrix(count, pattern), |index: usize| (index * index % 11) as f64);
            let mut right = vec![0.0; count];
            for (column, ends) in matrix.starts.windows(2).enumerate() {
                for (row, value) in (ends[0]..ends[1]).map(|place| (matrix.rows[place], matrix.values[place])) {
                    right[row] += value * x(column);
                    right[column] += if row == column { 0.0 } else { value * x(row) };
                }
            }
            Cholesky::new(matrix, &[0.0], usize::MAX).unwrap().unwrap().solve(&mut right);
            // The condition number is under 5, and the solution under 11.
            let bound = 55.0 * count as f64 * f64::EPSILON;
            assert!(right.iter().enumerate().all(|(index, value)| (value - x(index)).abs() < bound));
        }
    }

    #[test]
    fn a_factor_needs_room_and_a_definite_matrix() {
        assert!(Cholesky::new(matrix(40, |_, _| true), &[0.0], 40 * 41 / 2 - 1).unwrap().is_none());
        let indefinite = || Upper { starts: vec![0, 1, 3], rows: vec![0, 0, 1], values: vec![1.0, 2.0, 1.0] };
        assert!(Cholesky::new(indefinite(), &[0.0, 0.5], 9).unwrap().is_none());
        assert!(Cholesky::new(indefinite(), &[0.0, 1.5], 9).unwrap().is_some());
    }
}

//! The eigenvalues of a real matrix, by faer. A mirror symmetry first halves the size, and so saves most of the work.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{ComputeEigenvectors, evd_real, evd_scratch};
use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};

/// An eigenvalue that comes from its square is off by about 1e-8 of the largest entry, which must not show.
const LARGEST_SQUARED: f64 = 1e3;

/// A value at `[row, column]`.
type Entry = ([usize; 2], f64);

/// The real and imaginary parts of the eigenvalues of a matrix of `size` rows, or `None` if the iteration does
/// not converge. A `mirror` of 1 or -1 is the factor by which reversing both axes changes the matrix.
pub fn eigenvalues(size: usize, entries: &[Entry], mirror: Option<f64>) -> Option<Vec<(f64, f64)>> {
    // The first rows of what the matrix does to vectors that are even, or odd, about the middle.
    let folded = |sign: f64, rows: usize| -> Vec<Entry> {
        let is_kept = |&&([row, column], _): &&Entry| row < rows && (sign > 0.0 || 2 * column + 1 != size);
        let fold = |&([row, column], value): &Entry| match size - 1 - column {
            other if other < column => ([row, other], sign * value),
            _ => ([row, column], value),
        };
        entries.iter().filter(is_kept).map(fold).collect()
    };
    let (even, odd) = (size.div_ceil(2), size / 2);
    let of_square = |size: usize, entries: &[Entry]| of_dense(&dense([size; 2], entries));
    match mirror {
        Some(1.0) => Some([of_square(even, &folded(1.0, even))?, of_square(odd, &folded(-1.0, odd))?].concat()),
        // It swaps the two kinds of vector, so its square keeps each.
        Some(_) if largest(entries) <= LARGEST_SQUARED => {
            let (to_even, to_odd) = (dense([even, odd], &folded(-1.0, even)), dense([odd, even], &folded(1.0, odd)));
            let mut square = Mat::zeros(odd, odd);
            matmul(&mut square, Accum::Replace, &to_odd, &to_even, 1.0, Par::Seq);
            let squares = of_dense(&square)?;
            Some(squares.into_iter().flat_map(roots).chain((even > odd).then_some((0.0, 0.0))).collect())
        }
        _ => of_square(size, entries),
    }
}

fn largest(entries: &[Entry]) -> f64 {
    entries.iter().fold(0.0, |most, entry| entry.1.abs().max(most))
}

fn roots((re, im): (f64, f64)) -> [(f64, f64); 2] {
    let (size, angle) = (re.hypot(im).sqrt(), im.atan2(re) / 2.0);
    [size, -size].map(|size| (size * angle.cos(), size * angle.sin()))
}

/// A matrix with this many rows and columns. Entries in the same place add up.
fn dense([rows, columns]: [usize; 2], entries: &[Entry]) -> Mat<f64> {
    let mut matrix = Mat::zeros(rows, columns);
    entries.iter().for_each(|&([row, column], value)| matrix[(row, column)] += value);
    matrix
}

fn of_dense(matrix: &Mat<f64>) -> Option<Vec<(f64, f64)>> {
    let (size, no_vectors) = (matrix.nrows(), ComputeEigenvectors::No);
    let (mut re, mut im) = (Diag::zeros(size), Diag::zeros(size));
    let mut scratch = MemBuffer::new(evd_scratch::<f64>(size, no_vectors, no_vectors, Par::Seq, Default::default()));
    let stack = MemStack::new(&mut scratch);
    evd_real(matrix.as_ref(), re.as_mut(), im.as_mut(), None, None, Par::Seq, stack, Default::default()).ok()?;
    Some((0..size).map(|k| (re[k], im[k])).collect())
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    /// Each of `expected` has an eigenvalue of its own, as near as rounding allows in a normal matrix.
    fn check(size: usize, entries: &[Entry], expected: impl Iterator<Item = (f64, f64)>) {
        let mut found = eigenvalues(size, entries, None).unwrap();
        for (re, im) in expected {
            let is_near = |value: &(f64, f64)| (value.0 - re).hypot(value.1 - im) < 64.0 * size as f64 * f64::EPSILON;
            found.swap_remove(found.iter().position(is_near).unwrap_or_else(|| panic!("{size}: {re} + {im}i")));
        }
        assert!(found.is_empty());
    }

    #[test]
    fn a_circulant_has_the_spectrum_of_its_row() {
        let rows: [&[(usize, f64)]; 4] = [&[], &[(1, 1.0)], &[(0, 1.0), (2, -1.0)], &[(0, 0.5), (1, -2.0), (5, 1.25)]];
        for (size, row) in [1, 2, 3, 8, 63, 150].into_iter().flat_map(|size| rows.map(|row| (size, row))) {
            let entries = (0..size).flat_map(|i| row.iter().map(move |&(k, value)| ([i, (i + k) % size], value)));
            let response = |frequency: usize| {
                let turned = row.iter().map(|&(k, value)| (value, TAU * (k * frequency % size) as f64 / size as f64));
                turned
                    .fold((0.0, 0.0), |sum, (value, angle)| (sum.0 + value * angle.cos(), sum.1 + value * angle.sin()))
            };
            check(size, &entries.collect::<Vec<_>>(), (0..size).map(response));
        }
    }

    #[test]
    fn a_mirror_changes_no_eigenvalue() {
        for (size, mirror) in [1, 2, 9, 12].into_iter().flat_map(|size| [(size, 1.0), (size, -1.0)]) {
            let half = |i: usize, j: usize| ((1 + 7 * i * i + 5 * j + 3 * i * j * j) as f64).sin();
            let entry = |i: usize, j: usize| ([i, j], half(i, j) + mirror * half(size - 1 - i, size - 1 - j));
            let entries: Vec<_> = (0..size * size).map(|k| entry(k / size, k % size)).collect();
            let mut whole = eigenvalues(size, &entries, None).unwrap();
            for (re, im) in eigenvalues(size, &entries, Some(mirror)).unwrap() {
                // A double eigenvalue keeps only half of its digits.
                whole.swap_remove(whole.iter().position(|value| (value.0 - re).hypot(value.1 - im) < 1e-6).unwrap());
            }
            assert!(whole.is_empty());
        }
    }

    #[test]
    fn a_triangle_has_its_diagonal() {
        let entry = |i: usize, j: usize| if i == j { i as f64 / 20.0 } else { 0.01 / (i - j) as f64 };
        let entries: Vec<_> = (0..40).flat_map(|i| (0..=i).map(move |j| ([i, j], entry(i, j)))).collect();
        check(40, &entries, (0..40).map(|i| (entry(i, i), 0.0)));
    }
}

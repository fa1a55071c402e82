//! GMRES without restarts, for the small system on a rectangle's edges.

use maxpol_core::__internal::with_vectors;

use crate::recover::error::Error;
use crate::vectors::{add_scaled, dot};

const TOLERANCE: f64 = 1e-13;
/// Every radius and scheme needs far fewer, at any size.
const MAX_STEPS: usize = 300;

/// Solves `x = start + map(x)` for a linear `map`.
pub(super) fn fixed_point(start: Vec<f64>, mut map: impl FnMut(&[f64]) -> Vec<f64>) -> Result<Vec<f64>, Error> {
    let size = dot(&start, &start).sqrt();
    if size == 0.0 {
        return Ok(start);
    } else if !size.is_finite() {
        return Err(Error::Overflow);
    }
    let mut basis = vec![start.iter().map(|value| value / size).collect::<Vec<f64>>()];
    // The Hessenberg matrix is kept triangular, column by column, with Givens rotations.
    let (mut columns, mut rotations) = (Vec::<Vec<f64>>::new(), Vec::<(f64, f64)>::new());
    let mut right = vec![size];
    for step in 0..MAX_STEPS {
        let mut next = basis[step].clone();
        add_scaled(&mut next, -1.0, &map(&basis[step]));
        let mut column = vec![0.0; step + 1];
        // Orthogonalising twice lets the residual fall to the tolerance.
        with_vectors(
            #[inline(always)]
            || {
                for (index, vector) in basis.iter().enumerate().cycle().take(2 * basis.len()) {
                    let overlap = dot(vector, &next);
                    add_scaled(&mut next, -overlap, vector);
                    column[index] += overlap;
                }
            },
        );
        let below = dot(&next, &next).sqrt();
        for (i, &(cos, sin)) in rotations.iter().enumerate() {
            (column[i], column[i + 1]) = (cos * column[i] + sin * column[i + 1], cos * column[i + 1] - sin * column[i]);
        }
        let diagonal = column[step].hypot(below);
        let (cos, sin) = (column[step] / diagonal, below / diagonal);
        column[step] = diagonal;
        rotations.push((cos, sin));
        columns.push(column);
        right.push(-sin * right[step]);
        right[step] *= cos;
        if right[step + 1].abs() <= TOLERANCE * size {
            let mut solution = vec![0.0; start.len()];
            for (i, column) in columns.iter().enumerate().rev() {
                let coefficient = right[i] / column[i];
                add_scaled(&mut right, -coefficient, column);
                add_scaled(&mut solution, coefficient, &basis[i]);
            }
            return Ok(solution);
        }
        basis.push(next.iter().map(|value| value / below).collect());
    }
    Err(Error::NotConverged { steps: MAX_STEPS, error: right[MAX_STEPS].abs() / size })
}

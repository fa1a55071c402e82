//! The vector of least norm under linear constraints, by the dual active-set method of Goldfarb and Idnani.
//!
//! Constraints are added one at a time, and each step keeps the vector optimal for those that it holds as equalities.
//! So the method suits cutting planes, which are found only as the vector moves.

use crate::portable::{add_multiple, dot};

/// `normal . x >= bound`.
#[derive(Clone)]
pub(super) struct Constraint {
    pub(super) normal: Vec<f64>,
    pub(super) bound: f64,
}

/// A unit normal that comes this near to the span of the active ones counts as lying in it.
const DEPENDENT: f64 = 1e-9;

#[derive(Clone)]
pub(super) struct LeastNorm {
    pub(super) x: Vec<f64>,
    /// The QR factors of the active normals: an orthonormal basis, and each normal in it.
    basis: Vec<Vec<f64>>,
    columns: Vec<Vec<f64>>,
    /// The Lagrange multiplier of each.
    multipliers: Vec<f64>,
    /// How many of the first are equalities, which are never dropped.
    equalities: usize,
}

impl LeastNorm {
    /// The solution with these constraints as equalities. Their normals are independent.
    pub(super) fn new(len: usize, equalities: &[Constraint]) -> Self {
        let mut solver = Self {
            x: vec![0.0; len],
            basis: vec![],
            columns: vec![],
            multipliers: vec![],
            equalities: equalities.len(),
        };
        for Constraint { normal, bound } in equalities {
            let (column, rest) = solver.split(normal);
            let step = (bound - dot(normal, &solver.x)) / dot(&rest, &rest);
            add_multiple(&mut solver.x, step, &rest);
            solver.activate(column, rest, 0.0);
        }
        solver
    }

    /// The constraints that hold as equalities.
    pub(super) fn active(&self) -> usize {
        self.basis.len()
    }

    /// Moves to the least norm that meets `constraint` and those that stay active, and may break those that it drops.
    /// Gives `None` if they contradict each other.
    pub(super) fn add(&mut self, constraint: &Constraint) -> Option<()> {
        let size = dot(&constraint.normal, &constraint.normal).sqrt();
        let normal: Vec<f64> = constraint.normal.iter().map(|weight| weight / size).collect();
        let mut multiplier = 0.0;
        loop {
            let shortfall = constraint.bound / size - dot(&normal, &self.x);
            if shortfall <= 0.0 && multiplier == 0.0 {
                return Some(());
            }
            let (column, rest) = self.split(&normal);
            let (rates, free) = (self.in_normals(&column), dot(&rest, &rest));
            let full = (free > DEPENDENT * DEPENDENT).then(|| shortfall.max(0.0) / free);
            // The first active inequality whose multiplier would turn negative on the way.
            let falling = (self.equalities..rates.len()).filter(|&index| rates[index] > 0.0);
            let blocking =
                falling.map(|index| (self.multipliers[index] / rates[index], index)).min_by(|a, b| a.0.total_cmp(&b.0));
            let blocking = blocking.filter(|&(partial, _)| full.is_none_or(|full| partial < full));
            let step = blocking.map(|(partial, _)| partial).or(full)?;
            if full.is_some() {
                add_multiple(&mut self.x, step, &rest);
            }
            add_multiple(&mut self.multipliers, -step, &rates);
            multiplier += step;
            match blocking {
                Some((_, index)) => self.deactivate(index),
                None => {
                    self.activate(column, rest, multiplier);
                    return Some(());
                }
            }
        }
    }

    /// A normal's coordinates in the basis, and what is left of it. Gram-Schmidt runs twice, to stay orthogonal.
    fn split(&self, normal: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (mut column, mut rest) = (vec![0.0; self.basis.len()], normal.to_vec());
        for _ in 0..2 {
            for (coordinate, unit) in column.iter_mut().zip(&self.basis) {
                let share = dot(unit, &rest);
                add_multiple(&mut rest, -share, unit);
                *coordinate += share;
            }
        }
        (column, rest)
    }

    /// Coordinates in the basis, as coefficients of the active normals: back substitution.
    fn in_normals(&self, coordinates: &[f64]) -> Vec<f64> {
        let mut coefficients = coordinates.to_vec();
        for (index, column) in self.columns.iter().enumerate().rev() {
            coefficients[index] /= column[index];
            let coefficient = coefficients[index];
            add_multiple(&mut coefficients[..index], -coefficient, column);
        }
        coefficients
    }

    fn activate(&mut self, mut column: Vec<f64>, rest: Vec<f64>, multiplier: f64) {
        let size = dot(&rest, &rest).sqrt();
        column.push(size);
        self.columns.push(column);
        self.basis.push(rest.into_iter().map(|value| value / size).collect());
        self.multipliers.push(multiplier);
    }

    /// Givens rotations make the later columns triangular again.
    fn deactivate(&mut self, index: usize) {
        self.columns.remove(index);
        self.multipliers.remove(index);
        for row in index..self.columns.len() {
            let (a, b) = (self.columns[row][row], self.columns[row][row + 1]);
            let size = (a * a + b * b).sqrt();
            let (cos, sin) = (a / size, b / size);
            for column in &mut self.columns[row..] {
                (column[row], column[row + 1]) =
                    (cos * column[row] + sin * column[row + 1], cos * column[row + 1] - sin * column[row]);
            }
            self.columns[row].pop();
            if let [upper, lower, ..] = &mut self.basis[row..] {
                let (upper, lower, mut k) = (&mut upper[..], &mut lower[..], 0);
                while k < upper.len() {
                    (upper[k], lower[k]) = (cos * upper[k] + sin * lower[k], cos * lower[k] - sin * upper[k]);
                    k += 1;
                }
            }
        }
        self.basis.pop();
    }
}

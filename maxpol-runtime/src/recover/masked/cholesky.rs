//! Sparse Cholesky factorisation, in minimum-degree order.
//!
//! Neighbouring columns of the factor that have nearly the same rows form a dense panel, so that most of
//! the work is in matrix products. Each panel collects the updates of those to its left.

use std::mem::replace;
use std::ops::Range;

use crate::base::Error;
use crate::engine::{Product, View, with_vectors};
use crate::recover::vectors::{add_scaled, short_dot, zeroed};

/// The most columns in a panel. The square of that many stays in cache during a product.
const WIDEST: usize = 64;
/// A panel may store this many zeros, and beside those one in this many entries.
const FREE_ZEROS: usize = 16;
const ZERO_SHARE: usize = 16;
/// The columns of a panel that are eliminated between two products.
const STEP: usize = 4;

/// The upper triangle of a symmetric matrix, column after column. Rows rise, and end on the diagonal.
pub(super) struct Upper {
    pub(super) starts: Vec<usize>,
    pub(super) rows: Vec<usize>,
    pub(super) values: Vec<f64>,
}

struct Panel {
    columns: Range<usize>,
    /// Where its rows are listed. They rise, and start with its own columns.
    rows: Range<usize>,
    /// Where its values start.
    start: usize,
}

impl Panel {
    fn values(&self) -> Range<usize> {
        self.start..self.start + self.rows.len() * self.columns.len()
    }
}

pub(super) struct Cholesky {
    /// The matrix's index for each of the factor's.
    order: Vec<usize>,
    panels: Vec<Panel>,
    rows: Vec<u32>,
    /// The diagonal is stored as its inverse.
    values: Vec<f64>,
}

/// The lower triangle in the factor's order: for each column, each row and its place in the [`Upper`].
struct Reordered {
    starts: Vec<usize>,
    entries: Vec<[u32; 2]>,
}

impl Reordered {
    fn new(matrix: &Upper, ranks: &[usize]) -> Self {
        let each = |visit: &mut dyn FnMut(usize, usize, usize)| {
            for (ends, &own) in matrix.starts.windows(2).zip(ranks) {
                for place in ends[0]..ends[1] {
                    let other = ranks[matrix.rows[place]];
                    visit(own.max(other), own.min(other), place);
                }
            }
        };
        let (mut starts, mut entries) = (vec![0; ranks.len() + 1], vec![[0; 2]; matrix.rows.len()]);
        each(&mut |_, column, _| starts[column] += 1);
        (1..starts.len()).for_each(|column| starts[column] += starts[column - 1]);
        each(&mut |row, column, place| {
            starts[column] -= 1;
            entries[starts[column]] = [row as u32, place as u32];
        });
        Self { starts, entries }
    }

    fn column(&self, column: usize) -> &[[u32; 2]] {
        &self.entries[self.starts[column]..self.starts[column + 1]]
    }
}

/// For each owner, a list of panels. A panel is on one list at a time.
struct Lists {
    firsts: Vec<Option<u32>>,
    nexts: Vec<Option<u32>>,
}

impl Lists {
    fn new(count: usize) -> Self {
        Self { firsts: vec![None; count], nexts: vec![None; count] }
    }

    fn push(&mut self, owner: usize, panel: usize) {
        self.nexts[panel] = self.firsts[owner].replace(panel as u32);
    }

    fn pop(&mut self, owner: usize) -> Option<usize> {
        let panel = self.firsts[owner]? as usize;
        self.firsts[owner] = self.nexts[panel];
        Some(panel)
    }
}

impl Cholesky {
    /// Raises the diagonal by each of `shifts` in turn, as a share of it, until the matrix is definite. Gives
    /// `None` if it never is, or if the factor would have more entries than `budget`.
    pub(super) fn new(mut matrix: Upper, shifts: &[f64], budget: usize) -> Result<Option<Self>, Error> {
        let (order, ranks, _) =
            amd::order(matrix.starts.len() - 1, &matrix.starts, &matrix.rows, &amd::Control::default())
                .map_err(|_| Error::Internal)?;
        let (lower, mut factor) =
            (Reordered::new(&matrix, &ranks), Self { order, panels: Vec::new(), rows: Vec::new(), values: Vec::new() });
        let Some(len) = factor.lay_out(&lower, budget) else { return Ok(None) };
        for shift in shifts {
            matrix.starts[1..].iter().for_each(|end| matrix.values[end - 1] *= 1.0 + shift);
            factor.values = zeroed(len)?;
            if factor.eliminate(&lower, &matrix.values).ok_or(Error::Internal)? {
                return Ok(Some(factor));
            }
        }
        Ok(None)
    }

    /// Finds the panels and their rows, and returns the number of values, unless that is over `budget`.
    ///
    /// A column has its own rows, and those of each earlier panel whose first row below itself it is.
    fn lay_out(&mut self, lower: &Reordered, budget: usize) -> Option<usize> {
        let count = self.order.len();
        // The open panel starts at column `first`, and marks each of its rows with that.
        let (mut first, mut open, mut marks, mut zeros) = (0, Vec::<u32>::new(), vec![usize::MAX; count + 1], 0);
        let (mut children, mut len, mut needed) = (Lists::new(count + 1), 0, Vec::new());
        for column in 0..=count {
            needed.clear();
            if column < count {
                needed.extend(lower.column(column).iter().map(|entry| entry[0]));
            }
            while let Some(Panel { columns, rows, .. }) = children.pop(column).map(|child| &self.panels[child]) {
                needed.extend(&self.rows[rows.start + columns.len()..rows.end]);
            }
            let (width, known, follows) = (column - first, open.len(), marks[column] == first);
            open.extend(needed.iter().filter(|&&row| replace(&mut marks[row as usize], first) != first));
            zeros += width * (open.len() - known);
            if column == 0 || (follows && width < WIDEST && zeros <= FREE_ZEROS + width * open.len() / ZERO_SHARE) {
                continue;
            }
            open[..known].sort_unstable();
            let rows = self.rows.len()..self.rows.len() + known;
            self.rows.extend(&open[..known]);
            self.panels.push(Panel { columns: first..column, rows, start: len });
            len = Some(len + width * known).filter(|&len| len <= budget)?;
            if follows {
                needed.extend(&open[width..known]);
            } else if known > width {
                children.push(open[width] as usize, self.panels.len() - 1);
            }
            (first, zeros) = (column, 0);
            open.clear();
            open.extend(needed.iter().filter(|&&row| replace(&mut marks[row as usize], first) != first));
        }
        Some(len)
    }

    /// Computes the values, which start as zeros. Says whether the matrix is definite.
    fn eliminate(&mut self, lower: &Reordered, given: &[f64]) -> Option<bool> {
        let Self { order, panels, rows: all_rows, values } = self;
        let owners: Vec<u32> =
            (0..).zip(&*panels).flat_map(|(index, panel)| panel.columns.clone().map(move |_| index)).collect();
        // A finished panel waits for the owner of the first of its rows that it has not yet applied.
        let (mut waiting, mut applied) = (Lists::new(panels.len()), vec![0; panels.len()]);
        let (mut places, mut update, mut targets) = (vec![0; order.len()], Vec::new(), Vec::new());
        for (index, panel) in panels.iter().enumerate() {
            let (done, own) = values[..panel.values().end].split_at_mut(panel.start);
            let (first, height) = (panel.columns.start, panel.rows.len());
            (0_u32..).zip(&all_rows[panel.rows.clone()]).for_each(|(place, &row)| places[row as usize] = place);
            for (column, own) in panel.columns.clone().zip(own.chunks_exact_mut(height)) {
                for &[row, place] in lower.column(column) {
                    own[places[row as usize] as usize] = given[place as usize];
                }
            }
            while let Some(earlier) = waiting.pop(index) {
                let (source, from) = (&panels[earlier], applied[earlier]);
                let rows = &all_rows[source.rows.clone()][from..];
                let reached = rows.partition_point(|&row| (row as usize) < panel.columns.end);
                let left =
                    View::new(&done[source.start + from..], [rows.len(), source.columns.len()], source.rows.len());
                update.resize(update.len().max(rows.len() * reached), 0.0);
                Product::new(left, left.rows(0..reached).transposed()).write(&mut update, rows.len())?;
                targets.clear();
                targets.extend(rows.iter().map(|&row| places[row as usize]));
                for (k, (&column, update)) in rows[..reached].iter().zip(update.chunks_exact(rows.len())).enumerate() {
                    let own = &mut own[(column as usize - first) * height..][..height];
                    targets[k..].iter().zip(&update[k..]).for_each(|(&place, change)| own[place as usize] -= change);
                }
                applied[earlier] += reached;
                if let Some(&next) = rows.get(reached) {
                    waiting.push(owners[next as usize] as usize, earlier);
                }
            }
            if !factor_panel(own, height)? {
                return Some(false);
            }
            applied[index] = panel.columns.len();
            if let Some(&next) = all_rows[panel.rows.clone()].get(applied[index]) {
                waiting.push(owners[next as usize] as usize, index);
            }
        }
        Some(true)
    }

    /// Replaces the right side by the solution.
    pub(super) fn solve(&self, right: &mut [f64]) {
        let (mut x, mut near): (Vec<f64>, Vec<f64>) =
            (self.order.iter().map(|&index| right[index]).collect(), Vec::new());
        with_vectors(
            #[inline(always)]
            || {
                for panel in &self.panels {
                    let rows = &self.rows[panel.rows.clone()];
                    near.clear();
                    near.extend(rows.iter().map(|&row| x[row as usize]));
                    for (k, column) in self.values[panel.values()].chunks_exact(rows.len()).enumerate() {
                        let solved = near[k] * column[k];
                        near[k] = solved;
                        add_scaled(&mut near[k + 1..], -solved, &column[k + 1..]);
                    }
                    rows.iter().zip(&near).for_each(|(&row, &value)| x[row as usize] = value);
                }
                for panel in self.panels.iter().rev() {
                    let rows = &self.rows[panel.rows.clone()];
                    near.clear();
                    near.extend(rows.iter().map(|&row| x[row as usize]));
                    for (k, column) in self.values[panel.values()].chunks_exact(rows.len()).enumerate().rev() {
                        near[k] = (near[k] - short_dot(&column[k + 1..], &near[k + 1..])) * column[k];
                    }
                    x[panel.columns.clone()].copy_from_slice(&near[..panel.columns.len()]);
                }
            },
        );
        self.order.iter().zip(x).for_each(|(&index, value)| right[index] = value);
    }
}

/// Factors dense columns of this `height` in place. Says whether every pivot was positive.
fn factor_panel(values: &mut [f64], height: usize) -> Option<bool> {
    let width = values.len() / height;
    for first in (0..width).step_by(STEP) {
        let (done, mut rest) = values[..width.min(first + STEP) * height].split_at_mut(first * height);
        if first > 0 {
            let left = View::new(&done[first..], [height - first, first], height);
            let product = Product::new(left, left.rows(0..rest.len() / height).transposed());
            Product { factor: -1.0, adds: true, ..product }.write(&mut rest[first..], height)?;
        }
        for k in first..width.min(first + STEP) {
            let column = &mut rest.split_off_mut(..height)?[k..];
            if column[0] <= 0.0 || !column[0].is_finite() {
                return Some(false);
            }
            let inverse = column[0].sqrt().recip();
            column.iter_mut().for_each(|value| *value *= inverse);
            column[0] = inverse;
            for (gap, later) in (1..).zip(rest.chunks_exact_mut(height)) {
                add_scaled(&mut later[k + gap..], -column[gap], &column[gap..]);
            }
        }
    }
    Some(true)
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

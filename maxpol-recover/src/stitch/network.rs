//! A value for each tile, from differences between pairs of them.

use maxpol_core::__internal::ranked;

use crate::linear::ConjugateGradients;
use crate::recover::root;
use crate::vectors::dot;

/// The second tile's value less the first's, and how far that is trusted, as an inverse variance.
#[derive(Clone, Copy)]
pub(super) struct Tie {
    pub(super) tiles: [usize; 2],
    pub(super) difference: f64,
    pub(super) weight: f64,
}

impl Tie {
    pub(super) fn misfit(&self, values: &[f64]) -> f64 {
        self.difference - (values[self.tiles[1]] - values[self.tiles[0]])
    }
}

/// The least-squares values of `count` tiles, each also drawn to zero with the weight `prior`. Tiles that are
/// tied together have mean zero.
pub(super) fn solve(count: usize, ties: &[Tie], prior: f64) -> Vec<f64> {
    let (mut values, mut residual) = (vec![0.0; count], vec![0.0; count]);
    for &Tie { tiles: [a, b], difference, weight } in ties {
        (residual[a], residual[b]) = (residual[a] - weight * difference, residual[b] + weight * difference);
    }
    let multiply = |vector: &[f64], product: &mut [f64]| {
        product.iter_mut().zip(vector).for_each(|(product, value)| *product = prior * value);
        for &Tie { tiles: [a, b], weight, .. } in ties {
            let pull = weight * (vector[b] - vector[a]);
            (product[a], product[b]) = (product[a] - pull, product[b] + pull);
        }
        dot(vector, product)
    };
    // With no preconditioner the steps never leave the vectors of mean zero, so a faint prior adds none.
    let solver = ConjugateGradients { tolerance: 1e-12, most_steps: 20 * count + 100 };
    solver.run(&mut values, &mut residual, &multiply, &mut |residual, change| change.copy_from_slice(residual));
    values
}

/// For each of `count` tiles, a label that it shares with those that `pairs` join it to: the least of them.
pub(super) fn groups(count: usize, pairs: impl Iterator<Item = [usize; 2]>) -> Vec<usize> {
    let mut parents: Vec<usize> = (0..count).collect();
    for pair in pairs {
        let [a, b] = pair.map(|tile| root(&mut parents, tile));
        parents[a.max(b)] = a.min(b);
    }
    (0..count).map(|tile| root(&mut parents, tile)).collect()
}

/// The value at this `share` of the way through `values` in order, or zero if there are none.
pub(super) fn quantile(values: &mut [f64], share: f64) -> f64 {
    let rank = (share * (values.len() as f64 - 1.0)).round() as usize;
    if values.is_empty() { 0.0 } else { ranked(values, rank) }
}

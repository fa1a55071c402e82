//! Estimates, from the overlaps, light that is uneven in the same way in every tile.
//!
//! In logarithms a tile is the scene, plus a smooth field that all tiles share, plus its own gain. Where two
//! overlap the scene cancels. A tilt of the field looks just like a trend in the gains across the mosaic,
//! and the gains are taken to have none.

use std::array::from_fn;

use ndarray::Array2;

use super::cells::Cell;
use super::network::{self, Tie, quantile};
use crate::linear::eliminate;

/// The field is a sum of powers of `v` and `u`, which run from -1 to 1 over a tile, and then the second and
/// third powers of `v^2 + u^2`, which are how a lens darkens. The first two terms are the tilt.
const POWERS: [[usize; 2]; 13] =
    [[1, 0], [0, 1], [2, 0], [1, 1], [0, 2], [3, 0], [2, 1], [1, 2], [0, 3], [4, 0], [3, 1], [1, 3], [0, 4]];
const TERMS: usize = POWERS.len() + 2;
/// How large each degree's terms are expected to be, and then the radial ones. Narrow overlaps say little of
/// the higher ones.
const SPREADS: [f64; 5] = [3.0, 0.5, 0.02, 0.02, 0.05];
/// How much the gains are expected to differ, when they are free and when they are not.
const GAIN_SPREADS: [f64; 2] = [0.1, 1e-3];
/// No cell or overlap is trusted to better than this share.
const FINEST: f64 = 1e-3;

type Terms = [f64; TERMS];

fn terms(place: [f64; 2], shape: [usize; 2]) -> Terms {
    let [v, u] = [0, 1].map(|axis| (2.0 * place[axis] + 1.0) / shape[axis] as f64 - 1.0);
    let powers = |x: f64| [1.0, x, x * x, x * x * x, x * x * x * x];
    let (downs, alongs, radial) = (powers(v), powers(u), powers(v * v + u * u));
    from_fn(|term| match POWERS.get(term) {
        Some(&[down, along]) => downs[down] * alongs[along],
        None => radial[term + 2 - POWERS.len()],
    })
}

fn dot(a: &Terms, b: &Terms) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// What a cell says: the second tile's logarithm less the first's, and the same for each term.
#[derive(Clone, Copy, Default)]
struct Equation {
    terms: Terms,
    value: f64,
    /// The square of its brightness.
    weight: f64,
}

impl Equation {
    fn new(cell: &Cell, shape: [usize; 2]) -> Self {
        let [own, theirs] = cell.places.map(|place| terms(place, shape));
        Self { terms: from_fn(|k| theirs[k] - own[k]), value: cell.log_ratio, weight: cell.weight() }
    }
}

/// The normal equations for the field, with the right side as a last column.
struct Normal([[f64; TERMS + 1]; TERMS]);

impl Normal {
    fn prior() -> Self {
        let spread = |term: usize| SPREADS[POWERS.get(term).map_or(4, |[down, along]| down + along - 1)];
        Self(from_fn(|row| from_fn(|column| if row == column { spread(row).powi(-2) } else { 0.0 })))
    }

    fn add(&mut self, terms: &Terms, value: f64, weight: f64) {
        for (row, factor) in self.0.iter_mut().zip(terms) {
            row.iter_mut().zip(terms.iter().chain([&value])).for_each(|(sum, term)| *sum += weight * factor * term);
        }
    }

    fn solve(mut self) -> Terms {
        eliminate(self.0.as_flattened_mut(), &mut [0.0; TERMS + 1]);
        self.0.map(|row| row[TERMS])
    }
}

pub(super) struct Light {
    shape: [usize; 2],
    factors: Terms,
    /// Whether the tilt explains more of the gains than chance would.
    is_tilted: bool,
}

impl Light {
    /// From the cells of some overlaps among this many `tiles`, which have one `shape`. `None` if no overlap is lit.
    pub(super) fn estimate(
        overlaps: &[([usize; 2], &[Cell])],
        tiles: usize,
        shape: [usize; 2],
        frees_gains: bool,
    ) -> Option<Self> {
        let equations = |cells: &[Cell]| cells.iter().map(|cell| Equation::new(cell, shape)).collect::<Vec<_>>();
        let lit = overlaps.iter().filter(|overlap| !overlap.1.is_empty());
        let all: Vec<_> = lit.map(|&(tiles, cells)| (tiles, equations(cells))).collect();
        let brightest = all.iter().flat_map(|all| &all.1).map(|cell| cell.weight).reduce(f64::max)?;
        let mut light = Self { shape, factors: [0.0; TERMS], is_tilted: false };
        for _ in 0..4 {
            // Each overlap's cells against its median, which stands in for its two gains.
            let misfits = |cells: &[Equation]| {
                let misfits: Vec<f64> =
                    cells.iter().map(|cell| cell.value - dot(&cell.terms, &light.factors)).collect();
                let middle = quantile(&mut misfits.clone(), 0.5);
                misfits.into_iter().map(|misfit| misfit - middle).collect::<Vec<_>>()
            };
            let sizes = all.iter().flat_map(|(_, cells)| {
                misfits(cells)
                    .into_iter()
                    .zip(cells)
                    .map(|(misfit, cell)| misfit.abs() * (cell.weight / brightest).sqrt())
            });
            let noise = 1.5 * quantile(&mut sizes.collect::<Vec<_>>(), 0.5);
            let (mut normal, mut means) = (Normal::prior(), Vec::new());
            for (tiles, cells) in &all {
                let weight = |(misfit, cell): (f64, &Equation)| {
                    (noise * noise * brightest / cell.weight + FINEST * FINEST + misfit * misfit / 4.0).recip()
                };
                let weights: Vec<f64> = misfits(cells).into_iter().zip(cells).map(weight).collect();
                let total: f64 = weights.iter().sum();
                let mean = |of: &dyn Fn(&Equation) -> f64| {
                    cells.iter().zip(&weights).map(|(cell, weight)| weight * of(cell)).sum::<f64>() / total
                };
                let mean = Equation {
                    terms: from_fn(|k| mean(&|cell| cell.terms[k])),
                    value: mean(&|cell| cell.value),
                    weight: (total.recip() + FINEST * FINEST).recip(),
                };
                for (cell, &weight) in cells.iter().zip(&weights) {
                    normal.add(&from_fn(|k| cell.terms[k] - mean.terms[k]), cell.value - mean.value, weight);
                }
                means.push((*tiles, mean));
            }
            light.fit(normal, &means, tiles, GAIN_SPREADS[usize::from(!frees_gains)].powi(-2));
        }
        light.factors.iter().all(|factor| factor.is_finite()).then_some(light)
    }

    /// Adds what the overlaps' `means` say once the gains have explained what they can, and solves.
    fn fit(&mut self, mut normal: Normal, means: &[([usize; 2], Equation)], tiles: usize, prior: f64) {
        let explain = |of: &dyn Fn(&Equation) -> f64| {
            let ties: Vec<Tie> = means
                .iter()
                .map(|(tiles, mean)| Tie { tiles: *tiles, difference: of(mean), weight: mean.weight })
                .collect();
            let gains = network::solve(tiles, &ties, prior);
            (ties.iter().map(|tie| tie.misfit(&gains)).collect::<Vec<_>>(), gains)
        };
        let (by_term, by_value): ([_; TERMS], _) =
            (from_fn(|k| explain(&|mean| mean.terms[k])), explain(&|mean| mean.value));
        for (index, (_, mean)) in means.iter().enumerate() {
            normal.add(&from_fn(|k| by_term[k].0[index]), by_value.0[index], mean.weight);
        }
        (0..tiles).for_each(|tile| normal.add(&from_fn(|k| by_term[k].1[tile]), by_value.1[tile], prior));
        self.factors = normal.solve();

        let squares = |from: usize| {
            (0..tiles)
                .map(|tile| {
                    (by_value.1[tile] - (from..TERMS).map(|k| self.factors[k] * by_term[k].1[tile]).sum::<f64>())
                        .powi(2)
                })
                .sum::<f64>()
        };
        // About Student's t at one chance in a hundred. Four tiles often have a trend by design.
        let freedom = tiles.saturating_sub(3) as f64;
        let needed = (4.0 + 60.0 / (freedom * freedom)).powi(2) * (squares(0) / freedom + FINEST * FINEST);
        self.is_tilted = tiles > 4 && squares(2) - squares(0) > needed;
    }

    /// The gain that evens the light out, and keeps its mean.
    pub(super) fn gain(&self) -> Array2<f64> {
        let light = Array2::from_shape_fn(self.shape, |(y, x)| {
            dot(&terms([y as f64, x as f64], self.shape), &self.factors).exp()
        });
        light.mean().unwrap_or(1.0) / light
    }

    /// The brightest place of a tile over its dimmest, less one. A tilt counts only if it is certain, and
    /// the light `may_tilt`.
    pub(super) fn unevenness(&self, may_tilt: bool) -> f64 {
        let certain = from_fn(|term| if term >= 2 || (may_tilt && self.is_tilted) { self.factors[term] } else { 0.0 });
        let places =
            ndarray::indices([9, 9]).into_iter().map(|(y, x)| dot(&terms([y as f64, x as f64], [9, 9]), &certain));
        let (low, high) = places.fold((f64::MAX, f64::MIN), |(low, high), level| (low.min(level), high.max(level)));
        (high - low).exp_m1()
    }
}

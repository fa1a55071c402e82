//! Estimates, from the overlaps, light that is uneven in the same way in every tile.
//!
//! In logarithms a tile is the scene, plus a smooth field that all tiles share, plus its own gain. Where two
//! overlap the scene cancels. A tilt of the field looks just like a trend in the gains across the mosaic,
//! and the gains are taken to have none.

use std::array::from_fn;

use ndarray::Array2;

use super::layout::Overlap;
use super::network::{self, Tie, quantile};
use crate::linear::eliminate;

/// The field is a sum of powers of `v` and `u`, which run from -1 to 1 over a tile, and then the second and
/// third powers of `v^2 + u^2`, which are how a lens darkens. The first two terms are the tilt.
const POWERS: [[i32; 2]; 13] =
    [[1, 0], [0, 1], [2, 0], [1, 1], [0, 2], [3, 0], [2, 1], [1, 2], [0, 3], [4, 0], [3, 1], [1, 3], [0, 4]];
const TERMS: usize = POWERS.len() + 2;
/// How large each degree's terms are expected to be, and then the radial ones. Narrow overlaps say little of
/// the higher ones.
const SPREADS: [f64; 5] = [3.0, 0.5, 0.02, 0.02, 0.05];
/// How much the gains are expected to differ, when they are free and when they are not.
const GAIN_SPREADS: [f64; 2] = [0.1, 1e-3];
/// Overlaps are averaged over cells of at least this many pixels a side, and at most this many cells.
const CELL: usize = 4;
const MOST_CELLS: usize = 600;
/// No cell or overlap is trusted to better than this share.
const FINEST: f64 = 1e-3;

type Terms = [f64; TERMS];

fn terms(place: [f64; 2], shape: [usize; 2]) -> Terms {
    let [v, u] = [0, 1].map(|axis| (2.0 * place[axis] + 1.0) / shape[axis] as f64 - 1.0);
    from_fn(|term| match POWERS.get(term) {
        Some(&[down, along]) => v.powi(down) * u.powi(along),
        None => (v * v + u * u).powi((term + 2 - POWERS.len()) as i32),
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

fn equations(overlap: &Overlap, planes: &[Array2<f64>]) -> Vec<Equation> {
    let ([rows, columns], views, shape) = (overlap.shape(), overlap.views(planes), planes[0].dim().into());
    let side = CELL.max((rows * columns / MOST_CELLS).isqrt());
    // At least three cells across, where they fit, show the field's slope there.
    let cell = [rows, columns].map(|len| side.min(len.div_ceil(3)));
    let corners =
        ndarray::indices([rows / cell[0], columns / cell[1]]).into_iter().map(|(y, x)| [y * cell[0], x * cell[1]]);
    let cells = views[0].exact_chunks(cell).into_iter().zip(views[1].exact_chunks(cell)).zip(corners);
    let equation = |((a, b), corner): ((ndarray::ArrayView2<'_, f64>, ndarray::ArrayView2<'_, f64>), [usize; 2])| {
        let (first, second) = (a.sum(), b.sum());
        // The ratio of the sums belongs to the centre of the light.
        let moments = a.indexed_iter().zip(&b).fold([0.0; 3], |[all, down, along], (((y, x), a), b)| {
            let light = (a + b).abs();
            [all + light, down + light * y as f64, along + light * x as f64]
        });
        let at = |side: usize| {
            terms(
                from_fn(|axis| (overlap.corner(side)[axis] + corner[axis]) as f64 + moments[axis + 1] / moments[0]),
                shape,
            )
        };
        let (own, theirs, weight) = (at(0), at(1), (first.min(second) / a.len() as f64).powi(2) * a.len() as f64);
        (first.min(second) > 0.0 && weight.is_normal()).then(|| Equation {
            terms: from_fn(|k| theirs[k] - own[k]),
            value: (second / first).ln(),
            weight,
        })
    };
    cells.filter_map(equation).collect()
}

/// The normal equations for the field, with the right side as a last column.
struct Normal([[f64; TERMS + 1]; TERMS]);

impl Normal {
    fn prior() -> Self {
        let spread = |term: usize| SPREADS[POWERS.get(term).map_or(4, |[down, along]| (down + along - 1) as usize)];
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
    /// The planes have one shape. `None` if no overlap is lit.
    pub(super) fn estimate(overlaps: &[Overlap], planes: &[Array2<f64>], frees_gains: bool) -> Option<Self> {
        let all: Vec<_> = overlaps
            .iter()
            .map(|overlap| (overlap.tiles, equations(overlap, planes)))
            .filter(|all| !all.1.is_empty())
            .collect();
        let brightest = all.iter().flat_map(|all| &all.1).map(|cell| cell.weight).reduce(f64::max)?;
        let mut light = Self { shape: planes[0].dim().into(), factors: [0.0; TERMS], is_tilted: false };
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
            light.fit(normal, &means, planes.len(), GAIN_SPREADS[usize::from(!frees_gains)].powi(-2));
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

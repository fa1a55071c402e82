//! An exact solve on the pixels near the ends of segments and near sharp changes of weight, by sparse
//! Cholesky factorisation.

use maxpol_core::{Error, Scheme};

use super::cholesky::{Cholesky, Upper};
use super::equations::Equations;
use super::levels::Levels;
use super::rows::{Rows, SparseRow};
use super::segments::MILD_RADIUS;
use crate::recover::multigrid::Stiffness;
use crate::room::require_room;
use crate::vectors::{Stored, add_scaled};

const OUTSIDE: u32 = u32::MAX;
/// The entries that a factor may have, beside a few per pixel.
const BUDGET: usize = 1 << 26;
/// Past this ratio between weights in one window, heavy rows pin light pixels as edge rows do.
const SHARP: f32 = 1e3;
/// What is added to the diagonal, as a share of it, so that rounding leaves the matrix definite. The
/// first that does is taken.
const SHIFTS: [f64; 3] = [1e-14, 1e-12, 1e-9];
/// The numbers that are held for each pixel of the rim and each tap, until the factor asks for its own.
const TAP_ROOM: usize = 32;

/// A pixel, and the value of a row there.
type Entry = (u32, f64);

/// The rows of `D' W D` for the rim's pixels, and the factor of their square part.
pub(super) struct Rim {
    pixels: Vec<usize>,
    /// Row after row, and where each row starts.
    entries: Vec<Entry>,
    starts: Vec<usize>,
    /// The sum of each row, which is zero but for springs and held pixels.
    leaks: Vec<f64>,
    /// Each pixel that has an entry, once.
    reached: Vec<u32>,
    factor: Cholesky,
}

/// Whether there is a rim.
pub(super) enum Outcome {
    Factored(Box<Rim>),
    NotNeeded,
    /// It would not fit in memory proportional to the mask's.
    TooLarge,
}

impl Rim {
    /// For centered sampling, the rim is the whole mask.
    pub(super) fn factor(equations: &Equations, is_weighted: bool, levels: &Levels) -> Result<Outcome, Error> {
        let method = &equations.rows[0].segments.grid.method;
        let everywhere = method.derivatives.scheme == Scheme::Centered;
        let takes_ends = everywhere || equations.rows[0].segments.end_radius() > MILD_RADIUS;
        let is_sharp = || {
            let [lightest, heaviest] = Stiffness { factors: [1.0; 2], ..equations.stiffness() }.range();
            heaviest > f64::from(SHARP) * lightest
        };
        let is_weighted = is_weighted && is_sharp();
        if !(takes_ends || (is_weighted && method.radius() > 1)) {
            return Ok(Outcome::NotNeeded);
        }
        let budget = if everywhere { 2 * BUDGET } else { BUDGET + 4 * equations.len() };
        let mut index = vec![OUTSIDE; equations.len()];
        equations.rows.iter().for_each(|rows| mark(rows, takes_ends, is_weighted && !everywhere, &mut index));
        if let Some(springs) = &equations.springs {
            (0..index.len()).filter(|&pixel| springs.is_held(pixel)).for_each(|pixel| index[pixel] = OUTSIDE);
        }
        let pixels: Vec<usize> = (0..index.len()).filter(|&pixel| index[pixel] != OUTSIDE).collect();
        if pixels.is_empty() {
            return Ok(Outcome::NotNeeded);
        } else if pixels.len() * method.radius() * 64 > budget {
            return Ok(Outcome::TooLarge);
        }
        require_room(&[pixels.len(), 2 * method.radius(), TAP_ROOM])?;
        (0..).zip(&pixels).for_each(|(rank, &pixel)| index[pixel] = rank);
        let (entries, starts, leaks) = assemble(equations, &pixels, &index);

        let (mut columns, mut rows, mut values) = (vec![0], Vec::new(), Vec::new());
        for (own, ends) in (0..).zip(starts.windows(2)) {
            for &(pixel, value) in entries[ends[0]..ends[1]].iter().filter(|entry| index[entry.0 as usize] <= own) {
                rows.push(index[pixel as usize] as usize);
                values.push(value);
            }
            columns.push(rows.len());
        }
        // A region that is all rim has a free level. A spring at one pixel fixes it, and changes nothing else.
        for anchor in levels.anchors_within(equations, |pixel| index[pixel] != OUTSIDE) {
            values[columns[index[anchor] as usize + 1] - 1] *= 2.0;
        }
        let Some(factor) = Cholesky::new(Upper { starts: columns, rows, values }, &SHIFTS, budget)? else {
            return Ok(Outcome::TooLarge);
        };
        let mut reached: Vec<u32> = entries
            .iter()
            .map(|entry| entry.0)
            .filter(|&pixel| std::mem::replace(&mut index[pixel as usize], OUTSIDE - 1) != OUTSIDE - 1)
            .collect();
        reached.sort_unstable();
        Ok(Outcome::Factored(Box::new(Self { pixels, entries, starts, leaks, reached, factor })))
    }

    fn rows(&self) -> impl Iterator<Item = &[Entry]> {
        self.starts.windows(2).map(|ends| &self.entries[ends[0]..ends[1]])
    }

    fn solve(&self, mut right: Vec<f64>) -> Vec<f64> {
        self.factor.solve(&mut right);
        right
    }

    /// Approximates the solution `x` for `right`: on the rim, then by `inside` for what that leaves, and on
    /// the rim again. `right` ends as it was.
    pub(super) fn around<V: Stored>(&self, right: &mut [V], x: &mut [V], inside: impl FnOnce(&[V], &mut [V])) {
        let add = |to: &mut V, change: f64| *to = *to + V::from_f64(change);
        let first = self.solve(self.pixels.iter().map(|&pixel| right[pixel].into()).collect());
        let saved: Vec<V> = self.reached.iter().map(|&pixel| right[pixel as usize]).collect();
        for (row, change) in self.rows().zip(&first) {
            row.iter().for_each(|&(pixel, value)| add(&mut right[pixel as usize], -value * change));
        }
        inside(right, x);
        // Differences from a row's own pixel lose no digits to a large offset.
        let left = |((row, &own), leak): ((&[Entry], &usize), &f64)| {
            right[own].into()
                - leak * x[own].into()
                - row.iter().map(|&(pixel, value)| value * (x[pixel as usize] - x[own]).into()).sum::<f64>()
        };
        let second = self.solve(self.rows().zip(&self.pixels).zip(&self.leaks).map(left).collect());
        self.pixels
            .iter()
            .zip(first.iter().zip(second))
            .for_each(|(&pixel, (first, second))| add(&mut x[pixel], first + second));
        self.reached.iter().zip(saved).for_each(|(&pixel, value)| right[pixel as usize] = value);
    }
}

/// Marks the windows of the sparse rows if it `takes_ends`, and those of rows beside a far lighter one.
fn mark(rows: &Rows, takes_ends: bool, is_weighted: bool, index: &mut [u32]) {
    for SparseRow { at, table, .. } in rows.sparse.iter().filter(|_| takes_ends) {
        (0..=rows.tables[*table as usize].len() as isize)
            .for_each(|k| index[rows.beside(at.map(|place| place as usize), k)] = 0);
    }
    let ([height, width], reach) = (rows.segments.grid.shape, rows.lead() as isize + 1);
    for (at, weight) in
        (0..height).flat_map(|y| (0..width).map(move |x| [y, x])).zip(&rows.weights).filter(|_| is_weighted)
    {
        let near = || (-reach..=reach).map(|k| rows.beside(at, k)).filter(|&slot| rows.weights[slot] != 0.0);
        if near().any(|slot| weight.abs() > SHARP * rows.weights[slot].abs()) {
            for k in (-reach..=reach).filter(|&k| rows.weights[rows.beside(at, k)] != 0.0) {
                (index[rows.beside(at, k)], index[rows.beside(at, k + 1)]) = (0, 0);
            }
        }
    }
}

/// The entries of the rows of `pixels`, by rising pixel, where each row starts, and its sum.
fn assemble(equations: &Equations, pixels: &[usize], index: &[u32]) -> (Vec<Entry>, Vec<usize>, Vec<f64>) {
    let (width, reach) = (equations.shape()[1], equations.rows[0].tables[0].len());
    // For each axis and each pixel, its entries for the pixels up to `reach` away on that axis.
    let bands = equations.rows.each_ref().map(|rows| {
        let on_pixels = |links: &Vec<f64>| {
            (0..=links.len())
                .map(|k| (links.get(k.wrapping_sub(1)).unwrap_or(&0.0) - links.get(k).unwrap_or(&0.0)) * rows.scale)
                .collect()
        };
        let (tables, mut bands): (Vec<Vec<f64>>, _) =
            (rows.tables.iter().map(on_pixels).collect(), vec![0.0; pixels.len() * (2 * reach + 1)]);
        let mut add = |rank: usize, taps: &[f64], k: usize, weight: f32| {
            add_scaled(&mut bands[rank * (2 * reach + 1) + reach - k..], taps[k] * f64::from(weight), taps)
        };
        for (rank, &pixel) in pixels.iter().enumerate() {
            for k in 0..=reach {
                let slot = (pixel + rows.lead() * rows.stride()).checked_sub(k * rows.stride());
                slot.and_then(|slot| rows.weights.get(slot))
                    .filter(|weight| **weight > 0.0)
                    .inspect(|weight| add(rank, &tables[0], k, **weight));
            }
        }
        for &SparseRow { at, slot, table } in &rows.sparse {
            for k in 0..tables[table as usize].len() {
                let rank = index[rows.beside(at.map(|place| place as usize), k as isize)];
                if rank != OUTSIDE {
                    add(rank as usize, &tables[table as usize], k, -rows.weights[slot as usize]);
                }
            }
        }
        bands
    });
    let (mut entries, mut starts, mut leaks, mut row) = (Vec::new(), vec![0], vec![0.0; pixels.len()], Vec::new());
    for (rank, &pixel) in pixels.iter().enumerate() {
        for (rows, bands) in equations.rows.iter().zip(&bands) {
            let band = bands[rank * (2 * reach + 1)..]
                .iter()
                .zip(-(reach as isize)..=reach as isize)
                .filter(|entry| *entry.0 != 0.0);
            row.extend(band.map(|(&value, k)| (rows.beside([pixel / width, pixel % width], k) as u32, value)));
        }
        if let Some(springs) = &equations.springs {
            let held = row.extract_if(.., |entry| springs.is_held(entry.0 as usize));
            leaks[rank] = springs.own_spring(pixel) - held.map(|entry| entry.1).sum::<f64>();
            row.push((pixel as u32, springs.own_spring(pixel)));
        }
        row.sort_by_key(|entry| entry.0);
        entries.extend(
            row.chunk_by(|a, b| a.0 == b.0).map(|same| (same[0].0, same.iter().map(|entry| entry.1).sum::<f64>())),
        );
        starts.push(entries.len());
        row.clear();
    }
    (entries, starts, leaks)
}

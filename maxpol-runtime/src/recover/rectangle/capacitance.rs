//! The Sylvester equation in the transformed basis, where only low-rank terms are left.
//!
//! The spectrum `C` has a row for each y frequency and a column for each x frequency. Let `V` be
//! the y axis's factor and `U` the x axis's, and `W[i, j] = 1 / (a[i] + b[j])`. Then the solution
//! is `Y = W .* (C - V Q - P U')`, with `Q = S V' Y` and `P = Y U S`.
//!
//! Given `P`, each column of `Q` follows from one small system, and given `Q`, each row of `P`.
//! Their inverses are kept. GMRES finds the fixed point of the round trip `P -> Q -> P`, which is
//! one pass of thin products over cache-sized tiles.

use std::ops::Range;

use super::gmres;
use super::matrix::Matrix;
use super::spectrum::{Class, Spectrum};
use crate::engine::{Product, View, threads, with_vectors};
use crate::recover::error::Error;
use crate::recover::vectors::add_scaled;

/// Elements in a tile, unless that makes it narrower than the products like.
const TILE: usize = 1 << 13;
const TILE_COLUMNS: usize = 8;

/// The inverses for each pair of classes, x class outermost.
pub(super) struct Capacitance(Vec<Inverses>);

/// Square matrices side by side: one per column of the spectrum, and one per row.
#[derive(Default)]
struct Inverses {
    columns: Vec<f64>,
    rows: Vec<f64>,
}

/// One y class against one x class: an independent equation.
struct Part<'a> {
    a: &'a [f64],
    b: &'a [f64],
    y: &'a Class,
    x: &'a Class,
}

fn parts([along_y, along_x]: &[Spectrum; 2]) -> impl Iterator<Item = Part<'_>> {
    along_x.classes.iter().flat_map(move |x| {
        let b = &along_x.eigenvalues[x.places.clone()];
        along_y.classes.iter().map(move |y| Part { a: &along_y.eigenvalues[y.places.clone()], b, y, x })
    })
}

impl Capacitance {
    pub(super) fn new(spectra: &[Spectrum; 2]) -> Result<Self, Error> {
        let mut all: Vec<Inverses> = parts(spectra).map(|_| Inverses::default()).collect();
        let work = 64 * spectra[0].eigenvalues.len() * spectra[1].eigenvalues.len();
        threads::try_for_each(
            parts(spectra).zip(&mut all),
            work,
            || (),
            |(), (part, inverses)| {
                *inverses = part.inverses()?;
                Ok::<(), Error>(())
            },
        )?;
        Ok(Self(all))
    }

    /// Replaces `C`, stored column after column, by `Y`.
    pub(super) fn solve(&self, spectra: &[Spectrum; 2], spectrum: &mut [f64]) -> Result<(), Error> {
        let (height, work) = (spectra[0].eigenvalues.len(), 64 * spectrum.len());
        let mut blocks = Vec::new();
        let mut rest = spectrum;
        for x in &spectra[1].classes {
            let columns = rest.split_off_mut(..x.places.len() * height).ok_or(crate::Error::Internal)?;
            let split = |column| <[f64]>::split_at_mut(column, spectra[0].classes[0].places.len());
            let (upper, lower): (Vec<_>, Vec<_>) = columns.chunks_exact_mut(height).map(split).unzip();
            blocks.extend([upper, lower].into_iter().take(spectra[0].classes.len()));
        }
        let jobs = parts(spectra).zip(&self.0).zip(blocks);
        threads::try_for_each(jobs, work, || (), |(), ((part, inverses), block)| part.solve(inverses, block))
    }
}

/// What a solve works on: a few columns of the spectrum at a time.
struct Tile {
    columns: Range<usize>,
    values: Matrix,
    /// Its part of `W`, which is zero for the directions that neither axis sees.
    weights: Matrix,
    /// Its columns of `Q`, and of the right sides that give them.
    q: Matrix,
    sums: Matrix,
    /// `V'`, the same for every tile.
    across: Matrix,
}

impl Tile {
    fn load(&mut self, c: &[&mut [f64]]) {
        c[self.columns.clone()].iter().enumerate().for_each(|(j, c)| self.values.column_mut(j).copy_from_slice(c));
    }

    /// Subtracts a product from the values if they are `loaded`, or else from zero, and then applies `W`.
    /// The `right` factor is by default the tile's `Q`.
    fn take_and_weigh(&mut self, loaded: bool, left: View<'_>, right: Option<View<'_>>) -> Result<(), crate::Error> {
        let right = right.unwrap_or(self.q.view().columns(0..self.columns.len()));
        let weights = Some(self.weights.values());
        self.values.write(0, Product { left, right, factor: -1.0, adds: loaded, weights })
    }
}

impl Part<'_> {
    /// The columns of each tile.
    fn tiles(&self) -> impl Iterator<Item = Range<usize>> {
        (0..self.b.len()).step_by(self.tile_width()).map(|first| first..self.b.len().min(first + self.tile_width()))
    }

    fn tile_width(&self) -> usize {
        (TILE / self.a.len()).max(1).next_multiple_of(TILE_COLUMNS).min(self.b.len())
    }

    fn weights(&self, columns: Range<usize>, weights: &mut Matrix) {
        for (j, &b) in self.b[columns].iter().enumerate() {
            with_vectors(
                #[inline(always)]
                || {
                    for (weight, &a) in weights.column_mut(j).iter_mut().zip(self.a) {
                        *weight = 1.0 / if a + b > 0.0 { a + b } else { f64::INFINITY };
                    }
                },
            );
        }
    }

    fn inverses(&self) -> Result<Inverses, Error> {
        let (vv, uu) = (pair_products(self.y).padded_transpose(), pair_products(self.x));
        let (mut columns, mut rows) =
            (Matrix::zeros([vv.shape[0], self.b.len()]), Matrix::zeros([self.a.len(), uu.shape[1]]));
        let mut weights = Matrix::zeros([self.a.len(), self.tile_width()]);
        for tile in self.tiles().filter(|_| vv.shape[0] + uu.shape[1] > 0) {
            self.weights(tile.clone(), &mut weights);
            let weights = weights.view().columns(0..tile.len());
            columns.write(tile.start, Product::new(vv.view(), weights))?;
            rows.write(0, Product { adds: true, ..Product::new(weights, uu.view().rows(tile)) })?;
        }
        let rows = rows.padded_transpose();
        Ok(Inverses { columns: invert_all(&columns, &self.y.signs), rows: invert_all(&rows, &self.x.signs) })
    }

    /// `block` holds the columns of `C`.
    fn solve(&self, inverses: &Inverses, mut block: Vec<&mut [f64]>) -> Result<(), Error> {
        let (shape, across) = ([self.a.len(), self.x.signs.len()], self.y.factor.padded_transpose());
        let [values, weights, q, sums] = [shape[0], shape[0], self.y.signs.len(), across.shape[0]]
            .map(|rows| Matrix::zeros([rows, self.tile_width()]));
        let mut tile = Tile { columns: 0..0, values, weights, q, sums, across };
        let shaped = |p: &[f64]| Matrix::from_fn(shape, |i, r| p[i * shape[1] + r]);
        let mut round_trip = |c: Option<&[&mut [f64]]>, p: &[f64]| {
            let (p, mut sums) = (shaped(p), Matrix::zeros(shape));
            for columns in self.tiles() {
                self.column_terms(inverses, c, &p, columns.clone(), &mut tile)?;
                c.inspect(|c| tile.load(c));
                tile.take_and_weigh(c.is_some(), self.y.factor.view(), None)?;
                let left = tile.values.view().columns(0..columns.len());
                sums.write(0, Product { adds: true, ..Product::new(left, self.x.factor.view().rows(columns)) })?;
            }
            let (sums, mut next) = (sums.padded_transpose(), vec![0.0; shape[0] * shape[1]]);
            for (i, next) in next.chunks_exact_mut(shape[1]).enumerate() {
                multiply(&inverses.rows, i, sums.column(i), next);
            }
            Ok::<_, Error>(next)
        };
        let mut p = vec![0.0; shape[0] * shape[1]];
        if shape[1] > 0 {
            p = gmres::fixed_point(round_trip(Some(&block), &p)?, |p| round_trip(None, p))?;
        }
        let p = shaped(&p);
        for columns in self.tiles() {
            self.column_terms(inverses, Some(&block), &p, columns.clone(), &mut tile)?;
            tile.load(&block);
            let rows = Product::new(p.view(), self.x.factor.view().rows(columns.clone()).transposed());
            tile.values.write(0, Product { factor: -1.0, adds: true, ..rows })?;
            tile.take_and_weigh(true, self.y.factor.view(), None)?;
            block[columns].iter_mut().enumerate().for_each(|(j, y)| y.copy_from_slice(tile.values.column(j)));
        }
        Ok(())
    }

    /// Moves `tile` to `columns`, and finds its `W` and, given `P`, its `Q`. `None` stands for `C = 0`.
    fn column_terms(
        &self,
        inverses: &Inverses,
        c: Option<&[&mut [f64]]>,
        p: &Matrix,
        columns: Range<usize>,
        tile: &mut Tile,
    ) -> Result<(), Error> {
        tile.columns = columns.clone();
        self.weights(columns.clone(), &mut tile.weights);
        if !self.y.signs.is_empty() {
            c.inspect(|c| tile.load(c));
            tile.take_and_weigh(c.is_some(), p.view(), Some(self.x.factor.view().rows(columns.clone()).transposed()))?;
            tile.sums.write(0, Product::new(tile.across.view(), tile.values.view().columns(0..columns.len())))?;
            for (j, column) in columns.enumerate() {
                multiply(&inverses.columns, column, tile.sums.column(j), tile.q.column_mut(j));
            }
        }
        Ok(())
    }
}

fn pairs(rank: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..rank).flat_map(|r| (0..=r).map(move |s| (r, s)))
}

/// The elementwise product of each pair of the factor's columns.
fn pair_products(class: &Class) -> Matrix {
    let pairs: Vec<_> = pairs(class.signs.len()).collect();
    Matrix::from_fn([class.places.len(), pairs.len()], |k, pair| {
        class.factor[[k, pairs[pair].0]] * class.factor[[k, pairs[pair].1]]
    })
}

/// Inverts `S + M` for each column of `triangles`, which holds the lower triangle of a symmetric `M`.
///
/// Gauss-Jordan with row pivoting. There are thousands of these, each too small to repay the
/// allocations of a general factorisation.
fn invert_all(triangles: &Matrix, signs: &[f64]) -> Vec<f64> {
    let (rank, mut inverses) = (signs.len(), Vec::new());
    let wide = 2 * rank;
    let (mut work, mut pivot_row) = (vec![0.0; rank * wide], vec![0.0; wide]);
    for triangle in (0..triangles.shape[1]).map(|j| triangles.column(j)).filter(|_| rank > 0) {
        work.fill(0.0);
        for ((r, s), &value) in pairs(rank).zip(triangle) {
            (work[r * wide + s], work[s * wide + r]) = (value, value);
        }
        for (r, sign) in signs.iter().enumerate() {
            work[r * wide + r] += sign;
            work[r * wide + rank + r] = 1.0;
        }
        for r in 0..rank {
            let size = |row: &usize| work[row * wide + r].abs();
            let best = (r..rank).max_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or(r);
            let scale = work[best * wide + r].recip();
            pivot_row.iter_mut().zip(&work[best * wide..]).for_each(|(slot, value)| *slot = value * scale);
            work.copy_within(r * wide..(r + 1) * wide, best * wide);
            for row in work.chunks_exact_mut(wide) {
                let factor = row[r];
                add_scaled(row, -factor, &pivot_row);
            }
            work[r * wide..(r + 1) * wide].copy_from_slice(&pivot_row);
        }
        work.chunks_exact(wide).for_each(|row| inverses.extend_from_slice(&row[rank..]));
    }
    inverses
}

/// Multiplies `vector` by the matrix with this `index`.
fn multiply(matrices: &[f64], index: usize, vector: &[f64], out: &mut [f64]) {
    let rank = out.len();
    for (row, out) in matrices[index * rank * rank..].chunks_exact(rank).zip(out) {
        *out = row.iter().zip(vector).map(|(a, b)| a * b).sum();
    }
}

//! The Sylvester equation in the transformed basis, where only low-rank terms are left.
//!
//! The spectrum `C` has a row for each y frequency and a column for each x frequency. Let `V` be
//! the y axis's factor and `U` the x axis's, and `W[i, j] = 1 / (a[i] + b[j] + shift)`. Then the
//! solution is `Y = W .* (C - V Q - P U')`, with `Q = S V' Y` and `P = Y U S`.
//!
//! Given `P`, each column of `Q` follows from one small system, and given `Q`, each row of `P`.
//! Their inverses are kept. GMRES finds the fixed point of the round trip `P -> Q -> P`, which is
//! one pass of thin products over cache-sized tiles.

use faer::linalg::matmul::matmul;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, Mat, MatMut, MatRef, Par};
use maxpol_core::__internal::{threads, with_vectors};

use super::gmres;
use super::spectrum::{Class, Spectrum};
use crate::linear::eliminate;
use crate::recover::error::Error;

/// Elements in a tile, unless that leaves it fewer columns than repay the packing in a product.
const TILE: usize = 1 << 15;
const TILE_COLUMNS: usize = 32;

pub(super) struct Capacitance {
    /// For each pair of classes, x class outermost.
    inverses: Vec<Inverses>,
    /// What a volume's other axes add to every eigenvalue.
    shift: f64,
}

/// A square matrix in each row: one per column of the spectrum, and one per row.
struct Inverses {
    columns: Mat<f64>,
    rows: Mat<f64>,
}

/// One y class against one x class: an independent equation.
struct Part<'a> {
    a: &'a [f64],
    b: &'a [f64],
    y: &'a Class,
    x: &'a Class,
    shift: f64,
}

fn parts([along_y, along_x]: &[Spectrum; 2], shift: f64) -> impl Iterator<Item = Part<'_>> {
    along_x.classes.iter().flat_map(move |x| {
        let b = &along_x.eigenvalues[x.places.clone()];
        along_y.classes.iter().map(move |y| Part { a: &along_y.eigenvalues[y.places.clone()], b, y, x, shift })
    })
}

impl Capacitance {
    pub(super) fn new(spectra: &[Spectrum; 2], shift: f64) -> Result<Self, Error> {
        let mut all: Vec<Inverses> =
            parts(spectra, shift).map(|_| Inverses { columns: Mat::new(), rows: Mat::new() }).collect();
        let work = 64 * spectra[0].eigenvalues.len() * spectra[1].eigenvalues.len();
        threads::try_for_each(
            parts(spectra, shift).zip(&mut all),
            work,
            || (),
            |(), (part, inverses)| {
                *inverses = part.inverses();
                Ok::<(), Error>(())
            },
        )?;
        Ok(Self { inverses: all, shift })
    }

    /// Replaces `C`, stored column after column, by `Y`.
    pub(super) fn solve(&self, spectra: &[Spectrum; 2], spectrum: &mut [f64]) -> Result<(), Error> {
        let (height, work) = (spectra[0].eigenvalues.len(), 64 * spectrum.len());
        let mut blocks = Vec::new();
        let mut rest = spectrum;
        for x in &spectra[1].classes {
            let columns = rest.split_off_mut(..x.places.len() * height).ok_or(maxpol_core::Error::Internal)?;
            let columns = MatMut::from_column_major_slice_mut(columns, height, x.places.len());
            let (upper, lower) = columns.split_at_row_mut(spectra[0].classes[0].places.len());
            blocks.extend([upper, lower].into_iter().take(spectra[0].classes.len()));
        }
        let jobs = parts(spectra, self.shift).zip(&self.inverses).zip(blocks);
        threads::try_for_each(jobs, work, || (), |(), ((part, inverses), block)| part.solve(inverses, block))
    }
}

impl Part<'_> {
    /// The first column and the width of each tile.
    fn tiles(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.b.len()).step_by(self.tile_width()).map(|first| (first, self.tile_width().min(self.b.len() - first)))
    }

    fn tile_width(&self) -> usize {
        (TILE / self.a.len()).max(TILE_COLUMNS).min(self.b.len())
    }

    fn tile(&self) -> Mat<f64> {
        Mat::zeros(self.a.len(), self.tile_width())
    }

    /// Fills a tile with `W`, which is zero for the directions that neither axis sees.
    fn weights(&self, first: usize, count: usize, tile: &mut Mat<f64>) {
        for (j, b) in self.b[first..first + count].iter().map(|b| b + self.shift).enumerate() {
            with_vectors(
                #[inline(always)]
                || {
                    for (weight, &a) in tile.col_as_slice_mut(j).iter_mut().zip(self.a) {
                        *weight = 1.0 / if a + b > 0.0 { a + b } else { f64::INFINITY };
                    }
                },
            );
        }
    }

    fn inverses(&self) -> Inverses {
        let (vv, uu, mut tile) = (pair_products(self.y), pair_products(self.x), self.tile());
        let (mut columns, mut rows) = (Mat::zeros(self.b.len(), vv.ncols()), Mat::zeros(self.a.len(), uu.ncols()));
        for (first, count) in self.tiles().filter(|_| vv.ncols() + uu.ncols() > 0) {
            self.weights(first, count, &mut tile);
            let weights = tile.subcols(0, count);
            accumulate(columns.subrows_mut(first, count), 1.0, weights.transpose(), vv.as_ref());
            accumulate(rows.as_mut(), 1.0, weights, uu.subrows(first, count));
        }
        Inverses { columns: invert_all(&columns, &self.y.signs), rows: invert_all(&rows, &self.x.signs) }
    }

    fn solve(&self, inverses: &Inverses, mut block: MatMut<'_, f64>) -> Result<(), Error> {
        let (rank, height) = (self.x.signs.len(), self.a.len());
        let mut tiles = [self.tile(), self.tile()];
        let mut round_trip = |c: Option<MatRef<'_, f64>>, p: &[f64]| {
            let mut sums = Mat::zeros(height, rank);
            for (first, count) in self.tiles() {
                let q = self.tile_of_q(inverses, c, p, first, count, &mut tiles);
                self.remainder(c, first, count, &[self.column_term(&q, count)], &mut tiles);
                accumulate(sums.as_mut(), 1.0, tiles[0].subcols(0, count), self.x.factor.subrows(first, count));
            }
            multiply_each(&inverses.rows, 0, &sums)
        };
        let mut p = vec![0.0; height * rank];
        if rank > 0 {
            p = gmres::fixed_point(round_trip(Some(block.rb()), &p), |p| round_trip(None, p))?;
        }
        for (first, count) in self.tiles() {
            let q = self.tile_of_q(inverses, Some(block.rb()), &p, first, count, &mut tiles);
            let terms = [self.column_term(&q, count), self.row_term(&p, first, count)];
            self.remainder(Some(block.rb()), first, count, &terms, &mut tiles);
            block.rb_mut().subcols_mut(first, count).copy_from(tiles[0].subcols(0, count));
        }
        Ok(())
    }

    /// The two factors of a tile of `P U'`.
    fn row_term<'p>(&'p self, p: &'p [f64], first: usize, count: usize) -> (MatRef<'p, f64>, MatRef<'p, f64>) {
        let p = MatRef::from_column_major_slice(p, self.a.len(), self.x.signs.len());
        (p, self.x.factor.subrows(first, count).transpose())
    }

    /// The two factors of a tile of `V Q`.
    fn column_term<'q>(&'q self, q: &'q [f64], count: usize) -> (MatRef<'q, f64>, MatRef<'q, f64>) {
        (self.y.factor.as_ref(), MatRef::from_row_major_slice(q, self.y.signs.len(), count))
    }

    /// A tile's columns of `Q`, row after row, given `P`. Leaves the tile's `W` in `tiles[1]`.
    fn tile_of_q(
        &self,
        inverses: &Inverses,
        c: Option<MatRef<'_, f64>>,
        p: &[f64],
        first: usize,
        count: usize,
        tiles: &mut [Mat<f64>; 2],
    ) -> Vec<f64> {
        let mut sums = Mat::zeros(count, self.y.signs.len());
        self.weights(first, count, &mut tiles[1]);
        if !self.y.signs.is_empty() {
            self.remainder(c, first, count, &[self.row_term(p, first, count)], tiles);
            accumulate(sums.transpose_mut(), 1.0, self.y.factor.transpose(), tiles[0].subcols(0, count));
        }
        multiply_each(&inverses.columns, first, &sums)
    }

    /// Puts a tile of `W .* (C - products)` in `tiles[0]`; `None` stands for `C = 0`.
    fn remainder(
        &self,
        c: Option<MatRef<'_, f64>>,
        first: usize,
        count: usize,
        products: &[(MatRef<'_, f64>, MatRef<'_, f64>)],
        [tile, weights]: &mut [Mat<f64>; 2],
    ) {
        let mut mode = Accum::Replace;
        if let Some(c) = c {
            tile.subcols_mut(0, count).copy_from(c.subcols(first, count));
            mode = Accum::Add;
        }
        for &(left, right) in products {
            matmul(tile.subcols_mut(0, count), mode, left, right, -1.0, Par::Seq);
            mode = Accum::Add;
        }
        for j in 0..count {
            let pairs = tile.col_as_slice_mut(j).iter_mut().zip(weights.col_as_slice(j));
            with_vectors(
                #[inline(always)]
                || pairs.for_each(|(value, weight)| *value *= weight),
            );
        }
    }
}

fn accumulate(sum: MatMut<'_, f64>, factor: f64, left: MatRef<'_, f64>, right: MatRef<'_, f64>) {
    matmul(sum, Accum::Add, left, right, factor, Par::Seq);
}

fn pairs(rank: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..rank).flat_map(|r| (0..=r).map(move |s| (r, s)))
}

/// The elementwise product of each pair of the factor's columns.
fn pair_products(class: &Class) -> Mat<f64> {
    let pairs: Vec<_> = pairs(class.signs.len()).collect();
    Mat::from_fn(class.places.len(), pairs.len(), |k, pair| {
        class.factor[(k, pairs[pair].0)] * class.factor[(k, pairs[pair].1)]
    })
}

/// Inverts `S + M` for each row of `triangles`, which holds the lower triangle of a symmetric `M`.
fn invert_all(triangles: &Mat<f64>, signs: &[f64]) -> Mat<f64> {
    let rank = signs.len();
    let (wide, mut inverses) = (2 * rank, Mat::zeros(triangles.nrows(), rank * rank));
    let (mut work, mut pivot_row) = (vec![0.0; rank * wide], vec![0.0; wide]);
    for (triangle, inverse) in triangles.row_iter().zip(inverses.row_iter_mut()).filter(|_| rank > 0) {
        work.fill(0.0);
        for ((r, s), &value) in pairs(rank).zip(triangle.iter()) {
            (work[r * wide + s], work[s * wide + r]) = (value, value);
        }
        for (r, sign) in signs.iter().enumerate() {
            work[r * wide + r] += sign;
            work[r * wide + rank + r] = 1.0;
        }
        eliminate(&mut work, &mut pivot_row);
        inverse
            .iter_mut()
            .zip(work.chunks_exact(wide).flat_map(|row| &row[rank..]))
            .for_each(|(entry, &value)| *entry = value);
    }
    inverses
}

/// Multiplies each row of `vectors` by its own row of `matrices`, counted from `first`, and gives the products column
/// after column. The inner loop runs over all those small products at once, so it vectorises at any rank.
fn multiply_each(matrices: &Mat<f64>, first: usize, vectors: &Mat<f64>) -> Vec<f64> {
    let (count, rank) = vectors.shape();
    let mut products = vec![0.0; count * rank];
    with_vectors(
        #[inline(always)]
        || {
            for (r, sums) in products.chunks_exact_mut(count).enumerate() {
                for s in 0..rank {
                    let terms = matrices.col_as_slice(r * rank + s)[first..].iter().zip(vectors.col_as_slice(s));
                    sums.iter_mut().zip(terms).for_each(|(sum, (entry, value))| *sum += entry * value);
                }
            }
        },
    );
    products
}

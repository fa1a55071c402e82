//! Orthonormal real transforms along the lines of an array.
//!
//! Two real lines go through one complex FFT, as its real and imaginary parts. That halves the
//! work for every length, odd and prime ones included.

use std::f64::consts::PI;
use std::sync::Arc;

use faer::linalg::matmul::matmul;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, Mat, MatMut, MatRef, Par};
use maxpol_core::__internal::threads;
use maxpol_core::Error;
use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

use crate::vectors::gather_columns;

/// Lines per piece of work: an even number, and whole cache lines of a column gather.
const LINES: usize = 16;
/// The lines that one product with a dense matrix transforms.
const PRODUCT_LINES: usize = 256;

pub(crate) struct Transform {
    len: usize,
    basis: Basis,
}

enum Basis {
    /// The DCT-II, by Makhoul's reordering. Even frequencies are stored first, then odd ones.
    Cosine { fft: Arc<dyn Fft<f64>>, twiddles: Vec<Complex64> },
    /// The Hartley transform, which is its own inverse and diagonalises symmetric circulants.
    Hartley(Arc<dyn Fft<f64>>),
    /// The columns of a matrix.
    Dense(Mat<f64>),
}

pub(crate) struct Scratch {
    line: Vec<Complex64>,
    fft: Vec<Complex64>,
    spare: Vec<f64>,
}

/// Where the cosine transform stores frequency `k`.
pub(crate) fn cosine_place(k: usize, len: usize) -> usize {
    k / 2 + (k % 2) * len.div_ceil(2)
}

impl Transform {
    pub(crate) fn cosine(len: usize) -> Self {
        let n = len as f64;
        let twiddle = |k: usize| Complex64::from_polar((2.0 * n).sqrt().recip(), -PI * k as f64 / (2.0 * n));
        let basis =
            Basis::Cosine { fft: FftPlanner::new().plan_fft_forward(len), twiddles: (0..len).map(twiddle).collect() };
        Self { len, basis }
    }

    pub(crate) fn hartley(len: usize) -> Self {
        Self { len, basis: Basis::Hartley(FftPlanner::new().plan_fft_forward(len)) }
    }

    pub(crate) fn dense(vectors: Mat<f64>) -> Self {
        Self { len: vectors.nrows(), basis: Basis::Dense(vectors) }
    }

    /// Transforms each row in place. First, `prepare(first_row, strip, spare)` may fill a strip.
    pub(crate) fn rows(
        &self,
        image: &mut [f64],
        forward: bool,
        prepare: impl Fn(usize, &mut [f64], &mut [f64]) -> Option<()> + Sync,
    ) -> Result<(), Error> {
        let work = 32 * image.len();
        let strips = image.chunks_mut(LINES * self.len).enumerate();
        threads::try_for_each(
            strips,
            work,
            || self.scratch(),
            |scratch, (index, strip)| {
                scratch.spare.resize(scratch.spare.len().max(strip.len()), 0.0);
                prepare(index * LINES, strip, &mut scratch.spare[..strip.len()]).ok_or(Error::Internal)?;
                self.lines(strip, forward, scratch);
                Ok(())
            },
        )
    }

    /// Transforms each column of `image` into a row of `transposed`.
    pub(crate) fn columns(&self, image: &[f64], transposed: &mut [f64], forward: bool) -> Result<(), Error> {
        let width = image.len() / self.len;
        self.rows(transposed, forward, |first, strip, _| {
            gather_columns(image, width, first, strip);
            Some(())
        })
    }

    #[cfg(feature = "poisson")]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// Lets `change` rewrite the lines of `len` samples that lie `stride` apart. It gets a few at a time, one after another in a
    /// strip, and scratch for this transform.
    #[cfg(feature = "poisson")]
    pub(crate) fn strips(
        &self,
        values: &mut [f64],
        [len, stride]: [usize; 2],
        change: &(dyn Fn(&mut [f64], &mut Scratch) + Sync),
    ) -> Result<(), Error> {
        let work = 32 * values.len();
        if stride == 1 {
            return threads::try_for_each(
                values.chunks_mut(LINES * len),
                work,
                || self.scratch(),
                |scratch, strip| {
                    change(strip, scratch);
                    Ok(())
                },
            );
        }
        let mut tiles = Vec::new();
        for block in values.chunks_exact_mut(len * stride) {
            tiles.extend(column_tiles(MatMut::from_row_major_slice_mut(block, len, stride), LINES));
        }
        let room = || (self.scratch(), vec![0.0; len * LINES.min(stride)]);
        threads::try_for_each(tiles.into_iter(), work, room, |(scratch, strip), mut tile| {
            let strip = &mut strip[..len * tile.ncols()];
            exchange(tile.rb_mut(), strip, Direction::Forward).ok_or(Error::Internal)?;
            change(strip, scratch);
            exchange(tile, strip, Direction::Back).ok_or(Error::Internal)
        })
    }

    fn scratch(&self) -> Scratch {
        let extra = match &self.basis {
            Basis::Cosine { fft, .. } | Basis::Hartley(fft) => fft.get_inplace_scratch_len(),
            Basis::Dense(_) => 0,
        };
        Scratch { line: vec![Complex64::ZERO; self.len], fft: vec![Complex64::ZERO; extra], spare: vec![0.0; self.len] }
    }

    /// Transforms each of the lines that follow one another in `strip`.
    pub(crate) fn lines(&self, strip: &mut [f64], forward: bool, Scratch { line, fft: extra, spare }: &mut Scratch) {
        let n = self.len;
        for pair in strip.chunks_mut(2 * n) {
            let (a, b) = pair.split_at_mut(n);
            let b = if b.is_empty() {
                spare[..n].fill(0.0);
                &mut spare[..n]
            } else {
                b
            };
            match &self.basis {
                Basis::Cosine { fft, twiddles } => {
                    let run = |line: &mut [Complex64]| fft.process_with_scratch(line, extra);
                    if forward { cosine(a, b, line, twiddles, run) } else { inverse_cosine(a, b, line, twiddles, run) }
                }
                Basis::Hartley(fft) => {
                    pack(a, b, line);
                    fft.process_with_scratch(line, extra);
                    let scale = 0.5 / (n as f64).sqrt();
                    for k in 0..n {
                        let (first, second) = separate(line[k], line[(n - k) % n]);
                        (a[k], b[k]) = ((first.re - first.im) * scale, (second.re - second.im) * scale);
                    }
                }
                Basis::Dense(vectors) => {
                    pack(a, b, line);
                    let matrix = if forward { vectors.transpose() } else { vectors.as_ref() };
                    for (k, row) in matrix.row_iter().enumerate() {
                        let sum: Complex64 = row.iter().zip(&*line).map(|(weight, value)| weight * value).sum();
                        (a[k], b[k]) = (sum.re, sum.im);
                    }
                }
            }
        }
    }
}

fn pack(a: &[f64], b: &[f64], line: &mut [Complex64]) {
    for ((value, &re), &im) in line.iter_mut().zip(a).zip(b) {
        *value = Complex64::new(re, im);
    }
}

/// Twice the spectra of the real and the imaginary line, from bin `k` and bin `n - k`.
#[inline]
fn separate(z: Complex64, mirror: Complex64) -> (Complex64, Complex64) {
    (z + mirror.conj(), Complex64::new(z.im + mirror.im, mirror.re - z.re))
}

fn cosine(
    a: &mut [f64],
    b: &mut [f64],
    line: &mut [Complex64],
    twiddles: &[Complex64],
    fft: impl FnOnce(&mut [Complex64]),
) {
    let n = line.len();
    for (k, (a, b)) in a.chunks_exact(2).zip(b.chunks_exact(2)).enumerate() {
        (line[k], line[n - 1 - k]) = (Complex64::new(a[0], b[0]), Complex64::new(a[1], b[1]));
    }
    if n % 2 == 1 {
        line[n / 2] = Complex64::new(a[n - 1], b[n - 1]);
    }
    fft(line);
    let root = (n as f64).sqrt();
    (a[0], b[0]) = (line[0].re / root, line[0].im / root);
    // One rotated bin holds frequency k in its real part and n - k in its imaginary part.
    for k in 1..=n / 2 {
        let (first, second) = separate(line[k], line[n - k]);
        let (first, second) = (first * twiddles[k], second * twiddles[k]);
        let (low, high) = (cosine_place(k, n), cosine_place(n - k, n));
        (a[low], a[high], b[low], b[high]) = (first.re, -first.im, second.re, -second.im);
    }
}

/// Swapping real and imaginary parts on the way in and out turns the forward FFT into its inverse.
fn inverse_cosine(
    a: &mut [f64],
    b: &mut [f64],
    line: &mut [Complex64],
    twiddles: &[Complex64],
    fft: impl FnOnce(&mut [Complex64]),
) {
    let n = line.len();
    line[0] = Complex64::new(b[0], a[0]) / (n as f64).sqrt();
    for k in 1..=n / 2 {
        let (low, high) = (cosine_place(k, n), cosine_place(n - k, n));
        let first = Complex64::new(a[low], -a[high]) * twiddles[k].conj();
        let second = Complex64::new(b[low], -b[high]) * twiddles[k].conj();
        line[k] = Complex64::new(first.im + second.re, first.re - second.im);
        line[n - k] = Complex64::new(second.re - first.im, first.re + second.im);
    }
    fft(line);
    for (k, (a, b)) in a.chunks_exact_mut(2).zip(b.chunks_exact_mut(2)).enumerate() {
        (a[0], b[0], a[1], b[1]) = (line[k].im, line[k].re, line[n - 1 - k].im, line[n - 1 - k].re);
    }
    if n % 2 == 1 {
        (a[n - 1], b[n - 1]) = (line[n / 2].im, line[n / 2].re);
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Direction {
    Forward,
    Back,
}

/// Replaces each line, whose samples lie `stride` apart, by its product with `matrix`.
pub(crate) fn multiply_lines(matrix: MatRef<'_, f64>, stride: usize, values: &mut [f64]) {
    let (len, work, mut tiles) = (matrix.nrows(), matrix.nrows() * values.len(), Vec::new());
    // Each block has a line in each column.
    let blocks: Vec<MatMut<'_, f64>> = match stride {
        1 => vec![MatMut::from_column_major_slice_mut(values, len, work / len / len)],
        _ => values
            .chunks_exact_mut(len * stride)
            .map(|block| MatMut::from_row_major_slice_mut(block, len, stride))
            .collect(),
    };
    blocks.into_iter().for_each(|block| tiles.extend(column_tiles(block, PRODUCT_LINES)));
    let multiply = |spare: &mut Vec<f64>, mut tile: MatMut<'_, f64>| {
        let (count, spare) = (tile.ncols(), &mut spare[..len * tile.ncols()]);
        let mut copy = match stride {
            1 => MatMut::from_column_major_slice_mut(spare, len, count),
            _ => MatMut::from_row_major_slice_mut(spare, len, count),
        };
        copy.copy_from(tile.rb());
        matmul(tile.rb_mut(), Accum::Replace, matrix, copy.rb(), 1.0, Par::Seq);
        Ok::<(), std::convert::Infallible>(())
    };
    let Ok(()) = threads::try_for_each(tiles.into_iter(), work, || vec![0.0; len * PRODUCT_LINES], multiply);
}

/// Cuts a matrix into tiles of up to `count` columns.
fn column_tiles(matrix: MatMut<'_, f64>, count: usize) -> impl Iterator<Item = MatMut<'_, f64>> {
    let mut rest = Some(matrix);
    std::iter::from_fn(move || {
        let matrix = rest.take().filter(|matrix| matrix.ncols() > 0)?;
        let count = count.min(matrix.ncols());
        let (tile, later) = matrix.split_at_col_mut(count);
        rest = Some(later);
        Some(tile)
    })
}

/// Copies the columns of `tile`, whose rows are contiguous, to the lines of `strip`, or back. At a stride of a power of two,
/// both would share one set of the cache, so they go through a square that touches each cache line once.
#[cfg(feature = "poisson")]
fn exchange(mut tile: MatMut<'_, f64>, strip: &mut [f64], direction: Direction) -> Option<()> {
    const ROWS: usize = 8;
    let (len, mut square) = (tile.nrows(), [[0.0; LINES]; ROWS]);
    for top in (0..len).step_by(ROWS) {
        let (rows, lines) = (top..len.min(top + ROWS), strip.chunks_exact_mut(len).take(LINES).enumerate());
        let mut with_tile = |square: &mut [[f64; LINES]; ROWS]| {
            for (own, row) in square.iter_mut().zip(rows.clone()) {
                let row = tile.rb_mut().row_mut(row).try_as_row_major_mut()?.as_slice_mut();
                match (direction, row.first_chunk_mut()) {
                    (Direction::Forward, Some(whole)) => *own = *whole,
                    (Direction::Back, Some(whole)) => *whole = *own,
                    (Direction::Forward, None) => own[..row.len()].copy_from_slice(row),
                    (Direction::Back, None) => row.copy_from_slice(&own[..row.len()]),
                }
            }
            Some(())
        };
        if direction == Direction::Forward {
            with_tile(&mut square)?;
            lines.for_each(|(k, line)| {
                line[rows.clone()].iter_mut().zip(&square).for_each(|(value, row)| *value = row[k])
            });
        } else {
            lines.for_each(|(k, line)| {
                line[rows.clone()].iter().zip(&mut square).for_each(|(value, row)| row[k] = *value)
            });
            with_tile(&mut square)?;
        }
    }
    Some(())
}

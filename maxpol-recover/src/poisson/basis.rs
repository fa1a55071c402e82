//! The eigenvectors of one axis, as a fast transform or a matrix.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{ComputeEigenvectors, evd_real, evd_scratch};
use faer::linalg::lu::partial_pivoting::{factor, inverse};
use faer::{Mat, Par};
use maxpol_core::{Boundary, Error};
use rustfft::num_complex::Complex64;

use crate::linear::symmetric_eigen;
use crate::transform::{Direction, Transform, multiply_lines};

/// Eigenvectors whose inverse amplifies by more than this lose too many digits. Usual edge rows stay under 40.
const MAX_AMPLIFICATION: f64 = 1e4;

/// In the order of their [`Basis`].
pub(super) struct Eigenvalues {
    pub(super) real: Vec<f64>,
    /// After the real ones, each of these stands for itself and its conjugate. Its two places hold the real and the imaginary
    /// part of its eigenvector.
    pub(super) pairs: Vec<Complex64>,
}

impl Eigenvalues {
    pub(super) fn len(&self) -> usize {
        self.real.len() + 2 * self.pairs.len()
    }
}

pub(super) enum Basis {
    /// Cosines about a wall between samples, or the waves of a loop.
    Fast(Transform),
    /// Sines about such a wall, which are those cosines with every other sample negated.
    Sines(Transform),
    /// Cosines about the end samples: the waves of a loop that holds the line and its mirror image.
    Mirrored { around: Transform, len: usize },
    /// Each eigenvector is a column of `back`, and has a norm of about one.
    Dense { forward: Mat<f64>, back: Mat<f64> },
}

impl Basis {
    /// The numbers that a fast one holds for each sample, with its scratch.
    pub(super) const ROOM: usize = 32;

    pub(super) fn between(wall: Boundary<f64>, len: usize) -> Self {
        match wall {
            Boundary::Wrap => Self::Fast(Transform::hartley(len)),
            Boundary::Negate => Self::Sines(Transform::cosine(len)),
            Boundary::Mirror if len > 1 => Self::Mirrored { around: Transform::hartley(2 * len - 2), len },
            _ => Self::Fast(Transform::cosine(len)),
        }
    }

    /// Gives `None` if the matrix is too near to one that has no basis of eigenvectors.
    pub(super) fn of_matrix(matrix: &Mat<f64>) -> Option<(Self, Eigenvalues)> {
        let size = matrix.norm_max();
        size.is_finite().then_some(())?;
        if (matrix - matrix.transpose()).norm_max() <= 16.0 * f64::EPSILON * size {
            let (real, back) = symmetric_eigen(matrix).ok()?;
            return Some((
                Self::Dense { forward: back.transpose().to_owned(), back },
                Eigenvalues { real, pairs: Vec::new() },
            ));
        }
        let (eigenvalues, back) = general_eigen(matrix)?;
        let forward = inverted(back.clone());
        let amplification = forward.norm_l2() / (forward.nrows() as f64).sqrt();
        (amplification < MAX_AMPLIFICATION).then_some((Self::Dense { forward, back }, eigenvalues))
    }

    /// About the squared norm of the line that one unit of a coefficient stands for.
    pub(super) fn energy(&self) -> f64 {
        if let Self::Mirrored { len, .. } = *self { len as f64 / (2 * len - 2) as f64 } else { 1.0 }
    }

    /// Transforms each line of `values`, whose samples lie `stride` apart.
    pub(super) fn apply(&self, values: &mut [f64], stride: usize, direction: Direction) -> Result<(), Error> {
        let is_forward = direction == Direction::Forward;
        match self {
            Self::Fast(transform) => transform.strips(values, [transform.len(), stride], &|strip, scratch| {
                transform.lines(strip, is_forward, scratch)
            }),
            Self::Sines(transform) => transform.strips(values, [transform.len(), stride], &|strip, scratch| {
                let alternate = |strip: &mut [f64]| {
                    let odd = strip.chunks_exact_mut(transform.len()).flat_map(|line| line.as_chunks_mut::<2>().0);
                    odd.for_each(|pair| pair[1] = -pair[1]);
                };
                if is_forward {
                    alternate(strip);
                }
                transform.lines(strip, is_forward, scratch);
                if !is_forward {
                    alternate(strip);
                }
            }),
            &Self::Mirrored { ref around, len } => around.strips(values, [len, stride], &|strip, scratch| {
                let mut loops = Vec::with_capacity(2 * around.len());
                for pair in strip.chunks_mut(2 * len) {
                    loops.clear();
                    pair.chunks_exact(len)
                        .for_each(|line| loops.extend(line.iter().chain(line[1..len - 1].iter().rev())));
                    around.lines(&mut loops, is_forward, scratch);
                    let both = pair.chunks_exact_mut(len).zip(loops.chunks_exact(around.len()));
                    both.for_each(|(line, whole)| line.copy_from_slice(&whole[..len]));
                }
            }),
            Self::Dense { forward, back } => {
                multiply_lines(if is_forward { forward } else { back }.as_ref(), stride, values);
                Ok(())
            }
        }
    }
}

/// The eigenvalues with their imaginary parts, and the eigenvectors. A conjugate pair has the real and the imaginary part of one.
type Unsorted = (Vec<Complex64>, Mat<f64>);

fn general_eigen(matrix: &Mat<f64>) -> Option<(Eigenvalues, Mat<f64>)> {
    let (len, turned) = (matrix.nrows(), matrix.as_ref().reverse_rows_and_cols());
    let has_like_ends = (matrix - turned).norm_max() <= 64.0 * f64::EPSILON * matrix.norm_max();
    let (values, vectors) = if has_like_ends { by_parity(matrix) } else { unsorted(matrix) }?;

    let (mut order, complex): (Vec<usize>, Vec<usize>) = (0..len).partition(|&k| values[k].im == 0.0);
    let real = order.iter().map(|&k| values[k].re).collect();
    let pairs = complex.iter().step_by(2).map(|&k| values[k]).collect();
    let mut norms: Vec<f64> = order.iter().map(|&k| vectors.col(k).norm_l2()).collect();
    for pair in complex.chunks_exact(2) {
        norms.extend([vectors.col(pair[0]).norm_l2().hypot(vectors.col(pair[1]).norm_l2()); 2]);
    }
    order.extend(complex);
    Some((Eigenvalues { real, pairs }, Mat::from_fn(len, len, |row, k| vectors[(row, order[k])] / norms[k])))
}

/// Two like ends have modes of one eigenvalue, whose vectors rounding can make nearly parallel. Even and odd lines have one of
/// those each, so they are solved apart, which is also four times as fast.
fn by_parity(matrix: &Mat<f64>) -> Option<Unsorted> {
    let (len, mut values, mut vectors) = (matrix.nrows(), Vec::new(), Mat::zeros(matrix.nrows(), matrix.nrows()));
    for (half, sign) in [(len.div_ceil(2), 1.0), (len / 2, -1.0)] {
        let mirrored = |row: usize, k: usize| if 2 * k + 1 == len { 0.0 } else { sign * matrix[(row, len - 1 - k)] };
        let (own, halves) = unsorted(&Mat::from_fn(half, half, |row, k| matrix[(row, k)] + mirrored(row, k)))?;
        for (row, k) in (0..half).flat_map(|k| (0..half).map(move |row| (row, k))) {
            vectors[(len - 1 - row, values.len() + k)] = sign * halves[(row, k)];
            vectors[(row, values.len() + k)] = halves[(row, k)];
        }
        values.extend(own);
    }
    Some((values, vectors))
}

/// These calls, unlike the methods of `Mat`, take no number of threads from faer's process-wide setting.
fn unsorted(matrix: &Mat<f64>) -> Option<Unsorted> {
    let len = matrix.nrows();
    let (mut re, mut im, mut vectors) = (Diag::zeros(len), Diag::zeros(len), Mat::zeros(len, len));
    let room = evd_scratch::<f64>(len, ComputeEigenvectors::No, ComputeEigenvectors::Yes, Par::Seq, Default::default());
    let mut scratch = MemBuffer::new(room);
    let (right, stack) = (Some(vectors.as_mut()), MemStack::new(&mut scratch));
    evd_real(matrix.as_ref(), re.as_mut(), im.as_mut(), None, right, Par::Seq, stack, Default::default()).ok()?;
    Some(((0..len).map(|k| Complex64::new(re[k], im[k])).collect(), vectors))
}

fn inverted(mut matrix: Mat<f64>) -> Mat<f64> {
    let len = matrix.nrows();
    let room = factor::lu_in_place_scratch::<usize, f64>(len, len, Par::Seq, Default::default());
    let mut scratch = MemBuffer::new(room.or(inverse::inverse_scratch::<usize, f64>(len, Par::Seq)));
    let (mut there, mut back, mut result) = (vec![0_usize; len], vec![0; len], Mat::zeros(len, len));
    let stack = MemStack::new(&mut scratch);
    let (_, rows) = factor::lu_in_place(matrix.as_mut(), &mut there, &mut back, Par::Seq, stack, Default::default());
    inverse::inverse(result.as_mut(), matrix.as_ref(), matrix.as_ref(), rows, Par::Seq, stack);
    result
}

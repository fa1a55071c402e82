//! Arithmetic on long vectors, which the solvers share.

use maxpol_core::__internal::{Floats, threads, typed, with_vectors};
use maxpol_core::{Error, Float};
use ndarray::{Array, ArrayView, CowArray, Dimension};

use crate::room::require_room;

/// The scalar of a long vector.
pub(crate) trait Stored: Float {
    /// An integer that orders as the size does, with NaN last. Unlike floats, its maximum vectorises.
    type Size: Ord + Default;

    fn size(self) -> Self::Size;
    fn of_size(size: Self::Size) -> f64;
    /// To and from single precision. Only doubles need scaling into its range.
    fn narrow(self, scale: f64) -> f32;
    fn widen(value: f32, scale: f64) -> Self;
}

impl Stored for f32 {
    type Size = i32;

    #[inline(always)]
    fn size(self) -> i32 {
        self.abs().to_bits() as i32
    }

    fn of_size(size: i32) -> f64 {
        f32::from_bits(size as u32).into()
    }

    #[inline(always)]
    fn narrow(self, _: f64) -> f32 {
        self
    }

    #[inline(always)]
    fn widen(value: f32, _: f64) -> Self {
        value
    }
}

impl Stored for f64 {
    type Size = i64;

    #[inline(always)]
    fn size(self) -> i64 {
        self.abs().to_bits() as i64
    }

    fn of_size(size: i64) -> f64 {
        f64::from_bits(size as u64)
    }

    #[inline(always)]
    fn narrow(self, scale: f64) -> f32 {
        (self * scale) as f32
    }

    #[inline(always)]
    fn widen(value: f32, scale: f64) -> Self {
        f64::from(value) * scale
    }
}

/// The slices have one length. The order of the sum is the same on any CPU.
#[inline(always)]
pub(crate) fn dot<V: Stored>(a: &[V], b: &[V]) -> f64 {
    let ((blocks_a, rest_a), (blocks_b, rest_b)) = (a.as_chunks::<16>(), b.as_chunks::<16>());
    let mut sums = [V::NIL; 16];
    for (a, b) in blocks_a.iter().zip(blocks_b) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    rest_a.iter().zip(rest_b).fold(total(&sums), |sum, (&a, &b)| sum + (a * b).into())
}

/// As [`dot`], for slices of a few dozen values.
#[inline(always)]
pub(crate) fn short_dot(a: &[f64], b: &[f64]) -> f64 {
    let ((rest_a, blocks_a), (rest_b, blocks_b)) = (a.as_rchunks::<8>(), b.as_rchunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in blocks_a.iter().zip(blocks_b).rev() {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    let [s, t, u, v] = std::array::from_fn(|lane| sums[lane] + sums[lane + 4]);
    rest_a.iter().zip(rest_b).rfold((s + u) + (t + v), |sum, (a, b)| sum + a * b)
}

/// The sum of a loop's lanes. Inlined, it would make the compiler split that loop's vectors.
#[inline(never)]
pub(crate) fn total<V: Stored>(lanes: &[V; 16]) -> f64 {
    (0..4).map(|lane| ((lanes[lane] + lanes[lane + 4]) + (lanes[lane + 8] + lanes[lane + 12])).into()).sum()
}

/// `y += factor * x`.
#[inline(always)]
pub(crate) fn add_scaled(y: &mut [f64], factor: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += factor * x);
}

pub(crate) fn zeroed(count: usize) -> Result<Vec<f64>, Error> {
    let values = maxpol_core::__internal::zeroed(count).ok_or(Error::TooLarge)?;
    // A long vector must leave room for the small allocations that follow it. An empty shape asks for just that spare.
    if count >= PIECE {
        require_room(&[0])?;
    }
    Ok(values)
}

/// Elements that one thread takes at a time. Sums are formed for each piece, so they have the same bits
/// for any number of threads.
pub(crate) const PIECE: usize = 1 << 15;

/// The result of `task` on each of `pieces`, which cover vectors of `len`.
#[inline(always)]
pub(crate) fn on_pieces<P: Send, R: Clone + Default + Send>(
    len: usize,
    pieces: impl Iterator<Item = P>,
    task: impl Fn(P) -> R + Sync,
) -> Vec<R> {
    let mut results = vec![R::default(); len.div_ceil(PIECE)];
    let Ok(()) = threads::try_for_each(
        pieces.zip(&mut results),
        16 * len,
        || (),
        |(), (piece, result)| {
            *result = with_vectors(
                #[inline(always)]
                || task(piece),
            );
            Ok::<(), std::convert::Infallible>(())
        },
    );
    results
}

/// The largest size among `values`. It is NaN if one is.
#[inline(always)]
pub(crate) fn largest<V: Stored>(values: &[V]) -> f64 {
    V::of_size(values.iter().map(|value| value.size()).fold(V::Size::default(), Ord::max))
}

/// As [`largest`], with threads.
#[allow(clippy::redundant_closure, reason = "only a closure can be forced into the vector loop")]
pub(crate) fn largest_of_all(values: &[f64]) -> f64 {
    largest(&on_pieces(
        values.len(),
        values.chunks(PIECE),
        #[inline(always)]
        |piece| largest(piece),
    ))
}

/// Copies the columns of `image` from `first` on into the rows of `lines`, as many as it holds.
pub(crate) fn gather_columns(image: &[f64], width: usize, first: usize, lines: &mut [f64]) {
    let height = image.len() / width;
    // Eight rows at a time fill a cache line of each destination.
    for (block, rows) in image.chunks(8 * width).enumerate() {
        for (column, line) in lines.chunks_exact_mut(height).enumerate() {
            for (slot, row) in line[8 * block..].iter_mut().zip(rows.chunks_exact(width)) {
                *slot = row[first + column];
            }
        }
    }
}

/// Standard-layout `f64`, borrowed where it already is.
pub(crate) fn widen<T: Float, D: Dimension>(array: ArrayView<'_, T, D>) -> Result<CowArray<'_, f64, D>, Error> {
    if let Some(Floats::Double(values)) = array.to_slice().map(typed) {
        return Ok(ArrayView::from_shape(array.raw_dim(), values).map_err(|_| Error::Internal)?.into());
    }
    let mut wide = Array::from_shape_vec(array.raw_dim(), zeroed(array.len())?).map_err(|_| Error::Internal)?;
    wide.zip_mut_with(&array, |wide, &value| *wide = value.into());
    Ok(wide.into())
}

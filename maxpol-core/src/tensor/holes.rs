//! Arrays with missing samples.

use ndarray::{Array, ArrayRef, ArrayView2, ArrayViewD, ArrayViewMut2, ArrayViewMutD, Axis, Dimension, Zip};

use crate::base::{Error, Float, Sample, Shape};
use crate::engine::{Pass, threads, zeroed};
use crate::slice::holes::Mender;

/// The elements that a thread mends at a time.
const PIECE: usize = 1 << 16;

/// The array as floats, with a hole wherever `valid` is false. See [`Holes`](crate::Holes).
///
/// # Errors
/// If the two differ in shape, or the result does not fit in memory.
pub fn with_holes<T: Float, S: Sample<T>, D: Dimension>(
    array: &ArrayRef<S, D>,
    valid: &ArrayRef<bool, D>,
) -> Result<Array<T, D>, Error> {
    Shape::require(array.shape(), valid.shape())?;
    let values = zeroed(array.len()).ok_or(Error::TooLarge)?;
    let mut out = Array::from_shape_vec(array.raw_dim(), values).map_err(|_| Error::TooLarge)?;
    Zip::from(&mut out).and(array).and(valid).for_each(|out, sample, &is_valid| {
        *out = if is_valid { sample.to_float() } else { T::from_f64(f64::NAN) };
    });
    Ok(out)
}

/// Mends what the engine made of `samples` with this pass, if that stops at holes.
pub(super) fn mend<S: Sample<T>, T: Float>(
    pass: &Pass<'_, T>,
    mut samples: ArrayViewD<'_, S>,
    mut out: ArrayViewMutD<'_, T>,
) {
    let (band, work) = (pass.part.band, out.len().saturating_mul(pass.part.band.taps()));
    if !band.can_meet_holes::<S>() || out.is_empty() {
        return;
    }
    // Planes hold the pass's axis and one other. Their rows run along the one that is nearest to contiguous.
    (samples, out) = (samples.insert_axis(Axis(0)), out.insert_axis(Axis(0)));
    let mut order: Vec<usize> = (0..out.ndim()).collect();
    order.sort_by_key(|&axis| (out.shape()[axis] > 1, core::cmp::Reverse(out.strides()[axis].unsigned_abs())));
    let (place, last) = (order.iter().position(|&axis| axis == pass.axis + 1).unwrap_or(0), order.len() - 1);
    order.swap(place, place.max(last - 1));
    let (axis, mut pieces) = (Axis(usize::from(place == last)), Vec::new());
    cut(samples.permuted_axes(&order[..]), out.permuted_axes(&order[..]), &mut pieces);
    let _: Result<(), ()> = threads::try_for_each(
        pieces.into_iter(),
        work,
        || Mender::new(band),
        |mender, piece| {
            mender.mend(piece.0, axis, piece.1, piece.2);
            Ok(())
        },
    );
}

/// A plane of the samples, and some rows of its results after the index of the first.
type Piece<'a, S, T> = (ArrayView2<'a, S>, usize, ArrayViewMut2<'a, T>);

fn cut<'a, S, T>(samples: ArrayViewD<'a, S>, out: ArrayViewMutD<'a, T>, pieces: &mut Vec<Piece<'a, S, T>>) {
    if out.ndim() > 2 {
        samples.into_outer_iter().zip(out.into_outer_iter_mut()).for_each(|(samples, out)| cut(samples, out, pieces));
    } else if let (Ok(samples), Ok(out)) = (samples.into_dimensionality(), out.into_dimensionality::<ndarray::Ix2>()) {
        let rows = PIECE.div_ceil(out.ncols());
        pieces.extend(
            out.into_axis_chunks_iter_mut(Axis(0), rows)
                .zip((0..).step_by(rows))
                .map(|(out, first)| (samples, first, out)),
        );
    }
}

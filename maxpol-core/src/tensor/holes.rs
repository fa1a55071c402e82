//! Arrays with missing samples.

use ndarray::{Array, ArrayRef, ArrayViewD, ArrayViewMutD, Axis, Dimension, Zip};

use crate::base::{Error, Float, Sample, Shape};
use crate::engine::{Pass, threads, zeroed};
use crate::slice::holes::{Mender, PIECE};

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
    let (samples, out) = (samples.permuted_axes(&order[..]), out.permuted_axes(&order[..]));
    let (axis, mut pieces) = (Axis(usize::from(place == last)), Vec::new());
    cut((samples, 0, out), &mut pieces);
    let _: Result<(), ()> = threads::try_for_each(
        pieces.into_iter(),
        work,
        || Mender::new(band),
        |mender, piece| {
            mend_planes(mender, axis, piece);
            Ok(())
        },
    );
}

/// Some whole planes of the samples, and the rows of their results from the one with this index.
type Piece<'a, S, T> = (ArrayViewD<'a, S>, usize, ArrayViewMutD<'a, T>);

/// Halves the results until they are small, so that there are few pieces however small the planes are.
fn cut<'a, S, T>((samples, first, out): Piece<'a, S, T>, pieces: &mut Vec<Piece<'a, S, T>>) {
    let rows = out.ndim() - 2;
    let Some(axis) = (0..=rows).find(|&axis| out.shape()[axis] > 1).filter(|_| out.len() > PIECE) else {
        return pieces.push((samples, first, out));
    };
    let half = out.shape()[axis] / 2;
    let (before, after) = out.split_at(Axis(axis), half);
    let (own, rest) = if axis == rows { (samples.clone(), samples) } else { samples.split_at(Axis(axis), half) };
    cut((own, first, before), pieces);
    cut((rest, if axis == rows { first + half } else { first }, after), pieces);
}

fn mend_planes<S: Sample<T>, T: Float>(mender: &mut Mender<'_, T>, axis: Axis, (samples, first, out): Piece<'_, S, T>) {
    if out.ndim() > 2 {
        let planes = samples.into_outer_iter().zip(out.into_outer_iter_mut());
        planes.for_each(|(samples, out)| mend_planes(mender, axis, (samples, first, out)));
    } else if let (Ok(samples), Ok(out)) = (samples.into_dimensionality(), out.into_dimensionality()) {
        mender.mend(samples, axis, first, out);
    }
}

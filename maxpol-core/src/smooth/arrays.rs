//! A local fit, and a smoother, along one axis of an array.

use core::ops::ControlFlow;

use ndarray::{Array, ArrayRef, Axis, Dimension, Slice, aview1};

use super::error::Error;
use super::local::{BLOCK_WEIGHTS, Fitted, LocalFit};
use super::series::unwrap;
use super::spline::{Smoother, Spline};
use crate::base::{self, Shape};
use crate::tensor::{Element, LinearMap, Results, Separable, zeros};

/// The multiply-adds between two reports of progress, which then take about a tenth of a second.
const PIECE_WORK: usize = 1 << 28;

impl LocalFit {
    /// As [`apply`](Self::apply), with the same bits, for every line along `axis`. The weights are computed once.
    ///
    /// # Errors
    /// As [`apply`](Self::apply), and if the axis is missing.
    pub fn apply_axis<D: Dimension>(
        &self,
        times: &[f64],
        array: &ArrayRef<f64, D>,
        axis: Axis,
    ) -> Result<Fitted<Array<f64, D>>, Error> {
        let mut out = zeros::<f64, D>(&self.output_shape(times, array.shape(), axis)?)?;
        Ok(self.apply_axis_into(times, array, &mut out, axis, |_| ControlFlow::Continue(()))?.with(out))
    }

    /// As [`apply_axis`](Self::apply_axis), into an array or view of any layout. On long work, `progress` gets the share
    /// that is done, and can stop the rest.
    ///
    /// # Errors
    /// As [`apply_axis`](Self::apply_axis), if `out` has the wrong shape, and on cancellation. Times that are too crowded,
    /// or whose steps leave the range of `f64`, may be found only when `out` is partly written.
    pub fn apply_axis_into<D: Dimension>(
        &self,
        times: &[f64],
        array: &ArrayRef<f64, D>,
        out: &mut ArrayRef<f64, D>,
        axis: Axis,
        progress: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Fitted<()>, Error> {
        self.apply_samples_into(times, array, out, axis, progress)
    }

    /// As [`apply_axis_into`](Self::apply_axis_into), for samples that may be [integers or complex](Element).
    ///
    /// # Errors
    /// As that.
    pub fn apply_samples_into<E: Element<f64>, D: Dimension>(
        &self,
        times: &[f64],
        array: &ArrayRef<E, D>,
        out: &mut ArrayRef<E::Value, D>,
        axis: Axis,
        mut progress: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Fitted<()>, Error> {
        Shape::require(&self.output_shape(times, array.shape(), axis)?, out.shape())?;
        let (array, mut out) = (array.view().into_dyn(), out.view_mut().into_dyn());
        let (lines, len, mut written) = ((array.len() / times.len().max(1)).max(1), out.len_of(axis), 0..0);
        let fitted = self.for_each_piece(times, BLOCK_WEIGHTS.min(PIECE_WORK / lines), &mut |piece| {
            if !written.is_empty() && progress(written.end as f64 / len as f64).is_break() {
                return Err(Error::Cancelled);
            }
            written = if written.is_empty() { piece.outputs.start } else { written.start }..piece.outputs.end;
            let samples = array.slice_axis(axis, Slice::from(piece.samples));
            let results = out.slice_axis_mut(axis, Slice::from(piece.outputs));
            Ok(Separable::new().irregular(axis, &piece.weights).forward_into(&samples, &mut [results])?)
        })?;
        for without_window in [0..written.start, written.end..len] {
            out.slice_axis_mut(axis, Slice::from(without_window)).fill(E::Value::filled(f64::NAN));
        }
        Ok(fitted)
    }

    fn output_shape(&self, times: &[f64], shape: &[usize], Axis(axis): Axis) -> Result<Vec<usize>, Error> {
        let mut result = shape.to_vec();
        let len = result.get_mut(axis).ok_or(base::Error::Axis { axis, ndim: shape.len() })?;
        if *len != times.len() {
            return Err(Error::Length { times: times.len(), values: *len });
        }
        *len = self.output_len(*len);
        Ok(result)
    }
}

impl Smoother {
    /// Fits each line along `axis` on its own, and gives the derivatives at the `times`.
    ///
    /// `visit` gets each line's fit, in the order of [`ArrayRef::lanes`], for its figures and doubts. It can stop the rest.
    /// One line among several that has too few values does not cost the others their results: it is NaN, and `visit` gets
    /// its error.
    ///
    /// # Errors
    /// As [`fit`](Self::fit), if the axis is missing, and on cancellation.
    pub fn apply_axis<D: Dimension>(
        &self,
        times: &[f64],
        array: &ArrayRef<f64, D>,
        axis: Axis,
        mut visit: impl FnMut(Result<Spline, Error>) -> ControlFlow<()>,
    ) -> Result<Array<f64, D>, Error> {
        array.shape().get(axis.0).ok_or(base::Error::Axis { axis: axis.0, ndim: array.ndim() })?;
        let (mut out, lines) = (zeros::<f64, D>(array.shape())?, array.lanes(axis).into_iter());
        let is_one_of_many = lines.len() > 1;
        for (line, mut results) in lines.zip(out.lanes_mut(axis)) {
            let fit = self.fit(times, line.as_standard_layout().as_slice().ok_or(base::Error::Internal)?);
            match fit {
                Ok(ref spline) => results.assign(&aview1(&spline.derivatives(times))),
                Err(Error::TooFew { .. }) if is_one_of_many => results.fill(f64::NAN),
                Err(error) => return Err(error),
            }
            visit(fit).continue_value().ok_or(Error::Cancelled)?;
        }
        Ok(out)
    }
}

/// [Unwraps](super::unwrap) every line along `axis`.
///
/// # Errors
/// Unless `period` is positive and finite, and the axis exists.
pub fn unwrap_axis<D: Dimension>(array: &mut ArrayRef<f64, D>, axis: Axis, period: f64) -> Result<(), Error> {
    array.shape().get(axis.0).ok_or(base::Error::Axis { axis: axis.0, ndim: array.ndim() })?;
    unwrap([], period)?;
    array.lanes_mut(axis).into_iter().try_for_each(|line| unwrap(line, period))
}

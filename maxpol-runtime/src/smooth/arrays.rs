//! A local fit along one axis of an array.

use core::ops::ControlFlow;

use ndarray::{Array, ArrayRef, Axis, Dimension, Slice};

use super::error::Error;
use super::local::{BLOCK_WEIGHTS, Fitted, LocalFit};
use crate::base::{self, Shape};
use crate::tensor::zeros;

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
            Ok(piece.weights.apply_axis_into(
                &samples,
                &mut out.slice_axis_mut(axis, Slice::from(piece.outputs)),
                axis,
            )?)
        })?;
        for without_window in [0..written.start, written.end..len] {
            out.slice_axis_mut(axis, Slice::from(without_window)).fill(f64::NAN);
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

//! Runs one sweep per axis over an array, in strips that stay in cache.

use std::cmp::Reverse;
use std::ops::Range;

use ndarray::{ArrayRef, ArrayViewD, ArrayViewMutD, Axis, Dimension, IxDyn, Slice};

use super::{element_count, zeros};
use crate::sweep::Sweep;
use crate::{Error, Float, threads};

/// The size of the strip that one pass hands to the next.
const STRIP_BYTES: usize = 1 << 17;

/// Sweeps along rising axes, fitted to an input shape.
#[derive(Clone)]
pub struct Passes<'a, T> {
    pub(crate) sweeps: Vec<(usize, Sweep<'a, T>)>,
    pub(crate) output_shape: Vec<usize>,
}

/// Whole lines, or part of one line, of a pass's output.
struct Piece<'d, T> {
    lines: Range<usize>,
    outputs: Range<usize>,
    dst: &'d mut [T],
}

impl<'a, T: Float> Passes<'a, T> {
    pub(crate) fn new(shape: &[usize], mut sweeps: Vec<(usize, Sweep<'a, T>)>) -> Result<Self, Error> {
        element_count::<u8>(shape)?;
        let mut output_shape = shape.to_vec();
        for (axis, sweep) in &mut sweeps {
            sweep.inner = shape[*axis + 1..].iter().product();
            output_shape[*axis] = sweep.outputs.len();
        }
        Ok(Self { sweeps, output_shape })
    }

    /// Multiplies the result by `weight`, at no cost per element.
    pub(crate) fn weighted(mut self, weight: T) -> Self {
        if let Some((_, sweep)) = self.sweeps.last_mut() {
            sweep.band.scale = sweep.band.scale * weight;
        }
        self
    }

    fn work(&self) -> usize {
        let taps: usize = self.sweeps.iter().map(|(_, sweep)| sweep.band.taps()).sum();
        taps.saturating_mul(self.output_shape.iter().product())
    }

    /// The caller has checked both shapes.
    pub(crate) fn apply<D: Dimension>(&self, array: &ArrayRef<T, D>, out: &mut ArrayRef<T, D>) -> Result<(), Error> {
        T::execute_passes(self, array.view().into_dyn(), out.view_mut().into_dyn())
    }

    pub(crate) fn execute(&self, array: ArrayViewD<'_, T>, mut out: ArrayViewMutD<'_, T>) -> Result<(), Error> {
        if out.is_empty() {
            return Ok(());
        }
        if self.sweeps.is_empty() {
            out.assign(&array);
            return Ok(());
        }
        if let (Some(src), Some(dst)) = (array.as_slice(), out.as_slice_mut()) {
            let scratch = || vec![Vec::new(); self.sweeps.len() - 1];
            let task = |scratch: &mut Vec<Vec<T>>, piece| self.piece(0, src, piece, scratch);
            return threads::try_for_each(self.pieces(0, dst), self.work(), scratch, task);
        }
        // With one pass the order of the axes cannot change a bit, so follow the memory instead.
        let mut order: Vec<usize> = (0..out.ndim()).collect();
        order.sort_by_key(|&axis| Reverse(out.strides()[axis].unsigned_abs()));
        if let [(axis, sweep)] = &self.sweeps[..]
            && !order.is_sorted()
        {
            let axis = order.iter().position(|other| other == axis).ok_or(Error::Internal)?;
            let (array, out) = (array.permuted_axes(IxDyn(&order)), out.permuted_axes(IxDyn(&order)));
            return Self::new(array.shape(), vec![(axis, sweep.clone())])?.execute(array, out);
        }
        self.through_slabs(array, out)
    }

    /// Cuts the final output of the passes from `pass` on into contiguous pieces.
    fn pieces<'d>(&self, pass: usize, dst: &'d mut [T]) -> impl Iterator<Item = Piece<'d, T>> + use<'d, T> {
        let (axis, sweep) = &self.sweeps[pass];
        let all = sweep.outputs.clone();
        let row: usize = self.output_shape[axis + 1..].iter().product();
        // A last pass fills no strip, so it can take the many rows that packing needs.
        let fewest = if pass + 1 == self.sweeps.len() && sweep.rows_collide() { 64.max(sweep.band.taps()) } else { 1 };
        let rows = (STRIP_BYTES / size_of::<T>() / sweep.inner).max(fewest);
        let (lines, rows) = ((rows / all.len()).max(1), rows.min(all.len()));
        let line = all.len() * row;
        dst.chunks_mut(lines * line).enumerate().flat_map(move |(group, dst)| {
            let count = dst.len() / line;
            let (lines, all) = (group * lines..group * lines + count, all.clone());
            dst.chunks_mut(count * rows * row).enumerate().map(move |(strip, dst)| {
                let start = all.start + strip * rows;
                Piece { lines: lines.clone(), outputs: start..all.end.min(start + rows), dst }
            })
        })
    }

    fn piece(&self, pass: usize, src: &[T], piece: Piece<'_, T>, scratch: &mut [Vec<T>]) -> Result<(), Error> {
        let sweep = Sweep { outputs: piece.outputs, ..self.sweeps[pass].1.clone() };
        let line = sweep.held * sweep.inner;
        let src = &src[piece.lines.start * line..piece.lines.end * line];
        let Some((strip, scratch)) = scratch.split_first_mut() else { return sweep.apply(src, piece.dst) };
        let size = piece.lines.len() * sweep.outputs.len() * sweep.inner;
        if strip.len() < size {
            strip.resize(size, T::NIL);
        }
        sweep.apply(src, &mut strip[..size])?;
        self.pieces(pass + 1, piece.dst).try_for_each(|piece| self.piece(pass + 1, strip, piece, scratch))
    }

    /// Any other layout: slabs along axis 0 are copied, with their halo, into standard layout.
    fn through_slabs(&self, array: ArrayViewD<'_, T>, mut out: ArrayViewMutD<'_, T>) -> Result<(), Error> {
        let leading = self.sweeps.first().filter(|(axis, _)| *axis == 0).map(|(_, sweep)| sweep);
        let plane = array.len() / array.len_of(Axis(0));
        let height = (STRIP_BYTES / size_of::<T>() / plane).max(leading.map_or(1, |sweep| 2 * sweep.band.taps()));
        let slabs = out.axis_chunks_iter_mut(Axis(0), height).enumerate();
        threads::try_for_each(
            slabs,
            self.work(),
            || (),
            |(), (index, mut out)| {
                let rows = index * height..index * height + out.len_of(Axis(0));
                let mut sweeps = self.sweeps.clone();
                let slab = match leading {
                    None => array.slice_axis(Axis(0), Slice::from(rows)).as_standard_layout().into_owned(),
                    Some(sweep) => {
                        let outputs = sweep.outputs.start + rows.start..sweep.outputs.start + rows.end;
                        let inputs = sweep.band.inputs(&outputs);
                        sweeps[0].1 = Sweep { outputs, first: inputs.start, held: inputs.len(), ..sweep.clone() };
                        let held: Option<Vec<usize>> = inputs.map(|index| sweep.locate(index)).collect();
                        gather(&array, &held.ok_or(Error::Internal)?)?
                    }
                };
                let passes = Self::new(slab.shape(), sweeps)?;
                if out.is_standard_layout() {
                    return passes.execute(slab.view(), out);
                }
                let mut result = zeros::<T, IxDyn>(out.shape())?;
                passes.execute(slab.view(), result.view_mut())?;
                out.assign(&result);
                Ok(())
            },
        )
    }

    /// `out` has the input shape of the passes, and `values` their output shape.
    pub(crate) fn transpose(&self, values: ArrayViewD<'_, T>, mut out: ArrayViewMutD<'_, T>) -> Result<(), Error> {
        let mut current = values.as_standard_layout();
        for (pass, (axis, sweep)) in self.sweeps.iter().enumerate().rev() {
            let mut shape = current.shape().to_vec();
            shape[*axis] = sweep.held;
            let src = current.as_slice().ok_or(Error::Internal)?;
            if pass == 0
                && let Some(dst) = out.as_slice_mut()
            {
                return transpose_pass(sweep, src, dst);
            }
            let mut next = zeros::<T, IxDyn>(&shape)?;
            transpose_pass(sweep, src, next.as_slice_mut().ok_or(Error::Internal)?)?;
            current = next.into();
        }
        out.assign(&current);
        Ok(())
    }
}

/// Copies the planes `rows` of axis 0, a run of consecutive ones at a time.
fn gather<T: Float>(array: &ArrayViewD<'_, T>, rows: &[usize]) -> Result<ndarray::ArrayD<T>, Error> {
    let mut shape = array.shape().to_vec();
    shape[0] = rows.len();
    let mut slab = zeros::<T, IxDyn>(&shape)?;
    let mut filled = 0;
    for run in rows.chunk_by(|row, next| row + 1 == *next) {
        let from = array.slice_axis(Axis(0), Slice::from(run[0]..run[0] + run.len()));
        slab.slice_axis_mut(Axis(0), Slice::from(filled..filled + run.len())).assign(&from);
        filled += run.len();
    }
    Ok(slab)
}

fn transpose_pass<T: Float>(sweep: &Sweep<'_, T>, src: &[T], dst: &mut [T]) -> Result<(), Error> {
    if dst.is_empty() {
        return Ok(());
    }
    let (src_line, dst_line) = (sweep.outputs.len() * sweep.inner, sweep.held * sweep.inner);
    let lines = (STRIP_BYTES / size_of::<T>() / dst_line).max(1);
    let work = dst.len().saturating_mul(sweep.band.taps());
    threads::try_for_each(
        dst.chunks_mut(lines * dst_line).enumerate(),
        work,
        || (),
        |(), (group, dst)| {
            sweep
                .band
                .transpose(0..sweep.held, sweep.inner, &src[group * lines * src_line..], dst)
                .ok_or(Error::Internal)
        },
    )
}

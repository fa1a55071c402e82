//! Single columns of a band that has taps of its own for each output, as uneven coordinates give.

use super::lines::Steps;
use crate::base::Float;
use crate::engine::formula::{Difference, Formula, Plain, each};
use crate::engine::job::Sweep;
use crate::engine::plan::thresholds::UNEVEN_WEIGHTS;
use crate::engine::simd::{Scalar, Simd, Task, Widths};
use crate::engine::view::{Ptr, PtrMut};
use crate::table::Edges;
use crate::taps::Form;

/// Gives `None` for any other sweep.
///
/// # Safety
/// The sweep is valid.
pub(crate) unsafe fn run<T: Float>(sweep: &Sweep<'_, T>) -> Option<()> {
    let (Edges::Irregular { rows, .. }, 1) = (sweep.band.stencil.edges, sweep.columns) else { return None };
    // SAFETY: the caller vouches for the sweep, and each count is its band's.
    unsafe {
        // With a constant count, the compiler unrolls the taps and vectorises across the outputs.
        match (sweep.band.stencil.form, sweep.band.taps()) {
            (Form::Plain, taps) => lines::<T, Plain>(sweep, rows, taps),
            (_, 3) => lines::<T, Difference>(sweep, rows, 3),
            (_, 5) => lines::<T, Difference>(sweep, rows, 5),
            (_, 7) => lines::<T, Difference>(sweep, rows, 7),
            (_, taps) => lines::<T, Difference>(sweep, rows, taps),
        }
    }
    Some(())
}

/// # Safety
/// The sweep is valid, and these are its band's `rows` of `n` taps.
#[inline(always)]
unsafe fn lines<T: Float, F: Formula>(sweep: &Sweep<'_, T>, rows: &[T], n: usize) {
    let Sweep { band, src, dst, base, first, .. } = *sweep;
    let (start, end, rows, scale) = (sweep.outputs.start, sweep.outputs.end, Ptr::new(rows), band.scale);
    let value = |output: usize, window: Ptr<T>, stride: isize| {
        let (taps, samples) = (rows.add(output * n).line(n), window.patch(stride, [n, 1]));
        // SAFETY: fitting the band checked that each output has its taps. The loops below pass the window of an output
        // of the sweep, which holds it. A formula asks only for `k < n`.
        let [sum] = unsafe { F::sum(n, |k| taps.read(0, k), |k, _| samples.read(k, 0)) };
        sum * scale
    };
    // The plain loop takes the centred windows of contiguous lines.
    let plain = if sweep.is_dense() && base.is_none() { sweep.unslid() } else { end..end };
    for line in 0..sweep.lines {
        let samples = src.at(line, 0).offset(-first - band.lead as isize);
        let out = dst.at(line, plain.start - start).line(plain.len());
        for output in plain.clone() {
            // SAFETY: a dense sweep may write its outputs as one line.
            unsafe { out.store(Scalar, 0, output - plain.start, value(output, samples.add(output), 1)) };
        }
        for output in (start..plain.start).chain(plain.end..end) {
            let value = value(output, src.at(line, (band.start(output) - first) as usize), src.stride);
            // SAFETY: a valid sweep has this output in its base, and may write it.
            unsafe {
                dst.at(line, output - start)
                    .write(base.map_or(value, |base| base.at(line, output - start).read() + value))
            };
        }
    }
}

/// A sweep of contiguous lines, none of whose windows has slid. A block of its weights is transposed, so that a vector holds
/// one tap of several outputs, and then serves every line.
///
/// It is valid if the sweep is, and the buffer has room for `UNEVEN_WEIGHTS`.
pub(crate) struct ManyLines<'s, T>(pub(crate) &'s Sweep<'s, T>, pub(crate) PtrMut<T>);

impl<T: Float> Task<T> for ManyLines<'_, T> {
    const WIDTHS: Widths = Widths::UsualAndWider;

    #[inline(always)]
    unsafe fn run<S: Simd<T>>(&self, simd: S) -> Option<()> {
        let Self(sweep, weights) = *self;
        let (Edges::Irregular { rows, .. }, n) = (sweep.band.stencil.edges, sweep.band.taps()) else { return None };
        let (outputs, most) = (sweep.outputs.clone(), UNEVEN_WEIGHTS / n / S::LANES * S::LANES);
        let fits = sweep.columns == 1 && sweep.is_dense() && sweep.unslid() == outputs;
        (fits && most > 0 && outputs.len() >= S::LANES).then_some(())?;
        for first in outputs.clone().step_by(most) {
            // The last block may overlap the one before it.
            let first = first.min(outputs.end - S::LANES);
            let block = sweep.only_outputs(first..first + most)?;
            for (output, row) in rows.get(first * n..block.outputs.end * n)?.chunks_exact(n).enumerate() {
                // SAFETY: a block has at most `most` outputs, and `n * most` values fit the buffer.
                each!(k < n => unsafe { weights.add(k * most + output).write(row[k]) });
            }
            let weights = weights.read_only();
            // SAFETY: the block is part of a valid sweep, and its weights were just written.
            unsafe {
                match sweep.band.stencil.form {
                    Form::Plain => across_outputs::<T, S, Plain>(simd, &block, (weights, most)),
                    _ => across_outputs::<T, S, Difference>(simd, &block, (weights, most)),
                }?;
            }
        }
        Some(())
    }
}

/// # Safety
/// The sweep is valid, and as [`ManyLines`] needs it. Tap `k` of its output `j` is at `weights + k * pitch + j`.
#[inline(always)]
unsafe fn across_outputs<T: Float, S: Simd<T>, F: Formula>(
    simd: S,
    sweep: &Sweep<'_, T>,
    (weights, pitch): (Ptr<T>, usize),
) -> Option<()> {
    let Sweep { band, src, dst, base, prefetch, .. } = *sweep;
    let (n, scale, steps) = (band.taps(), simd.splat(band.scale), Steps::new(sweep.outputs.len(), S::LANES)?);
    let window = (band.start(sweep.outputs.start) - sweep.first) as usize;
    each!(line < sweep.lines => steps.for_each(src.at(line, window), dst.at(line, 0), #[inline(always)] |start, own, out| {
        let (taps, samples) = (weights.add(start).patch(pitch as isize, [n, S::LANES]), own.patch(1, [n, S::LANES]));
        // SAFETY: the step lies among the sweep's outputs, whose windows it holds and whose weights the caller vouches
        // for. A formula asks only for `k < n`.
        unsafe {
            let [sum] = F::sum(n, #[inline(always)] |k| taps.load(simd, k, 0), #[inline(always)] |k, _| samples.load(simd, k, 0));
            let value = match base {
                Some(base) => base.at(line, start).line(S::LANES).load(simd, 0, 0) + sum * scale,
                None => sum * scale,
            };
            out.line(S::LANES).store(simd, 0, 0, value);
        }
        // A block is too short for the CPU to foresee the next line.
        if prefetch {
            own.offset(src.line_stride).prefetch(0);
            out.offset(dst.line_stride).prefetch(0);
        }
    }));
    Some(())
}

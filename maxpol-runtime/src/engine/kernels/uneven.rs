//! Single columns of a band that has taps of its own for each output, as uneven coordinates give.

use crate::base::Float;
use crate::engine::formula::{Difference, Formula, Plain};
use crate::engine::job::Sweep;
use crate::engine::simd::Scalar;
use crate::engine::taps::Form;
use crate::engine::view::Ptr;
use crate::table::Edges;

/// Gives `None` for any other sweep.
///
/// # Safety
/// The sweep is valid.
pub(crate) unsafe fn run<T: Float>(sweep: &Sweep<'_, T>) -> Option<()> {
    let (Edges::Irregular(rows), 1) = (sweep.band.stencil.edges, sweep.columns) else { return None };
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
    let [from, to] = [band.lead, band.lead + band.len + 1 - n].map(|output| output.max(start).min(end));
    let plain = if sweep.is_dense() && base.is_none() { from..to } else { end..end };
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

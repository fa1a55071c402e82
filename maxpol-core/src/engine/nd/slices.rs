//! The safe functions for slices. Each cuts its slices to the lengths that the job needs, or gives `None`.

use super::sweep;
use crate::base::Float;
use crate::engine::formula::compact_output;
use crate::engine::job::{Correlation, LineEnds, Sweep};
use crate::engine::kernels::{run_correlation, run_edge_rows};
use crate::engine::plan::thresholds::prefetches;
use crate::engine::plan::{self, Loop};
use crate::engine::simd::{Cpu, HAS_VECTORS, Width};
use crate::engine::view::{Ptr, PtrMut, View};
use crate::table::{Band, Part};
use crate::taps::Taps;

/// `taps` on every window of `src`, whose samples lie `stride` apart, with one output for each place of `dst`.
#[inline(always)]
pub fn windows<T: Float>(taps: Taps<'_, T>, stride: usize, src: &[T], dst: &mut [T]) -> Option<()> {
    if dst.is_empty() {
        return Some(());
    }
    let src = cut_to_windows(src, taps.len(), stride, dst.len())?;
    // SAFETY: `src` was just cut to the length that the last window needs.
    unsafe { correlate(taps, Ptr::new(src), stride as isize, dst) }
}

#[inline(always)]
fn cut_to_windows<T>(src: &[T], taps: usize, stride: usize, outputs: usize) -> Option<&[T]> {
    src.get(..taps.checked_sub(1)?.checked_mul(stride)?.checked_add(outputs)?)
}

/// As [`windows`]. Without vectors it links the table's own loop, and no general one.
pub(crate) fn compact_windows<T: Float>(taps: Taps<'_, T>, stride: usize, src: &[T], dst: &mut [T]) -> Option<()> {
    if HAS_VECTORS {
        return windows(taps, stride, src, dst);
    }
    let outputs = dst.len();
    let src = cut_to_windows(src, taps.len(), stride, outputs)?;
    if taps.loops().is_none() || outputs == 0 {
        for (start, output) in dst.iter_mut().enumerate() {
            *output = compact_output(&taps, &|k| src.get(start + k * stride).copied().unwrap_or(T::NIL));
        }
        return Some(());
    }
    let (src, dst) = (
        View { start: Ptr::new(src), line_stride: 0, stride: stride as isize },
        View::dense(PtrMut::new_mut(dst), 0, 1),
    );
    let job = Correlation { taps, lines: 1, outputs, src, dst, base: None, prefetch: false };
    // SAFETY: `src` was cut to the length that the last window needs, and `dst` is borrowed exclusively.
    unsafe { run_correlation(&job, (Loop::Strided, Width::Scalar)) }
}

/// # Safety
/// For each place `j` of `dst`, the window of samples `stride` apart from `first + j` can be read.
#[inline(always)]
unsafe fn correlate<T: Float>(taps: Taps<'_, T>, first: Ptr<T>, stride: isize, dst: &mut [T]) -> Option<()> {
    let (outputs, src) = (dst.len(), View { start: first, line_stride: 0, stride });
    let dst = View::dense(PtrMut::new_mut(dst), 0, 1);
    let job = Correlation { taps, lines: 1, outputs, src, dst, base: None, prefetch: prefetches::<T>(outputs) };
    // SAFETY: the caller vouches for the windows, and `dst` is borrowed exclusively.
    unsafe { run_correlation(&job, plan::correlation(Cpu::current(), &job)) }
}

/// A valid sweep along the middle axis of contiguous `(lines, axis, columns)` data, for as long as the slices stay
/// borrowed.
#[inline(always)]
fn sweep_of<'a, T: Float>(
    part: &'a Part<'a, T>,
    [lines, columns]: [usize; 2],
    src: &'a [T],
    dst: &'a mut [T],
) -> Option<Sweep<'a, T>> {
    let (Part { band, first, held, .. }, outputs, lanes) = (part, part.outputs.clone(), lines.checked_mul(columns)?);
    let (src, dst) = (src.get(..lanes.checked_mul(*held)?)?, dst.get_mut(..lanes.checked_mul(outputs.len())?)?);
    let sweep = Sweep {
        prefetch: prefetches::<T>(src.len()),
        src: View::dense(Ptr::new(src), *held, columns),
        dst: View::dense(PtrMut::new_mut(dst), outputs.len(), columns),
        base: None,
        band,
        outputs,
        first: *first,
        held: *held,
        lines,
        columns,
    };
    sweep.is_covered().then_some(sweep)
}

/// A whole line with one-sided ends. Of all the engine, this links only the table's own loops.
#[inline(always)]
pub(crate) fn one_sided_line<T: Float>(band: Band<'_, T>, src: &[T], dst: &mut [T]) -> Option<()> {
    let ((taps, rows), samples) = (band.edge_rows()?, band.len);
    let (src, dst) = (src.get(..samples)?, dst.get_mut(..band.outputs)?);
    // The job is built where it is used, so that the compiler sees through it and drops the loops that are not chosen.
    let ends = |dst: &mut [T]| {
        let (src, dst) = (View::dense(Ptr::new(src), 0, 1), View::dense(PtrMut::new_mut(dst), 0, 1));
        LineEnds { taps, rows, lines: 1, samples, src, dst, base: None }
    };
    // SAFETY: the slices were cut to the band's whole line, which has a window since its ends are one-sided.
    unsafe {
        #[cfg(feature = "std")]
        if let Some(width) = plan::short_line(Cpu::current(), &ends(dst)) {
            return crate::engine::kernels::short_line::run(&ends(dst), width);
        }
        windows(band.interior_taps(), 1, src.get(band.stencil.margin..)?, dst.get_mut(band.interior())?)?;
        let ends = ends(dst);
        run_edge_rows(&ends, plan::edge_rows(Cpu::current(), &ends)?)
    }
}

/// Any part of one line.
pub(crate) fn line<T: Float>(part: &Part<'_, T>, src: &[T], dst: &mut [T]) -> Option<()> {
    if part.outputs.is_empty() {
        return Some(());
    }
    // SAFETY: `sweep_of` gives only valid sweeps.
    unsafe { sweep::run(&sweep_of(part, [1, 1], src, dst)?) }
}

/// The middle axis of contiguous `(lines, axis, columns)` data, for as many lines as `dst` holds.
#[cfg(feature = "num-complex")]
pub(crate) fn dense<T: Float>(part: &Part<'_, T>, columns: usize, src: &[T], dst: &mut [T]) -> Option<()> {
    if dst.is_empty() || part.held == 0 {
        dst.fill(T::NIL);
        return Some(());
    }
    let lines = dst.len().checked_div(part.outputs.len() * columns)?;
    // SAFETY: `sweep_of` gives only valid sweeps.
    unsafe { sweep::run(&sweep_of(part, [lines, columns], src, dst)?) }
}

/// `dst = D' src` on one line, with the bits that the transpose's sparse rows give, and no allocation.
pub(crate) fn transposed_line<T: Float>(band: &Band<'_, T>, src: &[T], dst: &mut [T]) -> Option<()> {
    let (regular, taps) = (band.regular_columns(), band.interior_taps());
    if !regular.is_empty() {
        let (src, dst) = (src.get(regular.start + band.lead + 1 - taps.len()..)?, dst.get_mut(regular.clone())?);
        if let Some(reversed) = taps.reversed() {
            windows(reversed, 1, src, dst)?;
        } else {
            // Walking each window backwards reverses the taps.
            let src = src.get(..dst.len() + taps.len() - 1)?;
            // SAFETY: `src` was just cut to the length of all windows, and this is the end of the first.
            unsafe { correlate(taps, Ptr::new(src).add(taps.len() - 1), -1, dst) }?;
        }
    }
    for sample in (0..regular.start).chain(regular.end..band.len) {
        let mut sum = Some(T::NIL);
        band.column(sample, |output, _, tap| sum = sum.zip(src.get(output)).map(|(sum, &value)| sum + value * tap))?;
        *dst.get_mut(sample)? = sum? * band.scale;
    }
    Some(())
}

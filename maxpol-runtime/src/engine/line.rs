//! Runs and sweeps over slices, whose lengths are checked here.

use super::level::HAS_VECTORS;
use super::run::{Addend, Lines, Run, STREAMING_BYTES};
use super::sweep::{Sheets, Sweep};
use crate::base::Float;
use crate::table::{Band, Part, Row};

/// A row on every window of `src`, whose samples lie `stride` apart, with one output for each place of `dst`.
#[inline(always)]
pub(crate) fn windows<T: Float>(row: Row<'_, T>, stride: usize, src: &[T], dst: &mut [T]) -> Option<()> {
    let src = src.get(..dst.len() + (row.taps.len() - 1) * stride)?;
    // SAFETY: the last window was just seen to fit.
    unsafe { single(row, stride as isize, src.as_ptr(), dst).apply() };
    Some(())
}

#[inline(always)]
fn single<'a, T>(row: Row<'a, T>, stride: isize, src: *const T, dst: &mut [T]) -> Run<'a, T> {
    let streaming = HAS_VECTORS && size_of_val(dst) >= STREAMING_BYTES;
    let (src, width, dst) = (Lines::single(src), dst.len(), Lines::single(dst.as_mut_ptr()));
    Run { row, corners: None, joined: false, streaming, stride, width, lines: 1, src, dst, addend: Addend::Nothing }
}

/// Contiguous `(lines, axis, inner)` data, with as many lines as `dst` has room for.
#[inline(always)]
fn sweep<'a, T: Float>(
    part: &'a Part<'a, T>,
    [lines, inner]: [usize; 2],
    src: &[T],
    dst: &mut [T],
) -> Option<Sweep<'a, T>> {
    let Part { band, outputs, first, held } = part;
    let columns = lines.checked_mul(inner)?;
    let (src, dst) = (src.get(..columns.checked_mul(*held)?)?, dst.get_mut(..columns.checked_mul(outputs.len())?)?);
    let streaming = size_of_val(src) >= STREAMING_BYTES;
    let (src, dst) = (Sheets::dense(src.as_ptr(), *held, inner), Sheets::dense(dst.as_mut_ptr(), outputs.len(), inner));
    Some(Sweep {
        band,
        outputs: outputs.clone(),
        first: *first,
        held: *held,
        inner,
        lines,
        streaming,
        src,
        dst,
        addend: Addend::Nothing,
    })
}

/// A whole line with one-sided ends. This links nothing but the table's own loop.
#[inline(always)]
pub(crate) fn one_sided_line<T: Float>(band: Band<'_, T>, src: &[T], dst: &mut [T]) -> Option<()> {
    let part = Part::whole(band);
    let run = sweep(&part, [1, 1], src, dst)?.with_corners()?;
    // SAFETY: the slices were cut to the band's lengths.
    unsafe { run.apply() };
    Some(())
}

/// Any part of one line.
pub(crate) fn line<T: Float>(part: &Part<'_, T>, src: &[T], dst: &mut [T]) -> Option<()> {
    if part.outputs.is_empty() {
        return Some(());
    }
    let sweep = sweep(part, [1, 1], src, dst).filter(Sweep::is_covered)?;
    // SAFETY: the sweep is covered, and the slices were cut to its lengths.
    unsafe { sweep.apply() }
}

/// The middle axis of contiguous `(lines, axis, inner)` data, for as many lines as `dst` holds.
#[cfg(feature = "ndarray")]
pub(crate) fn dense<T: Float>(part: &Part<'_, T>, inner: usize, src: &[T], dst: &mut [T]) -> Option<()> {
    if dst.is_empty() || part.held == 0 {
        dst.fill(T::NIL);
        return Some(());
    }
    let lines = dst.len().checked_div(part.outputs.len() * inner)?;
    let sweep = sweep(part, [lines, inner], src, dst).filter(Sweep::is_covered)?;
    // SAFETY: the sweep is covered, and the slices were cut to its lengths.
    unsafe { sweep.apply() }
}

/// `dst = D' src` on one line, with the bits that a listed transpose gives, and no allocation.
pub(crate) fn transposed_line<T: Float>(band: &Band<'_, T>, src: &[T], dst: &mut [T]) -> Option<()> {
    let (regular, taps) = (band.regular_columns(), band.taps());
    if !regular.is_empty() {
        let (src, dst) = (src.get(regular.start + band.lead + 1 - taps..)?, dst.get_mut(regular.clone())?);
        if let Some(row) = band.reversed_row() {
            windows(row, 1, src, dst)?;
        } else {
            // Walking each window backwards reverses the row.
            let src = src.get(..dst.len() + taps - 1)?;
            // SAFETY: the windows lie inside `src`, and this is the end of the first.
            unsafe { single(band.interior_row(), -1, src.as_ptr().add(taps - 1), dst).apply() };
        }
    }
    for sample in (0..regular.start).chain(regular.end..band.len) {
        let mut sum = Some(T::NIL);
        band.column(sample, |output, _, tap| sum = sum.zip(src.get(output)).map(|(sum, &value)| sum + value * tap))?;
        *dst.get_mut(sample)? = sum? * band.scale;
    }
    Some(())
}

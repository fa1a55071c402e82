//! Padded outputs from a copy of their samples, which keeps its layout and has the padding written out.

use crate::base::Float;
use crate::engine::job::Sweep;
use crate::engine::kernels::copy::convert;
use crate::engine::kernels::run_correlation;
use crate::engine::plan::{self, thresholds::END_BUFFER_VALUES};
use crate::engine::simd::Cpu;
use crate::engine::view::{PtrMut, View, with_stack};

/// Every output must have the interior taps. It takes this many lines and columns at a time.
///
/// # Safety
/// The sweep is valid.
pub(super) unsafe fn run<T: Float>(sweep: &Sweep<'_, T>, [lines, columns]: [usize; 2], cpu: Cpu) -> Option<()> {
    with_stack::<T, END_BUFFER_VALUES>(&|buffer| {
        let (buffer, mut line) = (PtrMut::scratch(buffer), 0);
        while line < sweep.lines {
            let mut column = 0;
            while column < sweep.columns {
                // SAFETY: this is a part of a valid sweep, and the buffer has that size.
                unsafe { through(&sweep.only_lines(line, lines).only_columns(column, columns), buffer, cpu) }?;
                column += columns.max(1);
            }
            line += lines.max(1);
        }
        Some(())
    })
}

/// # Safety
/// The sweep is valid, and `buffer` has room for `END_BUFFER_VALUES`.
#[inline(always)]
unsafe fn through<T: Float>(sweep: &Sweep<'_, T>, buffer: PtrMut<T>, cpu: Cpu) -> Option<()> {
    let (&Sweep { band, lines, columns, src, .. }, windows) = (sweep, sweep.band.windows(&sweep.outputs));
    let is_whole = windows.len() + 1 == sweep.outputs.len() + band.taps();
    (is_whole && lines * windows.len() * columns <= END_BUFFER_VALUES).then_some(())?;
    let (copy, real) =
        (View::dense(buffer, windows.len(), columns), windows.start.max(0)..windows.end.min(band.len as isize));
    let place = |line: usize, position: isize| copy.at(line, (position - windows.start) as usize);
    // SAFETY: a covered sweep holds the real samples of its windows, and all that `locate` gives. The buffer was just seen to
    // hold each position. Once it is filled, the sweep on it is as valid as the given one.
    unsafe {
        let from = src.from(0, (real.start - sweep.first) as usize);
        let block = |start, line_stride| View { start, line_stride, stride: 1 };
        if src.stride == columns as isize {
            let to = View { start: place(0, real.start), line_stride: copy.line_stride, stride: 1 };
            convert(block(from.start, from.line_stride), to, [lines, real.len() * columns]);
        } else {
            for line in 0..lines {
                let to = View { start: place(line, real.start), line_stride: copy.stride, stride: 1 };
                convert(block(from.at(line, 0), from.stride), to, [real.len(), columns]);
            }
        }
        for position in (windows.start..real.start).chain(real.end..windows.end) {
            let (constant, ghost) = (band.padding(position), |line: usize| place(line, position));
            match (sweep.locate(position), band.turn(position)) {
                (Some(index), None) if columns == 1 => {
                    (0..lines).for_each(|line| ghost(line).write(src.at(line, index).opaque().read()))
                }
                (Some(index), None) => (0..lines).for_each(|line| ghost(line).copy_from(src.at(line, index), columns)),
                (None, _) if columns == 1 => (0..lines).for_each(|line| ghost(line).opaque().write(constant)),
                (None, _) => {
                    (0..lines).for_each(|line| (0..columns).for_each(|column| ghost(line).add(column).write(constant)))
                }
                (Some(index), Some(turn)) => {
                    for (line, column) in (0..lines).flat_map(|line| (0..columns).map(move |column| (line, column))) {
                        let sample = |index: usize| src.at(line, index).add(column).read();
                        let value = turn.of(sample(index), |end| sample((end as isize - sweep.first) as usize));
                        ghost(line).add(column).write(value);
                    }
                }
            }
        }
        let padded = Sweep {
            first: windows.start,
            held: windows.len(),
            src: copy.read_only(),
            prefetch: false,
            ..sweep.clone()
        };
        let taps = band.interior_taps();
        if plan::padded_goes_by_lines(&padded) {
            let job = padded.by_lines(taps)?;
            return run_correlation(&job, plan::correlation(cpu, &job));
        }
        (0..lines).try_for_each(|line| {
            let job = padded.by_outputs(taps, line)?;
            run_correlation(&job, plan::correlation(cpu, &job))
        })
    }
}

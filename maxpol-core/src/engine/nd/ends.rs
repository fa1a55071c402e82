//! One end of a sweep: the outputs before or after its interior.

#[cfg(feature = "std")]
use core::ops::Range;

use crate::base::Float;
use crate::engine::formula::one_output;
use crate::engine::job::Sweep;
use crate::engine::kernels::run_correlation;
#[cfg(feature = "ndarray")]
use crate::engine::kernels::sparse_rows::SparseRows;
use crate::engine::plan::{self, End};
use crate::engine::simd::Cpu;
#[cfg(feature = "std")]
use crate::engine::{
    job::Correlation,
    kernels::{copy::copy, uneven},
    plan::thresholds::{END_BUFFER_VALUES, MAX_SHORT_END, UNEVEN_WEIGHTS},
    view::{Ptr, PtrMut, View, ViewMut, with_stack},
};

/// The outputs must all be padded, or all not.
///
/// # Safety
/// The sweep is valid.
pub(super) unsafe fn run<T: Float>(end: &Sweep<'_, T>, cpu: Cpu) -> Option<()> {
    // SAFETY: the caller vouches for the sweep.
    unsafe { run_as(end, plan::end(cpu, end), cpu) }
}

/// # Safety
/// The sweep is valid.
#[inline(always)]
unsafe fn run_as<T: Float>(end: &Sweep<'_, T>, strategy: End, cpu: Cpu) -> Option<()> {
    // SAFETY: each strategy needs only a valid sweep, as are the parts of one, and a buffer of the size that it gets.
    unsafe {
        match strategy {
            End::Scalar => scalar(end),
            End::InPlace => in_place(end, cpu),
            #[cfg(feature = "ndarray")]
            End::SparseRows(width) => crate::engine::simd::dispatch(width, &SparseRows(end)),
            #[cfg(feature = "std")]
            End::Uneven => uneven::run(end),
            #[cfg(feature = "std")]
            End::UnevenLines(width) => {
                let inner = end.only_outputs(end.unslid())?;
                with_stack::<T, UNEVEN_WEIGHTS>(&|weights| {
                    crate::engine::simd::dispatch(width, &uneven::ManyLines(&inner, PtrMut::scratch(weights)))
                })?;
                end.outside(end.unslid()).try_for_each(|slid| run(&slid, cpu))
            }
            #[cfg(feature = "std")]
            End::UnevenSeam => {
                end.only_outputs(end.unslid()).map_or(Some(()), |unslid| run(&unslid, cpu))?;
                end.outside(end.unslid()).try_for_each(|seam| scalar(&seam))
            }
            #[cfg(feature = "std")]
            End::ShortPadded => short_padded(end),
            #[cfg(feature = "std")]
            End::Padded(batch) => super::padded::run(end, batch, cpu),
            #[cfg(feature = "std")]
            End::Buffered { lines, columns } => with_stack::<T, END_BUFFER_VALUES>(&|buffer| {
                let buffer = PtrMut::scratch(buffer);
                (0..end.lines).step_by(lines).try_for_each(|line| {
                    let batch = end.only_lines(line, lines);
                    (0..end.columns)
                        .step_by(columns)
                        .try_for_each(|column| buffered(&batch.only_columns(column, columns), buffer, cpu))
                })
            }),
            #[cfg(feature = "std")]
            End::Split { outputs } => end
                .outputs
                .clone()
                .step_by(outputs)
                .try_for_each(|first| run(&end.only_outputs(first..first + outputs)?, cpu)),
        }
    }
}

/// # Safety
/// The sweep is valid.
unsafe fn scalar<T: Float>(end: &Sweep<'_, T>) -> Option<()> {
    for output in end.outputs.clone() {
        let (taps, start, index) = (end.band.row(output)?, end.band.start(output), output - end.outputs.start);
        for line in 0..end.lines {
            for column in 0..end.columns {
                // SAFETY: a covered sweep holds every sample that `value_at` reads for its windows, and a valid one has
                // this output in its base and may write it.
                unsafe {
                    let sample = |index| end.src.at(line, index).add(column).read();
                    let value = one_output(&taps, |k| end.value_at(start + k as isize, sample));
                    let value = end.base.map_or(value, |base| base.at(line, index).add(column).read() + value);
                    end.dst.at(line, index).add(column).write(value);
                }
            }
        }
    }
    Some(())
}

/// # Safety
/// The sweep is valid.
unsafe fn in_place<T: Float>(end: &Sweep<'_, T>, cpu: Cpu) -> Option<()> {
    (!end.band.is_padded(end.outputs.start)).then_some(())?;
    end.outputs.clone().try_for_each(|output| {
        let job = end.only_outputs(output..output + 1)?.by_lines(end.band.row(output)?)?;
        // SAFETY: a valid sweep gives valid correlations.
        unsafe { run_correlation(&job, plan::correlation(cpu, &job)) }
    })
}

/// # Safety
/// The sweep is valid.
#[cfg(feature = "std")]
#[inline(always)]
unsafe fn short_padded<T: Float>(end: &Sweep<'_, T>) -> Option<()> {
    let (taps, windows, count) = (end.band.interior_taps(), end.band.windows(&end.outputs), end.outputs.len());
    let is_one_padded_line = end.lines == 1 && end.columns == 1 && end.band.is_padded(end.outputs.start);
    (is_one_padded_line && windows.len() + 1 == count + taps.len()).then_some(())?;
    let mut buffer = [T::NIL; MAX_SHORT_END];
    let samples = buffer.get_mut(..windows.len())?;
    for (sample, position) in samples.iter_mut().zip(windows) {
        // SAFETY: a covered sweep holds every sample that `value_at` reads for its windows.
        *sample = end.value_at(position, |index| unsafe { end.src.at(0, index).read() });
    }
    for index in 0..count {
        // SAFETY: `samples` was seen to hold `count` windows. A valid sweep has this output in its base and may write it.
        unsafe {
            let value = one_output(&taps, |k| *samples.get_unchecked(index + k));
            end.dst.at(0, index).write(end.base.map_or(value, |base| base.at(0, index).read() + value));
        }
    }
    Some(())
}

/// Computes the end in a buffer, where each index of the axis has all columns of all lines side by side.
///
/// # Safety
/// The sweep is valid, and `buffer` has room for `END_BUFFER_VALUES`.
#[cfg(feature = "std")]
unsafe fn buffered<T: Float>(end: &Sweep<'_, T>, buffer: PtrMut<T>, cpu: Cpu) -> Option<()> {
    let (windows, count, width) = (end.band.windows(&end.outputs), end.outputs.len(), end.lines * end.columns);
    let copies = if end.base.is_some() { 2 } else { 1 };
    ((windows.len() + copies * count) * width <= END_BUFFER_VALUES).then_some(())?;
    let samples = View::dense(buffer, 0, width);
    let results = samples.from(0, windows.len());
    let base = results.from(0, count);
    // SAFETY: the buffer was just seen to hold the samples, the results and the base, which do not overlap. Once the
    // samples and the base are filled in, the jobs on the buffer are as valid as the sweep.
    unsafe {
        gather(end, &windows, samples);
        let base = end.base.map(|given| {
            transfer(end, count, given, base.start, |outside, inside, shape| copy(outside, inside, shape));
            base.read_only()
        });
        let (src, dst, prefetch) = (samples.read_only(), results, false);
        if end.band.is_padded(end.outputs.start) {
            (windows.len() + 1 == count + end.band.taps()).then_some(())?;
            let job = Correlation {
                taps: end.band.interior_taps(),
                lines: 1,
                outputs: count * width,
                src,
                dst,
                base,
                prefetch,
            };
            run_correlation(&job, plan::correlation(cpu, &job))?;
        } else {
            let (first, held) = (windows.start, windows.len());
            let wide = Sweep { first, held, lines: 1, columns: width, src, dst, base, prefetch, ..end.clone() };
            run_as(&wide, plan::end_in_place(cpu, &wide), cpu)?;
        }
        transfer(end, count, end.dst, results.start, |outside, inside, shape| copy(inside.read_only(), outside, shape));
    }
    Some(())
}

/// Fills an index of `samples` for each position in `windows`, padding included.
///
/// # Safety
/// The sweep is valid, these are its windows, and `samples` has room for them.
#[cfg(feature = "std")]
#[inline(never)]
unsafe fn gather<T: Float>(end: &Sweep<'_, T>, windows: &Range<isize>, samples: ViewMut<T>) {
    let (place, width) =
        (|position: isize| samples.at(0, (position - windows.start) as usize), end.lines * end.columns);
    let real = windows.start.max(0)..windows.end.min(end.band.len as isize);
    // SAFETY: a covered sweep holds the real samples of its windows, and all that `locate` gives. The caller vouches
    // for the place of each position, and the real ones are filled first.
    unsafe {
        let fetch = |index: usize, count: usize, position: isize| {
            transfer(end, count, end.src.from(0, index), place(position), |outside, inside, shape| {
                copy(outside, inside, shape)
            });
        };
        fetch((real.start - end.first) as usize, real.len(), real.start);
        for position in (windows.start..real.start).chain(real.end..windows.end) {
            match end.locate(position) {
                Some(index) if real.contains(&(end.first + index as isize)) => {
                    place(position).copy_from(place(end.first + index as isize), width);
                }
                Some(index) => fetch(index, 1, position),
                None => (0..width).for_each(|column| place(position).add(column).write(end.band.padding(position))),
            }
            // A window that reaches past an end holds that end.
            if let Some(turn) = end.band.turn(position) {
                for column in 0..width {
                    let own = place(position).add(column);
                    own.write(turn.of(own.read(), |end| place(end as isize).add(column).read()));
                }
            }
        }
    }
}

/// Calls `copy_block` on matching blocks of `count` indices of `outside`, which has the sweep's lines and columns, and
/// of the buffer at `inside`, where the lines are innermost.
#[cfg(feature = "std")]
#[inline(always)]
fn transfer<T, A: Copy>(
    end: &Sweep<'_, T>,
    count: usize,
    outside: View<T, A>,
    inside: PtrMut<T>,
    copy_block: impl Fn(View<T, A>, ViewMut<T>, [usize; 2]),
) {
    let (lines, columns, View { start, line_stride, stride }) = (end.lines, end.columns, outside);
    let across_lines = |start: Ptr<T, A>| View { start, line_stride: 1, stride: line_stride };
    if lines == 1 {
        copy_block(View { start, line_stride: stride, stride: 1 }, View::dense(inside, columns, 1), [count, columns]);
    } else if stride == columns as isize {
        copy_block(across_lines(start), View::dense(inside, lines, 1), [count * columns, lines]);
    } else {
        for index in 0..count {
            let inside = View::dense(inside.add(index * columns * lines), lines, 1);
            copy_block(across_lines(start.offset(index as isize * stride)), inside, [columns, lines]);
        }
    }
}

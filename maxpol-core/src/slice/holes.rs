//! Mending the results of a band that stops at holes.
//!
//! The engine lets holes spread. That spoils exactly the outputs that need another row, so one scan for places where only one
//! of sample and output is finite finds all the work.

use ndarray::{ArrayView1, ArrayView2, ArrayViewMut2, Axis, Slice, aview_mut1, aview1};

use crate::base::{Error, Float, Sample, SampleType};
use crate::engine::{one_output, with_vectors};
use crate::table::{Band, Part, RunRows, Stencil};

/// The places that are scanned together.
const BATCH: usize = 32;
/// The results that are mended at a time, which bounds the list of the spoiled ones.
pub(crate) const PIECE: usize = 1 << 16;

impl<T: Float> Stencil<'_, T> {
    pub(super) fn apply_around_holes(self, signal: &[T], out: &mut [T], spacing: T) -> Result<(), Error> {
        let band = self.fit_with_holes(signal.len(), spacing)?;
        Part::whole(band).apply_line(signal, out).map(|()| band.mend_line(signal, out))
    }
}

impl<T: Float> Band<'_, T> {
    pub(super) fn mend_line<S: Sample<T>>(self, signal: &[S], out: &mut [T]) {
        if self.can_meet_holes::<S>() {
            let (signal, out) = (aview1(signal).insert_axis(Axis(0)), aview_mut1(out).insert_axis(Axis(0)));
            Mender::new(self).mend(signal, Axis(1), 0, out);
        }
    }

    /// Whether it stops at holes, and such samples can have any.
    pub(crate) fn can_meet_holes<S: Sample<T>>(&self) -> bool {
        S::TYPE == SampleType::Float && self.stencil.stops_at_holes()
    }
}

pub(crate) struct Mender<'a, T> {
    band: Band<'a, T>,
    rows: RunRows<'a, T>,
}

impl<'a, T: Float> Mender<'a, T> {
    pub(crate) fn new(band: Band<'a, T>) -> Self {
        Self { band, rows: RunRows::new(band) }
    }

    /// `out` is the results from row `first` on, for `samples` along `axis`. It is quickest if rows are contiguous.
    pub(crate) fn mend<S: Sample<T>>(
        &mut self,
        samples: ArrayView2<'_, S>,
        axis: Axis,
        first: usize,
        mut out: ArrayViewMut2<'_, T>,
    ) {
        for left in (0..out.ncols()).step_by(PIECE) {
            let columns = Slice::from(left..out.ncols().min(left + PIECE));
            let (given, mut out) = (samples.slice_axis(Axis(1), columns), out.slice_axis_mut(Axis(1), columns));
            // All the rows are scanned first, which brings the windows down the columns into cache.
            let (mut spoiled, mut ends) = (Vec::new(), Vec::new());
            for (row, results) in (first..).zip(out.rows()) {
                let own = given.row(row);
                match (own.as_slice(), results.as_slice()) {
                    (Some(own), Some(results)) => find_spoiled(own, results, &mut spoiled),
                    _ => {
                        spoiled.extend((0..results.len()).filter(|&column| needs_mending(own[column], results[column])))
                    }
                }
                ends.push(spoiled.len());
            }
            let mut start = 0;
            for ((row, mut results), end) in (first..).zip(out.rows_mut()).zip(ends) {
                for &place in &spoiled[std::mem::replace(&mut start, end)..end] {
                    let column = left + place;
                    let (line, output) =
                        if axis == Axis(0) { (samples.column(column), row) } else { (samples.row(row), column) };
                    results[place] = self.output(line, output);
                }
            }
        }
    }

    fn output<S: Sample<T>>(&mut self, line: ArrayView1<'_, S>, output: usize) -> T {
        let (band, sample) = (&self.band, |index: usize| line[index].to_float());
        // A hole in a fitted window has a tap of zero, so any finite value serves for it.
        let finite = |value: T| if is_finite(value) { value } else { sample(output) };
        match self.rows.row(output, |index| is_finite(sample(index))) {
            Some((start, taps)) if start >= 0 && start as usize + taps.len() <= band.len => {
                one_output(&taps, |k| finite(sample(start as usize + k)))
            }
            Some((start, taps)) => one_output(
                &taps,
                &(|k: usize| finite(band.value_at(start + k as isize, sample))) as &dyn Fn(usize) -> T,
            ),
            None => T::from_f64(f64::NAN),
        }
    }
}

/// Adds the places of the results that need mending to `spoiled`.
fn find_spoiled<S: Sample<T>, T: Float>(samples: &[S], results: &[T], spoiled: &mut Vec<usize>) {
    let (batches, rest) = results.as_chunks::<BATCH>();
    with_vectors(
        #[inline(always)]
        || {
            for (index, (samples, results)) in samples.as_chunks::<BATCH>().0.iter().zip(batches).enumerate() {
                let mut marks = 0_u64;
                for k in 0..BATCH {
                    marks |= u64::from(needs_mending(samples[k], results[k])) << k;
                }
                while marks != 0 {
                    spoiled.push(index * BATCH + marks.trailing_zeros() as usize);
                    marks &= marks - 1;
                }
            }
        },
    );
    spoiled.extend(
        (results.len() - rest.len()..results.len()).filter(|&place| needs_mending(samples[place], results[place])),
    );
}

/// A result must be finite where its sample is, and NaN where that is not.
#[inline(always)]
#[expect(clippy::eq_op, reason = "only NaN differs from itself")]
fn needs_mending<S: Sample<T>, T: Float>(sample: S, result: T) -> bool {
    let is_valid = is_finite(sample.to_float());
    (is_valid & !is_finite(result)) | (!is_valid & (result == result))
}

#[inline(always)]
fn is_finite<T: Float>(value: T) -> bool {
    value * T::NIL == T::NIL
}

//! Mending the results of a band that stops at holes.
//!
//! The engine lets holes spread. That spoils exactly the outputs that need another row, so one scan for places where only one
//! of sample and output is finite finds all the work.

use ndarray::{ArrayView1, ArrayView2, ArrayViewMut2, Axis, aview_mut1, aview1};

use crate::base::{Error, Float, Sample, SampleType};
use crate::engine::{compact_output, with_vectors};
use crate::table::{Band, Part, RunRows, Stencil};

/// The places that are scanned together.
const BATCH: usize = 32;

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
        for (row, mut results) in (first..).zip(out.rows_mut()) {
            let (own, len, mut column) = (samples.row(row), results.len(), 0);
            while column < len {
                if let (Some(own), Some(results)) = (own.as_slice(), results.as_slice()) {
                    column += sound_start(&own[column..], &results[column..]);
                }
                for column in column..len.min(column + BATCH) {
                    if needs_mending(own[column], results[column]) {
                        let (line, output) =
                            if axis == Axis(0) { (samples.column(column), row) } else { (own, column) };
                        results[column] = self.output(line, output);
                    }
                }
                column += BATCH;
            }
        }
    }

    fn output<S: Sample<T>>(&mut self, line: ArrayView1<'_, S>, output: usize) -> T {
        let (band, sample) = (&self.band, |index: usize| line[index].to_float());
        match self.rows.row(output, |index| is_finite(sample(index))) {
            Some((start, taps)) => compact_output(&taps, &|k| band.value_at(start + k as isize, sample)),
            None => T::from_f64(f64::NAN),
        }
    }
}

/// How many of the first results surely need no mending.
fn sound_start<S: Sample<T>, T: Float>(samples: &[S], results: &[T]) -> usize {
    with_vectors(
        #[inline(always)]
        || {
            let mut sound = 0;
            for (samples, results) in samples.as_chunks::<BATCH>().0.iter().zip(results.as_chunks::<BATCH>().0) {
                let mut any = false;
                for k in 0..BATCH {
                    any |= needs_mending(samples[k], results[k]);
                }
                if any {
                    break;
                }
                sound += BATCH;
            }
            sound
        },
    )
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

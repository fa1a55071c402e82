//! The product with a band's transpose, without a matrix.

use core::ops::Range;

use crate::band::Band;
use crate::simd::Run;
use crate::{Error, Float};

impl<T: Float> Band<'_, T> {
    /// `dst = D' src` on a single line, after checking the boundary and the input's length.
    pub(crate) fn transpose_line(self, src: &[T], dst: &mut [T]) -> Result<(), Error> {
        if src.len() != self.outputs {
            return Err(Error::InputLength { expected: self.outputs, found: src.len() });
        }
        self.linear()?.transpose(0..self.len, 1, src, dst).ok_or(Error::Internal)
    }

    /// The entries `samples` of `D' src`, along the middle axis of contiguous data. `src` is
    /// `(lines, outputs, inner)` and `dst` is `(lines, samples, inner)`.
    pub(crate) fn transpose(&self, samples: Range<usize>, inner: usize, src: &[T], dst: &mut [T]) -> Option<()> {
        let (taps, len) = (self.taps(), self.len);
        let (src_step, dst_step) = (self.outputs * inner, samples.len() * inner);
        let lines = dst.len().checked_div(dst_step).unwrap_or(0);
        let place = |sample: usize| (sample - samples.start) * inner;

        // A sample at least `taps` from both ends is read by interior rows alone. Its column is
        // the interior row reversed, which for a folded row only changes the sign.
        let toeplitz = self.stencil.form.is_folded() && len > 2 * taps;
        let middle = if toeplitz { [taps, len - taps] } else { [len; 2] };
        let [from, to] = middle.map(|sample| sample.max(samples.start).min(samples.end));
        if from < to && lines > 0 {
            let mut row = self.interior_row();
            if self.stencil.order % 2 == 1 {
                row.scale = -row.scale;
            }
            let run = Run { row, stride: inner, width: (to - from) * inner, lines, src_step, dst_step };
            run.apply(src.get((from + self.lead + 1 - taps) * inner..)?, dst.get_mut(place(from)..)?)?;
        }
        if to - from == samples.len() {
            return Some(());
        }

        // The other samples collect their terms from the rows near the ends.
        let near = if toeplitz { (taps + self.lead).min(self.outputs) } else { self.outputs };
        let far = (len + self.lead + 1).saturating_sub(2 * taps).max(near);
        for line in 0..lines {
            let src = src.get(line * src_step..)?;
            let dst = dst.get_mut(line * dst_step..)?.get_mut(..dst_step)?;
            dst.get_mut(..place(from))?.fill(T::NIL);
            dst.get_mut(place(to)..)?.fill(T::NIL);
            for output in (0..near).chain(far..self.outputs) {
                let values = src.get(output * inner..)?.get(..inner)?;
                let wanted = |sample: &usize| samples.contains(sample) && !(from..to).contains(sample);
                for (sample, weight) in self.terms(output).filter(|(sample, _)| wanted(sample)) {
                    for (sum, &value) in dst.get_mut(place(sample)..)?.iter_mut().zip(values) {
                        *sum = *sum + weight * value;
                    }
                }
            }
        }
        Some(())
    }
}

//! The product with a band's transpose, without a matrix.

use crate::band::Band;
use crate::simd::Run;
use crate::{Error, Float};

impl<T: Float> Band<'_, T> {
    /// `dst = D' src` on a single line, after checking the boundary and the input's length.
    pub(crate) fn transpose_line(self, src: &[T], dst: &mut [T]) -> Result<(), Error> {
        if src.len() != self.outputs {
            return Err(Error::InputLength { expected: self.outputs, found: src.len() });
        }
        self.linear()?.transpose(1, src, dst).ok_or(Error::Internal)
    }

    /// `dst = D' src` along the middle axis of contiguous `(lines, outputs or len, inner)` data.
    pub(crate) fn transpose(&self, inner: usize, src: &[T], dst: &mut [T]) -> Option<()> {
        let (taps, len) = (self.taps(), self.len);
        let (src_step, dst_step) = (self.outputs * inner, len * inner);
        let lines = dst.len().checked_div(dst_step).unwrap_or(0);

        // A sample at least `taps` from both ends is read by interior rows alone. Its column is
        // the interior row reversed, which for a folded row only changes the sign.
        let toeplitz = self.stencil.form.is_folded() && !self.interior().is_empty() && len > 2 * taps;
        let middle = if toeplitz { taps..len - taps } else { len..len };
        if toeplitz && lines > 0 {
            let mut row = self.interior_row();
            if self.stencil.order % 2 == 1 {
                row.scale = -row.scale;
            }
            let run = Run { row, stride: inner, width: middle.len() * inner, lines, src_step, dst_step };
            run.apply(src.get((self.lead + 1) * inner..)?, dst.get_mut(taps * inner..)?)?;
        }

        // The other samples collect their terms from the rows near the ends.
        let near = if toeplitz { (taps + self.lead).min(self.outputs) } else { self.outputs };
        let far = (len + self.lead + 1).saturating_sub(2 * taps).max(near);
        for line in 0..lines {
            let src = src.get(line * src_step..)?;
            let dst = dst.get_mut(line * dst_step..)?.get_mut(..dst_step)?;
            dst.get_mut(..middle.start * inner)?.fill(T::NIL);
            dst.get_mut(middle.end * inner..)?.fill(T::NIL);
            for output in (0..near).chain(far..self.outputs) {
                let values = src.get(output * inner..)?.get(..inner)?;
                for (sample, weight) in self.terms(output).filter(|(sample, _)| !middle.contains(sample)) {
                    for (sum, &value) in dst.get_mut(sample * inner..)?.iter_mut().zip(values) {
                        *sum = *sum + weight * value;
                    }
                }
            }
        }
        Some(())
    }
}

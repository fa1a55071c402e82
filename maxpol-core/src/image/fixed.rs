//! Fixed-point operators on images and slices of integers.

use super::layout::{Image, ImageMut};
use crate::base::{Error, Fixed, Integer};
use crate::engine;
use crate::table::FixedOperator;

impl<Q: Fixed, const N: usize> FixedOperator<Q, N> {
    /// Differentiates a signal. The results saturate at the range of `out`'s type.
    ///
    /// # Errors
    /// If the signal is too short, or `out` is not [`output_len`](Self::output_len) long.
    pub fn apply<S: Integer, O: Integer>(&self, signal: &[S], out: &mut [O]) -> Result<(), Error> {
        let (len, outputs) = (signal.len(), out.len());
        Error::require_output(self.output_len(len)?, outputs)?;
        self.along_x(&Image::new(signal, [1, len], len)?, &mut ImageMut::new(out, [1, outputs], outputs)?)
    }

    /// Applies the operator along each row.
    ///
    /// # Errors
    /// If the image is too small for the operator, or `out` does not have the result's shape.
    pub fn along_x<S: Integer, O: Integer>(
        &self,
        image: &Image<'_, S>,
        out: &mut ImageMut<'_, O>,
    ) -> Result<(), Error> {
        self.check_shape(1, image.shape, out.shape)?;
        self.along(1, image, out).ok_or(Error::Internal)
    }

    /// Applies the operator down each column.
    ///
    /// # Errors
    /// As [`along_x`](Self::along_x).
    pub fn along_y<S: Integer, O: Integer>(
        &self,
        image: &Image<'_, S>,
        out: &mut ImageMut<'_, O>,
    ) -> Result<(), Error> {
        self.check_shape(0, image.shape, out.shape)?;
        self.along(0, image, out).ok_or(Error::Internal)
    }

    /// The first derivatives `[gy, gx]`.
    ///
    /// # Errors
    /// As [`along_x`](Self::along_x), and unless the operator has order 1.
    pub fn gradient<S: Integer, O: Integer>(
        &self,
        image: &Image<'_, S>,
        [gy, gx]: [&mut ImageMut<'_, O>; 2],
    ) -> Result<(), Error> {
        if self.order() != 1 {
            return Err(Error::WrongOrder { expected: 1, found: self.order() });
        }
        // Neither is written unless both fit.
        self.check_shape(1, image.shape, gx.shape)?;
        self.along_y(image, gy)?;
        self.along_x(image, gx)
    }

    fn check_shape(&self, axis: usize, [height, width]: [usize; 2], found: [usize; 2]) -> Result<(), Error> {
        let expected = if axis == 0 { [self.output_len(height)?, width] } else { [height, self.output_len(width)?] };
        if expected == found { Ok(()) } else { Err(Error::ImageShape { expected, found }) }
    }

    /// The interior shares one window, and every other output along the axis has its own.
    fn along<S: Integer, O: Integer>(
        &self,
        axis: usize,
        image: &Image<'_, S>,
        out: &mut ImageMut<'_, O>,
    ) -> Option<()> {
        let [height, width] = out.shape;
        let (len, outputs, step, out_step) = match axis {
            _ if height == 0 || width == 0 => return Some(()),
            0 => (image.shape[0], height, image.stride, out.stride),
            _ => (image.shape[1], width, 1, 1),
        };
        let mut output = 0;
        while output < outputs {
            let run = if output == self.scheme().lead(N) && len >= N { len - N + 1 } else { 1 };
            let shape = if axis == 0 { [run, width] } else { [height, run] };
            let dst = (out.pixels.get_mut(output * out_step..)?, out.stride);
            engine::fixed_lines(&self.window(output, len, step)?, shape, (image.pixels, image.stride), dst)?;
            output += run;
        }
        Some(())
    }
}

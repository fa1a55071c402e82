//! Tables on slices, and the constructors, which check a table and give it its loop.

mod by_parts;
#[cfg(feature = "num-complex")]
mod complex;
mod fixed;
pub mod generic;
#[cfg(feature = "ndarray")]
pub(crate) mod holes;
#[cfg(feature = "std")]
mod irregular;
mod kernel;
#[cfg(feature = "std")]
mod lagrange;
mod operator;

use crate::base::{Error, Float};
use crate::engine;
use crate::table::{Band, Part};

impl<T: Float> Part<'_, T> {
    /// Computes the part on a single line, after checking both lengths.
    pub(crate) fn apply_line(&self, src: &[T], dst: &mut [T]) -> Result<(), Error> {
        Error::require_input(self.held, src.len())?;
        Error::require_output(self.outputs.len(), dst.len())?;
        engine::line(self, src, dst).ok_or(Error::Internal)
    }

    /// The same along the middle axis of contiguous `(lines, axis, columns)` data, for as many lines
    /// as `dst` holds.
    #[cfg(feature = "num-complex")]
    pub fn apply_lines(&self, columns: usize, src: &[T], dst: &mut [T]) -> Result<(), Error> {
        engine::dense(self, columns, src, dst).ok_or(Error::Internal)
    }
}

impl<T: Float> Band<'_, T> {
    /// `dst = D' src` on a single line of the band's length, after checking the boundary and `src`.
    pub(crate) fn transpose_line(self, src: &[T], dst: &mut [T]) -> Result<(), Error> {
        Error::require_input(self.outputs, src.len())?;
        engine::transposed_line(&self.linear()?, src, dst).ok_or(Error::Internal)
    }

    /// The outputs for a whole line of any sample type, in a new vector.
    #[cfg(feature = "std")]
    fn line_to_vec<S: crate::base::Sample<T>>(self, signal: &[S]) -> Result<Vec<T>, Error> {
        use crate::image::{Image, ImageMut};

        let mut out = engine::zeroed(self.outputs).ok_or(Error::TooLarge)?;
        let image = Image::new(signal, [1, self.len], self.len)?;
        let passes = [engine::Pass { axis: 1, part: Part::whole(self) }];
        image.sum_into(&[(0, &passes)], &mut [&mut ImageMut::new(&mut out, [1, self.outputs], self.outputs)?])?;
        #[cfg(feature = "ndarray")]
        self.mend_line(signal, &mut out);
        Ok(out)
    }
}

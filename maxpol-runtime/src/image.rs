//! Images held as a slice with a row stride, as cameras and frame buffers give them. Nothing here
//! allocates or needs a feature.
//!
//! Shapes are `[height, width]` and spacings `[dy, dx]`. The pixels may be [integers](Sample), and
//! results have the bits that the `tensor` module gives. Integer pixels, and anything with more
//! than one pass, take 1024 values of stack. With the `std` feature that is 16384, and a long window
//! down the columns takes a further 64 KiB.
//!
//! ```
//! # use maxpol_runtime::image::{Image, ImageMut};
//! # use maxpol_runtime::{Operator, Scheme};
//! # let rows = [[-1.5, 2.0, -0.5], [-0.5, 0.0, 0.5], [0.5, -2.0, 1.5]];
//! # let first = Operator::<f32, 3>::new(rows, 1, 2, 2, Scheme::Centered)?;
//! let frame: [u8; 8] = [5, 4, 3, 255, 0, 2, 4, 255]; // the last byte of each row is padding
//! let mut slope = [0.0; 6];
//! Image::new(&frame, [2, 3], 4)?.along_x(&mut ImageMut::new(&mut slope, [2, 3], 3)?, &first, 1.0)?;
//! assert_eq!(slope, [-1.0, -1.0, -1.0, 2.0, 2.0, 2.0]);
//! # Ok::<(), maxpol_runtime::Error>(())
//! ```

use crate::base::{Error, Float, Sample, Scheme};
use crate::engine::{self, ArrayJob, Combine, Extent, Failure, Pass, Source, Target, Term};
use crate::table::{OperatorRef, Part};

/// Pixels to read: `height` rows of `width`, which start `stride` pixels apart.
#[derive(Clone, Copy, Debug)]
pub struct Image<'a, S> {
    pixels: &'a [S],
    shape: [usize; 2],
    stride: usize,
}

/// Pixels to write, laid out as in an [`Image`]. Those between the rows are never touched.
#[derive(Debug)]
pub struct ImageMut<'a, T> {
    pixels: &'a mut [T],
    shape: [usize; 2],
    stride: usize,
}

fn check_layout(len: usize, shape: [usize; 2], stride: usize) -> Result<(), Error> {
    let [height, width] = shape;
    let needed = if height == 0 || width == 0 { 0 } else { (height - 1).saturating_mul(stride).saturating_add(width) };
    if stride < width || len < needed { Err(Error::ImageLayout { shape, stride, len }) } else { Ok(()) }
}

impl<'a, T> ImageMut<'a, T> {
    /// As [`Image::new`].
    ///
    /// # Errors
    /// If `stride` is below the width, or `pixels` ends before the last row does.
    pub fn new(pixels: &'a mut [T], shape: [usize; 2], stride: usize) -> Result<Self, Error> {
        check_layout(pixels.len(), shape, stride).map(|()| Self { pixels, shape, stride })
    }

    /// `[height, width]`.
    pub const fn shape(&self) -> [usize; 2] {
        self.shape
    }
}

impl<'a, S> Image<'a, S> {
    /// Borrows an image of `shape`, `[height, width]`. The `stride` counts pixels, not bytes. For
    /// part of an image, start the slice at that part's first pixel.
    ///
    /// # Errors
    /// If `stride` is below the width, or `pixels` ends before the last row does.
    pub fn new(pixels: &'a [S], shape: [usize; 2], stride: usize) -> Result<Self, Error> {
        check_layout(pixels.len(), shape, stride).map(|()| Self { pixels, shape, stride })
    }

    /// `[height, width]`.
    pub const fn shape(&self) -> [usize; 2] {
        self.shape
    }

    /// Applies `operator` along each row.
    ///
    /// # Errors
    /// If the image is too small for the operator, the spacing is zero or not finite, or `out`
    /// does not have the result's shape.
    pub fn along_x<'o, T: Float>(
        &self,
        out: &mut ImageMut<'_, T>,
        operator: impl Into<OperatorRef<'o, T>>,
        dx: T,
    ) -> Result<(), Error>
    where
        S: Sample<T>,
    {
        self.sum_into(&[(0, &[self.pass(1, operator.into(), dx)?])], &mut [out])
    }

    /// Applies `operator` down each column.
    ///
    /// # Errors
    /// As [`along_x`](Self::along_x).
    pub fn along_y<'o, T: Float>(
        &self,
        out: &mut ImageMut<'_, T>,
        operator: impl Into<OperatorRef<'o, T>>,
        dy: T,
    ) -> Result<(), Error>
    where
        S: Sample<T>,
    {
        self.sum_into(&[(0, &[self.pass(0, operator.into(), dy)?])], &mut [out])
    }

    /// Applies one operator down the columns and another along the rows.
    ///
    /// # Errors
    /// As [`along_x`](Self::along_x).
    pub fn along_both<'o, T: Float>(
        &self,
        out: &mut ImageMut<'_, T>,
        on_y: impl Into<OperatorRef<'o, T>>,
        on_x: impl Into<OperatorRef<'o, T>>,
        spacing: [T; 2],
    ) -> Result<(), Error>
    where
        S: Sample<T>,
    {
        self.sum_into(&[(0, &self.both(on_y.into(), on_x.into(), spacing)?)], &mut [out])
    }

    /// The first derivatives `[gy, gx]`.
    ///
    /// # Errors
    /// As [`along_x`](Self::along_x), and unless `first` has order 1.
    pub fn gradient<'o, 'p, T: Float>(
        &self,
        mut out: [&mut ImageMut<'p, T>; 2],
        first: impl Into<OperatorRef<'o, T>>,
        [dy, dx]: [T; 2],
    ) -> Result<(), Error>
    where
        S: Sample<T>,
    {
        let first = first.into();
        first.require(1, None)?;
        self.sum_into(&[(0, &[self.pass(0, first, dy)?]), (1, &[self.pass(1, first, dx)?])], &mut out)
    }

    /// `[gy, gx]` with `smooth` applied across the other axis, as the Sobel filter does.
    ///
    /// # Errors
    /// As [`gradient`](Self::gradient), and unless `smooth` has order 0.
    pub fn smoothed_gradient<'o, 'p, T: Float>(
        &self,
        mut out: [&mut ImageMut<'p, T>; 2],
        first: impl Into<OperatorRef<'o, T>>,
        smooth: impl Into<OperatorRef<'o, T>>,
        spacing: [T; 2],
    ) -> Result<(), Error>
    where
        S: Sample<T>,
    {
        let (first, smooth) = (first.into(), smooth.into());
        first.require(1, None).and(smooth.require(0, None))?;
        self.sum_into(&[(0, &self.both(first, smooth, spacing)?), (1, &self.both(smooth, first, spacing)?)], &mut out)
    }

    /// The sum of both second derivatives.
    ///
    /// # Errors
    /// As [`along_x`](Self::along_x), and unless `second` is centered and has order 2.
    pub fn laplacian<'o, T: Float>(
        &self,
        out: &mut ImageMut<'_, T>,
        second: impl Into<OperatorRef<'o, T>>,
        [dy, dx]: [T; 2],
    ) -> Result<(), Error>
    where
        S: Sample<T>,
    {
        let second = second.into();
        second.require(2, Some(Scheme::Centered))?;
        self.sum_into(&[(0, &[self.pass(0, second, dy)?]), (0, &[self.pass(1, second, dx)?])], &mut [out])
    }

    fn pass<'o, T: Float>(&self, axis: usize, operator: OperatorRef<'o, T>, spacing: T) -> Result<Pass<'o, T>, Error> {
        let [height, width] = self.shape;
        Ok(Pass { axis, part: Part::whole(operator.stencil().fit(if axis == 0 { height } else { width }, spacing)?) })
    }

    fn both<'o, T: Float>(
        &self,
        on_y: OperatorRef<'o, T>,
        on_x: OperatorRef<'o, T>,
        [dy, dx]: [T; 2],
    ) -> Result<[Pass<'o, T>; 2], Error> {
        let mut passes = [self.pass(0, on_y, dy)?, self.pass(1, on_x, dx)?];
        Pass::chain(&mut passes);
        Ok(passes)
    }

    /// Adds up `terms`, each the index of its output and its passes.
    pub(crate) fn sum_into<T: Float, const TERMS: usize, const OUTPUTS: usize>(
        &self,
        terms: &[(usize, &[Pass<'_, T>]); TERMS],
        outputs: &mut [&mut ImageMut<'_, T>; OUTPUTS],
    ) -> Result<(), Error>
    where
        S: Sample<T>,
    {
        let terms = terms.map(|(output, passes)| Term { input: 0, output, passes });
        for term in &terms {
            let len =
                |axis: usize| term.passes.iter().find(|pass| pass.axis == axis).map(|pass| pass.part.outputs.len());
            let expected = [len(0).unwrap_or(self.shape[0]), len(1).unwrap_or(self.shape[1])];
            let found = outputs.get(term.output).ok_or(Error::Internal)?.shape;
            if expected != found {
                return Err(Error::ImageShape { expected, found });
            }
        }
        let done = match self.in_strips(&terms, outputs) {
            Err(Failure::NoRoom) => self.pixel_by_pixel(&terms, outputs),
            other => other.ok(),
        };
        done.ok_or(Error::Internal)
    }

    fn in_strips<T: Float, const OUTPUTS: usize>(
        &self,
        terms: &[Term<'_, T>],
        outputs: &mut [&mut ImageMut<'_, T>; OUTPUTS],
    ) -> Result<(), Failure>
    where
        S: Sample<T>,
    {
        let mut storage = [[Extent::default(); 2]; 3];
        let [own, first, second] = &mut storage;
        let source = [Source::image(self.pixels, self.shape, self.stride, own).ok_or(Failure::Misfit)?];
        let mut targets = outputs
            .iter_mut()
            .zip([first, second])
            .map(|(out, axes)| Target::image(out.pixels, out.shape, out.stride, axes));
        let targets: &mut [_] = match (targets.next(), targets.next()) {
            (Some(Some(only)), None) => &mut [only],
            (Some(Some(first)), Some(Some(second))) => &mut [first, second],
            _ => return Err(Failure::Misfit),
        };
        ArrayJob::new(terms, &source, targets, Combine::Separate).ok_or(Failure::Misfit)?.run_on_stack()
    }

    /// For windows whose converted pixels do not fit the stack.
    fn pixel_by_pixel<T: Float>(&self, terms: &[Term<'_, T>], outputs: &mut [&mut ImageMut<'_, T>]) -> Option<()>
    where
        S: Sample<T>,
    {
        let mut previous = None;
        for term in terms {
            let (out, adds) = (outputs.get_mut(term.output)?, previous.replace(term.output) == Some(term.output));
            for y in 0..out.shape[0] {
                for (x, pixel) in out.pixels.iter_mut().skip(y * out.stride).take(out.shape[1]).enumerate() {
                    let value = self.value(term.passes, [y, x]);
                    *pixel = if adds { *pixel + value } else { value };
                }
            }
        }
        Some(())
    }

    /// The result of `passes` at one place, which was checked to exist.
    fn value<T: Float>(&self, passes: &[Pass<'_, T>], [y, x]: [usize; 2]) -> T
    where
        S: Sample<T>,
    {
        let value = match passes.split_last() {
            None => self.pixels.get(y * self.stride + x).map(|pixel| pixel.to_float()),
            Some((Pass { axis: 0, part }, earlier)) => {
                engine::band_output(&part.band, y, &|y| self.value(earlier, [y, x]))
            }
            Some((Pass { part, .. }, earlier)) => engine::band_output(&part.band, x, &|x| self.value(earlier, [y, x])),
        };
        value.unwrap_or(T::from_f64(f64::NAN))
    }
}

//! Floating-point operators on images.

use super::layout::{Image, ImageMut};
use super::three_taps;
use crate::base::{Error, Float, Sample, Scheme};
use crate::engine::{ArrayJob, Combine, Extent, Failure, Pass, Source, Target, Term};
use crate::table::{OperatorRef, Part};

impl<S> Image<'_, S> {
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
        // For const tables this is decided while compiling, so a program links only one of the two ways.
        if !cfg!(feature = "std") && three_taps::suits(first) && three_taps::suits(smooth) {
            return self.three_by_three([first, smooth], spacing, out);
        }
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

    /// Where flash matters, these are inlined: most of their work on a `const` table then folds away.
    #[cfg_attr(not(feature = "std"), inline(always))]
    pub(super) fn pass<'o, T: Float>(
        &self,
        axis: usize,
        operator: OperatorRef<'o, T>,
        spacing: T,
    ) -> Result<Pass<'o, T>, Error> {
        let [height, width] = self.shape;
        Ok(Pass { axis, part: Part::whole(operator.stencil().fit(if axis == 0 { height } else { width }, spacing)?) })
    }

    #[cfg_attr(not(feature = "std"), inline(always))]
    pub(super) fn both<'o, T: Float>(
        &self,
        on_y: OperatorRef<'o, T>,
        on_x: OperatorRef<'o, T>,
        [dy, dx]: [T; 2],
    ) -> Result<[Pass<'o, T>; 2], Error> {
        let (first, mut second) = (self.pass(0, on_y, dy)?, self.pass(1, on_x, dx)?);
        second.part.band.map_padding(
            #[inline(always)]
            |constant| first.of_constant(constant),
        );
        Ok([first, second])
    }

    /// Adds up `terms`, each the index of its output and its passes.
    #[cfg_attr(not(feature = "std"), inline(always))]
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
        // Strips gain their speed from vectors, and would take 20 KB more of a microcontroller's flash.
        if cfg!(feature = "std") {
            match self.in_strips(&terms, outputs) {
                Err(Failure::NoRoom) => {}
                done => return done.map_err(|_| Error::Internal),
            }
        }
        self.row_by_row(&terms, outputs).ok_or(Error::Internal)
    }

    pub(super) fn in_strips<T: Float, const OUTPUTS: usize>(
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
}

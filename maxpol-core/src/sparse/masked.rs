//! Matrices for arrays that have holes.

use ndarray::{ArrayRef, Dimension};
use sprs::CsMat;

use super::rows::Rows;
use crate::base::{Error, Float};
use crate::engine::Pass;
use crate::table::{Band, RunRows};
use crate::tensor::{Components, Separable, Sum, element_count};

impl<T: Float> Sum<'_, T> {
    /// See [`Components::to_csr_masked`], also for its errors.
    pub fn to_csr_masked<D: Dimension>(&self, valid: &ArrayRef<bool, D>) -> Result<CsMat<T>, Error> {
        Components::new().component(self.clone()).to_csr_masked(valid)
    }
}

impl<T: Float> Components<'_, T> {
    /// As [`to_csr`](Self::to_csr), for arrays that have a hole wherever `valid` is false. Each operator treats those as its
    /// [`Holes`](crate::Holes) say. No row reads a hole, and the row of an output that has no value is empty.
    ///
    /// # Errors
    /// As [`to_csr`](Self::to_csr), and if a sum has a [`Product`](crate::tensor::Product).
    pub fn to_csr_masked<D: Dimension>(&self, valid: &ArrayRef<bool, D>) -> Result<CsMat<T>, Error> {
        let (shape, mut flat) = (valid.shape(), Vec::new());
        self.require_linear(shape.len()).and(self.output_shapes(shape))?;
        flat.try_reserve_exact(valid.len()).map_err(|_| Error::TooLarge)?;
        flat.extend(valid.iter().copied());
        let mut matrix = Rows::with_capacity(0, flat.len(), 0)?;
        for sum in &self.sums {
            crate::tensor::require_count("terms with coefficients", 0, sum.products.len())?;
            let terms = sum.terms.iter().map(|(_, partial)| partial.masked_rows(shape, &flat));
            let terms = terms.collect::<Result<Vec<_>, _>>()?;
            let kept: Vec<bool> = (0..terms[0].1.len()).map(|row| terms.iter().all(|term| term.1[row])).collect();
            let terms =
                sum.terms.iter().zip(terms).map(|((weight, _), (rows, _))| Ok((*weight, rows.keep_rows(&kept)?)));
            matrix.append_sum(&terms.collect::<Result<Vec<_>, Error>>()?)?;
        }
        matrix.finish()
    }
}

impl<T: Float> Separable<'_, T> {
    /// The matrix, and which of its outputs have a value. Each pass sees the holes that those before it leave.
    fn masked_rows(&self, shape: &[usize], valid: &[bool]) -> Result<(Rows<T>, Vec<bool>), Error> {
        let (mut shape, mut valid, mut product) = (shape.to_vec(), valid.to_vec(), Rows::identity(valid.len())?);
        let mut passes = self.fit_linear_with_holes(&shape)?.passes;
        Pass::order_for_holes(&mut passes);
        for pass in passes {
            let (lines, columns) = (shape[..pass.axis].iter().product(), shape[pass.axis + 1..].iter().product());
            shape[pass.axis] = pass.part.band.outputs;
            let (rows, next) = along_axis(pass.part.band, [lines, columns], &valid, element_count::<usize>(&shape)?)?;
            (product, valid) = (rows.product(&product)?, next);
        }
        Ok((product, valid))
    }
}

/// The same for a band on the middle axis of `(lines, axis, columns)`, which gives `size` outputs.
fn along_axis<T: Float>(
    band: Band<'_, T>,
    [lines, columns]: [usize; 2],
    valid: &[bool],
    size: usize,
) -> Result<(Rows<T>, Vec<bool>), Error> {
    let mut matrix = Rows::with_capacity(size, valid.len(), size.saturating_mul(band.taps()))?;
    let (mut runs, mut terms, mut has_value) = (RunRows::new(band), Vec::new(), Vec::with_capacity(size));
    for (line, output) in (0..lines).flat_map(|line| (0..band.outputs).map(move |output| (line, output))) {
        for column in 0..columns {
            let place = |sample: usize| (line * band.len + sample) * columns + column;
            let row = match band.stencil.stops_at_holes() {
                true => runs.row(output, |sample| valid[place(sample)]),
                false => band.row(output).map(|taps| (band.start(output), taps)).filter(|(start, taps)| {
                    let mut samples = (*start..).take(taps.len()).flat_map(|position| band.sources(position));
                    samples.all(|(sample, _)| valid[place(sample)])
                }),
            };
            has_value.push(row.is_some());
            if let Some((start, taps)) = row {
                terms.extend(band.terms_of(start, taps.values()).map(|(sample, weight)| (place(sample), weight)));
            }
            matrix.push_taps(&mut terms)?;
        }
    }
    Ok((matrix, has_value))
}

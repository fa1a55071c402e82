//! The end samples of an axis that have conditions. Those give them in terms of the inner samples, which are then the only
//! unknowns.

use std::ops::Range;

use faer::Mat;
use maxpol_core::__internal::FittedFace;
use ndarray::{ArrayViewD, ArrayViewMutD, Axis};

use crate::linear::eliminate;

/// Conditions whose factors on the end samples are this small, beside those on the inner ones, do not fix the ends.
const MAX_WEIGHT: f64 = 1e8;

pub(super) struct Ends {
    pub(super) inner: Range<usize>,
    each: Vec<End>,
}

/// Each list holds an index along the axis, and its weight.
struct End {
    index: usize,
    /// The sample is the weighted sum of the values of the conditions at these indices, and of these inner samples.
    of_values: Vec<(usize, f64)>,
    of_inner: Vec<(usize, f64)>,
    /// The inner equations that read it.
    readers: Vec<(usize, f64)>,
}

/// The values of the condition at an index of this axis, with a length of one along it.
pub(super) type Values<'f, 'v> = &'f dyn Fn(usize) -> Option<ArrayViewD<'v, f64>>;

impl Ends {
    pub(super) fn none(len: usize) -> Self {
        Self { inner: 0..len, each: Vec::new() }
    }

    /// Also gives what is left of `matrix` for the inner samples.
    pub(super) fn eliminate(matrix: &Mat<f64>, conditions: [Option<&FittedFace<f64>>; 2]) -> Option<(Self, Mat<f64>)> {
        let (len, faces) = (matrix.nrows(), conditions.into_iter().flatten().collect::<Vec<_>>());
        let inner = usize::from(conditions[0].is_some())..len - usize::from(conditions[1].is_some());
        (!inner.is_empty()).then_some(())?;
        // A condition's row has its factors on the ends, those on all samples, and a one for its own value.
        let (count, width) = (faces.len(), len + 2 * faces.len());
        let mut rows = vec![0.0; count * width];
        for (own, (row, face)) in rows.chunks_exact_mut(width).zip(&faces).enumerate() {
            face.terms.iter().for_each(|&(sample, weight)| row[count + sample] += weight);
            faces.iter().enumerate().for_each(|(end, face)| row[end] = row[count + face.index]);
            row[count + len + own] = 1.0;
        }
        eliminate(&mut rows, &mut vec![0.0; width]);

        let mut reduced = matrix.submatrix(inner.start, inner.start, inner.len(), inner.len()).to_owned();
        let mut each = Vec::new();
        for (row, &&FittedFace { index, .. }) in rows.chunks_exact(width).zip(&faces) {
            let on_inner = |weight: &dyn Fn(usize) -> f64| -> Vec<_> {
                inner.clone().map(|sample| (sample, weight(sample))).filter(|term| term.1 != 0.0).collect()
            };
            let (of_inner, readers) = (on_inner(&|sample| -row[count + sample]), on_inner(&|row| matrix[(row, index)]));
            of_inner.iter().all(|term| term.1.abs() < MAX_WEIGHT).then_some(())?;
            for (&(reader, factor), &(sample, weight)) in
                readers.iter().flat_map(|a| of_inner.iter().map(move |b| (a, b)))
            {
                reduced[(reader - inner.start, sample - inner.start)] += factor * weight;
            }
            let of_values = faces.iter().map(|face| face.index).zip(row[count + len..].iter().copied()).collect();
            each.push(End { index, of_values, of_inner, readers });
        }
        Some((Self { inner, each }, reduced))
    }

    /// Moves the conditions' `values` to the right-hand side of the inner equations.
    pub(super) fn lift(&self, axis: Axis, values: Values<'_, '_>, source: &mut ArrayViewMutD<'_, f64>) -> Option<()> {
        for End { of_values, readers, .. } in &self.each {
            for (&(reader, factor), &(face, weight)) in
                readers.iter().flat_map(|a| of_values.iter().map(move |b| (a, b)))
            {
                let values = values(face)?.index_axis_move(axis, 0);
                source.index_axis_mut(axis, reader - self.inner.start).scaled_add(-factor * weight, &values);
            }
        }
        Some(())
    }

    /// Writes the end samples of a `solution` that holds the whole axis.
    pub(super) fn extend(
        &self,
        axis: Axis,
        values: Values<'_, '_>,
        solution: &mut ArrayViewMutD<'_, f64>,
    ) -> Option<()> {
        for End { index, of_values, of_inner, .. } in &self.each {
            let mut sum = solution.index_axis(axis, *index).map(|_| 0.0);
            for &(face, weight) in of_values {
                sum.scaled_add(weight, &values(face)?.index_axis_move(axis, 0));
            }
            of_inner.iter().for_each(|&(sample, weight)| sum.scaled_add(weight, &solution.index_axis(axis, sample)));
            solution.index_axis_mut(axis, *index).assign(&sum);
        }
        Some(())
    }
}

//! Designs applied to arrays, or written out as matrices.

use maxpol::design::{FilterDesign, Warning};
use maxpol::ndarray::{ArrayD, ArrayViewD, Axis, Ix1, IxDyn, aview1};
use maxpol::tensor::{Components, Separable, Sum};
use maxpol::{Block, Boundary, Irregular, Sample, Scheme};
use numpy::{Element, IntoPyArray, PyArray1, PyArrayDyn, PyReadwriteArrayDyn};
use pyo3::exceptions::{PyMemoryError, PyTypeError};
use pyo3::prelude::*;

use crate::arrays::{self, Held};
use crate::design::{Ends, Scalar, Table, Tables};
use crate::invalid;
use crate::work::{self, Wanted};

/// The longest window of an [`Irregular`].
const IRREGULAR_TAPS: usize = 129;

/// An axis, its design and its spacing.
type Factor<'py> = (usize, Bound<'py, Tables>, f64);
/// For each output, the terms that are added, each a product of factors.
type Outputs<'py> = Vec<Vec<Vec<Factor<'py>>>>;
/// An axis, its whole length, and the first output and the end of a block of it.
type Part = (usize, usize, usize, usize);

struct Job<'a, 'py> {
    outs: &'a [Bound<'py, PyAny>],
    sums: &'a Outputs<'py>,
    ends: Ends<'a>,
    block: Option<Part>,
}

fn separable<'a, T: Scalar>(factors: &'a [Factor<'_>], ends: Ends<'_>) -> PyResult<Separable<'a, T>> {
    factors.iter().try_fold(Separable::new(), |partial, (axis, tables, spacing)| {
        Ok(partial.axis(Axis(*axis), tables.get().operator(ends)?, T::from_f64(*spacing)))
    })
}

impl Job<'_, '_> {
    fn borrow_outs<T: Scalar>(&self) -> PyResult<Vec<PyReadwriteArrayDyn<'_, T>>> {
        self.outs.iter().map(arrays::write).collect()
    }

    /// `None` if the array does not hold `S`.
    fn of<S: Sample<T> + Element, T: Scalar>(&self, array: &Bound<'_, PyAny>) -> Option<PyResult<()>> {
        let (py, array) = (array.py(), array.cast::<PyArrayDyn<S>>().ok()?);
        let run = || {
            let (mut components, mut taps) = (Components::new(), 0);
            for terms in self.sums {
                let mut sum = Sum::new();
                for factors in terms {
                    taps += factors.iter().map(|factor| factor.1.get().filter.kernel().nodes().len()).sum::<usize>();
                    let mut partial = separable(factors, self.ends)?;
                    if let Some((axis, len, start, stop)) = self.block {
                        partial = partial.block(Axis(axis), Block::new(len, start..stop));
                    }
                    sum = sum.term(T::from_f64(1.0), partial);
                }
                components = components.component(sum);
            }
            let (input, mut borrows) = (arrays::read(array)?, self.borrow_outs::<T>()?);
            let (array, mut outs): (_, Vec<_>) =
                (input.as_array(), borrows.iter_mut().map(|out| out.as_array_mut()).collect());
            work::brief(py, array.len().saturating_mul(taps), || components.apply_into(&array, &mut outs))?
                .map_err(invalid)
        };
        Some(run())
    }

    fn to<T: Scalar>(&self, array: &Bound<'_, PyAny>) -> PyResult<()> {
        if let Some((axis, tables, spacing)) = self.sums.iter().flatten().flatten().next()
            && let Table::Kernel(table) = T::table(tables.get())
        {
            let (input, mut borrows) = (arrays::read(array.cast::<PyArrayDyn<T>>()?)?, self.borrow_outs::<T>()?);
            let (view, mut outs): (_, Vec<_>) =
                (input.as_array(), borrows.iter_mut().map(|out| out.as_array_mut()).collect());
            let kernel = table.view().map_err(invalid)?;
            let size = view.len().saturating_mul(kernel.taps().len());
            let (axis, spacing) = (Axis(*axis), T::from_f64(*spacing));
            return work::brief(array.py(), size, || {
                outs.iter_mut().try_for_each(|out| kernel.apply_axis_into(&view, out, axis, spacing))
            })?
            .map_err(invalid);
        }
        let done = self
            .of::<T, T>(array)
            .or_else(|| self.of::<u8, T>(array))
            .or_else(|| self.of::<u16, T>(array))
            .or_else(|| self.of::<i16, T>(array));
        done.unwrap_or_else(|| {
            Err(PyTypeError::new_err("the array must have the result's type, or uint8, uint16 or int16"))
        })
    }
}

/// Writes each sum of separable terms of `array` to its output. A single kernel gives only the outputs whose
/// windows fit.
#[pyfunction]
pub fn apply<'py>(
    array: &Bound<'py, PyAny>,
    outs: Vec<Bound<'py, PyAny>>,
    sums: Outputs<'py>,
    boundary: &str,
    constant: f64,
    block: Option<Part>,
) -> PyResult<()> {
    let job = Job { outs: &outs, sums: &sums, ends: (boundary, constant), block };
    if outs.first().is_some_and(|out| out.is_instance_of::<PyArrayDyn<f32>>()) {
        job.to::<f32>(array)
    } else {
        job.to::<f64>(array)
    }
}

/// The derivative along `axis`, whose samples lie at `coordinates`, and any warning about those.
#[pyfunction]
pub fn uneven<'py>(
    py: Python<'py>,
    array: Held<f64, IxDyn>,
    coordinates: Held<f64, Ix1>,
    axis: usize,
    tables: Py<Tables>,
) -> PyResult<(Bound<'py, PyArrayDyn<f64>>, Option<String>)> {
    let (result, warning) = work::lengthy(py, move |worker| {
        let (input, times) = (array.read(worker.py)?, coordinates.read(worker.py)?.as_array().to_vec());
        let (array, filter) = (input.as_array(), &tables.get().filter);
        worker.run(|wanted| fit_lines(filter, &times, array, Axis(axis), wanted))
    })?;
    Ok((result.into_pyarray(py), warning.map(|warning| warning.to_string())))
}

fn fit_lines(
    filter: &FilterDesign,
    times: &[f64],
    array: ArrayViewD<'_, f64>,
    axis: Axis,
    wanted: Wanted,
) -> PyResult<(ArrayD<f64>, Option<Warning>)> {
    let (fit, taps) = (filter.local_fit(Boundary::OneSided).map_err(invalid)?, filter.kernel().nodes().len());
    let is_centered = filter.operator().is_some_and(|operator| operator.scheme() == Scheme::Centered);
    // Fullband weights are found once, and serve every line.
    if array.ndim() > 1 && filter.is_fullband_operator() && is_centered && taps <= IRREGULAR_TAPS {
        let weights = Irregular::new(times, filter.kernel().order(), taps / 2).map_err(invalid)?;
        let warning = Warning::for_fit(&fit.apply(times, times).map_err(invalid)?);
        return Ok((weights.apply_axis(&array, axis).map_err(invalid)?, warning));
    }
    let (mut shape, mut values, mut watcher) = (array.raw_dim(), Vec::new(), wanted.watcher());
    shape[axis.0] = filter.output_len(shape[axis.0]);
    values.try_reserve_exact(array.len()).map_err(|_| PyMemoryError::new_err("the result does not fit in memory"))?;
    values.resize(maxpol::ndarray::Dimension::size(&shape), 0.0);
    let (mut out, mut warning) = (ArrayD::from_shape_vec(shape, values).map_err(invalid)?, None);
    for (line, mut out) in
        array.lanes(axis).into_iter().zip(out.lanes_mut(axis)).take_while(|_| watcher(0.0).is_continue())
    {
        let fitted = fit.apply(times, &line.to_vec()).map_err(invalid)?;
        out.assign(&aview1(&fitted.values));
        warning = Warning::for_fit(&fitted);
    }
    Ok((out, warning))
}

/// The values, their columns, where each row starts, and the shape.
type Csr<'py> = (Bound<'py, PyArray1<f64>>, Bound<'py, PyArray1<usize>>, Bound<'py, PyArray1<usize>>, (usize, usize));

/// The matrix that the factors are, for arrays of `shape` in C order.
#[pyfunction]
pub fn matrix<'py>(
    py: Python<'py>,
    shape: Vec<usize>,
    factors: Vec<(usize, Py<Tables>, f64)>,
    boundary: String,
) -> PyResult<Csr<'py>> {
    let matrix = work::lengthy(py, move |worker| {
        let mut partial = Separable::new();
        for (axis, tables, spacing) in &factors {
            partial = partial.axis(Axis(*axis), tables.get().operator::<f64>((&boundary, 0.0))?, *spacing);
        }
        worker.run(|_| partial.to_csr(&shape)).map_err(invalid)
    })?;
    let (shape, (starts, columns, values)) = (matrix.shape(), matrix.into_raw_storage());
    Ok((values.into_pyarray(py), columns.into_pyarray(py), starts.into_pyarray(py), shape))
}

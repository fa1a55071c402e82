//! Designs applied to arrays, or written out as matrices.

use maxpol::ndarray::{ArrayD, ArrayViewMutD, Axis, Ix1, IxDyn, aview1};
use maxpol::tensor::{Components, Separable, Sum};
use maxpol::{Block, Irregular, Sample, Scheme};
use numpy::{Element, IntoPyArray, PyArray1, PyArrayDyn, PyArrayMethods};
use pyo3::exceptions::{PyMemoryError, PyTypeError};
use pyo3::prelude::*;

use crate::arrays::Held;
use crate::design::{Ends, Scalar, Table, Tables};
use crate::{invalid, work};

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
    fn views<T: Scalar>(&self) -> PyResult<Vec<ArrayViewMutD<'_, T>>> {
        // SAFETY: the Python half passes writable outputs that overlap nothing else.
        self.outs.iter().map(|out| Ok(unsafe { out.cast::<PyArrayDyn<T>>()?.as_array_mut() })).collect()
    }

    /// `None` if the array does not hold `S`.
    fn of<S: Sample<T> + Element, T: Scalar>(&self, array: &Bound<'_, PyAny>) -> Option<PyResult<()>> {
        let (py, array) = (array.py(), array.cast::<PyArrayDyn<S>>().ok()?);
        // SAFETY: like NumPy's own functions, this trusts other threads not to write meanwhile.
        let array = unsafe { array.as_array() };
        let run = || {
            let (mut components, mut taps) = (Components::new(), 0);
            for terms in self.sums {
                let mut sum = Sum::new();
                for factors in terms {
                    taps += factors.iter().map(|factor| factor.1.get().kernel.nodes().len()).sum::<usize>();
                    let mut partial = separable(factors, self.ends)?;
                    if let Some((axis, len, start, stop)) = self.block {
                        partial = partial.block(Axis(axis), Block::new(len, start..stop));
                    }
                    sum = sum.term(T::from_f64(1.0), partial);
                }
                components = components.component(sum);
            }
            let mut outs = self.views::<T>()?;
            work::brief(py, array.len().saturating_mul(taps), || components.apply_into(&array, &mut outs))?
                .map_err(invalid)
        };
        Some(run())
    }

    fn to<T: Scalar>(&self, array: &Bound<'_, PyAny>) -> PyResult<()> {
        if let Some((axis, tables, spacing)) = self.sums.iter().flatten().flatten().next()
            && let Table::Kernel(table) = T::table(tables.get())
        {
            let (kernel, held, mut outs) =
                (table.view().map_err(invalid)?, array.extract::<Held<T, IxDyn>>()?, self.views::<T>()?);
            let (view, size) = (held.view(), held.view().len().saturating_mul(kernel.taps().len()));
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

/// The derivative along `axis`, whose samples lie at `coordinates`.
#[pyfunction]
pub fn uneven<'py>(
    py: Python<'py>,
    array: Held<f64, IxDyn>,
    coordinates: Held<f64, Ix1>,
    axis: usize,
    tables: Py<Tables>,
) -> PyResult<Bound<'py, PyArrayDyn<f64>>> {
    let result = work::lengthy(py, move |wanted| {
        let (array, times, Tables { kernel, operator, .. }, axis) =
            (array.view(), coordinates.view().to_vec(), tables.get(), Axis(axis));
        let (taps, scheme) = (kernel.nodes().len(), operator.as_ref().map(|operator| operator.scheme()));
        let is_fullband =
            operator.as_ref().is_some_and(|operator| kernel.degree().min(operator.edge_degree()) == taps - 1);
        // Fullband weights are found once, and serve every line.
        if is_fullband && scheme == Some(Scheme::Centered) && taps <= IRREGULAR_TAPS {
            return Irregular::new(&times, kernel.order(), taps / 2)
                .and_then(|weights| weights.apply_axis(&array, axis))
                .map_err(invalid);
        }
        let (fit, mut shape, mut watcher) = (tables.get().local_fit()?, array.raw_dim(), wanted.watcher());
        shape[axis.0] = scheme.unwrap_or(Scheme::Centered).output_len(shape[axis.0]);
        let mut values = Vec::new();
        values
            .try_reserve_exact(array.len())
            .map_err(|_| PyMemoryError::new_err("the result does not fit in memory"))?;
        values.resize(maxpol::ndarray::Dimension::size(&shape), 0.0);
        let mut out = ArrayD::from_shape_vec(shape, values).map_err(invalid)?;
        for (line, mut out) in
            array.lanes(axis).into_iter().zip(out.lanes_mut(axis)).take_while(|_| watcher(0.0).is_continue())
        {
            out.assign(&aview1(&fit.apply(&times, &line.to_vec()).map_err(invalid)?.values));
        }
        Ok(out)
    })?;
    Ok(result.into_pyarray(py))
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
    let matrix = work::lengthy(py, move |_| {
        let mut partial = Separable::new();
        for (axis, tables, spacing) in &factors {
            partial = partial.axis(Axis(*axis), tables.get().operator::<f64>((&boundary, 0.0))?, *spacing);
        }
        partial.to_csr(&shape).map_err(invalid)
    })?;
    let (shape, (starts, columns, values)) = (matrix.shape(), matrix.into_raw_storage());
    Ok((values.into_pyarray(py), columns.into_pyarray(py), starts.into_pyarray(py), shape))
}

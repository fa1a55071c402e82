//! Views of NumPy's arrays, each under a borrow that rust-numpy tracks.

use std::ops::Range;

use maxpol::ndarray::Dimension;
use numpy::{
    Element, PyArray, PyArrayDyn, PyArrayMethods, PyReadonlyArray, PyReadonlyArray1, PyReadwriteArrayDyn,
    PyUntypedArrayMethods,
};
use pyo3::exceptions::{PyBufferError, PyMemoryError, PyTypeError};
use pyo3::prelude::*;

/// Borrows `array`, or a copy of it if it is not aligned or another thread may be writing there. rust-numpy cannot tell that
/// two blocks of columns are disjoint, so a refusal would fail programs that have no race.
pub fn read<'py, T: Element, D: Dimension>(array: &Bound<'py, PyArray<T, D>>) -> PyResult<PyReadonlyArray<'py, T, D>> {
    match array.is_aligned().then(|| array.try_readonly()) {
        Some(Ok(borrowed)) => Ok(borrowed),
        _ => Ok(array.call_method0("copy")?.cast_into::<PyArray<T, D>>()?.try_readonly()?),
    }
}

/// The values of a line, with room for one more.
pub fn to_vec(line: &PyReadonlyArray1<'_, f64>) -> PyResult<Vec<f64>> {
    let mut values = Vec::new();
    values.try_reserve_exact(line.len() + 1).map_err(|error| PyMemoryError::new_err(error.to_string()))?;
    values.extend(line.as_array());
    Ok(values)
}

/// Borrows `out` for writing. A `BufferError` tells the Python half to go through a new array.
pub fn write<'py, T: Element>(out: &Bound<'py, PyAny>) -> PyResult<PyReadwriteArrayDyn<'py, T>> {
    let out = out.cast::<PyArrayDyn<T>>()?;
    let repeats = !out.is_empty() && out.strides().contains(&0);
    if repeats || !(out.is_contiguous() || axes_nest(out.shape(), out.strides(), size_of::<T>())) {
        return Err(PyBufferError::new_err(format!("with the strides {:?}, out may overlap itself", out.strides())));
    } else if !out.is_aligned() {
        return Err(PyBufferError::new_err("out is not aligned"));
    }
    out.try_readwrite().map_err(|error| PyBufferError::new_err(format!("out cannot be written in place: {error}")))
}

/// Refuses an `out` whose bytes reach into those of `input`. The borrows compare only views of one base array, and two bases
/// can share a buffer.
pub fn require_apart<S: Element, T: Element>(
    input: &Bound<'_, PyArrayDyn<S>>,
    out: &Bound<'_, PyArrayDyn<T>>,
) -> PyResult<()> {
    let (read, written) = (bytes(input), bytes(out));
    let overlap = read.start.max(written.start)..read.end.min(written.end);
    if overlap.is_empty() { Ok(()) } else { Err(PyBufferError::new_err("out may share memory with an input")) }
}

/// The addresses from the array's lowest byte to its highest.
fn bytes<T: Element>(array: &Bound<'_, PyArrayDyn<T>>) -> Range<usize> {
    let first = array.data().addr();
    let widen = |range: Range<usize>, (&len, &stride): (&usize, &isize)| {
        let reach = stride.saturating_mul(len.checked_sub(1)? as isize);
        Some(range.start.saturating_add_signed(reach.min(0))..range.end.saturating_add_signed(reach.max(0)))
    };
    array.shape().iter().zip(array.strides()).try_fold(first..first + size_of::<T>(), widen).unwrap_or(0..0)
}

/// Whether each stride steps over all that the smaller ones span. A mutable view needs that, and rust-numpy's
/// borrows only compare one array with another.
fn axes_nest(shape: &[usize], strides: &[isize], item_size: usize) -> bool {
    let mut axes: Vec<_> =
        strides.iter().map(|stride| stride.unsigned_abs()).zip(shape).filter(|axis| *axis.1 > 1).collect();
    axes.sort_unstable();
    let span = |span: usize, (stride, &len): (usize, &usize)| {
        stride.checked_mul(len - 1)?.checked_add(span).filter(|_| stride >= span)
    };
    axes.into_iter().try_fold(item_size, span).is_some()
}

/// An input on its way to the thread that will borrow it.
pub struct Held<T, D>(Py<PyArray<T, D>>);

impl<T: Element, D: Dimension> Held<T, D> {
    pub fn read<'py>(&self, py: Python<'py>) -> PyResult<PyReadonlyArray<'py, T, D>> {
        read(self.0.bind(py))
    }

    pub fn read_optional<'py>(held: &Option<Self>, py: Python<'py>) -> PyResult<Option<PyReadonlyArray<'py, T, D>>> {
        held.as_ref().map(|held| held.read(py)).transpose()
    }
}

impl<'a, 'py, T: Element, D: Dimension> FromPyObject<'a, 'py> for Held<T, D> {
    type Error = PyErr;

    fn extract(object: Borrowed<'a, 'py, PyAny>) -> PyResult<Self> {
        let wrong = |_| {
            PyTypeError::new_err(format!(
                "an array of {} dimensions is needed",
                D::NDIM.map_or("1 to 32".to_owned(), |ndim| ndim.to_string())
            ))
        };
        Ok(Self(object.cast::<PyArray<T, D>>().map_err(wrong)?.to_owned().unbind()))
    }
}

//! Views of NumPy's arrays. The Python half has made sure that they are aligned, and that outputs are
//! writable and overlap nothing.

use maxpol::ndarray::{ArrayView, Dimension, RawArrayView};
use numpy::{Element, PyArray, PyArrayMethods};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

/// An input that stays alive for as long as another thread reads it.
pub struct Held<T, D> {
    view: RawArrayView<T, D>,
    _owner: Py<PyAny>,
}

// SAFETY: the view is only read, and its owner keeps the memory.
unsafe impl<T: Sync, D: Send> Send for Held<T, D> {}

impl<T, D: Dimension> Held<T, D> {
    pub fn view(&self) -> ArrayView<'_, T, D> {
        // SAFETY: as above. Like NumPy's own functions, this trusts other threads not to write meanwhile.
        unsafe { self.view.clone().deref_into_view() }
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
        Ok(Self {
            view: object.cast::<PyArray<T, D>>().map_err(wrong)?.as_raw_array(),
            _owner: object.to_owned().unbind(),
        })
    }
}

//! The library's doubts in Python's words, and the repairs that cure them.

use maxpol::doubt::{self, Doubt, Wording};
use maxpol::ndarray::{Axis, Ix1, Ix2};
use maxpol::smooth;
use pyo3::prelude::*;

use crate::arrays::{self, Held};
use crate::{invalid, work};

/// Each doubt's kind and message.
pub type Told = Vec<(&'static str, String)>;

struct Keywords;

impl Wording for Keywords {
    fn setting(&self, key: &str, value: Option<&str>) -> String {
        match (key, value) {
            ("missing", _) => "NaN in its place".to_owned(),
            ("reach", _) => "refine=".to_owned(),
            ("robust" | "refine" | "log_time", None) => format!("{key}=True"),
            (_, Some("2pi")) => format!("{key}=2 * np.pi"),
            (_, Some("auto")) => format!("{key}=\"auto\""),
            _ => format!("{key}={}", value.unwrap_or_default()),
        }
    }
}

pub fn told(doubts: impl IntoIterator<Item = Doubt>) -> Told {
    doubts.into_iter().map(|doubt| (doubt.kind(), doubt.explain(&Keywords))).collect()
}

/// Those about a signal's `values`, which may be empty, and its `times`.
#[pyfunction]
pub fn signal_doubts(py: Python<'_>, times: Held<f64, Ix1>, values: Held<f64, Ix1>) -> PyResult<Told> {
    let (times, values) = (arrays::to_vec(&times.read(py)?)?, arrays::to_vec(&values.read(py)?)?);
    work::brief(py, values.len(), || {
        told(doubt::of_values(&values).into_iter().chain(doubt::of_times(&times, &values)))
    })
}

#[pyfunction]
pub fn matrix_doubts(py: Python<'_>, matrix: Held<f64, Ix2>) -> PyResult<Told> {
    let matrix = matrix.read(py)?;
    let cells = matrix.as_array();
    Ok(told(doubt::of_matrix(cells.dim().into(), &|at| cells[at])))
}

/// Unwraps an array of doubles in place.
#[pyfunction]
pub fn unwrap(array: &Bound<'_, PyAny>, axis: usize, period: f64) -> PyResult<()> {
    let mut borrowed = arrays::write::<f64>(array)?;
    let mut values = borrowed.as_array_mut();
    work::brief(array.py(), values.len(), || smooth::unwrap_axis(&mut values, Axis(axis), period))?.map_err(invalid)
}

#[pyfunction]
pub fn log_times(py: Python<'_>, times: Held<f64, Ix1>) -> PyResult<Vec<f64>> {
    smooth::log_times(&arrays::to_vec(&times.read(py)?)?).map_err(invalid)
}

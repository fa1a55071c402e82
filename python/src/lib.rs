//! The compiled half of the Python package. It converts arguments, and has no numerics of its own.

mod arrays;
mod derivative;
mod design;
mod doubts;
mod factor;
mod poisson;
mod smoothing;
mod stitching;
mod surfaces;
mod systems;
mod work;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// The library's message, as a `ValueError`.
fn invalid(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

#[pymodule]
mod _core {
    #[pymodule_export]
    use super::derivative::{Derivative, named};
    #[pymodule_export]
    use super::design::{Tables, even_step, isotropic, tracker, with_radius};
    #[pymodule_export]
    use super::doubts::{log_times, matrix_doubts, signal_doubts, unwrap};
    #[pymodule_export]
    use super::factor::{Factor, fit_lines};
    #[pymodule_export]
    use super::poisson::Solver;
    #[pymodule_export]
    use super::smoothing::smooth;
    #[pymodule_export]
    use super::stitching::{Survey, survey};
    #[pymodule_export]
    use super::surfaces::{integrate, recover, recover_normals};
    #[pymodule_export]
    use super::systems::{impose, quadrature};
    #[pymodule_export]
    use super::work::set_threads;
}

//! Smoothing.

use maxpol::ndarray::{Axis, Ix1, Ix2};
use maxpol::smooth::Smoother;
use numpy::IntoPyArray;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::arrays::{self, Held};
use crate::doubts::told;
use crate::invalid;
use crate::work;

#[derive(FromPyObject)]
pub struct Smoothing {
    order: usize,
    cutoff: Option<f64>,
    degree: Option<usize>,
    has_errors: bool,
    robust: bool,
}

/// The results for the signals in the rows of `values`, and their standard errors if wanted, one signal after another. Then
/// each one's cutoff, degree, noise and doubts.
#[pyfunction]
pub fn smooth(
    py: Python<'_>,
    times: Held<f64, Ix1>,
    values: Held<f64, Ix2>,
    options: Smoothing,
) -> PyResult<Py<PyAny>> {
    let Smoothing { order, cutoff, degree, has_errors, robust } = options;
    let smoother = degree
        .into_iter()
        .fold(cutoff.into_iter().fold(Smoother::new(order).robust(robust), Smoother::cutoff), Smoother::degree);
    let (results, errors, figures) = work::lengthy(py, move |worker| {
        let (times, values) = (arrays::to_vec(&times.read(worker.py)?)?, values.read(worker.py)?);
        let (values, mut errors, mut figures) = (values.as_array(), Vec::new(), Vec::new());
        let results = worker.run(|wanted| {
            let mut watcher = wanted.watcher();
            smoother.apply_axis(&times, &values, Axis(1), |fit| {
                if has_errors {
                    errors.extend(fit.as_ref().map_or(vec![f64::NAN; times.len()], |fit| fit.standard_errors(&times)));
                }
                figures.push(match fit {
                    Ok(spline) => {
                        let doubts = if has_errors { spline.doubts_with_errors() } else { spline.doubts() };
                        (spline.cutoff(), spline.degree(), spline.noise(), told(doubts))
                    }
                    Err(error) => {
                        (f64::NAN, 0, f64::NAN, vec![("too_few", format!("{error}, so the results are NaN"))])
                    }
                });
                watcher(0.0)
            })
        });
        Ok((results.map_err(invalid)?, errors, figures))
    })?;
    (results.into_pyarray(py), errors.into_pyarray(py), figures).into_py_any(py)
}

//! One derivative along one axis, on even or uneven samples.

use std::ops::ControlFlow;
use std::sync::OnceLock;

use maxpol::design::{Warning, parse_boundary};
use maxpol::ndarray::{Axis, Ix1};
use maxpol::smooth::LocalFit;
use maxpol::tensor::Element;
use maxpol::{Boundary, Float, Holes, Irregular, OperatorRef, TableRef};
use numpy::{Complex64, PyArrayDyn};
use pyo3::prelude::*;

use crate::arrays::{self, Held};
use crate::design::{Tables, holes};
use crate::{invalid, work};

/// The attributes of the Python half's `Factor`.
#[derive(FromPyObject)]
pub struct Settings {
    axis: usize,
    tables: Py<Tables>,
    spacing: f64,
    coords: Option<Held<f64, Ix1>>,
    boundary: String,
    constant: f64,
    holes: String,
    period: Option<f64>,
    to_faces: bool,
}

impl Settings {
    fn ends(&self) -> PyResult<(Boundary<f64>, Holes)> {
        Ok((parse_boundary(&self.boundary, self.constant).map_err(invalid)?, holes(&self.holes)?))
    }

    /// The fit and the times, if the samples are uneven.
    fn fit(&self, py: Python<'_>) -> PyResult<Option<(LocalFit, Vec<f64>)>> {
        let Some(coords) = &self.coords else { return Ok(None) };
        let ((boundary, holes), filter) = (self.ends()?, &self.tables.get().filter);
        let fit = match (boundary, self.period) {
            (Boundary::Wrap, Some(period)) => filter.local_fit(Boundary::OneSided).map(|fit| fit.period(period)),
            (Boundary::Wrap, None) => {
                return Err(invalid("to wrap, the samples must be evenly spaced, or have a `period`"));
            }
            _ => filter.local_fit(boundary),
        };
        Ok(Some((fit.map_err(invalid)?.holes(holes), arrays::to_vec(&coords.read(py)?)?)))
    }
}

#[pyclass(frozen, module = "maxpol._core")]
pub struct Factor {
    pub axis: Axis,
    tables: Py<Tables>,
    pub spacing: f64,
    ends: (Boundary<f64>, Holes),
    to_faces: bool,
    uneven: Option<Uneven>,
    /// About nearly equal coordinates.
    #[pyo3(get)]
    warning: Option<String>,
}

pub struct Uneven {
    double: Irregular<f64>,
    single: OnceLock<Result<Irregular<f32>, maxpol::Error>>,
}

pub trait Scalar: Float + numpy::Element {
    fn weights(uneven: &Uneven) -> PyResult<&Irregular<Self>>;
}

impl Scalar for f32 {
    fn weights(uneven: &Uneven) -> PyResult<&Irregular<Self>> {
        uneven.single.get_or_init(|| uneven.double.to_single()).as_ref().map_err(invalid)
    }
}

impl Scalar for f64 {
    fn weights(uneven: &Uneven) -> PyResult<&Irregular<Self>> {
        Ok(&uneven.double)
    }
}

impl Factor {
    pub fn table<T: Scalar>(&self) -> PyResult<TableRef<'_, T>> {
        let table = match &self.uneven {
            Some(uneven) => T::weights(uneven).map(TableRef::from),
            None => self.tables.get().filter.rows(self.ends.0, self.ends.1).map_err(invalid),
        }?;
        if !self.to_faces {
            return Ok(table);
        }
        let operator = table.operator().ok_or_else(|| invalid("to_faces needs a staggered scheme on even samples"))?;
        operator.to_faces().map(TableRef::from).map_err(invalid)
    }

    pub fn operator(&self) -> PyResult<OperatorRef<'_, f64>> {
        self.table()?.operator().ok_or_else(|| match self.uneven {
            Some(_) => invalid("this needs evenly spaced samples"),
            None => invalid("`at`, `shift`, `nodes` and `max_lag` give a single kernel, and this needs an operator"),
        })
    }

    pub fn taps(&self) -> usize {
        let nodes = self.tables.get().filter.kernel().nodes();
        nodes[0].abs_diff(nodes[nodes.len() - 1]) as usize + 1
    }
}

#[pymethods]
impl Factor {
    #[new]
    fn new(py: Python<'_>, settings: Settings) -> PyResult<Self> {
        let solve = |(fit, times): (LocalFit, Vec<f64>)| {
            work::lengthy(py, move |worker| worker.run(|_| fit.weights(&times)).map_err(invalid))
        };
        let (ends, fitted) = (settings.ends()?, settings.fit(py)?.map(solve).transpose()?);
        let warning = fitted.as_ref().and_then(Warning::for_fit).map(|warning| warning.to_string());
        let uneven = fitted.map(|fitted| Uneven { double: fitted.values, single: OnceLock::new() });
        Ok(Self {
            axis: Axis(settings.axis),
            tables: settings.tables,
            spacing: if uneven.is_some() { 1.0 } else { settings.spacing },
            ends,
            to_faces: settings.to_faces,
            uneven,
            warning,
        })
    }
}

/// Writes one derivative on uneven samples, and gives any warning about those. Unlike a `Factor`, it holds only some of the
/// weights at a time.
#[pyfunction]
pub fn fit_lines(array: &Bound<'_, PyAny>, out: &Bound<'_, PyAny>, settings: Settings) -> PyResult<Option<String>> {
    match out.is_instance_of::<PyArrayDyn<Complex64>>() {
        true => fit_lines_of::<Complex64>(array, out, &settings),
        false => fit_lines_of::<f64>(array, out, &settings),
    }
}

fn fit_lines_of<E: Element<f64, Value = E> + numpy::Element>(
    array: &Bound<'_, PyAny>,
    out: &Bound<'_, PyAny>,
    settings: &Settings,
) -> PyResult<Option<String>> {
    let (py, axis, mut interruption) = (out.py(), Axis(settings.axis), Ok(()));
    let (fit, times) = settings.fit(py)?.ok_or_else(|| invalid("a fit needs coords"))?;
    let (input, mut output) = (arrays::read(array.cast::<PyArrayDyn<E>>()?)?, arrays::write::<E>(out)?);
    let (array, mut out) = (input.as_array(), output.as_array_mut());
    let fitted = work::brief(py, usize::MAX, || {
        fit.apply_samples_into(&times, &array, &mut out, axis, |_| {
            interruption = Python::attach(|py| py.check_signals());
            if interruption.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })
    })?;
    interruption?;
    Ok(Warning::for_fit(&fitted.map_err(invalid)?).map(|warning| warning.to_string()))
}

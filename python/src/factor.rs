//! One derivative along one axis, on even or uneven samples.

use std::ops::ControlFlow;
use std::sync::OnceLock;

use maxpol::design::{Warning, parse_boundary};
use maxpol::ndarray::{Axis, Ix1, IxDyn};
use maxpol::smooth::LocalFit;
use maxpol::tensor::Separable;
use maxpol::{Block, Boundary, Float, Holes, Irregular, KernelRef, OperatorRef};
use pyo3::prelude::*;

use crate::arrays::{self, Held};
use crate::design::{Rows, Table, Tables};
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
    stops_at_holes: bool,
    period: Option<f64>,
}

impl Settings {
    fn ends(&self) -> PyResult<(Boundary<f64>, Holes)> {
        if self.stops_at_holes {
            self.tables.get().filter.check_holes().map_err(invalid)?;
        }
        let holes = if self.stops_at_holes { Holes::Edge } else { Holes::Spread };
        Ok((parse_boundary(&self.boundary, self.constant).map_err(invalid)?, holes))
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
    fn table(tables: &Tables) -> &Table<Self>;
    fn weights(uneven: &Uneven) -> PyResult<&Irregular<Self>>;
}

impl Scalar for f32 {
    fn table(tables: &Tables) -> &Table<Self> {
        &tables.single
    }

    fn weights(uneven: &Uneven) -> PyResult<&Irregular<Self>> {
        uneven.single.get_or_init(|| uneven.double.to_single()).as_ref().map_err(invalid)
    }
}

impl Scalar for f64 {
    fn table(tables: &Tables) -> &Table<Self> {
        &tables.double
    }

    fn weights(uneven: &Uneven) -> PyResult<&Irregular<Self>> {
        Ok(&uneven.double)
    }
}

/// What a factor is to the library.
pub enum Rule<'a, T> {
    Operator(OperatorRef<'a, T>),
    Kernel(KernelRef<'a, T>),
    Uneven(&'a Irregular<T>),
}

impl Factor {
    pub fn rule<T: Scalar>(&self) -> PyResult<Rule<'_, T>> {
        let (boundary, holes) = self.ends;
        if let Some(uneven) = &self.uneven {
            return T::weights(uneven).map(Rule::Uneven);
        }
        Ok(match T::table(self.tables.get()).rows(boundary, holes)? {
            Rows::Operator(rows) => {
                Rule::Operator(rows.view().with_boundary(boundary.map(T::from_f64)).with_holes(holes))
            }
            Rows::Kernel(taps) => Rule::Kernel(taps.view().map_err(invalid)?),
        })
    }

    pub fn operator<T: Scalar>(&self) -> PyResult<OperatorRef<'_, T>> {
        match self.rule()? {
            Rule::Operator(operator) => Ok(operator),
            Rule::Kernel(_) => {
                Err(invalid("`at`, `shift`, `nodes` and `max_lag` give a single kernel, and this needs an operator"))
            }
            Rule::Uneven(_) => Err(invalid("this needs evenly spaced samples")),
        }
    }

    /// `partial` with this factor too.
    pub fn onto<'a, T: Scalar>(&'a self, partial: Separable<'a, T>) -> PyResult<Separable<'a, T>> {
        Ok(match self.rule()? {
            Rule::Operator(operator) => partial.axis(self.axis, operator, T::from_f64(self.spacing)),
            Rule::Kernel(kernel) => partial.kernel(self.axis, kernel, T::from_f64(self.spacing)),
            Rule::Uneven(weights) => partial.irregular(self.axis, weights),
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
            spacing: settings.spacing,
            ends,
            uneven,
            warning,
        })
    }

    /// The samples before and after them that the outputs `start..stop` read, on an axis of `len`.
    fn halo(&self, len: usize, start: usize, stop: usize) -> PyResult<(usize, usize)> {
        let halo = self.operator::<f64>()?.halo(&Block::new(len, start..stop)).map_err(invalid)?;
        Ok((halo.before, halo.after))
    }
}

/// Writes one derivative on uneven samples, and gives any warning about those. Unlike a `Factor`, it holds only some of the
/// weights at a time.
#[pyfunction]
pub fn fit_lines(array: Held<f64, IxDyn>, out: &Bound<'_, PyAny>, settings: Settings) -> PyResult<Option<String>> {
    let (py, axis, mut interruption) = (out.py(), Axis(settings.axis), Ok(()));
    let (fit, times) = settings.fit(py)?.ok_or_else(|| invalid("a fit needs coords"))?;
    let (input, mut output) = (array.read(py)?, arrays::write::<f64>(out)?);
    let (array, mut out) = (input.as_array(), output.as_array_mut());
    let fitted = work::brief(py, usize::MAX, || {
        fit.apply_axis_into(&times, &array, &mut out, axis, |_| {
            interruption = Python::attach(|py| py.check_signals());
            if interruption.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })
    })?;
    interruption?;
    Ok(Warning::for_fit(&fitted.map_err(invalid)?).map(|warning| warning.to_string()))
}

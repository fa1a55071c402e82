//! Direct solves of Poisson's and Helmholtz's equations.

use maxpol::ndarray::Axis;
use maxpol::poisson::{Plan, Poisson, Warning};
use numpy::PyArrayDyn;
use pyo3::prelude::*;

use crate::factor::{Factor, Scalar};
use crate::systems::Faces;
use crate::{arrays, invalid, work};

#[pyclass(frozen, module = "maxpol._core")]
pub struct Solver(Plan);

impl Solver {
    fn solve_as<T: Scalar>(
        &self,
        source: &Bound<'_, PyArrayDyn<T>>,
        out: &Bound<'_, PyAny>,
        faces: Option<Faces>,
    ) -> PyResult<f64> {
        let (py, input, mut output) = (out.py(), arrays::read(source)?, arrays::write::<T>(out)?);
        arrays::require_apart(&input, &output)?;
        let (source, mut out) = (input.as_array(), output.as_array_mut());
        let conditions = faces.as_ref().map(Faces::conditions).transpose()?;
        let solve = || match &conditions {
            Some(conditions) => self.0.solve_with(&source, conditions, &mut out),
            None => self.0.solve_into(&source, &mut out),
        };
        work::brief(py, source.len().saturating_mul(32), solve)?.map_err(invalid)
    }
}

#[pymethods]
impl Solver {
    /// There is a factor for each axis, in their order. `even` has the first one's design on even samples.
    #[new]
    fn new(
        py: Python<'_>,
        shape: Vec<usize>,
        even: Py<Factor>,
        factors: Vec<Py<Factor>>,
        shift: f64,
        faces: Option<Faces>,
    ) -> PyResult<Self> {
        work::lengthy(py, move |worker| {
            let spacing: Vec<f64> = factors.iter().map(|factor| factor.get().spacing).collect();
            let mut equation = Poisson::new(even.get().operator()?, &spacing).shift(shift);
            for (axis, factor) in factors.iter().map(Py::get).enumerate() {
                equation = match factor.table()?.irregular() {
                    Some(weights) => equation.irregular(Axis(axis), weights),
                    None => equation.axis(Axis(axis), factor.operator()?),
                };
            }
            let conditions = faces.as_ref().map(Faces::conditions).transpose()?;
            let equation = conditions.iter().fold(equation, Poisson::faces);
            worker.run(|_| equation.prepare(&shape)).map(Self).map_err(invalid)
        })
    }

    fn warning(&self) -> Option<String> {
        self.0.warning().map(|warning| warning.to_string())
    }

    /// Writes the solution, and gives the residual with any warning about it.
    fn solve(
        &self,
        source: &Bound<'_, PyAny>,
        out: &Bound<'_, PyAny>,
        faces: Option<Faces>,
    ) -> PyResult<(f64, Option<String>)> {
        let residual = match source.cast::<PyArrayDyn<f32>>() {
            Ok(single) => self.solve_as(single, out, faces),
            Err(_) => self.solve_as(source.cast::<PyArrayDyn<f64>>()?, out, faces),
        }?;
        Ok((residual, Warning::for_residual(residual).map(|warning| warning.to_string())))
    }
}

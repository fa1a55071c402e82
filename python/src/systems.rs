//! Sparse systems: their matrices, quadrature weights and boundary conditions.

use maxpol::ndarray::{ArrayD, Axis, Ix1, IxDyn};
use maxpol::sparse::{Condition, Conditions, Face, Robin};
use maxpol::sprs::CsMat;
use numpy::{IntoPyArray, PyArray1, PyArrayDyn};
use pyo3::prelude::*;

use crate::arrays::{self, Held};
use crate::factor::Factor;
use crate::{invalid, work};

/// The values, their columns, where each row starts, and the shape.
pub type Csr<'py> =
    (Bound<'py, PyArray1<f64>>, Bound<'py, PyArray1<usize>>, Bound<'py, PyArray1<usize>>, (usize, usize));
type HeldCsr = (Held<f64, Ix1>, Held<usize, Ix1>, Held<usize, Ix1>, (usize, usize));

/// An axis, whether the face is its last, the factors of the value and of the outward slope, and what their sum equals.
#[derive(FromPyObject)]
struct GivenFace(usize, bool, f64, f64, #[pyo3(from_py_with = copied)] ArrayD<f64>);

pub fn to_python(py: Python<'_>, matrix: CsMat<f64>) -> Csr<'_> {
    let (shape, (starts, columns, values)) = (matrix.shape(), matrix.into_raw_storage());
    (values.into_pyarray(py), columns.into_pyarray(py), starts.into_pyarray(py), shape)
}

/// Fills `out` with the weights that go with the factor.
#[pyfunction]
pub fn quadrature(factor: &Factor, out: &Bound<'_, PyAny>) -> PyResult<()> {
    factor.operator()?.quadrature(arrays::write::<f64>(out)?.as_slice_mut()?, factor.spacing).map_err(invalid)
}

/// Conditions, as the Python half's `compile_faces` gives them.
#[derive(FromPyObject)]
pub struct Faces(
    Vec<GivenFace>,
    /// The first derivative on even samples, and the same on the samples of each axis.
    Py<Factor>,
    Vec<Py<Factor>>,
);

impl Faces {
    pub fn conditions(&self) -> PyResult<Conditions<'_, f64>> {
        let Self(faces, first, slopes) = self;
        let spacing: Vec<f64> = slopes.iter().map(|slope| slope.get().spacing).collect();
        let mut conditions = Conditions::new(first.get().operator()?, &spacing);
        for slope in slopes.iter().map(Py::get) {
            if let Some(weights) = slope.table()?.irregular() {
                conditions = conditions.irregular(slope.axis, weights);
            }
        }
        Ok(faces.iter().fold(conditions, |conditions, &GivenFace(axis, is_last, value, slope, ref values)| {
            let face = if is_last { Face::Last(Axis(axis)) } else { Face::First(Axis(axis)) };
            conditions.on(face, Condition::robin(Robin { value, slope }, values))
        }))
    }
}

fn copied(values: &Bound<'_, PyAny>) -> PyResult<ArrayD<f64>> {
    Ok(arrays::read(values.cast::<PyArrayDyn<f64>>()?)?.as_array().to_owned())
}

/// The matrix and the right-hand side with these conditions.
#[pyfunction]
pub fn impose<'py>(
    py: Python<'py>,
    matrix: HeldCsr,
    source: Held<f64, IxDyn>,
    faces: Faces,
) -> PyResult<(Csr<'py>, Bound<'py, PyArray1<f64>>)> {
    let (matrix, right) = work::lengthy(py, move |worker| {
        let (py, (values, columns, starts, shape)) = (worker.py, matrix);
        let [starts, columns] = [starts, columns].map(|list| list.read(py).map(|list| list.as_array().to_vec()));
        let matrix = CsMat::try_new(shape, starts?, columns?, values.read(py)?.as_array().to_vec());
        let (matrix, conditions) = (matrix.map_err(|(.., error)| invalid(error))?, faces.conditions()?);
        let borrowed = source.read(py)?;
        let source = borrowed.as_array();
        worker.run(|_| conditions.impose(&matrix, &source)).map_err(invalid)
    })?;
    Ok((to_python(py, matrix), right.into_pyarray(py)))
}

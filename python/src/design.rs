//! A solved design, with its tables in both scalars.

use maxpol::design::{Design, FilterDesign, KernelDesign, KernelTable, OperatorDesign, OperatorTable, parse_boundary};
use maxpol::ndarray::Ix1;
use maxpol::smooth::EvenGrid;
use maxpol::{Block, Float, OperatorRef};
use pyo3::prelude::*;

use crate::arrays::Held;
use crate::{invalid, work};

/// A table can overflow one scalar and not the other, so its error waits until it is used.
pub enum Table<T> {
    Operator(OperatorTable<T>),
    Kernel(KernelTable<T>),
    Unusable(String),
}

#[pyclass(frozen, module = "maxpol._core")]
pub struct Tables {
    pub filter: FilterDesign,
    single: Table<f32>,
    double: Table<f64>,
}

pub trait Scalar: Float + numpy::Element {
    fn table(tables: &Tables) -> &Table<Self>;
}

impl Scalar for f32 {
    fn table(tables: &Tables) -> &Table<Self> {
        &tables.single
    }
}

impl Scalar for f64 {
    fn table(tables: &Tables) -> &Table<Self> {
        &tables.double
    }
}

impl<T: Float> Table<T> {
    fn new(filter: &FilterDesign) -> Self {
        let table = match filter.operator() {
            Some(operator) => operator.table().map(Self::Operator),
            None => filter.kernel().table().map(Self::Kernel),
        };
        table.unwrap_or_else(|error| Self::Unusable(error.to_string()))
    }
}

/// A boundary's name, and the value that `constant` pads with.
pub type Ends<'a> = (&'a str, f64);

impl Tables {
    pub fn operator<T: Scalar>(&self, (name, constant): Ends<'_>) -> PyResult<OperatorRef<'_, T>> {
        let boundary = parse_boundary(name, T::from_f64(constant)).map_err(invalid)?;
        match T::table(self) {
            Table::Operator(table) => Ok(table.view().map_err(invalid)?.with_boundary(boundary)),
            Table::Kernel(_) => {
                Err(invalid("`at`, `shift`, `nodes` and `max_lag` give a single kernel, and this needs an operator"))
            }
            Table::Unusable(message) => Err(invalid(message)),
        }
    }
}

/// Fractions in hexadecimal, since Python limits the length of decimal integers.
fn exact(kernel: &KernelDesign) -> Vec<[String; 2]> {
    kernel.exact().iter().map(|tap| [tap.numer(), tap.denom()].map(|part| part.to_str_radix(16))).collect()
}

#[pymethods]
impl Tables {
    #[new]
    fn new(py: Python<'_>, keys: Vec<(String, String)>) -> PyResult<Self> {
        let design = keys
            .iter()
            .try_fold(Design::new(), |design, (key, value)| design.set(key.parse()?, value))
            .map_err(invalid)?;
        work::lengthy(py, move |worker| {
            worker.run(|_| {
                let filter = design.filter().map_err(invalid)?;
                Ok(Self { single: Table::new(&filter), double: Table::new(&filter), filter })
            })
        })
    }

    fn is_kernel(&self) -> bool {
        self.filter.operator().is_none()
    }

    /// Fails unless the design can take this `boundary`. Returns any warning about its ends.
    fn check_ends(this: Py<Self>, py: Python<'_>, boundary: &str) -> PyResult<Option<String>> {
        let boundary = parse_boundary(boundary, 0.0).map_err(invalid)?;
        this.get().filter.check_boundary(boundary).map_err(invalid)?;
        let warning = work::lengthy(py, move |worker| Ok(worker.run(|_| this.get().filter.edge_warning(boundary))))?;
        Ok(warning.map(|warning| warning.to_string()))
    }

    /// The step of `coordinates` if the design needs even ones, and `None` if it can be fitted to any.
    fn even_step(&self, py: Python<'_>, coordinates: Held<f64, Ix1>, boundary: &str) -> PyResult<Option<f64>> {
        let Err(needs_even) = self.filter.local_fit(parse_boundary(boundary, 0.0).map_err(invalid)?) else {
            return Ok(None);
        };
        match EvenGrid::through(&coordinates.read(py)?.as_array().to_vec()) {
            Ok(grid) if grid.is_within(0.0) => Ok(Some(grid.step())),
            _ => Err(invalid(needs_even)),
        }
    }

    fn exact(&self) -> Vec<[String; 2]> {
        exact(self.filter.kernel())
    }

    fn exact_rows(&self) -> Vec<Vec<[String; 2]>> {
        self.filter.operator().into_iter().flat_map(OperatorDesign::rows).map(exact).collect()
    }

    /// The nodes, the order, the degree, and the evaluation point in samples after the first node.
    fn layout(&self) -> (Vec<i32>, usize, usize, f64) {
        let kernel = self.filter.kernel();
        (kernel.nodes().to_vec(), kernel.order(), kernel.degree(), kernel.position())
    }

    fn cutoff(&self) -> Option<f64> {
        self.filter.kernel().cutoff()
    }

    fn noise_gain(&self) -> f64 {
        self.filter.kernel().noise_gain()
    }

    /// The lag in samples, the peak gain and the overshoot.
    fn figures(&self) -> (f64, f64, f64) {
        let kernel = self.filter.kernel();
        (kernel.lag(), kernel.peak_gain(), kernel.overshoot())
    }

    fn warnings(&self) -> Vec<String> {
        self.filter.kernel().warnings().iter().map(ToString::to_string).collect()
    }

    fn default_spacing(&self) -> f64 {
        self.filter.default_spacing()
    }

    fn rate_warning(&self, spacing: f64) -> Option<String> {
        self.filter.rate_warning(spacing).map(|warning| warning.to_string())
    }

    /// How many fewer outputs than samples an axis has, and how far each lies after its sample.
    fn placement(&self) -> (usize, f64) {
        (2 - self.filter.output_len(2), self.filter.offset())
    }

    /// The samples before and after them that the outputs `start..stop` read, on an axis of `len`.
    fn halo(&self, boundary: &str, len: usize, start: usize, stop: usize) -> PyResult<(usize, usize)> {
        let halo = self.operator::<f64>((boundary, 0.0))?.halo(&Block::new(len, start..stop)).map_err(invalid)?;
        Ok((halo.before, halo.after))
    }
}

//! A solved design, with its tables in both scalars.

use maxpol::design::{Design, Family, KernelDesign, KernelTable, OperatorDesign, OperatorTable};
use maxpol::smooth::LocalFit;
use maxpol::{Block, Boundary, Float, OperatorRef, Scheme};
use pyo3::prelude::*;

use crate::{invalid, work};

/// A table can overflow one scalar and not the other, so its error waits until it is used.
pub enum Table<T> {
    Operator(OperatorTable<T>),
    Kernel(KernelTable<T>),
    Unusable(String),
}

#[pyclass(frozen, module = "maxpol._core")]
pub struct Tables {
    pub kernel: KernelDesign,
    /// Absent when the keys place the evaluation point.
    pub operator: Option<OperatorDesign>,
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
    fn new(kernel: &KernelDesign, operator: Option<&OperatorDesign>) -> Self {
        let table =
            operator.map_or_else(|| kernel.table().map(Self::Kernel), |operator| operator.table().map(Self::Operator));
        table.unwrap_or_else(|error| Self::Unusable(error.to_string()))
    }
}

/// A boundary's name, and the value that `constant` pads with.
pub type Ends<'a> = (&'a str, f64);

impl Tables {
    pub fn operator<T: Scalar>(&self, (name, constant): Ends<'_>) -> PyResult<OperatorRef<'_, T>> {
        let boundary = match name {
            "one_sided" | "one-sided" => Boundary::OneSided,
            "reflect" => Boundary::Reflect,
            "mirror" => Boundary::Mirror,
            "nearest" => Boundary::Nearest,
            "wrap" => Boundary::Wrap,
            "constant" => Boundary::Constant(T::from_f64(constant)),
            _ => {
                return Err(invalid(format!(
                    "the boundary `{name}` must be one_sided, reflect, mirror, nearest, wrap or constant"
                )));
            }
        };
        match T::table(self) {
            Table::Operator(table) => Ok(table.view().map_err(invalid)?.with_boundary(boundary)),
            Table::Kernel(_) => {
                Err(invalid("`at`, `shift` and `nodes` give a single kernel, and this needs an operator"))
            }
            Table::Unusable(message) => Err(invalid(message)),
        }
    }

    /// The same design for uneven coordinates.
    pub fn local_fit(&self) -> PyResult<LocalFit> {
        let (kernel, nodes) = (&self.kernel, self.kernel.nodes());
        if nodes.windows(2).any(|pair| pair[0] + 1 != pair[1]) {
            return Err(invalid("on uneven coordinates the nodes must be consecutive"));
        }
        let fit = LocalFit::new(kernel.order(), nodes.len() / 2).degree(kernel.degree());
        let fit = if kernel.family() == Family::SavitzkyGolay { fit.savitzky_golay() } else { fit };
        Ok(match &self.operator {
            Some(operator) => fit.scheme(operator.scheme()).edge_degree(operator.edge_degree()),
            None if nodes.len() % 2 == 1 => fit.at(kernel.position()),
            None => fit.scheme(Scheme::Staggered).at(kernel.position()),
        })
    }
}

/// Fractions in hexadecimal, since Python limits the length of decimal integers.
fn exact(kernel: &KernelDesign) -> Vec<[String; 2]> {
    kernel.exact().iter().map(|tap| [tap.numer(), tap.denom()].map(|part| part.to_str_radix(16))).collect()
}

#[pymethods]
impl Tables {
    #[new]
    fn new(py: Python<'_>, keys: Vec<(String, String)>, is_kernel: bool) -> PyResult<Self> {
        let design = keys
            .iter()
            .try_fold(Design::new(), |design, (key, value)| design.set(key.parse()?, value))
            .map_err(invalid)?;
        work::lengthy(py, move |_| {
            let operator = (!is_kernel).then(|| design.operator()).transpose().map_err(invalid)?;
            let kernel = operator
                .as_ref()
                .map_or_else(|| design.kernel(), |operator| Ok(operator.interior().clone()))
                .map_err(invalid)?;
            let (single, double) = (Table::new(&kernel, operator.as_ref()), Table::new(&kernel, operator.as_ref()));
            Ok(Self { kernel, operator, single, double })
        })
    }

    fn exact(&self) -> Vec<[String; 2]> {
        exact(&self.kernel)
    }

    fn exact_rows(&self) -> Vec<Vec<[String; 2]>> {
        self.operator.iter().flat_map(OperatorDesign::rows).map(exact).collect()
    }

    /// The nodes, the order, the degree, and the evaluation point in samples after the first node.
    fn layout(&self) -> (Vec<i32>, usize, usize, f64) {
        (self.kernel.nodes().to_vec(), self.kernel.order(), self.kernel.degree(), self.kernel.position())
    }

    fn cutoff(&self) -> Option<f64> {
        self.kernel.cutoff()
    }

    fn noise_gain(&self) -> f64 {
        self.kernel.noise_gain()
    }

    /// How many fewer outputs than samples an axis has, and how far each lies after its sample.
    fn placement(&self) -> (usize, f64) {
        let scheme = self.operator.as_ref().map_or(Scheme::Centered, OperatorDesign::scheme);
        (2 - scheme.output_len(2), scheme.offset())
    }

    /// The samples before and after them that the outputs `start..stop` read, on an axis of `len`.
    fn halo(&self, boundary: &str, len: usize, start: usize, stop: usize) -> PyResult<(usize, usize)> {
        let halo = self.operator::<f64>((boundary, 0.0))?.halo(&Block::new(len, start..stop)).map_err(invalid)?;
        Ok((halo.before, halo.after))
    }
}

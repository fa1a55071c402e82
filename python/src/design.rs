//! A solved design, with its tables in both scalars.

use maxpol::design::{Design, Figures, Filter, KernelDesign, OperatorDesign, parse_boundary};
use maxpol::ndarray::Ix1;
use maxpol::smooth::EvenGrid;
use maxpol::{Boundary, Holes};
use pyo3::prelude::*;

use crate::arrays::{self, Held};
use crate::{invalid, work};

#[pyclass(frozen, module = "maxpol._core")]
pub struct Tables {
    pub filter: Filter,
}

pub fn holes(name: &str) -> PyResult<Holes> {
    match name {
        "spread" => Ok(Holes::Spread),
        "edge" => Ok(Holes::Edge),
        "fit" => Ok(Holes::Fit),
        _ => Err(invalid(format!("holes is `{name}`, but must be spread, edge or fit"))),
    }
}

/// The keys of each member of the isotropic set that these keys describe.
#[pyfunction]
pub fn isotropic(py: Python<'_>, keys: Keys) -> PyResult<Vec<Keys>> {
    let design = parse(&keys)?;
    let set = work::lengthy(py, move |worker| worker.run(|_| design.isotropic()).map_err(invalid))?;
    Ok(set.iter().map(keys_of).collect())
}

/// The keys, with the default radius if they need one.
#[pyfunction]
pub fn with_radius(keys: Keys) -> PyResult<Keys> {
    Ok(keys_of(&parse(&keys)?.or_default_radius()))
}

/// The cutoff, and then the noise gain, the lag, that in the band, the peak gain and the overshoot.
type Listed = (Option<f64>, f64, f64, f64, f64, f64);

fn listed(figures: Figures) -> Listed {
    (figures.cutoff, figures.noise_gain, figures.lag, figures.band_lag, figures.peak_gain, figures.overshoot)
}

/// The `b` and `a` of a transfer function.
type Fraction = ([f64; 2], [f64; 3]);

/// A tracker's transfer function, its alpha and beta, its figures and any warnings.
type Tracker = (Fraction, (f64, f64), Listed, Vec<String>);

#[pyfunction]
pub fn tracker(py: Python<'_>, keys: Keys) -> PyResult<Tracker> {
    let design = parse(&keys)?;
    let tracker = work::lengthy(py, move |worker| worker.run(|_| design.tracker()).map_err(invalid))?;
    let (gains, warnings) = (tracker.gains(), tracker.advice().iter().map(ToString::to_string).collect());
    Ok((gains.transfer_function(), (gains.alpha(), gains.beta()), listed(tracker.figures()), warnings))
}

fn keys_of(design: &Design) -> Keys {
    design.keys().map(|(key, value)| (key.to_string(), value)).collect()
}

type Keys = Vec<(String, String)>;

fn parse(keys: &Keys) -> PyResult<Design> {
    keys.iter().try_fold(Design::new(), |design, (key, value)| design.set(key.parse()?, value)).map_err(invalid)
}

/// Fractions in hexadecimal, since Python limits the length of decimal integers.
fn exact(kernel: &KernelDesign) -> Vec<[String; 2]> {
    kernel.exact().iter().map(|tap| [tap.numer(), tap.denom()].map(|part| part.to_str_radix(16))).collect()
}

#[pymethods]
impl Tables {
    #[new]
    fn new(py: Python<'_>, keys: Keys) -> PyResult<Self> {
        let design = parse(&keys)?;
        work::lengthy(py, move |worker| {
            worker.run(|_| {
                let filter = Filter::new(design.filter().map_err(invalid)?);
                // Rounding can take long, so it is done here. Any error comes again where that table is used.
                for ends in [Boundary::OneSided, Boundary::Reflect] {
                    let holes = Holes::Spread;
                    drop((filter.check(ends, holes), filter.rows::<f32>(ends, holes), filter.rows::<f64>(ends, holes)));
                }
                Ok(Self { filter })
            })
        })
    }

    fn is_kernel(&self) -> bool {
        self.filter.operator().is_none()
    }

    /// Fails unless the design suits these ends and holes. Returns any warning about its edge rows.
    fn check_ends(&self, boundary: &str, at_holes: &str) -> PyResult<Option<String>> {
        let warning = self.filter.check(parse_boundary(boundary, 0.0).map_err(invalid)?, holes(at_holes)?);
        Ok(warning.map_err(invalid)?.map(|warning| warning.to_string()))
    }

    fn exact(&self) -> Vec<[String; 2]> {
        exact(self.filter.kernel())
    }

    fn exact_rows(&self) -> Vec<Vec<[String; 2]>> {
        self.filter.operator().into_iter().flat_map(OperatorDesign::rows).map(exact).collect()
    }

    /// The nodes, the order and the degree.
    fn layout(&self) -> (Vec<i32>, usize, usize) {
        let kernel = self.filter.kernel();
        (kernel.nodes().to_vec(), kernel.order(), kernel.degree())
    }

    fn figures(&self) -> Listed {
        listed(self.filter.kernel().figures())
    }

    fn warnings(&self) -> Vec<String> {
        self.filter.kernel().advice().iter().map(ToString::to_string).collect()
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
}

/// The step of `coordinates`, if they are even to within their rounding. With a `period`, so must the step be that closes it.
#[pyfunction]
pub fn even_step(py: Python<'_>, coordinates: Held<f64, Ix1>, period: Option<f64>) -> PyResult<Option<f64>> {
    let mut times = arrays::to_vec(&coordinates.read(py)?)?;
    let count = times.len();
    if let (Some(period), &[first, second, ..]) = (period, &times[..]) {
        times.push(first + period * (second - first).signum());
    }
    Ok(EvenGrid::through(&times).ok().filter(|grid| grid.is_within_rounding(&times[..count])).map(|grid| grid.step()))
}

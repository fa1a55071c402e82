//! Smoothing and stitching.

use maxpol::ndarray::{Axis, Ix1, Ix2, Ix3};
use maxpol::recover::{self as surfaces, Sampling};
use maxpol::smooth::{Doubt, Smoother};
use maxpol::stitch::{Domain, Stitcher, Tile};
use numpy::IntoPyArray;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::arrays::{self, Held};
use crate::factor::Scalar;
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
/// each one's cutoff, degree, noise and any warning.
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
                        let warning = match if has_errors { spline.doubt_with_errors() } else { spline.doubt() } {
                            Some(doubt @ Doubt::Spikes { .. }) => Some(format!("{doubt}; robust=True leaves them out")),
                            other => other.map(|doubt| doubt.to_string()),
                        };
                        (spline.cutoff(), spline.degree(), spline.noise(), warning)
                    }
                    Err(error) => (f64::NAN, 0, f64::NAN, Some(format!("{error}, so the results are NaN"))),
                });
                watcher(0.0)
            })
        });
        Ok((results.map_err(invalid)?, errors, figures))
    })?;
    (results.into_pyarray(py), errors.into_pyarray(py), figures).into_py_any(py)
}

#[derive(FromPyObject)]
pub struct Stitching<'py> {
    tiles: Vec<Bound<'py, PyAny>>,
    offsets: Vec<[f64; 2]>,
    flat: Option<Bound<'py, PyAny>>,
    dark: Option<Bound<'py, PyAny>>,
    estimates_flat: bool,
    reach: usize,
    domain: Option<String>,
    radius: usize,
    round_offsets: bool,
}

impl Stitching<'_> {
    fn run<T: Scalar>(self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        let Self { tiles, offsets, flat, dark, estimates_flat, reach, domain, radius, round_offsets } = self;
        let hold = |image: Bound<'_, PyAny>| image.extract::<Held<T, Ix3>>();
        let (images, flat, dark) = (
            tiles.into_iter().map(hold).collect::<PyResult<Vec<_>>>()?,
            flat.map(hold).transpose()?,
            dark.map(hold).transpose()?,
        );
        let domain = match domain.as_deref() {
            None => None,
            Some("log") => Some(Domain::Log),
            Some("linear") => Some(Domain::Linear),
            Some(other) => return Err(invalid(format!("the domain `{other}` must be log or linear"))),
        };
        let mosaic = work::lengthy(py, move |worker| {
            let method = surfaces::method(Sampling::Staggered, radius).map_err(invalid)?;
            let images = images.iter().map(|image| image.read(worker.py)).collect::<PyResult<Vec<_>>>()?;
            let views: Vec<_> = images.iter().map(|image| image.as_array()).collect();
            let frames = [Held::read_optional(&flat, worker.py)?, Held::read_optional(&dark, worker.py)?];
            let [flat, dark] = frames.each_ref().map(|frame| frame.as_ref().map(|frame| frame.as_array()));
            let stitcher = domain.into_iter().fold(
                Stitcher::new(&method).estimate_flat(estimates_flat).refine(reach).round_offsets(round_offsets),
                Stitcher::domain,
            );
            let stitcher =
                dark.iter().fold(flat.iter().fold(stitcher, |stitcher, flat| stitcher.flat(flat)), |stitcher, dark| {
                    stitcher.dark(dark)
                });
            let tiles: Vec<_> = views.iter().zip(offsets).map(|(view, offset)| Tile::new(view, offset)).collect();
            worker.run(|_| stitcher.stitch(&tiles)).map_err(invalid)
        })?;
        let suspects: Vec<(usize, usize)> =
            mosaic.seams().iter().filter(|seam| seam.is_suspect()).map(|seam| seam.tiles().into()).collect();
        let (origin, offsets, unevenness) =
            (<(i64, i64)>::from(mosaic.origin()), mosaic.offsets().to_vec(), mosaic.unevenness());
        (mosaic.into_image().into_pyarray(py), origin, offsets, suspects, unevenness).into_py_any(py)
    }
}

/// The image, its origin, the offsets, the pairs of tiles whose seams are suspect, and the unevenness of the light.
#[pyfunction]
pub fn stitch(py: Python<'_>, options: Stitching<'_>, is_single: bool) -> PyResult<Py<PyAny>> {
    if is_single { options.run::<f32>(py) } else { options.run::<f64>(py) }
}

//! Smoothing, surface recovery and stitching. Each takes its options as the attributes of one object.

use maxpol::ndarray::{Array2, ArrayView2, CowArray, Ix1, Ix2, Ix3};
use maxpol::recover::{
    self as surfaces, Camera, Convention, Encoding, KeepSteps, NormalMap, Options, Sampling, Stepped,
};
use maxpol::smooth::Smoother;
use maxpol::stitch::{Domain, Stitcher, Tile};
use numpy::IntoPyArray;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::arrays::Held;
use crate::factor::Scalar;
use crate::invalid;
use crate::work::{self, Wanted, Worker};

/// The results, their standard errors if wanted, the cutoff, the degree, the noise, and whether that is correlated.
#[pyfunction]
pub fn smooth(
    py: Python<'_>,
    times: Held<f64, Ix1>,
    values: Held<f64, Ix1>,
    order: usize,
    cutoff: Option<f64>,
    degree: Option<usize>,
    has_errors: bool,
) -> PyResult<Py<PyAny>> {
    let smoother =
        degree.into_iter().fold(cutoff.into_iter().fold(Smoother::new(order), Smoother::cutoff), Smoother::degree);
    let (results, errors, spline) = work::lengthy(py, move |worker| {
        let (times, values) = (times.read(worker.py)?, values.read(worker.py)?);
        let (times, values) = (times.as_array(), values.as_array());
        worker.run(|_| {
            let (times, values) = (times.as_standard_layout(), values.as_standard_layout());
            let (times, values) = (times.as_slice().unwrap_or_default(), values.as_slice().unwrap_or_default());
            let spline = smoother.fit(times, values).map_err(invalid)?;
            Ok((spline.derivatives(times), has_errors.then(|| spline.standard_errors(times)), spline))
        })
    })?;
    let errors = errors.map(|errors| errors.into_pyarray(py));
    (results.into_pyarray(py), errors, spline.cutoff(), spline.degree(), spline.noise(), spline.has_correlated_noise())
        .into_py_any(py)
}

#[derive(FromPyObject)]
pub struct Recovery {
    spacing: [f64; 2],
    scheme: String,
    radius: usize,
    mask: Option<Held<bool, Ix2>>,
    weights: Option<Held<f64, Ix2>>,
    periodic: bool,
    tolerance: Option<f64>,
    keep_steps: bool,
}

type Recovered = (surfaces::Surface<f64>, Option<[Array2<f64>; 2]>);

impl Recovery {
    /// Solves by `with_steps` if they are to be kept, and otherwise by least squares on the `gradients`.
    fn solve<'a>(
        &self,
        worker: Worker<'_>,
        with_steps: impl FnOnce(KeepSteps<'_>) -> Result<Stepped, surfaces::Error> + Send,
        gradients: impl FnOnce() -> Result<[CowArray<'a, f64, Ix2>; 2], surfaces::Error> + Send,
    ) -> PyResult<Recovered> {
        let (mask, weights) =
            (Held::read_optional(&self.mask, worker.py)?, Held::read_optional(&self.weights, worker.py)?);
        let (mask, weights) =
            (mask.as_ref().map(|mask| mask.as_array()), weights.as_ref().map(|weights| weights.as_array()));
        worker.run(|wanted| self.solve_views(wanted, mask, weights, with_steps, gradients))
    }

    fn solve_views<'a>(
        &self,
        wanted: Wanted,
        mask: Option<ArrayView2<'_, bool>>,
        weights: Option<ArrayView2<'_, f64>>,
        with_steps: impl FnOnce(KeepSteps<'_>) -> Result<Stepped, surfaces::Error>,
        gradients: impl FnOnce() -> Result<[CowArray<'a, f64, Ix2>; 2], surfaces::Error>,
    ) -> PyResult<Recovered> {
        if self.keep_steps {
            let solver =
                mask.iter().fold(KeepSteps::new().spacing(self.spacing).progress(wanted.watcher()), |solver, mask| {
                    solver.mask(mask)
                });
            let Stepped { surface, steps, .. } =
                with_steps(weights.iter().fold(solver, |solver, weights| solver.weights(weights))).map_err(invalid)?;
            return Ok((surface, Some(steps)));
        }
        let samplings = [
            Sampling::Resampled,
            Sampling::Centered,
            Sampling::Staggered,
            Sampling::StaggeredForward,
            Sampling::StaggeredBackward,
        ];
        let Some(sampling) = samplings.into_iter().find(|sampling| sampling.to_string() == self.scheme) else {
            return Err(invalid(format!(
                "the scheme `{}` must be one of {}",
                self.scheme,
                samplings.map(|sampling| sampling.to_string()).join(", ")
            )));
        };
        let (method, [gy, gx]) =
            (surfaces::method(sampling, self.radius).map_err(invalid)?, gradients().map_err(invalid)?);
        let planner = method.planner([gx.nrows(), gy.ncols()]).spacing(self.spacing).periodic(self.periodic);
        let planner =
            weights.iter().fold(mask.iter().fold(planner, |planner, mask| planner.mask(mask)), |planner, weights| {
                planner.weights(weights)
            });
        let options = self.tolerance.into_iter().fold(Options::new().progress(wanted.watcher()), Options::tolerance);
        Ok((planner.plan().and_then(|plan| plan.solve_with(&gy, &gx, options)).map_err(invalid)?, None))
    }
}

/// The heights, the residual, the number of regions, and the steps along each axis if they were kept.
fn surface(py: Python<'_>, (surface, steps): Recovered) -> PyResult<Py<PyAny>> {
    let (residual, regions, steps) = (
        surface.residual(),
        surface.regions(),
        steps.map(|[down, along]| (down.into_pyarray(py), along.into_pyarray(py))),
    );
    (surface.into_heights().into_pyarray(py), residual, regions, steps).into_py_any(py)
}

#[pyfunction]
pub fn recover(py: Python<'_>, gy: Held<f64, Ix2>, gx: Held<f64, Ix2>, options: Recovery) -> PyResult<Py<PyAny>> {
    let solve = move |worker: Worker<'_>| {
        let (gy, gx) = (gy.read(worker.py)?, gx.read(worker.py)?);
        let (gy, gx) = (gy.as_array(), gx.as_array());
        options.solve(worker, |solver| solver.solve_gradients(&gy, &gx), || Ok([gy.into(), gx.into()]))
    };
    surface(py, work::lengthy(py, solve)?)
}

/// `bits` is 8 or 16 for levels, and otherwise the normals are signed. Through a camera, heights are logarithms.
#[pyfunction]
pub fn recover_normals(
    py: Python<'_>,
    pixels: Held<f64, Ix3>,
    bits: u8,
    is_directx: bool,
    camera: Option<[[f64; 3]; 3]>,
    options: Recovery,
) -> PyResult<Py<PyAny>> {
    let encoding = match bits {
        8 => Encoding::Bits8,
        16 => Encoding::Bits16,
        _ => Encoding::Signed,
    };
    let map = NormalMap::new(encoding)
        .convention(if is_directx { Convention::DirectX } else { Convention::OpenGl })
        .without_blue(pixels.read(py)?.as_array().dim().2 == 2);
    let camera = camera.map(Camera::new).transpose().map_err(invalid)?;
    let solve = move |worker: Worker<'_>| {
        let pixels = pixels.read(worker.py)?;
        let (pixels, camera) = (pixels.as_array(), camera.as_ref());
        let gradients =
            || camera.map_or_else(|| map.gradients(&pixels), |camera| camera.gradients(&map.normals(&pixels)?));
        options.solve(
            worker,
            |solver| solver.solve_normals(&map.normals(&pixels)?, camera),
            || Ok(gradients()?.map(Into::into)),
        )
    };
    surface(py, work::lengthy(py, solve)?)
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

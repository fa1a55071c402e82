//! Recovery from gradients. Its options are the attributes of one object.

use maxpol::ndarray::{Array2, ArrayView2, CowArray, Ix2, Ix3, IxDyn};
use maxpol::recover::{
    self as surfaces, Camera, Convention, Encoding, KeepSteps, Method, NormalMap, Options, Sampling, Stepped,
};
use numpy::IntoPyArray;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::arrays::Held;
use crate::doubts::told;
use crate::invalid;
use crate::work::{self, Wanted, Worker};

fn method(scheme: &str, radius: usize) -> PyResult<Method> {
    let samplings = [
        Sampling::Resampled,
        Sampling::Centered,
        Sampling::Staggered,
        Sampling::StaggeredForward,
        Sampling::StaggeredBackward,
    ];
    let Some(sampling) = samplings.into_iter().find(|sampling| sampling.to_string() == scheme) else {
        let names = samplings.map(|sampling| sampling.to_string()).join(", ");
        return Err(invalid(format!("the scheme `{scheme}` must be one of {names}")));
    };
    surfaces::method(sampling, radius).map_err(invalid)
}

#[derive(FromPyObject)]
pub struct Recovery {
    spacing: [f64; 2],
    scheme: String,
    radius: usize,
    mask: Option<Held<bool, Ix2>>,
    weights: Option<Held<f64, Ix2>>,
    known: Option<Held<f64, Ix2>>,
    prior: Option<Held<f64, Ix2>>,
    prior_weights: Option<Held<f64, Ix2>>,
    robust: bool,
    periodic: [bool; 2],
    tolerance: Option<f64>,
    keep_steps: bool,
}

/// The arrays of a [`Recovery`] while they are read, and its camera.
struct Scene<'a> {
    mask: Option<ArrayView2<'a, bool>>,
    weights: Option<ArrayView2<'a, f64>>,
    known: Option<ArrayView2<'a, f64>>,
    prior: Option<(ArrayView2<'a, f64>, ArrayView2<'a, f64>)>,
    camera: Option<&'a Camera>,
}

type Recovered = (surfaces::Surface<f64>, Option<[Array2<f64>; 2]>);

impl Recovery {
    /// Solves by `with_steps` if they are to be kept, and otherwise by least squares on the `gradients`.
    fn solve<'a>(
        &self,
        worker: Worker<'_>,
        camera: Option<&Camera>,
        with_steps: impl FnOnce(KeepSteps<'_>) -> Result<Stepped, surfaces::Error> + Send,
        gradients: impl FnOnce() -> Result<[CowArray<'a, f64, Ix2>; 2], surfaces::Error> + Send,
    ) -> PyResult<Recovered> {
        let (mask, read) = (Held::read_optional(&self.mask, worker.py)?, |plane| Held::read_optional(plane, worker.py));
        let planes = [read(&self.weights)?, read(&self.known)?, read(&self.prior)?, read(&self.prior_weights)?];
        let [weights, known, prior, prior_weights] =
            planes.each_ref().map(|plane| plane.as_ref().map(|plane| plane.as_array()));
        let scene = Scene {
            mask: mask.as_ref().map(|mask| mask.as_array()),
            weights,
            known,
            prior: prior.zip(prior_weights),
            camera,
        };
        worker.run(|wanted| self.solve_views(wanted, scene, with_steps, gradients))
    }

    fn solve_views<'a>(
        &self,
        wanted: Wanted,
        Scene { mask, weights, known, prior, camera }: Scene<'_>,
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
        let (method, [gy, gx]) = (method(&self.scheme, self.radius)?, gradients().map_err(invalid)?);
        let planner = method.planner([gx.nrows(), gy.ncols()]).spacing(self.spacing).periodic_axes(self.periodic);
        let planner =
            weights.iter().fold(mask.iter().fold(planner, |planner, mask| planner.mask(mask)), |planner, weights| {
                planner.weights(weights)
            });
        let planner = known.iter().fold(planner.robust(self.robust), |planner, known| planner.known(known));
        let planner =
            prior.iter().fold(planner, |planner, (heights, weights)| planner.prior_with_weights(heights, weights));
        let planner = camera.into_iter().fold(planner, |planner, camera| planner.camera(camera));
        let options = self.tolerance.into_iter().fold(Options::new().progress(wanted.watcher()), Options::tolerance);
        Ok((planner.plan().and_then(|plan| plan.solve_with(&gy, &gx, options)).map_err(invalid)?, None))
    }
}

/// The heights, or the depths that a `camera` sees; the residual; the number of regions; the steps along each axis if
/// they were kept; the weights of a robust solve; and the doubts.
fn surface(py: Python<'_>, (surface, steps): Recovered, camera: Option<Camera>) -> PyResult<Py<PyAny>> {
    let (residual, regions, doubts) = (surface.residual(), surface.regions(), told(surface.doubts()));
    let steps = steps.map(|[down, along]| (down.into_pyarray(py), along.into_pyarray(py)));
    let weights = surface.weights().map(|weights| weights.mapv(f64::from).into_pyarray(py));
    let heights = if camera.is_some() { surface.into_depths().map_err(invalid)? } else { surface.into_heights() };
    (heights.into_pyarray(py), residual, regions, steps, weights, doubts).into_py_any(py)
}

#[pyfunction]
pub fn recover(py: Python<'_>, gy: Held<f64, Ix2>, gx: Held<f64, Ix2>, options: Recovery) -> PyResult<Py<PyAny>> {
    let solve = move |worker: Worker<'_>| {
        let (gy, gx) = (gy.read(worker.py)?, gx.read(worker.py)?);
        let (gy, gx) = (gy.as_array(), gx.as_array());
        options.solve(worker, None, |solver| solver.solve_gradients(&gy, &gx), || Ok([gy.into(), gx.into()]))
    };
    surface(py, work::lengthy(py, solve)?, None)
}

/// `bits` is 8 or 16 for levels, and otherwise the normals are signed.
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
            camera,
            |solver| solver.solve_normals(&map.normals(&pixels)?, camera),
            || Ok(gradients()?.map(Into::into)),
        )
    };
    surface(py, work::lengthy(py, solve)?, camera)
}

/// The field, and the doubts.
#[pyfunction]
pub fn integrate(
    py: Python<'_>,
    components: Vec<Held<f64, IxDyn>>,
    spacing: Vec<f64>,
    scheme: &str,
    radius: usize,
    periodic: Vec<bool>,
) -> PyResult<Py<PyAny>> {
    let method = method(scheme, radius)?;
    let integral = work::lengthy(py, move |worker| {
        let components = components.iter().map(|component| component.read(worker.py)).collect::<PyResult<Vec<_>>>()?;
        let views: Vec<_> = components.iter().map(|component| component.as_array()).collect();
        let gradient: Vec<_> = views.iter().map(|view| &**view).collect();
        worker.run(|_| method.integrator(&spacing).periodic_axes(&periodic).solve(&gradient)).map_err(invalid)
    })?;
    let doubts = told(integral.doubts());
    (integral.values.into_pyarray(py), doubts).into_py_any(py)
}

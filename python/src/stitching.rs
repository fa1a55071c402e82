//! The survey of a mosaic, and its windows.

use std::collections::HashMap;

use maxpol::ndarray::Ix3;
use maxpol::recover::{self, Sampling};
use maxpol::stitch::{self, Domain, Error, Join, Pixels, Place, Stitcher};
use numpy::{IntoPyArray, PyReadonlyArray3};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::arrays::Held;
use crate::doubts::{Told, told};
use crate::factor::Scalar;
use crate::{invalid, work};

/// A tile in any of the types that are read with no copy.
#[derive(FromPyObject)]
pub enum Tile {
    U8(Held<u8, Ix3>),
    U16(Held<u16, Ix3>),
    F32(Held<f32, Ix3>),
    F64(Held<f64, Ix3>),
}

trait Borrowed {
    fn view(&self) -> Pixels<'_>;
    fn copy(&self) -> Pixels<'static>;
}

impl<S: numpy::Element + Copy + Into<f64> + 'static> Borrowed for PyReadonlyArray3<'_, S> {
    fn view(&self) -> Pixels<'_> {
        self.as_array().into()
    }

    fn copy(&self) -> Pixels<'static> {
        self.as_array().to_owned().into()
    }
}

impl Tile {
    fn read<'py>(&self, py: Python<'py>) -> PyResult<Box<dyn Borrowed + 'py>> {
        Ok(match self {
            Self::U8(held) => Box::new(held.read(py)?),
            Self::U16(held) => Box::new(held.read(py)?),
            Self::F32(held) => Box::new(held.read(py)?),
            Self::F64(held) => Box::new(held.read(py)?),
        })
    }
}

/// The error of a stitch, or of the function that reads its tiles.
struct Failure(PyErr);

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self(invalid(error))
    }
}

type Read<'r, 'p> = dyn FnMut(&[usize]) -> Result<Vec<Pixels<'p>>, Failure> + 'r;

/// Runs lengthy `work` on `tiles` that are in memory, by their indices.
fn in_memory<V: Send + 'static>(
    py: Python<'_>,
    tiles: HashMap<usize, Tile>,
    work: impl FnOnce(&mut Read<'_, '_>) -> Result<V, Failure> + Send + 'static,
) -> PyResult<V> {
    work::lengthy(py, move |worker| {
        let borrowed =
            tiles.iter().map(|(&index, tile)| Ok((index, tile.read(worker.py)?))).collect::<PyResult<Vec<_>>>()?;
        let views: HashMap<usize, Pixels<'_>> = borrowed.iter().map(|(index, tile)| (*index, tile.view())).collect();
        let view = |tile: &usize| {
            views.get(tile).map(Pixels::view).ok_or_else(|| Failure(invalid(format!("tile {tile} is missing"))))
        };
        worker.run(|_| work(&mut |wanted| wanted.iter().map(view).collect())).map_err(|failure| failure.0)
    })
}

#[derive(FromPyObject)]
pub struct Options {
    shapes: Vec<[usize; 3]>,
    offsets: Vec<[f64; 2]>,
    flat: Option<Held<f64, Ix3>>,
    dark: Option<Held<f64, Ix3>>,
    dark_level: f64,
    estimates_flat: bool,
    reach: usize,
    domain: Option<String>,
    method: Option<String>,
    radius: usize,
    round_offsets: bool,
}

/// The option that has this `name`, if one is given.
fn named<V: Copy>(what: &str, name: Option<&str>, options: [(&str, V); 2]) -> PyResult<Option<V>> {
    let find = |name: &str| {
        let found = options.iter().find(|option| option.0 == name).map(|option| option.1);
        found.ok_or_else(|| invalid(format!("the {what} `{name}` must be {} or {}", options[0].0, options[1].0)))
    };
    name.map(find).transpose()
}

const METHODS: [(&str, Join); 2] = [("exact", Join::Exact), ("seams", Join::Seams)];

impl Options {
    /// The survey, which needs only a way to read the tiles.
    fn survey(
        self,
        py: Python<'_>,
    ) -> PyResult<impl FnOnce(&mut Read<'_, '_>) -> Result<stitch::Survey, Failure> + Send + use<>> {
        let domain = named("domain", self.domain.as_deref(), [("log", Domain::Log), ("linear", Domain::Linear)])?;
        let (join, method) = (
            named("method", self.method.as_deref(), METHODS)?,
            recover::method(Sampling::Staggered, self.radius).map_err(invalid)?,
        );
        let frame =
            |held| PyResult::Ok(Held::<f64, Ix3>::read_optional(held, py)?.map(|frame| frame.as_array().to_owned()));
        let (flat, dark) = (frame(&self.flat)?, frame(&self.dark)?);
        Ok(move |read: &mut Read<'_, '_>| {
            let stitcher = Stitcher::new(&method)
                .estimate_flat(self.estimates_flat)
                .refine(self.reach)
                .round_offsets(self.round_offsets)
                .dark_level(self.dark_level);
            let stitcher = join.into_iter().fold(domain.into_iter().fold(stitcher, Stitcher::domain), Stitcher::method);
            let stitcher = flat.iter().fold(stitcher, |stitcher, flat| stitcher.flat(flat));
            let stitcher = dark.iter().fold(stitcher, |stitcher, dark| stitcher.dark(dark));
            let places: Vec<_> =
                self.shapes.iter().zip(&self.offsets).map(|(&shape, &offset)| Place::new(shape, offset)).collect();
            stitcher.survey(&places, read, |_| ())
        })
    }
}

/// `tiles` is a dictionary of arrays by their indices, or a function from some indices to those arrays.
#[pyfunction]
pub fn survey(py: Python<'_>, options: Options, tiles: Bound<'_, PyAny>) -> PyResult<Survey> {
    let survey = options.survey(py)?;
    if !tiles.is_callable() {
        return in_memory(py, tiles.extract()?, survey).map(Survey);
    }
    // The function runs on the caller's thread, where it sees Ctrl-C and Dask's settings.
    let function = tiles.unbind();
    let fetch = |py: Python<'_>, wanted: &[usize]| {
        let tiles: Vec<Tile> = function.bind(py).call1((wanted.to_vec(),))?.extract()?;
        tiles.iter().map(|tile| Ok(tile.read(py)?.copy())).collect::<PyResult<_>>()
    };
    let found =
        work::brief(py, usize::MAX, || survey(&mut |wanted| Python::attach(|py| fetch(py, wanted)).map_err(Failure)))?;
    found.map(Survey).map_err(|failure| failure.0)
}

#[pyclass(frozen, module = "maxpol._core")]
pub struct Survey(stitch::Survey);

/// The method, the origin, the offsets, the pairs of tiles whose seams are suspect, the unevenness of the light, and the doubts.
type Findings = (&'static str, (i64, i64), Vec<[f64; 2]>, Vec<(usize, usize)>, f64, Told);

impl Survey {
    fn window<T: Scalar>(
        this: Py<Self>,
        py: Python<'_>,
        corner: [usize; 2],
        shape: [usize; 2],
        tiles: HashMap<usize, Tile>,
    ) -> PyResult<Py<PyAny>> {
        in_memory(py, tiles, move |read| this.get().0.window::<T, _>(corner, shape, read))?
            .into_pyarray(py)
            .into_py_any(py)
    }
}

#[pymethods]
impl Survey {
    /// Reads what `__getnewargs__` wrote, so that a survey can be pickled.
    #[new]
    fn new(bytes: &[u8]) -> PyResult<Self> {
        postcard::from_bytes(bytes).map(Self).map_err(invalid)
    }

    fn __getnewargs__(&self) -> PyResult<(Vec<u8>,)> {
        Ok((postcard::to_stdvec(&self.0).map_err(invalid)?,))
    }

    fn shape(&self) -> [usize; 3] {
        self.0.shape()
    }

    fn findings(&self) -> Findings {
        let found = self.0.findings();
        let suspects = found.seams().iter().filter(|seam| seam.is_suspect()).map(|seam| seam.tiles().into());
        let method = METHODS[usize::from(found.method() == Join::Seams)].0;
        (
            method,
            found.origin().into(),
            found.offsets().to_vec(),
            suspects.collect(),
            found.unevenness(),
            told(found.doubts()),
        )
    }

    fn tiles_in(&self, corner: [usize; 2], shape: [usize; 2]) -> Vec<usize> {
        self.0.tiles_in(corner, shape)
    }

    /// The window of this `shape` at `corner`, with every channel. `tiles` has those that it needs.
    fn render(
        this: Py<Self>,
        py: Python<'_>,
        corner: [usize; 2],
        shape: [usize; 2],
        tiles: HashMap<usize, Tile>,
        is_single: bool,
    ) -> PyResult<Py<PyAny>> {
        let window = if is_single { Self::window::<f32> } else { Self::window::<f64> };
        window(this, py, corner, shape, tiles)
    }
}

//! `maxpol recover`

mod heights;
mod inputs;
pub mod integrate;
mod method;

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use maxpol::Float;
use maxpol::ndarray::{Array2, Zip};
use maxpol::recover::{self, Camera, Convention, KeepSteps, NormalMap, Sampling, Stepped, Surface};

use self::heights::Heights;
use self::method::{about_result, report_residual};
use crate::read::table::Options;
use crate::read::{self, About, Array, Depth, Spacing};
use crate::report::{self, Result, data, note, usage};
use crate::write::{self, Format, Mesh, Output, Shading};

/// Recover a surface from its gradients or from a normal map
#[derive(clap::Args)]
#[command(after_help = "Examples:
  maxpol recover --gx gx.npy --gy gy.npy --spacing 0.5,0.25 -o height.npy
  maxpol recover --gx gx.npy --gy gy.npy --known rim.npy --robust -o height.npy
  maxpol recover --normals normal_map.png --mask mask.png -o surface.ply
  maxpol recover --normals normal_map.png --camera K.txt --keep-steps -o object.obj")]
pub struct Args {
    /// The slope along x, to the right; NaN is a hole
    #[arg(long, value_name = "FILE", requires = "gy", required_unless_present = "normals")]
    gx: Option<PathBuf>,
    /// The slope along y, down the rows
    #[arg(long, value_name = "FILE", requires = "gx")]
    gy: Option<PathBuf>,
    /// A normal map, in place of --gx and --gy
    #[arg(long, value_name = "FILE", conflicts_with_all = ["gx", "gy"])]
    normals: Option<PathBuf>,
    /// .npy, .tif or .csv for the heights, .png for 16-bit levels, .ply, .obj or .stl for a mesh, - to print CSV
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    #[command(flatten)]
    method: method::Args,
    /// The distances between pixels, or one for both; `file` takes those that a TIFF states [default: 1]
    #[arg(long, value_name = "DY,DX", value_delimiter = ',', value_parser = Spacing::parse_flag, allow_hyphen_values = true)]
    spacing: Vec<Spacing>,
    /// Recover only where this image or array is not zero
    #[arg(long, value_name = "FILE")]
    mask: Option<PathBuf>,
    /// How far to trust each pixel, as inverse variances
    #[arg(long, value_name = "FILE")]
    weights: Option<PathBuf>,
    #[command(flatten)]
    heights: heights::Args,
    /// Find the slopes that disagree with those around them, and all but ignore them
    #[arg(long, conflicts_with = "keep_steps")]
    robust: bool,
    /// With --robust: write how far each pixel's slopes were trusted, from 0 to 1
    #[arg(long, value_name = "OUT", requires = "robust")]
    trust: Option<PathBuf>,
    /// Which way the normal map's green points [default: opengl]
    #[arg(long, value_enum, value_name = "NAME", conflicts_with = "gx")]
    convention: Option<Green>,
    /// The normal map's red points left
    #[arg(long, conflicts_with = "gx")]
    flip_red: bool,
    /// The normal map stores only red and green [default: if it has two channels, or a blank blue]
    #[arg(long, conflicts_with = "gx")]
    no_blue: bool,
    /// A pinhole camera's 3 x 3 matrix, as text. The output is then depth along the optical axis.
    #[arg(long, value_name = "FILE", conflicts_with_all = ["gx", "spacing", "periodic", "periodic_axes"])]
    camera: Option<PathBuf>,
    /// Preserve the steps in depth at occluding edges, and cut a mesh along them
    #[arg(long, conflicts_with_all = ["scheme", "radius", "periodic", "periodic_axes", "tolerance"])]
    keep_steps: bool,
    /// With --keep-steps: write the size of the step below or to the right of each pixel
    #[arg(long, value_name = "OUT", requires = "keep_steps")]
    steps: Option<PathBuf>,
    /// Under a mask, stop at this error as a share of the largest height [default: 1e-11 to 1e-8, by size]
    #[arg(long, value_name = "F")]
    tolerance: Option<f64>,
    /// The mean height of each region; with --camera, its geometric mean depth [default: 0, or 1]
    #[arg(long, value_name = "Z", allow_hyphen_values = true)]
    mean: Option<f64>,
    /// In place of --mean: the known height at one pixel
    #[arg(long, value_name = "Y,X,Z", value_parser = known_height, conflicts_with = "mean")]
    height: Option<([usize; 2], f64)>,
    #[command(flatten)]
    reading: Options,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Green {
    /// Up
    Opengl,
    /// Down
    Directx,
}

fn known_height(text: &str) -> std::result::Result<([usize; 2], f64), &'static str> {
    let parts: Vec<&str> = text.split(',').map(str::trim).collect();
    let parse = || match parts[..] {
        [y, x, z] => Some(([y.parse().ok()?, x.parse().ok()?], z.parse().ok()?)),
        _ => None,
    };
    parse().ok_or("give a row, a column and a height, such as 0,0,1.5")
}

/// What is known of the scene besides its slopes.
struct Scene {
    sampling: Sampling,
    spacing: [f64; 2],
    camera: Option<Camera>,
    mask: Option<Array2<bool>>,
    weights: Option<Array2<f64>>,
    heights: Heights,
    about: About,
}

/// Without a file, the heights are printed.
#[derive(Clone, Copy)]
struct Outputs<'a> {
    heights: Option<&'a Output>,
    trust: Option<&'a Output>,
}

fn progress() -> impl FnMut(f64) -> ControlFlow<()> {
    let mut show = report::progress("recovering");
    move |done| {
        show(done);
        ControlFlow::Continue(())
    }
}

impl Args {
    pub fn run(self) -> Result<()> {
        let arrays = [Format::Npy, Format::Tiff, Format::Csv, Format::Png];
        let output =
            Output::unless_stdout(&self.output, &[&arrays[..], &[Format::Ply, Format::Obj, Format::Stl]].concat())?;
        let step_map = self.steps.as_deref().map(|path| Output::new(path, &arrays)).transpose()?;
        let trust_map = self.trust.as_deref().map(|path| Output::new(path, &arrays)).transpose()?;
        let mut scene = self.scene()?;
        let paths: Vec<&Path> =
            [&self.gy, &self.gx, &self.normals].into_iter().flatten().map(PathBuf::as_path).collect();
        let inputs: Vec<Array> = paths.iter().map(|path| read::array(path, &self.reading)).collect::<Result<_>>()?;
        scene.about = about_result(scene.sampling, &inputs[0]);
        if scene.camera.is_none() {
            scene.spacing.copy_from_slice(&method::spacing(&self.spacing, &['Y', 'X'], &inputs[0].about)?);
        }
        let outputs = Outputs { heights: output.as_ref(), trust: trust_map.as_ref() };
        if !self.keep_steps {
            return match inputs.iter().all(|input| input.depth == Depth::F32) && scene.camera.is_none() {
                true => self.finish(self.least_squares::<f32>(&scene, &paths, inputs)?, &scene, None, outputs),
                false => self.finish(self.least_squares::<f64>(&scene, &paths, inputs)?, &scene, None, outputs),
            };
        }
        let Stepped { surface, steps, turned, .. } = self.with_steps(&scene, &paths, inputs)?;
        if turned > 0 {
            note(format!("{turned} normals are edge-on or face away, and count as just facing the viewer"));
        }
        note(format!(
            "{} links between pixels cross a step",
            steps.iter().flatten().filter(|&&jump| jump != 0.0).count()
        ));
        self.finish(surface, &scene, Some(&steps), outputs)?;
        let Some(step_map) = step_map else { return Ok(()) };
        let sizes = Zip::from(&steps[0]).and(&steps[1]).map_collect(|down, along| down.abs().max(along.abs()));
        write::array(Some(&step_map), sizes.view().into_dyn(), &scene.about, Shading::Height)
    }

    fn scene(&self) -> Result<Scene> {
        let sampling = self.method.sampling();
        if self.normals.is_some() && sampling.scheme() != maxpol::Scheme::Centered {
            return Err(usage("normals lie on the pixels, so --scheme must be resampled or centered"));
        }
        self.method.get()?;
        if self.spacing.len() > 2 {
            return Err(usage("--spacing takes DY,DX, or one value for both"));
        }
        if self.camera.is_some()
            && self.mean.into_iter().chain(self.height.map(|known| known.1)).any(|depth| depth <= 0.0)
        {
            return Err(usage("with --camera, --mean and --height give a depth, which must be positive"));
        }
        Ok(Scene {
            sampling,
            spacing: [1.0; 2],
            mask: inputs::optional(&self.mask, &self.reading, inputs::mask)?,
            weights: inputs::optional(&self.weights, &self.reading, inputs::plane)?,
            camera: inputs::optional(&self.camera, &self.reading, inputs::camera)?,
            heights: self.heights.read(&self.reading)?,
            about: About::default(),
        })
    }

    fn normal_map<T: Float>(&self, input: Array) -> Result<(maxpol::ndarray::Array3<T>, NormalMap)> {
        let (pixels, map) = inputs::normal_map(input, self.no_blue)?;
        let green = if self.convention == Some(Green::Directx) { Convention::DirectX } else { Convention::OpenGl };
        Ok((pixels, map.convention(green).flip_red(self.flip_red)))
    }

    fn normals(&self, input: Array) -> Result<maxpol::ndarray::Array3<f64>> {
        // The narrower type holds any level of a picture exactly.
        match input.depth {
            depth if !depth.is_narrow() => {
                self.normal_map::<f64>(input).and_then(|(pixels, map)| Ok(map.normals(&pixels)?))
            }
            _ => self.normal_map::<f32>(input).and_then(|(pixels, map)| Ok(map.normals(&pixels)?)),
        }
    }

    /// `gy` and `gx`, from two planes or from one normal map.
    fn gradients<T: Float>(
        &self,
        camera: Option<&Camera>,
        paths: &[&Path],
        inputs: Vec<Array>,
    ) -> Result<Vec<Array2<T>>> {
        let read = |input: Array| match (camera, self.normals.is_some()) {
            (Some(camera), _) => {
                Ok(camera.gradients(&self.normals(input)?)?.map(|slopes| slopes.mapv_into_any(T::from_f64)).into())
            }
            (None, true) => self.normal_map(input).and_then(|(pixels, map)| Ok(map.gradients(&pixels)?.into())),
            (None, false) => inputs::plane(input).map(|gradient| vec![gradient]),
        };
        let each = inputs
            .into_iter()
            .zip(paths)
            .map(|(input, path)| read(input).map_err(|failure| failure.within(read::name(path))));
        Ok(each.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
    }

    fn least_squares<T: Float>(&self, scene: &Scene, paths: &[&Path], inputs: Vec<Array>) -> Result<Surface<T>> {
        let (gradients, method) = (self.gradients(scene.camera.as_ref(), paths, inputs)?, self.method.get()?);
        let (gy, gx) = (&gradients[0], &gradients[1]);
        let shape = [gx.nrows(), gy.ncols()];
        // With the holes in the mask from the start, the frame is planned once. A known height in a hole is
        // returned, though, and one outside the mask is not.
        let mut mask = scene.mask.clone();
        if let Some(mask) = mask.as_mut().filter(|mask| {
            !scene.heights.are_given()
                && scene.sampling.scheme() == maxpol::Scheme::Centered
                && [gy.dim(), gx.dim()] == [mask.dim(); 2]
        }) {
            Zip::from(mask)
                .and(gy)
                .and(gx)
                .for_each(|valid, &gy: &T, &gx: &T| *valid &= gy.into().is_finite() & gx.into().is_finite());
        }
        let periodic = self.method.periodic(2)?;
        let planner =
            method.planner(shape).spacing(scene.spacing).periodic_axes([periodic[0], periodic[1]]).robust(self.robust);
        let planner = scene.camera.iter().fold(scene.heights.tie(planner), |planner, camera| planner.camera(camera));
        let planner = mask.iter().fold(planner, |planner, mask| planner.mask(mask));
        let planner = scene.weights.iter().fold(planner, |planner, weights| planner.weights(weights));
        let options =
            self.tolerance.into_iter().fold(recover::Options::new().progress(progress()), recover::Options::tolerance);
        let surface = planner.plan()?.solve_with(gy, gx, options)?;
        if shape.iter().zip(periodic).any(|(&len, is_periodic)| !is_periodic && len <= 2 * self.method.radius) {
            note("an axis too short for the radius uses the largest one that fits");
        }
        Ok(surface)
    }

    fn with_steps(&self, scene: &Scene, paths: &[&Path], mut inputs: Vec<Array>) -> Result<Stepped> {
        let solver = KeepSteps::new().spacing(scene.spacing).progress(progress());
        let solver = scene.mask.iter().fold(solver, |solver, mask| solver.mask(mask));
        let solver = scene.weights.iter().fold(solver, |solver, weights| solver.weights(weights));
        if let Some(input) = inputs.pop_if(|_| self.normals.is_some()) {
            let normals = self.normals(input).map_err(|failure| failure.within(read::name(paths[0])))?;
            return Ok(solver.solve_normals(&normals, scene.camera.as_ref())?);
        }
        let gradients = self.gradients::<f64>(None, paths, inputs)?;
        Ok(solver.solve_gradients(&gradients[0], &gradients[1])?)
    }

    fn report<T: Float>(&self, surface: &Surface<T>, scene: &Scene) {
        let (regions, free) = (surface.regions(), surface.free_regions());
        let level = if scene.camera.is_some() { "scale" } else { "level" };
        if !scene.heights.are_given() && free > 1 {
            note(format!("the {regions} separate regions each have a {level} of their own"));
        }
        if let Some(trust) = surface.weights() {
            let outliers = trust.iter().filter(|&&trust| trust > 0.0 && trust < 0.5).count();
            note(format!("the slopes of {outliers} pixels have lost over half their weight as outliers"));
        }
        report_residual(surface.residual(), surface.doubts());
    }

    /// Levels the surface, reports on it and writes it.
    fn finish<T: Float>(
        &self,
        mut surface: Surface<T>,
        scene: &Scene,
        steps: Option<&[Array2<f64>; 2]>,
        outputs: Outputs<'_>,
    ) -> Result<()> {
        let level = |given: f64| T::from_f64(if scene.camera.is_some() { given.ln() } else { given });
        if let Some(mean) = self.mean {
            surface.set_mean(level(mean))?;
        }
        if let Some((at, height)) = self.height {
            surface.set_height(at, level(height))?;
        }
        self.report(&surface, scene);
        if let Some((output, trust)) = outputs.trust.zip(surface.weights()) {
            write::array(Some(output), trust.view().into_dyn(), &scene.about, Shading::Height)?;
        }
        let overflow = |_| data("the depths overflow; check that the camera's focal lengths are in pixels");
        let heights =
            if scene.camera.is_some() { surface.into_depths().map_err(overflow)? } else { surface.into_heights() };
        let output = outputs.heights;
        let Some(output) = output.filter(|output| matches!(output.format, Format::Ply | Format::Obj | Format::Stl))
        else {
            return write::array(output, heights.view().into_dyn(), &scene.about, Shading::Height);
        };
        // Without a camera, x runs right, y up and z towards the viewer, so the mesh looks like the image from above.
        let ([dy, dx], last) = (scene.spacing, heights.nrows() - 1);
        let vertex = |[y, x]: [usize; 2]| {
            let height: f64 = heights[[y, x]].into();
            let point = scene
                .camera
                .map_or([x as f64 * dx, (last - y) as f64 * dy, height], |camera| camera.point([y, x], height));
            (!height.is_nan()).then_some(point)
        };
        Mesh::new(
            heights.dim().into(),
            vertex,
            |axis, at| steps.is_some_and(|steps| steps[axis][at] != 0.0),
            dy * dx < 0.0,
        )?
        .write(output)
    }
}

//! `maxpol recover`

use std::path::{Path, PathBuf};

use maxpol::Float;
use maxpol::ndarray::{Array2, Array3, Axis, Ix2, Ix3};
use maxpol::recover::{self, Convention, Encoding, Method, NormalMap, Sampling};

use crate::read::table::Options;
use crate::read::{self, Array, Depth};
use crate::report::{self, Result, data, note, short, usage, warn};
use crate::write::{self, Format, Output, Shading};

/// A residual above this gets a warning. Correct normal maps with occluding edges reach 0.4.
const NOT_INTEGRABLE: f64 = 0.5;

/// Recover a surface from its gradients or from a normal map
#[derive(clap::Args)]
#[command(after_help = "Examples:
  maxpol recover --gx gx.npy --gy gy.npy --spacing 0.5,0.25 -o height.npy
  maxpol recover --normals normal_map.png --mask mask.png -o surface.ply")]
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
    /// .npy, .tif or .csv for the heights, .png for 16-bit levels, .ply for a mesh
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Where the gradients were sampled
    #[arg(long, value_enum, value_name = "S", default_value = "resampled")]
    scheme: Scheme,
    /// From 1 to 7; larger is more accurate on smooth data, and noisier at the edges
    #[arg(long, value_name = "L", default_value_t = recover::DEFAULT_RADIUS, allow_negative_numbers = true)]
    radius: usize,
    /// The distances between pixels, or one for both
    #[arg(long, value_name = "DY,DX", value_delimiter = ',', default_value = "1", allow_hyphen_values = true)]
    spacing: Vec<f64>,
    /// Recover only where this image or array is not zero
    #[arg(long, value_name = "FILE")]
    mask: Option<PathBuf>,
    /// How far to trust each pixel, as inverse variances
    #[arg(long, value_name = "FILE")]
    weights: Option<PathBuf>,
    /// Join opposite edges, so that the surface tiles
    #[arg(long)]
    periodic: bool,
    /// Which way the normal map's green points [default: opengl]
    #[arg(long, value_enum, value_name = "NAME", conflicts_with = "gx")]
    convention: Option<Green>,
    /// The normal map's red points left
    #[arg(long, conflicts_with = "gx")]
    flip_red: bool,
    /// The mean height of each region [default: 0]
    #[arg(long, value_name = "Z", allow_hyphen_values = true)]
    mean: Option<f64>,
    /// In place of --mean: the known height at one pixel
    #[arg(long, value_name = "Y,X,Z", value_parser = known_height, conflicts_with = "mean")]
    height: Option<([usize; 2], f64)>,
    #[command(flatten)]
    reading: Options,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Scheme {
    /// On the pixels; moved to the midpoints before solving
    Resampled,
    /// On the pixels; solved there, which leaves a chequerboard in noise
    Centered,
    /// Between the pixels, one shorter along the gradient's own axis
    Staggered,
    /// Half a step after each pixel
    #[value(alias = "staggered_forward")]
    StaggeredForward,
    /// Half a step before each pixel
    #[value(alias = "staggered_backward")]
    StaggeredBackward,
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

impl Args {
    pub fn run(self) -> Result<()> {
        let output = Output::new(&self.output, &[Format::Npy, Format::Tiff, Format::Csv, Format::Png, Format::Ply])?;
        let sampling = match self.scheme {
            Scheme::Resampled => Sampling::Resampled,
            Scheme::Centered => Sampling::Centered,
            _ if self.normals.is_some() => {
                return Err(usage("normals lie on the pixels, so --scheme must be resampled or centered"));
            }
            Scheme::Staggered => Sampling::Staggered,
            Scheme::StaggeredForward => Sampling::StaggeredForward,
            Scheme::StaggeredBackward => Sampling::StaggeredBackward,
        };
        let method = recover::method(sampling, self.radius)?;
        let paths: Vec<&Path> =
            [&self.gy, &self.gx, &self.normals].into_iter().flatten().map(PathBuf::as_path).collect();
        let inputs: Vec<Array> = paths.iter().map(|path| read::array(path, &self.reading)).collect::<Result<_>>()?;
        match inputs.iter().all(|input| input.depth == Depth::F32) {
            true => self.solve::<f32>(&method, &paths, inputs, &output),
            false => self.solve::<f64>(&method, &paths, inputs, &output),
        }
    }

    fn solve<T: Float>(&self, method: &Method, paths: &[&Path], inputs: Vec<Array>, output: &Output) -> Result<()> {
        let spacing = match self.spacing[..] {
            [both] => [both; 2],
            [dy, dx] => [dy, dx],
            _ => return Err(usage("--spacing takes DY,DX, or one value for both")),
        };
        let mut gradients: Vec<Array2<T>> = Vec::new();
        for (input, path) in inputs.into_iter().zip(paths) {
            let read =
                if self.normals.is_some() { self.slopes(input).map(Vec::from) } else { plane(input).map(|g| vec![g]) };
            gradients.extend(read.map_err(|failure| failure.within(read::name(path)))?);
        }
        let (gy, gx) = (&gradients[0], &gradients[1]);
        let mask = self.mask.as_deref().map(|path| self.load(path, mask)).transpose()?;
        let weights = self.weights.as_deref().map(|path| self.load(path, plane::<f64>)).transpose()?;

        let shape = [gx.nrows(), gy.ncols()];
        let mut planner = method.planner(shape).spacing(spacing).periodic(self.periodic);
        if let Some(mask) = &mask {
            planner = planner.mask(mask);
        }
        if let Some(weights) = &weights {
            planner = planner.weights(weights);
        }
        let mut surface = planner.plan()?.solve_with_progress(gy, gx, report::progress("recovering"))?;
        if let Some(mean) = self.mean {
            surface.set_mean(T::from_f64(mean))?;
        }
        if let Some((at, height)) = self.height {
            surface.set_height(at, T::from_f64(height))?;
        }

        if !self.periodic && shape.iter().any(|&len| len <= 2 * self.radius) {
            note("an axis too short for the radius uses the largest one that fits");
        }
        if surface.regions() > 1 {
            note(format!("the {} separate regions each have a level of their own", surface.regions()));
        }
        note(format!("residual {} (the share of the gradients that no surface explains)", short(surface.residual())));
        if surface.residual() > NOT_INTEGRABLE {
            let check = if self.normals.is_some() {
                "--convention, --flip-red and --mask"
            } else {
                "their order, signs and --spacing"
            };
            warn(format!("these gradients are far from those of any surface; check {check}"));
        }
        let heights = surface.heights().view();
        match output.format {
            Format::Ply => output.write(|out| write::mesh(out, heights, spacing)),
            _ => write::array(Some(output), heights.into_dyn(), false, Shading::Height),
        }
    }

    fn load<V>(&self, path: &Path, convert: impl Fn(Array) -> Result<V>) -> Result<V> {
        convert(read::array(path, &self.reading)?).map_err(|failure| failure.within(read::name(path)))
    }

    fn slopes<T: Float>(&self, input: Array) -> Result<[Array2<T>; 2]> {
        let (depth, shape) = (input.depth, input.shape().to_vec());
        let pixels = input.into_values::<T>().into_dimensionality::<Ix3>();
        let pixels =
            pixels.map_err(|_| data(format!("a normal map needs the shape (y, x, 3), but this has {shape:?}")))?;
        let encoding = match depth {
            Depth::U8 => Encoding::Bits8,
            Depth::U16 => Encoding::Bits16,
            _ => float_encoding(&pixels)?,
        };
        let green = if self.convention == Some(Green::Directx) { Convention::DirectX } else { Convention::OpenGl };
        Ok(NormalMap::new(encoding).convention(green).flip_red(self.flip_red).gradients(&pixels)?)
    }
}

/// Floats are stored either as they are or mapped onto 0 to 1. The right reading has unit length.
fn float_encoding<T: Float>(pixels: &Array3<T>) -> Result<Encoding> {
    let unit_vectors = |decode: fn(f64) -> f64| {
        let length = |pixel: maxpol::ndarray::ArrayView1<'_, T>| {
            pixel.iter().take(3).map(|&v| decode(v.into()).powi(2)).sum::<f64>()
        };
        pixels.lanes(Axis(2)).into_iter().filter(|pixel| (length(*pixel) - 1.0).abs() < 0.05).count()
    };
    let is_level = |&value: &T| value.into() >= 0.0 && value.into().fract() == 0.0;
    if pixels.iter().all(is_level) && pixels.iter().any(|&value| value.into() > 127.0) {
        return Err(data("these normals look like 8- or 16-bit levels in a wider type; save them as uint8 or uint16"));
    }
    let in_range = !pixels.iter().any(|&value| value.into() < 0.0 || value.into() > 1.001);
    let mapped = in_range && unit_vectors(|v| 2.0 * v - 1.0) > unit_vectors(|v| v);
    note(if mapped { "reading the normals as mapped onto 0 to 1" } else { "reading the normals as signed vectors" });
    Ok(if mapped { Encoding::Unit } else { Encoding::Signed })
}

fn plane<T: Float>(mut input: Array) -> Result<Array2<T>> {
    input.drop_alpha();
    let shape = input.shape().to_vec();
    input
        .into_values()
        .into_dimensionality::<Ix2>()
        .map_err(|_| data(format!("a single plane (y, x) is needed, but this has shape {shape:?}")))
}

/// A picture that uses the upper half of its range may be antialiased or compressed, so it is cut
/// at half. Any other mask is cut at zero. A transparent pixel is always outside.
fn mask(input: Array) -> Result<Array2<bool>> {
    let (half, alpha) =
        (input.depth.full_scale().filter(|_| input.is_picture).map_or(0.0, |full| full / 2.0), input.has_alpha);
    let levels = input.into_image::<f64>()?.map_axis(Axis(2), |pixel| {
        let colours = pixel.iter().take(pixel.len() - usize::from(alpha));
        if alpha && pixel[pixel.len() - 1] == 0.0 {
            0.0
        } else {
            colours.fold(0.0, |level, value| value.abs().max(level))
        }
    });
    let cut = if levels.iter().any(|&level| level > half) { half } else { 0.0 };
    Ok(levels.mapv(|level| level > cut))
}

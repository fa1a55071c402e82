//! `maxpol stitch`

use std::path::{Path, PathBuf};

use maxpol::design::Design;
use maxpol::ndarray::{Array3, Axis};
use maxpol::recover::{self, Method, Sampling};
use maxpol::stitch::{Domain, Error, Mosaic, Stitcher, Tile};
use maxpol::{Float, OperatorRef, Scheme};

use crate::read::layout::{self, Placement};
use crate::read::table::Options;
use crate::read::{self, Array, Depth};
use crate::report::{self, Result, data, note, usage, warn};
use crate::write::{self, Format, Output};

/// Join tiles at known offsets into one image without seams
#[derive(clap::Args)]
#[command(after_help = "Example:\n  maxpol stitch TileConfiguration.txt --flat flat.tif --dark dark.tif -o mosaic.tif")]
pub struct Args {
    /// Fiji's TileConfiguration.txt; fractional offsets are rounded
    layout: PathBuf,
    /// .tif or .png at the tiles' depth, or .npy; all in the tiles' units
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// An image of an empty field, to remove vignetting
    #[arg(long, value_name = "FILE")]
    flat: Option<PathBuf>,
    /// An image taken with no light, to remove the dark level
    #[arg(long, value_name = "FILE")]
    dark: Option<PathBuf>,
    /// From 1 to 7; overlaps of at least twice this avoid one-sided rows
    #[arg(long, value_name = "L", default_value_t = recover::DEFAULT_RADIUS, allow_negative_numbers = true)]
    radius: usize,
    /// Smooth the tiles' gradients: 1 is the most, and 2L-1 none [default: none]
    #[arg(long, value_name = "P", allow_negative_numbers = true)]
    degree: Option<usize>,
    /// What the gradients are taken of
    #[arg(long, value_enum, default_value = "log")]
    domain: Scale,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Scale {
    /// Logarithms, which removes differences of exposure
    Log,
    /// The values, which removes differences of offset
    Linear,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let output = Output::new(&self.output, &[Format::Tiff, Format::Png, Format::Npy])?;
        let method = recover::method(Sampling::Staggered, self.radius)?;
        let lowpass = |degree| {
            Design::new().order(1).radius(self.radius).degree(degree).scheme(Scheme::Staggered).operator()?.table()
        };
        let lowpass = self.degree.map(lowpass).transpose()?;
        let lowpass = lowpass.as_ref().map(|table| table.view()).transpose()?;

        let placements = layout::read(&self.layout)?;
        let mut images: Vec<Array> = Vec::new();
        for placement in &placements {
            let image = load(&placement.path).map_err(|failure| failure.within(self.line(placement)))?;
            if let Some(first) = images.first().filter(|first| first.depth != image.depth) {
                let message = format!("this tile is {}, but the first is {}", image.depth, first.depth);
                return Err(data(message).within(self.place(placement)));
            }
            images.push(image);
        }
        let depth = images[0].depth;
        if output.format == Format::Png && depth.full_scale().is_none() {
            return Err(usage(format!("a PNG cannot hold these {depth} tiles; write .tif or .npy")));
        }
        // Single precision holds 8- and 16-bit values exactly, in half the memory.
        match depth {
            Depth::U8 | Depth::U16 | Depth::F32 => {
                self.save(&output, self.stitch::<f32>(&method, lowpass, &placements, images)?, depth)
            }
            _ => self.save(&output, self.stitch::<f64>(&method, lowpass, &placements, images)?, depth),
        }
    }

    fn line(&self, placement: &Placement) -> String {
        format!("{}, line {}", read::name(&self.layout), placement.line)
    }

    fn place(&self, placement: &Placement) -> String {
        format!("{}: {}", self.line(placement), placement.path.display())
    }

    fn stitch<T: Float>(
        &self,
        method: &Method,
        lowpass: Option<OperatorRef<'_, f64>>,
        placements: &[Placement],
        images: Vec<Array>,
    ) -> Result<Mosaic<T>> {
        let convert = |(image, placement): (Array, _)| {
            image.into_image().map_err(|failure| failure.within(self.place(placement)))
        };
        let images: Vec<Array3<T>> = images.into_iter().zip(placements).map(convert).collect::<Result<_>>()?;
        let frame = |path: &PathBuf| load(path)?.into_image::<T>().map_err(|failure| failure.within(path.display()));
        let (flat, dark) = (self.flat.as_ref().map(frame).transpose()?, self.dark.as_ref().map(frame).transpose()?);
        let mut stitcher =
            Stitcher::new(method).domain(if self.domain == Scale::Log { Domain::Log } else { Domain::Linear });
        if let Some(flat) = &flat {
            stitcher = stitcher.flat(flat);
        }
        if let Some(dark) = &dark {
            stitcher = stitcher.dark(dark);
        }
        if let Some(lowpass) = lowpass {
            stitcher = stitcher.gradient(lowpass);
        }
        let tiles: Vec<_> =
            images.iter().zip(placements).map(|(image, placement)| Tile::new(image, placement.offset)).collect();
        let mosaic = stitcher.stitch_with_progress(&tiles, report::progress("stitching")).map_err(|error| {
            let frame = match error {
                Error::FlatShape { .. } | Error::DeadFlat { .. } => self.flat.as_ref(),
                Error::DarkShape { .. } => self.dark.as_ref(),
                _ => None,
            };
            let failure = frame.into_iter().fold(data(&error), |failure, path| failure.within(path.display()));
            error.tile().into_iter().fold(failure, |failure, tile| failure.within(self.place(&placements[tile])))
        })?;
        for seam in mosaic.seams().iter().filter(|seam| seam.is_suspect()) {
            let [a, b] = seam.tiles().map(|tile| format!("{} (line {})", placements[tile].name, placements[tile].line));
            warn(format!(
                "at the seam between {a} and {b}, {:.0}% of the detail disagrees; check their offsets",
                100.0 * seam.disagreement()
            ));
        }
        if mosaic.dead_samples() > 0 {
            note(format!("{} dead or missing samples were filled from their neighbours", mosaic.dead_samples()));
        }
        Ok(mosaic)
    }

    fn save<T: Float>(&self, output: &Output, mosaic: Mosaic<T>, depth: Depth) -> Result<()> {
        let (image, [y, x]) = (mosaic.image(), mosaic.origin());
        let (height, width, channels) = image.dim();
        note(format!("the mosaic is {width} x {height} pixels, with its corner at ({x}, {y})"));
        let uncovered = image.index_axis(Axis(2), 0).iter().filter(|&&value| value.into().is_nan()).count();
        if uncovered > 0 {
            let fill = if output.format == Format::Npy || depth.full_scale().is_none() { "NaN" } else { "0" };
            note(format!("{uncovered} pixels lie under no tile, and are {fill}"));
        }
        let image = if channels == 1 { image.index_axis(Axis(2), 0).into_dyn() } else { image.view().into_dyn() };
        write::at_depth(output, image, channels > 1, depth)
    }
}

fn load(path: &Path) -> Result<Array> {
    let mut image = read::array(path, &Options::default())?;
    image.drop_alpha();
    Ok(image)
}

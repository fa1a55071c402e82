//! `maxpol stitch`

mod tiles;

use std::path::{Path, PathBuf};

use maxpol::design::Design;
use maxpol::ndarray::Array3;
use maxpol::recover::{self, Sampling};
use maxpol::stitch::{Domain, Error, Findings, Join, Stitcher, Survey};
use maxpol::{Float, Scheme};

use self::tiles::{Fault, Tiles, load};
use crate::read::layout::{self, Placement};
use crate::read::{About, Array};
use crate::report::{self, Names, Remarks, Result, data, note, usage};
use crate::write::{self, Format, Output};

/// The default of `--memory` for the method `seams`. Half is for the tiles in use, a quarter for a band of the output, and an
/// eighth for tiles that are kept between passes.
const MEMORY: f64 = 256.0;

/// Join tiles at known or nearly known offsets into one image without seams
#[derive(clap::Args)]
#[command(after_help = "Examples:
  maxpol stitch TileConfiguration.txt --flat flat.tif --dark dark.tif -o mosaic.tif
  maxpol stitch TileConfiguration.txt --flat auto --refine --write-layout refined.txt -o mosaic.tif
  maxpol stitch TileConfiguration.txt --method seams --memory 1000 -o slide.tif")]
pub struct Args {
    /// Fiji's TileConfiguration.txt
    layout: PathBuf,
    /// .tif or .png at the tiles' depth, or .npy; all in the tiles' units
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// An image of an empty field, to remove vignetting; `auto` estimates it from the overlaps
    #[arg(long, value_name = "FILE")]
    flat: Option<PathBuf>,
    /// An image taken with no light, or the dark level as a number
    #[arg(long, value_name = "FILE|LEVEL", allow_negative_numbers = true)]
    dark: Option<PathBuf>,
    /// Correct the offsets by matching the overlaps
    #[arg(long)]
    refine: bool,
    /// With --refine: how wrong the offset between neighbours may be [default: a tenth of a tile, 16 to 128]
    #[arg(long, value_name = "PIXELS", requires = "refine", value_parser = clap::value_parser!(u32).range(1..))]
    reach: Option<u32>,
    /// With --refine: write the corrected layout
    #[arg(long, value_name = "OUT.txt", requires = "refine")]
    write_layout: Option<PathBuf>,
    /// Round the offsets to whole pixels, so that no tile is resampled
    #[arg(long)]
    round_offsets: bool,
    /// From 1 to 7; overlaps of at least twice this avoid one-sided rows
    #[arg(long, value_name = "L", default_value_t = recover::DEFAULT_RADIUS, allow_negative_numbers = true)]
    radius: usize,
    /// Smooth the tiles' gradients: 1 is the most, and 2L-1 none [default: none]
    #[arg(long, value_name = "P", allow_negative_numbers = true)]
    degree: Option<usize>,
    /// What the gradients are taken of [default: linear for bright objects on a dark ground, otherwise log]
    #[arg(long, value_enum)]
    domain: Option<Scale>,
    /// How to join the tiles [default: exact, unless the mosaic is too large for that]
    #[arg(long, value_enum)]
    method: Option<Method>,
    /// Take about this much memory [default: 256 for seams, and for exact what it needs]
    #[arg(long, value_name = "MIB")]
    memory: Option<f64>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Method {
    /// Recover every pixel from the gradients, with all tiles in memory
    Exact,
    /// Solve on the seams alone, which is far faster and holds a few tiles at a time
    Seams,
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
        let refined = self.write_layout.as_deref().map(|path| Output::new(path, &[Format::Text])).transpose()?;
        recover::method(Sampling::Staggered, self.radius)?;
        if self.memory.is_some_and(|memory| memory.is_nan() || memory <= 0.0) {
            return Err(usage("--memory must be positive"));
        } else if self.method == Some(Method::Seams) && self.degree.is_some() {
            return Err(usage("--degree needs --method exact"));
        }
        let placements = layout::read(&self.layout)?;
        let first = tiles::load_placed(&self.layout, &placements[0])?;
        if output.format == Format::Png && first.depth.full_scale().is_none() {
            return Err(usage(format!("a PNG cannot hold these {} tiles; write .tif or .npy", first.depth)));
        }
        // Single precision holds 8- and 16-bit values exactly, in half the memory.
        let stitch = if first.depth.is_narrow() { Self::stitch::<f32> } else { Self::stitch::<f64> };
        let offsets = stitch(&self, &placements, first, &output)?;
        refined.map_or(Ok(()), |refined| write::layout(&refined, &self.layout, &placements, &offsets))
    }

    fn bytes(&self) -> usize {
        (self.memory.unwrap_or(MEMORY) * f64::from(1 << 20)) as usize
    }

    fn estimates_flat(&self) -> bool {
        self.flat.as_deref() == Some(Path::new("auto"))
    }

    /// Returns the tiles' offsets.
    fn stitch<T: Float>(&self, placements: &[Placement], first: Array, output: &Output) -> Result<Vec<[f64; 2]>> {
        // The tiles' pixel size holds for the mosaic, but no tile's place on a map does.
        let about = About { geography: None, has_holes: false, no_data: None, ..first.about.clone() };
        let tiles = Tiles::<T>::open(&self.layout, placements, first, self.bytes() / 8)?;
        let survey = self.survey(&tiles)?;
        self.remark(survey.findings(), placements);
        self.save(&survey, &tiles, about, output).map(|()| survey.findings().offsets().to_vec())
    }

    fn survey<T: Float>(&self, tiles: &Tiles<'_, T>) -> Result<Survey> {
        let method = recover::method(Sampling::Staggered, self.radius)?;
        let lowpass = |degree| {
            Design::new().order(1).radius(self.radius).degree(degree).scheme(Scheme::Staggered).operator()?.table()
        };
        let lowpass = self.degree.map(lowpass).transpose()?;
        let frame = |path: &PathBuf| load(path)?.into_image::<T>().map_err(|failure| failure.within(path.display()));
        // A file keeps its meaning, whatever its name.
        let level: Option<f64> =
            self.dark.as_ref().filter(|path| !path.exists()).and_then(|path| path.to_str()?.parse().ok());
        let flat = self.flat.as_ref().filter(|_| !self.estimates_flat()).map(frame).transpose()?;
        let dark = self.dark.as_ref().filter(|_| level.is_none()).map(frame).transpose()?;
        let reach = self.reach.map_or((tiles.shortest_side / 10).clamp(16, 128), |reach| reach as usize);
        let domain = self.domain.map(|scale| if scale == Scale::Log { Domain::Log } else { Domain::Linear });
        let join = self.method.map(|method| if method == Method::Exact { Join::Exact } else { Join::Seams });

        let stitcher = Stitcher::new(&method)
            .estimate_flat(self.estimates_flat())
            .refine(if self.refine { reach } else { 0 })
            .round_offsets(self.round_offsets)
            .dark_level(level.unwrap_or(0.0));
        let stitcher = join.into_iter().fold(domain.into_iter().fold(stitcher, Stitcher::domain), Stitcher::method);
        let stitcher = self.memory.iter().fold(stitcher, |stitcher, _| stitcher.memory(self.bytes()));
        let stitcher = flat.iter().fold(stitcher, |stitcher, flat| stitcher.flat(flat));
        let stitcher = dark.iter().fold(stitcher, |stitcher, dark| stitcher.dark(dark));
        let stitcher =
            lowpass.as_ref().map(|table| table.view()).transpose()?.into_iter().fold(stitcher, Stitcher::gradient);
        stitcher.survey(&tiles.places, |wanted| tiles.read(wanted), report::progress("stitching")).map_err(|fault| {
            let frame = match fault {
                Fault::Library(Error::FlatShape { .. } | Error::DeadFlat { .. }) => self.flat.as_ref(),
                Fault::Library(Error::DarkShape { .. }) => self.dark.as_ref(),
                _ => None,
            };
            frame.into_iter().fold(tiles.explain(fault), |failure, path| failure.within(path.display()))
        })
    }

    fn remark(&self, findings: &Findings, placements: &[Placement]) {
        let name = |_: &str, tile: usize| format!("{} (line {})", placements[tile].name, placements[tile].line);
        let mut remarks = Remarks::default();
        if self.method.is_none() && findings.method() == Join::Seams {
            note("the mosaic is too large for --method exact, so --method seams is taken");
        }
        if self.refine {
            let pairs = findings.offsets().iter().zip(placements);
            let moves = pairs.map(|([y, x], given)| (y - given.offset[0]).hypot(x - given.offset[1]));
            note(format!("the tiles were moved by up to {:.2} pixels", moves.fold(0.0, f64::max)));
        }
        for &tile in findings.unmatched() {
            remarks
                .note("unmatched tiles", format!("{} matches no neighbour, and keeps its offset", name("tile", tile)));
        }
        remarks.doubt(findings.doubts(), Names { place: Some(&name), ..Names::default() });
        if self.estimates_flat() {
            note(format!(
                "the light varies by {:.0}% across each tile, which is removed; a trend in the exposures counts as a tilt of the light",
                100.0 * findings.unevenness()
            ));
        }
        if self.domain.is_none() && findings.domains().contains(&Domain::Linear) {
            note(
                "these are bright objects on a dark ground, so their intensities are kept; --domain log evens out exposures",
            );
        }
        if findings.dead_samples() > 0 {
            note(format!("{} dead or missing samples were filled from their neighbours", findings.dead_samples()));
        }
    }

    /// Renders the mosaic band by band, into the file.
    fn save<T: Float>(&self, survey: &Survey, tiles: &Tiles<'_, T>, mut about: About, output: &Output) -> Result<()> {
        let ([height, width, channels], [y, x]) = (survey.shape(), survey.findings().origin());
        note(format!("the mosaic is {width} x {height} pixels, with its corner at ({x}, {y})"));
        let is_paged = channels > 1 && about.axes.first() == Some(&'C') && output.format != Format::Png;
        let (shape, pages) = match channels {
            1 => (vec![height, width], 1),
            _ if is_paged => (vec![channels, height, width], channels),
            _ => (vec![height, width, channels], 1),
        };
        about.has_channels = channels > 1 && !is_paged;
        if !is_paged {
            about.axes = ['Y', 'X', 'S'][..shape.len()].to_vec();
        }

        let samples = channels / pages;
        let rows = (self.bytes() / 4 / (width * samples * size_of::<T>())).clamp(1, height);
        let (mut progress, mut uncovered) = (report::progress("writing"), 0);
        let corners = (0..pages).flat_map(|page| (0..height).step_by(rows).map(move |top| [top, 0, page]));
        let mut bands = corners.map(|corner @ [top, _, page]| {
            progress((page * height + top) as f64 / (pages * height) as f64);
            let shape = [rows.min(height - top), width, samples];
            let mut values = Vec::new();
            values.try_reserve_exact(shape.iter().product()).map_err(|_| maxpol::Error::TooLarge)?;
            values.resize(shape.iter().product(), T::default());
            let mut band = Array3::from_shape_vec(shape, values).map_err(data)?;
            survey.render(corner, &mut band, |wanted| tiles.read(wanted)).map_err(|fault| tiles.explain(fault))?;
            let values = band.into_raw_vec_and_offset().0;
            uncovered += values.iter().filter(|&&value| value.into().is_nan()).count();
            Ok(values)
        });
        write::at_depth(output, &shape, (&about, tiles.depth), &mut bands)?;
        if uncovered > 0 {
            let fill = if output.format == Format::Npy || tiles.depth.range().is_none() { "NaN" } else { "0" };
            note(format!("{} pixels lie under no tile, and are {fill}", uncovered / channels));
        }
        Ok(())
    }
}

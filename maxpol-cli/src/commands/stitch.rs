//! `maxpol stitch`

use std::path::{Path, PathBuf};

use maxpol::design::Design;
use maxpol::ndarray::{Array3, Axis};
use maxpol::recover::{self, Method, Sampling};
use maxpol::stitch::{Domain, Error, Mosaic, Stitcher, Tile};
use maxpol::{Float, OperatorRef, Scheme};

use crate::read::layout::{self, Placement};
use crate::read::table::Options;
use crate::read::{self, About, Array, Depth};
use crate::report::{self, Remarks, Result, data, note, usage, warn};
use crate::write::{self, Format, Output};

/// Uneven light gets a warning above this share.
const UNEVEN: f64 = 0.04;

/// Join tiles at known or nearly known offsets into one image without seams
#[derive(clap::Args)]
#[command(after_help = "Examples:
  maxpol stitch TileConfiguration.txt --flat flat.tif --dark dark.tif -o mosaic.tif
  maxpol stitch TileConfiguration.txt --flat auto --refine --write-layout refined.txt -o mosaic.tif")]
pub struct Args {
    /// Fiji's TileConfiguration.txt
    layout: PathBuf,
    /// .tif or .png at the tiles' depth, or .npy; all in the tiles' units
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// An image of an empty field, to remove vignetting; `auto` estimates it from the overlaps
    #[arg(long, value_name = "FILE")]
    flat: Option<PathBuf>,
    /// An image taken with no light, to remove the dark level
    #[arg(long, value_name = "FILE")]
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
        // The tiles' pixel size holds for the mosaic, but no tile's place on a map does.
        let about = About { geography: None, has_holes: false, no_data: None, ..images[0].about.clone() };
        // Single precision holds 8- and 16-bit values exactly, in half the memory.
        let offsets = match depth.is_narrow() {
            true => self.save(&output, self.stitch::<f32>(&method, lowpass, &placements, images)?, about, depth)?,
            false => self.save(&output, self.stitch::<f64>(&method, lowpass, &placements, images)?, about, depth)?,
        };
        refined.map_or(Ok(()), |refined| write::layout(&refined, &self.layout, &placements, &offsets))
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
        let file = self.flat.as_ref().filter(|path| path.as_os_str() != "auto");
        let (flat, dark) = (file.map(frame).transpose()?, self.dark.as_ref().map(frame).transpose()?);
        let is_estimated = self.flat.is_some() && file.is_none();
        let side = images.iter().map(|image| image.dim().0.min(image.dim().1)).min().unwrap_or(0);
        let reach = self.reach.map_or((side / 10).clamp(16, 128), |reach| reach as usize);
        let mut stitcher = Stitcher::new(method)
            .estimate_flat(is_estimated)
            .refine(if self.refine { reach } else { 0 })
            .round_offsets(self.round_offsets);
        if let Some(scale) = self.domain {
            stitcher = stitcher.domain(if scale == Scale::Log { Domain::Log } else { Domain::Linear });
        }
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
        self.remark(&mosaic, placements, is_estimated);
        Ok(mosaic)
    }

    fn remark<T>(&self, mosaic: &Mosaic<T>, placements: &[Placement], is_estimated: bool) {
        let (mut remarks, name) =
            (Remarks::default(), |tile: usize| format!("{} (line {})", placements[tile].name, placements[tile].line));
        if self.refine {
            let moves = mosaic
                .offsets()
                .iter()
                .zip(placements)
                .map(|([y, x], given)| (y - given.offset[0]).hypot(x - given.offset[1]));
            note(format!("the tiles were moved by up to {:.2} pixels", moves.fold(0.0, f64::max)));
        }
        for &tile in mosaic.unmatched() {
            remarks.note("unmatched tiles", format!("{} matches no neighbour, and keeps its offset", name(tile)));
        }
        for seam in mosaic.seams().iter().filter(|seam| seam.is_suspect()) {
            let ([a, b], share) = (seam.tiles().map(name), 100.0 * seam.disagreement());
            let advice = if self.refine { "or raise --reach" } else { "or pass --refine" };
            remarks.warn("seams", format!("at the seam between {a} and {b}, {share:.0}% of the detail disagrees; check their offsets, {advice}"));
        }
        let uneven = format!("the light varies by {:.0}% across each tile", 100.0 * mosaic.unevenness());
        match (is_estimated, mosaic.unevenness() > UNEVEN) {
            (true, _) => {
                note(format!("{uneven}, which is removed; a trend in the exposures counts as a tilt of the light"))
            }
            (_, true) if self.flat.is_some() => {
                warn(format!("even with this flat field, {uneven}; check it and --dark, or try --flat auto"))
            }
            (_, true) => {
                warn(format!("{uneven}, which adds up to a drift across the mosaic; pass --flat auto, or --flat FILE"))
            }
            _ => {}
        }
        if self.domain.is_none() && mosaic.domains().contains(&Domain::Linear) {
            note(
                "these are bright objects on a dark ground, so their intensities are kept; --domain log evens out exposures",
            );
        }
        if mosaic.dead_samples() > 0 {
            note(format!("{} dead or missing samples were filled from their neighbours", mosaic.dead_samples()));
        }
    }

    /// Returns the tiles' offsets.
    fn save<T: Float>(
        &self,
        output: &Output,
        mosaic: Mosaic<T>,
        mut about: About,
        depth: Depth,
    ) -> Result<Vec<[f64; 2]>> {
        let (image, [y, x]) = (mosaic.image(), mosaic.origin());
        let (height, width, channels) = image.dim();
        note(format!("the mosaic is {width} x {height} pixels, with its corner at ({x}, {y})"));
        let uncovered = image.index_axis(Axis(2), 0).iter().filter(|&&value| value.into().is_nan()).count();
        if uncovered > 0 {
            let fill = if output.format == Format::Npy || depth.range().is_none() { "NaN" } else { "0" };
            note(format!("{uncovered} pixels lie under no tile, and are {fill}"));
        }
        let is_paged = about.axes.first() == Some(&'C') && output.format != Format::Png;
        about.has_channels = channels > 1 && !is_paged;
        let image = match channels {
            1 => image.index_axis(Axis(2), 0).into_dyn(),
            _ if is_paged => image.view().permuted_axes([2, 0, 1]).into_dyn(),
            _ => image.view().into_dyn(),
        };
        if !is_paged {
            about.axes = ['Y', 'X', 'S'][..image.ndim()].to_vec();
        }
        write::at_depth(output, image, &about, depth).map(|()| mosaic.offsets().to_vec())
    }
}

fn load(path: &Path) -> Result<Array> {
    let mut image = read::array(path, &Options::default())?;
    image.drop_alpha();
    Ok(image)
}

//! The flags of `maxpol diff`.

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser};
use maxpol::design::{BOUNDARY_NAMES, parse_boundary};
use maxpol::{Boundary, Holes};

use super::quantity::Quantity;
use crate::keys::Keys;
use crate::read::Spacing;
use crate::read::table::Options;
use crate::recording::Columns;
use crate::report::Result;

/// The flags that describe a window, of which a smoother has none.
const WINDOW_FLAGS: [&str; 15] = [
    "radius",
    "cutoff",
    "scheme",
    "shift",
    "at",
    "nodes",
    "edge_degree",
    "edges",
    "holes",
    "family",
    "constant",
    "rate",
    "bandwidth",
    "max_lag",
    "max_peak",
];

/// Differentiate a table, an image or a volume
#[derive(clap::Args)]
#[command(after_help = "Examples:
  maxpol diff photo.png -o dx.png
  maxpol diff volume.npy -o dzxx.npy --axis 0,2 --order 1,2 --spacing 0.5,2
  maxpol diff terrain.tif -o slope.tif --quantity slope
  maxpol diff log.csv --time t --column volts --smooth auto --standard-error --plot slope.svg
  maxpol diff co2.csv --time date --time-unit year --radius 12 --degree 1 --plot growth.svg")]
pub struct Args {
    /// A table, workbook, .npy, PNG, JPEG, BMP, TGA or TIFF file, or - for standard input
    pub(super) input: PathBuf,
    /// .npy, .tif or .csv for the values, .png for a picture [default: -, which is CSV on standard output]
    #[arg(short, long, value_name = "OUT")]
    pub(super) output: Option<PathBuf>,
    /// Derivative order, or one per axis; 0 smooths or interpolates
    #[arg(long, value_name = "N", value_delimiter = ',', default_value = "1", allow_hyphen_values = true)]
    pub(super) order: Vec<usize>,
    /// Exact on polynomials up to this degree; a lower one passes less noise [default: fullband]
    #[arg(long, value_name = "P", allow_negative_numbers = true)]
    pub(super) degree: Option<usize>,
    /// For noisy data, in place of a window: smooth with this cutoff, in cycles per unit of time,
    /// or `auto` to find it. Orders 0 to 2.
    #[arg(long, value_name = "F", value_parser = parse_cutoff, allow_hyphen_values = true, conflicts_with_all = WINDOW_FLAGS)]
    pub(super) smooth: Option<Cutoff>,
    /// With --smooth: add each result's standard error, which --plot draws as a band
    #[arg(long, requires = "smooth")]
    pub(super) standard_error: bool,
    /// With --smooth: leave out the spikes
    #[arg(long, requires = "smooth")]
    pub(super) robust: bool,
    /// In place of one derivative of an array [default axes: z, y and x of an image, all of .npy]
    #[arg(long, value_enum, value_name = "Q", conflicts_with_all = ["order", "smooth"])]
    pub(super) quantity: Option<Quantity>,
    /// With --quantity: smooth across each derivative to match it, so that no direction is favoured [default degree: 2]
    #[arg(long, requires = "quantity")]
    pub(super) isotropic: bool,
    /// Axes, counted as in NumPy or named x, y, z, t, c [default: x of an image, the last of .npy, down a table]
    #[arg(long, value_name = "A", value_delimiter = ',', value_parser = parse_axis, allow_hyphen_values = true)]
    pub(super) axis: Vec<Named>,
    /// Distance between samples, or one per axis; `file` takes the one that a TIFF states [default: 1]
    #[arg(long, value_name = "H", value_delimiter = ',', value_parser = Spacing::parse_flag, allow_hyphen_values = true, conflicts_with = "time")]
    pub(super) spacing: Vec<Spacing>,
    /// Treatment of the ends; odd continues the value and the slope, and the other padding modes are SciPy's
    #[arg(long, value_parser = boundary_names(), value_name = "MODE", default_value = "one-sided")]
    boundary: String,
    /// Treatment of missing samples and no-data values [default: spread]
    #[arg(long, value_enum, value_name = "MODE")]
    holes: Option<HoleMode>,
    /// The value outside the data for --boundary constant [default: 0]
    #[arg(long, value_name = "K", allow_hyphen_values = true)]
    pub(super) constant: Option<f64>,
    /// Draw each signal above its derivative, as SVG
    #[arg(long, value_name = "OUT.svg")]
    pub(super) plot: Option<PathBuf>,
    /// Work through a larger .npy or TIFF file in slabs that take about this much memory
    #[arg(long, value_name = "MIB", default_value_t = 300.0)]
    pub(super) memory: f64,
    #[command(flatten)]
    pub(super) columns: Columns,
    #[command(flatten)]
    pub(super) rows: Rows,
    #[command(flatten)]
    pub(super) reading: Options,
    #[command(flatten)]
    pub(super) keys: Keys,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Rows of a table")]
pub struct Rows {
    /// Differentiate the rows of each value in this column alone; may be repeated
    #[arg(long, value_name = "NAME")]
    pub(super) group: Vec<String>,
    /// Order the rows by --time first, as for one column against another that is noisy
    #[arg(long, requires = "time")]
    pub(super) sort: bool,
    /// What to do with rows of equal times; each of them gets the result [default: refuse, unless --smooth]
    #[arg(long, value_enum, value_name = "HOW")]
    pub(super) repeats: Option<Repeats>,
    /// Times within this fraction of a step of an even grid count as uniform
    #[arg(long, value_name = "F", default_value_t = crate::recording::TIME_TOLERANCE, requires = "time")]
    pub(super) time_tolerance: f64,
    /// Differentiate against the natural logarithm of the times, as for a record over several decades
    #[arg(long, requires = "time", conflicts_with_all = ["scheme", "shift", "nodes", "rate"])]
    pub(super) log_time: bool,
    /// Bridge missing values with straight lines first [default: nearby results are NaN]
    #[arg(long)]
    pub(super) interpolate: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Repeats {
    /// Average them
    Mean,
}

impl Args {
    pub(super) fn row_spacing(&self) -> f64 {
        self.spacing.first().and_then(|spacing| spacing.0).unwrap_or(1.0)
    }

    pub(super) fn holes(&self) -> Holes {
        match self.holes {
            Some(HoleMode::Edge) => Holes::Edge,
            Some(HoleMode::Fit) => Holes::Fit,
            _ => Holes::Spread,
        }
    }

    pub(super) fn boundary(&self) -> Result<Boundary<f64>> {
        Ok(parse_boundary(&self.boundary, self.constant.unwrap_or(0.0))?)
    }
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum HoleMode {
    /// They spoil each result that reads them
    Spread,
    /// Each unbroken run is a signal of its own
    Edge,
    /// Each window is fitted to the samples that it has, which suits scattered dropouts
    Fit,
}

/// The library's names, shown with dashes as flags are.
fn boundary_names() -> PossibleValuesParser {
    BOUNDARY_NAMES.iter().map(|&name| PossibleValue::new(name.replace('_', "-")).alias(name)).into()
}

/// An axis as the user gave it.
#[derive(Clone, Copy, PartialEq)]
pub enum Named {
    Index(isize),
    Letter(char),
}

fn parse_axis(text: &str) -> std::result::Result<Named, &'static str> {
    match (text.parse(), &*text.to_ascii_uppercase()) {
        (Ok(index), _) => Ok(Named::Index(index)),
        (_, letter @ ("X" | "Y" | "Z" | "T" | "C")) => Ok(Named::Letter(char::from(letter.as_bytes()[0]))),
        _ => Err("give a number, or x, y, z, t or c"),
    }
}

/// `None` is automatic.
#[derive(Clone, Copy)]
pub struct Cutoff(pub Option<f64>);

fn parse_cutoff(text: &str) -> std::result::Result<Cutoff, &'static str> {
    match text.parse::<f64>() {
        _ if text == "auto" => Ok(Cutoff(None)),
        Ok(cutoff) if cutoff.is_finite() && cutoff > 0.0 => Ok(Cutoff(Some(cutoff))),
        _ => Err("give auto, or a positive cutoff in cycles per unit of time"),
    }
}

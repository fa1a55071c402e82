//! `maxpol diff`

mod array;
mod axes;
mod filter;
mod quantity;
mod sampling;
mod series;
mod slabs;
mod smooth;
mod table;

use std::path::PathBuf;

use self::axes::{Named, Spacing};
use self::filter::Filter;
use self::quantity::Quantity;
pub use self::series::even_times;
use self::smooth::Smoothing;
use crate::keys::Keys;
use crate::read::table::Options;
use crate::read::{self, Input};
use crate::recording::Columns;
use crate::report::{Result, usage};
use crate::write::{Format, Output};

/// Differentiate a table, an image or a volume
#[derive(clap::Args)]
#[command(after_help = "Examples:
  maxpol diff photo.png -o dx.png
  maxpol diff volume.npy -o dzxx.npy --axis 0,2 --order 1,2 --spacing 0.5,2
  maxpol diff terrain.tif -o slope.tif --quantity slope
  maxpol diff log.csv --time t --column volts --smooth auto --standard-error --plot slope.svg
  maxpol diff co2.csv --time date --time-unit year --radius 12 --degree 1 --plot growth.svg")]
pub struct Args {
    /// A table, workbook, .npy, PNG, JPEG or TIFF file, or - for standard input
    input: PathBuf,
    /// .npy, .tif or .csv for the values, .png for a picture [default: -, which is CSV on standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Derivative order, or one per axis; 0 smooths or interpolates
    #[arg(long, value_name = "N", value_delimiter = ',', default_value = "1", allow_hyphen_values = true)]
    order: Vec<usize>,
    /// Exact on polynomials up to this degree; a lower one passes less noise [default: fullband]
    #[arg(long, value_name = "P", allow_negative_numbers = true)]
    degree: Option<usize>,
    /// For noisy data, in place of a window: smooth with this cutoff, in cycles per unit of time,
    /// or `auto` to find it. Orders 0 to 2.
    #[arg(long, value_name = "F", value_parser = smooth::parse_flag, allow_hyphen_values = true, conflicts_with_all = smooth::WINDOW_FLAGS)]
    smooth: Option<smooth::Cutoff>,
    /// With --smooth: add each result's standard error, which --plot draws as a band
    #[arg(long, requires = "smooth")]
    standard_error: bool,
    /// In place of one derivative of an array [default axes: z, y and x of an image, all of .npy]
    #[arg(long, value_enum, value_name = "Q", conflicts_with_all = ["order", "smooth"])]
    quantity: Option<Quantity>,
    /// Axes, counted as in NumPy or named x, y, z, t, c [default: x of an image, the last of .npy, down a table]
    #[arg(long, value_name = "A", value_delimiter = ',', value_parser = axes::parse_axis, allow_hyphen_values = true)]
    axis: Vec<Named>,
    /// Distance between samples, or one per axis; `file` takes the one that a TIFF states [default: 1]
    #[arg(long, value_name = "H", value_delimiter = ',', value_parser = axes::parse_spacing, allow_hyphen_values = true, conflicts_with = "time")]
    spacing: Vec<Spacing>,
    /// Treatment of the ends; the padding modes mean what they do in SciPy
    #[arg(long, value_enum, value_name = "MODE", default_value = "one-sided")]
    boundary: BoundaryMode,
    /// The value outside the data for --boundary constant [default: 0]
    #[arg(long, value_name = "K", allow_hyphen_values = true)]
    constant: Option<f64>,
    /// Draw each signal above its derivative, as SVG
    #[arg(long, value_name = "OUT.svg")]
    plot: Option<PathBuf>,
    /// Work through a larger .npy or TIFF file in slabs that take about this much memory
    #[arg(long, value_name = "MIB", default_value_t = 300.0)]
    memory: f64,
    #[command(flatten)]
    columns: Columns,
    #[command(flatten)]
    rows: Rows,
    #[command(flatten)]
    reading: Options,
    #[command(flatten)]
    keys: Keys,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Rows of a table")]
struct Rows {
    /// Differentiate the rows of each value in this column alone; may be repeated
    #[arg(long, value_name = "NAME")]
    group: Vec<String>,
    /// What to do with rows of equal times; each of them gets the result [default: refuse, unless --smooth]
    #[arg(long, value_enum, value_name = "HOW")]
    repeats: Option<Repeats>,
    /// Times within this fraction of a step of an even grid count as uniform
    #[arg(long, value_name = "F", default_value_t = 1e-3, requires = "time")]
    time_tolerance: f64,
    /// Bridge missing values with straight lines first [default: nearby results are NaN]
    #[arg(long)]
    interpolate: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Repeats {
    /// Average them
    Mean,
}

enum Method {
    /// One filter for each axis.
    Windows(Vec<Filter>),
    Smooth(Smoothing),
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum BoundaryMode {
    #[value(alias = "one_sided")]
    OneSided,
    Reflect,
    Mirror,
    Nearest,
    Wrap,
    Constant,
}

impl Args {
    fn row_spacing(&self) -> f64 {
        self.spacing.first().and_then(|spacing| spacing.0).unwrap_or(1.0)
    }

    pub fn run(self) -> Result<()> {
        let formats = [Format::Npy, Format::Tiff, Format::Csv, Format::Png];
        let output = self.output.as_deref().map_or(Ok(None), |path| Output::unless_stdout(path, &formats))?;
        let plot = self.plot.as_deref().map(|path| Output::new(path, &[Format::Svg])).transpose()?;
        if self.constant.is_some_and(|value| self.boundary != BoundaryMode::Constant || !value.is_finite()) {
            return Err(usage("--constant needs --boundary constant, and a finite value"));
        }
        if !(0.0..0.5).contains(&self.rows.time_tolerance) {
            return Err(usage("--time-tolerance must be at least 0 and below 0.5"));
        }
        if self.memory.is_nan() || self.memory <= 0.0 {
            return Err(usage("--memory must be positive"));
        }
        let method = match self.smooth {
            Some(cutoff) => Method::Smooth(Smoothing::new(&self, cutoff)?),
            None => Method::Windows(Filter::all(&self)?),
        };
        let name = read::name(&self.input);
        let (Columns { column, time, .. }, Rows { group, repeats, interpolate, .. }) = (&self.columns, &self.rows);
        let down_the_rows =
            self.quantity.is_none() && matches!(self.axis[..], [] | [Named::Index(0 | -2) | Named::Letter('Y')]);
        match read::input(&self.input, &if down_the_rows { self.reading.clone() } else { self.reading.for_matrix() })? {
            Input::Table(_) if self.spacing.contains(&Spacing(None)) => {
                Err(usage("a table states no spacing; give --spacing a number, or use --time"))
            }
            Input::Table(table) if down_the_rows => table::run(&self, &method, &table, &name, output, plot),
            _ if [column, time, group].iter().any(|names| !names.is_empty()) || repeats.is_some() || *interpolate => {
                Err(usage("--column, --time, --group, --repeats and --interpolate apply only down the rows of a table"))
            }
            other => array::run(&self, &method, other, output, plot),
        }
    }
}

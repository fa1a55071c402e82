//! `maxpol integrate`

use std::path::PathBuf;

use maxpol::Float;
use maxpol::ndarray::ArrayD;
use maxpol::recover::Integrator;

use super::method::{self, about_result, report_residual};
use crate::read::table::Options;
use crate::read::{self, About, Array, Depth, Spacing};
use crate::report::Result;
use crate::write::{self, Format, Output, Shading};

/// Recover a field of any number of axes from its gradient, with mean zero
#[derive(clap::Args)]
#[command(after_help = "Examples:
  maxpol integrate gz.npy gy.npy gx.npy --spacing 0.5,0.1,0.1 -o pressure.npy
  maxpol integrate speed.csv --spacing 0.01 -o position.csv")]
pub struct Args {
    /// The derivative along each axis, in the order of the axes
    #[arg(value_name = "FILE", required = true)]
    components: Vec<PathBuf>,
    /// .npy, .tif or .csv, or - to print CSV
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    #[command(flatten)]
    method: method::Args,
    /// The distance between samples along each axis, or one for all; `file` takes the one that a TIFF states [default: 1]
    #[arg(long, value_name = "H,...", value_delimiter = ',', value_parser = Spacing::parse_flag, allow_hyphen_values = true)]
    spacing: Vec<Spacing>,
    #[command(flatten)]
    reading: Options,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let output = Output::unless_stdout(&self.output, &[Format::Npy, Format::Tiff, Format::Csv])?;
        let (sampling, axes) = (self.method.sampling(), self.components.len());
        let method = self.method.get()?;
        let inputs: Vec<Array> =
            self.components.iter().map(|path| read::array(path, &self.reading)).collect::<Result<_>>()?;
        let spacing = method::spacing(&self.spacing, &inputs[0].about.letters(axes), &inputs[0].about)?;
        let integrator = method.integrator(&spacing).periodic_axes(&self.method.periodic(axes)?);
        let about = about_result(sampling, &inputs[0]);
        match inputs.iter().all(|input| input.depth == Depth::F32) {
            true => solve::<f32>(&integrator, inputs, &about, output.as_ref()),
            false => solve::<f64>(&integrator, inputs, &about, output.as_ref()),
        }
    }
}

fn solve<T: Float>(
    integrator: &Integrator<'_>,
    inputs: Vec<Array>,
    about: &About,
    output: Option<&Output>,
) -> Result<()> {
    let axes = inputs.len();
    let component = |mut input: Array| {
        input.drop_alpha();
        let values: ArrayD<T> = input.into_values();
        // A table holds a line as its one column or row.
        if axes == 1 && values.ndim() == 2 && values.len() > 1 { values.squeeze() } else { values }
    };
    let components: Vec<ArrayD<T>> = inputs.into_iter().map(component).collect();
    let integral = integrator.solve(&components.iter().map(|component| &**component).collect::<Vec<_>>())?;
    report_residual(integral.residual, integral.doubts());
    write::array(output, integral.values.view(), about, Shading::Height)
}

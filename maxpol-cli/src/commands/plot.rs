//! `maxpol plot`

use std::path::PathBuf;

use maxpol::design::{Family, KernelDesign};

use crate::keys::Keys;
use crate::plot::chart::{self, Panel, Series, Style};
use crate::plot::filters;
use crate::report::{Result, data, usage, warn};
use crate::write::{self, Format, Output};

/// The dense eigenvalue solve is cubic in the size.
const MAX_SIZE: usize = 2048;

/// Draw a design, as SVG
#[derive(clap::Subcommand)]
#[command(after_help = "Example:\n  maxpol plot response --radius 7 --degree 2,6,14 -o response.svg")]
pub enum Args {
    /// The taps, the magnitude against the ideal, and the step response with its figures
    #[command(after_help = "Example:\n  maxpol plot response --radius 7 --degree 2,6,14 -o response.svg")]
    Response {
        /// Leave out the Savitzky-Golay curves
        #[arg(long)]
        no_compare: bool,
        #[command(flatten)]
        common: Common,
    },
    /// An operator's spectrum in the complex plane
    #[command(after_help = "Example:\n  maxpol plot eigenvalues --radius 5 --scheme staggered-forward -o spectrum.svg")]
    Eigenvalues {
        /// The number of samples, at most 2048
        #[arg(long, value_name = "N", default_value_t = 256)]
        size: usize,
        #[command(flatten)]
        common: Common,
    },
}

#[derive(clap::Args)]
pub struct Common {
    /// The SVG file to write, or - for standard output
    #[arg(short, long, value_name = "OUT.svg")]
    output: PathBuf,
    /// Derivative order; 0 smooths or interpolates
    #[arg(long, value_name = "N", default_value_t = 1, allow_negative_numbers = true)]
    order: usize,
    /// One or more degrees to overlay [default: fullband]
    #[arg(long, value_name = "P", value_delimiter = ',', allow_negative_numbers = true)]
    degree: Vec<usize>,
    #[command(flatten)]
    keys: Keys,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let (Self::Response { common, .. } | Self::Eigenvalues { common, .. }) = &self;
        let output = Output::unless_stdout(&common.output, &[Format::Svg])?;
        let _busy = crate::report::busy("plotting");
        let svg = match self {
            Self::Response { no_compare, .. } => chart::render(&common.response(!no_compare)?, 1, [900, 340]),
            Self::Eigenvalues { size, .. } => chart::render(&[common.eigenvalues(size)?], 1, [900, 640]),
        };
        let svg = svg.map_err(data)?;
        output.map_or_else(|| write::stdout(|out| out.write_all(svg.as_bytes())), |output| output.text(&svg))
    }
}

impl Common {
    fn degrees(&self) -> Vec<Option<usize>> {
        if self.degree.is_empty() { vec![None] } else { self.degree.iter().copied().map(Some).collect() }
    }

    fn response(&self, compare: bool) -> Result<[Panel; 4]> {
        let mut kernels: Vec<(usize, KernelDesign)> = Vec::new();
        for (colour, degree) in self.degrees().into_iter().enumerate() {
            let kernel = self.keys.design(self.order, degree)?.kernel()?;
            kernel.advice().iter().for_each(|warning| warn(crate::report::with_flags(warning)));
            // Fullband, the two families are the same kernel.
            let rival = (compare && kernel.family() == Family::MaxPol && kernel.degree() + 1 < kernel.nodes().len())
                .then(|| self.keys.design_of_degree(self.order, kernel.degree()))
                .transpose()?;
            kernels.push((colour, kernel));
            kernels.extend(
                rival
                    .map(|design| design.family(Family::SavitzkyGolay).kernel())
                    .transpose()?
                    .map(|kernel| (colour, kernel)),
            );
        }
        let mut taps = Panel::new("Taps", "sample, from the evaluation point", "tap");
        for (colour, kernel) in &kernels {
            let places = kernel.nodes().iter().map(|node| f64::from(node - kernel.nodes()[0]) - kernel.position());
            let style = filters::style(kernel, Style::Marked);
            taps.series.push(Series::new(
                filters::label(kernel),
                Some(*colour),
                style,
                places.zip(kernel.taps::<f64>()?),
            ));
        }
        Ok([
            taps,
            filters::magnitudes("Magnitude", &kernels, false),
            filters::magnitudes("Magnitude, log scale", &kernels, true),
            filters::steps(&kernels),
        ])
    }

    fn eigenvalues(&self, size: usize) -> Result<Panel> {
        let mut panel =
            filters::complex_plane(format!("Eigenvalues of the order-{} operator on {size} samples", self.order));
        for (colour, degree) in self.degrees().into_iter().enumerate() {
            let operator = self.keys.design(self.order, degree)?.operator()?;
            let taps = operator.interior().nodes().len();
            if operator.scheme().output_len(size) != size {
                return Err(usage(
                    "the staggered matrix is not square; use --scheme staggered-forward or staggered-backward",
                ));
            } else if !(taps..=MAX_SIZE).contains(&size) {
                return Err(usage(format!("--size is {size}, but must be from {taps} to {MAX_SIZE}")));
            }
            let points = filters::eigenvalues(&operator, size).map_err(data)?;
            panel.series.push(Series::new(filters::label(operator.interior()), Some(colour), Style::Dots, points));
        }
        Ok(panel)
    }
}

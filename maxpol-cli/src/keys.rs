//! The design keys as flags. Their values are parsed by the designer, as the macro's are.

use maxpol::design::{Design, Key};

use crate::report::Result;

/// Every key but `order` and `degree`, which some commands take as lists.
#[derive(clap::Args)]
#[command(next_help_heading = "Design")]
pub struct Keys {
    /// 2L+1 taps when centered, 2L when staggered; auto is the smallest that meets the other flags [default: 2]
    #[arg(long, value_name = "L", allow_hyphen_values = true)]
    radius: Option<String>,
    /// In place of --degree: pick the degree whose cutoff is nearest this fraction of Nyquist
    #[arg(long, value_name = "F", allow_hyphen_values = true)]
    pub cutoff: Option<String>,
    /// centered (default), staggered, staggered-forward or staggered-backward
    #[arg(long, value_name = "S")]
    scheme: Option<String>,
    /// Evaluate this many samples before the window's centre
    #[arg(long, value_name = "S", allow_hyphen_values = true)]
    shift: Option<String>,
    /// In place of --shift: first, last, or a node coordinate such as 3, 5/2 or 2.5
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    at: Option<String>,
    /// In place of --radius: increasing whole numbers, such as -3,-1,0,2
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    nodes: Option<String>,
    /// Degree of the one-sided rows at the ends; a lower one amplifies less noise, and auto keeps them calm
    #[arg(long, value_name = "P", allow_hyphen_values = true)]
    edge_degree: Option<String>,
    /// polynomial (default), or sbp: rows at the ends that sum by parts, and so keep time stepping stable
    #[arg(long, value_name = "KIND")]
    edges: Option<String>,
    /// Samples per unit of time: the unit of --bandwidth, --max-lag and the figures [default: 1]
    #[arg(long, value_name = "R", allow_hyphen_values = true)]
    rate: Option<String>,
    /// In place of --degree: the least noise with a gain above 71% up to this many cycles per unit of time
    #[arg(long, value_name = "F", allow_hyphen_values = true)]
    bandwidth: Option<String>,
    /// The same, with at most this lag, in the unit of time [default: half the window, or as --at says]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    pub max_lag: Option<String>,
    /// The same, with at most this multiple of the ideal gain at any frequency [default: 1.1]
    #[arg(long, value_name = "G", allow_hyphen_values = true)]
    max_peak: Option<String>,
    /// The same, with --max-lag holding for every frequency up to this one, such as a loop's crossover
    #[arg(long, value_name = "F", allow_hyphen_values = true)]
    lag_band: Option<String>,
    /// The same, with at most this relative error of the response up to --bandwidth
    #[arg(long, value_name = "E", allow_hyphen_values = true)]
    max_error: Option<String>,
    /// The same, with these frequencies and ranges suppressed, such as 50,59..61,120..
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    reject: Option<String>,
    /// By how many decibels those lie under the ideal gain [default: 40]
    #[arg(long, value_name = "DB", allow_hyphen_values = true)]
    attenuation: Option<String>,
    /// In place of --degree: a Gaussian of this deviation, in samples, which also sets the default radius
    #[arg(long, value_name = "S", allow_hyphen_values = true)]
    sigma: Option<String>,
    /// maxpol (default), savitzky-golay, least-noise or gaussian; the flags above imply the last two
    #[arg(long, value_name = "NAME")]
    family: Option<String>,
    /// f64, f32, q15 or q31
    #[arg(long, value_name = "TYPE")]
    pub scalar: Option<String>,
}

impl Keys {
    pub fn design(&self, order: usize, degree: Option<usize>) -> Result<Design> {
        self.complete(self.given(order, degree)?)
    }

    /// The designs of an isotropic set, from order 0 up to `order`.
    pub fn isotropic(&self, order: usize, degree: Option<usize>) -> Result<Vec<Design>> {
        let given = self.given(order, degree)?;
        Ok(if self.cutoff.is_some() { self.with_edges(given)? } else { self.complete(given)? }.isotropic()?)
    }

    /// The design with this degree, whatever `--cutoff` would pick.
    pub fn design_of_degree(&self, order: usize, degree: usize) -> Result<Design> {
        self.complete(self.build(order, Some(degree), &None)?)
    }

    /// The keys of the interior row, with no default for the radius.
    pub fn given(&self, order: usize, degree: Option<usize>) -> Result<Design> {
        self.build(order, degree, &self.cutoff)
    }

    pub fn with_edges(&self, design: Design) -> Result<Design> {
        let design = self.edge_degree.iter().try_fold(design, |design, degree| design.set(Key::EdgeDegree, degree))?;
        Ok(self.edges.iter().try_fold(design, |design, edges| design.set(Key::Edges, edges))?)
    }

    fn complete(&self, design: Design) -> Result<Design> {
        self.with_edges(design.or_default_radius())
    }

    fn build(&self, order: usize, degree: Option<usize>, cutoff: &Option<String>) -> Result<Design> {
        let mut design = Design::new().order(order);
        if let Some(degree) = degree {
            design = design.degree(degree);
        }
        for (key, value) in [
            (Key::Radius, &self.radius),
            (Key::Cutoff, cutoff),
            (Key::Scheme, &self.scheme),
            (Key::Shift, &self.shift),
            (Key::At, &self.at),
            (Key::Nodes, &self.nodes),
            (Key::Family, &self.family),
            (Key::Scalar, &self.scalar),
            (Key::Rate, &self.rate),
            (Key::Bandwidth, &self.bandwidth),
            (Key::MaxLag, &self.max_lag),
            (Key::MaxPeak, &self.max_peak),
            (Key::LagBand, &self.lag_band),
            (Key::MaxError, &self.max_error),
            (Key::Reject, &self.reject),
            (Key::Attenuation, &self.attenuation),
            (Key::Sigma, &self.sigma),
        ] {
            if let Some(value) = value {
                design = design.set(key, value)?;
            }
        }
        Ok(design)
    }
}

//! The flags of `maxpol design --code`.

use maxpol::Boundary;
use maxpol::design::{Design, Key, parse_boundary};

use crate::report::{Result, usage};

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Code")]
pub struct Code {
    /// Print code beside the tables: functions in C, a compute shader in WGSL, or a ready stream in Rust
    #[arg(id = "code", long = "code", conflicts_with_all = ["bare", "tap_order"])]
    pub is_wanted: bool,
    /// The samples of a stream or tracker are counts from 0 to N-1, which wrap
    #[arg(long, value_name = "N", requires = "code", allow_hyphen_values = true)]
    period: Option<String>,
    /// Its results keep this many fraction bits, in fixed point [default: 0]
    #[arg(long, value_name = "B", requires = "code", allow_hyphen_values = true)]
    output_bits: Option<String>,
    /// What a count stands for, such as 2*pi/4000; results then come in that unit and in that of --rate
    #[arg(long, value_name = "X", requires = "code", allow_hyphen_values = true)]
    per_count: Option<String>,
    /// The ends of an operator: one-sided (default), reflect, mirror, nearest, wrap, constant, odd or negate
    #[arg(long, value_name = "MODE", requires = "code")]
    boundary: Option<String>,
    /// The value of --boundary constant [default: 0]
    #[arg(long, value_name = "K", requires = "boundary", allow_hyphen_values = true)]
    constant: Option<f64>,
}

impl Code {
    pub fn with_keys(&self, design: Design) -> Result<Design> {
        let keys =
            [(Key::Period, &self.period), (Key::OutputBits, &self.output_bits), (Key::PerCount, &self.per_count)];
        let mut given = keys.into_iter().filter_map(|(key, value)| Some((key, value.as_ref()?)));
        Ok(given.try_fold(design, |design, (key, value)| design.set(key, value))?)
    }

    pub fn pads(&self) -> bool {
        self.boundary.is_some()
    }

    pub fn boundary(&self) -> Result<Boundary<f64>> {
        let boundary = parse_boundary(self.boundary.as_deref().unwrap_or("one_sided"), self.constant.unwrap_or(0.0))?;
        if self.constant.is_some() && !matches!(boundary, Boundary::Constant(_)) {
            return Err(usage("--constant applies only to --boundary constant"));
        }
        Ok(boundary)
    }
}

//! Every kind of doubt.

/// A reason not to trust a result. Its message names the cure.
///
/// Times and frequencies are in the recording's unit, and an `index` counts its samples from zero.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's text describes its fields")]
pub enum Doubt {
    /// `count` spikes have raised the noise, and bent the fit. A robust fit leaves them out.
    Spikes { count: usize },
    /// All or part of a tone of about this `frequency` was removed as noise.
    Tone { frequency: f64 },
    /// The signal is too sharp for the cutoff in these `stretches`, each a first and a last time.
    Sharp { stretches: Vec<[f64; 2]> },
    /// The noise is correlated from one sample to the next.
    CorrelatedNoise,
    /// Most of a derivative comes from `noise` of this deviation in the values.
    MostlyNoise { noise: f64 },
    /// The sample at `index` has a `value` that loggers write for "missing", such as -9999.
    Code { index: usize, value: f64 },
    /// At `index`, an angle or a counter seems to wrap with this `period`.
    Wrap { index: usize, period: f64 },
    /// At `index`, a total that otherwise runs one way jumps back by `size`, as a meter does when it restarts.
    Restart { index: usize, size: f64 },
    /// At `index`, a smooth signal goes on with the opposite sign, as the parts of a quaternion can.
    SignChange { index: usize },
    /// The samples seem to be taken evenly, at this `step`, and stamped late.
    LateStamps { step: f64 },
    /// The times cover this many `decades`, in steps that grow, so no one cutoff suits them.
    Decades { decades: f64 },
    /// Along this `axis` of a matrix, the first or last samples, from `start` to before `end`, seem to be labels.
    Labels { axis: usize, start: usize, end: usize },
    /// A matrix has one row for each point of a grid, whose coordinates are in these `columns`.
    PointsInRows { columns: [usize; 2] },
    /// No surface explains this share, the `residual`, of the gradients. `has_heights` says whether any were given.
    NoSurface { residual: f64, has_heights: bool },
    /// Heights were given, but none lies in `free` of the `regions`.
    FreeRegions { free: usize, regions: usize },
    /// Where two `tiles` overlap, this share of their detail, the `disagreement`, differs. `is_refined` says whether their
    /// offsets were refined.
    Seam { tiles: [usize; 2], disagreement: f64, is_refined: bool },
    /// The light varies by this `share` across each tile. `has_flat` says whether a flat field was given.
    UnevenLight { share: f64, has_flat: bool },
    /// The tiles hold a dark `level` of about this size, which spoils the estimate of the light.
    DarkLevel { level: f64 },
}

impl Doubt {
    /// The variant's name in snake case, such as `late_stamps`. The command and Python use it too.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Spikes { .. } => "spikes",
            Self::Tone { .. } => "tone",
            Self::Sharp { .. } => "sharp",
            Self::CorrelatedNoise => "correlated_noise",
            Self::MostlyNoise { .. } => "mostly_noise",
            Self::Code { .. } => "code",
            Self::Wrap { .. } => "wrap",
            Self::Restart { .. } => "restart",
            Self::SignChange { .. } => "sign_change",
            Self::LateStamps { .. } => "late_stamps",
            Self::Decades { .. } => "decades",
            Self::Labels { .. } => "labels",
            Self::PointsInRows { .. } => "points_in_rows",
            Self::NoSurface { .. } => "no_surface",
            Self::FreeRegions { .. } => "free_regions",
            Self::Seam { .. } => "seam",
            Self::UnevenLight { .. } => "uneven_light",
            Self::DarkLevel { .. } => "dark_level",
        }
    }

    /// The index of the sample at fault, if the doubt is about one.
    pub fn sample(&self) -> Option<usize> {
        match *self {
            Self::Code { index, .. }
            | Self::Wrap { index, .. }
            | Self::Restart { index, .. }
            | Self::SignChange { index } => Some(index),
            _ => None,
        }
    }
}

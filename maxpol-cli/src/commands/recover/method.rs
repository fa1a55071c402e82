//! What `recover` and `integrate` share: the sampling and the radius, where the result lies, and the report on the residual.

use maxpol::recover::{self, Method, Sampling};

use crate::read::{About, Array};
use crate::report::{Result, note, short, warn};

/// A residual above this gets a warning. Correct normal maps with occluding edges reach 0.4.
const NOT_INTEGRABLE: f64 = 0.5;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Scheme {
    /// On the pixels; moved to the midpoints before solving
    Resampled,
    /// On the pixels; solved there, which leaves a chequerboard in noise
    Centered,
    /// Between the pixels, one shorter along the gradient's own axis
    Staggered,
    /// Half a step after each pixel
    #[value(alias = "staggered_forward")]
    StaggeredForward,
    /// Half a step before each pixel
    #[value(alias = "staggered_backward")]
    StaggeredBackward,
}

#[derive(clap::Args)]
#[group(id = "method")]
pub struct Args {
    /// Where the gradients were sampled
    #[arg(long, value_enum, value_name = "S", default_value = "resampled")]
    scheme: Scheme,
    /// From 1 to 7; larger is more accurate on smooth data, and noisier at the edges
    #[arg(long, value_name = "L", default_value_t = recover::DEFAULT_RADIUS, allow_negative_numbers = true)]
    pub radius: usize,
}

impl Args {
    pub fn sampling(&self) -> Sampling {
        match self.scheme {
            Scheme::Resampled => Sampling::Resampled,
            Scheme::Centered => Sampling::Centered,
            Scheme::Staggered => Sampling::Staggered,
            Scheme::StaggeredForward => Sampling::StaggeredForward,
            Scheme::StaggeredBackward => Sampling::StaggeredBackward,
        }
    }

    pub fn get(&self) -> Result<Method> {
        Ok(recover::method(self.sampling(), self.radius)?)
    }
}

/// Heights on the pixels of the slopes lie where those do.
pub fn about_result(sampling: Sampling, input: &Array) -> About {
    if sampling.scheme() != maxpol::Scheme::Centered {
        return About::default();
    }
    let About { steps, geography, dialect, .. } = input.about.clone();
    About { steps, geography, dialect, ..About::default() }
}

/// If the residual is large, the user is asked to look at the `suspects`.
pub fn report_residual(residual: f64, suspects: &str) {
    note(format!("residual {} (the share of the gradients that no surface explains)", short(residual)));
    if residual > NOT_INTEGRABLE {
        warn(format!("these gradients are far from those of any surface; check {suspects}"));
    }
}

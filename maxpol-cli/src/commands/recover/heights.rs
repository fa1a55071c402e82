//! The flags that say what is known about the heights themselves.

use std::path::{Path, PathBuf};

use maxpol::ndarray::Array2;
use maxpol::recover::Planner;

use super::inputs;
use crate::read::table::Options;
use crate::report::Result;

#[derive(clap::Args)]
#[group(id = "heights")]
pub struct Args {
    /// Heights to hold exactly, with NaN wherever they are free; with --camera, depths
    #[arg(long, value_name = "FILE", conflicts_with_all = ["keep_steps", "mean", "height"])]
    known: Option<PathBuf>,
    /// Heights to stay near, such as a coarse depth map, with NaN where there are none
    #[arg(long, value_name = "FILE", requires = "prior_weight", conflicts_with_all = ["keep_steps", "mean", "height"])]
    prior: Option<PathBuf>,
    /// The slopes' variance over the prior's: a number, or a file with one for each pixel
    #[arg(long, value_name = "W", requires = "prior", allow_negative_numbers = true)]
    prior_weight: Option<PathBuf>,
}

enum Weight {
    Uniform(f64),
    PerPixel(Array2<f64>),
}

pub struct Heights {
    known: Option<Array2<f64>>,
    prior: Option<(Array2<f64>, Weight)>,
}

impl Args {
    pub fn read(&self, reading: &Options) -> Result<Heights> {
        let plane = |path: &Option<PathBuf>| inputs::optional(path, reading, inputs::plane);
        let weight = match self.prior_weight.as_deref().and_then(Path::to_str).and_then(|text| text.parse().ok()) {
            Some(number) => Some(Weight::Uniform(number)),
            None => plane(&self.prior_weight)?.map(Weight::PerPixel),
        };
        Ok(Heights { known: plane(&self.known)?, prior: plane(&self.prior)?.zip(weight) })
    }
}

impl Heights {
    pub fn are_given(&self) -> bool {
        self.known.is_some() || self.prior.is_some()
    }

    pub fn tie<'a>(&'a self, planner: Planner<'a>) -> Planner<'a> {
        let planner = self.known.iter().fold(planner, |planner, known| planner.known(known));
        match &self.prior {
            Some((heights, Weight::Uniform(weight))) => planner.prior(heights, *weight),
            Some((heights, Weight::PerPixel(weights))) => planner.prior_with_weights(heights, weights),
            None => planner,
        }
    }
}

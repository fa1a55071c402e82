//! What `recover` and `integrate` share: the sampling, the radius, periodic axes and the spacing, where the result lies, and the report on the residual.

use maxpol::doubt::Doubt;
use maxpol::recover::{self, Method, Sampling};

use crate::read::{About, Array, Spacing, note_steps};
use crate::report::{Names, Remarks, Result, note, short, usage, warn};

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
    /// Join the two ends of every axis, so that the result tiles
    #[arg(long)]
    periodic: bool,
    /// Join the ends of these axes alone, counted from 0; a panorama has 1
    #[arg(long, value_name = "A,...", value_delimiter = ',', conflicts_with = "periodic")]
    periodic_axes: Vec<usize>,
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

    /// Whether each of this many `axes` is periodic.
    pub fn periodic(&self, axes: usize) -> Result<Vec<bool>> {
        if let Some(axis) = self.periodic_axes.iter().find(|&&axis| axis >= axes) {
            return Err(usage(format!("--periodic-axes has {axis}, but there are {axes} axes, counted from 0")));
        }
        Ok((0..axes).map(|axis| self.periodic || self.periodic_axes.contains(&axis)).collect())
    }

    pub fn get(&self) -> Result<Method> {
        Ok(recover::method(self.sampling(), self.radius)?)
    }
}

/// The spacing along the axes that have these `letters`, in a file that says this `about` them.
pub fn spacing(given: &[Spacing], letters: &[char], about: &About) -> Result<Vec<f64>> {
    if given.len() > 1 && given.len() != letters.len() {
        return Err(usage(format!("--spacing has {} values, but there are {} axes", given.len(), letters.len())));
    }
    let unused = letters.iter().filter_map(|&letter| about.step(letter)).find(|step| step.size != 1.0);
    if let Some(step) = unused.filter(|_| given.is_empty() && !about.is_in_dots_per_inch()) {
        warn(format!(
            "the file's pixel size, {step}, is not used; pass --spacing file, or --spacing 1 if the slopes are per pixel"
        ));
    }
    let (mut spacing, mut stated) = (vec![1.0; letters.len()], Vec::new());
    for ((spacing, &letter), &Spacing(given)) in spacing.iter_mut().zip(letters).zip(given.iter().cycle()) {
        *spacing = match given {
            Some(size) => size,
            None => about.require_step(letter).inspect(|&step| stated.push((letter, step.clone())))?.size,
        };
    }
    if !stated.is_empty() {
        note_steps(&stated);
    }
    Ok(spacing)
}

/// Heights on the pixels of the slopes lie where those do.
pub fn about_result(sampling: Sampling, input: &Array) -> About {
    if sampling.scheme() != maxpol::Scheme::Centered {
        return About::default();
    }
    let About { steps, mut geography, dialect, .. } = input.about.clone();
    // That is the unit of the slopes.
    geography.iter_mut().for_each(|map| map.band_unit = None);
    About { steps, geography, dialect, ..About::default() }
}

pub fn report_residual(residual: f64, doubts: Vec<Doubt>) {
    note(format!("residual {} (the share of the gradients that no surface explains)", short(residual)));
    Remarks::default().doubt(doubts, Names::default());
}

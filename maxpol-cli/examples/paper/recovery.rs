//! Recovery of the zone plate from its gradients, without noise and with it.

use maxpol::Scheme;
use maxpol::ndarray::{Array2, Array3};
use maxpol::recover::{Plan, Sampling, method};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};

use crate::chart::Style;
use crate::plate::{SIZE, STEP, add_curve, derivative, error_panels, errors, frequencies};
use crate::{Figures, Result};

const RUNS: u64 = 100;

struct Experiment {
    plan: Plan,
    radius: usize,
    slope: Array2<f64>,
    truth: Array2<f64>,
}

impl Experiment {
    fn new(sampling: Sampling, radius: usize, frequency: f64) -> Result<Self> {
        let plan = method(sampling, radius)?.planner([SIZE; 2]).spacing([STEP; 2]).plan()?;
        Ok(Self {
            plan,
            radius,
            slope: derivative(frequency, 1, sampling.scheme()),
            truth: derivative(frequency, 0, Scheme::Centered),
        })
    }

    fn recover(&self, deviation: f64, seed: u64) -> Result<Array2<f64>> {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut noisy = |slope: f64| slope + deviation * Distribution::<f64>::sample(&StandardNormal, &mut random);
        let mut surface = self.plan.solve(&self.slope.t().mapv(&mut noisy), &self.slope.mapv(&mut noisy))?;
        surface.set_mean(self.truth.mean().unwrap_or(0.0))?;
        Ok(surface.into_heights())
    }

    /// The mean errors of the interior and of the outer `radius` pixels.
    fn errors(&self, deviation: f64) -> Result<[f64; 2]> {
        let (runs, inner) = (if deviation > 0.0 { RUNS } else { 1 }, self.radius..SIZE - self.radius);
        (0..runs).try_fold([0.0; 2], |sum, seed| {
            let run =
                errors(&self.recover(deviation, seed)?, &self.truth, |y, x| inner.contains(&y) && inner.contains(&x));
            Ok([0, 1].map(|part| sum[part] + run[part] / runs as f64))
        })
    }
}

pub fn run(figures: &Figures) -> Result<()> {
    let (mut clean, mut noisy) =
        (error_panels("No noise", "w / pi"), error_panels("w = 0.6 pi", "deviation of the noise"));
    for (sampling, style, name) in
        [(Sampling::StaggeredForward, Style::Solid, "staggered"), (Sampling::Centered, Style::Dashed, "centered")]
    {
        for (colour, radius) in (1..=5).enumerate() {
            let label = format!("{name}, radius {radius}");
            let point = |frequency| Ok((frequency, Experiment::new(sampling, radius, frequency)?.errors(0.0)?));
            add_curve(&mut clean, &label, colour, style, &frequencies().map(point).collect::<Result<Vec<_>>>()?);
            if radius % 2 == 1 {
                let experiment = Experiment::new(sampling, radius, 0.6)?;
                let point = |deviation| Ok((deviation, experiment.errors(deviation)?));
                let points = [0.01, 0.02, 0.04, 0.07, 0.1].into_iter().map(point).collect::<Result<Vec<_>>>()?;
                add_curve(&mut noisy, &label, colour, style, &points);
            }
        }
    }
    figures.chart("recovery", &clean.into_iter().chain(noisy).collect::<Vec<_>>(), 2)?;

    println!(
        "\n## Recovery, w = 1.6 pi\n\n| Sampling | Radius | Interior | Boundary | Interior, noise 0.1 | Boundary, noise 0.1 |"
    );
    println!("|---|---|---|---|---|---|");
    for sampling in [Sampling::Centered, Sampling::StaggeredForward, Sampling::Staggered, Sampling::Resampled] {
        for radius in [1, 3, 5] {
            let experiment = Experiment::new(sampling, radius, 1.6)?;
            let ([a, b], [c, d]) = (experiment.errors(0.0)?, experiment.errors(0.1)?);
            println!("| {sampling} | {radius} | {a:.1e} | {b:.1e} | {c:.1e} | {d:.1e} |");
        }
    }

    // The error that noise alone leaves, in a corner of 64 pixels, enlarged four times.
    let mut cells = Vec::new();
    for (sampling, radius) in
        [Sampling::Centered, Sampling::StaggeredForward].into_iter().flat_map(|s| [(s, 1), (s, 5)])
    {
        let experiment = Experiment::new(sampling, radius, 1.6)?;
        let error = experiment.recover(0.01, 0)? - experiment.recover(0.0, 0)?;
        cells.push(Array3::from_shape_fn([256, 256, 1], |(y, x, _)| 128.0 + 128.0 * error[[y / 4, x / 4]] / 6e-4));
    }
    figures.pictures("chequerboard", &cells, 4)
}

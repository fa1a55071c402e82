//! Recovers a surface from slopes that have noise, a bias and outliers: by plain least squares, and then robustly with
//! its rim known. The picture shows the truth and both results, and then both errors on one scale.

mod picture;

use std::error::Error;

use maxpol::ndarray::{Array2, s};
use maxpol::recover::{Sampling, method};
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;

const SIDE: usize = 160;
const STEP: f64 = 6.0 / (SIDE - 1) as f64;

/// The height at a pixel, and its slopes along y and x.
fn scene((row, column): (usize, usize)) -> [f64; 3] {
    let [y, x] = [row, column].map(|index| index as f64 * STEP - 3.0);
    let (hill, (sin, cos)) = (2.0 * (-(x * x + y * y) / 4.0).exp(), (x * y).sin_cos());
    [hill * cos, -hill * (y / 2.0 * cos + x * sin), -hill * (x / 2.0 * cos + y * sin)]
}

fn main() -> Result<(), Box<dyn Error>> {
    let (shape, mut random) = ([SIDE; 2], rand_chacha::ChaCha8Rng::seed_from_u64(1));
    let truth = Array2::from_shape_fn(shape, |at| scene(at)[0]);
    let is_outlier = Array2::from_shape_simple_fn(shape, || random.random_bool(0.05));
    let [gy, gx] = [1, 2].map(|slope| {
        Array2::from_shape_fn(shape, |at| {
            let outlier = if is_outlier[at] { random.random_range(-30.0..30.0) } else { 0.0 };
            scene(at)[slope] + 0.08 + 0.2 * random.sample::<f64, _>(StandardNormal) + outlier
        })
    });
    let mut rim = truth.clone();
    rim.slice_mut(s![1..SIDE - 1, 1..SIDE - 1]).fill(f64::NAN);

    let method = method(Sampling::Resampled, 3)?;
    let mut before = method.solve(&gy, &gx, [STEP; 2])?;
    before.set_mean(truth.mean().unwrap_or_default())?;
    let after = method.planner(shape).spacing([STEP; 2]).known(&rim).robust(true).plan()?.solve(&gy, &gx)?;

    let errors = [&before, &after].map(|surface| surface.heights() - &truth);
    let [plain, robust] = errors.each_ref().map(|error| (error.pow2().sum() / error.len() as f64).sqrt());
    println!("the error falls from {plain:.3} to {robust:.3}");
    assert!(robust < plain / 10.0);
    let heights = [&truth, before.heights(), after.heights()].map(|heights| picture::signed_to(heights.view(), 2.0));
    let errors = errors.map(|error| picture::signed_to(error.view(), 0.6));
    picture::save(&[&heights[..], &errors].concat(), 1, "priors.png")
}

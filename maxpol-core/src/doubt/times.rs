//! Doubts that need a recording's times.

use super::kinds::Doubt;
use crate::base::{median, roughness};

/// With fewer samples than this, chance looks like anything.
const FEWEST: usize = 20;
/// A stamp is late, or early, if it is this share of a step from where the `NEIGHBOURS` on each side would put it.
const OFF_THE_GRID: f64 = 0.15;
const NEIGHBOURS: usize = 8;
/// The stamps that are looked at.
const MOST_STAMPS: usize = 1 << 16;
/// One reading of the times wins if it leaves the values this many times less rough, in squares.
const CLEARLY: f64 = 2.0;

/// Whether even samples were stamped late, as a busy logger does. The `values`, which may be empty, can confirm the stamps.
pub fn of_times(times: &[f64], values: &[f64]) -> Option<Doubt> {
    let step = (times.last()? - times[0]) / (times.len() - 1) as f64;
    let times = times.get(..times.len().min(MOST_STAMPS)).filter(|times| times.len() >= FEWEST && step.is_normal())?;
    let steps: Vec<f64> = times.windows(2).map(|pair| (pair[1] - pair[0]) / step).collect();
    // After a late stamp the next step is short. Truly uneven sampling does not catch up.
    let (products, squares) = steps.windows(2).fold((0.0, 0.0), |(products, squares), pair| {
        let [a, b] = [pair[0], pair[1]].map(|step| (step - 1.0).clamp(-1.0, 1.0));
        (products + a * b, squares + a * a)
    });
    (products < -0.1 * squares && steps.iter().any(|step| (step - 1.0).abs() > OFF_THE_GRID)).then_some(())?;

    let offsets: Vec<f64> =
        times.iter().zip(0..).map(|(time, place)| (time - times[0]) / step - f64::from(place)).collect();
    let (mut late, mut early) = (0, 0);
    for around in offsets.windows(2 * NEIGHBOURS + 1) {
        let offset = around[NEIGHBOURS] - median(around.to_vec())?;
        (late, early) = (late + usize::from(offset > OFF_THE_GRID), early + usize::from(offset < -OFF_THE_GRID));
    }
    // Each window's roughness on the stamps and on an even grid. White noise gives both the same.
    let even: Vec<f64> = (0..times.len()).map(|place| place as f64).collect();
    let both = roughness(times, values, 1).zip(roughness(&even, values, 1)).filter(|(a, b)| (a + b).is_finite());
    let (on_stamps, on_grid) = both.fold((0.0, 0.0), |sums, (a, b)| (sums.0 + a * a, sums.1 + b * b));
    let runs_late = late >= 3 && late > 4 * early && on_grid <= CLEARLY * on_stamps;
    (runs_late || on_stamps > CLEARLY * on_grid).then_some(Doubt::LateStamps { step })
}

/// Whether the logarithms of the times are far more even than they are.
pub(crate) fn decades(times: &[f64]) -> Option<Doubt> {
    let (first, last) = (times.first()?.min(*times.last()?), times.first()?.max(*times.last()?));
    // A record may open with a reading at zero.
    let least = times.iter().copied().filter(|&time| time > 0.0).reduce(f64::min).filter(|_| first >= 0.0)?;
    let (decades, middle) = ((last / least).log10(), times[times.len() / 2]);
    let is_crowded_early = middle - least < 0.15 * (last - least) && middle > 2.0 * least;
    // One long gap crowds them too.
    let keeps_growing = times.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.7 * last);
    (decades >= 1.7 && is_crowded_early && keeps_growing).then_some(Doubt::Decades { decades })
}

/// Whether white `noise` of this deviation in the `values` makes up most of the power of a derivative's `results`. `gain` gives
/// each result's noise gain. [`noise_level`](crate::smooth::noise_level) estimates the noise.
pub fn of_derivative(noise: f64, values: &[f64], results: &[f64], gain: &dyn Fn(usize) -> f64) -> Option<Doubt> {
    let (mut count, mut of_noise, mut of_all) = (0, 0.0, 0.0);
    for (index, result) in results.iter().enumerate().filter(|(_, result)| result.is_finite()) {
        (count, of_noise, of_all) = (count + 1, of_noise + (noise * gain(index)).powi(2), of_all + result * result);
    }
    // The rounding in the last digits of a polynomial is no reason to smooth.
    let is_rounding = || noise <= 1e-13 * values.iter().fold(0.0, |size: f64, value| size.max(value.abs()));
    (count >= FEWEST && of_noise > 0.5 * of_all && !is_rounding()).then_some(Doubt::MostlyNoise { noise })
}

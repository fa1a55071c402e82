//! Compares a specified kernel with a polynomial one and with a Butterworth filter, on a step in speed. It prints their
//! figures, and writes the plot to the file given, or to `target/step.svg`.

#[allow(dead_code, reason = "the command draws more kinds of chart")]
#[path = "../src/plot/chart.rs"]
mod chart;

use std::error::Error;
use std::f64::consts::SQRT_2;

use maxpol::design::{At, Design};

use crate::chart::{Panel, Series, Style};

const RATE: f64 = 10_000.0;
const LAG: f64 = 0.0005;
/// Enough samples for the Butterworth filter to settle.
const LEN: usize = 400;

/// The impulse response of a first difference and a second-order Butterworth lowpass, which together lag by `lag` samples.
fn butterworth(lag: f64) -> Vec<f64> {
    // By the bilinear transform the lowpass lags by `sqrt 2 / (2 k)`, and the difference by half a sample.
    let k = SQRT_2 / (2.0 * (lag - 0.5));
    let feedback = [1.0 + SQRT_2 * k + k * k, 2.0 * (k * k - 1.0), 1.0 - SQRT_2 * k + k * k];
    let (forward, mut past) = ([1.0, 1.0, -1.0, -1.0].map(|tap| tap * k * k), [0.0; 2]);
    let next = |index: usize| {
        let output = (forward.get(index).unwrap_or(&0.0) - feedback[1] * past[0] - feedback[2] * past[1]) / feedback[0];
        past = [output, past[0]];
        output
    };
    (0..LEN).map(next).collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    let first = Design::new().order(1);
    let impulse = |design: Design| -> Result<Vec<f64>, Box<dyn Error>> {
        Ok(design.kernel()?.taps()?.into_iter().rev().collect())
    };
    let filters = [
        ("specification", impulse(first.clone().radius(16).rate(RATE).bandwidth(300.0).max_lag(LAG).max_peak(1.1))?),
        ("radius 5, degree 2, at last", impulse(first.radius(5).degree(2).at(At::Last))?),
        ("difference and Butterworth", butterworth(LAG * RATE)),
    ];
    let mut panel = Panel::new("A step in speed", "milliseconds after the step", "measured speed");
    panel.series.push(Series::new("true", None, Style::Dashed, [(-0.2, 0.0), (0.0, 0.0), (0.0, 1.0), (4.0, 1.0)]));
    for (colour, (name, impulse)) in filters.iter().enumerate() {
        let output = |now: usize| impulse.iter().zip(0..now).map(|(tap, age)| tap * (now - age) as f64).sum::<f64>();
        let overshoot = (0..LEN).map(output).fold(1.0, f64::max) - 1.0;
        let noise = impulse.iter().map(|tap| tap * tap).sum::<f64>().sqrt();
        println!("{name}: noise gain {noise:.4}, overshoot {:.0}%", 100.0 * overshoot);
        let points = (0..=40).map(|now| (1000.0 * now as f64 / RATE, output(now)));
        panel.series.push(Series::new(*name, Some(colour), Style::Solid, points));
    }
    let path = std::env::args().nth(1).unwrap_or("target/step.svg".to_owned());
    Ok(std::fs::write(path, chart::render(&[panel], 1, [900, 380])?)?)
}

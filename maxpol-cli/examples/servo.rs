//! Closes a motor's speed loop on a quantised encoder that wraps, with each of four estimators. It measures the phase margin,
//! and asserts the one that a specification implies. It prints a table, and writes a Bode plot to the file given, or to
//! `target/servo.svg`.

#[allow(dead_code, reason = "the command draws more kinds of chart")]
#[path = "../src/plot/chart.rs"]
mod chart;

use std::error::Error;
use std::f64::consts::{SQRT_2, TAU};

use maxpol::num_complex::Complex64;
use maxpol::stream::{Counter, Process};
use maxpol::{Kernel, maxpol};

use crate::chart::{Panel, Series, Style};

maxpol! {
    const RATE: f64 = 10_000.0;
    const CROSSOVER: f64 = 100.0;
    const LAG: f64 = 0.0005;
    const KERNEL = kernel(order = 1, radius = 16, rate = RATE, bandwidth = 300, max_lag = LAG, lag_band = CROSSOVER, scalar = f32);
    const TRACKER = tracker(order = 1, rate = RATE, bandwidth = 300, max_lag = LAG, lag_band = CROSSOVER, period = 4000, scalar = f32);
    /// Without `lag_band`, a long window buys its quiet with delay.
    const LATE = kernel(order = 1, radius = 64, rate = RATE, bandwidth = 300, max_lag = LAG, scalar = f32);
}
const COUNTS_PER_TURN: u16 = 4000;
/// The share of the error that the controller's integral takes in each tick, which puts its corner at 20 Hz.
const INTEGRAL: f64 = TAU * 20.0 / RATE;

/// Counts in, counts per tick out.
type Estimator<'a> = &'a mut dyn Process<Input = u16, Output = f32>;

/// A second-order Butterworth lowpass, by the bilinear transform.
struct Butterworth {
    k: f32,
    state: [f32; 2],
}

impl Process for Butterworth {
    type Input = f32;
    type Output = f32;

    fn push(&mut self, sample: f32) -> Option<f32> {
        let (square, damping) = (self.k * self.k, SQRT_2 as f32 * self.k);
        let (input, [first, second]) = (square * sample, self.state);
        let output = (input + first) / (1.0 + damping + square);
        self.state = [second + 2.0 * (input - (square - 1.0) * output), input - (1.0 - damping + square) * output];
        Some(output)
    }

    fn reset(&mut self) {
        self.state = [0.0; 2];
    }
}

/// The results for one stray count.
fn impulse_response(estimator: Estimator<'_>) -> Vec<f64> {
    estimator.reset();
    let results: Vec<_> = (0..600).map(|tick| estimator.push(u16::from(tick == 200))).collect();
    results[200..].iter().flatten().map(|&result| result.into()).collect()
}

/// From the speed's error to the motor's position, for a controller of gain one. A torque acts from the next tick on.
fn controller_and_motor(hertz: f64) -> Complex64 {
    let delay = Complex64::cis(-TAU * hertz / RATE);
    (1.0 + INTEGRAL / (1.0 - delay)) * delay * (1.0 + delay) * delay / (2.0 * (1.0 - delay).powi(2))
}

fn open_loop(impulse: &[f64], hertz: f64) -> Complex64 {
    let terms =
        impulse.iter().zip(0..).map(|(result, age)| result * Complex64::cis(-TAU * hertz / RATE * f64::from(age)));
    controller_and_motor(hertz) * terms.sum::<Complex64>()
}

fn phase_margin(open_loop: Complex64) -> f64 {
    (-open_loop).arg().to_degrees()
}

/// Runs the loop, with a tone at the crossover on its set point. The estimate over the error is then the open loop's response.
fn measure(estimator: Estimator<'_>, gain: f64) -> Complex64 {
    estimator.reset();
    let (mut position, mut speed, mut torque, mut integral) = (0.0_f64, 0.0, 0.0, 0.0);
    let (mut of_estimate, mut of_error) = (Complex64::ZERO, Complex64::ZERO);
    for tick in 0..20_000 {
        let tone = Complex64::cis(TAU * CROSSOVER / RATE * f64::from(tick));
        let estimate = estimator.push(position.floor().rem_euclid(COUNTS_PER_TURN.into()) as u16).map(f64::from);
        let error = estimate.map_or(0.0, |estimate| 12.3 + 2.0 * tone.im - estimate);
        (position, speed, integral) = (position + speed + torque / 2.0, speed + torque, integral + INTEGRAL * error);
        torque = gain * (error + integral);
        if tick >= 10_000 {
            (of_estimate, of_error) = (of_estimate + estimate.unwrap_or(0.0) / tone, of_error + error / tone);
        }
    }
    of_estimate / of_error
}

fn main() -> Result<(), Box<dyn Error>> {
    let counter = Counter::modulo(COUNTS_PER_TURN.into())?;
    // The lowpass lags by `sqrt 2 / (2 k)` ticks, and the difference by half a tick.
    let lowpass = Butterworth { k: (SQRT_2 / (2.0 * (LAG * RATE - 0.5))) as f32, state: [0.0; 2] };
    let difference = Kernel::<f32, 2>::new([-1.0, 1.0], 1, 0.5)?.stream(1.0)?.wrapping(counter);
    let estimators: [(&str, bool, Estimator<'_>); 4] = [
        ("kernel", true, &mut KERNEL.stream(1.0)?.wrapping(counter)),
        ("tracker", true, &mut { TRACKER }),
        ("Butterworth", false, &mut difference.then(lowpass)),
        ("no lag_band", false, &mut LATE.stream(1.0)?.wrapping(counter)),
    ];
    let ideal = phase_margin(controller_and_motor(CROSSOVER) * Complex64::I);
    let implied = ideal - 360.0 * CROSSOVER * LAG;
    println!("With the true speed the phase margin is {ideal:.1} degrees, so the specification implies {implied:.1}.");

    let mut panels = [("Gain of the open loop", "dB"), ("Phase above -180 degrees", "degrees")]
        .map(|(title, unit)| Panel::new(title, "Hz", unit));
    let frequencies = || (15..=500).map(f64::from);
    for (colour, (name, is_specified, estimator)) in estimators.into_iter().enumerate() {
        let impulse = impulse_response(estimator);
        let gain = open_loop(&impulse, CROSSOVER).norm().recip();
        let (measured, response) = (measure(estimator, gain), |hertz| gain * open_loop(&impulse, hertz));
        let unstable =
            frequencies().map(response).find(|response| phase_margin(*response) < 0.0).ok_or("no gain margin")?;
        println!(
            "{name}: noise gain {:.4}, phase margin {:.1} degrees, gain margin {:.1} dB, {} bytes",
            impulse.iter().map(|result| result * result).sum::<f64>().sqrt(),
            phase_margin(measured),
            -20.0 * unstable.norm().log10(),
            size_of_val(estimator),
        );
        // The encoder's steps blur the measurement by a few hundredths of a degree.
        assert!((measured.norm() - 1.0).abs() < 0.01 && (!is_specified || phase_margin(measured) > implied - 0.1));
        let curves: [fn(Complex64) -> f64; 2] = [|response| 20.0 * response.norm().log10(), phase_margin];
        for (panel, curve) in panels.iter_mut().zip(curves) {
            panel.series.push(Series::new(
                name,
                Some(colour),
                Style::Solid,
                frequencies().map(|hertz| (hertz, curve(response(hertz)))),
            ));
        }
    }
    panels[1].series.push(Series::new("implied margin", None, Style::Dots, [(CROSSOVER, implied)]));
    let path = std::env::args().nth(1).unwrap_or("target/servo.svg".to_owned());
    Ok(std::fs::write(path, chart::render(&panels, 1, [900, 300])?)?)
}

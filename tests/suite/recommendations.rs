//! A recommended design, against every design of its search space on the true signal.

use maxpol::design::{At, Design, Error, Family, Scalar};

use crate::smoothing::normal;

const LEN: usize = 3000;
const STEP: f64 = 0.002;

/// Gives a signal and its first two derivatives.
type Signal = fn(f64) -> [f64; 3];

/// The true RMS error, where the window fits.
fn error(design: &Design, values: &[f64], signal: Signal) -> Option<f64> {
    let kernel = design.kernel().ok()?;
    let results = kernel.table::<f64>().unwrap().view().unwrap().apply_to_vec(values, STEP).unwrap();
    let wrong =
        |(index, result): (usize, &f64)| result - signal((index as f64 + kernel.position()) * STEP)[kernel.order()];
    Some((results.iter().enumerate().map(wrong).map(|wrong| wrong * wrong).sum::<f64>() / results.len() as f64).sqrt())
}

#[test]
fn the_recommended_design_is_within_a_fifth_of_the_best() {
    let tones: Signal =
        |t| [(9.0 * t).sin() + (23.0 * t).sin() / 3.0, 9.0 * (9.0 * t).cos() + 23.0 / 3.0 * (23.0 * t).cos(), f64::NAN];
    let moves: Signal = |t| {
        let (position, rate) = ((4.0 * (3.0 * t).sin()).tanh(), 12.0 * (3.0 * t).cos());
        [position, rate * (1.0 - position * position), f64::NAN]
    };
    let chirp: Signal = |t| {
        let (sin, cos) = (2.0 * t * t).sin_cos();
        [sin, 4.0 * t * cos, 4.0 * cos - 16.0 * t * t * sin]
    };
    let times: Vec<f64> = (0..LEN).map(|index| index as f64 * STEP).collect();
    for (signal, noise, keys, max_radius) in [
        (tones, 0.02, Design::new().order(1).at(At::Last).scalar(Scalar::Q15), 40),
        (moves, 0.05, Design::new().order(1), 60),
        (chirp, 0.001, Design::new().order(2).at(At::Last), 50),
        (tones, 0.005, Design::new().order(1).family(Family::MaxPol), 30),
    ] {
        let values: Vec<f64> =
            times.iter().zip(normal(LEN, 1)).map(|(&time, white)| signal(time)[0] + noise * white).collect();
        let found = keys.recommend(&times, &values, max_radius).unwrap();
        let got = error(&found.design, &values, signal).unwrap();
        let families = if keys.to_string().contains("family") { 1 } else { 2 };
        let mut best = f64::MAX;
        for family in [Family::MaxPol, Family::SavitzkyGolay].into_iter().take(families) {
            for (radius, degree) in (1..=max_radius).flat_map(|radius| (1..=9).map(move |degree| (radius, degree))) {
                let design = keys.clone().family(family).radius(radius).degree(degree);
                best = error(&design, &values, signal).map_or(best, |error| error.min(best));
            }
        }
        println!("{}: {:.3} of the best, {:.3} of its forecast", found.design, got / best, got / found.error);
        assert!(got < 1.2 * best && (got / found.error - 1.0).abs() < 0.2);
        let kernel = found.design.kernel().unwrap();
        assert_eq!((found.delay, found.lag), (kernel.delay(), kernel.lag()));
    }
}

#[test]
fn given_keys_stay_and_impossible_ones_are_refused() {
    let times: Vec<f64> = (0..400).map(f64::from).collect();
    let values: Vec<f64> =
        times.iter().zip(normal(400, 2)).map(|(time, white)| (time / 30.0).sin() + 0.1 * white).collect();
    let first = Design::new().order(1);
    let found = first.clone().radius(7).degree(4).recommend(&times, &values, 256).unwrap();
    assert_eq!(found.design.to_string(), "order = 1, radius = 7, degree = 4, family = savitzky_golay");
    assert!(first.recommend(&times, &values, 3).unwrap().is_at_largest_radius());
    assert!(matches!(first.clone().radius(256).recommend(&times, &values, 256), Err(Error::NoRoom { samples: 400 })));
    assert!(matches!(first.clone().radius(2).degree(9).recommend(&times, &values, 9), Err(Error::Invalid { .. })));
    let apart: Vec<f64> = times.iter().map(|time| time + 1e6 * (time / 200.0).floor()).collect();
    assert!(matches!(first.recommend(&apart, &values, 9), Err(Error::Sparse { samples: 400, .. })));
}

#[test]
fn a_specification_is_taken_where_it_beats_every_polynomial_and_given_limits_hold() {
    let tones: Signal =
        |t| [(20.0 * t).sin() + 0.3 * (90.0 * t).sin(), 20.0 * (20.0 * t).cos() + 27.0 * (90.0 * t).cos(), f64::NAN];
    let times: Vec<f64> = (0..LEN).map(|index| index as f64 * STEP).collect();
    let values: Vec<f64> = times.iter().zip(normal(LEN, 3)).map(|(&t, white)| tones(t)[0] + 0.05 * white).collect();
    let causal = Design::new().order(1).at(At::Last);
    let [open, fitted] =
        [causal.clone(), causal.family(Family::SavitzkyGolay)].map(|keys| keys.recommend(&times, &values, 40).unwrap());
    assert_eq!((open.design.kernel().unwrap().family(), open.delay), (Family::LeastNoise, 0.0));
    assert!(error(&open.design, &values, tones) < error(&fitted.design, &values, tones));

    let limited = Design::new().order(1).max_lag(0.01).max_peak(1.2).recommend(&times, &values, 20).unwrap();
    let kernel = limited.design.kernel().unwrap();
    assert!(kernel.lag() <= 0.01 / STEP && kernel.peak_gain() <= 1.2 && kernel.rate() == Some(500.0));
    let other_rate = Design::new().order(1).rate(100.0).max_lag(0.01).recommend(&times, &values, 20);
    assert_eq!(other_rate.unwrap_err().key(), Some(maxpol::design::Key::Rate));
}

//! Penalised smoothing, against its response, a dense solve and simulations.

use std::f64::consts::TAU;

use faer::linalg::solvers::Solve;
use maxpol::smooth::{Doubt, Error, EvenGrid, Smoother, Spline, noise_level};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};

pub fn normal(len: usize, seed: u64) -> Vec<f64> {
    StandardNormal.sample_iter(ChaCha8Rng::seed_from_u64(seed)).take(len).collect()
}

/// Steps of about one.
fn jittered(len: usize) -> Vec<f64> {
    normal(len, 99).iter().zip(0..).map(|(jitter, index)| f64::from(index) + 0.4 * jitter.sin()).collect()
}

fn sample(times: &[f64], signal: impl Fn(f64) -> f64, deviation: f64, seed: u64) -> Vec<f64> {
    times.iter().zip(normal(times.len(), seed)).map(|(&time, noise)| signal(time) + deviation * noise).collect()
}

fn rms_error(got: &[f64], times: &[f64], truth: impl Fn(f64) -> f64) -> f64 {
    (got.iter().zip(times).map(|(got, &time)| (got - truth(time)).powi(2)).sum::<f64>() / got.len() as f64).sqrt()
}

#[test]
fn the_response_is_as_documented_at_any_cutoff() {
    for (period, degree) in [(12.0, 1), (40.0, 2), (40.0, 3), (1500.0, 4)] {
        let times: Vec<f64> = (0..30 * period as usize).map(|index| index as f64).collect();
        for ratio in [0.5_f64, 1.0, 1.5] {
            let rate = TAU * ratio / period;
            let values = sample(&times, |time| (rate * time).sin(), 0.0, 0);
            let spline = Smoother::new(1).cutoff(1.0 / period).degree(degree).fit(&times, &values).unwrap();
            let (gain, middle) =
                (1.0 / (1.0 + ratio.powi(2 * degree as i32 + 2)), &times[times.len() * 2 / 5..times.len() * 3 / 5]);
            // At worst the penalty is on a staircase of 16 steps to a period, whose square is off by
            // (pi / 16)^2 / 3 at the cutoff. That moves the gain by a quarter as much.
            let wrong = rms_error(&spline.derivatives(middle), middle, |time| gain * rate * (rate * time).cos());
            assert!(wrong < 0.004 * rate, "period {period}, ratio {ratio}: {wrong}");
        }
    }
}

/// With a knot on every sample, degree 2 is the quintic smoothing spline. That is a quadratic plus
/// multiples of `|t - t_i|^5`, whose factors solve a dense system.
#[test]
fn a_high_cutoff_gives_the_classical_spline() {
    let (times, n, period) = (jittered(30), 30, 3.0);
    let values = sample(&times, |time| (0.3 * time).sin(), 0.1, 1);
    let mut steps: Vec<f64> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
    steps.sort_by(f64::total_cmp);
    let stiffness = n as f64 / (times[n - 1] - times[0] + steps[14]) * (period / TAU).powi(6);
    let basis =
        |time: f64, k: usize| if k < n { -(time - times[k]).abs().powi(5) / 240.0 } else { time.powi((k - n) as i32) };
    let system = faer::Mat::from_fn(n + 3, n + 3, |i, k| match (i < n, k < n) {
        (true, _) => basis(times[i], k) + if i == k { stiffness } else { 0.0 },
        (false, true) => basis(times[k], i),
        _ => 0.0,
    });
    let factors = system.full_piv_lu().solve(faer::Col::from_fn(n + 3, |i| values.get(i).copied().unwrap_or(0.0)));
    let between: Vec<f64> = (2..56).map(|index| 0.5 * f64::from(index)).collect();
    let got = Smoother::new(0).cutoff(1.0 / period).fit(&times, &values).unwrap().values(&between);
    // The dense system has a condition number of about 30^5.
    assert!(rms_error(&got, &between, |time| (0..n + 3).map(|k| factors[k] * basis(time, k)).sum()) < 1e-7);
}

#[test]
fn polynomials_pass_through_gaps_repeats_and_holes_in_either_direction() {
    let mut times: Vec<f64> = jittered(600).iter().zip(0..).map(|(time, i)| time + 1e5 * f64::from(i / 200)).collect();
    (times[51], times[52]) = (times[50], times[50]);
    let quadratic = |time: f64| 7.0 + 1e-3 * time + 1e-9 * time * time;
    for direction in [1.0, -1.0] {
        let times: Vec<f64> = times.iter().map(|time| direction * time).collect();
        let mut values = sample(&times, quadratic, 0.0, 0);
        (values[0], values[300]) = (f64::NAN, f64::NAN);
        for smoother in [1e-12, 1e-5, 1e-2, 0.3, 1e9]
            .map(|cutoff| Smoother::new(1).cutoff(cutoff))
            .into_iter()
            .chain([Smoother::new(1)])
        {
            let got = smoother.fit(&times, &values).unwrap().derivatives(&times);
            assert!(got[0].is_nan());
            // The values span 240, and the weakest penalty costs six of their digits at the ends.
            assert!(
                rms_error(&got[1..], &times[1..], |time| 1e-3 + 2e-9 * time) < 240e6 * f64::EPSILON,
                "{smoother:?}"
            );
        }
    }
}

#[test]
fn auto_is_near_the_best_cutoff_and_finds_the_noise() {
    type Signal = fn(f64) -> [f64; 2];
    let signals: [Signal; 3] = [
        |t| [(t / 40.0).sin(), (t / 40.0).cos() / 40.0],
        |t| {
            [
                1.0 / (1.0 + (t / 60.0 - 12.0).powi(2)),
                -(t / 60.0 - 12.0) / 30.0 / (1.0 + (t / 60.0 - 12.0).powi(2)).powi(2),
            ]
        },
        // A trend with a weak tone gives the likelihood two peaks.
        |t| [(t / 500.0).sin() + 0.1 * (t / 4.0).sin(), (t / 500.0).cos() / 500.0 + 0.025 * (t / 4.0).cos()],
    ];
    let times = jittered(3000);
    for (signal, seed) in signals.into_iter().zip(1..) {
        let values = sample(&times, |time| signal(time)[0], 0.05, seed);
        let error = |smoother: Smoother| {
            rms_error(&smoother.fit(&times, &values).unwrap().derivatives(&times), &times, |t| signal(t)[1])
        };
        let cutoffs = (0..24).map(|step| 1e-3 * 1.25_f64.powi(step));
        let best =
            cutoffs.flat_map(|cutoff| [2, 3].map(|degree| error(Smoother::new(1).cutoff(cutoff).degree(degree))));
        let ratio = error(Smoother::new(1)) / best.fold(f64::MAX, f64::min);
        assert!(ratio < 1.6, "signal {seed}: {ratio}");
        // A deviation from n samples has a relative error of 1 / sqrt(2n), and its quartile about twice that.
        let spline = Smoother::new(1).fit(&times, &values).unwrap();
        assert!((spline.noise() / 0.05 - 1.0).abs() < 4.0 / 6000_f64.sqrt() && !spline.has_correlated_noise());
        assert!((noise_level(&times, &values).unwrap() / 0.05 - 1.0).abs() < 8.0 / 6000_f64.sqrt());
    }
}

#[test]
fn auto_resolves_short_bursts_that_lie_far_apart() {
    let times: Vec<f64> = (0..4000).map(|i| 1e-3 * f64::from(i % 500) + 3600.0 * f64::from(i / 500)).collect();
    let values = sample(&times, |time| (60.0 * time).sin(), 0.01, 5);
    let spline = Smoother::new(1).fit(&times, &values).unwrap();
    assert!(rms_error(&spline.derivatives(&times), &times, |time| 60.0 * (60.0 * time).cos()) < 0.02 * 60.0);
    assert!(spline.standard_errors(&times).iter().all(|error| (0.0..10.0).contains(error)));
}

#[test]
fn steps_that_span_decades_are_interpolated_from_either_end() {
    let mut times: Vec<f64> = (0..300).map(|i| 1.05_f64.powi(i)).collect();
    for _ in 0..2 {
        let values = sample(&times, f64::ln, 0.0, 0);
        let slopes = Smoother::new(1).cutoff(10.0).fit(&times, &values).unwrap().derivatives(&times);
        // At its ends the spline is off by less than a step's share of the time.
        assert!(slopes.iter().zip(&times).all(|(slope, time)| (slope * time - 1.0).abs() < 0.05));
        times.reverse();
    }
}

#[test]
fn scale_and_offset_change_nothing() {
    let times = jittered(500);
    let values = sample(&times, |time| (time / 20.0).sin(), 1e-7, 6);
    let plain = Smoother::new(2).fit(&times, &values).unwrap();
    assert!((plain.noise() / 1e-7 - 1.0).abs() < 0.15);
    let scaled_times: Vec<f64> = times.iter().map(|time| time * 1e-30).collect();
    let scaled = Smoother::new(2)
        .fit(&scaled_times, &values.iter().map(|value| (value + 3.0) * 1e200).collect::<Vec<_>>())
        .unwrap();
    assert!((scaled.cutoff() * 1e-30 / plain.cutoff() - 1.0).abs() < 1e-4);
    let got: Vec<f64> = scaled.derivatives(&scaled_times).iter().map(|value| value * 1e-260).collect();
    assert!(rms_error(&got, &times, |time| plain.derivatives(&[time])[0]) < 1e-9);
}

#[test]
fn standard_errors_cover_the_truth() {
    let times = jittered(500);
    for order in 0..3 {
        let truth = |time: f64| (time / 25.0 + order as f64 * TAU / 4.0).sin() / 25_f64.powi(order as i32);
        let mut inside = [0; 2];
        for seed in 0..40 {
            let spline =
                Smoother::new(order).fit(&times, &sample(&times, |time| (time / 25.0).sin(), 0.1, seed)).unwrap();
            for ((got, error), &time) in
                spline.derivatives(&times).iter().zip(spline.standard_errors(&times)).zip(&times)
            {
                inside[0] += usize::from((got - truth(time)).abs() < 2.0 * error);
                inside[1] += usize::from((got - truth(time)).abs() < 0.3 * error);
            }
        }
        // For exact errors these would be 95% and 24%.
        assert!(inside[0] > 18_400 && inside[1] < 8000, "order {order}: {inside:?}");
    }
}

#[test]
fn correlated_noise_is_reported() {
    let (times, white) = (jittered(2000), normal(2003, 7));
    let averaged: Vec<f64> = times
        .iter()
        .zip(white.windows(4))
        .map(|(time, four)| (time / 99.0).sin() + 0.02 * four.iter().sum::<f64>())
        .collect();
    assert!(Smoother::new(1).fit(&times, &averaged).unwrap().has_correlated_noise());
    // It cannot mislead a cutoff that is given.
    let given = Smoother::new(1).cutoff(0.01).fit(&times, &averaged).unwrap();
    assert_eq!((given.doubt(), given.doubt_with_errors()), (None, Some(Doubt::CorrelatedNoise)));
}

#[test]
fn bad_input_is_an_error() {
    let times = jittered(8);
    let refusal = |smoother: Smoother, times: &[f64], values: &[f64]| smoother.fit(times, values).unwrap_err();
    assert_eq!(refusal(Smoother::new(3), &times, &times), Error::Order { order: 3, max: 2 });
    assert_eq!(refusal(Smoother::new(2).degree(1), &times, &times), Error::Degree { degree: 1, min: 2, max: 4 });
    assert_eq!(refusal(Smoother::new(1).cutoff(0.0), &times, &times), Error::Cutoff { cutoff: 0.0 });
    assert_eq!(refusal(Smoother::new(1), &times[..5], &times[..5]), Error::TooFew { found: 5, needed: 6 });
    assert_eq!(refusal(Smoother::new(1), &times, &[f64::NAN; 8]), Error::TooFew { found: 0, needed: 6 });
    assert!(matches!(refusal(Smoother::new(1), &[0.0, 2.0, 1.0], &[0.0; 3]), Error::Time { index: 2, .. }));
    assert_eq!(Smoother::new(1).fit(&times, &[5.0; 8]).unwrap().derivatives(&times), [0.0; 8]);
}

/// Its likelihood is highest for degree 1, with a cutoff that passes three times the noise.
#[test]
fn a_lasting_tone_gets_a_sharp_cutoff_however_long_the_record() {
    let rate = TAU / 23.0;
    for len in [3000, 300_000] {
        let times = jittered(len);
        let values = sample(&times, |time| (rate * time).sin(), 0.1, 3);
        let error = |smoother: Smoother| {
            rms_error(&smoother.fit(&times, &values).unwrap().derivatives(&times), &times, |time| {
                rate * (rate * time).cos()
            })
        };
        let best = [12.0, 14.0, 16.0]
            .map(|period| error(Smoother::new(1).cutoff(1.0 / period).degree(4)))
            .into_iter()
            .fold(f64::MAX, f64::min);
        assert!(error(Smoother::new(1)) < 1.3 * best, "{len}");
    }
}

/// The share of the true slopes that lie within two standard errors.
fn coverage(spline: &Spline, times: &[f64], truth: impl Fn(f64) -> f64) -> f64 {
    let results = times.iter().zip(spline.derivatives(times)).zip(spline.standard_errors(times));
    results.filter(|&((&time, slope), error)| (slope - truth(time)).abs() < 2.0 * error).count() as f64
        / times.len() as f64
}

fn steps(len: usize, step: f64) -> Vec<f64> {
    (0..len).map(|index| index as f64 * step).collect()
}

#[test]
fn close_readings_count_as_repeats() {
    for (readings, apart) in [(2, 1e-9), (2, 1e-5), (3, 1e-3), (9, 1e-6)] {
        let times: Vec<f64> =
            (0..300 * readings).map(|k| (k / readings) as f64 / 20.0 + (k % readings) as f64 * apart).collect();
        let spline = Smoother::new(1).fit(&times, &sample(&times, f64::sin, 0.02, 1)).unwrap();
        let error = rms_error(&spline.derivatives(&times), &times, f64::cos);
        assert!(error < 0.03 && (spline.noise() / 0.02 - 1.0).abs() < 0.12, "{readings} {apart}: {error}");
    }
}

#[test]
fn a_fast_tone_is_kept_with_true_errors_or_is_named() {
    let times = steps(1500, 1.0);
    let at_the_usual_noise = [2.6, 3.4, 4.7, 6.3, 7.7, 8.6, 9.3, 11.0].map(|period| (period, 0.02));
    for (period, noise) in at_the_usual_noise.into_iter().chain([(6.1, 0.004), (8.4, 0.005)]) {
        let rate = std::f64::consts::TAU / period;
        let spline = Smoother::new(1).fit(&times, &sample(&times, |time| (rate * time).sin(), noise, 2)).unwrap();
        match spline.doubt() {
            Some(Doubt::Tone { frequency }) => {
                assert!(period < 6.0 && (frequency * period - 1.0).abs() < 0.01, "{period}")
            }
            other => assert!(
                other.is_none() && coverage(&spline, &times, |time| rate * (rate * time).cos()) > 0.9,
                "{period}"
            ),
        }
    }
}

#[test]
fn standard_errors_cover_the_truth_inside_a_gap() {
    let (times, signal) = (steps(900, 0.01), |time: f64| (3.0 * time).sin() + 0.5 * (5.0 * time).cos());
    let covered = |seed: usize| {
        let (mut values, gap) = (sample(&times, signal, 0.05, seed as u64), 150 + 40 * seed..280 + 40 * seed);
        values[gap.clone()].fill(f64::NAN);
        coverage(&Smoother::new(1).fit(&times, &values).unwrap(), &times[gap], |time| {
            3.0 * (3.0 * time).cos() - 2.5 * (5.0 * time).sin()
        })
    };
    assert!((0..10).map(covered).sum::<f64>() > 8.5);
}

#[test]
fn spikes_are_reported_and_a_robust_fit_is_that_without_them() {
    let (times, spikes) = (steps(1500, 0.01), [0, 200, 201, 640, 1100]);
    let mut values = sample(&times, f64::sin, 0.01, 3);
    assert_eq!(Smoother::new(1).fit(&times, &values).unwrap().doubt(), None);
    spikes.iter().zip([2.0, 1.0, 3.0, -0.2, 50.0]).for_each(|(&index, size)| values[index] += size);
    assert!(matches!(Smoother::new(1).fit(&times, &values).unwrap().doubt(), Some(Doubt::Spikes { .. })));
    let robust = Smoother::new(1).robust(true).fit(&times, &values).unwrap();
    assert_eq!((robust.spikes(), robust.doubt()), (&spikes[..], None));
    spikes.iter().for_each(|&index| values[index] = f64::NAN);
    assert_eq!(
        robust.derivatives(&times[1..]),
        Smoother::new(1).fit(&times, &values).unwrap().derivatives(&times[1..])
    );
}

#[test]
fn a_spike_at_an_end_is_found_though_a_fit_would_follow_it() {
    let times = steps(800, 0.01);
    for (spikes, size) in [(&[0][..], 5.0), (&[799], -300.0), (&[0, 1], 1.0), (&[0, 798, 799], 40.0)] {
        let mut values = sample(&times, f64::sin, 0.01, 5);
        spikes.iter().for_each(|&index| values[index] += size);
        let plain = Smoother::new(1).fit(&times, &values).unwrap();
        assert_eq!(plain.doubt(), Some(Doubt::Spikes { count: spikes.len() }));
        let robust = Smoother::new(1).robust(true).fit(&times, &values).unwrap();
        assert_eq!((robust.spikes(), robust.doubt()), (spikes, None));
        assert!(rms_error(&robust.derivatives(&times[2..798]), &times[2..798], f64::cos) < 0.01);
    }
}

#[test]
fn a_steep_start_is_no_spike_and_nor_is_a_first_sample_long_before_the_rest() {
    let (times, mut late) = (steps(500, 1.0), steps(500, 1.0));
    late[0] = -100.0;
    type Signal = fn(f64) -> f64;
    let signals: [(&[f64], Signal); 3] = [(&times, |t| (-t).exp()), (&times, f64::sqrt), (&late, |t| (t / 40.0).sin())];
    for ((times, signal), noise) in signals.into_iter().flat_map(|signal| [(signal, 0.0), (signal, 1e-3)]) {
        let spline = Smoother::new(1).fit(times, &sample(times, signal, noise, 6)).unwrap();
        assert!(spline.spikes().is_empty(), "{} {noise}: {:?}", signal(1.0), spline.spikes());
    }
}

#[test]
fn a_step_is_placed_and_is_neither_noise_nor_a_spike() {
    let times = steps(1000, 0.01);
    for noise in [0.0, 0.001, 0.02] {
        let values = sample(&times, |time| time.sin() + f64::from(time > 4.005), noise, 4);
        let spline = Smoother::new(1).robust(true).fit(&times, &values).unwrap();
        let Some(Doubt::Sharp { stretches }) = spline.doubt() else { panic!("{noise}: {:?}", spline.doubt()) };
        assert!(matches!(stretches[..], [[first, last]] if (3.5..4.0).contains(&first) && (4.0..4.5).contains(&last)));
        assert!(spline.spikes().is_empty(), "{noise}");
    }
}

#[test]
fn the_peak_of_an_impact_is_within_its_errors_or_is_named() {
    let times = steps(700, 0.002);
    for (width, peak) in [(0.006, 300.0), (0.012, -400.0), (0.016, 150.0), (0.025, -80.0), (0.04, 200.0)] {
        // Its second derivative is `peak / (1 + s^2)^2.5`, with `s` in widths from the impact.
        let position = |time: f64| {
            let s = (time - 0.7) / width;
            0.3 * time + peak * width * width * (1.0 + 2.0 * s * s) / (3.0 * (1.0 + s * s).sqrt())
        };
        let is_honest = |&seed: &u64| {
            let spline = Smoother::new(2).fit(&times, &sample(&times, position, 0.005, seed)).unwrap();
            let is_named = matches!(spline.doubt(), Some(Doubt::Sharp { stretches }) if stretches.iter().any(|[first, last]| (*first..*last).contains(&0.7)));
            is_named || (spline.derivatives(&[0.7])[0] - peak).abs() < 2.0 * spline.standard_errors(&[0.7])[0]
        };
        assert!((0..10).filter(is_honest).count() >= 9, "{width}");
    }
}

#[test]
fn a_signal_with_no_noise_is_interpolated() {
    let times = steps(300, 1.0 / 30.0);
    let spline =
        Smoother::new(1).fit(&times, &sample(&times, |time| (-0.4 * time).exp() * (3.6 * time).cos(), 0.0, 0)).unwrap();
    assert!(spline.noise() < 1e-8 && spline.doubt().is_none());
}

#[test]
fn rounded_times_give_their_grid_and_uneven_ones_do_not() {
    let printed = |time: f64| (1000.0 * time).round() / 1000.0;
    let times: Vec<f64> = steps(200, 1.0 / 150.0).into_iter().map(|time| printed(time + 7.0002)).collect();
    let (even, step) = EvenGrid::before_rounding(&times, 1e-3).unwrap();
    // No time is more than half a digit off, so neither is the grid at its ends.
    assert!((step - 1.0 / 150.0).abs() < 1e-3 / 199.0 && (even[0] - 7.0002).abs() < 5e-4);
    let kept = |index: &usize| index % 23 != 5 && !(90..120).contains(index);
    let dropped: Vec<f64> = (0..200).filter(kept).map(|index| times[index]).collect();
    let (points, step) = EvenGrid::before_rounding(&dropped, 1e-3).unwrap();
    assert!((step - 1.0 / 150.0).abs() < 1e-3 / 199.0 && (points[0] - 7.0002).abs() < 5e-4);
    assert!(
        (0..200).filter(kept).zip(&points).all(|(index, time)| (time - points[0] - index as f64 * step).abs() < 1e-12)
    );
    assert_eq!(EvenGrid::before_rounding(&times, 1e-4), None);
    assert_eq!(EvenGrid::before_rounding(&times[..10], 1e-3), None);
    assert_eq!(
        EvenGrid::before_rounding(&steps(99, 4.0 / 3.0).into_iter().map(f64::floor).collect::<Vec<_>>(), 1.0),
        None
    );
}

#[test]
fn each_line_of_an_array_is_smoothed_alone_and_a_short_one_costs_no_other() {
    use maxpol::ndarray::Axis;
    use std::ops::ControlFlow;

    let (times, smoother): (Vec<f64>, _) = ((0..40).map(f64::from).collect(), Smoother::new(1).cutoff(0.1));
    let (mut array, mut fitted) = (crate::support::noise((40, 3), 4), Vec::new());
    array.column_mut(1).fill(f64::NAN);
    let visit = |fit: Result<_, _>| {
        fitted.push(fit.is_ok());
        ControlFlow::Continue(())
    };
    let results = smoother.apply_axis(&times, &array, Axis(0), visit).unwrap();
    assert!(fitted == [true, false, true] && results.column(1).iter().all(|value| value.is_nan()));
    assert_eq!(
        results.column(2).to_vec(),
        smoother.fit(&times, &array.column(2).to_vec()).unwrap().derivatives(&times)
    );
    assert!(smoother.apply_axis(&times, &array.column(1), Axis(0), |_| ControlFlow::Continue(())).is_err());
    assert!(smoother.apply_axis(&times, &array, Axis(0), |_| ControlFlow::Break(())).is_err());
}

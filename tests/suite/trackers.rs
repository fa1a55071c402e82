//! Trackers: within their limits, as quiet as any, and the same filter in every scalar.

use maxpol::design::{At, Design, Error, Key};
use maxpol::maxpol;
use maxpol::num_complex::Complex64;
use maxpol::stream::plan::{Counting, FixedTracker, Tracker};
use maxpol::stream::{AlphaBeta, Angle, Counter, Process, Ready, Units};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::bands::Limits;
use crate::support::noise;

fn response(gains: AlphaBeta, w: f64) -> Complex64 {
    let ((b, a), delay) = (gains.transfer_function(), Complex64::cis(-w));
    (b[0] + b[1] * delay) / (a[0] + a[1] * delay + a[2] * delay * delay)
}

/// The textbook filter on positions, which starts from its first two. It gives the position and the speed.
fn textbook(gains: AlphaBeta, samples: &[f64]) -> Vec<(f64, f64)> {
    let delay = if gains.order() == 0 { gains.lag() } else { 0.0 };
    let (mut position, mut speed) = (samples[0], samples[1] - samples[0]);
    let next = |sample: &f64| {
        let miss = sample - (position + speed);
        (position, speed) = (position + speed + gains.alpha() * miss, speed + gains.beta() * miss);
        (position - delay * speed, speed)
    };
    samples[1..].iter().map(next).collect()
}

#[test]
fn no_tracker_near_or_far_is_quieter_within_the_limits() {
    let (mut random, mut count) = (ChaCha8Rng::seed_from_u64(5), 0);
    for case in 0..24 {
        let bandwidth = 10_f64.powf(random.random_range(-2.3..-0.7));
        let lag = random.random_range(0.04..0.3) / bandwidth;
        let limits = Limits {
            order: usize::from(case % 4 > 0),
            bandwidth,
            lag: Some(lag),
            peak: random.random_range(1.0..1.4),
            lag_band: random.random_bool(0.5).then_some(bandwidth / 2.0),
            error: None,
            reject: (case % 5 == 0).then_some((0.45, 0.5, 6.0)),
        };
        let allows = |gains: AlphaBeta| gains.lag() <= lag && limits.allow(lag, &|w| response(gains, w));
        let found = limits.design().tracker().map(|tracker| tracker.gains());
        assert!(
            found.as_ref().map_or_else(|error| matches!(error, Error::NoTracker { .. }), |&gains| allows(gains)),
            "{limits:?}"
        );
        let (least, [alpha, beta]) =
            found.map_or((f64::MAX, [0.7, 0.3]), |gains| (gains.noise_gain(), [gains.alpha(), gains.beta()]));
        count += usize::from(least < f64::MAX);
        for reach in [0.05, 0.3, 2.0_f64].repeat(100) {
            let [alpha, beta] = [alpha, beta].map(|gain| gain * random.random_range(-reach..reach).exp());
            let delay = lag * random.random_range(0.0..2.0_f64).min(1.0);
            let rival =
                if limits.order == 1 { AlphaBeta::speed(alpha, beta) } else { AlphaBeta::position(alpha, beta, delay) };
            assert!(
                !rival.is_ok_and(|rival| rival.noise_gain() < 0.995 * least && allows(rival)),
                "{limits:?}: {rival:?}"
            );
        }
    }
    assert!(count > 18);
}

#[test]
fn every_scalar_is_the_textbook_filter_across_the_wrap() {
    let steps = noise(3000, 1).mapv(|step| (300.0 * step + 700.0).round());
    let positions: Vec<f64> = steps.iter().scan(0.0, |sum, step| Some(std::mem::replace(sum, *sum + step))).collect();
    for gains in
        [AlphaBeta::speed(0.25, 0.03125), AlphaBeta::speed(1.25, 0.75), AlphaBeta::position(0.03125, 1.0 / 2048.0, 7.5)]
    {
        let gains = gains.unwrap();
        let mut plain = Ready::new(Tracker::<f64>::new(gains));
        let mut single = Ready::new(Tracker::<f32>::new(gains).wrapping(Counter::modulo(4000).unwrap()));
        let mut angle = Ready::new(Tracker::<f64>::new(gains).wrapping(Angle::<f64>::modulo(4000.0).unwrap()));
        let counting = Counting::new().output_bits(8);
        let mut short = Ready::new(FixedTracker::<u16>::new(gains, counting.period(40_000)).unwrap());
        let mut long = Ready::new(FixedTracker::<u32>::new(gains, counting.period(1 << 14)).unwrap());
        let expected = [None].into_iter().chain(textbook(gains, &positions).into_iter().map(Some));
        for (&sample, expected) in positions.iter().zip(expected) {
            let pushed = (plain.push(sample), single.push((sample % 4000.0) as u16), angle.push(sample % 4000.0));
            let fixed = (short.push((sample % 40_000.0) as u16), long.push(sample as u32));
            let Some((position, speed)) = expected else {
                assert!(pushed == (None, None, None) && fixed == (None, None));
                continue;
            };
            let read = |result: Result<Option<f64>, _>| result.unwrap().unwrap();
            let fixed_read = |result: Result<Option<i32>, _>| f64::from(result.unwrap().unwrap());
            let own =
                if gains.order() == 1 { (plain.speed(), short.speed()) } else { (plain.position(), short.position()) };
            assert_eq!((Ok(pushed.0), Ok(fixed.0)), own);
            // The reference rounds positions of 2e6 for about a hundred steps.
            assert!((read(plain.position()) - position).abs() < 1e-7 && (read(plain.speed()) - speed).abs() < 1e-8);
            assert!((f64::from(single.speed().unwrap().unwrap()) - speed).abs() < 5e-3);
            assert!((read(angle.speed()) - speed).abs() < 1e-8);
            // A result is rounded by half a unit, and the state by under half.
            assert!(
                [short.speed(), long.speed()].iter().all(|&result| (fixed_read(result) - 256.0 * speed).abs() < 1.0)
            );
            assert!((fixed_read(short.position()) - 256.0 * (position - sample + sample % 40_000.0)).abs() < 1.0);
        }
        assert!(single.plan().gains() == gains && short.plan().gains() == gains);
    }
}

#[test]
fn the_figures_are_those_of_the_impulse_response() {
    for gains in [AlphaBeta::speed(0.3, 0.05), AlphaBeta::position(1.2, 0.4, 1.5)].map(Result::unwrap) {
        let mut tracker = Ready::new(Tracker::<f64>::new(gains));
        tracker.prime(0.0);
        let impulse: Vec<f64> = tracker.feed((0..400).map(|age| f64::from(age == 0))).collect();
        assert!(
            (impulse.iter().map(|value| value * value).sum::<f64>().sqrt() / gains.noise_gain() - 1.0).abs() < 1e-12
        );
        let sum: Complex64 =
            impulse.iter().zip(0..).map(|(value, age)| value * Complex64::cis(-0.5 * f64::from(age))).sum();
        let (re, im) = gains.response(0.5 / std::f64::consts::PI);
        assert!((Complex64::new(re, im) - sum).norm() < 1e-12 && (response(gains, 0.5) - sum).norm() < 1e-12);
    }
    assert!(
        [(0.0, 0.1), (1.9, 0.3), (0.01, 0.1), (0.1, 1e-9), (f64::NAN, 0.1)]
            .iter()
            .all(|&(alpha, beta)| AlphaBeta::speed(alpha, beta).is_err())
    );
}

#[test]
fn fixed_point_has_no_dead_band_and_no_overflow() {
    let slow = maxpol!(tracker, order = 1, bandwidth = 0.0005, period = 4000, output_bits = 18, scalar = q15);
    // One count in a thousand ticks, and then a halt.
    let speeds: Vec<i32> = slow.into_feed((0..90_000).map(|tick: i32| (tick.min(60_000) / 1000) as u16)).collect();
    let mean = speeds[30_000..60_000].iter().map(|&speed| f64::from(speed)).sum::<f64>() / 30_000.0;
    assert!((mean - 262.144).abs() < 0.5 && speeds[80_000..].iter().all(|&speed| speed == 0));

    // Full-scale steps, at the resonance of a filter that rings nearly as much as any may.
    let ringing = AlphaBeta::speed(0.6, 1.9).unwrap();
    let samples = (0..400).map(|tick| if tick / 2 % 2 == 0 { i16::MIN } else { i16::MAX });
    let exact = Ready::new(Tracker::<f64>::new(ringing)).into_feed(samples.clone().map(f64::from));
    let plan = |counting| FixedTracker::<i16>::new(ringing, counting);
    let speeds = Ready::new(plan(Counting::new()).unwrap()).into_feed(samples);
    assert!(speeds.zip(exact).all(|(speed, exact)| (f64::from(speed) - exact).abs() < 0.51));
    assert!(plan(Counting::new().output_bits(45)).is_err() && plan(Counting::new().period(65_537)).is_err());
}

#[test]
fn a_bad_sample_is_forgotten() {
    let results: Vec<f32> =
        maxpol!(tracker, order = 1, bandwidth = 0.1, scalar = f32).feed([0.0, 1.0, f32::NAN, 3.0, 4.0, 5.0]).collect();
    assert_eq!(format!("{results:?}"), "[1.0, NaN, 1.0, 1.0]");
}

#[test]
fn keys_that_do_not_suit_are_named() {
    let first = || Design::new().order(1).bandwidth(0.03);
    for (design, key) in [
        (first().radius(3), Key::Radius),
        (first().order(2), Key::Order),
        (Design::new().order(1), Key::Bandwidth),
        (first().lag_band(0.01), Key::LagBand),
        (first().reject(0.05..0.06), Key::Reject),
        (first().max_lag(0.0), Key::MaxLag),
    ] {
        assert_eq!(design.tracker().unwrap_err().key(), Some(key), "{design}");
    }
}

#[test]
fn a_recommended_tracker_has_the_error_that_is_expected() {
    let times: Vec<f64> = (0..3000).map(|tick| f64::from(tick) / 1000.0).collect();
    let values: Vec<f64> =
        times.iter().zip(noise(3000, 2)).map(|(time, noise)| (6.0 * time).sin() + 0.01 * noise).collect();
    let found = Design::new().order(1).at(At::Last).recommend(&times, &values, 8).unwrap();
    let best = found.tracker.unwrap();
    let plan = Tracker::<f64>::new(best.design.tracker().unwrap().gains());
    let errors = Ready::new(plan.in_units(Units { per_count: 1.0, rate: 1000.0 }).unwrap())
        .into_feed(values)
        .zip(&times[1..])
        .skip(499)
        .map(|(speed, time)| (speed - 6.0 * (6.0 * time).cos()).powi(2));
    // The record holds about a hundred independent errors.
    assert!(((errors.sum::<f64>() / 2500.0).sqrt() / best.error - 1.0).abs() < 0.25 && best.error < found.error);
    assert!(Design::new().order(1).recommend(&times, &times, 2).is_ok_and(|centred| centred.tracker.is_none()));
}

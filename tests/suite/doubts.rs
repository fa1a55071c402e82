//! Each doubt shows on data of its kind, over many seeds, and not on data that only resemble those.

use maxpol::design::{At, Design};
use maxpol::doubt::{self, Doubt};
use maxpol::ndarray::Array2;
use maxpol::smooth::{EvenGrid, Smoother, log_times};

use crate::support::noise;

fn signal(len: usize, value: impl Fn(f64) -> f64) -> Vec<f64> {
    (0..len).map(|index| value(index as f64)).collect()
}

/// With uniform noise within `size`.
fn noisy(values: Vec<f64>, size: f64, seed: u64) -> Vec<f64> {
    values.iter().zip(noise(values.len(), seed)).map(|(value, noise)| value + size * noise).collect()
}

fn rms(errors: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = errors.fold((0.0, 0.0), |(sum, count), error| (sum + error * error, count + 1.0));
    (sum / count).sqrt()
}

#[test]
fn jumps_that_are_no_motion_are_told_from_those_that_are() {
    let meter = signal(700, |k| 40.0 + (0.3 * k + 0.1 * k.sin()) - if k < 400.0 { 0.0 } else { 150.0 });
    assert!(matches!(doubt::of_values(&meter), Some(Doubt::Restart { index: 400, .. })));
    for seed in 0..40 {
        let part = |k: f64| (k / 130.0 + seed as f64).cos();
        let at = (200..).find(|&k| part(k as f64).abs() > 0.5).unwrap();
        let flipped = noisy(signal(900, |k| if k < at as f64 { part(k) } else { -part(k) }), 1e-3, seed);
        assert_eq!(doubt::of_values(&flipped), Some(Doubt::SignChange { index: at }));

        let walk = noise(900, seed).iter().scan(0.0, |sum, step| Some(*sum).inspect(|_| *sum += step)).collect();
        let square = signal(900, |k| (k / 37.0).sin().signum() * 20.0);
        let burst = signal(900, |k| (-((k - 400.0) / 20.0).powi(2)).exp() * (2.9 * k).sin() * 30.0);
        for innocent in
            [signal(900, |k| 20.0 * part(k)), walk, square, burst, signal(900, |k| (k / 300.0).floor() * 9.0)]
        {
            assert_eq!(doubt::of_values(&noisy(innocent, 0.01, seed)), None);
        }
    }
}

#[test]
fn late_stamps_are_told_from_uneven_sampling() {
    for seed in 0..40 {
        let (chance, wave) = (noise(600, seed), |time: f64| (time / 9.0).sin());
        let late = |k: f64| k + if chance[k as usize] > 0.85 { 0.5 } else { 0.02 * chance[k as usize] };
        let (stamps, jittered) = (signal(600, late), signal(600, |k| k + 0.3 * chance[k as usize]));
        for (times, values) in [(&stamps, signal(600, wave)), (&stamps, Vec::new()), (&jittered, signal(600, wave))] {
            assert!(
                matches!(doubt::of_times(times, &values), Some(Doubt::LateStamps { step }) if (step - 1.0).abs() < 2e-3)
            );
        }
        let random: Vec<f64> =
            chance.iter().scan(0.0, |sum, step| Some(*sum).inspect(|_| *sum += 1.01 + step)).collect();
        let gapped = signal(600, |k| k + (k / 50.0).floor());
        for times in [&stamps, &jittered, &random, &gapped] {
            assert_eq!(
                doubt::of_times(times, &noisy(times.iter().map(|&time| wave(time)).collect(), 1e-3, seed)),
                None
            );
        }
        assert!([&jittered, &random, &gapped].iter().all(|times| doubt::of_times(times, &[]).is_none()));
    }
}

#[test]
fn a_fit_carries_the_doubts_about_its_recording() {
    let times = signal(60, |k| (k / 8.0).exp());
    let values = noisy(times.iter().map(|time| time.ln()).collect(), 0.01, 1);
    let kinds = |times: &[f64]| {
        Smoother::new(1).fit(times, &values).unwrap().doubts().iter().map(Doubt::kind).collect::<Vec<_>>()
    };
    assert!(kinds(&times).contains(&"decades") && kinds(&log_times(&times).unwrap()).is_empty());
    assert!(kinds(&signal(60, |k| k + 0.01)).is_empty() && log_times(&[1.0, 0.0]).is_err());
}

#[test]
fn labels_and_lists_of_points_are_no_matrix() {
    let of = |matrix: &Array2<f64>| doubt::of_matrix(matrix.dim().into(), &|at| matrix[at]);
    for seed in 0..20 {
        let mut spectra =
            noise([12, 50], seed) * 0.02 + Array2::from_shape_fn([12, 50], |(_, x)| (x as f64 / 6.0).sin());
        assert_eq!((of(&spectra), of(&noise([40, 3], seed))), (None, None));
        spectra.column_mut(0).assign(&(noise(12, seed) + 87.0));
        assert_eq!(of(&spectra), Some(Doubt::Labels { axis: 1, start: 0, end: 1 }));
        assert_eq!(of(&spectra.reversed_axes()), Some(Doubt::Labels { axis: 0, start: 0, end: 1 }));
    }
    let points = Array2::from_shape_fn([42, 4], |(row, field)| [row % 7, row / 7, row * row % 5, 1][field] as f64);
    assert_eq!(of(&points), Some(Doubt::PointsInRows { columns: [0, 1] }));
}

#[test]
fn a_spike_beside_a_gap_is_left_out() {
    let times = signal(160, |k| k / 160.0);
    for (seed, [before, after]) in (0..60).zip([[2, 2], [0, 3], [6, 1], [0, 20]].into_iter().cycle()) {
        let (mut values, at) =
            (noisy(times.iter().map(|time| (4.0 * time).cos()).collect(), 0.03, seed), 30 + seed as usize);
        let spike = values[at] + if seed % 3 == 0 { -2.5 } else { 4.0 };
        values
            .iter_mut()
            .zip(noise(160, 99 + seed))
            .filter(|pair| pair.1 > 0.6)
            .for_each(|(value, _)| *value = f64::NAN);
        values[at - before..=at + after].fill(f64::NAN);
        // The fit that never saw the spike is the reference.
        let expected = Smoother::new(1).robust(true).fit(&times, &values).unwrap();
        values[at] = spike;
        let robust = Smoother::new(1).robust(true).fit(&times, &values).unwrap();
        assert!(expected.spikes().is_empty() && robust.spikes() == [at], "{seed}: {:?}", robust.spikes());
        assert_eq!(robust.derivatives(&times[10..150]), expected.derivatives(&times[10..150]));
        assert_eq!(Smoother::new(1).fit(&times, &values).unwrap().doubt(), Some(Doubt::Spikes { count: 1 }));
    }
}

#[test]
fn the_steps_of_a_coarse_counter_count_as_noise() {
    let times = signal(4000, |k| k / 500.0);
    for (seed, speed) in (0..12).zip([4.0, 11.0, 23.0].into_iter().cycle()) {
        let phase = f64::from(seed);
        let counts: Vec<f64> = times.iter().map(|t| 0.36 * (speed * (t + 0.6 * (t + phase).sin())).floor()).collect();
        let truth: Vec<f64> = times.iter().map(|t| 0.36 * speed * (1.0 + 0.6 * (t + phase).cos())).collect();
        let spline = Smoother::new(1).fit(&times, &counts).unwrap();
        assert!((spline.resolution().unwrap() - 0.36).abs() < 1e-9 && spline.doubts().is_empty());
        // Differences over one second would leave the rounding of a count, times the root of 2 / 12.
        let error = rms(spline.derivatives(&times).iter().zip(&truth).map(|(got, truth)| got - truth));
        assert!(error < 0.36 * 0.41, "{seed}: {error}");
        if seed < 3 {
            let best = Design::new().order(1).at(At::Last).recommend(&times, &counts, 256).unwrap();
            let taps = best.design.kernel().unwrap().taps::<f64>().unwrap();
            let live = counts
                .windows(taps.len())
                .map(|window| 500.0 * window.iter().zip(&taps).map(|(a, b)| a * b).sum::<f64>());
            let error = rms(live.zip(&truth[taps.len() - 1..]).map(|(got, truth)| got - truth));
            // The expected error takes the rounding for white noise, which at the slowest speed it is not.
            assert!(
                error < 0.25 * 0.36 * speed && (0.5..3.0).contains(&(error / best.error)),
                "{error} {}",
                best.error
            );
        }
    }
    assert_eq!(Smoother::new(1).fit(&times, &signal(4000, |k| (k / 1000.0).floor())).unwrap().resolution(), None);
}

#[test]
fn times_are_even_to_within_the_floats_that_held_them() {
    let is_even = |times: Vec<f64>| EvenGrid::through(&times).unwrap().is_within_rounding(&times);
    assert!(
        is_even(signal(3600, |k| f64::from((0.1 * k - 180.0) as f32))) && is_even(signal(900, |k| 1.7e9 + 0.001 * k))
    );
    assert!(
        !is_even(signal(3600, |k| 0.1 * k + 1e-6 * k.sin())) && !is_even(signal(9, |k| 1.6e7 + 100.0 * k + k % 2.0))
    );
}

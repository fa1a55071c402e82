//! Windows on uneven times, against the exact designer.

use std::ops::ControlFlow;

use maxpol::Scheme;
use maxpol::design::{At, Design, Family};
use maxpol::ndarray::{Array3, Axis};
use maxpol::smooth::{Error, LocalFit, average_repeats, bridge, unwrap};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn noise(len: usize, seed: u64) -> Vec<f64> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    (0..len).map(|_| random.random_range(-1.0..1.0)).collect()
}

fn with_family(fit: LocalFit, family: Family) -> LocalFit {
    if family == Family::SavitzkyGolay { fit.savitzky_golay() } else { fit }
}

/// An orthogonal basis loses a few roundings for each tap and degree, on the scale of the row's norm.
fn bound(taps: usize, degree: usize, gain: f64) -> f64 {
    50.0 * f64::EPSILON * (taps * (degree + 1)) as f64 * gain
}

#[test]
fn even_times_give_the_tables_result() {
    use Scheme::{Centered, Staggered, StaggeredBackward, StaggeredForward};
    for family in [Family::MaxPol, Family::SavitzkyGolay] {
        for (order, radius, degree, edge_degree, scheme) in [
            (0, 3, 2, 2, Centered),
            (1, 2, 4, 4, Centered),
            (1, 5, 2, 1, Centered),
            (1, 4, 3, 3, Staggered),
            (2, 4, 7, 7, StaggeredForward),
            (1, 1, 1, 1, StaggeredBackward),
            (4, 12, 15, 15, Centered),
            (1, 256, 2, 2, Centered),
        ] {
            let design = Design::new().order(order).radius(radius).degree(degree).edge_degree(edge_degree);
            let table = design.scheme(scheme).family(family).operator().unwrap().table::<f64>().unwrap();
            let values = noise(2 * radius + 9, 1);
            let times: Vec<f64> = (0..values.len()).map(|index| 3.0 - 0.25 * index as f64).collect();
            let expected = table.view().unwrap().apply_to_vec(&values, -0.25).unwrap();
            let fit = LocalFit::new(order, radius).degree(degree).edge_degree(edge_degree).scheme(scheme);
            let got = with_family(fit, family).apply(&times, &values).unwrap();
            assert_eq!((got.values.len(), got.amplification), (expected.len(), None));
            for (index, expected) in expected.iter().enumerate() {
                let wrong = (got.values[index] - expected).abs();
                assert!(wrong <= bound(2 * radius + 1, degree, got.noise_gains[index]), "{fit:?} at {index}: {wrong}");
                assert_eq!(got.times[index], times[index] - 0.25 * scheme.offset());
            }
        }
    }
}

#[test]
fn equal_weights_on_uneven_nodes_match_the_exact_fit() {
    let nodes = [-9, -7, -6, -2, 0, 1, 5, 6, 12];
    let (times, values) = (nodes.map(f64::from), noise(9, 2));
    for (order, degree) in [(0, 1), (1, 2), (2, 5), (3, 8)] {
        let got = LocalFit::new(order, 4).degree(degree).savitzky_golay().apply(&times, &values).unwrap();
        for (index, &node) in nodes.iter().enumerate() {
            let design = Design::new().order(order).nodes(nodes).degree(degree).at(node).family(Family::SavitzkyGolay);
            let kernel = design.kernel().unwrap();
            let expected: f64 = kernel.taps::<f64>().unwrap().iter().zip(&values).map(|(tap, value)| tap * value).sum();
            let bound = bound(9, degree, kernel.noise_gain());
            assert!((got.values[index] - expected).abs() <= bound, "order {order} at {node}");
            assert!((got.noise_gains[index] - kernel.noise_gain()).abs() <= bound);
        }
    }
}

#[test]
fn a_placed_window_is_the_kernel_and_never_slides() {
    let values = noise(30, 3);
    let times: Vec<f64> = (0..30).map(f64::from).collect();
    for (at, position) in [(At::Last, 8.0), (At::First, 0.0), (At::Ratio(5, 2), 2.5), (At::Ratio(10, 1), 10.0)] {
        let table = Design::new().order(1).radius(4).degree(2).at(at).kernel().unwrap().table::<f64>().unwrap();
        let expected = table.view().unwrap().apply_to_vec(&values, 1.0).unwrap();
        let got = LocalFit::new(1, 4).degree(2).at(position).apply(&times, &values).unwrap();
        for (index, value) in got.values.iter().enumerate() {
            match expected.get(index.wrapping_sub(position as usize)) {
                Some(expected) => assert!((value - expected).abs() <= bound(9, 2, got.noise_gains[index])),
                None => assert!(value.is_nan()),
            }
        }
    }
}

#[test]
fn polynomials_are_exact_across_jitter_and_gaps() {
    let jitter = noise(700, 4);
    let times: Vec<f64> = (0..700).map(|i| (i as f64 + 0.4 * jitter[i] + 30.0 * (i / 250) as f64) / 700.0).collect();
    let values: Vec<f64> = times.iter().map(|t| 1e3 + t * t * t).collect();
    for fit in [
        LocalFit::new(1, 256).degree(3),
        LocalFit::new(1, 10).degree(9).at(20.0),
        LocalFit::new(1, 3).degree(3).scheme(Scheme::Staggered),
    ] {
        let got = fit.max_amplification(f64::INFINITY).apply(&times, &values).unwrap();
        let known = got.values.iter().zip(&got.times).zip(&got.noise_gains).filter(|((value, _), _)| value.is_finite());
        assert!(known.clone().count() >= 680);
        // Each sample is rounded at the size of its offset.
        known.for_each(|((value, t), gain)| {
            assert!((value - 3.0 * t * t).abs() <= 1e4 * f64::EPSILON * gain, "{fit:?} at {t}")
        });
    }
}

#[test]
fn nearly_equal_times_are_an_error_but_a_gap_is_not() {
    let mut times: Vec<f64> = (0..40).map(f64::from).collect();
    times[20..].iter_mut().for_each(|time| *time += 1e4);
    assert!(LocalFit::new(1, 1).apply(&times, &times).is_ok());
    times[11] = 10.0 + 1e-6;
    let refusal = LocalFit::new(1, 2).apply(&times, &times).unwrap_err();
    assert!(matches!(refusal, Error::Crowded { index: 8..=13, factor } if factor > 1e5), "{refusal}");
    let allowed = LocalFit::new(1, 2).max_amplification(f64::INFINITY).apply(&times, &times).unwrap();
    assert!(allowed.amplification.is_some_and(|(_, factor)| factor > 1e5));
    // A lowpass fit does not have to pass through both.
    assert!(LocalFit::new(1, 2).degree(2).apply(&times[..20], &times[..20]).is_ok());
}

#[test]
fn bad_settings_and_times_are_errors() {
    let times = [0.0, 1.0, 2.0, 3.0, 4.0];
    let refusal = |fit: LocalFit, times: &[f64]| fit.apply(times, &[0.0; 5]).unwrap_err();
    assert_eq!(refusal(LocalFit::new(1, 257), &times), Error::Radius { radius: 257, max: 256 });
    assert_eq!(refusal(LocalFit::new(3, 1), &times), Error::Order { order: 3, max: 2 });
    assert_eq!(refusal(LocalFit::new(2, 2).edge_degree(1), &times), Error::Degree { degree: 1, min: 2, max: 4 });
    assert_eq!(refusal(LocalFit::new(1, 3), &times), Error::TooFew { found: 5, needed: 7 });
    assert_eq!(refusal(LocalFit::new(1, 1), &times[1..]), Error::Length { times: 4, values: 5 });
    assert!(matches!(refusal(LocalFit::new(1, 1), &[0.0, 1.0, 1.0, 2.0, 3.0]), Error::Time { index: 2, .. }));
    assert!(matches!(refusal(LocalFit::new(1, 1), &[f64::NAN; 5]), Error::Time { index: 0, .. }));
    assert_eq!(refusal(LocalFit::new(2, 2).degree(2), &times.map(|time| time * 1e-200)), Error::Range);
    assert!(LocalFit::new(1, 1).at(1e300).apply(&times, &times).unwrap().values.iter().all(|value| value.is_nan()));
}

#[test]
fn repairs() {
    let mut counts = [65_530.0, 2.0, f64::NAN, 65_535.0, 65_000.0];
    unwrap(&mut counts, 65_536.0).unwrap();
    assert_eq!([counts[1], counts[3], counts[4]], [65_538.0, 65_535.0, 65_000.0]);
    bridge(&[0.0, 1.0, 3.0, 4.0, 5.0], &mut counts).unwrap();
    assert_eq!(counts[2], 65_536.0);
    let merged = average_repeats(&[0.0, 0.0, 0.0, 1.0, 2.0, 2.0], &[1.0, f64::NAN, 2.0, 5.0, 6.0, 8.0]);
    assert_eq!(merged, Ok((vec![0.0, 1.0, 2.0], vec![1.5, 5.0, 7.0])));
    assert_eq!(unwrap(&mut counts, 0.0), Err(Error::Period { period: 0.0 }));
}

#[test]
fn an_array_gets_the_fit_of_each_of_its_lines() {
    let times: Vec<f64> = noise(700, 2).iter().enumerate().map(|(index, jitter)| index as f64 + 0.3 * jitter).collect();
    let array = Array3::from_shape_vec([3, 700, 5], noise(3 * 700 * 5, 3)).unwrap();
    let lowpass = LocalFit::new(1, 6).degree(2);
    for fit in [lowpass, lowpass.at(12.0), lowpass.scheme(Scheme::Staggered), lowpass.period(700.0)] {
        // The axis is the contiguous one, and then is not.
        for (array, axis) in
            [(array.clone().permuted_axes([0, 2, 1]).as_standard_layout().into_owned(), 2), (array.clone(), 1)]
        {
            let whole = fit.apply_axis(&times, &array, Axis(axis)).unwrap().values;
            for (line, found) in array.lanes(Axis(axis)).into_iter().zip(whole.lanes(Axis(axis))) {
                let expected = fit.apply(&times, &line.to_vec()).unwrap().values;
                let same = |(a, b): (&f64, &f64)| a == b || (a.is_nan() && b.is_nan());
                assert!(found.len() == expected.len() && found.iter().zip(&expected).all(same), "{fit:?}");
            }
        }
    }
}

#[test]
fn a_long_fit_can_be_stopped() {
    let times: Vec<f64> = (0..200_000).map(|index| f64::from(index).powf(1.01)).collect();
    let (array, mut out) = (Array3::zeros([1, times.len(), 2]), Array3::zeros([1, times.len(), 2]));
    let fit = LocalFit::new(1, 6).degree(2);
    let result = fit.apply_axis_into(&times, &array, &mut out, Axis(1), |_| ControlFlow::Break(()));
    assert_eq!(result.err(), Some(Error::Cancelled));
}

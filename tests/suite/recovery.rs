//! Recovery on rectangles, against dense least squares and published errors.

use std::f64::consts::TAU;

use maxpol::ndarray::{Array2, Array3, Axis, array};
use maxpol::recover::{self, Convention, Encoding, Error, Method, NormalMap, Plan, Sampling, method};
use maxpol::{Boundary, Scheme, tables, tensor};

use crate::support::{Equations, SAMPLINGS, ZonePlate, dense, distance, line, noise, operator, relative_error};

const SPACING: [f64; 2] = [0.7, -1.3];

/// The operator that an axis of `len` gets: the largest radius that fits.
fn matrix(order: usize, radius: usize, scheme: Scheme, periodic: bool, len: usize) -> Array2<f64> {
    match (periodic, len, scheme) {
        (true, _, Scheme::Staggered) => dense(order, radius, Scheme::StaggeredForward, Boundary::Wrap, len),
        (true, ..) | (_, 1, _) => dense(order, radius, scheme, Boundary::Wrap, len),
        (_, 2, Scheme::Centered) => array![[-1.0, 1.0], [-1.0, 1.0]],
        _ => dense(
            order,
            radius.min((len - usize::from(scheme == Scheme::Centered)) / 2),
            scheme,
            Boundary::OneSided,
            len,
        ),
    }
}

fn check_against_dense(sampling: Sampling, radius: usize, shape: [usize; 2], periodic: [bool; 2]) -> f64 {
    let plan =
        method(sampling, radius).unwrap().planner(shape).spacing(SPACING).periodic_axes(periodic).plan().unwrap();
    let gradients = [0, 1].map(|axis| noise(plan.gradient_shapes()[axis], axis as u64));
    let mut equations = Equations::new(shape);
    for (axis, gradient) in gradients.iter().enumerate() {
        let resampled = sampling == Sampling::Resampled;
        let scheme = if resampled { Scheme::Staggered } else { sampling.scheme() };
        let derivative = matrix(1, radius, scheme, periodic[axis], shape[axis]) / SPACING[axis];
        let mover = if resampled {
            matrix(0, radius, scheme, periodic[axis], shape[axis])
        } else {
            Array2::eye(derivative.nrows())
        };
        for index in 0..shape[1 - axis] {
            let values = mover.dot(&gradient.index_axis(Axis(1 - axis), index)).to_vec();
            equations.add(&line(shape, axis, index), &derivative, &values, |_| 1.0);
        }
    }
    equations.zero_mean(&(0..shape[0]).flat_map(|y| line(shape, 1, y)).collect::<Vec<_>>());
    let (expected, residual) = equations.solve();
    let surface = plan.solve(&gradients[0], &gradients[1]).unwrap();
    assert!((surface.residual() - residual).abs() < 1e-8, "{sampling} {radius} {shape:?}");
    let mut turned = Array2::zeros([shape[1], shape[0]]).reversed_axes();
    assert_eq!(plan.solve_into(&gradients[0], &gradients[1], &mut turned), Ok(surface.residual()));
    assert_eq!(&turned, surface.heights());
    distance(surface.heights(), &expected)
}

#[test]
fn every_scheme_matches_dense_least_squares() {
    for sampling in SAMPLINGS {
        let mut worst: f64 = 0.0;
        for radius in 1..=5 {
            for shape in [[23, 29], [22, 24], [31, 7], [11, 13], [3, 25], [2, 2], [1, 9], [1, 1]] {
                let error = check_against_dense(sampling, radius, shape, [false; 2]);
                assert!(error < 1e-8, "{sampling}, radius {radius}, {shape:?}: {error:e}");
                worst = worst.max(error);
            }
        }
        println!("{sampling}: {worst:.1e}");
    }
}

#[test]
fn periodic_recovery_matches_dense_least_squares() {
    for sampling in SAMPLINGS {
        // On an even length the centered scheme cannot see the chequerboard, and QR would be singular.
        let shapes = if sampling == Sampling::Centered { [[9, 13], [3, 5]] } else { [[12, 13], [2, 5]] };
        for (shape, periodic) in
            shapes.into_iter().flat_map(|shape| [[true; 2], [true, false], [false, true]].map(|axes| (shape, axes)))
        {
            assert!(check_against_dense(sampling, 3, shape, periodic) < 1e-11, "{sampling} {shape:?}");
        }
    }
    let plan = method(Sampling::Centered, 2).unwrap().planner([8, 8]).periodic(true).plan().unwrap();
    assert!(plan.solve(&noise([8, 8], 1), &noise([8, 8], 2)).unwrap().heights().iter().all(|z| z.abs() < 5.0));
}

#[test]
fn white_noise_survives_a_round_trip_at_every_radius() {
    let mut z = noise([131, 200], 1);
    z -= z.mean().unwrap();
    for (sampling, radius) in SAMPLINGS[1..].iter().flat_map(|&sampling| (1..=7).map(move |radius| (sampling, radius)))
    {
        let table = operator(1, radius, sampling.scheme()).table::<f64>().unwrap();
        let g = tensor::gradient(&z, table.view().unwrap(), &SPACING).unwrap();
        let surface = method(sampling, radius).unwrap().solve(&g[0], &g[1], SPACING).unwrap();
        let error = distance(surface.heights(), &z);
        println!("{sampling}, radius {radius}: {error:.1e}");
        assert!(error < 1e-8 && surface.residual() < 1e-9, "{sampling} {radius}: {error:e}");
    }
}

#[test]
fn zone_plate_errors_match_the_stored_table() {
    let mut worst: f64 = 0.0;
    for row in include_str!("../vectors/zone-plate.csv").lines().skip(2) {
        let cells: Vec<&str> = row.split(',').collect();
        let (plate, radius) = (ZonePlate(cells[0].parse().unwrap()), cells[1].parse().unwrap());
        let sampling = SAMPLINGS.into_iter().find(|sampling| sampling.to_string() == cells[2]).unwrap();
        let [gy, gx] = plate.gradients(sampling);
        let got = method(sampling, radius).unwrap().solve(&gy, &gx, [ZonePlate::STEP; 2]).unwrap().into_heights();
        let truth = plate.surface();
        let got = got + truth.mean().unwrap();
        let inner = radius..ZonePlate::SIZE - radius;
        for (inside, stored) in [(true, cells[3]), (false, cells[4])] {
            let error = relative_error(&got, &truth, |y, x| (inner.contains(&y) && inner.contains(&x)) == inside);
            worst = worst.max((error / stored.parse::<f64>().unwrap() - 1.0).abs());
            assert!(worst < 0.05, "{row}: {error:e}");
        }
    }
    println!("worst deviation {:.2}%", 100.0 * worst);
}

#[test]
fn plans_are_shared_and_results_do_not_depend_on_threads_or_layout() {
    let plan: Plan = method(Sampling::Resampled, 4).unwrap().planner([257, 300]).plan().unwrap();
    let (gy, gx) = (noise([257, 300], 1), noise([300, 257], 2));
    let expected = plan.solve(&gy, &gx.t().as_standard_layout()).unwrap().into_heights();
    for threads in [1, 3] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        assert!(pool.install(|| plan.solve(&gy, &gx.t())).unwrap().heights() == expected);
    }
    let single = plan.solve(&gy.mapv(|g| g as f32), &gx.t().mapv(|g| g as f32)).unwrap();
    assert!(distance(&single.heights().mapv(f64::from), &expected) < 1e-5);
}

#[test]
fn the_level_is_set_by_a_mean_or_a_known_height() {
    let mut surface = recover::surface(&Array2::zeros([4, 9]), &Array2::ones([4, 9]), [1.0, 2.0]).unwrap();
    surface.set_mean(10.0).unwrap();
    assert!((surface.heights()[[2, 0]] - 2.0_f64).abs() < 1e-12);
    surface.set_height([3, 8], 0.0).unwrap();
    assert!((surface.heights()[[0, 0]] + 16.0).abs() < 1e-12);
    assert_eq!(surface.set_height([4, 0], 0.0), Err(Error::NoSuchPixel { at: [4, 0] }));
    assert!(surface.set_mean(f64::NAN).is_err());
}

#[test]
fn bad_shapes_operators_and_radii_are_refused() {
    let square = Array2::<f64>::zeros([6, 8]);
    let error = method(Sampling::Staggered, 2).unwrap().solve(&square, &square, [1.0; 2]).unwrap_err();
    assert_eq!(
        error.to_string(),
        "gy has shape [6, 8] and gx has [6, 8], but the staggered scheme expects [5, 8] and [6, 7]"
    );
    assert_eq!(Method::new(&[tables::D1_R5_LOWPASS.view()]).unwrap_err(), Error::Lowpass { degree: 2, fullband: 10 });
    assert_eq!(Method::new(&[tables::D2_R2.view()]).unwrap_err(), Error::Order { expected: 1, found: 2 });
    assert_eq!(Method::new(&[tables::D1_R2.with_boundary(Boundary::Wrap)]).unwrap_err(), Error::Padded);
    let wide = operator(1, 11, Scheme::Staggered).table().unwrap();
    assert_eq!(Method::new(&[wide.view().unwrap()]).unwrap_err(), Error::Radius { radius: 11 });
    for radius in [0, 8] {
        assert_eq!(method(Sampling::Resampled, radius).unwrap_err(), Error::Radius { radius });
    }
    assert!(recover::surface(&square, &square, [0.0, 1.0]).is_err());
    assert_eq!(
        recover::surface(&Array2::<f32>::zeros([0, 3]), &Array2::zeros([0, 3]), [1.0; 2]).unwrap_err(),
        Error::Empty
    );
    assert_eq!(recover::surface(&(&square + 1e300), &square, [1e300; 2]).unwrap_err(), Error::Overflow);
}

#[test]
fn normal_maps_follow_their_convention_at_either_depth() {
    // A surface that falls to the right and towards the top of the image.
    let normal = [0.48, 0.36, 0.8];
    for (encoding, max) in [(Encoding::Bits8, 255.0), (Encoding::Bits16, 65535.0)] {
        let pixels = Array3::from_shape_fn([1, 1, 3], |(_, _, c)| ((normal[c] + 1.0_f64) / 2.0 * max).round());
        let map = NormalMap::new(encoding);
        for (map, expected) in [
            (map, [0.45, -0.6]),
            (map.convention(Convention::DirectX), [-0.45, -0.6]),
            (map.flip_red(true), [0.45, 0.6]),
        ] {
            assert!(distance(map.gradients(&pixels).unwrap().iter().flatten(), &expected) < 2.0 / max);
        }
    }
    let pixels = array![[
        [128.0, 128.0, 255.0, 255.0],
        [128.0, 128.0, 255.0, 0.0],
        [255.0, 128.0, 128.0, 9.0],
        [0.0, 0.0, 0.0, 9.0]
    ]];
    let [gy, gx] = NormalMap::new(Encoding::Bits8).gradients::<f32>(&pixels).unwrap();
    assert_eq!((gy[[0, 0]], gx[[0, 0]]), (0.0, 0.0));
    assert!(gx.iter().skip(1).all(|slope| slope.is_nan()));
    assert!(matches!(NormalMap::new(Encoding::Unit).gradients(&pixels), Err(Error::Encoding { .. })));
}

#[test]
fn a_tileable_map_gives_a_tileable_height() {
    let wave = |k: usize, n: f64| (TAU * k as f64 / n).sin_cos();
    // The constant tilt cannot tile, and is left in the residual.
    let normals = Array3::from_shape_fn([48, 64, 3], |(y, x, c)| {
        [0.1 - wave(x, 64.0).1 * TAU / 64.0, wave(y, 48.0).1 * TAU / 48.0, 1.0][c]
    });
    let [gy, gx] = NormalMap::new(Encoding::Signed).gradients(&normals).unwrap();
    let surface = method(Sampling::Resampled, 3)
        .unwrap()
        .planner([48, 64])
        .periodic(true)
        .plan()
        .unwrap()
        .solve(&gy, &gx)
        .unwrap();
    let truth = Array2::from_shape_fn([48, 64], |(y, x)| wave(y, 48.0).0 + wave(x, 64.0).0);
    assert!(distance(surface.heights(), &truth) < 1e-7 && surface.residual() > 0.5);
}

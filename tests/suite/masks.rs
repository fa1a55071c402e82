//! Recovery under masks, holes and weights.

use std::ops::ControlFlow;

use maxpol::Scheme;
use maxpol::ndarray::{Array2, s};
use maxpol::recover::{self, Error, Options, Sampling, method};

use crate::support::{Equations, SAMPLINGS, ZonePlate, distance, line, noise, relative_error};

/// One region with a hole and thin parts, a separate bar, and a single pixel.
const DRAWING: [&str; 12] = [
    "aaaaaaaaaaaaaaaa..b",
    "aaaaaaaaaaaaaaaa..b",
    "aaaa..aaaaaaaaaa..b",
    "aaaa..aaaaaaaaa...b",
    "aaaaaaaaaaaaaa....b",
    "aaaaaaaaaaaaaaaaa..",
    "aaaaaaaaaaaaa...a..",
    "aaaaaaaaaaaa..c.a..",
    "aaaaaaaaa.aa....aa.",
    "aaaaaaaaaaaa....aa.",
    ".aaaaaaaaaaa.......",
    "...aaaaaaaaa.......",
];
const SHAPE: [usize; 2] = [12, 19];

fn label([y, x]: [usize; 2]) -> u8 {
    DRAWING[y].as_bytes()[x]
}

fn reference(
    sampling: Sampling,
    radius: usize,
    gradients: &[Array2<f64>; 2],
    weights: &Array2<f64>,
) -> (Array2<f64>, f64) {
    let mut equations = Equations::new(SHAPE);
    equations.add_runs(
        sampling,
        radius,
        &Array2::from_shape_fn(SHAPE, |at| label(at.into()) != b'.'),
        gradients,
        weights,
    );
    let all: Vec<[usize; 2]> = (0..SHAPE[0]).flat_map(|y| line(SHAPE, 1, y)).collect();
    for region in *b"abc" {
        equations.zero_mean(&all.iter().copied().filter(|&at| label(at) == region).collect::<Vec<_>>());
    }
    all.iter().filter(|&&at| label(at) == b'.').for_each(|&at| equations.zero_mean(&[at]));
    equations.solve()
}

#[test]
fn masks_and_weights_match_dense_least_squares() {
    let mask = Array2::from_shape_fn(SHAPE, |at| label(at.into()) != b'.');
    // Powers of two keep the pixels' weights exact in single precision.
    let uneven = noise(SHAPE, 9).mapv(|x| (4.0 * x).round().exp2());
    for (sampling, radius) in SAMPLINGS.into_iter().flat_map(|sampling| [1, 2, 3, 5].map(|radius| (sampling, radius))) {
        for weights in [None, Some(&uneven)] {
            let method = method(sampling, radius).unwrap();
            let planner = method.planner(SHAPE).mask(&mask);
            let plan = if let Some(weights) = weights { planner.weights(weights) } else { planner }.plan().unwrap();
            let mut gradients = [0, 1].map(|axis| noise(plan.gradient_shapes()[axis], axis as u64));
            for gradient in &mut gradients {
                gradient.indexed_iter_mut().filter(|(at, _)| !mask[*at]).for_each(|(_, value)| *value = f64::NAN);
            }
            let (expected, residual) = reference(sampling, radius, &gradients, weights.unwrap_or(&Array2::ones(SHAPE)));
            let surface = plan.solve(&gradients[0], &gradients[1]).unwrap();
            assert_eq!((surface.regions(), surface.heights().mapv(|z| !z.is_nan())), (3, mask.clone()));
            // The rows' weights are rounded to single precision.
            let bound = if weights.is_some() { 1e-6 } else { 1e-8 };
            let error = distance(&surface.heights().mapv(|z| if z.is_nan() { 0.0 } else { z }), &expected);
            assert!(error < bound && (surface.residual() - residual).abs() < bound, "{sampling} {radius}: {error:e}");
        }
    }
}

#[test]
fn the_ring_keeps_high_order_up_to_its_edge() {
    let plate = ZonePlate(1.0);
    let squared = |k| ZonePlate::coordinate(k, 0.0).powi(2);
    let ring = Array2::from_shape_fn([ZonePlate::SIZE; 2], |(y, x)| (0.09..=0.98).contains(&(squared(y) + squared(x))));
    let inside: Vec<f64> = plate.surface().iter().zip(&ring).filter(|(_, valid)| **valid).map(|(z, _)| *z).collect();
    let (truth, mean) = (plate.surface(), inside.iter().sum::<f64>() / inside.len() as f64);
    let [gy, gx] = plate.gradients(Sampling::Resampled);
    for (radius, published) in [(1, 3.4e-3), (2, 9.6e-5), (3, 4.7e-6), (7, 4.7e-6)] {
        let method = method(Sampling::Resampled, radius).unwrap();
        let plan = method.planner([ZonePlate::SIZE; 2]).spacing([ZonePlate::STEP; 2]).mask(&ring).plan().unwrap();
        let error = relative_error(&(plan.solve(&gy, &gx).unwrap().into_heights() + mean), &truth, |y, x| ring[[y, x]]);
        println!("radius {radius}: {error:.2e}");
        assert!(error < 2.0 * published);
    }
}

#[test]
fn missing_gradients_are_holes_that_do_not_spread() {
    for sampling in SAMPLINGS {
        let method = method(sampling, 3).unwrap();
        let plan = method.planner([40, 50]).plan().unwrap();
        let [mut gy, mut gx] = [0, 1].map(|axis| Array2::from_elem(plan.gradient_shapes()[axis], [2.0, -1.0][axis]));
        (gx[[5, 5]], gy[[0, 9]]) = (f64::NAN, f64::INFINITY);
        for gradient in [&mut gy, &mut gx] {
            gradient.slice_mut(s![20..25, 20..25]).fill(f64::NAN);
        }
        let mut surface = plan.solve(&gy, &gx).unwrap();
        surface.set_height([0, 0], 0.0).unwrap();
        let holes = surface.heights().iter().filter(|z| z.is_nan()).count();
        assert_eq!(holes, if sampling.scheme() == Scheme::Centered { 27 } else { 16 }, "{sampling}");
        let plane = |((y, x), z): ((usize, usize), &f64)| z.is_nan() || (z - 2.0 * y as f64 + x as f64).abs() < 1e-8;
        assert!(surface.heights().indexed_iter().all(plane), "{sampling}");
    }
}

#[test]
fn a_light_weight_silences_an_outlier() {
    let (gy, mut gx, mut weights) = (Array2::zeros([60, 60]), Array2::ones([60, 60]), Array2::ones([60, 60]));
    (gx[[30, 30]], weights[[30, 30]]) = (1000.0, 1e-12);
    let method = method(Sampling::Resampled, 3).unwrap();
    let mut surface = method.planner([60, 60]).weights(&weights).plan().unwrap().solve(&gy, &gx).unwrap();
    surface.set_height([0, 0], 0.0).unwrap();
    assert!(
        surface
            .heights()
            .indexed_iter()
            .all(|((y, x), z): (_, &f64)| (y, x) == (30, 30) || (z - x as f64).abs() < 1e-3)
    );
}

#[test]
fn a_periodic_plan_joins_runs_across_the_edge() {
    let angle = |k: usize| std::f64::consts::TAU * k as f64 / 64.0;
    let mut gx = Array2::from_shape_fn([9, 64], |(_, x)| angle(x).cos() * angle(1));
    gx.column_mut(20).fill(f64::NAN);
    for radius in [2, 3] {
        let plan = method(Sampling::Resampled, radius).unwrap().planner([9, 64]).periodic(true).plan().unwrap();
        let mut surface = plan.solve(&Array2::zeros([9, 64]), &gx).unwrap();
        surface.set_height([0, 0], 0.0).unwrap();
        assert_eq!(surface.regions(), 1);
        assert!(surface.heights().indexed_iter().all(|((_, x), z)| x == 20 || (z - angle(x).sin()).abs() < 1e-5));
    }
}

#[test]
fn one_periodic_axis_joins_only_its_own_edges() {
    // A band around a cylinder, with a hole. It rises along the cylinder, which a second join would forbid.
    let angle = |k: usize| std::f64::consts::TAU * k as f64 / 64.0;
    let (along, around) = (Array2::ones([20, 64]), Array2::from_shape_fn([20, 64], |(_, x)| angle(x).cos() * angle(1)));
    let mask = Array2::from_shape_fn([20, 64], |(y, x)| y > 2 && x != 20);
    let method = method(Sampling::Resampled, 3).unwrap();
    let upright =
        method.planner([20, 64]).periodic_axes([false, true]).mask(&mask).plan().unwrap().solve(&along, &around);
    let turned_mask = mask.t();
    let turned = method.planner([64, 20]).periodic_axes([true, false]).mask(&turned_mask).plan().unwrap();
    for heights in
        [upright.unwrap().into_heights(), turned.solve(&around.t(), &along.t()).unwrap().into_heights().reversed_axes()]
    {
        let error = |(y, x): (usize, usize)| heights[[y, x]] - heights[[3, 0]] - (y as f64 - 3.0) - angle(x).sin();
        assert!(mask.indexed_iter().all(|(at, &is_valid)| !is_valid || error(at).abs() < 1e-5));
    }
}

#[test]
fn regions_are_levelled_one_by_one() {
    let mut gx = Array2::ones([3, 9]);
    gx.column_mut(4).fill(f64::NAN);
    let mut surface = recover::surface(&Array2::zeros([3, 9]), &gx, [1.0; 2]).unwrap();
    surface.set_height([1, 8], 50.0).unwrap();
    assert!(distance(surface.heights().slice(s![0, ..;5]), &[-1.5, 47.0]) < 1e-9);
    surface.set_mean(1.5).unwrap();
    assert!(distance(surface.heights().slice(s![0, ..;5]), &[0.0, 0.0]) < 1e-9);
    assert_eq!(surface.set_height([0, 4], 0.0), Err(Error::NoSuchPixel { at: [0, 4] }));
}

#[test]
fn tiny_gradients_are_not_lost() {
    let mut gx = Array2::from_elem([5, 9], 1e-200_f64);
    gx[[4, 4]] = f64::NAN;
    let heights = recover::surface(&Array2::zeros([5, 9]), &gx, [1.0; 2]).unwrap().into_heights();
    assert!(((heights[[0, 8]] - heights[[0, 0]]) / 8e-200 - 1.0).abs() < 1e-8);
}

#[test]
fn lone_pixels_are_regions_of_their_own() {
    let mask = Array2::from_shape_fn([6, 6], |(y, x)| (y + x) % 2 == 0);
    for sampling in [Sampling::Resampled, Sampling::Centered] {
        let plan = method(sampling, 3).unwrap().planner([6, 6]).mask(&mask).plan().unwrap();
        let surface = plan.solve(&noise([6, 6], 1), &noise([6, 6], 2)).unwrap();
        assert_eq!((surface.regions(), surface.heights()[[2, 2]]), (18, 0.0));
    }
}

#[test]
fn bad_masks_and_weights_are_refused() {
    let method = method(Sampling::Resampled, 3).unwrap();
    let planner = || method.planner([4, 5]);
    assert_eq!(planner().mask(&Array2::from_elem([4, 5], false)).plan().unwrap_err(), Error::Empty);
    assert_eq!(planner().weights(&Array2::zeros([4, 5])).plan().unwrap_err(), Error::Empty);
    let turned = Error::PixelShape { what: "mask", expected: [4, 5], found: [5, 4] };
    assert_eq!(planner().mask(&Array2::from_elem([5, 4], true)).plan().unwrap_err(), turned);
    assert_eq!(
        planner().weights(&-Array2::ones([4, 5])).plan().unwrap_err(),
        Error::Weight { at: [0, 0], value: -1.0 }
    );
    let missing = Array2::from_elem([4, 5], f64::NAN);
    assert_eq!(method.solve(&missing, &missing, [1.0; 2]).unwrap_err(), Error::Empty);
}

/// A disc with a crack and dropouts, and noisy slopes.
fn cracked_disc(n: usize) -> (Array2<bool>, [Array2<f64>; 2]) {
    let (radius, dropouts) = (n as f64 / 2.0, noise([n, n], 3));
    let is_valid = |(y, x): (usize, usize)| {
        (y as f64 - radius).hypot(x as f64 - radius) < radius && (x != n / 3 || y > n / 2) && dropouts[[y, x]] < 0.998
    };
    (Array2::from_shape_fn([n, n], is_valid), [noise([n, n], 1) + 0.3, noise([n, n], 2)])
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    let (mask, [gy, gx]) = cracked_disc(401);
    let uneven = noise([401, 401], 4).mapv(|x| (5.0 * x).exp2());
    for (radius, weights) in [(3, None), (4, None), (2, Some(&uneven))] {
        let method = method(Sampling::Resampled, radius).unwrap();
        let [one, three] = [1, 3].map(|threads| {
            let planner = weights
                .into_iter()
                .fold(method.planner([401; 2]).mask(&mask), |planner, weights| planner.weights(weights));
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| planner.plan().unwrap().solve(&gy, &gx).unwrap().heights().mapv(f64::to_bits))
        });
        assert!(one == three, "radius {radius}");
    }
}

#[test]
fn the_largest_radii_converge_around_dropouts() {
    let mask = cracked_disc(90).0;
    let (gy, gx) = (Array2::from_shape_fn([90, 90], |(y, _)| 2.0 * y as f64), Array2::from_elem([90, 90], 7.0));
    for radius in [6, 7] {
        let mut surface = method(Sampling::Resampled, radius)
            .unwrap()
            .planner([90, 90])
            .mask(&mask)
            .plan()
            .unwrap()
            .solve(&gy, &gx)
            .unwrap();
        surface.set_height([45, 45], 2340.0).unwrap();
        // Rounding may stop the solve at 1e-7, on heights of 1e4.
        assert!(
            surface
                .heights()
                .indexed_iter()
                .all(|((y, x), z)| !mask[[y, x]] || (z - (y * y + 7 * x) as f64).abs() < 1e-3)
        );
    }
}

#[test]
fn a_tolerance_and_a_start_save_steps_and_a_solve_can_be_cancelled() {
    let (mask, [gy, gx]) = cracked_disc(150);
    let plan = method(Sampling::Resampled, 3).unwrap().planner([150; 2]).mask(&mask).plan().unwrap();
    let solve = |options: Options<'_, f64>| {
        let mut seen = Vec::new();
        let watch = |done| {
            seen.push(done);
            ControlFlow::Continue(())
        };
        let heights = plan
            .solve_with(&gy, &gx, options.progress(watch))
            .unwrap()
            .heights()
            .mapv(|z| if z.is_nan() { 0.0 } else { z });
        assert!(seen.is_sorted() && seen.last() == Some(&1.0));
        (heights, seen.len())
    };
    let (exact, steps) = solve(Options::new().tolerance(1e-12));
    let size = distance(&exact, &Array2::zeros([150; 2]));
    let (rough, fewer) = solve(Options::new().tolerance(1e-4));
    // The estimate of the error is good to a small factor.
    assert!(2 * fewer < steps && distance(&rough, &exact) < 5e-4 * size);
    let (warm, fewer) = solve(Options::new().tolerance(1e-12).start(&(rough + 1e3)));
    assert!(fewer < steps && distance(&warm, &exact) < 1e-10 * size);
    assert!(distance(&solve(Options::new().start(&(noise([150; 2], 9) * 1e30))).0, &exact) < 1e-8 * size);

    let refusal = |options| plan.solve_with(&gy, &gx, options).unwrap_err();
    assert_eq!(refusal(Options::new().progress(|_| ControlFlow::Break(()))), Error::Cancelled);
    assert_eq!(refusal(Options::new().tolerance(0.0)), Error::Tolerance { tolerance: 0.0 });
}

//! Recovery with known heights and priors.

use maxpol::ndarray::{Array2, Array3, s};
use maxpol::recover::{Camera, Error, KeepSteps, Options, Sampling, method};
use proptest::prelude::*;

use crate::support::{Equations, SAMPLINGS, distance, noise, seeded};

const NAN: f64 = f64::NAN;

/// True at about this share of the pixels.
fn some(shape: [usize; 2], share: f64, seed: u64) -> Array2<bool> {
    noise(shape, seed).mapv(|x| (x + 1.0) / 2.0 < share)
}

fn only(values: &Array2<f64>, kept: &Array2<bool>) -> Array2<f64> {
    Array2::from_shape_fn(values.dim(), |at| if kept[at] { values[at] } else { NAN })
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn ties_match_dense_least_squares(
        shape in [2..15_usize, 2..15_usize],
        (sampling, radius) in (prop::sample::select(&SAMPLINGS[..]), 1..6_usize),
        holes in prop::sample::select(&[0.0, 0.1, 0.4][..]),
        known in prop::sample::select(&[0.0, 0.03, 0.5][..]),
        stiffness in prop::sample::select(&[1e-7, 1e-2, 1.0, 1e4][..]),
        is_weighted: bool,
        seed in 0..1000_u64,
    ) {
        let mask = some(shape, 1.0 - holes, seed);
        prop_assume!(mask.iter().any(|&valid| valid));
        // Powers of two keep the pixels' weights exact in single precision.
        let weights = noise(shape, seed + 1).mapv(|x| if is_weighted { (3.0 * x).round().exp2() } else { 1.0 });
        let known = only(&(noise(shape, seed + 2) + 5.0), &some(shape, known, seed + 3));
        let (prior, trust) = (noise(shape, seed + 4) + 4.0, noise(shape, seed + 5).mapv(|x| stiffness * (2.0 * x).exp()));
        let method = method(sampling, radius).unwrap();
        let planner = method.planner(shape).spacing([0.5; 2]).mask(&mask).weights(&weights);
        let plan = planner.known(&known).prior_with_weights(&prior, &trust).plan().unwrap();
        let gradients = [0, 1].map(|axis| noise(plan.gradient_shapes()[axis], seed + 6 + axis as u64));
        let surface = plan.solve(&gradients[0], &gradients[1]).unwrap();

        // With a spacing of a half, every row is twice that for a spacing of one.
        let mut equations = Equations::new(shape);
        equations.add_runs(sampling, radius, &mask, &gradients.map(|gradient| gradient / 2.0), &(4.0 * &weights));
        for (at, &valid) in mask.indexed_iter() {
            match valid {
                true if known[at].is_nan() => equations.add(&[at.into()], &Array2::ones([1, 1]), &[prior[at]], |_| trust[at]),
                true => equations.hold(at.into(), known[at]),
                false => equations.hold(at.into(), 0.0),
            }
            prop_assert_eq!(surface.heights()[at].is_nan(), !valid);
            prop_assert!(!valid || known[at].is_nan() || surface.heights()[at] == known[at]);
        }
        // The rows' weights are rounded to single precision.
        let error = distance(&surface.heights().mapv(|z| if z.is_nan() { 0.0 } else { z }), &equations.solve().0);
        prop_assert!(error < if is_weighted { 1e-5 } else { 1e-7 }, "{error:e}");
        prop_assert_eq!(surface.free_regions(), 0);
    }
}

/// Large enough for the lattices. The heights minimise a convex sum, so its gradient at them must vanish.
#[test]
fn large_surfaces_satisfy_the_normal_equations() {
    let shape = [150, 171];
    let (gy, gx, target) = (noise([149, 171], 1), noise([150, 170], 2), noise(shape, 3) + 1e3);
    let method = method(Sampling::Staggered, 1).unwrap();
    for (known, weight) in
        [(0.0, 1e-200), (0.0, 1e-9), (0.0, 1e-4), (0.0, 3.0), (0.0, 1e5), (2e-4, 0.0), (0.3, 0.0), (0.01, 0.1)]
    {
        let known = only(&target, &some(shape, known, 4));
        let plan = method.planner(shape).known(&known).prior(&target, weight).plan().unwrap();
        let z = plan.solve(&gy, &gx).unwrap().into_heights();
        let mut pulls = weight * (&target - &z);
        let misfits = [
            &gy - (&z.slice(s![1.., ..]) - &z.slice(s![..-1, ..])),
            &gx - (&z.slice(s![.., 1..]) - &z.slice(s![.., ..-1])),
        ];
        for (misfit, [from, to]) in misfits.iter().zip([[s![..-1, ..], s![1.., ..]], [s![.., ..-1], s![.., 1..]]]) {
            pulls.slice_mut(from).scaled_add(-1.0, misfit);
            pulls.slice_mut(to).scaled_add(1.0, misfit);
        }
        let worst =
            pulls.iter().zip(&known).filter(|pixel| pixel.1.is_nan()).fold(0.0, |most, pixel| pixel.0.abs().max(most));
        assert!(worst < 1e-8 * (1.0 + weight), "{weight}: {worst:e}");
        // However weak a prior is, it sets the level.
        assert!(known.iter().any(|z| !z.is_nan()) || (&target - &z).mean().unwrap().abs() < 1e-9, "{weight}");
    }
}

#[test]
fn a_region_with_no_given_height_stays_free() {
    let (gy, gx) = (Array2::zeros([6, 9]), Array2::ones([6, 9]));
    let mask = Array2::from_shape_fn([6, 9], |(_, x)| x != 4);
    let known = Array2::from_shape_fn([6, 9], |at| if at == (2, 0) { 7.0 } else { NAN });
    let method = method(Sampling::Resampled, 2).unwrap();
    let plan = method.planner([6, 9]).mask(&mask).known(&known).plan().unwrap();
    let mut surface = plan.solve(&gy, &gx).unwrap();
    assert_eq!((surface.regions(), surface.free_regions()), (2, 1));
    assert_eq!(surface.set_height([0, 0], 1.0), Err(Error::Tied));
    surface.set_mean(20.0).unwrap();
    let row = surface.heights().row(5).mapv(|z: f64| if z.is_nan() { 0.0 } else { z });
    assert!(distance(&row, &[7.0, 8.0, 9.0, 10.0, 0.0, 18.5, 19.5, 20.5, 21.5]) < 1e-9);
    let again = plan.solve_with(&gy, &gx, Options::new().start(surface.heights())).unwrap();
    assert!((again.heights()[[5, 3]] - 10.0).abs() < 1e-9 && again.heights()[[2, 0]] == 7.0);
}

#[test]
fn known_depths_give_a_camera_its_scale() {
    let (camera, shape) = (Camera::new([[80.0, 0.0, 20.0], [0.0, 80.0, 15.0], [0.0, 0.0, 1.0]]).unwrap(), [30, 40]);
    // The plane 0.6 x - 0.8 z = -4, in the camera's axes.
    let depths = Array2::from_shape_fn(shape, |at| 4.0 / (0.8 - 0.6 * camera.point(at.into(), 1.0)[0]));
    let [gy, gx] = camera.gradients(&Array3::from_shape_fn([30, 40, 3], |(.., k)| [0.6, 0.0, 0.8][k])).unwrap();
    let (method, known) = (method(Sampling::Resampled, 3).unwrap(), only(&depths, &some(shape, 0.005, 1)));
    let planner = method.planner(shape).camera(&camera);
    let held = planner.clone().known(&known).plan().unwrap().solve(&gy, &gx).unwrap().into_depths().unwrap();
    assert!(distance(&held, &depths) < 1e-8 && held.iter().zip(&known).all(|(z, known)| known.is_nan() || z == known));
    let drawn = planner.clone().prior(&depths, 0.3).plan().unwrap().solve(&gy, &gx).unwrap().into_depths().unwrap();
    assert!(distance(&drawn, &depths) < 1e-8);
    assert_eq!(planner.known(&(0.0 * depths)).plan().unwrap_err(), Error::Depth { at: [0, 0], value: 0.0 });
}

#[test]
fn results_do_not_depend_on_the_unit() {
    let shape = [20, 24];
    let (gy, gx, heights) = (noise(shape, 1), noise(shape, 2), noise(shape, 3));
    let (method, known) = (method(Sampling::Resampled, 3).unwrap(), only(&heights, &some(shape, 0.02, 4)));
    let solve = |unit: f64| {
        let (known, prior) = (unit * &known, unit * &heights);
        let plan = method.planner(shape).known(&known).prior(&prior, 0.2).robust(true).plan().unwrap();
        plan.solve(&(unit * &gy), &(unit * &gx)).unwrap().into_heights() / unit
    };
    for unit in [1e-300, 1e-170, 1e-40, 1e40, 1e200] {
        assert!(distance(&solve(unit), &solve(1.0)) < 1e-8, "{unit:e}");
    }
    // Gentle slopes have no steps, so those too are proportional.
    let ramp = |slope: f64| KeepSteps::new().solve_gradients(&Array2::zeros(shape), &Array2::from_elem(shape, slope));
    for slope in [1e-300, 1e-170, 1e-40, 1e-5] {
        let z = ramp(slope).unwrap().surface.into_heights() / slope;
        assert!((z[[3, 23]] - z[[9, 0]] - 23.0).abs() < 1e-3, "{slope:e}");
    }
}

#[test]
fn heights_that_cannot_be_used_are_refused() {
    let (method, ones) = (method(Sampling::Resampled, 1).unwrap(), Array2::ones([4, 5]));
    let planner = method.planner([4, 5]);
    let refusal = |planner: maxpol::recover::Planner<'_>| planner.plan().unwrap_err();
    let shape = Error::PixelShape { what: "known heights", expected: [4, 5], found: [5, 4] };
    assert_eq!(refusal(planner.clone().known(&ones.t())), shape);
    assert_eq!(refusal(planner.clone().known(&(&ones / 0.0))), Error::Height { value: f64::INFINITY });
    assert_eq!(refusal(planner.clone().prior(&ones, -1.0)), Error::PriorWeight { value: -1.0 });
    assert_eq!(
        refusal(planner.clone().prior_with_weights(&ones, &(&ones / 0.0))),
        Error::PriorWeight { value: f64::INFINITY }
    );
    let left = Array2::from_shape_fn([4, 5], |(_, x)| x < 3);
    assert_eq!(refusal(planner.clone().mask(&left).known(&only(&ones, &!&left))), Error::Untied);
    assert_eq!(planner.known(&ones).plan().unwrap().solve(&ones, &ones).unwrap().set_mean(0.0), Err(Error::Tied));
}

#[test]
fn a_chequerboard_that_nothing_fixes_is_refused() {
    let method = method(Sampling::Centered, 2).unwrap();
    let (zeros, weights) = (Array2::zeros([8, 10]), noise([8, 10], 1) + 2.0);
    let planner = method.planner([8, 10]).periodic(true);
    let block = |side: usize| Array2::from_shape_fn([8, 10], |(y, x)| y < side && x < side);
    let (one, four, outside) =
        (only(&(&zeros + 5.0), &block(1)), only(&(&zeros + 5.0), &block(2)), [1, 2].map(|side| !block(side)));
    for planner in [planner.clone().weights(&weights), planner.clone().known(&one), planner.clone().mask(&outside[0])] {
        assert_eq!(planner.plan().unwrap_err(), Error::Chequerboard);
    }
    assert!(planner.clone().mask(&outside[1]).plan().is_ok());
    let surface = planner.known(&four).plan().unwrap().solve(&zeros, &zeros).unwrap();
    assert!(distance(surface.heights(), &(&zeros + 5.0)) < 1e-9);
}

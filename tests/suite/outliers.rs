//! Robust recovery, and recovery among scattered holes.

use maxpol::Scheme;
use maxpol::ndarray::{Array2, s};
use maxpol::recover::{Sampling, Surface, method};

use crate::support::{SAMPLINGS, distance, noise};

const SHAPE: [usize; 2] = [60, 70];

fn truth(y: f64, x: f64) -> f64 {
    10.0 * (0.11 * y).sin() * (0.07 * x).cos()
}

/// The true slopes where `sampling` has them.
fn slopes(sampling: Sampling, shapes: [[usize; 2]; 2]) -> [Array2<f64>; 2] {
    let half = match sampling {
        Sampling::Staggered | Sampling::StaggeredForward => 0.5,
        Sampling::StaggeredBackward => -0.5,
        _ => 0.0,
    };
    [
        Array2::from_shape_fn(shapes[0], |(y, x)| 1.1 * (0.11 * (y as f64 + half)).cos() * (0.07 * x as f64).cos()),
        Array2::from_shape_fn(shapes[1], |(y, x)| -0.7 * (0.11 * y as f64).sin() * (0.07 * (x as f64 + half)).sin()),
    ]
}

/// The root mean square, apart from the level and the holes.
fn error(surface: &Surface<f64>) -> f64 {
    let errors = surface.heights().indexed_iter().map(|((y, x), z)| z - truth(y as f64, x as f64));
    errors.filter(|error| !error.is_nan()).collect::<maxpol::ndarray::Array1<f64>>().std(0.0)
}

fn solve(sampling: Sampling, robust: bool, change: impl Fn(usize, Array2<f64>) -> Array2<f64>) -> Surface<f64> {
    let method = method(sampling, 3).unwrap();
    let plan = method.planner(SHAPE).robust(robust).plan().unwrap();
    let [gy, gx] = slopes(sampling, plan.gradient_shapes());
    plan.solve(&change(0, gy), &change(1, gx)).unwrap()
}

fn noisy(axis: usize, gradient: Array2<f64>) -> Array2<f64> {
    0.05 * (noise(gradient.dim(), axis as u64) + noise(gradient.dim(), 2 + axis as u64)) + gradient
}

#[test]
fn outliers_of_any_size_cost_little_more_than_the_noise() {
    for (sampling, size) in SAMPLINGS.into_iter().flat_map(|sampling| [5.0, 1e8].map(|size| (sampling, size))) {
        let spoil = |axis: usize, gradient: Array2<f64>| {
            // A pixel's two slopes go wrong together. Between the pixels each is on its own.
            let seed = if sampling.scheme() == Scheme::Centered { 7 } else { 6 + axis as u64 };
            let (chosen, values) = (noise(SHAPE, seed), noise(SHAPE, 8 + axis as u64));
            let mut gradient = noisy(axis, gradient);
            gradient
                .indexed_iter_mut()
                .filter(|(at, _)| chosen[*at] > 0.94)
                .for_each(|(at, g)| *g += size * values[at]);
            gradient
        };
        let (clean, robust) = (error(&solve(sampling, false, noisy)), solve(sampling, true, spoil));
        assert!(error(&solve(sampling, false, spoil)) > 5.0 * clean);
        assert!(error(&robust) < 2.0 * clean, "{sampling} {size}: {} against {clean}", error(&robust));
    }
}

#[test]
fn clean_gradients_lose_no_accuracy() {
    for sampling in SAMPLINGS {
        let [plain, robust] = [false, true].map(|robust| solve(sampling, robust, |_, gradient| gradient));
        assert_eq!((plain.heights(), plain.weights()), (robust.heights(), None), "{sampling}");
        assert!(robust.weights().unwrap().iter().all(|&weight| weight == 1.0));
        let [plain, robust] = [false, true].map(|robust| error(&solve(sampling, robust, noisy)));
        assert!(robust < 1.05 * plain, "{sampling}: {robust} against {plain}");
    }
}

#[test]
fn the_weights_show_the_outlier_under_a_mask_with_weights_and_a_known_height() {
    let mask = Array2::from_shape_fn(SHAPE, |(y, x)| y > 4 && x + y > 20);
    let weights = Array2::from_shape_fn(SHAPE, |(_, x)| if x < 30 { 1.0 } else { 0.25 });
    let known = Array2::from_shape_fn(SHAPE, |at| if at == (40, 40) { truth(40.0, 40.0) } else { f64::NAN });
    for sampling in SAMPLINGS {
        let method = method(sampling, 2).unwrap();
        let plan = method.planner(SHAPE).mask(&mask).weights(&weights).known(&known).robust(true).plan().unwrap();
        let [gy, mut gx] = slopes(sampling, plan.gradient_shapes());
        (gx[[20, 50]], gx[[30, 30]]) = (40.0, f64::NAN);
        let surface = plan.solve(&gy, &gx).unwrap();
        let trust = surface.weights().unwrap();
        assert!(trust[[20, 50]] < 0.01 && trust[[0, 0]] == 0.0 && trust[[50, 20]] == 1.0, "{sampling}");
        assert!(
            error(&surface) < 1e-3 && surface.heights()[[40, 40]] == known[[40, 40]],
            "{sampling}: {}",
            error(&surface)
        );
    }
}

#[test]
fn a_flat_surface_loses_its_spikes() {
    let mut gx = Array2::zeros(SHAPE);
    gx.slice_mut(s![5..;9, 3..;11]).fill(3.0);
    let method = method(Sampling::Resampled, 3).unwrap();
    let surface = method.planner(SHAPE).robust(true).plan().unwrap().solve(&Array2::zeros(SHAPE), &gx).unwrap();
    assert!(distance(surface.heights(), &Array2::zeros(SHAPE)) < 1e-9);
}

/// Beside such holes every radius from 3 up has rows of radius 3, so none may do worse than that.
#[test]
fn scattered_holes_keep_the_order_of_radius_three() {
    let mask = noise(SHAPE, 1).mapv(|x| x < 0.9);
    let levels = Array2::from_shape_fn(SHAPE, |(y, x)| truth(y as f64, x as f64));
    for sampling in SAMPLINGS.into_iter().filter(|&sampling| sampling != Sampling::Centered) {
        let errors = [3, 4, 5, 7].map(|radius| {
            let method = method(sampling, radius).unwrap();
            // The prior only levels the pixels that the holes cut off.
            let plan = method.planner(SHAPE).mask(&mask).prior(&levels, 1e-12).plan().unwrap();
            let [gy, gx] = slopes(sampling, plan.gradient_shapes());
            error(&plan.solve(&gy, &gx).unwrap())
        });
        // Runs of two pixels have only the second order.
        assert!(errors.iter().all(|&error| error < 1.2 * errors[0] && error < 5e-4), "{sampling}: {errors:?}");
    }
}

#[test]
fn codes_in_a_seventh_of_the_slopes_are_all_found() {
    for (seed, sampling) in
        (0..24).zip([Sampling::Resampled, Sampling::Staggered, Sampling::Resampled].into_iter().cycle())
    {
        // A code along one axis, in both, or values of every size.
        let spoil = |axis: usize, gradient: Array2<f64>| {
            let (chance, size) =
                (noise(gradient.dim(), 100 + 7 * seed + (axis as u64) * (seed % 2)), noise(gradient.dim(), 50 + seed));
            let code = [-9999.0, -5.0][seed as usize / 12];
            let wild = |size: f64| if seed % 4 == 3 { size.signum() * 1e5_f64.powf(size.abs()) + 20.0 } else { code };
            let share = if axis == 0 && seed % 4 == 0 { 0.0 } else { 0.14 / (1 + seed % 2) as f64 };
            maxpol::ndarray::Zip::from(&noisy(axis, gradient)).and(&chance).and(&size).map_collect(
                |&slope, &chance, &size| {
                    if chance > 1.0 - 2.0 * share { wild(size) } else { slope }
                },
            )
        };
        let (robust, clean) = (error(&solve(sampling, true, spoil)), error(&solve(sampling, false, noisy)));
        assert!(robust < 2.5 * clean, "{seed}: {robust} against {clean}");
    }
}

//! Long, thin masks, which magnify the rounding of the masked solver's single precision the most.

use ndarray::{Array2, Axis};

use crate::recover::Method;
use maxpol_core::{Operator, Scheme};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

#[test]
fn solves_and_corrections_meet_their_tolerances_on_thin_masks() {
    let difference = Operator::<f64, 2>::new([[-1.0, 1.0]; 2], 1, 1, 1, Scheme::Staggered).unwrap();
    let method = Method::new(&[difference.view()]).unwrap();
    let snake = |pitch: usize, side: usize| {
        Array2::from_shape_fn([side; 2], |(y, x)| y % pitch < pitch - 2 || [x, side - 1 - x][y / pitch % 2] < pitch)
    };
    let masks = [
        Array2::from_shape_fn([24, 10_000], |(y, x)| y.abs_diff(10 + x / 100 % 5) < 9),
        Array2::from_shape_fn([500; 2], |(y, x)| ((y as f64 - 250.0).hypot(x as f64 - 250.0) - 240.0).abs() < 6.0),
        snake(7, 280),
        snake(32, 480),
    ];
    for (index, mask) in masks.iter().enumerate() {
        let (mut grain, shape) = (ChaCha8Rng::seed_from_u64(index as u64), [mask.nrows(), mask.ncols()]);
        let truth = Array2::from_shape_fn(shape, |(y, x)| {
            (0.01 * y as f64).sin() + (x / 150 % 3) as f64 + grain.random_range(-0.1..0.1)
        });
        let gradients = [0, 1].map(|axis| truth.diff(1, Axis(axis)));
        let plan = method.planner(shape).mask(mask).plan().unwrap();
        let solved = plan.solve(&gradients[0], &gradients[1]).unwrap().heights().clone();
        let corrected = plan.correction(gradients, Array2::zeros(shape), &mut |_| Ok(())).unwrap();
        // The heights reach 2.1 from their mean, and an error can take either sign.
        for (heights, tolerance) in [(solved, 1e-7), (corrected, 1e-5)] {
            let errors = (heights - &truth).into_iter().zip(mask).filter(|pixel| *pixel.1).map(|pixel| pixel.0);
            let [low, high] = errors.fold([f64::MAX, f64::MIN], |[low, high], error| [low.min(error), high.max(error)]);
            assert!(high - low < 4.2 * tolerance, "mask {index}: {:e} against {tolerance:e}", high - low);
        }
    }
}

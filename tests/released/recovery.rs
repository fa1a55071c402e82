//! `maxpol::recover`, on the saddle `z = x y`, whose slopes every sampling measures exactly.

use maxpol::ndarray::{Array2, Array3, arr3};
use maxpol::recover::{self, Convention, Encoding, Error, Method, NormalMap, Plan, Planner, Sampling, Surface};
use maxpol::{Float, Scheme, maxpol, tables};

use crate::support::{Outcome, near, rounding, solving};

const SIDE: usize = 9;

/// Coordinates count from the middle, so the saddle's mean is zero.
fn sample<T: Float>(shape: [usize; 2], function: fn(f64, f64) -> f64) -> Array2<T> {
    Array2::from_shape_fn(shape, |(y, x)| T::from_f64(function(y as f64 - 4.0, x as f64 - 4.0)))
}

fn saddle() -> Array2<f64> {
    sample([SIDE; 2], |y, x| x * y)
}

fn slopes<T: Float>([gy, gx]: [[usize; 2]; 2]) -> [Array2<T>; 2] {
    [sample(gy, |_, x| x), sample(gx, |y, _| y)]
}

#[test]
fn one_call_in_both_precisions() -> Outcome {
    fn check<T: Float>() -> Result<(), Error> {
        let [gy, gx] = slopes::<T>([[SIDE; 2]; 2]);
        let bound = solving(64.0) + rounding::<T>(SIDE, 64.0);
        let mut surface: Surface<T> = recover::surface::<T>(&gy, &gx, [2.0, 2.0])?;
        near(surface.heights(), 2.0 * saddle(), bound);
        assert!(surface.residual() < solving(1.0) && surface.regions() == 1);
        surface.set_mean(T::from_f64(5.0))?;
        near(surface.heights(), 2.0 * saddle() + 5.0, bound);
        surface.set_height([4, 4], T::from_f64(-1.0))?;
        near(&surface.into_heights(), 2.0 * saddle() - 1.0, bound);
        Ok(())
    }
    check::<f32>()?;
    check::<f64>()?;
    let flat = recover::surface(&Array2::zeros((3, 3)), &Array2::<f32>::zeros((3, 3)), [1.0; 2])?;
    assert_eq!(flat.heights()[[1, 1]].abs().to_bits(), 0_u32);
    Ok(())
}

#[test]
fn every_sampling_and_radius() -> Outcome {
    assert_eq!(const { [recover::DEFAULT_RADIUS, recover::MAX_RADIUS] }, [3_usize, 7]);
    assert_eq!((Sampling::default(), const { Sampling::Resampled.scheme() }), (Sampling::Resampled, Scheme::Centered));
    for (sampling, name) in [
        (Sampling::Resampled, "resampled"),
        (Sampling::Centered, "centered"),
        (Sampling::Staggered, "staggered"),
        (Sampling::StaggeredForward, "staggered_forward"),
        (Sampling::StaggeredBackward, "staggered_backward"),
    ] {
        assert_eq!(sampling.to_string(), name);
        assert_eq!(Sampling::from(sampling.scheme()) == sampling, name != "resampled");
        for radius in 1..=7 {
            let method = recover::method(sampling, radius)?;
            assert_eq!((method.sampling(), method.radius()), (sampling, radius));
            let own = SIDE - usize::from(sampling == Sampling::Staggered);
            let [gy, gx] = slopes([[own, SIDE], [SIDE, own]]);
            near(method.solve::<f64>(&gy, &gx, [1.0; 2])?.heights(), saddle(), solving(16.0));
        }
    }
    Ok(())
}

#[test]
fn plans_with_masks_and_weights() -> Outcome {
    let derivatives = [tables::D1_R1_STAGGERED.view()];
    let midpoints = maxpol!(operator, order = 0, radius = 1, scheme = staggered);
    let mask = Array2::from_shape_fn([SIDE; 2], |(_, x)| x != 4);
    let weights = sample([SIDE; 2], |y, _| 5.0 + y);
    for (method, own) in [(Method::new(&derivatives)?, 8), (Method::resampled(&derivatives, &[midpoints.view()])?, 9)] {
        let planner: Planner<'_> = method.planner([SIDE; 2]).spacing([1.0, 1.0]).periodic(false);
        let plan: Plan = planner.mask(&mask).weights(&weights).plan()?;
        assert_eq!(plan.gradient_shapes(), [[own, SIDE], [SIDE, own]]);
        let ([gy, gx], mut done) = (slopes(plan.gradient_shapes()), 0.0);
        for surface in [plan.solve::<f64>(&gy, &gx)?, plan.solve_with_progress::<f64>(&gy, &gx, |part| done = part)?] {
            near(surface.heights(), sample([SIDE; 2], |y, x| if x == 0.0 { f64::NAN } else { x * y }), solving(16.0));
            assert_eq!(surface.regions(), 2);
        }
        assert_eq!(done, 1.0);
    }
    Ok(())
}

#[test]
fn periodic_plans() -> Outcome {
    let plan = recover::method(Sampling::Staggered, 1)?.planner([4, 4]).periodic(true).plan()?;
    let steps = Array2::from_shape_fn((4, 4), |(_, x)| [1.0, -1.0, -1.0, 1.0][x]);
    near(plan.solve(&Array2::zeros((4, 4)), &steps)?.heights(), [0.0, 1.0, 0.0, -1.0].repeat(4), solving(1.0));
    Ok(())
}

#[test]
fn normal_maps() -> Outcome {
    // The normal (0.2, 0.6, 1), in each encoding.
    for (encoding, pixel) in [
        (Encoding::Signed, [0.2, 0.6, 1.0]),
        (Encoding::Unit, [0.6, 0.8, 1.0]),
        (Encoding::Bits8, [153.0, 204.0, 255.0]),
        (Encoding::Bits16, [39321.0, 52428.0, 65535.0]),
    ] {
        let slopes = NormalMap::new(encoding).gradients::<f64>(&arr3(&[[pixel]]))?;
        near(slopes.iter().flatten(), [0.6, -0.2], rounding::<f64>(3, 1.0));
    }
    const FLIPPED: NormalMap = NormalMap::new(Encoding::Signed).convention(Convention::DirectX).flip_red(true);
    let [gy, gx] = FLIPPED.gradients(&arr3(&[[[0.2_f32, 0.6, 1.0]]]))?;
    near(gy.iter().chain(&gx), [-0.6, 0.2], rounding::<f32>(3, 1.0));
    assert_eq!(Convention::default(), Convention::OpenGl);
    assert_eq!(FLIPPED.gradients(&Array3::<f64>::zeros((1, 1, 2))), Err(Error::Channels { channels: 2 }));
    Ok(())
}

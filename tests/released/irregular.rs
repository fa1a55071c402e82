//! Derivatives on uneven coordinates.

use maxpol::ndarray::{Array1, Axis, Ix1, arr1, arr2};
use maxpol::tensor::Separable;
use maxpol::{Block, Float, Irregular};

use crate::support::{Outcome, near, rounding};

const TIMES: [f64; 4] = [0.0, 1.0, 3.0, 4.0];

fn check<T: Float>() -> Outcome {
    // Six times the slopes of the Lagrange parabolas.
    let sixths = [[-8.0, 9.0, -1.0, 0.0], [-4.0, 3.0, 1.0, 0.0], [0.0, -1.0, -3.0, 4.0], [0.0, 1.0, -9.0, 8.0]];
    let (matrix, bound) = (arr2(&sixths) / 6.0, rounding::<T>(3, 48.0));
    let (squares, slopes) = (TIMES.map(|t| T::from_f64(t * t)), TIMES.map(|t| 2.0 * t));
    let weights = Irregular::<T>::new(&TIMES, 1, 1)?;
    assert_eq!((weights.order(), weights.rows().len()), (1, 4));
    near(weights.rows().flatten(), matrix.iter().copied().filter(|&tap| tap != 0.0), bound);
    near(weights.to_csr()?.data(), matrix.iter().copied().filter(|&tap| tap != 0.0), bound);

    let mut out = [T::default(); 4];
    weights.apply(&squares, &mut out)?;
    near(&out, slopes, bound);
    weights.apply_transpose(&TIMES.map(T::from_f64), &mut out)?;
    near(&out, matrix.t().dot(&arr1(&TIMES)), bound);

    let block = Block::new(4, 0..2);
    assert_eq!(weights.halo(&block).map(|halo| (halo.before, halo.after))?, (0, 1));
    weights.apply_block(&squares[..3], &mut out[..2], &block)?;
    near(&out[..2], [0.0, 2.0], bound);

    let mut into = Array1::default(4);
    weights.apply_axis_into::<Ix1>(&arr1(&squares), &mut into, Axis(0))?;
    near(&into, slopes, bound);
    near(&weights.apply_axis::<Ix1>(&arr1(&squares), Axis(0))?, slopes, bound);
    near(&Separable::new().irregular(Axis(0), &weights).apply(&arr1(&squares))?, slopes, bound);
    Ok(())
}

#[test]
fn a_parabola_in_both_precisions() -> Outcome {
    check::<f32>()?;
    check::<f64>()
}

#[test]
fn the_scalar_follows_from_the_samples() -> Outcome {
    let slopes = Irregular::new(&TIMES, 1, 1)?.apply_axis(&arr1(&[0.0_f32, 1.0, 3.0, 4.0]), Axis(0))?;
    assert_eq!(slopes[0].round().to_bits(), 1_f32.to_bits());
    Ok(())
}

//! Recovery from const tables, against dense least squares.

use std::array::from_fn;

use maxpol::design::{RecoveryDesign, Scalar};
use maxpol::ndarray::{Array2, Axis};
use maxpol::{Boundary, Error, Float, Modes, Recovery, Scheme, maxpol, recover};

use crate::support::{Equations, dense, distance, line, noise};

const SPACING: [f64; 2] = [0.3, -0.7];

/// Random slopes, which no surface fits, and the heights from them.
fn solve<T: Float, const H: usize, const W: usize, const SH: usize, const SW: usize>(
    recovery: &Recovery<T, H, W, SH, SW>,
) -> ([Array2<f64>; 2], Array2<f64>) {
    let [gy, gx] = [noise([SH, W], 1), noise([H, SW], 2)].map(|slopes| slopes.mapv(|slope| f64::from(slope as f32)));
    let mut heights = [[T::default(); W]; H];
    let rows = (from_fn(|y| from_fn(|x| T::from_f64(gy[[y, x]]))), from_fn(|y| from_fn(|x| T::from_f64(gx[[y, x]]))));
    recovery.solve(&rows.0, &rows.1, &mut heights, SPACING.map(T::from_f64)).unwrap();
    ([gy, gx], Array2::from_shape_fn([H, W], |(y, x)| heights[y][x].into()))
}

/// The products along each axis round `H` and `W` times, and the edge rows magnify that up to `4^radius` times.
fn assert_least_squares<T: Float, const H: usize, const W: usize, const SH: usize, const SW: usize>(
    recovery: &Recovery<T, H, W, SH, SW>,
    radius: usize,
) {
    let ((slopes, heights), mut equations) = (solve(recovery), Equations::new([H, W]));
    for (axis, len) in [H, W].into_iter().enumerate() {
        let matrix = |order| dense(order, radius.min(len / 2), Scheme::Staggered, Boundary::OneSided, len);
        let (derivative, midpoints) = (matrix(1) / SPACING[axis], matrix(0));
        for (index, slopes) in slopes[axis].lanes(Axis(axis)).into_iter().enumerate() {
            let values = if SH == H { midpoints.dot(&slopes).to_vec() } else { slopes.to_vec() };
            equations.add(&line([H, W], axis, index), &derivative, &values, |_| 1.0);
        }
    }
    equations.zero_mean(&(0..H).flat_map(|y| line([H, W], 1, y)).collect::<Vec<_>>());
    let (expected, epsilon) =
        (equations.solve().0, if size_of::<T>() == 4 { f32::EPSILON.into() } else { f64::EPSILON });
    let size = expected.fold(0.0, |size: f64, height| size.max(height.abs()));
    let error = distance(&heights, &expected) / (size * epsilon);
    assert!(error < ((H + W) << (2 * radius)) as f64, "{H} by {W}: {error} roundings");
}

#[test]
fn heights_are_the_dense_least_squares_answer() {
    assert_least_squares(&maxpol!(recovery, shape = [9, 14]), 3);
    assert_least_squares(&maxpol!(recovery, shape = [13, 6], radius = 2, scalar = f32), 2);
    assert_least_squares(&maxpol!(recovery, shape = [2, 11], radius = 4, sampling = staggered), 4);
    assert_least_squares(&maxpol!(recovery, shape = [16, 15], radius = 7), 7);
    assert_least_squares(&maxpol!(recovery, shape = [7, 12], radius = 1, sampling = staggered, scalar = f32), 1);
}

#[test]
fn the_largest_grid_agrees_with_recovery_at_run_time() {
    maxpol! { static LARGE = recovery(shape = [64, 8 * 8 - 1]); }
    let ([gy, gx], heights) = solve(&LARGE);
    assert!(distance(&heights, recover::surface(&gy, &gx, SPACING).unwrap().heights()) < 1e-8);
}

#[test]
fn bad_input_leaves_the_heights_alone() {
    let (recovery, flat, mut heights) = (maxpol!(recovery, shape = [2, 3], scalar = f32), [[0.0; 3]; 2], [[7.0; 3]; 2]);
    for bad in [f32::NAN, f32::NEG_INFINITY] {
        let error = recovery.solve(&flat, &[[0.0; 3], [0.0, 0.0, bad]], &mut heights, [1.0; 2]);
        assert_eq!(error, Err(Error::NonFiniteSlope { axis: 1, pixel: [1, 2] }));
    }
    for spacing in [[0.0, 1.0], [1.0, f32::NAN], [1e-20, 1e10]] {
        assert!(matches!(recovery.solve(&flat, &flat, &mut heights, spacing), Err(Error::Spacing { .. })));
    }
    assert_eq!(heights, [[7.0; 3]; 2]);
    let blank = Modes { heights: [[0.0; 2]; 2], slopes: [[0.0; 2]; 2], eigenvalues: [0.0; 2] };
    assert_eq!(Recovery::<f64, 2, 2>::new(blank, blank), Err(Error::Modes { axis: 0 }));
    assert!(RecoveryDesign::new([1, 4]).to_rust("PAD", "::maxpol").is_err());
}

/// Source as it was first written for these tables. It must compile, with the same meaning, in every later release.
mod stored {
    include!("../vectors/recovery-v1.rs");
}

#[test]
fn a_stored_recovery_means_the_same() {
    assert_least_squares(&stored::PAD, 2);
    let source = RecoveryDesign::new([4, 5]).radius(2).scalar(Scalar::F32).to_rust("PAD", "::maxpol").unwrap();
    assert_eq!(source, include_str!("../vectors/recovery-v1.rs"));
}

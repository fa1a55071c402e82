//! `maxpol::tensor`, on `f = x^2 y + y^2`, which three taps differentiate exactly.

use maxpol::ndarray::{Array, Array1, Array2, Array3, ArrayRef, Axis, Dimension, Ix2, IxDyn, s};
use maxpol::tables::{D0_R1_LOWPASS, D1_R1, D2_R1, single};
use maxpol::tensor::{self, Separable};
use maxpol::{Block, Boundary, Error, Float, Operator, OperatorRef, maxpol};

use crate::support::{Outcome, near, rounding};

const SHAPE: (usize, usize) = (4, 5);
const SPACING: [f64; 2] = [0.5, 2.0];

fn sample(function: impl Fn(f64, f64) -> f64) -> Array2<f64> {
    Array2::from_shape_fn(SHAPE, |(y, x)| function(y as f64 * SPACING[0], x as f64 * SPACING[1]))
}

fn image() -> Array2<f64> {
    sample(|y, x| x * x * y + y * y)
}

/// Samples stay below 100, and a pass has a gain of at most 16.
fn bound<T: Float>() -> f64 {
    rounding::<T>(9, 16.0 * 16.0 * 100.0)
}

#[track_caller]
fn are<T: Float>(arrays: &[Array2<T>], functions: &[fn(f64, f64) -> f64]) {
    near(arrays.iter().flatten(), functions.iter().flat_map(sample), bound::<T>());
}

fn calculus<T: Float>([same, first, second]: &[Operator<T, 3>; 3]) -> Outcome {
    let (f, h) = (image().mapv(T::from_f64), SPACING.map(T::from_f64));
    let blank = || Array2::<T>::default(SHAPE);

    let mut pair = [blank(), blank()];
    let gradient: [fn(f64, f64) -> f64; 2] = [|y, x| x * x + 2.0 * y, |y, x| 2.0 * x * y];
    are(&tensor::gradient::<T, Ix2>(&f, first, &h)?, &gradient);
    tensor::gradient_into::<T, Ix2>(&f, &mut pair, first.view(), &h)?;
    are(&pair, &gradient);
    pair.fill(blank());
    are(&tensor::smoothed_gradient::<T, Ix2>(&f, first, same, &h)?, &gradient);
    tensor::smoothed_gradient_into::<T, Ix2>(
        &f,
        &mut pair.each_mut().map(|part| part.view_mut()),
        first,
        same.view(),
        &h,
    )?;
    are(&pair, &gradient);

    let mut triple = vec![blank(); 3];
    let hessian: [fn(f64, f64) -> f64; 3] = [|_, _| 2.0, |_, x| 2.0 * x, |y, _| 2.0 * y];
    are(&tensor::hessian::<T, Ix2>(&f, first, second, &h)?, &hessian);
    tensor::hessian_into::<T, Ix2>(&f, &mut triple, first, second, &h)?;
    are(&triple, &hessian);

    let mut out = blank();
    tensor::laplacian_into::<T, Ix2>(&f, &mut out, second, &h)?;
    are(&[tensor::laplacian::<T, Ix2>(&f, second, &h)?, out], &[|y, _| 2.0 + 2.0 * y, |y, _| 2.0 + 2.0 * y]);

    let field = [sample(|y, x| x * y), sample(|y, x| x + 3.0 * y)].map(|part| part.mapv(T::from_f64));
    let (mut divergence, mut curl) = (blank(), [blank()]);
    tensor::divergence_into::<T, Ix2>(&field, &mut divergence, first, &h)?;
    are(&[tensor::divergence::<T, Ix2>(&field, first, &h)?, divergence], &[|_, x| x + 1.0, |_, x| x + 1.0]);
    tensor::curl_into::<T, Ix2>(&[field[0].view(), field[1].view()], &mut curl, first, &h)?;
    are(&curl, &[|y, _| 3.0 - y]);
    are(&tensor::curl::<T, Ix2>(&field, first, &h)?, &[|y, _| 3.0 - y]);

    let (operators, angle, mut out) = ([same.view(), first.view()], 0.6_f64.asin(), blank());
    let along: fn(f64, f64) -> f64 = |y, x| 0.6 * (x * x + 2.0 * y) + 0.8 * 2.0 * x * y;
    tensor::directional_into::<T>(&f, &mut out, &operators, angle, &h)?;
    are(&[tensor::directional::<T>(&f, &operators, angle, &h)?, out], &[along; 2]);
    Ok(())
}

#[test]
fn calculus_with_every_type_named() -> Outcome {
    calculus(&[maxpol!(operator, order = 0, radius = 1), D1_R1, D2_R1])?;
    calculus(&[maxpol!(operator, order = 0, radius = 1, scalar = f32), single::D1_R1, single::D2_R1])
}

/// Nothing but the operator says what the elements are, and `abs` needs to know.
#[test]
fn calculus_with_no_type_named() -> Outcome {
    macro_rules! zeros {
        () => {
            Array2::zeros(SHAPE)
        };
    }
    let (smooth, first, second, h) = (&single::D0_R1_LOWPASS, &single::D1_R1, &single::D2_R1, &[1.0, 1.0]);
    let operators = [smooth.view(), first.view()];
    let results: [f32; 8] = [
        tensor::gradient(&zeros!(), first, h)?[0][[0, 0]].abs(),
        tensor::smoothed_gradient(&zeros!(), first, smooth, h)?[0][[0, 0]].abs(),
        tensor::hessian(&zeros!(), first, second, h)?[0][[0, 0]].abs(),
        tensor::laplacian(&zeros!(), second, h)?[[0, 0]].abs(),
        tensor::divergence(&[zeros!(), zeros!()], first, h)?[[0, 0]].abs(),
        tensor::curl(&[zeros!(), zeros!()], first, h)?[0][[0, 0]].abs(),
        tensor::directional(&zeros!(), &operators, 0.0, h)?[[0, 0]].abs(),
        Separable::new().axis(Axis(0), first, 1.0).apply(&zeros!())?[[0, 0]].abs(),
    ];
    assert_eq!(results, [0.0; 8]);

    let mut out: [_; 13] = std::array::from_fn(|_| Array2::ones(SHAPE));
    tensor::gradient_into(&zeros!(), &mut out[0..2], first, h)?;
    tensor::smoothed_gradient_into(&zeros!(), &mut out[2..4], first, smooth, h)?;
    tensor::hessian_into(&zeros!(), &mut out[4..7], first, second, h)?;
    tensor::laplacian_into(&zeros!(), &mut out[7], second, h)?;
    tensor::divergence_into(&[zeros!(), zeros!()], &mut out[8], first, h)?;
    tensor::curl_into(&[zeros!(), zeros!()], &mut out[9..10], first, h)?;
    tensor::directional_into(&zeros!(), &mut out[10], &operators, 0.0, h)?;
    Separable::new().axis(Axis(0), first, 1.0).apply_into(&zeros!(), &mut out[11])?;
    Separable::new().axis(Axis(0), first, 1.0).apply_transpose_into(&zeros!(), &mut out[12])?;
    assert!(out.iter().flatten().all(|value| value.abs().to_bits() == 0_u32));
    Ok(())
}

#[test]
fn any_dimension_and_any_source_of_operators() -> Outcome {
    fn slopes<'a, T: Float, D: Dimension>(
        array: &ArrayRef<T, D>,
        first: impl Into<OperatorRef<'a, T>>,
    ) -> Result<Vec<Array<T, D>>, Error> {
        tensor::gradient(array, first, &vec![T::from_f64(1.0); array.ndim()])
    }
    struct Mine;
    impl From<Mine> for OperatorRef<'_, f64> {
        fn from(_: Mine) -> Self {
            D1_R1.view()
        }
    }
    let volume = Array3::from_shape_fn((3, 3, 3), |(z, y, x)| (z + 2 * y + 3 * x) as f64);
    let expected = [[1.0; 27], [2.0; 27], [3.0; 27]].concat();
    near(slopes(&volume, Mine)?.iter().flatten(), expected.clone(), bound::<f64>());
    near(slopes::<f64, IxDyn>(&volume.view().into_dyn(), &D1_R1)?.iter().flatten(), expected, bound::<f64>());
    let curl = tensor::curl(&[volume.view(); 3], Mine, &[1.0; 3])?;
    near(curl.iter().flatten(), [[-1.0; 27], [2.0; 27], [-1.0; 27]].concat(), bound::<f64>());
    // Sobel's smoother adds half a squared step to a parabola.
    let sobel = tensor::smoothed_gradient(&image(), &D1_R1, D0_R1_LOWPASS.with_boundary(Boundary::Mirror), &SPACING)?;
    near([&sobel[0][[1, 1]]], [4.0 + 1.0 + 2.0], bound::<f64>());
    Ok(())
}

#[test]
fn separable() -> Outcome {
    let mixed = Separable::<f64>::new().axis(Axis(1), &D1_R1, SPACING[1]).axis(Axis(0), D1_R1.view(), SPACING[0]);
    assert_eq!(mixed.output_shape(&[4, 5])?, vec![4, 5]);
    let mut out = Array2::zeros(SHAPE);
    mixed.apply_into::<Ix2>(&image(), &mut out)?;
    are(&[mixed.apply::<Ix2>(&image())?, out], &[|_, x| 2.0 * x, |_, x| 2.0 * x]);
    assert_eq!(Separable::default().apply(&image())?, image());

    let (matrix, flat) = (mixed.to_csr(&[4, 5])?.to_dense(), Array1::from_iter(image()));
    near(&matrix.dot(&flat), sample(|_, x| 2.0 * x), bound::<f64>());
    let mut back = Array2::zeros(SHAPE);
    mixed.apply_transpose_into::<Ix2>(&image(), &mut back)?;
    near(&back, matrix.t().dot(&flat), bound::<f64>());
    near(&mixed.apply_transpose::<Ix2>(&image())?, matrix.t().dot(&flat), bound::<f64>());

    let part = mixed.block(Axis(1), Block::new(5, 2..4)).apply(&image().slice(s![.., 1..]))?;
    near(&part, [8.0, 12.0].repeat(4), bound::<f64>());
    Ok(())
}

//! The named derivatives, on polynomials that the operators differentiate exactly.

use maxpol::ndarray::{Array2, Array3, array};
use maxpol::tables::{D0_R1_LOWPASS, D1_R1, D1_R1_STAGGERED, D1_R2, D2_R2};
use maxpol::{Error, Scheme, tensor};

use crate::support::{SCHEMES, distance, operator};

const SPACING: [f64; 3] = [0.5, -0.25, 0.2];
/// Samples to 100, times taps' 1-norms and scales of up to 700, times a few epsilons.
const BOUND: f64 = 1e-10;

fn field(f: impl Fn(f64, f64, f64) -> f64) -> Array3<f64> {
    Array3::from_shape_fn((6, 7, 9), |(i, j, k)| f(i as f64 * SPACING[0], j as f64 * SPACING[1], k as f64 * SPACING[2]))
}

fn assert_all(got: &[Array3<f64>], truth: &[Array3<f64>]) {
    assert!(distance(got.iter().flatten(), truth.iter().flatten()) < BOUND);
}

#[test]
fn scalar_fields() {
    let f = field(|a, b, c| a * a * b + b * c.powi(3));
    let mut gradient = tensor::gradient(&f, &D1_R2, &SPACING).unwrap();
    assert_all(
        &gradient,
        &[field(|a, b, _| 2.0 * a * b), field(|a, _, c| a * a + c.powi(3)), field(|_, b, c| 3.0 * b * c * c)],
    );
    let mut hessian = tensor::hessian(&f, &D1_R2, &D2_R2, &SPACING).unwrap();
    let zero = || field(|_, _, _| 0.0);
    let (aa, ab) = (field(|_, b, _| 2.0 * b), field(|a, _, _| 2.0 * a));
    assert_all(&hessian, &[aa, ab, zero(), zero(), field(|_, _, c| 3.0 * c * c), field(|_, b, c| 6.0 * b * c)]);
    let laplacian = tensor::laplacian(&f, &D2_R2, &SPACING).unwrap();
    assert!(distance(&laplacian, &field(|_, b, c| 2.0 * b + 6.0 * b * c)) < BOUND);

    let (expected, mut out) = ((gradient.clone(), hessian.clone()), f.clone());
    gradient.iter_mut().chain(&mut hessian).for_each(|part| part.fill(f64::NAN));
    tensor::gradient_into(&f, &mut gradient, &D1_R2, &SPACING).unwrap();
    tensor::hessian_into(&f, &mut hessian, &D1_R2, &D2_R2, &SPACING).unwrap();
    tensor::laplacian_into(&f, &mut out, &D2_R2, &SPACING).unwrap();
    assert_eq!(((gradient, hessian), out), (expected, laplacian));
}

#[test]
fn vector_fields() {
    let v = [field(|a, b, _| a * b), field(|_, b, c| b * c * c), field(|a, _, c| a * a * c)];
    let divergence = tensor::divergence(&v, &D1_R2, &SPACING).unwrap();
    assert!(distance(&divergence, &field(|a, b, c| b + c * c + a * a)) < BOUND);
    let curl = tensor::curl(&v, &D1_R2, &SPACING).unwrap();
    assert_all(&curl, &[field(|_, b, c| -2.0 * b * c), field(|a, _, c| -2.0 * a * c), field(|a, _, _| -a)]);
    let mut out = v.clone();
    tensor::curl_into(&v, &mut out, &D1_R2, &SPACING).unwrap();
    assert_eq!(out[..], curl);
    tensor::divergence_into(&v, &mut out[0], &D1_R2, &SPACING).unwrap();
    assert_eq!(out[0], divergence);

    // A staggered gradient lies on the cell edges, where its staggered curl vanishes.
    let edges = tensor::gradient(&array![[1.0, 5.0, 2.0], [7.0, 3.0, 4.0]], &D1_R1_STAGGERED, &[1.0, 2.0]).unwrap();
    assert_eq!(tensor::curl(&edges, &D1_R1_STAGGERED, &[1.0, 2.0]).unwrap(), [array![[0.0, 0.0]]]);
}

#[test]
fn the_smoothed_gradient_of_radius_one_is_sobel() {
    let impulse = Array2::from_shape_fn((7, 7), |index| if index == (3, 3) { 8.0 } else { 0.0 });
    let gradient = tensor::smoothed_gradient(&impulse, &D1_R1, &D0_R1_LOWPASS, &[1.0, 1.0]).unwrap();
    let sobel = array![[1.0, 0.0, -1.0], [2.0, 0.0, -2.0], [1.0, 0.0, -1.0]];
    assert_eq!(gradient[1].slice(maxpol::ndarray::s![2..5, 2..5]), sobel);
    let mut out = [impulse.clone(), impulse.clone()];
    tensor::smoothed_gradient_into(&impulse, &mut out, &D1_R1, &D0_R1_LOWPASS, &[1.0, 1.0]).unwrap();
    assert_eq!(out[..], gradient);
}

#[test]
fn directional_terms_meet_at_one_point() {
    let (angle, spacing) = (0.7_f64, [0.25, 0.125]);
    let ramp = |y: f64, x: f64| 0.3 * y * spacing[0] - 0.8 * x * spacing[1];
    let image = Array2::from_shape_fn((9, 12), |(y, x)| ramp(y as f64, x as f64).powi(5));
    let slope = 0.3 * angle.sin() - 0.8 * angle.cos();
    for (scheme, order) in SCHEMES.into_iter().flat_map(|scheme| (0..4).map(move |order| (scheme, order))) {
        let tables: Vec<_> = (0..=order).map(|k| operator(k, 3, scheme).table::<f64>().unwrap()).collect();
        let operators: Vec<_> = tables.iter().map(|table| table.view().unwrap()).collect();
        let got = tensor::directional(&image, &operators, angle, &spacing).unwrap();
        let truth = Array2::from_shape_fn(got.dim(), |(y, x)| {
            let at = ramp(y as f64 + scheme.offset(), x as f64 + scheme.offset());
            [1.0, 5.0, 20.0, 60.0][order] * slope.powi(order as i32) * at.powi(5 - order as i32)
        });
        assert!(distance(&got, &truth) < 10.0 * BOUND, "{scheme} {order}");
        let mut out = truth;
        tensor::directional_into(&image, &mut out, &operators, angle, &spacing).unwrap();
        assert_eq!(out, got);
    }
}

#[test]
fn wrong_operators_and_counts_are_refused_before_any_write() {
    let f = field(|a, _, _| a);
    assert_eq!(tensor::laplacian(&f, &D1_R2, &SPACING), Err(Error::WrongOrder { expected: 2, found: 1 }));
    assert_eq!(
        tensor::hessian(&f, &D1_R1_STAGGERED, &D2_R2, &SPACING),
        Err(Error::WrongScheme { expected: Scheme::Centered, found: Scheme::Staggered })
    );
    assert!(matches!(tensor::gradient(&f, &D1_R2, &[1.0]), Err(Error::Count { expected: 3, found: 1, .. })));
    assert!(matches!(tensor::curl(&[f.view(), f.view()], &D1_R2, &SPACING), Err(Error::Count { .. })));
    let mut out = [f.clone(), f.clone(), Array3::zeros((1, 1, 1))];
    assert!(matches!(tensor::gradient_into(&f, &mut out, &D1_R2, &SPACING), Err(Error::Shape { .. })));
    assert_eq!(out[0], f);
}

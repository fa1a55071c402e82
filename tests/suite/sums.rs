//! Sums of terms, magnitudes, integer input and padding, against separate steps.

use maxpol::ndarray::{Array, Array2, Array3, ArrayD, Axis, IxDyn, ShapeBuilder, arr0, array, s};
use maxpol::tables::{D0_R1_LOWPASS, D0_R5_LOWPASS, D1_R1, D1_R1_STAGGERED, D1_R2, D1_R5, D2_R2, D2_R3, single};
use maxpol::tensor::{self, Components, Separable, Sum};
use maxpol::{Boundary, Error, Irregular, OperatorRef, Scheme, maxpol};
use proptest::prelude::*;

use crate::support::{BOUNDARIES, dense, distance, noise, seeded};

fn on<'a>(axis: usize, operator: impl Into<OperatorRef<'a, f64>>) -> Separable<'a, f64> {
    Separable::new().axis(Axis(axis), operator, 0.5)
}

proptest! {
    #![proptest_config(seeded(60))]

    /// The shapes span several strips and slabs. Weights are powers of two, so they add no rounding.
    #[test]
    fn a_sum_has_the_bits_of_its_terms_added_in_order(
        shape in prop_oneof![(11..300_usize, 11..400_usize).prop_map(|(a, b)| vec![a, b]), [11..50_usize, 11..70_usize, 11..90_usize].prop_map(Vec::from)],
        terms in prop::collection::vec((prop::collection::vec((0..5_usize, 0..7_usize), 3), -2..3), 1..5),
        layout in 0..3_usize,
        threads in 1..4_usize,
    ) {
        let operators = [D1_R1.view(), D2_R3.view(), D0_R5_LOWPASS.view()];
        let counts = noise(IxDyn(&shape).set_f(layout == 1), 1).mapv(|x| (x * 30_000.0) as i16);
        let x = counts.mapv(f64::from);
        let (mut sum, mut expected) = (Sum::new(), None::<ArrayD<f64>>);
        for (factors, exponent) in terms {
            let (mut partial, mut term, weight) = (Separable::new(), x.clone(), 2.0_f64.powi(exponent));
            for (axis, &(which, end)) in factors.iter().enumerate().take(shape.len()).filter(|(_, factor)| factor.0 < 3) {
                let operator = operators[which].with_boundary(BOUNDARIES[end]);
                partial = partial.axis(Axis(axis), operator, 0.3);
                term = operator.apply_axis(&term, Axis(axis), 0.3).unwrap();
            }
            sum = sum.term(weight, partial);
            expected = Some(expected.map_or(&term * weight, |so_far| so_far + &term * weight));
        }
        let (expected, pool) = (expected.unwrap(), rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
        prop_assert!(pool.install(|| sum.apply(&x)).unwrap() == expected);
        let mut out = ArrayD::from_elem(IxDyn(&shape), f64::NAN);
        if layout == 2 {
            out.invert_axis(Axis(shape.len() - 1));
        }
        pool.install(|| sum.apply_into(&counts, &mut out)).unwrap();
        prop_assert!(out == expected);
    }

    #[test]
    fn each_end_has_its_own_boundary(first in 0..7_usize, last in 0..7_usize, len in 5..40_usize) {
        let (operator, x) = (D1_R2.with_boundaries(BOUNDARIES[first], BOUNDARIES[last]), noise(len, 3));
        if (first == 4) != (last == 4) {
            prop_assert_eq!(operator.apply_axis(&x, Axis(0), 1.0), Err(Error::OneEndWraps));
            return Ok(());
        }
        let mut matrix = dense(1, 2, Scheme::Centered, BOUNDARIES[first], len);
        matrix.slice_mut(s![3.., ..]).assign(&dense(1, 2, Scheme::Centered, BOUNDARIES[last], len).slice(s![3.., ..]));
        // Samples below 1, rows of 1-norm below 11, and eight roundings.
        let bound = 88.0 * f64::EPSILON;
        prop_assert!(distance(&operator.apply_to_vec(x.as_slice().unwrap(), 1.0).unwrap(), &matrix.dot(&x)) < bound);
        prop_assert!(distance(&operator.to_csr(len, 1.0).unwrap().to_dense(), &matrix) < bound);
        let back = Separable::new().axis(Axis(0), operator, 1.0).apply_transpose(&x).unwrap();
        prop_assert!(distance(&back, &matrix.t().dot(&x)) < bound);
    }
}

#[test]
fn every_integer_type_gives_the_bits_of_a_converted_copy() {
    let wide = noise((300, 701), 2).mapv(|x| (x * 40_000.0) as i32);
    let sobel = Components::smoothed_gradient(&single::D1_R1, &single::D0_R1_LOWPASS, &[1.0, 0.3]).unwrap();
    macro_rules! check {
        ($($t:ident)*) => {$(
            let image = wide.mapv(|x| x as $t);
            for view in [image.view(), image.t(), image.slice(s![3..;2, ..;-1]), image.slice(s![.., 5..600])] {
                let copy = view.mapv(f32::from);
                assert!(sobel.apply(&view).unwrap() == sobel.apply(&copy).unwrap());
                let mixed = Separable::new().axis(Axis(0), &single::D2_R2, 1.0).axis(Axis(1), &single::D1_R5, 1.0);
                assert!(mixed.apply_samples(&view).unwrap() == mixed.apply(&copy).unwrap());
            }
        )*};
    }
    check!(u8 u16 i16);
    assert_eq!(D1_R1.apply_to_vec(&[5_u8, 4, 3, 2, 1], 1.0), Ok(vec![-1.0; 5]));
    assert_eq!(maxpol!(kernel, order = 1, radius = 1).apply_to_vec(&[i16::MIN, 0, i16::MAX], 0.5), Ok(vec![65_535.0]));
    assert_eq!(Irregular::<f32>::new(&[0.0, 1.0, 2.0], 2, 1).unwrap().apply_to_vec(&[0_u16, 1, 4]), Ok(vec![2.0; 3]));
}

#[test]
fn a_constant_is_padded_once() {
    let five = Boundary::Constant(5.0);
    let (first, second, smooth) =
        (D1_R2.with_boundary(five), D2_R2.with_boundary(five), D0_R5_LOWPASS.with_boundary(five));
    let fives = Array3::from_elem((6, 7, 40), 5.0);
    let hessian = tensor::hessian(&fives, first, second, &[0.1; 3]).unwrap();
    let smoothed = tensor::smoothed_gradient(&fives, first, smooth, &[0.1; 3]).unwrap();
    assert!(hessian.iter().chain(&smoothed).flatten().all(|&value| value == 0.0));

    // Where the constants differ, the corners belong to the later axis, as with `numpy.pad`.
    let x = noise((9, 50), 4);
    let mut padded = Array2::from_elem((19, 60), -2.0);
    padded.slice_mut(s![.., 5..55]).fill(5.0);
    padded.slice_mut(s![5..14, 5..55]).assign(&x);
    for (on_y, on_x) in [(D1_R5, D1_R5), (D0_R5_LOWPASS, D1_R5), (D1_R5, D0_R5_LOWPASS)] {
        let both =
            |y, x| Separable::new().axis(Axis(0), on_y.with_boundary(y), 0.5).axis(Axis(1), on_x.with_boundary(x), 2.0);
        let expected = both(Boundary::OneSided, Boundary::OneSided).apply(&padded).unwrap();
        assert_eq!(both(five, Boundary::Constant(-2.0)).apply(&x).unwrap(), expected.slice(s![5..14, 5..55]));
    }
}

#[test]
fn magnitudes_match_hypot_at_any_scale() {
    for size in [1.0, 1e-300, 1e-170, 1e170, 1e300] {
        let mut x = noise((40, 330), 5) * size;
        x.slice_mut(s![..9, ..]).fill(size);
        let gradient = tensor::gradient(&x, &D1_R2, &[1.0, 2.0]).unwrap();
        let got = tensor::gradient_magnitude(&x, &D1_R2, &[1.0, 2.0]).unwrap();
        for ((got, gy), gx) in got.iter().zip(&gradient[0]).zip(&gradient[1]) {
            // Two squares, a sum and a root, and the reference's own last place.
            assert!((got - gy.hypot(*gx)).abs() <= 3.0 * f64::EPSILON * gy.hypot(*gx), "{size}");
        }
    }
    for size in [2.0_f32.powi(-140), 2.0_f32.powi(-70), 1.0, 2.0_f32.powi(120)] {
        let ramp = Array::from_shape_fn((3, 3, 3), |(z, y, x)| (2 * z + 3 * y + 6 * x) as f32 * size);
        let mut out = Array3::zeros((3, 3, 3).f());
        tensor::gradient_magnitude_into(&ramp, &mut out, &single::D1_R1, &[1.0; 3]).unwrap();
        assert!(out.iter().all(|&length| length == 7.0 * size));
    }
    let holed = array![[0.0, 1.0, 2.0], [0.0, 1.0, 2.0], [0.0, 1.0, f64::NAN]];
    let lengths = tensor::gradient_magnitude(&holed, &D1_R1, &[1.0; 2]).unwrap();
    assert!(lengths[[0, 0]] == 1.0 && lengths[[2, 0]].is_nan());
}

#[test]
fn a_nan_in_a_transpose_stays_in_its_own_columns() {
    let (partial, mut values) = (on(1, &D1_R2), noise((12, 40), 6));
    let clean = partial.apply_transpose(&values).unwrap();
    values[[7, 6]] = f64::NAN;
    for ((y, x), &got) in partial.apply_transpose(&values).unwrap().indexed_iter() {
        assert!(if y == 7 && [4, 5, 7, 8].contains(&x) { got.is_nan() } else { got == clean[[y, x]] }, "{y} {x}");
    }
}

#[test]
fn degenerate_shapes_work() {
    assert_eq!(Sum::new().term(2.0, Separable::new()).apply(&arr0(3_u8)), Ok(arr0(6.0)));
    assert_eq!(tensor::laplacian(&Array3::zeros((5, 5, 5)), &D2_R2, &[1.0; 3]), Ok(Array3::zeros((5, 5, 5))));
    let nearest = D1_R1_STAGGERED.with_boundary(Boundary::Nearest);
    let gradient = tensor::gradient(&array![[1.0, 4.0, 9.0]], nearest, &[1.0; 2]).unwrap();
    assert_eq!(gradient, [Array2::zeros((0, 3)), array![[3.0, 5.0]]]);
    let faces = [array![[1.0, 2.0], [4.0, 8.0]], array![[0.0, 1.0, 3.0]]];
    assert_eq!(tensor::divergence(&faces, nearest, &[1.0; 2]), Ok(array![[4.0, 8.0]]));
    assert_eq!(on(0, nearest).apply_transpose(&Array2::zeros((0, 2))), Ok(Array2::zeros((1, 2))));
    let deep = ArrayD::from_shape_fn(vec![3; 9], |index| (index[2] * index[2] + index[8] * index[8]) as u8);
    assert!(Sum::laplacian(&single::D2_R1, &[1.0; 9]).unwrap().apply(&deep).unwrap().iter().all(|&value| value == 4.0));
}

#[test]
fn bad_sums_are_refused_before_any_write() {
    let (x, mut out) = (noise((6, 7), 1), Array2::from_elem((6, 7), 9.0));
    assert_eq!(Sum::new().apply_into(&x, &mut out), Err(Error::Count { what: "terms", expected: 1, found: 0 }));
    let uneven = Sum::from(on(0, &D1_R1)).term(1.0, on(1, &D1_R1_STAGGERED));
    assert!(matches!(uneven.apply_into(&x, &mut out), Err(Error::Shape { .. })));
    for weight in [f64::INFINITY, f64::MAX] {
        assert_eq!(Sum::new().term(weight, on(0, &D1_R1)).apply_into(&x, &mut out), Err(Error::Weight { weight }));
    }
    let staggered = tensor::gradient_magnitude_into(&x, &mut out, &D1_R1_STAGGERED, &[1.0; 2]);
    assert!(matches!(staggered, Err(Error::WrongScheme { .. })));
    assert!(matches!(Components::new().magnitude_into(&x, &mut out), Err(Error::Count { found: 0, .. })));
    let wrong = Components::new().component(on(0, &D0_R1_LOWPASS)).component(on(2, &D1_R1));
    assert_eq!(wrong.magnitude_into(&x, &mut out), Err(Error::Axis { axis: 2, ndim: 2 }));
    assert!(out.iter().all(|&value| value == 9.0));
}

#[test]
fn const_tables_have_the_bits_of_run_time_designs() {
    let x = noise((70, 131), 8);
    macro_rules! check {
        ($([$($keys:tt)*])*) => {$(
            let keys = stringify!($($keys)*).split(',').map(|pair| pair.split_once('=').unwrap());
            let design = keys.fold(maxpol::design::Design::new(), |design, (key, value)| design.set(key.trim().parse().unwrap(), value.trim()).unwrap());
            let table = design.operator().unwrap().table::<f64>().unwrap();
            let operator = maxpol!(operator, $($keys)*);
            for (axis, boundary) in [0, 1].into_iter().flat_map(|axis| BOUNDARIES.map(|boundary| (Axis(axis), boundary))) {
                let [own, designed] = [operator.view(), table.view().unwrap()].map(|d| d.with_boundary(boundary).apply_axis(&x, axis, 0.3));
                assert!(own.unwrap() == designed.unwrap());
            }
        )*};
    }
    check!([order = 1, radius = 31, degree = 6] [order = 2, radius = 9] [order = 0, radius = 10, scheme = staggered]);
}

#[test]
fn a_laplacian_of_planes_that_are_cut_into_pieces_is_the_sum_of_its_axes() {
    let volume = noise((7, 101, 300), 9);
    let along = |axis| D2_R2.apply_axis(&volume, Axis(axis), 1.0).unwrap();
    assert!(tensor::laplacian(&volume, &D2_R2, &[1.0; 3]).unwrap() == along(0) + along(1) + along(2));
}

/// Converted input is cut across its lines when they are long, and a Laplacian's single loop needs them whole.
#[test]
fn a_laplacian_of_very_long_lines_is_the_sum_of_its_axes() {
    let second = &D2_R2;
    let counts = Array2::from_shape_fn((14, 40_001), |(y, x)| ((y * 7919 + x * x) % 1009) as u16);
    let along = |axis| second.apply_axis(&counts.mapv(f64::from), Axis(axis), 1.0).unwrap();
    assert!(Sum::laplacian(second, &[1.0; 2]).unwrap().apply(&counts).unwrap() == along(0) + along(1));
}

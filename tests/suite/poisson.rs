//! Direct solves, against the matrices that they invert.

use maxpol::Boundary::{self, Mirror, Nearest, Negate, Odd, Reflect, Wrap};
use maxpol::ndarray::{Array1, Array2, ArrayD, Axis, IxDyn, ShapeBuilder};
use maxpol::poisson::{Error, MAX_DENSE_LEN, Poisson, Warning};
use maxpol::sparse::{Condition, Conditions, Face, Robin};
use maxpol::tables::{D1_R2, D2_R1, D2_R2};
use maxpol::tensor::Sum;
use maxpol::{Irregular, LinearMap, Scheme};
use proptest::prelude::*;

use crate::support::{D1_R2_STAGGERED, SCHEMES, dense, distance, noise, operator, seeded};

/// A dense `matrix` along one axis.
fn along(matrix: &Array2<f64>, axis: usize, array: &ArrayD<f64>) -> ArrayD<f64> {
    let mut shape = array.shape().to_vec();
    shape[axis] = matrix.nrows();
    let mut out = ArrayD::zeros(shape);
    for (mut out, line) in out.lanes_mut(Axis(axis)).into_iter().zip(array.lanes(Axis(axis))) {
        out.assign(&matrix.dot(&line));
    }
    out
}

const WALLS: [Boundary<f64>; 5] = [Reflect, Negate, Mirror, Wrap, Nearest];

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn walls_of_every_kind_on_any_shape(
        axes in prop::collection::vec((1..24_usize, 0..5_usize, 0.5..2.0_f64), 1..4), radius in 1..6_usize, shift in 0..3_usize, is_fortran: bool,
    ) {
        let (shape, spacing): (Vec<usize>, Vec<f64>) = axes.iter().map(|axis| (axis.0, axis.2)).unzip();
        let (table, shift) = (operator(2, radius, Scheme::Centered).table::<f64>().unwrap(), [0.0, 2.5, -1e3][shift]);
        let (second, mut u) = (table.view().unwrap(), noise(IxDyn(&shape).set_f(is_fortran), 1));
        if shift == 0.0 && axes.iter().all(|axis| WALLS[axis.1] != Negate) {
            u -= u.mean().unwrap();
        }
        let (mut source, mut equation) = (-shift * &u, Poisson::new(second, &spacing).shift(shift));
        for (axis, &(len, wall, step)) in axes.iter().enumerate() {
            source = source + along(&dense(2, radius, Scheme::Centered, WALLS[wall], len), axis, &u) / (step * step);
            equation = equation.axis(Axis(axis), second.with_boundary(WALLS[wall]));
        }
        let solution = equation.prepare(&shape).unwrap().solve(&source).unwrap();
        // The condition number is under 2e4.
        prop_assert!(distance(&solution.values, &u) < 2e-11);
        prop_assert!(solution.residual < 1e-12 || u.len() == 1);
    }

    #[test]
    fn a_first_derivative_projects_a_flow(shape in [2..20_usize, 2..20], radius in 1..4_usize, scheme in 0..4_usize, wraps: [bool; 2]) {
        let (scheme, walls) = (SCHEMES[scheme], wraps.map(|wraps| if wraps { Wrap } else { Reflect }));
        let table = operator(1, radius, scheme).table::<f64>().unwrap();
        let [first, second] = walls.map(|wall| table.view().unwrap().with_boundary(wall));
        let plan = Poisson::new(first, &[1.0; 2]).axis(Axis(1), second).prepare(&shape).unwrap();
        prop_assert_eq!(plan.warning().is_some(), scheme == Scheme::Staggered && wraps.contains(&true));

        let slopes = [0, 1].map(|axis| dense(1, radius, scheme, walls[axis], shape[axis]));
        let gradient = |field: &ArrayD<f64>| [0, 1].map(|axis| along(&slopes[axis], axis, field));
        let divergence = |[vy, vx]: &[ArrayD<f64>; 2]| -along(&slopes[0].t().to_owned(), 0, vy) - along(&slopes[1].t().to_owned(), 1, vx);
        let flow = gradient(&ArrayD::zeros(&shape[..])).map(|part| noise(part.raw_dim(), 2));
        let [gy, gx] = gradient(&plan.solve(&divergence(&flow)).unwrap().values);
        prop_assert!(divergence(&[&flow[0] - gy, &flow[1] - gx]).iter().all(|leak| leak.abs() < 1e-11));
    }

    /// From radius 3 the edge rows have complex eigenvalues.
    #[test]
    fn conditions_give_the_solution_of_the_imposed_system(
        axes in prop::collection::vec((0..8_usize, [0..3_usize, 0..3]), 1..4), radius in 1..5_usize, channel in 0..6_usize,
    ) {
        let shape: Vec<usize> = axes.iter().map(|axis| 2 * radius + 2 + axis.0).collect();
        let spacing = &[0.5, -1.0, 2.0][..shape.len()];
        let tables = [1, 2].map(|order| operator(order, radius, Scheme::Centered).table::<f64>().unwrap());
        let [first, second] = tables.each_ref().map(|table| table.view().unwrap());
        let values: Vec<_> = (0..2 * shape.len()).map(|face| noise(IxDyn(&shape), face as u64).index_axis_move(Axis(face / 2), 0)).collect();
        let (mut conditions, mut system) = (Conditions::new(first, spacing), Sum::new().term(-0.3, Default::default()));
        let on_axis = |axis: usize| if axis == channel { second.with_boundary(Wrap) } else { second };
        for (axis, (_, kinds)) in axes.iter().enumerate() {
            system = system.term(1.0, maxpol::tensor::Separable::new().axis(Axis(axis), on_axis(axis), spacing[axis]));
            for (end, face) in [Face::First(Axis(axis)), Face::Last(Axis(axis))].into_iter().enumerate().filter(|_| axis != channel) {
                let (value, slope) = [(2.0, 0.0), (0.0, 1.0), (1.5, 0.5)][kinds[end]];
                conditions = conditions.on(face, Condition::robin(Robin { value, slope }, &values[2 * axis + end]));
            }
        }
        let equation = (0..shape.len()).fold(Poisson::new(second, spacing), |equation, axis| equation.axis(Axis(axis), on_axis(axis)));
        let source = noise(IxDyn(&shape), 9);
        let u = equation.shift(0.3).faces(&conditions).prepare(&shape).unwrap().solve(&source).unwrap().values;
        let (matrix, right) = conditions.impose(&system.matrix(&shape).unwrap(), &source).unwrap();
        let (flat, size) = (u.as_slice().unwrap(), u.fold(1.0_f64, |size, value| size.max(value.abs())));
        for (((index, _), row), right) in u.indexed_iter().zip(matrix.outer_iterator()).zip(right) {
            let faces = (0..shape.len()).filter(|&axis| axis != channel && [0, shape[axis] - 1].contains(&index[axis])).count();
            let left: f64 = row.iter().map(|(column, weight)| weight * flat[column]).sum();
            // Where faces meet and none is Dirichlet, `impose` adds their conditions. Rows have sizes of up to 2e3.
            prop_assert!((faces > 1 && row.nnz() > 1) || (left - right).abs() < 1e-10 * size, "{index:?}: {left} for {right}");
        }
    }
}

#[test]
fn corners_between_slopes_keep_the_order_and_values_can_change() {
    // The rows are exact on this field, whose mean is taken off.
    let field = |scale: f64| Array2::from_shape_fn((9, 12), |(y, x)| scale * ((y * y) as f64 + 3.0 * x as f64));
    let slopes = |scale: f64| {
        let faces = [
            (Face::First(Axis(0)), 0.0),
            (Face::Last(Axis(0)), 16.0),
            (Face::First(Axis(1)), -3.0),
            (Face::Last(Axis(1)), 3.0),
        ];
        faces.into_iter().fold(Conditions::new(&D1_R2, &[1.0; 2]), |all, (face, slope)| {
            all.on(face, Condition::neumann(scale * slope))
        })
    };
    let planned = slopes(1.0);
    let plan = Poisson::new(&D2_R2, &[1.0; 2]).faces(&planned).prepare(&[9, 12]).unwrap();
    let mut u = Array2::zeros((9, 12).f());
    assert!(plan.solve_with(&Array2::from_elem((9, 12), 4.0), &slopes(2.0), &mut u).unwrap() < 1e-13);
    assert!(distance(&u, &(field(2.0) - field(2.0).mean().unwrap())) < 1e-10);
    assert!(plan.solve_into(&Array2::from_elem((9, 12), 4.0), &mut u).unwrap() > 0.1);

    let other = slopes(1.0).on(Face::First(Axis(0)), Condition::dirichlet(0.0));
    assert_eq!(plan.solve_with(&field(1.0), &other, &mut u), Err(Error::OtherConditions));
}

#[test]
fn two_like_ends_lose_no_digits() {
    for (radius, len) in [3, 4, 6].into_iter().flat_map(|radius| [120, 151, 200].map(|len| (radius, len))) {
        let tables = [1, 2].map(|order| operator(order, radius, Scheme::Centered).table::<f64>().unwrap());
        let (x, h) = (Array1::<f64>::linspace(0.0, 1.0, len), [1.0 / (len - 1) as f64]);
        let ends = Conditions::new(tables[0].view().unwrap(), &h);
        let ends =
            ends.on(Face::First(Axis(0)), Condition::dirichlet(0.0)).on(Face::Last(Axis(0)), Condition::dirichlet(1.0));
        let plan = Poisson::new(tables[1].view().unwrap(), &h).faces(&ends).prepare(&[len]).unwrap();
        // The rows are exact on a cubic, and their condition number is under 1e7.
        assert!(
            distance(&plan.solve(&(6.0 * &x)).unwrap().values, &x.powi(3)) < 1e-9,
            "radius {radius}, {len} samples"
        );
    }
}

#[test]
fn uneven_axes_and_different_walls_take_dense_eigenvectors() {
    let x = Array1::linspace(0.0, 1.0, 30).mapv(|t: f64| t * (1.0 + t));
    let [first, second] = [1, 2].map(|order| Irregular::new(x.as_slice().unwrap(), order, 2).unwrap());
    let faces = Conditions::new(&D1_R2, &[1.0]).irregular(Axis(0), &first);
    let faces =
        faces.on(Face::First(Axis(0)), Condition::dirichlet(0.0)).on(Face::Last(Axis(0)), Condition::neumann(12.0));
    let plan = Poisson::new(&D2_R2, &[1.0]).irregular(Axis(0), &second).faces(&faces).prepare(&[30]).unwrap();
    assert!(distance(&plan.solve(&(6.0 * &x)).unwrap().values, &x.powi(3)) < 1e-9);

    // An inlet and an outlet. A quarter of a cosine has both symmetries.
    let (k, slope) = (std::f64::consts::PI / 80.0, D1_R2_STAGGERED.with_boundaries(Reflect, Negate));
    let u = Array1::from_shape_fn(40, |i| (k * (i as f64 + 0.5)).cos());
    let solution = Poisson::new(slope, &[1.0]).prepare(&[40]).unwrap().solve(&(-k * k * &u)).unwrap();
    // Each derivative is off by 3 k^4 / 640.
    assert!(distance(&solution.values, &u) < 3e-8);
}

#[test]
fn what_no_solution_fits_is_reported() {
    let plan = Poisson::new(D2_R1.with_boundary(Wrap), &[1.0; 2]).prepare(&[4, 6]).unwrap();
    let source = Array2::from_shape_fn((4, 6), |(y, _)| [7.0_f32, -1.0][y % 2]);
    let solution = plan.solve(&source).unwrap();
    assert!((solution.residual - 0.6).abs() < 1e-14 && Warning::for_residual(solution.residual).is_some());
    assert!(solution.values.indexed_iter().all(|((y, _), value)| (value - [-1.0, 1.0][y % 2]).abs() < 1e-6));

    let resonant = Poisson::new(D2_R1.with_boundary(Wrap), &[1.0]).shift(-4.0).prepare(&[6]).unwrap();
    assert!((resonant.solve(&Array1::from_shape_fn(6, |i| [1.0, -1.0][i % 2])).unwrap().residual - 1.0).abs() < 1e-14);
}

#[test]
fn bad_equations_and_sources_are_refused() {
    let refusal = |table, shape: &[usize]| Poisson::new(table, &[1.0]).prepare(shape).unwrap_err();
    assert_eq!(refusal(D2_R2.view(), &[9]), Error::Open { axis: 0 });
    assert_eq!(refusal(D2_R2.with_boundaries(Reflect, Odd), &[9]), Error::Open { axis: 0 });
    assert_eq!(refusal(D1_R2_STAGGERED.view(), &[9]), Error::Flux { axis: 0 });
    assert_eq!(refusal(maxpol::tables::D0_R1_LOWPASS.with_boundary(Wrap), &[9]), Error::Table { axis: 0 });
    let len = MAX_DENSE_LEN + 1;
    assert_eq!(refusal(D2_R2.with_boundary(Nearest), &[len]), Error::TooLong { axis: 0, len });
    for shape in [&[0][..], &[], &[3, 3], &[usize::MAX / 4]] {
        assert!(matches!(refusal(D2_R2.with_boundary(Wrap), shape), Error::Operator(_)));
    }
    assert!(matches!(refusal(D2_R2.with_boundary(Boundary::Constant(1.0)), &[9]), Error::Operator(_)));

    let plan = Poisson::new(D2_R2.with_boundary(Negate), &[1.0]).prepare(&[50]).unwrap();
    let (mut source, mut out) = (Array1::from_elem(50, f32::MAX), Array1::from_elem(50, 7.0));
    assert_eq!(plan.solve_into(&source, &mut out), Err(Error::Overflow));
    source[3] = f32::NAN;
    assert_eq!(plan.solve_into(&source, &mut out), Err(Error::Source { at: vec![3] }));
    assert!(out.iter().all(|&value| value == 7.0) && plan.solve(&Array1::<f64>::zeros(49)).is_err());
}

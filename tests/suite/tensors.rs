//! The direct product, the matrices, the transpose, layouts, blocks and threads all agree.

use maxpol::design::OperatorTable;
use maxpol::ndarray::{Array1, Array2, Array3, ArrayD, Axis, IxDyn, ShapeBuilder, Slice, s};
use maxpol::tensor::Separable;
use maxpol::{Block, Boundary, Error, OperatorRef, Scheme, tables};
use proptest::prelude::*;

use crate::support::{BOUNDARIES, SCHEMES, ZonePlate, dense, distance, noise, operator, relative_error, seeded};

#[derive(Clone, Debug)]
struct AxisCase {
    len: usize,
    order: usize,
    radius: usize,
    scheme: Scheme,
    boundary: Boundary<f64>,
    spacing: f64,
    table: Option<OperatorTable<f64>>,
}

impl AxisCase {
    fn view(&self) -> Option<OperatorRef<'_, f64>> {
        Some(self.table.as_ref()?.view().unwrap().with_boundary(self.boundary))
    }

    fn matrix(&self) -> Array2<f64> {
        match self.table {
            Some(_) => {
                dense(self.order, self.radius, self.scheme, self.boundary, self.len)
                    / self.spacing.powi(self.order as i32)
            }
            None => Array2::eye(self.len),
        }
    }
}

fn cases() -> impl Strategy<Value = Vec<AxisCase>> {
    let axis =
        (1..24_usize, 0..4_usize, 1..4_usize, 0..4_usize, 0..7_usize, prop::sample::select(vec![1.0, -0.5, 3.0]), 0..4)
            .prop_map(|(len, order, radius, scheme, boundary, spacing, used)| {
                let (order, scheme, boundary) = (order % (2 * radius), SCHEMES[scheme], BOUNDARIES[boundary]);
                let len = if used > 0 && boundary == Boundary::OneSided { len.max(2 * radius + 1) } else { len };
                let table = (used > 0).then(|| operator(order, radius, scheme).table().unwrap());
                AxisCase { len, order, radius, scheme, boundary, spacing, table }
            });
    prop::collection::vec(axis, 1..4)
}

fn partial(cases: &[AxisCase]) -> Separable<'_, f64> {
    let used = cases.iter().enumerate().rev().filter_map(|(axis, case)| Some((axis, case.view()?, case.spacing)));
    used.fold(Separable::new(), |partial, (axis, operator, spacing)| partial.axis(Axis(axis), operator, spacing))
}

fn input(cases: &[AxisCase]) -> ArrayD<f64> {
    noise(IxDyn(&cases.iter().map(|case| case.len).collect::<Vec<_>>()), 5)
}

/// The same values in Fortran order, reversed, or spread out among other elements.
fn relaid(array: &ArrayD<f64>, layout: usize) -> ArrayD<f64> {
    let shape: Vec<usize> = array.shape().iter().map(|len| len * if layout == 3 { 2 } else { 1 }).collect();
    let mut other = ArrayD::zeros(IxDyn(&shape).set_f(layout == 1));
    other.slice_each_axis_inplace(|_| Slice::new(0, None, [1, 1, -1, 2][layout]));
    other.assign(array);
    other
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn products_matrices_and_transposes_agree(cases in cases()) {
        let (x, partial) = (input(&cases), partial(&cases));
        let direct = partial.apply(&x).unwrap();
        let (mut reference, mut size) = (x.clone(), 1.0);
        for (axis, case) in cases.iter().enumerate() {
            let matrix = case.matrix();
            // Padding can cancel taps in the matrix, so the bound uses the largest row instead.
            size *= 1000.0_f64.min(1.0 + matrix.iter().map(|value| value.abs()).sum::<f64>()) + 8.0;
            if let Some(operator) = case.view() {
                let sparse = operator.to_csr(case.len, case.spacing).unwrap();
                prop_assert!(distance(&sparse.to_dense(), &matrix) < 1e-12);
                prop_assert!(sparse.nnz() <= case.len * operator.taps().len() && !sparse.data().contains(&0.0));
            }
            let mut shape = reference.shape().to_vec();
            shape[axis] = matrix.nrows();
            let mut next = ArrayD::zeros(shape);
            for (mut to, from) in next.lanes_mut(Axis(axis)).into_iter().zip(reference.lanes(Axis(axis))) {
                to.assign(&matrix.dot(&from));
            }
            reference = next;
        }
        let bound = 32.0 * f64::EPSILON * size;
        prop_assert_eq!(direct.shape(), reference.shape());
        prop_assert!(distance(&direct, &reference) <= bound);

        let (kronecker, y) = (partial.to_csr(x.shape()).unwrap(), noise(direct.raw_dim(), 6));
        let flat = |array: &ArrayD<f64>| Array1::from_iter(array.iter().copied());
        prop_assert!(distance(&(&kronecker * &flat(&x)), &direct) <= bound);
        let back = partial.apply_transpose(&y).unwrap();
        prop_assert!(distance(&(&kronecker.transpose_view() * &flat(&y)), &back) <= bound);
        prop_assert!(((&direct * &y).sum() - (&back * &x).sum()).abs() <= bound * x.len() as f64);
    }

    #[test]
    fn layouts_give_the_same_bits(cases in cases(), from in 0..4_usize, to in 0..4_usize) {
        let (x, partial) = (input(&cases), partial(&cases));
        let expected = partial.apply(&x).unwrap();
        let mut out = relaid(&ArrayD::from_elem(expected.raw_dim(), f64::NAN), to);
        partial.apply_into(&relaid(&x, from), &mut out).unwrap();
        prop_assert_eq!(&out, &expected);
        let mut back = relaid(&x, to);
        partial.apply_transpose_into(&relaid(&expected, from), &mut back).unwrap();
        prop_assert_eq!(back, partial.apply_transpose(&expected).unwrap());
    }

    #[test]
    fn blocks_give_the_same_bits(cases in cases(), cuts in prop::collection::vec((0..99_usize, 0..99_usize), 3), layout in 0..4_usize) {
        let (mut x, mut partial) = (input(&cases), partial(&cases));
        let mut expected = partial.apply(&x).unwrap();
        prop_assume!(!expected.is_empty());
        for (axis, (case, (a, b))) in cases.iter().zip(cuts).enumerate() {
            let start = a % expected.len_of(Axis(axis));
            let end = start + 1 + b % (expected.len_of(Axis(axis)) - start);
            let block = Block::new(case.len, start..end);
            let (before, after) = case.view().map(|d| d.halo(&block).unwrap()).map_or((0, 0), |halo| (halo.before, halo.after));
            prop_assert!(case.boundary == Boundary::Wrap || (before <= start && end + after <= case.len));
            let held: Vec<usize> = (0..before + end - start + after).map(|k| (start + k + 9 * case.len - before) % case.len).collect();
            x = x.select(Axis(axis), &held);
            expected.slice_axis_inplace(Axis(axis), Slice::from(start..end));
            if let ([_], Some(operator)) = (&cases[..], case.view()) {
                let mut out = vec![0.0; end - start];
                operator.apply_block(x.as_slice().unwrap(), &mut out, &block, case.spacing).unwrap();
                prop_assert_eq!(distance(&out, &expected), 0.0);
            }
            partial = partial.block(Axis(axis), block);
        }
        prop_assert_eq!(partial.apply(&relaid(&x, layout)).unwrap(), expected);
    }
}

#[test]
fn strips_slabs_and_threads_give_the_bits_of_single_lanes() {
    let wide = operator(2, 31, Scheme::Centered).table::<f64>().unwrap();
    for (shape, boundary) in [[700, 530, 1], [70, 64, 90], [3, 40_000, 3]].into_iter().zip([0, 4, 1]) {
        let x = noise(IxDyn(&shape), 3);
        let operators = [tables::D1_R1.view(), wide.view().unwrap()].map(|d| d.with_boundary(BOUNDARIES[boundary]));
        let mut expected = x.clone();
        for (axis, operator) in operators.iter().enumerate() {
            for mut lane in expected.lanes_mut(Axis(axis)) {
                let mut out = vec![0.0; lane.len()];
                operator.apply(&lane.to_vec(), &mut out, 0.3).unwrap();
                lane.assign(&Array1::from(out));
            }
        }
        let partial = Separable::new().axis(Axis(0), operators[0], 0.3).axis(Axis(1), operators[1], 0.3);
        for threads in [1, 2, 5] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            for layout in [0, 1, 2] {
                assert!(pool.install(|| partial.apply(&relaid(&x, layout))).unwrap() == expected);
            }
        }
    }
}

#[test]
fn broadcast_views_work_and_neighbours_of_an_output_view_survive() {
    let row = noise(30, 1);
    let mut canvas = Array2::from_elem((11, 64), 9.0);
    let region = s![1..9;2, 2..62;2];
    tables::D1_R5
        .apply_axis_into(&row.broadcast((4, 30)).unwrap(), &mut canvas.slice_mut(region), Axis(1), 1.0)
        .unwrap();
    let mut expected = Array2::from_elem((11, 64), 9.0);
    expected.slice_mut(region).assign(&tables::D1_R5.apply_axis(&row, Axis(0), 1.0).unwrap());
    assert_eq!(canvas, expected);
}

#[test]
fn array_errors_carry_axes_and_shapes() {
    let (d, x) = (&tables::D1_R1_STAGGERED, Array2::<f64>::zeros((4, 6)));
    assert_eq!(d.apply_axis(&x, Axis(2), 1.0), Err(Error::Axis { axis: 2, ndim: 2 }));
    let error = d.apply_axis_into(&x, &mut x.clone(), Axis(1), 1.0).unwrap_err();
    assert_eq!(error.to_string(), "an array has shape [4, 6], but [4, 5] is needed");
    let twice = Separable::new().axis(Axis(1), d, 1.0).axis(Axis(1), d, 1.0);
    assert_eq!(twice.apply(&x), Err(Error::RepeatedAxis { axis: 1 }));
    assert_eq!(d.apply_axis(&Array3::zeros((0, 5, 2)), Axis(1), 1.0).unwrap().dim(), (0, 4, 2));
    assert_eq!(d.apply_axis(&x.broadcast((1 << 57, 4, 6)).unwrap(), Axis(1), 1.0), Err(Error::TooLarge));
}

#[test]
fn zone_plate_derivatives_have_the_published_errors() {
    let plate = ZonePlate(1.6);
    for (order, scheme, interior, published) in
        [(3, Scheme::StaggeredForward, 10..117, [5.0e-11, 3.6e-3]), (4, Scheme::Centered, 11..117, [1.2e-10, 3.4e-3])]
    {
        let table = operator(order, 11, scheme).table::<f64>().unwrap();
        let got = table.view().unwrap().apply_axis(&plate.surface(), Axis(1), ZonePlate::STEP).unwrap();
        for (inside, published) in [true, false].into_iter().zip(published) {
            let error = relative_error(&got, &plate.derivative(order, scheme), |_, x| interior.contains(&x) == inside);
            println!("order {order}, interior {inside}: {error:.2e}");
            assert!((0.5..2.0).contains(&(error / published)), "{error:e} against {published:e}");
        }
    }
}

#[test]
fn a_small_array_gets_the_errors_of_a_large_one() {
    let x = noise((6, 8), 3);
    for (shape, axis, spacing) in
        [((8, 6), 1, 1.0), ((6, 9), 1, 1.0), ((5, 8), 1, 1.0), ((6, 8), 2, 1.0), ((6, 8), 0, 0.0)]
    {
        let mut out = Array2::from_elem(shape, 7.0);
        let expected = Separable::new().axis(Axis(axis), &tables::D1_R2, spacing).apply_into(&x, &mut out).unwrap_err();
        assert_eq!(tables::D1_R2.apply_axis_into(&x, &mut out, Axis(axis), spacing), Err(expected));
        assert_eq!(out, Array2::from_elem(shape, 7.0));
    }
}

//! Summation-by-parts edges, and the systems that are built from them.

use maxpol::design::{Design, Edges, Key, Kind, Scalar, Tables, TapOrder};
use maxpol::ndarray::{Array1, Array2, Axis, array};
use maxpol::sparse::{Condition, Conditions, Face, Robin};
use maxpol::tensor::{Components, Sum};
use maxpol::{Boundary, Error, Float, Irregular, OperatorRef, SbpOperator, Scheme, maxpol, tables};

use crate::linear_maps::{check_blocks, check_map, probe};
use crate::support::{distance, noise, ratio};

mod stored {
    include!("../vectors/sbp-v1.rs");
}

fn design(order: usize, radius: usize) -> Design {
    Design::new().order(order).radius(radius).edges(Edges::Sbp)
}

fn weights(operator: OperatorRef<'_, f64>, len: usize, spacing: f64) -> Array1<f64> {
    let mut weights = vec![0.0; len];
    operator.quadrature(&mut weights, spacing).map(|()| weights).unwrap().into()
}

fn to_faer(matrix: &Array2<f64>) -> faer::Mat<f64> {
    faer::Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)])
}

#[test]
fn the_weights_at_radius_2_are_the_known_ones() {
    let weights = design(1, 2).operator().unwrap().weights().unwrap();
    assert_eq!(weights, [17, 59, 43, 49, 48, 49, 43, 59, 17].map(|above| ratio(above, 48)));
}

#[test]
fn the_identities_hold_on_any_length() {
    for (radius, extra) in (1..=4).flat_map(|radius| [0, 1, 2, 17].map(|extra| (radius, extra))) {
        let (len, tables) =
            (4 * radius + 1 + extra, [1, 2].map(|order| design(order, radius).operator().unwrap().table().unwrap()));
        let [first, second] = tables.each_ref().map(|table| table.view().unwrap());
        let h = weights(first, len, 1.0).insert_axis(Axis(1));
        let [q, weighted] = [first, second].map(|operator| operator.to_csr(len, 1.0).unwrap().to_dense() * &h);
        // Each entry is below 20, and has a few roundings.
        let bound = 200.0 * f64::EPSILON;
        let ends = Array2::from_shape_fn([len; 2], |(i, j)| f64::from(i + j == 2 * len - 2) - f64::from(i + j == 0));
        assert!(distance(&(&q + &q.t()), &ends) < bound);

        let slope = Design::new().order(1).nodes(0..radius as i32 + 2).kernel().unwrap().taps::<f64>().unwrap();
        let mut m = -weighted;
        for (k, tap) in slope.iter().enumerate() {
            m[(0, k)] -= tap;
            m[(len - 1, len - 1 - k)] -= tap;
        }
        assert!(distance(&m, m.t()) < bound);
        assert!(to_faer(&m).self_adjoint_eigenvalues(faer::Side::Lower).unwrap()[0] > -bound * len as f64);

        // The edge rows allow the interior's time step, which the sum of its taps' sizes gives.
        let scaled = &m / h.sqrt() / h.t().sqrt();
        let largest = to_faer(&scaled).self_adjoint_eigenvalues(faer::Side::Lower).unwrap()[len - 1];
        assert!(extra < 17 || largest < 1.001 * second.taps().iter().map(|tap| tap.abs()).sum::<f64>());

        let x = Array1::linspace(1.0, 2.0, len);
        for (operator, factor) in [(first, radius), (second, radius * (radius + 1))] {
            let power = operator.edge_degree() as i32;
            let got = operator.apply_axis(&x.powi(power), Axis(0), x[1] - x[0]).unwrap();
            assert!(distance(&got, &(factor as f64 * x.powi(radius as i32 - 1))) < 64.0 * bound * (len * len) as f64);
        }
    }
}

#[test]
fn they_have_blocks_transposes_and_any_other_boundary() {
    for (order, radius) in [(1, 1), (2, 2), (1, 3), (2, 4), (1, 4)] {
        let table = design(order, radius).operator().unwrap().table::<f64>().unwrap();
        let plain = Design::new().order(order).radius(radius).operator().unwrap().table::<f64>().unwrap();
        let (sbp, len) = (table.view().unwrap(), 8 * radius + 9);
        for operator in [sbp, sbp.with_boundaries(Boundary::Odd, Boundary::OneSided), sbp.with_boundary(Boundary::Wrap)]
        {
            check_blocks(operator, len);
            let terms = [0, 1].map(|axis| crate::linear_maps::along(axis, operator, 0.5));
            check_map(
                &terms.into_iter().fold(Components::new(), Components::component),
                &[4 * radius + 1, len.min(21)],
            );
        }
        // A hole spoils no more than the interior's own window.
        let mut signal = noise(3 * len, 1).to_vec();
        signal[len + 4] = f64::NAN;
        let [ours, usual] = [sbp, plain.view().unwrap()]
            .map(|operator| format!("{:?}", &operator.apply_to_vec(&signal, 1.0).unwrap()[2 * radius..2 * len]));
        assert_eq!(ours, usual);
        assert_eq!(
            sbp.output_len(4 * radius),
            Err(Error::TooShort { len: 4 * radius, taps: 4 * radius + 1, max_radius: radius - 1 })
        );
    }
}

#[test]
fn the_macro_and_stored_tables_agree_with_the_designer() {
    const R: usize = 3;
    const fn generic<T: Float, const N: usize>() -> SbpOperator<T, N> {
        maxpol!(operator, order = 2, radius = _, edges = sbp, scalar = T)
    }
    const LITERAL: SbpOperator<f64, 13> = maxpol!(operator, order = 2, radius = 3, edges = sbp);
    maxpol! { const NAMED = operator(order = 2, radius = R, edges = sbp); }
    assert_eq!([NAMED, generic(), stored::CURVATURE], [LITERAL; 3]);
    assert_eq!(design(2, 3).operator().unwrap().table().unwrap().view(), Ok(LITERAL.view()));
    assert_eq!((LITERAL.radius(), LITERAL.view().taps(), LITERAL.edge_degree()), (3, &tables::D2_R3.taps()[..], 4));
    assert_eq!(stored::SLOPE, maxpol!(operator, order = 1, radius = 2, edges = sbp, scalar = f32));

    let mut damaged = *LITERAL.weights();
    damaged[0] = -damaged[0];
    assert_eq!(SbpOperator::new::<7>(*LITERAL.rows(), damaged, 2), Err(Error::ByPartsLayout));
    assert_eq!(SbpOperator::new::<5>(*LITERAL.rows(), *LITERAL.weights(), 2), Err(Error::ByPartsLayout));

    let mut source = Tables::new();
    source.add("D", "", Kind::Operator, &design(1, 1).scalar(Scalar::F32)).unwrap();
    let (c, wgsl) = (source.to_c(TapOrder::EarliestFirst), source.to_wgsl().unwrap());
    assert!(c.contains("D_INTERIOR_ROW 2") && c.contains("D_WEIGHTS[5] = {0.5f, 1.0f, 1.0f, 1.0f, 0.5f}"), "{c}");
    assert!(wgsl.contains("D_INTERIOR_ROW = 2") && wgsl.contains("D_WEIGHTS = array<f32, 5>"), "{wgsl}");
}

#[test]
fn other_designs_are_refused_by_their_key() {
    for (design, key) in [
        (design(3, 2), Key::Order),
        (design(1, 5), Key::Radius),
        (design(1, 2).degree(2), Key::Degree),
        (design(1, 2).edge_degree_auto(), Key::EdgeDegree),
        (design(1, 2).bandwidth(0.1), Key::Bandwidth),
        (design(1, 2).scheme(Scheme::Staggered), Key::Scheme),
        (design(1, 2).scalar(Scalar::Q15), Key::Scalar),
    ] {
        assert_eq!(design.operator().unwrap_err().key(), Some(key));
    }
    assert_eq!(design(1, 2).kernel().unwrap_err().key(), Some(Key::Edges));
    assert_eq!(tables::D1_R2.view().quadrature(&mut [0.0; 9], 1.0), Err(Error::NoQuadrature));
}

#[test]
fn diffusion_is_symmetric_and_conserves_under_the_weights() {
    let (first, k) = (maxpol!(operator, order = 1, radius = 2, edges = sbp), noise([9, 11], 1) + 1.5);
    let map = Components::new().component(Sum::diffusion(&first, &k, &[0.5, -2.0]).unwrap());
    check_map(&map, &[9, 11]);
    let h = (weights(first.view(), 9, 0.5).insert_axis(Axis(1)) * weights(first.view(), 11, -2.0)).into_flat();
    let weighted = probe(&map, &[9, 11]) * h.insert_axis(Axis(1));
    // An entry is a sum of under 20 products below 30.
    let bound = 1000.0 * f64::EPSILON;
    assert!(
        distance(&weighted, weighted.t()) < bound
            && weighted.sum_axis(Axis(0)).iter().all(|sum| sum.abs() < 20.0 * bound)
    );
    assert!(to_faer(&weighted).self_adjoint_eigenvalues(faer::Side::Lower).unwrap()[98] < 20.0 * bound);
}

fn solve((matrix, right): (maxpol::sprs::CsMat<f64>, Vec<f64>)) -> Vec<f64> {
    use faer::linalg::solvers::Solve;
    to_faer(&matrix.to_dense())
        .partial_piv_lu()
        .solve(faer::Col::from_fn(right.len(), |i| right[i]))
        .iter()
        .copied()
        .collect()
}

/// Radius 2 is exact on a quartic, so the conditions must be too, whichever way the axes run.
#[test]
fn conditions_keep_the_operators_order() {
    for (dy, dx) in [(0.25, 0.2), (-0.25, 0.2), (0.25, -0.2)] {
        let field = |f: fn(f64, f64) -> f64| Array2::from_shape_fn([6, 7], |(y, x)| f(y as f64 * dy, x as f64 * dx));
        let (u, laplacian) = (field(|y, x| y.powi(4) + y * x.powi(3) + x), field(|y, x| 12.0 * y * y + 6.0 * y * x));
        let (uy, ux) = (
            field(|y, x| 4.0 * y.powi(3) + x.powi(3)) * dy.signum(),
            field(|y, x| 3.0 * y * x * x + 1.0) * dx.signum(),
        );
        let (top, bottom, left) = (-&uy.row(0), 2.0 * &u.row(5) + 3.0 * &uy.row(5), -&ux.column(0));
        let (matrix, right) =
            (Sum::laplacian(&tables::D2_R2, &[dy, dx]).unwrap().to_csr(&[6, 7]).unwrap(), u.column(6));
        let conditions = Conditions::new(&tables::D1_R2, &[dy, dx])
            .on(Face::First(Axis(0)), Condition::neumann(&top))
            .on(Face::Last(Axis(0)), Condition::robin(Robin { value: 2.0, slope: 3.0 }, &bottom))
            .on(Face::First(Axis(1)), Condition::neumann(&left))
            .on(Face::Last(Axis(1)), Condition::dirichlet(&right));
        // The condition number is below 10^4, and the values below 10.
        assert!(distance(&solve(conditions.impose(&matrix.to_csc(), &laplacian).unwrap()), &u) < 1e5 * f64::EPSILON);
    }
}

#[test]
fn conditions_on_uneven_samples_and_their_errors() {
    let x = array![0.0, 0.1, 0.3, 0.35, 0.6, 0.8, 1.0];
    let [first, second] = [1, 2].map(|order| Irregular::<f64>::new(&x.to_vec(), order, 2).unwrap());
    let (matrix, source) = (second.to_csr().unwrap(), 6.0 * &x);
    let conditions = Conditions::new(&tables::D1_R2, &[1.0])
        .irregular(Axis(0), &first)
        .on(Face::First(Axis(0)), Condition::dirichlet(2.0));
    let with_last = |condition| conditions.clone().on(Face::Last(Axis(0)), condition).impose(&matrix, &source);
    assert!(distance(&solve(with_last(Condition::neumann(3.0)).unwrap()), &(x.powi(3) + 2.0)) < 1e5 * f64::EPSILON);

    let nothing = Condition::robin(Robin { value: 0.0, slope: 0.0 }, 1.0);
    for bad in [nothing, Condition::dirichlet(f64::NAN)] {
        assert_eq!(with_last(bad), Err(Error::Condition { axis: 0 }));
    }
    assert!(matches!(with_last(Condition::dirichlet(&x)), Err(Error::Field { .. })));
    assert!(matches!(conditions.impose(&matrix, &noise(6, 1)), Err(Error::Shape { .. })));
    let elsewhere = conditions.clone().on(Face::Last(Axis(1)), Condition::dirichlet(0.0));
    assert_eq!(elsewhere.impose(&matrix, &source), Err(Error::Axis { axis: 1, ndim: 1 }));
}

#[test]
fn a_diffusion_needs_a_field_of_the_arrays_rank() {
    let (first, field) = (maxpol!(operator, order = 1, radius = 1, edges = sbp), Array1::<f64>::ones(6));
    let sum = Sum::new().product(1.0, maxpol::tensor::Product::diffusion(Axis(0), &first, &field, 1.0).unwrap());
    let (square, refusal) = (Array2::<f64>::ones([6, 6]), |error| matches!(error, Some(maxpol::Error::Count { .. })));
    assert!(refusal(sum.apply(&square).err()) && refusal(sum.apply_transpose(&square).err()));
    assert!(refusal(sum.to_csr(&[6, 6]).err()) && refusal(sum.norm_bound(&[6, 6]).err()));
    assert_eq!(sum.apply(&field).unwrap(), Array1::<f64>::zeros(6));
}

//! Sums and components as linear maps: their matrices, adjoints and norms agree with what they do to unit vectors.

use maxpol::design::{At, Design};
use maxpol::ndarray::{Array1, Array2, ArrayD, Axis, IxDyn, s};
use maxpol::num_complex::Complex;
use maxpol::smooth::LocalFit;
use maxpol::tensor::{self, Components, Product, Separable, Sum};
use maxpol::{Block, Boundary, Error, OperatorRef, Scheme, maxpol, tables};
use proptest::prelude::*;

use crate::support::{BOUNDARIES, SCHEMES, dense, distance, noise, operator, seeded};

/// The stacked components of each unit vector, as the columns of a matrix.
pub fn probe(map: &Components<'_, f64>, shape: &[usize]) -> Array2<f64> {
    let size: usize = shape.iter().product();
    let column = |index: usize| {
        let unit = Array1::from_shape_fn(size, |k| f64::from(k == index)).into_shape_with_order(shape).unwrap();
        map.apply(&unit).unwrap().into_iter().flatten().collect::<Vec<_>>()
    };
    let values: Vec<f64> = (0..size).flat_map(column).collect();
    Array2::from_shape_vec([size, values.len() / size], values).unwrap().reversed_axes()
}

/// Checks the matrix, the adjoint and the bound, and gives the bound over the norm.
pub fn check_map(map: &Components<'_, f64>, shape: &[usize]) -> f64 {
    let matrix = probe(map, shape);
    // No entry or element is a sum of more than 1000 products, each at most the largest entry.
    let bound = 1000.0 * f64::EPSILON * matrix.fold(1.0_f64, |largest, entry| largest.max(entry.abs()));
    let sparse = map.to_csr(shape).unwrap();
    assert!(distance(&sparse.to_dense(), &matrix) <= bound);

    let shapes = map.output_shapes(shape).unwrap();
    let values: Vec<ArrayD<f64>> = shapes.iter().zip(1..).map(|(shape, seed)| noise(IxDyn(shape), seed)).collect();
    let expected = matrix.t().dot(&values.iter().flatten().copied().collect::<Array1<_>>());
    let adjoint = map.apply_transpose(&values).unwrap();
    assert!(adjoint.shape() == shape && distance(&adjoint, &expected) <= bound);

    let singular = faer::Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)]).singular_values().unwrap();
    let (norm, norm_bound) = (singular.first().copied().unwrap_or(0.0), map.norm_bound(shape).unwrap());
    assert!(norm <= norm_bound + bound, "{norm} above {norm_bound}");
    if norm > bound { norm_bound / norm } else { 1.0 }
}

pub fn along(axis: usize, operator: OperatorRef<'_, f64>, spacing: f64) -> Separable<'_, f64> {
    Separable::new().axis(Axis(axis), operator, spacing)
}

/// Any cut of the axis gives the bits of the whole.
pub fn check_blocks(operator: OperatorRef<'_, f64>, len: usize) {
    let signal = noise(len, 3).to_vec();
    let whole = operator.apply_to_vec(&signal, 0.5).unwrap();
    for (start, count) in (0..whole.len()).flat_map(|start| [1, 4].map(|count| (start, count))) {
        let block = Block::new(len, start..whole.len().min(start + count));
        let (halo, mut out) = (operator.halo(&block).unwrap(), vec![0.0; block.outputs().len()]);
        let places = start as isize - halo.before as isize..(block.outputs().end + halo.after) as isize;
        let samples: Vec<f64> = places.map(|place| signal[place.rem_euclid(len as isize) as usize]).collect();
        operator.apply_block(&samples, &mut out, &block, 0.5).unwrap();
        assert_eq!(out, whole[block.outputs()]);
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn gradients_and_hessians(radius in 1..4_usize, scheme in 0..4_usize, ends in 0..8_usize, extra in [0..9_usize, 0..9_usize]) {
        let (shape, spacing) = (extra.map(|extra| 2 * radius + 1 + extra), [0.5, -2.0]);
        let boundary = BOUNDARIES.get(ends).copied().unwrap_or(Boundary::Odd);
        let tables = [(1, SCHEMES[scheme]), (1, Scheme::Centered), (2, Scheme::Centered)];
        let tables = tables.map(|(order, scheme)| operator(order, radius, scheme).table::<f64>().unwrap());
        let [any, first, second] = tables.each_ref().map(|table| table.view().unwrap().with_boundary(boundary));
        prop_assert!(check_map(&Components::gradient(any, &spacing).unwrap(), &shape) < 1.001);
        check_map(&Components::hessian(first, second, &spacing).unwrap(), &shape);
        check_map(&Components::new().component(Sum::laplacian(second, &spacing).unwrap()), &shape);
    }

    #[test]
    fn cells_reach_all_their_faces(order in 0..2_usize, radius in 1..5_usize, scheme in 1..4_usize, ends in 1..7_usize, len in 1..50_usize) {
        let (table, boundary) = (operator(order, radius, SCHEMES[scheme]).table::<f64>().unwrap(), BOUNDARIES[ends]);
        let to_faces = table.view().unwrap().with_boundary(boundary).to_faces().unwrap();
        let mut expected = dense(order, radius, Scheme::StaggeredBackward, boundary, len);
        if boundary != Boundary::Wrap {
            expected.push_row(dense(order, radius, Scheme::StaggeredForward, boundary, len).row(len - 1)).unwrap();
            prop_assert!(to_faces.halo(&Block::new(len, 0..len + 1)).is_err());
        }
        prop_assert!(distance(&probe(&Components::new().component(along(0, to_faces, 1.0)), &[len]), &expected) < 1e-14);
        prop_assert!(!to_faces.to_csr(len, 1.0).unwrap().data().contains(&0.0));
        check_map(&Components::new().component(along(0, to_faces, 1.0).and(along(1, to_faces, 2.0))), &[len, 3]);
        prop_assert_eq!(to_faces.with_boundary(Boundary::OneSided).output_len(20), Err(Error::NoEdgeRows));
    }

    #[test]
    fn odd_padding_reflects_through_the_ends(order in 0..3_usize, radius in 1..5_usize, scheme in 0..4_usize, extra in 0..20_usize) {
        let (order, len) = (order.min(2 * radius - 1), 2 * radius + 1 + extra);
        let table = operator(order, radius, SCHEMES[scheme]).table::<f64>().unwrap();
        let (odd, signal) = (table.view().unwrap().with_boundary(Boundary::Odd), noise(len, 1));
        let before = (1..=radius).rev().map(|k| 2.0 * signal[0] - signal[k]);
        let after = (1..=radius).map(|k| 2.0 * signal[len - 1] - signal[len - 1 - k]);
        let padded: Array1<f64> = before.chain(signal.iter().copied()).chain(after).collect();
        let expected = dense(order, radius, SCHEMES[scheme], Boundary::Constant(0.0), padded.len()).dot(&padded);
        let got = odd.apply_to_vec(&signal.to_vec(), 1.0).unwrap();
        // Up to 9 taps below 3 meet samples below 3.
        prop_assert!(distance(&got, expected.slice(s![radius..radius + got.len()])) < 200.0 * f64::EPSILON);
        check_blocks(odd, len);
    }

    #[test]
    fn a_kernel_that_pads_is_its_taps_on_the_padded_signal(taps in 2..8_i32, twice in 0..14_i32, ends in 1..6_usize, len in 1..24_usize) {
        let twice = twice % (2 * taps);
        let table = Design::new().order(1).nodes(0..taps).at(At::Ratio(twice.into(), 2)).kernel().unwrap().table::<f64>().unwrap();
        let (kernel, boundary) = (table.view().unwrap(), BOUNDARIES[ends]);
        let padded = kernel.with_boundary(boundary).unwrap();
        let (n, signal) = (len as i32, noise(len, 2));
        let at = |index: i32| match boundary {
            Boundary::Wrap => signal[index.rem_euclid(n) as usize],
            Boundary::Nearest => signal[index.clamp(0, n - 1) as usize],
            Boundary::Reflect => signal[index.rem_euclid(2 * n).min((-1 - index).rem_euclid(2 * n)) as usize],
            Boundary::Mirror => signal[index.rem_euclid((2 * n - 2).max(1)).min((-index).rem_euclid((2 * n - 2).max(1))) as usize],
            _ => signal.get(index as usize).copied().unwrap_or(0.0),
        };
        let output = |i: i32| kernel.taps().iter().zip(i - twice / 2..).map(|(tap, index)| tap * at(index)).sum();
        let (expected, weight): (Vec<f64>, f64) = ((0..n).map(output).collect(), kernel.taps().iter().map(|tap| tap.abs()).sum());
        prop_assert!(distance(&padded.apply_to_vec(&signal.to_vec(), 1.0).unwrap(), &expected) < 20.0 * weight * f64::EPSILON);
        prop_assert!(check_map(&Components::gradient(padded, &[1.0; 2]).unwrap(), &[len, 5]) < 1.001);
        check_map(&Components::new().component(Separable::new().kernel(Axis(0), kernel, 2.0)), &[len + 7, 2]);
        check_blocks(padded, len);
    }

    #[test]
    fn weights_on_uneven_samples(radius in 1..4_usize, kind in 0..6_usize, extra in 0..25_usize, axis in 0..2_usize) {
        let times: Vec<f64> = noise(2 * radius + 1 + extra, 4).iter().zip(0..).map(|(jitter, k)| f64::from(k) + 0.3 * jitter).collect();
        let fit = LocalFit::new(1, radius).degree(radius);
        let fit = SCHEMES.get(kind).map_or(if kind == 4 { fit.at(1.25) } else { fit.period(times.len() as f64) }, |&scheme| fit.scheme(scheme));
        let (weights, mut shape) = (fit.weights(&times).unwrap().values, [5; 2]);
        shape[axis] = times.len();
        prop_assert!(check_map(&Components::new().component(Separable::new().irregular(Axis(axis), &weights)), &shape) < 1.001);
    }
}

#[test]
fn products_are_their_steps_in_turn() {
    let (first, staggered) = (tables::D1_R2.view(), tables::D1_R1_STAGGERED.view());
    let (k, between, by_row) = (noise([6, 7], 1), noise([6, 6], 2), noise([6, 1], 3));
    let flux = Product::new().times(&k).then(along(1, staggered, 0.5)).times(&between).times(&by_row);
    let sum = Sum::new().product(-2.0, flux.then_transpose(along(1, staggered, 0.5))).term(3.0, along(0, first, 1.0));
    let u = noise([6, 7], 4);
    let inner = staggered.apply_axis(&(&u * &k), Axis(1), 0.5).unwrap() * &between * &by_row;
    let expected = 3.0 * first.apply_axis(&u, Axis(0), 1.0).unwrap()
        - 2.0 * along(1, staggered, 0.5).apply_transpose(&inner).unwrap();
    assert!(distance(&sum.apply(&u).unwrap(), &expected) < 200.0 * f64::EPSILON);
    let advection = Sum::new().product(1.0, Product::new().then(along(1, first, 2.0)).times(&k));
    check_map(&Components::new().component(sum).component(advection), &[6, 7]);

    let misfit = Sum::new().product(1.0, Product::new().times(&between));
    assert!(matches!(misfit.apply(&u), Err(Error::Field { .. })) && misfit.to_csr(&[6, 7]).is_err());
}

#[test]
fn what_is_not_linear_has_no_adjoint_or_norm() {
    let affine = Components::gradient(tables::D1_R1.with_boundary(Boundary::Constant(2.0)), &[1.0]).unwrap();
    let refusal = Some(Error::AffineBoundary { value: 2.0 });
    assert_eq!(
        [affine.norm_bound(&[5]).err(), affine.to_csr(&[5]).err(), affine.apply_transpose(&[noise(5, 1)]).err()],
        [refusal; 3]
    );
}

#[test]
fn a_norm_is_found_at_any_scale_and_on_a_long_axis() {
    // The largest response of the central difference is 1, and that of a periodic axis of 4 k samples reaches it.
    let periodic = tables::D1_R1.with_boundary(Boundary::Wrap);
    for spacing in [1e-200, 1.0, 1e200] {
        let bound = along(0, periodic, spacing).norm_bound(&[20_000]).unwrap() * spacing;
        assert!((1.0..1.001).contains(&bound), "{bound}");
    }
}

#[test]
fn padding_needs_no_edge_rows() {
    let design = Design::new().order(1).radius(70).filter().unwrap();
    assert!(design.table::<f32>(Boundary::OneSided).is_err());
    let table = design.table::<f32>(Boundary::Wrap).unwrap().unwrap();
    let angle = |k: i32| std::f32::consts::TAU * k as f32 / 16.0;
    let slope =
        table.view().unwrap().apply_to_vec(&(0..16).map(|k| angle(k).sin()).collect::<Vec<_>>(), angle(1)).unwrap();
    assert!(slope.iter().zip(0..).all(|(slope, k)| (slope - angle(k).cos()).abs() < 141.0 * f32::EPSILON));
    let one_sided = table.view().unwrap().with_boundary(Boundary::OneSided);
    assert_eq!(one_sided.apply_to_vec(&[0.0_f32; 200], 1.0), Err(Error::NoEdgeRows));
}

#[test]
fn padding_that_cannot_be_is_refused() {
    let off_grid = maxpol!(kernel, order = 1, radius = 1, at = 0.25);
    assert_eq!(off_grid.with_boundary(Boundary::Wrap), Err(Error::OffGrid { position: 0.25, taps: 3 }));
    assert!(matches!(tables::D1_R2.with_boundary(Boundary::Odd).output_len(4), Err(Error::TooShort { .. })));
    let fixed = maxpol!(operator, order = 1, radius = 1, scalar = q15).with_boundary(Boundary::Odd);
    assert_eq!(fixed.apply(&[0_i16; 5], &mut [0_i16; 5]), Err(Error::OddInFixedPoint));
}

#[test]
fn complex_samples_have_the_bits_of_their_parts() {
    let [re, im, k] = [1, 2, 3].map(|seed| noise([9, 24], seed));
    let whole = maxpol::ndarray::Zip::from(&re).and(&im).map_collect(|&re, &im| Complex::new(re, im));
    for slice in [s![.., ..], s![..;-1, 1..;2], s![.., ..;-1]] {
        let (psi, k) = (whole.slice(slice), k.slice(slice));
        let sum = Sum::laplacian(&tables::D2_R2, &[0.5, 2.0]).unwrap().product(2.0, Product::new().times(&k));
        let mut out = Array2::default(psi.t().raw_dim()).reversed_axes();
        sum.apply_complex_into(&psi, &mut out.slice_mut(s![..;-1, ..])).unwrap();
        for got in [sum.apply_complex(&psi).unwrap().view(), out.slice(s![..;-1, ..])] {
            assert_eq!(
                [got.mapv(|z| z.re), got.mapv(|z| z.im)],
                [&re, &im].map(|part| sum.apply(&part.slice(slice)).unwrap())
            );
        }
    }
    let (line, mut out) = (whole.row(0).to_vec(), [Complex::default(); 24]);
    tables::D1_R3.apply_complex(&line, &mut out, 0.1).unwrap();
    assert_eq!(out.map(|z| z.im)[..], tables::D1_R3.apply_to_vec(&im.row(0).to_vec(), 0.1).unwrap());

    let padded = tables::D1_R1.with_boundary(Boundary::Constant(1.0));
    assert_eq!(padded.apply_complex(&line, &mut out, 1.0), Err(Error::ComplexPadding { value: 1.0 }));
    assert_eq!(along(2, tables::D1_R1.view(), 1.0).apply_complex(&whole), Err(Error::Axis { axis: 2, ndim: 2 }));
    assert!(along(1, tables::D1_R1.view(), 1.0).apply_complex(&whole.slice(s![..0, ..])).unwrap().is_empty());
}

#[test]
fn a_gradient_takes_integers() {
    let bytes = noise([7, 8], 1).mapv(|value| (100.0 * value + 100.0) as u8);
    let expected = tensor::gradient(&bytes.mapv(f64::from), &tables::D1_R2, &[1.0; 2]);
    assert_eq!(tensor::gradient_samples(&bytes, &tables::D1_R2, &[1.0; 2]), expected);
}

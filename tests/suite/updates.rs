//! A derivative and its use in one pass have the bits of the two apart.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use maxpol::ndarray::{Array2, ArrayD, ArrayViewD, ArrayViewMutD, Axis, IxDyn, ShapeBuilder, Zip, s};
use maxpol::tables::{D0_R1_LOWPASS, D1_R1, D1_R2, D2_R2, D2_R3};
use maxpol::tensor::{self, Components, Sum};
use maxpol::{Boundary, Error, Float, Scheme};
use proptest::prelude::*;

use crate::support::{BOUNDARIES, noise, operator, seeded};

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn a_wave_step_in_any_layout(
        shape in prop_oneof![
            (7..3000_usize).prop_map(|len| vec![len]),
            (7..200_usize, 7..300_usize).prop_map(|(a, b)| vec![a, b]),
            (7..12_usize, 7..90_usize, 7..150_usize).prop_map(|(a, b, c)| vec![a, b, c]),
            (7..9_usize, 17_000..20_000_usize).prop_map(|(a, b)| vec![a, b]),
        ],
        fortran in any::<[bool; 4]>(),
        ends in 0..9_usize,
    ) {
        let [u, factor, mut previous, mut spare] = [0, 1, 2, 3].map(|k| noise(IxDyn(&shape).set_f(fortran[k] && ends % 2 == 1), k as u64));
        let by_column = noise(shape[shape.len() - 1], 9).into_dyn();
        let second = D2_R3.with_boundary(BOUNDARIES.get(ends).copied().unwrap_or_default());
        let sum = Sum::laplacian(second, &[0.5, 1.0, 2.0][..shape.len()]).unwrap();
        let laplacian = sum.apply(&u).unwrap();
        let expected = [2.0 * &u - &previous + &factor * &laplacian, &spare * &by_column + &laplacian];
        let inputs = [&*u, &factor, &by_column.broadcast(&shape[..]).unwrap()];
        sum.update(&u, inputs, [&mut previous, &mut spare], |laplacian, [u, factor, by_column], [previous, spare]| {
            [2.0 * u - previous + factor * laplacian, spare * by_column + laplacian]
        }).unwrap();
        prop_assert_eq!([previous, spare], expected);
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    /// Large arrays of one layout go in short runs, which are cut where the output is aligned.
    #[test]
    fn a_wave_step_of_large_arrays_at_any_alignment(
        len in prop_oneof![24..2100_usize, 505..520_usize, 1015..1035_usize],
        is_volume in any::<bool>(),
        radius in 1..=8_usize,
        gap in prop_oneof![Just(0), 1..9_usize],
        skips in any::<[u8; 2]>(),
        threads in 1..3_usize,
    ) {
        fn check<T: Float>(shape: &[usize], gap: usize, radius: usize, skips: [u8; 2]) -> bool {
            let mut padded = shape.to_vec();
            padded[shape.len() - 1] += gap;
            let strides = ArrayD::<u8>::zeros(&padded[..]).strides().iter().map(|&stride| stride as usize).collect::<Vec<_>>();
            let (layout, count) = (IxDyn(shape).strides(IxDyn(&strides)), padded.iter().product::<usize>() + 16);
            let [samples, mut results] = [1, 2].map(|seed| noise(count, seed).mapv(T::from_f64).to_vec());
            let (mut expected, [from, to]) = (results.clone(), skips.map(|skip| usize::from(skip % 16)));
            let u = ArrayViewD::from_shape(layout.clone(), &samples[from..]).unwrap();
            let table = operator(2, radius, Scheme::Centered).table::<T>().unwrap();
            let sum = Sum::laplacian(table.view().unwrap(), &vec![T::from_f64(0.5); shape.len()]).unwrap();
            let step = |laplacian: T, u: T, previous: T| u + u - previous + laplacian;

            let mut out = ArrayViewMutD::from_shape(layout.clone(), &mut results[to..]).unwrap();
            sum.update(&u, [&u], [&mut out], |laplacian, [u], [previous]| [step(laplacian, u, previous)]).unwrap();
            Zip::from(ArrayViewMutD::from_shape(layout, &mut expected[to..]).unwrap())
                .and(&u)
                .and(&sum.apply(&u).unwrap())
                .for_each(|previous, &u, &laplacian| *previous = step(laplacian, u, *previous));
            results == expected
        }
        let lines = 140_000 / len;
        let shape = if is_volume { vec![19, (lines / 19 + 1).max(19), len] } else { vec![lines, len] };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        prop_assert!(pool.install(|| check::<f32>(&shape, gap, radius, skips) && check::<f64>(&shape, gap, radius, skips)));
    }
}

#[test]
fn a_large_volume_that_is_all_rim_is_updated_once() {
    let along = |axis, boundary| tensor::Separable::new().axis(Axis(axis), D2_R3.with_boundary(boundary), 1.0);
    let terms = [along(0, Boundary::Reflect), along(1, Boundary::OneSided), along(2, Boundary::OneSided)];
    let sum = terms.into_iter().fold(Sum::new(), |sum, term| sum.term(1.0, term));
    let (u, before) = (noise([2, 200, 200], 1), noise([2, 200, 200], 2));
    let mut out = before.clone();
    sum.add_into(&u, &mut out).unwrap();
    assert!(out == before + sum.apply(&u).unwrap());
}

#[test]
fn components_of_integers_into_a_view_with_gaps() {
    let image = noise([70, 400], 1).mapv(|value| (100.0 * value + 100.0) as u8);
    let sobel = Components::smoothed_gradient(&D1_R1, &D0_R1_LOWPASS, &[1.0; 2]).unwrap();
    let (parts, mut whole) = (sobel.apply(&image).unwrap(), Array2::from_elem([70, 410], 7.0));
    sobel.update(&image, [], [&mut whole.slice_mut(s![.., 3..403])], |[gy, gx], [], _| [gy - 2.0 * gx]).unwrap();
    assert_eq!(whole.slice(s![.., 3..403]), &parts[0] - 2.0 * &parts[1]);
    assert!(whole.slice(s![.., 403..]).iter().chain(whole.slice(s![.., ..3])).all(|&value| value == 7.0));
}

#[test]
fn threads_visit_each_place_once() {
    let (u, calls) = (noise([700, 900], 1), AtomicUsize::new(0));
    let hessian = Components::hessian(&D1_R2, D2_R2.with_boundary(Boundary::Wrap), &[1.0; 2]).unwrap();
    let (parts, mut out) = (hessian.apply(&u).unwrap(), u.clone());
    let pool = Arc::new(rayon::ThreadPoolBuilder::new().num_threads(3).thread_name(|_| "ours".into()).build().unwrap());
    tensor::with_pool(&pool, || {
        hessian.update(&u, [], [&mut out], |[yy, yx, xx], [], [before]| {
            calls.fetch_add(usize::from(pool.current_thread_index().is_some()), Ordering::Relaxed);
            [before + (yy * xx - yx * yx)]
        })
    })
    .unwrap();
    let expected =
        Zip::from(&u).and(&parts[0]).and(&parts[1]).and(&parts[2]).map_collect(|u, yy, yx, xx| u + (yy * xx - yx * yx));
    assert_eq!((out, calls.into_inner()), (expected, u.len()));
}

#[test]
fn a_sum_is_added_and_a_misfit_changes_nothing() {
    let (u, before, sum) = (noise([8, 9], 1), noise([8, 9], 2), Sum::laplacian(&D2_R2, &[1.0; 2]).unwrap());
    let mut out = before.clone();
    assert!(matches!(sum.update(&u, [&u.t()], [&mut out], |sum, _, _| [sum]), Err(Error::Shape { .. })));
    let three = Components::gradient(&D1_R2, &[1.0; 2]).unwrap().update(&u, [], [&mut out], |[a, _, _], _, _| [a]);
    assert_eq!((three, &out), (Err(Error::Count { what: "components", expected: 3, found: 2 }), &before));
    sum.add_into(&u, &mut out).unwrap();
    assert_eq!(out, before + sum.apply(&u).unwrap());

    let mut scalar = ArrayD::from_elem(vec![], 1.0);
    Sum::new().term(2.0, tensor::Separable::new()).add_into(&ArrayD::from_elem(vec![], 3.0), &mut scalar).unwrap();
    assert_eq!(scalar.sum(), 7.0);
}

//! Diffusions on rough data, their order, and the pattern of their matrices.

use std::f64::consts::PI;

use maxpol::design::{Design, Edges};
use maxpol::ndarray::{Array1, Axis, s};
use maxpol::tables::D1_R2;
use maxpol::tensor::{Product, Sum};
use maxpol::{Boundary, Error, LinearMap, Scheme, Table};

use crate::support::{D1_R2_STAGGERED, dense, distance, noise, operator};

#[test]
fn a_constant_coefficient_gives_the_second_derivative() {
    let ones = Array1::ones(40);
    for radius in 1..=7 {
        let table = operator(1, radius, Scheme::Centered).table::<f64>().unwrap();
        let sum = Sum::diffusion(table.view().unwrap().with_boundary(Boundary::Wrap), &ones, &[-0.5]).unwrap();
        let expected = 4.0 * dense(2, radius, Scheme::Centered, Boundary::Wrap, 40);
        assert!(distance(&sum.matrix(&[40]).unwrap().to_dense(), &expected) < 1e-13);
    }
    for radius in 1..=4 {
        let table = Design::new().order(1).radius(radius).edges(Edges::Sbp).operator().unwrap().table::<f64>().unwrap();
        let matrix = Sum::diffusion(table.view().unwrap(), &ones, &[1.0]).unwrap().matrix(&[40]).unwrap().to_dense();
        let expected = dense(2, radius, Scheme::Centered, Boundary::Wrap, 40);
        assert!(distance(matrix.slice(s![15..25, ..]), expected.slice(s![15..25, ..])) < 1e-13);
    }
}

#[test]
fn a_varying_coefficient_keeps_the_order() {
    for radius in 1..=3 {
        let tables =
            [Scheme::Centered, Scheme::Staggered].map(|scheme| operator(1, radius, scheme).table::<f64>().unwrap());
        for (table, wall) in [(0, Boundary::Wrap), (1, Boundary::Wrap), (1, Boundary::OneSided), (1, Boundary::Negate)]
        {
            let error = |len: usize| {
                let (h, phase) = (2.0 * PI / len as f64, if wall == Boundary::Negate { -PI / 2.0 } else { 0.0 });
                let x = Array1::from_shape_fn(len, |i| (i as f64 + 0.5) * h);
                let (k, u) = (2.0 + x.cos(), (&x + phase).cos());
                let sum = Sum::diffusion(tables[table].view().unwrap().with_boundary(wall), &k, &[h]).unwrap();
                distance(&sum.apply(&u).unwrap(), &(x.sin() * (&x + phase).sin() - &k * &u))
            };
            assert!(
                (error(24) / error(48)).log2() > 2.0 * radius as f64 - 0.3,
                "radius {radius}, table {table}, {wall:?}"
            );
        }
    }
}

#[test]
fn a_staggered_diffusion_is_symmetric_and_damps_beside_any_jump() {
    let k = Array1::from_shape_fn(30, |i| [1e3, 0.0, 1.0, 1.0, 1e-3][i / 2 % 5]);
    for wall in [Boundary::Reflect, Boundary::Negate, Boundary::Wrap] {
        let sum = Sum::diffusion(D1_R2_STAGGERED.with_boundary(wall), &k, &[1.0]).unwrap();
        let matrix = sum.matrix(&[30]).unwrap().to_dense();
        assert!(distance(&matrix, matrix.t()) < 1e-12);
        let eigenvalues =
            faer::Mat::from_fn(30, 30, |i, j| matrix[[i, j]]).self_adjoint_eigenvalues(faer::Side::Lower).unwrap();
        assert!(eigenvalues.iter().all(|&value| value < 1e-11));
    }
    assert_eq!(
        Sum::diffusion(D1_R2_STAGGERED.with_boundary(Boundary::Mirror), &k, &[1.0]).err(),
        Some(Error::DiffusionWall)
    );
}

#[test]
fn later_steps_of_a_product_take_the_whole_diffusion() {
    let (k, u, first) = (noise(20, 1), noise(20, 2), D1_R2.with_boundary(Boundary::Wrap));
    let product = Product::diffusion(Axis(0), first, &k, 1.0).unwrap().times(&k);
    let expected = Sum::diffusion(first, &k, &[1.0]).unwrap().apply(&u).unwrap() * &k;
    assert!(distance(&product.forward(&u).unwrap()[0], &expected) < 1e-14);
}

#[test]
fn a_pattern_does_not_depend_on_the_coefficients() {
    let pattern = |k: Array1<f64>, weight: f64| {
        let advection = Product::new().then(D1_R2.along(Axis(0), 1.0)).times(&k);
        let sum = Sum::diffusion(D1_R2.with_boundary(Boundary::Wrap), &k, &[1.0]).unwrap().product(weight, advection);
        let (starts, columns, _) = sum.matrix(&[20]).unwrap().into_raw_storage();
        (starts, columns)
    };
    let full = pattern(noise(20, 1), 1.0);
    assert!(full == pattern(Array1::ones(20), 0.0) && full == pattern(Array1::zeros(20), 1.0));
}

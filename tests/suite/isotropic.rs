//! Isotropic sets, and calm edge rows.

use maxpol::design::{Design, Family, Key};
use maxpol::ndarray::{Array2, Array3, Axis};
use maxpol::tensor::Isotropic;
use maxpol::{Error, Operator, Scheme, maxpol};

use crate::support::{SCHEMES, distance};

const SET: [Operator<f64, 11>; 3] = maxpol!(isotropic, radius = 5, degree = 2);

/// A profile that varies along the direction at this angle from x.
fn turned(degrees: f64, profile: fn(f64) -> f64) -> Array2<f64> {
    let (sin, cos) = degrees.to_radians().sin_cos();
    Array2::from_shape_fn([21; 2], |(y, x)| profile((x as f64 - 10.0) * cos + (y as f64 - 10.0) * sin))
}

#[test]
fn edges_and_ridges_look_the_same_in_every_direction() {
    let (set, mut strengths) = (Isotropic::new(&SET).unwrap(), Vec::new());
    for degrees in (0..=90).step_by(5).map(f64::from) {
        let gradient = set.gradient(&[1.0; 2]).unwrap().apply(&turned(degrees, |u| libm::erf(u / 1.5))).unwrap();
        assert!((gradient[0][[10, 10]].atan2(gradient[1][[10, 10]]).to_degrees() - degrees).abs() < 0.4);
        let ridge = turned(degrees, |u| (-u * u / 4.5).exp());
        strengths.push(-set.laplacian(&[1.0; 2]).unwrap().apply(&ridge).unwrap()[[10, 10]]);
    }
    assert!(strengths.iter().all(|strength| (strength / strengths[0] - 1.0).abs() < 0.05), "{strengths:?}");
}

#[test]
fn derivatives_of_a_quadratic_are_exact_in_a_volume() {
    let (set, spacing) = (Isotropic::new(&SET).unwrap(), [1.0, 0.5, 2.0]);
    let volume = Array3::from_shape_fn([11, 12, 13], |(z, y, x)| {
        let [z, y, x] = [z as f64, 0.5 * y as f64, 2.0 * x as f64];
        z * z + 3.0 * z * y - y * y + 2.0 * y * x + 4.0 * x * x
    });
    // Samples are below 4,000, and no row weighs over 4.
    let is = |got: &Array3<f64>, value: f64| got.iter().all(|got| (got - value).abs() < 1e5 * f64::EPSILON);
    let hessian = set.hessian(&spacing).unwrap().apply(&volume).unwrap();
    assert!(hessian.iter().zip([2.0, 3.0, 0.0, -2.0, 2.0, 8.0]).all(|(got, value)| is(got, value)));
    assert!(is(&set.laplacian(&spacing).unwrap().apply(&volume).unwrap(), 8.0));
    let along = (2.0 * 4.0 - 2.0 * 1.0 + 8.0 * 4.0 - 2.0 * 3.0 * 2.0 - 2.0 * 2.0 * 2.0) / 9.0;
    assert!(is(&set.directional(2, &[2.0, -1.0, 2.0], &spacing).unwrap().apply(&volume).unwrap(), along));
    assert_eq!(set.directional(1, &[0.0; 3], &spacing).err(), Some(Error::Direction));
    assert!(matches!(set.directional(3, &[1.0; 3], &spacing), Err(Error::Count { .. })));
}

#[test]
fn degrees_rise_with_the_order() {
    const R: usize = 5;
    maxpol! { const GRADIENT = isotropic(order = 1, radius = R); }
    assert_eq!((SET.map(|member| member.degree()), &GRADIENT[..]), ([1, 2, 3], &SET[..2]));
    let degrees = |design: Design| {
        design.isotropic().unwrap().iter().map(|own| own.operator().unwrap().interior().degree()).collect::<Vec<_>>()
    };
    assert_eq!(degrees(Design::new().radius(1)), [1, 2, 2]);
    assert_eq!(degrees(Design::new().radius(9).degree(6).order(3)), [5, 6, 7, 8]);
    for (design, key) in
        [(Design::new().shift(1), Key::Shift), (Design::new().family(Family::SavitzkyGolay), Key::Family)]
    {
        assert_eq!(design.radius(3).isotropic().unwrap_err().key(), Some(key));
    }
}

#[test]
fn a_cutoff_alone_picks_a_radius_that_reaches_it() {
    for wanted in [0.06, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.75] {
        let first = Design::new().cutoff(wanted).isotropic().unwrap()[1].operator().unwrap();
        let reached = first.interior().cutoff().unwrap();
        assert!(
            (reached / wanted).max(wanted / reached) <= 1.1 && first.interior().warnings().is_empty(),
            "{reached} for {wanted}"
        );
    }
}

#[test]
fn calm_edge_rows_pass_little_more_noise_and_keep_the_order() {
    for (order, radius, degree) in
        [(0, 5, 1), (1, 1, 1), (1, 2, 3), (1, 15, 8), (1, 15, 2), (2, 7, 5), (2, 2, 3), (1, 30, 59)]
    {
        for (scheme, family) in SCHEMES.into_iter().zip([Family::MaxPol, Family::SavitzkyGolay].into_iter().cycle()) {
            let design = Design::new().order(order).radius(radius).degree(degree).scheme(scheme).family(family);
            let operator = design.edge_degree_auto().operator().unwrap();
            assert!(operator.edge_noise_gain() <= 1.5 * operator.interior().noise_gain());
            let (table, len) = (operator.table::<f64>().unwrap(), 2 * radius + 4);
            let power = maxpol::ndarray::Array1::from_shape_fn(len, |x| (x as f64).powi(order as i32));
            let got = table.view().unwrap().apply_axis(&power, Axis(0), 1.0).unwrap();
            assert!(distance(&got, &vec![[1.0, 1.0, 2.0][order]; got.len()]) < 1e4 * f64::EPSILON);
            // Each row is exact to the degree that it claims, at its own point.
            for row in operator.rows() {
                let moment: f64 = row
                    .taps::<f64>()
                    .unwrap()
                    .iter()
                    .zip(0..)
                    .map(|(tap, k)| tap * (f64::from(k) - row.position()).powi(order as i32 + 1))
                    .sum();
                assert!(row.degree() == order || moment.abs() < 1e5 * f64::EPSILON);
            }
        }
    }
    assert_eq!(
        Design::new().order(1).radius(2).scheme(Scheme::Centered).set(Key::EdgeDegree, "auto").unwrap().to_string(),
        "order = 1, radius = 2, scheme = centered, edge_degree = auto"
    );
}

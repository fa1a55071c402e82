//! Stopping at holes, against each run as a signal of its own.

use maxpol::design::{At, Design};
use maxpol::ndarray::{Array1, Array2, ArrayD, ArrayViewD, Axis, IxDyn, ShapeBuilder};
use maxpol::smooth::{self, LocalFit};
use maxpol::tensor::{self, Components, Separable, Sum};
use maxpol::{Block, Boundary, Error, Holes, Scheme, maxpol, tables};
use proptest::prelude::*;

use crate::linear_maps::along;
use crate::support::{SCHEMES, noise, seeded};

/// Noise with about this `share` of holes, of which a few are infinite.
fn with_holes(shape: &[usize], fortran: bool, share: f64) -> ArrayD<f64> {
    let (mut values, luck) = (noise(IxDyn(shape).set_f(fortran), 1), noise(IxDyn(shape), 2).abs());
    values.zip_mut_with(&luck, |value, &luck| {
        *value = if luck < share { [f64::NAN, f64::INFINITY][usize::from(luck < 0.01)] } else { *value }
    });
    values
}

/// `of_run(start, samples)` for each unbroken run along `axis`, and NaN elsewhere.
fn by_runs(
    array: ArrayViewD<'_, f64>,
    axis: usize,
    outputs: usize,
    of_run: impl Fn(usize, &[f64]) -> Vec<f64>,
) -> ArrayD<f64> {
    let mut shape = array.shape().to_vec();
    shape[axis] = outputs;
    let mut out = ArrayD::from_elem(shape, f64::NAN);
    for (line, mut out) in array.lanes(Axis(axis)).into_iter().zip(out.lanes_mut(Axis(axis))) {
        let mut start = 0;
        for run in line.to_vec().split(|value| !value.is_finite()) {
            of_run(start, run).into_iter().zip(start..).for_each(|(value, place)| out[place] = value);
            start += run.len() + 1;
        }
    }
    out
}

#[track_caller]
fn assert_near(got: &ArrayD<f64>, expected: &ArrayD<f64>) {
    // Rows of up to 7 taps weigh under 200, and a fit in floating point loses up to a digit more.
    let agree =
        |(a, b): (&f64, &f64)| (a.is_nan() && b.is_nan()) || (a - b).abs() < 1e4 * f64::EPSILON * b.abs().max(1.0);
    assert!(got.shape() == expected.shape() && got.iter().zip(expected).all(agree), "{got:.3}\n{expected:.3}");
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn each_run_is_a_signal_of_its_own(
        order in 0..3_usize, radius in 1..4_usize, scheme in 0..4_usize, lowpass: bool,
        shape in prop::collection::vec(prop_oneof![1..4_usize, 7..45_usize], 1..3), axis in 0..3_usize, fortran: bool, share in 0.02..0.4,
    ) {
        let (scheme, axis, mut shape) = (SCHEMES[scheme], axis.min(shape.len()), shape);
        shape.insert(axis, 40);
        let taps = 2 * radius + usize::from(scheme == Scheme::Centered);
        let (order, array) = (order.min(taps - 1), with_holes(&shape, fortran, share));
        let degree = if lowpass { (order + 1).min(taps - 1) } else { taps - 1 };
        let table = Design::new().order(order).radius(radius).degree(degree).scheme(scheme).operator().unwrap().table().unwrap();
        let short: Vec<Vec<Vec<f64>>> = (0..taps).map(|len| {
            let design = Design::new().order(order).nodes(0..len as i32).degree(degree.min(len.max(1) - 1));
            let point = |output: usize| At::Ratio(2 * output as i64 + (2.0 * scheme.offset()) as i64, 2);
            (0..scheme.output_len(len)).filter_map(|output| design.clone().at(point(output)).kernel().ok()?.taps().ok()).collect()
        }).collect();
        let expected = by_runs(array.view(), axis, scheme.output_len(40), |_, run| match short.get(run.len()) {
            Some(rows) => rows.iter().map(|row| row.iter().zip(run).map(|(tap, value)| tap * value).sum()).collect(),
            None => table.view().unwrap().apply_to_vec(run, 1.0).unwrap(),
        });
        assert_near(&table.view().unwrap().with_holes(Holes::Edge).apply_axis(&array, Axis(axis), 1.0).unwrap(), &expected);
    }

    #[test]
    fn on_uneven_times_a_polynomial_stays_exact(radius in 1..4_usize, axis in 0..2_usize, share in 0.02..0.3) {
        let times: Vec<f64> = noise(30, 3).iter().zip(0..).map(|(jitter, k)| (f64::from(k) + 0.3 * jitter) / 8.0).collect();
        let mut array = with_holes(&[30, 30], false, share);
        array.indexed_iter_mut().for_each(|(place, value)| *value = *value * 0.0 + times[place[axis]].powi(2));
        let expected = by_runs(array.view(), axis, 30, |start, run| match *run {
            [] | [_] => Vec::new(),
            [_, _] => vec![times[start] + times[start + 1]; 2],
            _ => times[start..start + run.len()].iter().map(|time| 2.0 * time).collect(),
        });
        let fit = LocalFit::new(1, radius).degree(2).holes(Holes::Edge);
        assert_near(&fit.apply_axis(&times, &array, Axis(axis)).unwrap().values, &expected);
    }

    #[test]
    fn a_matrix_with_a_mask_is_the_function(ends in 0..4_usize, stops: bool, share in 0.02..0.3) {
        let boundary = [Boundary::OneSided, Boundary::Wrap, Boundary::Odd, Boundary::Reflect][ends];
        let holes = if stops { Holes::Edge } else { Holes::Spread };
        let [first, second] = [&tables::D1_R2, &tables::D2_R2].map(|table| table.with_boundary(boundary).with_holes(holes));
        let array = with_holes(&[12, 15], false, share);
        let mixed = along(0, first, 0.5).axis(Axis(1), first, 2.0);
        let map = Components::new().component(Sum::laplacian(second, &[1.0, 2.0]).unwrap().term(-2.0, mixed)).component(along(1, first, 1.0));
        let valid = array.mapv(f64::is_finite);
        let matrix = map.to_csr_masked(&valid).unwrap();
        let values: Vec<f64> = array.iter().copied().collect();
        let row = |row: maxpol::sprs::CsVecView<'_, f64>| row.iter().map(|(k, weight)| weight * values[k]).reduce(|a, b| a + b);
        let got: Array1<f64> = matrix.outer_iterator().map(|own| row(own).unwrap_or(f64::NAN)).collect();
        let mut expected: Array1<f64> = map.apply(&tensor::with_holes(&array, &valid).unwrap()).unwrap().into_iter().flatten().collect();
        // Where holes spread, a first derivative skips its own sample, and so has a value at a lone hole.
        expected.iter_mut().skip(180).zip(&valid).for_each(|(value, is_valid)| *value = if *is_valid { *value } else { f64::NAN });
        assert_near(&got.into_dyn(), &expected.into_dyn());
    }
}

#[test]
fn a_run_crosses_the_seam_of_a_periodic_axis() {
    let mut signal = noise(20, 1).to_vec();
    (signal[2], signal[18], signal[9]) = (f64::NAN, f64::NAN, f64::NAN);
    let (plain, uneven) = (tables::D1_R2.with_holes(Holes::Edge), LocalFit::new(1, 2).holes(Holes::Edge));
    let times: Vec<f64> = noise(20, 2).iter().zip(0..).map(|(jitter, k)| -f64::from(k) + 0.3 * jitter).collect();
    let mut got = [
        plain.with_boundary(Boundary::Wrap).apply_to_vec(&signal, 1.0).unwrap(),
        uneven.period(20.0).apply(&times, &signal).unwrap().values,
    ];
    // With the seam at a hole, nothing wraps.
    let later: Vec<f64> = times[9..].iter().copied().chain(times[..9].iter().map(|time| time - 20.0)).collect();
    got.iter_mut().chain([&mut signal]).for_each(|line| line.rotate_left(9));
    let expected = [plain.apply_to_vec(&signal, 1.0).unwrap(), uneven.apply(&later, &signal).unwrap().values];
    assert_near(&Array1::from(got.concat()).into_dyn(), &Array1::from(expected.concat()).into_dyn());
}

#[test]
fn named_derivatives_are_exact_up_to_a_coast() {
    let is_sea =
        Array2::from_shape_fn([400, 500], |(y, x)| (y % 40 < 30 || x % 50 > 20) && (y + 1000 - 2 * x.min(400)) > 240);
    let u =
        tensor::with_holes::<f64, _, _>(&Array2::from_shape_fn([400, 500], |(y, x)| (3 * y + 4 * x) as u16), &is_sea)
            .unwrap();
    let first = tables::D1_R3.with_holes(Holes::Edge);
    let gradient = tensor::gradient(&u, first, &[1.0; 2]).unwrap();
    let has_slopes = (&gradient[0] + &gradient[1]).mapv(|sum| sum * 0.0).into_dyn();
    assert!(has_slopes.iter().zip(&is_sea).filter(|(zero, is_sea)| zero.is_nan() == **is_sea).count() < 100);
    let near =
        |got: Array2<f64>, value: f64| {
            // Samples reach 3,200, and a row weighs under 30.
            assert!(got.iter().zip(&has_slopes).all(|(got, zero)| got.is_nan() == zero.is_nan()
                && (got.is_nan() || (got - value).abs() < 1e5 * f64::EPSILON)));
        };
    near(tensor::gradient_magnitude(&u, first, &[1.0; 2]).unwrap(), 5.0);
    near(tensor::divergence(&[u.view(), u.view()], first, &[1.0; 2]).unwrap(), 7.0);
    near(tensor::curl(&[u.view(), u.view()], first, &[1.0; 2]).unwrap().remove(0), -1.0);
}

#[test]
fn calls_that_cannot_stop_at_holes_say_so() {
    let (first, mut out) = (tables::D1_R1.with_holes(Holes::Edge), [0.0; 5]);
    let refusals = [
        first.to_csr(5, 1.0).err(),
        first.apply_transpose(&[0.0; 5], &mut out, 1.0).err(),
        first.halo(&Block::new(5, 0..2)).err(),
    ];
    assert_eq!(refusals, [Some(Error::HolesInCall); 3]);
    let in_blocks = Separable::new().axis(Axis(0), first, 1.0).block(Axis(0), Block::new(5, 0..5));
    assert_eq!(in_blocks.apply(&noise(5, 1)), first.apply_axis(&noise(5, 1), Axis(0), 1.0));
    let by_parts = maxpol!(operator, order = 1, radius = 1, edges = sbp);
    assert_eq!(by_parts.with_holes(Holes::Edge).apply(&[0.0; 5], &mut out, 1.0), Err(Error::HolesInTable));
    let causal = LocalFit::new(1, 1).at(2.0).holes(Holes::Edge);
    assert_eq!(causal.apply(&[0.0, 1.0, 3.0], &[0.0; 3]), Err(smooth::Error::OffCentre));
}

#[test]
fn on_uneven_times_a_run_has_its_own_edge_degree() {
    let times: Vec<f64> = (0..30).map(|index| f64::from(index).powf(1.2)).collect();
    let mut values: Vec<f64> = times.iter().map(|time| time.powi(4)).collect();
    values[15] = f64::NAN;
    let fit = LocalFit::new(1, 3).degree(2).edge_degree(4);
    let (whole, alone) = (fit.holes(Holes::Edge).apply(&times, &values), fit.apply(&times[..15], &values[..15]));
    for (found, expected) in whole.unwrap().values.iter().zip(alone.unwrap().values) {
        // The values reach 3e5, and the rows are of order one.
        assert!((found - expected).abs() < 1e-8, "{found} against {expected}");
    }
}

#[test]
fn a_short_run_of_nearly_equal_times_has_no_value() {
    let mut times: Vec<f64> = (0..30).map(f64::from).collect();
    times[9] = 8.0 + 1e-9;
    let mut values = times.clone();
    for hole in [7, 11, 15] {
        values[hole] = f64::NAN;
    }
    let slopes = LocalFit::new(1, 3).degree(2).holes(Holes::Edge).apply(&times, &values).unwrap().values;
    assert!(slopes[7..12].iter().all(|slope| slope.is_nan()));
    assert!(slopes[12..15].iter().all(|slope| (slope - 1.0).abs() < 1e-13));
}

#[test]
fn smoothing_beside_a_coast_does_not_bend_a_slope() {
    let tables = maxpol!(isotropic, radius = 5);
    let set = tensor::Isotropic::new(&tables).unwrap().with_holes(Holes::Edge);
    let sea = Array2::from_shape_fn([40; 2], |(y, x)| (y as f64 - 20.0).hypot(x as f64 - 20.0) >= 8.0);
    let plane = Array2::from_shape_fn([40; 2], |(y, x)| (2 * y + x) as f64);
    let (gradient, field) = (set.gradient(&[1.0; 2]).unwrap(), tensor::with_holes(&plane, &sea).unwrap());
    let by_matrix = gradient.to_csr_masked(&sea).unwrap().to_dense().dot(&plane.flatten());
    let (found, laplacian) =
        (gradient.apply(&field).unwrap(), set.laplacian(&[1.0; 2]).unwrap().apply(&field).unwrap());
    for ((y, x), _) in sea.indexed_iter().filter(|place| *place.1) {
        let values =
            [found[0][[y, x]] - 2.0, found[1][[y, x]] - 1.0, laplacian[[y, x]], by_matrix[1600 + 40 * y + x] - 1.0];
        // The samples reach 117, and each result has some tens of roundings.
        assert!(values.iter().all(|error| error.abs() < 1e-12), "{values:?} at {y}, {x}");
    }
}

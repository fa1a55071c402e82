//! `Holes::Fit`, against the exact design on the nodes that are left.

use maxpol::design::{Design, Family, Filter};
use maxpol::ndarray::{Array1, Array2, Axis};
use maxpol::{Boundary, Holes};

use crate::support::noise;

const RADIUS: usize = 4;

fn filter(family: Family, order: usize) -> Filter {
    Filter::new(Design::new().order(order).radius(RADIUS).degree(2).family(family).filter().unwrap())
}

fn with_dropouts(seed: u64) -> Array1<f64> {
    noise(40, seed) + noise(40, 100 + seed).mapv(|chance| if chance > 0.5 { f64::NAN } else { 0.0 })
}

#[test]
fn each_window_is_the_least_squares_fit_to_its_samples() {
    for (seed, order) in (0..12).zip((0..3).cycle()) {
        let (values, filter) = (with_dropouts(seed), filter(Family::SavitzkyGolay, order));
        let got =
            filter.rows::<f64>(Boundary::OneSided, Holes::Fit).unwrap().along(Axis(0), 1.0).apply(&values).unwrap();
        for (output, &got) in got.iter().enumerate() {
            let start = output.saturating_sub(RADIUS).min(values.len() - 2 * RADIUS - 1);
            let known: Vec<usize> = (start..=start + 2 * RADIUS).filter(|&index| values[index].is_finite()).collect();
            if values[output].is_nan() || known.len() <= order {
                assert!(got.is_nan());
            } else if known.len() > 2 {
                let nodes: Vec<i32> = known.iter().map(|&index| index as i32 - output as i32).collect();
                let exact = Design::new().order(order).degree(2).family(Family::SavitzkyGolay).nodes(nodes).at(0);
                let taps = exact.kernel().unwrap().taps::<f64>().unwrap();
                assert!(
                    (got - taps.iter().zip(&known).map(|(tap, &index)| tap * values[index]).sum::<f64>()).abs() < 1e-12
                );
            }
        }
    }
}

#[test]
fn even_and_nearly_even_samples_get_the_same_rows() {
    let times: Vec<f64> = (0..40).map(|k| f64::from(k) + 1e-9 * f64::from(k).sin()).collect();
    for (seed, family) in (0..12).zip([Family::MaxPol, Family::SavitzkyGolay].into_iter().cycle()) {
        for holes in [Holes::Edge, Holes::Fit] {
            let (values, filter) = (with_dropouts(seed), filter(family, 1));
            let even =
                filter.rows::<f64>(Boundary::OneSided, holes).unwrap().along(Axis(0), 1.0).apply(&values).unwrap();
            let uneven =
                filter.local_fit(Boundary::OneSided).unwrap().holes(holes).apply(&times, &values.to_vec()).unwrap();
            assert!(even.iter().zip(uneven.values).all(|(a, b)| (a - b).abs() < 1e-7 || (a.is_nan() && b.is_nan())));
        }
    }
}

#[test]
fn the_matrix_and_a_long_line_agree_with_the_array() {
    let (filter, holes) = (filter(Family::MaxPol, 1), noise([2, 70_000], 7).mapv(|chance| chance > 0.9));
    let values = Array2::from_shape_fn(holes.dim(), |at| if holes[at] { f64::NAN } else { 3.0 * at.1 as f64 });
    let slope = filter.rows::<f64>(Boundary::OneSided, Holes::Fit).unwrap().along(Axis(1), 1.0);
    assert!(slope.apply(&values).unwrap().iter().zip(&holes).all(|(got, &is_hole)| if is_hole {
        got.is_nan()
    } else {
        (got - 3.0).abs() < 1e-8
    }));

    let values = with_dropouts(3).insert_axis(Axis(0));
    let slope = filter.rows::<f64>(Boundary::Wrap, Holes::Fit).unwrap().along(Axis(1), 1.0);
    let matrix = maxpol::tensor::Sum::from(slope.clone()).to_csr_masked(&values.mapv(f64::is_finite)).unwrap();
    for (row, got) in matrix.outer_iterator().zip(slope.apply(&values).unwrap()) {
        let product: f64 = row.iter().map(|(column, weight)| weight * values[[0, column]]).sum();
        assert!(if got.is_nan() { row.nnz() == 0 } else { (got - product).abs() < 1e-12 });
    }
}

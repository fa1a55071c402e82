//! Small versions of the paper's claims. Its zone-plate errors are in `tensors` and `recovery`.

use std::f64::consts::PI;

use maxpol::Scheme;
use maxpol::design::{Design, Family};
use maxpol::ndarray::{Array2, Axis};
use maxpol::recover::{Sampling, method};

use crate::support::noise;

#[test]
fn only_savitzky_golay_has_side_lobes() {
    for (order, family) in (0..=4).flat_map(|order| [(order, Family::MaxPol), (order, Family::SavitzkyGolay)]) {
        let kernel = Design::new().order(order).radius(10).degree(6).family(family).kernel().unwrap();
        let magnitudes: Vec<f64> = (1..200).map(|step| kernel.magnitude(f64::from(step) / 200.0)).collect();
        let valleys = magnitudes.windows(3).filter(|three| three[1] < three[0] && three[2] > three[1] + 1e-12).count();
        assert_eq!(valleys > 0, family == Family::SavitzkyGolay, "order {order}");
    }
}

#[test]
fn staggered_reaches_nyquist_for_odd_orders_and_centered_for_even_ones() {
    for order in 1..=4 {
        for scheme in [Scheme::Staggered, Scheme::Centered] {
            let share = Design::new().order(order).radius(8).scheme(scheme).kernel().unwrap().magnitude(1.0)
                / PI.powi(order as i32);
            assert!(if (order % 2 == 1) == (scheme == Scheme::Staggered) { share > 0.5 } else { share < 1e-12 });
        }
    }
}

#[test]
fn lowpass_savitzky_golay_has_eigenvalues_in_the_right_half_plane() {
    let greatest_real = |family| {
        let design = Design::new().order(1).radius(5).degree(5).scheme(Scheme::StaggeredForward).family(family);
        let table = design.operator().unwrap().table::<f64>().unwrap();
        let matrix = table.view().unwrap().apply_axis(&Array2::eye(64), Axis(0), 1.0).unwrap();
        faer::Mat::from_fn(64, 64, |i, j| matrix[[i, j]])
            .eigenvalues()
            .unwrap()
            .iter()
            .map(|value| value.re)
            .fold(f64::MIN, f64::max)
    };
    assert!(greatest_real(Family::MaxPol) < 0.02 && greatest_real(Family::SavitzkyGolay) > 0.3);
}

#[test]
fn noise_leaves_a_chequerboard_only_in_centered_recovery() {
    let chequer = |sampling| {
        let surface = method(sampling, 1).unwrap().solve(&noise([64, 64], 1), &noise([64, 64], 2), [1.0; 2]).unwrap();
        surface
            .heights()
            .windows([2, 2])
            .into_iter()
            .map(|z| (z[[0, 0]] - z[[0, 1]] - z[[1, 0]] + z[[1, 1]]).powi(2))
            .sum::<f64>()
    };
    assert!(chequer(Sampling::Centered) > 5.0 * chequer(Sampling::StaggeredForward).max(chequer(Sampling::Resampled)));
}

//! A Gaussian's derivatives, against Hermite's polynomials.

use std::f64::consts::TAU;

use maxpol::design::{At, BigRational, Design, Family, Key, Scheme, Warning};
use maxpol::maxpol;

#[test]
fn the_taps_are_the_sampled_derivative_and_exact() {
    for (order, sigma, scheme) in [
        (0, 1.5, Scheme::Centered),
        (1, 2.0, Scheme::Staggered),
        (2, 3.0, Scheme::Centered),
        (7, 2.5, Scheme::Centered),
    ] {
        let kernel = Design::new().order(order).sigma(sigma).scheme(scheme).kernel().unwrap();
        let taps: Vec<f64> = kernel.taps().unwrap();
        let largest = taps.iter().fold(0.0_f64, |largest, tap| largest.max(tap.abs()));
        for (tap, k) in taps.iter().zip(0..) {
            let x = (f64::from(k) - kernel.position()) / sigma;
            let hermite = (0..order).fold((1.0, 0.0), |(own, lower), n| (x * own - n as f64 * lower, own)).0;
            // The window leaves out under a thousandth of the moment that scales it.
            assert!(
                (tap - hermite * (-x * x / 2.0).exp() / TAU.sqrt() / sigma.powi(order as i32 + 1)).abs()
                    < 1e-3 * largest,
                "{order}"
            );
        }
        assert_eq!((kernel.family(), kernel.degree()), (Family::Gaussian, order + 1));
    }
    for (order, sigma, at) in [(1, 0.1, At::Ratio(3, 1)), (2, 0.4, At::Last), (3, 30.0, At::Ratio(5, 2))] {
        let exact = Design::new().order(order).sigma(sigma).radius(3).at(at).kernel().unwrap().exact();
        let moment = |power| {
            exact
                .iter()
                .zip(0_usize..)
                .map(|(tap, k)| tap * BigRational::from_integer(k.pow(power).into()))
                .sum::<BigRational>()
        };
        assert!((0..order).all(|power| moment(power as u32) == BigRational::default()));
        assert_eq!(moment(order as u32), BigRational::from_integer((1..=order).product::<usize>().into()));
    }
}

#[test]
fn a_set_shares_its_window_and_is_exact_up_to_its_ends() {
    let set = maxpol!(isotropic, sigma = 1.2);
    assert_eq!((set.len(), set[0].radius()), (3, 6));
    let parabola: Vec<f64> = (0..20).map(|x| f64::from(x * x)).collect();
    assert!(set[2].apply_to_vec(&parabola, 1.0).unwrap().iter().all(|bend| (bend - 2.0).abs() < 1e-11));
    let slopes = maxpol!(operator, order = 1, family = gaussian, sigma = 1.2).apply_to_vec(&parabola, 1.0).unwrap();
    assert!(slopes.iter().zip(0..).all(|(slope, x)| (slope - f64::from(2 * x)).abs() < 1e-11));
}

#[test]
fn keys_that_do_not_suit_are_named() {
    let first = || Design::new().order(1).sigma(3.0);
    assert!(matches!(first().radius(4).kernel().unwrap().warnings(), [Warning::CutGaussian { radius: 14, .. }]));
    for (design, key) in [
        (Design::new().order(1).radius(3).family(Family::Gaussian), Key::Sigma),
        (first().family(Family::MaxPol), Key::Sigma),
        (first().sigma(0.0), Key::Sigma),
        (first().sigma(200.0), Key::Sigma),
        (first().bandwidth(0.1), Key::Sigma),
        (first().cutoff(0.1), Key::Cutoff),
        (first().order(33), Key::Order),
    ] {
        assert_eq!(design.kernel().unwrap_err().key(), Some(key), "{design}");
    }
}

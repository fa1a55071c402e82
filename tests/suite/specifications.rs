//! Kernels from a specification: exact, within their limits in every scalar, and as quiet as they can be.

use maxpol::design::{At, BigRational, Design, Error, Family, KernelDesign, Key, Scheme};
use maxpol::{Boundary, Fixed};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::figures::{Figures, STEPS};

/// In samples.
#[derive(Clone, Copy, Debug)]
struct Limits {
    order: usize,
    radius: usize,
    bandwidth: f64,
    lag: f64,
    peak: f64,
}

impl Limits {
    fn design(self) -> Design {
        Design::new()
            .order(self.order)
            .radius(self.radius)
            .bandwidth(self.bandwidth)
            .max_lag(self.lag)
            .max_peak(self.peak)
    }

    /// The figures come from sums of a few dozen terms, and so are good to 1e-7.
    fn allow(self, taps: &[f64]) -> bool {
        let figures = Figures::of(taps, self.order);
        figures.lag <= self.lag + 1e-7 && figures.peak <= self.peak + 1e-7 && figures.bandwidth >= self.bandwidth
    }
}

/// The moments below the order vanish, and that of the order is its factorial.
fn is_exact(taps: &[BigRational], order: usize) -> bool {
    let whole = |value: usize| BigRational::from_integer(value.into());
    let moment =
        |power: usize| taps.iter().enumerate().map(|(k, tap)| tap * whole(k.pow(power as u32))).sum::<BigRational>();
    (0..order).all(|power| moment(power) == whole(0)) && moment(order) == whole((1..=order).product())
}

/// `None` if the scalar is refused.
fn fixed<Q: Fixed>(kernel: &KernelDesign) -> Option<(Vec<BigRational>, Vec<f64>)> {
    let taps = kernel.quantise::<Q>().inspect_err(|error| assert_eq!(error.key(), Some(Key::Scalar))).ok()?;
    let one = 1_i64 << taps.fraction_bits();
    Some(
        taps.taps()
            .iter()
            .map(|&tap| (BigRational::new(tap.into().into(), one.into()), tap.into() as f64 / one as f64))
            .unzip(),
    )
}

/// The design with each `key = value` of the first cure that an error names.
fn cured(design: &Design, remedy: &str) -> Design {
    let settings = remedy.split("would do").next().unwrap().split('`').filter_map(|part| part.split_once(" = "));
    settings.fold(design.clone(), |design, (key, value)| design.set(key.parse().unwrap(), value).unwrap())
}

#[test]
fn limits_hold_in_every_scalar_or_the_error_names_a_value_that_does() {
    let (mut random, mut counts) = (ChaCha8Rng::seed_from_u64(1), [0; 3]);
    for _ in 0..120 {
        let radius = random.random_range(3..20);
        let limits = Limits {
            order: random.random_range(0..=4_usize).min(random.random_range(0..=5)),
            radius,
            bandwidth: (random.random_range(0.1..2.5) / radius as f64).min(0.48),
            lag: (random.random_range(-0.5..1.2) * radius as f64).max(0.0),
            peak: 1.0 + random.random_range(-0.5..1.0_f64).max(0.0).powi(2),
        };
        let kernel = match limits.design().kernel() {
            Err(Error::Unmet { remedy, .. }) => {
                assert!(cured(&limits.design(), &remedy).kernel().is_ok(), "{limits:?}: {remedy}");
                counts[0] += 1;
                continue;
            }
            kernel => kernel.unwrap(),
        };
        let taps = kernel.taps::<f64>().unwrap();
        assert!(is_exact(&kernel.exact(), limits.order) && limits.allow(&taps), "{limits:?}");
        assert!(kernel.taps::<f32>().unwrap().into_iter().map(f64::from).eq(taps), "{limits:?}");
        assert!((kernel.delay() - kernel.lag()).abs() < 1e-12 && kernel.degree() == limits.order + 1, "{limits:?}");
        for (width, rounded) in [(1, fixed::<i16>(&kernel)), (2, fixed::<i32>(&kernel))] {
            let Some((exact, taps)) = rounded else { continue };
            assert!(is_exact(&exact, limits.order) && limits.allow(&taps), "{limits:?} in {width} half words");
            counts[width] += 1;
        }
    }
    assert!(counts[0] > 5 && counts[1] > 70 && counts[0] + counts[2] == 120, "{counts:?}");
}

/// The references are the best of four starts of SciPy's SLSQP, on the same limits.
#[test]
fn the_noise_is_within_two_percent_of_a_general_optimiser() {
    for (order, radius, bandwidth, lag, peak, least) in [
        (0, 12, 0.04, 2.0, 1.05, 0.36925),
        (1, 8, 0.05, 0.0, 1.6, 0.18835),
        (1, 10, 0.06, 3.0, 1.15, 0.10209),
        (1, 12, 0.05, 12.0, 1.1, 0.06482),
        (1, 16, 0.15, 3.0, 1.1, 0.26693),
        (2, 14, 0.05, 7.0, 1.2, 0.01894),
        (2, 16, 0.1, 2.0, 1.3, 0.08248),
    ] {
        let limits = Limits { order, radius, bandwidth, lag, peak };
        let noise = Figures::of(&limits.design().kernel().unwrap().taps().unwrap(), order).noise;
        assert!((0.999..1.02).contains(&(noise / least)), "{limits:?}: {noise}");
    }
}

#[test]
fn a_long_window_does_not_sag_through_its_band() {
    let kernel = Design::new().order(0).radius(40).bandwidth(0.2).kernel().unwrap();
    for ratio in [0.1_f64, 0.3, 0.6, 1.0] {
        assert!(kernel.magnitude(0.4 * ratio) >= ratio.hypot(1.0).recip());
    }
    assert!(Figures::of(&kernel.taps().unwrap(), 0).bandwidth < 0.2 + 40.0 / STEPS as f64);
}

#[test]
fn limits_that_are_left_out_get_defaults() {
    let first = Design::new().order(1).radius(8);
    let centred = first.clone().rate(50.0).bandwidth(4.0).kernel().unwrap();
    assert!(centred.exact().iter().zip(centred.exact().iter().rev()).all(|(tap, mirror)| *tap == -mirror));
    assert!(centred.lag() == 8.0 && centred.peak_gain() <= 1.1);
    let causal = first.clone().at(At::Last).max_peak(1.5).kernel().unwrap();
    assert_eq!((causal.lag(), causal.delay(), causal.degree()), (0.0, 0.0, 2));
    let labelled = first.clone().at(At::Last).max_lag(3.0).kernel().unwrap();
    assert_eq!((labelled.lag(), labelled.delay(), labelled.degree()), (3.0, 0.0, 1));
    // With no limit that binds, the least noise is the least-squares line, with taps k / 408.
    let line = first.family(Family::LeastNoise).kernel().unwrap().taps::<f64>().unwrap();
    assert!(line.iter().zip(-8..).all(|(tap, k)| (tap - f64::from(k) / 408.0).abs() < 1e-8));
}

#[test]
fn an_operator_is_exact_up_to_its_ends() {
    for (order, scheme) in [(1, Scheme::Centered), (2, Scheme::Centered), (1, Scheme::StaggeredForward)] {
        let design = Design::new().order(order).radius(7).scheme(scheme).bandwidth(0.1);
        let table = design.operator().unwrap().table::<f64>().unwrap();
        let squares: Vec<f64> = (0..40).map(|x| f64::from(x * x)).collect();
        for (value, x) in table.view().unwrap().apply_to_vec(&squares, 1.0).unwrap().into_iter().zip(0..) {
            assert!((value - if order == 1 { 2.0 * (f64::from(x) + scheme.offset()) } else { 2.0 }).abs() < 1e-10);
        }
        let filter = design.filter().unwrap();
        assert!(matches!(filter.local_fit(Boundary::OneSided), Err(Error::NeedsEvenTimes { .. })));
        assert!(filter.rate_warning(-1.01).is_none() && filter.rate_warning(0.5).is_some());
    }
}

#[test]
fn bad_limits_are_refused_by_name() {
    let first = || Design::new().order(1).radius(4);
    for (design, key) in [
        (first().rate(0.0), Key::Rate),
        (first().rate(f64::NAN).bandwidth(1.0), Key::Rate),
        (first().bandwidth(300.0), Key::Bandwidth),
        (first().rate(10.0).bandwidth(-1.0), Key::Bandwidth),
        (first().max_lag(f64::INFINITY), Key::MaxLag),
        (first().max_lag(-1.0), Key::MaxLag),
        (first().max_peak(0.99), Key::MaxPeak),
        (first().bandwidth(0.1).degree(2), Key::Degree),
        (first().bandwidth(0.1).cutoff(0.2), Key::Cutoff),
        (first().bandwidth(0.1).family(Family::MaxPol), Key::Family),
        (first().bandwidth(0.1).order(5), Key::Order),
        (first().bandwidth(0.499), Key::Bandwidth),
        (first().max_lag(0.0).max_peak(1.0), Key::MaxPeak),
        (first().max_lag(0.0).max_peak(1.2).order(2).radius(1), Key::MaxLag),
    ] {
        assert_eq!(design.kernel().unwrap_err().key(), Some(key), "{design}");
    }
    assert_eq!(first().max_lag(1.0).operator().unwrap_err().key(), Some(Key::MaxLag));
}

/// Source as it was first written for specifications. It must compile, with the same meaning, in every later release.
mod stored {
    include!("../vectors/specified-v1.rs");
}

/// That also shows that the search gives the same taps on this host.
#[test]
fn stored_specifications_mean_the_same() {
    let speed = maxpol::maxpol!(
        kernel,
        order = 1,
        radius = 8,
        rate = 1000,
        bandwidth = 80,
        max_lag = 0.002,
        max_peak = 1.2,
        scalar = q15
    );
    assert_eq!(stored::SPEED, speed);
    assert_eq!(stored::SMOOTH, maxpol::maxpol!(operator, order = 0, radius = 3, bandwidth = 0.15, scalar = f32));
}

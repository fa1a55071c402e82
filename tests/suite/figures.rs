//! A design's lag, peak gain and overshoot against their definitions, and the warnings about doubtful keys.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use maxpol::design::{At, Design, Family, Key, Kind, Tables, Warning};
use maxpol::maxpol;

/// The figures of taps on consecutive samples, by plain sums.
pub struct Figures {
    /// In samples.
    pub lag: f64,
    pub peak: f64,
    /// In cycles per sample, to the next of `STEPS` above it.
    pub bandwidth: f64,
    pub overshoot: f64,
    pub noise: f64,
}

/// The top of a lobe of `N` taps is then within `(pi N / STEPS)^2 / 8` of its highest step.
pub const STEPS: usize = 4000;

impl Figures {
    pub fn of(taps: &[f64], order: usize) -> Self {
        let terms = || taps.iter().zip(1 - taps.len() as i32..).map(|(&tap, x)| (tap, f64::from(x)));
        let monomial = |x: f64, power: usize| (1..=power).fold(1.0, |value, factor| value * x / factor as f64);
        let gain = |step: usize| {
            let w = PI * step as f64 / STEPS as f64;
            let [re, im] = [f64::cos, f64::sin].map(|part| terms().map(|(tap, x)| tap * part(w * x)).sum::<f64>());
            re.hypot(im) / w.powi(order as i32)
        };
        // Below this, cancellation would leave a high order too few digits.
        let gains: Vec<(usize, f64)> =
            (if order > 2 { 40 } else { 2 }..=STEPS).map(|step| (step, gain(step))).collect();
        let output =
            |now: f64| terms().filter(|(_, x)| now + x >= 0.0).map(|(tap, x)| tap * monomial(now + x, order)).sum();
        Self {
            lag: -terms().map(|(tap, x)| tap * monomial(x, order + 1)).sum::<f64>(),
            peak: gains.iter().fold(1.0, |peak, gain| gain.1.max(peak)),
            bandwidth: gains.iter().find(|gain| gain.1 < FRAC_1_SQRT_2).map_or(STEPS, |gain| gain.0) as f64
                / (2 * STEPS) as f64,
            overshoot: (0..taps.len()).map(|now| output(now as f64)).fold(1.0, f64::max) - 1.0,
            noise: terms().map(|(tap, _)| tap * tap).sum::<f64>().sqrt(),
        }
    }
}

#[test]
fn figures_match_their_definitions() {
    for (order, radius, family) in
        (0..4).flat_map(|order| [(order, 3, Family::MaxPol), (order, 9, Family::SavitzkyGolay)])
    {
        for (degree, at) in [(order, At::Last), (order + 1, At::Last), (order + 2, At::Ratio(7, 2)), (order, At::First)]
        {
            let design = Design::new().order(order).radius(radius).family(family).degree(degree).at(at);
            let (kernel, taps) = design.kernel().map(|kernel| (kernel.clone(), kernel.taps().unwrap())).unwrap();
            let expected = Figures::of(&taps, order);
            assert!((kernel.lag() - expected.lag).abs() < 1e-9, "{design}");
            assert!((kernel.table::<f64>().unwrap().view().unwrap().lag() - expected.lag).abs() < 1e-9, "{design}");
            assert!((kernel.peak_gain() / expected.peak - 1.0).abs() < 1e-4, "{design}");
            assert!((kernel.overshoot() - expected.overshoot).abs() < 1e-9, "{design}");
        }
    }
}

#[test]
fn a_line_fit_lags_by_half_its_window_wherever_it_is_evaluated() {
    let float = maxpol!(kernel, order = 1, radius = 16, degree = 1, at = last);
    let fixed = maxpol!(kernel, order = 1, radius = 16, degree = 1, at = last, scalar = q15);
    assert_eq!((float.delay(), fixed.delay()), (0.0, 0.0));
    assert!((float.lag() - 16.0).abs() < 1e-12 && (fixed.lag() - 16.0).abs() < 1e-12);
    // The speed of t^2 / 2 is t.
    let speed = float.stream(1.0).unwrap().feed((0..=100).map(|t| f64::from(t * t) / 2.0)).last().unwrap();
    assert!((speed - 84.0).abs() < 1e-10);
}

#[test]
fn a_cutoff_never_picks_a_noise_amplifier() {
    for (order, radius) in (0..3).flat_map(|order| [4, 16, 30].map(|radius| (order, radius))) {
        // No filter whose gain stays below one passes more than the ideal derivative does.
        let ideal = PI.powi(order as i32) / (2.0 * order as f64 + 1.0).sqrt();
        for (cutoff, at) in
            [0.02, 0.06, 0.2, 0.9].into_iter().flat_map(|cutoff| [At::Last, 1.into()].map(|at| (cutoff, at)))
        {
            let design = Design::new().order(order).radius(radius).cutoff(cutoff).at(at);
            let kernel = design.kernel().unwrap();
            assert!(kernel.noise_gain() <= ideal * (1.0 + 1e-12), "{design}: {}", kernel.noise_gain());
        }
    }
    let low = Design::new().order(1).radius(16).cutoff(0.06).at(At::Last).kernel().unwrap();
    assert_eq!((low.degree(), (low.noise_gain() * 1e3).round()), (1, 79.0));
}

#[test]
fn a_cutoff_out_of_reach_names_a_radius_that_reaches_it() {
    for (order, family) in
        (0..3).flat_map(|order| [Family::MaxPol, Family::SavitzkyGolay].map(|family| (order, family)))
    {
        let design = Design::new().order(order).family(family).cutoff(0.05);
        let [Warning::CutoffOutOfReach { radius: Some(radius), .. }] =
            *design.clone().radius(2).kernel().unwrap().warnings()
        else {
            panic!("no radius for {design}");
        };
        assert_eq!(design.radius(radius).kernel().unwrap().warnings(), []);
    }
}

#[test]
fn a_point_far_outside_the_window_gets_a_warning() {
    let design = Design::new().order(1).radius(3);
    let warned = |design: Design| design.kernel().unwrap().warnings().first().and_then(Warning::key);
    assert_eq!([9, 10, -3, -4].map(|at| warned(design.clone().at(at))), [None, Some(Key::At), None, Some(Key::At)]);
    assert_eq!(warned(design.clone().shift(30)), Some(Key::Shift));
    assert_eq!(warned(Design::new().order(1).nodes([10, 11, 12])), Some(Key::At));

    let mut tables = Tables::new();
    tables.add("NEAR", "", Kind::Taps, &design).unwrap().add("FAR", "", Kind::Taps, &design.at(70)).unwrap();
    assert_eq!(tables.warnings().map(|(name, _)| name).collect::<Vec<_>>(), ["FAR"]);
    assert!(tables.to_rust().contains("/// Warning: the evaluation point lies 64 samples outside"));
}

#[test]
fn comments_give_the_figures_in_the_users_units() {
    let design = Design::new().order(1).radius(5).degree(2).at(At::Last).rate(1000.0);
    let text = Tables::new().add("SPEED", "", Kind::Kernel, &design).unwrap().to_rust();
    assert!(text.contains("(222.2 cycles per unit of time)"), "{text}");
    assert!(text.contains("Lags by 0 samples (0 in time), and by up to 3.96 samples (0.00396 in time) in its band; peak gain 2.129; overshoots a step by 86.7%."), "{text}");
}

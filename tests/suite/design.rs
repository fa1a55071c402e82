//! The designer against stored vectors, the defining equations and exact arithmetic.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use maxpol::Scheme;
use maxpol::design::{At, BigRational, Design, Error, Family, KernelDesign, Key, Scalar};
use num_traits::{One, Signed, ToPrimitive, Zero};
use proptest::prelude::*;

use crate::support::{SCHEMES, operator, ratio, seeded};

fn centered(order: usize, radius: usize) -> Design {
    Design::new().order(order).radius(radius)
}

#[test]
fn stored_vectors_match_exactly() {
    let cases: Vec<serde_json::Map<String, serde_json::Value>> =
        serde_json::from_str(include_str!("../vectors/kernels.json")).unwrap();
    assert_eq!(cases.len(), 139);
    for mut case in cases {
        let exact: Vec<String> = serde_json::from_value(case.remove("exact").unwrap()).unwrap();
        let design = case.iter().fold(Design::new(), |design, (key, value)| {
            design.set(key.parse().unwrap(), value.to_string().trim_matches('"')).unwrap()
        });
        let got: Vec<String> = design.kernel().unwrap().exact().iter().map(ToString::to_string).collect();
        assert_eq!(got, exact, "{design}");
    }
}

/// Consecutive or uneven nodes, any rational point, any order and degree, either family.
fn designs() -> impl Strategy<Value = Design> {
    let gaps = prop_oneof![prop::collection::vec(Just(1), 1..16), prop::collection::vec(1..4, 1..9)];
    (gaps, -9..9, -40..40_i64, 1..7_i64, 0..6_usize, 0..16_usize, any::<bool>()).prop_map(
        |(gaps, first, p, q, order, extra, least_squares)| {
            let mut nodes = vec![first];
            gaps.iter().for_each(|gap| nodes.push(nodes[nodes.len() - 1] + gap));
            let order = order % nodes.len();
            let family = if least_squares { Family::SavitzkyGolay } else { Family::MaxPol };
            let degree = order + extra % (nodes.len() - order);
            Design::new().order(order).degree(degree).nodes(nodes).at(At::Ratio(p, q)).family(family)
        },
    )
}

fn moment(kernel: &KernelDesign, power: usize, alternate: bool) -> BigRational {
    let term = |(tap, &node): (BigRational, &i32)| {
        let sign = if alternate && node % 2 != 0 { -1 } else { 1 };
        tap * ratio(sign, 1) * num_traits::pow(ratio(node.into(), 1) - kernel.at(), power)
    };
    kernel.exact().into_iter().zip(kernel.nodes()).map(term).sum()
}

/// No neighbouring float is nearer, and a tie went to the even one.
fn assert_nearest(exact: &BigRational, [below, chosen, above]: [f64; 3], even: bool) {
    let error = |value| (BigRational::from_float(value).unwrap() - exact).abs();
    for neighbour in [below, above] {
        assert!(error(chosen) < error(neighbour) || (even && error(chosen) == error(neighbour)), "{exact} to {chosen}");
    }
}

fn assert_rounded(kernel: &KernelDesign) {
    for (exact, tap) in kernel.exact().iter().zip(kernel.taps::<f64>().unwrap()) {
        assert_nearest(exact, [tap.next_down(), tap, tap.next_up()], tap.to_bits() % 2 == 0);
    }
    for (exact, tap) in kernel.exact().iter().zip(kernel.taps::<f32>().unwrap()) {
        assert_nearest(exact, [tap.next_down(), tap, tap.next_up()].map(f64::from), tap.to_bits() % 2 == 0);
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn taps_solve_the_defining_equations_and_round_correctly(design in designs()) {
        let kernel = match design.kernel() {
            Err(Error::Singular { .. }) => return Ok(()),
            other => other.unwrap(),
        };
        let factorial = ratio((1..=kernel.order() as i64).product(), 1);
        for power in 0..=kernel.degree() {
            let wanted = if power == kernel.order() { factorial.clone() } else { BigRational::zero() };
            prop_assert_eq!(moment(&kernel, power, false), wanted);
        }
        if kernel.family() == Family::MaxPol {
            for power in 0..kernel.nodes().len() - 1 - kernel.degree() {
                prop_assert!(moment(&kernel, power, true).is_zero());
            }
        } else {
            // Least norm means that the taps lie on a polynomial of the degree.
            let (mut differences, nodes) = (kernel.exact(), kernel.nodes());
            for step in 1..=kernel.degree() + 1 {
                let divided = |k: usize| (&differences[k + 1] - &differences[k]) / ratio((nodes[k + step] - nodes[k]).into(), 1);
                differences = (0..nodes.len() - step).map(divided).collect();
            }
            prop_assert!(differences.iter().all(Zero::is_zero));
        }
        assert_rounded(&kernel);
    }

    #[test]
    fn the_response_is_the_sum_that_defines_it(design in designs(), frequency in 0.0..1.0_f64) {
        let Ok(kernel) = design.kernel() else { return Ok(()) };
        let (mut re, mut im, mut size) = (0.0, 0.0, 0.0);
        for (tap, &node) in kernel.taps::<f64>().unwrap().iter().zip(kernel.nodes()) {
            let phase = (f64::from(node) - kernel.at().to_f64().unwrap()) * PI * frequency;
            (re, im, size) = (re + tap * phase.cos(), im + tap * phase.sin(), size + tap.abs());
        }
        // Phases reach 200 radians, and carry that many epsilons of error.
        let got = kernel.response(frequency);
        prop_assert!((got.0 - re).hypot(got.1 - im) <= 1e-11 * size);
    }

    #[test]
    fn backward_is_the_mirror_of_forward(radius in 1..6_usize, order in 0..5_usize, lower in 0..4_usize) {
        let order = order % (2 * radius);
        let design = centered(order, radius).degree((2 * radius - 1).saturating_sub(lower).max(order));
        let backward = design.clone().scheme(Scheme::StaggeredBackward).operator().unwrap();
        let sign = ratio(if order % 2 == 0 { 1 } else { -1 }, 1);
        for (index, row) in backward.rows().iter().rev().enumerate() {
            let forward = design.clone().scheme(Scheme::Staggered).at(At::Ratio(2 * index as i64 + 1, 2));
            let mirrored: Vec<_> = row.exact().iter().rev().map(|tap| tap * &sign).collect();
            prop_assert_eq!(forward.kernel().unwrap().exact(), mirrored);
        }
    }
}

#[test]
fn rounding_handles_ties_subnormals_and_the_double_rounding_trap() {
    // Linear interpolation at x has the taps 1 - x and x.
    let at = |p: i64, q: i64| Design::new().order(0).nodes([0, 1]).at(At::Ratio(p, q)).kernel().unwrap();
    let just_past_a_tie = at((1 << 60) + (1 << 36) + 1, 1 << 60);
    assert_eq!(just_past_a_tie.taps::<f32>().unwrap()[1], 1.0_f32.next_up());
    for kernel in [just_past_a_tie, at((1 << 24) + 1, 1 << 24), at((1 << 53) + 3, 1 << 53)] {
        assert_rounded(&kernel);
    }
    let binomial = centered(0, 80).degree(0).kernel().unwrap();
    assert!(binomial.taps::<f32>().unwrap().iter().any(|tap| tap.is_subnormal()));
    assert_rounded(&binomial);
}

#[test]
fn long_and_one_sided_kernels_are_exact() {
    for family in [Family::MaxPol, Family::SavitzkyGolay] {
        let smoother = centered(0, 50).degree(20).family(family).kernel().unwrap();
        assert!(smoother.exact().into_iter().sum::<BigRational>().is_one());
    }
    assert_eq!(centered(1, 8).at(At::First).kernel().unwrap().exact()[0], ratio(-2436559, 720720));
    assert!(moment(&centered(1, 256).degree(40).kernel().unwrap(), 1, false).is_one());
    let sparse = Design::new().order(1).nodes((0..257).map(|k| 3 * k + k % 2)).at(384).kernel().unwrap();
    assert!(moment(&sparse, 1, false).is_one());
    assert!(operator(1, 64, Scheme::Centered).table::<f64>().unwrap().view().is_ok());
}

#[test]
fn edge_degree_changes_only_the_edge_rows() {
    for scheme in SCHEMES {
        let (full, calm) = (operator(1, 5, scheme), centered(1, 5).scheme(scheme).edge_degree(2).operator().unwrap());
        assert_eq!(full.interior().exact(), calm.interior().exact());
        assert!(calm.edge_noise_gain() < full.edge_noise_gain() / 2.0);
        assert!(calm.rows().iter().all(|row| moment(row, 1, false).is_one() && moment(row, 2, false).is_zero()));
    }
}

#[test]
fn noise_gain_and_cutoff_match_known_values() {
    let lowpass = centered(1, 5).degree(2);
    assert!((lowpass.kernel().unwrap().noise_gain() - 0.193).abs() < 5e-4);
    assert!((lowpass.family(Family::SavitzkyGolay).kernel().unwrap().noise_gain() - 0.095).abs() < 5e-4);
    // The binomial smoother's response is cos(w / 2)^(2 radius).
    let cutoff = centered(0, 5).degree(0).kernel().unwrap().cutoff().unwrap();
    assert!((cutoff - 2.0 * FRAC_1_SQRT_2.powf(0.1).acos() / PI).abs() < 1e-12);
    assert_eq!(centered(0, 2).kernel().unwrap().cutoff(), None);
    // At high order a plain sum of taps would be all rounding near zero frequency.
    let steep = centered(12, 20).degree(14).kernel().unwrap();
    assert!((steep.magnitude(1e-3) / (1e-3 * PI).powi(12) - 1.0).abs() < 1e-6);
}

#[test]
fn cutoff_picks_the_nearest_degree() {
    for design in [centered(1, 5), centered(2, 20), centered(0, 18).shift(3)] {
        let top = design.kernel().unwrap();
        let cutoff_of = |design: Design| design.kernel().unwrap().cutoff().unwrap_or(1.0);
        let all: Vec<f64> =
            (top.order()..=top.degree()).map(|degree| cutoff_of(design.clone().degree(degree))).collect();
        for wanted in [0.01, 0.2, 0.37, 0.6, 0.8, 1.0] {
            let best = all.iter().map(|cutoff| (cutoff - wanted).abs()).fold(1.0, f64::min);
            assert_eq!((cutoff_of(design.clone().cutoff(wanted)) - wanted).abs(), best, "{design} at {wanted}");
        }
    }
    // Degree 6 dips at 0.17, which is nearer than degree 1 at 0.16, but has 70 times its noise.
    assert_eq!(centered(1, 6).at(At::Last).cutoff(0.2).kernel().unwrap().degree(), 1);
}

#[test]
fn bad_designs_name_their_key() {
    let first = || Design::new().order(1);
    for (design, key) in [
        (Design::new().radius(2), Key::Order),
        (first(), Key::Radius),
        (centered(1, 0), Key::Radius),
        (centered(1, 257), Key::Radius),
        (centered(1, usize::MAX), Key::Radius),
        (centered(5, 2), Key::Order),
        (centered(2, 2).degree(1), Key::Degree),
        (centered(1, 2).degree(5), Key::Degree),
        (centered(1, 2).cutoff(f64::NAN), Key::Cutoff),
        (centered(1, 2).cutoff(0.5).degree(2), Key::Cutoff),
        (centered(1, 2).at(At::Ratio(1, 0)), Key::At),
        (centered(1, 2).at(1).shift(1), Key::At),
        (centered(1, 2).edge_degree(2), Key::EdgeDegree),
        (centered(1, 2).scheme(Scheme::StaggeredForward), Key::Scheme),
        (first().nodes([0, 2, 2]), Key::Nodes),
        (first().nodes([]), Key::Nodes),
        (first().nodes(0..), Key::Nodes),
        (first().nodes([i32::MIN, i32::MAX]), Key::Nodes),
        (first().nodes([0, 2, 4, 6]).degree(1), Key::Nodes),
        (first().nodes((0..40).map(|k| 3 * k)).degree(2), Key::Nodes),
    ] {
        let error = design.kernel().unwrap_err();
        assert_eq!(error.key(), Some(key), "{error}");
        assert!(error.to_string().contains(&format!("`{key}`")), "{error}");
    }
    assert_eq!(centered(1, 257).operator().err().and_then(|error| error.key()), Some(Key::Radius));
    let mut tables = maxpol::design::Tables::new();
    let too_long = tables.add("D", "", maxpol::design::Kind::Operator, &centered(1, 65)).err();
    assert_eq!(too_long.and_then(|error| error.key()), Some(Key::Radius));
    assert_eq!(centered(1, 2).at(At::Last).operator().unwrap_err().key(), Some(Key::At));
    let huge = centered(1, 100).at(At::First).kernel().unwrap();
    assert!(matches!(huge.taps::<f32>(), Err(Error::Overflow { scalar: Scalar::F32, .. })));
    let far = centered(1, 20).at(At::Ratio(i64::MIN, -1)).kernel().unwrap();
    assert!(matches!(far.taps::<f64>(), Err(Error::Overflow { scalar: Scalar::F64, .. })));
}

#[test]
fn decimals_are_read_as_exact_fractions() {
    for (text, p, q) in [("0.1", 1, 10), ("-2.5", -5, 2), ("5/2", 5, 2), ("25e-1", 5, 2), ("3.", 3, 1), ("-.5", -1, 2)]
    {
        assert_eq!(centered(1, 2).set(Key::At, text).unwrap().kernel().unwrap().at(), ratio(p, q));
    }
    for text in ["", ".", "1.2.3", "1e99", "1 2", "middle", "1/", "0.-"] {
        assert!(Design::new().set(Key::At, text).is_err(), "{text}");
    }
}

#[test]
fn nodes_are_evaluated_at_zero_and_the_delay_counts_from_the_last() {
    // The parabola through -1, 0 and 3 has this slope at 0.
    let uneven = Design::new().order(1).nodes([-1, 0, 3]).kernel().unwrap();
    assert_eq!(uneven.exact(), [ratio(-3, 4), ratio(2, 3), ratio(1, 12)]);
    assert_eq!((uneven.position(), uneven.delay()), (1.0, 3.0));
    for (at, delay) in [(At::First, 8.0), (At::Ratio(7, 2), 4.5), (At::Last, 0.0)] {
        assert_eq!(centered(1, 4).at(at).kernel().unwrap().delay(), delay);
    }
}

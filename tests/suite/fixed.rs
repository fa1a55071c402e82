//! Quantisation and the fixed-point loops, against 128-bit arithmetic.

use maxpol::design::{Design, Error, Family, KernelDesign};
use maxpol::{Fixed, FixedKernel, Scheme, maxpol};
use proptest::prelude::*;

use crate::support::seeded;

fn check_quantised<Q: Fixed>(kernel: &KernelDesign) {
    let (exact, top) = (kernel.taps::<f64>().unwrap(), 2.0_f64.powi(8 * size_of::<Q>() as i32 - 1));
    let (largest, norm) = exact.iter().fold((0.0_f64, 0.0), |(most, sum), tap| (most.max(tap.abs()), sum + tap.abs()));
    let powers = kernel.nodes().iter().map(|node| f64::from(node - kernel.nodes()[0]) - kernel.position());
    let powers: Vec<f64> = powers.map(|offset| offset.powi(kernel.order() as i32)).collect();
    let factorial = (1..=kernel.order()).product::<usize>() as f64;
    let quantised = match kernel.quantise::<Q>() {
        Err(Error::Quantisation { error, limit, .. }) => {
            // A step this coarse always fits, and no tap moves by more than one and a half of them. So a
            // kernel for which that is within the limit must not be refused.
            let step = 4.0 * largest.max(norm / 2.0).max(1.0) / top;
            let shares = [exact.len() as f64 / norm, powers.iter().map(|power| power.abs()).sum::<f64>() / factorial];
            let bound = 1.5 * step * shares[0].max(shares[1]);
            return assert!(limit < error && error <= bound, "{error} against {bound}");
        }
        Err(Error::Overflow { log2, .. }) => {
            return assert!(largest.max(norm / 2.0) >= top / 2.0 && (largest.log2() - log2 as f64).abs() <= 1.0);
        }
        other => other.unwrap(),
    };
    let taps: Vec<i64> = quantised.taps().iter().map(|&tap| tap.into()).collect();
    let one = 1_i64 << quantised.fraction_bits();
    assert_eq!(taps.iter().sum::<i64>(), if kernel.order() == 0 { one } else { 0 });
    for sign in [1, -1] {
        if exact.iter().zip(exact.iter().rev()).all(|(a, b)| *a == b * sign as f64) {
            assert!(taps.iter().zip(taps.iter().rev()).all(|(a, b)| *a == b * sign));
        }
    }
    let changes: Vec<f64> =
        taps.iter().zip(&exact).map(|(&tap, exact)| (tap as f64 - exact * one as f64).abs()).collect();
    assert!(changes.iter().all(|&change| change <= 1.5));
    let measured = changes.iter().sum::<f64>() / exact.iter().map(|tap| tap.abs() * one as f64).sum::<f64>();
    assert!((measured - quantised.tap_error()).abs() < 1e-14);
    let terms = || taps.iter().zip(&powers).map(|(&tap, power)| tap as f64 * power / one as f64 / factorial);
    let rounding = 64.0 * f64::EPSILON * terms().map(f64::abs).sum::<f64>();
    assert!((terms().sum::<f64>() - 1.0 - quantised.gain_error()).abs() <= rounding);
    let worst = taps.iter().map(|tap| i128::from(tap.abs())).sum::<i128>() << (8 * size_of::<Q>() - 1);
    assert!(worst + i128::from(one) <= i64::MAX.into());
}

/// Rounds half away from zero, in arithmetic that cannot overflow.
fn reference<Q: Fixed, const N: usize>(kernel: &FixedKernel<Q, N>, window: &[i64]) -> i128 {
    let sum: i128 = kernel.taps().iter().zip(window).map(|(&tap, &x)| i128::from(tap.into()) * i128::from(x)).sum();
    let unit = 1_i128 << (kernel.fraction_bits() - kernel.output_bits());
    sum.signum() * ((2 * sum.abs() + unit) / (2 * unit))
}

const SLOPE: FixedKernel<i16, 11> = maxpol!(kernel, order = 1, radius = 5, degree = 2, at = last, scalar = q15);
const STEEP: FixedKernel<i32, 7> = maxpol!(kernel, order = 2, radius = 3, at = last, scalar = q31);
const SMOOTH: FixedKernel<i16, 11> = maxpol!(kernel, order = 0, radius = 5, degree = 2, scalar = q15);

/// Every way in, with each output's rounding, on noise and on the worst input for each sign.
fn check_sums<Q: Fixed, const N: usize>(kernel: FixedKernel<Q, N>, noise: &[i32]) {
    let (low, high) = (-1_i64 << (8 * size_of::<Q>() - 1), (1_i64 << (8 * size_of::<Q>() - 1)) - 1);
    let worst = |sign: i64| kernel.taps().map(|tap| if tap.into() * sign > 0 { high } else { low });
    let wide: Vec<i64> =
        noise.iter().map(|&x| i64::from(x) >> (32 - 8 * size_of::<Q>())).chain(worst(1)).chain(worst(-1)).collect();
    let signal: Vec<Q> = wide.iter().map(|&x| Q::try_from(x).ok().unwrap()).collect();
    for kernel in [0, 1, kernel.fraction_bits()].map(|bits| kernel.with_output_bits(bits).unwrap()) {
        let expected: Vec<i64> =
            wide.windows(N).map(|window| reference(&kernel, window).clamp(low.into(), high.into()) as i64).collect();
        let mut out = signal.clone();
        let blocked = kernel.stream().push_block(&signal, &mut out).unwrap().to_vec();
        kernel.apply(&signal, &mut out[N - 1..]).unwrap();
        for got in [blocked, out[N - 1..].to_vec(), kernel.stream().feed(signal.clone()).collect()] {
            assert!(got.into_iter().map(Q::into).eq(expected.iter().copied()), "{kernel:?}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    /// The taps of each symmetry lie on both sides of the 1-norm at which 32 bits stop being enough.
    #[test]
    fn folded_and_narrow_sums_are_exact(noise in prop::collection::vec(prop_oneof![any::<i32>(), -200_000..200_000], 0..90), edge in 16_382..16_386_i16) {
        check_sums(FixedKernel::<i16, 5>::new([-edge, -16_384, 0, 16_384, edge], 1, 2.0, 15).unwrap(), &noise);
        check_sums(FixedKernel::<i16, 4>::new([edge, -edge, -edge, edge], 2, 1.5, 15).unwrap(), &noise);
        check_sums(FixedKernel::<i16, 3>::new([edge.min(16_384), (-2 * i32::from(edge.min(16_384))) as i16, edge.min(16_384)], 2, 1.0, 14).unwrap(), &noise);
        check_sums(FixedKernel::<i16, 4>::new([-edge, -16_384, edge, 16_384], 1, 2.0, 15).unwrap(), &noise);
        check_sums(FixedKernel::<i16, 4>::new([i16::MAX, -i16::MAX, i16::MAX, -i16::MAX], 1, 1.5, 15).unwrap(), &noise);
        check_sums(SMOOTH, &noise);
        check_sums(STEEP, &noise);
        check_sums(maxpol!(kernel, order = 1, radius = 4, scalar = q31), &noise);
        check_sums(maxpol!(kernel, order = 2, radius = 3, scalar = q31), &noise);
    }

    #[test]
    fn quantised_taps_keep_sum_symmetry_and_headroom(
        radius in 1..14_usize, order in 0..4_usize, extra in 0..8_usize, shift in prop_oneof![Just(0), -4..5], staggered: bool,
    ) {
        let order = order % (2 * radius);
        let scheme = if staggered { Scheme::Staggered } else { Scheme::Centered };
        let design = Design::new().order(order).radius(radius).degree((order + extra).min(2 * radius - 1));
        let kernel = design.scheme(scheme).shift(shift).kernel().unwrap();
        check_quantised::<i16>(&kernel);
        check_quantised::<i32>(&kernel);
    }

    #[test]
    fn slices_and_streams_round_and_saturate(signal in prop::collection::vec(any::<i16>(), 11..40), bits in 0..16_u32) {
        let kernel = SLOPE.with_output_bits(bits).unwrap();
        let wide: Vec<i64> = signal.iter().map(|&x| x.into()).collect();
        let expected: Vec<i16> = wide.windows(11).map(|window| reference(&kernel, window).clamp(-32768, 32767) as i16).collect();
        let mut out = vec![0; signal.len()];
        prop_assert_eq!(&*kernel.stream().push_block(&signal, &mut out).unwrap(), &expected[..]);
        kernel.apply(&signal, &mut out[..expected.len()]).unwrap();
        prop_assert_eq!(&out[..expected.len()], &expected[..]);
    }

    #[test]
    fn wrapping_streams_see_the_unwrapped_path(steps in prop::collection::vec(any::<i16>(), 11)) {
        let path: Vec<i64> = steps.iter().scan(0, |sum, &step| { *sum += i64::from(step); Some(*sum) }).collect();
        let mut stream = SLOPE.stream().wrapping();
        let got = path.iter().map(|&x| stream.push(x as i16)).fold(None, |_, value| value);
        prop_assert_eq!(got, Some(reference(&SLOPE, &path).clamp(-32768, 32767) as i16));
        let relative: Vec<i64> = path.iter().map(|x| x - path[10]).collect();
        prop_assert_eq!(stream.read(&SMOOTH), Some((reference(&SMOOTH, &relative) + i128::from(path[10])) as i16));
    }
}

#[test]
fn full_scale_input_saturates_and_constants_vanish() {
    assert!(STEEP.fraction_bits() < 31);
    let mut out = [1];
    for (high, low) in [(i32::MAX, i32::MIN), (i32::MIN, i32::MAX)] {
        STEEP.apply(&STEEP.taps().map(|tap| if tap > 0 { high } else { low }), &mut out).unwrap();
        assert_eq!(out, [high]);
        STEEP.apply(&[high; 7], &mut out).unwrap();
        assert_eq!(out, [0]);
    }
    let mut stream = SMOOTH.stream();
    stream.prime(i16::MIN);
    assert_eq!((stream.push(i16::MIN), stream.read(&SLOPE), stream.delay()), (Some(i16::MIN), Some(0), 5.0));
    stream.reset();
    assert_eq!(stream.push(0), None);
}

#[test]
fn unsafe_or_ruined_tables_are_refused() {
    use maxpol::Error::{FractionBits, Headroom, OutputLength, TapSum};
    assert!(matches!(
        FixedKernel::<i32, 4>::new([i32::MAX, -i32::MAX, i32::MAX, -i32::MAX], 1, 1.5, 31),
        Err(Headroom { .. })
    ));
    assert!(matches!(FixedKernel::<i16, 2>::new([-5, 6], 1, 0.5, 15), Err(TapSum { .. })));
    assert_eq!(SLOPE.with_output_bits(16), Err(FractionBits { bits: 16, max: 15 }));
    assert_eq!(SLOPE.apply(&[0; 12], &mut [0; 3]), Err(OutputLength { expected: 2, found: 3 }));
    assert!(matches!(
        FixedKernel::<i16, 2>::with_small_taps([-32767, 32767], 1, 0.5, 17),
        Err(FractionBits { max: 16, .. })
    ));
    assert!(Design::new().order(6).radius(40).degree(6).kernel().unwrap().quantise::<i16>().is_ok());
}

#[test]
fn a_kernel_is_refused_with_the_error_that_rounding_would_leave() {
    let refusal = |radius: i32| {
        let kernel =
            Design::new().order(3).radius(radius as usize).degree(3).family(Family::SavitzkyGolay).kernel().unwrap();
        // Such small taps get the most fraction bits of all, which are 30.
        let (taps, one) = (kernel.taps::<f64>().unwrap(), f64::from(1 << 30));
        let rounded = || taps.iter().map(|tap| (one * tap).round() / one);
        let change = rounded().zip(&taps).map(|(rounded, tap)| (rounded - tap).abs()).sum::<f64>()
            / taps.iter().map(|tap| tap.abs()).sum::<f64>();
        let gain = rounded().zip(-radius..).map(|(tap, k)| tap * f64::from(k).powi(3) / 6.0).sum::<f64>();
        let expected = change.max((gain - 1.0).abs());
        match kernel.quantise::<i16>() {
            Err(Error::Quantisation { error, limit, .. }) => Some((error / expected, expected > limit)),
            other => other.map(|_| None).unwrap(),
        }
    };
    assert_eq!(refusal(5), None);
    let (ratio, is_over) = refusal(250).unwrap();
    assert!(is_over && (ratio - 1.0).abs() < 1e-12);
}

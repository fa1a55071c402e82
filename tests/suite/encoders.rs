//! Counts that wrap at any period, their results in real units, and decimation.

use std::f64::consts::TAU;

use maxpol::stream::{Counter, Decimate, Decimator, Units};
use maxpol::{Error, Fixed, FixedKernel, maxpol};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

maxpol! {
    const POSITION = kernel(order = 0, radius = 4, degree = 2, at = last, scalar = q15);
    const SPEED = kernel(order = 1, radius = 4, bandwidth = 0.1, max_lag = 2, scalar = q15);
    const ACCELERATION = kernel(order = 2, radius = 4, degree = 2, scalar = q15);
    const STEEP = kernel(order = 1, radius = 4, degree = 5, at = last, scalar = q15);
    const WIDE = kernel(order = 1, radius = 4, degree = 2, at = last, scalar = q31);
}
const RADIANS: Units = Units { per_count: TAU / 4000.0, rate: 1000.0 };

/// True positions, whose steps are often the largest that a period allows.
fn walk(period: u32) -> Vec<i64> {
    let (mut random, most) = (ChaCha8Rng::seed_from_u64(period.into()), i64::from(period - 1) / 2);
    let next = |position: &i64| Some(position + random.random_range(-2 * most..=3 * most).clamp(-most, most));
    std::iter::successors(Some(i64::from(period) - 1), next).take(300).collect()
}

/// The kernel on unwrapped positions, times two to its output bits.
fn exact<Q: Fixed>(kernel: &FixedKernel<Q, 9>, window: &[i64]) -> f64 {
    let sum: i128 = kernel.taps().iter().zip(window).map(|(&tap, &x)| i128::from(tap.into()) * i128::from(x)).sum();
    sum as f64 / 2_f64.powi((kernel.fraction_bits() - kernel.output_bits()) as i32)
}

#[test]
fn any_period_gives_the_result_for_the_unwrapped_counts() -> Result<(), Error> {
    for period in [3, 360, 4000, 32_768, 40_001, 65_536] {
        let (positions, turn) = (walk(period), i64::from(period));
        let counts: Vec<i16> = positions.iter().map(|position| position.rem_euclid(turn) as i16).collect();
        for kernel in [SPEED, SPEED.with_output_bits(3)?, STEEP, ACCELERATION] {
            let mut encoder = kernel.stream().modulo(period)?;
            let expected = positions.windows(9).map(|window| exact(&kernel, window).round() as i16);
            assert!(encoder.push_block(&counts, &mut [0; 300])?.iter().copied().eq(expected), "{period}");
            assert_eq!(encoder.position(), positions[299]);
        }
        for (smoothed, window) in POSITION.stream().modulo(period)?.feed(counts.clone()).zip(positions.windows(9)) {
            let error = (f64::from(smoothed as u16) - exact(&POSITION, window)).rem_euclid(turn as f64);
            assert!(u32::from(smoothed as u16) < period && error.min(turn as f64 - error) <= 0.5, "{period}");
        }
    }
    let positions = walk(100_000_000);
    let counts = positions.iter().map(|position| position.rem_euclid(100_000_000) as i32 - 50_000_000);
    let expected = positions.windows(9).map(|window| exact(&WIDE, window).round() as i32);
    assert!(WIDE.stream().modulo(100_000_000)?.feed(counts).eq(expected));
    Ok(())
}

#[test]
fn a_primed_encoder_starts_at_rest() -> Result<(), Error> {
    let mut encoder = SPEED.stream().modulo(4000)?;
    encoder.prime(3999);
    assert_eq!((encoder.push(-1), encoder.push(1).is_some(), encoder.position()), (Some(0), true, 4001));
    encoder.reset();
    assert_eq!((encoder.push(3000), encoder.position()), (None, 3000));
    Ok(())
}

/// Each conversion rounds once, and loses under one unit each to the sum's low bits and to the multiplier's.
#[test]
fn one_history_gives_a_whole_motion_in_real_units() -> Result<(), Error> {
    let (position, speed) = (POSITION.with_output_bits(12)?, SPEED.with_output_bits(15)?);
    for units in [RADIANS, Units { per_count: -7.5, rate: 2.0 }] {
        let (encoder, positions) = (speed.stream().modulo(4000)?, walk(4000));
        let counts = || positions.iter().map(|position| position.rem_euclid(4000) as i16);
        let (mut whole, mut alone) = (encoder.motion(&position, &ACCELERATION, units)?, encoder.in_units(units)?);
        let mut wide = WIDE.with_output_bits(8)?.stream().modulo(4000)?.in_units(units)?;
        let results = whole.feed(counts()).zip(alone.feed(counts())).zip(wide.feed(counts().map(i32::from)));
        let errors = results.zip(positions.windows(9)).map(|(((motion, alone), wide), window)| {
            assert_eq!(motion.speed, alone);
            [
                motion.position as f64 - exact(&position, window) * units.per_count,
                f64::from(motion.speed) - exact(&speed, window) * units.per_count * units.rate,
                f64::from(motion.acceleration) - exact(&ACCELERATION, window) * units.per_count * units.rate.powi(2),
                f64::from(wide) - exact(&WIDE, window) * 256.0 * units.per_count * units.rate,
            ]
        });
        assert_eq!(errors.filter(|errors| errors.iter().all(|error| error.abs() < 3.0)).count(), 292);
    }
    Ok(())
}

#[test]
fn periods_and_units_that_cannot_work_are_refused() -> Result<(), Error> {
    for period in [0, 1, 65_537] {
        assert!(matches!(SPEED.stream().modulo(period), Err(Error::Period { .. })));
    }
    assert!(matches!(WIDE.stream().modulo(1 << 30), Err(Error::Period { .. })));
    assert!(matches!(POSITION.with_output_bits(5)?.stream().modulo(4000), Err(Error::Period { .. })));
    let encoder = SPEED.stream().modulo(4000)?;
    for per_count in [0.0, 1e-9, 1e4, f64::NAN, f64::INFINITY] {
        assert!(matches!(encoder.in_units(Units { per_count, ..RADIANS }), Err(Error::Units { .. })), "{per_count}");
    }
    assert!(matches!(encoder.in_units(Units { rate: 0.0, ..RADIANS }), Err(Error::Spacing { .. })));
    assert!(matches!(
        encoder.motion(&ACCELERATION, &POSITION, RADIANS),
        Err(Error::WrongOrder { expected: 0, found: 2 })
    ));
    Ok(())
}

/// `all` has the whole stream's results, from the ninth sample on.
fn assert_decimates<S, const M: usize>(mut stream: Decimator<S, M>, samples: &[S::Sample], all: &[S::Output])
where
    S: Decimate<Output: Copy + Default + PartialEq + std::fmt::Debug>,
{
    let expected: Vec<_> = all.iter().zip(9..).filter(|(_, count)| count % M == 0).map(|(&result, _)| result).collect();
    assert_eq!(stream.feed(samples.iter().copied()).collect::<Vec<_>>(), expected);
    for len in [1, 2, 7, 9, 10, 64, 300] {
        stream.reset();
        let mut results = Vec::new();
        for block in samples.chunks(len) {
            results
                .extend_from_slice(stream.push_block(block, &mut vec![S::Output::default(); len.div_ceil(M)]).unwrap());
        }
        assert_eq!(results, expected, "blocks of {len}");
    }
    assert!(matches!(stream.push_block(samples, &mut []), Err(Error::OutputLength { .. })));
}

fn assert_all_decimate<const M: usize>() -> Result<(), Error> {
    let counts: Vec<i16> = walk(4000).iter().map(|position| position.rem_euclid(4000) as i16).collect();
    let floats: Vec<f32> = counts.iter().map(|&count| f32::from(count) / 3.0).collect();
    let float = maxpol!(kernel, order = 1, radius = 4, degree = 2, scalar = f32).stream(0.1)?;
    macro_rules! compare {
        ($($stream:expr, $samples:ident;)*) => {$(
            assert_decimates($stream.decimate::<M>(), &$samples, &$stream.feed($samples.clone()).collect::<Vec<_>>());
        )*};
    }
    compare! {
        SPEED.stream(), counts;
        SPEED.stream().wrapping(), counts;
        SPEED.stream().modulo(4000)?.motion(&POSITION, &ACCELERATION, RADIANS)?, counts;
        float.clone(), floats;
        float.wrapping(Counter::modulo(4000)?), counts;
    }
    Ok(())
}

#[test]
fn a_decimator_keeps_every_mth_result_however_the_samples_are_split() -> Result<(), Error> {
    assert_all_decimate::<1>().and(assert_all_decimate::<4>()).and(assert_all_decimate::<13>())
}

//! The kinds `stream` and `tracker`, against sums over unwrapped counts in wide integers.

use std::f64::consts::TAU;

use maxpol::design::{Design, Kind, Scalar, Tables};
use maxpol::stream::{Counter, Process, TimedStream};
use maxpol::{Fixed, FixedKernel, maxpol};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Unwrapped counts whose steps are slow, then any that a counter of this `period` can tell, and then only the two largest.
pub fn motion(period: u64, seed: u64) -> Vec<i64> {
    let (mut random, low, high) =
        (ChaCha8Rng::seed_from_u64(seed), -(((period - 1) / 2) as i64), ((period - 1) / 2) as i64);
    let step = |tick: usize| match tick / 150 {
        0 => random.random_range(low.max(-2)..=high.min(1)),
        1 => random.random_range(low..=high),
        2 => [low, high][random.random_range(0..2)],
        _ => [low, high][tick / 50 % 2],
    };
    (0..600).map(step).scan(3, |sum, step| Some(std::mem::replace(sum, *sum + step))).collect()
}

/// The stream must be within `tolerance` of `scale` times the kernel's result. A position lies on the newest sample's turn.
fn check<P, Q: Fixed, const N: usize>(stream: P, kernel: FixedKernel<Q, N>, period: u64, scale: f64, tolerance: f64)
where
    P: Process<Input: TryFrom<i64>, Output: Into<f64>> + Clone,
{
    for seed in 0..4 {
        let counts = motion(period, seed);
        let samples = counts.iter().map(|count| P::Input::try_from(count.rem_euclid(period as i64)).ok().unwrap());
        let results: Vec<f64> = stream.clone().into_feed(samples).map(Into::into).collect();
        assert_eq!(results.len(), counts.len() + 1 - N);
        for (window, result) in counts.windows(N).zip(results) {
            let turn = window[N - 1] - window[N - 1].rem_euclid(period as i64);
            let sum: i128 = window
                .iter()
                .zip(kernel.taps())
                .map(|(count, &tap)| i128::from(count - turn) * i128::from(tap.into()))
                .sum();
            let exact = sum as f64 / f64::from(kernel.fraction_bits()).exp2() * scale;
            assert!((result - exact).abs() <= tolerance, "{result} for {exact} at period {period}");
        }
    }
}

#[test]
fn a_stream_is_its_kernel_on_the_unwrapped_counts() {
    macro_rules! case {
        ([$($filter:tt)*], period = $period:literal $(, $key:ident = $value:expr)*; $scale:expr, $tolerance:expr) => {
            check(maxpol!(stream, $($filter)*, period = $period $(, $key = $value)*), maxpol!(kernel, $($filter)*), $period, $scale, $tolerance)
        };
    }
    case!([order = 1, radius = 16, bandwidth = 0.03, max_lag = 5, scalar = q15], period = 65_536, output_bits = 8; 256.0, 0.5);
    case!([order = 1, radius = 3, degree = 1, scheme = staggered, scalar = q15], period = 4000, output_bits = 15; 32_768.0, 0.5);
    case!([order = 2, radius = 2, at = last, scalar = q15], period = 65_535; 1.0, 0.5);
    case!([order = 1, nodes = [-4, -1, 0], scalar = q15], period = 3, output_bits = 5; 32.0, 0.5);
    case!([order = 0, radius = 4, degree = 1, scalar = q15], period = 4096, output_bits = 6; 64.0, 0.5);
    case!([order = 1, radius = 4, degree = 2, scalar = q31], period = 1_000_003, output_bits = 9; 512.0, 0.5);
    case!([order = 1, radius = 5, degree = 2, rate = 1000, scalar = q15], period = 4000, output_bits = 12, per_count = -2 * pi / 4000;
        -4096.0 * TAU / 4.0, 3.0);
    case!([order = 2, radius = 5, degree = 2, rate = 100, scalar = q31], period = 360, per_count = core::f64::consts::TAU / 360.0;
        1e4 * TAU / 360.0, 3.0);
}

#[test]
fn floats_and_plain_samples_are_the_released_streams() {
    let counts: Vec<u16> = motion(4000, 1).iter().map(|count| count.rem_euclid(4000) as u16).collect();
    let released = maxpol!(kernel, order = 1, radius = 3, degree = 2)
        .stream(0.5)
        .unwrap()
        .wrapping(Counter::modulo(4000).unwrap());
    let ready = maxpol!(stream, order = 1, radius = 3, degree = 2, rate = 8, period = 4000, per_count = 0.25);
    assert!(ready.into_feed(counts.clone()).eq(released.into_feed(counts.clone())));

    let samples = counts.iter().map(|&count| (count / 4) as i16 - 500);
    let released = maxpol!(kernel, order = 2, radius = 3, scalar = q15).with_output_bits(2).unwrap().stream();
    let ready = maxpol!(stream, order = 2, radius = 3, output_bits = 2, scalar = q15);
    assert!(ready.into_feed(samples.clone()).eq(released.into_feed(samples).map(i32::from)));
}

maxpol! {
    const TURN: u32 = 4000;
    /// Its steps weigh more than one, so its taps give up a bit.
    pub(crate) const AHEAD = stream(order = 0, radius = 3, degree = 1, at = last, period = TURN, output_bits = 4, scalar = q15);
    #[cfg(any())]
    const SLOW = stream(order = 1, radius = 1);
    #[cfg(not(any()))]
    static SLOW = stream(order = 1, radius = 16, bandwidth = 0.03, max_lag = 5, period = TURN, output_bits = 8, scalar = q15);
}

#[test]
fn an_item_holds_only_its_history() {
    let speeds: Vec<i32> = SLOW.clone().into_feed((0..1032).map(|tick: u16| (3900 + 2 * tick / 5) % 4000)).collect();
    assert!((f64::from(speeds.iter().sum::<i32>()) / 1000.0 - 0.4 * 256.0).abs() < 0.5);
    // Twice 32 steps of two bytes, and a few words.
    assert!(size_of_val(&SLOW) <= 128 + 4 * size_of::<usize>());

    let mut position = AHEAD;
    position.prime(3999);
    assert_eq!(position.push(3999), Some(3999 * 16));
    assert_eq!(position.feed((0..8).map(|tick| 3 * tick)).last(), Some(21 * 16));
}

#[test]
fn timed_edges_give_a_slow_speed_across_the_wrap() {
    let timed =
        TimedStream::<f32, 5>::new(Counter::FULL, 1e-6, 1, 2).unwrap().wrapping(Counter::<u16>::modulo(4000).unwrap());
    let edges = (0..20_u16).map(|edge| ((40_000 * u32::from(edge)).wrapping_sub(100_000), (4007 - edge) % 4000));
    let speeds: Vec<f32> = timed.into_feed(edges).map(Result::unwrap).collect();
    assert!(speeds.len() == 16 && speeds.iter().all(|speed| (speed + 25.0).abs() < 1e-3));
}

/// Source as it was first written for ready streams. It must compile, with the same meaning, in every later release.
mod stored {
    include!("../vectors/ready-v1.rs");
}

#[test]
fn stored_streams_mean_the_same() {
    let counts = || (0..9).map(|tick| (3990 + 7 * tick) % 4000);
    assert!(stored::SPEED.into_feed(counts()).eq([7 << 8; 8]));
    assert!(stored::POSITION.into_feed([0.0, 2.0, 4.0]).eq([-2.0, 0.0]));
    assert!(stored::SLOPE.into_feed(counts()).eq([7 * 500 * 16; 7]));
    assert!(stored::DEGREES.into_feed(counts()).eq([7.0 * 0.09; 7]));
}

#[test]
fn a_build_script_writes_the_stored_source() {
    let (first, mut tables) = (Design::new().order(1).period(4000), Tables::new());
    let servo = first.clone().rate(10_000.0).bandwidth(300.0).max_lag(0.0005).lag_band(100.0);
    for (name, kind, design) in [
        ("SLOPE", Kind::Stream, first.clone().radius(1).rate(1000.0).output_bits(4).per_count(0.5).scalar(Scalar::Q15)),
        ("DEGREES", Kind::Stream, first.radius(1).per_count(0.09)),
        ("SPEED", Kind::Tracker, servo.output_bits(8).scalar(Scalar::Q15)),
        ("POSITION", Kind::Tracker, Design::new().order(0).bandwidth(0.03).max_lag(2.0).scalar(Scalar::F32)),
    ] {
        tables.add(name, "", kind, &design).unwrap();
    }
    assert_eq!(tables.runtime_path("::maxpol").unwrap().to_rust(), include_str!("../vectors/ready-v1.rs"));
}

//! Floating-point streams.

use std::f64::consts::TAU;
use std::sync::Mutex;

use maxpol::stream::{Angle, Counter};
use maxpol::tables::{D1_R5_CAUSAL, D2_R5_CAUSAL, single};
use maxpol::{Error, Kernel, Stream, maxpol};
use proptest::prelude::*;

use crate::support::{noise, seeded};

const CENTRED: Kernel<f64, 11> = maxpol!(kernel, order = 1, radius = 5);
const POSITION: Kernel<f64, 11> = maxpol!(kernel, order = 0, radius = 5, degree = 2, at = last);

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn any_split_gives_the_bits_of_the_slice(sizes in prop::collection::vec(prop_oneof![0..25_usize, 0..150_usize], 1..12), which in 0..3_usize) {
        let kernel = [CENTRED, POSITION, D2_R5_CAUSAL][which];
        let signal = noise(sizes.iter().sum::<usize>() + 11, 4).to_vec();
        let mut expected = vec![0.0; signal.len() - 10];
        kernel.apply(&signal, &mut expected, 0.1).unwrap();
        let (mut stream, mut got, mut rest) = (kernel.stream(0.1).unwrap(), Vec::new(), &signal[..]);
        for size in sizes {
            got.extend_from_slice(stream.push_block(rest.split_off(..size).unwrap(), &mut vec![0.0; size]).unwrap());
        }
        got.extend(rest.iter().filter_map(|&sample| stream.push(sample)));
        prop_assert_eq!(got, expected);
    }
}

#[test]
fn a_static_stream_warms_up_resets_and_primes() {
    static STREAM: Mutex<Stream<f32, 11>> = match single::D1_R5_CAUSAL.stream(1e-3) {
        Ok(stream) => Mutex::new(stream),
        Err(_) => panic!(),
    };
    let mut stream = STREAM.lock().unwrap();
    for _ in 0..2 {
        assert_eq!([f32::MAX; 10].map(|sample| stream.push(sample)), [None; 10]);
        assert_eq!(stream.push(f32::MAX), Some(0.0));
        stream.reset();
    }
    stream.prime(1e6);
    assert_eq!(stream.push_block(&[5.0], &mut []), Err(Error::OutputLength { expected: 1, found: 0 }));
    assert_eq!(stream.push(1e6), Some(0.0));
    assert!(matches!(Stream::new(&CENTRED, 0.0), Err(Error::Spacing { .. })));
}

#[test]
fn one_history_gives_three_orders_and_delays_are_true() {
    let (mut causal, mut centred) = (D1_R5_CAUSAL.stream(0.5).unwrap(), CENTRED.stream(0.5).unwrap());
    assert_eq!((causal.delay(), centred.delay(), causal.read(&POSITION)), (0.0, 5.0, Ok(None)));
    let squares = (0..=20).map(|i| (f64::from(i) * 0.5).powi(2));
    let (now, late) = squares.map(|x| (causal.push(x), centred.push(x))).fold((None, None), |_, pair| pair);
    let got = [causal.read(&POSITION).unwrap(), now, causal.read(&D2_R5_CAUSAL).unwrap(), late];
    for (got, truth) in got.into_iter().zip([100.0, 20.0, 2.0, 15.0]) {
        assert!((got.unwrap() - truth).abs() < 1e-12);
    }
}

#[test]
fn counters_wrap_before_they_become_floats() {
    let base = single::D1_R5_CAUSAL.stream(1.0).unwrap();
    // The 16-bit count laps its range within one window; the 32-bit one is beyond f32's precision.
    let (mut short, mut long) = (base.wrapping(Counter::<u16>::FULL), base.wrapping(Counter::<u32>::FULL));
    let mut odd = base.wrapping(Counter::<i16>::modulo(4000).unwrap());
    for i in 0..60_i32 {
        let got = [
            short.push((i * 30_000) as u16),
            long.push((3 * i - 70) as u32),
            odd.push((-777 * i).rem_euclid(4000) as i16),
        ];
        for (got, truth) in got.into_iter().zip([30_000.0, 3.0, -777.0]) {
            assert_eq!(got.is_some(), i >= 10);
            // Eleven roundings on terms of up to five steps.
            assert!(got.is_none_or(|got| (got / truth - 1.0).abs() < 55.0 * f32::EPSILON));
        }
    }
    assert!(Counter::<u8>::modulo(257).is_err() && Counter::<u8>::modulo(0).is_err());
}

#[test]
fn angles_wrap_and_a_smoother_stays_on_the_newest_turn() {
    let mut stream = D1_R5_CAUSAL.stream(0.1).unwrap().wrapping(Angle::<f64>::RADIANS);
    let angles: Vec<f64> = (0..40).map(|i| (-2.5 * f64::from(i)).rem_euclid(TAU)).collect();
    let mut out = [0.0; 40];
    let rates = stream.push_block(&angles, &mut out).unwrap();
    assert!(rates.len() == 30 && rates.iter().all(|rate| (rate + 25.0).abs() < 1e-11));
    assert!((stream.read(&POSITION).unwrap().unwrap() - angles[39]).abs() < 1e-12);
    assert!(Angle::<f32>::modulo(-1.0).is_err());
}

#[test]
fn feeding_is_lazy_and_keeps_the_state() {
    let signal = noise(40, 5).to_vec();
    let expected = CENTRED.apply_to_vec(&signal, 0.1).unwrap();
    let mut stream = CENTRED.stream(0.1).unwrap();
    let mut samples = signal.iter().copied();
    let first: Vec<f64> = stream.feed(&mut samples).take(3).collect();
    assert_eq!((&first[..], samples.len()), (&expected[..3], 27));
    assert!(stream.into_feed(samples).eq(expected[3..].iter().copied()));
    let mut counts = maxpol!(kernel, order = 1, radius = 1, scalar = q15).stream();
    assert!(counts.feed([0, 1, 4]).eq([2]) && counts.into_feed([9, 16]).eq([4, 6]));
}

#[test]
fn reading_a_wrapping_streams_own_kernel_repeats_its_output() {
    for kernel in [D1_R5_CAUSAL, POSITION, CENTRED] {
        let mut stream = kernel.stream(0.3).unwrap().wrapping(Angle::<f64>::DEGREES);
        // Steps below half a turn, so the path itself is the reference.
        let path: Vec<f64> = noise(30, 6)
            .iter()
            .scan(0.0, |angle, step| Some(std::mem::replace(angle, *angle + 170.0 * step)))
            .collect();
        let expected = kernel.apply_to_vec(&path, 0.3).unwrap();
        let got: Vec<f64> = stream.feed(path.iter().map(|angle| angle.rem_euclid(360.0))).collect();
        assert_eq!(stream.read(&kernel), Ok(got.last().copied()));
        for (got, expected) in got.iter().zip(expected) {
            // Angles to 5000, taps of 1-norm below 10 after scaling, and 14 roundings.
            let turns = (got - expected) / 360.0;
            assert!(360.0 * (turns - if kernel.order() == 0 { turns.round() } else { 0.0 }).abs() < 7e5 * f64::EPSILON);
        }
    }
}

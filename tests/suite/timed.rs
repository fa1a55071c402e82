//! Streams with timestamps, against exact designs and dense least squares.

use faer::linalg::solvers::SolveLstsq;
use maxpol::design::{Design, Family};
use maxpol::stream::{Counter, TimedStream};
use maxpol::{Error, Float};
use proptest::prelude::*;

use crate::support::{noise, seeded};

fn last<T: Float, const N: usize>(mut stream: TimedStream<T, N>, times: &[u32], values: &[f64]) -> f64 {
    let outputs: Vec<_> =
        times.iter().zip(values).map(|(&time, &x)| stream.push(time, T::from_f64(x)).unwrap()).collect();
    assert!(outputs.iter().enumerate().all(|(index, output)| output.is_some() == (index + 1 >= N)));
    outputs.last().unwrap().unwrap().into()
}

fn check_even<T: Float, const N: usize>(epsilon: f64) {
    let (values, times): (_, Vec<u32>) =
        (noise(N + 3, 1).to_vec(), (0..N as u32 + 3).map(|k| (8 * k).wrapping_sub(20)).collect());
    for (degree, family) in
        (0..N.min(7)).flat_map(|degree| [Family::MaxPol, Family::SavitzkyGolay].map(|family| (degree, family)))
    {
        for (order, delay) in (0..=degree.min(3)).flat_map(|order| [0, N / 2, N - 1].map(|delay| (order, delay))) {
            let design =
                Design::new().order(order).nodes(0..N as i32).degree(degree).family(family).at((N - 1 - delay) as i32);
            let taps = design.kernel().unwrap().taps::<f64>().unwrap();
            let stream = TimedStream::<T, N>::new(Counter::FULL, T::from_f64(0.125), order, degree)
                .unwrap()
                .with_delay(delay)
                .unwrap();
            let got = last(if family == Family::SavitzkyGolay { stream.savgol() } else { stream }, &times, &values);
            let expected: f64 = taps.iter().zip(&values[3..]).map(|(tap, x)| tap * x).sum();
            // Each degree takes about N + 8 roundings of values that span 2.
            let bound = ((degree + 1) * (N + 8)) as f64 * epsilon * 2.0 * taps.iter().map(|tap| tap.abs()).sum::<f64>();
            assert!((got - expected).abs() <= bound, "{design}: {got} against {expected}");
        }
    }
}

#[test]
fn even_times_give_the_designed_kernel() {
    macro_rules! check {
        ($($n:literal)*) => {$(
            check_even::<f32, $n>(f32::EPSILON.into());
            check_even::<f64, $n>(f64::EPSILON);
        )*};
    }
    check!(2 7 12 65);
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn uneven_times_give_the_weighted_fit(steps in prop::collection::vec(500..3000_u32, 9), start: u32, degree in 2..5_usize, order in 0..3_usize, delay in 0..9_usize) {
        let ticks: Vec<u32> = steps.iter().scan(0, |sum, step| { *sum += step; Some(*sum) }).collect();
        let (times, values): (Vec<u32>, _) = (ticks.iter().map(|&tick| start.wrapping_add(tick)).collect(), noise(9, 2).to_vec());
        let roots = [1.0_f64, 8.0, 28.0, 56.0, 70.0, 56.0, 28.0, 8.0, 1.0].map(f64::sqrt);
        let seconds = |k: usize| (f64::from(ticks[k]) - f64::from(ticks[8 - delay])) * 1e-4;
        let powers = faer::Mat::from_fn(9, degree + 1, |k, power| roots[k] * seconds(k).powi(power as i32));
        let fit = powers.qr().solve_lstsq(faer::Mat::from_fn(9, 1, |k, _| roots[k] * values[k]));
        let stream = TimedStream::<f64, 9>::new(Counter::FULL, 1e-4, order, degree).unwrap().with_delay(delay).unwrap();
        // The reference's monomials have a condition number of up to 1e5, and its taps a 1-norm of up to 1e3.
        prop_assert!((last(stream, &times, &values) - fit[(order, 0)] * [1.0, 1.0, 2.0][order]).abs() < 1e8 * f64::EPSILON);
    }
}

#[test]
fn a_clock_that_stalls_or_turns_back_is_an_error_that_loses_nothing() {
    const START: TimedStream<f32, 3, u16> = match (Counter::modulo(1000), 0.5) {
        (Ok(clock), tick) => match TimedStream::new(clock, tick, 1, 1) {
            Ok(stream) => stream,
            Err(_) => panic!(),
        },
        _ => panic!(),
    };
    let mut stream = START.with_delay(1).unwrap();
    assert_eq!(
        [stream.push(0, 1e9), stream.push(499, 1e9), stream.push(990, 1e9)],
        [Ok(None), Ok(None), Ok(Some(0.0))]
    );
    assert_eq!(stream.push(990, 5.0), Err(Error::Timestamp { ticks: 0 }));
    assert_eq!(stream.push(600, 5.0), Err(Error::Timestamp { ticks: -390 }));
    assert_eq!((stream.push(7, 1e9), stream.time()), (Ok(Some(0.0)), Some(990)));
    stream.reset();
    assert_eq!((stream.push(7, 0.0), stream.time()), (Ok(None), None));

    assert_eq!(START.with_delay(3).unwrap_err(), Error::Delay { delay: 3, taps: 3 });
    let new = |tick, order, degree| TimedStream::<f32, 9>::new(Counter::FULL, tick, order, degree).unwrap_err();
    assert!(matches!(
        [new(1.0, 2, 1), new(1.0, 1, 9), new(1.0, 1, 7)],
        [Error::Degree { .. }, Error::Degree { .. }, Error::Fit { .. }]
    ));
    assert!(matches!(new(0.0, 1, 2), Error::Spacing { .. }));
    assert!(matches!(TimedStream::<f32, 66>::new(Counter::FULL, 1.0, 1, 2), Err(Error::Fit { taps: 66, .. })));
}

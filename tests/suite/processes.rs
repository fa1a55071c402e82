//! Every stream is a `Process`, and its blocks, iterators, decimation and chains agree with single pushes.

use std::fmt::Debug;

use maxpol::stream::{Counter, Process, TimedStream};
use maxpol::{Error, maxpol};

use crate::support::noise;

maxpol! {
    const SLOPE = kernel(order = 1, radius = 2, at = last);
    const SMOOTH = kernel(order = 0, radius = 1, degree = 1);
    const FIXED = kernel(order = 1, radius = 2, scalar = q15);
    const BEND = kernel(order = 2, radius = 2, scalar = q15);
}

fn check<P: Process<Input: Clone, Output: Clone + PartialEq + Debug> + Clone>(mut stream: P, samples: &[P::Input]) {
    let (fresh, all) = (stream.clone(), || samples.iter().cloned());
    let pushed: Vec<_> = all().map(|sample| stream.push(sample)).collect();
    let results: Vec<_> = pushed.iter().flatten().cloned().collect();
    assert!(results.len() > 2);

    stream.reset();
    assert_eq!(stream.feed(all()).collect::<Vec<_>>(), results);
    let kept: Vec<_> = pushed.iter().skip(2).step_by(3).flatten().cloned().collect();
    assert_eq!(fresh.clone().decimate::<3>().into_feed(all()).collect::<Vec<_>>(), kept);
    for len in [1, 3, 7, samples.len()] {
        let (mut stream, mut out) = (fresh.clone(), vec![results[0].clone(); len]);
        assert!(stream.push_block(&samples[..len - 1], &mut out).is_err());
        for (block, expected) in samples.chunks(len).zip(pushed.chunks(len)) {
            let written = stream.push_block(block, &mut out[..block.len()]).unwrap();
            assert!(written.iter().eq(expected.iter().flatten()));
            assert!(
                expected
                    .iter()
                    .position(Option::is_some)
                    .is_none_or(|first| Some(&out[first]) == expected[first].as_ref())
            );
        }
    }
}

#[test]
fn every_stream_does_all_that_the_trait_offers() {
    let floats = noise(60, 1).to_vec();
    let counts: Vec<i16> = (0..60).map(|tick| (tick * tick / 4) % 100).collect();
    let (float, fixed) = (SLOPE.stream(0.5).unwrap(), FIXED.stream());
    let encoder = fixed.modulo(100).unwrap();
    check(float.clone(), &floats);
    check(float.wrapping(Counter::modulo(100).unwrap()), &counts);
    check(float.channels::<2>(), floats.as_chunks().0);
    check(float.channels::<2>().decimate::<2>(), floats.as_chunks().0);
    check(fixed.clone(), &counts);
    check(fixed.channels::<3>(), counts.as_chunks().0);
    check(encoder.clone(), &counts);
    check([encoder.clone(), encoder], counts.as_chunks().0);
    check(SMOOTH.stream(1.0).unwrap().decimate::<2>().then(float), &floats);
    check(maxpol!(tracker, order = 1, bandwidth = 0.1), &floats);
    check(maxpol!(tracker, order = 1, bandwidth = 0.1, scalar = q15), &counts);
    let unsigned: Vec<u16> = counts.iter().map(|&count| count as u16).collect();
    check(maxpol!(stream, order = 1, radius = 2, period = 100, scalar = q15), &unsigned);
    check(maxpol!(stream, order = 0, radius = 2, degree = 1, period = 100), &unsigned);
    let stamped: Vec<_> = (0..).map(|k: u32| k * k + k).zip(floats).collect();
    check(TimedStream::<f64, 5>::new(Counter::FULL, 0.1, 1, 2).unwrap(), &stamped);
}

#[test]
fn a_chain_is_one_filter_after_the_other() {
    let (signal, mut smoothed, mut expected) = (noise(20, 2).to_vec(), [0.0; 18], [0.0; 14]);
    SMOOTH.apply(&signal, &mut smoothed, 1.0).and_then(|()| SLOPE.apply(&smoothed, &mut expected, 0.5)).unwrap();
    assert!(SMOOTH.stream(1.0).unwrap().then(SLOPE.stream(0.5).unwrap()).feed(signal).eq(expected));
}

#[test]
fn an_encoder_reads_another_kernel_across_the_wrap() {
    let mut encoder = FIXED.stream().modulo(100).unwrap();
    assert_eq!(encoder.read(&BEND), Ok(None));
    assert_eq!(encoder.feed((0..12).map(|tick| 2 * tick * tick % 100)).last(), Some(36));
    assert_eq!(encoder.read(&BEND), Ok(Some(4)));
}

#[test]
fn a_timed_block_is_taken_whole_or_not_at_all() {
    let mut stream = TimedStream::<f64, 3>::new(Counter::FULL, 1.0, 1, 2).unwrap();
    let mut out = [0.0; 4];
    assert_eq!(stream.push_block(&[0, 1, 3, 3], &[9.0; 4], &mut out), Err(Error::Timestamp { ticks: 0 }));
    let slopes = stream.push_block(&[0, 1, 3, 4], &[0.0, 1.0, 9.0, 16.0], &mut out).unwrap();
    assert_eq!(format!("{slopes:.12?}"), format!("{:.12?}", [6.0, 8.0]));
    assert!((stream.read(2).unwrap().unwrap() - 2.0).abs() < 1e-12 && stream.read(3).is_err());
    assert_eq!(stream.decimate::<9>().push((4, 0.0)), Some(Err(Error::Timestamp { ticks: 0 })));
}

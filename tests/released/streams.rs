//! Streams of values, counts and angles.

use std::sync::Mutex;

use maxpol::stream::{self, Angle, Count, Counter, Input, Linear};
use maxpol::{Error, Float, Kernel, Stream, maxpol};

use crate::support::{Outcome, near, rounding};

const DOUBLE: Kernel<f64, 3> = maxpol!(kernel, order = 1, radius = 1, at = last);
const SINGLE: Kernel<f32, 3> = maxpol!(kernel, order = 1, radius = 1, at = last, scalar = f32);

/// The slope at the last of three samples.
fn slope<T: Float, I: Input<T>>(mut stream: Stream<T, 3, I>, samples: [I::Sample; 3]) -> T {
    let [first, second, third] = samples.map(|sample| stream.push(sample));
    assert_eq!((first, second), (None, None), "{:?}", samples[0]);
    third.unwrap()
}

#[test]
fn streams_live_in_statics() {
    static SHARED: Mutex<stream::Stream<f32, 3, Counter<u16>>> = Mutex::new(match SINGLE.stream(0.5) {
        Ok(stream) => stream.wrapping(Counter::FULL),
        Err(_) => panic!(),
    });
    const PLAIN: Stream<f64, 3, Linear> = match DOUBLE.stream(1.0) {
        Ok(stream) => stream,
        Err(_) => panic!(),
    };
    near(&[slope(SHARED.lock().unwrap().clone(), [65533, 65535, 1])], [4.0], rounding::<f32>(3, 32.0));
    assert_eq!(const { PLAIN.delay() }, 0.0);
}

#[test]
fn samples_one_at_a_time_and_in_blocks() -> Outcome {
    fn check<T: Float>(kernel: &Kernel<T, 3>, curvature: &Kernel<T, 3>) -> Result<(), Error> {
        let (value, bound) = (T::from_f64, rounding::<T>(3, 100.0));
        let mut stream: Stream<T, 3> = Stream::<T, 3>::new(kernel, value(1.0))?;
        assert_eq!(stream.read(curvature)?, None);
        let mut out = [T::default(); 4];
        let written: &mut [T] = stream.push_block(&[0.0, 1.0, 4.0, 9.0].map(value), &mut out)?;
        near(&*written, [4.0, 6.0], bound);
        near(&stream.push(value(16.0)), [8.0], bound);
        near(&stream.read(curvature)?, [2.0], bound);
        stream.reset();
        assert_eq!(stream.push(value(1.0)), None);
        stream.prime(value(3.0));
        near(&stream.push(value(5.0)), [3.0], bound);
        Ok(())
    }
    check(&DOUBLE, &maxpol!(kernel, order = 2, radius = 1))?;
    check(&SINGLE, &maxpol!(kernel, order = 2, radius = 1, scalar = f32))?;
    let mut inferred = Stream::new(&SINGLE, 1.0)?;
    inferred.prime(0.0);
    assert_eq!(inferred.push(2.0).map(|slope| slope.round().to_bits()), Some(3_f32.to_bits()));
    Ok(())
}

#[test]
fn counters_of_every_width() -> Outcome {
    fn check<C: Count>(across_the_end: [C; 3], modulo_100: [C; 3]) -> Result<(), Error> {
        let stream = DOUBLE.stream(1.0)?;
        let slopes = [
            slope(stream.wrapping::<Counter<C>>(Counter::<C>::FULL), across_the_end),
            slope(stream.wrapping(const { Counter::<C>::modulo(100) }?), modulo_100),
        ];
        near(&slopes, [1.0, 3.0], rounding::<f64>(3, 24.0));
        Ok(())
    }
    macro_rules! widths {
        ($($count:ident)*) => {$(check([$count::MAX - 1, $count::MAX, $count::MIN], [96, 99, 2])?;)*};
    }
    widths!(u8 i8 u16 i16 u32 i32);
    Ok(())
}

#[test]
fn angles() -> Outcome {
    macro_rules! check {
        ($kernel:ident, $t:ident) => {
            let stream = $kernel.stream(1.0)?;
            let slopes = [
                slope(stream.wrapping(Angle::<$t>::DEGREES), [340.0, 350.0, 0.0]),
                slope(stream.wrapping(Angle::<$t>::RADIANS), [5.0, 6.0, 7.0 - std::$t::consts::TAU]),
                slope(stream.wrapping(const { Angle::<$t>::modulo(8.0) }?), [5.0, 7.0, 1.0]),
            ];
            near(&slopes, [10.0, 1.0, 2.0], rounding::<$t>(3, 4.0 * 360.0));
        };
    }
    check!(DOUBLE, f64);
    check!(SINGLE, f32);
    Ok(())
}

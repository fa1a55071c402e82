//! Velocity from a simulated encoder. The host and the board both run this code.
#![no_std]

mod digest;

pub use digest::digest;
use maxpol::stream::{Counter, Ready, Units};
use maxpol::{FixedKernel, FixedStream, Kernel, Stream, maxpol};

pub const SAMPLES: usize = 2000;
pub const SAMPLE_TIME: f32 = 1e-3;
/// The fraction bits of the fixed-point velocities, which are in counts per sample.
pub const Q15_BITS: u32 = 5;
pub const Q31_BITS: u32 = 16;

pub const SLOPE: Kernel<f32, 11> = maxpol!(kernel, order = 1, radius = 5, degree = 2, at = last, scalar = f32);
pub const SLOPE_Q15: FixedKernel<i16, 11> = maxpol!(kernel, order = 1, radius = 5, degree = 2, at = last, scalar = q15);
pub const SLOPE_Q31: FixedKernel<i32, 11> = maxpol!(kernel, order = 1, radius = 5, degree = 2, at = last, scalar = q31);
pub const SMOOTH_SLOPE_Q15: FixedKernel<i16, 11> = maxpol!(kernel, order = 1, radius = 5, degree = 2, scalar = q15);
pub const SMOOTH_SLOPE_Q31: FixedKernel<i32, 11> = maxpol!(kernel, order = 1, radius = 5, degree = 2, scalar = q31);

maxpol! {
    /// The counts in one turn of the shaft.
    pub const PERIOD: u32 = 4000;
    /// The fraction bits of the shaft's speed.
    pub const SPEED_BITS: u32 = 12;
    /// The shaft's speed in rad/s: 50 Hz wide, and at most 3 ms late.
    pub const SPEED = stream(order = 1, radius = 8, rate = 1000, bandwidth = 50, max_lag = 0.003, period = PERIOD,
                             output_bits = SPEED_BITS, per_count = 2 * pi / PERIOD, scalar = q15);
    /// The same filter as a table, whose figures bound the error.
    pub const SHAFT = kernel(order = 1, radius = 8, rate = 1000, bandwidth = 50, max_lag = 0.003, scalar = q15);
}
pub const RADIANS: Units = Units { per_count: core::f64::consts::TAU / PERIOD as f64, rate: 1000.0 };

/// The value of a `Result`, or a compile error, since it is evaluated in a `const`.
#[macro_export]
macro_rules! checked {
    ($result:expr) => {
        match $result {
            Ok(value) => value,
            Err(_) => panic!("a stream is misconfigured"),
        }
    };
}

pub const fn stream<const N: usize>(kernel: Kernel<f32, N>) -> Stream<f32, N> {
    match kernel.stream(SAMPLE_TIME) {
        Ok(stream) => stream,
        Err(_) => panic!("the sample time is not usable"),
    }
}

/// The shaft's speed at sample `i`, in counts per sample. It slows, stops and reverses.
pub fn true_velocity(i: usize) -> f32 {
    700.0 - i as f32 / 2.0
}

const FIRST_COUNT: u32 = u32::MAX - 450_000;

/// The count at sample `i`, off by up to two. It wraps several times in 16 bits and twice in 32.
pub fn count(i: usize) -> u32 {
    let i = i as u32;
    let scrambled = i.wrapping_mul(0x9e37_79b9);
    let noise = ((scrambled ^ scrambled >> 15).wrapping_mul(0x85eb_ca6b) >> 16) % 4;
    FIRST_COUNT.wrapping_add(700 * i - i * i / 4 + noise)
}

/// The same count on a shaft of `PERIOD` counts.
fn shaft(count: u32) -> u16 {
    (count.wrapping_sub(FIRST_COUNT) % PERIOD) as u16
}

/// One estimate in each arithmetic.
#[derive(Clone, Copy, Debug)]
pub struct Velocity {
    /// Counts per second.
    pub float: f32,
    pub q15: i16,
    pub q31: i32,
    /// From integers alone, with `SPEED_BITS`.
    pub radians_per_second: i32,
}

pub struct Estimator {
    float: Stream<f32, 11, Counter<u16>>,
    q15: FixedStream<i16, 11>,
    q31: FixedStream<i32, 11>,
    shaft: Ready<SPEED>,
}

impl Estimator {
    /// Built by the compiler, so a bad spacing, or a scale that could overflow, would stop the build.
    pub const START: Self = Self {
        float: stream(SLOPE).wrapping(Counter::FULL),
        q15: checked!(SLOPE_Q15.with_output_bits(Q15_BITS)).stream().wrapping(),
        q31: checked!(SLOPE_Q31.with_output_bits(Q31_BITS)).stream().wrapping(),
        shaft: SPEED,
    };

    pub fn push(&mut self, count: u32) -> Option<Velocity> {
        let (float, q15, q31) =
            (self.float.push(count as u16), self.q15.push(count as i16), self.q31.push(count as i32));
        Some(Velocity { radians_per_second: self.shaft.push(shaft(count))?, float: float?, q15: q15?, q31: q31? })
    }
}

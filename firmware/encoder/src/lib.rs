//! Velocity from a simulated encoder. The host and the board both run this code.
#![no_std]

mod digest;

pub use digest::digest;
use maxpol::stream::Counter;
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

/// The count at sample `i`, off by up to two. It wraps several times in 16 bits and twice in 32.
pub fn count(i: usize) -> u32 {
    let (i, start) = (i as u32, u32::MAX - 450_000);
    let scrambled = i.wrapping_mul(0x9e37_79b9);
    let noise = ((scrambled ^ scrambled >> 15).wrapping_mul(0x85eb_ca6b) >> 16) % 4;
    start.wrapping_add(700 * i - i * i / 4 + noise)
}

/// One estimate in each arithmetic.
#[derive(Clone, Copy, Debug)]
pub struct Velocity {
    /// Counts per second.
    pub float: f32,
    pub q15: i16,
    pub q31: i32,
}

pub struct Estimator {
    float: Stream<f32, 11, Counter<u16>>,
    q15: FixedStream<i16, 11>,
    q31: FixedStream<i32, 11>,
}

impl Estimator {
    /// Built by the compiler, so a bad spacing or scale would stop the build.
    pub const START: Self =
        match (SLOPE.stream(SAMPLE_TIME), SLOPE_Q15.with_output_bits(Q15_BITS), SLOPE_Q31.with_output_bits(Q31_BITS)) {
            (Ok(float), Ok(q15), Ok(q31)) => Self {
                float: float.wrapping(Counter::FULL),
                q15: q15.stream().wrapping(),
                q31: q31.stream().wrapping(),
            },
            _ => panic!("the streams are misconfigured"),
        };

    pub fn push(&mut self, count: u32) -> Option<Velocity> {
        let (float, q15, q31) =
            (self.float.push(count as u16), self.q15.push(count as i16), self.q31.push(count as i32));
        Some(Velocity { float: float?, q15: q15?, q31: q31? })
    }
}

//! One use of the library at a time, chosen by `CASE` at build time, for `run` to measure.
//!
//! Each case handles `SAMPLES` samples. State and inputs pass through `black_box`, so the
//! optimiser can assume nothing about them, as it could not in an interrupt handler.
#![no_std]
#![no_main]

use core::hint::black_box;

use cortex_m_rt::entry;
use encoder::{SLOPE, SLOPE_Q15, SLOPE_Q31};
use maxpol::stream::Counter;
use maxpol::tables::single;
use maxpol::{Boundary, Kernel, Stream, maxpol};

const fn setting(text: Option<&str>) -> usize {
    let Some(text) = text else { return 0 };
    match usize::from_str_radix(text, 10) {
        Ok(value) => value,
        Err(_) => panic!("CASE and SAMPLES are numbers"),
    }
}

const CASE: usize = setting(option_env!("CASE"));
const SAMPLES: usize = setting(option_env!("SAMPLES"));

const fn stream(kernel: Kernel<f32, 11>) -> Stream<f32, 11> {
    match kernel.stream(1e-3) {
        Ok(stream) => stream,
        Err(_) => panic!(),
    }
}

macro_rules! push {
    ($t:ty = $stream:expr, $sample:expr) => {{
        static mut STATE: $t = $stream;
        for _ in 0..black_box(SAMPLES) {
            // SAFETY: nothing else refers to this static.
            black_box(unsafe { &mut *black_box(&raw mut STATE) }.push(black_box($sample)));
        }
    }};
}

/// Every other entry point on slices and streams, for the check that none can panic.
fn slices() {
    let (signal, mut out) = (black_box(&[0.5_f32; 32][..]), [0.0; 32]);
    let (out, spacing) = (black_box(&mut out[..]), black_box(0.1));
    let operator = single::D1_R5.with_boundary(black_box(Boundary::Mirror));
    let block = black_box(maxpol::Block::new(64, 8..20));
    let (mut float, mut angle) = (stream(SLOPE), stream(SLOPE).wrapping(maxpol::stream::Angle::<f32>::RADIANS));
    let _ = black_box([
        black_box(&SLOPE).apply(signal, out, spacing),
        black_box(operator).apply(signal, out, spacing),
        black_box(operator).apply_block(signal, out, &block, spacing),
        black_box(operator).apply_transpose(signal, out, spacing),
        black_box(&mut float).push_block(signal, out).map(drop),
        black_box(&mut angle).push_block(signal, out).map(drop),
        black_box(&float).read(&SLOPE).map(drop),
        black_box(&SLOPE_Q15).apply(black_box(&[0; 32]), black_box(&mut [0; 22])),
        black_box(&mut SLOPE_Q31.stream()).push_block(black_box(&[0; 32]), black_box(&mut [0; 32])).map(drop),
    ]);
}

#[entry]
fn main() -> ! {
    match CASE {
        1 => push!(Stream<f32, 11> = stream(single::D1_R5_CAUSAL), 1.5),
        2 => push!(Stream<f32, 11> = stream(maxpol!(kernel, order = 1, radius = 5, scalar = f32)), 1.5),
        3 => push!(Stream<f32, 11, Counter<u16>> = stream(SLOPE).wrapping(Counter::FULL), 7),
        4 => push!(maxpol::FixedStream<i16, 11> = SLOPE_Q15.stream(), 7),
        5 => push!(maxpol::FixedStream<i16, 11> = SLOPE_Q15.stream().wrapping(), 7),
        6 => push!(maxpol::FixedStream<i32, 11> = SLOPE_Q31.stream(), 7),
        7 => slices(),
        8 => push!(Stream<f32, 11> = stream(SLOPE), 1.5),
        _ => {}
    }
    board::exit(true)
}

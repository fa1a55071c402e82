//! One use of the library at a time, chosen by `CASE` at build time, for `run` to measure.
//!
//! State and inputs pass through `black_box`, so the optimiser can assume nothing about them, as it
//! could not in an interrupt handler.
#![no_std]
#![no_main]

use core::hint::black_box;

use cortex_m_rt::entry;
use encoder::{PERIOD, RADIANS, SLOPE, SLOPE_Q15, SLOPE_Q31, SMOOTH_SLOPE_Q15, SMOOTH_SLOPE_Q31, checked, stream};
use maxpol::image::{Image, ImageMut};
use maxpol::stream::{Angle, Channels, Counter, Decimator, Encoder, InUnits, Ready, TimedStream, WithMotion};
use maxpol::tables::single;
use maxpol::{Boundary, FixedStream, Kernel, Stream, maxpol};

/// Where `run` has the emulator put the number of turns: in RAM, between the statics and the stack.
const TURNS: *const usize = 0x2000_1000 as _;

const fn is(case: &str) -> bool {
    let Some(chosen) = option_env!("CASE") else { return false };
    chosen.eq_ignore_ascii_case(case)
}

fn turns() -> core::ops::Range<usize> {
    // SAFETY: the address is in RAM, and nothing else uses it.
    0..unsafe { TURNS.read_volatile() }
}

const CENTERED: Kernel<f32, 11> = maxpol!(kernel, order = 1, radius = 5, scalar = f32);

const TIMED: TimedStream<f32, 11> = match TimedStream::new(Counter::FULL, 1e-6, 1, 2) {
    Ok(stream) => stream,
    Err(_) => panic!(),
};

const SHAFT: Encoder<i16, 11> = checked!(SLOPE_Q15.stream().modulo(PERIOD));

const MOTION: Encoder<i16, 11, WithMotion<i16, 11>> = checked!(SHAFT.motion(
    &maxpol!(kernel, order = 0, radius = 5, degree = 1, at = last, scalar = q15),
    &maxpol!(kernel, order = 2, radius = 5, degree = 2, at = last, scalar = q15),
    RADIANS,
));

maxpol! {
    const READY = stream(order = 1, radius = 5, degree = 2, at = last, period = 4000, output_bits = 8, scalar = q15);
    const LONG = stream(order = 1, radius = 16, bandwidth = 0.03, max_lag = 5, period = 65_536, output_bits = 8, scalar = q15);
    const TRACKER = tracker(order = 1, bandwidth = 0.03, max_lag = 5, period = 4000, output_bits = 8, scalar = q15);
    const FLOAT = tracker(order = 1, bandwidth = 0.03, max_lag = 5, period = 4000, scalar = f32);
}

/// Each turn calls `$call` on the state in a static.
macro_rules! repeat {
    ($t:ty = $start:expr, |$state:ident, $turn:pat_param| $call:expr) => {{
        static mut STATE: $t = $start;
        for $turn in turns() {
            // SAFETY: nothing else refers to this static.
            let $state = unsafe { &mut *black_box(&raw mut STATE) };
            black_box($call);
        }
    }};
}

macro_rules! push {
    ($t:ty = $start:expr, $sample:expr) => {
        repeat!($t = $start, |stream, _| stream.push(black_box($sample)))
    };
}

macro_rules! blocks {
    ($t:ty = $start:expr, $sample:expr) => {{
        let (samples, mut out) = ([$sample; 32], [$sample; 32]);
        repeat!($t = $start, |stream, _| stream.push_block(black_box(&samples), black_box(&mut out)).is_ok())
    }};
}

macro_rules! apply {
    ($operator:expr) => {{
        let (samples, mut out) = ([1.5; 64], [0.0; 64]);
        for _ in turns() {
            black_box($operator.apply(black_box(&samples), black_box(&mut out), black_box(1e-3)).is_ok());
        }
    }};
}

/// Every other entry point, for the check that none can panic.
fn everything() {
    let (signal, mut out) = (black_box(&[0.5_f32; 32][..]), [0.0; 32]);
    let (out, spacing) = (black_box(&mut out[..]), black_box(0.1));
    let operator = single::D1_R5.with_boundaries(black_box(Boundary::Mirror), black_box(Boundary::OneSided));
    let block = black_box(maxpol::Block::new(64, 8..20));
    let mut angle = const { stream(SLOPE) }.wrapping(Angle::<f32>::RADIANS);
    let _ = black_box([
        black_box(&SLOPE).apply(signal, out, spacing),
        black_box(&SLOPE).apply_transpose(signal, out, spacing),
        black_box(operator).apply(signal, out, spacing),
        black_box(operator).apply_block(signal, out, &block, spacing),
        black_box(operator).apply_transpose(signal, out, spacing),
        black_box(&mut angle).push_block(signal, out).map(drop),
        black_box(&angle).read(black_box(&SLOPE)).map(drop),
        black_box(&const { stream(SLOPE) }).read(&SLOPE).map(drop),
        black_box(&mut const { stream(SLOPE) }.channels::<3>()).push_block(signal, out).map(drop),
        black_box(&SLOPE_Q15).apply(black_box(&[0; 32]), black_box(&mut [0; 22])),
        black_box(&mut SLOPE_Q31.stream().channels::<2>())
            .push_block(black_box(&[0; 32]), black_box(&mut [0; 32]))
            .map(drop),
        black_box(&mut const { stream(SLOPE) }.decimate::<4>()).push_block(signal, out).map(drop),
        black_box(&mut SHAFT.clone()).push_block(black_box(&[0; 32]), black_box(&mut [0; 32])).map(drop),
    ]);
}

fn image() {
    let (frame, mut gy, mut gx) = ([7_u8; 256], [0.0; 256], [0.0; 256]);
    for _ in turns() {
        let (shape, stride) = black_box(([16, 16], 16));
        let (Ok(mut gy), Ok(mut gx)) = (ImageMut::new(&mut gy, shape, stride), ImageMut::new(&mut gx, shape, stride))
        else {
            return;
        };
        let sobel = |image: Image<'_, u8>| {
            image.smoothed_gradient([&mut gy, &mut gx], &single::D1_R1, &single::D0_R1_LOWPASS, [1.0; 2])
        };
        black_box(Image::new(black_box(&frame), shape, stride).and_then(sobel).is_ok());
    }
}

fn integer_image() {
    let (frame, mut gy, mut gx) = ([7_i16; 256], [0_i16; 256], [0; 256]);
    for _ in turns() {
        let (shape, stride) = black_box(([16, 16], 16));
        let (Ok(mut gy), Ok(mut gx)) = (ImageMut::new(&mut gy, shape, stride), ImageMut::new(&mut gx, shape, stride))
        else {
            return;
        };
        let slope = black_box(&maxpol!(operator, order = 1, radius = 2, scalar = q15));
        black_box(
            Image::new(black_box(&frame), shape, stride)
                .and_then(|image| slope.gradient(&image, [&mut gy, &mut gx]))
                .is_ok(),
        );
    }
}

fn recovery() {
    let (slopes, mut heights) = ([[0.3; 8]; 8], [[0.0; 8]; 8]);
    for _ in turns() {
        let recovery = &maxpol!(recovery, shape = [8, 8], radius = 2, scalar = f32);
        black_box(
            recovery
                .solve(black_box(&slopes), black_box(&slopes), black_box(&mut heights), black_box([0.1; 2]))
                .is_ok(),
        );
    }
}

macro_rules! cases {
    ($($name:literal => $body:expr,)*) => {$(
        if const { is($name) } {
            $body;
        }
    )*};
}

#[entry]
fn main() -> ! {
    cases! {
        "q15 stream item" => push!(Ready<READY> = READY, 7),
        "q15 stream item, 33 taps" => push!(Ready<LONG> = LONG, 7),
        "q15 tracker item" => push!(Ready<TRACKER> = TRACKER, 7),
        "f32 tracker item" => push!(Ready<FLOAT> = FLOAT, 7),
        "f32 causal" => push!(Stream<f32, 11> = stream(SLOPE), 1.5),
        "f32 centered" => push!(Stream<f32, 11> = stream(CENTERED), 1.5),
        "f32 wrapping counter" => push!(Stream<f32, 11, Counter<u16>> = stream(SLOPE).wrapping(Counter::FULL), 7),
        "q15 causal" => push!(FixedStream<i16, 11> = SLOPE_Q15.stream(), 7),
        "q15 centered" => push!(FixedStream<i16, 11> = SMOOTH_SLOPE_Q15.stream(), 7),
        "q15 wrapping counter" => push!(FixedStream<i16, 11> = SLOPE_Q15.stream().wrapping(), 7),
        "q15 modulo" => push!(Encoder<i16, 11> = SHAFT, 7),
        "q15 modulo, in units" => push!(Encoder<i16, 11, InUnits> = checked!(SHAFT.in_units(RADIANS)), 7),
        "q15 modulo, whole motion" => push!(Encoder<i16, 11, WithMotion<i16, 11>> = MOTION, 7),
        "q31 causal" => push!(FixedStream<i32, 11> = SLOPE_Q31.stream(), 7),
        "q31 centered" => push!(FixedStream<i32, 11> = SMOOTH_SLOPE_Q31.stream(), 7),
        "f32 centered, 3 channels" => push!(Channels<f32, 11, 3> = stream(CENTERED).channels(), [1.5; 3]),
        "f32 timestamped" => repeat!(TimedStream<f32, 11> = TIMED, |stream, turn| stream.push(1000 * turn as u32, black_box(1.5)).is_ok()),
        "f32 causal, blocks" => blocks!(Stream<f32, 11> = stream(SLOPE), 1.5),
        "f32 centered, blocks" => blocks!(Stream<f32, 11> = stream(CENTERED), 1.5),
        "q15 centered, blocks" => blocks!(FixedStream<i16, 11> = SMOOTH_SLOPE_Q15.stream(), 7),
        "q31 centered, blocks" => blocks!(FixedStream<i32, 11> = SMOOTH_SLOPE_Q31.stream(), 7),
        "q15 centered, blocks, one in 8" => blocks!(Decimator<FixedStream<i16, 11>, 8> = SMOOTH_SLOPE_Q15.stream().decimate(), 7),
        "f32 operator" => apply!(single::D1_R5),
        "Sobel pair of bytes" => image(),
        "q15 gradient" => integer_image(),
        "f32 recovery" => recovery(),
        "logging an error" => for _ in turns() {
            defmt::println!("{}", black_box(maxpol::Error::TooLarge));
        },
        "two tables" => {
            push!(Stream<f32, 9> = stream(maxpol!(kernel, order = 1, radius = 4, degree = 2, at = last, scalar = f32)), 1.5);
            apply!(single::D1_R2)
        },
        "from the catalogue" => push!(Stream<f32, 11> = stream(single::D1_R5_CAUSAL), 1.5),
        "everything" => everything(),
    }
    board::exit(true)
}

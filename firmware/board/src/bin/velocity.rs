//! Estimates velocity in a timer interrupt, and checks every result against the host's and the truth.
#![no_std]
#![no_main]

use core::cell::RefCell;

use cortex_m::peripheral::syst::SystClkSource;
use cortex_m_rt::{entry, exception};
use cortex_m_semihosting::hprintln;
use critical_section::Mutex;
use encoder::{
    Estimator, Q15_BITS, Q31_BITS, RADIANS, SAMPLE_TIME, SAMPLES, SHAFT, SLOPE, SPEED_BITS, Velocity, count,
    true_velocity,
};

static HOST: [Option<Velocity>; SAMPLES] = include!(concat!(env!("OUT_DIR"), "/host.rs"));

struct State {
    estimator: Estimator,
    next: usize,
    failures: usize,
}

static STATE: Mutex<RefCell<State>> =
    Mutex::new(RefCell::new(State { estimator: Estimator::START, next: 0, failures: 0 }));

fn is_right(i: usize, got: Option<Velocity>) -> bool {
    let (Some(got), Some(host)) = (got, HOST[i]) else { return got.is_none() && HOST[i].is_none() && i < 16 };
    // The kernel is exact on this parabola. What is left is noise of at most 2 counts about its
    // mean on each tap, and in q15 half a unit of each tap on a window of up to 7000 counts.
    let noise = 2.0 * SLOPE.taps().iter().map(|tap| tap.abs()).sum::<f32>();
    let near = |estimate: f32, bound: f32| (estimate - true_velocity(i)).abs() <= bound;
    // The specified kernel is late by its lag, in which the shaft slows by half a count per sample.
    let shaft =
        got.radians_per_second as f32 / const { (RADIANS.per_count * RADIANS.rate) as f32 * (1 << SPEED_BITS) as f32 };
    let shaft_noise =
        2.0 * SHAFT.taps().iter().map(|&tap| f32::from(tap).abs()).sum::<f32>() / (1 << SHAFT.fraction_bits()) as f32;
    // Floats round in the same order everywhere, with no fused operations, so their bound is zero.
    (got.float.to_bits(), got.q15, got.q31) == (host.float.to_bits(), host.q15, host.q31)
        && got.radians_per_second == host.radians_per_second
        && near(shaft - const { SHAFT.lag() as f32 } / 2.0, shaft_noise)
        && near(got.float * SAMPLE_TIME, noise)
        && near(f32::from(got.q15) / (1 << Q15_BITS) as f32, noise + 11.0 * 7000.0 / 65536.0)
        && near(got.q31 as f32 / (1 << Q31_BITS) as f32, noise)
}

#[exception]
fn SysTick() {
    critical_section::with(|section| {
        let State { estimator, next, failures } = &mut *STATE.borrow_ref_mut(section);
        *failures += usize::from(!is_right(*next, estimator.push(count(*next))));
        *next += 1;
        if *next == SAMPLES {
            hprintln!("{} passed, {} failed", SAMPLES - *failures, failures);
            board::exit(*failures == 0);
        }
    });
}

#[entry]
fn main() -> ! {
    let Some(mut core) = cortex_m::Peripherals::take() else { board::exit(false) };
    core.SYST.set_clock_source(SystClkSource::Core);
    core.SYST.set_reload(2000);
    core.SYST.clear_current();
    core.SYST.enable_interrupt();
    core.SYST.enable_counter();
    loop {
        cortex_m::asm::wfi();
    }
}

//! Streams and fixed point: one window at a time, with no allocator and no planner.

mod accumulator;
#[cfg(short_thumb_loop)]
mod cortex_m0;
#[cfg(all(target_arch = "arm", target_abi = "eabihf", target_os = "none", not(optimise_for_size)))]
mod cortex_m4;
mod dual;
mod fixed;
mod fixed_lines;
mod ring;
mod unwrapped;
mod window;

pub(crate) use fixed::dot;
pub(crate) use fixed_lines::fixed_lines;
pub(crate) use ring::Ring;
pub(crate) use window::one_window;

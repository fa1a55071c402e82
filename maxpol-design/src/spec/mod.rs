//! Kernels from a specification: the least noise within limits on the bandwidth, the lag and the peak gain.
//!
//! The search runs in floats, with only the operations that IEEE 754 rounds alike on every host. Its result is then
//! rounded to fractions that are exact on polynomials, and the limits are checked again on those.

mod fractions;
mod gain;
mod least_norm;
mod limits;
mod relax;
mod search;
mod solve;

pub(crate) use limits::Limits;
pub(crate) use solve::{fixed_point_taps, solve};

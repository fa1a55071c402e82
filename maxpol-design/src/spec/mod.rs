//! Filters from a specification: the least noise within limits on the gain and the lag.
//!
//! Each search runs in floats, with only the operations that IEEE 754 rounds alike on every host. A kernel is then rounded
//! to fractions that are exact on polynomials, and the limits are checked again on those.

mod barrier;
mod bounds;
mod fractions;
pub(crate) mod gains;
mod limits;
mod planes;
mod relax;
mod solve;

pub(crate) use limits::Limits;
pub(crate) use relax::strictest;
pub(crate) use solve::{Method, Specified, fixed_point_taps, solve};

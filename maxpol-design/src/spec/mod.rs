//! Filters from a specification: the least noise within limits on the gain and the lag.
//!
//! The noise of a kernel is the norm of its taps, so each search looks for the shortest taps within the limits. `bounds.rs` says
//! where those allow the gain to lie at each frequency.
//!
//! | Search | Method | Is there because |
//! |---|---|---|
//! | `barrier/` | A primal-dual interior-point method, on frequencies that it adds as it needs them | It takes every limit, and reaches the least noise or shows that there is no kernel |
//! | `planes/` | Cutting planes, for a band, a lag and a peak | Released tables have its taps. They are kept unless the other search finds taps with 0.5% less noise. |
//! | `gains.rs` | Nested golden sections | A tracker has only two or three parameters |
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

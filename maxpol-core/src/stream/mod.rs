//! Differentiation of samples as they arrive, with all state inline.
//!
//! A stream allocates nothing, has no panic path, and can be built in a `const` or `static`. Each is a [`Process`], which
//! gives it blocks, iterators, chaining and decimation. An array of streams takes frames of several channels.
//!
//! | Samples | Floating point | Fixed point |
//! |---|---|---|
//! | The kinds `stream` and `tracker` of `maxpol!` | [`Ready`] | [`Ready`] |
//! | One channel, evenly spaced | [`Stream`] | [`FixedStream`] |
//! | Counts that wrap | [`Stream::wrapping`] | [`Encoder`] |
//! | Several channels | [`Channels`] | [`FixedChannels`] |
//! | With timestamps | [`TimedStream`] | |

mod channels;
mod decimate;
mod encoder;
mod fit;
mod fixed;
mod float;
mod input;
pub mod plan;
mod process;
mod ready;
mod steps;
mod timed;
mod units;
mod wrapping;

pub use channels::Channels;
pub use decimate::{Decimate, Decimator};
pub use encoder::{Counts, Encoder, Readout};
pub use fixed::{FixedChannels, FixedStream};
pub use float::Stream;
pub use input::{Input, Linear};
pub use process::{Process, Then};
pub use ready::{Plan, Ready, Recipe, Tracks};
pub use timed::TimedStream;
pub use units::{InUnits, Motion, Units, WithMotion};
pub use wrapping::{Angle, Count, Counter};

pub use crate::table::AlphaBeta;

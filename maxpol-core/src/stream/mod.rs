//! Differentiation of samples as they arrive, with all state inline.
//!
//! A stream allocates nothing, has no panic path, and can be built in a `const` or `static`. Each is a [`Process`], which
//! gives it blocks, iterators, chaining and decimation. An array of streams takes frames of several channels.
//!
//! | Samples | Floating point | Fixed point |
//! |---|---|---|
//! | One channel, evenly spaced | [`Stream`] | [`FixedStream`] |
//! | Counts that wrap | [`Stream::wrapping`] | [`Encoder`] |
//! | Several channels | [`Channels`] | [`FixedChannels`] |
//! | Recursively, with no window | [`Tracker`] | [`FixedTracker`] |
//! | With timestamps | [`TimedStream`] | |

mod channels;
mod decimate;
mod encoder;
mod fit;
mod fixed;
mod fixed_tracker;
mod float;
mod input;
mod process;
mod steps;
mod timed;
mod tracker;
mod units;
mod wrapping;

pub use channels::Channels;
pub use decimate::{Decimate, Decimator};
pub use encoder::{Counts, Encoder, Readout};
pub use fixed::{FixedChannels, FixedStream};
pub use fixed_tracker::FixedTracker;
pub use float::Stream;
pub use input::{Input, Linear};
pub use process::{Process, Then};
pub use timed::TimedStream;
pub use tracker::Tracker;
pub use units::{InUnits, Motion, Units, WithMotion};
pub use wrapping::{Angle, Count, Counter};

pub use crate::table::AlphaBeta;

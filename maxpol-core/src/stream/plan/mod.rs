//! The constant halves of [`Ready`](super::Ready) streams. `maxpol!` and generated tables call their constructors.
//!
//! | Estimator | Floating point | Fixed point |
//! |---|---|---|
//! | A kernel | [`Window`] | [`FixedWindow`] |
//! | An [`AlphaBeta`](super::AlphaBeta) filter | [`Tracker`] | [`FixedTracker`] |

mod counting;
mod fixed_tracker;
mod fixed_window;
mod tracker;
mod window;

pub use counting::Counting;
#[doc(hidden)]
pub use counting::Scale;
pub use fixed_tracker::FixedTracker;
#[doc(hidden)]
pub use fixed_tracker::{Factor, Recursion};
pub use fixed_window::FixedWindow;
pub use tracker::Tracker;
pub use window::Window;

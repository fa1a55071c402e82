//! Differentiation of samples as they arrive, with all state inline.
//!
//! A stream allocates nothing, has no panic path, and can be built in a `const` or `static`.

mod fixed;
mod float;
mod history;
mod wrapping;

pub use fixed::FixedStream;
pub use float::Stream;
pub use wrapping::{Angle, Count, Counter, Input, Linear};

//! Programs that use all of the public API of release 0.1.0. See `README.md`: never edit them.
#![cfg(feature = "full")]
#![allow(deprecated, reason = "a deprecated item must still work")]
#![allow(clippy::all, reason = "these files cannot be edited to follow new lints")]

mod catalogue;
mod design;
mod errors;
mod features;
mod fixed;
mod irregular;
mod macros;
mod recovery;
mod source;
mod stitching;
mod streams;
mod support;
mod tables;
mod tensors;
mod traits;

//! Surface recovery, tile stitching and Poisson solves. Programs use this crate through the `recover` and `poisson` features
//! of `maxpol` or `maxpol-runtime`.

mod linear;
#[cfg(feature = "poisson")]
pub mod poisson;
pub mod recover;
mod room;
pub mod stitch;
#[cfg(test)]
mod tests;
mod transform;
mod vectors;

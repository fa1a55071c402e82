//! Surface recovery and tile stitching. Programs use this crate through the `recover` feature of `maxpol` or
//! `maxpol-runtime`.

mod linear;
pub mod recover;
mod room;
pub mod stitch;
#[cfg(test)]
mod tests;
mod vectors;

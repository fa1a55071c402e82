//! The library's tests, as one binary so that they link once. They need every feature.
#![cfg(feature = "full")]

mod calculus;
mod channels;
mod cmsis;
mod design;
mod fixed;
mod generated;
mod images;
mod irregular;
mod layers;
mod local_fits;
mod macros;
mod masks;
mod microscopy;
mod paper;
mod recommendations;
mod recovery;
mod signals;
mod smoothing;
mod steps;
mod stitching;
mod streams;
mod sums;
mod support;
mod tensors;
mod ties;
mod timed;

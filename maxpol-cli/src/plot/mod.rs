//! Plots, as SVG.

pub mod chart;
mod eigen;
pub mod filters;
pub mod signal;

//! Plots, as SVG.

pub mod chart;
pub mod filters;
pub mod signal;

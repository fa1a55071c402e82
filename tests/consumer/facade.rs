#![no_std]
#![deny(warnings)]

pub use renamed::maxpol as table;

pub static CURVATURE: renamed::Kernel<f32, 3> = renamed::maxpol!(kernel, order = 2, radius = 1, scalar = f32);

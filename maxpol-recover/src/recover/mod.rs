//! Surfaces from their gradients, by least squares at high order.
//!
//! A [`Method`] holds the operators, a [`Plan`] fits them to a shape, and each solve gives a
//! [`Surface`]. Pairs are always in axis order: `gy` before `gx`, and `[dy, dx]`.

mod camera;
mod error;
mod grid;
mod integral;
mod masked;
mod method;
mod multigrid;
mod normals;
mod options;
mod plan;
mod planner;
mod rectangle;
mod regions;
mod robust;
mod sampling;
mod steps;
mod support;
mod surface;
mod ties;
mod units;

pub use camera::Camera;
pub use error::Error;
pub use integral::{Integral, Integrator};
pub use method::Method;
pub use normals::{Convention, Encoding, NormalMap};
pub use options::Options;
pub use plan::Plan;
pub use planner::Planner;
pub(crate) use regions::root;
pub use sampling::{MAX_RADIUS, Sampling};
pub use steps::{KeepSteps, Stepped};
pub use surface::{SUSPECT_RESIDUAL, Surface};

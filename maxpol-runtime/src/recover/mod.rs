//! Surfaces from their gradients, by least squares at high order.
//!
//! A [`Method`] holds the operators, a [`Plan`] fits them to a shape, and each solve gives a
//! [`Surface`]. Pairs are always in axis order: `gy` before `gx`, and `[dy, dx]`.

mod error;
mod grid;
mod masked;
mod method;
mod normals;
mod plan;
mod rectangle;
mod regions;
mod sampling;
mod surface;
mod vectors;

pub use error::Error;
pub use method::Method;
pub use normals::{Convention, Encoding, NormalMap};
pub use plan::{Plan, Planner};
pub use sampling::{MAX_RADIUS, Sampling};
pub use surface::Surface;

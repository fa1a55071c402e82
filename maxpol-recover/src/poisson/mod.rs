//! Direct solves of `laplacian(u) - shift * u = f` on a box of any number of axes.
//!
//! The Laplacian is a sum of one matrix for each axis, so the eigenvectors of those diagonalise it. A [`Poisson`] says what
//! each axis has, and its [`Plan`] serves any number of sources.

mod basis;
mod ends;
mod error;
mod line;
mod plan;
mod problem;
mod spectrum;

pub use error::{Error, MAX_DENSE_LEN, Warning};
pub use plan::{Plan, Solution};
pub use problem::Poisson;

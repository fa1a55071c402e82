//! The exact designer behind `maxpol`: it validates a design, solves it in rational arithmetic,
//! rounds each tap once, and prints tables as source.
//!
//! ```
//! use maxpol_design::Design;
//!
//! let kernel = Design::new().order(1).radius(2).kernel()?;
//! assert_eq!(kernel.exact()[1].to_string(), "-2/3");
//! assert_eq!(kernel.taps::<f64>()?[1], -2.0 / 3.0);
//! # Ok::<(), maxpol_design::Error>(())
//! ```
//!
//! To generate constants in a build script, see [`Tables`].

mod arithmetic;
mod boundary;
mod by_parts;
mod cutoff;
mod emit;
mod error;
mod figures;
mod filter;
mod isotropic;
mod kernel;
mod keys;
mod operator;
mod portable;
mod quantise;
mod radius;
#[cfg(feature = "recommend")]
mod recommend;
mod recovery;
mod resolve;
mod response;
mod round;
mod solve;
mod spec;
mod text;
mod tracker;
mod warning;

pub use boundary::{BOUNDARY_NAMES, parse_boundary};
pub use emit::{Kind, Tables, TapOrder};
pub use error::Error;
pub use figures::Figures;
pub use filter::FilterDesign;
pub use kernel::{KernelDesign, KernelTable};
pub use keys::{At, Design, Edges, Family, Key, Scalar};
pub use maxpol_core::{Boundary, Scheme};
pub use num_rational::BigRational;
pub use operator::{OperatorDesign, OperatorTable};
pub use quantise::Quantised;
#[cfg(feature = "recommend")]
pub use recommend::{Recommendation, TrackerRecommendation};
pub use recovery::{RecoveryDesign, Sampling};
pub use tracker::TrackerDesign;
pub use warning::Warning;

#[doc(hidden)]
pub use {
    arithmetic::Constant,
    emit::{Expansion, Parameters, Radius, Ready},
};

/// The most taps that a design can have: radius 256.
pub const MAX_KERNEL_TAPS: usize = 513;
/// The most taps that an operator can have in generated code, whose size grows with their square: radius 64.
pub const MAX_OPERATOR_TAPS: usize = 129;
/// The largest radius that `radius = auto` tries for a specification.
pub const MAX_AUTO_RADIUS: usize = 64;
/// The highest order and degree of a Gaussian.
pub const MAX_GAUSSIAN_DEGREE: usize = 32;
/// The largest radius with summation-by-parts edges. Beyond it some weights would be negative.
pub const MAX_SBP_RADIUS: usize = 4;
/// The most `nodes` with gaps between them that a lowpass design can have.
pub const MAX_UNEVEN_LOWPASS_TAPS: usize = 33;
/// The largest distance from the first of the `nodes` to the last.
pub const MAX_NODE_SPAN: usize = 4096;

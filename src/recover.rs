//! Surfaces from their gradients, by least squares at high order.
//!
//! [`surface`] is the one-line call. For another sampling or radius take a [`method`], and for
//! masks, weights, periodic data or many frames make a [`Plan`] from that.
//!
#![doc = include_str!("../docs/recovery.md")]

use maxpol_runtime::ndarray::{ArrayRef, ArrayRef2, Dimension};
pub use maxpol_runtime::recover::*;

use crate::{Float, OperatorRef};

include!(concat!(env!("OUT_DIR"), "/recovery.rs"));

/// The radius that suits most data.
pub const DEFAULT_RADIUS: usize = 3;

/// The ready-made method for gradients with this `sampling`. Its tables are constants.
///
/// # Errors
/// If `radius` is outside `1..=7`.
pub fn method(sampling: Sampling, radius: usize) -> Result<Method, Error> {
    let up_to = |ladder: &'static [OperatorRef<'static, f64>]| ladder.get(..radius).ok_or(Error::Radius { radius });
    match sampling {
        Sampling::Centered => Method::new(up_to(&CENTERED)?),
        Sampling::Staggered => Method::new(up_to(&STAGGERED)?),
        Sampling::StaggeredForward => Method::new(up_to(&FORWARD)?),
        Sampling::StaggeredBackward => Method::new(up_to(&BACKWARD)?),
        _ => Method::resampled(up_to(&STAGGERED)?, up_to(&MIDPOINT)?),
    }
}

/// The surface whose gradients, measured on pixels `[dy, dx]` apart, are nearest `gy` and `gx`.
/// It has mean zero, and NaN gradients are holes.
///
/// # Errors
/// If the two shapes differ, a spacing is zero or not finite, or no gradient is finite.
pub fn surface<T: Float>(gy: &ArrayRef2<T>, gx: &ArrayRef2<T>, spacing: [f64; 2]) -> Result<Surface<T>, Error> {
    method(Sampling::Resampled, DEFAULT_RADIUS)?.solve(gy, gx, spacing)
}

/// The field on a box of any number of axes whose derivatives, measured on samples that lie `spacing` apart,
/// are nearest the `components` of a gradient. [`Method::integrator`] has the options.
///
/// # Errors
/// As [`Integrator::solve`].
pub fn integrate<T: Float, D: Dimension>(
    components: &[&ArrayRef<T, D>],
    spacing: &[f64],
) -> Result<Integral<T>, Error> {
    method(Sampling::Resampled, DEFAULT_RADIUS)?.integrator(spacing).solve(components)
}

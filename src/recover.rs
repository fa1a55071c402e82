//! Surfaces from their gradients, by least squares at high order.
//!
//! [`surface`] is the one-line call. For another sampling or radius take a [`method`], and for
//! masks, weights, periodic data or many frames make a [`Plan`] from that. The [manual](crate::manual::recovery) has samples of each.
//!
//! # Method
//!
//! On a whole rectangle the solution is exact, in `O(n log n)` for `n` pixels. A cosine transform diagonalises the
//! normal equations apart from the edge rows, whose low-rank effect a short GMRES iteration removes.
//!
//! A volume is diagonalised by the dense eigenvectors of each axis. If one is longer than 256, the two longest go through the
//! rectangle's solver instead, a plane at a time.
//!
//! Under a mask, conjugate gradients are preconditioned by multigrid: on squares of pixels while the weights are even,
//! and otherwise on groups that follow the strongest links. From radius 4, and beside sharp changes of weight, a sparse
//! Cholesky solve covers the edge rows. With even weights the multigrid runs in single precision; the heights and their
//! residual stay in double. The cost is linear in the pixels.
//! Known pixels leave the unknowns, and a prior adds to the diagonal; the multigrid sees both as links to a fixed zero.
//!
//! `KeepSteps` reweights least squares for 20 rounds, each one step of that multigrid. A pixel trusts its flatter side (Cao
//! et al., 2022), a distrusted link keeps its jump (Milano et al., 2025), and links that still misfit fade.

use std::vec::Vec;

use maxpol_runtime::ndarray::{ArrayRef, ArrayRef2, Dimension};
pub use maxpol_runtime::recover::*;

use crate::{Float, OperatorRef, Scheme};

/// Fullband operators by rising radius.
struct Ladder {
    order: usize,
    scheme: Scheme,
    tables: [&'static [f64]; MAX_RADIUS],
}

impl Ladder {
    fn up_to(&self, radius: usize) -> Result<Vec<OperatorRef<'static, f64>>, Error> {
        let operator = |rows: &&'static [f64]| {
            let degree = rows.len().isqrt() - 1;
            Ok(OperatorRef::new(rows, self.order, degree, degree, self.scheme)?)
        };
        self.tables.get(..radius).ok_or(Error::Radius { radius })?.iter().map(operator).collect()
    }
}

include!(concat!(env!("OUT_DIR"), "/recovery.rs"));

/// The radius that suits most data.
pub const DEFAULT_RADIUS: usize = 3;

/// The ready-made method for gradients with this `sampling`. Its tables are constants.
///
/// # Errors
/// If `radius` is outside `1..=7`.
pub fn method(sampling: Sampling, radius: usize) -> Result<Method, Error> {
    match sampling {
        Sampling::Centered => Method::new(&CENTERED.up_to(radius)?),
        Sampling::Staggered => Method::new(&STAGGERED.up_to(radius)?),
        Sampling::StaggeredForward => Method::new(&FORWARD.up_to(radius)?),
        Sampling::StaggeredBackward => Method::new(&BACKWARD.up_to(radius)?),
        _ => Method::resampled(&STAGGERED.up_to(radius)?, &MIDPOINT.up_to(radius)?),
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

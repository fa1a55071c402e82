//! Why an equation could not be solved, and why a solution may not be the one that was meant.

use std::fmt;

/// The most samples on an axis that no fast transform suits. Its eigenvectors take cubic time.
pub const MAX_DENSE_LEN: usize = 2049;

/// A smaller residual is rounding, or the truncation error of conditions that balance.
const SUSPECT_RESIDUAL: f64 = 1e-4;

/// Why an equation could not be solved.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's text describes its fields")]
pub enum Error {
    /// A table, a condition or an array does not fit the grid.
    Operator(maxpol_core::Error),
    /// The table of `axis` is neither a second derivative on the samples nor a symmetric first one.
    Table { axis: usize },
    /// An end of `axis` has neither a wall nor a condition.
    Open { axis: usize },
    /// `axis` has a first derivative, and a condition or a boundary that is no wall.
    Flux { axis: usize },
    /// `axis` needs dense eigenvectors, and its `len` is over [`MAX_DENSE_LEN`].
    TooLong { axis: usize, len: usize },
    /// The edge rows and the conditions of `axis` are too near to singular.
    IllConditioned { axis: usize },
    /// The `shift` is not finite.
    Shift { shift: f64 },
    /// The source is not finite at `at`.
    Source { at: Vec<usize> },
    /// Conditions differ from the planned ones in more than their values.
    OtherConditions,
    /// The solution leaves the scalar's range.
    Overflow,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Operator(error) => error.fmt(f),
            Self::Table { axis } => write!(
                f,
                "axis {axis} needs a second derivative that lies on the samples, or a first derivative with an even window \
                 about its point"
            ),
            Self::Open { axis } => write!(
                f,
                "an end of axis {axis} is open, so the solution is not fixed; give it a condition on its face, or one of the \
                 boundaries reflect, negate, mirror and wrap"
            ),
            Self::Flux { axis } => write!(
                f,
                "axis {axis} has a staggered or first derivative, which takes only the boundaries reflect, negate, mirror and \
                 wrap; conditions on faces need the centered second derivative"
            ),
            Self::TooLong { axis, len } => write!(
                f,
                "axis {axis} has {len} samples, and at most {MAX_DENSE_LEN} can be solved unless they are even and both ends \
                 have the same wall; impose the conditions on a sparse matrix, and factorise that"
            ),
            Self::IllConditioned { axis } => {
                write!(
                    f,
                    "the ends of axis {axis} cannot be solved accurately; check its conditions and its length, or lower the radius"
                )
            }
            Self::Shift { shift } => write!(f, "the shift {shift} must be finite"),
            Self::Source { at } => write!(f, "the source is not finite at {at:?}"),
            Self::OtherConditions => f.write_str(
                "only the values of the conditions may change between solves; other kinds or factors need a new plan",
            ),
            Self::Overflow => f.write_str("the solution overflows; rescale the source or the spacing"),
        }
    }
}

impl std::error::Error for Error {}

impl From<maxpol_core::Error> for Error {
    fn from(error: maxpol_core::Error) -> Self {
        Self::Operator(error)
    }
}

/// Why a solution may not be the one that was meant.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's text describes its fields")]
pub enum Warning {
    /// No solution fits this share of the source, which was left out.
    Unfitted { residual: f64 },
    /// `axis` wraps, but its `Staggered` table has no output between the last sample and the first.
    ClosedJoin { axis: usize },
}

impl Warning {
    /// The warning, if there is one, for the [residual](super::Solution::residual) of a solve.
    pub fn for_residual(residual: f64) -> Option<Self> {
        (residual > SUSPECT_RESIDUAL).then_some(Self::Unfitted { residual })
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unfitted { residual } => write!(
                f,
                "no solution fits {residual:.1e} of the source, which was left out; where no wall fixes the level, the \
                 source must add up to the flux through the faces, and a negative shift must not be an eigenvalue"
            ),
            Self::ClosedJoin { axis } => write!(
                f,
                "the staggered scheme has no face between the last sample of axis {axis} and the first, so nothing flows \
                 across that join; staggered_forward has one, and is faster"
            ),
        }
    }
}

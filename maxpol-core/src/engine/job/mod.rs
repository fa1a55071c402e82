//! Descriptions of work, from the largest to the smallest. They are plain data, and nothing here touches a sample.
//!
//! | Job | Work |
//! |---|---|
//! | [`ArrayJob`] | Sums of separable terms, on arrays of any rank |
//! | [`Sweep`] | One operator along one axis |
//! | [`Correlation`] | One set of taps over lines of windows: the interior of a sweep |
//! | [`LineEnds`] | The one-sided edge rows at both ends of contiguous lines |
//!
//! The last three hold pointers, and each says when it is *valid*. Running a job is `unsafe`, and needs only that.
//! A method that derives a smaller job from a valid one gives a valid job, or `None`.
#![forbid(unsafe_code)]

mod array;
mod correlation;
#[cfg(feature = "std")]
mod fused;
mod grid;
mod sweep;

#[cfg(feature = "ndarray")]
pub(crate) use array::Update;
pub(crate) use array::{ArrayJob, Combine, Pass, Term};
pub(super) use correlation::{Correlation, LineEnds};
#[cfg(feature = "std")]
pub(super) use fused::{LaplacianTerms, SobelTerms};
pub(super) use grid::{Destinations, Grid, GridMut, offset_of, pack, size};
pub(crate) use grid::{Extent, Source, Target};
pub(super) use sweep::Sweep;

/// A list of a job's arrays, terms or axes, which takes no allocation unless it is longer than `SHORT_LIST`.
#[cfg(feature = "ndarray")]
pub(crate) type List<T> = smallvec::SmallVec<[T; SHORT_LIST]>;
#[cfg(feature = "ndarray")]
pub(crate) const SHORT_LIST: usize = 64;

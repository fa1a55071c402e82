//! The planner. Each function looks at a job and returns a strategy, and `thresholds` has every number that they use.
//!
//! | Function | Chooses |
//! |---|---|
//! | [`Tiling`] | The slabs and strips of an array job, and its scratch |
//! | `fusion` | Whether the terms run in one loop |
//! | `interleaving` | Whether a Laplacian takes turns with the function of an update |
//! | `laplacian_lines` | The pieces in which that loop goes through a volume |
//! | [`interior`] | How the interior of a sweep is laid out as correlations |
//! | [`correlation`] | The loop for a correlation, and its vectors |
//! | `short_line` | Whether one call computes a whole line |
//! | [`edge_rows`], [`end`] | How the ends of a sweep are computed |
//!
//! Most work takes one of five routes:
//!
//! | Work | Strategy | `nd` makes the job in | The loop, in `kernels` |
//! |---|---|---|---|
//! | The interior along x | `Joined` or `ByLines`, then `Horizontal` or `SingleLine` | `sweep::run_interior` | `horizontal.rs` |
//! | The interior along y or z | `ByOutputs`, then `Vertical`, `VerticalWholeLines` or `Strided` | `sweep::run_interior` | `vertical.rs` |
//! | One-sided ends along x | `EdgeLoop::Compiled` | `sweep::batches`, or `slices::one_sided_line` | `edge_rows.rs` |
//! | A Laplacian with such ends | `Fusion::Laplacian` | `fused::laplacian` | `laplacian.rs` |
//! | An image's three-tap smoothed gradient | `Fusion::Sobel` | `fused::sobel` | `sobel.rs` |
//!
//! On lines that are too short for their vectors, and on x86 without AVX2, a correlation takes `General` and a sum `Strips`. Other
//! ends go through `nd/ends.rs`, and short padded lines through `nd/padded.rs`. An update computes each strip into a buffer, on which
//! `nd/update.rs` calls the user's closure, unless `nd/interleaved.rs` takes it.
//!
//! Every strategy gives the same bits. The planner is safe code, and no loop trusts it: one that is handed a job that
//! it cannot do gives `None`, which reaches the user as an error.
#![forbid(unsafe_code)]

mod correlation;
mod ends;
#[cfg(feature = "std")]
mod fusion;
mod interior;
#[cfg(all(test, feature = "ndarray"))]
mod tests;
pub(super) mod thresholds;
mod tiling;
mod trace;

pub(super) use correlation::{Loop, correlation};
pub(super) use ends::{EdgeLoop, End, edge_rows, end};
#[cfg(feature = "std")]
pub(super) use ends::{end_in_place, padded_goes_by_lines, padded_lines, short_line};
#[cfg(feature = "ndarray")]
pub(super) use fusion::interleaving;
#[cfg(feature = "std")]
pub(super) use fusion::{Fusion, fusion, laplacian_lines};
#[cfg(feature = "std")]
pub(super) use interior::lines_in_cache;
pub(super) use interior::{Interior, Tile, interior, lines_per_batch};
#[cfg(feature = "ndarray")]
pub(crate) use thresholds::{is_small, lines_per_update};
pub(super) use tiling::{Cut, Scratch, Tiling, direct_input, is_direct, leading_axis};

//! Seamless mosaics from tiles at known or nearly known offsets, joined in the gradient domain.
//!
//! A [`Stitcher`] first *surveys* the tiles. It corrects each, scores the seams, and solves for what must be added to each tile so
//! that no seam shows. It then *renders* the mosaic. [`Stitcher::stitch`] does both for tiles in memory, and [`Stitcher::survey`]
//! reads a few tiles at a time, for a mosaic of any size.

mod batches;
mod cells;
mod correct;
mod correlate;
mod error;
mod exact;
mod findings;
mod lattice;
mod layout;
mod light;
mod mosaic;
mod network;
mod refine;
mod register;
mod render;
mod scale;
mod seams;
mod shift;
mod splines;
mod stitcher;
mod survey;
mod tile;
mod tone;
mod touching;

pub use self::error::{Error, MAX_CANVAS_PIXELS};
pub use self::findings::{Findings, Join};
pub use self::mosaic::Mosaic;
pub use self::render::Survey;
pub use self::scale::Domain;
pub use self::seams::Seam;
pub use self::stitcher::Stitcher;
pub use self::tile::{Pixels, Place, Tile};

//! Fiji's `TileConfiguration.txt`.

use std::path::{Path, absolute};

use super::output::{Output, folder};
use crate::read::layout::Placement;
use crate::report::Result;

/// The tiles of the layout at `source`, with new `offsets`. In another folder, their names become whole paths.
pub fn layout(output: &Output, source: &Path, placements: &[Placement], offsets: &[[f64; 2]]) -> Result<()> {
    let is_beside = folder(source).canonicalize().ok() == folder(&output.path).canonicalize().ok();
    let line = |(tile, [y, x]): (&Placement, &[f64; 2])| {
        let path = absolute(&tile.path).ok().filter(|_| !is_beside);
        format!("{}; ; ({x:.3}, {y:.3})\n", path.map_or(tile.name.clone(), |path| path.display().to_string()))
    };
    output.text(
        &["dim = 2\n\n".to_owned()].into_iter().chain(placements.iter().zip(offsets).map(line)).collect::<String>(),
    )
}

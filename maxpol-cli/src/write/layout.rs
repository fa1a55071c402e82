//! Fiji's `TileConfiguration.txt`.

use std::path::{Component, Path, PathBuf};

use super::output::{Output, folder};
use crate::read::layout::Placement;
use crate::report::Result;

/// The tiles of the layout at `source`, with new `offsets`. Fiji looks for each from the layout's folder.
pub fn layout(output: &Output, source: &Path, placements: &[Placement], offsets: &[[f64; 2]]) -> Result<()> {
    let is_beside = folder(source).canonicalize().ok() == folder(&output.path).canonicalize().ok();
    let line = |(tile, [y, x]): (&Placement, &[f64; 2])| {
        let path = relative(&tile.path, folder(&output.path)).filter(|_| !is_beside);
        format!("{}; ; ({x:.3}, {y:.3})\n", path.map_or(tile.name.clone(), |path| path.display().to_string()))
    };
    output.text(
        &["dim = 2\n\n".to_owned()].into_iter().chain(placements.iter().zip(offsets).map(line)).collect::<String>(),
    )
}

/// The way from the folder `from` to `file`. Between drives there is none but the whole path.
fn relative(file: &Path, from: &Path) -> Option<PathBuf> {
    let (file, from) = (folder(file).canonicalize().ok()?.join(file.file_name()?), from.canonicalize().ok()?);
    let shared = file.components().zip(from.components()).take_while(|(own, other)| own == other).count();
    let up = from.components().skip(shared).map(|_| Component::ParentDir);
    Some(if shared == 0 { file } else { up.chain(file.components().skip(shared)).collect() })
}

//! The files that GDAL keeps beside a map. They are not applied, so what they say gets a warning.

use std::path::{Path, PathBuf};

use crate::report::warn;

pub(super) fn warn_of(map: &Path) {
    let beside = |extension: &str| {
        PathBuf::from(map).into_os_string().into_string().ok().map(|map| PathBuf::from(map + extension))
    };
    if let Some(mask) = beside(".msk").filter(|mask| mask.is_file()) {
        warn(format!(
            "{} marks pixels with no data, and is not read; store the mask inside the file, as `gdal_translate --config \
             GDAL_TIFF_INTERNAL_MASK YES` does",
            mask.display()
        ));
    }
    let Some((path, text)) =
        beside(".aux.xml").and_then(|path| Some((path.clone(), std::fs::read_to_string(path).ok()?)))
    else {
        return;
    };
    let Ok(document) = roxmltree::Document::parse(&text) else {
        return warn(format!("{} is damaged, and is not read", path.display()));
    };
    let stated = |name: &str| document.descendants().find(|node| node.has_tag_name(name))?.text().map(str::trim);
    if let Some(code) = stated("NoDataValue").filter(|code| !code.eq_ignore_ascii_case("nan")) {
        warn(format!("{} states a no-data value, and is not read; pass --missing {code}", path.display()));
    }
    let others =
        [("Scale", "a scale"), ("Offset", "an offset"), ("UnitType", "a unit"), ("GeoTransform", "a pixel size")];
    for (_, what) in others.into_iter().filter(|(name, _)| stated(name).is_some()) {
        warn(format!("{} states {what}, and is not read; `gdal_translate` writes that into the file", path.display()));
    }
}

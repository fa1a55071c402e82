//! The tags of a GeoTIFF.

use super::directory::{Directory, tag};
use crate::read::geography::Geography;
use crate::report::Result;

pub(super) fn read(page: Directory<'_>) -> Result<Option<Geography>> {
    let geography = Geography {
        scale: page.numbers(tag::PIXEL_SCALE)?,
        tie_points: page.numbers(tag::TIE_POINTS)?,
        transformation: page.numbers(tag::TRANSFORMATION)?,
        keys: page.numbers(tag::GEO_KEYS)?.into_iter().map(|key| key as u16).collect(),
        numbers: page.numbers(tag::GEO_NUMBERS)?,
        text: page.text(tag::GEO_TEXT)?,
        band_unit: band_unit(&page.text(tag::GDAL_METADATA)?),
    };
    let count =
        geography.scale.len() + geography.tie_points.len() + geography.transformation.len() + geography.keys.len();
    Ok((count > 0).then_some(geography))
}

fn band_unit(metadata: &str) -> Option<String> {
    let document = roxmltree::Document::parse(metadata).ok()?;
    let item = document.descendants().find(|node| node.attribute("role") == Some("unittype"))?;
    Some(item.text()?.trim().to_owned()).filter(|unit| !unit.is_empty())
}

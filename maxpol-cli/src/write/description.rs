//! The text in which a TIFF states its axes, their steps and its unit.

use std::fmt::Write;

use crate::read::{About, Depth, Dialect};

/// In the dialect of the source, if that can hold the axes, and otherwise in tifffile's.
pub(super) fn of(shape: &[usize], depth: Depth, about: &About) -> String {
    let letters = about.letters(shape.len());
    let lead = &letters[..shape.len() - 2 - usize::from(about.has_channels)];
    let len = |axis: char| letters.iter().position(|&letter| letter == axis).map_or(1, |place| shape[place]);
    let ranks: Option<Vec<usize>> = lead.iter().map(|&axis| "TZC".find(axis)).collect();
    match (about.dialect, ranks) {
        (Dialect::ImageJ, Some(ranks)) if ranks.is_sorted() => imagej(len, about),
        (Dialect::Ome, Some(_)) => ome(lead, len, depth, about),
        _ => shaped(shape, about),
    }
}

/// Descriptions are ASCII.
fn plain(unit: &str) -> String {
    unit.replace('µ', "u").replace('Å', "A").chars().filter(|c| c.is_ascii_alphanumeric() || *c == ' ').collect()
}

/// The same for XML, which can spell any character.
fn escaped(unit: &str) -> String {
    unit.chars().map(|c| if c.is_ascii_alphanumeric() { c.into() } else { format!("&#{};", u32::from(c)) }).collect()
}

/// GDAL's metadata for a first band whose values have this `unit`.
pub(super) fn gdal(unit: &str) -> String {
    format!(r#"<GDALMetadata><Item name="UNITTYPE" sample="0" role="unittype">{}</Item></GDALMetadata>"#, escaped(unit))
}

fn imagej(len: impl Fn(char) -> usize, about: &About) -> String {
    let mut text = format!("ImageJ=1.11a\nimages={}\n", len('T') * len('Z') * len('C'));
    for (axis, key) in [('C', "channels"), ('Z', "slices"), ('T', "frames")].into_iter().filter(|axis| len(axis.0) > 1)
    {
        let _ = writeln!(text, "{key}={}", len(axis));
    }
    text += "hyperstack=true\n";
    for (axis, size, unit) in
        [('X', None, "unit"), ('Y', None, "yunit"), ('Z', Some("spacing"), "zunit"), ('T', Some("finterval"), "tunit")]
    {
        let Some(step) = about.step(axis) else { continue };
        text.extend(size.map(|key| format!("{key}={}\n", step.size)));
        if !step.unit.is_empty() && (axis == 'X' || about.step('X').is_none_or(|x| x.unit != step.unit)) {
            let _ = writeln!(text, "{unit}={}", plain(&step.unit));
        }
    }
    text
}

fn ome(lead: &[char], len: impl Fn(char) -> usize, depth: Depth, about: &About) -> String {
    let order: String = lead.iter().rev().copied().chain("CZT".chars().filter(|axis| !lead.contains(axis))).collect();
    let kind = match depth {
        Depth::U8 => "uint8",
        Depth::U16 => "uint16",
        Depth::U32 => "uint32",
        Depth::I8 => "int8",
        Depth::I16 => "int16",
        Depth::I32 => "int32",
        Depth::F32 => "float",
        Depth::Other => "double",
    };
    let mut text = format!(
        r#"<?xml version="1.0" encoding="UTF-8"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06"><Image ID="Image:0"><Pixels ID="Pixels:0" DimensionOrder="XY{order}" Type="{kind}" BigEndian="false""#
    );
    for axis in "XYZCT".chars() {
        let _ = write!(text, r#" Size{axis}="{}""#, len(axis) * if axis == 'C' { len('S') } else { 1 });
        let Some(step) = about.step(axis) else { continue };
        let key = if axis == 'T' { "TimeIncrement".to_owned() } else { format!("PhysicalSize{axis}") };
        let unit = escaped(&step.unit.replace("inch", "in"));
        let _ = write!(text, r#" {key}="{}" {key}Unit="{unit}""#, step.size);
    }
    text += ">";
    text.extend(
        (0..len('C')).map(|channel| format!(r#"<Channel ID="Channel:0:{channel}" SamplesPerPixel="{}"/>"#, len('S'))),
    );
    text + &format!(r#"<TiffData IFD="0" PlaneCount="{}"/></Pixels></Image></OME>"#, len('T') * len('Z') * len('C'))
}

fn shaped(shape: &[usize], about: &About) -> String {
    let mut text = format!(r#"{{"shape": {shape:?}"#);
    if about.axes.len() == shape.len() {
        let _ = write!(text, r#", "axes": "{}""#, about.axes.iter().collect::<String>());
    }
    let across = about.step('X').filter(|_| about.geography.is_none());
    let deep = about.step('Z').map(|step| across.and_then(|across| step.to(&across.unit)).unwrap_or(step.clone()));
    text.extend(across.or(deep.as_ref()).map(|step| format!(r#", "unit": "{}""#, plain(&step.unit))));
    text.extend(deep.map(|step| format!(r#", "spacing": {}"#, step.size)));
    text.extend(
        about.step('T').map(|step| format!(r#", "finterval": {}, "tunit": "{}""#, step.size, plain(&step.unit))),
    );
    text + "}"
}

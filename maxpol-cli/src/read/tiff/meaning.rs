//! From stored samples to values: palettes, inverted greys, marks for no data, scales and offsets.

use super::directory::{Directory, damaged, tag};
use super::page::{Form, PALETTE, WHITE_IS_ZERO};
use crate::read::about::{About, Dialect};
use crate::read::scalar::Kind;
use crate::report::{Result, data, note, quote, short};

#[derive(Default)]
pub(super) struct Meaning {
    pub(super) no_data: Option<f64>,
    /// A sample is taken from this, to make it larger where it is brighter.
    white: Option<f64>,
    /// The scale and the offset of each channel, unless all are one and zero.
    pub(super) calibration: Vec<[f64; 2]>,
    /// The colour of each index, of which only the first channel counts if `is_grey`.
    pub(super) palette: Vec<[f64; 3]>,
    pub(super) is_grey: bool,
}

impl Meaning {
    pub(super) fn new(first: Directory<'_>, form: Form, about: &About, calibration: Option<[f64; 2]>) -> Result<Self> {
        let mut meaning =
            Self { calibration: gdal_calibration(&first.text(tag::GDAL_METADATA)?, form.shape[2])?, ..Self::default() };
        calibration.into_iter().for_each(|all| meaning.calibration.fill(all));
        match meaning.calibration.iter().find(|&&terms| terms != [1.0, 0.0]) {
            Some(&[scale, offset]) => {
                note(format!("the file's scale of {} and offset of {} are applied", short(scale), short(offset)))
            }
            None => meaning.calibration.clear(),
        }
        let code = first.text(tag::NO_DATA)?;
        if !code.trim().is_empty() {
            let value: f64 = code
                .trim()
                .replace(',', ".")
                .parse()
                .map_err(|_| damaged(format!("its no-data value is {}", quote(&code))))?;
            meaning.no_data = Some(match (form.kind, form.bits) {
                // The largest single is often written with too few digits.
                (Kind::Float, 32) if (value.abs() / f64::from(f32::MAX) - 1.0).abs() < 1e-5 => {
                    f64::from(f32::MAX).copysign(value)
                }
                (Kind::Float, 32) => f64::from(value as f32),
                _ => value,
            });
        }

        // For measurements, a table of colours or an inverted grey only says how to show them.
        let is_measurement =
            about.dialect != Dialect::Plain || about.geography.is_some() || !meaning.calibration.is_empty();
        match form.photometric {
            PALETTE if is_measurement || form.bits > 8 || form.shape[2] > 1 => {
                note("the file's colour table is only for display, and is ignored")
            }
            PALETTE => {
                let map = first.numbers(tag::PALETTE)?;
                // Some writers fill these 16-bit levels with 8-bit ones.
                let (size, unit) = (map.len() / 3, if map.iter().all(|&level| level < 256.0) { 1.0 } else { 256.0 });
                meaning.palette = (0..size)
                    .map(|index| [0, 1, 2].map(|channel| (map[channel * size + index] / unit).floor()))
                    .collect();
                if size == 0 {
                    return Err(damaged("its palette is missing"));
                }
            }
            WHITE_IS_ZERO if !is_measurement && form.shape[2] == 1 + usize::from(about.has_alpha) => {
                note("the file has white as zero, and is inverted");
                // Any offset would cost floats and 64-bit integers their digits.
                let has_full_scale = form.kind == Kind::Unsigned && form.bits <= 32;
                meaning.white = Some(if has_full_scale { (form.bits as f64).exp2() - 1.0 } else { 0.0 });
            }
            _ => {}
        }
        Ok(meaning)
    }

    /// `band` holds whole pixels of this many `samples`.
    pub(super) fn apply(&self, band: &mut Vec<f64>, samples: usize, has_alpha: bool) -> Result<()> {
        if !self.palette.is_empty() {
            let colour = |&index: &f64| match self.palette.get(index as usize) {
                _ if Some(index) == self.no_data => Ok([f64::NAN; 3]),
                found => found.copied().ok_or_else(|| data("the TIFF's palette is too short")),
            };
            let colours = band.iter().map(colour).collect::<Result<Vec<_>>>()?;
            *band =
                if self.is_grey { colours.iter().map(|colour| colour[0]).collect() } else { colours.into_flattened() };
        } else if self.no_data.is_some() || self.white.is_some() || !self.calibration.is_empty() {
            for pixel in band.chunks_exact_mut(samples) {
                for (channel, value) in pixel[..samples - usize::from(has_alpha)].iter_mut().enumerate() {
                    *value = match (self.white, self.calibration.get(channel)) {
                        _ if Some(*value) == self.no_data => f64::NAN,
                        (Some(white), _) => white - *value,
                        (_, Some([scale, offset])) => *value * scale + offset,
                        _ => *value,
                    };
                }
            }
        }
        Ok(())
    }
}

/// GDAL lists items such as `<Item name="SCALE" sample="0" role="scale">0.1</Item>`.
fn gdal_calibration(text: &str, samples: usize) -> Result<Vec<[f64; 2]>> {
    let mut terms = vec![[1.0, 0.0]; samples];
    if !text.contains("\"scale\"") && !text.contains("\"offset\"") {
        return Ok(terms);
    }
    let document =
        roxmltree::Document::parse(text).map_err(|error| damaged(format!("its GDAL metadata is not XML: {error}")))?;
    for item in document.descendants().filter(|node| node.has_tag_name("Item")) {
        let Some(role) = ["scale", "offset"].iter().position(|&role| item.attribute("role") == Some(role)) else {
            continue;
        };
        let value = item.text().and_then(|text| text.trim().parse().ok()).filter(|value: &f64| value.is_finite());
        let channel = item
            .attribute("sample")
            .map_or(Some(0), |sample| sample.parse::<usize>().ok())
            .and_then(|channel| terms.get_mut(channel));
        let (value, channel) = value
            .zip(channel)
            .ok_or_else(|| damaged("it states a scale or an offset that is no number, or is for no band"))?;
        channel[role] = value;
    }
    Ok(terms)
}

//! The distance between samples, with its unit.

use std::fmt;

use crate::report::{note, short};

/// A spacing as the user gave it; `None` is the file's own.
#[derive(Clone, Copy, PartialEq)]
pub struct Spacing(pub Option<f64>);

impl Spacing {
    pub fn parse_flag(text: &str) -> Result<Self, &'static str> {
        if text == "file" {
            Ok(Self(None))
        } else {
            text.parse().map(|size| Self(Some(size))).map_err(|_| "give a number, or `file`")
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    pub size: f64,
    pub unit: String,
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(format!("{} {}", short(self.size), self.unit).trim_end())
    }
}

impl Step {
    pub fn new(size: f64, unit: &str) -> Option<Self> {
        let unit = match unit.trim() {
            "um" | "micron" | "microns" | "\\u00B5m" | "\u{3bc}m" => "µm",
            "meter" | "metre" | "meters" | "metres" => "m",
            "in" => "inch",
            "foot" | "feet" => "ft",
            "US survey foot" | "ftUS" | "us-ft" => "US ft",
            "sec" => "s",
            other => other,
        };
        (size.is_finite() && size > 0.0).then(|| Self { size, unit: unit.to_owned() })
    }

    /// The same step on an axis that runs the other way, if `sign` is negative.
    pub fn signed(self, sign: f64) -> Self {
        Self { size: self.size.copysign(sign), ..self }
    }

    /// The same step in another unit of length.
    pub fn to(&self, unit: &str) -> Option<Self> {
        const METRES: [(&str, f64); 11] = [
            ("pm", 1e-12),
            ("Å", 1e-10),
            ("nm", 1e-9),
            ("µm", 1e-6),
            ("mm", 1e-3),
            ("cm", 1e-2),
            ("inch", 0.0254),
            ("ft", 0.3048),
            ("US ft", 1200.0 / 3937.0),
            ("m", 1.0),
            ("km", 1e3),
        ];
        let metres = |unit: &str| METRES.iter().find(|known| known.0 == unit).map(|known| known.1);
        let size = if unit == self.unit { self.size } else { self.size * metres(&self.unit)? / metres(unit)? };
        Some(Self::new(size.abs(), unit)?.signed(size))
    }
}

/// Says which of the file's steps are used, each with the letter of its axis.
pub fn note_steps(steps: &[(char, Step)]) {
    let each: Vec<String> =
        steps.iter().map(|(letter, step)| format!("{step} along {}", letter.to_ascii_lowercase())).collect();
    note(format!("the file's spacing is {}", each.join(", ")));
}

//! Values as a picture to look at. The scale is always reported.

use super::output::Output;
use super::pictures::{self, Extent};
use crate::report::{Result, note, short};

#[derive(Clone, Copy)]
pub enum Shading {
    /// Blue through white to red, centred on zero. Colour images centre each channel on grey.
    Signed,
    /// Black to white, from the lowest value to the highest.
    Plain,
    /// Black at zero, to white.
    Size,
    /// The levels 1 to 65535, with 0 for holes.
    Height,
}

/// A signed picture saturates at this quantile, so that a few noisy edge values do not wash it out.
const QUANTILE: f64 = 0.995;

impl Shading {
    pub fn for_order(order: usize) -> Self {
        if order == 0 { Self::Plain } else { Self::Signed }
    }

    pub(super) fn write(self, output: &Output, mut extent: Extent, values: &[f64]) -> Result<()> {
        let all = || values.iter().copied();
        let finite = || all().filter(|value: &f64| value.is_finite());
        let (low, high) = (finite().reduce(f64::min).unwrap_or(0.0), finite().reduce(f64::max).unwrap_or(0.0));
        let share = |value: f64| if high > low { (value - low) / (high - low) } else { 0.0 * value };
        let levels: Vec<u16> = match self {
            Self::Plain => {
                note(format!("black is {} and white is {}", short(low), short(high)));
                all().map(|value| (255.0 * share(value)).round() as u16).collect()
            }
            Self::Size => {
                let limit = saturation(finite().collect());
                note(format!("black is 0 and white is {} or more; the values run to {}", short(limit), short(high)));
                all().map(|value| (255.0 * (value / limit).min(1.0)).round() as u16).collect()
            }
            Self::Height => {
                note(format!("height = {low:?} + (level - 1) * {:?}; level 0 is a hole", (high - low) / 65534.0));
                all().map(|value| (1.0 + 65534.0 * share(value)).round() as u16).collect()
            }
            Self::Signed => {
                let limit = saturation(finite().map(f64::abs).collect());
                let scaled = all().map(|value| (value / limit).clamp(-1.0, 1.0));
                let [negative, zero, positive] =
                    if extent.rgb { ["dark", "grey", "bright"] } else { ["blue", "white", "red"] };
                note(format!(
                    "{negative} is -{0} or less, {zero} is 0, {positive} is {0} or more; the values run from {1} to {2}",
                    short(limit),
                    short(low),
                    short(high)
                ));
                match std::mem::replace(&mut extent.rgb, true) {
                    true => scaled.map(|t| (127.5 * (1.0 + t)).round() as u16).collect(),
                    false => scaled.map(diverging).collect::<Vec<_>>().into_flattened(),
                }
            }
        };
        pictures::levels(output, extent, &levels, matches!(self, Self::Height))
    }
}

fn saturation(mut sizes: Vec<f64>) -> f64 {
    sizes.retain(|&size| size > 0.0);
    let rank = (sizes.len() as f64 * QUANTILE) as usize;
    if sizes.is_empty() { 1.0 } else { *sizes.select_nth_unstable_by(rank, f64::total_cmp).1 }
}

/// The colour for `t` from -1 to 1; NaN is black.
fn diverging(t: f64) -> [u16; 3] {
    let [middle, end] =
        if t < 0.0 { [[80.0, 150.0, 210.0], [10.0, 45.0, 110.0]] } else { [[225.0, 110.0, 85.0], [115.0, 5.0, 25.0]] };
    let (from, to, part) =
        if t.abs() < 0.5 { ([255.0; 3], middle, 2.0 * t.abs()) } else { (middle, end, 2.0 * t.abs() - 1.0) };
    [0, 1, 2].map(|channel| (from[channel] + (to[channel] - from[channel]) * part).round() as u16)
}

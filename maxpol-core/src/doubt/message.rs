//! What is said of each doubt, in any front end's spelling.

use core::f64::consts::TAU;
use core::fmt;

use super::kinds::Doubt;

/// The stretches that a message names.
const NAMED: usize = 3;

/// How a program names places and settings to its users, for [`Doubt::explain`].
pub trait Wording {
    /// A setting such as `unwrap`, with any value.
    fn setting(&self, key: &str, value: Option<&str>) -> String {
        value.map_or(format!("`{key}`"), |value| format!("`{key} = {value}`"))
    }

    /// A moment of a recording.
    fn time(&self, time: f64) -> String {
        // Times may have many digits in common, so only those of rounding are dropped.
        digits(time, 12)
    }

    /// A sample of a recording, a column of a matrix or a tile of a mosaic, which `noun` tells apart.
    fn place(&self, noun: &str, index: usize) -> String {
        format!("{noun} {index}")
    }
}

/// A number with this `count` of significant digits.
fn digits(value: f64, count: usize) -> String {
    let rounded: f64 = format!("{value:.0$e}", count - 1).parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e15).contains(&rounded.abs()) { rounded.to_string() } else { format!("{rounded:e}") }
}

impl Doubt {
    /// Says what is wrong and how to cure it.
    pub fn explain(&self, words: &dyn Wording) -> String {
        let (key, set) = (|key| words.setting(key, None), |key, value: &str| words.setting(key, Some(value)));
        let sample = |index: usize| words.place("sample", index);
        match *self {
            Self::Spikes { count } => {
                format!("spikes in {count} of the samples bend the fit; {} leaves them out", key("robust"))
            }
            Self::Tone { frequency } => format!(
                "all or part of a tone of about {frequency:.2e} cycles per unit was removed as noise; to keep it, use {}",
                set("cutoff", &digits(2.0 * frequency, 2))
            ),
            Self::Sharp { ref stretches } => {
                let name = |&[first, last]: &[f64; 2]| format!("from {} to {}", words.time(first), words.time(last));
                let mut places = stretches.iter().take(NAMED).map(name).collect::<Vec<_>>().join(", ");
                places.extend(
                    (stretches.len() > NAMED).then(|| format!(" and in {} more places", stretches.len() - NAMED)),
                );
                format!(
                    "the signal is too sharp for one cutoff {places}; results there are blurred, and may be off by more than \
                     their standard errors; fit those parts alone, or use {}",
                    set("cutoff", "F")
                )
            }
            Self::CorrelatedNoise => format!(
                "the noise is correlated from sample to sample, so an automatic cutoff is too high and standard errors are \
                 too small; look at the result, and choose {}",
                set("cutoff", "F")
            ),
            Self::MostlyNoise { noise } => format!(
                "this derivative is mostly noise, of about {} RMS in the values; try {}",
                digits(noise, 3),
                set("smooth", "auto")
            ),
            Self::Code { index, value } => {
                let code = if value.abs() < 1e15 { value.to_string() } else { format!("{value:e}") };
                format!(
                    "{} is used as a value; if {code} means \"missing\", use {}",
                    sample(index),
                    set("missing", &code)
                )
            }
            Self::Wrap { index, period } => format!(
                "{} jumps by nearly {}; if the values wrap, use {}",
                sample(index),
                digits(period, 6),
                set("unwrap", &if period == TAU { "2pi".to_owned() } else { period.to_string() })
            ),
            Self::Restart { index, size } => format!(
                "{} jumps back by {} in a total that otherwise runs one way; if a meter restarted, split the record there, \
                 or add the lost amount to the later samples",
                sample(index),
                digits(size, 3)
            ),
            Self::SignChange { index } => format!(
                "at {} the signal goes on with the opposite sign; if both signs mean the same, as in a quaternion, negate \
                 all its parts from each such jump on",
                sample(index)
            ),
            Self::LateStamps { step } => format!(
                "the samples seem to be taken evenly and stamped late, which distorts the result; if so, use {} in place of \
                 the times",
                set("spacing", &digits(step, 6))
            ),
            Self::Decades { decades } => format!(
                "the times cover {decades:.1} decades, so no one cutoff suits them; {} differentiates against their logarithm",
                key("log_time")
            ),
            Self::Labels { axis, start, end } => {
                let noun = if axis == 0 { "row" } else { "column" };
                let [first, last] = [start, end - 1].map(|index| words.place(noun, index));
                let subject = if end - start == 1 { format!("{first} is") } else { format!("{first} to {last} are") };
                format!("{subject} unlike the rest of the matrix, but taken as samples; leave out any labels")
            }
            Self::PointsInRows { columns } => {
                let [first, second] = columns.map(|column| words.place("column", column));
                format!(
                    "the matrix seems to have one row for each point, with its coordinates in {first} and {second}; arrange \
                     each quantity as a matrix of its own"
                )
            }
            Self::NoSurface { residual, has_heights } => format!(
                "these gradients are far from those of any surface, which leaves {:.0}% of them unexplained; check their \
                 order, signs and {}{}, or a normal map's {} and {}",
                100.0 * residual,
                key("spacing"),
                if has_heights { ", the unit of the given heights" } else { "" },
                key("convention"),
                key("mask"),
            ),
            Self::FreeRegions { free, regions } => format!(
                "no given height lies in {free} of the {regions} regions, so their level is arbitrary; give a height in each"
            ),
            Self::Seam { tiles, disagreement, is_refined } => format!(
                "at the seam between {} and {}, {:.0}% of the detail disagrees; check their offsets, or {} {}",
                words.place("tile", tiles[0]),
                words.place("tile", tiles[1]),
                100.0 * disagreement,
                if is_refined { "raise" } else { "use" },
                key(if is_refined { "reach" } else { "refine" }),
            ),
            Self::UnevenLight { share, has_flat: true } => format!(
                "even with this flat field, the light varies by {:.0}% across each tile; check it and {}, or try {}",
                100.0 * share,
                key("dark"),
                set("flat", "auto")
            ),
            Self::UnevenLight { share, .. } => format!(
                "the light varies by {:.0}% across each tile, which adds up to a drift across the mosaic; use {}, or give it \
                 an image of an empty field",
                100.0 * share,
                set("flat", "auto")
            ),
            Self::DarkLevel { level } => format!(
                "the tiles seem to hold a dark level of about {}, which spoils the estimate of the light; give {} the \
                 camera's level, or an image taken with no light",
                digits(level, 2),
                key("dark")
            ),
        }
    }

    /// The message, with each time written by `time`.
    pub fn describe(&self, time: impl Fn(f64) -> String) -> String {
        struct Times<F>(F);
        impl<F: Fn(f64) -> String> Wording for Times<F> {
            fn time(&self, time: f64) -> String {
                self.0(time)
            }
        }
        self.explain(&Times(time))
    }
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        struct Plain;
        impl Wording for Plain {}
        f.write_str(&self.explain(&Plain))
    }
}

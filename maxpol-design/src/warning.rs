//! Results that are right, but far from what their user may expect.

use std::fmt;

use crate::Key;
use crate::round::significant;

/// Outputs get a warning when they amplify noise this many times more than the interior does on even samples.
pub(crate) const NOISY: f64 = 20.0;

/// Something that the user of a design should know, with its cure.
///
/// The message spells keys as the macro does. [`describe`](Self::describe) takes another spelling.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// The edge rows amplify noise over 20 times more than the interior. From
    /// [`FilterDesign::edge_warning`](crate::FilterDesign::edge_warning).
    #[non_exhaustive]
    NoisyEdges {
        /// The largest noise gain of an edge row, over that of the interior.
        factor: f64,
        /// A lower `edge_degree` to try, if the design has room for one.
        edge_degree: Option<usize>,
    },
    /// Nearly equal times in a window amplify noise over 20 times more than even ones would.
    #[non_exhaustive]
    CrowdedTimes {
        /// The output that suffers most.
        index: usize,
        /// Its noise gain, over what even times would give it.
        factor: f64,
    },
    /// The nearest cutoff misses the one that was asked for by over a quarter.
    #[non_exhaustive]
    CutoffOutOfReach {
        /// The `cutoff` key.
        wanted: f64,
        /// The kernel's cutoff.
        reached: f64,
        /// About the radius that would reach it, if the window is only too short.
        radius: Option<usize>,
    },
    /// The evaluation point lies outside the window by more than half its length, so the kernel extrapolates.
    #[non_exhaustive]
    FarPoint {
        /// `at` or `shift`.
        key: Key,
        /// How many samples outside it lies.
        distance: f64,
        /// The coordinate of the first node.
        first: i32,
        /// That of the last.
        last: i32,
    },
    /// From [`FilterDesign::rate_warning`](crate::FilterDesign::rate_warning).
    #[non_exhaustive]
    OtherRate {
        /// The rate that a specification assumes.
        designed: f64,
        /// That of the samples.
        found: f64,
    },
    /// Within its band a filter lags far more than its `max_lag`, which alone holds only for a slow signal. From
    /// [`KernelDesign::advice`](crate::KernelDesign::advice).
    #[non_exhaustive]
    LateInBand {
        /// The key, in the unit of time.
        max_lag: f64,
        /// The longest lag in the band, in that unit.
        band_lag: f64,
    },
    /// The window cuts a Gaussian off early, so it smooths less than its `sigma` says.
    #[non_exhaustive]
    CutGaussian {
        /// The radius that holds it.
        radius: usize,
    },
    /// A C header compiles on its own, but the name of a table is taken elsewhere. From
    /// [`Tables::check_c_names`](crate::Tables::check_c_names).
    #[non_exhaustive]
    TakenName {
        /// By what.
        owner: &'static str,
    },
}

impl Warning {
    /// The key that caused it, where there is one.
    pub fn key(&self) -> Option<Key> {
        match *self {
            Self::CutoffOutOfReach { .. } => Some(Key::Cutoff),
            Self::FarPoint { key, .. } => Some(key),
            Self::OtherRate { .. } => Some(Key::Rate),
            Self::LateInBand { .. } => Some(Key::MaxLag),
            Self::CutGaussian { .. } => Some(Key::Radius),
            Self::NoisyEdges { .. } | Self::CrowdedTimes { .. } | Self::TakenName { .. } => None,
        }
    }

    /// One, if the lag in the band is over the limit by more than a quarter, and by more than half a sample. Both are in samples.
    pub(crate) fn for_lag(limit: f64, band_lag: f64, rate: Option<f64>) -> Option<Self> {
        let rate = rate.unwrap_or(1.0);
        (band_lag > limit + (limit / 4.0).max(0.5))
            .then_some(Self::LateInBand { max_lag: limit / rate, band_lag: band_lag / rate })
    }
}

#[cfg(feature = "recommend")]
impl Warning {
    /// Any warning about the results of a [local fit](crate::FilterDesign::local_fit). It depends only on the times.
    pub fn for_fit<V>(fitted: &maxpol_core::smooth::Fitted<V>) -> Option<Self> {
        let (index, factor) = fitted.amplification?;
        (factor > NOISY).then_some(Self::CrowdedTimes { index, factor })
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.describe(|key, value| value.map_or(format!("`{key}`"), |value| format!("`{key} = {value}`"))))
    }
}

impl Warning {
    /// The message, in which `spell` writes each key, or each key with a value, as its reader would type it.
    pub fn describe(&self, spell: impl Fn(&str, Option<&dyn fmt::Display>) -> String) -> String {
        let setting = |key: &str, value: &dyn fmt::Display| spell(key, Some(value));
        let name = |key: &str| spell(key, None);
        let times = |factor: f64| if factor < 1e6 { format!("{factor:.0}") } else { format!("{factor:.2e}") };
        match *self {
            Self::CutoffOutOfReach { wanted, reached, radius } => format!(
                "{} is out of this window's reach, and the kernel's is {reached:.3}; use {}{} and {} in its place",
                setting("cutoff", &wanted),
                radius.map_or(String::new(), |radius| setting("radius", &radius) + ", or "),
                name("bandwidth"),
                name("rate"),
            ),
            Self::FarPoint { key, distance, first, last } => format!(
                "the evaluation point lies {distance} samples outside the window, so the kernel extrapolates; {} counts \
                 samples from {}, and {} is the newest",
                name(&key.to_string()),
                if key == Key::Shift { "the centre".to_owned() } else { format!("{first} to {last}") },
                setting("at", &"last"),
            ),
            Self::LateInBand { max_lag, band_lag } => format!(
                "{} holds only for a slow signal, and in the band the lag reaches {}; give {} the highest frequency at which it \
                 must hold, such as a loop's crossover",
                setting("max_lag", &significant(max_lag, 6)),
                significant(band_lag, 3),
                name("lag_band"),
            ),
            Self::CutGaussian { radius } => format!(
                "the window cuts the Gaussian off, so it smooths less than {} says; use {}",
                name("sigma"),
                setting("radius", &radius),
            ),
            Self::TakenName { owner } => {
                format!("{owner} has taken this name, so the header may not compile there; choose another")
            }
            Self::OtherRate { designed, found } => format!(
                "the specification is for a rate of {designed}, but the samples have another; use {}",
                setting("rate", &significant(found, 6)),
            ),
            Self::NoisyEdges { factor, edge_degree } => format!(
                "the rows at the ends amplify noise {} times more than the interior; on noisy data, use {}, {}or {}",
                times(factor),
                setting("edge_degree", &"auto"),
                edge_degree.map_or(String::new(), |degree| setting("edge_degree", &degree) + " "),
                setting("boundary", &"reflect"),
            ),
            Self::CrowdedTimes { index, factor } => format!(
                "nearly equal times around sample {index} amplify noise {} times more than even ones would; smooth \
                 the signal, or lower the degree",
                times(factor),
            ),
        }
    }
}

//! Results that are right, but much noisier in places than their user may expect.

use std::fmt;

/// Outputs get a warning when they amplify noise this many times more than the interior does on even samples.
pub(crate) const NOISY: f64 = 20.0;

/// Some outputs amplify noise over 20 times more than the interior does on even samples.
///
/// The message spells keys as the macro does. The alternate form, `{:#}`, spells them as the command's flags.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// From [`FilterDesign::edge_warning`](crate::FilterDesign::edge_warning).
    #[non_exhaustive]
    NoisyEdges {
        /// The largest noise gain of an edge row, over that of the interior.
        factor: f64,
        /// A lower `edge_degree` to try, if the design has room for one.
        edge_degree: Option<usize>,
    },
    /// Nearly equal times lie in a window.
    #[non_exhaustive]
    CrowdedTimes {
        /// The output that suffers most.
        index: usize,
        /// Its noise gain, over what even times would give it.
        factor: f64,
    },
}

#[cfg(feature = "recommend")]
impl Warning {
    /// Any warning about the results of a [local fit](crate::FilterDesign::local_fit). It depends only on the times.
    pub fn for_fit(fitted: &maxpol_runtime::smooth::Fitted) -> Option<Self> {
        let (index, factor) = fitted.amplification?;
        (factor > NOISY).then_some(Self::CrowdedTimes { index, factor })
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let as_flags = f.alternate();
        let setting = |key: &str, value: &dyn fmt::Display| match as_flags {
            true => format!("--{} {value}", key.replace('_', "-")),
            false => format!("`{key} = {value}`"),
        };
        let times = |factor: f64| if factor < 1e6 { format!("{factor:.0}") } else { format!("{factor:.2e}") };
        match *self {
            Self::NoisyEdges { factor, edge_degree } => write!(
                f,
                "the rows at the ends amplify noise {} times more than the interior; on noisy data, use {}{}",
                times(factor),
                edge_degree.map_or(String::new(), |degree| setting("edge_degree", &degree) + " or "),
                setting("boundary", &"reflect"),
            ),
            Self::CrowdedTimes { index, factor } => write!(
                f,
                "nearly equal times around sample {index} amplify noise {} times more than even ones would; smooth \
                 the signal, or lower the degree",
                times(factor),
            ),
        }
    }
}

//! Why a fit may not be trusted.

use core::fmt;

/// The stretches that a message names.
const NAMED: usize = 3;

/// A sign that a [`Spline`](super::Spline) does not suit its recording. Times and frequencies are in the
/// recording's unit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's text describes its fields")]
pub enum Doubt {
    /// `count` spikes have raised the noise, and bent the fit. A robust fit leaves them out.
    Spikes { count: usize },
    /// All or part of a tone of about this `frequency` was removed as noise.
    Tone { frequency: f64 },
    /// The signal is too sharp for the cutoff in these `stretches`, each a first and a last time.
    Sharp { stretches: Vec<[f64; 2]> },
    /// The noise is correlated from one sample to the next.
    CorrelatedNoise,
}

impl Doubt {
    /// Says what is wrong, with each time written by `time`.
    pub fn describe(&self, time: impl Fn(f64) -> String) -> String {
        match self {
            Self::Spikes { count } => format!("spikes in {count} of the samples bend the fit"),
            Self::Tone { frequency } => format!(
                "all or part of a tone of about {frequency:.2e} cycles per unit was removed as noise; to keep it, give a \
                 cutoff of twice that"
            ),
            Self::Sharp { stretches } => {
                let named = stretches
                    .iter()
                    .take(NAMED)
                    .map(|&[first, last]| format!("from {} to {}", time(first), time(last)));
                let more = if stretches.len() > NAMED {
                    format!(" and in {} more places", stretches.len() - NAMED)
                } else {
                    String::new()
                };
                format!(
                    "the signal is too sharp for one cutoff {}{more}; results there are blurred, and may be off by more \
                     than their standard errors",
                    named.collect::<Vec<_>>().join(", ")
                )
            }
            Self::CorrelatedNoise => {
                "the noise is correlated from sample to sample, so an automatic cutoff is too high \
                                      and standard errors are too small"
                    .into()
            }
        }
    }
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Times may have many digits in common, so none is dropped but those of rounding.
        f.write_str(&self.describe(|time| format!("{time:.11e}").parse().unwrap_or(time).to_string()))
    }
}

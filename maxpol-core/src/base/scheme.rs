//! Where an operator's outputs sit relative to its samples.

use core::fmt;

/// Where outputs are evaluated. The paper calls this the node design.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Scheme {
    /// On the samples: `2 * radius + 1` taps, output `i` at `i`.
    #[default]
    Centered,
    /// Between the samples: `2 * radius` taps, output `i` at `i + 1/2`, one output fewer than
    /// there are samples.
    Staggered,
    /// As `Staggered`, with one more output half a step past the last sample.
    StaggeredForward,
    /// Output `i` at `i - 1/2`, so the first one lies half a step before the first sample.
    StaggeredBackward,
}

impl Scheme {
    /// How far output `i` lies after sample `i`, in samples: 0, 0.5 or -0.5.
    pub const fn offset(self) -> f64 {
        match self {
            Self::Centered => 0.0,
            Self::Staggered | Self::StaggeredForward => 0.5,
            Self::StaggeredBackward => -0.5,
        }
    }

    /// The number of outputs for `len` samples.
    pub const fn output_len(self, len: usize) -> usize {
        match self {
            Self::Staggered => len.saturating_sub(1),
            _ => len,
        }
    }

    /// How many samples before sample `i` the centred window of output `i` starts.
    pub(crate) const fn lead(self, taps: usize) -> usize {
        match self {
            Self::Centered | Self::StaggeredBackward => taps / 2,
            Self::Staggered | Self::StaggeredForward => (taps / 2).saturating_sub(1),
        }
    }
}

/// The scheme's name as the `maxpol!` macro spells it.
impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Centered => "centered",
            Self::Staggered => "staggered",
            Self::StaggeredForward => "staggered_forward",
            Self::StaggeredBackward => "staggered_backward",
        })
    }
}

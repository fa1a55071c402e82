//! Where gradients were sampled, and how far the operators for them may reach.

use std::fmt;

use maxpol_core::Scheme;

/// The largest radius that can be solved. Past it, the edge rows make the problem too
/// ill-conditioned for `f64`.
pub const MAX_RADIUS: usize = 7;

/// Where the gradients were sampled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Sampling {
    /// On the pixels, as measured gradients are. Each is interpolated to the midpoints along its
    /// own axis and solved as `Staggered`, which avoids the chequerboard of `Centered`.
    #[default]
    Resampled,
    /// On the pixels, and solved there.
    Centered,
    /// Between the pixels, so each gradient is one shorter along its own axis.
    Staggered,
    /// Half a step after each pixel.
    StaggeredForward,
    /// Half a step before each pixel.
    StaggeredBackward,
}

impl Sampling {
    /// The scheme of the operator that gives gradients sampled in this way.
    pub const fn scheme(self) -> Scheme {
        match self {
            Self::Resampled | Self::Centered => Scheme::Centered,
            Self::Staggered => Scheme::Staggered,
            Self::StaggeredForward => Scheme::StaggeredForward,
            Self::StaggeredBackward => Scheme::StaggeredBackward,
        }
    }

    /// How many gradients lie along an axis of `len` pixels.
    pub(super) fn gradients_along(self, len: usize, periodic: bool) -> usize {
        if periodic { len } else { self.scheme().output_len(len) }
    }
}

impl From<Scheme> for Sampling {
    fn from(scheme: Scheme) -> Self {
        match scheme {
            Scheme::Staggered => Self::Staggered,
            Scheme::StaggeredForward => Self::StaggeredForward,
            Scheme::StaggeredBackward => Self::StaggeredBackward,
            _ => Self::Centered,
        }
    }
}

impl fmt::Display for Sampling {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if *self == Self::Resampled { f.pad("resampled") } else { self.scheme().fmt(f) }
    }
}

//! Chooses a kernel for a recording.

mod polynomials;
mod specifications;
mod trial;

use maxpol_core::smooth::Spline;

use self::trial::{Errors, Trial};
use crate::{At, Design, Error, Key, MAX_KERNEL_TAPS};

/// A window covers at most one part in this many of the recording, so all see nearly the same signal.
const WINDOWS: usize = 8;
/// A specification must lower the error to this share of a polynomial fit's, which is the simpler kernel.
const WORTH_A_SPECIFICATION: f64 = 0.97;

/// The best design for a recording; see [`Design::recommend`]. Errors are RMS values, in the unit of
/// the values per unit of time to the power of the order.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Recommendation {
    /// The keys that were given, with the family, radius and degree that were found, or the radius and specification.
    pub design: Design,
    /// The expected error, against the derivative at the point where the kernel is evaluated.
    pub error: f64,
    /// The part of it that comes from distorting the signal.
    pub distortion: f64,
    /// The size of the derivative itself.
    pub derivative: f64,
    /// The kernel's [`delay`](crate::KernelDesign::delay), in samples.
    pub delay: f64,
    /// How many samples a result [trails](crate::KernelDesign::lag) the newest one.
    pub lag: f64,
    /// The time between samples that the design is for: the recording's typical step.
    pub step: f64,
    /// The largest radius that the search could take, unless the keys fixed the window.
    pub max_radius: Option<usize>,
    /// The estimate of the signal, with that of the noise.
    pub signal: Spline,
    /// The best tracker, where the keys ask for a live speed or position, with `at = last` or a `max_lag`.
    pub tracker: Option<TrackerRecommendation>,
}

/// The best tracker for a recording. Its errors are as in a [`Recommendation`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TrackerRecommendation {
    /// The keys for [`Design::tracker`].
    pub design: Design,
    /// The expected error: at the newest sample with `at = last`, and otherwise at the tracker's own lag.
    pub error: f64,
    /// The part of it that comes from distorting the signal.
    pub distortion: f64,
    /// How many samples a result trails the newest one.
    pub lag: f64,
}

impl Recommendation {
    /// Whether the best window is the longest that the search could take, so a longer one may be better.
    pub fn is_at_largest_radius(&self) -> bool {
        self.max_radius.is_some() && self.max_radius == self.design.radius
    }
}

impl Design {
    /// The kernel with the least RMS error on signals like this recording.
    ///
    /// It searches whichever of the family, the radius and the degree are not set, and keeps every other key. The radius
    /// goes up to `max_radius`, and to a sixteenth of the recording; the degree to 7 above the order, which is at most 2.
    /// Unless a key rules them out it also tries specifications, for the recording's own rate, and if a key is part of
    /// one it tries only those. Noise is taken to be white. The error includes the rounding of the taps, but not that of
    /// a fixed-point output.
    ///
    /// # Errors
    /// If the recording cannot be [smoothed](maxpol_core::smooth::Smoother::fit) or is mostly gaps, if a `rate` is not
    /// the recording's, or if no design that was tried is valid; the error is then that of the last one.
    pub fn recommend(&self, times: &[f64], values: &[f64], max_radius: usize) -> Result<Recommendation, Error> {
        let order = self.order.ok_or(Error::Missing { key: Key::Order })?;
        if !(1..=MAX_KERNEL_TAPS / 2).contains(&max_radius) {
            return Err(Error::invalid(Key::Radius, max_radius, format!("from 1 to {}", MAX_KERNEL_TAPS / 2)));
        }
        let mut trial = Trial::new(order, times, values)?;
        let needed = self.degree.unwrap_or(order) / 2 + 1;
        let max_radius = max_radius.min((trial.grid.len() / (2 * WINDOWS)).max(needed));
        let max_radius = Some(max_radius).filter(|_| self.radius.is_none() && self.nodes.is_none());
        let rate = trial.step.abs().recip();
        if let Some(given) = self.rate.filter(|given| (given / rate - 1.0).abs() > crate::filter::SAME_RATE) {
            return Err(Error::invalid(
                Key::Rate,
                given,
                format!("the recording's, {}", crate::round::significant(rate, 6)),
            ));
        }
        // The best polynomial fit says where to look for a specification.
        let is_specified = self.specification_key().is_some();
        let family = self.family.filter(|_| !is_specified);
        let Self { radius, degree, cutoff, scheme, shift, at, nodes, edge_degree, edges, scalar, sigma, .. } =
            self.clone();
        let window =
            Self { radius, degree, cutoff, scheme, shift, at, nodes, edge_degree, edges, family, sigma, ..Self::new() };
        let keys = Self { order: self.order, rate: self.rate, scalar, ..window };
        let fit = polynomials::best(&keys, max_radius, &mut trial)?;
        let is_open = self.family.is_none()
            && self.sigma.is_none()
            && self.degree.is_none()
            && self.cutoff.is_none()
            && self.nodes.is_none();
        let is_live = order <= 1 && self.shift.is_none() && self.at.map_or(self.max_lag.is_some(), |at| at == At::Last);
        let tracker = if is_live { specifications::best_tracker(self, &fit.0, &mut trial) } else { None };
        let (design, errors) =
            match (is_specified || is_open).then(|| specifications::best(self, &fit.0, max_radius, &mut trial)) {
                Some(found) if is_specified => found?,
                Some(Ok(found)) if found.1.total < WORTH_A_SPECIFICATION * fit.1.total => found,
                _ => fit,
            };
        let (kernel, Errors { total: error, distortion, derivative }) = (design.kernel()?, errors);
        let (delay, lag, Trial { step, signal, .. }) = (kernel.delay(), kernel.lag(), trial);
        Ok(Recommendation { design, error, distortion, derivative, delay, lag, step, max_radius, signal, tracker })
    }
}

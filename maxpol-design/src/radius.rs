//! The radius, where the keys give no number for it.

use crate::keys::Effort;
use crate::{Design, Error, Key, MAX_AUTO_RADIUS, Scalar, Scheme, Warning, spec};

/// That of the command and Python.
const DEFAULT: usize = 2;
/// A Gaussian's window reaches this many sigmas, and half a sigma more for each order.
const SIGMAS: f64 = 4.0;

impl Design {
    /// The design with a radius of 2, unless its keys give a window or imply one. The command and Python start from this.
    pub fn or_default_radius(self) -> Self {
        let has_window = self.text(Key::Radius).is_some() || self.nodes.is_some() || self.sigma.is_some();
        if has_window { self } else { self.radius(DEFAULT) }
    }

    /// Whether the radius follows from the other keys.
    pub(crate) fn needs_radius(&self) -> bool {
        self.radius.is_none() && self.nodes.is_none() && (self.has_auto_radius || self.sigma.is_some())
    }

    /// The radius that a Gaussian needs for this `order`.
    pub(crate) fn gaussian_radius(&self, order: usize) -> Option<usize> {
        let reach = (self.sigma? * (SIGMAS + order as f64 / 2.0)).ceil() as usize;
        Some(reach.max(self.least_radius(order)))
    }

    /// A warning, if the window cuts a Gaussian off at under half that.
    pub(crate) fn cut_gaussian(&self, order: usize) -> Option<Warning> {
        let radius =
            self.gaussian_radius(order).filter(|&needed| self.radius.is_some_and(|given| 2 * given < needed))?;
        Some(Warning::CutGaussian { radius })
    }

    /// The smallest that has more taps than the degree.
    pub(crate) fn least_radius(&self, order: usize) -> usize {
        let degree = self.degree.unwrap_or(0).max(order);
        if self.scheme.unwrap_or_default() == Scheme::Centered { degree.div_ceil(2).max(1) } else { degree / 2 + 1 }
    }

    /// The smallest radius up to `most` that meets the other keys, in the design's scalar.
    pub(crate) fn shortest_radius(&self, most: usize) -> Result<usize, Error> {
        let order = self.order.ok_or(Error::Missing { key: Key::Order })?;
        if let Some(radius) = self.gaussian_radius(order).filter(|_| self.cutoff.is_none()) {
            let allowed = format!(
                "at most {:.1} for a radius up to {most}; or give a `radius`",
                most as f64 / (SIGMAS + order as f64 / 2.0) - 0.05
            );
            let refusal = || Error::invalid(Key::Sigma, self.text(Key::Sigma).unwrap_or_default(), allowed);
            return Some(radius).filter(|&radius| radius <= most).ok_or_else(refusal);
        }
        let is_specified = self.specification_key().is_some();
        let (least, most) =
            (self.least_radius(order).min(most), if is_specified { most.min(MAX_AUTO_RADIUS) } else { most });
        let at = |radius| Self { radius: Some(radius), effort: Effort::NoCure, ..self.clone() }.interior(2 * most + 1);
        let is_enough = |radius| match at(radius) {
            Ok(kernel) => Ok(!kernel.warnings().iter().any(|warning| warning.key() == Some(Key::Cutoff))),
            Err(Error::Unmet { .. } | Error::Unfinished { .. }) => Ok(false),
            Err(error) => Err(error),
        };
        // Short windows have few cutoffs, so each is tried. Beyond them, a longer window does whatever a shorter one does.
        let (mut low, mut high) = (least - 1, least);
        while !is_enough(high)? {
            if high == most && is_specified {
                let remedy = "relax it, or give a `radius`, whose error then says by how much".to_owned();
                return Err(Error::Unmet {
                    key: spec::strictest(self),
                    taps: 2 * most + 1,
                    remedy: format!("no shorter one does either; {remedy}"),
                });
            } else if high == most {
                return Ok(most);
            }
            (low, high) = (high, most.min(if high < 8 { high + 1 } else { 2 * high }));
        }
        while high - low > 1 {
            let middle = low.midpoint(high);
            *if is_enough(middle)? { &mut high } else { &mut low } = middle;
        }
        // The shortest kernel may have no room for rounding.
        let survives = |&radius: &usize| match self.scalar {
            Some(Scalar::Q15) => at(radius).is_ok_and(|kernel| kernel.quantise::<i16>().is_ok()),
            Some(Scalar::Q31) => at(radius).is_ok_and(|kernel| kernel.quantise::<i32>().is_ok()),
            _ => true,
        };
        Ok((high..=most).take(8).find(survives).unwrap_or(high))
    }
}

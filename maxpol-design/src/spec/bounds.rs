//! Where the limits allow the gain to lie at each frequency, and a scan for where it comes nearest to leaving that.
//!
//! The gain is the response over the ideal one, with its phase taken at the newest sample. A pure delay of `T` samples has the
//! gain `exp(-i w T)`.

use std::f64::consts::PI;

use super::limits::Limits;
use crate::portable::{Complex, power};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Bound {
    Peak,
    Floor,
    Error,
    Lag,
    Leak,
}

/// The frequencies at which a bound holds.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub(super) bound: Bound,
    pub(super) from: f64,
    pub(super) to: f64,
}

#[derive(Clone, Copy)]
pub(super) enum Region {
    Disc {
        centre: Complex,
        radius: f64,
    },
    /// The component along `normal` is at least `least`.
    HalfPlane {
        normal: Complex,
        least: f64,
    },
}

impl Region {
    /// How far inside it `gain` lies.
    pub(super) fn slack(self, gain: Complex) -> f64 {
        match self {
            Self::Disc { centre, radius } => radius - (gain - centre).size(),
            Self::HalfPlane { normal, least } => gain.along(normal) - least,
        }
    }
}

impl Limits {
    pub(super) fn stretches(&self) -> Vec<Stretch> {
        let in_band = if self.error.is_some() { Bound::Error } else { Bound::Floor };
        let lag_band = if self.is_symmetric { 0.0 } else { self.lag_band };
        let low = [(Bound::Peak, PI), (in_band, self.band), (Bound::Lag, lag_band)].map(|(bound, to)| Stretch {
            bound,
            from: 0.0,
            to,
        });
        let rejected = self.rejected.iter().flatten().map(|&[from, to]| Stretch { bound: Bound::Leak, from, to });
        low.into_iter().filter(|stretch| stretch.to > 0.0).chain(rejected).collect()
    }

    /// The region at `w`, drawn in by about `margin`. The floor leaves a hole, which is not convex. Its region is the largest
    /// convex part that holds `gain`.
    pub(super) fn region(&self, bound: Bound, w: f64, gain: Complex, margin: f64) -> Region {
        // At zero frequency the gain is one, and its lag may be on the limit. So those margins grow from nothing.
        let reach = 1.0 + self.lag.abs();
        let disc = |centre, radius: f64| Region::Disc { centre, radius: radius - margin * (10.0 * radius).min(1.0) };
        match bound {
            Bound::Peak => {
                let share = (w / self.band.max(reach.recip())).min(1.0);
                Region::Disc { centre: Complex::ZERO, radius: self.peak - margin * share * share }
            }
            Bound::Floor => Region::HalfPlane {
                normal: if self.is_symmetric { Complex::turn(-w * self.lag) } else { gain.direction() },
                least: self.floor(w) + margin * power(w / self.band, 2),
            },
            Bound::Lag => Region::HalfPlane {
                normal: Complex::I * Complex::turn(-w * self.lag),
                least: margin * power(w / self.lag_band, 3) * (self.lag_band * reach).min(1.0),
            },
            Bound::Error => disc(Complex::turn(-w * self.lag), self.error.unwrap_or(1.0)),
            Bound::Leak => disc(Complex::ZERO, self.leak),
        }
    }
}

/// The local minima of `slack` from 0 to 1, as places and values. It is sampled in this many `steps`, at least two.
pub(super) fn dips(steps: usize, slack: &dyn Fn(f64) -> f64) -> Vec<(f64, f64)> {
    let values: Vec<f64> = (0..=steps).map(|index| slack(index as f64 / steps as f64)).collect();
    let dip = |index: usize| {
        let (own, before, after) = (values[index], values[index.saturating_sub(1)], values[steps.min(index + 1)]);
        (own <= before && (own < after || index == steps)).then_some(())?;
        let (mut best, mut step) = ((index as f64 / steps as f64, own), (steps as f64).recip());
        // Unless it is far from zero, the vertices of two parabolas find its bottom.
        for _ in 0..if own > 2.0 * (before.max(after) - own) { 0 } else { 2 } {
            let middle = best.0.clamp(step, 1.0 - step);
            let [a, b, c] = [middle - step, middle, middle + step].map(slack);
            if a - 2.0 * b + c > 0.0 {
                let vertex = middle + step * ((a - c) / (2.0 * (a - 2.0 * b + c))).clamp(-1.0, 1.0);
                let value = slack(vertex);
                best = if value < best.1 { (vertex, value) } else { best };
            }
            step /= 6.0;
        }
        Some(best)
    };
    (0..=steps).filter_map(dip).collect()
}

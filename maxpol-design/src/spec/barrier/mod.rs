//! A thorough search for the taps of least noise within any limits, by a primal-dual interior-point method.
//!
//! Each limit holds the gain in a disc or a half-plane, at a set of frequencies that grows wherever the gain slips between
//! them. Only the floor is not convex. Its half-planes turn with the gain's phase, which can only add slack.
//!
//! All limits are relaxed by one number, at a price far above any noise. So any window is a start, and a relaxation that
//! stays shows that the limits cannot be met.

mod cone;
mod newton;
mod window;

use std::f64::consts::PI;

use self::cone::{Scaling, Vector};
use self::newton::{Newton, Share};
pub(super) use self::window::holds;
use super::bounds::{Bound, Region};
use super::limits::Limits;
use crate::portable::{Complex, add_multiple, dot, power};

/// The margins to try in turn, until rounding leaves the gain within its limits.
pub(super) const MARGINS: [f64; 5] = [1e-4, 5e-4, 2e-3, 8e-3, 3e-2];
/// The frequencies to start from, for each tap, from zero to Nyquist.
const POINTS_PER_TAP: f64 = 2.5;
/// It usually takes under a hundred.
const MAX_STEPS: usize = 250;
/// The search ends when the variance is within this share of the least.
const TOLERANCE: f64 = 3e-5;
/// A step goes this share of the way to the nearest boundary.
const REACH: f64 = 0.9;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Failure {
    /// No taps meet the limits.
    Unmet,
    /// It is not known whether any do.
    Unfinished,
}

/// One bound at one frequency.
struct Point {
    bound: Bound,
    w: f64,
    /// A point that is added where its bound is broken gets this much more room, which each step then shrinks.
    grace: f64,
    multiplier: Vector,
}

struct Search {
    limits: Limits,
    /// The gain is aimed this far inside its limits, and accepted at half of that, so that rounding leaves it inside.
    margin: f64,
    window: Vec<f64>,
    points: Vec<Point>,
    relaxation: f64,
    /// The multiplier that keeps the relaxation above zero.
    support: f64,
    price: f64,
}

/// The taps, earliest first.
pub(super) fn search(limits: Limits, margin: f64) -> Result<Vec<f64>, Failure> {
    let unsettled = match descend(limits, margin) {
        Outcome::Settled(taps) => return Ok(taps),
        Outcome::Unmet => return Err(Failure::Unmet),
        Outcome::Unsettled(taps) => taps,
    };
    // A high order in a long window runs out of digits. A shorter kernel, padded with zeros, is a candidate too.
    let cut = 2 * (limits.taps / 6);
    let newer = if limits.is_symmetric { cut / 2 } else { 0 };
    let shorter = Limits { taps: limits.taps - cut, lag: limits.lag - newer as f64, ..limits };
    let padded = (cut > 2 * limits.order + 2).then(|| search(shorter, margin).ok()).flatten();
    let padded = padded.map(|taps| [vec![0.0; cut - newer], taps, vec![0.0; newer]].concat());
    unsettled.into_iter().chain(padded).min_by(|a, b| dot(a, a).total_cmp(&dot(b, b))).ok_or(Failure::Unfinished)
}

enum Outcome {
    Settled(Vec<f64>),
    Unmet,
    /// With any taps that meet the limits.
    Unsettled(Option<Vec<f64>>),
}

fn descend(limits: Limits, margin: f64) -> Outcome {
    // By Parseval's theorem, taps with more variance than this must exceed the peak.
    let most = power(limits.peak.min(1e3), 2) * power(PI, 2 * limits.order);
    let tightest = limits.error.unwrap_or(1.0).min(limits.rejected[0].map_or(1.0, |_| limits.leak));
    let (mut search, mut length, mut previous) =
        (Search::new(limits, margin, 1e7 * most / tightest), 0.5, f64::INFINITY);
    for _ in 0..MAX_STEPS {
        let taps = limits.taps_of(&search.window);
        let (variance, penalty, gap) = (dot(&taps, &taps), search.price * search.relaxation, search.gap());
        let (cost, mean) = (variance + penalty, gap / (search.points.len() + 1) as f64);
        let (tolerance, progress) = (TOLERANCE * cost, (previous - cost).abs());
        if penalty > most && gap < 0.03 * cost && progress < 1e-3 * cost && !search.is_met() {
            return Outcome::Unmet;
        } else if !search.add_points(mean) && gap < tolerance && progress < tolerance && search.is_met() {
            return Outcome::Settled(search.finish());
        }
        // After a short step the next one mostly returns to the central path.
        let target = (power(1.0 - length, 2).max(0.1) * mean).max(0.3 * tolerance / search.points.len() as f64);
        let Some(taken) = search.step(target) else { return Outcome::Unsettled(None) };
        (length, previous) = (taken, cost);
    }
    Outcome::Unsettled(search.is_met().then(|| search.finish()))
}

impl Search {
    fn new(limits: Limits, margin: f64, price: f64) -> Self {
        // A plain difference has no zero in the band for the floor to trip over. Where the phase matters, it is delayed.
        let (len, has_phase) =
            (limits.taps - limits.order, limits.is_symmetric || limits.lag_band > 0.0 || limits.error.is_some());
        let delay = if has_phase { (limits.lag - limits.order as f64 / 2.0).clamp(0.0, (len - 1) as f64) } else { 0.0 };
        let window = (0..len).rev().map(|age| (1.0 - (age as f64 - delay).abs()).max(0.0)).collect();
        let mut search = Self { limits, margin, window, points: Vec::new(), relaxation: 0.0, support: 0.0, price };

        let mut places = if limits.is_symmetric { Vec::new() } else { vec![(Bound::Lag, 0.0)] };
        for stretch in limits.stretches() {
            let steps = limits.steps(stretch, POINTS_PER_TAP);
            places.extend((0..=steps).map(|step| (stretch.bound, limits.place(stretch, step as f64 / steps as f64))));
        }
        places.dedup();
        let needed = |&(bound, w): &(Bound, f64)| -search.slack(bound, w, margin).1.depth() / search.yielding(bound, w);
        search.relaxation = 0.5 + 1.5 * places.iter().map(needed).fold(0.0, f64::max);
        let mean = price * search.relaxation / (places.len() + 1) as f64;
        let point = |&(bound, w): &(Bound, f64)| Point {
            bound,
            w,
            grace: 0.0,
            multiplier: search.slack(bound, w, margin).1.inverse().times(mean),
        };
        (search.points, search.support) = (places.iter().map(point).collect(), mean / search.relaxation);
        search
    }

    /// How far the relaxation moves a bound. It moves those little that have little slack, and never lets the floor reach zero.
    fn yielding(&self, bound: Bound, w: f64) -> f64 {
        let share = (w * self.limits.taps as f64 / PI).min(1.0);
        match bound {
            Bound::Peak => share * share,
            Bound::Floor => 0.2 * share * share,
            Bound::Lag if w > 0.0 => w.min(1.0),
            _ => 1.0,
        }
    }

    /// The region of a bound, and the relaxed slack in it.
    fn slack(&self, bound: Bound, w: f64, margin: f64) -> (Region, Vector) {
        let gain = self.limits.gain(&self.window, w);
        let region = match w > 0.0 {
            true => self.limits.region(bound, w, gain, margin),
            false => Region::HalfPlane { normal: Complex::I, least: -self.limits.lag },
        };
        let slack = match region {
            Region::Disc { centre, radius } => Vector { height: radius, base: gain - centre },
            Region::HalfPlane { .. } => Vector::upright(region.slack(gain)),
        };
        (region, slack + Vector::upright(self.relaxation * self.yielding(bound, w)))
    }

    fn slack_of(&self, point: &Point) -> (Region, Vector) {
        let (region, mut slack) = self.slack(point.bound, point.w, self.margin);
        // Rounding must not take it out of the cone.
        slack.height = (slack.height + point.grace).max(slack.base.size() * (1.0 + 1e-15) + 1e-18);
        (region, slack)
    }

    /// The duality gap, which bounds how far the cost is above the least.
    fn gap(&self) -> f64 {
        self.points.iter().map(|point| self.slack_of(point).1.dot(point.multiplier)).sum::<f64>()
            + self.relaxation * self.support
    }

    fn is_met(&self) -> bool {
        let lag = -self.limits.gain(&self.window, 0.0).im;
        (self.limits.is_symmetric || lag <= self.limits.lag + 1e-9)
            && self.limits.allow(&self.window, self.margin / 2.0)
    }

    /// Adds a point wherever the gain comes much nearer a bound than at the nearest point, and says whether there was any.
    fn add_points(&mut self, mean: f64) -> bool {
        let mut added = Vec::new();
        for stretch in self.limits.stretches() {
            let bound = stretch.bound;
            for (w, depth) in self.limits.scan(stretch, &|w| self.slack(bound, w, self.margin / 2.0).1.depth()) {
                let others = self.points.iter().filter(|point| point.bound == bound && point.w > 0.0);
                let Some(nearest) = others.min_by(|a, b| (a.w - w).abs().total_cmp(&(b.w - w).abs())) else { continue };
                let beside = self.slack_of(nearest).1.depth();
                if depth < 0.3 * beside && (nearest.w - w).abs() * self.limits.taps as f64 > 1e-4 {
                    let slack = self.slack(bound, w, self.margin).1;
                    let grace = (beside.max(-slack.depth()) - slack.depth()).max(0.0);
                    added.push(Point {
                        bound,
                        w,
                        grace,
                        multiplier: (slack + Vector::upright(grace)).inverse().times(mean),
                    });
                }
            }
        }
        let is_any = !added.is_empty();
        self.points.append(&mut added);
        is_any
    }

    /// One Newton step towards the point of the central path at which each slack times its multiplier is `target`. It gives the
    /// share of that step which was taken.
    fn step(&mut self, target: f64) -> Option<f64> {
        let (mut newton, mut states) = (Newton::new(&self.limits, &self.window), Vec::new());
        newton.add_to_relaxation(self.support / self.relaxation, target / self.relaxation - self.price);
        for point @ &Point { bound, w, grace, multiplier } in &self.points {
            let ((region, slack), yielding) = (self.slack_of(point), self.yielding(bound, w));
            let scaling @ Scaling { size, axis } = Scaling::new(slack, multiplier);
            let upright = scaling.apply(Vector::upright(1.0));
            let pull = slack.inverse().times(target) + upright.times(grace);
            newton.add_to_relaxation(yielding * yielding * upright.height, yielding * pull.height);
            newton.add(match region {
                Region::Disc { .. } => Share {
                    w,
                    direction: axis.base.direction(),
                    along: size * (1.0 + 2.0 * axis.base.along(axis.base)),
                    across: size,
                    mixed: upright.base.times(yielding),
                    pull: pull.base,
                },
                Region::HalfPlane { normal, .. } => Share {
                    w,
                    direction: normal,
                    along: size,
                    across: 0.0,
                    mixed: normal.times(yielding * size),
                    pull: normal.times(pull.height),
                },
            });
            states.push((region, slack, scaling));
        }
        let mut change = newton.solve()?;
        let relaxation = change.pop()?;
        if self.limits.is_symmetric {
            change = change.iter().zip(change.iter().rev()).map(|(own, mirror)| own.midpoint(*mirror)).collect();
        }

        let support = (target - self.support * (self.relaxation + relaxation)) / self.relaxation;
        let (mut strain, mut multipliers) = ((-relaxation / self.relaxation).max(-support / self.support), Vec::new());
        for (&Point { bound, w, grace, multiplier }, (region, slack, scaling)) in self.points.iter().zip(states) {
            let gain = self.limits.gain(&change, w);
            let moved = Vector::upright(relaxation * self.yielding(bound, w) - grace)
                + match region {
                    Region::Disc { .. } => Vector { height: 0.0, base: gain },
                    Region::HalfPlane { normal, .. } => Vector::upright(gain.along(normal)),
                };
            let of_multiplier = slack.inverse().times(target) - multiplier - scaling.apply(moved);
            strain = strain.max(slack.strain(moved)).max(multiplier.strain(of_multiplier));
            multipliers.push(of_multiplier);
        }
        let length = REACH / strain.max(REACH);
        add_multiple(&mut self.window, length, &change);
        (self.relaxation, self.support) = (self.relaxation + length * relaxation, self.support + length * support);
        for (point, change) in self.points.iter_mut().zip(multipliers) {
            (point.multiplier, point.grace) = (point.multiplier + change.times(length), point.grace * (1.0 - length));
        }
        dot(&self.window, &self.window).is_finite().then_some(length)
    }

    /// The taps. A lag that is all but on its limit is put there.
    fn finish(mut self) -> Vec<f64> {
        let (short, last) = (self.limits.lag + self.limits.gain(&self.window, 0.0).im, self.window.len() - 1);
        if !self.limits.is_symmetric && last > 0 && short < 1e-5 * (1.0 + self.limits.lag.abs()) {
            self.window[0] += short / last as f64;
            self.window[last] -= short / last as f64;
        }
        self.limits.taps_of(&self.window)
    }
}

//! A quick search for the taps of least noise within a bandwidth, a lag and a peak.
//!
//! It comes within a few percent of the least noise, and can miss taps that exist. Tables in users' programs have its taps,
//! which stay unless the thorough search finds quieter ones. So its arithmetic must not change.
//!
//! The noise is the taps' norm. Exactness and the lag are linear in the taps, and the peak is convex, so cutting planes
//! find the optimum for those. The floor in the band is not convex. It becomes linear once a phase is assumed at each
//! frequency, and each round assumes the phase of the round before, which can only lower the noise.

mod least_norm;

use std::cell::Cell;
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, PI};

use self::least_norm::{Constraint, LeastNorm};
use super::limits::Limits;
use crate::portable::{Complex, dot, power, spectrum};

/// The margins to try in turn, until rounding leaves the gain within its limits.
pub(super) const MARGINS: [f64; 4] = [2e-4, 2e-3, 8e-3, 3e-2];
/// A search gives up after about this many products, which take a second. Only the longest windows need more.
const MAX_WORK: usize = 1 << 29;
/// The frequencies that a scan tries, for each tap, from zero to Nyquist. That is twelve in each lobe.
const POINTS_PER_TAP: f64 = 6.0;
/// Cutting planes that have not settled after this many scans are at the edge of what can be met.
const MAX_SCANS: usize = 60;
/// Rounds of a new phase end when one lowers the noise's variance by less than this share.
const MIN_PROGRESS: f64 = 4e-3;
const MAX_ROUNDS: usize = 8;
/// The search gives up when the band cannot be widened by this factor.
const MIN_WIDENING: f64 = 1.02;

/// The phase that the gain is assumed to have at each frequency in the band.
type Phase<'a> = &'a dyn Fn(f64) -> Complex;

/// The gain at `w > 0`, times `i^order`.
fn gain(taps: &[f64], order: usize, w: f64) -> Complex {
    spectrum(taps, w).over(power(w, order))
}

/// The weights on `taps` taps that give the component of that along `direction`.
fn weights(taps: usize, order: usize, w: f64, direction: Complex) -> Vec<f64> {
    let (step, mut phasor) = (Complex::turn(-w), Complex::turn(0.0).over(power(w, order)));
    let mut weights = vec![0.0; taps];
    for weight in weights.iter_mut().rev() {
        (*weight, phasor) = (phasor.along(direction), phasor * step);
    }
    weights
}

/// `None` if no such taps were found.
pub(super) fn search(limits: Limits, margin: f64) -> Option<Vec<f64>> {
    let work = Cell::new(0);
    Search { limits, margin, work: &work }.run().filter(|_| work.get() <= MAX_WORK)
}

/// Whether the gain of these taps is within the limits, with no margin.
pub(super) fn holds(limits: Limits, taps: &[f64]) -> bool {
    Search { limits, margin: 0.0, work: &Cell::new(0) }.is_met(taps)
}

struct Search<'a> {
    limits: Limits,
    /// The gain is aimed this far inside its limits, and accepted at half of that, so that rounding leaves it inside.
    margin: f64,
    work: &'a Cell<usize>,
}

impl Search<'_> {
    fn run(&self) -> Option<Vec<f64>> {
        let Limits { order, band, .. } = self.limits;
        if self.limits.is_symmetric {
            return self.least(&|w| Complex::turn(order as f64 * FRAC_PI_2 - self.limits.centre() * w));
        }
        let mut taps = self.with_band(0.0).least(&|_| Complex::turn(0.0))?;
        if self.is_met(&taps) {
            return Some(taps);
        }
        // Taps that were squeezed in time would have a wider band, less lag and the same peak. So their phase, stretched
        // in frequency, is a good guess for a wider band. Where it fails, the band is widened in smaller steps.
        let (mut reached, mut next) = (self.cutoff(&taps).min(band), band);
        loop {
            let (search, stretch) = (self.with_band(next), reached / next);
            match search.least(&|w| gain(&taps, order, w * stretch).direction()) {
                Some(wider) if next == band => return Some(search.refine(wider)),
                Some(wider) => (taps, reached, next) = (search.refine(wider), next, band.min(next / stretch)),
                None if next < reached * MIN_WIDENING => return None,
                None => next = (reached * next).sqrt(),
            }
        }
    }

    fn is_met(&self, taps: &[f64]) -> bool {
        let exact = Self { margin: 0.0, ..*self };
        let own_phase = |w| gain(taps, self.limits.order, w).direction();
        exact.peak_cuts(taps).is_empty() && exact.floor_cuts(taps, &own_phase).is_empty()
    }

    fn with_band(&self, band: f64) -> Self {
        Self { limits: Limits { band, ..self.limits }, ..*self }
    }

    /// About where the gain first falls to `1 / sqrt 2`.
    fn cutoff(&self, taps: &[f64]) -> f64 {
        let count = 4 * POINTS_PER_TAP as usize * taps.len();
        let mut frequencies = (1..=count).map(|index| PI * index as f64 / count as f64);
        frequencies.find(|&w| gain(taps, self.limits.order, w).size() < FRAC_1_SQRT_2).unwrap_or(PI)
    }

    fn refine(&self, mut taps: Vec<f64>) -> Vec<f64> {
        for _ in 0..MAX_ROUNDS {
            let variance = dot(&taps, &taps);
            match self.least(&|w| gain(&taps, self.limits.order, w).direction()) {
                Some(better) if dot(&better, &better) < (1.0 - MIN_PROGRESS) * variance => taps = better,
                Some(better) if dot(&better, &better) < variance => return better,
                _ => break,
            }
        }
        taps
    }

    /// The optimum for one assumed phase.
    fn least(&self, phase: Phase<'_>) -> Option<Vec<f64>> {
        let Limits { taps, order, lag, peak, .. } = self.limits;
        // Moments about the centre, of nodes that are scaled into -1..1, are well conditioned.
        let (centre, factorial) = (self.limits.centre(), |n: usize| (1..=n).product::<usize>() as f64);
        let moment = |p: usize, bound: f64| Constraint {
            normal: (0..taps).map(|k| power((k as f64 - centre) / centre, p)).collect(),
            bound: bound / power(centre, p),
        };
        let exactness: Vec<_> = (0..=order).map(|p| moment(p, if p == order { factorial(p) } else { 0.0 })).collect();
        let mut solver = LeastNorm::new(taps, &exactness);
        // The next moment says how far after the centre the derivative is really taken.
        let lag = (!self.limits.is_symmetric).then(|| moment(order + 1, factorial(order + 1) * (centre - lag)));
        // By Parseval's theorem, taps with more variance than this must exceed the peak.
        let most = peak * peak * power(PI, 2 * order) / (2 * order + 1) as f64;
        for _ in 0..MAX_SCANS {
            lag.iter().try_for_each(|lag| solver.add(lag))?;
            (dot(&solver.x, &solver.x) <= most && self.work.get() <= MAX_WORK).then_some(())?;
            let cuts = [self.floor_cuts(&solver.x, phase), self.peak_cuts(&solver.x)].concat();
            if cuts.is_empty() {
                return Some(solver.x);
            }
            self.work.set(self.work.get().saturating_add(taps * (12 * taps + 8 * cuts.len() * solver.active())));
            cuts.iter().try_for_each(|cut| solver.add(cut))?;
        }
        None
    }

    /// A tangent plane at each peak of the gain that is too high.
    fn peak_cuts(&self, taps: &[f64]) -> Vec<Constraint> {
        let Limits { order, peak, .. } = self.limits;
        // The gain is one at zero frequency, so a limit of one leaves no margin there.
        let margin = |w: f64| self.margin * power(w * taps.len() as f64 / PI, 2).min(1.0);
        let cut = |w: f64| {
            let normal = weights(taps.len(), order, w, gain(taps, order, w).direction());
            Constraint { normal: normal.into_iter().map(|weight| -weight).collect(), bound: margin(w) - peak }
        };
        self.worst(PI, &|w| peak - margin(w) / 2.0 - gain(taps, order, w).size()).into_iter().map(cut).collect()
    }

    /// A constraint at each dip of the gain, along the assumed phase, that is too low.
    fn floor_cuts(&self, taps: &[f64], phase: Phase<'_>) -> Vec<Constraint> {
        let Limits { order, band, .. } = self.limits;
        let (margin, floor) = (|w: f64| self.margin * power(w / band, 2), |w| self.limits.floor(w));
        let cut = |w: f64| Constraint { normal: weights(taps.len(), order, w, phase(w)), bound: floor(w) + margin(w) };
        let slack = |w: f64| gain(taps, order, w).along(phase(w)) - floor(w) - margin(w) / 2.0;
        if band > 0.0 { self.worst(band, &slack).into_iter().map(cut).collect() } else { Vec::new() }
    }

    /// The local minima of `slack`, above zero frequency and up to `end`, at which it is negative.
    fn worst(&self, end: f64, slack: &dyn Fn(f64) -> f64) -> Vec<f64> {
        // Cancellation leaves the gain of a high order no more digits than this at low frequencies.
        const ROUNDING: f64 = 1e-9;
        let count = (POINTS_PER_TAP * self.limits.taps as f64 * end / PI).ceil().max(4.0) as usize;
        let step = end / count as f64;
        let values: Vec<f64> = (1..=count).map(|index| slack(step * index as f64)).collect();
        let minimum = |(index, &own): (usize, &f64)| {
            let (before, after) = (index.checked_sub(1).map(|index| values[index]), values.get(index + 1).copied());
            (before.is_none_or(|before| own <= before) && after.is_none_or(|after| own < after)).then_some(())?;
            // The vertex of the parabola through the nearest three.
            let middle = index.clamp(1, count - 2);
            let [a, b, c] = [values[middle - 1], values[middle], values[middle + 1]];
            let (w, curvature) = (step * (index + 1) as f64, a - 2.0 * b + c);
            let vertex = if curvature > 0.0 {
                (step * ((middle + 1) as f64 + (a - c) / (2.0 * curvature))).clamp(step / 2.0, end)
            } else {
                w
            };
            let at_vertex = slack(vertex);
            (at_vertex.min(own) < -ROUNDING).then_some(if at_vertex < own { vertex } else { w })
        };
        // The slack can start from zero, and so have a shallow dip before the first step.
        let mut low = [step / 2.0, step / 4.0, step / 8.0].into_iter().filter(|&w| power(w, self.limits.order) > 1e-6);
        values.iter().enumerate().filter_map(minimum).chain(low.find(|&w| slack(w) < -ROUNDING)).collect()
    }
}

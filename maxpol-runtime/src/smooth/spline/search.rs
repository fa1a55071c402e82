//! Chooses the penalty and the cutoff by restricted maximum likelihood.
//!
//! The likelihood can have several peaks, as for a tone on a trend, so every octave is scanned. Each
//! has its own knots, which halve in number with each octave down, so the whole scan costs little
//! more than its last octave.

use core::array::from_fn;
use core::ops::RangeInclusive;

use super::basis::choose_knots;
use super::record::Record;
use super::system::{Problems, reduce, stiffness};
use crate::smooth::noise::noise_level;

/// The cutoffs that are tried in each octave, with both of its ends.
const TRIED: usize = 4;
/// Knots for each period of an octave's highest cutoff. They place that to within 1%.
const KNOTS_PER_PERIOD: f64 = 6.0;
/// The period of the lowest cutoff, in lengths of the record. The fit is then all but a polynomial.
const LONGEST_PERIOD: f64 = 4.0;
/// The relative size of the rounding in a residual.
const ROUNDING: f64 = 64.0 * f64::EPSILON;

/// A fit that passes quartics is much noisier at the ends, which the likelihood does not see. It must be
/// about seven times as likely as the others.
const QUARTIC_CHARGE: f64 = 4.0;

/// The scores of one penalty, from the lowest cutoff up. A lower score is more likely.
struct Curve {
    order: usize,
    scores: Vec<f64>,
    misfits: Vec<f64>,
    /// At the last cutoff. It starts from zero, and each octave adds its own rise, in which the
    /// constant of its knots cancels.
    complexity: f64,
}

fn period(step: f64) -> f64 {
    LONGEST_PERIOD * (-step / (TRIED - 1) as f64).exp2()
}

impl Curve {
    fn score(&self, record: &Record, misfit: f64, complexity: f64) -> f64 {
        (record.samples - self.order as f64) * (self.variance(record, misfit).ln() + 1.0) + complexity
    }

    fn variance(&self, record: &Record, misfit: f64) -> f64 {
        misfit / (record.samples - self.order as f64) + ROUNDING * ROUNDING
    }

    fn extend(&mut self, record: &Record, octave: &Problems<TRIED>) {
        let offset = self.complexity - octave.complexity(0);
        self.scores.pop();
        self.misfits.pop();
        for lane in 0..TRIED {
            self.complexity = octave.complexity(lane) + offset;
            self.scores.push(self.score(record, octave.misfit(lane), self.complexity));
            self.misfits.push(octave.misfit(lane));
        }
    }

    /// The least score and its place in the scan, by a parabola through the best three.
    fn best(&self) -> (f64, f64) {
        let finite = self.scores.iter().copied().enumerate().filter(|(_, score)| score.is_finite());
        let (step, least) = finite.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0, f64::INFINITY));
        match self.scores.get(step.wrapping_sub(1)..step + 2) {
            Some(&[before, _, after]) if before + after > 2.0 * least => {
                let shift = (before - after) / (2.0 * (before + after - 2.0 * least));
                (least - (before - after) * shift / 4.0, step as f64 + shift)
            }
            _ => (least, step as f64),
        }
    }

    /// The least score, comparable between penalties. Each leaves a different number of polynomials
    /// out of its likelihood, so those are counted in at the level of the noise.
    fn rank(&self, record: &Record) -> f64 {
        let (score, step) = self.best();
        let misfit = self.misfits.get(step.round() as usize).copied().unwrap_or(0.0);
        score
            + self.order as f64 * self.variance(record, misfit).ln()
            + if self.order > 4 { QUARTIC_CHARGE } else { 0.0 }
    }
}

/// The most likely of the `degrees`, and the period of its cutoff in lengths of the record.
pub(super) fn most_likely(record: &Record, degrees: RangeInclusive<usize>) -> (usize, f64) {
    let start = |degree| Curve { order: degree + 1, scores: Vec::new(), misfits: Vec::new(), complexity: 0.0 };
    let mut curves: Vec<Curve> = degrees.map(start).collect();
    // No fit leaves much less than the noise, so a penalty is dropped once even that could not pay for it.
    let noise = noise_level(&record.times, &record.values).ok().filter(|_| record.times.len() > 2000).unwrap_or(0.0);
    let least_misfit = 0.7 * noise * noise * record.times.len() as f64;
    let is_open = |curve: &&mut Curve| curve.score(record, least_misfit, curve.complexity) < curve.best().0;

    let (mut step, mut density) = (0, record.density(LONGEST_PERIOD));
    while period(step as f64) > record.short_step.max(f64::EPSILON) {
        let mut open: Vec<&mut Curve> = curves.iter_mut().filter(is_open).collect();
        if open.is_empty() {
            break;
        }
        let periods: [f64; TRIED] = from_fn(|lane| period((step + lane) as f64));
        let next_density = record.density(periods[TRIED - 1]);
        let between = |lane: usize| density * (next_density / density).powf(lane as f64 / (TRIED - 1) as f64);
        let problems = |order| Problems::new(order, from_fn(|lane| stiffness(between(lane), periods[lane], order)));
        let mut octaves: Vec<_> = open.iter().map(|curve| problems(curve.order)).collect();
        reduce(record, &choose_knots(&record.times, periods[TRIED - 1] / KNOTS_PER_PERIOD), &mut octaves, |_| {});
        open.iter_mut().zip(&octaves).for_each(|(curve, octave)| curve.extend(record, octave));
        (step, density) = (step + TRIED - 1, next_density);
    }
    let likelier = |a: &&Curve, b: &&Curve| a.rank(record).total_cmp(&b.rank(record));
    let best = curves.iter().min_by(likelier).unwrap_or(&curves[0]);
    (best.order - 1, period(best.best().1))
}

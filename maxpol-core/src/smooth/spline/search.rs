//! Chooses the penalty and the cutoff by restricted maximum likelihood.
//!
//! The likelihood can have several peaks, as for a tone on a trend, so every octave is scanned. Each
//! has its own knots, which halve in number with each octave down, so the whole scan costs little
//! more than its last octave.

use core::array::from_fn;
use core::convert::Infallible;
use core::f64::consts::PI;
use core::ops::RangeInclusive;

use super::basis::choose_knots;
use super::record::Record;
use super::system::{Problems, reduce, stiffness};
use crate::engine::threads;
use crate::smooth::noise::noise_level;

/// The cutoffs that are tried in each octave, with both of its ends.
const TRIED: usize = 4;
/// Knots for each period of an octave's highest cutoff. They place that to within 1%.
const KNOTS_PER_PERIOD: f64 = 6.0;
/// The period of the lowest cutoff, in lengths of the record. The fit is then all but a polynomial.
const LONGEST_PERIOD: f64 = 4.0;
/// Periods of fewer steps than this are judged on a long record's excerpt, which holds hundreds of them.
const EXCERPTED: f64 = 128.0;
/// A fit is much leaner if its degrees of freedom, plus the first number, are under this share of another's.
const LEANER: [f64; 2] = [10.0, 0.85];
/// New knots alone seldom leave less than this share of the misfit.
const SUDDEN: f64 = 0.9;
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
        let (freedom, variance) = (record.samples - self.order as f64, self.variance(record, misfit));
        freedom * (variance.ln() + (misfit / freedom + ROUNDING * ROUNDING) / variance) + complexity
    }

    /// The most likely one, but no less than a counter's rounding is known to have.
    fn variance(&self, record: &Record, misfit: f64) -> f64 {
        let known = record.rounding.map_or(0.0, |rounding| rounding.variance());
        known.max(misfit / (record.samples - self.order as f64) + ROUNDING * ROUNDING)
    }

    /// `octave` was reduced on a `part` of the record, which may be the whole.
    fn extend(&mut self, record: &Record, part: &Record, octave: &Problems<TRIED>) {
        let (before, share) = (self.complexity, part.samples / record.samples);
        self.scores.pop();
        let is_sampled = |_: &f64| share < 1.0 && octave.misfit(0) > 0.0;
        let last = self.misfits.pop();
        let scale = last.filter(is_sampled).map_or(1.0 / share, |misfit| misfit / octave.misfit(0));
        // Between close readings, new knots can free the fit all at once. No octave would see the rise of complexity
        // that comes with that, so the fall of the misfit is charged in its place.
        let gain =
            |last: f64| self.score(record, SUDDEN * last, 0.0) - self.score(record, scale * octave.misfit(0), 0.0);
        let before = before + last.map_or(0.0, gain).max(0.0);
        for lane in 0..TRIED {
            self.complexity = before + (octave.complexity(lane) - octave.complexity(0)) / share;
            self.scores.push(self.score(record, scale * octave.misfit(lane), self.complexity));
            self.misfits.push(scale * octave.misfit(lane));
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
        self.rank_of(record, self.best().0, self.least_misfit())
    }

    /// The misfit at the least score.
    fn least_misfit(&self) -> f64 {
        self.misfits.get(self.best().1.round() as usize).copied().unwrap_or(0.0)
    }

    fn rank_of(&self, record: &Record, score: f64, misfit: f64) -> f64 {
        score
            + self.order as f64 * self.variance(record, misfit).ln()
            + if self.order > 4 { QUARTIC_CHARGE } else { 0.0 }
    }
}

/// A degree, and the period of its cutoff in lengths of the record.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub(super) degree: usize,
    pub(super) period: f64,
}

impl Choice {
    /// Roughly its fit's degrees of freedom: twice the integral of its response.
    fn freedom(self) -> f64 {
        let angle = PI / (2 * self.degree + 2) as f64;
        2.0 * angle / (angle.sin() * self.period)
    }
}

/// The problems of these `orders` for the octave from `step` on.
fn reduce_octave(record: &Record, step: usize, orders: &[usize]) -> Vec<Problems<TRIED>> {
    let periods: [f64; TRIED] = from_fn(|lane| period((step + lane) as f64));
    let [first, last] = [periods[0], periods[TRIED - 1]].map(|period| record.density(period));
    let density = |lane: usize| first * (last / first).powf(lane as f64 / (TRIED - 1) as f64);
    let problems = |&order| Problems::new(order, from_fn(|lane| stiffness(density(lane), periods[lane], order)));
    let mut octave: Vec<_> = orders.iter().map(problems).collect();
    reduce(record, &choose_knots(&record.times, periods[TRIED - 1] / KNOTS_PER_PERIOD), &mut octave, |_| {});
    octave
}

fn scan(record: &Record, degrees: RangeInclusive<usize>) -> Vec<Curve> {
    let start = |degree| Curve { order: degree + 1, scores: Vec::new(), misfits: Vec::new(), complexity: 0.0 };
    let mut curves: Vec<Curve> = degrees.map(start).collect();
    // No fit leaves much less than the noise, so a penalty is dropped once even that could not make it the best.
    let noise = noise_level(&record.times, &record.values).ok().filter(|_| record.times.len() > 2000).unwrap_or(0.0);
    let least_misfit = 0.7 * noise * noise * record.times.len() as f64;
    let open_at = |curves: &[Curve], step: usize| -> Vec<usize> {
        let hope =
            |curve: &Curve| curve.rank_of(record, curve.score(record, least_misfit, curve.complexity), least_misfit);
        let best = curves.iter().map(|curve| curve.rank(record)).fold(f64::INFINITY, f64::min);
        curves
            .iter()
            .filter(|curve| curve.scores.len() >= step && hope(curve) < best)
            .map(|curve| curve.order)
            .collect()
    };
    let excerpt = record.excerpt();
    let part = |step: usize| {
        excerpt.as_ref().filter(|_| period(step as f64) < EXCERPTED * record.median_step).unwrap_or(record)
    };

    // Threads work ahead on the next octaves, and what proves not to be needed is dropped.
    let steps: Vec<usize> = (0..)
        .step_by(TRIED - 1)
        .take_while(|&step| period(step as f64) > record.short_step.max(f64::EPSILON))
        .collect();
    let work = 100 * record.times.len();
    for steps in steps.chunks(threads::available(work)) {
        let (orders, mut octaves) = (open_at(&curves, steps[0]), steps.iter().map(|_| Vec::new()).collect::<Vec<_>>());
        if orders.is_empty() {
            break;
        }
        let Ok(()) = threads::try_for_each(
            steps.iter().zip(&mut octaves),
            work,
            || (),
            |(), (&step, octave)| {
                *octave = reduce_octave(part(step), step, &orders);
                Ok::<(), Infallible>(())
            },
        );
        for (&step, octave) in steps.iter().zip(octaves) {
            let (open, lowest) = (open_at(&curves, step), curves[0].order);
            for problems in octave.iter().filter(|problems| open.contains(&problems.order)) {
                curves[problems.order - lowest].extend(record, part(step), problems);
            }
        }
    }
    curves
}

/// The most likely of the `degrees`, and then any whose fit is much leaner.
///
/// The likelihood expects power at every low frequency, the more so the higher the degree. For a lasting
/// tone it therefore prefers a low degree, with a cutoff far above the tone.
pub(super) fn candidates(record: &Record, degrees: RangeInclusive<usize>) -> Vec<Choice> {
    let curves = scan(record, degrees);
    let choice = |curve: &Curve| Choice { degree: curve.order - 1, period: period(curve.best().1) };
    let best = curves.iter().min_by(|a, b| a.rank(record).total_cmp(&b.rank(record))).unwrap_or(&curves[0]);
    let (likeliest, enough) = (choice(best), 2.0 * best.least_misfit());
    let is_lean = |lean: &Choice| lean.freedom() + LEANER[0] < LEANER[1] * likeliest.freedom();
    let others = curves.iter().filter(|curve| curve.least_misfit() < enough).map(choice).filter(is_lean);
    [likeliest].into_iter().chain(others.min_by(|a, b| a.freedom().total_cmp(&b.freedom()))).collect()
}

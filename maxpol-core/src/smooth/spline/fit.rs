//! A fitted spline, and what can be read from it.

use core::array::from_fn;

use super::basis::{Piece, WIDTH, choose_knots, split_gaps};
use super::lanes::Lanes;
use super::record::{Record, Scale};
use super::residuals::Residuals;
use super::roughness;
use super::system::{Problems, reduce, stiffness};
use super::triangle::{Equation, Triangle};
use crate::doubt::Doubt;
use crate::engine::advise_huge_pages;
use crate::smooth::error::Error;
use crate::smooth::noise::Rounding;

/// Knots for each period of the cutoff. The response is then within 0.004 of its formula.
const KNOTS_PER_PERIOD: f64 = 16.0;
/// Beyond this many lengths of the record, a longer period changes no digit of the fit.
const ENDLESS_PERIOD: f64 = 1e4;
/// The relative change of stiffness by which the fit's degrees of freedom are measured.
const NUDGE: f64 = 1e-4;

/// Residuals below this share of the range are rounding.
pub(super) const FAINTEST_NOISE: f64 = 1e-9;
/// A gap is longer than this share of the cutoff's period, and than this many median steps.
const GAP: [f64; 2] = [0.25, 8.0];
/// An automatic cutoff suits the detail that the samples show, and understates how far a signal strays in a gap. This
/// factor on the errors there restores their coverage on simulated tones.
const GAP_MARGIN: f64 = 1.7;

/// A smooth curve through a recording; see [`Smoother`](super::Smoother).
///
/// It is NaN before the first known sample and after the last.
#[derive(Clone, Debug)]
pub struct Spline {
    pub(super) order: usize,
    degree: usize,
    pub(super) period: f64,
    pub(super) knots: Vec<f64>,
    gaps: Vec<[f64; 2]>,
    coefficients: Vec<f64>,
    /// The triangular factor of the problem, with a row for each coefficient.
    rows: Vec<Equation<1>>,
    pub(super) time_scale: Scale,
    pub(super) value_scale: Scale,
    pub(super) noise: f64,
    freedom: f64,
    pub(super) is_correlated: bool,
    /// In cycles per length of the record.
    pub(super) tone: Option<f64>,
    /// With an automatic cutoff, the coefficients of the same fit to the residuals. That estimates the bias.
    pub(super) bias: Vec<f64>,
    pub(super) spikes: Vec<usize>,
    pub(super) left_out: Vec<usize>,
    pub(super) is_spiky: bool,
    pub(super) of_recording: Vec<Doubt>,
    rounding: Option<Rounding>,
}

/// The coefficients, from the rows of a triangular factor.
fn substitute(rows: &[Equation<1>]) -> Result<Vec<f64>, Error> {
    let mut coefficients = vec![0.0; rows.len() + WIDTH];
    for (index, row) in rows.iter().enumerate().rev() {
        let later: f64 = (1..WIDTH).map(|k| row.factors[k].0[0] * coefficients[index + k]).sum();
        coefficients[index] = row.value.0[0] - later;
    }
    if coefficients.iter().all(|coefficient| coefficient.is_finite()) { Ok(coefficients) } else { Err(Error::Range) }
}

/// The period that is solved for: one far below every step interpolates, as one far above the record's length
/// gives a polynomial.
fn solvable(record: &Record, period: f64) -> f64 {
    period.clamp(record.short_step * f64::EPSILON.sqrt(), ENDLESS_PERIOD)
}

impl Spline {
    /// `period` is in lengths of the record.
    pub(super) fn fit(record: &Record, order: usize, degree: usize, period: f64) -> Result<Self, Error> {
        let solved = solvable(record, period);
        let gap = (GAP[0] * solved).max(GAP[1] * record.median_step);
        let (knots, gaps) = split_gaps(choose_knots(&record.times, solved / KNOTS_PER_PERIOD), gap);
        let weight = stiffness(record.density(solved), solved, degree + 1);
        let mut problems = [Problems::new(degree + 1, [weight, weight * (1.0 + NUDGE)])];
        let mut rows: Vec<Equation<1>> = Vec::with_capacity(knots.len() + WIDTH);
        advise_huge_pages(rows.spare_capacity_mut());
        reduce(record, &knots, &mut problems, |row| rows.push(row.spread(0)));

        let coefficients = substitute(&rows)?;
        let freedom = (degree + 1) as f64 + (problems[0].complexity(0) - problems[0].complexity(1)) / NUDGE.ln_1p();
        let Record { time_scale, value_scale, .. } = *record;
        let (noise, is_correlated) = (0.0, false);
        let mut spline = Self {
            order,
            degree,
            period,
            knots,
            gaps,
            coefficients,
            rows,
            time_scale,
            value_scale,
            noise,
            freedom,
            is_correlated,
            tone: None,
            bias: Vec::new(),
            spikes: Vec::new(),
            left_out: Vec::new(),
            is_spiky: false,
            of_recording: Vec::new(),
            rounding: record.rounding,
        };
        spline.read_residuals(record);
        Ok(spline)
    }

    fn read_residuals(&mut self, record: &Record) {
        let (fitted, mut residuals) =
            (self.reduced(&self.coefficients, record.times.iter().copied(), 0), Residuals::default());
        for ((fitted, value), count) in fitted.zip(&record.values).zip(&record.counts) {
            residuals.add((value - fitted) * count.sqrt());
        }
        let left = (record.samples - self.freedom).max(NUDGE * record.samples);
        self.noise = ((residuals.squares + record.scatter) / left).sqrt();
        // The errors of rounding are correlated, which the cutoff and the standard errors allow for.
        let is_rounding = self.rounding.is_some_and(|rounding| self.noise < rounding.step / 2.0);
        self.is_correlated =
            self.noise > FAINTEST_NOISE && !is_rounding && residuals.are_correlated(self.freedom, self.degree + 1);
        let tone = self.is_correlated.then(|| residuals.tone(self.freedom, self.degree + 1));
        self.tone = tone.flatten().map(|frequency| frequency / record.median_step);
    }

    /// Whether it has more degrees of freedom than a cutoff with a period of this many `steps` of its `record` would give.
    pub(super) fn is_freer_than(&self, record: &Record, steps: f64) -> bool {
        self.freedom > 2.0 * record.samples / steps
    }

    /// Smooths the residuals of its own `record`.
    pub(super) fn with_bias(mut self, mut record: Record) -> Result<Self, Error> {
        let fitted = self.reduced(&self.coefficients, record.times.iter().copied(), 0);
        record.values.iter_mut().zip(fitted).for_each(|(value, fitted)| *value -= fitted);
        let (period, order) = (solvable(&record, self.period), self.degree + 1);
        let mut problems = [Problems::new(order, [stiffness(record.density(period), period, order)])];
        // The factor is the same, so only its right side changes.
        let mut rows = self.rows.iter_mut();
        reduce(&record, &self.knots, &mut problems, |row| {
            rows.next().into_iter().for_each(|own| own.value = row.value)
        });
        self.bias = substitute(&self.rows)?;
        Ok(self)
    }

    /// Whether this clearly predicts new samples better than `other`, by generalised cross-validation: by
    /// two standard deviations of the difference.
    pub(super) fn beats(&self, other: &Self, samples: f64) -> bool {
        let score = |fit: &Self| samples * (fit.noise * fit.noise / (samples - fit.freedom).max(NUDGE * samples)).ln();
        score(other) - score(self) > 2.0 * (2.0 * (other.freedom - self.freedom).abs()).sqrt()
    }

    fn piece_of(&self, time: f64) -> Option<usize> {
        let inner = &self.knots[1..self.knots.len() - 1];
        (0.0..=1.0).contains(&time).then(|| inner.partition_point(|&knot| knot <= time))
    }

    /// Derivative `order` of the spline with these `coefficients`, with times and values in the record's units.
    pub(super) fn reduced(
        &self,
        coefficients: &[f64],
        times: impl Iterator<Item = f64>,
        order: usize,
    ) -> impl Iterator<Item = f64> {
        let (mut index, mut piece) = (0, Piece::new(&self.knots, 0));
        times.map(move |time| {
            let holds =
                |index: usize| matches!(self.knots.get(index..index + 2), Some(&[a, b]) if a <= time && time < b);
            if !holds(index) {
                let Some(found) = Some(index + 1).filter(|&next| holds(next)).or_else(|| self.piece_of(time)) else {
                    return f64::NAN;
                };
                (index, piece) = (found, Piece::new(&self.knots, found));
            }
            let splines = piece.splines(Lanes([time]), order);
            splines.iter().zip(&coefficients[index..]).map(|(spline, factor)| spline.0[0] * factor).sum()
        })
    }

    fn unit(&self, order: usize) -> f64 {
        (0..order).fold(self.value_scale.unit, |unit, _| unit / self.time_scale.unit)
    }

    fn evaluate(&self, times: &[f64], order: usize) -> Vec<f64> {
        let (unit, origin) = (self.unit(order), if order == 0 { self.value_scale.origin } else { 0.0 });
        let reduced = self.reduced(&self.coefficients, times.iter().map(|&time| self.time_scale.reduce(time)), order);
        reduced.map(|value| value * unit + origin).collect()
    }

    /// The smoothed signal at any `times`.
    pub fn values(&self, times: &[f64]) -> Vec<f64> {
        self.evaluate(times, 0)
    }

    /// The derivative of the smoother's order at any `times`.
    pub fn derivatives(&self, times: &[f64]) -> Vec<f64> {
        self.evaluate(times, self.order)
    }

    /// The standard error of each of the [`derivatives`](Self::derivatives).
    ///
    /// These are Bayesian: they allow for the noise and for the detail that the cutoff hides. With
    /// the automatic cutoff they also hold an estimate of the bias, and grow where the signal is far rougher than
    /// elsewhere. About 95% of the true values then lie within two of them, unless there is a [`doubt`](Self::doubt).
    ///
    /// In a gap they also allow for how far a signal strays. At an impact they grow by up to five times.
    pub fn standard_errors(&self, times: &[f64]) -> Vec<f64> {
        let times: Vec<f64> = times.iter().map(|&time| self.time_scale.reduce(time)).collect();
        let mut errors = self.deviations(&times);
        if !self.bias.is_empty() {
            let (biases, ratios) = (self.reduced(&self.bias, times.iter().copied(), self.order), self.roughness());
            for ((error, bias), &time) in errors.iter_mut().zip(biases).zip(&times) {
                let margin = self.piece_of(time).map_or(1.0, |piece| roughness::margin(ratios[piece]));
                *error = error.hypot(bias) * if self.is_in_gap(time) { margin.max(GAP_MARGIN) } else { margin };
            }
        }
        errors.into_iter().map(|error| error * self.unit(self.order).abs()).collect()
    }

    fn is_in_gap(&self, time: f64) -> bool {
        self.gaps.get(self.gaps.partition_point(|gap| gap[1] <= time)).is_some_and(|gap| gap[0] < time)
    }

    /// The [ratio](roughness::ratios) for each piece.
    pub(super) fn roughness(&self) -> Vec<f64> {
        let middles = || self.knots.windows(2).map(|ends| ends[0].midpoint(ends[1]));
        let penalised = self.reduced(&self.coefficients, middles(), self.degree + 1);
        let powers = penalised.zip(middles()).map(|(value, time)| (!self.is_in_gap(time)).then_some(value * value));
        roughness::ratios(&self.knots, powers, self.period)
    }

    /// The Bayesian part of the standard errors, with times and values in the record's units.
    pub(super) fn deviations(&self, times: &[f64]) -> Vec<f64> {
        let mut queries: Vec<(usize, usize)> =
            (0..times.len()).filter_map(|query| Some((self.piece_of(times[query])?, query))).collect();
        queries.sort_unstable();
        let mut errors = vec![f64::NAN; times.len()];
        let noise = self.rounding.map_or(self.noise, |rounding| self.noise.max(rounding.variance().sqrt()));
        // The weighted squares of these rows add up to the covariance of one piece's coefficients.
        let mut covariance = Triangle::<1>::EMPTY;
        for (index, row) in self.rows.iter().enumerate().rev() {
            covariance = covariance_before(&covariance, row);
            while let Some((_, query)) = queries.pop_if(|query| query.0 == index) {
                let splines = Piece::new(&self.knots, index).splines(Lanes([times[query]]), self.order);
                let variance = |row: &Equation<1>| row.weight.0[0] * dot(&row.factors, &splines).powi(2);
                errors[query] = noise * covariance.rows.iter().map(variance).sum::<f64>().sqrt();
            }
        }
        errors
    }

    /// The frequency at which the amplitude is halved, in cycles per unit of time.
    pub fn cutoff(&self) -> f64 {
        1.0 / (self.period * self.time_scale.unit.abs())
    }

    /// The highest degree of the polynomials that pass unchanged.
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The standard deviation of the noise, from the residuals. It includes any signal above the cutoff.
    pub fn noise(&self) -> f64 {
        self.noise * self.value_scale.unit
    }

    /// The size of a count, if the values are those of a counter or a converter that stays on each level for several samples.
    /// Their rounding then counts as noise.
    pub fn resolution(&self) -> Option<f64> {
        self.rounding.map(|rounding| rounding.step * self.value_scale.unit)
    }

    /// Whether the noise is clearly correlated from one sample to the next. An automatic cutoff is
    /// then too high, and the standard errors are too small.
    pub fn has_correlated_noise(&self) -> bool {
        self.is_correlated
    }
}

fn dot(a: &[Lanes<1>], b: &[Lanes<1>]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a.0[0] * b.0[0]).sum()
}

/// Moves a covariance back by one coefficient, which `row` gives from the later ones and its own error.
fn covariance_before(later: &Triangle<1>, row: &Equation<1>) -> Triangle<1> {
    let mut covariance = Triangle::EMPTY;
    let own = from_fn(|k| Lanes([f64::from(k == 0)]));
    covariance.add(Equation { weight: Lanes([1.0 / row.weight.0[0]]), factors: own, value: Lanes::ZERO });
    for source in &later.rows {
        let first = Lanes([-dot(&row.factors[1..], &source.factors)]);
        covariance
            .add(Equation { factors: from_fn(|k| if k == 0 { first } else { source.factors[k - 1] }), ..*source });
    }
    covariance
}

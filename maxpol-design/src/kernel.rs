//! A solved kernel, and what can be read from it.

use std::f64::consts::PI;
use std::sync::OnceLock;

use maxpol_core::{Fixed, Float, KernelRef};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Pow, Zero};

use crate::figures::band_lag;
use crate::portable::Complex;
use crate::response::Quotient;
use crate::round::nearest;
use crate::solve::{Problem, Taps};
use crate::spec::Specified;
use crate::{Error, Family, Figures, Quantised, Warning};

/// One exact row of taps, earliest sample first.
#[derive(Clone, Debug)]
pub struct KernelDesign {
    pub(crate) problem: Problem,
    pub(crate) taps: Taps,
    pub(crate) specified: Option<Specified>,
    rate: Option<f64>,
    warnings: Vec<Warning>,
    quotient: OnceLock<Quotient>,
}

impl KernelDesign {
    pub(crate) fn solve(problem: Problem) -> Result<Self, Error> {
        Ok(Self::new(problem.solve()?, problem))
    }

    pub(crate) fn new(taps: Taps, problem: Problem) -> Self {
        Self { problem, taps, specified: None, rate: None, warnings: Vec::new(), quotient: OnceLock::new() }
    }

    pub(crate) fn with_specified(self, specified: Specified) -> Self {
        Self { specified: Some(specified), ..self }
    }

    pub(crate) fn with_rate(self, rate: Option<f64>) -> Self {
        Self { rate, ..self }
    }

    pub(crate) fn with_warning(mut self, warning: Option<Warning>) -> Self {
        self.warnings.extend(warning);
        self
    }

    /// Ways in which it is far from what its keys ask for, or from what they usually mean.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The [`warnings`](Self::warnings), and one if the lag across the band is far over a `max_lag` that has no `lag_band`.
    /// The command and Python show these. The macro does not, since that may be just what the key is meant to say.
    pub fn advice(&self) -> Vec<Warning> {
        let bare_lag = self.specified.as_ref().and_then(|specified| specified.bare_lag);
        let late = bare_lag.and_then(|lag| Warning::for_lag(lag, self.band_lag(), self.rate));
        self.warnings.iter().copied().chain(late).collect()
    }

    /// All its figures together.
    pub fn figures(&self) -> Figures {
        Figures {
            rate: self.rate,
            cutoff: self.cutoff(),
            noise_gain: self.noise_gain(),
            lag: self.lag(),
            band_lag: self.band_lag(),
            peak_gain: self.peak_gain(),
            overshoot: self.overshoot(),
        }
    }

    /// The samples per unit of time, if the design gave them. The other methods count in samples all the same.
    pub fn rate(&self) -> Option<f64> {
        self.rate
    }

    /// The taps in lowest terms, one for each node.
    pub fn exact(&self) -> Vec<BigRational> {
        self.taps.reduced()
    }

    /// The taps, one for each node, each rounded once to the nearest `T`.
    ///
    /// # Errors
    /// [`Error::Overflow`] if a tap is too large for `T`.
    pub fn taps<T: Float>(&self) -> Result<Vec<T>, Error> {
        self.taps.rounded()
    }

    /// The kernel as the runtime applies it. Samples between the nodes get a zero tap.
    ///
    /// # Errors
    /// As [`taps`](Self::taps).
    pub fn table<T: Float>(&self) -> Result<KernelTable<T>, Error> {
        Ok(KernelTable { taps: self.spread(self.taps()?), order: self.order(), position: self.position() })
    }

    /// The taps in fixed point: q15 for `i16` and q31 for `i32`.
    ///
    /// # Errors
    /// If the taps are too large for `Q`, or rounding them changes the kernel by more than 1%. The taps of a
    /// specification are rounded so that they still meet it, and are refused if that takes 10% more noise.
    pub fn quantise<Q: Fixed>(&self) -> Result<Quantised<Q>, Error> {
        Quantised::new(self)
    }

    /// The derivative order.
    pub fn order(&self) -> usize {
        self.problem.order
    }

    /// The degree that was given, or chosen by `cutoff` or a specification.
    pub fn degree(&self) -> usize {
        self.problem.degree
    }

    /// How it was designed.
    pub fn family(&self) -> Family {
        self.problem.family
    }

    /// The coordinates of the samples.
    pub fn nodes(&self) -> &[i32] {
        &self.problem.nodes
    }

    /// The evaluation point, in the coordinates of the [`nodes`](Self::nodes).
    pub fn at(&self) -> BigRational {
        BigRational::new((*self.problem.at.numer()).into(), (*self.problem.at.denom()).into())
    }

    /// The evaluation point, in samples after the first node.
    pub fn position(&self) -> f64 {
        let (p, q) = self.problem.point();
        nearest(&p.into(), &q.into())
    }

    /// How many samples the evaluation point lies before the last node. That is the [`lag`](Self::lag) only if the degree
    /// is above the order.
    pub fn delay(&self) -> f64 {
        (self.problem.span() - 1) as f64 - self.position()
    }

    /// How many samples the result trails the last node on a slow signal: the group delay at zero frequency. A line fit
    /// lags by half its window, wherever it is evaluated.
    pub fn lag(&self) -> f64 {
        let (power, last) = (self.order() + 1, self.problem.span() as i64 - 1);
        let terms = self.taps.numerators.iter().zip(self.problem.offsets());
        let moment: BigInt = terms.map(|(tap, offset)| tap * BigInt::from(offset as i64 - last).pow(power)).sum();
        nearest(&-moment, &(1..=power).fold(self.taps.denominator.clone(), |product, factor| product * factor))
    }

    /// The longest phase delay, in samples, up to the `bandwidth` or else to the [`cutoff`](Self::cutoff). A loop loses that
    /// times its crossover frequency of its phase margin, at most.
    pub fn band_lag(&self) -> f64 {
        let band = self.specified.as_ref().map(|specified| specified.limits.band).filter(|&band| band > 0.0);
        let (band, span) = (band.unwrap_or_else(|| PI * self.cutoff().unwrap_or(1.0)), self.problem.span());
        // The quotient counts from the first sample, and each difference lags by half a sample.
        let gain = |w: f64| {
            let (re, im) = self.quotient().at(w);
            Complex { re, im } * Complex::turn(w * (self.order() as f64 / 2.0 - (span - 1) as f64))
        };
        let steps = 64 + (2.0 * span as f64 * band / PI) as usize;
        band_lag(self.lag(), (1..=steps).map(|step| band * step as f64 / steps as f64), gain)
    }

    /// The largest magnitude at any frequency, as a multiple of the ideal one. It is at least 1.
    pub fn peak_gain(&self) -> f64 {
        self.quotient().peak(self.order(), self.problem.span())
    }

    /// The output for each sample after the derivative steps from 0 to 1, until the window has passed the step and it
    /// stays 1. For order 1 that is a step in speed.
    pub fn step_response(&self) -> Vec<f64> {
        self.quotient().step_response(self.order())
    }

    /// By how much the [`step_response`](Self::step_response) exceeds 1 at most.
    pub fn overshoot(&self) -> f64 {
        self.step_response().into_iter().fold(1.0, f64::max) - 1.0
    }

    /// The taps' 2-norm: the output's standard deviation for white noise of deviation one, at a
    /// spacing of one.
    pub fn noise_gain(&self) -> f64 {
        self.taps.numerators.iter().fold(0.0, |norm: f64, tap| norm.hypot(nearest(tap, &self.taps.denominator)))
    }

    /// The response `H` at `frequency`, a fraction of Nyquist, as real and imaginary parts. With
    /// `w = pi * frequency`, the ideal is `(i w)^order`.
    pub fn response(&self, frequency: f64) -> (f64, f64) {
        let (w, order) = (PI * frequency, self.order() as f64);
        let (re, im) = self.quotient().at(w);
        // z - 1 = 2 sin(w / 2) exp(i (w + pi) / 2), and phase is measured at the evaluation point.
        let size = (2.0 * (w / 2.0).sin()).powi(self.order() as i32);
        let (sin, cos) = (order * (w + PI) / 2.0 - self.position() * w).sin_cos();
        (size * (re * cos - im * sin), size * (re * sin + im * cos))
    }

    /// The magnitude of the [`response`](Self::response).
    pub fn magnitude(&self, frequency: f64) -> f64 {
        let (re, im) = self.response(frequency);
        re.hypot(im)
    }

    /// The lowest fraction of Nyquist at which the magnitude falls to `1 / sqrt 2` of the ideal,
    /// or `None` if it never does.
    pub fn cutoff(&self) -> Option<f64> {
        self.quotient().cutoff(self.order(), self.problem.span())
    }

    fn quotient(&self) -> &Quotient {
        self.quotient.get_or_init(|| {
            let numerators: Vec<BigInt> = self.spread(self.taps.numerators.clone());
            Quotient::new(Taps { numerators, denominator: self.taps.denominator.clone() }, self.order())
        })
    }

    /// Places one value per node on consecutive samples.
    pub(crate) fn spread<V: Clone + Default>(&self, values: Vec<V>) -> Vec<V> {
        let mut spread = vec![V::default(); self.problem.span()];
        for (offset, value) in self.problem.offsets().zip(values) {
            spread[offset] = value;
        }
        spread
    }

    /// Whether the taps read the same backwards, on nodes that do too.
    pub(crate) fn is_symmetric(&self) -> bool {
        let spread = self.spread(self.taps.numerators.clone());
        spread.iter().zip(spread.iter().rev()).all(|(tap, mirror)| (tap - mirror).is_zero())
    }
}

/// A rounded kernel that owns its taps.
#[derive(Clone, Debug, PartialEq)]
pub struct KernelTable<T> {
    taps: Vec<T>,
    order: usize,
    position: f64,
}

impl<T: Float> KernelTable<T> {
    /// Borrows the table for the runtime's loops.
    ///
    /// # Errors
    /// If the runtime's own check of the table fails, which no design is known to cause.
    pub fn view(&self) -> Result<KernelRef<'_, T>, maxpol_core::Error> {
        KernelRef::new(&self.taps, self.order, self.position)
    }
}

//! A solved kernel, and what can be read from it.

use std::f64::consts::PI;
use std::sync::OnceLock;

use maxpol_runtime::{Fixed, Float, KernelRef};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Zero;

use crate::response::Quotient;
use crate::round::nearest;
use crate::solve::{Problem, Taps};
use crate::{Error, Family, Quantised};

/// One exact row of taps, earliest sample first.
#[derive(Clone, Debug)]
pub struct KernelDesign {
    pub(crate) problem: Problem,
    pub(crate) taps: Taps,
    quotient: OnceLock<Quotient>,
}

impl KernelDesign {
    pub(crate) fn solve(problem: Problem) -> Result<Self, Error> {
        Ok(Self::new(problem.solve()?, problem))
    }

    pub(crate) fn new(taps: Taps, problem: Problem) -> Self {
        Self { problem, taps, quotient: OnceLock::new() }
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
    /// If the taps are too large for `Q`, or rounding them changes the kernel by more than 1%.
    pub fn quantise<Q: Fixed>(&self) -> Result<Quantised<Q>, Error> {
        Quantised::new(self)
    }

    /// The derivative order.
    pub fn order(&self) -> usize {
        self.problem.order
    }

    /// The degree that was given, or chosen by `cutoff`.
    pub fn degree(&self) -> usize {
        self.problem.degree
    }

    /// MaxPol or Savitzky-Golay.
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

    /// How many samples the evaluation point lags the last node.
    pub fn delay(&self) -> f64 {
        (self.problem.span() - 1) as f64 - self.position()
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
    pub fn view(&self) -> Result<KernelRef<'_, T>, maxpol_runtime::Error> {
        KernelRef::new(&self.taps, self.order, self.position)
    }
}

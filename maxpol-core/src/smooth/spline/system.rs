//! The penalised least-squares problem, reduced in one pass over the samples.

use core::array::from_fn;
use core::f64::consts::TAU;

use super::basis::{Bending, Piece, WIDTH};
use super::lanes::Lanes;
use super::record::Record;
use super::triangle::{Equation, Triangle};
use crate::engine::with_vectors;

/// Where the samples lie much further apart than the cutoff's period, the fit interpolates them, and a
/// weaker penalty would only be lost in rounding. It is kept at this share of the one that halves the
/// highest frequency that the knots there can carry.
const LEAST_STIFFNESS: f64 = 1e-12;
/// The samples of a long piece are reduced this many side by side.
const ABREAST: usize = 8;

/// The weight, on the square of derivative `order`, that halves a sine of this `period`.
pub(super) fn stiffness(density: f64, period: f64, order: usize) -> f64 {
    (0..order).fold(density, |stiffness, _| stiffness * (period * period * (1.0 / (TAU * TAU))))
}

/// `L` problems that penalise the same derivative, each with its own stiffness.
pub(super) struct Problems<const L: usize> {
    pub(super) order: usize,
    stiffness: Lanes<L>,
    triangle: Triangle<L>,
    /// The determinant of the normal equations over `stiffness^unknowns`, as a logarithm and a factor.
    log: [f64; L],
    factor: Lanes<L>,
}

impl<const L: usize> Problems<L> {
    pub(super) fn new(order: usize, stiffness: [f64; L]) -> Self {
        Self { order, stiffness: Lanes(stiffness), triangle: Triangle::EMPTY, log: [0.0; L], factor: Lanes::all(1.0) }
    }

    /// The least sum of squares, with the penalty.
    pub(super) fn misfit(&self, lane: usize) -> f64 {
        self.triangle.misfit.0[lane]
    }

    /// What the likelihood charges for the fit's freedom, up to a constant that depends on the knots.
    pub(super) fn complexity(&self, lane: usize) -> f64 {
        self.log[lane] + self.factor.0[lane].ln() + self.order as f64 * self.stiffness.0[lane].ln()
    }

    /// Adds the penalty on one piece. `shortest` is the least length of those near it.
    #[inline(always)]
    fn penalise(&mut self, bending: &Bending, shortest: f64) {
        let least = LEAST_STIFFNESS * stiffness(1.0 / shortest, 2.0 * shortest, self.order);
        let stiffness = self.stiffness.zip(Lanes::all(least), |own, least| if own > least { own } else { least });
        for (weight, factors) in bending.rows(self.order) {
            let (weight, factors) = (stiffness * Lanes::all(weight), from_fn(|k| Lanes::all(factors[k])));
            self.triangle.add(Equation { weight, factors, value: Lanes::ZERO });
        }
    }

    #[inline(always)]
    fn advance(&mut self) -> Equation<L> {
        let row = self.triangle.advance();
        self.factor = self.factor * row.weight.zip(self.stiffness, |weight, stiffness| weight / stiffness);
        if self.factor.0.iter().any(|factor| !(1e-150..1e150).contains(factor)) {
            (self.log, self.factor) = (from_fn(|lane| self.log[lane] + self.factor.0[lane].ln()), Lanes::all(1.0));
        }
        row
    }
}

/// Reduces all the `problems`. `finished` gets their row for each unknown in turn.
pub(super) fn reduce<const L: usize>(
    record: &Record,
    knots: &[f64],
    problems: &mut [Problems<L>],
    mut finished: impl FnMut(Equation<L>),
) {
    // The samples are reduced once for all, to one row for each unknown.
    let (mut samples, mut start, pieces) = (Triangle::<1>::EMPTY, 0, knots.len() - 1);
    let mut penalty = None;
    for index in 0..pieces + WIDTH - 1 {
        if index < pieces {
            let piece = Piece::new(knots, index);
            let inside = |time: &&f64| **time < knots[index + 1] || index + 1 == pieces;
            let end = start + record.times[start..].iter().take_while(inside).count();
            add_samples(&mut samples, record, &piece, start, end);
            start = end;
            let nearby = knots[index.saturating_sub(WIDTH)..knots.len().min(index + WIDTH + 2)].windows(2);
            let shortest = nearby.map(|pair| pair[1] - pair[0]).fold(1.0, |a, b| if a < b { a } else { b });
            penalty = Some((piece.bending(), shortest));
        }
        let (row, penalty) = (samples.advance(), penalty.as_ref().filter(|_| index < pieces));
        with_vectors(
            #[inline(always)]
            || {
                for problem in problems.iter_mut() {
                    if let Some((bending, shortest)) = penalty {
                        problem.penalise(bending, *shortest);
                    }
                    problem.triangle.add(row.spread(0));
                    finished(problem.advance());
                }
            },
        );
    }
    for problem in problems {
        problem.triangle.misfit = problem.triangle.misfit + Lanes::all(samples.misfit.0[0] + record.scatter);
    }
}

#[inline(always)]
fn equation<const L: usize>(record: &Record, piece: &Piece, first: usize) -> Equation<L> {
    let lanes = |values: &[f64]| {
        let values = &values[first..first + L];
        Lanes(from_fn(|lane| values[lane]))
    };
    Equation {
        weight: lanes(&record.counts),
        factors: piece.splines(lanes(&record.times), 0),
        value: lanes(&record.values),
    }
}

fn add_samples(triangle: &mut Triangle<1>, record: &Record, piece: &Piece, mut start: usize, end: usize) {
    // Joining the lanes takes as long as `ABREAST * WIDTH` single samples.
    if end - start > 2 * ABREAST * WIDTH {
        let mut abreast = Triangle::<ABREAST>::EMPTY;
        with_vectors(
            #[inline(always)]
            || {
                while end - start >= ABREAST {
                    abreast.add(equation(record, piece, start));
                    start += ABREAST;
                }
            },
        );
        for lane in 0..ABREAST {
            abreast.rows.iter().for_each(|row| triangle.add(row.spread(lane)));
            triangle.misfit.0[0] += abreast.misfit.0[lane];
        }
    }
    (start..end).for_each(|sample| triangle.add(equation(record, piece, sample)));
}

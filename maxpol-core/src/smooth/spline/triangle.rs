//! Banded least squares, one row at a time, by Givens rotations without square roots (Gentleman).
//!
//! Normal equations would square the condition number, which long gaps make large, and would lose a
//! small residual in the difference of two large sums.

use core::array::from_fn;

use super::basis::WIDTH;
use super::lanes::Lanes;

/// A weighted equation for `WIDTH` consecutive unknowns.
#[derive(Clone, Copy, Debug)]
pub(super) struct Equation<const L: usize> {
    pub(super) weight: Lanes<L>,
    pub(super) factors: [Lanes<L>; WIDTH],
    pub(super) value: Lanes<L>,
}

impl<const L: usize> Equation<L> {
    const NONE: Self = Self { weight: Lanes::ZERO, factors: [Lanes::ZERO; WIDTH], value: Lanes::ZERO };

    /// One lane, in each of `M`.
    #[inline(always)]
    pub(super) fn spread<const M: usize>(&self, lane: usize) -> Equation<M> {
        let spread = |lanes: Lanes<L>| Lanes::all(lanes.0[lane]);
        Equation { weight: spread(self.weight), factors: self.factors.map(spread), value: spread(self.value) }
    }
}

/// The equations so far, reduced to a triangle on the current unknowns. Each lane is its own problem.
#[derive(Clone, Debug)]
pub(super) struct Triangle<const L: usize> {
    /// Row `k` starts with `k` zeros and a one.
    pub(super) rows: [Equation<L>; WIDTH],
    /// The weighted sum of squares that no solution can remove.
    pub(super) misfit: Lanes<L>,
}

impl<const L: usize> Triangle<L> {
    pub(super) const EMPTY: Self = Self { rows: [Equation::NONE; WIDTH], misfit: Lanes::ZERO };

    #[inline(always)]
    pub(super) fn add(&mut self, mut equation: Equation<L>) {
        // Each rotation has its column as a constant, so that its loop unrolls.
        self.rotate::<0>(&mut equation);
        self.rotate::<1>(&mut equation);
        self.rotate::<2>(&mut equation);
        self.rotate::<3>(&mut equation);
        self.rotate::<4>(&mut equation);
        self.rotate::<5>(&mut equation);
        self.misfit = self.misfit + equation.weight * equation.value * equation.value;
    }

    /// Takes unknown `K` out of `equation`.
    #[inline(always)]
    fn rotate<const K: usize>(&mut self, equation: &mut Equation<L>) {
        let (row, factor) = (&mut self.rows[K], equation.factors[K]);
        let weighted = equation.weight * factor;
        let total = row.weight + weighted * factor;
        // Where neither has the unknown, the equation passes on unchanged.
        let absent = total.zip(total, |total, _| if total < f64::MIN_POSITIVE { 1.0 } else { 0.0 });
        let inverse = total.zip(absent, |total, absent| 1.0 / (total + absent));
        let (kept, taken) = ((row.weight + absent) * inverse, weighted * inverse);
        let mix = |own: &mut Lanes<L>, other: &mut Lanes<L>| {
            (*own, *other) = (kept * *own + taken * *other, *other - factor * *own);
        };
        for k in K + 1..WIDTH {
            mix(&mut row.factors[k], &mut equation.factors[k]);
        }
        mix(&mut row.value, &mut equation.value);
        (row.weight, row.factors[K], equation.weight) = (total, Lanes::all(1.0), equation.weight * kept);
    }

    /// Returns the row of the first unknown, which no later equation has, and moves on by one.
    #[inline(always)]
    pub(super) fn advance(&mut self) -> Equation<L> {
        let first = self.rows[0];
        for k in 1..WIDTH {
            let row = &self.rows[k];
            let factors = from_fn(|column| row.factors.get(column + 1).copied().unwrap_or(Lanes::ZERO));
            self.rows[k - 1] = Equation { factors, ..*row };
        }
        self.rows[WIDTH - 1] = Equation::NONE;
        first
    }
}

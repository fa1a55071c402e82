//! Quintic B-splines, on knots that follow the samples.

use core::array::from_fn;

use super::lanes::Lanes;

/// The B-splines that are not zero on one piece.
pub(super) const WIDTH: usize = 6;
const DEGREE: usize = WIDTH - 1;

/// Some of the rising `times`, both ends among them, about `spacing` apart.
///
/// A gap is one piece however long it is, so there are never more knots than samples.
pub(super) fn choose_knots(times: &[f64], spacing: f64) -> Vec<f64> {
    let (mut knots, mut last) = (vec![times[0]], times[0]);
    for pair in times.windows(2).skip(1) {
        if pair[1] - last > spacing && pair[0] - last >= spacing / 4.0 {
            last = pair[0];
            knots.push(last);
        }
    }
    let end = times[times.len() - 1];
    if knots.len() > 1 && end - last < spacing / 4.0 {
        knots.pop();
    }
    knots.push(end);
    knots
}

/// Splits each piece that is longer than `longest`, so that the signal's freedom inside a gap shows in the errors.
/// Also returns the ends of those.
pub(super) fn split_gaps(knots: Vec<f64>, longest: f64) -> (Vec<f64>, Vec<[f64; 2]>) {
    const PIECES: usize = 6;
    let split = |pair: &[f64]| {
        let (start, length) = (pair[0], pair[1] - pair[0]);
        (0..if length > longest { PIECES } else { 1 }).map(move |k| start + length * k as f64 / PIECES as f64)
    };
    let gaps = knots.windows(2).filter(|pair| pair[1] - pair[0] > longest).map(|pair| [pair[0], pair[1]]);
    (knots.windows(2).flat_map(split).chain(knots.last().copied()).collect(), gaps.collect())
}

/// The stretch from one knot to the next. Piece `i` has the B-splines `i..i + WIDTH`.
pub(super) struct Piece {
    /// The knots on each side, nearest first. Those at the ends of the record repeat.
    before: [f64; DEGREE],
    after: [f64; DEGREE],
    /// Entry `[d][k]` is one over the support of B-spline `k` of degree `d`.
    inverse: [[f64; DEGREE]; DEGREE],
}

impl Piece {
    #[inline]
    pub(super) fn new(knots: &[f64], index: usize) -> Self {
        let before = from_fn(|k| knots[index.saturating_sub(k)]);
        let after = from_fn(|k| knots[(index + 1 + k).min(knots.len() - 1)]);
        let mut inverse = [[0.0; DEGREE]; DEGREE];
        for degree in 0..DEGREE {
            for k in 0..=degree {
                inverse[degree][k] = 1.0 / (after[k] - before[degree - k]);
            }
        }
        Self { before, after, inverse }
    }

    /// Derivative `order` of each B-spline at `time`, by the recurrence of Cox and de Boor.
    #[inline(always)]
    pub(super) fn splines<const L: usize>(&self, time: Lanes<L>, order: usize) -> [Lanes<L>; WIDTH] {
        let mut splines = [Lanes::ZERO; WIDTH];
        splines[0] = Lanes::all(1.0);
        // Each step has its degree as a constant, so that its loop unrolls.
        self.raise::<0, L>(&mut splines, time, order);
        self.raise::<1, L>(&mut splines, time, order);
        self.raise::<2, L>(&mut splines, time, order);
        self.raise::<3, L>(&mut splines, time, order);
        self.raise::<4, L>(&mut splines, time, order);
        splines
    }

    /// From degree `D` to the next. The last `order` steps differentiate as well.
    #[inline(always)]
    fn raise<const D: usize, const L: usize>(&self, splines: &mut [Lanes<L>; WIDTH], time: Lanes<L>, order: usize) {
        let mut carried = Lanes::ZERO;
        for (k, spline) in splines[..D + 1].iter_mut().enumerate() {
            let (falling, rising) = match D + order < DEGREE {
                true => (Lanes::all(self.after[k]) - time, time - Lanes::all(self.before[D - k])),
                false => (Lanes::all(-(D as f64 + 1.0)), Lanes::all(D as f64 + 1.0)),
            };
            let share = *spline * Lanes::all(self.inverse[D][k]);
            (*spline, carried) = (carried + falling * share, rising * share);
        }
        splines[D + 1] = carried;
    }

    /// Derivatives 2 to 5 of the B-splines at the middle.
    #[inline]
    pub(super) fn bending(&self) -> Bending {
        let middle = Lanes([self.before[0].midpoint(self.after[0])]);
        let derivatives =
            [self.splines(middle, 2), self.splines(middle, 3), self.splines(middle, 4), self.splines(middle, 5)];
        Bending {
            length: self.after[0] - self.before[0],
            derivatives: derivatives.map(|row| Lanes(row.map(|value| value.0[0]))),
        }
    }
}

/// What the penalty needs to know of a piece.
pub(super) struct Bending {
    length: f64,
    derivatives: [Lanes<WIDTH>; 4],
}

impl Bending {
    /// Weighted rows whose squares add up to the integral, over the piece, of the square of
    /// derivative `order >= 2`. They are that derivative's components along the Legendre polynomials.
    #[inline]
    pub(super) fn rows(&self, order: usize) -> impl Iterator<Item = (f64, [f64; WIDTH])> {
        const NORMS: [f64; 4] = [1.0, 1.0 / 12.0, 1.0 / 720.0, 1.0 / 100_800.0];
        const FROM_TWO_ABOVE: [f64; 4] = [1.0 / 24.0, 1.0 / 40.0, 0.0, 0.0];
        let (derivatives, square) = (&self.derivatives[order - 2..], self.length * self.length);
        let mut power = self.length;
        derivatives.iter().enumerate().map(move |(k, &derivative)| {
            let above = derivatives.get(k + 2).copied().unwrap_or(Lanes::ZERO);
            let weight = NORMS[k] * power;
            power *= square;
            (weight, (derivative + above * Lanes::all(FROM_TWO_ABOVE[k] * square)).0)
        })
    }
}

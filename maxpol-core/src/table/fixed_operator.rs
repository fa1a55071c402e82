//! Operators in fixed point.

use super::boundary::{Boundary, check_axis};
use super::check;
use crate::base::{Error, Fixed, Integers, Scheme, attempt};

/// An [`Operator`](super::Operator) of integer taps, for slices and images of [integers](crate::Integer).
///
/// It rounds and saturates as a [`FixedKernel`](super::FixedKernel) does, and likewise has no spacing. Each row has
/// fraction bits of its own, so the large taps at the ends cost the interior no precision.
///
/// It takes every boundary but `Odd` and `Negate`. Beyond radius 5 the fullband edge rows are mostly too large for `q15`; lower
/// `edge_degree`, or take `q31`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FixedOperator<Q, const N: usize> {
    rows: [[Q; N]; N],
    fraction_bits: [u8; N],
    output_bits: u8,
    order: usize,
    scheme: Scheme,
    boundaries: [Boundary<i32>; 2],
}

impl<const N: usize> FixedOperator<i16, N> {
    /// Wraps the matrix for a signal of `N` samples, with one-sided ends. [`Scheme::Staggered`] ignores the last row.
    /// `maxpol!` and generated tables call this.
    ///
    /// # Errors
    /// If a row is not a valid `FixedKernel` of `order`, or `N` has the wrong parity for `scheme`.
    pub const fn new(rows: [[i16; N]; N], order: usize, fraction_bits: [u8; N], scheme: Scheme) -> Result<Self, Error> {
        let mut row = 0;
        while row < scheme.output_len(N) {
            attempt!(check::q15_bits(fraction_bits[row] as u32));
            row += 1;
        }
        Self::with_small_taps(rows, order, fraction_bits, scheme)
    }

    /// As [`new`](Self::new), for rows with up to 30 fraction bits.
    ///
    /// # Errors
    /// As that. With more than 15 bits, a row's sum and its rounding term must fit 32.
    pub const fn with_small_taps(
        rows: [[i16; N]; N],
        order: usize,
        fraction_bits: [u8; N],
        scheme: Scheme,
    ) -> Result<Self, Error> {
        let mut row = 0;
        while row < scheme.output_len(N) {
            attempt!(check::integer_taps(Integers::Q15(&rows[row]), order, fraction_bits[row] as u32));
            row += 1;
        }
        Self::from_rows(rows, order, fraction_bits, scheme)
    }
}

impl<const N: usize> FixedOperator<i32, N> {
    /// The same for q31.
    ///
    /// # Errors
    /// As for q15.
    pub const fn new(rows: [[i32; N]; N], order: usize, fraction_bits: [u8; N], scheme: Scheme) -> Result<Self, Error> {
        let mut row = 0;
        while row < scheme.output_len(N) {
            attempt!(check::integer_taps(Integers::Q31(&rows[row]), order, fraction_bits[row] as u32));
            row += 1;
        }
        Self::from_rows(rows, order, fraction_bits, scheme)
    }
}

impl<Q: Fixed, const N: usize> FixedOperator<Q, N> {
    const fn from_rows(rows: [[Q; N]; N], order: usize, fraction_bits: [u8; N], scheme: Scheme) -> Result<Self, Error> {
        if N < 2 || (N % 2 == 1) != matches!(scheme, Scheme::Centered) {
            return Err(Error::TableLayout { values: N * N, taps: N, scheme });
        }
        attempt!(check::placement(N, order, 0.0));
        Ok(Self { rows, fraction_bits, output_bits: 0, order, scheme, boundaries: [Boundary::OneSided; 2] })
    }

    /// The matrix for a signal of `N` samples. The last row is unused for [`Scheme::Staggered`].
    pub const fn rows(&self) -> &[[Q; N]; N] {
        &self.rows
    }

    /// The interior row, earliest sample first.
    pub const fn taps(&self) -> &[Q; N] {
        &self.rows[self.scheme.lead(N)]
    }

    /// The fraction bits of each row.
    pub const fn fraction_bits(&self) -> &[u8; N] {
        &self.fraction_bits
    }

    /// The outputs' fraction bits; see [`with_output_bits`](Self::with_output_bits).
    pub const fn output_bits(&self) -> u32 {
        self.output_bits as u32
    }

    /// The derivative order; 0 smooths or interpolates.
    pub const fn order(&self) -> usize {
        self.order
    }

    /// Where the outputs sit.
    pub const fn scheme(&self) -> Scheme {
        self.scheme
    }

    /// The treatments of the first end and the last.
    pub const fn boundaries(&self) -> [Boundary<i32>; 2] {
        self.boundaries
    }

    /// The operator with another treatment of the ends.
    pub const fn with_boundary(&self, boundary: Boundary<i32>) -> Self {
        self.with_boundaries(boundary, boundary)
    }

    /// The operator with a treatment for each end. Applying it fails if only one is [`Boundary::Wrap`].
    pub const fn with_boundaries(&self, first: Boundary<i32>, last: Boundary<i32>) -> Self {
        Self { boundaries: [first, last], ..*self }
    }

    /// Keeps `bits` fraction bits in each output, which multiplies it by `2^bits`.
    ///
    /// # Errors
    /// If a row has fewer [`fraction_bits`](Self::fraction_bits).
    pub const fn with_output_bits(&self, bits: u32) -> Result<Self, Error> {
        let (mut max, mut row) = (u8::MAX, 0);
        while row < self.scheme.output_len(N) {
            max = if self.fraction_bits[row] < max { self.fraction_bits[row] } else { max };
            row += 1;
        }
        if bits > max as u32 {
            return Err(Error::FractionBits { bits, max: max as u32 });
        }
        Ok(Self { output_bits: bits as u8, ..*self })
    }

    /// The number of outputs for `len` samples.
    ///
    /// # Errors
    /// If the taps do not fit, only one end wraps, or one is [`Boundary::Odd`] or [`Boundary::Negate`], whose padding can
    /// leave an integer's range.
    pub const fn output_len(&self, len: usize) -> Result<usize, Error> {
        if self.boundaries[0].turns() || self.boundaries[1].turns() {
            return Err(Error::OddInFixedPoint);
        }
        attempt!(check_axis(&self.boundaries, len, N));
        Ok(self.scheme.output_len(len))
    }

    /// The window of `output`, on an axis of `len` samples that lie `stride` apart.
    pub(crate) fn window(&self, output: usize, len: usize, stride: usize) -> Option<FixedWindow<Q, N>> {
        let (lead, [first, last]) = (self.scheme.lead(N), &self.boundaries);
        let (mut row, mut start) = (lead, output as isize - lead as isize);
        if if output < lead { first } else { last }.is_one_sided() {
            start = start.min(len as isize - N as isize).max(0);
            row = output - start as usize;
        }
        let shift = u32::from(self.fraction_bits.get(row)? - self.output_bits);
        let mut window = FixedWindow { taps: *self.rows.get(row)?, offsets: [0; N], padding: 0, shift };
        for ((tap, offset), position) in window.taps.iter_mut().zip(&mut window.offsets).zip(start..) {
            let boundary = if position < 0 { first } else { last };
            match (boundary.source(position, len), boundary) {
                (Some(sample), _) => *offset = sample.checked_mul(stride)?,
                (None, Boundary::Constant(value)) => {
                    window.padding += core::mem::replace(tap, Q::NIL).into() * i64::from(*value);
                }
                (None, _) => return None,
            }
        }
        Some(window)
    }
}

/// One output of a [`FixedOperator`]: `(padding + sum taps[k] x[offsets[k]]) / 2^shift`.
#[derive(Clone, Copy)]
pub(crate) struct FixedWindow<Q, const N: usize> {
    pub(crate) taps: [Q; N],
    pub(crate) offsets: [usize; N],
    /// The share of the taps that fall on a constant. Those are zero in `taps`.
    pub(crate) padding: i64,
    pub(crate) shift: u32,
}

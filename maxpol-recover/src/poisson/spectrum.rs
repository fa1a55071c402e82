//! The equation in the basis of every axis's eigenvectors, where it is a division by the sum of their eigenvalues.

use maxpol_core::__internal::with_vectors;
use rustfft::num_complex::Complex64;

use super::basis::Eigenvalues;

/// A sum of eigenvalues that cancels to this share of their sizes is zero.
const CANCELLED: f64 = 64.0 * f64::EPSILON;

pub(super) struct Spectrum {
    /// For each line along the last axis, the sum of the other axes' eigenvalues less the shift; and that axis's own.
    leading: Vec<f64>,
    last: Vec<f64>,
    /// The places whose sum is zero, where a source has no solution.
    free: Vec<usize>,
    groups: Vec<Group>,
}

/// The places that pairs of complex eigenvalues tie together: two for each axis on which they lie in a pair.
#[derive(Clone)]
struct Group {
    first: usize,
    /// The sum of the real eigenvalues, and of their sizes.
    sum: f64,
    size: f64,
    /// The stride of each such axis, and its eigenvalue.
    pairs: Vec<(usize, Complex64)>,
}

impl Spectrum {
    pub(super) fn new(axes: &[&Eigenvalues], shift: f64) -> Option<Self> {
        let (last, others) = axes.split_last()?;
        let mut stride: usize = axes.iter().map(|axis| axis.len()).product();
        let (mut leading, mut free, mut groups) = (vec![0.0; stride / last.len()], Vec::new(), Vec::new());
        let mut lines = vec![Group { first: 0, sum: -shift, size: shift.abs(), pairs: Vec::new() }];
        for axis in others {
            stride /= axis.len();
            lines = lines.iter().flat_map(|line| line.along(axis, stride)).collect();
        }
        for line in lines {
            leading[line.first / last.len()] = line.sum;
            for group in line.along(last, 1) {
                if !group.pairs.is_empty() {
                    groups.push(group);
                } else if group.sum.abs() <= CANCELLED * group.size {
                    free.push(group.first);
                }
            }
        }
        Some(Self { leading, last: last.real.clone(), free, groups })
    }

    pub(super) fn has_free_modes(&self) -> bool {
        !self.free.is_empty()
    }

    /// Turns a source's coefficients into the solution's. Gives the norm of those that were left out.
    pub(super) fn divide(&self, values: &mut [f64]) -> f64 {
        let left_out = self.free.iter().fold(0.0, |norm: f64, &place| norm.hypot(values[place]));
        let solved: Vec<_> = self.groups.iter().map(|group| group.divide(values)).collect();
        let lines = values.chunks_exact_mut(values.len() / self.leading.len()).zip(&self.leading);
        with_vectors(
            #[inline(always)]
            || {
                for (line, sum) in lines {
                    line.iter_mut().zip(&self.last).for_each(|(value, own)| *value /= sum + own);
                }
            },
        );
        self.free.iter().for_each(|&place| values[place] = 0.0);
        for (group, solved) in self.groups.iter().zip(solved) {
            solved.iter().enumerate().for_each(|(member, value)| values[group.place(member)] = value.re);
        }
        left_out
    }
}

impl Group {
    /// The groups that it splits into along a further axis.
    fn along(&self, axis: &Eigenvalues, stride: usize) -> impl Iterator<Item = Self> {
        let real = axis.real.iter().enumerate().map(move |(index, value)| Self {
            first: self.first + index * stride,
            sum: self.sum + value,
            size: self.size + value.abs(),
            pairs: self.pairs.clone(),
        });
        real.chain(axis.pairs.iter().enumerate().map(move |(index, &value)| Self {
            first: self.first + (axis.real.len() + 2 * index) * stride,
            pairs: [&self.pairs[..], &[(stride, value)]].concat(),
            ..*self
        }))
    }

    /// Each bit of `member` picks one of a pair's two places.
    fn place(&self, member: usize) -> usize {
        self.pairs.iter().enumerate().fold(self.first, |place, (bit, pair)| place + (member >> bit & 1) * pair.0)
    }

    /// The solution for each member. `a re(v) + b im(v)` is half of `(a - ib) v + (a + ib) conj(v)`.
    fn divide(&self, values: &[f64]) -> Vec<Complex64> {
        let mut members: Vec<Complex64> =
            (0..1 << self.pairs.len()).map(|member| values[self.place(member)].into()).collect();
        self.mix(&mut members, |a, b| (a - Complex64::I * b, a + Complex64::I * b));
        for (member, value) in members.iter_mut().enumerate() {
            let own = self.pairs.iter().enumerate().map(|(bit, pair)| [pair.1, pair.1.conj()][member >> bit & 1]);
            *value = value.fdiv(own.sum::<Complex64>() + self.sum);
        }
        self.mix(&mut members, |own, conjugate| ((own + conjugate) / 2.0, Complex64::I * (own - conjugate) / 2.0));
        members
    }

    /// Replaces the two members of every pair.
    fn mix(&self, members: &mut [Complex64], change: fn(Complex64, Complex64) -> (Complex64, Complex64)) {
        for bit in (0..self.pairs.len()).map(|pair| 1 << pair) {
            for low in (0..members.len()).filter(|member| member & bit == 0) {
                (members[low], members[low + bit]) = change(members[low], members[low + bit]);
            }
        }
    }
}

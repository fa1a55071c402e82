//! The exact least-squares field on a box of three or more axes.
//!
//! Its matrix is a sum of one `D' D` for each axis, so the eigenvectors of those diagonalise it. They are a
//! dense matrix, which is quickest on a short axis and too costly on a long one. A box with a long axis keeps
//! its two longest for the rectangle's solver, with the eigenvalues of the others as a shift in each plane.

use std::borrow::Cow;

use faer::Mat;
use maxpol_core::__internal::{Band, Part, Transposed};

use super::capacitance::Capacitance;
use super::spectrum::{APART_ABOVE, Spectrum, eigenbasis, needs_refinement};
use crate::recover::error::Error;
use crate::recover::method::Method;
use crate::transform::{Direction, multiply_lines};
use crate::vectors::{add_scaled, dot, zeroed};

/// Up to this length, an axis takes its dense eigenvectors.
const SHORT: usize = 256;
/// The small eigenvalues of a dense matrix lose more digits to large edge rows than a rectangle's do.
const REFINEMENTS: usize = 2;

struct Axis<'a> {
    derivative: Band<'a, f64>,
    midpoints: Option<Band<'a, f64>>,
    /// The elements from one sample to the next.
    stride: usize,
}

pub(in crate::recover) struct Volume<'a> {
    axes: Vec<Axis<'a>>,
    /// The eigenvalues and eigenvectors of the leading axes.
    dense: Vec<(Vec<f64>, Mat<f64>)>,
    /// The last two axes, if they are not among those.
    plane: Option<[Spectrum; 2]>,
    len: usize,
    transforms_apart: bool,
}

impl<'a> Volume<'a> {
    /// The order in which a box of this `shape` should give its axes.
    pub(in crate::recover) fn axis_order(shape: &[usize]) -> Vec<usize> {
        let mut order: Vec<usize> = (0..shape.len()).collect();
        order.sort_by_key(|&axis| shape[axis].max(SHORT));
        order
    }

    /// Each of the `axes` is a length, a spacing and whether it is periodic. The smallest spacing is one.
    pub(in crate::recover) fn new(method: &'a Method, axes: &[(usize, f64, bool)]) -> Result<Self, Error> {
        let (len, transforms_apart) =
            (axes.iter().map(|axis| axis.0).product(), axes.iter().any(|axis| axis.1.abs() > APART_ABOVE));
        let mut stride = len;
        let fit = |&(len, spacing, periodic): &(usize, f64, bool)| {
            stride /= len;
            let derivative = method.derivatives.fit(len, periodic).stencil().fit(len, spacing)?;
            let midpoints = method.midpoints.as_ref().map(|ladder| ladder.fit(len, periodic).stencil().fit(len, 1.0));
            Ok(Axis { derivative, midpoints: midpoints.transpose()?, stride })
        };
        let axes = axes.iter().map(fit).collect::<Result<Vec<_>, Error>>()?;
        let (leading, plane) = match &axes[..] {
            [leading @ .., y, x] if x.derivative.len > SHORT => {
                (leading, Some([Spectrum::new(&y.derivative)?, Spectrum::new(&x.derivative)?]))
            }
            all => (all, None),
        };
        let dense = leading.iter().map(|axis| eigenbasis(&axis.derivative)).collect::<Result<_, _>>()?;
        Ok(Self { axes, dense, plane, len, transforms_apart })
    }

    /// The field for a finite `gradient` in standard layout, and its relative residual.
    pub(in crate::recover) fn solve(&self, gradient: &[&[f64]]) -> Result<(Vec<f64>, f64), Error> {
        let mut targets = Vec::new();
        for (axis, &component) in self.axes.iter().zip(gradient) {
            targets.push(match axis.midpoints {
                Some(midpoints) => Cow::Owned(self.apply(axis, midpoints, component)?),
                None => Cow::Borrowed(component),
            });
        }
        let mut field = self.fit(|axis| Ok(Cow::Borrowed(&targets[axis])))?;
        let rest = |axis: usize, field: &[f64]| {
            let mut rest = self.apply(&self.axes[axis], self.axes[axis].derivative, field)?;
            add_scaled(&mut rest, -1.0, &targets[axis]);
            Ok::<_, Error>(rest)
        };
        for _ in (0..REFINEMENTS).filter(|_| self.axes.iter().any(|axis| needs_refinement(&axis.derivative))) {
            let excess = self.fit(|axis| rest(axis, &field).map(Cow::Owned))?;
            add_scaled(&mut field, -1.0, &excess);
        }
        let (mut unexplained, mut total) = (0.0, 0.0);
        for (axis, target) in targets.iter().enumerate() {
            let rest = rest(axis, &field)?;
            (unexplained, total) = (unexplained + dot(&rest, &rest), total + dot(target, target));
        }
        Ok((field, if total == 0.0 { 0.0 } else { (unexplained / total).sqrt() }))
    }

    /// A `band` along every line of an `axis`.
    fn apply(&self, axis: &Axis<'_>, band: Band<'_, f64>, values: &[f64]) -> Result<Vec<f64>, Error> {
        let mut out = zeroed(self.len / axis.derivative.len * band.outputs)?;
        if !(out.is_empty() || values.is_empty()) {
            Part::whole(band).apply_lines(axis.stride, values, &mut out)?;
        }
        Ok(out)
    }

    /// Solves the normal equations, for the `target` of each axis's derivative.
    fn fit<'t>(&self, target: impl Fn(usize) -> Result<Cow<'t, [f64]>, Error>) -> Result<Vec<f64>, Error> {
        let mut sum: Option<Vec<f64>> = None;
        for (index, axis) in self.axes.iter().enumerate() {
            let mut term = self.apply(axis, Transposed::new(axis.derivative)?.band(), &target(index)?)?;
            if self.transforms_apart {
                self.transform(&mut term, Direction::Forward)?;
                self.clear_unseen(index, &mut term);
            }
            match &mut sum {
                Some(sum) => add_scaled(sum, 1.0, &term),
                None => sum = Some(term),
            }
        }
        let mut spectrum = sum.unwrap_or_default();
        if !self.transforms_apart {
            self.transform(&mut spectrum, Direction::Forward)?;
        }
        self.divide(&mut spectrum)?;
        self.transform(&mut spectrum, Direction::Back)?;
        Ok(spectrum)
    }

    /// Removes the rounding in one axis's term from the frequencies that the axis cannot see.
    fn clear_unseen(&self, axis: usize, spectrum: &mut [f64]) {
        let (eigenvalues, stride) = match (&self.plane, axis.checked_sub(self.dense.len())) {
            // A plane's spectrum is stored column after column.
            (Some([y, _]), Some(0)) => (&y.eigenvalues, 1),
            (Some([y, x]), Some(_)) => (&x.eigenvalues, y.eigenvalues.len()),
            _ => (&self.dense[axis].0, self.axes[axis].stride),
        };
        let runs = spectrum.chunks_exact_mut(stride).zip(eigenvalues.iter().cycle());
        runs.filter(|run| *run.1 == 0.0).for_each(|(run, _)| run.fill(0.0));
    }

    /// Applies the inverse of the matrix in the transformed basis.
    fn divide(&self, spectrum: &mut [f64]) -> Result<(), Error> {
        let (last, leading) = match (&self.plane, &self.dense[..]) {
            (None, [leading @ .., last]) => (&last.0[..], leading),
            (_, all) => (&[][..], all),
        };
        let shifts = leading.iter().fold(vec![0.0], |shifts, (values, _)| {
            shifts.iter().flat_map(|shift| values.iter().map(move |value| shift + value)).collect()
        });
        for (block, &shift) in spectrum.chunks_exact_mut(self.len / shifts.len()).zip(&shifts) {
            match &self.plane {
                Some(plane) => Capacitance::new(plane, shift)?.solve(plane, block)?,
                None => block.iter_mut().zip(last).for_each(|(value, own)| {
                    *value /= if shift + own > 0.0 { shift + own } else { f64::INFINITY };
                }),
            }
        }
        Ok(())
    }

    fn transform(&self, values: &mut [f64], direction: Direction) -> Result<(), Error> {
        let is_forward = direction == Direction::Forward;
        for (axis, (_, vectors)) in self.axes.iter().zip(&self.dense) {
            multiply_lines(if is_forward { vectors.transpose() } else { vectors.as_ref() }, axis.stride, values);
        }
        let Some([y, x]) = &self.plane else { return Ok(()) };
        let ([first, second], mut spare) =
            (if is_forward { [x, y] } else { [y, x] }, zeroed(y.eigenvalues.len() * x.eigenvalues.len())?);
        for plane in values.chunks_exact_mut(spare.len()) {
            spare.copy_from_slice(plane);
            first.transform.rows(&mut spare, is_forward, |_, _, _| Some(()))?;
            second.transform.columns(&spare, plane, is_forward)?;
        }
        Ok(())
    }
}
